"""Plan a trial: power, sample size and the choice of ω, by formula and by simulation."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from survbin.arguments import Seed, generator, number, option, whole
from survbin.errors import InputError
from survbin.inference.maximum import DEFAULT_CANDIDATES, check_candidates
from survbin.inference.problem import pose
from survbin.inference.resampled import MOST_RESAMPLES
from survbin.inference.results import CombinedResult
from survbin.inference.schedule import LooksLike, check_schedule, require_looks, required_taub
from survbin.inference.settings import Settings, check_settings, options_among
from survbin.inference.spending import SpendingLike
from survbin.inference.trails import SequentialResult
from survbin.inference.unused import given_among, quietly, unused_notes, warn
from survbin.method.arrays import Floats
from survbin.method.counts import Counts
from survbin.method.curves import Curves
from survbin.method.extensions.candidates import Candidate
from survbin.method.extensions.trial import Trial
from survbin.method.influence import influence_moments
from survbin.method.moments import as_benefit
from survbin.method.weights import WeightLike
from survbin.simulation.asymptotics import Asymptotics
from survbin.simulation.copulas import Copula
from survbin.simulation.decisions import QUICK_TESTS, TESTS, Decisions
from survbin.simulation.distributions import Censoring, Lifetime, PiecewiseExponential, Weibull
from survbin.simulation.generator import MOST_PATIENTS, ArmModel, TrialModel, as_table
from survbin.simulation.interim import InterimDesign, InterimFormula
from survbin.simulation.pilot import explained_in, spearman_of
from survbin.simulation.prognosis import Explained
from survbin.simulation.staggered import Staggered, draw_with_entry
from survbin.simulation.tally import Tally, in_batches


class _Unstated(float):
    """A value that the user left at its default."""


_UNSTATED = _Unstated(0)
UNSTATED_ASSOCIATION = (
    "The association of response with survival was left at 0. Responders usually live longer, and "
    "the trial then needs more patients. State spearman, or take it from a pilot trial."
)


@dataclass(frozen=True)
class Design:
    """What is assumed of a planned trial. All times and rates are in one unit.

    Parameters
    ----------
    p0, p1
        The response rates under control and under treatment.
    median, shape
        The control arm's Weibull survival, among those not cured.
    hazard_ratio, delay
        Treatment multiplies the hazard of the uncured by `hazard_ratio`, from `delay` on.
    spearman, copula
        The association: "frank", "clayton" or "gaussian". A positive `spearman` makes responders
        live longer, the opposite sign to the paper's θ.
    accrual, duration, dropout_rate
        Patients enter evenly over `accrual`, and the trial closes at `duration`.
    ratio
        Patients on treatment for each one on control.
    hazards, breaks
        Piecewise-exponential survival for the control arm, in place of `median` and `shape`.
    cure0, cure1
        The cured fractions; that under treatment defaults to that under control.
    explained_response, explained_survival, explained_correlation
        The proportion of each endpoint's variance that adjusting for covariates will remove, and
        the correlation of those two pieces, which is 1 for a single prognostic covariate.
    good
        The event is desirable, as recovery is. A benefit then has a `hazard_ratio` above 1, and a
        positive `spearman` makes responders have the event sooner.

    Returns
    -------
    Design
        The assumptions, with methods for power, sample size and simulation.

    Examples
    --------
    >>> design = Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
    >>> design.sample_size(power=0.9, tau=24)
    289
    """

    p0: float
    p1: float
    median: float | None = None
    shape: float = 1
    hazard_ratio: float = 1
    delay: float = 0
    spearman: float = _UNSTATED
    copula: str = "frank"
    accrual: float = 0
    duration: float = math.inf
    dropout_rate: float = 0
    ratio: float = 1
    hazards: Sequence[float] | None = None
    breaks: Sequence[float] = ()
    cure0: float = 0
    cure1: float | None = None
    explained_response: float = 0
    explained_survival: float = 0
    explained_correlation: float = 1
    good: bool = False

    def __post_init__(self) -> None:
        number("ratio", self.ratio, above=0)
        _ = self.model, self.explained  # refuses bad assumptions now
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

    def with_pilot(self, pilot: CombinedResult) -> "Design":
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
        response, survival, correlation = explained_in(pose(trial, pilot.settings))
        return replace(
            design,
            explained_response=response,
            explained_survival=survival,
            explained_correlation=correlation,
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
        censoring = Censoring(self.accrual, self.duration, self.dropout_rate)
        cure1 = self.cure0 if self.cure1 is None else self.cure1
        p0, p1 = (number(p, getattr(self, p), at_least=0, at_most=1) for p in ("p0", "p1"))
        return TrialModel(
            ArmModel(p0, Lifetime(baseline, cure=self.cure0), censoring),
            ArmModel(p1, Lifetime(baseline, self.hazard_ratio, self.delay, cure1), censoring),
            Copula.with_spearman(
                self.copula, as_benefit(number("spearman", self.spearman), self.good)
            ),
        )

    def power(
        self,
        n: int,
        tau: float | None = None,
        *,
        alpha: float = 0.025,
        looks: LooksLike | None = None,
        spending: SpendingLike = "obrien-fleming",
        per_side: bool | None = None,
        correct_skewness: bool = False,
        planned_events: int | None = None,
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
        alternative: str = "greater",
        extrapolate: bool = False,
    ) -> float:
        """The power of the combined test, by formula. A design that cannot succeed gets a warning.

        Parameters
        ----------
        n
            The total sample size.
        tau0, tau, taub, rho, gam, eta, wb, ws, var_est, method, weight, alternative, extrapolate
            As in `lstats`.
        alpha, looks, spending, per_side, correct_skewness, planned_events
            As in `sequential_test`.

        Returns
        -------
        float
            The probability of rejecting.

        Examples
        --------
        >>> design = Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
        >>> round(design.power(300, tau=24), 3)
        0.911
        """
        if looks is not None:
            return self._interim(n, locals()).power
        asymptotics = self._asymptotics(locals())
        if obstacle := asymptotics.obstacle():
            warnings.warn(obstacle, stacklevel=2)
        else:
            self._say_if_unstated(asymptotics.settings)
        return asymptotics.power(sum(self.arm_sizes(n)), _level(alpha))

    def sample_size(
        self,
        power: float,
        tau: float | None = None,
        *,
        alpha: float = 0.025,
        looks: LooksLike | None = None,
        spending: SpendingLike = "obrien-fleming",
        per_side: bool | None = None,
        correct_skewness: bool = False,
        planned_events: int | None = None,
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
        alternative: str = "greater",
        extrapolate: bool = False,
    ) -> int:
        """The smallest total sample size at which the formula gives this power.

        Parameters
        ----------
        power
            The power that is wanted.
        tau0, tau, taub, rho, gam, eta, wb, ws, var_est, method, weight, alternative, extrapolate
            As in `lstats`.
        alpha, looks, spending, per_side, correct_skewness, planned_events
            As in `sequential_test`.

        Returns
        -------
        int
            The number of patients in both arms together.

        Examples
        --------
        >>> design = Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
        >>> design.sample_size(0.8, tau=24, wb=0.25)
        273
        """
        if looks is not None:
            formula = InterimFormula(self._staggered(locals()), self.ratio)
            n = formula.sample_size(number("power", power, above=_level(alpha), below=1))
            return self._with_warnings(formula, n).n
        asymptotics = self._asymptotics(locals())
        if obstacle := asymptotics.obstacle():
            raise InputError(obstacle)
        self._say_if_unstated(asymptotics.settings)
        return asymptotics.sample_size(number("power", power, above=_level(alpha), below=1), alpha)

    def interim(
        self,
        n: int,
        looks: LooksLike,
        *,
        tau: float | None = None,
        alpha: float = 0.025,
        spending: SpendingLike = "obrien-fleming",
        per_side: bool | None = None,
        correct_skewness: bool = False,
        planned_events: int | None = None,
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
        alternative: str = "greater",
        extrapolate: bool = False,
    ) -> InterimDesign:
        """What to expect of a trial with interim analyses, by formula.

        Calendar time counts from the start of accrual.

        Parameters
        ----------
        n
            The total sample size.
        tau0, tau, taub, rho, gam, eta, wb, ws, var_est, method, weight, alternative, extrapolate
            As in `lstats`.
        alpha, looks, spending, per_side, correct_skewness, planned_events
            As in `sequential_test`.

        Returns
        -------
        InterimDesign
            The `power`, `expected_n` and `expected_duration`, and a table of `looks` with each
            one's boundary and probability of stopping.

        Examples
        --------
        >>> design = Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
        >>> looks = [{"at": 18, "tau": 12, "fraction": 0.5}, {"at": 36, "tau": 24}]
        >>> design.interim(300, looks, taub=4).looks["stop"].round(2).tolist()
        [0.52, 0.48]
        """
        return self._interim(n, locals())

    def conditional_power(
        self,
        result: SequentialResult,
        n: int,
        looks: LooksLike,
        *,
        tau: float | None = None,
        alpha: float = 0.025,
        spending: SpendingLike = "obrien-fleming",
        per_side: bool | None = None,
        correct_skewness: bool = False,
        planned_events: int | None = None,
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
        alternative: str = "greater",
        extrapolate: bool = False,
    ) -> float:
        """The probability of crossing a later efficacy boundary, if this design's effect is true.

        It is conditional on both endpoints' statistics at the latest look. Later futility
        boundaries do not bind, so they are ignored. It is 1 once a boundary has been crossed.

        Parameters
        ----------
        result
            The result of `sequential_test` at the latest look.
        n
            The planned total sample size.
        tau0, tau, taub, rho, gam, eta, wb, ws, var_est, method, weight, alternative, extrapolate
            As in `lstats`.
        alpha, looks, spending, per_side, correct_skewness, planned_events
            As in `sequential_test`. Any `data` of the looks are ignored.

        Returns
        -------
        float
            The conditional power.

        Examples
        --------
        >>> from survbin import sequential_test
        >>> design = Design(0.2, 0.35, 12, hazard_ratio=0.7, spearman=0.4, accrual=18, duration=36)
        >>> looks = [{"at": 12, "tau": 6, "fraction": 0.3}, {"at": 36, "tau": 24}]
        >>> trial = design.simulate(300, rng=1, entry=True)
        >>> result = sequential_test(**trial, looks=looks, taub=4, cutoff=12)
        >>> round(design.conditional_power(result, 300, looks=looks, taub=4), 2)
        0.94
        """
        arguments = dict(locals())
        if not isinstance(result, SequentialResult):
            raise InputError("conditional_power takes the result of sequential_test.")
        if result.crossed_at or result.is_final:
            return float(bool(result.crossed_at))
        require_looks(looks)
        if len(looks) <= len(result.at) or len(looks) < len(result.planned_at):
            raise InputError("Give the same looks as sequential_test had, with one still to come.")
        placed = [dict(look) for look in looks]
        for look, at in zip(placed, result.planned_at, strict=False):
            if not isinstance(look.get("at", 0), Real):  # a date
                look["at"] = at
            elif not look.keys() & {"at", "events"}:
                look["at"] = self.duration
        # A real trial may run past the close that was planned for it.
        close = max(self.duration, *(number("at", x["at"]) if "at" in x else 0 for x in placed))
        staggered = replace(self, duration=close)._staggered(arguments | {"looks": placed})
        observed = np.array([[result.binary.statistics[-1], result.survival.statistics[-1]]])
        formula, n = InterimFormula(staggered, self.ratio), sum(self.arm_sizes(n))
        return float(formula.conditional_power(n, observed, result.boundaries)[0])

    def best_wb(
        self,
        tau: float,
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
        alternative: str = "greater",
        extrapolate: bool = False,
    ) -> float:
        """The weight of response that gives the combined z its largest mean.

        Parameters
        ----------
        tau0, tau, taub, rho, gam, eta, wb, ws, var_est, method, weight, alternative, extrapolate
            As in `lstats`.

        Returns
        -------
        float
            A weight from 0 to 1, to use as `wb`.

        Examples
        --------
        >>> design = Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
        >>> round(design.best_wb(tau=24), 2)
        0.59
        """
        return self._asymptotics(locals(), ("wb", "ws")).best_wb()

    def correlation(
        self,
        tau: float,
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
        alternative: str = "greater",
        extrapolate: bool = False,
    ) -> float:
        """The correlation of the two endpoints' statistics in a large trial.

        Parameters
        ----------
        tau0, tau, taub, rho, gam, eta, wb, ws, var_est, method, weight, alternative, extrapolate
            As in `lstats`.

        Returns
        -------
        float
            The correlation.

        Examples
        --------
        >>> design = Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
        >>> round(design.correlation(tau=24), 2)
        0.29
        """
        return float(self._asymptotics(locals(), ("wb", "ws", "alternative")).scores.correlation)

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

    def simulate_power(
        self,
        n: int,
        tau: float | None = None,
        *,
        replicates: int = 2000,
        rng: Seed = None,
        tests: Sequence[str] = QUICK_TESTS,
        alpha: float = 0.025,
        candidates: Sequence[Mapping[str, object]] | str = DEFAULT_CANDIDATES,
        n_resamples: int = 199,
        looks: LooksLike | None = None,
        spending: SpendingLike = "obrien-fleming",
        per_side: bool | None = None,
        correct_skewness: bool = False,
        planned_events: int | None = None,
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
        alternative: str = "greater",
        extrapolate: bool = False,
    ) -> pd.DataFrame:
        """The power of each test, by simulation. A trial in which a test fails does not reject.

        Parameters
        ----------
        n, replicates, rng, tests, candidates, n_resamples
            As in `rejections`.
        tau0, tau, taub, rho, gam, eta, wb, ws, var_est, method, weight, alternative, extrapolate
            As in `lstats`.
        alpha, looks, spending, per_side, correct_skewness, planned_events
            As in `sequential_test`.

        Returns
        -------
        pandas.DataFrame
            A row for each test, with its `power`, its Monte Carlo standard error `mcse`, and the
            numbers of `replicates` and of those that `failed`.

        Examples
        --------
        >>> design = Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
        >>> power = design.simulate_power(300, 24, replicates=200, rng=1, tests=["combined"])
        >>> power[["power", "mcse"]].round(3).values.tolist()
        [[0.925, 0.019]]
        """
        arguments, rows = dict(locals()), {}
        for test, values in Design.rejections(**arguments).items():
            failed = int(np.isnan(values).sum())
            rows[test] = Tally.of(np.nan_to_num(values)).summary() | {"failed": failed}
        return pd.DataFrame.from_dict(rows, orient="index").rename(columns={"mean": "power"})

    def rejections(
        self,
        n: int,
        tau: float | None = None,
        *,
        replicates: int,
        rng: Seed = None,
        tests: Sequence[str] = QUICK_TESTS,
        alpha: float = 0.025,
        candidates: Sequence[Mapping[str, object]] | str = DEFAULT_CANDIDATES,
        n_resamples: int = 199,
        looks: LooksLike | None = None,
        spending: SpendingLike = "obrien-fleming",
        per_side: bool | None = None,
        correct_skewness: bool = False,
        planned_events: int | None = None,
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
        alternative: str = "greater",
        extrapolate: bool = False,
    ) -> dict[str, Floats]:
        """Whether each test rejects in each simulated trial.

        Parameters
        ----------
        n
            The total sample size.
        replicates
            The number of simulated trials.
        rng
            A seed or a NumPy generator.
        tests
            The names of the tests. Those that resample are slow, and run only when named. With
            `looks`, the tests are the sequential one, its claims on each endpoint, and its stops at
            each look.
        candidates
            As in `max_test`, for the test "maximum".
        n_resamples
            The resamples in each trial, for the tests that resample.
        tau0, tau, taub, rho, gam, eta, wb, ws, var_est, method, weight, alternative, extrapolate
            As in `lstats`.
        alpha, looks, spending, per_side, correct_skewness, planned_events
            As in `sequential_test`.

        Returns
        -------
        dict
            For each test, an array of 1 (rejects), 0, or NaN where the test could not be computed.

        Examples
        --------
        >>> design = Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
        >>> design.rejections(100, 24, replicates=5, rng=1, tests="combined")
        {'combined': array([0., 0., 0., 0., 1.])}
        """
        if looks is not None:
            return self._sequential_rejections(locals())
        options = _without_looks(locals()) | {"good": self.good}
        names = [
            option("A test", test, TESTS) for test in ([tests] if isinstance(tests, str) else tests)
        ]
        settings = check_settings(None, **options)
        self.model.require_reached(settings.tau)
        unused_notes(settings)
        with quietly():  # the other tests use what the candidates override
            choices = check_candidates(None, candidates, options)[0] if "maximum" in names else []
        sizes, random, alpha = self.arm_sizes(n), generator(rng), _level(alpha)
        resamples = whole("n_resamples", n_resamples, 1, MOST_RESAMPLES)
        # Resampling has its own stream, so that the trials do not depend on the tests asked for.
        resampling = random.spawn(1)[0]

        def decide(trials: int) -> dict[str, Floats]:
            batch = Trial(self.model.draw(*sizes, trials, random))
            if self.explained.is_some:
                batch = self._with_covariates(batch, settings, random)
            rivals = [Candidate(choice.wb, choice.weight) for choice in choices]
            decisions = Decisions(batch, settings, alpha, resampling, rivals, resamples)
            return {name: getattr(decisions, name)() for name in names}

        return in_batches(whole("replicates", replicates, 1, 10**7), sum(sizes), decide)

    def _staggered(self, arguments: Mapping[str, Any]) -> Staggered:
        options = options_among(arguments) | {
            "taub": required_taub(arguments["taub"]),
            "good": self.good,
        }
        planned = (arguments[name] for name in ("looks", "alpha", "spending", "planned_events"))
        looks, alpha, spending, events = planned
        flags = {name: arguments[name] for name in ("per_side", "correct_skewness")}
        schedule = check_schedule(looks, alpha, spending, events, options, **flags)
        schedule.notes()
        dressed = self._with_covariates if self.explained.is_some else None
        staggered = Staggered(self.model, schedule, dressed)
        unused_notes(staggered.settings[-1])
        return staggered

    def _interim(self, n: int, arguments: Mapping[str, Any]) -> InterimDesign:
        formula = InterimFormula(self._staggered(arguments), self.ratio)
        return self._with_warnings(formula, sum(self.arm_sizes(n)))

    def _with_warnings(self, formula: InterimFormula, n: int) -> InterimDesign:
        expected = formula.of(n)
        for note in expected.notes:
            warn(note)
        self._say_if_unstated(formula.staggered.settings[-1])
        return expected

    def _sequential_rejections(self, arguments: Mapping[str, Any]) -> dict[str, Floats]:
        replicates, tests = (
            whole("replicates", arguments["replicates"], 1, 10**7),
            arguments["tests"],
        )
        staggered, sizes = self._staggered(arguments), self.arm_sizes(arguments["n"])
        defaults = {"candidates": DEFAULT_CANDIDATES, "n_resamples": 199}
        idle = [name for name, usual in defaults.items() if arguments[name] != usual]
        why = "looks have no maximum or resampled test"
        unused_notes(replace(staggered.settings[-1], unused=()), idle, why)
        known = tuple(staggered.rejections(sizes, 1, generator(0)))
        asked = known if tests is QUICK_TESTS else [tests] if isinstance(tests, str) else tests
        names = [option("With looks, a test", test, known) for test in asked]
        found = staggered.rejections(sizes, replicates, generator(arguments["rng"]))
        return {name: found[name] for name in names}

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

    def _asymptotics(self, arguments: Mapping[str, Any], idle: Sequence[str] = ()) -> Asymptotics:
        options = _without_looks(arguments) | {"good": self.good}
        settings = check_settings(None, **options)
        unused_notes(settings, given_among(options, idle), "the answer does not depend on it")
        return Asymptotics(self.model, self.ratio, settings, self.explained)


def _without_looks(arguments: Mapping[str, Any]) -> dict[str, Any]:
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


def _level(alpha: float) -> float:
    return number("alpha", alpha, above=0, below=1)
