import pytest

from survbin.errors import InputError
from survbin.reading.cohort.patients import read_patients
from survbin.reading.drafts.draft import draft_plan
from survbin.reading.plans.plan import Resampling
from survbin.reading.plans.reader import read_plan


def test_options(write_plan):
    more = 'weight = { name = "step", at = 6 }\n[max_test]\ncandidates = [{ WB = 0 }]\n[bootstrap]'
    plan = read_plan(write_plan(("tau = 12", f"tau = 12\nalpha = 0.05\n{more}")))
    assert plan.test == {"tau": 12, "weight": {"name": "step", "at": 6}}
    assert (plan.alpha, plan.confidence, plan.max_candidates) == (0.05, 0.95, ({"wb": 0},))
    assert (plan.permutation, plan.bootstrap) == (None, Resampling(2000, 1))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_plan_from_windows(encoding, write_plan, tmp_path):
    edits = [("trial.csv", r"data\trial.csv"), ('"Drug"', "“Drug”"), ("tau", "Tau"), ("\n", "\r\n")]
    plan = read_plan(write_plan(*edits, encoding=encoding))
    assert (plan.arms.control, plan.arms.treatment, plan.test) == ("Placébo", "Drug", {"tau": 12})
    assert plan.data_files == (tmp_path / "data" / "trial.csv",)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "", "format = 1"),
        ("format = 1", "format = 2", "Upgrade"),
        ("responder", "responders", "Did you mean 'responder'"),
        ("tau = 12", "", r"lacks \[test\] tau"),
        ("tau = 12", 'tau = "12"', "must be a number"),
        ("tau = 12", "tau = 12,5", "Line 17 .* decimals with a point"),
        ("event = [0]", "tau = 3", r"belongs under \[test\]"),
        ('time = "months"', 'start = "start"', "both start and end"),
    ],
)
def test_mistakes_are_named(old, new, message, write_plan):
    with pytest.raises(InputError, match=message):
        read_plan(write_plan((old, new)))


def test_a_draft_is_refused_until_it_is_filled_in(trial, tmp_path):
    trial["arm"] = ['Say "no"\n[x]', "Drug"] * 3
    trial.to_csv(tmp_path / "it's.csv", index=False)
    text = draft_plan(tmp_path / "it's.csv", tmp_path / "new")
    path = tmp_path / "new" / "plan.toml"
    path.parent.mkdir()
    path.write_text(text, "utf-8")
    with pytest.raises(InputError, match=r"control, .*treatment, .*event, .*responder, .*tau\."):
        read_plan(path)
    for value in [
        '"arm"',
        "'Say \"no\" [x]'",
        '"Drug"',
        '"months"',
        '"cnsr"',
        "0",
        '"months"',
        '"response"',
        '"CR"',
        "12",
    ]:
        head, _, body = text.partition("\n")
        text = head + "\n" + body.replace('"FILL IN"', value, 1)
    path.write_text(text, "utf-8")
    totals = read_patients(read_plan(path)).table.sum().to_dict()
    assert totals == {"time": 54.75, "status": 3, "binary": 2, "treat": 3}
