"""Several hypotheses, on their own arms, endpoints and populations, under one error rate."""

import inspect
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from survbin.arguments import number
from survbin.errors import InputError, did_you_mean, first_few, said_of
from survbin.inference.cautions import cautions
from survbin.inference.combined import combined_result, fit_response_test, fit_survival_test, lstats
from survbin.inference.fitted import FittedTest, prepare
from survbin.inference.graphs import Transitions, Weights, check_graph, graph_notes
from survbin.inference.results import Result
from survbin.inference.vectors import Table, Vector, as_flags, as_pandas, columns_of, gather
from survbin.method.arrays import Floats
from survbin.method.extensions.looks import between_looks
from survbin.method.extensions.multiplicity import adjusted_pvalues
from survbin.method.normal import pvalue, tails
from survbin.method.parts import influence_on_z
from survbin.notes import Note, as_note

_OPTIONS = [
    *inspect.signature(lstats).parameters.keys() - {"treat", "data", "control"},
    "treatment",
    "where",
]
_MIXED = Note(
    "One-sided and two-sided hypotheses are mixed, so Bonferroni's test was used, without the "
    "correlations.",
    "multiplicity",
)
_VECTORS = (
    "time",
    "status",
    "binary",
    "known",
    "response_time",
    "competing",
    "strata",
    "covariates",
)


@dataclass(frozen=True, repr=False, eq=False)
class FamilyResult(Result):
    """The tests of a family. Each array follows the order of `names`. It holds no patient's row."""

    names: tuple[str, ...]
    statistics: Floats
    pvalues: Floats
    adjusted_pvalues: Floats
    correlation: Floats
    weights: Floats
    transitions: Floats
    alpha: float
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @property
    def rejected(self) -> np.ndarray:
        return self.adjusted_pvalues <= self.alpha

    @property
    def has_many_arrows(self) -> bool:
        """Whether a drawing of the graph has no room to label them."""
        return int(np.count_nonzero(self.transitions)) > 8

    def to_frame(self) -> pd.DataFrame:
        columns = {"statistic": self.statistics, "pvalue": self.pvalues}
        columns |= {"adjusted_pvalue": self.adjusted_pvalues, "rejected": self.rejected}
        return pd.DataFrame(columns, pd.Index(self.names, name="hypothesis"))

    def _text(self) -> list[str]:
        return [
            f"A family of hypotheses, with a familywise error rate of {self.alpha:g}",
            *self.notes,
            *(f"Caution: {caution}" for caution in self.cautions),
        ]


def family_test(
    hypotheses: Mapping[str, Mapping[str, Any]],
    treat: Vector,
    control: object = 0,
    weights: Weights = None,
    transitions: Transitions = None,
    alpha: float = 0.025,
    *,
    data: Table | None = None,
) -> FamilyResult:
    """Test several hypotheses, and control the familywise error rate by the graphical procedure.

    The correlations of the tests are estimated from the patients whom they share.

    Parameters
    ----------
    hypotheses
        Up to 10, each under its name, with the options of `lstats`. With `binary` alone it is a
        test of response; with `time` and `status`, of survival; with all three, the combined test.
        `treatment` is its arm, or a list of arms to pool, and may be left out if there is only one.
        `where` is 1 for the patients in its population.
    treat, control
        Each patient's arm, and the value that means control.
    weights, transitions
        As in `graph_pvalues`, or dictionaries by the hypotheses' names, in which 0 is left out.
    alpha
        The familywise error rate.
    data
        A table whose columns the other arguments name.

    Returns
    -------
    FamilyResult
        `to_frame()` has each hypothesis's `statistic`, `pvalue`, multiplicity-adjusted
        `adjusted_pvalue` and whether it is `rejected`. `correlation` is the tests' matrix.
        Rejecting a combined hypothesis does not say which endpoint gained.

    Examples
    --------
    >>> import survbin
    >>> design = survbin.Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
    >>> hypotheses = {
    ...     "response": {"binary": "binary"},
    ...     "survival": {"time": "time", "status": "status", "tau": 24},
    ... }
    >>> family = family_test(hypotheses, "treat", data=design.simulate(300, rng=1))
    >>> family.to_frame()["rejected"].tolist()
    [False, True]
    """
    if not isinstance(hypotheses, Mapping) or not all(
        isinstance(x, Mapping) for x in hypotheses.values()
    ):
        raise InputError('hypotheses must be like {"response": {"binary": "responded"}, ...}.')
    data = as_pandas(data)
    graph = check_graph(list(hypotheses), weights, transitions)
    alpha = number("alpha", alpha, above=0, below=1)
    fitted_tests = {}
    rows = []
    for name, options in hypotheses.items():
        with blaming(name):
            fitted_tests[name], its_rows = _fit_hypothesis(options, treat, control, data)
            rows.append(its_rows)
    return family_of(fitted_tests, rows, graph, alpha)


def blaming(name: str) -> AbstractContextManager[None]:
    return said_of(f"The hypothesis {name!r} cannot be tested.")


def family_of(
    fitted_tests: Mapping[str, FittedTest],
    rows: Sequence[np.ndarray],
    graph: tuple[Floats, Floats],
    alpha: float,
) -> FamilyResult:
    """`rows` numbers each test's patients, so that a patient has one number in all."""
    tests = {}
    influences = []
    for name, fitted in fitted_tests.items():
        settings = fitted.settings
        fit = fitted.fit
        with blaming(name):
            if settings.method != "influence":
                raise InputError("A family needs the default method. Leave out method.")
            test = combined_result(fitted, only_weighted=True)
        tests[name] = replace(test, cautions=cautions(fitted, settings.wb))
        influences.append(influence_on_z(fit.response, fit.survival(settings.weight), settings.wb))
    correlation = between_looks(influences, rows, 1 + max(its_rows.max() for its_rows in rows))
    alternatives = [test.settings.alternative for test in tests.values()]
    z = np.array([test.statistic for test in tests.values()])
    p = np.array(list(map(pvalue, z, alternatives)))
    sign = np.where(np.equal(alternatives, "less"), -1, 1)
    sides = {*map(tails, alternatives)}
    joint = correlation * np.outer(sign, sign) if len(sides) == 1 else None

    notes = graph_notes(list(tests), *graph)
    if joint is None:
        notes.append(_MIXED)
    all_cautions = []
    for name, test in tests.items():
        notes += [as_note(note).about(name) for note in test.notes]
        all_cautions += [as_note(note).about(name) for note in test.cautions]
    weights, transitions = graph
    return FamilyResult(
        names=tuple(tests),
        statistics=z,
        pvalues=p,
        adjusted_pvalues=adjusted_pvalues(p, weights, transitions, joint, max(sides)),
        correlation=correlation,
        weights=weights,
        transitions=transitions,
        alpha=alpha,
        notes=tuple(notes),
        cautions=tuple(all_cautions),
    )


def _fit_hypothesis(
    options: Mapping[str, Any], treat: Vector, control: object, data: Table | None
) -> tuple[FittedTest, np.ndarray]:
    for key in options.keys() - set(_OPTIONS):
        raise InputError(
            f"It has no option {key!r}.{did_you_mean(key, _OPTIONS)} It takes treatment, where and "
            "the options of lstats, but no interim analyses or resampling."
        )
    given = {key: x for key, x in options.items() if x is not None}
    columns = {
        key: columns_of(key, given[key], data) if key in ("strata", "covariates") else {key: x}
        for key, x in given.items()
        if key in (*_VECTORS, "where") and not (key == "covariates" and len(x) == 0)
    }
    # All together, so that vectors in different orders are refused.
    vectors = gather(
        {"treat": treat} | {k: x for c in columns.values() for k, x in c.items()}, data
    )
    rows, treated = _patients(given.pop("treatment", None), vectors, control)
    for key, names in columns.items():
        cut = {name: pd.Series(vectors[name]).iloc[rows].reset_index(drop=True) for name in names}
        given[key] = cut.get(key, cut)
    given |= {"treat": treated, "data": None}
    timed = given.keys() >= {"time", "status"}
    if "binary" not in given and timed:
        return fit_survival_test(given).weighted(0), rows
    if "binary" in given and given.keys().isdisjoint({"time", "status"}):
        return fit_response_test(given).weighted(1), rows
    if not timed:
        raise InputError("Give it binary; or time and status; or all three.")
    return prepare(given), rows


def _patients(
    treatment: Any, vectors: Mapping[str, Any], control: object
) -> tuple[np.ndarray, np.ndarray]:
    """The rows of a hypothesis, and which of them are treated."""
    arm = pd.Series(np.asarray(vectors["treat"], dtype=object))
    if arm.isna().any():
        raise InputError("treat is missing for some patients. Give each patient's arm.")
    arms = f"The arms are {first_few(map(repr, arm.unique()))}."
    if treatment is None and len(treatment := [x for x in arm.unique() if x != control]) > 1:
        raise InputError(f"{arms} Name one as control, and one as its treatment.")
    chosen = list(treatment) if isinstance(treatment, list | tuple) else [treatment]
    for value in (control, *chosen):
        if not arm.eq(value).any():
            raise InputError(f"No patient's arm is {value!r}. {arms}")
    if control in chosen:
        raise InputError(f"{control!r} is both control and treatment. Name two different arms.")
    inside = as_flags("where", vectors.get("where", np.ones(arm.size)))
    treated = arm.isin(chosen).to_numpy()
    controls = arm.eq(control).to_numpy()
    if not ((inside & treated).any() and (inside & controls).any()):
        raise InputError(
            "Its population is empty, in one arm or in both. Check that where is 1 for its "
            "patients."
        )
    rows = np.flatnonzero(inside & (treated | controls))
    return rows, treated[rows]
