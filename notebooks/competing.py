# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # When death prevents recovery
#
# In some trials the event is a good one, such as recovery or discharge. A patient who dies first
# will never have it: death is a *competing event*. What goes wrong if those patients are censored?
# All patients on this page are simulated, times are in days, and the level is one-sided 0.025.

# %% [markdown] tags=["aside"]
# ## Parameters and imports

# %% tags=["parameters"]
patients = 1000  # in each arm
seed = 1

# %%
import numpy as np
import pandas as pd

from survbin import effects, kaplan_meier
from survbin.studies.competing import draw

results = pd.read_csv("../data/simulated/competing.csv")  # made by run_study(STUDIES["competing"])

# %% jupyter={"source_hidden": true} tags=["presentation", "lead"]
from survbin.report import figure, fixed, percent, say, survival_figure
from survbin.reporting.kit.simulated import above, select, span
from survbin.reporting.kit.studies import rates_figure, rates_table, show_studies

deadly = results.query("effect == 'more die' and measure in ['deaths censored', 'recovery']")
shares = select(deadly, n0=200).set_index("measure")["mean"]
say(f"""
**Censoring at death can make a treatment that kills look beneficial.** Take one that triples the
rate of death, and speeds recovery only a little. With 200 patients in each arm, censoring the
deaths finds faster recovery in {percent(shares["deaths censored"])} of trials. The test with the
option `competing` does so in {percent(shares["recovery"])}.
""")
analyses = {"deaths censored": "deaths censored", "recovery": "death competing"}
labelled = deadly.assign(
    arms=deadly.n0.astype(str) + " v " + deadly.n1.astype(str), measure=deadly.measure.map(analyses)
)
figure(
    rates_figure(labelled, "arms", "measure", "Share of trials that find a benefit", 0.025),
    "How often each analysis finds faster recovery, for that harmful treatment. Rows give the "
    f"patients on control v treatment, in {results.replicates.min():,} simulated trials each. The "
    "dotted line is the level.",
    "Censoring the deaths finds a benefit far more often than the level; the competing analysis "
    "almost never does.",
)

# %% [markdown]
# ## One trial
#
# The treatment raises the daily rate of recovery a little, from 0.08 to 0.09, and triples that of
# death. We compare the arms up to $\tau$ = 28 days: first with the deaths censored, and then with
# `competing`.

# %%
batch = draw((patients, patients), "more die", 1, np.random.default_rng(seed)).take(0)
trial = pd.DataFrame(batch.patients._asdict()).assign(died=batch.competing)
columns = ("time", "status", "binary", "treat")
censored = effects(*columns, data=trial, tau=28, good=True)
competing = effects(*columns, data=trial, tau=28, good=True, competing="died")

# %% jupyter={"source_hidden": true} tags=["presentation"]
treated = trial[trial.treat]
naive, real = (
    1 - float(kaplan_meier("time", "status", competing=died, data=treated).at(28))
    for died in (None, "died")
)
wrong, right = (x.restricted_mean_difference.estimate for x in (censored, competing))


def change(days):
    return f"{fixed(abs(days), 1)} {'more' if days > 0 else 'fewer'} days"


say(f"""
With the deaths censored, {percent(naive, 0)} of the treated patients seem to recover, and they seem
to spend {change(wrong)} recovered than controls do. That describes a world in which nobody dies.
The *cumulative incidence* (Aalen and Johansen 1978) counts the dead as never recovering. By it
{percent(real, 0)} recover, and they spend {change(right)} recovered than controls do.
""")
figure(
    survival_figure(
        trial.rename(columns={"died": "competing"}),
        ["Control", "Treatment"],
        "days",
        percent=True,
        rising=True,
        name="Has recovered",
    ),
    "Cumulative incidence of recovery, with pointwise 95% bands. Simulated patients.",
    "The share who have recovered rises over time in each arm.",
)

# %% [markdown]
# ## Type I error rate and coverage
#
# On control, the daily rates are 0.08 for recovery and 0.02 for death. Patients drop out four times
# as fast on treatment as on control. Each patient also has a binary response, for the combined
# test, and those who recover early respond more often.

# %% jupyter={"source_hidden": true} tags=["presentation"]
null = results.query("effect == 'none' and measure in ['combined', 'recovery']")
coverage = select(results, measure="coverage")
is_large = null.n0 + null.n1 > 200
say(f"""
When treatment does nothing, the tests with `competing` find a benefit in {span(null[is_large])} of
trials with 400 patients. With 30 in one arm and 90 in the other that rate is
{span(null[~is_large])}; in so small a trial, use the permutation test. The 95% confidence interval
for the days saved covers the true value in {span(coverage)} of trials.
""")

# %% [markdown] tags=["aside"]
# ### Every scenario, and the study's code

# %% jupyter={"source_hidden": true} tags=["presentation"]
arms = {"n0": "Control", "n1": "Treatment"}
caption = "The type I error rate of the combined test, and of that of recovery alone."
rates_table(null, arms, "measure", caption, above(null, 0.025))
rates_table(
    coverage, arms, "effect", "Coverage of the 95% interval, under each effect of treatment."
)
show_studies("competing")

# %% [markdown]
# ## Limitations
#
# - The rates are constant over time, and these studies have no strata, covariates or interim
#   analyses.
# - Where the event of interest is a bad one, more deaths lower its incidence, and look like
#   benefit. [The manual](../docs/method.md#harm) says how a report looks for that harm.
#
# **Reference.** Aalen OO, Johansen S. *Scandinavian Journal of Statistics* 1978; 5: 141–150.
