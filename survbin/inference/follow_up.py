"""What to do when an arm's follow-up ends before τ."""

from decimal import ROUND_FLOOR, Context

from survbin.errors import InputError
from survbin.formatting import counted
from survbin.inference.settings import Settings, last_times
from survbin.method.arrays import Flags, up_to
from survbin.method.extensions.incidence import first_events
from survbin.method.extensions.trial import Trial, TrialFit
from survbin.method.fit import Fit
from survbin.method.influence import weighted_width
from survbin.method.weights import Basis


def known_until(fit: Fit) -> float:
    """The time up to which both curves are known: τ, unless an arm ends on a censoring."""
    at_risk = fit.curves.counts.at_risk
    survival = fit.curves.arms.before
    cut_short = [arm for arm in (0, 1) if at_risk[arm, -1] == 0 < survival[arm, -1]]
    return min((last_times(fit.patients)[arm] for arm in cut_short), default=fit.tau)


def check_follow_up(fit: TrialFit, settings: Settings) -> tuple[float, list[str]]:
    """Return the effective horizon and notes on it, or refuse a τ that needs an unknown curve."""
    places = [""]
    if fit.trial.stratum is not None:
        places = [f" in stratum {fit.trial.names[k]!r}" for k in fit.strata.large]
    fits = dict(zip([*places, " in the small strata"], fit.fits, strict=False))
    ends = {name: known_until(group) for name, group in fits.items()}
    short = {name: end for name, end in ends.items() if end < settings.tau}
    if not short:
        return settings.tau, []
    needed = {name: end for name, end in short.items() if _has_weight_late(fits[name], settings)}
    earliest = min(needed or short, key=lambda name: ends[name])
    end = rounded_down(ends[earliest])
    if needed and not settings.extrapolate:
        raise InputError(
            f"tau is {settings.tau:g}, but one arm's last patient{earliest} is censored at {end}, "
            f"and its curve is unknown from there. The largest usable tau is {end}. Or use a "
            "weight that vanishes there (eta > 0), or set extrapolate to carry the curve forward."
        )
    others = len(needed or short) - 1
    when = f"at {end}{earliest}" + (f", and later in {counted(others, 'other')}" if others else "")
    outcome = "its curve is carried forward" if needed else "the comparison ends there"
    horizon = settings.tau if needed else max(ends.values())
    return horizon, [f"One arm's follow-up ends before τ = {settings.tau:g}, {when}: {outcome}."]


def check_response_follow_up(trial: Trial, settings: Settings) -> list[str]:
    """Refuse response times with no τ_b, or with one that an arm's follow-up does not reach."""
    if trial.response_time is None:
        return []
    if settings.taub is None:
        raise InputError("response_time needs taub, the time by which a response counts. Give it.")
    first = first_events(trial.until_any_event, trial.response_time)
    first = first if trial.known is None else first.take(trial.known)
    if (end := known_until(Fit(first, 0, settings.taub))) < settings.taub:
        raise InputError(
            f"taub is {settings.taub:g}, but in one arm nobody who might yet respond is followed "
            f"beyond {rounded_down(end)}. Lower taub to that."
        )
    late = int((first.binary & ~up_to(first.time, settings.taub)).sum())
    if not late:
        return []
    return [
        f"The analysis does not count {counted(late, 'response')} that came after the time of "
        "assessment."
    ]


def responded_in_time(trial: Trial, taub: float | None) -> Flags:
    """With response times, a response after `taub` is none."""
    if trial.response_time is None or taub is None:
        return trial.patients.binary
    return up_to(trial.response_time, taub)


def _has_weight_late(fit: Fit, settings: Settings) -> bool:
    curves = fit.curves
    unknown = ((curves.counts.at_risk == 0) & (curves.arms.before > 0)).any(axis=0)
    return bool(weighted_width(settings.weight, Basis.of(curves))[unknown].any())


def rounded_down(time: float) -> str:
    """Six digits that are themselves a usable τ."""
    return f"{float(Context(6, ROUND_FLOOR).create_decimal(f'{time:.12g}')):g}"
