"""Notes and warnings that carry their kind, so that no decision rests on their wording."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from survbin.errors import SurvbinWarning
from survbin.kinds import KINDS, Place

_PACKAGE = str(Path(__file__).parent)


class Note(str):
    """A fact, and then any remedy for the analyst. It prints as any string does.

    `kind` is a fixed word for programs, from `kinds.KINDS`. A document gives the `fact` alone.
    """

    kind: str = ""
    remedy: str = ""

    def __new__(cls, fact: str, kind: str = "", remedy: str = "") -> "Note":
        note = super().__new__(cls, f"{fact} {remedy}" if remedy else fact)
        note.kind = kind
        note.remedy = remedy
        return note

    @property
    def fact(self) -> str:
        return self.removesuffix(f" {self.remedy}") if self.remedy else str(self)

    @property
    def place(self) -> Place:
        return KINDS[self.kind].place

    @property
    def is_warning(self) -> bool:
        return KINDS[self.kind].is_warning

    def about(self, subject: str) -> "Note":
        """The same note, after words that say which look or hypothesis it concerns."""
        return Note(f"{subject}: {self.fact}", self.kind, self.remedy)


def as_note(text: str, kind: str = "") -> Note:
    """An earlier version saved some notes as plain strings."""
    return text if isinstance(text, Note) else Note(text, kind)


def in_order(notes: Iterable[Note]) -> list[Note]:
    """Each note once, in the order of the kinds."""
    order = list(KINDS)
    return sorted(dict.fromkeys(notes), key=lambda note: order.index(note.kind))


def kind_of(note: str) -> str:
    return as_note(note).kind


def as_kind(kind: str, notes: Iterable[str]) -> list[Note]:
    """Give this kind to each note that has none."""
    return [as_note(note, kind) for note in notes]


def of_kind(notes: Iterable[str], *kinds: str) -> list[Note]:
    return [as_note(note) for note in notes if kind_of(note) in kinds]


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
