"""Say so when an argument has no effect. It is no error, since older programs must keep running."""

import inspect
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from survbin.errors import SurvbinWarning, UnusedArgumentWarning
from survbin.inference.settings import DEFAULTS, Settings
from survbin.notes import Note, as_kind

_PACKAGE = str(Path(__file__).parents[1])


def given_among(options: Mapping[str, Any], names: Iterable[str]) -> list[str]:
    """Those of the names whose options were set to something other than the default."""
    return [name for name in names if options.get(name) not in (None, DEFAULTS[name])]


def unused_notes(
    settings: Settings, idle: Iterable[str] = (), why: str = "", kind: str = "unused"
) -> list[Note]:
    """Warn of the exponents that the weight does not take and of `idle` arguments; return notes."""
    notes = [
        f"{name} has no effect, because the weight Q = {settings.weight} replaces it. Leave it "
        "out, or list a weight that takes it."
        for name in settings.unused
    ]
    notes += [f"{name} has no effect, because {why}. Leave it out." for name in idle]
    for note in notes:
        warn(note, UnusedArgumentWarning)
    return as_kind(kind, notes)


def warn(note: str, category: type[Warning] = SurvbinWarning) -> None:
    warnings.warn(note, category, stacklevel=_depth_of_caller())


@contextmanager
def quietly() -> Iterator[None]:
    """For a caller that passes the notes on itself."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SurvbinWarning)
        yield


def _depth_of_caller() -> int:
    frame, depth = inspect.currentframe(), 0
    while frame and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, depth = frame.f_back, depth + 1
    return depth
