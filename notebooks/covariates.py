# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Covariates, and a response that is censored
#
# The paper's test uses nothing that was known of a patient at randomisation, and it needs every
# patient's response. What is gained by lifting these two limits, and where does each remedy fail?
# All patients on this page are made up or simulated, and every test is one-sided at level 0.025.

# %% [markdown] tags=["aside"]
# ## Parameters and imports

# %% tags=["parameters"]
strength = 0.6  # of the simulated covariate: its correlation with each endpoint's latent scale
dropout = 0.4  # the proportion of the treatment arm who leave before response is assessed
replicates = 1000
seed = 1

# %%
from dataclasses import replace

import numpy as np
import pandas as pd

from survbin import bintest, effects, lstats, run_study
from survbin.studies import STUDIES, covariates

columns = ("time", "status", "binary", "treat")
power, level, permuted, leaving = (
    pd.read_csv(f"../data/simulated/{name}.csv")  # made by run_study(STUDIES[name])
    for name in ("covariate_power", "covariate_level", "covariate_permuted", "dropout")
)

# %% jupyter={"source_hidden": true} tags=["presentation", "lead"]
import warnings

from survbin.report import figure, fixed, new_figure, say, table, warn
from survbin.reporting.kit.page import expect
from survbin.reporting.kit.simulated import above, below, estimate, plot_estimates, select, span
from survbin.reporting.kit.studies import rates_table, show_studies
from survbin.reporting.kit.style import SERIES_STYLES

gain = power.pivot_table("mean", "strength", "analysis")
most = select(leaving, dropout=leaving.dropout.max())
false_harm, cured = (
    estimate(most, who="anyone", rule=x, measure="harm").mean for x in ("non-responder", "censored")
)
say(f"""
**Adjusting for a prognostic covariate gains power.** With a strong one, whose correlation is 0.6
with the normal variable that underlies each outcome, power rises from {fixed(gain.unadjusted[0.6])}
to {fixed(gain.adjusted[0.6])}. **Counting dropouts as non-responders can invent an effect,** if one
arm has more of them for reasons unrelated to response. Censoring them mends that, but is itself
biased if it is the non-responders who leave.
""")
drawing, axes = new_figure(height=2.8)
for (name, rows), style in zip(power.groupby("analysis"), SERIES_STYLES, strict=False):
    plot_estimates(axes, rows, "strength", label=name.capitalize(), **style)
axes.set(
    xlabel="Strength of the covariate (latent correlation)",
    ylabel="Power",
    ylim=(0.4, 1),
    xticks=gain.index,
)
axes.legend()
figure(
    drawing,
    f"Simulated power of the combined test with 400 patients, in {power.replicates.min():,} "
    "trials a point.",
    "Adjusted power rises with the covariate's strength, and unadjusted power falls.",
    name="power",
)

# %% [markdown]
# ## Why imbalance predicts error
#
# Randomisation balances the arms only on average. Here are eight patients in whom treatment does
# nothing. The fitter ones respond, and by chance more of them are on treatment.

# %%
eight = pd.DataFrame(
    {
        "treat": [0, 0, 0, 0, 1, 1, 1, 1],
        "fitness": [1, 2, 3, 6, 2, 5, 7, 8],
        "binary": [0, 0, 0, 1, 0, 1, 1, 1],
    }
)
means = eight.groupby("treat").mean()

# %% jupyter={"source_hidden": true} tags=["presentation"]
table(
    means.map(fixed)
    .set_axis(["Control", "Treatment"])
    .set_axis(["Mean fitness", "Response rate"], axis=1),
    "The eight invented patients, by arm.",
)

# %% [markdown]
# Treatment seems to raise the response rate. But it cannot have raised fitness, which was measured
# first, so that difference is pure chance. *Within* the arms we can see how much response goes with
# a point of fitness, and so how much of the gain the imbalance alone would predict.

# %%
imbalance = means.diff().iloc[1]
within = eight - eight.groupby("treat").transform("mean")
slope = (within.fitness * within.binary).sum() / (within.fitness**2).sum()
by_hand = imbalance.binary - slope * imbalance.fitness

# %% jupyter={"source_hidden": true} tags=["presentation"]
with warnings.catch_warnings(action="ignore"):  # eight patients are too few for a test
    test = bintest("binary", "treat", covariates=["fitness"], data=eight)
expect(abs(test.u / 2**0.5 - by_hand) < 1e-12, "the package agrees with the work by hand")
say(f"""
A point of fitness goes with {fixed(slope, 3)} of a response, and the arms differ by
{imbalance.fitness:g} points. That predicts {fixed(slope * imbalance.fitness)} of the difference of
{fixed(imbalance.binary)}, and leaves **{fixed(by_hand)}**, as `bintest` also finds.

This is the adjustment of Koch et al. (1998). The slope need not be right, nor the relation
straight: the imbalance averages 0, so taking off any multiple of it leaves the same effect to be
estimated. For survival, each patient's [influence on the
area](../notebooks/method.py#their-correlation) takes the place of their response.
""")

# %% [markdown]
# ## The gain in power
#
# In these trials, treatment raises the response rate from 0.30 to 0.39 and has hazard ratio 0.8.
# One normal score predicts both endpoints, and we adjust for it and for two covariates that are
# only noise.

# %% jupyter={"source_hidden": true} tags=["presentation"]
expect(
    gain.adjusted.is_monotonic_increasing and gain.unadjusted.is_monotonic_decreasing,
    "the curves are as described",
)
say(f"""
In [the figure](#power), a useless score costs {fixed(gain.unadjusted[0] - gain.adjusted[0], 3)} of
power. A strong one gains twice: each endpoint is more precise, and the two no longer repeat what
the score told both. That shared part is why the unadjusted test's power falls.
""")

# %% [markdown] tags=["aside"]
# ### Run it yourself: from a pilot trial to the power
#
# We draw a large pilot trial. From it, `Design` takes the association, and the proportion of each
# endpoint's variance that the score explains. Beside its power for 400 patients we simulate such
# trials.

# %%
pilot = covariates.prognostic_trial(covariates.GAIN, 20_000, strength, np.random.default_rng(seed))
design = covariates.GAIN.with_pilot(lstats(*columns, data=pilot, tau=24, covariates=["score"]))
without = replace(design, explained_response=0, explained_survival=0)

study = replace(STUDIES["covariate_power"], scenarios=[{"strength": strength}], seed=seed)
live = run_study(replace(study, replicates=replicates), workers=1).set_index("analysis")
live["formula"] = [each.power(400, tau=24) for each in (design, without)]

# %% jupyter={"source_hidden": true} tags=["presentation"]
expect(((live["mean"] - live.formula).abs() < 0.01 + 3 * live.mcse).all(), "the formula is right")
cells = (
    live[["formula", "mean", "mcse"]].map(fixed, digits=3).rename(str.capitalize).rename_axis(None)
)
table(
    cells.set_axis(["By formula", "Simulated", "Monte Carlo standard error"], axis=1),
    f"Power with a score of strength {strength:g}, in {replicates:,} simulated trials. The "
    f"pilot's association is {fixed(design.spearman)}. The score explains "
    f"{design.explained_response:.0%} of the variance for response, and "
    f"{design.explained_survival:.0%} for survival.",
)

# %% [markdown]
# ## Type I error rate and coverage
#
# Now treatment does nothing. The score has strength 0.6, any other covariates are noise, and the
# response rate is 0.3 unless stated. We try many covariates, rare response, and two ways to
# randomise: by a coin, and in blocks of four within quarters of the score.

# %% jupyter={"source_hidden": true} tags=["presentation"]
is_size = level.measure.isin(["combined", "response"])
combined = select(level, measure="combined", analysis="adjusted")
smaller = combined[["n0", "n1"]].min(axis=1)
carried = np.where(combined.n0 == combined.n1, 2 * smaller, smaller) >= 10 * combined["columns"]
ordinary = combined[carried & (combined.p > 0.1)]
expect((ordinary["mean"] - 0.025).abs().max() < 0.005, "the adjusted test keeps its level")
in_blocks = select(level, allocation="blocks", measure="combined").set_index("analysis")["mean"]
say(f"""
With common response and at least 10 patients for each covariate, the type I error rate is
{span(ordinary)}. If the arms are unequal, count only the patients of the smaller arm. In a further
scenario, randomised in stratified blocks, the *unadjusted* test is far too cautious, at
{fixed(in_blocks.unadjusted, 3)}, because it allows for an imbalance that the blocks have prevented.
Adjusting restores the level.
""")
crowded, rare = (
    select(level, case=case, analysis="adjusted").set_index("measure")["mean"]
    for case in permuted.case
)
expect(
    crowded.combined > 0.03 and rare.combined > 0.03 and above(permuted, 0.025).empty,
    "permutation keeps the level where adjustment fails",
)
warn(f"""
**Where it fails.** With unequal arms the slopes are fitted mostly in the smaller one, so it is that
arm which needs 10 patients for each covariate. With 30 v 90 patients and 10 covariates the type I
error rate is {fixed(crowded.combined, 3)}. Nor does adjustment cure rare response: at 150 v 50 the
type I error rate is {fixed(rare.combined, 3)}, and the interval for response, which is now Wald's,
covers {fixed(rare["covers response"], 3)}. survbin warns in both cases. The permutation test, with
the same covariates, has type I error rate {span(permuted)} in them.
""")

# %% [markdown] tags=["aside"]
# ### Every scenario of adjustment

# %% jupyter={"source_hidden": true} tags=["presentation"]
shown = level[level.analysis != "unadjusted"]
cases = shown.case.str.replace("columns", "covariates")
shown = shown.assign(trial=cases + np.where(shown.analysis == "adjusted", "", ", with strata"))
wrong = pd.concat([above(level[is_size], 0.025), below(level[~is_size], 0.95)])
caption = (
    "The covariate-adjusted analysis: the type I error rate of the combined test and of that of "
    "response, and the coverage of the 95% intervals."
)
rates_table(shown, {"trial": "Trial"}, "measure", caption, wrong)

# %% [markdown]
# ## Dropout before assessment
#
# The usual rule counts a patient who leaves before assessment as a non-responder. Given the time of
# each response, there is another: the endpoint becomes the probability of responding by a time
# $\tau_b$. Those who leave are censored, and those who die can no longer respond. That is Aalen and
# Johansen's estimate.
#
# In this trial the arms are alike, so the true difference is 0. But the proportion `dropout`
# of the treatment arm leave early, for reasons unrelated to how they are doing.

# %%
scenario = {"who": "anyone", "dropout": dropout}
drawn = covariates.dropout_trials(scenario, 1, np.random.default_rng(seed)).take(0)
trial = pd.DataFrame(drawn.patients._asdict())
trial["responded_at"] = np.where(trial.binary, drawn.response_time, np.nan)

usual = effects(*columns, data=trial, tau=24)
censored = effects(*columns, data=trial, tau=24, response_time="responded_at", taub=6)
rules = {"non-responder": usual.response_difference, "censored": censored.response_difference}

# %% jupyter={"source_hidden": true} tags=["presentation"]
table(
    pd.DataFrame(rules.values(), ["Count as non-responders", "Are censored"])
    .map(fixed, digits=3)
    .set_axis(["Difference", "Lower 95% limit", "Upper 95% limit"], axis=1)
    .rename_axis("Patients who leave"),
    "The difference in response rates in one simulated trial, under each rule.",
)
rates = leaving[leaving.measure != "difference"]
false_benefit, fair = (
    estimate(most, who="non-responders", rule=x, measure="benefit").mean
    for x in ("censored", "non-responder")
)
expect(
    above(select(rates, who="anyone", rule="censored"), 0.025).empty, "censoring keeps the level"
)
say(f"""
One trial is noisy, so a stored study has many. There, with {most.dropout.max():.0%} dropout, the
usual rule points to harm in {false_harm:.0%} of them, and the censored estimator in {cured:.1%}.
Had the dropout been on control, the false finding would have been of benefit.
""")
warn(f"""
**Where it fails.** The censored estimator takes those who leave to be like those who stay. When
only non-responders leave, it shows a false benefit in {false_benefit:.0%} of the trials, and it is
the usual rule that is right ({fair:.1%}). The data cannot say which is the case. Choose by why
patients leave, before seeing the results, and report both.
""")

# %% [markdown] tags=["aside"]
# ### Every scenario of dropout

# %% jupyter={"source_hidden": true} tags=["presentation"]
caption = (
    "How often the test of response points to benefit and to harm, each of which should be 0.025, "
    "and the mean estimated difference, which should be 0. A trial has 400 patients."
)
keys = {"who": "Who leaves", "dropout": "Proportion", "rule": "Rule"}
rates_table(leaving, keys, "measure", caption, above(rates, 0.025))

# %% [markdown] tags=["aside"]
# ## The studies' scenarios and code

# %% jupyter={"source_hidden": true} tags=["presentation"]
show_studies("covariate_power", "covariate_level", "covariate_permuted", "dropout")

# %% [markdown]
# ## Limitations
#
# - The covariates must be named before the data are seen, and measured before randomisation.
# - The simulated covariate is normal, and survival exponential. Minimisation was not tried.
# - The gain in power needs a covariate that predicts well. [The recipes](../docs/recipes.md) show
#   what adjustment gains in two real trials.
# - The censored estimator needs the time of each response. Where response is assessed at one visit
#   only, it amounts to assuming that those who missed the visit were like the others still alive.
#
# **References.** Koch GG et al. *Statistics in Medicine* 1998; 17: 1863–1892. Aalen OO, Johansen S.
# *Scandinavian Journal of Statistics* 1978; 5: 141–150.
