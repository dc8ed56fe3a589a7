"""Müller and Wang's (1994) kernel hazard, with the default choices of R muhaz.

The bandwidth search evaluates the pilot estimate some 40,000 times, so it is compiled. Importing
this module imports numba: do so only when the estimate is needed.
"""

from collections.abc import Callable
from decimal import Context, Decimal
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from survbin.method.arrays import Floats

try:
    import numba
except ImportError:  # the same code then runs uncompiled
    numba = None  # type: ignore[assignment]

_AT_RISK_AT_END = 10
_SEARCH_POINTS = 51
_BANDWIDTHS = 25
_OUTPUT_POINTS = 101
_HALVINGS = (1, 2, 4, 8, 16)
_TRAPEZOID_TOLERANCE = 0.001
# Where the trapezoids' points lie in their range: its two ends, then those that each halving adds.
_NODES = np.array([0, 1, *((k + 0.5) / new for new in _HALVINGS for k in range(new))])
_BUCKETS_PER_EVENT = 16
_CELLS = 2048
_WRITTEN_DIGITS = 15
_KEPT_BITS = 38
# Parsed, since the last bit of a computed power differs between processors.
_EXPONENTS = np.arange(-300, 301)
_POWERS_OF_TEN = np.array([float(f"1e{exponent}") for exponent in _EXPONENTS])


def _compiled(function: Callable[..., Any]) -> Any:
    if numba is None:
        return function
    try:
        return numba.njit(function, cache=True, error_model="numpy")
    except RuntimeError:  # nowhere to write the cache
        return numba.njit(function, error_model="numpy")


def _inlined(function: Callable[..., Any]) -> Any:
    if numba is None:
        return function
    return numba.njit(function, forceinline=True, error_model="numpy")


class _Events(NamedTuple):
    """Event times, ready for a kernel sum in constant time."""

    time: Floats  # in order, then infinity
    sums: Floats  # running sums of mass, mass·t and mass·t², from 0
    first_in_bucket: np.ndarray  # for evenly spaced times, how many events precede each
    buckets_per_time: float
    end: float
    up_to_end: int


def kernel_hazard(time: Floats, event: np.ndarray) -> tuple[Floats, Floats]:
    """Return 101 even times and the hazard at each, for one arm's patients in time order.

    `time` and `event` have shape (n,).
    """
    time = _without_last_bits(time)
    first = np.flatnonzero(np.append(True, time[1:] > time[:-1]))
    distinct = time[first]
    at_risk = time.size - first
    end = float(time[-1])
    if at_risk[-1] <= _AT_RISK_AT_END <= at_risk[0]:
        end = float(np.interp(_AT_RISK_AT_END, at_risk[::-1], distinct[::-1]))
    grid = np.linspace(0, end, _OUTPUT_POINTS)
    position = np.flatnonzero(event)
    if position.size == 0 or end == 0:
        return grid, np.zeros(grid.size)
    pilot = end / (8 * _fifth_root(position.size))
    return grid, _estimate(time[position], 1 / (time.size - position), time.size, grid, pilot)


@cache
def _fifth_root(events: int) -> float:
    """R's `events^0.2`, correctly rounded. Its last bit would reach z, as that of a time would."""
    return float(Context(prec=40).power(events, Decimal.from_float(0.2)))


def _without_last_bits(time: Floats) -> Floats:
    """Round away the last bits of computed times, which differ between processors.

    muhaz's bandwidth search jumps where a point that should be time 0 rounds to just below it, so
    those bits would reach the fourth digit of z. Times that were written down, with no more digits
    than R writes, are the same everywhere; they stay as they are, and give R's very numbers.
    """
    if not (positive := time[time > 0]).size:
        return time
    magnitude = _EXPONENTS[_POWERS_OF_TEN.searchsorted(positive, side="right") - 1]
    decimals = _WRITTEN_DIGITS - 1 - magnitude
    scale = _POWERS_OF_TEN.take(decimals - _EXPONENTS[0], mode="clip")
    if (np.rint(positive * scale) / scale == positive).all():
        return time
    step = np.ldexp(1.0, np.frexp(time[-1])[1] - _KEPT_BITS)
    return np.rint(time / step) * step


@_compiled
def _estimate(time: Floats, mass: Floats, n: int, grid: Floats, pilot: float) -> Floats:
    end = grid[-1]
    events = _index(time, mass, end)
    points = np.linspace(0, end, _SEARCH_POINTS)
    candidates = np.linspace(0.2 * pilot, 20 * pilot, _BANDWIDTHS)
    inverse_survival = 1 / (1 - np.arange(time.size + 1) / (n + 1))
    cells = _cells(events, inverse_survival, pilot)
    room = np.empty((7, _NODES.size))

    best = np.full(points.size, candidates[-1])
    for i, z in enumerate(points):
        target = _hazard(events, z, pilot)
        least = np.inf
        for bandwidth in candidates:
            mean, variance = _integrals(events, inverse_survival, cells, z, bandwidth, pilot, room)
            error = (mean - target) ** 2 + variance / (n * bandwidth)
            if 0 < error < least:
                least = error
                best[i] = bandwidth

    return np.array([_hazard(events, z, _smooth(points, best, z, 5 * pilot)) for z in grid])


@_inlined
def _index(time: Floats, mass: Floats, end: float) -> _Events:
    sums = np.zeros((time.size + 1, 3))
    for k in range(time.size):
        sums[k + 1, 0] = sums[k, 0] + mass[k]
        sums[k + 1, 1] = sums[k, 1] + mass[k] * time[k]
        sums[k + 1, 2] = sums[k, 2] + mass[k] * time[k] ** 2
    buckets = _BUCKETS_PER_EVENT * time.size
    scale = buckets / max(time[-1], end)
    first = np.zeros(buckets + 2, dtype=np.uint32)
    for t in time:
        first[int(t * scale) + 1] += 1
    for bucket in range(1, first.size):
        first[bucket] += first[bucket - 1]
    return _Events(np.append(time, np.inf), sums, first, scale, end, int((time <= end).sum()))


@_inlined
def _count_up_to(events: _Events, x: float) -> Any:
    # Unsigned indexes spare the compiled code its checks for negative ones.
    bucket = min(max(x * events.buckets_per_time, 0.0), events.first_in_bucket.size - 1.0)
    count = np.uint64(events.first_in_bucket[np.uint32(np.int32(bucket))])
    count += np.uint64(events.time[count] <= x)  # one step with no branch settles most
    while events.time[count] <= x:
        count += np.uint64(1)
    return count


@_inlined
def _region(z: float, bandwidth: float, end: float) -> tuple[float, bool]:
    """Return how much of the kernel's half-width fits before the edge, and if that is the right."""
    left = (z >= 0) & (z < bandwidth)
    right = (z < 0) | ((z >= bandwidth) & (z > end - bandwidth))
    return (z if left else end - z if right else bandwidth) / bandwidth, right


@_inlined
def _coefficients(q: float) -> tuple[float, float]:
    """Return a and c of the boundary kernel (u + 1)(a + c u)."""
    scale = 12 / (1 + q) ** 4
    return scale * (3 * q * q - 2 * q + 1) / 2, scale * (1 - 2 * q)


@_inlined
def _hazard(events: _Events, z: float, bandwidth: float) -> float:
    return _kernel_sum(_window(events, z, bandwidth), z, bandwidth, events.end)


@_inlined
def _window(events: _Events, z: float, bandwidth: float) -> tuple[float, float, float]:
    """The sums of mass, mass·t and mass·t² over the events within a bandwidth of z."""
    low = _count_up_to(events, z - bandwidth)
    high = _count_up_to(events, (z + bandwidth) * (1 - 2e-16))  # the window is open at both ends
    if z > events.end - bandwidth and z >= bandwidth:
        high = min(high, np.uint64(events.up_to_end))
    high = max(low, high)  # smoothing can leave a bandwidth negative
    sums = events.sums
    return sums[high, 0] - sums[low, 0], sums[high, 1] - sums[low, 1], sums[high, 2] - sums[low, 2]


@_inlined
def _around(
    events: _Events, inverse_survival: Floats, x: float, pilot: float
) -> tuple[float, float, float, float]:
    """All that the integrals need of the events at time x: the window's sums, and 1 / S."""
    mass, first, second = _window(events, x, pilot)
    return mass, first, second, inverse_survival[_count_up_to(events, x)]


@_inlined
def _cells(events: _Events, inverse_survival: Floats, pilot: float) -> Floats:
    """The same for each of many short periods, to look up; or zeros, where it changes in one."""
    cells = np.zeros((_CELLS + 1, 4))
    width = events.end / _CELLS
    for k in range(1, _CELLS):
        terms = _around(events, inverse_survival, (k - 1e-6) * width, pilot)
        if terms == _around(events, inverse_survival, (k + 1 + 1e-6) * width, pilot):
            cells[k, 0], cells[k, 1], cells[k, 2], cells[k, 3] = terms
    return cells


@_inlined
def _kernel_sum(sums: tuple[float, float, float], z: float, bandwidth: float, end: float) -> float:
    mass, first, second = sums
    q, right = _region(z, bandwidth, end)
    inverse = 1 / bandwidth
    u = (z * mass - first) * (-inverse if right else inverse)
    u_squared = (z * (z * mass - 2 * first) + second) * inverse**2
    a, c = _coefficients(q)
    return max(0.0, (a * mass + (a + c) * u + c * u_squared) * inverse)


@_inlined
def _integrals(
    events: _Events,
    inverse_survival: Floats,
    cells: Floats,
    z: float,
    bandwidth: float,
    pilot: float,
    room: Floats,
) -> tuple[float, float]:
    """Integrate for the estimate's mean and variance. `room` holds values at the nodes.

    Each loop does one step for all nodes, so that the processor can take several at a time.
    """
    q, right = _region(z, bandwidth, events.end)
    low, high = (-q, 1.0) if right else (-1.0, q)
    sign = -1.0 if z > events.end - bandwidth else 1.0
    a, c = _coefficients(q)
    per_time = _CELLS / events.end
    x = room[0]
    kernel = room[1]
    mean = room[2]
    variance = room[3]
    sums = room[4:]
    for k in range(_NODES.size):
        y = high if k == 1 else low + _NODES[k] * (high - low)
        x[k] = z - bandwidth * y
        kernel[k] = (sign * y + 1) * (a + c * sign * y)
    for k in range(_NODES.size):
        cell = np.uint32(np.int32(min(max(x[k] * per_time, 0.0), _CELLS)))
        terms = cells[cell, 0], cells[cell, 1], cells[cell, 2], cells[cell, 3]
        if not terms[3]:
            terms = _around(events, inverse_survival, x[k], pilot)
        sums[0, k], sums[1, k], sums[2, k], variance[k] = terms
    for k in range(_NODES.size):
        hazard = _kernel_sum((sums[0, k], sums[1, k], sums[2, k]), x[k], pilot, events.end)
        mean[k] = hazard * kernel[k]
        variance[k] *= mean[k] * kernel[k]
    return _trapezoids(mean, variance, high - low)


@_inlined
def _trapezoids(means: Floats, variances: Floats, length: float) -> tuple[float, float]:
    """Halve the trapezoids until both integrals settle."""
    mean = length / 2 * (means[0] + means[1])
    variance = length / 2 * (variances[0] + variances[1])
    for new in _HALVINGS:
        mean_sum = variance_sum = 0.0
        for k in range(new + 1, 2 * new + 1):
            mean_sum += means[np.uint64(k)]
            variance_sum += variances[np.uint64(k)]
        old_mean = mean
        old_variance = variance
        spacing = length / new
        mean = (mean + spacing * mean_sum) / 2
        variance = (variance + spacing * variance_sum) / 2
        if _settled(mean, old_mean) and _settled(variance, old_variance):
            break
    return mean, variance


@_inlined
def _settled(new: float, old: float) -> bool:
    return abs(new - old) <= _TRAPEZOID_TOLERANCE * abs(old)


@_inlined
def _smooth(points: Floats, bandwidths: Floats, z: float, width: float) -> float:
    q, right = _region(z, width, points[-1])
    a, c = _coefficients(q)
    total = weighted = 0.0
    for k in range(points.size):
        if abs(z - points[k]) < width:
            u = (points[k] - z if right else z - points[k]) / width
            kernel = (u + 1) * (a + c * u)
            total += kernel
            weighted += kernel * bandwidths[k]
    return weighted / total
