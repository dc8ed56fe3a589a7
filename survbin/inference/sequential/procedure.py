"""The combined test at interim looks, at one overall level."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from survbin.formatting import counted
from survbin.inference.cautions import harm_cautions
from survbin.inference.combined import combined_result
from survbin.inference.sequential.monitoring import (
    harm_in,
    monitoring_notes,
    unused_follow_up,
)
from survbin.inference.sequential.paths import (
    EndpointPath,
    Progress,
    SequentialPath,
    SequentialResult,
)
from survbin.inference.sequential.performed_looks import (
    LOST,
    LookDatabases,
    PerformedLook,
    changes_between,
    rows_among_all,
)
from survbin.inference.sequential.records import (
    as_performed,
    checked_statistics,
    on_a_changed_plan,
    on_unrecorded,
    unrecorded_looks,
)
from survbin.inference.sequential.schedule import (
    GIVEN,
    KEPT,
    LooksLike,
    Schedule,
    check_schedule,
    required_taub,
    statistics_of,
)
from survbin.inference.sequential.spending import SpendingLike
from survbin.inference.settings import check_settings, options_among
from survbin.inference.small_samples import poor_approximation, reasons_in
from survbin.inference.vectors import Columns, Table, Vector
from survbin.method.arrays import Flags, Floats, ratio
from survbin.method.extensions.boundaries import boundaries, sequential_pvalue
from survbin.method.extensions.crossing import COARSE
from survbin.method.extensions.looks import between_looks
from survbin.method.extensions.multiplicity import when_both_reject
from survbin.method.normal import directed, tails
from survbin.method.weights import WeightLike
from survbin.notes import Note, as_kind, of_kind, warn

_BETWEEN_VISITS = 0.2  # at most, as a part of the trial's length so far


def sequential_test(
    time: Vector,
    status: Vector,
    binary: Vector,
    treat: Vector,
    *,
    entry: Vector,
    looks: LooksLike,
    id: Vector | None = None,
    alpha: float = 0.025,
    spending: SpendingLike = "obrien-fleming",
    per_side: bool | None = None,
    correct_skewness: bool = False,
    planned_events: int | None = None,
    cutoff: float | date | str | None = None,
    unit: str | None = None,
    tau0: float = 0,
    tau: float | None = None,
    taub: float | None = None,
    rho: float = 0,
    gam: float = 0,
    eta: float = 1,
    wb: float = 0.5,
    ws: float | None = None,
    var_est: str = "pooled",
    method: str = "influence",
    weight: WeightLike | None = None,
    strata: Columns | None = None,
    alternative: str = "greater",
    extrapolate: bool = False,
    good: bool = False,
    covariates: Columns | None = None,
    known: Vector | None = None,
    response_time: Vector | None = None,
    competing: Vector | None = None,
    data: Table | None = None,
    competing_good: bool = False,
    control: object = None,
) -> SequentialResult:
    """Test at each interim analysis (look) so far, spending `alpha` over all that are planned.

    The looks' z's lack the independent increments that textbook boundaries assume, so their
    correlation is estimated from the patients' influence values.

    Parameters
    ----------
    time, status, binary, treat, data, strata, good, covariates, known, response_time, competing
        As in `lstats`.
    competing_good, control
        As in `lstats`.
    tau0, tau, rho, gam, eta, wb, ws, var_est, method, weight, alternative, extrapolate
        As in `lstats`.
    taub
        Required. A response counts once this much time has passed since the patient's entry.
    entry
        When each patient entered: a calendar time in the unit of `time`, or a date.
    looks
        Up to 8 dictionaries. `at` (a calendar time or date) or `events` places a look; with both,
        whichever comes first. `data` is its own database; without one it is cut from a later
        database. `fraction` is its information fraction, and `final` makes it the last, with all
        the events that there are. It may set its own `tau`, `wb` and weight function; `futility`
        and `harm`, which are non-binding z's; and its record: `statistic`, `binary_statistic`,
        `survival_statistic`, `boundary`, `binary_boundary` and `survival_boundary`, as they were
        at the time. Recorded boundaries are kept, and recorded z's must agree with its `data`.
    id
        The column by which patients are matched, if a look has its own database.
    alpha
        The type I error rate over all the looks.
    spending
        "obrien-fleming", "pocock", `("hwang-shih-decani", gamma)` or a list of cumulative levels.
    per_side
        Whether a two-sided test spends half of `alpha` on each side, as rpact and gsDesign do. If
        it is not given, the whole goes into one spending function, with a warning where that
        matters.
    correct_skewness
        Correct the z for response for its skewness, as a rare response with unequal arms needs.
    planned_events
        A look with no `fraction` has its events over this, which defaults to the last look's.
    cutoff
        Nothing after it is used, and later looks are still to come. By default, the last
        follow-up on record.
    unit
        That of `time`, where `entry` holds dates: "days", "weeks", "months" or "years".

    Returns
    -------
    SequentialResult
        The `decision` and the sequential `pvalue`; each look's z in `statistics`, its `boundaries`
        and the level `spent`; and the same for each endpoint, in `binary` and `survival`. It holds
        the patients' rows, in `looks`.

    Examples
    --------
    >>> import survbin
    >>> design = survbin.Design(0.2, 0.35, median=12, hazard_ratio=0.7, accrual=18, duration=36)
    >>> trial = design.simulate(300, rng=1, entry=True)
    >>> looks = [{"at": 18, "tau": 12, "fraction": 0.5}, {"at": 36, "tau": 24}]
    >>> columns = ("time", "status", "binary", "treat")
    >>> result = survbin.sequential_test(*columns, entry="entry", looks=looks, taub=4, data=trial)
    >>> result.statistics.round(2).tolist(), result.boundaries.round(2).tolist()
    ([2.47, 4.59], [2.96, 1.96])
    """
    arguments = dict(locals())
    options = options_among(arguments) | {"taub": required_taub(taub)}
    databases = LookDatabases(arguments)
    read = databases.calendar.read
    schedule = check_schedule(
        looks=looks,
        alpha=alpha,
        spending=spending,
        planned_events=planned_events,
        options=options,
        calendar=read,
        per_side=per_side,
        correct_skewness=correct_skewness,
    )
    performed = databases.performed(schedule)
    at = tuple(databases.calendar.show(look.at) for look in performed)
    computed, influences = zip(
        *(statistics_of(x.fitted.fit, x.fitted.settings, correct_skewness) for x in performed),
        strict=True,
    )
    z = checked_statistics(np.array(computed), schedule, databases)
    correlations = between_looks(influences, *rows_among_all(performed))
    overall, *endpoints = (
        _path(z[:, which], correlations[which], which, performed, schedule) | {"at": at}
        for which in range(3)
    )
    combined = SequentialPath(**overall)
    is_final = performed[-1].fraction == 1
    to_come = 0 if is_final else len(schedule.looks) - len(performed)
    futile = schedule.is_futile(combined.statistics, combined.alternative)
    changes = tuple(changes_between(performed))
    unused = unused_follow_up(databases.latest, performed[-1])
    unrecorded = unrecorded_looks(databases, performed, schedule)
    monitoring = [
        *monitoring_notes(databases, performed, schedule, changes, unused),
        *on_unrecorded(unrecorded),
        *on_a_changed_plan(
            combined.spent, schedule.spent([x.fraction for x in performed]), schedule
        ),
    ]
    for note in of_kind(
        monitoring, "changed_data", "changed_plan", "database", "early_end", "unit"
    ):
        warn(note)
    return SequentialResult(
        **overall,
        binary=_endpoint("binary", endpoints[0], combined, performed),
        survival=_endpoint("survival", endpoints[1], combined, performed),
        looks=tuple(combined_result(look.fitted, only_weighted=True) for look in performed),
        patients=tuple(look.rows.size for look in performed),
        events=tuple(look.events for look in performed),
        futility=np.array([look.futility for look in schedule.looks[: len(performed)]]),
        decision=_decision(combined, any(schedule.is_harmful(z[:, 2])), futile[-1], is_final),
        to_come=to_come,
        next_boundary=_next_boundary(combined, performed, influences, schedule)
        if to_come
        else None,
        notes=(
            *as_kind("looks", _notes(combined, performed, schedule, futile)),
            *monitoring,
            *schedule.notes(),
        ),
        harms=(*harm_cautions(performed[-1].fitted), *harm_in(unused)),
        doubts=tuple(as_kind("small_sample", _small_samples(combined, performed, schedule))),
        is_final=is_final,
        sources=tuple(look.source for look in performed),
        harm=np.array([look.harm for look in schedule.looks[: len(performed)]]),
        changes=changes,
        unused=unused,
        planned_at=tuple(look.at for look in schedule.looks),
        unrecorded=unrecorded,
        progress=_progress(performed),
        performed=tuple(
            as_performed(
                looks[k],
                k == len(looks) - 1,
                at=databases.calendar.show_not_before(look.at),
                fraction=np.nan if schedule.is_listed else look.fraction,
                **dict(zip(GIVEN, z[k], strict=True)),
                **{
                    key: x["boundaries"][k]
                    for key, x in zip(KEPT, (overall, *endpoints), strict=True)
                },
            )
            for k, look in enumerate(performed)
        ),
    )


def _progress(performed: Sequence[PerformedLook]) -> Progress:
    """A patient who was last seen shortly before the look has not dropped out."""
    last = performed[-1]
    entry = last.database.entry[last.rows]
    patients = last.fitted.trial.until_any_event
    due = (last.at - entry - _BETWEEN_VISITS * (last.at - entry.min())).clip(0)
    dropped = ~patients.status & (patients.time < due)
    rate = ratio(1.0 * dropped.sum(), np.minimum(patients.time, due).sum())
    times = tuple(look.at for look in performed)
    return Progress(times, float(entry.min()), float(entry.max()), float(rate))


def _path(
    z: Floats,
    correlation: Floats,
    which: int,
    performed: Sequence[PerformedLook],
    schedule: Schedule,
) -> dict[str, Any]:
    """The path of the combined z (0), of that of response (1), or of that of survival (2)."""
    alternative = performed[0].fitted.settings.alternative
    fractions = [look.fraction for look in performed]
    # A look at which an endpoint has no z spends nothing on it.
    kept = np.where(np.isnan(z), np.inf, schedule.kept[which, : len(performed)])
    planned = schedule.spent(fractions)
    limits, spent = boundaries(planned, correlation, tails(alternative), kept)

    def spent_at(alpha: float) -> Floats:
        """At another level, a kept boundary spends the same multiple of what was planned."""
        return (schedule.spent(fractions, alpha) * ratio(spent, planned)).clip(0, 1 - 1e-9)

    evidence = np.nan_to_num(directed(z, alternative), nan=-40)
    p = sequential_pvalue(evidence, spent_at, correlation, tails(alternative))
    # Several looks may give "p < 0.0001", and the first of them is meant.
    spent_then = spent_at(float(np.clip(p, 1e-4, 0.999)))
    at_that_level, _ = boundaries(spent_then, correlation, tails(alternative), points=COARSE)
    # The p-value is integrated more coarsely than the boundaries, which decide.
    p = (
        min(p, schedule.alpha)
        if (evidence >= limits).any()
        else max(p, schedule.alpha * (1 + 1e-9))
    )
    return {
        "statistics": z,
        "spent": spent,
        "boundaries": limits,
        "correlation": correlation,
        "pvalue": p,
        "pvalue_look": int(np.argmax(np.minimum(evidence - at_that_level, 0))) + 1,
        "alternative": alternative,
    }


def _endpoint(
    name: str, path: dict[str, Any], combined: SequentialPath, performed: Sequence[PerformedLook]
) -> EndpointPath:
    fits = [(look.fitted.fit, look.fitted.settings.weight) for look in performed]
    parts = [fit.response if name == "binary" else fit.survival(weight) for fit, weight in fits]
    is_lost = [look.source == LOST for look in performed]
    crossings = (SequentialPath(**path).crossed_at, combined.crossed_at)
    return EndpointPath(
        **path,
        endpoint=name,
        estimates=np.where(is_lost, np.nan, [part.difference for part in parts]),
        errors=np.sqrt([part.unpooled_variance for part in parts]),
        shown_at=int(when_both_reject(*crossings)) if all(crossings) else None,
        adjusted_pvalue=float(when_both_reject(path["pvalue"], combined.pvalue)),
    )


def _decision(combined: SequentialPath, is_harmful: bool, is_futile: bool, is_final: bool) -> str:
    if is_harmful:
        return "harm"
    if combined.crossed_at:
        return "efficacy" if combined.statistics[combined.crossed_at - 1] > 0 else "harm"
    if is_final:
        return "not significant"
    return "futility" if is_futile else "continue"


def _next_boundary(
    combined: SequentialPath,
    performed: Sequence[PerformedLook],
    influences: Sequence[Floats],
    schedule: Schedule,
) -> float | None:
    """Approximate: the next z is taken as its ω's z at the last look, plus new data."""
    fractions = [look.fraction for look in performed]
    fractions.append(schedule.fraction(len(performed), schedule.looks[len(performed)].events))
    if not fractions[-1] > fractions[-2]:
        return None
    fit = performed[-1].fitted.fit
    settings = performed[-1].fitted.settings
    coming = replace(
        settings,
        wb=check_settings(
            None, **{"tau": settings.tau} | schedule.looks[len(performed)].options
        ).wb,
    )
    rows, everyone = rows_among_all(performed)
    supposed = statistics_of(fit, coming)[1]
    correlation = between_looks([*influences, supposed], [*rows, rows[-1]], everyone)[0]
    growth = np.append(np.ones(len(performed)), (fractions[-2] / fractions[-1]) ** 0.5)
    correlation = np.where(np.eye(len(growth)), 1, correlation * np.outer(growth, growth))
    kept = np.append(combined.boundaries, np.nan)
    return float(
        boundaries(schedule.spent(fractions), correlation, tails(combined.alternative), kept)[0][-1]
    )


def _small_samples(
    combined: SequentialPath, performed: Sequence[PerformedLook], schedule: Schedule
) -> Iterator[str]:
    """Of the looks that bear on the result: by crossing, or by spending a tenth of the level."""
    matters = combined.crossed | (np.diff(combined.spent, prepend=0) >= schedule.alpha / 10)
    for k in np.flatnonzero(matters).tolist():
        fitted = performed[k].fitted
        if reasons := reasons_in(fitted.fit, float(fitted.scores.correlation)):
            remedy = "Treat a narrow crossing with caution."
            if not schedule.unskew:
                remedy += " If response is rare, plan on correct_skewness."
            yield poor_approximation(reasons, remedy).about(f"Look {k + 1}")


def _notes(
    combined: SequentialPath, performed: Sequence[PerformedLook], schedule: Schedule, futile: Flags
) -> Iterator[str]:
    if performed[-1].fraction == 1 and (dropped := len(schedule.looks) - len(performed)):
        reason = "has reached the full information"
        if schedule.looks[len(performed) - 1].final:
            reason = "is marked final"
        yield (
            f"Look {len(performed)} {reason}, so it spends all "
            f"that is left, and {counted(dropped, 'later look')} will not be performed."
        )
    elif (
        performed[-1].fraction == 1
        and np.isfinite(schedule.planned_events)
        and performed[-1].events != schedule.planned_events
    ):
        yield (
            f"The last look has {performed[-1].events:,} events, where "
            f"{schedule.planned_events:,.0f} were intended. It spends what is left all the same."
        )
    if performed[-1].fraction < 1 and len(performed) == len(schedule.looks):
        yield Note(
            f"Look {len(performed)} is listed last, but is not the final analysis: it has spent "
            f"{combined.spent[-1]:.4g} of the level {schedule.alpha:g}.",
            "looks",
            "List the later looks too.",
        )
    if combined.spent[-1] > schedule.alpha * (1 + 1e-3):
        yield f"The kept boundaries spend {combined.spent[-1]:.4f}, which is more than alpha."
    for k in np.flatnonzero(futile[:-1]):
        yield f"Look {k + 1} was below its futility boundary, which does not bind."
    yield from (
        Note(f"Look {k}: {note}", "latest_look" if k == len(performed) else note.kind)
        for k, look in enumerate(performed, 1)
        for note in look.fitted.notes
        if k == len(performed) or note.kind == "follow_up"
    )
