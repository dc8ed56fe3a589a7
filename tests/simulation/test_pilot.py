"""Designs with a prognostic covariate, and with a pilot trial's association."""

import json
from dataclasses import replace

import numpy as np
import pytest

from survbin import Design, InputError, lstats
from survbin.cli import main
from survbin.errors import SurvbinWarning
from survbin.studies.covariates import GAIN, prognostic_trial
from tests.method.trials import COLUMNS

DESIGN = Design(p0=0.15, p1=0.30, median=12, hazard_ratio=0.7, accrual=18, duration=36)


@pytest.mark.filterwarnings("error")
def test_an_association_that_was_left_at_0_is_said(capsys):
    with pytest.warns(SurvbinWarning, match="left at 0"):
        assert DESIGN.sample_size(0.9, 30, wb=0.25) == 285
    assert [replace(DESIGN, spearman=x).sample_size(0.9, 30, wb=0.25) for x in (0, 0.6)] == [
        285,
        355,
    ]
    flags = "--p0 .15 --p1 .3 --median 12 --hazard-ratio .7 --accrual 18 --duration 36 --tau 30"
    main(["power", *flags.split(), "--wb", ".25", "--power", ".9", "--json"])
    assert "355 patients" in json.loads(capsys.readouterr().out)["notes"][0]


@pytest.mark.parametrize(
    ("spearman", "copula"), [(-0.4, "frank"), (0.6, "frank"), (0.5, "clayton")]
)
def test_a_pilot_gives_back_its_association(spearman, copula):
    pilot = replace(DESIGN, spearman=spearman, copula=copula).simulate(8000, rng=1)
    design = replace(DESIGN, copula=copula).with_pilot(lstats(*COLUMNS, data=pilot, tau=30))
    assert design.spearman == pytest.approx(spearman, abs=0.05) and not design.explained.is_some


def test_one_endpoint_needs_patients_in_proportion_to_its_unexplained_variance():
    design = replace(DESIGN, spearman=0.4)
    helped = replace(design, explained_survival=0.3)
    assert helped.sample_size(0.9, 30, wb=0) == pytest.approx(
        0.7 * design.sample_size(0.9, 30, wb=0), abs=1
    )


@pytest.mark.parametrize("changes", [{}, {"ratio": 2, "explained_correlation": 0.3}])
def test_the_formula_agrees_with_simulated_covariates(changes):
    design = replace(
        DESIGN, spearman=0.6, explained_response=0.15, explained_survival=0.3, **changes
    )
    simulated = design.simulate_power(160, 30, replicates=3000, rng=1, tests=["combined"]).iloc[0]
    assert design.power(160, 30) == pytest.approx(simulated.power, abs=4 * simulated.mcse)
    assert (
        simulated.power
        > replace(design, explained_response=0, explained_survival=0).power(160, 30) + 0.05
    )


def test_a_pilot_gives_what_its_covariates_explain(capsys, tmp_path):
    pilot = prognostic_trial(GAIN, 6000, 0.6, np.random.default_rng(1))
    design = GAIN.with_pilot(lstats(*COLUMNS, data=pilot, tau=24, covariates="score"))
    within = pilot.binary - pilot.groupby("treat").binary.transform("mean")
    assert design.explained_response == pytest.approx(within.corr(pilot.score) ** 2, abs=0.005)
    assert design.explained_correlation == pytest.approx(1, abs=0.01)

    flags = "power --p0 .2 --p1 .3 --median 12 --tau 12 --n 400 --pilot data/example/plan.toml"
    assert (
        main(flags.split()) == 0
        and "From the pilot trial: spearman = 0." in capsys.readouterr().err
    )


def test_an_impossible_covariate_is_refused():
    with pytest.raises(InputError, match="No covariate can explain"):
        replace(DESIGN, spearman=0, explained_response=0.6, explained_survival=0.6).power(200, 30)
