"""Files on which a guess, or our own advice, once gave a wrong plan: tests/data/cases/reading."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from survbin import read_table
from survbin.analysis import analyze, as_record
from survbin.analysis.check import check
from survbin.reading.cohort.conventions import unit_in_label
from survbin.reading.drafts.draft import draft_files
from survbin.reading.figures.digitised import read_figure
from tests.reading.advice import as_advised, lines_in, refusal
from tests.reporting import uneven
from tests.reporting.reader import text

DATA = Path(__file__).parents[1] / "data"
CASES = DATA / "cases/reading"


@pytest.fixture
def plan(case):
    return lambda name, *edits: case(f"reading/{name}", *edits)


def doubts(analysis):
    """The warnings on the data that stand beside the headline."""
    found = [x.message for x in analysis.warnings if x.message.kind == "implausible"]
    assert all(" ".join(doubt.fact.split()) in text(analysis, "conclusion") for doubt in found)
    return found


def right(name):
    return analyze(CASES / name / "right.toml")


@pytest.mark.parametrize("name", sorted(x.parent.name for x in CASES.glob("*/right.toml")))
def test_a_right_plan_gets_no_warning_on_its_data(name):
    assert "data" not in dict(right(name).warnings)


@pytest.mark.parametrize(
    ("name", "z"),
    [("hmisc_labelled", 6.98), ("unit_from_label", 2.25), ("start_in_other_rows", 2.69)],
)
def test_the_plan_as_it_stands_gives_the_right_result(plan, name, z):
    analysis = analyze(plan(name))
    assert round(analysis.test.statistic, 2) == z and "data" not in dict(analysis.warnings)


@pytest.mark.parametrize("name", ["missing_code_hits_time", "constant_long_rows"])
def test_the_line_of_a_refusal_gives_the_right_result(plan, name):
    assert not re.search(r"(?i)remove|leave", refusal(plan(name)))
    assert as_advised(plan(name)).test.statistic == right(name).test.statistic


@pytest.mark.parametrize(
    "name",
    [
        "censor_label_ignored",
        "days_as_months",
        "labelled_codes",
        "negative_codes",
        "present_counts_codes",
    ],
)
def test_the_line_of_a_warning_gives_the_right_result(plan, name):
    (doubt,) = doubts(analyze(plan(name)))
    mended = as_advised(plan(name), message=doubt)
    assert mended.test.statistic == right(name).test.statistic and not doubts(mended)


def test_an_arm_without_responses_is_refused_and_never_advised(plan):
    path = plan("arm_without_responses")
    assert "Nobody in one of the arms has a response on record" in refusal(path)
    assert lines_in(refusal(path.with_name("first.toml")))[1] == []


def test_far_more_missing_responses_in_one_arm(tmp_path):
    trial = uneven.trial()
    trial["binary"] = trial.binary.mask((trial.treat == 0) & (trial.site == "north"))
    assert "far more patients" in doubts(analyze(uneven.plan(tmp_path, trial)))[0]


def two_endpoints(is_censored_early):
    """Relapse and death, with every time and status that a file might hold."""
    rng = np.random.default_rng(1)
    trial = uneven.trial("none", 400)[["id", "arm", "binary"]]
    relapse, other_death, survived = rng.exponential([[20], [50], [10]], (3, 400))
    death = np.minimum(relapse + survived, other_death)
    close = rng.uniform(15, 40, 400)
    assessed = close - is_censored_early * rng.uniform(0, 2, 400)
    relapsed = relapse < np.minimum(death, assessed)
    died = death < close
    return trial.assign(
        close=close,
        last=np.minimum(death, close),
        first=np.select([relapsed, died], [relapse, death], assessed),
        died=1 * died,
        relapsed=1 * relapsed,
        either=1 * (relapsed | died),
        died_of_progression=1 * (died & relapsed),
        died_otherwise=1 * (died & ~relapsed),
    )


@pytest.mark.parametrize("time", ["first", "last"])
@pytest.mark.parametrize("status", ["died", "either", "relapsed", "died_otherwise"])
def test_no_pair_of_time_and_status_is_doubted_and_both_are_read_back(tmp_path, time, status):
    survival = {"survival": {"time": time, "status": status, "event": [1]}}
    findings = check(uneven.plan(tmp_path, two_endpoints(True), survival))
    assert not findings.warnings
    assert f"in the column {time}, and the status in the column {status}:" in findings.read_back[1]


def by_dates(tmp_path, status, end):
    trial = two_endpoints(False)

    def day(months):
        return pd.Timestamp("2020-01-01") + pd.to_timedelta((30 * months).round() + 1, "D")

    trial = trial.assign(
        start=day(0 * trial["last"]),
        death_date=day(trial["last"]).where(trial.died == 1),
        relapse_date=day(trial["first"]).where(trial.relapsed == 1),
        last_contact=day(trial["last"]),
        death_reported=day(trial["last"] + 1).where(trial.died == 1),
        last_dose=day(trial["last"] / 2),
    )
    plan = uneven.plan(tmp_path, trial, {"survival": {"status": status, "event": [1], "end": end}})
    plan.write_text(plan.read_text("utf-8").replace('time = "time"', 'start = "start"'), "utf-8")
    return plan


@pytest.mark.parametrize(
    ("status", "end"),
    [
        ("died", ["last_contact"]),
        ("died_of_progression", ["death_date", "last_contact"]),
        ("relapsed", ["relapse_date", "death_date", "last_contact"]),
        ("either", ["relapse_date", "death_date", "last_contact"]),
    ],
)
def test_a_right_plan_by_dates_gets_no_warning(tmp_path, status, end):
    assert not doubts(analyze(by_dates(tmp_path, status, end)))


@pytest.mark.parametrize(
    ("censored", "event"),
    [("0:LIVING", "1:DECEASED"), ("Censored", "Progression"), ("Relapse-free", "Relapsed")],
)
def test_a_status_that_is_reversed_against_its_words(tmp_path, censored, event):
    trial = uneven.trial()
    trial["status"] = np.where(trial.site == "north", censored, event)
    assert not doubts(analyze(uneven.plan(tmp_path, trial, {"survival": {"event": [event]}})))
    (doubt,) = doubts(analyze(uneven.plan(tmp_path, trial, {"survival": {"event": [censored]}})))
    assert doubt.endswith(f'event = ["{event}"]')


def test_a_record_number_is_no_baseline_column(tmp_path):
    trial = uneven.trial().assign(mrn=4_000_000 + 37 * np.arange(200))
    assert "identifies" in refusal(uneven.plan(tmp_path, trial, {"report": {"baseline": ["mrn"]}}))


def test_a_status_that_contradicts_the_dates_names_the_rows(plan):
    path = plan("status_contradicts_dates")
    assert (
        "14 patients censored on their date in 'death_date' (rows 6, 7" in doubts(analyze(path))[0]
    )
    trial = pd.read_csv(path.with_name("trial.csv"))
    trial["death_date"] = trial.death_date.where(trial.vital_status == "Dead")
    row = trial.death_date.first_valid_index()
    trial.loc[row, ["death_date", "last_seen"]] = [None, trial.death_date[row]]
    trial.to_csv(path.with_name("trial.csv"), index=False)
    assert (
        f"1 patient with the event but no date in 'death_date' (row {row + 2})"
        in doubts(analyze(path))[0]
    )


def test_one_retyped_date_does_not_hide_swapped_ones(plan):
    assert "swapped day and month" in refusal(plan("excel_half_swapped"))


def drafted(name, tmp_path):
    files = draft_files(next((CASES / name).glob("trial.*")), tmp_path, None)
    return tomllib.loads(files["plan.toml"]), " ".join(files.values())


def draft_text(data):
    return " ".join(draft_files(data, data.parent, None).values())


def test_a_draft_shows_the_label_and_hints_at_no_code_of_its_own(tmp_path):
    draft, comments = drafted("censor_label_ignored", tmp_path)
    assert "[Death (1=died, 0=censored)]" in comments and "usually 0" not in comments
    assert draft["survival"]["event"] == ["FILL IN"]


def test_no_output_holds_an_id_or_a_date_of_birth(plan, tmp_path):
    assert "NOR-" not in drafted("title_is_patient_id", tmp_path)[1]
    assert "cannot serve as a stratum" in refusal(plan("stratum_prints_dates"))
    trial = uneven.trial()
    trial.rename(columns={"id": "subject"}).to_csv(tmp_path / "renamed.csv", index=False)
    trial.assign(id="X" + trial.id).to_csv(tmp_path / "others.csv", index=False)
    trial[5:].to_csv(tmp_path / "fewer.csv", index=False)
    pd.concat([trial, trial[:3]]).to_csv(tmp_path / "twice.csv", index=False)
    slips = [{"survival": {"file": f"{x}.csv"}} for x in ("renamed", "others", "fewer", "twice")]
    slips += [{"arms": {"column": "id"}}, {"data": {"where": {"id": "nobody"}}}]
    slips += [{"survival": {"status": "id"}}, {"survival": {"time": "id"}}]
    messages = [refusal(uneven.plan(tmp_path, trial, slip)) for slip in slips]
    assert [x for x in messages if re.search(r"\bX?P\d", x)] == []
    assert "rename 'subject' to 'id'" in messages[0]


def test_times_in_two_columns_are_joined_and_nobody_is_removed(tmp_path):
    trial = uneven.trial()
    is_censored = trial.status == "censored"
    trial = trial.assign(contact=trial.time.where(is_censored), time=trial.time.mask(is_censored))
    message = refusal(uneven.plan(tmp_path, trial))
    assert "join the two" in message and "remove" not in message


@pytest.mark.parametrize(
    ("label", "unit"),
    [
        ("Days from randomisation to death", "days"),
        ("Survival (mo)", "months"),
        ("Time in weeks, within 2 years", "weeks"),
        ("Survival at 12 months", None),
        ("Five-year survival time", None),
        ("Time since the day of entry", None),
    ],
)
def test_a_label_gives_only_a_unit_that_it_plainly_states(label, unit):
    assert unit_in_label(label) == unit


@pytest.mark.parametrize(("factor", "unit"), [(30.4375, "days"), (1, "months")])
def test_a_label_overrules_the_plan_only_where_tau_agrees(tmp_path, factor, unit):
    trial = uneven.trial()
    labels = {"time": "Follow-up (days)"}
    pyreadstat.write_sav(
        trial.assign(time=trial.time * factor), tmp_path / "t.sav", column_labels=labels
    )
    analysis = analyze(uneven.plan(tmp_path, None, {"data": {"file": "t.sav"}}))
    assert f"taken to be in {unit}" in dict(analysis.warnings)["data"]
    assert analysis.patients.table.time.max() == pytest.approx(trial.time.max())


def test_r_columns_keep_their_meaning_under_further_classes():
    """tests/data/formats/classes.R wrote the file."""
    table = read_table(DATA / "formats/classes.rds")
    assert list(table.stage) == ["II", "I"] and list(table.weeks) == [2, 3]
    assert [str(x)[:10] for x in (*table.day, *table.moment)] == ["2020-01-31", "2020-02-01"] * 2
    assert table.attrs["units"] == {"weeks": "weeks", "follow": "Month"}
    assert table.attrs["value_labels"]["code"] == {1: "No", 2: "Yes"}
    assert table.attrs["value_labels"]["vital"] == {1: "Dead", 2: "Alive"}
    assert table.attrs["labels"]["stage"] == "Stage"
    assert table.attrs["labels"]["vital.factor"] == "Vital status"


def test_spss_durations_are_durations(tmp_path):
    seconds = pd.DataFrame({"lasted": [86_400 * 40.5, 3600]})
    pyreadstat.write_sav(seconds, tmp_path / "t.sav", variable_format={"lasted": "DTIME12"})
    table = read_table(tmp_path / "t.sav")
    assert list(table.lasted) == [40.5, 1 / 24] and table.attrs["units"] == {"lasted": "days"}


def test_a_digitised_height_may_have_a_percent_sign(tmp_path):
    (tmp_path / "arm.csv").write_text("time,survival\n0,100%\n1,99.6%\n2,80 %\n", "utf-8")
    assert np.array_equal(read_figure(tmp_path / "arm.csv")["arm"].survival, [100, 99.6, 80])


@pytest.mark.parametrize(
    ("name", "event", "is_warned"), [("death", 0, True), ("death", 1, False), ("alive", 1, True)]
)
def test_a_flag_that_is_read_against_its_name(tmp_path, name, event, is_warned):
    trial = uneven.trial().assign(**{name: lambda x: 1 * (x.status == "died")})
    analysis = analyze(
        uneven.plan(tmp_path, trial, {"survival": {"status": name, "event": [event]}})
    )
    assert ("not reversed" in dict(analysis.warnings).get("data", "")) == is_warned


def test_the_ends_of_a_scale_are_values_and_several_codes_do_not_hide_each_other(tmp_path):
    trial = uneven.trial().assign(pain=np.arange(200.0) % 11, hb=np.linspace(9, 16, 200))
    trial.iloc[:9, -1] = [777, 888, 999] * 3
    labels = {"pain": {0: "No pain", 10: "Worst pain"}}
    pyreadstat.write_sav(trial, tmp_path / "t.sav", variable_value_labels=labels)
    changes = {"data": {"file": "t.sav"}, "report": {"baseline": ["pain", "hb"]}}
    analysis = analyze(uneven.plan(tmp_path, None, changes))
    (doubt,) = doubts(analysis)
    assert "999 and 888 and 777" in doubt and analysis.sections.baseline[0].missing["total"] == 0


@pytest.mark.parametrize(("name", "stated"), [("platelets", {}), ("plt", {"unit": "per µL"})])
def test_a_measurement_of_six_digits_is_no_record_number(tmp_path, name, stated):
    trial = uneven.trial().assign(**{name: 150_000 + 1_000 * np.arange(200)})
    changes = {"report": {"baseline": [name]}, "columns": {name: {"label": "count"} | stated}}
    (column,) = analyze(uneven.plan(tmp_path, trial, changes)).sections.baseline
    assert column.summary["total"]["minimum"] == 150_000


NO_ID = {"data": {"id": None}}


def advised(message):
    """The lines that a message gives, as changes to a plan."""
    found = re.findall(r"(?i)under \[(\w+)\], [\w ]+:\s+(\w+ = .*)", message)
    return [{table: tomllib.loads(line)} for table, line in found]


def test_a_patient_in_two_arms_is_doubted_but_not_ids_that_restart(tmp_path):
    trial = uneven.trial().assign(period="main")
    crossed = trial[trial.treat == 0][:20].assign(arm="New", period="crossover")
    (doubt,) = doubts(analyze(uneven.plan(tmp_path, pd.concat([trial, crossed]), NO_ID)))
    message = refusal(uneven.plan(tmp_path, None, NO_ID, *advised(doubt)))
    assert "differ in column 'period'" in message
    both = pd.concat([trial.assign(arm="Old"), trial.assign(arm="New")])
    assert "analysed twice" in doubts(analyze(uneven.plan(tmp_path, both, NO_ID)))[0]
    restarting = trial.assign(id=trial.groupby("arm").cumcount() + 1)
    assert not doubts(analyze(uneven.plan(tmp_path, restarting, {"data": {"id": ["arm", "id"]}})))


def test_no_condition_is_advised_that_some_patients_fail(tmp_path):
    trial = uneven.trial().fillna({"binary": 0})
    visits = [
        trial[trial.time > 3].assign(visit="week 12"),
        trial.assign(visit="last", binary=1 - trial.binary),
    ]
    assert not advised(refusal(uneven.plan(tmp_path, pd.concat(visits))))
    any_visit = {"response": {"visits": "any"}}
    assert len(analyze(uneven.plan(tmp_path, None, any_visit)).patients.table) == len(trial)
    week_12 = {"where": {"visit": "week 12"}}
    (doubt,) = doubts(analyze(uneven.plan(tmp_path, None, {"data": week_12})))
    assert f"leaves out {(trial.time <= 3).sum()} patients" in doubt
    north = {"where": {"visit": "last", "site": "north"}}
    assert not check(uneven.plan(tmp_path, None, {"data": north})).warnings
    assert check(uneven.plan(tmp_path, None, {"response": week_12})).problems


@pytest.mark.parametrize("changes", [NO_ID, {"test": {"strata": ["site"]}}])
def test_ids_that_restart_in_each_site_keep_every_site(tmp_path, changes):
    trial = uneven.trial()
    trial["id"] = trial.groupby("site").cumcount() + 1
    assert "list as id under [data] all the" in refusal(uneven.plan(tmp_path, trial, changes))
    both = {"data": {"id": ["site", "id"]}}
    assert len(analyze(uneven.plan(tmp_path, None, changes, both)).patients.table) == len(trial)


def test_no_id_is_listed_from_a_file_with_several_rows_for_each(tmp_path):
    trial = pd.concat([uneven.trial(n=40)] * 4)
    message = refusal(uneven.plan(tmp_path, trial, {"data": {"where": {"id": "nobody"}}}))
    assert "40 different values" in message and not re.search(r"P\d", message)


def test_one_row_an_event_gives_the_plain_files_result(tmp_path):
    trial = uneven.trial()
    expected = analyze(uneven.plan(tmp_path, trial)).test.statistic
    forms = {
        "baseline": ["arm"],
        "week_12": ["binary"],
        "week_24": ["binary"],
        "end": ["time", "status"],
    }
    rows = [trial[["id", *columns]].assign(event=name) for name, columns in forms.items()]
    path = uneven.plan(tmp_path, pd.concat(rows).sort_values("id", kind="stable"), NO_ID)
    (problem,) = check(path).problems
    assert "differ in column 'event'" in problem
    tables = {"data": "baseline", "response": "week_12", "survival": "end"}
    chosen = {table: {"where": {"event": form}} for table, form in tables.items()}
    analysis = analyze(uneven.plan(tmp_path, None, chosen))
    assert analysis.test.statistic == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "is_doubted"),
    [("os_event", True), ("Has the patient died?", True), ("event_free", False)],
)
def test_a_status_that_is_reversed_against_its_name(tmp_path, name, is_doubted):
    trial = uneven.trial()
    trial[name] = 1 * (trial.status != "censored")
    findings = check(uneven.plan(tmp_path, trial, {"survival": {"status": name, "event": [0]}}))
    assert any("not reversed" in warning for warning in findings.warnings) == is_doubted


def test_the_status_as_the_response_is_doubted(tmp_path):
    trial = uneven.trial()
    trial["binary"] = 1 * (trial.status != "censored")
    assert "exactly the patients with the event" in doubts(analyze(uneven.plan(tmp_path, trial)))[0]


def test_dates_of_birth_as_entry_are_doubted(tmp_path):
    trial = uneven.trial()
    trial["born"] = pd.Timestamp("1940-01-01") + pd.to_timedelta(70 * np.arange(len(trial)), "D")
    interim = {"entry": "born", "looks": [{"at": 600}]}
    findings = check(uneven.plan(tmp_path, trial, {"interim": interim}))
    assert any("would last 38 years" in warning for warning in findings.warnings)


def test_a_date_among_numbers_is_not_quoted(tmp_path):
    trial = uneven.trial().astype({"time": object})
    trial.iloc[3, trial.columns.get_loc("time")] = "29/08/1961"
    message = refusal(uneven.plan(tmp_path, trial))
    assert "has a date, and not a number, in row 5" in message and "1961" not in message


def test_the_draft_of_a_tiny_long_file_lists_no_id(tmp_path):
    trial = uneven.trial()[:8].drop(columns="id").assign(Kennung=[f"ZQ-700{k}" for k in range(8)])
    pd.concat([trial.assign(visit=k) for k in range(4)]).to_csv(tmp_path / "visits.csv")
    assert "ZQ-" not in draft_text(tmp_path / "visits.csv")


def test_a_file_with_no_header_keeps_its_first_patient(tmp_path):
    trial = uneven.trial()[["id", "arm", "time", "status", "binary"]]
    trial.to_csv(tmp_path / "bare.csv", index=False, header=False)
    table = read_table(tmp_path / "bare.csv")
    assert len(table) == len(trial) and list(table) == [f"column {k}" for k in range(1, 6)]


def test_a_response_among_the_parameters(tmp_path):
    trial = uneven.trial().fillna({"binary": 0})
    expected = analyze(uneven.plan(tmp_path, trial)).test.statistic
    rows = [
        trial.drop(columns="binary").assign(param="PFS", time=trial.time / 2),
        trial.drop(columns="binary").assign(param="Overall Survival"),
        trial.drop(columns=["time", "status"]).assign(param="Best response"),
    ]
    assert "'Best response' (200)" in refusal(uneven.plan(tmp_path, pd.concat(rows)))
    tables = {"data": "Overall Survival", "response": "Best response"}
    chosen = {table: {"where": {"param": name}} for table, name in tables.items()}
    assert analyze(uneven.plan(tmp_path, None, chosen)).test.statistic == pytest.approx(expected)


@pytest.mark.parametrize("stray", ["NOR-0412", "1961-08-29"])
@pytest.mark.parametrize("column", ["arm", "status", "binary"])
def test_an_id_or_a_birthday_typed_into_another_column_is_not_quoted(tmp_path, column, stray):
    trial = uneven.trial().astype({column: object})
    trial.iloc[3, trial.columns.get_loc(column)] = stray
    analysis = analyze(uneven.plan(tmp_path, trial))
    assert stray not in str(as_record(analysis)) + text(analysis)


def test_one_misspelt_arm_is_named_by_its_row_and_is_no_third_arm(tmp_path):
    trial = uneven.trial()
    trial.iloc[3, trial.columns.get_loc("arm")] = "Nwe"
    warnings = dict(analyze(uneven.plan(tmp_path, trial)).warnings)
    assert "'Nwe' (1), in row 5" in warnings["data"] and "multiplicity" not in warnings


def test_no_form_is_advised_although_few_patients_have_a_later_one(tmp_path):
    trial = uneven.trial()
    is_later = trial.time > 20
    first = trial.assign(time=trial.time.clip(upper=20), form="year 1")
    first.loc[is_later, "status"] = "censored"
    forms = pd.concat([first, trial[is_later].assign(form="year 2")])
    assert 0 < is_later.mean() < 0.5 and "where =" not in refusal(uneven.plan(tmp_path, forms))


def test_the_advice_leaves_the_reader_and_the_visit_to_the_user(tmp_path):
    trial = uneven.trial().fillna({"binary": 0})
    rows = [
        trial[["id"]].assign(reader=reader, visit=visit, binary=binary)
        for reader, visit, binary in (
            ("local", "week 6", 1),
            ("local", "week 12", 1),
            ("central", "week 6", 0),
            ("central", "week 12", trial.binary),
        )
    ]
    pd.concat(rows).to_csv(tmp_path / "scans.csv", index=False)
    expected = analyze(uneven.plan(tmp_path, trial)).test.statistic
    scans = {"response": {"file": "scans.csv"}}
    path = uneven.plan(tmp_path, trial, scans)
    assert lines_in(refusal(path))[1] == []
    chosen = {"response": {"where": {"reader": "central", "visit": "week 12"}}}
    path = uneven.plan(tmp_path, None, scans, chosen)
    assert analyze(path).test.statistic == expected


def test_ids_that_lost_their_hyphens_become_no_non_responders(tmp_path):
    trial = uneven.trial().assign(id=lambda x: x.id.str.replace("P", "P-"))
    ids = trial.id.mask(trial.site == "north", trial.id.str.replace("-", ""))
    trial.assign(id=ids).to_csv(tmp_path / "scans.csv", index=False)
    message = refusal(uneven.plan(tmp_path, trial, {"response": {"file": "scans.csv"}}))
    assert "only by spaces or punctuation" in message and not re.search(r"P-?\d", message)


def test_check_lists_no_problem_of_rows_that_the_plan_has_not_chosen(tmp_path):
    trial = uneven.trial()
    visits = pd.concat([trial.assign(visit=0, binary=0), trial.assign(visit=6)])
    (problem,) = check(uneven.plan(tmp_path, visits)).problems
    assert "several rows for one patient" in problem


def test_the_line_for_a_blank_status_keeps_the_other_censored_values(tmp_path):
    trial = uneven.trial()
    expected = analyze(uneven.plan(tmp_path, trial)).test.statistic
    trial["status"] = trial.status.mask((trial.status == "censored") & (trial.site == "north"))
    (change,) = advised(refusal(uneven.plan(tmp_path, trial)))
    assert analyze(uneven.plan(tmp_path, None, change)).test.statistic == expected


def test_no_range_gives_away_a_birthday_or_a_record_number(tmp_path):
    trial = uneven.trial()
    trial["Geburt"] = pd.Timestamp("1940-01-15") + pd.to_timedelta(70 * np.arange(len(trial)), "D")
    trial["Akte"] = 59_746 - 211 * np.arange(len(trial))
    interim = {"entry": "Geburt", "looks": [{"at": 600}]}
    findings = check(uneven.plan(tmp_path, trial, {"interim": interim}))
    assert [x.range for x in findings.columns if x.name == "Geburt"] == [None]
    draft = draft_text(tmp_path / "trial.csv")
    assert (
        "Akte: numbers, with quartiles of about 28,000" in draft
        and "Geburt: dates" in draft
        and "59746" not in draft
    )


@pytest.mark.parametrize("placeholder", ["1900-01-01", "1960-01-01", "2099-12-31", 999])
def test_under_present_a_placeholder_is_no_response(tmp_path, placeholder):
    trial = uneven.trial().fillna({"binary": 0})
    expected = analyze(uneven.plan(tmp_path, trial)).test.statistic
    when = pd.Series(40 + np.arange(len(trial)) % 30, trial.index)
    if placeholder != 999:
        when = (pd.Timestamp("2021-01-01") + pd.to_timedelta(9 * when, "D")).astype(str)
    trial["when"] = when.where(trial.binary == 1)
    present = {"response": {"column": "when", "responder": None, "present": True}}
    assert not doubts(analyze(uneven.plan(tmp_path, trial, present)))
    trial["when"] = trial["when"].mask((trial.binary == 0) & (trial.site == "north"), placeholder)
    path = uneven.plan(tmp_path, trial, present)
    (doubt,) = doubts(analyze(path))
    mended = uneven.plan(tmp_path, None, present, *advised(doubt))
    assert analyze(mended).test.statistic == expected


def test_a_date_above_dates_is_no_heading(tmp_path):
    days = pd.date_range("1960-01-01", periods=20).astype(str)
    table = pd.DataFrame({"initials": [f"A{x}" for x in "BCDEFGHIJKLMNOPQRSTU"], "born": days})
    table.to_csv(tmp_path / "bare.csv", index=False, header=False)
    assert read_table(tmp_path / "bare.csv").shape == (20, 2)
    assert "1960" not in draft_text(tmp_path / "bare.csv")


@pytest.mark.parametrize(("word", "is_doubted"), [("NE", True), ("PD", False)])
def test_an_arm_whose_responses_were_not_assessed(tmp_path, word, is_doubted):
    trial = uneven.trial().fillna({"binary": 0}).astype({"binary": object})
    is_marked = (trial.treat == 0) & (trial.site == "north")
    path = uneven.plan(tmp_path, trial.assign(binary=trial.binary.mask(is_marked, word)))
    assert any(f"{is_marked.sum()} on Old and 0" in x for x in doubts(analyze(path))) == is_doubted
    assert not check(path).warnings


def test_an_arm_whose_responses_are_written_in_other_words(tmp_path):
    trial = uneven.trial().fillna({"binary": 0})
    words = trial.binary.map({0: "none", 1: "PR"})
    responder = {"response": {"responder": ["PR"]}}
    trial["binary"] = words.mask((trial.treat == 0) & (words == "PR"), "partial")
    (doubt,) = doubts(analyze(uneven.plan(tmp_path, trial, responder)))
    assert "which the other never has: 'partial'" in doubt
    assert not check(tmp_path / "plan.toml").warnings
    trial["binary"] = words.mask(trial.treat == 0, "none")
    assert not doubts(analyze(uneven.plan(tmp_path, trial, responder)))


def test_the_dead_are_not_censored_on_our_advice(tmp_path):
    trial = uneven.trial().replace({"status": {"relapse": "recovered"}})
    path = uneven.plan(tmp_path, trial, {"survival": {"event": ["recovered"]}})
    assert "“died” were censored:" in text(analyze(path), "conclusion")
    assert "counts as bad, so later is better" in " ".join(check(path).read_back)
    good = {"survival": {"event": ["recovered"], "good": True}}
    (warning,) = check(uneven.plan(tmp_path, None, good)).warnings
    assert warning.endswith('competing = ["died"]')


@pytest.mark.parametrize(
    ("status", "parameter", "is_death"),
    [("CNSR", "OS", True), ("CNSR", "PFS", False), ("dead", None, True), ("MACE", None, False)],
)
def test_only_overall_survival_is_called_death(tmp_path, status, parameter, is_death):
    trial = uneven.trial().assign(PARAMCD=parameter)
    trial[status] = trial.pop("status") != "censored"
    where = {"PARAMCD": parameter} if parameter else None
    changes = {"survival": {"status": status, "event": [1], "censored": [0], "where": where}}
    assert ("Deaths" in text(analyze(uneven.plan(tmp_path, trial, changes)))) == is_death


def test_a_repeated_zero_apart_from_the_measurements(tmp_path):
    trial = uneven.trial().assign(bmi=np.r_[[0] * 5, np.linspace(17, 38, 195)])
    (doubt,) = doubts(analyze(uneven.plan(tmp_path, trial, {"test": {"covariates": ["bmi"]}})))
    assert "has 0, apart from the rest" in doubt


def test_a_tau_far_beyond_all_follow_up(tmp_path):
    (warning,) = check(uneven.plan(tmp_path, uneven.trial(), {"test": {"tau": 730}})).warnings
    assert "but the longest follow-up is" in warning


def test_a_label_with_a_formula_states_no_unit():
    assert unit_in_label("Survival time (days/30.4)") is None


def test_adams_parameter_gives_the_unit(tmp_path):
    trial = uneven.trial()
    expected = analyze(uneven.plan(tmp_path, trial)).test.statistic
    trial = trial.assign(AVAL=30.4375 * trial.time, PARAM="Overall Survival (days)")
    changes = {"survival": {"time": "AVAL"}, "test": {"tau": 18}}
    analysis = analyze(uneven.plan(tmp_path, trial.drop(columns="time"), changes))
    assert analysis.test.statistic == pytest.approx(expected)
