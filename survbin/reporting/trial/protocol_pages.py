"""The sections of the design document. Each puts its words, tables and figures on the page."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from survbin.analysis.planning import PlannedTrial
from survbin.formatting import percent
from survbin.reporting.kit.page import figure, say, table, text, warn
from survbin.reporting.kit.style import (
    ARM_STYLES,
    BLUE,
    GUIDE,
    INK,
    in_percent,
    literal,
    new_figure,
    time_axis,
)
from survbin.reporting.trial import protocol, tables
from survbin.reporting.trial.sections import attributes_table

Section = Callable[[PlannedTrial], None]
SECTIONS: dict[str, Section] = {"versions": lambda _: say(text(tables.versions_text()))}


def _section(show: Section) -> Section:
    SECTIONS[show.__name__.removeprefix("_")] = show
    return show


@_section
def _title(trial: PlannedTrial) -> None:
    say(f"**{text(trial.protocol.title)}**", running=trial.protocol.title)
    say(text(protocol.headline(trial)))
    for caution in trial.cautions:
        warn(f"**Caution.** {text(caution)}")


@_section
def _test(trial: PlannedTrial) -> None:
    say("## Hypotheses and test")
    for paragraph in protocol.hypotheses(trial):
        say(text(paragraph))


@_section
def _estimand(trial: PlannedTrial) -> None:
    table(attributes_table(protocol.estimand(trial)), "The estimand, in the terms of ICH E9(R1).")


@_section
def _assumptions(trial: PlannedTrial) -> None:
    say("## Assumptions")
    table(
        protocol.assumptions_table(trial),
        "The assumptions. The association is between the time to the event and a latent tendency "
        "to respond. A positive value means that responders fare better.",
    )
    figure(
        _curves(trial),
        "The assumed curves. They are not data.",
        "The curve that each arm is assumed to have.",
    )


@_section
def _sample_size(trial: PlannedTrial) -> None:
    say(f"## Sample size and power\n\n{text(protocol.duration(trial))}")
    table(protocol.expected_table(trial), "The expected numbers, if the trial runs to its close.")
    figure(
        _power_curve(trial),
        f"The power of the combined test, by formula. The point is {trial.n:,} patients, with "
        f"power {percent(trial.power)}.",
        "Power against the total sample size.",
    )
    table(
        protocol.scenarios_table(trial),
        f"Power with {trial.n:,} patients when one assumption is changed, by formula. A claim on "
        "an endpoint needs both the combined test and that endpoint's own test to be "
        "significant. It assumes that follow-up continues after any early stop.",
    )


@_section
def _other_tests(trial: PlannedTrial) -> None:
    say(f"## Other tests\n\n{text(protocol.choice(trial))}")
    power = trial.protocol.design.get("power", min(trial.power, 0.999))
    table(
        protocol.sizes_table(trial),
        f"The total sample size for power {percent(power)}, with a single analysis at the close. "
        "With interim analyses, which may test other periods and weights, the total can be a "
        "little higher or lower.",
    )


@_section
def _looks(trial: PlannedTrial) -> None:
    if trial.interim:
        say(f"## Interim analyses\n\n{text(protocol.looks_words(trial))}")
        table(
            protocol.looks_table(trial),
            "The looks, as expected under the assumptions. z is the test statistic.",
        )


@_section
def _simulation(trial: PlannedTrial) -> None:
    say(
        "## A check by simulation\n\nThe formula is a large-sample approximation. We therefore "
        "simulated trials of this size, and analysed each as planned."
    )
    null = trial.simulated.iloc[0]
    table(
        protocol.simulated_table(trial),
        f"Rejection rates in {null['replicates']:,.0f} simulated trials with no effect, and in as "
        f"many under the assumptions (seed {trial.protocol.design.get('seed', 1)}). Monte Carlo "
        "standard errors are in brackets.",
    )
    power = trial.simulated.loc["assumed"].iloc[0]
    if null["rate"] > trial.protocol.alpha + 3 * null["mcse"]:
        warn(
            "**Caution.** The simulated type I error rate is clearly above the significance level."
        )
    if power["rate"] < trial.power - 3 * power["mcse"] - 0.005:
        warn(
            "**Caution.** The simulated power is clearly below the formula's. Rely on the "
            "simulation."
        )


def _curves(trial: PlannedTrial) -> Figure:
    design = trial.design
    tau = trial.settings.tau
    time = np.linspace(0, end := min(design.duration, 1.5 * tau), 121)
    drawing, axes = new_figure(height=2.3)
    for arm, style in zip((design.model.control, design.model.treatment), ARM_STYLES, strict=True):
        axes.plot(time, abs(design.good - arm.lifetime.survival(time)), **style)
    axes.legend(axes.lines[:], [literal(label) for label in trial.protocol.labels])
    axes.axvline(tau, ymax=0.6, **GUIDE)
    axes.annotate("τ", (tau, 0.55), xytext=(4, 0), textcoords="offset points")
    time_axis(axes, trial.protocol.unit, end)
    axes.set(
        ylabel="Had the event" if design.good else "Free of the event",
        xlim=(0, end),
        ylim=(0, 1.02),
    )
    in_percent(axes)
    return drawing


def _power_curve(trial: PlannedTrial) -> Figure:
    drawing, axes = new_figure(height=2.1)
    axes.plot(trial.curve.index, trial.curve, color=BLUE)
    axes.plot(trial.n, trial.power, "o", color=INK)
    axes.set(xlabel="Total sample size", ylabel="Power", ylim=(None, 1))
    in_percent(axes)
    return drawing
