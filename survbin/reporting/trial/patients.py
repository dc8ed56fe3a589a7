"""The question and the patients: the estimand, who was analysed, and their baseline."""

from collections.abc import Iterable, Iterator
from functools import partial

import pandas as pd

from survbin.analysis import Analysis
from survbin.analysis.descriptive import GROUPS, Characteristic, endings, response_categories
from survbin.analysis.labels import Labels, headings
from survbin.analysis.vocabulary import which_event
from survbin.formatting import capitalised, fixed, magnitude, on_each, percent
from survbin.inference.strata import NO_EVENTS, ONE_ARM, SMALL
from survbin.kinds import KINDS, Place
from survbin.method.extensions.strata import LARGE
from survbin.notes import Note, of_kind
from survbin.reading.cohort.patients import OTHER_ARM, OUTSIDE, SKIPPED, outside_step
from survbin.reporting.trial.blocks import Blocks, Heading, Paragraph, Pointer, Table

ESTIMAND = "The estimand is the treatment effect that the analysis estimates (ICH 2019)."
_REMARKS = {
    ONE_ARM: ("one arm", "A stratum with patients in only one arm is left out."),
    SMALL: ("small", f"A small stratum has under {LARGE} patients in an arm."),
    NO_EVENTS: ("no events", "A stratum with no events by τ gives no evidence on survival."),
}


def estimand(analysis: Analysis) -> Blocks:
    if analysis.sections.estimand:
        yield from estimand_section(analysis.sections.estimand)


def estimand_section(attributes: dict[str, str]) -> Blocks:
    """As the protocol has it too."""
    yield Heading("The estimand")
    yield Paragraph(ESTIMAND, table="estimand", cites=["ich"])
    caption = "The estimand, by the five attributes of ICH E9(R1)."
    yield Table(attributes_table(attributes), caption, "estimand")


def estimand_table(analysis: Analysis) -> pd.DataFrame:
    return attributes_table(analysis.sections.estimand or {})


def attributes_table(attributes: dict[str, str]) -> pd.DataFrame:
    names = pd.Index([key.replace("_", " ").capitalize() for key in attributes], name="Attribute")
    return pd.DataFrame({"Definition": list(attributes.values())}, names)


def patients(analysis: Analysis) -> Blocks:
    yield Heading("Patients")
    yield from who_was_analysed(analysis)
    yield Paragraph(missing_responses(analysis))
    yield from notes_in(analysis.notes, "patients")
    yield from outcomes_as_recorded(analysis)


def who_was_analysed(analysis: Analysis) -> Blocks:
    flow = flow_table(analysis)
    title = "The patients who were excluded and analysed."
    yield Pointer("patient-flow", "who was analysed")
    yield Table(
        flow, title if len(flow) > 2 else "The patients, who were all analysed.", "patient-flow"
    )
    if analysis.strata is not None:
        remarks = set(analysis.strata["remark"])
        sentences = [
            "The outcomes are those of both arms together.",
            which_event(analysis.plan),
            *(meaning for remark, (_, meaning) in _REMARKS.items() if remark in remarks),
        ]
        yield Pointer("by-stratum", "the strata")
        yield Table(
            strata_table(analysis), "The patients in each stratum.", "by-stratum", sentences
        )


def notes_in(notes: Iterable[Note], *sections: str) -> Blocks:
    for note in notes:
        if note.place is Place.BODY and KINDS[note.kind].section in sections:
            yield Paragraph(note.fact)


def outcomes_as_recorded(analysis: Analysis) -> Blocks:
    """Each value of the status and of the response, beside what the plan made of it."""
    plan = analysis.plan
    names = analysis.names
    taub = analysis.test.settings.taub
    counted_as = {
        "event": capitalised(names.event),
        "competing": capitalised(names.competing),
        "censored": "Censored",
        "response": "Response",
        "late": f"Response after {taub or 0:g} {plan.unit}",
        "none": "No response",
        "missing": "Missing",
        "not due": "Not yet due",
    }

    def table(counts: pd.DataFrame, column: str, what: str, name: str) -> Blocks:
        cells = counts.map("{:,}".format) + " (" + (counts / counts.sum()).map(percent) + ")"
        cells = cells.set_axis(headings(analysis.labels), axis=1)
        kinds, values = zip(*counts.index, strict=True)
        cells.index = pd.Index([counted_as[kind] for kind in kinds], name="Counted as")
        if any(values):
            heading = analysis.label_of(column)
            cells.insert(0, heading, [x or "–" for x in values], allow_duplicates=True)
        yield Pointer(name, what)
        yield Table(cells, f"{capitalised(what)}, among the analysed patients.", name)

    if plan.tests("survival"):
        counts = endings(analysis.patients)
        yield from table(counts, plan.survival.status, "how follow-up ended", "endings")
    if plan.tests("response"):
        counts = response_categories(analysis.patients, taub)
        yield from table(counts, plan.response.column, "the categories of response", "categories")


def in_the_database(analysis: Analysis) -> int:
    counts = analysis.patients.flow.sum(axis=1)
    return int(counts.iloc[0] - counts.get(SKIPPED, 0))


def flow_table(analysis: Analysis) -> pd.DataFrame:
    flow = analysis.patients.flow.copy()
    if SKIPPED in flow.index:  # rows of the file, and not patients
        flow.iloc[0] -= flow.loc[SKIPPED]
        flow = flow.drop(SKIPPED)
    if analysis.plan.hypothesis:  # another hypothesis may compare the other arms
        flow = flow.assign(other=0)
        flow = flow[flow.any(axis=1)]
    in_other_arms = flow["other"].get(OTHER_ARM, 0)
    # Those outside the population who are in neither arm may never have been randomised.
    first = "Randomised" if flow["other"].iloc[0] == in_other_arms else "In the database"
    # The title block and the estimand give the population's conditions, by their labels.
    steps = flow.rename({outside_step(analysis.plan): OUTSIDE}).index
    excluded = [f"Excluded: {step[0].lower()}{step[1:]}" for step in steps[1:-1]]
    flow.index = pd.Index([first, *excluded, flow.index[-1]], name="Patients")
    flow["total"] = flow.sum(axis=1)
    shown = [True, True, flow["other"].any(), True]
    flow = flow.set_axis([*headings(analysis.labels), "Other or no arm", "Total"], axis=1)
    return flow.loc[:, shown].map("{:,}".format)


def missing_responses(analysis: Analysis) -> str:
    """Those that are not yet due come first, since they are not missing."""
    table = analysis.patients.table
    if "due" not in table:
        return _missing(analysis, "Response was")
    return (
        f"Response was due {analysis.test.settings.taub:g} {analysis.plan.unit} after entry. "
        f"Patients for whom it was not yet due ({analysis.patients.by_arm(table[~table['due']])}) "
        f"were left out of the comparison of response. {_missing(analysis, 'Where due, it was')}"
    )


def _missing(analysis: Analysis, subject: str) -> str:
    missing = analysis.patients.missing_response
    if not any(missing.values()):
        if of_kind(analysis.patients.warnings, "may_mean_missing"):
            return "No response was blank, but some values may stand for missing ones."
        if analysis.plan.response.present:
            return "Patients with no recorded response were counted as non-responders."
        return f"{subject} known for every patient."
    as_none = "counted as non-responders"
    if analysis.plan.response.time:
        as_none = (
            "taken not to have responded while they were followed. Any who left before response "
            "was due were censored then"
        )
    rule = {
        "exclude": "excluded from both endpoints"
        if analysis.plan.tests("survival")
        else "excluded",
        "unknown": "left out of the comparison of response only, which assumes that the reason is "
        "unrelated to response",
    }.get(str(analysis.plan.response.missing), as_none)
    counts = on_each((missing["control"], missing["treatment"]), analysis.labels)
    return f"Patients with a missing response ({counts}) were {rule}."


def strata_table(analysis: Analysis) -> pd.DataFrame:
    """Empty if the plan has no strata."""
    if analysis.strata is None:
        return pd.DataFrame()
    columns = [
        *headings(analysis.labels),
        analysis.names.events.capitalize(),
        "Responders",
        "Remark",
    ]
    shown = [True, True, True, analysis.plan.tests("response"), analysis.strata["remark"].any()]
    words = {remark: word for remark, (word, _) in _REMARKS.items()}
    strata = analysis.strata.replace({"remark": words})
    strata = strata.set_axis(columns, axis=1).loc[:, list(map(bool, shown))]
    strata = strata.rename(partial(analysis.column_labels.level_heading, analysis.plan.strata[0]))
    return strata.rename_axis(" / ".join(map(analysis.label_of, analysis.plan.strata)))


def baseline(analysis: Analysis) -> Blocks:
    if analysis.sections.baseline:
        notes = ["A percentage is of all the patients in its column."]
        if any(characteristic.summary for characteristic in analysis.sections.baseline):
            notes.append("SD is the standard deviation.")
        yield Pointer("at-baseline", "the patients' characteristics at baseline")
        title = "Baseline characteristics of the analysed patients."
        yield Table(baseline_table(analysis), title, "at-baseline", notes)


def baseline_table(analysis: Analysis) -> pd.DataFrame:
    if not analysis.sections.baseline:
        return pd.DataFrame()
    sizes = [analysis.effects.control.n, analysis.effects.treatment.n, len(analysis.patients.table)]
    rows = [["Patients", "", *(f"{n:,}" for n in sizes)]]
    for characteristic in analysis.sections.baseline:
        for k, row in enumerate(_rows_of(characteristic, sizes, analysis.column_labels)):
            rows.append([analysis.label_of(characteristic.name) if k == 0 else "", *row])
    columns = ["Characteristic", "", *headings(analysis.labels), "Total"]
    table = pd.DataFrame([row[1:] for row in rows], [row[0] for row in rows], columns[1:])
    return table.rename_axis(columns[0])


def _rows_of(
    characteristic: Characteristic, sizes: list[int], labels: Labels
) -> Iterator[list[str]]:
    def counts(by_group: dict[str, int]) -> list[str]:
        pairs = zip(GROUPS, sizes, strict=True)
        return [f"{by_group[group]:,} ({percent(by_group[group] / n)})" for group, n in pairs]

    for level, by_group in (characteristic.categories or {}).items():
        yield [labels.level_heading(characteristic.name, level), *counts(by_group)]
    if summary := characteristic.summary:
        digits = max(0, -magnitude(summary["total"]["sd"] / 50))
        shown = [{key: fixed(x, digits) for key, x in summary[group].items()} for group in GROUPS]
        for name, form in {
            "Mean (SD)": "{mean} ({sd})",
            "Median (quartiles)": "{median} ({lower_quartile} to {upper_quartile})",
            "Range": "{minimum} to {maximum}",
        }.items():
            yield [name, *(form.format(**group) for group in shown)]
    if characteristic.missing["total"]:
        yield ["Missing", *counts(characteristic.missing)]
