"""Patients with no response on record: the trial under each rule for them."""

import pandas as pd

from survbin.reading.cohort.patients import Cohort


def under_each_rule(cohort: Cohort, planned: str | None) -> dict[str, pd.DataFrame]:
    """The patients that each rule would analyse. Exclusion is offered only where it is planned."""
    everybody = cohort.everybody.drop(columns="known", errors="ignore")
    if planned is None or everybody["recorded"].all():
        return {}
    due = everybody.get("due", True)
    tables = {
        "non-responder": everybody if due is True else everybody.assign(known=due),
        "unknown": everybody.assign(known=everybody["recorded"] & due),
    }
    return tables | {planned: cohort.table}
