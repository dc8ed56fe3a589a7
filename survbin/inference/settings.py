"""The choices that define a test, checked once."""

import inspect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from survbin.arguments import number, option
from survbin.errors import InputError, UnusedArgumentWarning
from survbin.formatting import joined
from survbin.method.arrays import up_to
from survbin.method.counts import Patients
from survbin.method.extensions.trial import Trial, TrialFit
from survbin.method.fit import METHODS, VARIANCES, Fit
from survbin.method.moments import Moments
from survbin.method.normal import ALTERNATIVES
from survbin.method.weights import Weight, WeightLike, as_weight, standard
from survbin.notes import Note, warn
from survbin.pickles import Picklable

_SYMBOLS = {
    "v": "Pepe and Fleming's censoring weight",
    "S": "the pooled survival curve",
    "G": "the pooled censoring curve",
    "Y/n": "the proportion of patients at risk",
}


@dataclass(frozen=True)
class Settings(Picklable):
    """The arguments of `lstats`, with defaults filled in and `rho`, `gam` and `eta` as a weight.

    `unused` names those exponents that were given, and that the weight does not take.
    """

    tau0: float
    tau: float
    taub: float | None
    weight: Weight
    wb: float
    ws: float
    var_est: str
    method: str
    alternative: str
    extrapolate: bool
    good: bool = False
    unused: tuple[str, ...] = field(default=(), compare=False)
    competing_good: bool = False
    has_default_tau: bool = field(default=False, compare=False)

    def fit(self, patients: Patients) -> Fit:
        return Fit(patients, self.tau0, self.tau, self.weight.jumps)

    def fit_trial(self, trial: Trial, other_weights: Iterable[Weight] = ()) -> TrialFit:
        jumps = [jump for weight in (self.weight, *other_weights) for jump in weight.jumps]
        return TrialFit(trial, self.tau0, self.tau, jumps, self.taub, self.good)

    def moments(self, trial: Trial) -> Moments:
        return self.fit_trial(trial).moments(self.weight, self.method)

    @property
    def window(self) -> str:
        return f"from {self.tau0:g} to {self.tau:g}"

    @property
    def is_unweighted(self) -> bool:
        """Whether Q is 1, so that the test compares the restricted means."""
        return self.weight.label == standard(eta=0).label

    @property
    def is_pepe_fleming(self) -> bool:
        return self.weight.label == standard().label

    @property
    def weight_in_words(self) -> str:
        """Q's formula, and the meaning of its symbols."""
        label = str(self.weight)
        used = [f"{symbol} is {meaning}" for symbol, meaning in _SYMBOLS.items() if symbol in label]
        return f"{label}, where {joined(used)}" if used else label

    def __str__(self) -> str:
        return (
            f"ω = ({self.wb:g}, {self.ws:g}); Q = {self.weight} {self.window}; "
            f"{self.var_est} variance; method {self.method!r}"
            f"{'; a sooner event is better' if self.good else ''}"
        )


def check_settings(
    patients: Patients | None,
    /,
    tau0: float = 0,
    tau: float | None = None,
    taub: float | None = None,
    rho: float = 0,
    gam: float = 0,
    eta: float = 1,
    wb: float = 0.5,
    ws: float | None = None,
    var_est: str = "pooled",
    *,
    method: str = "influence",
    weight: WeightLike | None = None,
    alternative: str = "greater",
    extrapolate: bool = False,
    good: bool = False,
    competing_good: bool = False,
) -> Settings:
    """Check the options of `lstats`. The patients, if any, supply the default τ."""
    has_default_tau = tau is None
    if tau is None and patients is not None:
        tau = min(last_times(patients))
    tau0 = number("tau0", tau0, at_least=0)
    tau = number("tau", tau, above=0)
    if up_to(tau, tau0):
        raise InputError(
            f"tau0 ({tau0:g}) must be less than tau ({tau:g}). Lower tau0 or raise tau."
        )
    if taub is not None:
        taub = number("taub", taub, above=0)
        if not up_to(taub, tau):
            raise InputError(
                f"taub ({taub:g}) is after tau ({tau:g}), but response must be known by the end "
                "of the comparison. Give both in the unit of time, with taub at most tau."
            )
    wb = number("wb", wb, at_least=0, at_most=1)
    ws = 1 - wb if ws is None else number("ws", ws, at_least=0, at_most=1)
    if abs(wb + ws - 1) > 1e-9:
        raise InputError(
            f"wb and ws must sum to 1, but are {wb:g} and {ws:g}. Give wb alone, and ws follows."
        )
    method = option("method", method, METHODS)
    if method == "r" and tau0 > 0:
        raise InputError(
            "method='r' needs tau0 = 0: R SurvBin accepts another tau0 but ignores it. "
            "Use the default method to start the comparison later."
        )
    flags = {"extrapolate": extrapolate, "good": good, "competing_good": competing_good}
    for name, flag in flags.items():
        if flag not in (True, False):
            raise InputError(f"{name} is {flag!r}. Give True or False.")
    chosen, unused = _weight(weight, taub, {"rho": rho, "gam": gam, "eta": eta})
    return Settings(
        tau0=tau0,
        tau=tau,
        taub=taub,
        weight=chosen,
        wb=wb,
        ws=ws,
        var_est=option("var_est", var_est, VARIANCES),
        method=method,
        alternative=option("alternative", alternative, ALTERNATIVES),
        extrapolate=bool(extrapolate) or method == "r",
        good=bool(good),
        unused=unused,
        competing_good=bool(competing_good),
        has_default_tau=has_default_tau,
    )


DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(check_settings).parameters.items()
    if name != "patients"
}


def options_among(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a public function's arguments that are the test's options, and are not None."""
    return {name: x for name, x in arguments.items() if name in DEFAULTS and x is not None}


def _weight(
    given: WeightLike | None, taub: float | None, exponents: dict[str, float]
) -> tuple[Weight, tuple[str, ...]]:
    """The weight, and the exponents that were given but leave it as it is."""
    usual = standard(**exponents)
    if given is None:
        return usual, ()
    weight = as_weight(given, taub, exponents)
    return weight, tuple(
        name
        for name, value in exponents.items()
        if value != DEFAULTS[name]
        and as_weight(given, taub, exponents | {name: value + 1}) == weight
    )


def last_times(patients: Patients) -> tuple[float, float]:
    """The last observed time in the control arm, and in the treatment arm."""
    time = patients.time
    treat = patients.treat
    return float((time * ~treat).max()), float((time * treat).max())


def given_among(options: Mapping[str, Any], names: Iterable[str]) -> list[str]:
    """Those of the names whose options were set to something other than the default."""
    return [name for name in names if options.get(name) not in (None, DEFAULTS[name])]


def unused_notes(
    settings: Settings, idle: Iterable[str] = (), why: str = "", kind: str = "unused"
) -> list[Note]:
    """Warn of the exponents that the weight does not take, and of `idle` arguments; return notes.

    An argument with no effect is not an error, since older programs must keep running.
    """
    notes = [
        Note(
            f"{name} has no effect, because the weight Q = {settings.weight} replaces it.",
            kind,
            "Leave it out, or list a weight that takes it.",
        )
        for name in settings.unused
    ]
    notes += [Note(f"{name} has no effect, because {why}.", kind, "Leave it out.") for name in idle]
    for note in notes:
        warn(note, UnusedArgumentWarning)
    return notes
