"""The simulation studies behind the reports. Each one's table is `data/simulated/<name>.csv`."""

import pandas as pd

from survbin.studies.covariance import ASSOCIATION, STRESS
from survbin.studies.inference import COVERAGE, FAMILYWISE, RESAMPLING, SMALL_TRIALS, STRATA
from survbin.studies.paper_size import PAPER_SIZE
from survbin.studies.power import POWER_COMPARED, POWER_FORMULA, POWER_RESAMPLED

STUDIES = {
    study.name: study
    for study in (
        PAPER_SIZE,
        ASSOCIATION,
        STRESS,
        SMALL_TRIALS,
        RESAMPLING,
        STRATA,
        FAMILYWISE,
        COVERAGE,
        POWER_FORMULA,
        POWER_COMPARED,
        POWER_RESAMPLED,
    )
}


def as_stored(table: pd.DataFrame) -> str:
    """A study's table as CSV, rounded so that the last bits of arithmetic cannot show."""
    rounded = table.assign(mean=table["mean"].round(5) + 0.0, mcse=table["mcse"].round(5))
    return rounded.to_csv(index=False, lineterminator="\n", float_format="%.10g")
