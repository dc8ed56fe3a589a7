"""Turn the arguments of `reconstruct` into numbers, or refuse them."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from survbin.errors import InputError, first_few


def paired_vectors(**pair: ArrayLike) -> list[np.ndarray]:
    """Two arguments, by name, as finite vectors of one length."""
    names = " and ".join(pair)
    first, second = pair.values()
    if (
        isinstance(first, pd.Series)
        and isinstance(second, pd.Series)
        and not first.index.equals(second.index)
    ):
        raise InputError(
            f"{names} are Series with different indexes. Align them, or pass .to_numpy() "
            "to pair them by position."
        )
    vectors = [_vector(name, values) for name, values in pair.items()]
    if len(vectors[0]) != len(vectors[1]):
        raise InputError(
            f"{names} have {len(vectors[0])} and {len(vectors[1])} values. Give as many of each."
        )
    return vectors


def _vector(name: str, values: ArrayLike) -> np.ndarray:
    try:
        vector = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold only numbers ({error}). Correct the value.") from None
    if vector.ndim != 1 or not len(vector):
        raise InputError(f"{name} has shape {vector.shape}. Give one list of numbers, not empty.")
    if not np.isfinite(vector).all():
        rows = first_few(np.flatnonzero(~np.isfinite(vector)))
        raise InputError(
            f"{name} is missing or infinite at positions {rows} (counting from 0). "
            "Fill in or remove those rows."
        )
    return vector
