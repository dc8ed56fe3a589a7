"""One comparison of two arms. A plain plan, a look and each hypothesis all go through it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import pandas as pd

from survbin.analysis.decisions import is_sequential
from survbin.analysis.harm import Harm, harm_threshold, harms, unused_harms
from survbin.analysis.interim import sequential_test_at_latest
from survbin.analysis.labels import Labels
from survbin.analysis.runner import PlanRunner, blaming
from survbin.analysis.sensitivity import (
    Unadjusted,
    Variation,
    sensitivity,
    unadjusted,
    under_each_rule,
)
from survbin.analysis.vocabulary import Vocabulary
from survbin.errors import InputError
from survbin.inference.cautions import end_of_follow_up
from survbin.inference.effects import Effects
from survbin.inference.maximum import BROAD_CANDIDATES, MaxResult, max_test
from survbin.inference.resampled import lstats_boots, permutation_test
from survbin.inference.results import CombinedResult, ResampledResult
from survbin.inference.sequential.paths import SequentialResult
from survbin.inference.sequential.schedule import options_at
from survbin.method.extensions.trial import Trial
from survbin.method.weights import standard
from survbin.reading.cohort.death import knowing_the_event
from survbin.reading.cohort.patients import Cohort
from survbin.reading.plans.plan import Plan, Resampling


class Comparison:
    """Each result is worked out once, when it is first needed. `Analysis` describes them."""

    def __init__(self, plan: Plan, patients: Cohort, looks: SequentialResult | None = None) -> None:
        self.plan = plan = replace(
            knowing_the_event(plan, patients.columns),
            simulated=plan.simulated or patients.provenance.simulated,
            reconstructed=plan.reconstructed or patients.provenance.reconstructed,
        )
        self.patients = patients
        self.looks = looks
        self.names = Vocabulary.of(plan)
        self.labels = Labels(plan, patients.columns)
        self.arms = patients.arms
        options = options_at(plan.looks[len(looks.looks) - 1], plan.test) if looks else plan.test
        self.runner = PlanRunner(
            replace(plan, test=options), patients.table, is_sequential(plan, looks)
        )

    @cached_property
    def normal(self) -> CombinedResult:
        if self.looks:
            return sequential_test_at_latest(self.looks)
        with blaming(self.plan, "test"):
            return self.runner.test()

    @cached_property
    def permutation(self) -> ResampledResult | None:
        return self._resampled("permutation", permutation_test, self.plan.permutation)

    @cached_property
    def bootstrap(self) -> ResampledResult | None:
        return self._resampled("bootstrap", lstats_boots, self.plan.bootstrap)

    @property
    def test(self) -> CombinedResult:
        return self.permutation if self.plan.by_permutation and self.permutation else self.normal

    @cached_property
    def maximum(self) -> MaxResult | None:
        if not self.plan.max_candidates:
            return None
        listed = self.plan.max_candidates
        candidates = "broad" if listed == tuple(BROAD_CANDIDATES) else listed
        return self.runner.call("max_test", max_test, candidates=candidates)

    @cached_property
    def effects(self) -> Effects:
        return self.runner.effects()

    @cached_property
    def unadjusted(self) -> Unadjusted | None:
        return unadjusted(self.runner, self.normal)

    @cached_property
    def sensitivity(self) -> tuple[Variation, ...]:
        return sensitivity(self.runner, self.normal.settings, self._tables_by_rule)

    @cached_property
    def unselected(self) -> Effects | None:
        if self._on_everybody is None:
            return None
        try:
            return self._on_everybody.effects()
        except InputError:
            return None

    @cached_property
    def harms(self) -> tuple[Harm, ...]:
        seen = self._harms_in(self.runner, self.normal, self.effects)
        if self.looks and self.looks.unused:
            threshold = harm_threshold(self.plan.alpha, self.normal.settings.alternative)
            seen += unused_harms(self.looks.unused, threshold)
        if self._on_everybody and self.unselected:
            named = {harm.endpoint for harm in seen}
            test = self._on_everybody.test()
            for harm in self._harms_in(self._on_everybody, test, self.unselected):
                if harm.endpoint not in named:
                    seen.append(harm._replace(among_everybody=True))
        return tuple(seen)

    @cached_property
    def with_every_stratum(self) -> Trial:
        """The analysed patients, and those who are in a stratum with one arm."""
        everybody = self.patients.everybody
        kept = everybody[everybody["recorded"] | (self.plan.response.missing != "exclude")]
        return self.runner.unadjusted().on(kept).trial

    @cached_property
    def _tables_by_rule(self) -> dict[str, pd.DataFrame]:
        return under_each_rule(self.patients, self.plan.response.missing)

    @cached_property
    def _on_everybody(self) -> PlanRunner | None:
        """Where the plan excludes patients, the same analysis with them."""
        if self.plan.response.missing != "exclude" or not self._tables_by_rule:
            return None
        return self.runner.on(self._tables_by_rule["unknown"])

    def _harms_in(self, runner: PlanRunner, test: CombinedResult, effects: Effects) -> list[Harm]:
        end = end_of_follow_up(runner.trial, test.settings)
        whole = replace(test.settings, tau0=0, tau=end, weight=standard(), method="influence")
        overall = float(whole.moments(runner.trial).scores("pooled").survival)
        return list(harms(test, effects, overall, self.plan.alpha))

    def _resampled(
        self, section: str, function: Callable[..., ResampledResult], asked: Resampling | None
    ) -> ResampledResult | None:
        if asked is None:
            return None
        return self.runner.call(section, function, n_resamples=asked.n_resamples, rng=asked.seed)
