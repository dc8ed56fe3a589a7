"""A user's report folder: one writer at a time, and no file replaced but our own."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from survbin.atomic import write_atomically, write_together
from survbin.errors import InputError

_INPUTS = "(inputs)"


class ReportFiles:
    """The files of one report. A receipt beside them holds their hashes as they were written."""

    def __init__(self, out: Path, name: str) -> None:
        self.out = out
        self.name = name
        self._receipt = out / f".{name}.sha256"
        self._recorded = ""
        if self._receipt.is_file():
            self._recorded = self._receipt.read_text("utf-8", "replace")

    def formats(self, asked: Sequence[str]) -> list[str]:
        """HTML, those asked for, and those that are there, which would else contradict the rest."""
        formats = ["html", *(x for x in ("pdf", "docx") if x in asked or self._path(x).exists())]
        for path in map(self._path, ("ipynb", *formats)):
            if path.is_symlink() or (path.exists() and _hash(path) not in self._recorded.split()):
                raise InputError(
                    f"{path} was not written by survbin report, or has been changed since, so it "
                    "is left as it is. Move or remove it, or choose another --out."
                )
        return formats

    def are_from(self, inputs: str) -> bool:
        """Whether the files are as they were written, and from inputs with this fingerprint."""
        lines = [line.split("  ", 1) for line in self._recorded.splitlines()]
        is_intact = all(x == _hash(self.out / name) for x, name in lines if name != _INPUTS)
        return [inputs, _INPUTS] in lines and is_intact

    def write(self, files: Mapping[Path, bytes], inputs: str = "") -> None:
        new = "".join(f"{digest(content)}  {path.name}\n" for path, content in files.items())
        # Until all are replaced both sets are ours, so that an interruption blocks no later run.
        old = "".join(f"{line}\n" for line in self._recorded.splitlines() if _INPUTS not in line)
        write_atomically(self._receipt, new + old)
        write_together(files)
        write_atomically(self._receipt, new + (f"{inputs}  {_INPUTS}\n" if inputs else ""))

    def _path(self, kind: str) -> Path:
        return self.out / f"{self.name}.{kind}"


@contextmanager
def claimed(out: Path, name: str) -> Iterator[ReportFiles]:
    """The system releases the lock when its process ends, however it ends."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Name a folder for the report with --out.")
    is_new = not out.exists()
    lock = out / f".{name}.lock"
    out.mkdir(parents=True, exist_ok=True)
    try:
        with _held(lock):
            yield ReportFiles(out, name)
    except Timeout:
        raise InputError(
            f"Another run of survbin is writing {name}.html in {out}, so this one changed nothing. "
            "Wait until it ends, or choose another --out."
        ) from None
    except BaseException:
        # A failure leaves no empty folder. Windows deletes no lock until it has been released.
        with suppress(OSError):
            if is_new and set(out.iterdir()) <= {lock}:
                lock.unlink(missing_ok=True)
                out.rmdir()
        raise


def _held(lock: Path) -> AbstractContextManager[object]:
    """In a shared folder the lock file may be a colleague's, so anyone may write to ours."""
    if lock.exists() and not os.access(lock, os.W_OK):
        with suppress(OSError):
            lock.chmod(0o666)  # Windows deletes no read-only file
        try:
            lock.unlink()
        except OSError:
            return nullcontext()  # each file is still replaced whole
    return FileLock(lock, mode=0o666, blocking=False)


def _hash(path: Path) -> str | None:
    return digest(path.read_bytes()) if path.is_file() else None


def digest(content: bytes) -> str:
    """Line endings are ignored, because version control may convert them."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()
