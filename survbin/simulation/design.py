"""Plan a trial: its power, its sample size and the weight of response, by formula."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from survbin.arguments import number, option
from survbin.compat.imports import on_first_use
from survbin.errors import InputError, NoPowerWarning
from survbin.inference.sequential.schedule import (
    LooksLike,
)
from survbin.inference.sequential.spending import SpendingLike
from survbin.inference.settings import (
    check_settings,
    given_among,
    unused_notes,
)
from survbin.method.weights import WeightLike
from survbin.simulation.asymptotics import CLAIMS, Asymptotics
from survbin.simulation.design_assumptions import (
    check_level,
    options_without_looks,
)
from survbin.simulation.design_simulation import SimulatedDesign
from survbin.simulation.sequential_formula import InterimFormula


@dataclass(frozen=True)
class Design(SimulatedDesign):
    """What is assumed of a planned trial. All times and rates are in one unit.

    Parameters
    ----------
    p0, p1
        The response rates under control and under treatment.
    median, shape
        The control arm's Weibull survival, among those not cured.
    hazard_ratio, delay, effect_breaks
        Treatment multiplies the hazard of the uncured by `hazard_ratio`, from `delay` on. Or give a
        list of ratios, which change at the `effect_breaks`: times since a patient's randomisation.
    spearman, copula
        The association: "frank", "clayton" or "gaussian". A positive `spearman` makes responders
        live longer, the opposite sign to the paper's θ.
    accrual, duration, accrual_rates, accrual_breaks
        Patients enter over `accrual`, and the trial closes at `duration`. They enter evenly, or at
        relative `accrual_rates` that change at the calendar times `accrual_breaks`.
    dropout_rate
        The hazard of dropping out; or a pair, for control and for treatment.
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
        claim: str = "combined",
    ) -> float:
        """The power of the combined test, by formula. A design that cannot succeed gets a warning.

        Parameters
        ----------
        n
            The total sample size.
        claim
            What must be significant: the "combined" test; or, by closed testing, "response",
            "survival" or "both". With looks, follow-up is taken to go on after the combined test
            crosses its boundary.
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
        claim = option("claim", claim, list(CLAIMS))
        if looks is not None:
            return self._interim(n, locals()).power_for(claim)
        asymptotics = self._asymptotics(locals())
        if obstacle := asymptotics.obstacle(claim):
            warnings.warn(obstacle, NoPowerWarning, stacklevel=2)
        else:
            self._say_if_unstated(asymptotics.settings)
        return asymptotics.power(sum(self.arm_sizes(n)), check_level(alpha), claim)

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
        claim: str = "combined",
    ) -> int:
        """The smallest total sample size at which the formula gives this power.

        Parameters
        ----------
        power
            The power that is wanted.
        claim
            As in `power`.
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
        claim = option("claim", claim, list(CLAIMS))
        power = number("power", power, above=check_level(alpha), below=1)
        if looks is not None:
            formula = InterimFormula(self._sequential_simulation(locals()), self.ratio)
            return self._with_warnings(formula, formula.sample_size(power, claim)).n
        asymptotics = self._asymptotics(locals())
        if obstacle := asymptotics.obstacle(claim):
            raise InputError(obstacle)
        self._say_if_unstated(asymptotics.settings)
        return asymptotics.sample_size(power, alpha, claim)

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

    def _asymptotics(self, arguments: Mapping[str, Any], idle: Sequence[str] = ()) -> Asymptotics:
        options = options_without_looks(arguments) | {"good": self.good}
        settings = check_settings(None, **options)
        unused_notes(settings, given_among(options, idle), "the answer does not depend on it")
        return Asymptotics(self.model, self.ratio, settings, self.explained)


__getattr__ = on_first_use(__name__)
