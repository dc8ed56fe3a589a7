"""Notes and warnings that carry their kind, so that no decision rests on their wording."""

from collections.abc import Iterable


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
