"""The tables and words of the sections that a plan's [report] asks for. Others are empty."""

import math
from collections.abc import Callable, Iterator

import pandas as pd

from survbin.analysis import Analysis
from survbin.analysis.association import DRAWS
from survbin.analysis.characteristics import GROUPS, Characteristic
from survbin.analysis.subgroups import EVERYBODY
from survbin.analysis.tipping import TippingPoint
from survbin.formatting import counted, fixed, p_value, percent
from survbin.inference.effects import Interval
from survbin.reporting.trial.phrases import (
    coverage,
    duration,
    estimate,
    gain,
    hazard,
    mean_time,
    median,
    points,
)


def estimand_table(analysis: Analysis) -> pd.DataFrame:
    return attributes_table(analysis.sections.estimand or {})


def attributes_table(said: dict[str, str]) -> pd.DataFrame:
    names = pd.Index([key.replace("_", " ").capitalize() for key in said], name="Attribute")
    return pd.DataFrame({"As the plan defines it": list(said.values())}, names)


def assumptions_table(analysis: Analysis) -> pd.DataFrame:
    if not (pairs := analysis.sections.assumptions):
        return pd.DataFrame()
    control, treatment = analysis.labels
    unit = analysis.plan.unit
    count = "{:,.0f}".format
    rows: dict[str, Callable[[float], str]] = {
        "Patients": count,
        f"Response rate on {control}": percent,
        f"Response rate on {treatment}": percent,
        f"Median time to the event on {control}, {unit}": duration(analysis),
        f"Median time to the event on {treatment}, {unit}": duration(analysis),
        "Events": count,
        "Correlation of the two statistics": fixed,
    }
    cells = [
        ["not reached" if math.isnan(x) else show(x) for x in pair]
        for show, pair in zip(rows.values(), pairs.values(), strict=True)
    ]
    return pd.DataFrame(cells, list(rows), ["Assumed", "Observed"])


def baseline_table(analysis: Analysis) -> pd.DataFrame:
    sizes = [analysis.effects.control.n, analysis.effects.treatment.n, len(analysis.patients.table)]
    rows = [
        [analysis.label_of(each.name) if k == 0 else "", *row]
        for each in analysis.sections.baseline or ()
        for k, row in enumerate(_characteristic(each, sizes))
    ]
    arms = [
        f"{label} (n = {n:,})" for label, n in zip([*analysis.labels, "Total"], sizes, strict=True)
    ]
    return pd.DataFrame(rows, columns=["Characteristic", "", *arms]).set_index("Characteristic")


def milestones_table(analysis: Analysis) -> pd.DataFrame:
    rows = {
        f"{each.time:g} {analysis.plan.unit}": [
            _if_known(each.control, percent),
            _if_known(each.treatment, percent),
            _if_known(each.difference, points),
            "{control:,} v {treatment:,}".format(**each.at_risk),
        ]
        for each in analysis.sections.milestones or ()
    }
    columns = [*analysis.labels, "Difference, points", "At risk"]
    return pd.DataFrame(list(rows.values()), list(rows), columns)


def follow_up(analysis: Analysis) -> str:
    if (medians := analysis.sections.follow_up) is None:
        return ""
    control, treatment, total = (median(medians[group], analysis) for group in GROUPS)
    return (
        f"Median follow-up by reverse Kaplan-Meier, in {analysis.plan.unit} with its "
        f"{coverage(analysis)}, was {total}: {control} on {analysis.labels[0]} and {treatment} on "
        f"{analysis.labels[1]}."
    )


def subgroups_table(analysis: Analysis) -> pd.DataFrame:
    """Each count is control's, then treatment's."""
    rows = []
    for column in analysis.sections.subgroups or ():
        for each in column.levels:
            name = (
                EVERYBODY
                if column.name == EVERYBODY
                else f"{analysis.label_of(column.name)}: {each.level}"
            )
            rows.append(
                [
                    name + f" ({each.remark})" * bool(each.remark),
                    *(f"{a:,} v {b:,}" for a, b in zip(each.control, each.treatment, strict=True)),
                    _if_known(each.response_difference, points, "–"),
                    _if_known(each.restricted_mean_difference, duration(analysis), "–"),
                    _if_known(each.hazard_ratio, fixed, "–"),
                ]
            )
        if column.name != EVERYBODY:
            rows.append(
                ["Interaction p", "", "", "", *map(p_value, column.interaction.values()), ""]
            )
    names = analysis.names
    mean = f"{gain(analysis).capitalize()} in {mean_time(analysis)}, {analysis.plan.unit}"
    effects = [f"{names.title('binary')}, points", mean, hazard(analysis).capitalize()]
    columns = ["Subgroup", "Patients", "Responders", "Events", *effects]
    return pd.DataFrame(rows, columns=columns).set_index("Subgroup")


def association_table(analysis: Analysis) -> pd.DataFrame:
    rows = {
        fixed(each.association): [
            "{1} ({0} to {2})".format(*map(fixed, each.statistics)),
            *(f"{count} of {DRAWS}" for count in each.significant.values()),
        ]
        for each in analysis.sections.association or ()
    }
    tests = ("Combined test", *map(analysis.names.title, ("binary", "survival")))
    columns = ["Combined z: median (range)", *(f"{test}: significant" for test in tests)]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="Association"), columns)


def association_words(analysis: Analysis) -> Iterator[str]:
    if not (tried := analysis.sections.association):
        return
    stated = analysis.patients.provenance.association
    draws = DRAWS * len(tried)
    significant = sum(each.significant["combined"] for each in tried)
    z = [x for each in tried for x in each.statistics]
    yield (
        "The association of response with survival was assumed"
        + ("" if stated is None else f" to be {stated:g}".replace("-", "−"))
        + f". With associations from {fixed(tried[0].association)} to "
        f"{fixed(tried[-1].association)}, the combined z runs from {fixed(min(z))} to "
        f"{fixed(max(z))}, and is significant for {significant} of {draws} random choices of the "
        "responders."
    )


def tipping_words(analysis: Analysis) -> str:
    if (tipping := analysis.sections.tipping_point) is None:
        return ""
    control, treatment = analysis.labels
    tried = "" if tipping.complete else ", among the numbers tried"
    if (nearest := tipping.nearest) is None:
        return f"The conclusion is the same whatever the missing responses were{tried}."
    i = tipping.control.index(nearest["control"])
    j = tipping.treatment.index(nearest["treatment"])
    then = f'"{conclusion_at(analysis, tipping, i, j)}"'
    if not any(nearest.values()):
        return (
            f"If no patient with a missing response had responded, the conclusion would be {then}."
        )
    return (
        f"It takes {counted(sum(nearest.values()), 'responder')} among those with a missing "
        f"response to change the conclusion{tried}: {nearest['control']:,} of "
        f"{tipping.control[-1]:,} on {control}, and {nearest['treatment']:,} of "
        f"{tipping.treatment[-1]:,} on {treatment}. It is then {then}."
    )


def conclusion_at(analysis: Analysis, tipping: TippingPoint, i: int, j: int) -> str:
    signs = {key: rows[i][j] for key, rows in tipping.shown.items()}
    effect = {key: "benefit" if sign > 0 else "harm" for key, sign in signs.items() if sign}
    if (overall := effect.pop("combined", None)) is None:
        return "not significant"
    if len(effect) == 2 and len(set(effect.values())) == 1:
        return f"{overall} on both endpoints"
    claims = [f"{each} on {getattr(analysis.names, key)}" for key, each in effect.items()]
    return ", ".join(claims) or f"{overall} overall, but on neither endpoint"


def _characteristic(each: Characteristic, sizes: list[int]) -> Iterator[list[str]]:
    for level, counts in (each.categories or {}).items():
        yield [
            level,
            *(
                f"{counts[g]:,} ({percent(counts[g] / n)})"
                for g, n in zip(GROUPS, sizes, strict=True)
            ),
        ]
    if summary := each.summary:
        digits = max(0, math.ceil(-math.log10(summary["total"]["sd"] / 50)))
        shown = [{key: fixed(x, digits) for key, x in summary[group].items()} for group in GROUPS]
        for name, form in {
            "Mean (SD)": "{mean} ({sd})",
            "Median (quartiles)": "{median} ({lower_quartile} to {upper_quartile})",
            "Range": "{minimum} to {maximum}",
        }.items():
            yield [name, *(form.format(**group) for group in shown)]
    yield ["Missing", *(f"{each.missing[group]:,}" for group in GROUPS)]


def _if_known(
    interval: Interval, show: Callable[[float], str], otherwise: str = "not followed so long"
) -> str:
    if math.isnan(interval.estimate):
        return otherwise
    return show(interval.estimate) if math.isnan(interval.lower) else estimate(interval, show)
