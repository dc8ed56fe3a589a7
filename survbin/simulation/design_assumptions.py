"""What a design assumes, and the patients and events that follow from it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from survbin.arguments import Seed, generator, number, whole
from survbin.errors import InputError
from survbin.inference.fitted import fit_test
from survbin.inference.results import CombinedResult
from survbin.inference.settings import (
    Settings,
    options_among,
)
from survbin.method.counts import Counts
from survbin.method.curves import Curves
from survbin.method.extensions.trial import Trial
from survbin.method.influence import influence_moments
from survbin.method.moments import as_benefit
from survbin.notes import Note, warn
from survbin.simulation.copulas import Copula
from survbin.simulation.distributions import Censoring, Lifetime, PiecewiseExponential, Weibull
from survbin.simulation.generator import MOST_PATIENTS, ArmModel, TrialModel, as_table
from survbin.simulation.prognosis import Explained, explained_in, spearman_of
from survbin.simulation.sequential_simulation import draw_with_entry


class _Unstated(float):
    """A value that the user left at its default."""


_UNSTATED = _Unstated(0)
UNSTATED_ASSOCIATION = Note(
    "The association of response with survival was left at 0. Responders usually live longer, and "
    "the trial then needs more patients.",
    "design",
    "State spearman, or take it from a pilot trial.",
)


@dataclass(frozen=True)
class DesignAssumptions:
    """The fields of `Design`, which describes them, and the methods that involve no test."""

    p0: float
    p1: float
    median: float | None = None
    shape: float = 1
    hazard_ratio: float | Sequence[float] = 1
    delay: float = 0
    spearman: float = _UNSTATED
    copula: str = "frank"
    accrual: float = 0
    duration: float = math.inf
    dropout_rate: float | Sequence[float] = 0
    ratio: float = 1
    hazards: Sequence[float] | None = None
    breaks: Sequence[float] = ()
    cure0: float = 0
    cure1: float | None = None
    explained_response: float = 0
    explained_survival: float = 0
    explained_correlation: float = 1
    good: bool = False
    accrual_rates: Sequence[float] = (1,)
    accrual_breaks: Sequence[float] = ()
    effect_breaks: Sequence[float] = ()

    def __post_init__(self) -> None:
        number("ratio", self.ratio, above=0)
        _ = self.model, self.explained  # refuses bad assumptions now
        if len(self.accrual_breaks) and self.accrual_breaks[-1] >= self.accrual:
            raise InputError(
                f"accrual_breaks has {self.accrual_breaks[-1]:g}, but accrual ends at "
                f"{self.accrual:g}. List only the times at which the rate changes before then."
            )
        if self.good and self.explained.is_some:
            raise InputError(
                "A design with a good event cannot allow for covariates. Leave out the explained "
                "variances, which gives a cautious sample size."
            )

    @cached_property
    def explained(self) -> Explained:
        return Explained(
            number("explained_response", self.explained_response, at_least=0, below=1),
            number("explained_survival", self.explained_survival, at_least=0, below=1),
            number("explained_correlation", self.explained_correlation, at_least=-1, at_most=1),
        )

    @cached_property
    def model(self) -> TrialModel:
        """The generator's model of this design."""
        baseline: Weibull | PiecewiseExponential
        if self.median is not None and self.hazards is None and len(self.breaks) == 0:
            baseline = Weibull.with_median(self.median, self.shape)
        elif self.hazards is not None and self.median is None and self.shape == 1:
            baseline = PiecewiseExponential(self.hazards, self.breaks)
        else:
            raise InputError(
                "Describe control survival in one way: by median (and shape), or by hazards "
                "(and breaks)."
            )
        dropout = np.array(self.dropout_rate, object)
        if dropout.shape not in ((), (1,), (2,)):
            raise InputError("dropout_rate must be one rate, or two: on control, and on treatment.")
        on_control, on_treatment = (
            Censoring(self.accrual, self.duration, rate, self.accrual_rates, self.accrual_breaks)
            for rate in np.broadcast_to(dropout, 2)
        )
        cure1 = self.cure0 if self.cure1 is None else self.cure1
        treated = Lifetime(baseline, self.hazard_ratio, self.delay, cure1, self.effect_breaks)
        p0 = number("p0", self.p0, at_least=0, at_most=1)
        p1 = number("p1", self.p1, at_least=0, at_most=1)
        return TrialModel(
            ArmModel(p0, Lifetime(baseline, cure=self.cure0), on_control),
            ArmModel(p1, treated, on_treatment),
            Copula.with_spearman(
                self.copula, as_benefit(number("spearman", self.spearman), self.good)
            ),
        )

    def with_pilot(self, pilot: CombinedResult) -> Self:
        """Take the association, and the gain from any covariates, from a pilot trial.

        Parameters
        ----------
        pilot
            The result of `lstats` on the pilot trial, with the planned weight function and any
            covariates.

        Returns
        -------
        Design
            This design with those assumptions replaced.

        Examples
        --------
        >>> from survbin import lstats
        >>> design = Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
        >>> pilot = lstats("time", "status", "binary", "treat", data=design.simulate(300, rng=1))
        >>> round(design.with_pilot(pilot).spearman, 2)
        0.44
        """
        if not isinstance(pilot, CombinedResult) or pilot.trial is None:
            raise InputError("with_pilot takes the result of lstats on the pilot trial's patients.")
        trial = pilot.trial
        if trial.competing is not None:
            raise InputError(
                "with_pilot cannot use a pilot trial with a competing event, which a design does "
                "not describe. State spearman yourself."
            )
        assessed = trial.patients if trial.known is None else trial.patients.take(trial.known)
        design = replace(
            self, spearman=as_benefit(spearman_of(assessed, self.copula), pilot.settings.good)
        )
        if trial.covariates is None or self.good:
            return design
        response, survival, correlation = explained_in(fit_test(trial, pilot.settings))
        return replace(
            design,
            explained_response=response,
            explained_survival=survival,
            explained_correlation=correlation,
        )

    def arm_sizes(self, n: int) -> tuple[int, int]:
        """Split a total sample size between the arms, at the design's ratio.

        Parameters
        ----------
        n
            The total sample size.

        Returns
        -------
        tuple of int
            The patients on control, and on treatment.

        Examples
        --------
        >>> Design(0.2, 0.35, median=12, ratio=2).arm_sizes(300)
        (100, 200)
        """
        n = whole("n", n, 2, MOST_PATIENTS)
        control = min(max(round(n / (1 + self.ratio)), 1), n - 1)
        return control, n - control

    def whole_arms(self, n: int) -> tuple[int, int]:
        """The smallest arms that hold at least `n` patients, exactly at the design's ratio.

        Parameters
        ----------
        n
            The total sample size. The ratio is read as the nearest with up to 20 controls a block.

        Returns
        -------
        tuple of int
            The patients on control, and on treatment.

        Examples
        --------
        >>> Design(0.2, 0.35, median=12).whole_arms(339)
        (170, 170)
        """
        treated, controls = max(
            Fraction(self.ratio).limit_denominator(20), Fraction(1, 20)
        ).as_integer_ratio()
        blocks = math.ceil(sum(self.arm_sizes(n)) / (treated + controls))
        return blocks * controls, blocks * treated

    def expected(self, n: int, tau: float | None = None) -> pd.DataFrame:
        """The expected numbers of patients, responders and events.

        Parameters
        ----------
        n
            The total sample size.
        tau
            If given, the events by this time and the patients then at risk are added.

        Returns
        -------
        pandas.DataFrame
            A row for each arm, and one for the total.

        Examples
        --------
        >>> design = Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
        >>> design.expected(300)["events"].round().tolist()
        [131.0, 115.0, 246.0]
        """
        rows = []
        for arm, size in zip(
            (self.model.control, self.model.treatment), self.arm_sizes(n), strict=True
        ):
            row = {
                "patients": size,
                "responders": size * arm.response,
                "events": size * arm.event_chance(),
            }
            if tau is not None:
                row["events_by_tau"] = size * arm.event_chance(number("tau", tau, above=0))
                row["at_risk_at_tau"] = size * arm.at_risk_chance(tau)
            rows.append(row)
        table = pd.DataFrame(rows, ["control", "treatment"])
        return pd.concat([table, table.agg(["sum"]).rename({"sum": "total"})]).astype(
            {"patients": int}
        )

    def simulate(self, n: int, rng: Seed = None, *, entry: bool = False) -> pd.DataFrame:
        """Simulate one trial.

        Parameters
        ----------
        n
            The total sample size.
        rng
            A seed or a NumPy generator.
        entry
            Whether to add each patient's calendar time of entry.

        Returns
        -------
        pandas.DataFrame
            A row for each patient, with `binary`, `time`, `status`, `treat` and, if asked, `entry`.

        Examples
        --------
        >>> design = Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
        >>> design.simulate(300, rng=1).shape
        (300, 4)
        """
        if not entry:
            return self.model.simulate(*self.arm_sizes(n), rng)
        batch, times = draw_with_entry(self.model, self.arm_sizes(n), 1, generator(rng))
        return as_table(batch.patients.take(0)).assign(entry=times)

    def _accruing_until(self, accrual: float, **changes: Any) -> Self:
        """With its rates of entry until this end, which may be sooner or later than its own."""
        rates = list(self.accrual_rates)
        breaks = [time for time in self.accrual_breaks if time < accrual]
        while not rates[len(breaks)]:  # it would end within a pause
            accrual = breaks.pop()
        rates = rates[: len(breaks) + 1]
        return replace(self, accrual=accrual, accrual_rates=rates, accrual_breaks=breaks, **changes)

    def _with_effect(self, p1: float, hazard_ratio: float) -> Self:
        """With this one hazard ratio at all times, in place of its own effect on survival."""
        return replace(
            self, p1=p1, hazard_ratio=hazard_ratio, effect_breaks=(), delay=0, cure1=None
        )

    def _with_covariates(self, batch: Trial, settings: Settings, rng: np.random.Generator) -> Trial:
        if settings.method != "influence":
            raise InputError(
                f"method={settings.method!r} has no covariates. Use the default method."
            )
        expected = self.model.expected_table(1, self.ratio, settings.tau)
        curves = Curves(Counts.from_table(*expected), settings.tau0)
        scores = influence_moments(curves, settings.weight).scores("unpooled")
        self.explained.adjust(scores)  # refuses what no covariate could explain
        columns = self.explained.covariates(
            batch.patients, curves, settings.weight, float(scores.correlation), rng
        )
        return replace(batch, covariates=columns)

    def _say_if_unstated(self, settings: Settings) -> None:
        if isinstance(self.spearman, _Unstated) and 0 < settings.wb < 1:
            warn(UNSTATED_ASSOCIATION)


def options_without_looks(arguments: Mapping[str, Any]) -> dict[str, Any]:
    if (
        arguments.get("planned_events")
        or arguments.get("correct_skewness")
        or arguments.get("spending", "obrien-fleming") != "obrien-fleming"
    ):
        raise InputError(
            "spending, correct_skewness and planned_events apply to interim looks. Give looks too."
        )
    if arguments["tau"] is None:
        raise InputError("Give tau, the time up to which survival is compared.")
    return options_among(arguments)


def check_level(alpha: float) -> float:
    return number("alpha", alpha, above=0, below=1)
