"""Summarise, print and plot the tables of simulation studies, with their Monte Carlo errors."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.special import ndtri

from survbin.formatting import fixed
from survbin.method.arrays import Floats
from survbin.simulation.study import Tally
from survbin.studies.paper_size import PAPER_SIZE

METHOD_NAMES = {"influence": "Default", "paper": "As printed", "r": "R SurvBin"}

CLEARLY = 3  # standard errors; among many estimates, chance alone would often pass 2

_PERTURBATIONS = 1000


class Estimate(NamedTuple):
    """A simulated value and its Monte Carlo standard error."""

    mean: float
    mcse: float

    @classmethod
    def of(cls, replicates: Floats) -> "Estimate":
        summary = Tally.of(replicates).summary()
        return cls(summary["mean"], summary["mcse"])

    def __str__(self) -> str:
        return f"{fixed(self.mean, 4)} ({fixed(self.mcse, 4)})"

    def errors_from(self, target: float) -> float:
        """How many standard errors the value lies above the target."""
        return (self.mean - target) / self.mcse


def select(results: pd.DataFrame, **levels: Any) -> pd.DataFrame:
    """The rows in which each named column has the given value."""
    return results[(results[list(levels)] == pd.Series(levels)).all(axis=1)]


def estimate(results: pd.DataFrame, **levels: Any) -> Estimate:
    """The one row with these values."""
    ((mean, mcse),) = select(results, **levels)[["mean", "mcse"]].to_numpy()
    return Estimate(float(mean), float(mcse))


def largest(results: pd.DataFrame) -> Estimate:
    return Estimate(*results.loc[results["mean"].idxmax(), ["mean", "mcse"]])


def span(results: pd.DataFrame | pd.Series, digits: int = 3) -> str:
    """The range of a study's means, or of any values."""
    values = results["mean"] if isinstance(results, pd.DataFrame) else results
    low, high = (fixed(x, digits) for x in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def above(results: pd.DataFrame, nominal: float) -> pd.DataFrame:
    """The rows that are clearly too high."""
    return results[results["mean"] > nominal + CLEARLY * results["mcse"]]


def below(results: pd.DataFrame, nominal: float) -> pd.DataFrame:
    return results[results["mean"] < nominal - CLEARLY * results["mcse"]]


def side_by_side(
    results: pd.DataFrame,
    keys: list[str],
    across: str,
    marked: pd.DataFrame | None = None,
    digits: int = 3,
) -> pd.DataFrame:
    """A row for each scenario and a column for each level of `across`, with `marked` starred."""
    starred = results.index.isin([] if marked is None else marked.index)
    cells = [
        f"{fixed(mean, digits)}{'*' if star else ''} ({fixed(mcse, digits)})"
        for mean, mcse, star in zip(results["mean"], results["mcse"], starred.tolist(), strict=True)
    ]
    rows = results.assign(cell=cells).groupby(keys, sort=False)
    wide = pd.DataFrame(
        [dict(zip(scenario[across], scenario["cell"], strict=True)) for _, scenario in rows]
    )
    wide = wide.rename(columns=lambda name: name[0].upper() + name[1:]).fillna("–")
    scenarios = rows["failed"].max().reset_index()
    failed = scenarios.pop("failed").map("{:,}".format).rename("Failed")
    labels = scenarios.map(lambda x: x if isinstance(x, str) else f"{x:g}".replace("-", "−"))
    columns = [labels, wide, failed] if results["failed"].any() else [labels, wide]
    return pd.concat(columns, axis=1)


def mean_of_scenarios(results: pd.DataFrame, same_trials: Sequence[str]) -> Estimate:
    """The mean of the rows' rates. Rows on one set of trials count as one, which errs large."""
    mean = results["mean"].mean()
    trials = results.groupby(list(same_trials))["replicates"].first().sum()
    return Estimate(float(mean), float(np.sqrt(mean * (1 - mean) / trials)))


def quantile_of_scenarios(
    results: pd.DataFrame, same_trials: Sequence[str], quantile: float = 0.5
) -> Estimate:
    """A quantile of the rows' means, where rows alike in `same_trials` came from one set of trials.

    The error is the quantile's spread when every row is moved by its own Monte Carlo error. A table
    does not say how closely rows on the same trials move together, so they are moved in step, which
    errs on the large side.
    """
    group = results.groupby(list(same_trials)).ngroup().to_numpy()
    noise = np.random.default_rng(0).standard_normal((_PERTURBATIONS, group.max() + 1))
    mean = results["mean"].to_numpy()
    mcse = results["mcse"].to_numpy()
    moved = np.quantile(mean + mcse * noise[:, group], quantile, axis=1)
    return Estimate(float(np.quantile(mean, quantile)), float(moved.std()))


def median_size(sizes: pd.DataFrame, factor: str, level: str, **choices: str) -> Estimate:
    """A cell of the paper's Table 2. The factor "weight" has levels such as "(0,1,1)"."""
    names = ("rho", "gam", "eta") if factor == "weight" else (factor,)
    levels = dict(zip(names, map(float, level.strip("()").split(",")), strict=True))
    return quantile_of_scenarios(select(sizes, **levels, **choices), list(PAPER_SIZE.scenarios[0]))


def plot_estimates(axes: Axes, results: pd.DataFrame, along: str, **style: Any) -> None:
    """Draw the means against a column, with 95% Monte Carlo intervals."""
    reach = ndtri(0.975) * results["mcse"]
    axes.errorbar(results[along], results["mean"], reach, elinewidth=0.8, **style)
