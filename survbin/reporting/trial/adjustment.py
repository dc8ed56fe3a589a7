"""The adjusted result beside the unadjusted one."""

import pandas as pd

from survbin.analysis import Analysis
from survbin.formatting import fixed, p_value, percent
from survbin.inference.effects import Effects
from survbin.inference.results import CombinedResult
from survbin.reporting.trial.phrases import coverage, duration, estimate, gain, mean_time, points


def adjustment_table(analysis: Analysis) -> pd.DataFrame:
    """Empty if the plan has no covariates. Its p-values are by the normal approximation."""
    if analysis.unadjusted is None:
        return pd.DataFrame()
    names = analysis.names
    ci = coverage(analysis)
    change = gain(analysis).capitalize()

    def column(test: CombinedResult, effects: Effects) -> dict[str, str]:
        return {
            f"Difference in {names.binary}, points ({ci})": estimate(
                effects.response_difference, points
            ),
            f"{change} in {mean_time(analysis)}, {analysis.plan.unit} ({ci})": estimate(
                effects.restricted_mean_difference, duration(analysis)
            ),
            f"z for {names.binary}": fixed(test.binary.statistic),
            f"z for {names.survival}": fixed(test.survival.statistic),
            "Combined z": fixed(test.statistic),
        } | ({} if analysis.looks else {"Combined p": p_value(test.pvalue)})

    plain = analysis.unadjusted
    both = [column(analysis.normal, analysis.effects), column(plain.test, plain.effects)]
    return pd.DataFrame(both, ["Adjusted, as planned", "Unadjusted"]).T


def precision_gained(analysis: Analysis) -> str:
    if analysis.unadjusted is None:
        return ""
    clauses = [
        f"{'lowers' if share >= 0 else 'raises'} the variance for {getattr(analysis.names, key)} "
        f"by {percent(abs(share))}"
        + (f", as would {percent(share / (1 - share), 0)} more patients" if share >= 0.01 else "")
        for key, share in analysis.unadjusted.variance_removed.items()
    ]
    return f"Adjustment {clauses[0]}. It {clauses[1]}."
