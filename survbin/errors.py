"""What survbin raises when it is given something it cannot use."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import chain, islice


class InputError(ValueError):
    """Bad input. The message names the cause, the place and the remedy.

    Parameters
    ----------
    *args
        The message, as for any `ValueError`.

    Returns
    -------
    InputError
        The exception. The `survbin` command prints its message, and exits with status 2.

    Examples
    --------
    >>> import survbin
    >>> try:
    ...     survbin.spending_boundaries([0.5, 2])
    ... except survbin.InputError as error:
    ...     print(error)
    A fraction is 2. Give a finite number above 0 and at most 1.
    """


class SurvbinWarning(UserWarning):
    """Something that a result's notes also say, and that the caller should not miss."""


class UnusedArgumentWarning(SurvbinWarning):
    """An argument was given that has no effect on the result."""


class NoPowerWarning(UserWarning):
    """No sample size gives a design any power."""


class RenderingWarning(UserWarning):
    """Something in a notebook cannot be shown in its report."""


class MissingFontWarning(RenderingWarning):
    """A PDF has letters that no font on this machine can draw."""


@contextmanager
def said_of(place: str) -> Iterator[None]:
    """Begin any refusal raised within by saying what it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place} {error}") from None


@contextmanager
def needing_the_full_installation() -> Iterator[None]:
    """Give the remedy for a package that an installation of the statistics alone lacks."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"This needs the package {error.name}, which is not installed. In survbin's folder, "
            "run: pip install .",
            name=error.name,
        ) from None


def first_few(items: Iterable[object], limit: int = 5) -> str:
    """List the first items for a message, marking that there are more."""
    shown = [str(item) for item in islice(items, limit + 1)]
    return ", ".join(shown[:limit]) + (" and more" if len(shown) > limit else "")


def row_numbers(rows: Iterable[object]) -> str:
    """The first rows, for a message: 'row 4', or 'rows 4, 9'."""
    rows = iter(rows)
    start = list(islice(rows, 2))
    return f"{'row' if len(start) == 1 else 'rows'} {first_few(chain(start, rows))}"


def did_you_mean(word: object, known: Iterable[object]) -> str:
    """Suggest the nearest known word in a sentence that starts with a space, or return ''."""
    by_folded = {str(name).casefold(): name for name in known}
    nearest = get_close_matches(str(word).casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


@contextmanager
def collecting(problems: list[str] | None) -> Iterator[None]:
    """Add the message of any bad input to the list, and go on. With no list, it is raised."""
    try:
        yield
    except InputError as error:
        if problems is None:
            raise
        problems.append(str(error))
