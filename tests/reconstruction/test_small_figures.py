"""Figures small enough to work out on paper, and those that must be refused."""

import numpy as np
import pandas as pd
import pytest

from survbin.errors import InputError
from survbin.reconstruction import reconstruct


def times(rebuilt, status):
    return rebuilt.patients.query("status == @status")["time"].tolist()


def noted(rebuilt, words):
    return any(words in note for note in rebuilt.notes)


def test_percent_is_read_and_events_sit_at_the_middle_of_their_steps():
    rebuilt = reconstruct([0, 1], [100, 80], n=10)
    assert times(rebuilt, 1) == pytest.approx([0.25, 0.75])
    assert times(rebuilt, 0) == [1] * 8
    assert noted(rebuilt, "percent")
    assert noted(rebuilt, "nobody was censored")


def test_the_feet_of_steps_are_the_event_times():
    rebuilt = reconstruct([0, 1, 3, 5], [1, 0.9, 0.7, 0.7], n=10, kind="Steps")
    assert times(rebuilt, 1) == [1, 3, 3]
    assert rebuilt.kind == "steps"


def test_an_exact_curve_is_recognised_and_gives_back_its_patients():
    deaths = np.arange(1, 13) ** 1.5
    rebuilt = reconstruct(deaths, 1 - np.arange(1, 13) / 12, n=12)
    assert times(rebuilt, 1) == pytest.approx(deaths)
    assert noted(rebuilt, "taken to mark the foot")


def test_a_rise_is_repaired():
    rebuilt = reconstruct([0, 1, 2, 3], [1, 0.80, 0.82, 0.70], n=10)
    assert rebuilt.events == 3
    assert rebuilt.points["survival"].tolist() == [1, 0.82, 0.80, 0.70]
    assert noted(rebuilt, "rose at 1 point, most by 0.02 at time 2")


def test_corners_clicked_out_of_order_stay_one_step():
    rebuilt = reconstruct([0, 5.01, 4.99, 10], [1, 1, 0.6, 0.6], n=10)
    assert times(rebuilt, 1) == pytest.approx([5] * 4, abs=0.01)


@pytest.mark.parametrize(
    ("time", "survival", "note"),
    [
        ([2, 0, 1], [0.6, 1, 0.8], "sorted"),
        ([0, 1, 1, 2], [1, 0.8, 0.8, 0.6], "Dropped 1 point"),
        ([-0.02, 1, 2], [1, 0.8, 0.6], "negative time"),
        ([0, 1, 2], [1.01, 0.8, 0.6], "outside 0 to 1"),
        ([1, 2], [0.8, 0.6], "Added the start"),
    ],
)
def test_untidy_points_are_cleaned_with_a_note(time, survival, note):
    rebuilt = reconstruct(time, survival, n=10)
    assert rebuilt.points.to_dict("list") == {"time": [0, 1, 2], "survival": [1, 0.8, 0.6]}
    assert rebuilt.events == 4
    assert noted(rebuilt, note)


def test_a_flat_curve_means_censoring():
    rebuilt = reconstruct([0, 16], [1, 1], [0, 16], [20, 5])
    assert rebuilt.events == 0
    assert times(rebuilt, 0) == pytest.approx([*range(1, 16), *[16] * 5], abs=0.01)


@pytest.mark.parametrize(
    ("time", "survival", "risk_times", "at_risk"),
    [
        ([0, 2, 13], [1, 0.9, 0.6], [0, 4, 8, 12], [50, 40, 30, 20]),
        ([0, 4, 8, 20], [1, 0.9, 0.8, 0.5], [0, 4, 8], [50, 40, 30]),
        ([0, 4, 6], [1, 0.9, 0.8], [0, 4, 8, 12, 16], [50, 40, 30, 20, 0]),
    ],
    ids=["no point in an interval", "points past the table", "table past the points"],
)
def test_the_table_is_matched_wherever_the_points_lie(time, survival, risk_times, at_risk):
    rebuilt = reconstruct(time, survival, risk_times, at_risk)
    assert [(rebuilt.patients["time"] >= each).sum() for each in risk_times] == at_risk
    assert rebuilt.curve.survival[-1] == pytest.approx(survival[-1], abs=0.02)


def test_a_step_clicked_just_after_a_time_of_the_table_is_not_lost():
    rebuilt = reconstruct([0, 10.03, 10.03, 20], [1, 1, 0.75, 0.75], [0, 10, 20], [4, 3, 3])
    assert times(rebuilt, 1) == pytest.approx([10], abs=0.01)


def test_a_curve_that_reaches_zero_still_has_censorings():
    # Of four patients one dies, two are censored and the last dies.
    rebuilt = reconstruct([1, 9], [0.75, 0], [0, 2], [4, 3], kind="steps", total_events=2)
    assert rebuilt.patients["status"].tolist() == [1, 0, 0, 1]
    assert times(rebuilt, 1) == [1, 9]


def test_n_completes_a_table_that_starts_late():
    rebuilt = reconstruct([0, 10], [1, 0.5], [10], [5], n=10)
    assert rebuilt.risk_table["recovered"].tolist() == [10, 5]
    assert rebuilt.events == 5


def test_the_fit_is_reported():
    # Two patients can only step to 0.5: the points are off by 0, 0.1 and 0.1.
    rebuilt = reconstruct([0, 1, 2], [1, 0.6, 0.6], n=2)
    fit = {"patients": 2, "events": 1, "mean_error": 0.2 / 3, "max_error": 0.1}
    assert rebuilt.to_frame().loc[0, list(fit)].to_dict() == pytest.approx(fit)
    assert "2 patients, 1 events" in repr(rebuilt)
    assert "Note: The rebuilt curve misses the point at time 1 by 0.10" in repr(rebuilt)


FALLING = ([0, 5, 10], [1, 0.8, 0.6])


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([0, 10], [1, 0.5], [0, 10], [10, 9]), {}, "Between times 0 and 10 .* 10 to 9"),
        ((*FALLING, [0, 5, 10], [10, 6, 7]), {}, "rises from 6 to 7 between times 5 and 10"),
        (([0, 1, 2], [1, 0.6, 0.3], [0, 12, 24], [100, 55, 20]), {}, "different units"),
        (([0, 12, 24], [1, 0.6, 0.3], [0, 1, 2], [100, 55, 20]), {}, "different units"),
        (([0, 1, 2], [0, 0.2, 0.5]), {"n": 10}, "cumulative incidence"),
        (([1, 0.8, 0.6], [0, 5, 10]), {"n": 10}, "probably swapped"),
        ((range(8), [1, 1, 0.7, 0.9, 0.5, 0.8, 0.3, 0.7]), {"n": 10}, "one arm"),
        (([0, 1], [1.3, 0.5]), {"n": 10}, "130% at time 0"),
        (([-3, 10], [1, 0.5]), {"n": 10}, "time -3"),
        (([0], [1]), {"n": 10}, "no point after time 0"),
        (([0, 1], [1, np.nan]), {"n": 10}, "survival is missing or infinite at positions 1"),
        (([0, "soon"], [1, 0.5]), {"n": 10}, "time must hold only numbers"),
        (([0, 1], [1]), {"n": 10}, "2 and 1 values"),
        (([], []), {"n": 10}, "not empty"),
        ((pd.Series([0, 1]), pd.Series([0.5, 1], index=[1, 0])), {"n": 10}, "different indexes"),
        (FALLING, {"total_events": 4}, "how many patients"),
        (FALLING, {"n": 2.5}, "n is 2.5"),
        (FALLING, {"n": 10**6}, "at most 100,000"),
        (FALLING, {"n": 10, "kind": "dots"}, "kind is 'dots'"),
        (FALLING, {"n": 100, "total_events": 60}, "60 events .* about 40"),
        ((*FALLING, [0, 5]), {}, "go together"),
        ((*FALLING, [5, 10], [8, 6]), {}, "starts at time 5"),
        ((*FALLING, [0, 5], [10, 8]), {"n": 12}, "both 10 and 12"),
        ((*FALLING, [0, 5], [10, 7.5]), {}, "At time 5, at_risk is 7.5"),
    ],
)
def test_refusals_name_the_cause(arguments, options, message):
    with pytest.raises(InputError, match=message):
        reconstruct(*arguments, **options)


def test_a_total_without_a_table_on_a_curve_that_reaches_zero():
    rebuilt = reconstruct([0, 10, 20], [1, 0.5, 0], n=70, total_events=55)
    assert rebuilt.events == 55
    assert rebuilt.curve.at([5, 10, 20]) == pytest.approx([0.75, 0.5, 0], abs=0.02)
