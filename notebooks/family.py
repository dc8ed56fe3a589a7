# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Several doses, endpoints and populations
#
# A trial that tests several hypotheses has several chances of a false claim. The *familywise error
# rate* is the probability of at least one. In the *graphical procedure*, each hypothesis has a
# share of the level, and passes it on when it is rejected. Does that keep the rate at the level?
# All patients on this page are simulated, and the level is one-sided 0.025.

# %% [markdown] tags=["aside"]
# ## Parameters and imports

# %% tags=["parameters"]
patients = 150  # in each arm
seed = 1

# %%
import pandas as pd

from survbin import Design, family_test

results = pd.read_csv("../data/simulated/family.csv")  # made by run_study(STUDIES["family"])

# %% jupyter={"source_hidden": true} tags=["presentation", "lead"]
from survbin.report import figure, fixed, say
from survbin.reporting.kit.diagrams import graph_figure
from survbin.reporting.kit.page import expect
from survbin.reporting.kit.simulated import above, largest, select, span
from survbin.reporting.kit.studies import rates_figure, rates_table, show_studies

ours, bonferroni = (select(results, test=name) for name in ("with correlations", "Bonferroni"))
usual, rare = (select(ours, p0=p0) for p0 in (0.25, 0.05))
distance, by_bonferroni = (abs(rates["mean"].to_numpy() - 0.025) for rates in (ours, bonferroni))
gain = (by_bonferroni - distance).max()
expect(above(ours, 0.025).empty, "the level is kept")
say(f"""
**Yes, within the error of the simulation.** The familywise error rate is {span(usual)} with equal
arms, and {span(rare)} with a rare response and unequal arms. Without adjustment it is
{span(select(results, test="no adjustment"))}. **Using the tests' correlations changes little:** the
rate is at most {fixed(gain, 3)} nearer to the level than with Bonferroni's tests. We have not
simulated the power.
""")
gains = {
    "none": "No effect",
    "response": "High dose improves response",
    "both": "High dose improves both",
}
trials = results.gain.map(gains).where(results.p0 > 0.1, "Rare response, unequal arms")
figure(
    rates_figure(results.assign(trial=trials), "trial", "test", "Familywise error rate", 0.025),
    f"The share of {results.replicates.min():,} simulated trials that reject any true one of six "
    "hypotheses, with 95% Monte Carlo intervals. The dotted line is the level.",
    "Both adjusted procedures lie near the level, and the unadjusted tests far above it.",
)

# %% [markdown]
# ## One trial
#
# Two doses are compared with one control, on response and on survival up to `tau` = 24 months. Each
# of the four hypotheses starts with a quarter of the level. One that is rejected passes its part
# equally to the others.

# %%
common = {"p0": 0.25, "median": 12, "spearman": 0.5, "accrual": 18, "duration": 36}
low = Design(p1=0.33, hazard_ratio=0.85, **common).simulate(2 * patients, rng=seed)
high = Design(p1=0.45, hazard_ratio=0.65, **common).simulate(2 * patients, rng=seed + 1)
trial = pd.concat([low, high.query("treat == 1").assign(treat=2)], ignore_index=True)

# %%
endpoints = {
    "response": {"binary": "binary"},
    "survival": {"time": "time", "status": "status", "tau": 24},
}
hypotheses = {
    f"{dose} dose, {name}": {"treatment": arm, **options}
    for arm, dose in ((1, "low"), (2, "high"))
    for name, options in endpoints.items()
}
family = family_test(hypotheses, treat="treat", control=0, data=trial)
family

# %% jupyter={"source_hidden": true} tags=["presentation"]
r = family.correlation
say(f"""
The tests are correlated, because they share patients. The two doses' tests of response share the
control arm, and have correlation {fixed(r[0, 2])}. The high dose's two tests have {fixed(r[2, 3])}.
Nobody had to state these: they are estimated from each patient's influence on each statistic.
""")
figure(
    graph_figure(family),
    "The four hypotheses, in the order above, each with its starting weight. A filled circle is a "
    "rejected hypothesis. Simulated patients.",
    "Four circles, with arrows between each pair.",
)

# %% [markdown]
# ## The simulation study
#
# Each simulated trial has six hypotheses: response and survival for each dose, the combined test
# for the high dose, and survival for the high dose in half of the patients. The combined test is a
# sum of two of the others, so the correlation matrix is singular. The low dose never has an effect.
# We count the trials that reject any true null hypothesis.

# %% [markdown] tags=["aside"]
# ### Every scenario, and the study's code

# %% jupyter={"source_hidden": true} tags=["presentation"]
names = {"n0": "Control", "n1": "Each dose", "p0": "Response rate", "gain": "High dose gains on"}
caption = (
    "The familywise error rate. The first two columns count patients. The highest rate with "
    f"correlations is {fixed(largest(ours).errors_from(0.025), 1)} standard errors above the level."
)
rates_table(results, names, "test", caption, above(ours, 0.025), digits=4)
show_studies("family")

# %% [markdown]
# ## Limitations
#
# - [The manual](../docs/family.md#limits) says what a family cannot do.
# - These studies have no strata, covariates or competing events.
#
# **References.** Bretz F et al. *Statistics in Medicine* 2009; 28: 586–604. Xi D et al.
# *Biometrical Journal* 2017; 59: 918–931.
