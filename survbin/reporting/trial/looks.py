"""A trial's interim analyses: what was crossed, and how each look is recorded."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from survbin.analysis import Analysis
from survbin.analysis.decisions import boundary_name
from survbin.analysis.vocabulary import Vocabulary
from survbin.compat.imports import on_first_use
from survbin.formatting import (
    briefly,
    capitalised,
    counted,
    fixed,
    on,
    p_value,
    percent,
    rounded,
)
from survbin.inference.effects import Interval
from survbin.inference.sequential.paths import EndpointPath, SequentialResult
from survbin.inference.sequential.performed_looks import CURRENT, LOST
from survbin.inference.sequential.schedule import GIVEN, KEPT
from survbin.method.normal import directed, tails
from survbin.reading.plans.plan import Plan
from survbin.reading.plans.text import written
from survbin.reporting.trial.blocks import (
    Blocks,
    Figure,
    Heading,
    Paragraph,
    Pointer,
    Table,
    table_of,
)
from survbin.reporting.trial.estimates import Show, duration, estimate, kind, limits, points
from survbin.reporting.trial.patients import notes_in

_DATABASES = {CURRENT: "at the present cutoff"}
_SPENDING = {
    "o": ("O'Brien-Fleming", "O'Brien and Fleming 1979", "obrien"),
    "p": ("Pocock", "Pocock 1977", "pocock"),
    "h": ("Hwang-Shih-DeCani", "Hwang et al. 1990", "hwang"),
}


def sequential_findings(analysis: Analysis, looks: SequentialResult) -> list[str]:
    control, treatment = map(on, briefly(analysis.labels))
    names = analysis.names
    effects = analysis.effects
    latest = (
        f"At look {len(looks.looks)} ({when(looks.at[-1], analysis)}) there were "
        f"{counted(looks.patients[-1], 'patient')} and {looks.events[-1]:,} {names.events}. The "
        f"combined z was {fixed(looks.statistics[-1])}, and its boundary "
        f"{boundary(looks.boundaries[-1], looks.alternative)}."
    )
    if looks.decision == "futility":
        latest += f" The futility boundary, {_futility(looks)[-1]}, does not bind."
    if looks.next_boundary not in (None, np.inf) and not looks.crossed_at:
        coming = boundary(looks.next_boundary or 0, looks.alternative)
        latest += f" The next look's boundary will be about {coming}."
    if not looks.is_final:
        latest += " Whether the trial goes on is for its monitoring committee to decide."
    waiting = ""
    if (due := analysis.patients.table.get("due")) is not None:
        waiting = f", leaving out {counted((~due).sum(), 'patient')} not yet due"
    response = (
        f"The {names.response_rate} was {percent(effects.treatment.response.estimate)} "
        f"{treatment} and {percent(effects.control.response.estimate)} {control}{waiting}. That "
        f"gives {kind(analysis)} difference of "
        f"{_effect(analysis, looks.binary, 'percentage points')}"
    )
    period = analysis.period(analysis.test.horizon)
    effect = _effect(analysis, looks.survival, analysis.plan.unit)
    change = f"{kind(analysis)} {names.difference}"
    if analysis.test.settings.is_unweighted:
        survival = f"There was {change} in {names.mean} {period} of {effect}"
    else:
        unweighted = duration(analysis)(effects.restricted_mean_difference.estimate)
        survival = (
            f"There was {change} in {names.mean} {period} of {unweighted} "
            f"{analysis.plan.unit}. The test uses a weighted form of it, which is not a measure of "
            f"time gained. That gives {change} of {effect}"
        )
    caveat = (
        "A repeated confidence interval allows for all the looks. The other intervals in this "
        "report do not, and an estimate at an early stop tends to overstate the effect."
    )
    return [latest, *_conditional_power(analysis, looks), response, survival, caveat]


def _conditional_power(analysis: Analysis, looks: SequentialResult) -> Iterator[str]:
    outlook = analysis.outlook
    events = analysis.names.events
    if outlook:
        yield (
            f"At this look the design expected {outlook.planned_patients:,.0f} patients and "
            f"{outlook.planned_events:,.0f} {events}; there are {looks.patients[-1]:,} and "
            f"{looks.events[-1]:,}."
        )
    if chances := analysis.conditional_power:
        trend = ""
        if "trend" in chances:
            trend = (
                f", {_chance(chances['trend'])} under the current trend (the response rates and "
                "the hazard ratio seen so far),"
            )
        yield (
            "The conditional power is the probability of crossing a later efficacy boundary, given "
            f"both endpoints' statistics at this look. It is {_chance(chances['planned'])} if the "
            f"effect is as the design assumed{trend} and {_chance(chances['none'])} if there is no "
            f"effect. {_as_designed(analysis)}These figures ignore any later futility boundary."
        )
    if outlook and outlook.chances:
        unit = analysis.plan.unit
        yield (
            f"They take the rates of accrual, {events}, dropout and response from the trial so "
            "far, with both arms pooled. From the design they take the shapes of accrual and of "
            "the curves, and the association of the endpoints. They thus assume "
            f"{outlook.patients:,.0f} patients in all, who enter over "
            f"{rounded(round(outlook.accrual, 1))} {unit}, and about {outlook.events:,.0f} "
            f"{events} at a final analysis after {rounded(round(outlook.end, 1))} {unit}."
        )
        if (to_enter := round(outlook.patients) - looks.patients[-1]) > 0:
            yield f"They hold only if entry goes on, for {counted(to_enter, 'more patient')}."
    elif outlook:
        yield f"No conditional power is given, because it could not be trusted. {outlook.obstacle}"


def _chance(probability: float) -> str:
    """No outcome is certain, so none is rounded to 0 or 100%."""
    shown = percent(probability)
    return {"100.0%": "over 99.9%", "0.0%": "under 0.1%"}.get(shown, shown)


def _as_designed(analysis: Analysis) -> str:
    design = analysis.plan.design or {}
    return (
        f"The design has a hazard ratio of {hazard_ratios(design, analysis.plan.unit)}, and a "
        f"{analysis.names.response_rate} of {percent(design['p1'])} against "
        f"{percent(design['p0'])}. "
    )


def hazard_ratios(design: Mapping[str, Any], unit: str) -> str:
    """Such as: 1 until 3 months after randomisation, and then 0.7."""
    ratios = np.ravel(design.get("hazard_ratio", 1)).tolist()
    ends = design.get("effect_breaks", ())
    if design.get("delay"):
        ratios, ends = [1, *ratios], [design["delay"]]
    return by_period([f"{x:g}" for x in ratios], ends, f"{unit} after randomisation")


def by_period(values: Sequence[str], ends: Sequence[float], unit: str) -> str:
    early = [f"{value} until {rounded(end)}" for value, end in zip(values, ends, strict=False)]
    return f"{', '.join(early)} {unit}, and then {values[-1]}" if early else values[0]


def _effect(analysis: Analysis, path: EndpointPath, unit: str) -> str:
    show = _shown_as(analysis, path)
    interval = _intervals(path)[-1]
    bounds = limits(interval, show) if np.isfinite(interval).all() else "unbounded"
    verdict = f"significant from look {path.shown_at}" if path.shown_at else "not significant"
    sentence = (
        f"{show(interval.estimate)} {unit} ({_repeated(analysis)} {bounds}). The effect on "
        f"{analysis.names.name(path.endpoint)} is {verdict}"
    )
    if path.crossed_at and not path.shown_at:
        sentence += ", although its own boundary was crossed, because the combined z's was not"
    excludes_zero = (
        directed(path.estimates[-1], path.alternative) > path.boundaries[-1] * path.errors[-1]
    )
    if np.isfinite(interval).all() and excludes_zero != path.crossed[-1]:
        sentence += (
            f". The interval {'excludes' if excludes_zero else 'includes'} 0 although z = "
            f"{fixed(path.statistics[-1], 3)} {'does not reach' if excludes_zero else 'crosses'} "
            f"its boundary of {boundary(path.boundaries[-1], path.alternative, 3)}, because the "
            "two estimate the variance in different ways; the conclusion follows the test"
        )
    return f"{sentence}."


def looks_section(analysis: Analysis) -> Blocks:
    notes = notes_in(analysis.notes, "looks")
    if not ((looks := analysis.looks) and analysis.is_sequential):
        yield from notes
        return
    yield Heading("Interim analyses")
    yield Paragraph(
        "This section follows each z over the looks. The rest of the report describes the latest.",
        table="looks",
        figure="path",
    )
    yield Figure(
        partial(_path_figure, analysis, looks),
        "The combined z and each endpoint's z at each look, with the boundary that it must reach.",
        "The path of the combined z, and of each endpoint's, beside its boundaries.",
        "path",
    )
    remarks = ["A repeated confidence interval (CI) allows for all the looks."]
    if adjustment := analysis.column_labels.adjustment:
        remarks.append(f"Tests and differences are {adjustment}.")
    yield Table(looks_table(analysis), "The analyses performed so far.", "looks", remarks)
    yield from notes
    if looks.changes:
        yield Pointer("changed-data", "how the data changed between looks")
        yield Table(
            changes_table(looks),
            "Changes between the databases of successive looks.",
            "changed-data",
            ["Events and responses are compared as of the earlier look."],
        )


def _path_figure(analysis: Analysis, looks: SequentialResult) -> Any:
    from survbin.reporting.kit.diagrams import path_figure

    return path_figure(looks, (analysis.names.binary, analysis.names.survival))


def looks_table(analysis: Analysis) -> pd.DataFrame:
    """A column for each look; empty if the plan has none."""
    if (looks := analysis.looks) is None:
        return pd.DataFrame()
    names = analysis.names
    unit = analysis.plan.unit
    rows = {
        "Performed at": [when(at, analysis) for at in looks.at],
        "Database": [_DATABASES.get(source, source) for source in looks.sources],
        "Patients": [f"{n:,}" for n in looks.patients],
        names.events.capitalize(): [f"{n:,}" for n in looks.events],
        f"End of the comparison, {unit}": [f"{look.settings.tau:g}" for look in looks.looks],
        "Weight of response": [f"{look.settings.wb:g}" for look in looks.looks],
        **_information(analysis, looks),
        "Cumulative alpha spent": list(map(p_value, looks.spent)),
        "Combined z": [fixed(z, 3) for z in looks.statistics],
        capitalised(boundary_name(looks.alternative)): [
            boundary(x, looks.alternative, 3) for x in looks.boundaries
        ],
        "Crossed that boundary": ["yes" if x else "no" for x in looks.crossed],
    }
    if not np.isnan(looks.futility).all():
        rows["Futility boundary"] = _futility(looks)
    if looks.harm is not None and not np.isnan(looks.harm).all():
        rows[f"Harm boundary for {names.survival}"] = list(map(fixed, looks.harm))
    for path, name in (
        (looks.binary, f"Difference in {names.binary}, points"),
        (looks.survival, f"Weighted {names.difference} in {names.times}, {unit}"),
    ):
        show = _shown_as(analysis, path)
        rows[f"z for {names.name(path.endpoint)} (its boundary)"] = [
            f"{fixed(z, 3)} ({boundary(limit, looks.alternative, 3)})"
            for z, limit in zip(path.statistics, path.boundaries, strict=True)
        ]
        rows[f"{name} ({_repeated(analysis)})"] = [
            estimate(x, show) if np.isfinite(x).all() else show(x.estimate)
            for x in _intervals(path)
        ]
    return table_of(rows, [f"Look {k}" for k in range(1, len(looks.looks) + 1)])


def _information(analysis: Analysis, looks: SequentialResult) -> dict[str, list[str]]:
    """A fixed information fraction need not be the share of the events, so give both."""
    plan = analysis.plan
    if plan.interim is None or not any("fraction" in look for look in plan.looks):
        return {}
    fractions = [fixed(look.get("fraction", np.nan)) for look in looks.performed or plan.looks]
    rows = {"Information fraction that is used": fractions[: len(looks.looks)]}
    total = plan.interim.options.get("planned_events") or plan.looks[-1].get("events")
    total = looks.events[-1] if looks.is_final else total or analysis.final_events
    if total:
        whose = "at the final analysis" if looks.is_final else "that are expected in all"
        name = f"Share of the {total:,.0f} {analysis.names.events} {whose}"
        rows[name] = [fixed(events / total) for events in looks.events]
    return rows


def changes_table(looks: SequentialResult) -> pd.DataFrame:
    """A column for each pair of successive databases."""
    columns = {
        f"Look {each.look - 1} to look {each.look}": {
            "Patients added": each.added,
            "Patients gone": each.gone,
            "Events reported late": each.events_reported_late,
            "Events withdrawn": each.events_withdrawn,
            "Responses changed": each.responses_changed,
            "Arms changed": each.arms_changed,
            "Dates of entry changed": each.entries_changed,
        }
        for each in looks.changes
    }
    return pd.DataFrame(columns).map("{:,}".format)


def record_line(analysis: Analysis, looks: SequentialResult) -> str:
    """The latest look, as the plan records it."""
    plan = analysis.plan
    planned = plan.looks[len(looks.looks) - 1]
    line = dict(looks.performed[-1])
    line |= {key: planned[key] for key in ("events", "fraction") if key in planned}
    if "data" in planned or looks.sources[-1] != LOST:
        line["data"] = planned.get("data") or _database(plan, len(looks.looks))
    order = ["at", "events", *(key for key in line if key not in (*GIVEN, *KEPT)), *GIVEN, *KEPT]
    return f"{written({key: line[key] for key in order if key in line})},"


def _database(plan: Plan, look: int) -> str:
    """The file, or the folder of files, from which a look with no data of its own was cut."""
    if later := [
        each["data"] for k, each in enumerate(plan.looks) if k >= look and k in plan.look_plans
    ]:
        return str(later[0])
    files = {source.file for source in plan.sources}
    return files.pop() if len(files) == 1 else PurePosixPath(plan.data.file).parent.as_posix()


def trigger(plan: Plan, look: Mapping[str, Any]) -> str:
    triggers = []
    if "events" in look:
        triggers.append(f"{look['events']:,} {Vocabulary.of(plan).events}")
    if isinstance(at := look.get("at"), date | str):
        triggers.append(str(at))
    elif at is not None:
        triggers.append(f"{rounded(at)} {plan.unit}")
    if len(triggers) == 2:
        return f"the first of {triggers[0]} and {triggers[1]}"
    return triggers[0] if triggers else "the close"


def has_other_boundaries(plan: Plan) -> bool:
    return any(look.keys() & {"futility", "harm"} for look in plan.looks)


def other_boundaries(plan: Plan) -> Iterator[str]:
    """The rules for futility and for harm, as the protocol and the methods give them."""
    is_reversed = plan.settings.alternative == "less"
    futility = _at_each_look(plan, "futility", -1 if is_reversed else 1)
    harm = _at_each_look(plan, "harm")
    if futility:
        side = "above" if is_reversed else "below"
        yield f"The futility boundary is crossed if the combined z is at or {side} {futility}."
    if harm:
        survival = Vocabulary.of(plan).survival
        yield f"The harm boundary is crossed if the z for {survival} is at or below {harm}."
    if futility or harm:
        yield (
            "Such a boundary is non-binding: the type I error rate holds whether or not the trial "
            "stops there."
        )


def _at_each_look(plan: Plan, key: str, sign: int = 1) -> str:
    return ", or ".join(
        f"{fixed(sign * look[key])} at look {number}"
        for number, look in enumerate(plan.looks, 1)
        if key in look
    )


def spending_words(options: Mapping[str, Any], alternative: str) -> Paragraph:
    """The end of a sentence, with the works that it cites."""
    name, *gamma = np.ravel(np.array(options.get("spending", "obrien-fleming"), object))
    if isinstance(name, str):
        family, citation, work = _SPENDING[name.strip()[0].casefold()]
        shape = f" with γ = {gamma[0]:g}" if gamma else ""
        words = f"by a spending function of {family} type{shape} ({citation}; Lan and DeMets 1983)"
        works = [work, "lan"]
    else:
        levels = ", ".join(f"{x:g}" for x in (name, *gamma))
        words = f"by the cumulative levels {levels} (Lan and DeMets 1983)"
        works = ["lan"]
    if tails(alternative) == 2:
        words += ", half on each side" if options.get("per_side") else ", on both sides together"
    return Paragraph(words, cites=works)


def boundary(limit: float, alternative: str, digits: int = 2) -> str:
    """On the scale of z, on which harm is negative."""
    if not np.isfinite(limit):
        return "none"
    if alternative == "two-sided":
        return f"±{fixed(limit, digits)}"
    return fixed(-limit if alternative == "less" else limit, digits)


def _futility(looks: SequentialResult) -> list[str]:
    return [fixed(-x if looks.alternative == "less" else x) for x in looks.futility]


def _intervals(path: EndpointPath) -> list[Interval]:
    return [Interval(*row) for row in path.to_frame()[["estimate", "lower", "upper"]].to_numpy()]


def _shown_as(analysis: Analysis, path: EndpointPath) -> Show:
    return points if path.endpoint == "binary" else duration(analysis)


def _repeated(analysis: Analysis) -> str:
    outside = 2 * analysis.plan.alpha / tails(analysis.test.settings.alternative)
    return f"{100 * (1 - outside):g}% repeated CI"


def when(at: float | date, analysis: Analysis) -> str:
    if isinstance(at, date):
        return at.isoformat()
    shown = f"{at:,.10g}" if round(at, 2) == at else duration(analysis)(at)
    return f"{shown} {analysis.plan.unit}"


__getattr__ = on_first_use(__name__)
