"""The small phrases that a trial's words and tables share."""

import math
from collections.abc import Callable
from functools import partial

from survbin.analysis import Analysis
from survbin.formatting import fixed, significant
from survbin.inference.effects import Interval


def level(analysis: Analysis) -> str:
    sides = "two-sided" if analysis.test.settings.alternative == "two-sided" else "one-sided"
    return f"{sides} level {analysis.plan.alpha:g}"


def coverage(analysis: Analysis) -> str:
    return f"{100 * analysis.plan.confidence:g}% CI"


def window(analysis: Analysis, end: float) -> str:
    planned = [
        each.settings.tau for each in (analysis.looks.looks if analysis.looks else [analysis.test])
    ]
    shown = f"{end:g}" if end in planned else significant(end)
    return f"from {analysis.test.settings.tau0:g} to {shown} {analysis.plan.unit}"


def kind(analysis: Analysis) -> str:
    """What stands before the word "difference"."""
    if analysis.plan.covariates:
        return "a covariate-adjusted"
    return "a stratified" if analysis.plan.strata else "a"


def gain(analysis: Analysis) -> str:
    """What a positive difference in time is called. With a good event it is time saved."""
    return "saving" if analysis.effects.good else "gain"


def mean_time(analysis: Analysis, in_full: bool = False) -> str:
    if analysis.effects.good or analysis.effects.competing:
        return "restricted mean time without the event"
    return "restricted mean survival time (RMST)" if in_full else "RMST"


def opening(words: str) -> str:
    return words[0].upper() + words[1:]


def hazard(analysis: Analysis) -> str:
    return "cause-specific hazard ratio" if analysis.effects.competing else "hazard ratio"


def points(share: float) -> str:
    return fixed(100 * share, 1)


def duration(analysis: Analysis) -> Callable[[float], str]:
    """One precision for all of a trial's times: τ to four significant digits."""
    digits = max(0, 3 - math.floor(math.log10(analysis.test.settings.tau)))
    return partial(fixed, digits=digits)


def limits(interval: Interval, show: Callable[[float], str]) -> str:
    return f"{show(interval.lower)} to {show(interval.upper)}"


def estimate(interval: Interval, show: Callable[[float], str]) -> str:
    return f"{show(interval.estimate)} ({limits(interval, show)})"


def median(interval: Interval, analysis: Analysis) -> str:
    def show(time: float) -> str:
        return "not reached" if math.isnan(time) else duration(analysis)(time)

    return "not reached" if all(map(math.isnan, interval)) else estimate(interval, show)
