"""One comparison of two arms: its tests, its effects, and any harm."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from survbin.analysis.adjustment import unadjusted
from survbin.analysis.harm import Harm, harm_threshold, harms
from survbin.analysis.missing import under_each_rule
from survbin.analysis.result import Analysis
from survbin.analysis.runner import PlanRunner
from survbin.errors import InputError
from survbin.inference.closed import closed_test
from survbin.inference.combined import combined_result
from survbin.inference.effects import Effects
from survbin.inference.maximum import max_test
from survbin.inference.resampled import lstats_boots, permutation_test
from survbin.inference.results import CombinedResult, ResampledResult
from survbin.inference.sequential.monitoring import WARNINGS
from survbin.inference.sequential.paths import SequentialResult
from survbin.inference.settings import last_times
from survbin.inference.strata import strata_notes, strata_table
from survbin.method.weights import standard
from survbin.notes import kind_of
from survbin.reading.cohort.patients import Cohort
from survbin.reading.plans.plan import Plan, Resampling


def compare(
    plan: Plan,
    patients: Cohort,
    runner: PlanRunner,
    normal: CombinedResult,
    looks: SequentialResult | None = None,
) -> Analysis:
    """All but the warnings, the sensitivity analyses and the further sections."""
    said = patients.provenance
    plan = replace(
        plan,
        simulated=plan.simulated or said.simulated,
        reconstructed=plan.reconstructed or said.reconstructed,
    )
    effects = runner.effects()
    permutation = _resampled(runner, "permutation", permutation_test, plan.permutation)
    bootstrap = _resampled(runner, "bootstrap", lstats_boots, plan.bootstrap)
    test = permutation if permutation and plan.by_permutation else normal
    maximum = None
    if plan.max_candidates:
        maximum = runner.required("max_test", max_test, candidates=plan.max_candidates)

    found = list(_harms(runner, normal, effects))
    unselected = None
    if looks and looks.unused:
        threshold = harm_threshold(plan.alpha, normal.settings.alternative)
        later = {"competing": looks.unused.z_competing, "survival": looks.unused.worst}
        found += [Harm(key, "unused", z) for key, z in later.items() if z <= threshold]
    if plan.response.missing == "exclude" and (rules := under_each_rule(patients, "exclude")):
        with suppress(InputError):
            all_in = runner.on(rules["unknown"])
            unselected = all_in.effects()
            named = {harm.endpoint for harm in found}
            others = _harms(
                all_in,
                combined_result(all_in.planned_fit(), only_weighted=True),
                unselected,
                among_everybody=True,
            )
            found += [harm for harm in others if harm.endpoint not in named]

    everybody = patients.everybody
    kept = everybody[everybody["recorded"] | (plan.response.missing != "exclude")]
    kept = runner.unadjusted().on(kept).trial
    # The test itself uses the options that the maximum test's candidates override.
    of_maximum = [x for x in maximum.notes if kind_of(x) != "overridden"] if maximum else []
    notes = (
        *patients.notes,
        *strata_notes(kept, normal.settings.tau),
        *(
            [x for x in looks.notes if kind_of(x) not in ("latest_look", *WARNINGS)]
            if looks
            else []
        ),
        *normal.notes,
        *effects.notes,
    )
    return Analysis(
        plan=plan,
        patients=patients,
        test=test,
        closed=closed_test(test, consonant=plan.consonant),
        effects=effects,
        strata=strata_table(kept, normal.settings.tau) if plan.strata else None,
        maximum=maximum,
        permutation=permutation,
        bootstrap=bootstrap,
        sensitivity=(),
        warnings=(),
        normal=normal,
        harms=tuple(found),
        unselected=unselected,
        unadjusted=unadjusted(runner, normal),
        notes=tuple(dict.fromkeys([*notes, *of_maximum])),
        looks=looks,
    )


def _resampled(
    runner: PlanRunner,
    section: str,
    function: Callable[..., ResampledResult],
    asked: Resampling | None,
) -> ResampledResult | None:
    if asked is None:
        return None
    return runner.required(section, function, n_resamples=asked.n_resamples, rng=asked.seed)


def _harms(
    runner: PlanRunner, test: CombinedResult, effects: Effects, among_everybody: bool = False
) -> Iterator[Harm]:
    trial = runner.trial
    end = min(last_times(trial.patients))
    whole = replace(
        test.settings, tau0=0, tau=end or test.settings.tau, weight=standard(), method="influence"
    )
    overall = float(whole.moments(trial).scores("pooled").survival)
    return harms(test, effects, overall, runner.plan.alpha, among_everybody)
