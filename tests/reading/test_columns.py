"""Each case under tests/data/cases/columns, and others of its kind."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from survbin import InputError, read_table
from survbin.analysis import analyze, as_record
from survbin.cli import main
from survbin.reading.figures.digitised import read_figure
from survbin.reading.formats import tables
from survbin.reading.formats.values import missing_in
from survbin.reporting.trial.patients import baseline_table
from survbin.reporting.trial.terminal import summary
from tests.reading.advice import as_advised, lines_in, pasted, refusal

CASES = Path(__file__).parents[1] / "data/cases"


@pytest.fixture
def plan(case):
    """A case's plan, with edits to it and with columns of its file replaced."""

    def make(name, *edits, **columns):
        path = case(f"columns/{name}", *edits)
        if columns:
            (file,) = (x for x in path.parent.glob("*.csv") if x.name in path.read_text("utf-8"))
            pd.read_csv(file).assign(**columns).to_csv(file, index=False)
        return path

    return make


def by_arm(analysis, name):
    return [getattr(arm, name) for arm in (analysis.effects.control, analysis.effects.treatment)]


def warned(analysis, *words):
    (message,) = (x.message for x in analysis.warnings if all(w in x.message for w in words))
    return message


def described(analysis, name):
    return next(each for each in analysis.patients.columns if each.name == name)


def levels(analysis):
    return [each.level for each in analysis.sections.subgroups[1].levels]


def dates(trial):
    return pd.to_datetime(trial.RANDDTC)


@pytest.mark.parametrize(
    "entry",
    [
        lambda trial: trial.RANDDT,
        lambda trial: trial.RANDDT + 21916,
        lambda trial: dates(trial).dt.strftime("%m%d%y").astype(int),
        lambda trial: dates(trial).dt.strftime("%Y%m%d"),
    ],
    ids=["sas", "excel", "mmddyy", "yyyymmdd"],
)
def test_entry_as_whole_numbers_is_read_as_dates(plan, entry):
    trail = analyze(plan("entry_day_numbers", RANDDT=entry)).looks
    right = analyze(CASES / "columns/entry_day_numbers/right.toml").looks
    assert (trail.patients, trail.at) == ((120, 120), right.at)
    assert trail.statistics.round(2).tolist() == [2.25, 2.77]
    assert trail.survival.shown_at and not trail.binary.shown_at


def test_dataset_json_integers_with_a_dates_format_are_dates(tmp_path):
    columns = [{"name": "RANDDT", "dataType": "integer", "displayFormat": "DATE9."}, {"name": "N"}]
    (file := tmp_path / "a.json").write_text(json.dumps({"columns": columns, "rows": [[366, 1]]}))
    assert read_table(file).RANDDT.item().date() == date(1961, 1, 1)


def test_entry_named_for_days_is_in_days(plan):
    named = analyze(plan("entry_in_days")).looks
    months = plan("entry_in_days", ("entry_days", "x"), x=lambda t: t.entry_days / 30.4375)
    assert named.statistics == pytest.approx(analyze(months).looks.statistics)


def test_entry_that_gives_an_impossible_accrual_is_refused(plan):
    right = analyze(plan("entry_in_days")).looks.statistics
    unnamed = plan("entry_in_days", ("entry_days", "x"), x=lambda trial: trial.entry_days)
    assert as_advised(unnamed).looks.statistics == pytest.approx(right)


def test_day_numbers_of_two_likely_origins_are_refused_only_beside_a_date(plan):
    earlier = {"RANDDT": lambda trial: trial.RANDDT - 3653}  # R's count, or SAS's ten years before
    assert analyze(plan("entry_day_numbers", **earlier)).looks.patients == (120, 120)
    dated = plan("entry_day_numbers", ("events = 45", "at = 2022-09-01, fraction = 0.5"), **earlier)
    assert lines_in(refusal(dated))[1] == [
        f'RANDDT = {{ type = "date", origin = "{origin}" }}' for origin in ("sas", "r")
    ]
    assert as_advised(dated, 1).looks.at[0] == date(2022, 9, 1)


@pytest.mark.parametrize("name", ["plan.toml", "adam.toml"])
def test_a_response_time_is_in_its_own_unit(plan, name):
    analysis = analyze(plan("response_time_unit").with_name(name))
    assert by_arm(analysis, "responders") == [1, 17] and round(analysis.test.statistic, 2) == 3.51


@pytest.mark.parametrize("name", ["plan.toml", "r_factor.toml"])
def test_site_codes_are_categories(plan, name):
    analysis = analyze(plan("numeric_site_codes").with_name(name))
    assert round(analysis.test.statistic, 2) == 2.13 and levels(analysis)[:2] == ["101", "102"]


def test_other_codes_are_categories_by_their_zeros_or_as_strata(plan):
    renamed = ("SITEID", "x")
    zeros = analyze(plan("numeric_site_codes", renamed, x=lambda t: "0" + t.SITEID.astype(str)))
    assert round(zeros.test.statistic, 2) == 2.13
    strata = ("[report]", 'strata = ["x"]\n[report]')
    stratum = analyze(plan("numeric_site_codes", renamed, strata, x=lambda trial: trial.SITEID))
    assert described(stratum, "x").type == "category"


def test_plain_numbers_are_said_to_be_taken_as_numbers(plan):
    path = plan("numeric_site_codes", ("SITEID", "x"), x=lambda trial: trial.SITEID)
    analysis = analyze(path)
    (note,) = (note for note in analysis.notes if "taken as a number" in note)
    assert round(analysis.test.statistic, 2) == 1.36
    assert round(as_advised(path, message=note).test.statistic, 2) == 2.13


def test_labelled_codes_are_categories_under_their_labels(plan):
    assert levels(analyze(plan("labelled_numbers"))) == ["0", "1", "2"]


def test_a_code_labelled_unknown_is_missing(plan):
    path = plan("labelled_999")
    ages = pyreadstat.read_sav(path.with_name("trial.sav"))[0].age
    (age,) = analyze(path).sections.baseline
    assert age.missing["total"] == (ages == 999).sum() > 0
    assert age.summary["total"]["mean"] == pytest.approx(ages[ages != 999].mean())


def test_a_time_labelled_unknown_is_refused(plan):
    file = (path := plan("labelled_999")).with_name("trial.sav")
    trial, layout = pyreadstat.read_sav(file)
    trial.loc[2, "months"] = 999
    labels = layout.variable_value_labels | {"months": {999: "Unknown"}}
    pyreadstat.write_sav(trial, file, variable_value_labels=labels)
    assert "'months' has no value in row 3" in refusal(path)


def test_a_label_on_a_tagged_missing_value_makes_no_category():
    table = pd.DataFrame({"age": [50.0, np.nan]})
    table.attrs["value_labels"] = {"age": {np.nan: "Refused"}}
    assert missing_in(table, "age").tolist() == [False, True]


@pytest.mark.parametrize("code", [999, -99])
def test_an_unlabelled_code_among_ages_gets_a_warning(plan, code):
    path = plan(
        "missing_key_everywhere", ("missing = [99]", ""), age=lambda t: t.age.replace(99, code)
    )
    mended = as_advised(path, message=warned(analyze(path), "apart from the rest"))
    assert described(mended, "age").range[1] < 99 and described(mended, "age").missing > 0


def test_a_code_for_all_columns_is_reported_in_each_and_can_be_set_by_column(plan):
    analysis = analyze(path := plan("missing_key_everywhere"))
    assert all("99" in described(analysis, name).blanked for name in ("age", "weight"))
    mended = as_advised(path, message=warned(analysis, "'weight'", "among the other values"))
    assert described(mended, "weight").missing == 0 < described(mended, "age").missing


def test_a_minus_and_north_america_are_categories(plan):
    assert sorted(levels(analyze(plan("minus_is_a_category")))) == ["+", "-"]
    regions = plan("minus_is_a_category", ER=lambda trial: trial.ER.map({"+": "EU", "-": "NA"}))
    assert levels(analyze(regions)) == ["EU", "NA"]
    answers = plan("minus_is_a_category", ER=lambda trial: trial.ER.map({"+": "yes", "-": "NA"}))
    assert levels(analyze(answers)) == ["yes", "Missing"]


def test_dotted_sites_are_as_many_subgroups_as_strata(plan):
    analysis = analyze(plan("dotted_subgroups"))
    assert {"1.1", "1.10"} <= set(levels(analysis)) == set(analysis.strata.index)


def test_one_word_among_codes_is_reported(plan):
    analysis = analyze(path := plan("word_among_codes"))
    mended = as_advised(path, 1, warned(analysis, "'Unknown' (1)"))
    assert described(mended, "ecog").type == "number" and described(mended, "ecog").missing == 1


def test_two_spellings_of_a_level_are_reported(plan):
    analysis = analyze(path := plan("sex_spellings"))
    mended = as_advised(path, message=warned(analysis, "'M' and 'Male'"))
    assert sorted(levels(mended)) == ["Female", "Male"]


@pytest.mark.parametrize("word", ["n.a.", "--", "pending"])
def test_a_response_that_looks_missing_gets_a_warning(plan, word):
    path = plan("sex_spellings", response=lambda trial: trial.response.mask(trial.index == 0, word))
    assert "[columns]" in warned(analyze(path), repr(word), "no response")


@pytest.mark.parametrize(
    "dob", [lambda t: t.dob, lambda t: (pd.to_datetime(t.dob) - pd.Timestamp("1960")).dt.days]
)
def test_dates_of_birth_are_no_covariate(plan, dob):
    assert "'dob' holds dates" in refusal(plan("date_as_covariate", dob=dob))


def test_numbers_with_a_unit_are_refused_and_then_read(plan):
    def with_ages(form):
        ages = [form.format(40 + k % 37) for k in range(200)]
        return plan("date_as_covariate", ("dob", "age"), age=ages)

    right = analyze(with_ages("{}")).test.statistic
    assert as_advised(with_ages("{} years")).test.statistic == pytest.approx(right)


@pytest.mark.parametrize("key", ["baseline", "subgroups"])
@pytest.mark.parametrize("name", ["patient", "dob", "initials"])
def test_ids_and_dates_of_birth_are_refused_without_being_printed(plan, key, name):
    edit = ('baseline = ["patient", "dob"]', f'{key} = ["{name}"]')
    initials = [a + b for a in "ABCDEFGH" for b in "VWXYZ"]
    message = refusal(plan("ids_in_report", edit, initials=initials))
    assert f"'{name}'" in message and not any(x in message for x in ("P-001", "1944", "AV"))


def test_levels_are_in_the_files_order_or_a_natural_one(plan):
    analysis = analyze(plan("factor_order"))
    assert [list(each.categories) for each in analysis.sections.baseline] == [
        ["Low", "Intermediate", "High"],
        ["<65", "65-80", ">80"],
    ]
    for order in (["<65", "65-80", ">80"], ["site 2", "site 10", "site 11"], ["II", "III", "IV"]):
        assert levels(analyze(plan("minus_is_a_category", ER=order[::-1] * 20))) == order


def test_the_plan_gives_labels_levels_and_cuts(plan):
    columns = """[columns]
age = { label = "Age", unit = "years", missing = [99], cuts = [55, 65] }
arm = { levels = { Placebo = "Dummy", Drug = "New drug" } }
[report]
subgroups = ["age"]"""
    path = plan("missing_key_everywhere", ("[report]", columns), ('["weight"]', '["age"]'))
    analysis, ages = analyze(path), pd.read_csv(path.with_name("trial.csv")).age
    counts = [(ages < 55).sum(), ages.between(55, 64).sum(), ages.between(65, 98).sum()]
    found = {x.level: x.control.n + x.treatment.n for x in analysis.sections.subgroups[1].levels}
    assert list(found.items())[:3] == list(zip(["< 55", "55 to < 65", "≥ 65"], counts, strict=True))
    assert analysis.labels == ("Dummy", "New drug")
    assert baseline_table(analysis).index[1] == "Age (years)"


def test_start_stop_rows_give_each_patients_last(plan):
    path = plan("start_stop_rows")
    assert sum(by_arm(analyze(path), "events")) == 34
    assert "29 events" in refusal(path.with_name("as_advised.toml"))


def test_a_population_flag_is_joined_from_another_file(plan):
    analysis = as_advised(plan("population_in_second_file"))
    assert (by_arm(analysis, "n"), by_arm(analysis, "events")) == ([10, 10], [9, 7])
    assert "marker.csv" in analysis.patients.hashes


@pytest.mark.parametrize("edits", [[], [('censored = [""]', "present = true")]])
def test_death_may_be_a_date(plan, edits):
    analysis = analyze(plan("death_is_a_date", *edits))
    assert by_arm(analysis, "events") == [8, 5]
    assert "2022-01-13" not in summary(analysis) + json.dumps(as_record(analysis))


def test_arms_are_pooled(plan):
    analysis = analyze(plan("pooled_arms"))
    assert by_arm(analysis, "n") == [10, 20] and analysis.labels[1] == "low + high"
    assert "as both arms" in refusal(plan("pooled_arms", ('"low"', '"control"')))


def test_a_response_date_counts_from_the_start_date(plan):
    assert by_arm(analyze(plan("response_date_with_aval")), "responders") == [5, 4]
    two_starts = plan("response_date_with_aval", RANDDT="2020-12-01")
    assert by_arm(as_advised(two_starts), "responders") == [5, 4]


def test_the_advice_on_the_order_of_dates_runs(plan):
    path = plan("entry_day_first")
    expected = analyze(path.with_name("as_advised.toml")).looks.at
    assert as_advised(path).looks.at == expected != as_advised(path, 1).looks.at


def test_excels_day_numbers_serve_a_dated_look(plan):
    path = plan("serial_dates_dated_look")
    entered = pd.read_csv(path.with_name("dated.csv")).randdt < 44348  # 2021-06-01
    assert analyze(path).looks.patients[0] == entered.sum()


@pytest.mark.parametrize(
    ("name", "patients"),
    [("xpt_dtdate", 60), ("r_workspace_weakref", 8), ("r_list_of_frames", 8), ("date_sept", 60)],
)
def test_files_that_are_sound_are_read(plan, name, patients):
    assert len(analyze(plan(name)).patients.table) == patients


def test_lack_of_memory_is_not_called_damage(monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr(tables, "read_delimited", exhaust)
    with pytest.raises(InputError, match="not enough memory"):
        read_table(CASES / "columns/pooled_arms/data.csv")


def test_a_refusal_blames_the_cells_at_fault(plan):
    assert "column 'last_seen' is before 'entered' in row 9" in refusal(plan("wrong_column_blamed"))
    assert "is not a date in row 2 ('2020-11')." in refusal(plan("entry_partial_first_row"))


@pytest.mark.parametrize("path", sorted(CASES.glob("*/*/plan.toml")), ids=lambda x: x.parent.name)
@pytest.mark.slow
def test_every_line_that_is_advised_can_be_pasted(case, path, capsys):
    plan = case(path.parent.relative_to(CASES).as_posix())

    def messages(plan):
        main(["check", str(plan), "--json"])
        found = json.loads(capsys.readouterr().out)
        return found["problems"], [*found["problems"], *found["warnings"], *found["notes"]]

    problems, said = messages(plan)
    for message in said:
        table, lines = lines_in(message)
        for line in lines if table else []:  # test_hypotheses.py pastes those of a hypothesis
            still, again = messages(pasted(plan, table, line))
            assert message not in again, line
            assert len(still) <= len(problems) and not any("advised.toml" in x for x in still)


def test_curves_side_by_side_are_two_arms():
    arms = read_figure(CASES / "figures/side_by_side_named_xy/curves.csv")
    assert {name: arm.time[1] for name, arm in arms.items()} == {"control": 3, "drug": 4}


def test_the_table_of_rs_survfit_gives_the_numbers_at_risk():
    folder = CASES / "figures/survfit_table_at_risk"
    (arm,) = read_figure(folder / "curve.csv", folder / "at_risk.txt").values()
    assert arm.at_risk.tolist() == [40, 26, 15]
