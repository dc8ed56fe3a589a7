"""The simulation studies behind the reports. Each one's table is `data/simulated/<name>.csv`."""

from survbin.studies.common import crossed
from survbin.studies.covariance import ASSOCIATION, STRESS
from survbin.studies.inference import COVERAGE, FAMILYWISE, RESAMPLING, SMALL_TRIALS, STRATA
from survbin.studies.paper_size import PAPER_SIZE
from survbin.studies.power import POWER_COMPARED, POWER_FORMULA, POWER_RESAMPLED
from survbin.studies.stored import as_stored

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

__all__ = ["STUDIES", "as_stored", "crossed"]
