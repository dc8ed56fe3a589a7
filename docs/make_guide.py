"""Follow the guide as a reader does, in an empty folder, and put each output into its page.

The words after a fence's language say what to do with the block. docs/code.md lists them.
"""

import io
import re
import shlex
import tempfile
from collections.abc import Sequence
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

from survbin.cli import main

_BLOCK = re.compile(r"(?ms)^```(?P<language>\w+)(?P<options>[^\n]*)\n(?P<body>.*?)^```$")
_TABLE = r"(?ms)^\[{}\].*?(?=^\[|\Z)"


def with_outputs(pages: Sequence[Path]) -> dict[Path, str]:
    """The text of each page, after all of them have been followed in one folder."""
    texts = {page: page.read_text("utf-8") for page in pages}
    reader = _Reader()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, chdir(folder):
        return {page: reader.follow(text) for page, text in texts.items()}


class _Reader:
    def __init__(self) -> None:
        self.output = ""
        self.names: dict[str, Any] = {}

    def follow(self, text: str) -> str:
        self.names = {"__name__": "guide"}  # so that each page must import what it uses
        return _BLOCK.sub(self._step, text)

    def _step(self, block: re.Match[str]) -> str:
        language, body = block["language"], block["body"]
        options = dict(word.partition("=")[::2] for word in shlex.split(block["options"]))
        file = Path(options["file"]) if "file" in options else None
        if language == "text":
            shown = _excerpt(file.read_text("utf-8") if file else self.output, options)
            return f"```text{block['options']}\n{shown}\n```"
        if language == "toml" and file:
            _paste(body, file, options)
        elif language == "python" and file:
            file.write_text(f"{file.read_text('utf-8')}\n{body}", "utf-8")
        elif language == "python" or (language == "sh" and body.startswith("survbin ")):
            self._run(language, body, expected_status=2 if "fails" in options else 0)
        return block[0]

    def _run(self, language: str, code: str, expected_status: int) -> None:
        screen = io.StringIO()
        with redirect_stdout(screen), redirect_stderr(screen):
            if language == "python":
                exec(code, self.names)
                status = 0
            else:
                status = main(shlex.split(code)[1:])
        self.output = screen.getvalue().replace("\\", "/")  # as in the paths of Windows
        if status != expected_status:
            raise RuntimeError(f"{code.strip()} ended with status {status}:\n{self.output}")


def _excerpt(output: str, options: dict[str, str]) -> str:
    """From the line that begins with `from`, to before the one that begins with `until`."""
    lines = [line.rstrip() for line in output.splitlines()]

    def first(opening: str) -> int:
        for number, line in enumerate(lines):
            if line.lstrip().startswith(opening):
                return number
        raise RuntimeError(f"No line of this output begins with {opening!r}:\n{output}")

    lines = lines[first(options.get("from", "")) :]
    if "until" in options:
        lines = lines[: first(options["until"])]
    text = "\n".join(lines).strip("\n")
    return text.partition("\n\n")[0] if "paragraph" in options else text


def _paste(tables: str, file: Path, options: dict[str, str]) -> None:
    """Each table replaces the one of the same name, and a key above the tables its own line."""
    start = Path(options.get("copy", file))
    if not start.exists():
        file.write_text(tables, "utf-8")
        return
    plan = start.read_text("utf-8")
    if "without" in options:
        plan = re.sub(_TABLE.format(options["without"]), "", plan)
    for line in re.findall(r"(?m)^\w+ = .*", re.split(r"(?m)^\[", tables)[0]):
        plan = re.sub(rf"(?m)^{line.split()[0]} = .*", line, plan, count=1)
    for table in re.findall(_TABLE.format(r"\[?\w+"), tables):
        old = re.search(_TABLE.format(re.escape(table[1 : table.index("]")])), plan)
        is_repeatable = table.startswith("[[")
        if old and not is_repeatable:
            plan = plan.replace(old[0], f"{table}\n")
        else:
            plan = f"{plan}\n{table}"
    file.write_text(plan, "utf-8")
