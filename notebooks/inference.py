# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How small can a trial be?
#
# The tests and intervals rest on a normal approximation. When does it fail, and what should be used
# then? All trials on this page are simulated, and every test is one-sided at level 0.025. The *type
# I error rate* is how often a test rejects when treatment does nothing.

# %% [markdown] tags=["aside"]
# ## Parameters and imports

# %% tags=["parameters"]
scenario = {"n0": 40, "n1": 20, "p": 0.3, "theta": 8}
replicates = 4000
seed = 1

# %%
from dataclasses import replace

import pandas as pd

from survbin import run_study
from survbin.studies import STUDIES


def stored(name):
    return pd.read_csv(f"../data/simulated/{name}.csv")  # made by run_study(STUDIES[name])


small, larger, resampling = map(stored, ("small_trials", "larger_trials", "resampling"))
strata, familywise, coverage = map(stored, ("strata", "familywise", "coverage"))
by_permutation, strata_coverage = map(stored, ("strata_permuted", "strata_coverage"))

# %% jupyter={"source_hidden": true} tags=["presentation"]
import numpy as np

from survbin.inference import small_samples as rule
from survbin.method.extensions.strata import LARGE
from survbin.report import figure, fixed, new_figure, say, table, warn
from survbin.reporting.kit.page import expect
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
from survbin.reporting.kit.studies import rates_table, show_studies
from survbin.reporting.kit.style import GUIDE, SERIES_STYLES
from survbin.simulation.copulas import Copula
from survbin.studies.inference import ALPHA, BOOTSTRAPS, CONFIDENCE, PERMUTATIONS, TAU

for results in (small, larger, resampling, familywise, coverage):
    results["Arms"] = results.n0.astype(str) + " v " + results.n1.astype(str)
NAMES = {"theta": "θ", "p": "Rate", "layout": "Strata", "tau": "τ", "taub": "Alive at"}


def show(rows, keys, across, wrong, caption):
    rates_table(rows, {key: NAMES.get(key, key) for key in keys}, across, caption, wrong)


# %% [markdown]
# ## Small trials and rare response

# %% jupyter={"source_hidden": true} tags=["presentation"]
theta = small.theta.min()
rates = sorted(small.p.unique(), reverse=True)
rare = select(small, p=min(rates))
binary = select(rare, test="binary")
fewer_treated, more_treated = binary[binary.n1 < binary.n0], binary[binary.n1 > binary.n0]
expect(
    (fewer_treated["mean"] > ALPHA).all() and (more_treated["mean"] < ALPHA).all(),
    "the skewness follows the allocation",
)
say(f"""
Both arms have exponential survival with mean 1, censoring is uniform from 0 to 3, and survival is
compared up to τ = {TAU}. A Frank copula ties response strongly to survival: θ = {fixed(theta, 0)}
is a Spearman correlation of {fixed(Copula("frank", theta).spearman)}, and θ = {-theta} is the
reverse. The tests have equal weights and the pooled variance.

The test of survival stays fairly close to its level, at {span(select(small, test="survival"))}. The
trouble is mostly the test of response, which is skewed when response is rare and the arms are
unequal. It rejects too often when the treatment arm is the smaller ({span(fewer_treated)}), and too
seldom when it is the larger ({span(more_treated)}).
""")

# %% [markdown] tags=["aside"]
# ### Every test, in every small trial
#
# Arms are given as control v treatment. A trial *fails* if it gives no statistic, as when nobody
# responds, and is left out of the rate. The tables add each endpoint alone (binary and survival),
# and three more tests. The *consonant* form, which the paper leaves open, rejects only if an
# endpoint's own test also does, and lowers its critical value to keep the level. The *maximum* test
# takes the larger of its two default z's, the combined one and that of survival with a late weight.
# The *broad* one, which [the page on power](../notebooks/power.py) recommends, also has each
# endpoint alone.

# %% jupyter={"source_hidden": true} tags=["presentation"]
for rate in rates:
    rows = select(small, p=rate)
    show(
        rows,
        ["Arms", "theta"],
        "test",
        above(rows, ALPHA),
        f"Type I error rate when the response rate is {rate}.",
    )
most_failed = rare.loc[rare.failed.idxmax()]
say(f"""
The other tests inherit some of the skewness. The broad maximum test has type I error rate
{span(select(small, test="broad", p=max(rates)))} with common response, and
{span(select(rare, test="broad"))} with rare. With {most_failed.Arms} patients, rare response leaves
{most_failed.failed / most_failed.replicates:.0%} of the trials with no responder, and so no
combined test.
""")

# %% [markdown] tags=["aside"]
# ### Run it yourself
#
# This is the study for one scenario, with fewer trials.

# %%
study = replace(STUDIES["small_trials"], scenarios=[scenario], replicates=replicates, seed=seed)
live = run_study(study, workers=1)

# %% jupyter={"source_hidden": true} tags=["presentation"]
keys = {"n0": "Control", "n1": "Treatment", "p": "Rate", "theta": "θ"}
rates_table(live, keys, "test", "Type I error rate in a short run.")

# %% [markdown]
# ## Larger trials, and the warning
#
# `lstats`, `survbin analyze` and a trial's report warn when the normal approximation is doubtful.

# %% jupyter={"source_hidden": true} tags=["presentation"]
keys = ["Arms", "p", "theta", "taub", "tau"]
warned = larger[larger.test == "warned"].set_index(keys)["mean"].rename("warned")
sizes = larger[larger.test != "warned"].join(warned, keys)
off = sizes[(sizes["mean"] - ALPHA).abs() > 0.005]
silent = sizes[sizes.warned < 0.9]
expect(off.warned.min() > 0.9, "every poor scenario gets the warning")
say(f"""
They do so when the smaller arm

- has fewer than {rule.FEWEST_PATIENTS} patients; or
- expects, at the trial's overall rates, fewer than {rule.FEWEST_RESPONDERS} responders,
  non-responders or events by τ; or
- expects fewer than {rule.FEWEST_IF_UNEQUAL} of any of those, and the other arm is at least
  {rule.UNEQUAL} times as large; or
- is outnumbered as much, has fewer than {rule.AMPLE:,} patients, and the endpoints' statistics
  have a correlation below {fixed(rule.LOWEST_CORRELATION_IF_UNEQUAL, 1)}.

We tried that rule on trials of {(larger.n0 + larger.n1).min()} patients or more, on both sides of
each threshold. Every scenario with a type I error rate more than 0.005 from the level gets a
warning. In those that seldom get it, the combined test's rate is
{span(select(silent, test="combined"))}, and that of either endpoint alone
{span(silent[silent.test != "combined"])}.
""")

# %% [markdown] tags=["aside"]
# ### The scenarios that try the rule
#
# In some, only a patient who is still alive and followed at the assessment can respond, which ties
# response to survival as no copula does. An early τ makes events few.

# %% jupyter={"source_hidden": true} tags=["presentation"]
wide = side_by_side(sizes.assign(Warned=sizes.warned.map(fixed)), [*keys, "Warned"], "test", off)
table(
    wide.rename(columns=NAMES),
    "Type I error rate, with its Monte Carlo standard error, and the proportion of trials that "
    "get the warning. Rate is that of response, before any need to be alive. An asterisk marks a "
    f"type I error rate more than 0.005 from the level. Each row has {sizes.replicates.min():,} "
    "simulated trials.",
    index=False,
)

# %% [markdown]
# ## Permutation and the bootstrap
#
# Resampling is slow to simulate, so we try it on a few hard cases.

# %% jupyter={"source_hidden": true} tags=["presentation"]
normal, permuted, bootstrapped = (
    select(resampling, test=test) for test in ("combined", "permutation", "bootstrap")
)
hardest = normal.loc[normal["mean"].idxmax(), ["Arms", "p", "theta"]].to_dict()
expect(largest(bootstrapped) == estimate(bootstrapped, wb=1), "the bootstrap is worst for response")
expect(estimate(permuted, wb=1).errors_from(ALPHA) < -CLEARLY, "permutation stays cautious")
say(f"""
**Permutation removes the excess.** With {hardest["Arms"]} patients and rare response, its type I
error rate is {estimate(permuted, **hardest)}, with the Monte Carlo standard error in parentheses.
On the same trials the normal approximation has {estimate(normal, **hardest)}, and in the longer run
of the first figure {estimate(small, test="combined", **hardest)}. Permutation does
not cure a rate that is too low: a count of a few responders has few possible values, and the test
of response alone stays at {estimate(permuted, wb=1)}.

**The bootstrap does not.** It clearly rejects too often in {len(above(bootstrapped, ALPHA))} of the
{len(bootstrapped)} cases, and is worst for response alone, at {largest(bootstrapped)}. It resamples
within arms, so a small arm that happens to have almost no responders also seems to have almost no
variance. `lstats_boots` is there for comparison with R SurvBin; do not choose it as a remedy.
""")

# %% [markdown] tags=["aside"]
# ### The hard cases
#
# These are new trials, and fewer of them, so the normal approximation's rates are noisier than
# above. One case has heavier censoring under treatment, so that the arms are not exchangeable and
# permutation is not exact. The last two have the ipilimumab trial's arms; a weight of 1 on response
# is the test of response alone.

# %% jupyter={"source_hidden": true} tags=["presentation"]
NAMES |= {"c1": "Follow-up", "wb": "Weight"}
caption = (
    f"Type I error rate with {PERMUTATIONS} permutations or {BOOTSTRAPS} bootstrap resamples. "
    "Combined is the normal approximation. Rate is the response rate, follow-up the longest under "
    "treatment, and weight that on response."
)
show(resampling, ["Arms", "p", "theta", "c1", "wb"], "test", above(resampling, ALPHA), caption)

# %% [markdown]
# ## Strata
#
# A Kaplan-Meier curve from a handful of patients is biased. With unequal arms in many small strata
# those biases would add up. So small strata share one pair of curves, whose pseudo-values are
# compared within each stratum.

# %% jupyter={"source_hidden": true} tags=["presentation"]
centre, stratified = (strata[(strata.test == "z for survival") == x] for x in (True, False))
of_300 = stratified[stratified.layout != "2 of 10 v 10"]
within_strata = select(by_permutation, test="permutation")
expect(
    (of_300["mean"] - ALPHA).abs().max() < 0.005 and above(within_strata, ALPHA).empty,
    "the stratified tests keep their level",
)
short = below(strata_coverage, CONFIDENCE)
expect(
    set(short.interval) == {"survival"} and short.layout.str.contains(str(LARGE)).all(),
    "only those intervals are too narrow",
)
pairs = estimate(strata_coverage, layout="150 matched pairs", interval="response")
say(f"""
With 300 patients or more, the type I error rate is {span(of_300)} on every layout, matched pairs
included. The mean of the z for survival is never more than {fixed(centre["mean"].abs().max(), 3)}
from 0. Permuting within strata, tried on two layouts, gives {span(within_strata)}.

The {CONFIDENCE:.0%} interval for survival is too narrow where strata are only just large enough for
curves of their own, with {LARGE} patients in an arm: it covers {span(short)}. That for response is
too wide in the very smallest strata, and covers {fixed(pairs.mean, 3)} with matched pairs.
""")

# %% [markdown] tags=["aside"]
# ### Every layout
#
# The strata differ in prognosis, with higher response rates where survival is longer. "30 of 2 v 8"
# means 30 strata, each with 2 patients on control and 8 on treatment. The uneven sites share 360
# patients, and many have only one arm.

# %% jupyter={"source_hidden": true} tags=["presentation"]
show(
    stratified,
    ["layout", "theta"],
    "test",
    above(stratified, ALPHA),
    "Type I error rate of the stratified tests.",
)
caption = (
    f"Coverage of the stratified {CONFIDENCE:.0%} intervals, when treatment doubles the response "
    "rate."
)
show(strata_coverage, ["layout"], "interval", short, caption)

# %% [markdown]
# ## Which endpoint: the familywise error rate
#
# Closed testing claims an endpoint when both the combined test and that endpoint's own test reject.
# The hard case is a large effect on one endpoint and none on the other, because the combined test
# then rejects and gives no protection. The *familywise error rate* is how often the endpoint with
# no effect is claimed.

# %% jupyter={"source_hidden": true} tags=["presentation"]
closed, by_permuting = (select(familywise, form=form) for form in ("closed", "permuted"))
worst = closed.loc[closed["mean"].idxmax()]
expect(
    above(by_permuting, ALPHA).empty and (above(familywise, ALPHA).p0 == worst.p0).all(),
    "only rare response fails",
)
say(f"""
Closed testing is only as good as each endpoint's own test. With {worst.Arms} patients and a
response rate of {worst.p0}, its error rate is {largest(closed)}. With permutation p-values it is
{span(by_permuting)}, and nowhere clearly above {ALPHA}.
""")

# %% [markdown] tags=["aside"]
# ### Every scenario of closed testing

# %% jupyter={"source_hidden": true} tags=["presentation"]
familywise["Effect"] = [
    f"Response {row.p0} v {row.p1}"
    if row.p1 != row.p0
    else f"Hazard ratio {row.hazard_ratio:g}, response {row.p0}"
    for row in familywise.itertuples()
]
NAMES |= {"spearman": "Spearman"}
caption = "Familywise error rate. Permuted is closed testing with permutation p-values."
show(familywise, ["Effect", "Arms", "spearman"], "form", above(familywise, ALPHA), caption)

# %% [markdown]
# ## Coverage of the intervals

# %% jupyter={"source_hidden": true} tags=["presentation"]
coverage["Rates"] = [f"{row.p0} v {row.p1}" for row in coverage.itertuples()]
coverage["interval"] = coverage.interval.str.removesuffix(" difference")
score, by_wald, of_r = (
    select(coverage, interval=x) for x in ("response", "response by Wald", "correlation")
)
areas = coverage[coverage.interval.isin(["restricted mean", "weighted"])]
expect(
    below(score, CONFIDENCE).empty and (below(areas, CONFIDENCE).n0 < rule.FEWEST_PATIENTS).all(),
    "the intervals cover as described",
)
say(f"""
For the difference in response, Miettinen and Nurminen's {CONFIDENCE:.0%} score interval covers the
truth in {span(score)} of trials. Wald's would cover {span(by_wald)}. The intervals for survival
cover {span(areas[areas.n0 < rule.FEWEST_PATIENTS])} when an arm has under {rule.FEWEST_PATIENTS}
patients, and {span(areas[areas.n0 >= rule.FEWEST_PATIENTS])} otherwise.
""")
warn(f"""
**Do not rely on the correlation's interval when an arm has only a few responders.** With
{of_r.loc[of_r["mean"].idxmin(), "Arms"]} patients and rare response it covers
{fixed(of_r["mean"].min())}. A bootstrap cannot show responders whom the trial did not have.
""")

# %% [markdown] tags=["aside"]
# ### Every interval
#
# Those for survival use the unpooled variance. The weighted difference, here with `gam=1`, is
# judged against $\int Q\,(S_1 - S_0)$ for the weight $Q$ that the trial itself used. The median is
# the control arm's, and the correlation's interval comes from the bootstrap.

# %% jupyter={"source_hidden": true} tags=["presentation"]
caption = (
    f"Coverage of {CONFIDENCE:.0%} intervals, with hazard ratio {coverage.hazard_ratio.iloc[0]} "
    f"and Spearman correlation {coverage.spearman.iloc[0]}."
)
show(coverage, ["Arms", "Rates"], "interval", below(coverage, CONFIDENCE), caption)

# %% [markdown] tags=["aside"]
# ## The studies' scenarios and code

# %% jupyter={"source_hidden": true} tags=["presentation"]
show_studies("small_trials", "larger_trials", "resampling", "familywise", "coverage")
show_studies("strata", "strata_permuted", "strata_coverage")

# %% jupyter={"source_hidden": true} tags=["presentation", "lead"]
expect(
    above(permuted, ALPHA).empty and largest(bootstrapped).mean > 2 * ALPHA,
    "permutation keeps its level",
)
say(f"""
**It fails with a small arm or few responders, above all if the arms are unequal.** The combined
test's type I error rate then reaches {fixed(largest(select(small, test="combined")).mean, 3)}.
survbin warns of such trials. **Use the permutation test for them:** its rate was {span(permuted)}
in the hard cases tried. With 300 patients or more, the rate was within 0.005 of the level, or there
was a warning, in every scenario.
""")
fig, axes = new_figure(1, 2, height=3.7, sharey=True)
for ax, rate in zip(axes, rates, strict=True):
    rows = select(small, test="combined", p=rate)
    for (sign, part), style in zip(rows.groupby("theta"), SERIES_STYLES, strict=False):
        part = part.assign(place=np.arange(len(part)) + 0.12 * np.sign(sign))
        label = f"Responders live {'longer' if sign < 0 else 'less long'}"
        plot_estimates(ax, part, "place", label=label, **style | {"linestyle": "none"})
    ax.set_xticks(range(len(part)), part.Arms, rotation=45, ha="right", rotation_mode="anchor")
    ax.set(title=f"Response rate {rate}", xlabel="Patients, control v treatment")
    ax.axhline(ALPHA, **GUIDE)
axes[0].set_ylabel("Type I error rate")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center")
figure(
    fig,
    "Type I error rate of the combined test, with 95% Monte Carlo intervals. The dotted line is "
    "the level.",
    "Type I error rate for eight pairs of arm sizes. It is near the level with equal, larger "
    "arms, and furthest from it with rare response and unequal arms.",
)

# %% [markdown]
# ## Limitations
#
# - The rule's thresholds are round numbers, chosen on scenarios like these. It is for the pooled
#   variance: the unpooled one is [worse with unequal arms](../notebooks/covariance.py).
# - Survival is exponential and the copula is Frank's throughout, with one level.
# - The consonant and maximum tests and the intervals have no permutation form.
# - The few resamples used here leave noise in the bootstrap's standard deviation, which adds a
#   little to its type I error rate.
# - Rates leave out failed trials. Counting those as not rejecting would lower the type I error
#   rates with rare response.
