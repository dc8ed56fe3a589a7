# %% [markdown]
# # Response early, survival late
#
# Response is known within months, and survival takes years. So a trial may look early at one and
# late at the other, and must then divide its significance level between these analyses, or *looks*.
# This page plans such a trial, follows one through, and measures the error rates. All its patients
# are simulated, times are in months, and the level is one-sided 0.025.

# %% [markdown]
# ## Planning
#
# We borrow from [the ipilimumab trial](ipilimumab.html) (Hodi et al. 2010) its allocation of 3 to
# 1, its response rates, its control median and its hazard ratio. The accrual and the association
# are our own assumptions. The first look judges response alone, and the last survival alone.

# %% tags=["parameters"]
early = 24  # the month of the first look
target = 0.9  # the power wanted
replicates = 1000
seed = 1

# %%
from dataclasses import replace

import pandas as pd

from survbin import Design, run_study, sequential_test
from survbin.studies import STUDIES

design = Design(
    0.015, 0.057, median=6.4, hazard_ratio=0.68, spearman=0.5, ratio=3, accrual=30, duration=48
)
looks = [{"at": early, "tau": 12, "wb": 1, "fraction": 0.5}, {"at": 48, "tau": 36, "wb": 0}]
plan = {"looks": looks, "taub": 6, "spending": "pocock"}
n = design.sample_size(power=target, **plan)
planned = design.interim(n, **plan)
planned

# %% [markdown]
# A *spending function* says how much of the level is used by each look's `fraction` of the trial.
# Pocock's is generous to early looks. We check the formula by simulation, and see what the early
# look costs beside a single test of survival.

# %%
simulated = design.simulate_power(n, **plan, replicates=replicates, rng=seed)
single = design.sample_size(power=target, tau=36, wb=0)
simulated.loc[["combined", "closed_survival", "stop_1"], ["power", "mcse"]].round(3)

# %% tags=["presentation"]
import numpy as np

from survbin.formatting import fixed, p_clause
from survbin.reporting.kit.diagrams import path_figure
from survbin.reporting.kit.page import expect, figure, say, table, warn
from survbin.reporting.kit.simulated import above, estimate, select, side_by_side, span
from survbin.studies.interim import EARLY_AND_LATE, TAUB, TRIALS

overall = simulated.loc["combined"]
expect(abs(overall.power - planned.power) < 0.005 + 3 * overall.mcse, "the formula is right")
expect(n > single, "the early look costs patients")
say(f"""
The formula gives power {fixed(planned.power, 3)}, and simulation {fixed(overall.power, 3)}. The
early look raises the largest sample size from {single} to {n} patients. In return the trial can
stop at month {early} with probability {fixed(planned.looks.stop[1])}, with a significant gain in
response. Where response is so rare, that is a modest prize. Survival itself is significant with
probability {fixed(planned.survival_power)} if follow-up goes on after such a stop, and
{fixed(planned.survival_power_at_stop)} if it does not.
""")

# %% [markdown]
# ## One trial
#
# A look sees the patients who have entered, followed until then. A response counts once $\tau_b$
# has passed since entry. Here is one simulated trial at its first look. The test ignores all that
# happened after it.

# %%
trial = design.simulate(n, rng=seed, entry=True).reset_index(names="id")
columns = ("time", "status", "binary", "treat")
so_far = trial[trial.entry < early]
first = sequential_test(*columns, entry="entry", data=so_far, cutoff=early, **plan)
first

# %% [markdown]
# And here it is at the end. The first look is given its own database, so that its z and its
# boundary stay as they were.

# %%
held = {"looks": [looks[0] | {"data": so_far}, looks[1]], "id": "id"}
trail = sequential_test(*columns, entry="entry", data=trial, cutoff=48, **plan | held)
trail

# %% tags=["presentation"]
assert np.isclose(trail.statistics[0], first.statistics[0])
claims = [
    f"{name} is {f'significant at look {own.shown_at}' if own.shown_at else 'not significant'}"
    for name, own in (("response", trail.binary), ("survival", trail.survival))
]
say(f"""
The decision is "{first.decision}" at the first look and "{trail.decision}" at the last, with
sequential {p_clause(trail.pvalue)}. Each endpoint also has its own boundaries ([the
figure](#path)), and is significant once it and the combined z have both crossed. Here {claims[0]},
and {claims[1]}.

The last boundary depends on how the two looks' z's are correlated. The textbook takes the later z
to be the earlier one plus independent new data, which makes the correlation the square root of the
fraction, {fixed(0.5**0.5)}. But these z's measure different things. We estimate it instead from
each patient's [influence](method.html#their-correlation) on both, and find
{fixed(trail.correlation[0, 1])}.
""")
figure(
    path_figure(trail),
    "One simulated trial's z's at its two looks, against their boundaries.",
    "Three panels show the combined z, that of response and that of survival beside boundaries.",
    name="path",
)

# %% [markdown]
# ## Type I error rate
#
# We compare three sets of boundaries on the same trials: ours, with the *estimated* correlation;
# the *textbook* ones; and *Bonferroni*'s, which test each look at its own part of the level. The
# trials have 400 patients, who enter over 18 months, with response 0.3 and median survival 12.
#
# - **Three looks alike** are at months 12, 22 and 36, with equal weights and O'Brien-Fleming
#   spending.
# - **Response, then survival** has looks at months 14 and 36, with Pocock spending. So have the
#   rows below it. Responders live longer (Spearman 0.5) unless stated.
# - **100 v 300** means 100 on control and 300 on treatment.
#
# First one scenario live, then the stored runs.

# %%
study = STUDIES["interim_size"]
live = run_study(
    replace(study, scenarios=study.scenarios[1:2], replicates=replicates, seed=seed), workers=1
)
live[["boundaries", "mean", "mcse"]].round(4)

# %%
size, familywise, power, delayed, corrected = (
    pd.read_csv(f"../data/simulated/interim_{name}.csv")  # made by run_study(STUDIES[...])
    for name in ("size", "familywise", "power", "delay", "corrected")
)


# %% tags=["presentation"]
def show(results, keys, caption, name, nominal=1):
    shown = side_by_side(
        results, list(keys), "boundaries", above(results, nominal), digits=4 if nominal < 1 else 3
    )
    trials = (
        f"{results.replicates.min():,} simulated trials a row, with Monte Carlo standard errors"
    )
    mark = (
        "; an asterisk marks over three standard errors too high"
        if len(above(results, nominal))
        else ""
    )
    table(shown.rename(columns=keys), f"{caption} {trials}{mark}.", index=False, name=name)


show(size, {"trial": "Trial"}, "How often a boundary is crossed with no effect.", "size", 0.025)
ALIKE, SWITCH, SOONER, MORE_TREATED, FEWER_TREATED = size.trial.unique()
common = size[size.trial.isin([ALIKE, SWITCH, SOONER])]
ours, textbook = (select(common, boundaries=name) for name in ("estimated", "textbook"))
switching = textbook[textbook.trial != ALIKE]
assert above(ours, 0.025).empty and len(above(switching, 0.025)) == 2 and size.mcse.max() < 0.001
say(f"""
In [the table](#size) the standard errors are under 0.001, so 0.028 can be told from 0.025. With
common response our type I error rate is {span(ours)}. The textbook's is {span(switching)} when the
endpoint changes between looks, because it counts on a correlation that is not there. With three
looks alike it is safe.
""")

# %% [markdown]
# ## Deaths that are reported late
#
# A real look is made from the database of its time, in which some who have died still seem to be
# alive. We repeat the trial with three looks alike, and delay each report of a death by an
# exponential time, in both arms alike. Each look is computed from its own database, and only the
# last has every death.

# %% tags=["presentation"]
lags = delayed.assign(delay=delayed.delay.map("{:g}".format), test="type I error rate")
table(
    side_by_side(lags, ["delay"], "test", digits=4).rename(columns={"delay": "Mean delay, months"}),
    f"How often a boundary is crossed with no effect. {delayed.replicates.min():,} simulated "
    "trials a row, with Monte Carlo standard errors.",
    index=False,
    name="delayed",
)
assert above(delayed, 0.025).empty
say(f"""
The level holds: the rate in [the table](#delayed) is {span(delayed)}. A delay that differs between
the arms would bias the comparison itself, and no boundary can mend that.
""")

# %% [markdown]
# ## A rare response

# %% tags=["presentation"]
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
assert rare[FEWER_TREATED] > 0.028 > 0.02 > rare[MORE_TREATED]
mended = corrected.set_index("trial")["mean"]
assert mended.max() < 0.028
warn(f"""
**Where it fails.** An early look at a rare response rests on a handful of responders, and its z is
skewed. The type I error rate is {fixed(rare[MORE_TREATED], 3)} when treatment
is the larger arm, as in our plan above, and {fixed(rare[FEWER_TREATED], 3)} when it is the smaller.
`sequential_test` gave a caution in {warned} of 50 such trials.
""")
say(f"""
`correct_skewness=True` transforms that z into about the z of a permutation test (Hall 1992). The
two rates are then {fixed(mended[MORE_TREATED], 3)} and {fixed(mended[FEWER_TREATED], 3)}, in
{corrected.replicates.min():,} trials each. The first stays below the level, because so few
responders allow only a few values of z. We have tried the correction in these two designs only.
""")

# %% [markdown]
# ## When only one endpoint gains
#
# The combined z should now cross, and the error is to claim the other endpoint too. A gain is 10
# points of response, or a hazard ratio of 0.75.

# %% tags=["presentation"]
keys = {"trial": "Trial", "gains": "Gains"}
show(familywise, keys, "How often the endpoint with no gain is significant.", "familywise", 0.025)
assert above(familywise, 0.025).empty
say(f"""
In [the table](#familywise) our familywise error rate is
{span(select(familywise, boundaries="estimated"))}. The simpler boundaries hold it as well, since
each endpoint's own looks measure one thing.
""")

# %% [markdown]
# ## Power

# %% tags=["presentation"]
show(power, {"trial": "Trial"}, "Power when both endpoints gain.", "power")


def lead_over(other, trial):
    first, second = (estimate(power, trial=trial, boundaries=x).mean for x in ("estimated", other))
    return first - second


assert lead_over("textbook", ALIKE) < 0.02 < lead_over("Bonferroni", ALIKE)
assert lead_over("Bonferroni", SWITCH) < 0.02 and lead_over("textbook", SWITCH) < 0
say(f"""
Each simpler method does nearly as well in one kind of trial ([the table](#power)). **With looks
alike, the textbook does:** it loses {fixed(lead_over("textbook", ALIKE), 3)} of power, where
Bonferroni loses {fixed(lead_over("Bonferroni", ALIKE), 3)}. **With response and then survival,
Bonferroni does:** it loses {fixed(lead_over("Bonferroni", SWITCH), 3)}. The textbook has more power
there, but buys it with a type I error rate that is too high. Estimating the correlation spares you
from knowing which case is yours.
""")

# %% tags=["presentation", "lead"]
say(f"""
- **Estimating the correlation between looks controls the type I error rate,** at {span(ours)} with
  common response. Textbook boundaries, which assume independent increments, give {span(switching)}
  when the endpoint changes between looks.
- **The gain in power is small.** Textbook boundaries have almost the same power when every look
  tests the same endpoint, and Bonferroni's do when the endpoint changes.
- **With delayed reporting of deaths, the type I error rate is {span(delayed)},** provided that each
  look uses the data that were available at its cutoff.
- **An early look at a rare response needs a correction** with unequal arms. The type I error rate
  was {fixed(rare[MORE_TREATED], 3)} or {fixed(rare[FEWER_TREATED], 3)}, depending on which arm was
  the larger, and {span(corrected)} with `correct_skewness`.
""")

# %% [markdown]
# ## Limitations
#
# - The looks, their weights and the spending must be fixed in advance. Nothing may be changed in
#   the light of the effects seen, such as the sample size or the arms.
# - An estimate at an early stop tends to overstate the effect. The repeated intervals allow for
#   the looks, but the estimates are not corrected.
# - Accrual is even and survival exponential. These studies have no strata or covariates.
#
# **References.** Lan KKG, DeMets DL. *Biometrika* 1983; 70: 659–663. Hall P. *Journal of the Royal
# Statistical Society B* 1992; 54: 221–228. Hodi FS et al. *New England
# Journal of Medicine* 2010; 363: 711–723.
