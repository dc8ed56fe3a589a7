"""Baseline covariates, and a response that is unknown or censored."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from survbin import (
    InputError,
    bintest,
    effects,
    lstats,
    lstats_boots,
    max_test,
    permutation_test,
    read_table,
    survtest,
)
from survbin.errors import SurvbinWarning
from survbin.method.extensions.resampling import bootstrap, permute, resamples
from tests.method.trials import COLUMNS, numbers, reference

TRIAL = reference("staggered")
EVERYTHING = {
    "strata": "site",
    "covariates": ["age", "stage"],
    "known": TRIAL.entry < 15,
    "response_time": "response_time",
    "taub": 4,
}


def analysed(trial=TRIAL, function=lstats, **options):
    return function(*COLUMNS, data=trial, tau=24, **options)


def test_adjustment_is_least_squares_on_the_arm_and_the_covariate():
    design = np.column_stack([np.ones(len(TRIAL)), TRIAL.treat, TRIAL.age])
    size = TRIAL.groupby("treat").treat.transform("size").to_numpy()[:, None]
    expected = np.linalg.lstsq(design / size, TRIAL.binary / size[:, 0])[0][1]
    assert analysed(
        function=effects, covariates="age"
    ).response_difference.estimate == pytest.approx(expected)


def test_coding_scale_and_redundant_columns_do_not_matter():
    recoded = pd.DataFrame(
        {
            "a": TRIAL.age * 1e6 + 5,
            "b": TRIAL.stage == "IV",
            "c": TRIAL.stage,
            "d": 0.1,
            "e": -TRIAL.age,
        }
    )
    expected = numbers(analysed(covariates=["age", "stage"]))
    assert numbers(analysed(covariates=recoded)) == pytest.approx(expected, abs=1e-9)
    assert numbers(analysed(covariates=recoded[["a", "b"]].to_numpy(float))) == pytest.approx(
        expected
    )


def test_a_missing_covariate_drops_nobody():
    gaps = TRIAL.assign(
        age=TRIAL.age.mask(TRIAL.index % 7 == 0), stage=TRIAL.stage.mask(TRIAL.index % 9 == 0)
    )
    result = analysed(gaps, covariates=["age", "stage"])
    filled = {
        "a": gaps.age.fillna(gaps.age.mean()),
        "b": gaps.age.isna(),
        "c": gaps.stage.fillna("?"),
    }
    assert numbers(result) == pytest.approx(numbers(analysed(covariates=pd.DataFrame(filled))))
    assert len(result.influence) == len(TRIAL)
    assert f"'age' is missing for {gaps.age.isna().sum()} patients" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (TRIAL.treat.map({0: "A", 1: "B"}), "'x' is the arm"),
        (TRIAL.treat * 80.0, "'x' is the arm"),
        (
            np.where(TRIAL.binary, np.where(TRIAL.index % 2, "CR", "PR"), "PD"),
            "'x' is the response",
        ),
        (1 - TRIAL.status, "'x' is the status"),
        (TRIAL.time * 30.4, "'x' is the survival time"),
        (TRIAL.index.map("P{}".format), "'x' has 420 categories"),
        (TRIAL.age / (TRIAL.index != 3), "inf in row 3"),
    ],
)
def test_a_covariate_that_is_no_baseline_is_refused_by_name(column, message):
    with pytest.raises(InputError, match=message):
        analysed(TRIAL.assign(x=column), covariates=["age", "x"])


def test_many_columns_warn_and_too_many_are_refused():
    noise = np.random.default_rng(0).standard_normal((40, 37))
    with pytest.warns(SurvbinWarning, match="5 degrees of freedom.*under 10 patients for each"):
        analysed(TRIAL[:40], covariates=noise[:, :5])
    with pytest.raises(InputError, match="37 degrees of freedom, which 40 patients cannot"):
        analysed(TRIAL[:40], covariates=noise)


@pytest.mark.parametrize("method", ["paper", "r"])
@pytest.mark.parametrize("name", ["covariates", "known", "response_time"])
@pytest.mark.parametrize("function", [lstats, effects, permutation_test])
def test_the_published_methods_refuse_all_three(function, method, name):
    with pytest.raises(InputError, match=f"method='{method}'.*{name}"):
        analysed(function=function, method=method, taub=4, **{name: EVERYTHING[name]})


def test_with_full_follow_up_response_times_change_nothing():
    trial = TRIAL[(TRIAL.status == 1) | (TRIAL.time > 4)]
    by_then = trial.assign(binary=trial.response_time <= 4)
    for options in ({}, {"strata": "site", "var_est": "unpooled"}):
        timed = analysed(trial, response_time="response_time", taub=4, **options)
        assert numbers(timed) == pytest.approx(numbers(analysed(by_then, **options)))


def test_a_censored_response_by_hand():
    # Control: a response at 1 (of 4), a censoring at 2, then a response at 3 (of 2), with 3/4 left.
    time, status = [5, 2, 5, 5, 1, 5, 5, 5], [1, 0, 0, 0, 1, 0, 0, 1]
    when = np.array([1, np.nan, 3, np.nan, np.nan, 2, np.nan, 4.5])
    result = effects(time, status, when > 0, [0] * 4 + [1] * 4, response_time=when, taub=4)
    assert result.control.response.estimate == pytest.approx(1 / 4 + 3 / 4 / 2)
    assert (result.treatment.response.estimate, result.treatment.responders) == (
        pytest.approx(1 / 4),
        1,
    )


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"response_time": TRIAL.response_time + 30}, {"taub": 4}, "after the end of follow-up"),
        ({"response_time": np.nan}, {"taub": 4}, "must be a time"),
        (
            {"response_time": TRIAL.response_time.fillna(0)},
            {"taub": 4},
            "blank for a non-responder",
        ),
        ({}, {}, "needs taub"),
        ({}, {"taub": 4, "known": TRIAL.treat}, "not known in both arms"),
    ],
)
def test_bad_response_times_are_refused(changes, options, message):
    with pytest.raises(InputError, match=message):
        analysed(TRIAL.assign(**changes), response_time="response_time", **options)


def test_an_unknown_response_may_be_blank_and_has_no_influence():
    known = TRIAL.entry < 12
    result = analysed(TRIAL.assign(binary=TRIAL.binary.where(known)), known=known)
    assert (result.influence.binary[~known] == 0).all()
    assert result.binary.statistic == pytest.approx(
        bintest("binary", "treat", data=TRIAL[known]).statistic
    )


def test_every_test_takes_everything_at_once():
    run, result = partial(analysed, **EVERYTHING), analysed(**EVERYTHING)
    assert run(function=max_test, candidates=[{"wb": 0.5}]).statistic == pytest.approx(
        result.statistic
    )
    assert run(function=lstats_boots, n_resamples=300, rng=1).statistic == pytest.approx(
        result.statistic, rel=0.2
    )
    permuted = run(function=permutation_test, n_resamples=999, rng=1)
    assert permuted.binary.pvalue == pytest.approx(result.binary.pvalue, abs=0.06)
    assert (
        permuted.pvalue
        == run(
            TRIAL[::-1].reset_index(drop=True),
            permutation_test,
            known=(TRIAL.entry < 15).to_numpy()[::-1],
            n_resamples=999,
            rng=1,
        ).pvalue
    )
    alone = bintest("binary", "treat", time="time", status="status", data=TRIAL, **EVERYTHING)
    assert alone.statistic == pytest.approx(result.binary.statistic)
    alone = survtest(
        "time", "status", "treat", 24, strata="site", covariates=["age", "stage"], data=TRIAL
    )
    assert alone.statistic == pytest.approx(result.survival.statistic)


@pytest.mark.parametrize("resampler", [permute, bootstrap])
def test_a_batch_of_resamples_gives_what_each_gives_singly(resampler):
    result = analysed(**EVERYTHING)
    batch = next(resamples(result.trial, resampler, 4, np.random.default_rng(0)))
    singly = [result.settings.moments(batch.take(k)).scores("pooled") for k in range(4)]
    np.testing.assert_allclose(
        np.transpose(result.settings.moments(batch).scores("pooled")), singly
    )


def test_myeloid_has_the_values_of_r_survival(outside):
    trial = pd.read_csv(outside / "myeloid/myeloid.csv")
    given = (trial.futime, trial.death, trial.crtime.notna(), trial.trt == "B")
    options = {"response_time": trial.crtime, "taub": 90, "tau": 1460}
    result, sizes = lstats(*given, **options), effects(*given, **options)
    rates = [sizes.control.response.estimate, sizes.treatment.response.estimate]
    errors = (result.influence.binary**2).groupby(trial.trt).sum() ** 0.5
    assert [*rates, *errors] == pytest.approx(
        [0.636023876667, 0.715239836489, 0.027714156059, 0.025109177479], abs=1e-10
    )
    assert result.statistic == pytest.approx(3.227594, abs=1e-6)


def test_oak_adjusted(outside):
    trial = read_table(next((outside / "oak").iterdir()), sheet="OAK_Clinical_Data")
    given = (
        trial.OS,
        trial["OS.CNSR"] == 0,
        trial.BCOR.isin(["CR", "PR"]),
        trial.TRT01P != "Docetaxel",
    )
    result = lstats(*given, tau=24, covariates=trial[["BAGE", "ECOGGR", "METSITES", "HIST"]])
    assert numbers(result) == pytest.approx([2.267198, 0.055033, 3.635470, 0.324836], abs=1e-6)
    assert (result.survival.sd / lstats(*given, tau=24).survival.sd) ** 2 == pytest.approx(
        0.89, abs=0.005
    )


def test_adjusting_for_site_is_near_robincar(outside):
    trial = pd.read_csv(outside / "indo_rct/indo_rct.csv")
    treat = trial.rx != "0_placebo"
    result = bintest(trial.outcome, treat, "unpooled", covariates=trial.site)
    root_f = (treat.var(ddof=0) * len(trial)) ** 0.5
    assert [result.u / root_f, result.sd / root_f] == pytest.approx([-0.07497, 0.02691], abs=1e-4)


def test_a_misspelt_first_covariate_is_named_with_the_nearest_column():
    with pytest.raises(InputError, match=r"'agee'.*'age'"):
        lstats(*COLUMNS, data=TRIAL, tau=24, covariates=["agee", "stage"])


@pytest.mark.filterwarnings("ignore:The covariates take")
@pytest.mark.parametrize(("treated", "warns"), [(20, False), (17, False), (16, True), (24, True)])
def test_arms_of_2_to_3_need_ten_patients_a_column_in_the_smaller(treated, warns):
    trial = TRIAL[:40].assign(treat=1 * (np.arange(40) < treated))
    noise = np.random.default_rng(0).standard_normal((40, 3))
    notes = lstats(*COLUMNS, data=trial, tau=12, covariates=noise).notes
    assert any("3 degrees of freedom" in note for note in notes) == warns
