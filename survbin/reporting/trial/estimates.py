"""How a trial's estimates and intervals are written."""

import math
import re
from collections.abc import Callable, Iterable
from functools import partial

import pandas as pd

from survbin.analysis import Analysis
from survbin.analysis.headline import SOUGHT
from survbin.analysis.labels import with_key
from survbin.formatting import briefly, fixed, magnitude, significant
from survbin.inference.effects import Interval
from survbin.inference.results import SIDES
from survbin.reporting.trial.blocks import Block, Blocks, Table
from survbin.units import days_in

Show = Callable[[float], str]
UNADJUSTED = "No estimate is stratified or covariate-adjusted."


def coverage(analysis: Analysis) -> str:
    return f"{100 * analysis.plan.confidence:g}% CI"


def points(proportion: float) -> str:
    return _keeping_its_sign(100 * proportion, 1, negligible=1e-3)


def _keeping_its_sign(value: float, digits: int, negligible: float) -> str:
    """A value that would round to 0 keeps a digit, so that its sign shows."""
    is_tiny = negligible < abs(value) < 0.5 * 10**-digits
    return significant(value, 1) if is_tiny else fixed(value, digits)


def duration(analysis: Analysis) -> Show:
    return times_up_to(analysis.test.settings.tau, analysis.plan.unit)


def times_up_to(tau: float, unit: str) -> Show:
    """One precision for a trial's times: that of τ to three digits, or a tenth of a month."""
    digits = max(0, 2 - magnitude(tau))
    if (days_in(unit) or math.inf) < 31 and tau >= 3:
        digits = min(digits, 1)
    return partial(_keeping_its_sign, digits=digits, negligible=1e-4 * tau)


def limits(interval: Interval, show: Show) -> str:
    return f"{show(interval.lower)} to {show(interval.upper)}"


def estimate(interval: Interval, show: Show, unit: str = "") -> str:
    value = f"{show(interval.estimate)} {unit}".strip()
    return f"{value} ({limits(interval, show)})"


def if_known(interval: Interval, show: Show, otherwise: str = "–") -> str:
    if math.isnan(interval.estimate):
        return otherwise
    return show(interval.estimate) if math.isnan(interval.lower) else estimate(interval, show)


def reached(analysis: Analysis) -> Show:
    """For a median, which the curve may not reach."""
    return lambda time: "not reached" if math.isnan(time) else duration(analysis)(time)


def median(interval: Interval, analysis: Analysis) -> str:
    if all(map(math.isnan, interval)):
        return "not reached"
    if math.isnan(interval.lower):  # the curve fell to 0 in one step
        return f"{duration(analysis)(interval.estimate)} (no interval)"
    return estimate(interval, reached(analysis))


def what_favours_treatment(analysis: Analysis) -> str:
    """For the caption of a table with differences and a hazard ratio."""
    names = analysis.names
    sentence = f"A positive {names.difference} favours {briefly(analysis.labels)[1]}."
    if not analysis.plan.tests("survival"):
        return sentence
    if names.has_competing:
        return (
            f"{sentence} The hazard ratio compares patients who have had neither event, so by "
            "itself it shows neither benefit nor harm."
        )
    return f"{sentence} So does a hazard ratio {'above' if names.good else 'below'} 1."


def sides(analysis: Analysis) -> str:
    """A one-sided test finds nothing in the other direction, so a caption must give its own."""
    alternative = analysis.test.settings.alternative
    if alternative == "two-sided":
        return SIDES[alternative]
    return f"{SIDES[alternative]} for {SOUGHT[alternative]}"


def on_the_rates(analysis: Analysis) -> list[str]:
    """A sentence for a caption, where a response rate is not responders over patients."""
    if not (analysis.plan.response.time and analysis.plan.tests("response")):
        return []
    return [
        "A response rate allows for patients who were censored before response was due, so it "
        "can exceed responders divided by patients."
    ]


def kind(analysis: Analysis) -> str:
    """What stands before the word "difference"."""
    if analysis.plan.covariates:
        return (
            "a stratified, covariate-adjusted" if analysis.plan.strata else "a covariate-adjusted"
        )
    return "a stratified" if analysis.plan.strata else "a"


def adjusted_for(analysis: Analysis, has_arms: bool = True) -> str:
    """For the caption of a table that has differences, a hazard ratio and perhaps each arm."""
    plan = analysis.plan
    if not (adjustment := analysis.column_labels.adjustment):
        return UNADJUSTED
    if not plan.tests("survival"):
        sentences = [f"The difference is {adjustment}."]
    elif not plan.covariates:
        sentences = [f"The differences and the hazard ratio are {adjustment}."]
    else:
        ratio = "stratified only" if plan.strata else "crude"
        sentences = [f"The differences are {adjustment}; the hazard ratio is {ratio}."]
    if has_arms:
        sentences.append("The estimates within each arm are crude.")
    return " ".join(sentences)


def by_time(analysis: Analysis, time: float) -> str:
    """For a sentence: by 24 months."""
    shown = f"{time:g}" if time == analysis.test.settings.tau else duration(analysis)(time)
    return f"by {shown} {analysis.plan.unit}"


def by_taub(analysis: Analysis) -> str:
    """With response times, a response rate is that by a time."""
    if not analysis.plan.response.time:
        return ""
    return f" by {analysis.test.settings.taub:g} {analysis.plan.unit}"


def on_tiny_numbers(table: pd.DataFrame) -> str:
    """A note, if `_keeping_its_sign` has given some limit more decimals than its neighbours."""
    for cell in map(str, table.to_numpy().flat):
        decimals = set(map(len, re.findall(r"\d\.(\d+)", cell)))
        if " to " in cell and len(decimals) > 1 and re.search(r"\b0\.0+[1-9]\b", cell):
            return "A value that would round to 0 has more decimals, so that its sign shows."
    return ""


def with_keys(blocks: Iterable[Block], arms: tuple[str, str]) -> Blocks:
    """Where the arms go by their roles, each table that does so says which arm has which."""
    for block in blocks:
        if (
            isinstance(block, Table)
            and "control" in (block.frame.to_csv() + block.footnote).lower()
        ):
            block = block.noting(with_key("", arms))
        yield block
