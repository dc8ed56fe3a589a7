import pytest


def test_an_ordinary_trial_has_no_warning(analysed):
    assert analysed(treatment={"median": 13}, extra="taub = 3").warnings == ()


@pytest.mark.parametrize(
    ("trial", "kind", "phrase"),
    [
        ({"treatment": {"shape": 0.5}}, "crossing", "cross: Old does better by"),
        ({"treatment": {"median": 4}}, "few_at_risk", "57 on Old and 9 on New"),
        ({"control": {"rate": 0.02}}, "few_responders", "responders: 4 on Old and 60 on New"),
        ({"control": {"rate": 1}}, "few_responders", "non-responders: 0 on Old"),
        ({"control": {"n": 60}}, "small_sample", "add a line [permutation]"),
        (
            {"control": {"n": 60}, "extra": "[permutation]\nn_resamples = 19"},
            "small_sample",
            "prefer the permutation p-value",
        ),
        ({"extra": 'method = "paper"'}, "method", 'method = "paper"'),
    ],
)
def test_each_doubt_is_raised_alone(analysed, trial, kind, phrase):
    (warning,) = (w for w in analysed(**trial).warnings if w.kind != "harm")
    assert warning.kind == kind
    assert phrase in warning.message


def test_a_crossing_outside_the_window_is_found(analysed):
    assert "crossing" in dict(analysed(treatment={"shape": 0.5}, tau=9).warnings)


def test_only_censoring_before_the_response_counts(analysed):
    warnings = dict(analysed({"end": 10}, extra="taub = 12").warnings)
    assert "100 on Old and 0 on New" in warnings["censored_early"]
