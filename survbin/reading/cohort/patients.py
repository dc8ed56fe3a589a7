"""From a plan to the patients it analyses, accounting for everyone who was read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property, partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from survbin.errors import InputError, collecting, row_numbers
from survbin.formatting import on_each
from survbin.inference.sequential.calendar import Calendar
from survbin.method.arrays import up_to
from survbin.pickles import Picklable
from survbin.reading.cohort.arms import ARMS, arm_labels, arm_of_each_row
from survbin.reading.cohort.assessments import Assessments
from survbin.reading.cohort.baseline import PREFIX, baseline, strata
from survbin.reading.cohort.death import knowing_the_event
from survbin.reading.cohort.endpoints import Responding, competing_events, events, responses
from survbin.reading.cohort.files import DataFiles
from survbin.reading.cohort.joining import TrialFiles, describe
from survbin.reading.cohort.plausibility import check_follow_up
from survbin.reading.cohort.provenance import Provenance, provenance_of
from survbin.reading.cohort.times import FollowUp
from survbin.reading.formats.columns import find_column, has_column, normalise_name, source_of
from survbin.reading.formats.declared import declared
from survbin.reading.formats.values import fit_to_show
from survbin.reading.plans.plan import Plan
from survbin.reading.variables.column import Description, Remarks
from survbin.reading.variables.reader import ColumnReader, DeferringReader
from survbin.units import days_in

_STRATUM = "stratum: "
ROUNDING = 0.005  # of the longest follow-up: a time censored at the cutoff may fall short of it
ANALYSED = "Analysed"
NOT_RECORDED = "Response not recorded"
ONE_ARMED = "In a stratum with one arm"
OUTSIDE = "Outside the analysis population"
OTHER_ARM = "In an arm that is not compared"
SKIPPED = "Rows taken for titles or footnotes"


@dataclass(frozen=True)
class Cohort(Picklable):
    """The patients to analyse, indexed by their rows in the file, as `read_table` numbers them.

    `table` has `time`, `status`, `binary` and `treat`; and, as the plan needs them, `stratum`,
    `competing`, `known`, `response_time`, `entry` and the baseline columns. `everybody` also has
    those of the two arms who were left out, where their survival can be read, with the columns
    `recorded` (their response is), `analysed`, and the file's values `ended_as` and `response_as`,
    which are '' where they are not to be shown. `flow` counts patients by arm: those read, less
    each reason for exclusion, are those analysed. `hashes` gives each file's SHA-256. `columns`
    says how each column was read. `unassessed` counts the non-responders whose value is like "not
    evaluable". `unblinding_warnings` compare the arms, so `check` does not give them. No column is
    an identifier.
    """

    table: pd.DataFrame
    control: str
    treatment: str
    flow: pd.DataFrame
    missing_response: dict[str, int]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    hashes: dict[str, str]
    everybody: pd.DataFrame
    columns: tuple[Description, ...] = ()
    provenance: Provenance = field(default_factory=Provenance)
    other_arms: tuple[str, ...] = ()
    unassessed: dict[str, int] = field(default_factory=dict)
    unblinding_warnings: tuple[str, ...] = ()

    @property
    def arms(self) -> tuple[str, str]:
        """The names of control and of treatment. A bare number would not read as one."""
        if self.control.isdecimal() and self.treatment.isdecimal():
            return f"arm {self.control}", f"arm {self.treatment}"
        return self.control, self.treatment

    def by_arm(self, rows: pd.DataFrame) -> str:
        """How many of these rows are in each arm, for a sentence."""
        return on_each(np.bincount(rows["treat"], minlength=2), self.arms)

    def baseline(self, name: str) -> pd.Series:
        """A baseline column of `table`: floats, or a categorical with its levels in order."""
        if (values := self.table[PREFIX + name]).dtype.kind == "f":
            return values
        read = (x for x in self.columns if normalise_name(x.name) == normalise_name(name))
        levels = next(
            (each.levels for each in read if {*values.dropna()} <= {*(each.levels or ())}), None
        )
        return values.astype(pd.CategoricalDtype(levels))

    @staticmethod
    def _upgraded(state: dict[str, Any]) -> dict[str, Any]:
        """Version 0.1 kept only the analysed patients, and not whose response was missing."""
        return {"everybody": state["table"].assign(recorded=True, analysed=True)} | state


def read_patients(plan: Plan) -> Cohort:
    """Read the plan's files. A patient is analysed, counted as excluded, or a cause of refusal."""
    return Reading(plan).cohort


class Reading:
    """The steps from a plan's files to its patients. Each can be tried by itself.

    Given a list of `problems`, a step that fails adds its message there, and gives the patients of
    the step before it.
    """

    def __init__(
        self, plan: Plan, files: DataFiles | None = None, problems: list[str] | None = None
    ) -> None:
        self.plan = plan
        self._problems = problems
        self.remarks = Remarks()
        self.files = TrialFiles(plan, self.remarks, files or DataFiles(plan))
        self.reader = self.files.reader
        # Outcomes may lie after a cutoff. Only those before it are then counted in any remark.
        self._deferring = DeferringReader(plan, self.remarks)
        self._times = self.reader if plan.cutoff is None else self._deferring
        self._codes = self.reader if plan.cutoff is None else ColumnReader(plan, Remarks())

    @cached_property
    def population(self) -> pd.DataFrame:
        plan = self.plan
        response = self.plan.response
        own_response = (
            []
            if response.source or response.any_visit or not response.column
            else [response.column]
        )
        names = [plan.arms.column, *plan.strata, *own_response, *plan.baseline_columns]
        everyone = self.files.everyone
        with collecting(self._problems):
            present = [find_column(everyone, name) for name in names if has_column(everyone, name)]
            return self.files.population(present)
        return everyone

    @cached_property
    def labels(self) -> dict[str, str]:
        self.files.own_column(self.plan.arms.column)
        return arm_labels(self.population, self.reader)

    @cached_property
    def arm(self) -> pd.Series:
        return arm_of_each_row(self.files.everyone, self.reader)

    @cached_property
    def in_the_arms(self) -> pd.DataFrame:
        with collecting(self._problems):
            _ = self.labels
            return self.population[self.is_compared(self.population)]
        return self.population

    def is_compared(self, rows: pd.DataFrame) -> pd.Series:
        return self.arm[rows.index] != "other"

    @cached_property
    def compared(self) -> pd.DataFrame:
        """Those who entered after a cutoff need have nothing else on record."""
        if self.plan.cutoff is not None:
            with collecting(self._problems):
                return self.in_the_arms[self._until_cutoff > 0]
        return self.in_the_arms

    @cached_property
    def _until_cutoff(self) -> pd.Series:
        """Each patient's time from entry to the cutoff."""
        patients = self.in_the_arms
        interim = self.plan.interim
        assert interim is not None
        rows, whose = self.files.endpoint_rows(self.plan.survival.source, "survival", patients)
        follow_up = FollowUp(rows, patients, self._times, pd.Index(whose))
        entry = follow_up.entry(interim.entry, interim.moments).reindex(patients.index)
        known = entry.dropna()
        calendar = Calendar(
            known, follow_up.unit if days_in(follow_up.unit) else "days", np.zeros(1)
        )
        elapsed = calendar.read("[interim] cutoff", self.plan.cutoff) - calendar.entry
        if not (elapsed > 0).any():
            raise InputError(
                f"Nobody had entered by the cutoff, {self.plan.cutoff}. Check that it is on the "
                "scale of entry."
            )
        return pd.Series(elapsed, known.index).reindex(patients.index, fill_value=np.inf)

    @cached_property
    def _response_rows(self) -> tuple[pd.DataFrame, pd.Series]:
        response = self.plan.response
        return self.files.endpoint_rows(
            response.source, "response", self.compared, response.any_visit
        )

    @cached_property
    def response(self) -> tuple[pd.Series, Responding]:
        """1 or 0 for each patient, or NaN where the response is missing."""
        response = self.plan.response
        patients = self.compared
        if not response.column:
            return pd.Series(0.0, patients.index), Responding(patients[:0], pd.Series(dtype=int))
        rows, whose = self._response_rows
        responded = responses(rows, response, self._codes)
        binary = responded.astype(float).groupby(whose).max()
        binary = binary.reindex(patients.index, fill_value=0 if response.present else np.nan)
        hits = responded.index[responded]
        return binary, Responding(rows.loc[hits], whose[hits])

    @cached_property
    def analysed(self) -> pd.DataFrame:
        compared = self.compared
        rule = self.plan.response.missing
        with collecting(self._problems):
            missing = compared.index[self.response[0].isna()]
            self._require_responses_in_each_arm()
            if len(missing) and rule is None and not self.plan.interim:  # they may not be due
                where = f"{row_numbers(missing)} of {source_of(compared)}"
                raise missing_rule_needed(len(missing), len(compared), where)
            if rule == "exclude":
                return compared.drop(missing)
        return compared

    def _require_responses_in_each_arm(self) -> None:
        recorded = self.response[0].notna().groupby(self.arm, observed=True).any()
        if not recorded.reindex(ARMS, fill_value=True).all() and (
            recorded.any() or not self.plan.interim  # at an early look, none may be due
        ):
            raise InputError(
                "Nobody in one of the arms has a response on record, so any rule for missing "
                "responses would invent an effect. Check the column under [response], and that its "
                "where has a value for each arm."
            )

    def columns_of(
        self, patients: pd.DataFrame, reader: ColumnReader
    ) -> dict[str, Callable[[], pd.Series]]:
        """How to read each of the table's columns, for these patients."""
        plan = self.plan
        index = patients.index
        times = self._times if reader is self.reader else reader
        codes = self._codes if reader is self.reader else reader
        follow_up = cache(lambda: FollowUp(self._survival_rows(patients), patients, times))

        def from_own_rows(read: Callable[..., pd.Series], name: str) -> pd.Series:
            self.files.own_column(name)
            return read(patients, name, reader)

        steps: dict[str, Callable[[], pd.Series]] = {
            "time": lambda: follow_up().times,
            "status": lambda: 1 * events(follow_up().rows, plan.survival, codes).set_axis(index),
        }
        if plan.survival.competing:
            steps["competing"] = lambda: (
                1 * competing_events(follow_up().rows, plan.survival, codes).set_axis(index)
            )
        if plan.response.time:
            steps["response_time"] = lambda: follow_up().response_times(self.response[1])
        if interim := plan.interim:
            steps["entry"] = lambda: follow_up().entry(interim.entry, interim.moments)
        steps["binary"] = lambda: self.response[0][index].fillna(0).astype(int)
        steps["treat"] = lambda: 1 * (self.arm[index] == "treatment")
        steps |= {_STRATUM + name: partial(from_own_rows, strata, name) for name in plan.strata}
        if plan.response.missing == "unknown":
            steps["known"] = lambda: 1 * self.response[0][index].notna()
        return steps | {
            PREFIX + x: partial(from_own_rows, baseline, x) for x in plan.baseline_columns
        }

    @cached_property
    def table(self) -> pd.DataFrame:
        """`Cohort.table`, with any strata that have one arm."""
        return self._tabulate(self.analysed, self.reader)

    @cached_property
    def everybody(self) -> pd.DataFrame:
        everybody = self._with_the_excluded(self.table)
        survival = self.plan.survival
        rows = self._survival_rows(self.compared.loc[everybody.index])
        status = self.reader.cells(rows, survival.status)
        ended_as = fit_to_show(status.text.map(status.meanings)).set_axis(everybody.index)
        if survival.present:  # the event's value may be its date
            ended_as = ended_as.mask(everybody["status"] == 1, "")
        response_as = self._assessments.categories if self._assessments else pd.Series(dtype=object)
        return everybody.assign(
            recorded=self.response[0][everybody.index].notna(),
            analysed=everybody.index.isin(in_two_armed_strata(self.table).index),
            ended_as=ended_as,
            response_as=fit_to_show(response_as).reindex(everybody.index, fill_value=""),
        )

    @cached_property
    def cohort(self) -> Cohort:
        self.files.require_stated_columns()
        compared = self.compared
        analysed = self.analysed
        binary = self.response[0]
        if self.plan.cutoff is not None:
            self._account_until_cutoff(self.table)
        if len(known := self.table[self._has_ended(self.table)]):
            patients = analysed.loc[known.index]
            quiet = ColumnReader(knowing_the_event(self.plan, self.reader.descriptions), Remarks())
            follow_up = FollowUp(self._survival_rows(patients), patients, quiet)
            self.remarks.warnings += check_follow_up(follow_up, known)
        # With looks, the file may hold responses that are not yet due.
        assessments = None if self.plan.interim else self._assessments
        table = in_two_armed_strata(self.table)
        keys = self.files.keys
        population = self.population.index
        outside = keys[~keys.isin(keys[population])].drop_duplicates().index
        steps = {
            "Read": outside.union(population),
            outside_step(self.plan): outside,
            OTHER_ARM: population.difference(self.in_the_arms.index),
            "Entered after the cutoff": self.in_the_arms.index.difference(compared.index),
            NOT_RECORDED: compared.index.difference(analysed.index),
            ONE_ARMED: analysed.index.difference(table.index),
            ANALYSED: table.index,
        }
        missing = self.arm[compared.index[binary.isna()].difference(steps[ONE_ARMED])]
        return Cohort(
            table=table,
            control=self.labels["control"],
            treatment=self.labels["treatment"],
            flow=_flow(steps, self.arm, declared(self.files.everyone)["skipped"]),
            missing_response={role: int((missing == role).sum()) for role in ARMS},
            notes=tuple(dict.fromkeys(self.remarks.notes)),
            warnings=tuple(dict.fromkeys(self.remarks.warnings)),
            hashes=self.files.hashes,
            everybody=self.everybody,
            columns=self.reader.descriptions,
            provenance=provenance_of(self.files.everyone),
            other_arms=self._other_arms(),
            unassessed=assessments.unassessed() if assessments else {},
            unblinding_warnings=tuple(assessments.coded_differently()) if assessments else (),
        )

    @cached_property
    def _assessments(self) -> Assessments | None:
        response = self.plan.response
        if not response.column or response.present:
            return None
        rows, whose = self._response_rows
        cells = self.reader.cells(rows, response.column)
        recorded = ~cells.missing
        return Assessments(
            column=cells.name,
            values=cells.text[recorded],
            whose=whose[recorded],
            is_a_response=rows.index[recorded].isin(self.response[1].rows.index),
            arm=self.arm,
            responded=self.response[0] == 1,
        )

    def _with_the_excluded(self, table: pd.DataFrame) -> pd.DataFrame:
        if len(table) == len(self.compared):
            return table
        try:
            return self._tabulate(self.compared, ColumnReader(self.plan, Remarks()))
        except InputError:  # nothing is required of a patient who is excluded
            return table

    def _other_arms(self) -> tuple[str, ...]:
        others = self.population.drop(self.in_the_arms.index)
        values = self.reader.cells(others, self.plan.arms.column).text
        return tuple(sorted(values[values.duplicated()].unique()))  # one row is a slip, and no arm

    def elapsed(self, rows: pd.Index) -> pd.Series:
        """Each patient's time from entry to the cutoff, which is infinite if there is none."""
        return pd.Series(np.inf, rows) if self.plan.cutoff is None else self._until_cutoff[rows]

    def _has_ended(self, table: pd.DataFrame) -> pd.Series:
        """Whether each patient's follow-up on record is all before any cutoff."""
        elapsed = self.elapsed(table.index)
        has_event = table["status"] + table.get("competing", 0) > 0
        is_short = table["time"] < elapsed - ROUNDING * np.minimum(elapsed, table["time"]).max()
        return is_short | has_event & up_to(table["time"], elapsed)

    def _is_due(self, table: pd.DataFrame) -> pd.Series:
        """Whether each patient's response is settled by the cutoff."""
        elapsed = self.elapsed(table.index)
        is_due = up_to(self.plan.test["taub"], elapsed)
        if "response_time" not in table:
            return is_due
        # One who has not responded by then may do so later.
        is_missing = is_due & self.response[0][table.index].isna()
        return up_to(table["response_time"], elapsed) | self._has_ended(table) | is_missing

    def _account_until_cutoff(self, table: pd.DataFrame) -> None:
        """Remark on the follow-up that had ended by the cutoff, and the responses that were due."""
        plan = self.plan
        ended = self._survival_rows(self.analysed)[self._has_ended(table).to_numpy()]
        rows, whose = self.files.endpoint_rows(
            plan.response.source, "response", self.analysed, plan.response.any_visit
        )
        due = rows[self._is_due(table)[whose].to_numpy()]
        known = {"survival time": ended.index, "end": ended.index, "response time": due.index}
        for (_, role), column in self._deferring.deferred.items():
            read = column.values.index
            self.reader.account_for(column.among(read.intersection(known.get(role, read))), role)
        if len(ended):
            events(ended, plan.survival, self.reader, is_part=True)
            if plan.survival.competing:
                competing_events(ended, plan.survival, self.reader)
        if plan.response.column:
            responses(due, plan.response, self.reader, is_part=True)
        state = "had come or could no longer come" if plan.response.time else "were due"
        self.remarks.note(
            "These notes and the table of columns count only the follow-up that had ended, and the "
            f"responses that {state}, by the cutoff. They leave out the times and statuses of "
            "patients who were still in follow-up."
        )

    @property
    def ids(self) -> np.ndarray:
        """The id of each row of `everybody`. They match databases, and are kept in no result."""
        return self.files.keys[self.everybody.index].to_numpy()

    def _tabulate(self, patients: pd.DataFrame, reader: ColumnReader) -> pd.DataFrame:
        columns = {name: read() for name, read in self.columns_of(patients, reader).items()}
        if factors := [columns.pop(_STRATUM + name) for name in dict.fromkeys(self.plan.strata)]:
            columns["stratum"] = reduce(lambda joined, factor: joined + " / " + factor, factors)
        return pd.DataFrame(columns, patients.index)

    def _survival_rows(self, patients: pd.DataFrame) -> pd.DataFrame:
        rows, whose = self.files.endpoint_rows(self.plan.survival.source, "survival", patients)
        if len(rows) < len(patients):
            absent = patients.drop(whose)
            raise InputError(
                f"{source_of(rows)} has no survival time for {len(absent)} of {len(patients)} "
                f"patients, who are in {row_numbers(absent.index)} of {source_of(patients)}. "
                "Give each randomised patient a row, which any where under [survival] must keep. "
                "If the file has only the events, give its columns a file under [columns] instead."
            )
        return rows


def outside_step(plan: Plan) -> str:
    """The name of that step of the flow, with the plan's conditions."""
    return f"{OUTSIDE} ({describe(plan.population)})"


def in_two_armed_strata(table: pd.DataFrame) -> pd.DataFrame:
    if "stratum" not in table:
        return table
    two_armed = table.groupby("stratum")["treat"].transform("nunique") == 2
    return table[two_armed] if two_armed.any() else table


def with_known_response(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["known"] == 1] if "known" in table else table


def with_response_by(table: pd.DataFrame, taub: float | None) -> pd.DataFrame:
    """The patients whose response is known, with `binary` 0 for one that came after `taub`."""
    table = with_known_response(table)
    if taub is None or "response_time" not in table:
        return table
    return table.assign(binary=1 * up_to(table["response_time"], taub))


def missing_rule_needed(missing: int, patients: int, where: str) -> InputError:
    return InputError(
        f"The response is missing for {missing} of {patients} patients ({where}). Under "
        '[response], set missing = "non-responder". That is usual, but can show a false effect if '
        'more patients leave one arm. Set "unknown" only if the reason has nothing to do with how '
        "they fared."
    )


def _flow(steps: dict[str, pd.Index], arm: pd.Series, skipped: int) -> pd.DataFrame:
    roles = [*ARMS, "other"]
    counts = {
        step: [int((arm[rows] == role).sum()) for role in roles]
        for step, rows in steps.items()
        if len(rows)
    }
    if skipped:
        read = counts.pop("Read")
        counts = {"Read": [*read[:2], read[2] + skipped], SKIPPED: [0, 0, skipped]} | counts
    return pd.DataFrame.from_dict(counts, orient="index", columns=roles).rename_axis("step")
