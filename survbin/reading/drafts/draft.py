"""Draft a commented plan. It names a column only where ADaM says what that column is."""

import os
import re
import textwrap
from contextlib import suppress
from pathlib import Path

import pandas as pd

from survbin.errors import first_few
from survbin.reading.cohort.identity import telling_column
from survbin.reading.cohort.provenance import provenance_of
from survbin.reading.drafts import columns
from survbin.reading.drafts.survey import DataTable, survey
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.values import missing_in, texts, with_counts
from survbin.reading.plans.keys import BLANK, FORMAT
from survbin.reading.plans.plan import ColumnPlan
from survbin.reading.plans.text import setting
from survbin.reading.variables.cells import Cells
from survbin.reading.variables.durations import units_given
from survbin.units import days_in

_OPTIONS = """\
alpha = 0.025
# confidence = 0.95
# strata = ["SITE", "STAGE"]    # columns of the [data] file
# covariates = ["AGE"]          # baseline values that predict the outcomes; name them in advance
# wb = 0.5                      # the weight of the response; survival has the rest
# taub = 6                      # when the response is assessed
# tau0 = 0                      # where the comparison of survival starts
# rho = 0                       # above 0, early differences in survival count more
# gam = 0                       # above 0, late differences count more
# eta = 1                       # above 0, heavily censored times count less
# weight = { name = "step", at = 6, before = 0.25 }    # in place of rho, gam and eta
# alternative = "greater"       # treatment is better; or "less", "two-sided"
# var_est = "pooled"
# method = "influence"
# extrapolate = false           # true allows a tau beyond the follow-up
# consonant = false             # true for the consonant form of closed testing
# pvalue = "permutation"        # the conclusion then rests on it: for a small trial

# [report]                      # further tables, from columns of the [data] file
# baseline = ["AGE", "SEX"]
# subgroups = ["SEX"]
# milestones = [12, 24]

# [interim]                     # for a trial with interim looks; needs taub
# entry = "RANDDT"
# per_side = true               # a two-sided test spends half its level on each side
# looks = [{ events = 130, tau = 12 }, { events = 260 }]

# [max_test]                    # the best of several weights, allowing for the choice
# candidates = "broad"

# [permutation]
# n_resamples = 9999
# seed = 1

# [bootstrap]
# n_resamples = 2000
# seed = 1
"""


def draft_plan(data: Path, folder: Path, *, sheet: str | None = None) -> str:
    """The text of `folder/plan.toml` for a data file, or for ADaM's files or their folder."""
    return draft_files(data, folder, sheet)["plan.toml"]


def draft_files(data: Path, folder: Path, sheet: str | None) -> dict[str, str]:
    """The plan, and the list of columns from which to fill it in."""
    tables = survey(data, sheet)
    patients = tables.patients
    identifier = patients.likely("id")
    joined = tables.survival is not patients
    long = bool(patients.column("PARAMCD") and identifier)
    study = patients.column("STUDYID")
    studies = texts(patients.table, study).unique() if study else []
    title = studies[0] if len(studies) == 1 < len(patients.table) else patients.sheet

    def source(endpoint: DataTable) -> list[str]:
        return [] if endpoint is patients else _file_lines(endpoint, folder)

    lines = [
        f'# Replace each "{BLANK}", and check the rest. {columns.FILE} lists the columns.',
        "# Then run: survbin check plan.toml",
        f"format = {FORMAT}",
        _setting("title", title or patients.path.stem),
        "\n[data]",
        *_file_lines(patients, folder),
        _setting("id", identifier) if identifier and (joined or long) else _id_hint(identifier),
        *_population_lines(patients),
        '# missing = ["MISSING", -1]     # further values that mean missing',
        *_provenance_lines(patients),
        "\n[arms]",
        *_column_lines(
            "column", patients.column("TRT01P") or patients.column("TRTP"), patients.table
        ),
        _setting("control", None),
        _setting("treatment", None),
        "\n[survival]",
        *source(tables.survival),
        *_survival_lines(tables.survival),
        "\n[response]",
        *source(tables.response),
        *_response_lines(tables.response, tables.response is not patients),
        "\n[columns]",
        "# What the file does not say of a column. `survbin check` shows how each is read.",
        '# AGE = { label = "Age", unit = "years", missing = [999], cuts = [65] }',
        '# ARM = { levels = { 1 = "Placebo", 2 = "Drug" } }',
        "\n[test]",
        "# Survival is compared up to tau: a number without quotes, in the unit above. Take it",
        "# from the protocol; both arms need patients at risk then.",
        _setting("tau", None),
        _OPTIONS,
    ]
    listed = columns.column_list([patients, tables.survival, tables.response])
    return {"plan.toml": "\n".join(lines), columns.FILE: listed}


def _setting(key: str, value: str | None) -> str:
    return setting(key, BLANK if value is None else value)


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    # The words of a quoted value stay on one line, ready to be copied.
    glued = re.sub(r"'[^']{1,60}' \(\d+\)", lambda value: value[0].replace(" ", "\0"), printable)
    lines = textwrap.wrap(glued, 98, break_on_hyphens=False)
    return ["# " + line.replace("\0", " ") for line in lines]


def _file_lines(data: DataTable, folder: Path) -> list[str]:
    path = data.path.parent.resolve() / data.path.name
    with suppress(ValueError):  # no relative path leads to another drive
        path = Path(os.path.relpath(path, folder.resolve()))
    if not data.alternatives:
        return [
            _setting("file", path.as_posix()),
            *([_setting("sheet", data.sheet)] if data.sheet else []),
        ]
    if data.sheet:
        choice = (
            f"Several sheets look like trials: {first_few(data.alternatives, 20)}. What follows "
            f"describes {data.sheet}; for another, run survbin new again with --sheet."
        )
        return [_setting("file", path.as_posix()), *_comment(choice), _setting("sheet", None)]
    files = first_few((path.with_name(name).as_posix() for name in data.alternatives), 20)
    return [
        *_comment(f"Several files could serve: {files}. What follows describes the first."),
        _setting("file", None),
    ]


def _provenance_lines(patients: DataTable) -> list[str]:
    provenance = provenance_of(patients.table)
    flags = {"simulated": provenance.simulated, "reconstructed": provenance.reconstructed}
    lines = [f"{key} = true" for key, is_set in flags.items() if is_set]
    return lines or [
        "# simulated = true              # or reconstructed = true: every output says so"
    ]


def _id_hint(identifier: str | None) -> str:
    return f"# {_setting('id', identifier or 'USUBJID'):<29} # needed to join files"


def _population_lines(patients: DataTable) -> list[str]:
    flags = [flag for flag in map(patients.column, ["ITTFL", "FASFL", "RANDFL"]) if flag]
    if not flags:
        return ['# where = { ITTFL = "Y" }       # the analysis population']
    lines = [
        line
        for flag in flags
        for line in _comment(
            f"An analysis population. {flag}: {with_counts(texts(patients.table, flag))}"
        )
    ]
    alike = all(patients.table[flag].equals(patients.table[flags[0]]) for flag in flags)
    return [
        *lines,
        setting("where", {flags[0]: "Y"})
        if alike
        else _setting("where", None) + f'  # like {{ {flags[0]} = "Y" }}',
    ]


def _column_lines(key: str, column: str | None, rows: pd.DataFrame) -> list[str]:
    """Name the column and give its values, or leave a blank."""
    return [_setting(key, column), *(_comment(columns.described(rows, column)) if column else [])]


def _narrow(data: DataTable, usual: str) -> tuple[list[str], pd.DataFrame]:
    """A `where` that leaves one row a patient, and the rows to describe.

    A parameter is filled in if it is the only one, or the only one whose code matches `usual`.
    """
    rows = data.table
    identifier = data.likely("id")
    parameter = data.column("PARAMCD")
    if identifier is None or (parameter is None and not data.column("AVISIT")):
        return [], rows
    keys = texts(rows, identifier)
    lines = []
    conditions = {}
    column = parameter or telling_column(rows, keys)
    while column and column not in conditions:
        values = texts(rows, column)
        choices = list(values.unique())
        if column == parameter:
            lines += _parameter_lines(data, values)
            choices = [code for code in choices if re.fullmatch(usual, code.upper())] or choices
        else:
            lines += _comment(f"{column}: {with_counts(values)}")
            choices = ["Y"] if normalise_name(column) == "anl01fl" else choices
        conditions[column] = choices[0] if len(choices) == 1 else BLANK
        if len(choices) == 1:
            rows = rows[values == choices[0]]
        elif column == parameter:
            break  # what else is needed depends on the choice
        else:
            keys = keys[rows.index] + "\t" + values
        repeated = rows[keys[rows.index].duplicated(keep=False)]
        column = None if repeated.empty else telling_column(repeated, keys)
    return ([*lines, setting("where", conditions)] if conditions else []), rows


def _parameter_lines(data: DataTable, codes: pd.Series) -> list[str]:
    names = texts(data.table, data.column("PARAM") or str(data.column("PARAMCD")))
    counts = codes.value_counts(sort=False)[:30]
    return [
        line
        for code, count in counts.items()
        for line in _comment(f"PARAMCD {code!r} ({count} rows): {names[codes == code].iloc[0]}")
    ]


def _survival_lines(data: DataTable) -> list[str]:
    lines, rows = _narrow(data, "OS")
    time, status = data.column("AVAL"), data.column("CNSR")
    if time and status:
        units = units_given(Cells(rows, time, ColumnPlan())).values()
        unit = next(filter(days_in, units), None)
        event = "event = [0]                     # ADaM codes an event as 0"
    else:
        time = status = unit = None
        event = f'event = ["{BLANK}"]             # the values that mean an event'
    return [
        *lines,
        "# The time and the status must belong to one endpoint, which survbin cannot check.",
        *_column_lines("time", time, rows),
        *_column_lines("status", status, rows),
        event,
        '# The unit of the analysis: "days", "weeks", "months" or "years".',
        _setting("unit", unit),
        "# The unit of the column, from which times are converted if it is another.",
        _setting("recorded_in", unit) if unit else '# recorded_in = "days"',
        '# name = "overall survival"     # what the report calls the endpoint',
        "# good = true                   # if the event is wanted, such as recovery",
        '# competing = ["died"]          # values of status that prevent it, as death does',
        "# present = true                # in place of event: any value, such as a date",
        '# start = "RANDDT"              # with end, in place of time, if the file has dates',
        '# end = ["DTHDT", "LSTALVDT"]   # the first of these that has a date is used',
    ]


def _response_lines(data: DataTable, own_file: bool) -> list[str]:
    lines, rows = _narrow(data, "C?BOR|BESRSPI?|BESTRESP")
    column = None
    if data.column("PARAMCD"):
        results = filter(None, map(data.column, ["AVALC", "AVAL"] if own_file else ["AVALC"]))
        column = next((name for name in results if rows[name].notna().any()), None)
    rule = (
        'A patient with a missing response is usually a "non-responder", though that can '
        'show a false effect if more patients leave one arm. Say "unknown" only if the reason '
        'has nothing to do with how they fared. Avoid "exclude", which drops their '
        "survival too, and can make harm look like benefit."
    )
    has_blanks = column and missing_in(rows, column).any()
    return [
        *lines,
        *_column_lines("column", column, rows),
        f'responder = ["{BLANK}"]',
        "# present = true                # in place of responder: any value is a response",
        '# visits = "any"                # several rows a patient: a response in any of them',
        '# time = "RSPDY"                # the time of each response; needs taub',
        *_comment(rule),
        _setting("missing", None) if has_blanks or own_file else '# missing = "non-responder"',
    ]
