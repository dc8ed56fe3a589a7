"""With a competing event, harm is judged on cumulative incidence alone."""

import numpy as np
import pandas as pd
import pytest

from survbin import lstats
from survbin.analysis import analyze
from survbin.analysis.headline import headline
from tests.reporting import uneven
from tests.reporting.reader import text

RECOVERY = {"survival": {"event": ["recovered"], "competing": ["died"], "good": True}}


def test_faster_recovery_is_not_harm(case):
    analysis = analyze(case("competing/false_harm_death"))
    assert analysis.effects.competing.logrank_statistic < -1.96
    assert not analysis.harms and "harm" not in headline(analysis)
    assert "harm" not in str(analysis.effects)


def test_a_good_competing_event_is_not_harm(case):
    assumed = analyze(case("competing/discharge_is_harm"))
    assert "Discharge alive was taken for a bad event" in text(assumed, "conclusion")
    assert "competing_good = true" in dict(assumed.warnings)["harm"]
    edit = ("competing_name", "competing_good = true, competing_name")
    stated = analyze(case("competing/discharge_is_harm", edit))
    assert not stated.harms and "taken for" not in text(stated, "findings")
    columns = ("time", "status", "binary", "treat")
    for is_good in (False, True):
        options = {"competing": "competing", "competing_good": is_good, "tau": 28}
        result = lstats(*columns, data=stated.patients.table, **options)
        assert any("harm" in caution for caution in result.cautions) != is_good
    swap = ('control = "Placebo", treatment = "Drug"', 'control = "Drug", treatment = "Placebo"')
    harms = analyze(case("competing/discharge_is_harm", edit, swap)).harms
    assert {harm.endpoint for harm in harms} >= {"competing", "survival"}


def ward(dying_on_new, late=0):
    """Those who will die do so at the same times in both arms. The others recover sooner on New."""
    parts = []
    for arm, dying, days in (("Old", 60, 30), ("New", dying_on_new, 6)):
        deaths = np.append(np.linspace(1, 17, 60), np.linspace(late + 1, late + 10, dying - 60))
        recoveries = np.append(np.linspace(0.5, days, 270 - dying), [40] * 30)
        status = ["died"] * dying + ["recovered"] * (270 - dying) + ["censored"] * 30
        time = np.append(deaths, recoveries).round(2)
        parts.append(pd.DataFrame({"arm": arm, "time": time, "status": status}))
    table = pd.concat(parts, ignore_index=True).reset_index(names="id")
    return table.assign(binary=table.id % 3 // 2, entry=table.id % 2)


@pytest.mark.parametrize("looks", [None, [{"at": 19, "fraction": 0.5}, {"at": 60}]])
@pytest.mark.parametrize(("dying", "late"), [(60, 0), (100, 0), (100, 25)])
def test_more_deaths_are_found_whenever_they_come_and_the_same_deaths_are_not(
    tmp_path, looks, dying, late
):
    interim = {"interim": {"entry": "entry", "looks": looks}} if looks else {}
    analysis = analyze(uneven.plan(tmp_path, ward(dying, late), RECOVERY, interim))
    assert ("competing" in [harm.endpoint for harm in analysis.harms]) == (dying > 60)
    assert headline(analysis).startswith("The data point to harm") == (dying > 60)


def test_deaths_that_only_come_sooner_are_found_in_events_that_no_look_has_used(tmp_path):
    early, late = ward(60), ward(60).eval("id = id + 1000").assign(entry=30)
    late.loc[(late.arm == "New") & (late.status == "died"), "time"] /= 50
    late["time"] = late.time.mask(late.status == "censored", 400)
    interim = {"interim": {"entry": "entry", "looks": [{"at": 19, "fraction": 0.5}, {"at": 900}]}}
    analysis = analyze(
        uneven.plan(
            tmp_path, pd.concat([early, late, late.eval("id = id + 1000")]), RECOVERY, interim
        )
    )
    assert ("competing", "unused") in [harm[:2] for harm in analysis.harms]
