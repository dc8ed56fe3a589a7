import json
from datetime import date, timedelta

import pytest

from survbin import InputError
from survbin.analysis import analyze, as_record
from survbin.analysis.headline import headline
from survbin.reporting.trial.terminal import summary
from tests.analysis.staggered import TRIAL, write_plan
from tests.method.trials import reference

EXPECTED = reference("looks")
LOOKS = ", ".join(
    f"{{ at = {x.at}, tau = {x.tau}, wb = {x.wb}, fraction = {x.fraction} }}"
    for x in EXPECTED.itertuples()
)
GAINING = TRIAL.assign(binary=TRIAL.binary | TRIAL.treat & (TRIAL.index % 2))


def run(folder, trial=TRIAL, looks=LOOKS, more="", test="", response=""):
    interim = f'[interim]\nentry = "entry"\nlooks = [{looks}]\n{more}'
    return analyze(write_plan(folder, trial, response, f"taub = 5\n{test}", interim))


def pvalues(record, path=""):
    for key, value in record.items() if isinstance(record, dict) else enumerate(record):
        if isinstance(value, dict | list):
            yield from pvalues(value, f"{path}{key}.")
        elif str(key).endswith("pvalue") and value is not None:
            yield f"{path}{key}", value


def test_the_record_has_the_looks_and_only_sequential_pvalues(tmp_path):
    record = json.loads(json.dumps(as_record(run(tmp_path)), allow_nan=False))
    assert [x["statistic"] for x in record["looks"]] == pytest.approx(EXPECTED.statistic.tolist())
    assert record["interim"]["decision"] == "not significant"
    analysis = run(tmp_path, test='covariates = ["age"]')
    trail, found = analysis.looks, dict(pvalues(as_record(analysis)))
    assert set(found.values()) <= {trail.pvalue, trail.binary.pvalue, trail.survival.pvalue}
    assert "two-sided p" not in summary(analysis) and "Combined p" not in summary(analysis)


@pytest.mark.parametrize(
    ("trial", "looks", "more", "start"),
    [
        (TRIAL, LOOKS, "cutoff = 25", "no efficacy boundary by look 2 of 3."),
        (
            TRIAL,
            LOOKS.replace("{", "{ futility = 0.5,"),
            "cutoff = 20",
            "1 of 3, and has crossed the futility boundary",
        ),
        (GAINING, LOOKS, "cutoff = 25", "crossed the efficacy boundary at look 2 of 3"),
        (TRIAL, LOOKS, "", "The trial is complete"),
    ],
)
def test_what_was_crossed_leads(tmp_path, trial, looks, more, start):
    analysis = run(tmp_path, trial, looks, more)
    assert start in headline(analysis).partition(". ")[0] + "."
    says_next = "The next look's boundary" in " ".join(summary(analysis).split())
    assert says_next == (analysis.looks.decision in ("continue", "futility"))


def test_the_plans_level_and_spending_are_used(tmp_path):
    trail = run(tmp_path, test="alpha = 0.1", more="spending = [0.02, 0.05, 0.1]").looks
    assert trail.spent == pytest.approx([0.02, 0.05, 0.1])


def test_harm_is_in_the_headline_of_a_trial_that_goes_on(tmp_path):
    analysis = run(tmp_path, GAINING.assign(treat=1 - GAINING.treat), more="cutoff = 20")
    assert "harm on response" in headline(analysis) and analysis.warnings[0].kind == "harm"


def test_the_tables_describe_the_latest_look(tmp_path):
    blank = TRIAL.assign(binary=TRIAL.binary.mask(TRIAL.entry > 9))  # not yet due
    analysis = run(tmp_path, blank, more="cutoff = 20")
    flow, arms = analysis.patients.flow.sum(axis=1), analysis.effects
    assert flow.tolist() == [420, (TRIAL.entry >= 14).sum(), (TRIAL.entry < 14).sum()]
    assert arms.control.events + arms.treatment.events == EXPECTED.events[0]
    assert analysis.test.statistic == pytest.approx(EXPECTED.statistic[0])
    assert not any(analysis.patients.missing_response.values())
    with pytest.raises(InputError, match="though it was due"):
        run(tmp_path, blank, more="cutoff = 25")


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%Y%m%d"])
def test_dates_of_entry(tmp_path, form):
    days = (TRIAL.entry * 30).round()
    dated = TRIAL.assign(entry=[f"{date(2020, 1, 1) + timedelta(x):{form}}" for x in days])
    looks = "{{ at = {}, tau = 9, fraction = 0.4 }}, {{ events = 260 }}".format
    by_date = run(tmp_path, dated, looks("2021-03-01"))
    by_time = run(tmp_path, TRIAL.assign(entry=days / 30.4375), looks(425 / 30.4375))
    assert by_date.looks.statistics == pytest.approx(by_time.looks.statistics)
    assert as_record(by_date)["looks"][0]["at"] == "2021-03-01"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"more": "[permutation]"}, r"cannot be used with \[permutation\]"),
        ({"more": "cutoff = 10"}, "first look is still to come"),
        ({"looks": "{ at = 14, taus = 9 }"}, "Did you mean 'tau'"),
        ({"looks": "{ at = 2021-03-01 }"}, "if entry holds dates"),
        ({"looks": "{ at = 14, fraction = 0.3 }, { at = 40 }"}, "Nobody had reached tau = 24"),
    ],
)
def test_refusals(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, **options)
