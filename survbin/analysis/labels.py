"""What the outputs call a trial's arms, its columns and their values."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from survbin.formatting import UNNAMED_ARMS, briefly, capitalised, joined
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.values import as_text, match_key
from survbin.reading.plans.keys import listed
from survbin.reading.plans.plan import Plan, Source, Value
from survbin.reading.variables.column import Description

_A_POPULATION = re.compile(r"(?i)(.+ (?:set|population))(?: flag)?")


def headings(arms: tuple[str, str]) -> list[str]:
    if briefly(arms) == UNNAMED_ARMS:
        return ["Control", "Treatment"]
    return list(map(capitalised, arms))


def with_key(caption: str, arms: tuple[str, str]) -> str:
    """A caption that says which arm has which role, where the arms go by their roles."""
    if briefly(arms) == arms:
        return caption
    return f"{caption} Control: {arms[0]}. Treatment: {arms[1]}."


@dataclass(frozen=True)
class Labels:
    """The plan's own labels and, once the `columns` have been read, those of the files."""

    plan: Plan
    columns: Sequence[Description] = ()

    @property
    def arms(self) -> tuple[str, str]:
        """Control, then treatment, as far as they are known without the data."""
        arms = self.plan.arms
        control = self.levels(arms.column, listed(arms.control))
        treatment = self.levels(arms.column, listed(arms.treatment))
        if not control or not treatment or any(x.isdecimal() for x in (*control, *treatment)):
            return UNNAMED_ARMS
        return " + ".join(control), " + ".join(treatment)

    def column(self, name: str) -> str:
        """Its label and unit, or else its name."""
        described = self._described(name) or self.plan.stated(name)
        label = described.label or name
        unit = described.unit or ""
        return label if unit.casefold() in label.casefold() else f"{label} ({unit})"

    def name(self, column: str) -> str:
        """For a sentence, which needs no unit."""
        return (self._described(column) or self.plan.stated(column)).label or column

    def heading(self, column: str) -> str:
        """For a table. A label gets a capital, and a bare name stays as it is in the file."""
        has_label = (self._described(column) or self.plan.stated(column)).label
        return capitalised(self.column(column)) if has_label else self.column(column)

    def level_heading(self, column: str, level: str) -> str:
        """Likewise for a level that the plan has put into words."""
        return capitalised(level) if self.plan.stated(column).levels else level

    def all_of(self, names: Iterable[str]) -> str:
        return joined(map(self.name, names))

    def variable(self, name: str) -> str:
        """For a sentence that says where something was read."""
        return f"the variable “{self.name(name)}”"

    def in_full(self, column: str) -> str:
        """Its name in the file, with any label."""
        label = self.name(column)
        return column if label == column else f"{column} (“{label}”)"

    def levels(self, name: str, values: Iterable[Value]) -> list[str]:
        """The values that the plan lists for a column, each by its label if it has one."""
        described = self._described(name)
        codes = (described and described.codes) or self.plan.stated(name).levels or {}
        by_code = {match_key(code): label for code, label in codes.items()}
        by_code |= {match_key(label): label for label in codes.values()}
        return [by_code.get(match_key(value), as_text(value)) for value in values]

    def any_of(self, name: str, values: Iterable[Value]) -> str:
        quoted = [f"“{level}”" if level else "blank" for level in self.levels(name, values)]
        return " or ".join(quoted) or "not blank"

    def records(self, source: Source | None) -> str:
        """After a variable's name, the rows in which it is read."""
        if source is None or not source.where:
            return ""
        return f" (records with {self.condition(source.where.items())})"

    def holding(self, name: str, values: Iterable[Value], source: Source | None = None) -> str:
        return f"{self.variable(name)}{self.records(source)} is {self.any_of(name, values)}"

    def follow_up(self) -> str:
        """Where the survival times come from."""
        survival = self.plan.survival
        if survival.time:
            return f"taken from {self.variable(survival.time)}"
        ends = " or else ".join(map(self.variable, listed(survival.end)))
        return f"counted from {self.variable(str(survival.start))} to {ends}"

    def condition(self, conditions: Iterable[tuple[str, list[Value]]]) -> str:
        """Such as: ITTFL = Y and Site = North or South."""
        parts = []
        for name, values in conditions:
            levels = " or ".join(level or "blank" for level in self.levels(name, values))
            sign = "" if levels.startswith(tuple("<>≤≥")) else "= "
            parts.append(f"{self.column(name)} {sign}{levels}")
        return " and ".join(parts)

    def patients(self, conditions: Iterable[tuple[str, list[Value]]]) -> str:
        """Such as: patients in the full analysis set with Site = North."""
        populations = []
        others = []
        for name, values in conditions:
            population = _A_POPULATION.fullmatch(self.name(name))
            levels = {level.casefold() for level in self.levels(name, values)}
            if population and levels <= {"y", "yes"}:
                populations.append(population[1])
            else:
                others.append((name, values))
        phrase = "patients"
        if populations:
            phrase += f" in the {' and the '.join(populations)}"
        return f"{phrase} with {self.condition(others)}" if others else phrase

    @property
    def adjustment(self) -> str:
        """What the tests and the differences are adjusted for; nothing if they are crude."""
        parts = []
        if self.plan.strata:
            parts.append(f"stratified by {self.all_of(self.plan.strata)}")
        if self.plan.covariates:
            parts.append(f"covariate-adjusted for {self.all_of(self.plan.covariates)}")
        return ", and ".join(parts)

    def _described(self, name: str) -> Description | None:
        alike = (x for x in self.columns if normalise_name(x.name) == normalise_name(name))
        return next(alike, None)
