"""What to expect of a design with interim analyses, before the trial and during it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from survbin.errors import InputError
from survbin.inference.sequential.paths import SequentialResult
from survbin.inference.sequential.schedule import (
    LooksLike,
    check_schedule,
    require_looks,
    required_taub,
)
from survbin.inference.sequential.spending import SpendingLike
from survbin.inference.settings import (
    options_among,
    unused_notes,
)
from survbin.method.weights import WeightLike
from survbin.notes import warn
from survbin.simulation.design_assumptions import DesignAssumptions
from survbin.simulation.refitting import refitted
from survbin.simulation.sequential_formula import InterimDesign, InterimFormula
from survbin.simulation.sequential_simulation import SequentialSimulation


class DesignWithLooks(DesignAssumptions):
    """The methods of `Design` for a trial with interim analyses, by formula."""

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
        accrual_closed: bool = False,
    ) -> float:
        """The probability of crossing a later efficacy boundary, if this design's effect is true.

        It is conditional on both endpoints' statistics at the latest look. The rates of accrual,
        events, dropout and response are fitted to that look, with both arms pooled. Later futility
        boundaries do not bind, so they are ignored. It is 1 once the efficacy boundary has been
        crossed, and NaN once the harm boundary has.

        Parameters
        ----------
        result
            The result of `sequential_test` at the latest look.
        n
            The planned total sample size. If more have entered, or accrual has ended, those who
            have entered are used.
        tau0, tau, taub, rho, gam, eta, wb, ws, var_est, method, weight, alternative, extrapolate
            As in `lstats`.
        alpha, looks, spending, per_side, correct_skewness, planned_events
            As in `sequential_test`. Any `data` of the looks are ignored.
        accrual_closed
            Nobody else will enter. Otherwise entry goes on until there are `n` patients.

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
            is_sought = result.decision == "efficacy" or result.alternative == "less"
            return float(bool(result.crossed_at) and is_sought)
        if result.harm_at:
            return float("nan")
        require_looks(looks)
        if len(looks) <= len(result.at) or len(looks) < len(result.planned_at):
            raise InputError("Give the same looks as sequential_test had, with one still to come.")
        n = result.patients[-1] if accrual_closed else sum(self.arm_sizes(n))
        design, n, placed = refitted(self, result, n, looks)
        simulation = design._sequential_simulation(arguments | {"looks": placed})
        observed = np.array([[result.binary.statistics[-1], result.survival.statistics[-1]]])
        formula = InterimFormula(simulation, self.ratio)
        return float(formula.conditional_power(n, observed, result.boundaries)[0])

    def _sequential_simulation(self, arguments: Mapping[str, Any]) -> SequentialSimulation:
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
        simulation = SequentialSimulation(self.model, schedule, dressed)
        unused_notes(simulation.settings[-1])
        return simulation

    def _interim(self, n: int, arguments: Mapping[str, Any]) -> InterimDesign:
        formula = InterimFormula(self._sequential_simulation(arguments), self.ratio)
        return self._with_warnings(formula, sum(self.arm_sizes(n)))

    def _with_warnings(self, formula: InterimFormula, n: int) -> InterimDesign:
        expected = formula.of(n)
        for note in expected.notes:
            warn(note)
        self._say_if_unstated(formula.simulation.settings[-1])
        return expected
