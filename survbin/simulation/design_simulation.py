"""The power of a design, by simulation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from survbin.arguments import Seed, generator, option, whole
from survbin.errors import InputError
from survbin.inference.maximum import DEFAULT_CANDIDATES, check_candidates
from survbin.inference.resampled import MOST_RESAMPLES
from survbin.inference.sequential.schedule import (
    LooksLike,
)
from survbin.inference.sequential.spending import SpendingLike
from survbin.inference.settings import (
    check_settings,
    unused_notes,
)
from survbin.method.arrays import Floats
from survbin.method.extensions.candidates import Candidate
from survbin.method.extensions.trial import Trial
from survbin.method.weights import WeightLike
from survbin.notes import quietly
from survbin.simulation.decisions import QUICK_TESTS, TESTS, Decisions
from survbin.simulation.design_assumptions import check_level, options_without_looks
from survbin.simulation.design_looks import DesignWithLooks
from survbin.simulation.study import Tally, in_batches

OwnTest = Callable[[pd.DataFrame], float]
Tests = Sequence[str] | Mapping[str, str | OwnTest]


class SimulatedDesign(DesignWithLooks):
    """The methods of `Design` that test simulated trials."""

    def simulate_power(
        self,
        n: int,
        tau: float | None = None,
        *,
        replicates: int = 2000,
        rng: Seed = None,
        tests: Tests = QUICK_TESTS,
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
        arguments = dict(locals())
        rows = {}
        for test, values in SimulatedDesign.rejections(**arguments).items():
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
        tests: Tests = QUICK_TESTS,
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
            each look. A dictionary gives each test a label, and may hold functions of your own.
            Each gets one trial's table, as from `simulate`, and returns its one-sided p-value for
            benefit, from which that for another `alternative` is worked out.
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
        options = options_without_looks(locals()) | {"good": self.good}
        chosen = _by_label(tests, "A test", TESTS)
        settings = check_settings(None, **options)
        self.model.require_reached(settings.tau)
        unused_notes(settings)
        with quietly():  # the other tests use what the candidates override
            choices = (
                check_candidates(None, candidates, options)[0]
                if "maximum" in chosen.values()
                else []
            )
        sizes = self.arm_sizes(n)
        random = generator(rng)
        alpha = check_level(alpha)
        resamples = whole("n_resamples", n_resamples, 1, MOST_RESAMPLES)
        # Resampling has its own stream, so that the trials do not depend on the tests asked for.
        resampling = random.spawn(1)[0]

        def decide(trials: int) -> dict[str, Floats]:
            batch = Trial(self.model.draw(*sizes, trials, random))
            if self.explained.is_some:
                batch = self._with_covariates(batch, settings, random)
            compared = [Candidate(choice.wb, choice.weight) for choice in choices]
            decisions = Decisions(batch, settings, alpha, resampling, compared, resamples)
            return {
                label: decisions.own(test) if callable(test) else getattr(decisions, test)()
                for label, test in chosen.items()
            }

        return in_batches(whole("replicates", replicates, 1, 10**7), sum(sizes), decide)

    def _sequential_rejections(self, arguments: Mapping[str, Any]) -> dict[str, Floats]:
        replicates = whole("replicates", arguments["replicates"], 1, 10**7)
        tests = arguments["tests"]
        simulation = self._sequential_simulation(arguments)
        sizes = self.arm_sizes(arguments["n"])
        defaults = {"candidates": DEFAULT_CANDIDATES, "n_resamples": 199}
        idle = [name for name, usual in defaults.items() if arguments[name] != usual]
        why = "looks have no maximum or resampled test"
        unused_notes(replace(simulation.settings[-1], unused=()), idle, why)
        known = tuple(simulation.rejections(sizes, 1, generator(0)))
        chosen = _by_label(known if tests is QUICK_TESTS else tests, "With looks, a test", known)
        if any(map(callable, chosen.values())):
            raise InputError("A test of your own has no boundaries. Leave out looks, or that test.")
        outcomes = simulation.rejections(sizes, replicates, generator(arguments["rng"]))
        return {label: outcomes[str(test)] for label, test in chosen.items()}


def _by_label(tests: Tests, what: str, known: Sequence[str]) -> dict[str, str | OwnTest]:
    if isinstance(tests, Mapping):
        return {key: x if callable(x) else option(what, x, known) for key, x in tests.items()}
    names = [option(what, x, known) for x in ([tests] if isinstance(tests, str) else tests)]
    return {name: name for name in names}
