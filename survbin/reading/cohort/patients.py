"""From a plan to the patients it analyses, accounting for everyone who was read."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from survbin.errors import InputError, did_you_mean, first_few
from survbin.notes import as_kind
from survbin.pickles import Picklable
from survbin.reading.cohort.baseline import PREFIX, baseline, refuse_outcomes
from survbin.reading.cohort.endpoints import (
    Responding,
    events,
    response_times,
    responses,
    survival_times,
)
from survbin.reading.cohort.entry import entry_times
from survbin.reading.cohort.joining import Remarks, TrialFiles, describe
from survbin.reading.formats.cells import for_each, is_missing
from survbin.reading.formats.columns import find_column, refuse_rows, source_of
from survbin.reading.formats.values import as_text, matches, missing_in, texts, with_counts
from survbin.reading.plans.plan import Arms, Plan

_ARMS = ("control", "treatment")
ONE_ARMED = "In a stratum with one arm"
SKIPPED = "Rows taken for titles or footnotes"


@dataclass(frozen=True)
class Cohort(Picklable):
    """The patients to analyse.

    `table` has `time`, `status`, `binary` and `treat`; and, as the plan needs them, `stratum`,
    `known`, `response_time`, `entry` and the baseline columns. `everybody` also has those of the
    two arms who were left out, where their survival can be read, with the columns `recorded` (their
    response is) and `analysed`. `flow` counts patients by arm: those read, less each reason for
    exclusion, are those analysed. `hashes` gives each file's SHA-256. No column is an identifier.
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

    @staticmethod
    def _upgraded(state: dict[str, Any]) -> dict[str, Any]:
        """Version 0.1 kept only the analysed patients, and not whose response was missing."""
        return {"everybody": state["table"].assign(recorded=True, analysed=True)} | state


def read_patients(plan: Plan) -> Cohort:
    """Read the plan's files. A patient is analysed, counted as excluded, or a cause of refusal."""
    refuse_outcomes(plan)
    remarks = Remarks()
    files = TrialFiles(plan, remarks)
    everyone = files.everyone
    column = find_column(everyone, plan.arms.column)
    strata = [find_column(everyone, name) for name in plan.strata]
    own_response = (
        []
        if plan.response.source or plan.response.any_visit
        else [find_column(everyone, plan.response.column)]
    )
    population = files.population(
        [
            column,
            *strata,
            *own_response,
            *(find_column(everyone, name) for name in plan.baseline_columns),
        ]
    )
    labels = _arm_labels(population, column, plan.arms, remarks)
    arm = _arm_of_each_row(everyone, column, plan.arms)

    compared = population[arm[population.index] != "other"]
    binary, responding = _binary(files, compared, plan, remarks)
    missing = compared.index[binary.isna()]
    analysed = compared.drop(missing) if plan.response.missing == "exclude" else compared
    for role in set(_ARMS) - set(arm[analysed.index].unique()):
        raise InputError(
            f"Nobody in the {role} arm has a response on record, so excluding such patients "
            "leaves it empty. Check the [response] table of the plan."
        )

    def tabulate(rows: pd.DataFrame, remarks: Remarks) -> pd.DataFrame:
        table = _survival(files, rows, plan, remarks, responding)
        table["binary"] = binary[rows.index].fillna(0).astype(int)
        table["treat"] = (arm[rows.index] == "treatment").astype(int)
        if strata:
            table["stratum"] = _strata(rows, strata, remarks)
        if plan.response.missing == "unknown":
            table["known"] = binary[rows.index].notna().astype(int)
        for name in plan.baseline_columns:
            table[PREFIX + name] = baseline(rows, name)
        return table

    everybody = table = tabulate(analysed, remarks)
    if len(analysed) < len(compared):
        with suppress(InputError):  # nothing is required of a patient who is excluded
            everybody = tabulate(compared, Remarks())
    table = in_two_armed_strata(table)
    everybody = everybody.assign(
        recorded=binary[everybody.index].notna(), analysed=everybody.index.isin(table.index)
    )

    keys = files.keys
    outside = keys[~keys.isin(keys[population.index])].drop_duplicates().index
    steps = {
        "Read": outside.union(population.index),
        f"Outside the analysis population ({describe(plan.data.where)})": outside,
        "In an arm that is not compared": population.index.difference(compared.index),
        "Response not recorded": compared.index.difference(analysed.index),
        ONE_ARMED: analysed.index.difference(table.index),
        "Analysed": table.index,
    }
    return Cohort(
        table=table.reset_index(drop=True),
        control=labels["control"],
        treatment=labels["treatment"],
        flow=_flow(steps, arm, everyone.attrs["skipped"]),
        missing_response={role: int((arm[missing] == role).sum()) for role in _ARMS},
        notes=tuple(as_kind("reading", dict.fromkeys(remarks.notes))),
        warnings=tuple(as_kind("data", remarks.warnings)),
        hashes=files.hashes,
        everybody=everybody.reset_index(drop=True),
    )


def in_two_armed_strata(table: pd.DataFrame) -> pd.DataFrame:
    if "stratum" not in table:
        return table
    two_armed = table.groupby("stratum")["treat"].transform("nunique") == 2
    return table[two_armed] if two_armed.any() else table


def with_known_response(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["known"] == 1] if "known" in table else table


def missing_rule_needed(missing: int, patients: int, where: str) -> InputError:
    return InputError(
        f"The response is missing for {missing} of {patients} patients ({where}). Under "
        '[response], set missing = "non-responder", which is usual; or "unknown", if the reason '
        "has nothing to do with how they fared."
    )


def _arm_of_each_row(table: pd.DataFrame, column: str, arms: Arms) -> pd.Series:
    arm = pd.Series("other", index=table.index)
    for role in _ARMS:
        arm[matches(table, column, [getattr(arms, role)])] = role
    return arm


def _arm_labels(rows: pd.DataFrame, column: str, arms: Arms, remarks: Remarks) -> dict[str, str]:
    """The file's spelling of the two arms, having made sure that both are there."""
    found = texts(rows, column)
    labels = {}
    for role in _ARMS:
        wanted = as_text(getattr(arms, role))
        named = found[matches(rows, column, [wanted])]
        if named.empty:
            raise InputError(
                f"[arms] {role} is {wanted!r}, which is not in column {column!r} of "
                f"{source_of(rows)}. It holds {with_counts(found)}."
                + did_you_mean(wanted, found.unique())
            )
        labels[role] = named.iloc[0]
    if labels["control"] == labels["treatment"]:
        raise InputError(
            f"[arms] names {labels['control']!r} as both arms. Name two different ones."
        )
    other = ~found.isin(list(labels.values()))
    fix = "Fill in the arm, or leave such patients out with `where` under [data]."
    refuse_rows(rows, column, other & missing_in(rows, column), "has no value", fix)
    if other.any():
        remarks.notes.append(f"Arms that are not compared: {with_counts(found[other])}.")
        sizes = found.map(found.value_counts())
        if (tiny := other & (sizes <= max(1, sizes[~other].min() / 10))).any():
            remarks.warnings.append(
                f"Column {column!r} has rare values, which were left out as other arms: "
                f"{with_counts(found[tiny])}. Check that they are not misspelt."
            )
    return labels


def _binary(
    files: TrialFiles, patients: pd.DataFrame, plan: Plan, remarks: Remarks
) -> tuple[pd.Series, Responding]:
    """1 or 0 for each patient, or NaN where the response is missing and the plan has a rule."""
    response = plan.response
    rows, whose = files.endpoint_rows(response.source, "response", patients, response.any_visit)
    responded = responses(rows, response, remarks)
    binary = responded.astype(float).groupby(whose).max()
    binary = binary.reindex(patients.index, fill_value=0 if response.present else np.nan)
    missing = patients.index[binary.isna()]
    if len(missing) and plan.response.missing is None and not plan.interim:  # they may not be due
        where = f"rows {first_few(missing)} of {source_of(patients)}"
        raise missing_rule_needed(len(missing), len(patients), where)
    hits = responded.index[responded]
    return binary, Responding(rows.loc[hits], whose[hits])


def _survival(
    files: TrialFiles, patients: pd.DataFrame, plan: Plan, remarks: Remarks, responding: Responding
) -> pd.DataFrame:
    rows, whose = files.endpoint_rows(plan.survival.source, "survival", patients)
    if len(rows) < len(patients):
        absent = patients.drop(whose)
        raise InputError(
            f"{source_of(rows)} has no survival time for {len(absent)} of {len(patients)} "
            f"patients: {files.ids(absent)} (rows {first_few(absent.index)} of "
            f"{source_of(patients)}). Add them, or leave them out with `where` under [data]."
        )
    time = survival_times(rows, plan.survival, plan.unit, remarks)
    status = events(rows, plan.survival, remarks).astype(int)
    table = pd.DataFrame({"time": time, "status": status}).set_axis(patients.index)
    if plan.response.time:
        table["response_time"] = response_times(
            responding, rows.set_axis(patients.index), table["time"], plan
        )
    if plan.interim:
        table["entry"] = entry_times(plan.interim.entry, patients, rows, plan)
    return table


def _strata(patients: pd.DataFrame, columns: list[str], remarks: Remarks) -> list[str]:
    levels = [texts(patients, column) for column in columns]
    for column, level in zip(columns, levels, strict=True):
        fix = 'Fill in the stratum, as "unknown" if need be.'
        refuse_rows(patients, column, level.isin(["", "."]), "has no value", fix)
        # NA may stand for North America.
        if (marks := for_each(level, is_missing, bool)).any():
            remarks.warnings.append(
                f"In column {column!r}, {with_counts(level[marks])} was taken as a stratum of its "
                "own. Check that it does not mean missing."
            )
    return [" / ".join(parts) for parts in zip(*levels, strict=True)]


def _flow(steps: dict[str, pd.Index], arm: pd.Series, skipped: int) -> pd.DataFrame:
    roles = [*_ARMS, "other"]
    counts = {
        step: [int((arm[rows] == role).sum()) for role in roles]
        for step, rows in steps.items()
        if len(rows)
    }
    if skipped:
        read = counts.pop("Read")
        counts = {"Read": [*read[:2], read[2] + skipped], SKIPPED: [0, 0, skipped]} | counts
    return pd.DataFrame.from_dict(counts, orient="index", columns=roles).rename_axis("step")
