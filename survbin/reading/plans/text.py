"""A plan as TOML: parse it as editors and word processors save it, and write its lines."""

import json
import re
import tomllib
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from survbin.errors import InputError
from survbin.reading.formats.decoding import decode
from survbin.reading.formats.limits import read_bytes

MAX_PLAN_BYTES = 2**20

_FILE_LINE = re.compile(
    r'(?im)((?:^|[{,])\s*(?:file|data)\s*=\s*")([^"\n]*)("\s*(?:#.*)?$|"\s*[,}])'
)
_STRING_OR_COMMENT = re.compile(
    r'(?P<string>"""(?s:.*?)"""|"(?:\\.|[^"\\\n])*"|[“„][^”“\n]*[”“]'
    r"|'{3}(?s:.*?)'{3}|'[^'\n]*')|#.*"
)
_STRAIGHT = str.maketrans("“”„‘’\u00a0", '"""\'\' ')


def load_toml(path: Path) -> tuple[str, dict[str, Any]]:
    """The plan as written, and what it says."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the plan in it, such as {path / 'plan.toml'}.")
    text, _ = decode(read_bytes(path, MAX_PLAN_BYTES), path.name)
    lines = text.split("\n")
    while True:
        try:
            return text, tomllib.loads(_FILE_LINE.sub(_mend_path, "\n".join(lines)))
        except RecursionError:
            raise InputError(f"{path.name} nests its brackets too deeply to be a plan.") from None
        except tomllib.TOMLDecodeError as error:
            place = re.search(r"at line (\d+)", str(error))
            i = int(place[1]) - 1 if place else len(text.rstrip().split("\n")) - 1
            # Only a line that fails is straightened, so curly quotes within a label survive.
            straight = lines[i].translate(_STRAIGHT)
            if straight == lines[i]:
                written = text.split("\n")[i].strip()
                raise InputError(
                    f"Line {i + 1} of {path.name} is not valid TOML: {written!r:.100}. "
                    + _remedy(written, str(error))
                ) from None
            lines[i] = straight


def _mend_path(line: re.Match[str]) -> str:
    r"""TOML would read the \t of "data\trial.csv" as a tab."""
    bare = "\\" in re.sub(r"\\\\|\\u[0-9a-fA-F]{4}", "", line[2])
    return line[1] + (line[2].replace("\\", "/") if bare else line[2]) + line[3]


def _remedy(line: str, error: str) -> str:
    if "overwrite" in error or "twice" in error:
        return "A key or a table may be given only once."
    if "\\" in line:
        return "Put text that holds a backslash in single quotes."
    if re.search(r"=\s*\d+,\d", line):
        return "Write decimals with a point, as in 0.025."
    return (
        'Write key = value, with text in quotes ("CR"), lists in brackets (["CR", "PR"]), '
        "numbers like 0.5, true and false in lower case, and # before a comment."
    )


def without_comments(text: str) -> str:
    """The plan as written, less its comments and the lines that held nothing else."""
    bare = _STRING_OR_COMMENT.sub(lambda found: found["string"] or "", text)
    lines = (line.rstrip() for line in bare.splitlines() if line.strip())
    return "\n".join(f"\n{line}" if line.startswith("[") else line for line in lines).strip()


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
    text = json.dumps(value, ensure_ascii=False, default=lambda x: x.tolist()).replace(
        "\x7f", "\\u007f"
    )
    return text.replace("Infinity", "inf") if isinstance(value, float) else text
