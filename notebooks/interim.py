# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Response early, survival late
#
# Response is known within months, and survival takes years. So a trial may test one early and the
# other late, and must then divide its significance level between these analyses, or *looks*. Do the
# textbook boundaries still hold the level? All patients on this page are simulated, times are in
# months, and the level is one-sided 0.025.

# %% [markdown] tags=["aside"]
# ## Parameters and imports

# %% tags=["parameters"]
early = 24  # the month of the first look: after month 6, when response is assessed, and before 48
target = 0.9  # the power wanted
replicates = 1000
seed = 1

# %%
from dataclasses import replace

import pandas as pd

from survbin import Design, run_study, sequential_test
from survbin.studies import STUDIES

size, familywise, power, delayed, corrected = (
    pd.read_csv(f"../data/simulated/interim_{name}.csv")  # made by run_study(STUDIES[...])
    for name in ("size", "familywise", "power", "delay", "corrected")
)

# %% jupyter={"source_hidden": true} tags=["presentation", "lead"]
import numpy as np

from survbin.report import figure, fixed, say, warn
from survbin.reporting.kit.diagrams import path_figure
from survbin.reporting.kit.page import expect
from survbin.reporting.kit.simulated import above, estimate, select, span
from survbin.reporting.kit.studies import rates_figure, rates_table, show_studies
from survbin.studies.interim import EARLY_AND_LATE, TAUB, TRIALS

ALIKE, SWITCH, SOONER, MORE_TREATED, FEWER_TREATED = size.trial.unique()
common = size[size.trial.isin([ALIKE, SWITCH, SOONER])]
ours, textbook = (select(common, boundaries=name) for name in ("estimated", "textbook"))
switching = textbook[textbook.trial != ALIKE]
expect(above(ours, 0.025).empty and len(above(switching, 0.025)) == 2, "only ours keep the level")
say(f"""
**Not when the endpoint changes between looks.** They assume a correlation between the looks that is
not there, and their type I error rate is {span(switching)}. We estimate that correlation from the
patients, and the rate is then {span(ours)}. An early look at a rare response, with unequal arms,
needs a further correction.
""")
figure(
    rates_figure(size, "trial", "boundaries", "Type I error rate", 0.025),
    f"How often each kind of boundary is crossed with no effect, in {size.replicates.min():,} "
    "simulated trials a row, with 95% Monte Carlo intervals. The dotted line is the level. The "
    "last two rows give the patients on control v treatment.",
    "Estimated boundaries lie on the level with common response. Textbook ones lie above it when "
    "the endpoint changes.",
    name="size",
)

# %% [markdown]
# ## Planning
#
# We borrow from [the ipilimumab trial](../notebooks/ipilimumab.py) (Hodi et al. 2010) its
# allocation of 3 to 1, its response rates, its control median and its hazard ratio. The accrual and
# the association are our own assumptions. The first look judges response alone, and the last
# survival alone.

# %%
design = Design(
    0.015, 0.057, median=6.4, hazard_ratio=0.68, spearman=0.5, ratio=3, accrual=30, duration=48
)
looks = [
    {"at": early, "tau": max(6, early / 2), "wb": 1, "fraction": 0.5},
    {"at": 48, "tau": 36, "wb": 0},
]
plan = {"looks": looks, "taub": 6, "spending": "pocock"}
n = design.sample_size(power=target, **plan)
planned = design.interim(n, **plan)
planned

# %% [markdown]
# In that table, `efficacy` is the probability of first crossing the boundary at a look, and `stop`
# that of ending there. The weights decide only whether the trial stops: each endpoint is also
# tested at every look, against a boundary of its own, and so has a power of its own.
#
# A *spending function* says how much of the level is used by each look's information `fraction`.
# Pocock's is generous to early looks. We check the formula by simulation, and see what the early
# look costs beside a single test of survival.

# %%
simulated = design.simulate_power(n, **plan, replicates=replicates, rng=seed)
single = design.sample_size(power=target, tau=36, wb=0)

# %% jupyter={"source_hidden": true} tags=["presentation"]
overall = simulated.loc["combined"]
expect(abs(overall.power - planned.power) < 0.005 + 3 * overall.mcse, "the formula is right")
say(f"""
Simulation gives power {fixed(overall.power, 3)}, with a Monte Carlo standard error of
{fixed(overall.mcse, 3)}. A single test of survival would need {single} patients, and this plan
needs at most {n}. In return the trial can stop at month {early} with probability
{fixed(planned.looks.stop[1])}, with a significant gain in response.
""")

# %% [markdown]
# ## One trial
#
# A look sees the patients who have entered, followed until then. A response counts once `taub` has
# passed since entry. We test one simulated trial at its first look, and record that look. At the
# end, the record keeps its z and its boundary as they were.

# %%
trial = design.simulate(n, rng=seed, entry=True).reset_index(names="id")
columns = ("time", "status", "binary", "treat")
so_far = trial[trial.entry < early]
so_far = so_far.assign(
    status=so_far.status * (so_far.entry + so_far.time <= early),
    time=so_far.time.clip(upper=early - so_far.entry),
)
first = sequential_test(*columns, entry="entry", data=so_far, cutoff=early, **plan)

recorded = {"looks": [first.performed[0] | {"data": so_far}, looks[1]], "id": "id"}
last = sequential_test(*columns, entry="entry", data=trial, cutoff=48, **plan | recorded)
last

# %% jupyter={"source_hidden": true} tags=["presentation"]
expect(np.isclose(last.statistics[0], first.statistics[0]), "the first look stays as it was")
figure(
    path_figure(last),
    "That trial's z's at its two looks. Each endpoint has its own boundaries, and is significant "
    "once it and the combined z have both crossed.",
    "Three panels show the combined z, that of response and that of survival beside boundaries.",
)
say(f"""
The last boundary depends on how the two looks' z's are correlated. The textbook takes the later z
to be the earlier one plus independent new data. That makes the correlation the square root of the
information fraction, {fixed(0.5**0.5)}. But these z's measure different things. From each patient's
[influence](../notebooks/method.py#their-correlation) on both, we find
{fixed(last.correlation[0, 1])}.
""")

# %% [markdown]
# ## The simulation studies
#
# [The figure](#size) compares three sets of boundaries on the same trials: ours, with the
# *estimated* correlation; the *textbook* ones; and *Bonferroni*'s, which test each look at its own
# part of the level. The trials have 400 patients, who enter over 18 months, with response 0.3 and
# median survival 12.
#
# - **Three looks alike** are at months 12, 22 and 36, with equal weights and O'Brien-Fleming
#   spending.
# - **Response, then survival** has looks at months 14 and 36, with Pocock spending. So have the
#   rows below it. Responders live longer (Spearman 0.5) unless stated.


# %% jupyter={"source_hidden": true} tags=["presentation"]
def lead_over(other, trial):
    first, second = (estimate(power, trial=trial, boundaries=x).mean for x in ("estimated", other))
    return first - second


expect(
    lead_over("textbook", ALIKE) < 0.02 < lead_over("Bonferroni", ALIKE),
    "the textbook does well with looks alike",
)
expect(
    lead_over("Bonferroni", SWITCH) < 0.02 and lead_over("textbook", SWITCH) < 0,
    "Bonferroni does well otherwise",
)
expect(above(delayed, 0.025).empty and above(familywise, 0.025).empty, "the level is kept")
say(f"""
**The gain in power is small.** With looks alike, the textbook loses only
{fixed(lead_over("textbook", ALIKE), 3)} of power, where Bonferroni loses
{fixed(lead_over("Bonferroni", ALIKE), 3)}. With response and then survival, Bonferroni loses only
{fixed(lead_over("Bonferroni", SWITCH), 3)}; the textbook has more power there, but from its excess
of type I errors. Estimating the correlation spares you from knowing which case is yours.

**When only one endpoint gains,** the error is to claim the other too. That happens in
{span(select(familywise, boundaries="estimated"))} of trials. The simpler boundaries hold that rate
as well, since each endpoint's own looks measure one thing.

**Late reports of death do not raise the error rate,** if each look uses the database of its time.
With an exponential delay in both arms alike, the type I error rate is {span(delayed)}. A delay that
differs between the arms would bias the comparison itself, and no boundary can mend that.
""")

# %% jupyter={"source_hidden": true} tags=["presentation"]
rare = select(size, boundaries="estimated").set_index("trial")["mean"]
unkind = TRIALS[FEWER_TREATED]["design"]
switch = plan | {"looks": EARLY_AND_LATE, "taub": TAUB}
warned = sum(
    bool(
        sequential_test(
            *columns, entry="entry", data=unkind.simulate(400, k, entry=True), **switch
        ).doubts
    )
    for k in range(50)
)
expect(rare[FEWER_TREATED] > 0.028 > 0.02 > rare[MORE_TREATED], "the early look is skewed")
mended = corrected.set_index("trial")["mean"]
expect(mended.max() < 0.028, "the correction keeps the level")
warn(f"""
**Where it fails.** An early look at a rare response rests on a handful of responders, and its z is
skewed. The type I error rate is {fixed(rare[MORE_TREATED], 3)} when treatment
is the larger arm, as in our plan above, and {fixed(rare[FEWER_TREATED], 3)} when it is the smaller.
`sequential_test` gave a caution in {warned} of 50 such trials.
""")
say(f"""
`correct_skewness=True` transforms that z into about the z of a permutation test (Hall 1992). The
two rates are then {fixed(mended[MORE_TREATED], 3)} and {fixed(mended[FEWER_TREATED], 3)}, in
{corrected.replicates.min():,} trials each. The first stays well below the level, because so few
responders allow only a few values of z. We have tried the correction in these two designs only.
""")

# %% [markdown] tags=["aside"]
# ### Every scenario, and the studies' code
#
# A gain is 10 points of response, or a hazard ratio of 0.75.

# %% jupyter={"source_hidden": true} tags=["presentation"]
names = {"trial": "Trial"}
rates_table(
    size,
    names,
    "boundaries",
    "How often a boundary is crossed with no effect.",
    above(size, 0.025),
    4,
)
rates_table(power, names, "boundaries", "Power when both endpoints gain.")
caption = "How often the endpoint with no gain is significant."
rates_table(familywise, names | {"gains": "Gains"}, "boundaries", caption, digits=4)
caption = "Three looks alike, with late reports of death. Only the last look has every death."
rates_table(
    delayed.assign(test="type I error rate"),
    {"delay": "Mean delay, months"},
    "test",
    caption,
    digits=4,
)
show_studies(*(f"interim_{x}" for x in ("size", "power", "familywise", "delay", "corrected")))

# %% [markdown] tags=["aside"]
# ### Run it yourself
#
# This is the study for one scenario, with fewer trials.

# %%
study = STUDIES["interim_size"]
live = run_study(
    replace(study, scenarios=study.scenarios[1:2], replicates=replicates, seed=seed), workers=1
)

# %% jupyter={"source_hidden": true} tags=["presentation"]
rates_table(live, names, "boundaries", "Type I error rate in a short run.")

# %% [markdown]
# ## Limitations
#
# - The looks, their weights and the spending must be fixed in advance. Nothing may be changed in
#   the light of the effects seen, such as the sample size or the arms.
# - An estimate at an early stop tends to overstate the effect. The confidence intervals allow for
#   the looks, but the estimates are not corrected.
# - Accrual is even and survival exponential. These studies have no strata or covariates.
#
# **References.** Lan KKG, DeMets DL. *Biometrika* 1983; 70: 659–663. Hall P. *Journal of the Royal
# Statistical Society B* 1992; 54: 221–228. Hodi FS et al. *New England Journal of Medicine* 2010;
# 363: 711–723.
