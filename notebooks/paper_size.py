# %% [markdown]
# # The paper's study of the type I error rate
#
# **The question.** When treatment does nothing, a test at level 0.05 should reject in one trial
# in twenty. The true proportion is its *type I error rate*, which the paper and this page call
# its *size*. Section 7 of the paper measures the size by simulation,
# and finds it close to 0.05. Do we get the same numbers?

# %% [markdown]
# We repeat the study in full, and analyse each simulated trial in three ways:
#
# | Name on this page | `method` | What it computes |
# |:--|:--|:--|
# | R SurvBin | `"r"` | What the authors' R package does, in our implementation |
# | As printed | `"paper"` | The paper's Theorem 3.4, with a factor $1/n$ restored |
# | Default | `"influence"` | The same statistics, with [a corrected covariance](covariance.html) |

# %% [markdown]
# ## One trial
#
# Both arms are drawn from one model. Survival is Weibull, $S(t) = \exp(-(t/b)^a)$, and censoring is
# uniform from 0 to $c$. A Frank copula with parameter $\theta$ ties response to survival; if it is
# positive, responders die *sooner*. The code that stands open on this page is the whole study, and
# runs in the folder `notebooks`. With `replicates = 1000` it is the full one.

# %% tags=["parameters"]
replicates = 40
patients = 1000  # in each arm
methods = ["influence", "paper", "r"]
theta = [0.001, 2, 3]
seed = 200201369

# %%
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from survbin import lstats, run_study, simsurvbin
from survbin.studies import crossed, paper_size

# %% [markdown]
# Here is one such trial, with $a = b = 1$, $c = 3$ and a response rate of 0.2, and one analysis of
# it. The test is one-sided, with the weight $Q = v^\eta S^\rho (1 - S)^\gamma$ of
# [the method](method.html).

# %%
trial = simsurvbin(1, 1, 3, 0.2, np.max(theta), patients, censoring="Unif", rng=seed)
lstats("time", "status", "binary", "treat", data=trial, tau=1, taub=0.5, gam=1)

# %% [markdown]
# ## The scenarios
#
# The size is the proportion of such trials in which the p-value is at most 0.05. The paper crosses
# four parameters to generate trials, and analyses each in several ways ([the table](#design)).

# %%
scenarios = crossed(a=(0.5, 1, 2), c=(1, 3), p0=(0.2, 0.4), theta=theta)
len(scenarios), scenarios[0]

# %% [markdown]
# The full run takes a few minutes, so its table is stored: a row for each scenario and analysis,
# with the size in the column `mean`.

# %%
sizes = pd.read_csv("../data/simulated/paper_size.csv")
sizes.groupby("method")["mean"].agg(["min", "median", "max"]).round(3)

# %% tags=["presentation"]
from scipy import stats

from survbin.formatting import counted, fixed
from survbin.reporting.kit.page import figure, say, table
from survbin.reporting.kit.simulated import (
    METHOD_NAMES,
    estimate,
    mean_of_scenarios,
    median_size,
    quantile_of_scenarios,
    select,
)
from survbin.reporting.kit.style import BLUE, GUIDE, INK, ORANGE, new_figure
from survbin.simulation.copulas import Copula
from survbin.studies.paper_size import ALPHA, PAPER_SIZE, PATIENTS_AN_ARM, TAU, WB

METHODS, VARIANCES = ("r", "paper", "influence"), ("pooled", "unpooled")
SAME_TRIALS, FULL = list(PAPER_SIZE.scenarios[0]), PAPER_SIZE.replicates
SYMBOLS = {"taub": r"\tau_b", "theta": r"\theta", "p0": "p", "a": "a", "c": "c"}
SYMBOLS["weight"] = r"(\rho,\gamma,\eta)"
one_size = (ALPHA * (1 - ALPHA) / FULL) ** 0.5
spread = sizes.groupby("method")["mean"].agg(["min", "median", "max", "std"])
weight_names = [f"({row.rho},{row.gam},{row.eta})" for row in sizes.itertuples()]


def levels(column):
    return ", ".join(f"{x:g}" for x in sorted(set(sizes[column])))


design = {
    "Response rate, $p$": levels("p0"),
    "Weibull shape, $a$ (scale $b = 1$)": levels("a"),
    "Longest follow-up, $c$": levels("c"),
    r"Association, $\theta$": levels("theta"),
    r"Response known by, $\tau_b$": levels("taub"),
    r"Weight, $(\rho,\gamma,\eta)$": ", ".join(sorted(set(weight_names))),
    r"Period of survival, $\tau_0$ to $\tau$": f"0 to {TAU}",
    r"Weights, $\omega_b = \omega_s$": f"{WB}",
    "Patients in each arm": f"{PATIENTS_AN_ARM:,}",
}
table(
    pd.Series(design, name="Values").rename_axis("Parameter").to_frame(),
    "The full run, as in the paper's Table 1. Every combination is run.",
    markdown=True,
    name="design",
)
combinations = len(select(sizes, method="r", var_est="pooled"))
assert combinations == 504 and (sizes.replicates == FULL).all()
spearman = [fixed(-Copula("frank", each).spearman) for each in sorted(set(sizes.theta))]
say(
    f"That makes {combinations} combinations, each with two variance estimators and {FULL:,} "
    "simulated trials, so one size has a Monte Carlo standard error of about "
    f"{fixed(one_size, 4)}. One set of trials from each scenario serves all its analyses. The "
    f"values of $\\theta$ are rank correlations of {', '.join(spearman)} in magnitude."
)

# %% [markdown]
# ## Running the study
#
# `paper_size.simulate` draws one scenario's trials and makes every analysis of them, by the same
# formulas as `lstats`. `run_study` spreads the scenarios over the machine's cores.

# %%
study = replace(
    paper_size.PAPER_SIZE,
    scenarios=scenarios,
    simulate=partial(paper_size.simulate, methods=methods, patients=patients),
    replicates=replicates,
    seed=seed,
)
live = run_study(study)
live.pivot_table("mean", "theta", "method").round(3)

# %% tags=["presentation"]
rows, gaps_live = {}, []
for (each, method), own in live.groupby(["theta", "method"]):
    now, kept = mean_of_scenarios(own, SAME_TRIALS), select(sizes, theta=each, method=method)
    before = mean_of_scenarios(kept, SAME_TRIALS) if len(kept) else None
    rows[f"{each:g}".replace("-", "−"), METHOD_NAMES[method]] = {
        "This run": str(now),
        "Stored full run": str(before or "–"),
        "Failed analyses": f"{own.failed.sum():,}",
    }
    gaps_live += [abs(now.mean - before.mean)] if before else []
table(
    pd.DataFrame(rows).T.rename_axis(["θ", "Method"]),
    f"Mean size over scenarios and analyses, with Monte Carlo standard errors. This run has "
    f"{counted(replicates, 'simulated trial')} a scenario, of {patients:,} patients in each arm.",
    name="live",
)
in_this_run = ", ".join(
    f"{fixed(mean, 3)} for `{method}`"
    for method, mean in live.groupby("method")["mean"].mean().items()
)
compared = (
    f"In [the table](#live) it lies within {fixed(max(gaps_live), 3)} of the stored run."
    if gaps_live
    else "The stored run has no such θ to set beside it in [the table](#live)."
)
say(f"""
The mean size in this run is {in_this_run}. {compared} **The rest of this page describes the stored
run.** To vary the study, give it other parameters, as in `python run.py vary paper_size theta=-5`.
""")

# %% [markdown]
# ## Median sizes
#
# Each entry of the paper's Table 2 is the median size of the scenarios that have one parameter at
# one level. The authors' software made them, so we compare them with `method="r"`.

# %%
sizes["weight"] = [f"({row.rho},{row.gam},{row.eta})" for row in sizes.itertuples()]
published = pd.read_csv("../data/paper/table2.csv", index_col=["factor", "level"])
like_r, gaps = sizes[sizes.method == "r"], published.copy()
for factor, level in published.index:
    rows = like_r[like_r[factor] == (level if factor == "weight" else float(level))]
    gaps.loc[(factor, level), :] = rows.groupby("var_est")["mean"].median()
gaps -= published
gaps.abs().max().round(4)

# %% [markdown]
# [The table](#pooled) and [the table](#unpooled) give every entry, for all three methods. Scenarios
# that share trials err together, so a median is less precise than their number suggests. For its
# Monte Carlo standard error we move every size by its own, with all that share trials in step, and
# see how far the median moves. That errs on the large side.

# %% tags=["presentation"]
medians = {
    (method, var_est): [
        median_size(sizes, *row, method=method, var_est=var_est) for row in published.index
    ]
    for method in METHODS
    for var_est in VARIANCES
}
labels = [f"${SYMBOLS[name]}$ = {level}" for name, level in published.index]
rows = pd.Index(labels, name="Level")
for var_est in VARIANCES:
    columns = {"Published": [fixed(size, 3) for size in published[var_est]]}
    columns |= {METHOD_NAMES[m]: list(map(str, medians[m, var_est])) for m in METHODS}
    table(
        pd.DataFrame(columns, rows),
        f"Median size with the {var_est} variance: the paper's Table 2, and our simulation with "
        "Monte Carlo standard errors in parentheses. The paper lists five of its seven weights.",
        markdown=True,
        name=var_est,
    )

# %% [markdown]
# The published medians come from a study with as many trials, and have an error of their own.
# Taking it to equal ours, a difference has $\sqrt{2}$ times the error in parentheses.

# %% tags=["presentation"]
errors = pd.DataFrame({v: [m.mcse for m in medians["r", v]] for v in VARIANCES}, published.index)
standardised = (gaps / (2**0.5 * errors)).abs().max(axis=None)
assert standardised < 3 and gaps.abs().max(axis=None) <= 0.005
say(
    f"The R SurvBin column differs from the published one by "
    f"{fixed(gaps.abs().mean(axis=None), 4)} on average, and by at most {fixed(standardised, 1)} "
    "standard errors. As the paper says, the choice between pooled and unpooled variance makes "
    "little difference in this design, where the arms are equal and large."
)

# %% [markdown]
# ## Quartiles
#
# The paper also gives the quartiles of all its sizes. Even a test of exactly the right size would
# show a spread, because each size is a binomial proportion. The last row of [the table](#quartiles)
# says how much.

# %% tags=["presentation"]
quartiles = pd.read_csv("../data/paper/quartiles.csv", index_col="quantile")["size"]
summary = {"Published": [fixed(size, 3) for size in quartiles]}
for method in METHODS:
    own = select(sizes, method=method)
    found = [quantile_of_scenarios(own, SAME_TRIALS, quantile) for quantile in quartiles.index]
    summary[METHOD_NAMES[method]] = list(map(str, found))
exact = stats.binom(FULL, ALPHA)
summary["An exact test"] = [fixed(k / FULL, 3) for k in exact.ppf(quartiles.index)]
table(
    pd.DataFrame(summary, ["First quartile", "Median", "Third quartile"]).T,
    f"Quartiles of the {2 * combinations:,} sizes of both variances, with Monte Carlo standard "
    "errors.",
    name="quartiles",
)

# %% [markdown]
# ## Size by association and follow-up
#
# The paper's Figure 3 plots size against $\theta$ and $\tau_b$. [The figure](#boxes) does so for
# each method, over a band that would hold about 95% of the sizes of an exact test.

# %% tags=["presentation"]
low, high = np.array(exact.interval(0.95)) / FULL
thetas = sorted(set(sizes.theta))
fig, panels = new_figure(1, 3, height=3.4, sharey=True)
for axes, method in zip(panels, METHODS, strict=True):
    for taub, shift, colour, fill in ((0.5, -0.19, ORANGE, "white"), (1, 0.19, BLUE, "#9cc0d9")):
        axes.boxplot(
            [select(sizes, method=method, taub=taub, theta=theta)["mean"] for theta in thetas],
            positions=np.arange(len(thetas)) + shift,
            widths=0.3,
            patch_artist=True,
            boxprops={"edgecolor": colour, "facecolor": fill},
            medianprops={"color": INK},
            flierprops={"markersize": 2.5, "markeredgecolor": colour},
            label=rf"$\tau_b$ = {taub}",
        )

# %% tags=["presentation"]
for axes, method in zip(panels, METHODS, strict=True):
    axes.axhspan(low, high, color="#eceef0", zorder=-1)
    axes.axhline(ALPHA, **GUIDE)
    axes.set_xticks(range(len(thetas)), [f"{theta:g}" for theta in thetas])
    axes.set(title=METHOD_NAMES[method], xlabel="θ")
panels[0].set_ylabel("Size")
fig.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
figure(
    fig,
    f"Simulated sizes, both variances together. The dotted line is the level, {ALPHA}, and the "
    f"band runs from {fixed(low, 3)} to {fixed(high, 3)}. The default does not use $\\tau_b$.",
    "Box plots of size for three methods. With no association all lie around 0.05. As association "
    "grows, those of R SurvBin spread out, those of the printed formula fall, and those of the "
    "default stay mostly in the band.",
    name="boxes",
)

# %% tags=["presentation"]
strongest = select(sizes, theta=max(thetas)).groupby(["method", "taub"])["mean"].median()
assert strongest["r", 1] < strongest["influence", 1] < strongest["r", 0.5]
say(
    f"At $\\theta = {max(thetas):g}$, R SurvBin's median size is {fixed(strongest['r', 0.5], 4)} "
    f"with $\\tau_b = 0.5$ and {fixed(strongest['r', 1], 4)} with $\\tau_b = 1$. The paper too "
    "notes smaller sizes at $\\tau_b = 1$. The trials and both statistics are the same in the two "
    "cases, so the difference comes from the estimated correlation alone. All three panels share "
    "their trials, so a chance rise or dip at one $\\theta$ shows in each."
)

# %% [markdown]
# ## What the medians hide
#
# A trial is run in one scenario, not in the median of many. So we also count the sizes that fall
# outside the band, on each side ([the table](#spread)).

# %% tags=["presentation"]
by_method = sizes.assign(below=sizes["mean"] < low, above=sizes["mean"] > high).groupby("method")
outside = by_method[["below", "above"]].mean()
columns = {
    "Smallest": spread["min"].map(lambda size: fixed(size, 3)),
    "Largest": spread["max"].map(lambda size: fixed(size, 3)),
    "Standard deviation": spread["std"].map(lambda size: fixed(size, 4)),
    "Below the band": outside.below.map(lambda share: fixed(share, 3)),
    "Above the band": outside.above.map(lambda share: fixed(share, 3)),
    "Failed analyses": by_method.failed.sum(),
}

# %% tags=["presentation"]
table(
    pd.DataFrame(columns).loc[list(METHODS)].rename(index=METHOD_NAMES).rename_axis("Method"),
    f"The spread of each method's sizes. An exact test would have a standard deviation of "
    f"{fixed(one_size, 4)}. An analysis fails if its variance is not positive; each method ran "
    f"{counted(2 * combinations * FULL, 'analysis', 'analyses')}, and failures are left out.",
    name="spread",
)
assert spread["std"]["influence"] < 1.2 * one_size < spread["std"][["r", "paper"]].min()
worst = select(sizes, method="r").nlargest(1, "mean").iloc[0]
same = worst[[*SAME_TRIALS, "taub", "weight", "var_est"]].to_dict()
corrected = estimate(sizes, method="influence", **same)
say(
    "The default's spread is about that of an exact test, and the other two are wider. R SurvBin's "
    f"largest size, {fixed(worst['mean'], 3)}, is at "
    + ", ".join(f"${symbol}$ = {worst[name]}" for name, symbol in SYMBOLS.items())
    + f"; on those trials the default has {fixed(corrected.mean, 3)}. "
    "So part of the excess is chance, and part comes from the estimated correlation: see [Which "
    "covariance is right](covariance.html)."
)

# %% tags=["presentation", "lead"]
assert spread["median"]["paper"] < spread["median"]["r"] - 0.003
say(
    "**The answer.** Yes. With the algorithm of the authors' R package SurvBin, we reproduce all "
    f"{gaps.size} median sizes of the paper's Table 2 to within "
    f"{fixed(gaps.abs().max(axis=None), 3)}, and the overall median is "
    f"{fixed(spread['median']['r'], 3)} against the published {fixed(quartiles[0.5], 3)}. The "
    f"formula as printed does not give them: its median is {fixed(spread['median']['paper'], 3)}. "
    f"Medians also hide some spread. R SurvBin's sizes run from {fixed(spread['min']['r'], 3)} to "
    f"{fixed(spread['max']['r'], 3)}, and on the same trials the default's run from "
    f"{fixed(spread['min']['influence'], 3)} to {fixed(spread['max']['influence'], 3)}."
)
say(f"""
Those results come from the full simulation. To show the calls, this page also makes a short run of
each method, at each strength θ of the association, with {replicates:,} trials a scenario at θ =
{", ".join(f"{each:g}" for each in live.theta.unique()).replace("-", "−")}: the mean size is
{in_this_run} ([the table](#live)).
""")

# %% [markdown]
# ## Limitations
#
# - Our random numbers are not the authors', so agreement can only be within Monte Carlo error.
# - The largest of many simulated sizes overstates the largest true one, for every method.
# - The design has large, equal arms, and no scenario in which responders live longer, which is the
#   usual case in practice. [The next page](covariance.html) goes beyond both.
# - With $c = 1$ nobody is followed all the way to $\tau = 1$. Like R SurvBin, the study carries the
#   curves forward. Under a weight with $\eta = 0$, `lstats` does so only when asked to.
# - The paper writes the pooled censoring curve in its weight. Its software uses $v$, and so do we.
