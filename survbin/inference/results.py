"""What the tests return, and how any result shows itself in a terminal and in Jupyter."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from survbin.errors import InputError
from survbin.formatting import fixed, for_the_console, on_each, p_value, significant
from survbin.inference.settings import Settings
from survbin.method.extensions.trial import Trial
from survbin.pickles import Picklable

_WIDTH = 88
SIDES = {"greater": "one-sided", "less": "one-sided (for harm)", "two-sided": "two-sided"}
DIRECTIONS = {
    "greater": "one-sided, for benefit",
    "less": "one-sided, for harm",
    "two-sided": "two-sided",
}


class Result(Picklable, ABC):
    """A table of numbers under a heading, with remarks below."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The result's numbers, unrounded."""

    @abstractmethod
    def _text(self) -> list[str]:
        """The heading, then any remarks."""

    def __repr__(self) -> str:
        heading, *remarks = (
            textwrap.fill(
                line, _WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
            )
            for line in self._text()
        )
        return for_the_console("\n".join([heading, self._rounded().to_string(), *remarks]))

    def _repr_html_(self) -> str:
        heading, *remarks = map(escape, [*self._text(), *self._context()])
        table = self._rounded().to_html(border=0)
        return f"<p><strong>{heading}</strong></p>{table}<p>{'<br>'.join(remarks)}</p>"

    def _rounded(self) -> pd.DataFrame:
        return rounded(self.to_frame())

    def _context(self) -> Sequence[str]:
        """What a reader of a report needs too, since the call is not shown there."""
        return ()


def context_of(trial: Trial) -> tuple[str, ...]:
    sizes = np.bincount(trial.patients.treat)
    kinds = {"stratified": trial.stratum, "covariate-adjusted": trial.covariates}
    adjusted = " and ".join(name for name, x in kinds.items() if x is not None) or "unadjusted"
    return (f"Patients: {on_each(sizes, trial.arms)}. Tests and differences are {adjusted}.",)


def rounded(frame: pd.DataFrame) -> pd.DataFrame:
    """A table of numbers as text."""
    cells = {name: [_cell(name, x) for x in frame[name]] for name in frame}
    return pd.DataFrame(cells, frame.index.rename(None))


def _cell(column: str, value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    if pd.isna(value):
        return "–"
    if column == "at":
        return f"{value:.5g}"
    if "pvalue" in column or column == "spent":
        return p_value(value)
    return (
        fixed(value, 3)
        if column in ("statistic", "boundary", "efficacy", "stop")
        else significant(value, 4)
    )


@dataclass(frozen=True, repr=False)
class EndpointResult(Result):
    """The test of one endpoint: `statistic` is `u / sd`, and positive favours treatment."""

    endpoint: str
    statistic: float
    pvalue: float
    u: float
    sd: float
    alternative: str
    notes: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        columns = {"statistic": self.statistic, "pvalue": self.pvalue, "u": self.u, "sd": self.sd}
        return pd.DataFrame(columns, [self.endpoint])

    def _text(self) -> list[str]:
        return [
            f"Test of the {self.endpoint} endpoint ({DIRECTIONS[self.alternative]})",
            *self.notes,
        ]


@dataclass(frozen=True, repr=False)
class CombinedResult(Result):
    """The combined test and its two parts. `horizon` is where the comparison really ends."""

    statistic: float
    pvalue: float
    correlation: float
    covariance: float
    binary: EndpointResult
    survival: EndpointResult
    settings: Settings
    horizon: float
    notes: tuple[str, ...]
    cautions: tuple[str, ...] = field(default=(), kw_only=True)
    trial: Trial | None = field(default=None, kw_only=True, compare=False)

    @property
    def patients(self) -> Trial:
        if self.trial is None:
            raise InputError("This result was saved without its patients. Run lstats again.")
        return self.trial

    @property
    def influence(self) -> pd.DataFrame:
        """Each patient's influence on the two differences, in the order given.

        A column's sum of squares is that difference's unpooled variance. Whatever the method,
        these are the default's values.
        """
        fit = self.settings.fit_trial(self.patients)
        parts = {"binary": fit.response, "survival": fit.survival(self.settings.weight)}
        return pd.DataFrame(
            {name: part.influence for name, part in parts.items()}, self.patients.index
        )

    def to_frame(self) -> pd.DataFrame:
        combined = pd.DataFrame({"statistic": self.statistic, "pvalue": self.pvalue}, ["combined"])
        return pd.concat([combined, self.binary.to_frame(), self.survival.to_frame()])

    def _context(self) -> Sequence[str]:
        return context_of(self.trial) if self.trial else ()

    def _text(self) -> list[str]:
        return [
            f"Combined test of response and survival ({DIRECTIONS[self.settings.alternative]})",
            f"Correlation of the two statistics: {fixed(self.correlation, 3)}",
            str(self.settings),
            *self.notes,
            *(f"Caution: {caution}" for caution in self.cautions),
        ]


@dataclass(frozen=True, repr=False)
class ResampledResult(CombinedResult):
    """A combined test whose `pvalue` comes from resampling.

    By permutation the two endpoints' p-values do too; by the bootstrap they stay asymptotic.
    `n_failed` counts the resamples in which z could not be computed.
    """

    resampling: str
    n_resamples: int
    n_failed: int

    def _text(self) -> list[str]:
        heading, *remarks = super()._text()
        failed = f", {self.n_failed:,} without a z" if self.n_failed else ""
        which = "All p-values" if self.resampling == "permutation" else "Combined p-value"
        how = f"{which} by {self.resampling}: {self.n_resamples:,} resamples{failed}"
        return [heading, how, *remarks]
