"""A plan whose patients are reconstructed from a figure."""

import pandas as pd

from survbin.analysis import analyze
from survbin.cli import main
from survbin.reporting.trial.first_page import origin
from survbin.reporting.trial.terminal import summary


def test_reconstructed_patients_say_so_and_show_a_range_of_associations(tmp_path, pytestconfig):
    figure, out = pytestconfig.rootpath / "data/ipilimumab", tmp_path / "patients.csv"
    command = ["reconstruct", f"{figure}/curves.csv", "--at-risk", f"{figure}/at_risk.csv"]
    command += ["--out", str(out), "--responders", "gp100=2"]
    assert main(command) == 2 and not out.exists()
    assert main([*command, "--responders", "ipilimumab+gp100=23", "--association", "0.5"]) == 0
    patients = pd.read_csv(out)
    assert patients.groupby("arm").response.sum().tolist() == [2, 23]
    assert patients.groupby("response").time.mean().is_monotonic_increasing
    main(["new", str(tmp_path), "--data", str(out)])
    draft = (tmp_path / "plan.toml").read_text("utf-8")
    assert "\nreconstructed = true" in draft
    for key, value in {
        "[arms]\ncolumn": '"arm"',
        "column": '"response"',
        "time": '"time"',
        "status": '"status"',
        "control": '"gp100"',
        "treatment": '"ipilimumab+gp100"',
        "unit": '"months"',
        "tau": 48,
    }.items():
        draft = draft.replace(f'{key} = "FILL IN"', f"{key} = {value}")
    draft = draft.replace('["FILL IN"]', "[1]").replace("\nreconstructed = true", "")
    (tmp_path / "plan.toml").write_text(draft, "utf-8")
    analysis = analyze(tmp_path / "plan.toml")
    assert "reconstructed" in origin(analysis) and "assumed to be 0.5" in " ".join(
        summary(analysis).split()
    )
    medians = [each.statistics[1] for each in analysis.sections.association]
    assert (
        medians == sorted(medians, reverse=True)
        and medians[0] > analysis.test.statistic > medians[-1]
    )
