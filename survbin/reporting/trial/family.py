"""A family of hypotheses, in plain words and tables."""

from collections.abc import Iterator

import pandas as pd

from survbin.analysis.family import FamilyAnalysis, Member
from survbin.analysis.record import versions
from survbin.formatting import counted, fixed, joined, p_value
from survbin.reporting.trial.methods import comparison
from survbin.reporting.trial.phrases import coverage, duration, estimate, level, points, window


def headline(analysis: FamilyAnalysis) -> str:
    return " ".join([*_harm(analysis), *_verdict(analysis)])


def _harm(analysis: FamilyAnalysis) -> Iterator[str]:
    found = dict.fromkeys(
        f"{getattr(x.analysis.names, harm.endpoint)} from {x.analysis.labels[1]}{population(x)}"
        for x in analysis.members
        for harm in x.analysis.harms
    )
    if found:
        yield f"The data point to harm on {', and on '.join(found)}."


def _verdict(analysis: FamilyAnalysis) -> Iterator[str]:
    family = analysis.family
    won = [k for k, rejected in enumerate(family.rejected) if rejected]
    names = [f"“{family.names[k]}”" + " (as harm)" * bool(family.statistics[k] < 0) for k in won]
    total = counted(len(family.names), "hypothesis", "hypotheses")
    start = "After adjustment for multiplicity, the result is statistically significant for"
    yield f"{start} {len(won)} of {total}: {joined(names)}." if won else f"{start} none of {total}."
    for k in won:
        hypothesis, own = analysis.members[k]
        if hypothesis.endpoint == "combined":
            yield (
                f"“{hypothesis.name}” tests {own.names.binary} and {own.names.survival} together, "
                "so it does not say on which of them the treatment has an effect."
            )


def population(member: Member) -> str:
    where = member.hypothesis.where
    return f", in patients with {member.analysis.condition(where)}" if where else ""


def main_table(analysis: FamilyAnalysis) -> pd.DataFrame:
    family = analysis.family
    first = analysis.members[0].analysis
    columns = {
        f"Effect ({coverage(first)}, not adjusted)": list(map(_effect, analysis.members)),
        "p": list(map(p_value, family.pvalues)),
        "Multiplicity-adjusted p": list(map(p_value, family.adjusted_pvalues)),
        "Verdict": [
            "significant" + " harm" * bool(z < 0) if rejected else "not significant"
            for z, rejected in zip(family.statistics, family.rejected, strict=True)
        ],
    }
    return pd.DataFrame(columns, pd.Index(family.names, name="Hypothesis"))


def main_caption(analysis: FamilyAnalysis) -> str:
    first = analysis.members[0].analysis
    levels = joined(dict.fromkeys(level(own) for _, own in analysis.members))
    return (
        f"Each hypothesis, against {first.labels[0]}. The familywise error rate is controlled at "
        f"the {levels}. An effect is the difference in response rates, in percentage points, or "
        "in the restricted mean survival time (RMST) over the period shown; a positive one "
        "favours treatment. The confidence intervals (CI) are not adjusted for multiplicity, and "
        "the verdict rests on the adjusted p-value alone."
    )


def _effect(member: Member) -> str:
    hypothesis, own = member
    mean = estimate(own.effects.restricted_mean_difference, duration(own))
    period = window(own, own.effects.horizon).removeprefix("from 0 ")
    effects = {
        "response": f"Response: {estimate(own.effects.response_difference, points)} points",
        "survival": f"{'Time saved' if own.effects.good else 'RMST'} {period}: {mean}",
    }
    return effects.get(hypothesis.endpoint) or "; ".join(effects.values())


def definitions_table(analysis: FamilyAnalysis) -> pd.DataFrame:
    rows: list[dict[str, str]] = []
    for member, weight, z in zip(
        analysis.members, analysis.family.weights, analysis.family.statistics, strict=True
    ):
        hypothesis, own = member
        endpoints = {"response": own.names.binary, "survival": own.names.survival}
        rows.append(
            {
                "Hypothesis": f"H{len(rows) + 1}: {hypothesis.name}",
                "Treatment": own.labels[1] + population(member),
                "Endpoint": endpoints.get(hypothesis.endpoint)
                or f"{joined(endpoints.values())}, combined",
                "Patients": f"{own.effects.control.n:,} v {own.effects.treatment.n:,}",
                "Weight": f"{weight:.3g}",
                "z": fixed(z),
            }
        )
    return pd.DataFrame(rows).set_index("Hypothesis")


def square_table(matrix: object, digits: int = 2) -> pd.DataFrame:
    frame = pd.DataFrame(matrix)
    names = [f"H{k + 1}" for k in frame.index]
    return frame.map(fixed, digits=digits).set_axis(names).set_axis(names, axis=1)


def methods(analysis: FamilyAnalysis) -> Iterator[str]:
    yield (
        "The familywise error rate was controlled by the graphical procedure of Bretz et al. "
        "(2009). Each intersection of hypotheses had a weighted test under the joint normal "
        "distribution (Xi et al. 2017), with correlations estimated from each patient's influence "
        "on each statistic. That gains only a little over Bonferroni's test. The analysis used "
        f"survbin {versions()['survbin']}."
    )
    for hypothesis, own in analysis.members:
        yield f"{hypothesis.name}: {' '.join(comparison(own, hypothesis.endpoint))}"
