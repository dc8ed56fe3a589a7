from dataclasses import replace

import numpy as np
import pytest

from survbin import Design, InputError, sequential_test
from survbin.inference.sequential.schedule import check_schedule
from survbin.simulation.sequential_formula import InterimFormula
from survbin.simulation.sequential_simulation import SequentialSimulation

DESIGN = Design(0.2, 0.3, median=12, hazard_ratio=0.75, spearman=0.4, accrual=18, duration=36)
LOOKS = [{"at": 16, "tau": 9, "wb": 0.8, "fraction": 0.4}, {"at": 36, "tau": 24, "wb": 0.3}]
COLUMNS = ("time", "status", "binary", "treat")


@pytest.mark.parametrize(
    "design",
    [DESIGN, replace(DESIGN, p1=0.2, hazard_ratio=1), replace(DESIGN, ratio=2, p0=0.1, p1=0.2)],
)
def test_it_is_the_share_of_trials_that_cross_later(design):
    staggered = SequentialSimulation(
        design.model, check_schedule(LOOKS, 0.025, "obrien-fleming", None, {"taub": 4})
    )
    formula, rng = InterimFormula(staggered, design.ratio), np.random.default_rng(1)
    paths = [staggered.paths(design.arm_sizes(360), 50, rng) for _ in range(30)]
    z, limits = np.vstack([x.z for x in paths]), np.vstack([staggered.limits(x) for x in paths])
    going = z[:, 0, 0] < limits[:, 0, 0]
    boundary = formula.of(360).looks.boundary.to_numpy()[:1]
    chance = formula.conditional_power(360, z[going, 1:, 0], boundary)
    crossed = (z >= limits)[going, 0, 1]
    for third in np.array_split(np.argsort(chance), 3):
        error = np.sqrt((chance[third] * (1 - chance[third])).sum()) / third.size
        assert crossed[third].mean() == pytest.approx(
            chance[third].mean(), abs=3 * error + 1 / third.size
        )


def test_a_result_gives_it_and_a_finished_trial_is_certain():
    trial = DESIGN.simulate(360, rng=1, entry=True)
    options = {"entry": "entry", "looks": LOOKS, "taub": 4, "data": trial}
    first, last = (sequential_test(*COLUMNS, cutoff=at, **options) for at in (16, 36))
    planned = DESIGN.conditional_power(
        first, 360, looks=[LOOKS[0] | {"data": trial}, LOOKS[1]], taub=4
    )
    null = replace(DESIGN, p1=0.2, hazard_ratio=1).conditional_power(
        first, 360, looks=LOOKS, taub=4
    )
    assert 0 < null < planned < 1
    assert DESIGN.conditional_power(last, 360, looks=LOOKS, taub=4) == bool(last.crossed_at)
    with pytest.raises(InputError, match="same looks"):
        DESIGN.conditional_power(first, 360, looks=LOOKS[1:], taub=4)
