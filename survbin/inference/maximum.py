"""The largest of several combined tests, for when the pattern of benefit is not known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from survbin.arguments import option
from survbin.errors import InputError, did_you_mean
from survbin.inference.cautions import harm_cautions
from survbin.inference.fitted import fit_test, trial_among
from survbin.inference.results import DIRECTIONS, Result
from survbin.inference.settings import (
    Settings,
    check_settings,
    given_among,
    options_among,
    unused_notes,
)
from survbin.inference.vectors import Columns, Table, Vector
from survbin.method.arrays import Floats
from survbin.method.counts import Patients
from survbin.method.extensions.candidates import Candidate, joint_scores
from survbin.method.normal import directed, maximum_pvalue, pvalue
from survbin.method.weights import WeightLike
from survbin.notes import Note

DEFAULT_CANDIDATES = ({"wb": 0.5}, {"wb": 0, "gam": 1})
BROAD_CANDIDATES = ({"wb": 0.5}, {"wb": 1}, {"wb": 0}, {"wb": 0, "gam": 1})
CANDIDATE_KEYS = ("wb", "ws", "rho", "gam", "eta", "weight")
_MOST_CANDIDATES = 20


@dataclass(frozen=True, repr=False, eq=False)
class MaxResult(Result):
    """The most extreme candidate's z, and a p-value that allows for having looked at them all."""

    statistic: float
    pvalue: float
    best: int
    candidates: tuple[Settings, ...]
    statistics: Floats
    correlation: Floats
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        unadjusted = pvalue(self.statistics, self.candidates[0].alternative)
        return pd.DataFrame(
            {"statistic": [*self.statistics, self.statistic], "pvalue": [*unadjusted, self.pvalue]},
            [*(f"wb = {c.wb:g}, Q = {c.weight}" for c in self.candidates), "maximum"],
        )

    def _text(self) -> list[str]:
        return [f"Maximum test ({DIRECTIONS[self.candidates[0].alternative]})", *self.notes]


def max_test(
    time: Vector,
    status: Vector,
    binary: Vector,
    treat: Vector,
    candidates: Sequence[Mapping[str, object]] | str = DEFAULT_CANDIDATES,
    tau: float | None = None,
    *,
    tau0: float = 0,
    taub: float | None = None,
    rho: float = 0,
    gam: float = 0,
    eta: float = 1,
    wb: float = 0.5,
    ws: float | None = None,
    var_est: str = "pooled",
    method: str = "influence",
    weight: WeightLike | None = None,
    strata: Columns | None = None,
    alternative: str = "greater",
    extrapolate: bool = False,
    good: bool = False,
    covariates: Columns | None = None,
    known: Vector | None = None,
    response_time: Vector | None = None,
    competing: Vector | None = None,
    data: Table | None = None,
    competing_good: bool = False,
    control: object = None,
) -> MaxResult:
    """Test by the largest z over several choices of the weights (after Shen and Cai 2001).

    The p-value comes from the candidates' joint normal distribution, and is the same on every run.

    Parameters
    ----------
    candidates
        Up to 20 dictionaries, each of which sets any of `wb`, `ws`, `rho`, `gam`, `eta` and
        `weight`. The default has the combined test, and survival with a late weight; it has little
        power when only response improves. "broad" adds each endpoint alone, and is the safer
        choice.
    time, status, binary, treat, data, strata, good, covariates, known, response_time, competing
        As in `lstats`.
    competing_good, control
        As in `lstats`.
    tau0, tau, taub, rho, gam, eta, wb, ws, var_est, method, weight, alternative, extrapolate
        As in `lstats`.

    Returns
    -------
    MaxResult
        The largest `statistic`, its `pvalue`, the index of the `best` candidate, and all the
        candidates' `statistics` and their `correlation` matrix.

    Examples
    --------
    >>> import survbin
    >>> design = survbin.Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
    >>> trial = design.simulate(300, rng=1)
    >>> columns = ("time", "status", "binary", "treat")
    >>> result = survbin.max_test(*columns, "broad", tau=24, data=trial)
    >>> result.statistics.round(2).tolist(), result.best
    ([2.24, 1.13, 2.52, 2.49], 2)
    """
    arguments = locals()
    trial = trial_among(arguments)
    chosen, unused = check_candidates(trial.patients, candidates, options_among(arguments))
    notes: dict[str, None] = {}
    for settings in chosen:
        fitted = fit_test(trial, settings)
        fitted.statistic()
        notes |= dict.fromkeys([*fitted.notes, *harm_cautions(fitted)])

    common = chosen[0]
    fit = common.fit_trial(trial, (settings.weight for settings in chosen))
    z, correlation = joint_scores(fit, [Candidate(s.wb, s.weight) for s in chosen], common.var_est)
    evidence = directed(z, common.alternative)
    best = int(np.argmax(evidence))
    p = maximum_pvalue(evidence[best], correlation, common.alternative)
    return MaxResult(
        statistic=float(z[best]),
        pvalue=float(p),
        best=best,
        candidates=tuple(chosen),
        statistics=z,
        correlation=correlation,
        notes=(*notes, *unused),
    )


def check_candidates(
    patients: Patients | None,
    candidates: Sequence[Mapping[str, Any]] | str,
    shared: Mapping[str, Any],
) -> tuple[list[Settings], list[Note]]:
    """Each candidate's settings, and notes on the arguments that none of them uses."""
    if isinstance(candidates, str):
        option("candidates", candidates, ["broad"])
    listed: Sequence[Mapping[str, Any]] = (
        BROAD_CANDIDATES if isinstance(candidates, str) else candidates
    )
    merged = candidate_options(listed, shared)
    chosen = [check_settings(patients, **options) for options in merged]
    idle = [
        name
        for name in given_among(shared, CANDIDATE_KEYS)
        if all(
            name in candidate or name not in options or name in settings.unused
            for candidate, options, settings in zip(listed, merged, chosen, strict=True)
        )
    ]
    for name in idle:  # checked all the same
        alone = {"wb": shared[name]} if name == "ws" else {name: shared[name]}
        check_settings(None, tau=chosen[0].tau, taub=chosen[0].taub, **alone)
    notes = unused_notes(
        replace(chosen[0], unused=()), idle, "the candidates set their own", "overridden"
    )
    for candidate, settings in zip(listed, chosen, strict=True):
        notes += unused_notes(replace(settings, unused=tuple(candidate.keys() & settings.unused)))
    if isinstance(candidates, str):  # with the shared weight, two of ours may be the same
        chosen = list({(each.wb, each.weight.label): each for each in chosen}.values())
    return chosen, notes


def candidate_options(
    candidates: Sequence[Mapping[str, Any]], shared: Mapping[str, Any]
) -> list[dict[str, Any]]:
    """Give each candidate the shared options that it does not override."""
    if str(shared.get("method", "influence")).casefold() != "influence":
        raise InputError(
            "The maximum test needs patients' influence values. Use the default method."
        )
    is_list = isinstance(candidates, Sequence) and all(isinstance(c, Mapping) for c in candidates)
    if not is_list or not 0 < len(candidates) <= _MOST_CANDIDATES:
        raise InputError(
            f"candidates must be 'broad', or a list of 1 to {_MOST_CANDIDATES} dictionaries, "
            f"such as {list(DEFAULT_CANDIDATES)}."
        )
    merged = []
    for candidate in candidates:
        if unknown := [key for key in candidate if key not in CANDIDATE_KEYS]:
            raise InputError(
                f"A candidate cannot set {unknown[0]!r}.{did_you_mean(unknown[0], CANDIDATE_KEYS)}"
                f" It may set: {', '.join(CANDIDATE_KEYS)}."
            )
        merged.append(overridden(shared, candidate))
    return merged


def overridden(shared: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The shared options with one's own, less those that would contradict them."""
    options = dict(shared)
    if changes.keys() & {"rho", "gam", "eta"}:
        options.pop("weight", None)
    if "wb" in changes:
        options.pop("ws", None)
    return options | dict(changes)
