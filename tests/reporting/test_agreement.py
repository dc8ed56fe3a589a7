"""One result is said in one way, by whichever path it is reached."""

from itertools import combinations, cycle
from pathlib import Path

import pytest

from survbin.analysis import analyze, as_record, design_trial
from survbin.analysis.claims import Standing, claims_of, claims_of_family
from survbin.analysis.estimand import claim_rule
from survbin.analysis.headline import headline
from survbin.reporting.trial.findings import findings
from tests.reporting import uneven
from tests.reporting.reader import figures, row, tables, text

CASES = Path(__file__).parents[1] / "data/cases"
OPTIONS = {
    "strata": {"test": {"strata": ["site"]}},
    "covariates": {"test": {"covariates": ["age"]}},
    "competing": uneven.COMPETING,
    "good": {"survival": {"good": True}},
    "exclude": {"response": {"missing": "exclude"}},
    "two-sided": {"test": {"alternative": "two-sided", "alpha": 0.05}},
    "less": {"test": {"alternative": "less"}},
    "where": {"data": {"where": {"marker": "high"}}},
}
PAIRS = [
    pytest.param(effect, [OPTIONS[x] for x in pair], id="-".join([effect, *pair]))
    for effect, pair in zip(cycle(uneven.EFFECTS), combinations(OPTIONS, 2))
]
ALONE = '\n[[hypothesis]]\nname = "Both"\nendpoint = "combined"\n'
FINAL_LOOK = {"interim": {"entry": "entry", "looks": [{"at": 32}]}}
DESIGN = {"p0": 0.25, "p1": 0.5, "median": 9, "spearman": 0.3, "n": 200, "replicates": 100}


def kinds(analysis):
    return {warning.kind for warning in analysis.warnings}


def assert_a_family_of_one_agrees(plain, family):
    assert claims_of_family(family) == [claims_of(plain)]
    assert headline(family) == headline(plain)
    assert kinds(family) == kinds(plain) and family.analyses[0].names == plain.names


@pytest.mark.slow
@pytest.mark.parametrize(("effect", "options"), PAIRS)
def test_a_plan_agrees_with_a_family_of_one_a_final_look_and_its_json(tmp_path, effect, options):
    plain = analyze(uneven.plan(tmp_path, uneven.trial(effect), *options))
    assert_a_family_of_one_agrees(plain, analyze(uneven.plan(tmp_path, None, *options, more=ALONE)))
    if OPTIONS["exclude"] not in options:  # which looks do not allow
        look = analyze(uneven.plan(tmp_path, None, *options, FINAL_LOOK))
        assert claims_of(look) == claims_of(plain) and headline(look) == headline(plain)
        assert kinds(look) == kinds(plain) and look.names == plain.names
    record = as_record(plain)
    assert record["headline"] in text(plain, "conclusion")
    main, *_ = tables(plain, "main_table")
    arms = [record["arms"][role] for role in ("control", "treatment")]
    assert [figures(cell)[0] for cell in main.loc["Patients"][:2]] == [arm["n"] for arm in arms]
    response = row(main, "response", "n (%)")
    assert [figures(cell)[0] for cell in response[:2]] == [arm["responders"] for arm in arms]
    difference = record["effects"]["response_difference"]
    assert figures(response.iloc[2]) == [100 * x for x in difference.values()]
    mean = row(main.iloc[:-3], "from 0 to")
    assert [figures(x)[0] for x in mean[:2]] == [x["restricted_mean"]["estimate"] for x in arms]
    assert figures(mean.iloc[2]) == list(record["effects"]["restricted_mean_difference"].values())
    for cell, endpoint in zip(main["Adjusted p"][-2:], ("binary", "survival"), strict=True):
        if cell[0] not in "<>":
            assert figures(cell) == [record[endpoint]["adjusted_pvalue"]]
    assert ("which is significant" in text(plain, "main_table")) == record["significant"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "conclusions/early_deaths_excluded",
        "conclusions/many_sites",
        "conclusions/tau_past_follow_up",
        "outputs/adjusted_table",
        "outputs/exclude_competing",
    ],
)
def test_a_stored_case_agrees_with_its_family_of_one(case, name):
    path = case(name)
    plain = analyze(path)
    path.write_text(path.read_text("utf-8") + ALONE, "utf-8")
    assert_a_family_of_one_agrees(plain, analyze(path))


@pytest.mark.parametrize("effect", uneven.EFFECTS)
@pytest.mark.parametrize("option", ["strata", "competing", "good"])
def test_swapping_the_arms_mirrors_the_claims_and_the_sentences(tmp_path, effect, option):
    options = [OPTIONS[option], OPTIONS["two-sided"]]
    plain = analyze(uneven.plan(tmp_path, uneven.trial(effect), *options))
    swap = {"arms": {"control": "New", "treatment": "Old"}}
    swapped = analyze(uneven.plan(tmp_path, None, *options, swap))

    def established(analysis):
        claims = claims_of(analysis)
        return {x.endpoint: x.direction for x in claims if x.standing is Standing.ESTABLISHED}

    opposite = {"benefit": "harm", "harm": "benefit"}
    assert established(swapped) == {key: opposite[x] for key, x in established(plain).items()}
    assert bool(established(plain)) or effect == "none" or option == "good"
    for before, after in zip(findings(plain)[:2], findings(swapped)[:2], strict=True):
        # Each arm keeps its own figure, and the difference and its limits change sign.
        for arm in ("Old", "New"):
            own = [figures(x[: x.index(f" on {arm}")])[-1].expected for x in (before, after)]
            assert own[0] == own[1]
        effects = [x[x.index(" of ", x.index(", a ")) :] for x in (before, after)]
        (estimate, _, lower, upper), mirrored = (figures(x)[:4] for x in effects)
        expected = [-estimate.expected, 95, -upper.expected, -lower.expected]
        assert mirrored == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        [OPTIONS["where"], OPTIONS["strata"], OPTIONS["exclude"]],
        [OPTIONS["good"], OPTIONS["two-sided"], {"response": {"missing": "unknown"}}],
        [
            {
                "interim": {
                    "entry": "entry",
                    "looks": [{"at": 20, "tau": 9, "fraction": 0.5}, {"at": 32}],
                }
            }
        ],
    ],
)
def test_the_protocol_and_the_report_give_one_estimand_and_one_rule(tmp_path, options):
    path = uneven.plan(tmp_path, uneven.trial(), *options, {"design": DESIGN})
    protocol, report = design_trial(path), analyze(path)
    assert tables(protocol, "estimand")[0].equals(tables(report, "estimand")[0])
    rule = claim_rule(report.plan)
    assert rule in text(protocol, "test") and rule in text(report, "test")
    assert ("boundaries of its own" in rule) == bool(report.looks)
