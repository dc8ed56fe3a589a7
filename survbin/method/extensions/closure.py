"""Closed testing of two endpoints: an endpoint is significant only if the combined test is too.

A decision is an array of any shape that is larger where the test rejects: flags; or 1, 0 and NaN
for a test that failed; or the margin by which z passes its critical value.
"""

from typing import Any

import numpy as np


def both_reject(own: Any, combined: Any) -> Any:
    """The decision on an endpoint, from that of its own test and that of the combined test."""
    return np.minimum(own, combined)


def when_both_reject(own: Any, combined: Any) -> Any:
    """The same rule for the first level, or the first look, at which each of the tests rejects."""
    return -both_reject(-own, -combined)


def consonant_rejects(combined: Any, binary: Any, survival: Any) -> Any:
    """The consonant form rejects overall only if an endpoint is significant by itself as well."""
    return both_reject(np.fmax(binary, survival), combined)
