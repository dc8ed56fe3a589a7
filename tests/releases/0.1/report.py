# %% [markdown]
# # Response and survival: trial report

# %%
from survbin.reporting.figures import regions_figure, survival_figure, weight_figure
from survbin.reporting.landmark import landmark_figure
from survbin.reporting.page import figure, listing, say, table, text, warn
from survbin.reporting.trial_methods import methods, missing_responses

from survbin.analysis import analyze
from survbin.analysis.landmark import response_groups
from survbin.reporting import trial_tables as tables
from survbin.reporting import trial_words as words

# %% tags=["parameters"]
# `survbin report` sets this. Edit the rest as you like: it runs the copy beside the plan.
plan = "plan.toml"

# %%
analysis = analyze(plan)
patients, settings = analysis.patients.table, analysis.test.settings
labels, unit = analysis.labels, analysis.plan.unit
origin = words.origin(analysis)
source = " Simulated data." if analysis.plan.simulated else " Reconstructed data." if origin else ""

# %%
say(f"**{text(analysis.plan.title)}**: {text(labels[1])} against {text(labels[0])}.")
if origin:
    warn(origin)

# %% [markdown]
# ## Conclusion

# %%
say(f"**{text(words.headline(analysis))}**")
for paragraph in words.findings(analysis):
    say(text(paragraph))
for warning in analysis.warnings:
    warn(f"**Caution.** {text(warning.message)}")

# %% [markdown]
# ## Patients

# %%
table(tables.flow_table(analysis), f"Patients read, excluded and analysed.{source}")
say(text(missing_responses(analysis)))
if analysis.strata is not None:
    table(tables.strata_table(analysis), f"Patients by stratum and arm.{source}")
if analysis.notes:
    say("Notes on the data:\n\n" + "\n".join(f"- {text(note)}" for note in analysis.notes))

# %% [markdown]
# ## Response and survival
#
# Mean survival within a window (the restricted mean) is the area under the survival curve: the
# average time that patients spent free of the event in that window.

# %%
table(tables.arms_table(analysis), f"Each arm by itself.{source}")
figure(
    survival_figure(patients, labels, unit, settings.tau),
    f"Kaplan-Meier curves with pointwise 95% bands. Ticks mark censored patients.{source}",
    "Survival over time in each arm, with numbers at risk, censored and with an event below.",
)

# %%
table(
    tables.effects_table(analysis),
    f"Effects of {text(labels[1])} against {text(labels[0])}. Positive differences, and a hazard "
    f"ratio below 1, favour {text(labels[1])}.{source}",
)
say(text(tables.logrank(analysis)))

# %% [markdown]
# ## The planned test
#
# Each endpoint gives a z, its difference between the arms in standard errors, which is positive
# when treatment does better. The test adds the two with the planned weights, allowing for their
# correlation. An endpoint counts as shown only if both its own test and the combined test are
# significant; its adjusted p-value takes account of that.

# %%
table(tables.planned_table(analysis), f"The planned test, at the {words.level(analysis)}.{source}")
if abs(analysis.test.correlation) < 1:  # the methods "paper" and "r" can exceed 1
    figure(
        regions_figure(analysis.closed, analysis.plan.alpha),
        f"What the test concludes for each pair of z's, and where this trial lies.{source}",
        "The plane of the two z statistics, divided into regions by conclusion.",
    )

# %%
strata = " Each stratum has its own; this one is from all patients." if analysis.plan.strata else ""
figure(
    weight_figure(patients, settings, unit),
    f"The weight function Q: how much the gap between the curves counts at each time.{strata}",
    "The weight given to differences in survival, over time.",
)

# %%
if not (supporting := tables.supporting_table(analysis)).empty:
    say("The plan also asks for these tests. They support the one above and do not replace it.")
    table(supporting, f"Supporting tests.{source}")

# %% [markdown]
# ## Sensitivity analyses
#
# Each row changes one choice and keeps the rest as planned. These analyses are exploratory: their
# p-values are not adjusted, and picking the smallest would overstate the evidence.

# %%
say(words.sensitivity_summary(analysis))
table(
    tables.sensitivity_table(analysis),
    "The combined test under other choices. In Q, v discounts heavily censored times and S is "
    f"the pooled survival curve.{source}",
)

# %% [markdown]
# ## Survival by response
#
# This shows how the endpoints are related. Response is not randomised, so it cannot show that
# responding causes longer survival.

# %%
groups = response_groups(patients, settings.taub)
if settings.taub is None:
    scope = "among all patients"
    warn(
        "**Caution.** A patient must survive long enough to respond, which flatters the "
        "responders' curves. For a landmark analysis, give the time of assessment as `taub`."
    )
else:
    scope = f"among patients followed beyond the landmark at {settings.taub:g} {text(unit)}"

# %%
figure(
    landmark_figure(groups, labels, unit, settings.taub),
    f"Survival by response {scope}, with pointwise 95% bands.{source}",
    "Survival of responders and of non-responders, in one panel for each arm.",
)
table(
    tables.response_groups_table(analysis, groups),
    f"Survival by response {scope}. Times count from the start of follow-up.{source}",
)

# %% [markdown]
# ## Methods

# %%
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

# %%
listing(analysis.plan.text)
listing(tables.hashes_text(analysis))

# %% tags=["nbval-ignore-output"]
# Not compared by the check, so that it can tell whether newer packages give the same results.
say(text(tables.versions_text()))
