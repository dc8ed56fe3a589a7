"""A model of a trial, from which to draw patients or to work out expected counts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from survbin.arguments import Seed, generator, number, option, whole
from survbin.errors import InputError
from survbin.method.arrays import Floats
from survbin.method.counts import Patients
from survbin.simulation.copulas import Copula
from survbin.simulation.distributions import Censoring, Lifetime, Weibull

MOST_PATIENTS = 10_000_000
_CELLS = 2000


@dataclass(frozen=True)
class ArmModel:
    """One arm's response rate, survival and censoring."""

    response: float
    lifetime: Lifetime = field(default_factory=Lifetime)
    censoring: Censoring = field(default_factory=Censoring)

    def __post_init__(self) -> None:
        number("The response rate", self.response, at_least=0, at_most=1)
        if (
            self.lifetime.cure
            and self.censoring.duration == math.inf
            and not self.censoring.dropout_rate
        ):
            raise InputError(
                "Cured patients would be followed for ever. Give the trial a duration."
            )

    def at_risk_chance(self, time: float) -> float:
        at = np.array(time)
        return float(self.lifetime.survival(at) * self.censoring.still_followed(at))

    def event_chance(self, until: float = math.inf) -> float:
        """The chance that a patient's event is observed, by time `until`."""
        share = 1 - self.lifetime.survival(np.array(min(until, self.censoring.duration)))
        time = self.lifetime.quantile(share * _middles(np.linspace(0, 1, _CELLS + 1)))
        return float(share * self.censoring.still_followed(time).mean())


@dataclass(frozen=True)
class TrialModel:
    """Two arms and a copula. With `visit`, times are recorded only at its multiples, and so tie."""

    control: ArmModel
    treatment: ArmModel
    copula: Copula = field(default_factory=Copula)
    visit: float = 0

    def censored_by(self, censoring: Censoring | Callable[[Censoring], Censoring]) -> "TrialModel":
        """With this censoring in both arms, or with this change to each arm's own."""
        control, treatment = (
            replace(arm, censoring=censoring(arm.censoring) if callable(censoring) else censoring)
            for arm in (self.control, self.treatment)
        )
        return replace(self, control=control, treatment=treatment)

    def draw(self, n0: int, n1: int, trials: int, rng: np.random.Generator) -> Patients:
        """Draw a batch of trials, control patients first."""
        arms = [
            self._draw_arm(arm, (trials, n), rng)
            for arm, n in ((self.control, n0), (self.treatment, n1))
        ]
        time, status, binary = (np.hstack(columns) for columns in zip(*arms, strict=True))
        return Patients(time, status, binary, np.broadcast_to(np.arange(n0 + n1) >= n0, time.shape))

    def simulate(self, n0: int, n1: int, rng: Seed = None) -> pd.DataFrame:
        """Draw one trial, as a table with `binary`, `time`, `status` and `treat`."""
        n0, n1 = (whole("The size of an arm", n, 1, MOST_PATIENTS) for n in (n0, n1))
        return as_table(self.draw(n0, n1, 1, generator(rng)).take(0))

    def expected_table(
        self, n0: float, n1: float, tau: float, cells: int = _CELLS
    ) -> tuple[Floats, Floats]:
        """Return an even grid, and the expected table on it for `Counts.from_table`."""
        edges = np.linspace(0, tau, cells + 1)
        time = np.append(_middles(edges), tau)
        shares = [self._shares(arm, edges, time) for arm in (self.control, self.treatment)]
        return time, np.array([n0 * shares[0], n1 * shares[1]])

    def require_reached(self, tau: float) -> None:
        """Refuse a τ at which an arm would have practically nobody left."""
        for arm in (self.control, self.treatment):
            if arm.at_risk_chance(tau) < 1e-6:
                cause = (
                    f"the trial closes at {arm.censoring.duration:g}"
                    if tau >= arm.censoring.duration
                    else "under one patient in a million is alive and followed so long"
                )
                raise InputError(
                    f"Nobody reaches tau = {tau:g}: {cause}. Choose an earlier tau, and check "
                    "that all times are in one unit."
                )

    def _draw_arm(
        self, arm: ArmModel, shape: tuple[int, int], rng: np.random.Generator
    ) -> tuple[np.ndarray, ...]:
        quantile = rng.random(shape)
        # The same as drawing u' given u from the copula and asking if u' < p, with no inverse.
        binary = rng.random(shape) < self.copula.response_chance(arm.response, quantile)
        event = arm.lifetime.quantile(quantile)
        censoring = arm.censoring.draw(shape, rng)
        if self.visit:
            event, censoring = (np.ceil(t / self.visit) * self.visit for t in (event, censoring))
        return np.minimum(event, censoring), event <= censoring, binary

    def _shares(self, arm: ArmModel, edges: Floats, time: Floats) -> Floats:
        """The proportion of an arm by [responded, had the event, time]."""
        by_tau = 1 - arm.lifetime.survival(edges)
        quantiles = np.append(by_tau, np.linspace(by_tau[-1], 1, _CELLS + 1)[1:])
        inside = np.clip(_middles(quantiles), 1e-15, 1 - 1e-15)
        chance = self.copula.response_chance(arm.response, inside)
        dying = np.diff(quantiles) * np.array([1 - chance, chance])
        alive = np.cumsum(dying[:, ::-1], axis=1)[:, ::-1][:, : time.size]
        dying = np.pad(dying[:, : time.size - 1], ((0, 0), (0, 1)))
        followed = arm.censoring.still_followed(time)
        censored = (alive - dying) * -np.diff(followed, append=0)
        shares = np.stack([censored, dying * followed], axis=1)
        # Scale away the integration error, so that the response rate is exact.
        totals = np.maximum(shares.sum(axis=(1, 2)), 1e-300)
        return shares * (np.array([1 - arm.response, arm.response]) / totals)[:, None, None]


def as_table(patients: Patients) -> pd.DataFrame:
    time, status, binary, treat = patients
    return pd.DataFrame(
        {"binary": 1 * binary, "time": time, "status": 1 * status, "treat": 1 * treat}
    )


def null_model(p: float, baseline: Weibull, censoring: Censoring, theta: float) -> TrialModel:
    """The paper's model: two arms alike, with a Frank copula."""
    arm = ArmModel(p, Lifetime(baseline), censoring)
    return TrialModel(arm, arm, Copula("frank", theta))


def simsurvbin(
    a_shape: float,
    b_scale: float,
    rate_param: float,
    prob0: float,
    ass_par: float,
    ss: int,
    censoring: str = "Exp",
    *,
    rng: Seed = None,
) -> pd.DataFrame:
    """Simulate a trial with no treatment effect, as in the paper.

    Parameters
    ----------
    a_shape, b_scale
        The shape and the scale of the Weibull survival times.
    rate_param, censoring
        Censoring is exponential with this rate ("Exp"), or uniform from 0 to it ("Unif").
    prob0
        The response rate.
    ass_par
        The parameter of the Frank copula that joins the endpoints. If it is positive, responders
        die *sooner*.
    ss
        The number of patients in each arm.
    rng
        A seed or a NumPy generator.

    Returns
    -------
    pandas.DataFrame
        A row for each patient, with `binary`, `time`, `status` and `treat`.

    Examples
    --------
    >>> simsurvbin(1, 1, 3, 0.3, -4, 150, "Unif", rng=1).shape
    (300, 4)
    """
    is_uniform = option("censoring", censoring, ("exp", "unif", "exponential", "uniform"))[0] == "u"
    rate = number("rate_param", rate_param, above=0)
    model = null_model(
        number("prob0", prob0, at_least=0, at_most=1),
        Weibull(number("a_shape", a_shape, above=0), number("b_scale", b_scale, above=0)),
        Censoring.uniform(rate) if is_uniform else Censoring.exponential(rate),
        ass_par,
    )
    size = whole("ss", ss, 1, MOST_PATIENTS)
    return model.simulate(size, size, rng)


def _middles(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2
