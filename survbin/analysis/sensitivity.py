"""Repeat the planned test with one choice changed at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from survbin.errors import InputError
from survbin.inference.results import CombinedResult
from survbin.inference.settings import Settings, last_times
from survbin.method.counts import Patients
from survbin.method.weights import standard

Options = dict[str, Any]

_RESPONSE_SHARES = (0, 0.25, 0.5, 0.75, 1)
_WINDOW_SHARES = (0.5, 0.75)
_WEIGHTS = {
    "unweighted": standard(eta=0),
    "Pepe-Fleming": standard(),
    "early differences": standard(rho=1),
    "late differences": standard(gam=1),
}


@dataclass(frozen=True)
class Variation:
    """`choice` is "wb", "weight" or "tau". Where there is no result, `refusal` says why."""

    choice: str
    value: float | str
    planned: bool
    result: CombinedResult | None
    refusal: str | None = None


def sensitivity(
    test: Callable[[Options], CombinedResult],
    planned: Options,
    settings: Settings,
    patients: Patients,
) -> tuple[Variation, ...]:
    """Each choice's usual alternatives, with the planned value among them."""
    variations = []
    for choice, value, is_planned, change in _changes(settings, min(last_times(patients))):
        try:
            variations.append(Variation(choice, value, is_planned, test(planned | change)))
        except InputError as error:
            variations.append(Variation(choice, value, is_planned, None, str(error)))
    return tuple(variations)


def _changes(
    settings: Settings, follow_up: float
) -> Iterator[tuple[str, float | str, bool, Options]]:
    for wb in sorted({*_RESPONSE_SHARES, settings.wb}):
        yield "wb", wb, wb == settings.wb, {"wb": wb, "ws": None}

    if settings.weight not in _WEIGHTS.values():
        yield "weight", str(settings.weight), True, {}
    for name, weight in _WEIGHTS.items():
        yield "weight", f"{weight} ({name})", weight == settings.weight, {"weight": weight}

    start, end = settings.tau0, min(settings.tau, follow_up)
    horizons = {settings.tau, follow_up, *(start + k * (end - start) for k in _WINDOW_SHARES)}
    for tau in sorted(horizons):
        if tau > start and tau >= (settings.taub or 0):
            yield "tau", tau, tau == settings.tau, {"tau": tau}
