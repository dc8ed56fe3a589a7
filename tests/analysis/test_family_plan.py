import json
import pickle
import re
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from survbin import InputError
from survbin.analysis import analyze, as_record
from survbin.analysis.headline import headline
from survbin.cli import main
from survbin.reporting.trial.contents import blocks_of
from survbin.reporting.trial.family import results_table

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "tests/data/reference"
COMMON = """format = 1
data = { file = "three_arms.csv", simulated = true }
arms = { column = "arm", control = "control" }
survival = { time = "os", status = "died", event = [1], unit = "months" }
response = { column = "responded", responder = [1] }
test = { tau = 24 }
"""
ENDPOINTS = {
    "response": 'endpoint = "response"',
    "pfs": 'endpoint = "survival"\nsurvival = { time = "pfs", status = "progressed" }\n'
    "test.tau = 18",
    "os": 'endpoint = "survival"',
}
SIX = "".join(
    f'[[hypothesis]]\nname = "{dose}_{name}"\ntreatment = "{dose}"\n{lines}\n'
    for dose in ("low", "high")
    for name, lines in ENDPOINTS.items()
)
BOTH = '[[hypothesis]]\nname = "<b>both</b>"\ntreatment = "high"\nendpoint = "combined"\n'


@pytest.fixture
def plan(tmp_path):
    def write(text, common=COMMON):
        shutil.copy(REFERENCE / "three_arms.csv", tmp_path)
        (tmp_path / "plan.toml").write_text(common + text, "utf-8")
        return tmp_path / "plan.toml"

    return write


def test_a_plan_gives_the_reference_family(plan):
    analysis, expected = analyze(plan(SIX)), pd.read_csv(REFERENCE / "family.csv")
    record = json.loads(
        json.dumps(as_record(pickle.loads(pickle.dumps(analysis))), allow_nan=False)
    )
    rows = pd.DataFrame(record["family"])
    assert list(rows.name) == list(expected.hypothesis)
    assert list(rows.adjusted_pvalue) == pytest.approx(expected.adjusted, abs=1e-4)
    assert rows.correlations[0] == pytest.approx(expected.r_low_response, abs=1e-8)
    assert results_table(analysis).filter(like="high_os", axis=0).iloc[0].tolist()[1:] == [
        "0.0138",
        "significant",
    ]
    assert "significant for 3 of 6" in headline(analysis)
    assert analysis.members[1].analysis.names.survival == "time to the event (pfs)"
    assert "multiplicity" not in [warning.kind for warning in analysis.warnings]


def test_a_fixed_sequence_needs_no_response(plan):
    text = """\
[[hypothesis]]
name = "PFS, high dose"
endpoint = "survival"
treatment = "high"
weight = 1
passes = { "OS, high dose" = 1 }
survival = { name = "progression-free survival", time = "pfs", status = "progressed", event = [1] }
test = { tau = 18 }

[[hypothesis]]
name = "OS, high dose"
endpoint = "survival"
treatment = "high"
survival = { name = "overall survival", time = "os", status = "died", event = [1] }
"""
    found = analyze(plan(text, re.sub("response = .*", "", COMMON))).family
    assert found.adjusted_pvalues == pytest.approx([found.pvalues[0], found.pvalues.max()])
    assert main(["check", str(plan(text))]) == 0


def test_a_combined_claim_names_no_endpoint_and_harm_leads(plan):
    assert "does not say on which" in headline(analyze(plan(SIX + BOTH)))
    reverse = COMMON.replace('control = "control"', 'control = "high"')
    text = '[[hypothesis]]\nname = "h"\ntreatment = "control"\nendpoint = "response"'
    assert re.match(
        "The data point to harm on response.*survival", headline(analyze(plan(text, reverse)))
    )


def test_two_arms_of_a_larger_trial_get_a_note(plan):
    analysis = analyze(plan("", COMMON.replace('"control" }', '"control", treatment = "high" }')))
    assert "[[hypothesis]]" in " ".join(analysis.notes) and not analysis.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SIX.replace("endpoint", "weight = 0.2\nendpoint"), "sum to 1.2"),
        (SIX + "passes = { low_oss = 1 }", "passes names 'low_oss'.*Did you mean"),
        (SIX + "where = { marker = 7 }", "'high_os'.*No row"),
        ("[permutation]\n" + SIX, r"cannot be used with \[permutation\]"),
        (SIX + 'test.pvalue = "permutation"', "cannot be used with pvalue"),
        (
            '[interim]\nentry = "os"\nlooks = [{ at = 3 }]\n' + SIX,
            r"cannot be used with \[interim\]",
        ),
        (BOTH + BOTH, "two hypotheses are named"),
    ],
)
def test_refusals(plan, text, message):
    with pytest.raises(InputError, match=message):
        analyze(plan(text))


def test_hypotheses_that_differ_in_tau_each_have_their_curves(plan):
    early = BOTH.replace("both", "early") + "test.tau = 12\n"
    figures = blocks_of(analyze(plan(BOTH + early)), "curves")
    marks = [
        [x.xy[0] for x in each.draw().axes[0].texts if "τ" in x.get_text()] for each in figures
    ]
    assert marks == [[24], [12]]


@pytest.mark.slow
def test_the_report_goes_to_every_format(plan, capsys):
    path = plan(SIX + BOTH + "where = { marker = 1 }")
    assert main(["analyze", str(path)]) == 0 == main(["report", str(path), "--pdf", "--docx"])
    assert "high_os" in capsys.readouterr().out
    page = (path.parent / "report/report.html").read_text("utf-8")
    assert "&lt;b&gt;both" in page and "not adjusted" in page and page.count("<img") == 6
    assert "survival for " in page and "survivalfor" not in page
    assert b"high_pfs" in zipfile.ZipFile(path.parent / "report/report.docx").read(
        "word/document.xml"
    )
