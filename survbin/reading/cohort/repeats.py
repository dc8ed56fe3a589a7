"""Advice on a file with several rows for one patient. No line that it gives may lose a patient."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from survbin.reading.cohort.conventions import names_a_place
from survbin.reading.cohort.identity import PARAMETER_HINTS, names_parameters, telling_column
from survbin.reading.formats.columns import find_column, has_column, normalise_name
from survbin.reading.formats.values import missing_in, texts, with_counts
from survbin.reading.plans.keys import BLANK
from survbin.reading.plans.plan import SCRIPT, Plan, Source
from survbin.reading.plans.text import setting, written

Choices = list[list[str]]

_MOST_CHOICES = 6
_BY_HAND = (
    "If they are different patients, give as id under [data] all the columns that tell them apart. "
    f"If a row was entered twice, delete the copy. Otherwise choose among them in {SCRIPT}."
)


@dataclass
class Repeats:
    """`keys` and `arms` give each row's patient and arm, and `in_use` the plan's columns."""

    plan: Plan
    rows: pd.DataFrame
    keys: pd.Series
    arms: pd.Series
    in_use: list[str]
    identifier: tuple[str, ...]

    @cached_property
    def _column(self) -> str | None:
        return telling_column(self.rows[self.keys.duplicated(keep=False)], self.keys, self.in_use)

    @cached_property
    def _varying(self) -> list[str]:
        distinct = self.rows[self.in_use].groupby(self.keys).nunique(dropna=False)
        return list(distinct.columns[distinct.max() > 1])

    @property
    def _is_by_visit(self) -> bool:
        return all("response" in self.plan.roles_of(name) for name in self._varying)

    @property
    def _survival_varies(self) -> bool:
        names = set(map(normalise_name, self.plan.survival.columns))
        return any(normalise_name(name) in names for name in self._varying)

    @property
    def _are_parameters(self) -> bool:
        column = self._column or ""
        is_hinted = normalise_name(column) in PARAMETER_HINTS
        return bool(column) and (is_hinted or names_parameters(self.rows, column))

    def advice(self, section: str) -> str:
        """`section` is the table of the plan that chose these rows."""
        if section == "data" and (place := self._place_of_the_ids()):
            line = setting("id", [place, *self.identifier])
            return f"If each {place} numbers its own patients, under [data], set:\n  {line}"
        column = self._column
        is_the_only_table = section == "data" and len(self.plan.sources) == 1
        if column and is_the_only_table and (advice := self._for_one_table(column)):
            return advice
        fix = self._by_condition(section, column) if column else _BY_HAND
        is_response = "response" in section or (column and is_the_only_table and self._is_by_visit)
        if is_response and self._may_be_one_series:
            return (
                'Under [response], visits = "any" counts a response in any of them. Use either '
                f"that or what follows, and not both. {fix}"
            )
        return fix

    @property
    def _may_be_one_series(self) -> bool:
        """Of visits; and not of several parameters, or of several readers at each visit."""
        if self._are_parameters or self.plan.response.any_visit:
            return False
        choices = self._choices
        return not (self._column and choices and self._repeats_among(self._column, choices[0]))

    def _place_of_the_ids(self) -> str | None:
        """A site or a stratum within which the ids are unique, while the follow-up differs."""
        if not self._survival_varies:
            return None
        for name in self.rows.columns[~self.rows.columns.duplicated(keep=False)]:
            is_a_place = names_a_place(name) or "stratum" in self.plan.roles_of(name)
            if (
                is_a_place
                and not pd.concat([self.keys, self.rows[name]], axis=1).duplicated().any()
            ):
                return str(name)
        return None

    def _for_one_table(self, column: str) -> str:
        line = f"under [response], add:\n  {setting('visits', 'any')}"
        if not self._varying:
            return (
                "The plan's columns are the same in all of a patient's rows. To read each patient "
                f"once, {line}"
            )
        if self._are_parameters:
            return self._if_the_response_is_a_parameter(column)
        if self._is_by_visit and not self._everybody_has_each_choice:
            return (
                "Only the response differs between them, and not every patient has every "
                f"{written(column)}. To use one of those, derive that response in {SCRIPT}. To "
                f"count a response in any of the rows, {line}"
            )
        return self._if_spread(column)

    @property
    def _everybody_has_each_choice(self) -> bool:
        cells = texts(self.rows, str(self._column))
        kept = (cells.isin(values).groupby(self.keys).any().all() for values in self._choices)
        return bool(self._choices) and all(kept)

    def _if_spread(self, column: str) -> str:
        """As in REDCap's export, where the arm and each endpoint are filled in on one row each."""
        plan = self.plan
        markers = {
            "data": plan.arms.column,
            "survival": plan.survival.columns[0] if plan.survival.present else plan.survival.status,
            "response": plan.response.column,
        }
        kept = {}
        has_visits = False
        for section, name in markers.items():
            if not (name and has_column(self.rows, name)):
                return ""
            is_filled = ~missing_in(self.rows, find_column(self.rows, name))
            values = list(texts(self.rows, column)[is_filled].unique())
            choices = [values]
            if section == "response" and self._repeats_among(column, values):
                choices, has_visits = self._choices, True
            if not (values and choices) or self._repeats_among(column, choices[0]):
                return ""
            kept[section] = choices
        if kept["data"][0] == kept["survival"][0] == kept["response"][0]:
            return ""
        opening = "The arm and the endpoints stand in different rows, so each table needs its line."
        advice = self._with_lines(opening, column, kept)
        if has_visits:
            advice += (
                "\nThe response was assessed several times. To count one at any visit, list all "
                f"the visits in that where, and add {setting('visits', 'any')}."
            )
        return advice

    def _if_the_response_is_a_parameter(self, column: str) -> str:
        """It is then blank in the rows of survival."""
        name = self.plan.response.column
        if not (name and has_column(self.rows, name)):
            return ""
        cells = texts(self.rows, column)
        assessed = list(cells[~missing_in(self.rows, find_column(self.rows, name))].unique())
        survival = overall_survival_among(cells)
        if not assessed or survival in assessed or len(assessed) == cells.nunique():
            return ""
        opening = (
            f"The column {written(column)} holds {with_counts(cells)}. Each endpoint has its own "
            "rows, so all these lines are needed."
        )
        response = assessed if len(assessed) == 1 else [BLANK]
        return self._with_lines(opening, column, {"survival": [[survival]], "response": [response]})

    def _with_lines(self, opening: str, column: str, kept: dict[str, Choices]) -> str:
        """`kept` has the values of the column that each table of the plan may keep."""
        lines = [opening]
        if not self.plan.id:
            lines.append(f"Under [data], add:\n  {setting('id', self.identifier[0])}")
        for section, choices in kept.items():
            lines.append(f"Under [{section}], {_one_of(self.plan.data, column, choices)}")
        return "\n".join(lines)

    def _repeats_among(self, column: str, values: list[str]) -> bool:
        return bool(self.keys[texts(self.rows, column).isin(values)].duplicated().any())

    def _by_condition(self, section: str, column: str) -> str:
        cells = texts(self.rows, column)
        holds = f"The column {written(column)} holds {with_counts(cells)}."
        sources = {"survival": self.plan.survival.source, "data": self.plan.data}
        source = sources.get(section, self.plan.response.source)
        if self._are_parameters:
            value = BLANK if section == "response" else overall_survival_among(cells)
            return f"{holds} To choose, {keeping(source, section, column, [value])}"
        choices = self._choices
        if not choices:
            return _BY_HAND
        if section != "response" and self._survival_varies:
            return (
                f"{holds} The follow-up differs between a patient's rows. If each row has it so "
                f"far, keep the last one for survival in {SCRIPT}, but take the response from all "
                "the rows. If they are different endpoints or periods, choose one with where under "
                f"[{section}]."
            )
        # A patient may lack a response, but not a row in the other tables.
        if section != "response" and not self._everybody_has_each_choice:
            return f"{holds} Not every patient has the same ones, so choose the rows in {SCRIPT}."
        return f"{holds} To choose, under [{section}], {_one_of(source, column, choices)}"

    @cached_property
    def _choices(self) -> Choices:
        """Each visit that most patients have, in the file's order. Only the user can choose."""
        if self._column is None:
            return []
        cells = texts(self.rows, self._column)
        name = self.plan.response.column
        if name and has_column(self.rows, name):  # a baseline visit has no response
            is_assessed = ~missing_in(self.rows, find_column(self.rows, name))
            cells = cells[cells.isin(cells[is_assessed])] if is_assessed.any() else cells
        choices: Choices = []
        while len(choices) < _MOST_CHOICES and (values := self._first_in_each_arm(cells)):
            choices.append(values)
            cells = cells[~cells.isin(values)]
        return choices

    def _first_in_each_arm(self, values: pd.Series) -> list[str]:
        """Values that keep a row for most patients of every arm; or none, as with dates."""
        chosen: list[str] = []
        for arm, patients in self.keys[self.rows.index].groupby(self.arms, sort=False):
            in_arm = values[self.arms[values.index] == arm]
            whose = self.keys[in_arm.index]
            half = patients.nunique() / 2
            if len(in_arm) and whose[in_arm.isin(chosen)].nunique() <= half:
                chosen.append(in_arm[~whose.duplicated()].value_counts(sort=False).idxmax())
            if whose[in_arm.isin(chosen)].nunique() <= half:
                return []
        return chosen


def overall_survival_among(parameters: pd.Series) -> str:
    """Any other endpoint is for the user to choose, so it is left blank."""
    usual = (x for x in parameters.unique() if normalise_name(x) in ("os", "overallsurvival"))
    return next(usual, BLANK)


def keeping(source: Source | None, section: str, column: str, values: list[str]) -> str:
    return f"under [{section}], give a condition like:  {_where(source, column, values)}"


def _one_of(source: Source | None, column: str, choices: Choices) -> str:
    lines = [f"  {_where(source, column, values)}" for values in choices]
    return "\n".join(["set the one that you mean:" if lines[1:] else "set:", *lines])


def _where(source: Source | None, column: str, values: list[str]) -> str:
    """The line that keeps these values of a column, with the conditions made already."""
    where = (source.where if source else {}) | {column: values}
    return setting("where", {name: x[0] if len(x) == 1 else x for name, x in where.items()})
