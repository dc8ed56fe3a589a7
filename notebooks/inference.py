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
small, resampling, strata, familywise, coverage = (
    pd.read_csv(f"../data/simulated/{name}.csv")
    for name in ("small_trials", "resampling", "strata", "familywise", "coverage")
)

# %% tags=["presentation"]
import numpy as np

from survbin.formatting import fixed
from survbin.inference.small_samples import FEWEST_PATIENTS, FEWEST_RESPONDERS, reasons_to_permute
from survbin.reporting.kit.page import figure, say, table, warn
from survbin.reporting.kit.simulated import Estimate, estimate, plot_estimates, select
from survbin.reporting.kit.style import GUIDE, SERIES_STYLES, new_figure
from survbin.simulation.copulas import Copula
from survbin.studies.inference import ALPHA, BOOTSTRAPS, CONFIDENCE, PERMUTATIONS, TAU

for results in (small, resampling):
    results["arms"] = results.n0.astype(str) + " v " + results.n1.astype(str)
small["permute"] = [bool(reasons_to_permute(row.n0, row.n1, row.p)) for row in small.itertuples()]
flagged, passed = small[small.permute], small[~small.permute]
normal, permuted, bootstrapped = (
    select(resampling, test=test) for test in ("combined", "permutation", "bootstrap")
)

# %% tags=["presentation"]
CLEARLY = 3  # standard errors; among so many estimates, chance alone would often pass 2


def span(rows: pd.DataFrame, digits: int = 3) -> str:
    return f"{fixed(rows['mean'].min(), digits)} to {fixed(rows['mean'].max(), digits)}"


def liberal(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["mean"] > ALPHA + CLEARLY * rows.mcse]


def largest(rows: pd.DataFrame) -> Estimate:
    return Estimate(*rows.loc[rows["mean"].idxmax(), ["mean", "mcse"]])


# %% tags=["presentation"]
theta = small.theta.min()
say(f"""
For size, both arms have exponential survival with mean 1, censoring is uniform from 0 to 3, and τ
is {TAU}. A Frank copula ties response strongly to survival: θ = {fixed(theta, 0)} is a Spearman
correlation of {fixed(Copula("frank", theta).spearman)}, with responders living longer, and
θ = {-theta} is the reverse. The tests have their default settings: equal weights and the pooled
variance. Arms are given as control v treatment.

Each estimate has its Monte Carlo standard error (MCSE) in parentheses. With
{small.replicates.min():,} trials that is about
{fixed(np.sqrt(ALPHA * (1 - ALPHA) / small.replicates.min()), 4)}, enough to tell {ALPHA} from
{1.2 * ALPHA:.3f}. An asterisk marks an estimate more than {CLEARLY} MCSE on the wrong side of its
nominal value. A trial *fails* if it gives no statistic, as when nobody responds. Failed trials are
counted and left out of the rate; each table gives the largest count in the row.
""")


# %% tags=["presentation"]
def show(
    rows: pd.DataFrame, keys: dict[str, str], across: str, wrong: pd.Index, caption: str, name: str
) -> None:
    """One row a scenario and one column a method, with the `wrong` estimates marked."""
    cells = [
        f"{row.mean:.4f} ({row.mcse:.4f}){'*' * (row.Index in wrong)}" for row in rows.itertuples()
    ]
    wide = rows.assign(cell=cells).pivot_table("cell", list(keys), across, "first", sort=False)
    wide = wide.rename(columns=str.capitalize).assign(Failed=rows.groupby(list(keys)).failed.max())
    wide = wide.reset_index().rename(columns=keys).replace({"θ": {theta: fixed(theta, 0)}})
    table(wide, f"{caption} {rows.replicates.min():,} trials a row.", index=False, name=name)


# %% [markdown]
# ## Small trials and rare response
#
# A small trial has few events and few responders to average over, and unequal arms make matters
# worse. [](#size) shows the combined test.

# %% tags=["presentation"]
rates = sorted(small.p.unique(), reverse=True)
fig, axes = new_figure(1, 2, sharey=True)
for ax, rate in zip(axes, rates, strict=True):
    rows = select(small, test="combined", p=rate)
    for (sign, part), style in zip(rows.groupby("theta"), SERIES_STYLES, strict=False):
        part = part.assign(place=np.arange(len(part)) + 0.12 * np.sign(sign))
        label = f"Responders live {'longer' if sign < 0 else 'less long'}"
        plot_estimates(ax, part, "place", label=label, **style | {"linestyle": "none"})
    ax.set_xticks(range(len(part)), part.arms, rotation=45, ha="right", rotation_mode="anchor")
    ax.set(title=f"Response rate {rate}", xlabel="Control v treatment")
    ax.axhline(ALPHA, **GUIDE)
axes[0].set_ylabel("Size")
axes[0].legend(loc="lower left")
figure(
    fig,
    f"Size of the combined test, with 95% Monte Carlo intervals. The guide is at {ALPHA}.",
    "Size for eight pairs of arm sizes. It is near the level with equal, larger arms, and furthest "
    "from it with rare response and unequal arms.",
    name="size",
)

# %% [markdown]
# [](#common) and [](#rare) add each endpoint alone (binary and survival), the consonant form of the
# combined test, and the maximum test. The *consonant* form, which the paper leaves open, rejects
# only if an endpoint's own test also does, and lowers its critical value to keep the level. The
# *maximum* test takes the larger of two z's, the combined one and that of survival with a late
# weight, and allows for having looked twice.

# %% tags=["presentation"]
for rate in rates:
    rows = select(small, p=rate)
    caption = f"Size (MCSE) when the response rate is {rate}."
    show(
        rows,
        {"arms": "Arms", "theta": "θ"},
        "test",
        liberal(rows).index,
        caption,
        "common" if rate == max(rates) else "rare",
    )

# %% tags=["presentation"]
rare = select(small, p=min(rates))
binary = select(rare, test="binary")
fewer_treated, more_treated = binary[binary.n1 < binary.n0], binary[binary.n1 > binary.n0]
assert (fewer_treated["mean"] > ALPHA).all() and (more_treated["mean"] < ALPHA).all()
common = select(small, p=max(rates), test="combined")
assert set(liberal(common).theta) == {-theta}
most_failed = rare.loc[rare.failed.idxmax()]
say(f"""
The survival part stays fairly close to its level, at {span(select(small, test="survival"))}. The
trouble is mostly the binary part, whose distribution is skewed when response is rare and the arms
are unequal. It is liberal when the treatment arm is the smaller ({span(fewer_treated)}) and
conservative when it is the larger ({span(more_treated)}). The combined, consonant and maximum tests
inherit some of that, and when responders die sooner they can be liberal even where neither part is.
With {most_failed.arms} patients, rare response also leaves
{fixed(most_failed.failed / most_failed.replicates)} of the trials with no responder and so no
combined test.

With common response the combined test's size is {span(common)}. It is clearly too high only where
responders live less long, which is the less usual direction.
""")

# %% [markdown]
# ## Permutation and the bootstrap
#
# Resampling is slow to simulate, so we try it on a few hard cases, in new trials ([](#resampling)).
# One has heavier
# censoring under treatment, so that the arms are not exchangeable and permutation is not exact. The
# last two have the ipilimumab trial's arms; a weight of 1 on response is the binary part alone.

# %% tags=["presentation"]
keys = {"arms": "Arms", "p": "Rate", "theta": "θ", "c1": "Follow-up", "wb": "Weight"}
caption = (
    f"Size (MCSE) with {PERMUTATIONS} permutations or {BOOTSTRAPS} bootstrap resamples. Combined "
    "is the normal approximation. Rate is the response rate, follow-up the longest under "
    "treatment, and weight that on response."
)
show(resampling, keys, "test", liberal(resampling).index, caption, "resampling")

# %% tags=["presentation"]
hardest = normal.loc[normal["mean"].idxmax(), ["arms", "p", "theta"]].to_dict()
assert largest(bootstrapped) == estimate(bootstrapped, wb=1)
assert estimate(permuted, wb=1).errors_from(ALPHA) < -CLEARLY
say(f"""
Permutation removes the excess. With {hardest["arms"]} patients and rare response the normal
approximation has size {largest(normal)} here, and {estimate(small, test="combined", **hardest)} in
the longer run above; permutation has {estimate(permuted, **hardest)}. It does not cure
conservatism: a count of a few responders has few possible values, and the binary part alone stays
at {estimate(permuted, wb=1)}.

The bootstrap is clearly liberal in {len(liberal(bootstrapped))} of the {len(bootstrapped)} cases,
and worst for the binary part alone, at {largest(bootstrapped)}. It resamples within arms, so a
small arm that happens to have almost no responders also seems to have almost no variance.
`lstats_boots` is there for comparison with R SurvBin; do not choose it as a remedy for a small
trial.
""")

# %% [markdown]
# ## Strata
#
# Here the strata differ in prognosis, with higher response rates where survival is longer. They
# range down to two patients an arm ([](#strata)).

# %% tags=["presentation"]
keys = {"strata": "Strata", "an_arm": "An arm", "theta": "θ"}
caption = "Size (MCSE) of the stratified tests, by the patients in an arm of each stratum."
show(strata, keys, "test", liberal(strata).index, caption, "strata")
tiniest = strata.an_arm == strata.an_arm.min()
assert tiniest[liberal(strata).index].mean() > 0.5
say(f"""
With {strata[~tiniest].an_arm.min()} or more patients an arm in each stratum, size is
{span(strata[~tiniest])}. With {strata.an_arm.min()} it is {span(strata[tiniest])}, and the survival
part is liberal, at up to {largest(select(strata[tiniest], test="survival"))}. Plan on coarser
strata, or permute within them.
""")

# %% [markdown]
# ## Which endpoint: the familywise error
#
# Closed testing claims an endpoint when both the combined test and that endpoint's own test reject.
# The hard case is a large effect on one endpoint and none on the other, because the combined test
# then rejects and gives no protection. An error is a claim for the endpoint that has no effect.

# %% tags=["presentation"]
familywise["effect"] = [
    f"Response {row.p0} v {row.p1}" if row.p1 != row.p0 else f"Hazard ratio {row.hazard_ratio:g}"
    for row in familywise.itertuples()
]
rows = familywise.assign(spearman=[fixed(s, 1) for s in familywise.spearman])
keys = {"effect": "Effect", "an_arm": "An arm", "spearman": "Spearman"}
show(
    rows,
    keys,
    "form",
    liberal(rows).index,
    "Familywise error (MCSE) of the two procedures.",
    "familywise",
)
say(
    f"Neither form is clearly above {ALPHA} in [](#familywise). The largest error is "
    f"{largest(familywise)}."
)

# %% [markdown]
# ## Coverage of the intervals
#
# The intervals for differences use the unpooled variance. The weighted difference, here with
# `gam=1`, is judged against $\int Q\,(S_1 - S_0)$ for the weight $Q$ that the trial itself used.
# The median is the control arm's, and the correlation's interval comes from the bootstrap.
# [](#coverage) has them all.

# %% tags=["presentation"]
coverage["response"] = [f"{r.p0} v {r.p1}" for r in coverage.itertuples()]
short = coverage[coverage["mean"] < CONFIDENCE - CLEARLY * coverage.mcse]
caption = (
    f"Coverage (MCSE) of {CONFIDENCE:.0%} intervals, with hazard ratio "
    f"{coverage.hazard_ratio.iloc[0]} and Spearman correlation {coverage.spearman.iloc[0]}."
)
rows = coverage.assign(interval=coverage.interval.str.removesuffix(" difference"))
show(rows, {"an_arm": "An arm", "response": "Rates"}, "interval", short.index, caption, "coverage")

# %% tags=["presentation"]
hard = (coverage.an_arm == coverage.an_arm.min()) | (coverage.p0 == coverage.p0.min())
is_difference = coverage.interval.str.endswith("difference")
areas = coverage[is_difference & (coverage.interval != "response difference")]
areas = areas[areas.an_arm == coverage.an_arm[coverage.p0.idxmin()]]
assert hard[short.index].all() and is_difference[short.index].all()
say(f"""
In the smallest trial and the one with rare response, the intervals for the three differences are
too narrow: they cover {span(coverage[hard & is_difference])}. In the other two trials the
intervals cover {span(coverage[~hard])}. The survival intervals do not depend on response, so the
two rows with {areas.an_arm.iloc[0]} patients an arm estimate the same coverage for them,
{span(areas)}: read both as slightly short.
""")

# %% [markdown]
# ## When to prefer permutation
#
# A trial's report warns by the rule at the top of this page, which is `reasons_to_permute` in
# `survbin.inference.small_samples`. [](#rule) applies it to the small trials above.


# %% tags=["presentation"]
def summary(rows: pd.DataFrame) -> dict[str, str]:
    sizes = {test.capitalize(): span(part) for test, part in rows.groupby("test", sort=False)}
    return sizes | {"Clearly liberal": f"{len(liberal(rows))} of {len(rows)}"}


verdicts = {"Rule says permute": summary(flagged), "Rule is silent": summary(passed)}
table(
    pd.DataFrame(verdicts),
    f"Range of size under the normal approximation, at level {ALPHA}.",
    name="rule",
)

# %% tags=["presentation"]
worst = passed.loc[passed["mean"].idxmax()]
assert largest(passed).errors_from(ALPHA) > CLEARLY and largest(passed) < largest(flagged)
warn(f"""
**The approximation is not exact where the rule is silent.** With {worst.arms} patients,
response rate {worst.p} and θ = {worst.theta}, the {worst.test} test has size
{largest(passed)}. The rule also looks only at whole arms, so it passes the many tiny strata above,
where size reaches {largest(strata[tiniest])}. When a p-value is close to the level, confirm it by
permutation whatever the trial's size.
""")
assert not reasons_to_permute(*[(strata.strata * strata.an_arm)[tiniest].min()] * 2, max(rates))

# %% tags=["presentation", "lead"]
assert liberal(permuted).empty and liberal(familywise).empty
assert largest(bootstrapped).mean > 2 * ALPHA
say(f"""
- **Prefer the permutation test when an arm has fewer than {FEWEST_PATIENTS} patients, or expects
  fewer than {FEWEST_RESPONDERS} responders** (or non-responders) at the trial's overall rate. In
  such trials the combined test's size, its chance of rejecting when treatment does nothing, is
  {span(select(flagged, test="combined"))} at a nominal {ALPHA}, and reached
  {fixed(largest(normal).mean, 3)} in a shorter second run. In the other trials it is
  {span(select(passed, test="combined"))}.
- **Permutation holds the level** in the hard cases tried: its size is {span(permuted)}, and never
  clearly too high. **The bootstrap does not:** its size is {span(bootstrapped)}.
- **Closed testing controls the familywise error,** which is {span(familywise)}.
- **The {CONFIDENCE:.0%} intervals cover** the truth with chance
  {span(coverage)}; those for differences are a little too narrow in
  small trials.
""")

# %% [markdown]
# ## Limitations
#
# - The rule's thresholds are round numbers, judged on these same scenarios. Two response rates and
#   a few sizes cannot place a boundary exactly.
# - Survival is exponential and the copula is Frank's throughout, with one horizon and one level.
# - Permutation was simulated for the unstratified combined test and its binary part only. The
#   consonant and maximum tests and the intervals have no permutation form.
# - The few resamples used here leave noise in the bootstrap's standard deviation, which adds a
#   little to its size.
# - Rates leave out failed trials. Counting those as not rejecting would lower the sizes with rare
#   response.
