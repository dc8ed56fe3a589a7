"""What was understood of the outcomes, counted over all the arms together so as to stay blind."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from survbin.analysis.labels import Labels
from survbin.analysis.vocabulary import Vocabulary
from survbin.formatting import counted, significant
from survbin.method.arrays import up_to
from survbin.reading.cohort.death import knowing_the_event
from survbin.reading.cohort.patients import Cohort, Reading
from survbin.reading.plans.keys import listed


class PooledReading(Reading):
    """Every patient who has an arm, whether or not the plan compares it."""

    def is_compared(self, rows: pd.DataFrame) -> pd.Series:
        return ~self.reader.cells(rows, self.plan.arms.column).missing


class ReadBack(NamedTuple):
    """A sentence on the patients, and those on each endpoint."""

    patients: str
    survival: str
    response: str


def read_back(reading: Reading, cohort: Cohort) -> ReadBack:
    plan = knowing_the_event(reading.plan, cohort.columns)
    labels = Labels(plan, cohort.columns)
    table = reading.everybody
    arms = reading.reader.cells(reading.compared, plan.arms.column).text.nunique()
    patients = f"{counted(len(reading.compared), 'patient')}, in {arms} arms together"
    if plan.data.where:
        patients += f", with {labels.condition(plan.data.where.items())}"
    if plan.cutoff is not None:
        patients += f", as they stood at the cutoff ({plan.cutoff})"
    return ReadBack(
        f"{patients}.",
        _survival(table, reading.elapsed(table.index), labels),
        _response(table, reading, labels) if plan.response.column else "",
    )


def _survival(table: pd.DataFrame, elapsed: pd.Series, labels: Labels) -> str:
    plan = labels.plan
    survival = plan.survival
    names = Vocabulary.of(plan)
    is_seen = up_to(table["time"], elapsed)
    time = np.minimum(table["time"], elapsed)
    sentences = [
        f"{names.title('survival')}: {counted(int(table['status'][is_seen].sum()), 'event')}, "
        f"where {labels.holding(survival.status, survival.event, survival.source)}."
    ]
    if survival.competing:
        sentences.append(
            f"{counted(int(table['competing'][is_seen].sum()), 'competing event')}, where it is "
            f"{labels.any_of(survival.status, survival.competing)}."
        )
    # Side by side, since only the user can know whether they belong to one endpoint.
    times = " or else ".join(map(labels.in_full, listed(survival.time or survival.end)))
    sentences.append(
        f"The {'time' if survival.time else 'end of follow-up'} is in the column {times}, and the "
        f"status in the column {labels.in_full(survival.status)}: these must belong to one "
        "endpoint."
    )
    if not names.is_death:
        kind = "good, so sooner" if names.good else "bad, so later"
        sentences.append(f"The event counts as {kind} is better.")
    sentences.append(
        f"The median follow-up, to an event or to censoring, is {significant(time.median())} "
        f"{plan.unit}, and the longest {significant(time.max())} {plan.unit}. The test compares "
        f"the arms {plan.settings.window} {plan.unit}."
    )
    return " ".join(sentences)


def _response(table: pd.DataFrame, reading: Reading, labels: Labels) -> str:
    plan = labels.plan
    response = plan.response
    binary = reading.response[0]
    elapsed = reading.elapsed(binary.index)
    is_due = up_to(plan.settings.taub or 0, elapsed)
    responded = (binary == 1) & is_due
    by = ""
    if "response_time" in table:
        limit = np.minimum(elapsed, plan.settings.taub or np.inf)
        responded = up_to(table["response_time"].reindex(binary.index), limit)
        by = f" by {plan.settings.taub:g} {plan.unit}"
    sentence = (
        f"{Vocabulary.of(plan).title('binary')}: {counted(int(responded.sum()), 'responder')}{by}, "
        f"where {labels.holding(response.column, response.responder, response.source)}. The "
        f"response is missing for {counted(int((binary.isna() & is_due).sum()), 'patient')}"
    )
    if waiting := int((~is_due & ~responded).sum()):
        sentence += f", and not yet due for {waiting:,}"
    return f"{sentence}."
