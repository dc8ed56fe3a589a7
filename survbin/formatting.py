"""Numbers and text as a reader should see them."""

import math
import re
import sys
from collections.abc import Iterable, Sequence

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
UNNAMED_ARMS = ("the control arm", "the treatment arm")
_SPELT = {"−": "-", "–": "-", "·": "*", "τ": "tau", "ω": "w"}


def fixed(value: float, digits: int = 2) -> str:
    """Write a number with a true minus sign, and no negative zero.

    Parameters
    ----------
    value
        The number. NaN is written as a dash.
    digits
        The decimal places.

    Returns
    -------
    str
        The text.

    Examples
    --------
    >>> fixed(-1234.567)
    '−1,234.57'
    """
    return "–" if math.isnan(value) else f"{value:z,.{digits}f}".replace("-", "−")


def significant(value: float, digits: int = 3) -> str:
    """Round to significant digits without an exponent, for quantities in the user's own unit."""
    if value == 0 or not math.isfinite(value):
        return fixed(value, 0)
    return fixed(value, max(0, digits - 1 - magnitude(value)))


def magnitude(value: float) -> int:
    """The power of ten of the first digit. A logarithm's last bit could tip it at 10 or 100."""
    return int(f"{value:e}".partition("e")[2])


def rounded(value: float) -> str:
    """A planned or expected quantity as people write it: 36, 17.3 or 1,826."""
    text = significant(value) if value != round(value, 2) else fixed(value)
    return text.rstrip("0").rstrip(".") if "." in text else text


def p_value(p: float) -> str:
    """Write a p-value with three or four decimal places, and never as zero or one.

    Parameters
    ----------
    p
        The p-value.

    Returns
    -------
    str
        The text.

    Examples
    --------
    >>> p_value(0.01234), p_value(1e-9)
    ('0.0123', '< 0.0001')
    """
    if p > 0.999:
        return "> 0.999"
    return "< 0.0001" if p < 0.0001 else fixed(p, 4 if p < 0.1 else 3)


def p_clause(p: float) -> str:
    """The same for a sentence: "p = 0.0143" or "p < 0.0001"."""
    text = p_value(p)
    return f"p {text}" if text[0] in "<>" else f"p = {text}"


def percent(share: float, digits: int = 1) -> str:
    """Write a proportion as a percentage.

    Parameters
    ----------
    share
        The proportion.
    digits
        The decimal places.

    Returns
    -------
    str
        The text.

    Examples
    --------
    >>> percent(0.256)
    '25.6%'
    """
    return f"{fixed(100 * share, digits)}%"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def joined(items: Iterable[str]) -> str:
    """A list for a sentence: a, b and c."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def printable(text: str) -> str:
    """Mark the control characters, which a terminal would obey and XML forbids."""
    return _CONTROLS.sub("\N{REPLACEMENT CHARACTER}", text)


def for_the_console(text: str) -> str:
    """Spell out the symbols that standard output cannot carry, as when redirected on Windows."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    spelt = (x if x.encode(encoding, "ignore") else _SPELT.get(x, "?") for x in printable(text))
    return "".join(spelt)


def capitalised(name: str) -> str:
    """For the start of a line. A name such as pCR or p53 stays as it was typed."""
    return name[0].upper() + name[1:] if re.match(r"[a-z-]+(?![^\s,:;])", name) else name


def are_long(arms: Sequence[str]) -> bool:
    """Too long for two of a table's headings, or for a legend inside the axes."""
    lengths = list(map(len, arms))
    return max(lengths) > 24 or sum(lengths) > 36


def briefly(arms: tuple[str, str]) -> tuple[str, str]:
    """Long names would swamp a sentence, so the arms then go by their roles."""
    return UNNAMED_ARMS if are_long(arms) else arms


def on(arm: str) -> str:
    """For a sentence: on Placebo, or in the control arm."""
    return f"in {arm}" if arm in UNNAMED_ARMS else f"on {arm}"


def on_each(counts: Iterable[int], arms: tuple[str, str]) -> str:
    """For a sentence: 12 on Placebo and 7 on Drug."""
    pairs = zip(counts, briefly(arms), strict=True)
    return joined(f"{count:,} {on(arm)}" for count, arm in pairs)
