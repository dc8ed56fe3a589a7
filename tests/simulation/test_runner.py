import importlib
import os
import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import psutil
import pytest

from survbin import InputError, Study, run_study
from survbin.simulation import checkpoints, runner
from tests.simulation.small_study import STUDY, simulate, simulate_but_die_once

pytestmark = pytest.mark.slow

assert_identical = partial(pd.testing.assert_frame_equal, check_exact=True)
run_here = partial(run_study, workers=1)


@pytest.fixture(scope="module")
def expected():
    return run_here(STUDY)


@pytest.fixture
def computed(monkeypatch):
    """The parts that this process runs."""
    parts, run_part = [], Study.run_part

    def recorded(study, part):
        parts.append(part)
        return run_part(study, part)

    monkeypatch.setattr(Study, "run_part", recorded)
    return parts


def test_the_table_does_not_depend_on_the_workers(expected):
    assert_identical(run_study(STUDY, workers=2), expected)


def test_the_table_does_not_depend_on_order_or_on_other_scenarios(expected):
    assert_identical(STUDY.table({p: STUDY.run_part(p) for p in STUDY.parts()[::-1]}), expected)
    alone = run_here(replace(STUDY, scenarios=STUDY.scenarios[-1:]))
    assert_identical(alone, expected.tail(2).reset_index(drop=True))


def test_every_part_and_seed_has_its_own_random_numbers():
    study = replace(STUDY, simulate=lambda scenario, replicates, rng: {("u",): rng.random(1)})
    studies = (study, replace(study, seed=2))
    draws = [s.run_part(part)[("u",)].total for s in studies for part in s.parts()]
    assert len(set(draws)) == len(draws)


def test_failed_replicates_are_counted_and_left_out_of_the_mean():
    values = np.array([1, 0, np.nan, 0, np.inf, 0])
    study = Study("failing", [{}], lambda *_: {(): values}, (), 12, 0, part_size=6)
    assert run_here(study).iloc[0].to_dict() == pytest.approx(
        {"mean": 0.25, "mcse": np.sqrt(0.25 * 0.75 / 8), "replicates": 12, "failed": 4}
    )


def test_a_simulated_trial_without_responders_is_a_failure(expected):
    row = expected.query("p == 0.02 and measure == 'z'").iloc[0]
    assert 0 < row["failed"] < row["replicates"] == STUDY.replicates


def test_an_interrupted_study_resumes(tmp_path, monkeypatch, computed, expected):
    run_part = Study.run_part

    def interrupted(study, part):
        if len(computed) == 5:
            raise KeyboardInterrupt
        return run_part(study, part)

    with monkeypatch.context() as patch:
        patch.setattr(Study, "run_part", interrupted)
        with pytest.raises(KeyboardInterrupt):
            run_here(STUDY, checkpoints=tmp_path)
    assert_identical(run_here(STUDY, checkpoints=tmp_path), expected)
    parts = STUDY.parts()
    assert computed == [*parts[:5], parts[0], *parts[5:]]  # one is run again, as a check


@pytest.mark.parametrize(
    "damage",
    [
        "",
        '{"format": 1, "tall',
        "[]",
        '{"format": 2}',
        ('"replicates": ', '"replicates": 1'),
        ('"failed": ', '"failed": 1'),
    ],
)
def test_a_damaged_part_is_run_again(tmp_path, computed, expected, damage):
    run_here(STUDY, checkpoints=tmp_path)
    computed.clear()
    path = next(tmp_path.rglob("*.json"))
    path.write_text(damage if isinstance(damage, str) else path.read_text().replace(*damage))
    assert_identical(run_here(STUDY, checkpoints=tmp_path), expected)
    assert len(computed) == 1 + 2  # the damaged part, and two as a check


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"part_size": 30},
        {"replicates": 75},
        {"scenarios": [{"p": 0.3}]},
        {"simulate": partial(simulate, wb=0.25)},
    ],
)
def test_parts_made_with_other_settings_are_not_reused(tmp_path, change):
    run_here(STUDY, checkpoints=tmp_path)
    changed = replace(STUDY, **change)
    assert_identical(run_here(changed, checkpoints=tmp_path), run_here(changed))


def test_parts_made_by_another_version_are_not_reused(tmp_path, monkeypatch, computed):
    run_here(STUDY, checkpoints=tmp_path)
    monkeypatch.setattr(checkpoints, "code_fingerprint", lambda: "another version")
    run_here(STUDY, checkpoints=tmp_path)
    assert computed == 2 * STUDY.parts()


def test_parts_made_before_the_users_code_changed_are_not_reused(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    for value in (1, 20):
        source = f"def simulate(*_):\n    return {{('x',): [{value}]}}\n"
        (tmp_path / "users_study.py").write_text(source)
        study = replace(STUDY, simulate=importlib.import_module("users_study").simulate)
        table = run_here(study, checkpoints=tmp_path / "parts")
        del sys.modules["users_study"]
        assert (table["mean"] == value).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scenarios": [{"p": 0.2}, {"p": 0.2}]}, "all different"),
        ({"scenarios": [{"p": object()}]}, "plain numbers"),
        ({"replicates": 0}, "replicates"),
    ],
)
def test_a_bad_study_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        replace(STUDY, **change)


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed", reason="needs the `cluster` extra")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",  # else its status pages claim a fixed port
        scheduler_kwargs={"dashboard": False},
    ) as local:
        yield local.scheduler_address


def test_a_cluster_gives_the_same_table(cluster, expected, computed):
    assert_identical(run_study(STUDY, cluster=cluster), expected)
    assert computed == []


def test_a_worker_with_another_version_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(runner, "code_fingerprint", lambda: "another version")
    with pytest.raises(InputError, match="same versions"):
        run_study(STUDY, cluster=cluster)


def test_a_cluster_gives_the_same_table_when_a_worker_dies(cluster, expected, tmp_path):
    marker = tmp_path / "died"
    study = replace(STUDY, simulate=partial(simulate_but_die_once, marker=str(marker)))
    assert_identical(run_study(study, cluster=cluster), expected)
    assert marker.exists()


SHIFT = 0


def shifted(scenario, replicates, rng):
    return {("x",): rng.random(replicates) + SHIFT}


def test_a_changed_global_gives_new_results(tmp_path, monkeypatch):
    study = replace(STUDY, simulate=shifted)
    monkeypatch.setattr(checkpoints, "_simulation_code", lambda _: [])  # as if it could not be seen
    assert run_here(study, checkpoints=tmp_path)["mean"].max() < 1
    monkeypatch.setitem(shifted.__globals__, "SHIFT", 10)
    assert run_here(study, checkpoints=tmp_path)["mean"].min() > 10


def test_a_function_with_a_set_of_strings_resumes_in_another_process(tmp_path):
    script = """
import survbin
NAMES = {"alpha", "beta", "gamma", "delta"}
def simulate(scenario, replicates, rng):
    print("ran" if "a" in {"a", "b", "c", "d"} else "")
    return {(name,): rng.random(replicates) for name in sorted(NAMES)}
survbin.run_study(survbin.Study("s", [{}], simulate, ("k",), 6, 1, 1), workers=1,
checkpoints="parts")
"""
    (tmp_path / "study.py").write_text(script)
    runs = [
        subprocess.check_output(
            [sys.executable, "study.py"], cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    ]
    assert [output.count(b"ran") for output in runs] == [6, 1]


def test_workers_end_when_their_parent_is_killed():
    script = """
import os, time, survbin
def simulate(*_):
    os.write(1, f"{os.getpid()}\\n".encode())
    time.sleep(120)
survbin.run_study(survbin.Study("s", [{}], simulate, (), 2, 1, 1), workers=2)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        workers = [psutil.Process(int(parent.stdout.readline())) for _ in range(2)]
        parent.kill()
    _, left = psutil.wait_procs(workers, timeout=30)
    running = [worker for worker in left if worker.status() != psutil.STATUS_ZOMBIE]
    for worker in running:
        worker.kill()
    assert running == []
