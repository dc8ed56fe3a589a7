"""One trial, stored in any format and coding with each column in any role, gives one result."""

import json

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from survbin import Design
from survbin.reading.cohort.patients import read_patients
from survbin.reading.plans.reader import read_plan
from survbin.reading.plans.text import setting

RNG = np.random.default_rng(1)
TRIAL = Design(0.4, 0.5, median=300, accrual=500, duration=1100).simulate(60, RNG, entry=True)
DAYS = 7 * np.ceil(TRIAL.time / 7)
RESPONDED = (7 * (DAYS // 14)).where(TRIAL.binary == 1)
ENTERED = pd.Timestamp("2021-01-04") + pd.to_timedelta(TRIAL.entry.round(), "D")
AGE = pd.Series(RNG.integers(40, 80, 60).astype(float)).mask(TRIAL.index % 11 == 0)
GRADE = pd.Series(np.take(["low", "medium", "high"], TRIAL.index // 2 % 3))
BASELINE = {"grade": ["strata", "covariates", "baseline", "subgroups"]}
BASELINE["age"] = BASELINE["grade"][1:]
LABELLED = ("sav", "dta")
FORMATS = ("csv", "xlsx", "xpt", "rds", "parquet", "json", *LABELLED)


def as_dates(dates, coding):
    """The cells, and what the plan must then say of them."""
    origins = {"sas": "1960-01-01", "excel": "1899-12-30", "r": "1970-01-01"}
    if coding in origins:
        return (dates - pd.Timestamp(origins[coding])).dt.days.astype(float), {"origin": coding}
    text = dates.dt.strftime(coding)
    return (text.astype(float), {}) if coding == "%m%d%y" else (text.astype(object), {})


def as_category(values, coding, labels):
    codes = {level: k for k, level in enumerate(values.unique(), 1)}
    words = {code: level for level, code in codes.items()}
    if coding == "words":
        return values, {}
    if coding == "labels":
        labels.update(words)
    stated = {"levels": {str(code): level for code, level in words.items()}}
    return values.map(codes).astype(float), {} if coding == "labels" else stated


def store(frame, path, labels):
    kind = path.suffix[1:]
    if kind in LABELLED:
        labels = {name: own for name, own in labels.items() if own}
        getattr(pyreadstat, f"write_{kind}")(frame, path, variable_value_labels=labels)
    elif kind == "xpt":
        pyreadstat.write_xport(frame, path)
    elif kind == "rds":
        rdata.write_rds(
            path, frame.astype({x: "string[python]" for x in frame if frame[x].dtype.kind == "O"})
        )
    elif kind == "json":
        rows = json.loads(frame.to_json(orient="values", double_precision=15))
        path.write_text(json.dumps({"columns": [{"name": x} for x in frame], "rows": rows}))
    else:
        getattr(frame, "to_excel" if kind == "xlsx" else f"to_{kind}")(path, index=False)


@settings(max_examples=60, phases=[Phase.generate])
@given(data=st.data(), kind=st.sampled_from(FORMATS))
def test_every_format_coding_and_role_gives_the_same_patients(tmp_path_factory, data, kind):
    def any_of(*choices):
        return data.draw(st.sampled_from(choices))

    def date_column(dates):
        return as_dates(
            dates, any_of("%Y-%m-%d", "%d/%m/%Y", "%d%b%Y", "%m%d%y", "sas", "excel", "r")
        )

    def time_column(name, days):
        unit, length = any_of(("days", 1), ("weeks", 7), ("years", 365.25))
        if any_of(True, False):
            return f"{name}_{unit}", (days / length, {})
        return name, (days / length, {"unit": unit})

    labels = {"arm": {}, "grade": {}, "age": {}}
    codings = ("words", "levels", *["labels"] * (kind in LABELLED))
    arms = TRIAL.treat.map({0: "Old", 1: "New"})
    columns = {
        "arm": as_category(arms, any_of(*codings), labels["arm"]),
        "grade": as_category(GRADE, any_of(*codings), labels["grade"]),
        "age": (AGE, {}) if any_of(True, False) else (AGE.fillna(999), {"missing": [999]}),
        "randdt": date_column(ENTERED),
    }
    if kind in LABELLED and any_of(True, False):
        columns["age"], labels["age"] = (AGE.fillna(999), {}), {999: "Unknown"}
    ended = ENTERED + pd.to_timedelta(DAYS, "D")
    if any_of(True, False):
        name, columns[name] = time_column("os", DAYS)
        survival = {"time": name}
    else:
        columns["lastdt"], survival = date_column(ended), {"start": "randdt", "end": "lastdt"}
    if any_of(True, False):
        columns["died"], event = (TRIAL.status.astype(float), {}), {"event": [1]}
    else:
        columns["died"], event = date_column(ended.where(TRIAL.status == 1)), {"present": True}
    if any_of(True, False):
        response, columns[response] = time_column("ttr", RESPONDED)
    else:
        response, columns["respdt"] = (
            "respdt",
            date_column(ENTERED + pd.to_timedelta(RESPONDED, "D")),
        )
    roles = {name: any_of(*own) for name, own in BASELINE.items()}

    def with_roles(*keys):
        return {key: [name for name, role in roles.items() if role == key] for key in keys}

    plan = {
        "format": 1,
        "data": {"file": f"trial.{kind}"},
        "arms": {"column": "arm", "control": "Old", "treatment": "New"},
        "survival": survival | event | {"status": "died", "unit": "days"},
        "response": {"time": response},
        "test": {"tau": 600, "taub": 200} | with_roles("strata", "covariates"),
        "report": with_roles("baseline", "subgroups"),
        "interim": {"entry": "randdt", "looks": [{"at": "2023-01-01"}]},
        "columns": {name: stated for name, (_, stated) in columns.items() if stated},
    }
    folder = tmp_path_factory.mktemp("coding")
    store(
        pd.DataFrame({x: cells for x, (cells, _) in columns.items()}),
        folder / f"trial.{kind}",
        labels,
    )
    (folder / "plan.toml").write_text("\n".join(setting(*pair) for pair in plan.items()), "utf-8")

    table = read_patients(read_plan(folder / "plan.toml")).table
    expected = TRIAL.assign(time=DAYS, response_time=RESPONDED, **{"baseline: age": AGE})
    for name in ("time", "status", "binary", "treat", "response_time", "baseline: age"):
        assert table[name].tolist() == pytest.approx(expected[name].tolist(), nan_ok=True), name
    assert table.entry.tolist() == ENTERED.tolist()
    assert table.get("stratum", table.get("baseline: grade")).tolist() == GRADE.tolist()
