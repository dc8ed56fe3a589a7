"""Every number in the design section of a protocol."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from survbin.analysis.assumptions import DesignInputs, without_effect
from survbin.errors import InputError
from survbin.inference.settings import Settings, check_settings
from survbin.inference.small_samples import FEWEST_AT_TAU, reasons_to_expect
from survbin.notes import quietly
from survbin.progress import Item, with_progress
from survbin.reading.plans.protocol import Protocol, read_protocol
from survbin.simulation.asymptotics import Asymptotics
from survbin.simulation.comparators import bonferroni_size, claim_powers, logrank_size
from survbin.simulation.design import Design
from survbin.simulation.design_assumptions import UNSTATED_ASSOCIATION
from survbin.simulation.sequential_formula import InterimDesign

CLAIMS = ["combined", "closed_binary", "closed_survival"]
_SIZES = (0.5, 0.75, 1, 1.25, 1.5)
_STEPS = 5  # of each simulation, for the progress bar


@dataclass(frozen=True, repr=False, eq=False)
class PlannedTrial:
    """`scenarios` has the three `CLAIMS` for each change of assumption, the first being none."""

    protocol: Protocol
    design: Design
    settings: Settings
    n: int
    expected: pd.DataFrame
    correlation: float
    interim: InterimDesign | None
    scenarios: pd.DataFrame
    curve: pd.Series
    sizes: dict[str, int | None]
    simulated: pd.DataFrame
    cautions: tuple[str, ...]

    @property
    def power(self) -> float:
        return float(self.scenarios.iloc[0, 0])


@quietly()
def design_trial(plan: str | PathLike[str]) -> PlannedTrial:
    """Work out the sample size and power of a plan that has `[design]`. No data are read.

    Parameters
    ----------
    plan
        The path of the plan file.

    Returns
    -------
    PlannedTrial
        The total sample size `n` and its `power`; the `design`; tables of what is `expected`, of
        power under other `scenarios` and of `simulated` rates; and the `sizes` of other tests.

    Examples
    --------
    >>> trial = design_trial("data/example/design.toml")
    >>> trial.n, round(trial.power, 2)
    (264, 0.9)
    """
    assumed = DesignInputs(protocol := read_protocol(plan))
    design = assumed.design
    n = assumed.n
    options = assumed.options
    settings = check_settings(None, **assumed.last_test, good=design.good)
    limit = Asymptotics(design.model, design.ratio, settings, design.explained)
    interim = design.interim(n, **options) if "looks" in options else None
    # An earlier look, with other weights, may have power where the last has none.
    if (obstacle := limit.obstacle()) and not (interim and interim.power > 2 * protocol.alpha):
        raise InputError(obstacle)
    scenarios = {"As assumed": _claims(interim) if interim else _powers(assumed, design, n)}
    for name, changes in _shown(
        list(_scenarios(design, settings.tau, protocol.unit)), "Other assumptions"
    ):
        try:
            scenarios[name] = _powers(assumed, replace(design, **changes), n)
        except InputError:
            scenarios[name] = [math.nan] * 3
    power = protocol.design.get("power", min(scenarios["As assumed"][0], 0.999))
    rivals = {
        "combined": None if limit.obstacle() else limit.sample_size(power, protocol.alpha),
        "bonferroni": bonferroni_size(limit, power, protocol.alpha),
        "logrank": logrank_size(design.model, design.ratio, limit, power, protocol.alpha),
    }
    expected = design.expected(n, settings.tau)
    r = float(limit.scores.correlation)
    return PlannedTrial(
        protocol,
        design,
        settings,
        n,
        expected,
        r,
        interim,
        pd.DataFrame(scenarios, CLAIMS).T,
        pd.Series(dict(_curve(assumed, scenarios["As assumed"][0]))),
        {name: size and sum(design.whole_arms(size)) for name, size in rivals.items()},
        _simulated(assumed),
        (*_cautions(protocol, expected, r), *(interim.notes if interim else ())),
    )


def _shown(steps: list[Item], label: str) -> Iterator[Item]:
    return with_progress(((1, step) for step in steps), len(steps), label)


def _claims(found: InterimDesign) -> list[float]:
    return [found.power, found.response_power, found.survival_power]


def _powers(assumed: DesignInputs, design: Design, n: int) -> list[float]:
    if "looks" in assumed.options:
        return _claims(design.interim(n, **assumed.options))
    settings = check_settings(None, **assumed.last_test, good=design.good)
    limit = Asymptotics(design.model, design.ratio, settings, design.explained)
    alpha = assumed.protocol.alpha
    return [limit.power(n, alpha), *claim_powers(limit, n, alpha)]


def _scenarios(design: Design, tau: float, unit: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for spearman in (design.spearman - 0.4, design.spearman + 0.2, design.spearman + 0.4):
        if abs(spearman) < 0.95:
            yield f"Association {spearman:z.2g}".replace("-", "−"), {"spearman": spearman}
    gain = design.p1 - design.p0
    if gain:
        p1 = design.p0 + 2 / 3 * gain
        yield f"Response rate on treatment {p1:.1%}", {"p1": p1}
    shift = min(0.05, (1 - max(design.p0, design.p1)) / 2)
    yield (
        f"Both response rates {100 * shift:.2g} points higher",
        {"p0": design.p0 + shift, "p1": design.p1 + shift},
    )
    if design.hazard_ratio != 1:
        ratio = design.hazard_ratio ** (2 / 3)
        delay = design.delay + tau / 8
        yield f"Hazard ratio {ratio:.2f}", {"hazard_ratio": ratio}
        yield f"Effect on the hazard delayed until {delay:.3g} {unit}", {"delay": delay}
    slower = (
        {"median": 1.25 * design.median}
        if design.median
        else {"hazards": np.divide(design.hazards or [], 1.25)}
    )
    yield (
        "Events later: the median a quarter longer"
        if design.median
        else "All hazards a fifth lower",
        slower,
    )
    yield "A further 10% drop out by τ", {"dropout_rate": design.dropout_rate - math.log(0.9) / tau}
    if design.accrual and (accrual := min(1.25 * design.accrual, design.duration)) > design.accrual:
        yield f"Accrual takes {accrual:.3g} {unit}", {"accrual": accrual}
    if design.explained.is_some:
        yield "The covariates explain nothing", {"explained_response": 0, "explained_survival": 0}
    yield "Only response improves", {"hazard_ratio": 1, "cure1": None}
    yield "Only survival improves", {"p1": design.p0}


def _curve(assumed: DesignInputs, power: float) -> Iterator[tuple[int, float]]:
    sizes = _SIZES if "looks" in assumed.options else np.linspace(_SIZES[0], _SIZES[-1], 21)
    for n in (max(round(assumed.n * factor), 2) for factor in sizes):
        try:
            yield n, power if n == assumed.n else _powers(assumed, assumed.design, n)[0]
        except InputError:  # too few patients for a look's events
            continue


def _simulated(assumed: DesignInputs) -> pd.DataFrame:
    """The rate of each claim: with no effect, and under the assumptions."""
    given = assumed.protocol.design
    # Looks by events fall at another time in each trial, which is slower to simulate.
    by_events = any("events" in look for look in assumed.options.get("looks", []))
    replicates = given.get("replicates", 1000 if by_events else 2000)
    rng = np.random.default_rng(given.get("seed", 1))
    designs = (without_effect(assumed.design), assumed.design)
    parts = [part.size for part in np.array_split(np.empty(replicates), _STEPS)]
    steps = [
        (name, design, size)
        for name, design in zip(("none", "assumed"), designs, strict=True)
        for size in parts
    ]
    found = pd.concat(
        pd.DataFrame(
            design.rejections(assumed.n, replicates=size, rng=rng, tests=CLAIMS, **assumed.options)
        )
        .fillna(0)
        .assign(effect=name)
        for name, design, size in _shown(steps, "Simulated trials")
    )
    rates = found.groupby("effect", sort=False).mean().stack().to_frame("rate")
    return rates.assign(
        mcse=np.sqrt(rates["rate"] * (1 - rates["rate"]) / replicates), replicates=replicates
    )


def _cautions(protocol: Protocol, expected: pd.DataFrame, correlation: float) -> Iterator[str]:
    if "spearman" not in protocol.design:
        yield UNSTATED_ASSOCIATION
    if reasons := reasons_to_expect(expected, correlation):
        yield (
            f"The normal approximation may be poor, because {', and '.join(reasons)}. Read the "
            "simulated type I error rate below."
        )
    if expected["at_risk_at_tau"].min() < FEWEST_AT_TAU:
        yield (
            f"An arm expects fewer than {FEWEST_AT_TAU} patients at risk at τ, so its curve may "
            "end sooner, and the analysis would then be refused. Choose an earlier τ."
        )
    for name in protocol.ignored:
        yield f"The sample size makes no allowance for {name}, which the analysis will use."
