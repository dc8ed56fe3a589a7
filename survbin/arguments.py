"""Check single arguments: numbers, counts, option words and seeds."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from survbin.errors import InputError, did_you_mean

Seed = int | np.random.Generator | np.random.SeedSequence | None


def number(
    name: str,
    value: Any,
    *,
    above: float = -math.inf,
    below: float = math.inf,
    at_least: float = -math.inf,
    at_most: float = math.inf,
) -> float:
    """Return a finite number within the given limits, or refuse it."""
    if isinstance(value, int | float | Real):
        result = float(value)
        if above < result < below and at_least <= result <= at_most:
            return result
    limits = {"above": above, "at least": at_least, "below": below, "at most": at_most}
    wanted = " and".join(f" {word} {x:,.10g}" for word, x in limits.items() if math.isfinite(x))
    raise InputError(f"{name} is {value!r}. Give a finite number{wanted}.")


def whole(name: str, value: Any, at_least: int, at_most: int) -> int:
    result = number(name, value, at_least=at_least, at_most=at_most)
    if not result.is_integer():
        raise InputError(f"{name} is {value!r}. Give a whole number.")
    return int(result)


def option(name: str, value: Any, choices: Sequence[str]) -> str:
    """Return the option word in lower case, or refuse it."""
    word = str(value).strip().casefold()
    if word not in choices:
        raise InputError(
            f"{name} is {value!r}.{did_you_mean(word, choices)} Choose from: {', '.join(choices)}."
        )
    return word


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"The seed is {rng!r}. Give a whole number, 0 or more, or a NumPy Generator."
        ) from None
