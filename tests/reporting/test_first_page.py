"""What a reader could misquote: a p-value out of its place, a fragile claim, a post hoc one."""

import re

import pytest

from survbin.analysis import analyze
from survbin.reporting.kit.markdown import text as escaped
from survbin.reporting.trial.blocks import Table
from tests.reporting import uneven
from tests.reporting.reader import blocks, figures, row, tables, text

SECTIONS = {"report": {"baseline": ["age"], "milestones": [12], "subgroups": ["site"]}}


def test_each_p_stands_with_its_own_look_and_period(case):
    analysis = analyze(case("looks/p_beside_other_window"))
    (main,) = tables(analysis, "main_table")
    assert row(main, "rmst from 0 to 24 months")["p"] == ""
    tested = row(main, "from 0 to 9 months, at look 1")
    assert figures(tested["p"]) == [analysis.looks.survival.pvalue]
    assert figures(tested["Effect (95% CI)"]) == [analysis.looks.survival.statistics[0]]


def test_the_primary_test_is_a_row_and_every_title_is_one_sentence(tmp_path):
    analysis = analyze(uneven.plan(tmp_path, uneven.trial(), SECTIONS))
    primary = row(tables(analysis, "main_table")[0], "primary test")
    assert figures(primary["Effect (95% CI)"]) == [analysis.test.statistic]
    captions = [x.caption for x in blocks(analysis) if isinstance(x, Table)]
    assert len(captions) > 8
    assert not [words for words in captions if ". " in words or len(words) > 100]


def test_a_claim_that_a_few_missing_responses_overturn_is_called_fragile(tmp_path):
    trial = uneven.trial("none").assign(binary=0.0)
    for treat, responders in enumerate((16, 40)):
        rows = trial.index[trial.treat == treat]
        trial.loc[rows[:responders], "binary"] = 1
    trial.loc[trial.index[trial.treat == 0][-3:], "binary"] = None
    narrow = analyze(uneven.plan(tmp_path, trial, {"test": {"wb": 1}}))
    # 16 of 80 against 40 of 120 gives z = 2.06, and 17 of 80 gives 1.85.
    assert "if 1 patient on Old with a missing response had responded" in text(narrow, "conclusion")
    clear = analyze(uneven.plan(tmp_path, uneven.trial(n=600)))
    assert clear.significant and "fragile" not in text(clear, "conclusion")


def test_a_post_hoc_analysis_calls_nothing_planned(tmp_path):
    post_hoc = {"report": {"prespecified": False, "subtitle": "Draft 2, by the analyst"}}
    analysis = analyze(uneven.plan(tmp_path, uneven.trial(), SECTIONS, post_hoc))
    assert text(analysis, "conclusion").startswith(
        "Conclusion ========== This analysis is post hoc"
    )
    assert "Draft 2, by the analyst" in text(analysis, "title")
    assert not re.search(r"(?i)planned|primary test|(?<!not )prespecified(?! ?=)", text(analysis))


@pytest.mark.parametrize(("gam", "count"), [(0, 4), (1, 3)])
def test_the_broad_maximum_test_lists_no_candidate_twice(tmp_path, gam, count):
    tables = {"test": {"gam": gam}, "max_test": {"candidates": "broad"}}
    analysis = analyze(uneven.plan(tmp_path, uneven.trial(), tables))
    assert text(analysis, "supporting_tests").count("Candidate") == count


def test_names_that_run_from_right_to_left_keep_their_places(case):
    said = escaped(text(analyze(case("words/right_to_left")), "conclusion"))
    hebrew = "[\u0590-\u05ff]"
    assert len(re.findall(f"{hebrew}+", said)) >= 2
    # Two names change places if only spaces, marks and digits stand between them.
    assert not re.search(f"{hebrew}[^\u0590-\u05ffA-Za-z\u200e]+{hebrew}", said)
