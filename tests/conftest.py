import shutil
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

from survbin.analysis import analyze
from tests.analysis.even_trial import PLAN, arm_table

ROOT = Path(__file__).parents[1]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def outside():
    """Other people's data, which may be read but not committed."""
    folder = ROOT.parent / "shared" / "outside"
    if not folder.is_dir():
        pytest.skip("other people's data are not in ../shared/outside: see tests/data/reference")
    return folder


@pytest.fixture
def case(tmp_path):
    """Copy a folder of tests/data/cases, and return its plan with each (old, new) edit made."""

    def copy(name, *edits):
        plan = (
            shutil.copytree(ROOT / "tests/data/cases" / name, tmp_path / name, dirs_exist_ok=True)
            / "plan.toml"
        )
        for old, new in edits:
            assert old in plan.read_text("utf-8")
            plan.write_text(plan.read_text("utf-8").replace(old, new), "utf-8")
        return plan

    return copy


@pytest.fixture
def analysed(tmp_path):
    """Analyse two arms from `arm_table`. `extra` continues the plan's [test] table."""

    def run(control=None, treatment=None, extra="", tau=18):
        arms = {"Old": control or {}, "New": treatment or {}}
        trial = pd.concat(arm_table(**options).assign(arm=name) for name, options in arms.items())
        trial.to_csv(tmp_path / "trial.csv", index=False)
        (tmp_path / "plan.toml").write_text(f"{PLAN}tau = {tau}\n{extra}", "utf-8")
        return analyze(tmp_path / "plan.toml")

    return run
