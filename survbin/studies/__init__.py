"""The simulation studies behind the reports. Each one's table is `data/simulated/<name>.csv`."""

from survbin.compat.imports import on_first_use
from survbin.studies.common import crossed
from survbin.studies.competing import COMPETING
from survbin.studies.covariance import ASSOCIATION, LATER_RUN, STRESS
from survbin.studies.covariates import COVARIATE_LEVEL, COVARIATE_PERMUTED, COVARIATE_POWER, DROPOUT
from survbin.studies.family import FAMILY
from survbin.studies.inference import COVERAGE, FAMILYWISE, LARGER_TRIALS, RESAMPLING, SMALL_TRIALS
from survbin.studies.interim import (
    INTERIM_CORRECTED,
    INTERIM_DELAY,
    INTERIM_FAMILYWISE,
    INTERIM_POWER,
    INTERIM_SIZE,
)
from survbin.studies.later_power import LATER_POWER
from survbin.studies.paper_size import PAPER_SIZE
from survbin.studies.power import POWER_CLAIMS, POWER_COMPARED, POWER_FORMULA, POWER_RESAMPLED
from survbin.studies.stored import as_stored
from survbin.studies.strata import STRATA, STRATA_COVERAGE, STRATA_PERMUTED

STUDIES = {
    study.name: study
    for study in (
        PAPER_SIZE,
        ASSOCIATION,
        STRESS,
        LATER_RUN,
        SMALL_TRIALS,
        LARGER_TRIALS,
        RESAMPLING,
        STRATA,
        STRATA_COVERAGE,
        STRATA_PERMUTED,
        FAMILYWISE,
        COVERAGE,
        POWER_FORMULA,
        POWER_CLAIMS,
        POWER_COMPARED,
        POWER_RESAMPLED,
        COVARIATE_LEVEL,
        COVARIATE_PERMUTED,
        COVARIATE_POWER,
        DROPOUT,
        INTERIM_SIZE,
        INTERIM_FAMILYWISE,
        INTERIM_POWER,
        INTERIM_DELAY,
        INTERIM_CORRECTED,
        COMPETING,
        FAMILY,
        LATER_POWER,
    )
}

__all__ = ["STUDIES", "as_stored", "crossed"]


__getattr__ = on_first_use(__name__)
