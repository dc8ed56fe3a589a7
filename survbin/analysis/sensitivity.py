"""Repeat the planned test with one choice changed at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from survbin.analysis.runner import PlanRunner
from survbin.errors import InputError
from survbin.inference.results import CombinedResult
from survbin.inference.settings import Settings, last_times
from survbin.method.weights import standard

Options = dict[str, Any]

_RESPONSE_SHARES = (0, 0.25, 0.5, 0.75, 1)
_NO_EXPONENTS: Options = dict.fromkeys(("rho", "gam", "eta"))
_WINDOW_SHARES = (0.5, 0.75)
_WEIGHTS = {
    "unweighted": standard(eta=0),
    "Pepe-Fleming": standard(),
    "early differences": standard(rho=1),
    "late differences": standard(gam=1),
}


@dataclass(frozen=True)
class Variation:
    """`choice` is "wb", "weight", "tau" or "missing". With no result, `refusal` says why."""

    choice: str
    value: float | str
    planned: bool
    result: CombinedResult | None
    refusal: str | None = None


def sensitivity(
    runner: PlanRunner, settings: Settings, rules: dict[str, pd.DataFrame]
) -> tuple[Variation, ...]:
    """Each choice's usual alternatives, with the planned value among them."""

    def vary(
        choice: str, value: float | str, planned: bool, on: PlanRunner, change: Options
    ) -> Variation:
        try:
            return Variation(choice, value, planned, on.test(**change))
        except InputError as error:
            return Variation(choice, value, planned, None, str(error))

    follow_up = min(last_times(runner.trial.patients))
    rule = runner.plan.response.missing
    return (
        *(
            vary(choice, value, planned, runner, change)
            for choice, value, planned, change in _changes(settings, follow_up)
        ),
        *(vary("missing", name, name == rule, runner.on(rows), {}) for name, rows in rules.items()),
    )


def _changes(
    settings: Settings, follow_up: float
) -> Iterator[tuple[str, float | str, bool, Options]]:
    for wb in sorted({*_RESPONSE_SHARES, settings.wb}):
        yield "wb", wb, wb == settings.wb, {"wb": wb, "ws": None}

    if settings.weight not in _WEIGHTS.values():
        yield "weight", str(settings.weight), True, {}
    for name, weight in _WEIGHTS.items():
        yield (
            "weight",
            f"{weight} ({name})",
            weight == settings.weight,
            _NO_EXPONENTS | {"weight": weight},
        )

    start = settings.tau0
    end = min(settings.tau, follow_up)
    horizons = {settings.tau, follow_up, *(start + k * (end - start) for k in _WINDOW_SHARES)}
    for tau in sorted(horizons):
        if tau > start and tau >= (settings.taub or 0):
            yield "tau", tau, tau == settings.tau, {"tau": tau}
