"""Every warning and note on one comparison."""

from collections.abc import Iterator, Sequence

import numpy as np

from survbin.analysis.bias import exclusion, imbalances, unknown_responses
from survbin.analysis.comparison import Comparison
from survbin.analysis.decisions import claims_in, is_significant
from survbin.analysis.descriptive import censored_before
from survbin.analysis.harm import harm_warning
from survbin.analysis.vocabulary import Vocabulary
from survbin.errors import InputError
from survbin.formatting import counted, fixed, joined, on_each, rounded, significant
from survbin.inference.kaplan_meier import KaplanMeier, curve_of
from survbin.inference.resampled import permutation_test
from survbin.inference.settings import unused_notes
from survbin.inference.small_samples import poor_approximation, reasons_in
from survbin.inference.strata import strata_notes
from survbin.kinds import KINDS
from survbin.method.moments import as_benefit
from survbin.method.normal import critical_value
from survbin.notes import Note, as_note, in_order, of_kind
from survbin.reading.cohort.death import mentions_death
from survbin.reading.cohort.patients import with_known_response, with_response_by
from survbin.reading.plans.plan import Plan

# Conventions for when to look twice. They are not tests.
_FEWEST_AT_RISK = 10
_FEWEST_IN_A_CELL = 5
_SMALLEST_LEAD = 0.03
_LEAD_BY_CHANCE = 0.005  # one-sided, and below the usual level because every time is searched
_FAR_MORE_MISSING = 0.25


def diagnostics(comparison: Comparison) -> list[Note]:
    """Those that concern what the comparison tests."""
    table = comparison.patients.table
    curves = [curve_of(table[table["treat"] == arm]) for arm in (0, 1)]
    notes = [
        *_harm(comparison),
        *comparison.plan.inherited,
        *death_taken_for_good(comparison.plan),
        *exclusion(comparison),
        *unknown_responses(comparison),
        *imbalances(comparison),
        *_from_the_steps(comparison),
        *_unequal_missing(comparison),
        *_crossing(comparison, curves),
        *_few_at_risk(comparison, curves),
        *_few_responders(comparison),
        *_censored_early(comparison),
        *_small_sample(comparison),
        *_published_covariance(comparison),
    ]
    return in_order(note for note in notes if _is_to_the_point(note, comparison))


def _is_to_the_point(note: Note, comparison: Comparison) -> bool:
    endpoint = KINDS[note.kind].endpoint
    return not endpoint or comparison.plan.tests(endpoint)


def _from_the_steps(comparison: Comparison) -> Iterator[Note]:
    """What the reading and the tests noted as they went."""
    settings = comparison.normal.settings
    notes = [
        *comparison.patients.warnings,
        *comparison.patients.unblinding_warnings,
        *comparison.patients.notes,
        *strata_notes(comparison.with_every_stratum, settings.tau),
        *(comparison.looks.notes if comparison.looks else ()),
        *comparison.normal.notes,
        *unused_notes(settings),
        *comparison.effects.notes,
        *(comparison.maximum.notes if comparison.maximum else ()),
    ]
    # Harm is judged once, above. The latest look's notes are those of its test, which also uses
    # the options that the maximum test overrides.
    repeated = ("harm", "latest_look", "overridden")
    return (note for note in map(as_note, notes) if note.kind not in repeated)


def _harm(comparison: Comparison) -> Iterator[Note]:
    for harm in comparison.harms:
        effects = comparison.unselected if harm.among_everybody else comparison.effects
        assert effects is not None
        yield harm_warning(harm, effects, comparison.names, comparison.arms)


def _unequal_missing(comparison: Comparison) -> Iterator[Note]:
    patients = comparison.patients
    missing = np.array(list(patients.missing_response.values()))
    sizes = np.maximum(np.bincount(patients.everybody["treat"], minlength=2), missing)
    what = "a missing response"
    if any(patients.unassessed.values()):
        missing = missing + list(patients.unassessed.values())
        what = "a response that is missing or could not be evaluated"
    gap = np.ptp(missing / sizes)
    pooled = missing.sum() / sizes.sum()
    if gap >= _FAR_MORE_MISSING and gap > 4 * np.sqrt(pooled * (1 - pooled) * (1 / sizes).sum()):
        yield Note(
            f"One arm has far more patients with {what}: {on_each(missing, comparison.arms)}. How "
            "those patients are counted then decides much of the result.",
            "implausible",
            "Check that the response's file, and any where, cover both arms alike.",
        )


def death_taken_for_good(plan: Plan) -> Iterator[Note]:
    names = Vocabulary.of(plan)
    if names.competing_good and mentions_death(names.competing):
        yield Note(
            f"The plan takes {names.competing} for a good event, so that less of it counts as "
            "harm.",
            "competing",
            "Remove competing_good, or give it only to the hypothesis for which it is meant.",
        )


def _crossing(comparison: Comparison, curves: list[KaplanMeier]) -> Iterator[Note]:
    """Curves touch by chance, so each arm must lead by a margin, and significantly.

    All follow-up is searched, but beyond the window only while the curves are well known.
    """
    control, treatment = curves
    times = np.unique(np.concatenate([[0], control.time, treatment.time]))
    well_known = np.minimum(control.at_risk(times), treatment.at_risk(times)) >= _FEWEST_AT_RISK
    times = times[well_known | (times < comparison.normal.horizon)]
    gap = as_benefit(treatment.at(times) - control.at(times), comparison.names.good)
    error = np.sqrt(control.variance(times) + treatment.variance(times))
    gap[np.abs(gap) < np.maximum(critical_value(_LEAD_BY_CHANCE) * error, _SMALLEST_LEAD)] = 0
    if gap.size and gap.min() < 0 < gap.max():
        peaks = sorted(zip((gap.argmin(), gap.argmax()), comparison.arms, strict=True))
        first, second = (
            f"{arm} does better by {fixed(100 * abs(gap[peak]), 0)} percentage points at "
            f"{significant(times[peak], 2)} {comparison.plan.unit}"
            for peak, arm in peaks
        )
        yield Note(
            f"The {comparison.names.curves} cross: {first}, and {second}. Gains and losses "
            "offset each other, so the result depends on the period that is compared, and on the "
            "weight that the test gives to each time.",
            "crossing",
        )


def _few_at_risk(comparison: Comparison, curves: list[KaplanMeier]) -> Iterator[Note]:
    end = comparison.normal.horizon
    at_risk = [int(curve.at_risk(end)) for curve in curves]
    if min(at_risk) < _FEWEST_AT_RISK and len(censored_before(comparison.patients.table, end)):
        yield Note(
            f"Few patients are at risk at {rounded(end)} {comparison.plan.unit}, where the "
            f"comparison ends: {on_each(at_risk, comparison.arms)}. The ends of the curves are "
            "imprecise.",
            "few_at_risk",
        )


def _few_responders(comparison: Comparison) -> Iterator[Note]:
    table = with_response_by(comparison.patients.table, comparison.normal.settings.taub)
    for value, name in ((1, "responders"), (0, "non-responders")):
        rows = table[table["binary"] == value]
        if np.bincount(rows["treat"], minlength=2).min() < _FEWEST_IN_A_CELL:
            yield Note(
                f"There are few {name}: {comparison.patients.by_arm(rows)}. The test of response, "
                "and its correlation with that of survival, rest on these few patients, and the "
                "correlation's interval may be far too narrow.",
                "few_responders",
            )


def _censored_early(comparison: Comparison) -> Iterator[Note]:
    taub = comparison.normal.settings.taub
    table = comparison.patients.table
    if taub is None or "response_time" in table:
        return
    known = with_known_response(table)
    early = censored_before(known, taub)
    if early.empty:
        return
    responders = int(early["binary"].sum())
    fact = (
        f"Response was due at {taub:g} {comparison.plan.unit}. Follow-up was censored before then "
        f"for {counted(len(early), 'patient')}: {comparison.patients.by_arm(early)}. Of those, "
        f"{responders or 'none'} counted as having responded."
    )
    others = comparison.runner.on(
        table.assign(known=table.index.isin(known.index.drop(early.index)))
    )
    plan = comparison.plan
    try:
        is_decisive = claims_in(others.test(), plan) != claims_in(comparison.runner.test(), plan)
    except InputError:  # response cannot be compared without them
        is_decisive = True
    if not is_decisive:
        yield Note(fact, "early_dropout")
        return
    yield Note(
        f"{fact} If their responses are treated as unknown, the conclusion changes.",
        "censored_early",
        "If the time of each response is on record, name its column as time under [response], and "
        "these patients are then censored for response.",
    )


def _small_sample(comparison: Comparison) -> Iterator[Note]:
    plan = comparison.plan
    if (looks := comparison.looks) and comparison.runner.is_sequential:
        crossings = [
            test for test, crossed in zip(looks.looks, looks.crossed, strict=True) if crossed
        ]
        is_decisive = crossings and all(of_kind(x.cautions, "small_sample") for x in crossings)
        for note in map(as_note, looks.doubts):
            yield note if is_decisive else Note(note.fact, "approximation")
        return
    wb = 0.5 if plan.endpoint == "combined" else comparison.normal.settings.wb
    reasons = reasons_in(comparison.runner.fit().fit, comparison.normal.correlation, wb)
    if not reasons or plan.by_permutation:
        return
    remedy = (
        'To rest the conclusion on the permutation test, set pvalue = "permutation" under [test].'
    )
    if plan.hypothesis or plan.interim:
        remedy = "Check its p-value with the permutation test, in a plan of its own."
    note = poor_approximation(reasons, remedy)
    yield note if _needs_the_approximation(comparison) else Note(note.fact, "approximation", remedy)


def _needs_the_approximation(comparison: Comparison) -> bool:
    """Whether a permutation test gives other claims or, if it cannot be run, there is a claim."""
    plan = comparison.plan
    test = comparison.normal
    if plan.endpoint != "combined" or test.settings.method != "influence":
        return is_significant(test.pvalue, plan)
    permuted = comparison.permutation or comparison.runner.call(
        "test", permutation_test, n_resamples=1999, rng=1
    )
    return claims_in(permuted, plan) != claims_in(test, plan)


def _published_covariance(comparison: Comparison) -> Iterator[Note]:
    if (method := comparison.normal.settings.method) != "influence":
        yield Note(
            "The covariance was estimated by a method that is meant for reproducing earlier "
            "results. With associated endpoints, the type I error rate may differ from the level.",
            "method",
            f'Leave out method = "{method}" to use the corrected covariance.',
        )


def arms_left_out(comparisons: Sequence[Comparison]) -> Iterator[Note]:
    """The trial's arms that are in none of the plan's comparisons."""
    left_out = set.intersection(*(set(each.patients.other_arms) for each in comparisons))
    if left_out:
        yield Note(
            f"The trial has arms that the plan does not compare: {joined(sorted(left_out))}. If "
            "those are tested too, the error rates add up.",
            "more_arms",
            "To control the familywise error rate, give each comparison as a [[hypothesis]] in "
            "one plan.",
        )
