"""The competing event in a trial's report: in the headline, in a sentence and in a table."""

from collections.abc import Iterator

from survbin.analysis import Analysis
from survbin.formatting import fixed, percent
from survbin.reporting.trial.phrases import coverage, duration, estimate, limits, points


def competing_harm(analysis: Analysis) -> Iterator[str]:
    """It leads the headline, since it can make the other endpoints look better."""
    control, treatment = analysis.labels
    own = analysis.effects.competing
    for harm in analysis.harms:
        if harm.endpoint == "competing" and own and harm.scope != "unused":
            yield (
                f"The data point to harm: {analysis.names.competing} was more common, or earlier, "
                f"on {treatment} than on {control} ({own.events['treatment']:,} of "
                f"{analysis.effects.treatment.n:,} patients against {own.events['control']:,} of "
                f"{analysis.effects.control.n:,}; z = {fixed(harm.z)})."
            )


def competing_findings(analysis: Analysis) -> Iterator[str]:
    if own := analysis.effects.competing:
        control, treatment = analysis.labels
        yield (
            f"The cumulative incidence of {analysis.names.competing} {_by(analysis)} was "
            f"{percent(own.treatment.estimate)} on {treatment} and {percent(own.control.estimate)} "
            f"on {control}, a difference of {points(own.difference.estimate)} percentage points "
            f"({coverage(analysis)} {limits(own.difference, points)}). Those patients count as "
            "never having the event of interest."
        )


def competing_rows(analysis: Analysis, arm: str) -> dict[str, str]:
    """One arm's part of the table that describes each arm."""
    if (own := analysis.effects.competing) is None:
        return {}
    name = analysis.names.title("competing")
    share = getattr(own, arm)
    return {
        f"{name}: events, over all follow-up": f"{own.events[arm]:,}",
        f"{name}: cumulative incidence {_by(analysis)} ({coverage(analysis)})": estimate(
            share, percent
        )
        if share.estimate
        else percent(0),
    }


def _by(analysis: Analysis) -> str:
    assert analysis.effects.competing is not None
    end = analysis.effects.competing.horizon
    tau = analysis.test.settings.tau
    return f"by {f'{end:g}' if end == tau else duration(analysis)(end)} {analysis.plan.unit}"
