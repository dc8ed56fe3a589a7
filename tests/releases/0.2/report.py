# %% [markdown]
# # Response and survival: trial report

# %% tags=["presentation"]
from survbin.analysis.doubts import BESIDE_THE_HEADLINE
from survbin.reporting.kit.path import path_figure

from survbin.analysis.landmark import response_groups
from survbin.reporting.kit.figures import (
    regions_figure,
    response_figure,
    survival_figure,
    weight_figure,
)
from survbin.reporting.kit.page import figure, listing, say, table, text, warn
from survbin.reporting.trial import sections, tables, words
from survbin.reporting.trial.adjustment import adjustment_table, precision_gained
from survbin.reporting.trial.forest import forest_figures
from survbin.reporting.trial.landmark import landmark_figure
from survbin.reporting.trial.looks import looks_table
from survbin.reporting.trial.methods import methods, missing_responses
from survbin.reporting.trial.phrases import coverage, window
from survbin.reporting.trial.tipping import tipping_figure

# %% tags=["parameters", "presentation"]
# `survbin report` sets this. Edit the rest as you like: it runs the copy beside the plan.
plan = "plan.toml"

# %%
from survbin.analysis import analyze

analysis = analyze(plan)

# %% tags=["presentation"]
patients, settings = analysis.patients.table, analysis.test.settings
labels, unit = analysis.labels, analysis.plan.unit
names, good = analysis.names, settings.good
origin = words.origin(analysis)
source = " Simulated data." if analysis.plan.simulated else " Reconstructed data." if origin else ""

# %% tags=["presentation", "lead"]
say(f"**{text(analysis.plan.title)}**: {text(labels[1])} against {text(labels[0])}.")
if origin:
    warn(origin)

# %% [markdown]
# ## Conclusion

# %% tags=["presentation"]
say(f"**{text(words.headline(analysis))}**")
grave = [warning for warning in analysis.warnings if warning.kind in BESIDE_THE_HEADLINE]
for warning in grave:
    warn(f"**Caution.** {text(warning.message)}")
for paragraph in words.findings(analysis):
    say(text(paragraph))
for warning in analysis.warnings[len(grave) :]:
    warn(f"**Caution.** {text(warning.message)}")

# %% tags=["presentation"]
if analysis.looks:
    say(
        "## Interim looks\n\n[](#path) and [](#looks) follow each z. An endpoint is shown once it "
        "and the combined z have each crossed. The rest of the report describes the latest look."
    )
    figure(
        path_figure(analysis.looks, names[:2]),
        f"Each z at each look, against the boundary that it must reach.{source}",
        "The path of the combined z, and of each endpoint's, beside its boundaries.",
        name="path",
    )
    table(looks_table(analysis), f"The looks held so far.{source}", name="looks")

# %% tags=["presentation"]
if analysis.sections.estimand:
    say("## The estimand\n\n[](#estimand) states the question that the plan asks.")
    table(sections.estimand_table(analysis), "In the terms of ICH E9(R1).", name="estimand")

# %% [markdown]
# ## Patients

# %% tags=["presentation"]
table(tables.flow_table(analysis), f"Patients read, excluded and analysed.{source}")
say(text(missing_responses(analysis)))
if analysis.strata is not None:
    table(tables.strata_table(analysis), f"Patients by stratum and arm.{source}")
if analysis.notes:
    say("Notes on the data:\n\n" + "\n".join(f"- {text(note)}" for note in analysis.notes))

# %% tags=["presentation"]
if analysis.sections.baseline:
    table(
        sections.baseline_table(analysis),
        "The analysed patients at baseline. Percentages are of all in the column, and there are no "
        f"p-values, since randomised arms differ only by chance.{source}",
    )

# %% [markdown]
# ## The two endpoints
#
# The mean within a window (the restricted mean) is the average time that patients spent free of
# the event in that window. [](#arms) and [](#curves) describe each arm, and [](#effects) compares
# them.

# %% tags=["presentation"]
table(tables.arms_table(analysis), f"Each arm by itself.{source}", name="arms")
figure(
    survival_figure(
        patients,
        labels,
        unit,
        settings.tau,
        percent=True,
        rising=good,
        name="Had the event" if good else names.title("survival"),
    ),
    f"Kaplan-Meier curves with pointwise 95% bands. Ticks mark censored patients.{source}",
    "Survival over time in each arm, with numbers at risk, censored and with an event below.",
    name="curves",
)

# %% tags=["presentation"]
if analysis.sections.milestones:
    say(f"{text(sections.follow_up(analysis))} [](#milestones) reads the curves at set times.")
    table(
        sections.milestones_table(analysis),
        f"The share {'who had had' if good else 'free of'} the event, with its "
        f"{coverage(analysis)}. No strata or covariates are used.{source}",
        name="milestones",
    )

# %% tags=["presentation"]
if analysis.plan.response.time:
    say("[](#responding) shows when the responses came.")
    figure(
        response_figure(patients, labels, unit, settings.taub),
        "The chance of having responded, allowing for those whose follow-up ended first. The "
        f"test compares the arms at $\\tau_b$.{source}",
        "The share who have responded rises over time in each arm.",
        name="responding",
    )

# %% tags=["presentation"]
table(
    tables.effects_table(analysis),
    f"Effects of {text(labels[1])} against {text(labels[0])}. Positive differences, and a hazard "
    f"ratio {'above' if good else 'below'} 1, favour {text(labels[1])}.{source}",
    name="effects",
)
say(text(tables.logrank(analysis)))

# %% tags=["presentation"]
if analysis.unadjusted:
    say(
        f"### With and without the covariates\n\n{text(precision_gained(analysis))} [](#adjusted) "
        "has both results."
    )
    table(
        adjustment_table(analysis),
        f"Adjusted for {text(', '.join(analysis.plan.covariates))}, and not.{source}",
        name="adjusted",
    )

# %% [markdown]
# ## The planned test
#
# Each endpoint gives a z, its difference between the arms in standard errors, which is positive
# when treatment does better. The test adds the two with the planned weights, allowing for their
# correlation. An endpoint counts as shown only if both its own test and the combined test are
# significant; its adjusted p-value takes account of that ([](#planned)). [](#weight) shows how much
# each time counts.

# %% tags=["presentation"]
table(
    tables.planned_table(analysis),
    f"The planned test, at the {words.level(analysis)}.{source}",
    name="planned",
)
# The regions are those of one look's normal approximation. Under "paper" and "r", r can exceed 1.
if abs(analysis.test.correlation) < 1 and not (analysis.plan.by_permutation or analysis.looks):
    figure(
        regions_figure(analysis.closed, analysis.plan.alpha, names[:2]),
        f"What the test concludes for each pair of z's, and where this trial lies.{source}",
        "The plane of the two z statistics, divided into regions by conclusion.",
    )

# %% tags=["presentation"]
strata = " Each stratum has its own; this one is from all patients." if analysis.plan.strata else ""
figure(
    weight_figure(patients, settings, unit),
    f"The weight function Q: how much the gap between the curves counts at each time.{strata}",
    "The weight given to differences in survival, over time.",
    name="weight",
)

# %% tags=["presentation"]
if not (supporting := tables.supporting_table(analysis)).empty:
    say("The plan also asks for these tests. They support the one above and do not replace it.")
    table(supporting, f"Supporting tests.{source}")

# %% [markdown]
# ## Sensitivity analyses
#
# Each row of [](#sensitivity) changes one choice and keeps the rest as planned. These analyses are
# exploratory: their p-values are not adjusted, and picking the smallest would overstate the
# evidence.

# %% tags=["presentation"]
say(words.sensitivity_summary(analysis))
table(
    tables.sensitivity_table(analysis),
    "The combined test under other choices. In Q, v discounts heavily censored times and S is "
    f"the pooled survival curve.{source}",
    name="sensitivity",
)

# %% tags=["presentation"]
if tipping := analysis.sections.tipping_point:
    say(f"### Missing responses\n\n{text(sections.tipping_words(analysis))} See [](#tipping).")
    figure(
        tipping_figure(analysis, tipping),
        "The conclusion if so many of each arm's patients with a missing response had responded, "
        f"taking those followed longest first. It is by the normal approximation.{source}",
        "A map of the conclusion, by the number of responders supposed in each arm.",
        name="tipping",
    )

# %% tags=["presentation"]
if analysis.sections.subgroups:
    say(
        "## Subgroups\n\nThese analyses are **exploratory**. Among many subgroups some will differ "
        "by chance, so read the test of interaction, and not whether each interval excludes 0. "
        "[](#subgroups) has the numbers."
    )
    explanation = (
        f"Exploratory gains with {text(labels[1])}, each with its {coverage(analysis)}: in the "
        f"rate of {text(names.binary)}, and in mean {names.times} "
        f"{text(window(analysis, analysis.effects.horizon))}. Counts are {text(labels[0])} v "
        f"{text(labels[1])}. No strata or covariates are used.{source}"
    )
    for drawing in forest_figures(analysis):
        figure(drawing, explanation, "A forest plot of both effects in each subgroup.")
    table(sections.subgroups_table(analysis), explanation, name="subgroups")

# %% [markdown]
# ## Events by response
#
# [](#landmark) shows how the endpoints are related. Response is not randomised, so it cannot
# show that responding changes the time to the event.

# %% tags=["presentation"]
groups = response_groups(patients, settings.taub)
if settings.taub is None:
    scope = "among all patients"
    warn(
        "**Caution.** A patient must stay free of the event long enough to respond, which "
        "biases the responders' curves. For a landmark analysis, give the time of assessment as "
        "`taub`."
    )
else:
    scope = f"among patients followed beyond the landmark at {settings.taub:g} {text(unit)}"

# %% tags=["presentation"]
figure(
    landmark_figure(groups, labels, unit, settings.taub, rising=good),
    f"{text(names.title('survival'))} by response {scope}, with pointwise 95% bands.{source}",
    "Survival of responders and of non-responders, in one panel for each arm.",
    name="landmark",
)
table(
    tables.response_groups_table(analysis, groups),
    f"{text(names.title('survival'))} by response {scope}. Times count from the start of "
    f"follow-up.{source}",
)

# %% [markdown]
# ## Methods

# %% tags=["presentation"]
say(text(methods(analysis)))

# %% [markdown]
# ## Limitations
#
# - The error rate holds only if the weights, τ and the direction of the test were chosen before
#   the data were seen. This report cannot tell whether they were.
# - Censoring is assumed to be unrelated to survival and to response, within each arm.
# - The test of survival says nothing about times after τ.
# - A gain on one endpoint can outweigh a loss on the other, so read both effects.
#
# ## Record
#
# The plan, the SHA-256 hash of each data file, and the software.

# %% tags=["presentation"]
listing(analysis.plan.text)
listing(tables.hashes_text(analysis))

# %% tags=["nbval-ignore-output", "presentation"]
# Not compared by the check, so that it can tell whether newer packages give the same results.
say(text(tables.versions_text()))
