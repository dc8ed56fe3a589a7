"""Take in a file's bytes, within limits of size that lie well above any trial."""

import bz2
import gzip
import io
import lzma
import zlib
from pathlib import Path

from survbin.errors import InputError, did_you_mean

MAX_BYTES = 256 * 2**20
MAX_ROWS = 1_000_000
MAX_CELLS = 20_000_000
SPARE_ROWS = 200  # for the header, titles and footnotes, before the table has been found

_REMEDY = "Save a copy with only the rows and columns that the analysis needs."


def require_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    if not path.is_file():
        nearby = [file.name for file in path.parent.glob("*")]
        raise InputError(f"There is no file {path}.{did_you_mean(path.name, nearby)}")


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """The file as it is on disk."""
    try:
        require_file(path)
        if path.stat().st_size > limit:
            raise InputError(f"{path.name} is over the limit of {limit >> 20} MB. {_REMEDY}")
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path} cannot be opened ({error.strerror}). "
            "Close it in other programs and check its permissions."
        ) from error


def unpack(content: bytes, name: str) -> bytes:
    """Undo gzip, bzip2, xz or zlib compression, up to the limit. Other content passes through."""
    stream: io.BufferedIOBase
    if content.startswith(b"\x1f\x8b"):
        stream = gzip.GzipFile(fileobj=io.BytesIO(content))
    elif content.startswith(b"BZh") and content[4:10] == b"1AY&SY":
        stream = bz2.BZ2File(io.BytesIO(content))
    elif content.startswith(b"\xfd7zXZ"):
        stream = lzma.LZMAFile(io.BytesIO(content))  # noqa: SIM115
    elif content[:2] in (b"x\x01", b"x\x9c", b"x\xda"):  # as compressed Dataset-JSON may be
        stream = io.BytesIO(zlib.decompressobj().decompress(content, MAX_BYTES + 1))
    else:
        return content
    with stream:
        unpacked = stream.read(MAX_BYTES + 1)
    check_unpacked_size(len(unpacked), name)
    return unpacked


def check_unpacked_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name} unpacks to over the limit of {MAX_BYTES >> 20} MB. {_REMEDY}")


def check_shape(rows: int, columns: int, name: str) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} has {rows:,} rows of {columns:,} columns, over the limit of "
            f"{MAX_ROWS:,} rows or {MAX_CELLS:,} cells. {_REMEDY}"
        )
