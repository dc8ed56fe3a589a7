"""Write a file whole or not at all."""

import uuid
from collections.abc import Mapping
from pathlib import Path

from survbin.errors import InputError


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, creating its folder. Text is UTF-8, with newlines as given."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_together(files: Mapping[Path, str | bytes]) -> None:
    """Replace all of these files or, if one cannot be, put the others back as they were."""
    before: dict[Path, bytes | None] = {}
    for path, content in files.items():
        try:
            old = path.read_bytes() if path.is_file() else None
            write_atomically(path, content)
            before[path] = old
        except OSError as error:
            for written, old in before.items():
                if old is None:
                    written.unlink()
                else:
                    write_atomically(written, old)
            raise InputError(
                f"{path} cannot be written ({error.strerror or error}), so no file was changed. "
                "Close it in any program that has it open, check its permissions and the free "
                "space, and run this again."
            ) from error
