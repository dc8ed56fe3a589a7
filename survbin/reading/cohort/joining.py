"""One row a patient: select the plan's rows, and join its files by patient."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import pandas as pd

from survbin.compat.imports import on_first_use
from survbin.errors import InputError, did_you_mean, first_few, row_numbers
from survbin.formatting import counted
from survbin.reading.cohort.arms import NO_PATIENT
from survbin.reading.cohort.files import DataFiles
from survbin.reading.cohort.identity import (
    keys_of,
    parameter_column,
    unstated_id,
)
from survbin.reading.cohort.intervals import Intervals
from survbin.reading.cohort.repeats import on_repeats
from survbin.reading.formats.columns import (
    find_column,
    has_column,
    normalise_name,
    refuse_rows,
    source_of,
)
from survbin.reading.formats.declared import declared
from survbin.reading.formats.tables import data_files, read_cells
from survbin.reading.formats.values import (
    as_text,
    match_key,
    missing_in,
    texts,
    with_counts,
)
from survbin.reading.plans.plan import SCRIPT, Plan, Source, Value
from survbin.reading.plans.text import setting
from survbin.reading.variables.column import Remarks
from survbin.reading.variables.reader import ColumnReader

__getattr__ = on_first_use(__name__)


class TrialFiles:
    """A plan's tables. `everyone` is the [data] table, and `keys` says whose each row of it is."""

    def __init__(self, plan: Plan, remarks: Remarks, files: DataFiles) -> None:
        self._files = files
        self._plan = plan
        self._remarks = remarks
        self.reader = ColumnReader(plan, remarks)
        self._tables: dict[tuple[Path, str | None], pd.DataFrame] = {}
        self.hashes: dict[str, str] = {}
        self.everyone = self._table(plan.data)
        self._id = self._id_columns()
        self.keys = self._patient_keys()
        for name, stated in plan.columns.items():
            if stated.source:
                self._join(name, stated.source)
        if (script := plan.path.with_name(SCRIPT)).is_file():
            self.hashes[SCRIPT] = files.sha256(script)

    def own_column(self, name: str) -> str:
        """A column of the [data] table. Of one in another file, the refusal says so."""
        try:
            return find_column(self.everyone, name)
        except InputError as error:
            file = None if has_column(self.everyone, name) else self._file_with(name)
            if file is None:
                raise
            line = setting(name, self._plan.stated(name).keys | {"file": file})
            raise InputError(
                f"{error} To take it from {file}, joined by the id of [data], under [columns], "
                f"add:\n  {line}"
            ) from None

    def require_stated_columns(self) -> None:
        """A misspelt name under [columns] would else be passed over."""
        tables = [self.everyone, *map(self._table, self._plan.sources)]
        for name in self._plan.columns:
            if not any(has_column(table, name) for table in tables):
                raise InputError(
                    f"[columns] names {name!r}, which is in none of the plan's files."
                    f"{did_you_mean(name, self.everyone)} Correct or remove that line."
                )

    def population(self, columns: list[str]) -> pd.DataFrame:
        """One row for each patient whom [data] selects, with one value in each of `columns`."""
        rows = self._select(self._plan.data, "data")
        self._check_for_lost_patients(rows)
        plan = self._plan
        own_rows = self._plan.survival.source is None
        # A long file repeats its patients, for [survival] to pick from or for their visits.
        if own_rows and plan.response.any_visit and plan.response.source is None:
            columns = [*columns, *(find_column(rows, name) for name in plan.survival.columns)]
        elif own_rows and not self._intervals(rows, self.keys):
            self._refuse_repeats(rows, self.keys, ["data", "survival", "response"])
            self._check_without_id(rows)
        keys = self.keys[rows.index]
        if own_rows and self._intervals(rows, keys):
            changing = [*plan.survival.columns, *plan.baseline_columns]
            columns = [
                name
                for name in columns
                if normalise_name(name) not in map(normalise_name, changing)
            ]
        for column in columns if keys.duplicated().any() else []:
            varies = texts(rows, column).groupby(keys).transform("nunique") > 1
            is_the_response = "response" in plan.roles_of(column) and not plan.response.source
            sections = ["data", "response"] if is_the_response else ["data"]
            self._refuse_repeats(rows[varies], keys, sections)
        if own_rows:
            rows = self._whole_follow_up(rows, keys, self.everyone, self.keys)
        return rows[~keys[rows.index].duplicated()]

    def endpoint_rows(
        self, source: Source | None, section: str, patients: pd.DataFrame, several: bool = False
    ) -> tuple[pd.DataFrame, pd.Series]:
        """An endpoint's rows for `patients`, and for each row the index of its patient."""
        if source is None and not several:
            return patients, patients.index.to_series()
        if source is None:
            rows = self._select(self._plan.data, "data")
            keys = self.keys
            keys = keys[rows.index]
        else:
            rows = self._select(source, section)
            keys = self._joining_keys(source, rows)
        if section == "survival" and source is not None:
            whole = self._table(source)
            rows = self._whole_follow_up(rows, keys, whole, self._all_keys_in(source))
            keys = keys[rows.index]
        if not several:
            self._refuse_repeats(rows, keys, [section])
        known = keys.isin(self.keys)
        if not known.any():
            raise InputError(
                f"{source_of(rows)} and {source_of(patients)} have no patient in common: one has "
                f"ids in the form {self._form_of_ids(rows)}, and the other "
                f"{self._form_of_ids(patients)}. Under [data], set id to a column that is written "
                "alike in both."
            )
        if not known.all():
            self._refuse_other_punctuation(rows, keys[~known], keys[known])
            self._remarks.warn(
                f"{source_of(rows)} has patients who are not in {source_of(patients)} "
                f"({keys[~known].nunique()}). They are neither counted nor analysed.",
                "Check that each id is written alike in both files.",
            )
        whose = keys.map(pd.Series(patients.index, self.keys[patients.index].to_numpy())).dropna()
        whose = whose.astype(int).sort_values(kind="stable")
        return rows.loc[whose.index], whose

    def _refuse_other_punctuation(
        self, rows: pd.DataFrame, unknown: pd.Series, known: pd.Series
    ) -> None:
        """Those patients would seem to have no row, and so to have no response."""

        def bare(keys: pd.Series) -> pd.Series:
            return keys.astype(str).str.replace(r"[^\w\t]|_", "", regex=True)

        is_respelt = bare(unknown).isin(bare(self.keys[~self.keys.isin(known)]))
        if is_respelt.any():
            raise InputError(
                f"In {source_of(rows)}, the ids in {row_numbers(unknown.index[is_respelt])} differ "
                f"from those in {source_of(self.everyone)} only by spaces or punctuation. Write "
                "them alike in both files."
            )

    def _form_of_ids(self, rows: pd.DataFrame) -> str:
        """How they are written, with 9 for a digit and A for a letter, so that none is shown."""
        first = " ".join(map(as_text, rows[self._ids_in(rows)].iloc[0]))
        return re.sub(r"[^\W\d_]", "A", re.sub(r"\d", "9", first))

    def _ids_in(self, table: pd.DataFrame) -> list[str]:
        return [find_column(table, name) for name in self._id]

    def _intervals(self, rows: pd.DataFrame, keys: pd.Series) -> Intervals | None:
        return Intervals.among(rows, keys[rows.index], self._plan.survival, self.reader)

    def _whole_follow_up(
        self, rows: pd.DataFrame, keys: pd.Series, table: pd.DataFrame, all_keys: pd.Series
    ) -> pd.DataFrame:
        """`rows` were selected from `table`. Where they are intervals, one row for each patient."""
        if len(rows) < len(table) and (intervals := self._intervals(table, all_keys)):
            intervals.refuse_to_cut(rows)
        intervals = self._intervals(rows, keys)
        return intervals.joined(self._remarks) if intervals else rows

    def _join(self, name: str, source: Source) -> None:
        """Add a column of another table to `everyone`."""
        table = self._table(source)
        column = find_column(table, name)
        keys = self._joining_keys(source, table)
        varies = texts(table, column).groupby(keys).transform("nunique") > 1
        fix = f"Give each patient one value, or derive it in {SCRIPT}."
        refuse_rows(table, column, varies, "has several values for one patient", fix)
        first = ~keys.duplicated()
        values = self.keys.map(table[column][first].set_axis(keys[first]))
        self._refuse_other_punctuation(table, keys[~keys.isin(self.keys)], keys)
        if absent := self.keys[~self.keys.isin(keys)].nunique():
            survival = self._plan.survival
            lists_only_events = survival.present and "status" in self._plan.roles_of(name)
            remark = self._remarks.note if lists_only_events else self._remarks.warn
            remark(
                f"{source_of(table)} has no row for {absent:,} of the patients, so their "
                f"{column!r} is missing."
            )
        joined = self.everyone.drop(
            columns=[x for x in self.everyone if normalise_name(x) == normalise_name(column)]
        )
        joined[column] = values
        for key, by_column in table.attrs.items():
            if isinstance(by_column, dict):
                others = {x: item for x, item in joined.attrs.get(key, {}).items() if x != column}
                joined.attrs[key] = others | {x: by_column[x] for x in by_column.keys() & {column}}
        declared(joined)["sources"] = declared(joined).get("sources", {}) | {
            column: source_of(table)
        }
        self.everyone = self._tables[self._plan.data.path, self._plan.data.sheet] = joined

    def _file_with(self, name: str) -> str | None:
        """Another of the plan's files, or one beside its [data] file, that has this column."""
        data = self._plan.data
        beside = [Path(data.file).with_name(x.name) for x in data_files(data.path.parent)[:20]]
        for file in dict.fromkeys(
            [*(x.file for x in self._plan.sources), *map(Path.as_posix, beside)]
        ):
            with suppress(InputError):
                if has_column(read_cells(self._plan.path.parent / file), name):
                    return file
        return None

    def _table(self, source: Source) -> pd.DataFrame:
        place = (source.path, source.sheet)
        if place not in self._tables:
            table = self._tables[place] = self._files.table(source)
            for note in declared(table)["notes"]:
                self._remarks.note(note)
            self.hashes[source.file] = self._files.sha256(source.path)
        return self._tables[place]

    def _id_columns(self) -> tuple[str, ...]:
        if self._plan.id:
            return self._plan.id
        likely = unstated_id(self.everyone, self._in_use(self.everyone))
        if len(self._plan.sources) > 1:
            raise InputError(
                "Rows from another file, sheet or `where` are joined by patient. Under [data], "
                "name the column that identifies them, like:\n  "
                + setting("id", likely or "USUBJID")
            )
        # Without an id in the plan, an obvious one still shows up patients who are there twice.
        return (likely,) if likely else ()

    def _in_use(self, table: pd.DataFrame) -> list[str]:
        roles = self._plan.roles.items()
        used = {normalise_name(name) for name, its in roles if {*its} - {"id", "population"}}
        return [column for column in table if normalise_name(column) in used]

    def _check_for_lost_patients(self, selected: pd.DataFrame) -> None:
        """A condition on a visit or a parameter chooses rows, and is not meant to drop patients."""
        if self.keys.is_unique:
            return
        on_rows = {}
        is_eligible = pd.Series(True, self.keys.index)
        for name, wanted in [*self._plan.data.where.items(), *self._plan.within.items()]:
            cells = self.reader.cells(self.everyone, name)
            if (cells.text[~cells.missing].groupby(self.keys).nunique() > 1).any():
                on_rows[name] = wanted
            else:
                is_eligible &= cells.matches(wanted)
        lost = self.keys[is_eligible & ~self.keys.isin(self.keys[selected.index])].nunique()
        if on_rows and lost:
            self._remarks.warn(
                f"The condition {describe(on_rows.items())} leaves out {counted(lost, 'patient')} "
                "with no such row. If they lack it because they died or left, the result is "
                "biased.",
                "Under [data], choose rows that every patient has. Choose an endpoint's rows with "
                "a where of its own, under [survival] or [response].",
                kind="implausible",
            )

    def _check_without_id(self, rows: pd.DataFrame) -> None:
        """With no id in the plan, look for other signs that a patient has several rows."""
        if self._plan.id:
            return
        if column := parameter_column(rows, self._in_use(rows), bool(self._id)):
            raise InputError(
                f"{source_of(rows)} has rows for several endpoints: column {column!r} holds "
                f"{with_counts(texts(rows, column))}. If each row is another patient, name their "
                "column as id. Otherwise choose the endpoint with a where under [data]."
            )
        if not self._id:
            self._remarks.note(
                "No column identifies the patients, so they were not checked for repeats."
            )
            return
        ids = keys_of(rows, list(self._id))[~missing_in(rows, self._id[0])]
        if shared := ids[ids.duplicated()].nunique():
            self._remarks.warn(
                f"Some patients may be analysed twice: {counted(shared, 'value')} of "
                f"{self._id[0]} in {source_of(rows)} {'stands' if shared == 1 else 'stand'} in "
                "more than one arm.",
                "If each arm numbers its own patients, list both columns as id. Otherwise, under "
                f"[data], set:\n  {setting('id', self._id[0])}",
                kind="implausible",
            )

    def _patient_keys(self) -> pd.Series:
        table = self.everyone
        if self._plan.id:
            return self._keys_in(self._plan.data, table)
        numbers = table.index.to_series()
        if not self._id:
            return numbers
        # Each arm may number its patients from 1.
        arm = find_column(table, self._plan.arms.column)
        stated = table[arm].mask(missing_in(table, arm))
        of_the_patient = stated.groupby(keys_of(table, [self._id[0]])).transform("first")
        with_arms = table.assign(**{arm: stated.where(stated.notna(), of_the_patient)})
        keys = keys_of(with_arms, [self._id[0], arm])
        return keys.where(~missing_in(table, self._id[0]), numbers)

    def _keys_in(self, source: Source, rows: pd.DataFrame) -> pd.Series:
        """The patient of each of these rows of a source."""
        for name in self._id:
            if source.path != self._plan.data.path or source.sheet != self._plan.data.sheet:
                self._require_id(rows, name)
            asked = (source.path, source.sheet, name, rows.index.to_numpy().tobytes())
            if asked not in self._files.ids:
                self._files.ids[asked] = self.reader.codes(rows, name, "id", [])
            column = self.reader.restate(self._files.ids[asked], "id")
            column.cells.refuse(
                column.values.isna(), "has no id", f"Fill it in. {NO_PATIENT}, delete it."
            )
        return self._all_keys_in(source)[rows.index]

    def _require_id(self, rows: pd.DataFrame, name: str) -> None:
        """Another file may have the id under another name."""
        if has_column(rows, name):
            return
        ids = set(texts(self.everyone, find_column(self.everyone, name)))
        columns = rows.columns[~rows.columns.duplicated(keep=False)]
        shared = {x: len(ids.intersection(texts(rows, x))) for x in columns}
        other = max(shared, key=lambda x: shared[x])
        if shared[other] > len(ids) / 2 or shared[other] == texts(rows, other).nunique() > 5:
            raise InputError(
                f"{source_of(rows)} has no column {name!r}, but its column {other!r} holds the "
                f"patients' ids. The id needs one name in every file: rename {other!r} to {name!r} "
                f"there, or do so in {SCRIPT}."
            )

    def _all_keys_in(self, source: Source) -> pd.Series:
        place = (source.path, source.sheet)
        if place not in self._files.patient_keys:
            table = self._table(source)
            self._files.patient_keys[place] = keys_of(table, self._ids_in(table))
        return self._files.patient_keys[place]

    def _joining_keys(self, source: Source, rows: pd.DataFrame) -> pd.Series:
        """Ids are text; but where one file has 007 and the other only 7, they are one patient."""
        keys = self._keys_in(source, rows)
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
        # An endpoint's rows may go on after a cutoff, and are then not counted or described.
        is_data = section == "data"
        is_told = is_data or self._plan.cutoff is None
        reader = self.reader if is_told else ColumnReader(self._plan, Remarks())
        conditions = [*source.where.items(), *(self._plan.within.items() if is_data else ())]
        condition = describe(conditions)
        for name, wanted in conditions:
            name = self.own_column(name) if is_data else name
            role = "population" if is_data else f"rows for {section}"
            cells = reader.codes(rows, name, role, wanted).cells
            column = cells.name
            kept = cells.matches(wanted)
            if not kept.any():
                raise InputError(
                    f"No row of {source_of(table)} meets [{section}] where: "
                    f"{condition}. Choose among the values of {column!r}: "
                    f"{with_counts(cells.text)}."
                )
            reader.note_unmatched(cells, wanted)
            rows = rows[kept]
        if len(rows) < len(table):
            reader.remarks.note(
                f"For [{section}], {len(rows)} of the {len(table)} rows of {source_of(table)} "
                f"meet the condition {condition}."
            )
        return rows

    def _refuse_repeats(self, rows: pd.DataFrame, keys: pd.Series, sections: list[str]) -> None:
        keys = keys[rows.index]
        repeated = rows[keys.duplicated(keep=False)]
        if repeated.empty:
            return
        first = repeated[keys[repeated.index] == keys[repeated.index[0]]]
        advice = on_repeats(self._plan, rows, keys, self._in_use(rows), sections)
        raise InputError(
            f"{source_of(rows)} has several rows for one patient: rows {first_few(first.index)} "
            f"have the same {' and '.join(self._id)}. {advice}"
        )


def describe(conditions: Iterable[tuple[str, list[Value]]]) -> str:
    """The items of a `where` in words: ITTFL = Y and SITE = 1 or 2."""
    return " and ".join(
        f"{column} = {' or '.join(as_text(value) or 'blank' for value in values)}"
        for column, values in conditions
    )
