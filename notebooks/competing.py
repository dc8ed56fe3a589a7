# %% [markdown]
# # When death prevents recovery
#
# In some trials the event is a good one, such as recovery or discharge. A patient who dies first
# will never have it: death is a *competing event*. This page shows what goes wrong if those
# patients are censored, and measures the test that allows for them. All its patients are simulated,
# times are in days, and the level is one-sided 0.025.

# %% [markdown]
# ## One trial
#
# The treatment raises the daily rate of recovery a little, from 0.08 to 0.09, and triples that of
# death. We compare the arms up to $\tau$ = 28 days: first with the deaths censored, and then with
# `competing`.

# %% tags=["parameters"]
patients = 1000  # in each arm
seed = 1

# %%
import numpy as np
import pandas as pd

from survbin import effects, kaplan_meier
from survbin.studies.competing import draw

batch = draw((patients, patients), "more die", 1, np.random.default_rng(seed)).take(0)
trial = pd.DataFrame(batch.patients._asdict()).assign(died=batch.competing)
columns = ("time", "status", "binary", "treat")
censored = effects(*columns, data=trial, tau=28, good=True)
competing = effects(*columns, data=trial, tau=28, good=True, competing="died")
competing.to_frame().filter(regex="mean difference|competing", axis=0).round(2)

# %% tags=["presentation"]
from survbin.report import figure, fixed, percent, say, survival_figure, table
from survbin.reporting.kit.page import expect
from survbin.reporting.kit.simulated import above, select, side_by_side, span

treated = trial[trial.treat]
naive, real = (
    1 - float(kaplan_meier("time", "status", competing=died, data=treated).at(28))
    for died in (None, "died")
)
wrong, right = (x.restricted_mean_difference.estimate for x in (censored, competing))
expect(wrong > 0 > right, "the two analyses point in opposite directions")
say(f"""
With the deaths censored, {percent(naive, 0)} of the treated patients seem to recover, and treatment
seems to save {fixed(wrong, 1)} days. That describes a world in which nobody dies. The *cumulative
incidence* (Aalen and Johansen 1978) counts the dead as never recovering. By it {percent(real, 0)}
recover ([the figure](#curves)), and treatment *costs* {fixed(-right, 1)} days of being recovered.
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
    "Fewer patients recover on treatment than on control.",
    name="curves",
)

# %% [markdown]
# ## Type I error rate and coverage
#
# On control, the daily rates are 0.08 for recovery and 0.02 for death. Patients drop out four times
# as fast on treatment as on control, and those who recover early respond more often. We count how
# often each test finds a benefit, and how often the 95% confidence interval for the days saved
# covers the true value.

# %%
results = pd.read_csv("../data/simulated/competing.csv")  # made by run_study(STUDIES["competing"])
null = results.query("effect == 'none' and measure in ['combined', 'recovery']")
null.groupby("measure")["mean"].agg(["min", "max"]).round(3)

# %% tags=["presentation"]
names = {"n0": "Control", "n1": "Treatment", "effect": "Effect"}
trials = f"{results.replicates.min():,} simulated trials a row, with Monte Carlo standard errors."
table(
    side_by_side(null, ["n0", "n1"], "measure", above(null, 0.025)).rename(columns=names),
    f"The type I error rate of the combined test, and of that of recovery alone. {trials}"
    + " An asterisk marks a rate over three standard errors too high."
    * bool(len(above(null, 0.025))),
    index=False,
    name="level",
)
coverage = select(results, measure="coverage")
table(
    side_by_side(coverage, ["n0", "n1"], "effect").rename(columns=names),
    f"Coverage of the 95% interval, under each effect of treatment. {trials}",
    index=False,
    name="coverage",
)
large, small = (null[(null.n0 + null.n1 > 200) == is_large] for is_large in (True, False))
deadly = select(results, effect="more die", n0=200).set_index("measure")["mean"]
say(f"""
With 400 patients the type I error rate is {span(large)} ([the table](#level)). With 30 in one arm
and 90 in the other it is {span(small)}; in so small a trial, use the permutation test. Coverage is
{span(coverage)} ([the table](#coverage)).

For the treatment that triples the rate of death, with 200 patients in each arm, censoring the
deaths finds faster recovery in {percent(deadly["deaths censored"])} of trials, and the test with
`competing` in {percent(deadly["recovery"])}.
""")

# %% tags=["presentation", "lead"]
say(f"""
- **Censoring at death can make a treatment that increases mortality appear beneficial.** Analyse
  death as a competing risk, with the option `competing`.
- **The test then has a type I error rate of {span(large)}** at level 0.025 with 400 patients, and
  of {span(small)} with 120 in unequal arms.
""")

# %% [markdown]
# ## Limitations
#
# - The rates are constant over time, and these studies have no strata, covariates or interim
# analyses.
# - Where the event of interest is a bad one, more deaths lower its incidence, and look like
#   benefit. So the arms are always compared on the competing event too, and harm there gets a
#   caution.
# - `Design` cannot plan a trial with a competing event.
#
# **Reference.** Aalen OO, Johansen S. *Scandinavian Journal of Statistics* 1978; 5: 141–150.
