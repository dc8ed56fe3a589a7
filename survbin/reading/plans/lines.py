"""Write lines of a plan, for a draft and for the advice in messages."""

import json
import re
from collections.abc import Mapping
from datetime import date
from typing import Any


def setting(key: str, value: Any) -> str:
    name = key if re.fullmatch(r"[A-Za-z0-9_]+", key) else written(key)
    return f"{name} = {written(value)}"


def written(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(setting(key, item) for key, item in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(written, value))}]"
    if isinstance(value, date):
        return value.isoformat()
    # JSON's numbers and strings are TOML's too, but for infinity and the delete character.
    text = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return text.replace("Infinity", "inf") if isinstance(value, float) else text
