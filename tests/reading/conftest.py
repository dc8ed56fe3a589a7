import pandas as pd
import pytest

from survbin.reading.cohort.patients import read_patients
from survbin.reading.plans.reader import read_plan

PLAN = """\
format = 1
[data]
file = "trial.csv"
[arms]
column = "arm"
control = "Placébo"
treatment = "Drug"
[survival]
time = "months"
unit = "months"
status = "cnsr"
event = [0]
[response]
column = "response"
responder = ["CR", "PR"]
[test]
tau = 12
"""


@pytest.fixture
def trial():
    start = pd.Timestamp("2020-01-31")
    return pd.DataFrame(
        {
            "id": [f"P{i}" for i in range(1, 7)],
            "arm": ["Placébo", "Drug"] * 3,
            "months": [1.5, 12, 0, 7.25, 30, 4],
            "cnsr": [0, 1, 0, 2, 1, 0],
            "response": ["PD", "CR", "SD", "PR", "CR", "PD"],
            "start": start.date(),
            "end": (start + pd.to_timedelta([1, 30, 0, 366, 60, 10], "D")).date,
        }
    )


@pytest.fixture
def write_plan(tmp_path):
    """Write the plan for `trial`, with each (old, new) text replaced."""

    def write(*edits, encoding="utf-8"):
        text = PLAN
        for old, new in edits:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "plan.toml").write_bytes(text.encode(encoding))
        return tmp_path / "plan.toml"

    return write


@pytest.fixture
def read(tmp_path, write_plan):
    """The patients of a frame (None if the file is there already) under the edited plan."""

    def patients(frame, *edits):
        if frame is not None:
            frame.to_csv(tmp_path / "trial.csv", index=False)
        return read_patients(read_plan(write_plan(*edits)))

    return patients
