"""One row a patient: select the plan's rows, and join its files by patient."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from survbin.errors import InputError, first_few
from survbin.reading.cohort.conventions import likely_column
from survbin.reading.formats.cells import is_missing
from survbin.reading.formats.columns import find_column, refuse_rows, source_of
from survbin.reading.formats.limits import read_bytes
from survbin.reading.formats.tables import read_table
from survbin.reading.formats.values import as_text, match_key, matches, texts, with_counts
from survbin.reading.plans.plan import Plan, Source, Value


@dataclass
class Remarks:
    """Sentences for the report, so never with a patient's id."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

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
        # A long file repeats its patients, and [survival] then picks its own rows from it.
        if self._plan.survival.source is None:
            self._refuse_repeats(rows, self.keys, "data")
        keys = self.keys[rows.index]
        for column in columns if keys.duplicated().any() else []:
            varies = texts(rows, column).groupby(keys).transform("nunique") > 1
            section = "data" if self._plan.response.source else "data] or [response"
            self._refuse_repeats(rows[varies], keys, section)
        return rows[~keys.duplicated()]

    def endpoint_rows(
        self, source: Source | None, section: str, patients: pd.DataFrame
    ) -> tuple[pd.DataFrame, pd.Series]:
        """An endpoint's rows for those of `patients` who have one, in order, and who they are."""
        if source is None:
            return patients, pd.Series(True, index=patients.index)
        rows = self._select(source, section)
        keys = self._keys_of(rows, self._id)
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
        places = self.keys[patients.index].map(pd.Series(rows.index, index=keys.to_numpy()))
        return rows.loc[places.dropna().astype(int).to_numpy()], places.notna()

    def ids(self, rows: pd.DataFrame) -> str:
        """The first few patients of `rows`, for a refusal."""
        cells = rows[[find_column(rows, name) for name in self._id]].drop_duplicates()
        return first_few(" ".join(map(as_text, row)) for row in cells.to_numpy())

    def _table(self, source: Source) -> pd.DataFrame:
        place = (source.path, source.sheet)
        if place not in self._tables:
            table = read_table(
                source.path,
                sheet=source.sheet,
                encoding=self._plan.encoding,
                decimal=self._plan.decimal,
            )
            self._tables[place] = table
            self._remarks.notes += table.attrs["notes"]
            self.hashes[source.file] = hashlib.sha256(read_bytes(source.path)).hexdigest()
        return self._tables[place]

    def _id_columns(self) -> tuple[str, ...]:
        if self._plan.id:
            return self._plan.id
        likely = likely_column(self.everyone.columns, "id")
        if len(self._plan.sources) > 1:
            raise InputError(
                "An endpoint with its own file, sheet or `where` is joined by patient. Under "
                f'[data], name the column that identifies them, like id = "{likely or "USUBJID"}".'
            )
        # Without an id in the plan, an obvious one still shows up patients who are there twice.
        return (likely,) if likely and not self.everyone[likely].map(is_missing).all() else ()

    def _patient_keys(self) -> pd.Series:
        table = self.everyone
        if self._plan.id:
            return self._keys_of(table, self._id)
        row_numbers = table.index.to_series().map("row {}".format)
        if not self._id:
            return row_numbers
        ids = table[self._id[0]]
        arms = texts(table, find_column(table, self._plan.arms.column))
        # Each arm may number its patients from 1.
        return (ids.map(match_key) + "\t" + arms).where(~ids.map(is_missing), row_numbers)

    @staticmethod
    def _keys_of(table: pd.DataFrame, names: tuple[str, ...]) -> pd.Series:
        columns = [find_column(table, name) for name in names]
        for column in columns:
            blank = table[column].map(is_missing)
            refuse_rows(table, column, blank, "has no id", "Fill in or remove such rows.")
        keys = ["\t".join(map(match_key, row)) for row in table[columns].to_numpy(dtype=object)]
        return pd.Series(keys, index=table.index, dtype=object)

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
        if column := telling_column(repeated, keys):
            fix = (
                f"Under [{section}], keep one row each with a condition like "
                f'where = {{ "{column}" = "{texts(first, column).iloc[0]}" }}; '
                f"that column holds {with_counts(texts(rows, column))}."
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


def telling_column(rows: pd.DataFrame, keys: pd.Series) -> str | None:
    """The column most likely to say what each of a patient's several rows is."""
    keys = keys[rows.index]
    sample = rows.loc[keys.isin(keys.unique()[:200]), ~rows.columns.duplicated()]
    varying = sample.columns[sample.groupby(keys[sample.index]).nunique(dropna=False).max() > 1]
    adam = ["PARAMCD", "AVISIT", "ANL01FL"]

    def rank(column: str) -> tuple[int, bool, int]:
        place = adam.index(column.upper()) if column.upper() in adam else len(adam)
        return place, sample[column].dtype.kind == "f", sample[column].nunique()

    return min(varying, key=rank, default=None)
