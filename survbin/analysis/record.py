"""An analysis as plain data, for `survbin analyze --json`. docs/json.md describes it."""

import math
from datetime import date
from importlib.metadata import version
from typing import Any

import numpy as np

from survbin.analysis.claims import is_one_comparison
from survbin.analysis.family import FamilyAnalysis
from survbin.analysis.headline import headline
from survbin.analysis.result import Analysis
from survbin.analysis.sensitivity import Unadjusted, Variation
from survbin.inference.closed import ClosedResult, closed_test
from survbin.inference.effects import UNKNOWN, Effects
from survbin.inference.maximum import MaxResult
from survbin.inference.results import ResampledResult
from survbin.inference.sequential.paths import SequentialResult
from survbin.inference.settings import DEFAULTS
from survbin.reading.plans.plan import Resampling

FORMAT = 1  # raised when a key is removed or changes its meaning, not when one is added


def versions() -> dict[str, str]:
    """The versions of the packages that compute the numbers.

    Parameters
    ----------
    None

    Returns
    -------
    dict
        Each package's version, by its name.

    Examples
    --------
    >>> list(versions())
    ['survbin', 'numpy', 'scipy', 'pandas']
    """
    return {name: version(name) for name in ("survbin", "numpy", "scipy", "pandas")}


def as_record(analysis: Analysis | FamilyAnalysis) -> dict[str, Any]:
    """Give an analysis as plain data, as `survbin analyze --json` prints it.

    Parameters
    ----------
    analysis
        The result of `analyze`.

    Returns
    -------
    dict
        Only what JSON can hold, and no patient's row. A value that is not reached or not estimable
        is None.

    Examples
    --------
    >>> from survbin.analysis import analyze
    >>> analysis = analyze("data/example/plan.toml")
    >>> as_record(analysis)["arms"]["control"]["n"]
    200
    """
    record = {
        "format": FORMAT,
        "title": analysis.plan.title,
        "unit": analysis.plan.unit,
        "simulated": analysis.plan.simulated,
        "reconstructed": analysis.plan.reconstructed,
        "prespecified": analysis.plan.is_prespecified,
        "varied": analysis.plan.varied or None,
        "alpha": analysis.plan.alpha,
        "headline": headline(analysis),
        **(_family(analysis) if isinstance(analysis, FamilyAnalysis) else _comparison(analysis)),
        "warnings": analysis.warnings,
        "notes": analysis.notes,
        "versions": versions() | {"statsmodels": None},  # a key of format 1; no longer used
    }
    return _plain(record)


def _family(analysis: FamilyAnalysis) -> dict[str, Any]:
    family = analysis.family
    rows = family.to_frame().reset_index(names="name").to_dict("records")
    for k, (hypothesis, member) in enumerate(analysis.members):
        described = _comparison(member)
        rows[k] |= {
            "endpoint": hypothesis.endpoint,
            "where": hypothesis.where,
            "unit": member.plan.unit,
            "weight": family.weights[k],
            "passes": family.transitions[k].tolist(),
            "correlations": family.correlation[k].tolist(),
        }
        rows[k] |= {key: described[key] for key in ("names", "settings", "arms", "flow", "effects")}
        if is_one_comparison(analysis):
            rows[k] |= _endpoints(member.closed)
        if not member.plan.response.column:  # it was not read, so it is not 0
            rows[k]["effects"]["response_difference"] = UNKNOWN
            for arm in rows[k]["arms"].values():
                arm |= {"responders": None, "response": UNKNOWN, "missing_response": None}
    return {
        "family": rows,
        "estimand": analysis.plan.estimand,
        "columns": analysis.columns,
        "sha256": analysis.hashes,
    }


def _comparison(analysis: Analysis) -> dict[str, Any]:
    plan = analysis.plan
    patients = analysis.patients
    test = analysis.test
    approximation = "permutation" if plan.by_permutation else "normal"
    return {
        **_pick(test, "statistic", "pvalue", "correlation", "covariance", "horizon"),
        "pvalue_by": "sequential" if analysis.is_sequential else approximation,
        **_looks(analysis.looks, analysis.conditional_power),
        "names": _pick(analysis.names, "binary", "survival", "competing"),
        "significant": analysis.significant,
        **_endpoints(analysis.closed),
        "closed": _pick(analysis.closed, "consonant", "pvalue"),
        "settings": {name: x for name, x in vars(test.settings).items() if name in DEFAULTS}
        | {
            "weight": str(test.settings.weight),
            "strata": plan.strata,
            "covariates": plan.covariates,
        },
        "arms": {
            role: {"label": label, **vars(arm), "missing_response": patients.missing_response[role]}
            for role, label, arm in (
                ("control", patients.control, analysis.effects.control),
                ("treatment", patients.treatment, analysis.effects.treatment),
            )
        },
        "columns": patients.columns,
        "flow": patients.flow.reset_index().to_dict("records"),
        "effects": _effects(analysis.effects),
        "unadjusted": _unadjusted(analysis.unadjusted),
        "strata": None
        if analysis.strata is None
        else analysis.strata.reset_index(names="stratum").to_dict("records"),
        "max_test": _maximum(analysis.maximum),
        "permutation": _resampled(analysis.permutation, plan.permutation),
        "bootstrap": _resampled(analysis.bootstrap, plan.bootstrap),
        "sensitivity": [_variation(variation) for variation in analysis.sensitivity],
        **analysis.sections._asdict(),
        "family": None,
        "sha256": patients.hashes,
    }


def _pick(source: object, *names: str) -> dict[str, Any]:
    """Attributes whose names are keys of the JSON."""
    return {name: getattr(source, name) for name in names}


def _looks(result: SequentialResult | None, chances: dict[str, float] | None) -> dict[str, Any]:
    if result is None:
        return {"looks": None, "interim": None}
    frame = result.to_frame().assign(
        futility=result.futility, harm=result.harm, database=result.sources
    )
    looks = frame.to_dict("records")
    for path in (result.binary, result.survival):
        rows = path.to_frame().drop(columns="at").to_dict("records")
        looks = [look | {path.endpoint: row} for look, row in zip(looks, rows, strict=True)]
    return {
        "looks": [
            look | _pick(test.settings, "tau", "wb")
            for look, test in zip(looks, result.looks, strict=True)
        ],
        "interim": _pick(result, "decision", "crossed_at", "to_come", "next_boundary")
        | _pick(result, "is_final", "harm_at", "unused", "changes", "performed")
        | {
            "shown_at": {"binary": result.binary.shown_at, "survival": result.survival.shown_at},
            "correlation": result.correlation.tolist(),
            "conditional_power": chances,
        },
    }


def _effects(effects: Effects) -> dict[str, Any]:
    return {
        name: x
        for name, x in vars(effects).items()
        if name not in ("control", "treatment", "notes", "good", "context")
    }


def _unadjusted(plain: Unadjusted | None) -> dict[str, Any] | None:
    if plain is None:
        return None
    return {
        **_pick(plain.test, "statistic", "pvalue", "correlation"),
        **_endpoints(closed_test(plain.test)),
        "effects": _effects(plain.effects),
        "variance_removed": plain.variance_removed,
    }


def _endpoints(closed: ClosedResult) -> dict[str, Any]:
    test = closed.test
    return {
        result.endpoint: _pick(result, "statistic", "pvalue", "u", "sd") | {"adjusted_pvalue": p}
        for result, p in ((test.binary, closed.binary), (test.survival, closed.survival))
    }


def _maximum(result: MaxResult | None) -> dict[str, Any] | None:
    if result is None:
        return None
    candidates = [
        {"wb": settings.wb, "weight": str(settings.weight), "statistic": z}
        for settings, z in zip(result.candidates, result.statistics, strict=True)
    ]
    return _pick(result, "statistic", "pvalue", "best") | {"candidates": candidates}


def _resampled(result: ResampledResult | None, asked: Resampling | None) -> dict[str, Any] | None:
    if result is None or asked is None:
        return None
    return (
        _pick(result, "statistic", "pvalue", "n_resamples", "n_failed")
        | {"seed": asked.seed}
        | (_endpoints(closed_test(result)) if result.resampling == "permutation" else {})
    )


def _variation(variation: Variation) -> dict[str, Any]:
    numbers = {"statistic": None, "pvalue": None}
    if variation.result:
        numbers = _pick(variation.result, "statistic", "pvalue")
    return _pick(variation, "choice", "value", "planned", "refusal") | numbers


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, str):
        return str(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
