"""Every number in the design section of a protocol."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from survbin.analysis.design_inputs import (
    DesignInputs,
    claim_of,
    share_assessed,
    without,
    without_effect,
)
from survbin.analysis.vocabulary import Vocabulary
from survbin.compat.imports import protocol_of
from survbin.errors import InputError
from survbin.formatting import percent, rounded
from survbin.inference.settings import Settings, check_settings
from survbin.inference.small_samples import FEWEST_AT_TAU, poor_approximation, reasons_to_expect
from survbin.notes import Note, as_note, quietly
from survbin.pickles import Picklable
from survbin.progress import Item, with_progress
from survbin.reading.plans.plan import Plan
from survbin.reading.plans.reader import read_plan_before_data
from survbin.simulation.asymptotics import Asymptotics
from survbin.simulation.comparators import bonferroni_size, logrank_size
from survbin.simulation.design import Design
from survbin.simulation.design_assumptions import UNSTATED_ASSOCIATION
from survbin.simulation.sequential_formula import InterimDesign

CLAIMS = ["combined", "closed_binary", "closed_survival"]
COLUMN_OF = dict(zip(["combined", "response", "survival", "both"], [*CLAIMS, "both"], strict=True))
_SIZES = (0.5, 0.75, 1, 1.25, 1.5)
_NOTHING_EXPLAINED = "The covariates explain nothing"
_STEPS = 5  # of each simulation, for the progress bar


@dataclass(frozen=True, repr=False, eq=False)
class PlannedTrial(Picklable):
    """`scenarios` has each claim's power for each change of assumption, the first being none."""

    plan: Plan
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
    cautions: tuple[Note, ...]

    @staticmethod
    def _upgraded(state: dict[str, Any]) -> dict[str, Any]:
        """Version 0.3 had a model of the protocol in place of the plan."""
        plan = state.get("plan") or state["protocol"].as_plan()
        return state | {"plan": plan, "cautions": tuple(map(as_note, state["cautions"]))}

    @cached_property
    def protocol(self) -> Any:
        return protocol_of(self.plan)

    @property
    def power(self) -> float:
        """For the claim that the plan targets."""
        return float(self.scenarios[COLUMN_OF[claim_of(self.plan)]].iloc[0])

    @property
    def target(self) -> float:
        return _target(self.plan, self.power)

    @property
    def has_looks(self) -> bool:
        return len(self.plan.looks) > 1

    @property
    def end(self) -> float:
        """When the final analysis is expected."""
        return _end(self.design, self.interim)

    @property
    def assessed(self) -> float:
        return share_assessed(self.design, self.end, self.settings.taub)


def _target(plan: Plan, reached: float) -> float:
    """The power at which the tests are compared: that which was asked for, unless `n` misses it."""
    asked = (plan.design or {}).get("power", math.nan)
    return asked if abs(asked - reached) < 0.02 else min(reached, 0.999)


def _end(design: Design, interim: InterimDesign | None) -> float:
    return float(interim.looks["at"].iloc[-1]) if interim else design.duration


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
    assumed = DesignInputs(read_plan_before_data(plan))
    alpha = assumed.plan.alpha
    design = assumed.design
    n = assumed.n
    options = assumed.options
    settings = check_settings(None, **assumed.last_test, good=design.good)
    limit = Asymptotics(design.model, design.ratio, settings, design.explained)
    interim = design.interim(n, **options) if "looks" in options else None
    claim = claim_of(assumed.plan)
    # An earlier look, with other weights, may have power where the last has none.
    if (obstacle := limit.obstacle(claim)) and not (
        interim and interim.power_for(claim) > 2 * alpha
    ):
        raise InputError(obstacle)

    scenarios = {"As assumed": _powers(assumed, design, n, interim)}
    for name, changes in _shown(list(_scenarios(design, assumed.plan)), "Other assumptions"):
        try:
            scenarios[name] = _powers(assumed, replace(design, **changes), n)
        except InputError:
            scenarios[name] = dict.fromkeys(scenarios["As assumed"], math.nan)
    power = scenarios["As assumed"][COLUMN_OF[claim]]

    end = _end(design, interim)
    closing = design._accruing_until(min(design.accrual, end), duration=end)
    entered = round(interim.looks["patients"].iloc[-1]) if interim else n
    trial = PlannedTrial(
        plan=assumed.plan,
        design=design,
        settings=settings,
        n=n,
        expected=closing.expected(entered, settings.tau),
        correlation=float(limit.scores.correlation),
        interim=interim,
        scenarios=pd.DataFrame(scenarios).T,
        curve=pd.Series(dict(_curve(assumed, power))),
        sizes=_sizes(assumed, closing, _target(assumed.plan, power)),
        simulated=_simulated(assumed),
        cautions=(),
    )
    return replace(trial, cautions=tuple(_cautions(trial, assumed)))


def _sizes(assumed: DesignInputs, design: Design, power: float) -> dict[str, int | None]:
    """What each test needs with one analysis, at the end of this design."""
    alpha = assumed.plan.alpha
    tau = min(assumed.last_test["tau"], design.duration * (1 - 1e-6))
    test = assumed.last_test | {"tau": tau}
    settings = check_settings(None, **test, good=design.good)
    assessed = share_assessed(design, design.duration, settings.taub)
    limit = Asymptotics(design.model, design.ratio, settings, design.explained, assessed)
    claim = claim_of(assumed.plan)
    combined = None if limit.obstacle(claim) else limit.sample_size(power, alpha, claim)
    if combined and assessed < 1:
        looks = [{"at": design.duration}]
        combined = design.sample_size(power, looks=looks, alpha=alpha, claim=claim, **test)
    sizes = {"combined": combined, "bonferroni": bonferroni_size(limit, power, alpha, claim)}
    if claim in ("combined", "survival"):
        sizes["logrank"] = logrank_size(design.model, design.ratio, limit, power, alpha)
    return {name: size and sum(design.whole_arms(size)) for name, size in sizes.items()}


def _shown(steps: list[Item], label: str) -> Iterator[Item]:
    return with_progress(((1, step) for step in steps), len(steps), label)


def _powers(
    assumed: DesignInputs, design: Design, n: int, interim: InterimDesign | None = None
) -> dict[str, float]:
    """For each claim, but for that on both endpoints only if it is the target."""
    claims = {x: name for x, name in COLUMN_OF.items() if name in (*CLAIMS, claim_of(assumed.plan))}
    if "looks" in (options := assumed.options_for(design)):
        interim = interim or design.interim(n, **options)
        return {name: interim.power_for(claim) for claim, name in claims.items()}
    settings = check_settings(None, **assumed.last_test, good=design.good)
    limit = Asymptotics(design.model, design.ratio, settings, design.explained)
    return {name: limit.power(n, assumed.plan.alpha, claim) for claim, name in claims.items()}


def _scenarios(design: Design, plan: Plan) -> Iterator[tuple[str, dict[str, Any]]]:
    tau = plan.settings.tau
    unit = plan.unit
    names = Vocabulary.of(plan)
    for spearman in (design.spearman - 0.4, design.spearman + 0.2, design.spearman + 0.4):
        if abs(spearman) < 0.95:
            yield (
                f"Spearman's correlation {spearman:z.2g}".replace("-", "−"),
                {"spearman": spearman},
            )
    gain = design.p1 - design.p0
    if gain:
        p1 = design.p0 + 2 / 3 * gain
        yield f"Response rate on treatment {p1:.1%}", {"p1": p1}
    shift = min(0.05, (1 - max(design.p0, design.p1)) / 2)
    yield (
        f"Both response rates {100 * shift:.2g} points higher",
        {"p0": design.p0 + shift, "p1": design.p1 + shift},
    )
    starts, ratios = design.model.treatment.lifetime.periods
    if (ratios != 1).any():
        weaker = np.array(design.hazard_ratio) ** (2 / 3)
        yield (
            f"Hazard ratio {', '.join(f'{x:.3f}' for x in weaker.flat)}",
            {"hazard_ratio": weaker.tolist()},
        )
        later = {"hazard_ratio": [1, *ratios], "effect_breaks": starts + tau / 8, "delay": 0}
        yield f"Effect on the hazard {rounded(tau / 8)} {unit} later", later
    slower = (
        {"median": 1.25 * design.median}
        if design.median
        else {"hazards": np.divide(design.hazards or [], 1.25)}
    )
    yield (
        "Events later: the assumed median 25% longer" if design.median else "All hazards 20% lower",
        slower,
    )
    yield (
        "A further 10% drop out by τ" if np.any(design.dropout_rate) else "10% drop out by τ",
        {"dropout_rate": np.subtract(design.dropout_rate, math.log(0.9) / tau).tolist()},
    )
    if design.accrual and (accrual := min(1.25 * design.accrual, design.duration)) > design.accrual:
        breaks = np.multiply(design.accrual_breaks, accrual / design.accrual)
        yield (
            f"Accrual takes {rounded(accrual)} {unit}",
            {"accrual": accrual, "accrual_breaks": breaks},
        )
    if design.explained.is_some:
        yield _NOTHING_EXPLAINED, {"explained_response": 0, "explained_survival": 0}
    yield f"Only {names.binary} improves", {"hazard_ratio": 1, "effect_breaks": (), "cure1": None}
    yield f"Only {names.survival} improves", {"p1": design.p0}


def _curve(assumed: DesignInputs, power: float) -> Iterator[tuple[int, float]]:
    sizes = _SIZES if "looks" in assumed.options else np.linspace(_SIZES[0], _SIZES[-1], 21)
    column = COLUMN_OF[claim_of(assumed.plan)]
    for n in (max(round(assumed.n * factor), 2) for factor in sizes):
        try:
            yield n, power if n == assumed.n else _powers(assumed, assumed.design, n)[column]
        except InputError:  # too few patients for a look's events
            continue


def _simulated(assumed: DesignInputs) -> pd.DataFrame:
    """The rate of each claim: with no effect, and under the assumptions."""
    given = assumed.given
    # Looks by events fall at another time in each trial, which is slower to simulate.
    by_events = any("events" in look for look in assumed.options.get("looks", []))
    replicates = given.get("replicates", 1000 if by_events else 2000)
    rng = np.random.default_rng(given.get("seed", 1))
    ignoring = dict(assumed.options)  # the level must hold if a non-binding boundary is ignored
    if "looks" in ignoring:
        ignoring["looks"] = [without(look, "futility", "harm") for look in ignoring["looks"]]
    trials = {
        "none": (without_effect(assumed.design), ignoring),
        "assumed": (assumed.design, assumed.options),
    }
    parts = [part.size for part in np.array_split(np.empty(replicates), _STEPS)]
    steps = [(name, size) for name in trials for size in parts]

    def rejected(name: str, size: int) -> pd.DataFrame:
        design, options = trials[name]
        claims = design.rejections(assumed.n, replicates=size, rng=rng, tests=CLAIMS, **options)
        return pd.DataFrame(claims).fillna(0).assign(effect=name)

    rejections = pd.concat(rejected(*step) for step in _shown(steps, "Simulated trials"))
    if claim_of(assumed.plan) == "both":
        rejections["both"] = rejections["closed_binary"] * rejections["closed_survival"]
    rates = rejections.groupby("effect", sort=False).mean().stack().to_frame("rate")
    return rates.assign(
        mcse=np.sqrt(rates["rate"] * (1 - rates["rate"]) / replicates), replicates=replicates
    )


def _cautions(trial: PlannedTrial, assumed: DesignInputs) -> Iterator[Note]:
    plan = trial.plan
    expected = trial.expected
    if trial.design.explained.is_some and not (plan.covariates or plan.strata):
        yield Note(
            "The sample size assumes that covariates explain part of the variance, but the planned "
            "test adjusts for nothing. That test has a power of only "
            f"{percent(trial.scenarios.loc[_NOTHING_EXPLAINED, COLUMN_OF[claim_of(plan)]])}.",
            "design",
            "Name the covariates under [test], or remove the explained variances from [design].",
        )
    if trial.assessed < 1 and not (plan.interim or plan.response.time):
        yield Note(
            "The power takes the responses that are not yet due as unknown, but the planned "
            "analysis cannot tell them from missing ones.",
            "design",
            f"Give [interim] the column of entry, and looks = [{{ at = {trial.end:g} }}].",
        )
    if "spearman" not in assumed.given:
        yield UNSTATED_ASSOCIATION
    if trial.has_looks and trial.interim:
        yield from map(as_note, trial.interim.notes)
        yield from assumed.schedule.notes()
    if reasons := reasons_to_expect(expected, trial.correlation):
        yield poor_approximation(reasons, "Read the simulated type I error rate.")
    if expected["at_risk_at_tau"].min() < FEWEST_AT_TAU:
        yield Note(
            f"An arm expects fewer than {FEWEST_AT_TAU} patients at risk at τ, so its curve may "
            "end sooner, and the analysis could then not be made.",
            "few_at_risk",
            "Choose an earlier τ.",
        )
    for name in assumed.ignored:
        yield Note(
            f"The sample size makes no allowance for {name}, which the analysis will use.",
            "design_omits",
        )
