# %% [markdown]
# # Do the tests hold their level?
#
# The tests and intervals rest on a normal approximation. How small can a trial be before it fails,
# and what should be used then? All trials on this page are simulated, and every test is one-sided.

# %% [markdown]
# ## How the trials are simulated
#
# Each table comes from one call of `run_study`, and is stored. Here is that call for one small
# trial, with fewer replicates. `mean` is how often each test rejects when treatment does nothing.

# %% tags=["parameters"]
scenario = {"n0": 40, "n1": 20, "p": 0.3, "theta": 8}
replicates = 4000
seed = 1

# %%
from dataclasses import replace

import pandas as pd

from survbin import run_study
from survbin.studies import STUDIES

study = replace(STUDIES["small_trials"], scenarios=[scenario], replicates=replicates, seed=seed)
run_study(study, workers=1)[["test", "mean", "mcse", "failed"]].round(4)


# %%
def stored(name):
    return pd.read_csv(f"../data/simulated/{name}.csv")  # made by run_study(STUDIES[name])


small, larger, resampling = map(stored, ("small_trials", "larger_trials", "resampling"))
strata, familywise, coverage = map(stored, ("strata", "familywise", "coverage"))
small.groupby("test")["mean"].agg(["min", "max"]).round(3)

# %% tags=["presentation"]
import numpy as np

from survbin.formatting import fixed
from survbin.inference import small_samples as rule
from survbin.method.extensions.strata import LARGE
from survbin.reporting.kit.page import figure, say, table, warn
from survbin.reporting.kit.simulated import (
    CLEARLY,
    above,
    below,
    estimate,
    largest,
    plot_estimates,
    select,
    side_by_side,
    span,
)
from survbin.reporting.kit.style import GUIDE, SERIES_STYLES, new_figure
from survbin.simulation.copulas import Copula
from survbin.studies.inference import ALPHA, BOOTSTRAPS, CONFIDENCE, PERMUTATIONS, TAU

for results in (small, larger, resampling, familywise, coverage):
    results["Arms"] = results.n0.astype(str) + " v " + results.n1.astype(str)
NAMES = {"theta": "θ", "p": "Rate", "layout": "Strata", "tau": "τ", "taub": "Alive at"}


def show(rows, keys, across, wrong, caption, name):
    wide = side_by_side(rows, keys, across, wrong).rename(columns=NAMES)
    table(wide, f"{caption} {rows.replicates.min():,} trials a row.", index=False, name=name)


# %% tags=["presentation"]
theta = small.theta.min()
say(f"""
For the type I error rate, both arms have exponential survival with mean 1, censoring is uniform
from 0 to 3, and τ is {TAU}. A Frank copula ties response strongly to survival: θ =
{fixed(theta, 0)} is a Spearman correlation of {fixed(Copula("frank", theta).spearman)}, with
responders living longer, and θ = {-theta} is the reverse. The tests have their default settings:
equal weights and the pooled variance. Arms are given as control v treatment.

Each estimate has its Monte Carlo standard error (MCSE) in parentheses. With
{small.replicates.min():,} trials that is about
{fixed(np.sqrt(ALPHA * (1 - ALPHA) / small.replicates.min()), 4)}, enough to tell {ALPHA} from
{1.2 * ALPHA:.3f}. An asterisk marks an estimate more than {CLEARLY} MCSE on the wrong side of its
nominal value. A trial *fails* if it gives no statistic, as when nobody responds. Failed trials are
left out of the rate, and counted in any table that has some.
""")

# %% [markdown]
# ## Small trials and rare response
#
# A small trial has few events and few responders to average over, and unequal arms make matters
# worse. [The figure](#size) shows the combined test.

# %% tags=["presentation"]
rates = sorted(small.p.unique(), reverse=True)
fig, axes = new_figure(1, 2, height=3.7, sharey=True)
for ax, rate in zip(axes, rates, strict=True):
    rows = select(small, test="combined", p=rate)
    for (sign, part), style in zip(rows.groupby("theta"), SERIES_STYLES, strict=False):
        part = part.assign(place=np.arange(len(part)) + 0.12 * np.sign(sign))
        label = f"Responders live {'longer' if sign < 0 else 'less long'}"
        plot_estimates(ax, part, "place", label=label, **style | {"linestyle": "none"})
    ax.set_xticks(range(len(part)), part.Arms, rotation=45, ha="right", rotation_mode="anchor")
    ax.set(title=f"Response rate {rate}", xlabel="Control v treatment")
    ax.axhline(ALPHA, **GUIDE)
axes[0].set_ylabel("Type I error rate")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center")
figure(
    fig,
    "Type I error rate of the combined test, with 95% Monte Carlo intervals. The guide is at "
    f"{ALPHA}.",
    "Type I error rate for eight pairs of arm sizes. It is near the level with equal, larger "
    "arms, and furthest from it with rare response and unequal arms.",
    name="size",
)

# %% [markdown]
# [The table](#common) and [the table](#rare) add each endpoint alone (binary and survival), and
# three more tests. The *consonant* form, which the paper leaves open, rejects only if an endpoint's
# own test also does, and lowers its critical value to keep the level. The *maximum* test takes the
# larger of its two default z's, the combined one and that of survival with a late weight. The
# *broad* one, which [the page on power](power.html) recommends, also has each endpoint alone.

# %% tags=["presentation"]
for rate, name in zip(rates, ("common", "rare"), strict=True):
    rows = select(small, p=rate)
    caption = (
        f"Type I error rate (Monte Carlo standard error, MCSE) when the response rate is {rate}."
    )
    show(rows, ["Arms", "theta"], "test", above(rows, ALPHA), caption, name)

# %% tags=["presentation"]
rare = select(small, p=min(rates))
binary = select(rare, test="binary")
fewer_treated, more_treated = binary[binary.n1 < binary.n0], binary[binary.n1 > binary.n0]
assert (fewer_treated["mean"] > ALPHA).all() and (more_treated["mean"] < ALPHA).all()
most_failed = rare.loc[rare.failed.idxmax()]
say(f"""
The survival part stays fairly close to its level, at {span(select(small, test="survival"))}. The
trouble is mostly the binary part, whose distribution is skewed when response is rare and the arms
are unequal. It is liberal when the treatment arm is the smaller ({span(fewer_treated)}) and
conservative when it is the larger ({span(more_treated)}). The other tests inherit some of that: the
broad maximum test has type I error rate {span(select(small, test="broad", p=max(rates)))} with
common response, and {span(select(rare, test="broad"))} with rare. With {most_failed.Arms} patients,
rare response also leaves {fixed(most_failed.failed / most_failed.replicates)} of the trials with no
responder and so no combined test.
""")

# %% [markdown]
# ## Larger trials, and the warning
#
# `lstats`, `survbin analyze` and a trial's report warn when the normal approximation is doubtful.

# %% tags=["presentation"]
say(f"""
They do so when the smaller arm

- has fewer than {rule.FEWEST_PATIENTS} patients; or
- expects, at the trial's overall rates, fewer than {rule.FEWEST_RESPONDERS} responders,
  non-responders or events by τ; or
- expects fewer than {rule.FEWEST_IF_UNEQUAL} of any of those, and the other arm is at least
  {rule.UNEQUAL} times as large; or
- is outnumbered as much, has fewer than {rule.AMPLE:,} patients, and the endpoints' statistics
  have a correlation below {fixed(rule.LOWEST_CORRELATION_IF_UNEQUAL, 1)}.

[The table](#larger) tries that rule on trials of {(larger.n0 + larger.n1).min()} patients or more,
on both sides of each threshold. In some, only a patient who is still alive and followed at the
assessment can respond, which ties response to survival as no copula does. An early τ makes events
few.
""")
keys = ["Arms", "p", "theta", "taub", "tau"]
warned = larger[larger.test == "warned"].set_index(keys)["mean"].rename("warned")
sizes = larger[larger.test != "warned"].join(warned, keys)
off = sizes[(sizes["mean"] - ALPHA).abs() > 0.005]
silent = sizes[sizes.warned < 0.9]
assert off.warned.min() > 0.9
show(
    sizes.assign(Warned=sizes.warned.map(fixed)),
    [*keys, "Warned"],
    "test",
    off,
    "Type I error rate (Monte Carlo standard error, MCSE), and the proportion of trials that get "
    "the warning. Rate is that of response, before any need to be alive. Here an asterisk marks "
    "a type I error rate more than 0.005 from the level.",
    "larger",
)
say(f"""
Every scenario with a type I error rate more than 0.005 from the level gets a warning. In those that
seldom get the warning, the combined test's type I error rate is
{span(select(silent, test="combined"))}, and that of either endpoint alone
{span(silent[silent.test != "combined"])}.
""")

# %% [markdown]
# ## Permutation and the bootstrap
#
# Resampling is slow to simulate, so we try it on a few hard cases, in new trials ([the
# table](#resampling)). One has heavier censoring under treatment, so that the arms are not
# exchangeable and permutation is not exact. The last two have the ipilimumab trial's arms; a weight
# of 1 on response is the binary part alone.

# %% tags=["presentation"]
normal, permuted, bootstrapped = (
    select(resampling, test=test) for test in ("combined", "permutation", "bootstrap")
)
NAMES |= {"c1": "Follow-up", "wb": "Weight"}
caption = (
    f"Type I error rate (Monte Carlo standard error, MCSE) with {PERMUTATIONS} permutations or "
    f"{BOOTSTRAPS} bootstrap resamples. Combined is the normal approximation. Rate is the "
    "response rate, follow-up the longest under treatment, and weight that on response."
)
keys = ["Arms", "p", "theta", "c1", "wb"]
show(resampling, keys, "test", above(resampling, ALPHA), caption, "resampling")

# %% tags=["presentation"]
hardest = normal.loc[normal["mean"].idxmax(), ["Arms", "p", "theta"]].to_dict()
assert largest(bootstrapped) == estimate(bootstrapped, wb=1)
assert estimate(permuted, wb=1).errors_from(ALPHA) < -CLEARLY
say(f"""
Permutation removes the excess. With {hardest["Arms"]} patients and rare response the normal
approximation has type I error rate {largest(normal)} here, and
{estimate(small, test="combined", **hardest)} in the longer run above; permutation has
{estimate(permuted, **hardest)}. It does not cure conservatism: a count of a few responders has few
possible values, and the binary part alone stays at {estimate(permuted, wb=1)}.

The bootstrap is clearly liberal in {len(above(bootstrapped, ALPHA))} of the {len(bootstrapped)}
cases, and worst for the binary part alone, at {largest(bootstrapped)}. It resamples within arms, so
a small arm that happens to have almost no responders also seems to have almost no variance.
`lstats_boots` is there for comparison with R SurvBin; do not choose it as a remedy for a small
trial.
""")

# %% [markdown]
# ## Strata
#
# A Kaplan-Meier curve from a handful of patients is biased. With unequal arms in many small strata
# those biases would add up, and so small strata share one pair of curves, whose pseudo-values are
# compared within each stratum. In [the table](#strata) the strata differ in prognosis, with higher
# response rates where survival is longer. "30 of 2 v 8" means 30 strata, each with 2 patients on
# control and 8 on treatment. The uneven sites share 360 patients, and many have only one arm.

# %%
by_permutation, strata_coverage = map(stored, ("strata_permuted", "strata_coverage"))

# %% tags=["presentation"]
centre, stratified = (strata[(strata.test == "z for survival") == x] for x in (True, False))
caption = "Type I error rate (Monte Carlo standard error, MCSE) of the stratified tests."
show(stratified, ["layout", "theta"], "test", above(stratified, ALPHA), caption, "strata")
of_300 = stratified[stratified.layout != "2 of 10 v 10"]
assert (of_300["mean"] - ALPHA).abs().max() < 0.005 and above(
    by_permutation[by_permutation.test == "permutation"], ALPHA
).empty
say(f"""
With 300 patients or more, the type I error rate is {span(of_300)} on every layout, and the mean of
the survival z is never more than {fixed(centre["mean"].abs().max(), 3)} from 0. Permuting within
strata, tried on two layouts, gives {span(select(by_permutation, test="permutation"))}.
""")

# %% tags=["presentation"]
short = below(strata_coverage, CONFIDENCE)
caption = f"Coverage (MCSE) of the stratified {CONFIDENCE:.0%} intervals for the two differences."
show(strata_coverage, ["layout"], "interval", short, caption, "strata-coverage")
assert set(short.interval) == {"survival"} and short.layout.str.contains(str(LARGE)).all()
pairs = estimate(strata_coverage, layout="150 matched pairs", interval="response")
say(f"""
In [the table](#strata-coverage) treatment doubles the response rate. The interval for survival is
too narrow where strata are only just large enough for curves of their own, with {LARGE} patients in
an arm: it covers {span(short)}. That for response is too wide in the very smallest strata, and
covers {fixed(pairs.mean, 3)} with matched pairs.
""")

# %% [markdown]
# ## Which endpoint: the familywise error rate
#
# Closed testing claims an endpoint when both the combined test and that endpoint's own test reject.
# The hard case is a large effect on one endpoint and none on the other, because the combined test
# then rejects and gives no protection. An error is a claim for the endpoint that has no effect.

# %% tags=["presentation"]
familywise["Effect"] = [
    f"Response {row.p0} v {row.p1}"
    if row.p1 != row.p0
    else f"Hazard ratio {row.hazard_ratio:g}, response {row.p0}"
    for row in familywise.itertuples()
]
NAMES |= {"spearman": "Spearman"}
caption = "Familywise error rate (MCSE). Permuted is closed testing with permutation p-values."
show(
    familywise,
    ["Effect", "Arms", "spearman"],
    "form",
    above(familywise, ALPHA),
    caption,
    "familywise",
)
closed, by_permuting = (select(familywise, form=form) for form in ("closed", "permuted"))
worst = closed.loc[closed["mean"].idxmax()]
assert above(by_permuting, ALPHA).empty and (above(familywise, ALPHA).p0 == worst.p0).all()
say(f"""
Closed testing is only as good as each endpoint's own test. In [the table](#familywise) it is
clearly too liberal with {worst.Arms} patients and a response rate of {worst.p0}, at
{largest(closed)}. With permutation p-values the error is {span(by_permuting)}, and nowhere clearly
above {ALPHA}.
""")

# %% [markdown]
# ## Coverage of the intervals
#
# The difference in response has Miettinen and Nurminen's score interval; [the table](#coverage)
# sets Wald's beside it. Those for survival use the unpooled variance. The weighted difference, here
# with `gam=1`, is judged against $\int Q\,(S_1 - S_0)$ for the weight $Q$ that the trial itself
# used. The median is the control arm's, and the correlation's interval comes from the bootstrap.

# %% tags=["presentation"]
coverage["Rates"] = [f"{row.p0} v {row.p1}" for row in coverage.itertuples()]
coverage["interval"] = coverage.interval.str.removesuffix(" difference")
caption = (
    f"Coverage (MCSE) of {CONFIDENCE:.0%} intervals, with hazard ratio "
    f"{coverage.hazard_ratio.iloc[0]} and Spearman correlation {coverage.spearman.iloc[0]}."
)
show(coverage, ["Arms", "Rates"], "interval", below(coverage, CONFIDENCE), caption, "coverage")
score, by_wald, of_r = (
    select(coverage, interval=x) for x in ("response", "response by Wald", "correlation")
)
areas = coverage[coverage.interval.isin(["restricted mean", "weighted"])]
assert below(score, CONFIDENCE).empty and (below(areas, CONFIDENCE).n0 < rule.FEWEST_PATIENTS).all()
say(f"""
The score interval covers {span(score)}, where Wald's covers {span(by_wald)}. The intervals for
survival cover {span(areas[areas.n0 < rule.FEWEST_PATIENTS])} when an arm has under
{rule.FEWEST_PATIENTS} patients, and {span(areas[areas.n0 >= rule.FEWEST_PATIENTS])} otherwise.
""")
warn(f"""
**Do not rely on the correlation's interval when an arm has only a few responders.** With
{of_r.loc[of_r["mean"].idxmin(), "Arms"]} patients and rare response it covers
{fixed(of_r["mean"].min())}. A bootstrap cannot show responders whom the trial did not have.
""")

# %% tags=["presentation", "lead"]
assert above(permuted, ALPHA).empty and largest(bootstrapped).mean > 2 * ALPHA
say(f"""
- **With 300 patients or more, the type I error rate was within 0.005 of {ALPHA} or the analysis
  gave a warning,** in every scenario tried. The scenarios include many small strata with unequal
  arms, and matched pairs; there the rate was {span(of_300)}.
- **Prefer the permutation test when warned:** with an arm under {rule.FEWEST_PATIENTS} patients, or
  few responders or events, above all if the arms are unequal. In such trials the normal
  approximation gives the combined test a type I error rate of up to
  {fixed(max(largest(normal).mean, largest(select(small, test="combined")).mean), 3)}, and closed
  testing a familywise error rate of up to {fixed(largest(closed).mean, 3)}.
- **Permutation controlled the type I error rate** in the hard cases tried, for the combined test
  ({span(permuted)}) and for claims on an endpoint ({span(by_permuting)}). **The bootstrap did
  not:** {span(bootstrapped)}.
- **Without strata, the {CONFIDENCE:.0%} intervals** cover {span(score)} for the difference in
  response. Those for survival cover {span(areas)}, and are too narrow in small trials.
""")

# %% [markdown]
# ## Limitations
#
# - The rule's thresholds are round numbers, chosen on scenarios like these. It is for the pooled
#   variance: the unpooled one is [worse with unequal arms](covariance.html).
# - Survival is exponential and the copula is Frank's throughout, with one level.
# - The consonant and maximum tests and the intervals have no permutation form.
# - The few resamples used here leave noise in the bootstrap's standard deviation, which adds a
#   little to its type I error rate.
# - Rates leave out failed trials. Counting those as not rejecting would lower the type I error
#   rates with rare response.
