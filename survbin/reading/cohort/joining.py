"""One row a patient: select the plan's rows, and join its files by patient."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from survbin.errors import InputError, first_few
from survbin.reading.cohort.identity import keys_of, parameter_column, telling_column, unstated_id
from survbin.reading.formats.columns import find_column, fold, refuse_rows, source_of
from survbin.reading.formats.limits import read_bytes
from survbin.reading.formats.tables import read_cells
from survbin.reading.formats.values import (
    as_text,
    blanked,
    match_key,
    matches,
    missing_in,
    texts,
    with_counts,
)
from survbin.reading.plans.plan import Plan, Source, Value


@dataclass
class Remarks:
    """Sentences for the report, so never with a patient's id."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def pass_on_caution(self, table: pd.DataFrame, column: str) -> None:
        if caution := table.attrs.get("cautions", {}).get(column):
            self.warnings.append(f"Column {column!r} {caution}")

    def note_unmatched(self, table: pd.DataFrame, column: str, wanted: list[Value]) -> None:
        self.notes += [
            f"The plan names {as_text(value)!r}, which does not occur in column {column!r}."
            for value in wanted
            if not matches(table, column, [value]).any()
        ]


class TrialFiles:
    """A plan's tables. `everyone` is the [data] table, and `keys` says whose each row of it is."""

    def __init__(self, plan: Plan, remarks: Remarks) -> None:
        self._plan, self._remarks = plan, remarks
        self._tables: dict[tuple[Path, str | None], pd.DataFrame] = {}
        self.hashes: dict[str, str] = {}
        self.everyone = self._table(plan.data)
        self._id = self._id_columns()
        self.keys = self._patient_keys()

    def population(self, columns: list[str]) -> pd.DataFrame:
        """One row for each patient whom [data] selects, with one value in each of `columns`."""
        rows = self._select(self._plan.data, "data")
        plan, own_rows = self._plan, self._plan.survival.source is None
        # A long file repeats its patients, for [survival] to pick from or for their visits.
        if own_rows and plan.response.any_visit and plan.response.source is None:
            columns = [*columns, *(find_column(rows, name) for name in plan.survival.columns)]
        elif own_rows:
            self._refuse_repeats(rows, self.keys, "data")
            self._check_without_id(rows)
        keys = self.keys[rows.index]
        for column in columns if keys.duplicated().any() else []:
            varies = texts(rows, column).groupby(keys).transform("nunique") > 1
            section = "data" if self._plan.response.source else "data] or [response"
            self._refuse_repeats(rows[varies], keys, section)
        return rows[~keys.duplicated()]

    def endpoint_rows(
        self, source: Source | None, section: str, patients: pd.DataFrame, several: bool = False
    ) -> tuple[pd.DataFrame, pd.Series]:
        """An endpoint's rows for `patients`, and for each row the index of its patient."""
        if source is None and not several:
            return patients, patients.index.to_series()
        if source is None:
            rows, keys = self._select(self._plan.data, "data"), self.keys
            keys = keys[rows.index]
        else:
            rows = self._select(source, section)
            keys = self._joining_keys(rows)
        if not several:
            self._refuse_repeats(rows, keys, section)
        known = keys.isin(self.keys)
        if not known.any():
            raise InputError(
                f"{source_of(rows)} and {source_of(patients)} have no patient in common: one has "
                f"ids like {self.ids(rows[:2])}, the other like {self.ids(patients[:2])}. "
                "Under [data], set id to a column that is written alike in both."
            )
        if not known.all():
            self._remarks.warnings.append(
                f"{source_of(rows)} has patients who are not in {source_of(patients)} "
                f"({(~known).sum()}). They are neither counted nor analysed."
            )
        whose = keys.map(pd.Series(patients.index, self.keys[patients.index].to_numpy())).dropna()
        whose = whose.astype(int).sort_values(kind="stable")
        return rows.loc[whose.index], whose

    def ids(self, rows: pd.DataFrame) -> str:
        """The first few patients of `rows`, for a refusal."""
        cells = rows[[find_column(rows, name) for name in self._id]].drop_duplicates()
        return first_few(" ".join(map(as_text, row)) for row in cells.to_numpy())

    def _table(self, source: Source) -> pd.DataFrame:
        place = (source.path, source.sheet)
        if place not in self._tables:
            table = read_cells(
                source.path,
                sheet=source.sheet,
                encoding=self._plan.encoding,
                decimal=self._plan.decimal,
            )
            self._tables[place] = (
                blanked(table, self._plan.missing) if self._plan.missing else table
            )
            self._remarks.notes += table.attrs["notes"]
            self.hashes[source.file] = hashlib.sha256(read_bytes(source.path)).hexdigest()
        return self._tables[place]

    def _id_columns(self) -> tuple[str, ...]:
        if self._plan.id:
            return self._plan.id
        likely = unstated_id(
            self.everyone,
            find_column(self.everyone, self._plan.arms.column),
            self._in_use(self.everyone),
        )
        if len(self._plan.sources) > 1:
            raise InputError(
                "An endpoint with its own file, sheet or `where` is joined by patient. Under "
                f'[data], name the column that identifies them, like id = "{likely or "USUBJID"}".'
            )
        # Without an id in the plan, an obvious one still shows up patients who are there twice.
        return (likely,) if likely else ()

    def _in_use(self, table: pd.DataFrame) -> list[str]:
        plan = self._plan
        named = {
            *map(
                fold,
                [
                    plan.arms.column,
                    plan.response.column,
                    *plan.survival.columns,
                    *plan.strata,
                    *plan.baseline_columns,
                ],
            )
        }
        return [column for column in table if fold(column) in named]

    def _check_without_id(self, rows: pd.DataFrame) -> None:
        """With no id in the plan, look for other signs that a patient has several rows."""
        if self._plan.id:
            return
        if column := parameter_column(rows, self._in_use(rows), bool(self._id)):
            raise InputError(
                f"{source_of(rows)} has rows for several endpoints: column {column!r} holds "
                f"{with_counts(texts(rows, column))}. Under [data], keep one with a condition like "
                f'where = {{ "{column}" = "{texts(rows, column).iloc[0]}" }}. If each row is '
                "another patient, name their column as id."
            )
        if not self._id:
            self._remarks.notes.append(
                "No column identifies the patients, so they were not checked for repeats."
            )

    def _patient_keys(self) -> pd.Series:
        table = self.everyone
        if self._plan.id:
            return self._keys_of(table, self._id)
        row_numbers = table.index.to_series()
        if not self._id:
            return row_numbers
        # Each arm may number its patients from 1.
        keys = keys_of(table, [self._id[0], find_column(table, self._plan.arms.column)])
        return keys.where(~missing_in(table, self._id[0]), row_numbers)

    @staticmethod
    def _keys_of(table: pd.DataFrame, names: tuple[str, ...]) -> pd.Series:
        columns = [find_column(table, name) for name in names]
        for column in columns:
            blank = missing_in(table, column)
            refuse_rows(table, column, blank, "has no id", "Fill in or remove such rows.")
        return keys_of(table, columns)

    def _joining_keys(self, rows: pd.DataFrame) -> pd.Series:
        """Ids are text; but where one file has 007 and the other only 7, they are one patient."""
        keys = self._keys_of(rows, self._id)
        if keys.isin(self.keys).all():
            return keys

        def as_numbers(key: str) -> str:
            return "\t".join(map(match_key, key.split("\t")))

        unmatched = self.keys[~self.keys.isin(keys)].drop_duplicates()
        respelt = pd.Series(unmatched.to_numpy(), unmatched.map(as_numbers))
        respelt = respelt[~respelt.index.duplicated(keep=False)]
        return keys.where(keys.isin(self.keys), keys.map(as_numbers).map(respelt).fillna(keys))

    def _select(self, source: Source, section: str) -> pd.DataFrame:
        rows = table = self._table(source)
        for name, wanted in source.where.items():
            column = find_column(table, name)
            kept = matches(rows, column, wanted)
            if not kept.any():
                raise InputError(
                    f"No row of {source_of(table)} meets [{section}] where: "
                    f"{describe(source.where)}. Choose among the values of {column!r}: "
                    f"{with_counts(texts(rows, column))}."
                )
            self._remarks.note_unmatched(rows, column, wanted)
            rows = rows[kept]
        if len(rows) < len(table):
            self._remarks.notes.append(
                f"For [{section}], {len(rows)} of the {len(table)} rows of {source_of(table)} "
                f"meet the condition {describe(source.where)}."
            )
        return rows

    def _refuse_repeats(self, rows: pd.DataFrame, keys: pd.Series, section: str) -> None:
        keys = keys[rows.index]
        repeated = rows[keys.duplicated(keep=False)]
        if repeated.empty:
            return
        first = repeated[keys[repeated.index] == keys[repeated.index[0]]]
        fix = "Remove the rows that are entered twice."
        if column := telling_column(repeated, keys, self._in_use(rows)):
            fix = (
                f"Under [{section}], keep one row each with a condition like "
                f'where = {{ "{column}" = "{texts(first, column).iloc[0]}" }}; '
                f"that column holds {with_counts(texts(rows, column))}."
            )
        if "response" in section:
            fix = (
                f'Under [response], visits = "any" counts a response in any of them. Or u{fix[1:]}'
                if column
                else fix
            )
        raise InputError(
            f"{source_of(rows)} has several rows for one patient: {' and '.join(self._id)} "
            f"{self.ids(first)} is in rows {first_few(first.index)}. {fix} If it takes other "
            "columns to identify a patient, give them as id under [data]."
        )


def describe(where: dict[str, list[Value]]) -> str:
    """A `where` in words: ITTFL = Y and SITE = 1 or 2."""
    return " and ".join(
        f"{column} = {' or '.join(as_text(value) or 'blank' for value in values)}"
        for column, values in where.items()
    )
