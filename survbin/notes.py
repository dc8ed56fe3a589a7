"""Notes and warnings that carry their kind, so that no decision rests on their wording."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from survbin.errors import SurvbinWarning

_PACKAGE = str(Path(__file__).parent)


class Note(str):
    """A sentence that prints as any string does, with a fixed word for programs in `kind`."""

    kind: str

    def __new__(cls, text: str, kind: str = "") -> "Note":
        note = super().__new__(cls, text)
        note.kind = kind
        return note


def kind_of(note: str) -> str:
    """A note that an earlier version saved is a plain string, and has no kind."""
    return getattr(note, "kind", "")


def as_kind(kind: str, notes: Iterable[str]) -> list[Note]:
    """Give this kind to each note that has none."""
    return [Note(note, kind_of(note) or kind) for note in notes]


def of_kind(notes: Iterable[str], *kinds: str) -> list[str]:
    return [note for note in notes if kind_of(note) in kinds]


def warn(note: str, category: type[Warning] = SurvbinWarning) -> None:
    warnings.warn(note, category, stacklevel=_depth_of_caller())


@contextmanager
def quietly() -> Iterator[None]:
    """For a caller that passes the notes on itself."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SurvbinWarning)
        yield


def _depth_of_caller() -> int:
    frame = inspect.currentframe()
    depth = 0
    while frame and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        depth = depth + 1
    return depth
