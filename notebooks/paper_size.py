# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The paper's study of the type I error rate
#
# When treatment does nothing, a test at level 0.05 should reject in one trial in twenty. The true
# proportion is its *type I error rate*, which the paper calls its *size*. Section 7 of the paper
# measures it by simulation, and finds it close to 0.05. Do we get the same numbers?
#
# We repeat that study in full, and analyse each simulated trial by three methods:
#
# | Name on this page | `method` | What it computes |
# |:--|:--|:--|
# | R SurvBin | `"r"` | What the authors' R package does, in our implementation |
# | As printed | `"paper"` | The paper's Theorem 3.4, with a factor $1/n$ restored |
# | Default | `"influence"` | The same test, with [our covariance](../notebooks/covariance.py) |

# %% [markdown]
# ## The study
#
# Both arms are drawn from one model. Survival is Weibull with shape $a$, censoring is uniform from
# 0 to $c$, and the response rate is $p_0$. A Frank copula with parameter $\theta$ ties response to
# survival; if it is positive, responders die *sooner*.
#
# Each trial is analysed in many ways: with each method, each variance, two times $\tau_b$ by which
# response is known, and seven weights $Q = v^\eta S^\rho (1 - S)^\gamma$ of [the
# method](../notebooks/method.py).

# %% jupyter={"source_hidden": true} tags=["presentation"]
from scipy import stats

from survbin.formatting import counted
from survbin.report import figure, fixed, new_figure, say, table
from survbin.reporting.kit.page import expect
from survbin.reporting.kit.simulated import (
    METHOD_NAMES,
    estimate,
    mean_of_scenarios,
    median_size,
    quantile_of_scenarios,
    select,
)
from survbin.reporting.kit.studies import show_studies
from survbin.reporting.kit.style import BLUE, GUIDE, INK, ORANGE
from survbin.simulation.copulas import Copula
from survbin.studies.paper_size import ALPHA, PAPER_SIZE, PATIENTS_AN_ARM, TAU, TAUBS, WB

METHODS, VARIANCES = ("r", "paper", "influence"), ("pooled", "unpooled")
SAME_TRIALS, FULL = list(PAPER_SIZE.scenarios[0]), PAPER_SIZE.replicates
one_rate = (ALPHA * (1 - ALPHA) / FULL) ** 0.5
thetas = sorted({scenario["theta"] for scenario in PAPER_SIZE.scenarios})
show_studies("paper_size")
say(f"""
As in the paper's Table 1, an arm has {PATIENTS_AN_ARM:,} patients, `TAU` is {TAU}, `TAUBS` are
{TAUBS[0]:g} and {TAUBS[1]:g}, and `WB` is {WB}. The values of $\\theta$ are rank correlations of
{", ".join(fixed(-Copula("frank", each).spearman) for each in thetas)} in magnitude. One rate has a
Monte Carlo standard error of about {fixed(one_rate, 3)}.
""")

# %% [markdown]
# `run_study(PAPER_SIZE)` runs every scenario, and `python run.py paper` stores its table. Each row
# is one scenario and one analysis, with the type I error rate in the column `mean`.
#
# ## One scenario, step by step
#
# The study is written for speed, but any scenario can be repeated with public calls alone.
# `simsurvbin` draws a trial from the paper's model, and `lstats` tests it. Here $a = 1$, $c = 3$,
# $p_0 = 0.2$ and $\theta = 2$, with 1,000 patients in each arm.

# %%
import numpy as np

from survbin import Design, bintest, lstats, simsurvbin

rng = np.random.default_rng(1)
trials = [simsurvbin(1, 1, 3, 0.2, 2, 1000, censoring="Unif", rng=rng) for _ in range(400)]
columns = ("time", "status", "binary", "treat")
pvalues = np.array([lstats(*columns, tau=1, data=trial).pvalue for trial in trials])
print(f"{np.sum(pvalues <= 0.05)} of {len(trials)} trials reject at the level 0.05")

# %% [markdown]
# To set a test of your own beside the paper's, write it as a function that gives one trial's
# one-sided p-value. `simulate_power` runs every test on the same trials. This `Design` is the same
# scenario, in which treatment does nothing, so each "power" is a type I error rate. Our example of
# another test compares the proportions who respond and have no event on record by $\tau$.


# %%
def responded_and_alive(trial):
    success = (trial.binary == 1) & ((trial.status == 0) | (trial.time > 1))
    return bintest(success, trial.treat).pvalue


scenario = Design(0.2, 0.2, median=np.log(2), spearman=-0.317, accrual=3, duration=3)
tests = {"combined": "combined", "responded and alive": responded_and_alive}
scenario.simulate_power(2000, tau=1, tests=tests, alpha=0.05, replicates=400, rng=1).round(3)

# %% [markdown]
# `mcse` is the Monte Carlo standard error of each rate. To compare powers, give the design an
# effect, such as `hazard_ratio=0.8`.
#
# ## The published medians
#
# Each entry of the paper's Table 2 is the median rate of the scenarios that have one parameter at
# one level. The authors' software made them, so we compare them with `method="r"`.

# %%
import pandas as pd

sizes = pd.read_csv("../data/simulated/paper_size.csv")
sizes["weight"] = [f"({row.rho},{row.gam},{row.eta})" for row in sizes.itertuples()]
published = pd.read_csv("../data/paper/table2.csv", index_col=["factor", "level"])
like_r, gaps = sizes[sizes.method == "r"], published.copy()
for factor, level in published.index:
    rows = like_r[like_r[factor] == (level if factor == "weight" else float(level))]
    gaps.loc[(factor, level), :] = rows.groupby("var_est")["mean"].median()
gaps -= published

# %% jupyter={"source_hidden": true} tags=["presentation"]
medians = {
    (method, var_est): [
        median_size(sizes, *row, method=method, var_est=var_est) for row in published.index
    ]
    for method in METHODS
    for var_est in VARIANCES
}
errors = pd.DataFrame({v: [m.mcse for m in medians["r", v]] for v in VARIANCES}, published.index)
standardised = (gaps / (2**0.5 * errors)).abs().max(axis=None)
expect(standardised < 3 and gaps.abs().max(axis=None) <= 0.005, "the medians are reproduced")
say(f"""
Ours differ from the published medians by {fixed(gaps.abs().mean(axis=None), 4)} on average, and by
at most {fixed(standardised, 1)} standard errors of a difference. As the paper says, the pooled and
the unpooled variance differ little in this design, where the arms are equal and large.
""")

# %% [markdown] tags=["aside"]
# ### Every published median and quartile, beside ours
#
# Scenarios that share their trials err together, so a median is less precise than their number
# suggests. To find its Monte Carlo standard error, we add to each rate a random error of its own
# size, the same for rates that share trials, and see how far the median moves. That overstates the
# error somewhat. The published medians have an error too, which we take to equal ours.

# %% jupyter={"source_hidden": true} tags=["presentation"]
SYMBOLS = {"taub": r"\tau_b", "theta": r"\theta", "p0": "p_0", "a": "a", "c": "c"}
SYMBOLS["weight"] = r"(\rho,\gamma,\eta)"
labels = pd.Index([f"${SYMBOLS[name]}$ = {level}" for name, level in published.index], name="Level")
for var_est in VARIANCES:
    columns = {"Published": [fixed(size, 3) for size in published[var_est]]}
    columns |= {METHOD_NAMES[m]: list(map(str, medians[m, var_est])) for m in METHODS}
    table(
        pd.DataFrame(columns, labels),
        f"Median type I error rate with the {var_est} variance: the paper's, and ours with Monte "
        "Carlo standard errors in parentheses. The paper lists five of its seven weights.",
        markdown=True,
    )

# %% jupyter={"source_hidden": true} tags=["presentation"]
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
    f"Quartiles of the {len(like_r):,} rates of both variances, with Monte Carlo standard errors. "
    "Even an exact test shows a spread, because each rate is a binomial proportion.",
)

# %% [markdown]
# ## What the medians hide
#
# A trial is run in one scenario, and not in the median of many. So we also count the rates that
# fall outside the band of the figure above.

# %% jupyter={"source_hidden": true} tags=["presentation"]
low, high = (count / FULL for count in exact.interval(0.95))
by_method = sizes.assign(below=sizes["mean"] < low, above=sizes["mean"] > high).groupby("method")
spread = by_method["mean"].agg(["min", "median", "max", "std"])
columns = {
    "Smallest": spread["min"].map(lambda rate: fixed(rate, 3)),
    "Largest": spread["max"].map(lambda rate: fixed(rate, 3)),
    "Standard deviation": spread["std"].map(lambda rate: fixed(rate, 4)),
    "Share below the band": by_method.below.mean().map(lambda share: fixed(share, 3)),
    "Share above it": by_method.above.mean().map(lambda share: fixed(share, 3)),
    "Failed analyses": by_method.failed.sum(),
}
table(
    pd.DataFrame(columns).loc[list(METHODS)].rename(index=METHOD_NAMES).rename_axis("Method"),
    f"The spread of each method's rates. An exact test would have a standard deviation of "
    f"{fixed(one_rate, 4)}. An analysis fails, and is left out, if its variance is not positive; "
    f"each method ran {counted(len(like_r) * FULL, 'analysis', 'analyses')}.",
)
expect(
    spread["std"]["influence"] < 1.2 * one_rate < spread["std"][["r", "paper"]].min(),
    "the default is the steadiest",
)
worst = like_r.nlargest(1, "mean").iloc[0]
corrected = estimate(
    sizes, method="influence", **worst[[*SAME_TRIALS, "taub", "weight", "var_est"]]
)
strongest = select(like_r, theta=max(thetas)).groupby("taub")["mean"].median()
say(f"""
The default's spread is about that of an exact test, and the other two are wider. On the trials that
give R SurvBin its largest rate, the default has {fixed(corrected.mean, 3)}. So part of that excess
is chance, and part comes from [the estimated correlation](../notebooks/covariance.py).

At $\\theta = {max(thetas):g}$, R SurvBin's median rate is {fixed(strongest[0.5], 4)} with $\\tau_b
= 0.5$, and {fixed(strongest[1], 4)} with $\\tau_b = 1$. The paper too notes smaller rates at
$\\tau_b = 1$. The trials and both statistics are the same in the two cases, so that too comes from
the correlation alone.
""")

# %% jupyter={"source_hidden": true} tags=["presentation", "lead"]
expect(
    spread["median"]["paper"] < spread["median"]["r"] - 0.003,
    "the printed formula's median is lower",
)
say(f"""
**Yes.** With the algorithm of R SurvBin, we reproduce all {gaps.size} median rates of the paper's
Table 2 to within {fixed(gaps.abs().max(axis=None), 3)}. The overall median is
{fixed(spread["median"]["r"], 3)}, against the published {fixed(quartiles[0.5], 3)}. The formula as
printed does not give them: its median is {fixed(spread["median"]["paper"], 3)}. The default stays
closest to 0.05 from one scenario to the next.
""")
drawing, panels = new_figure(1, 3, height=3.4, sharey=True)
for axes, method in zip(panels, METHODS, strict=True):
    for taub, shift, colour, fill in ((0.5, -0.19, ORANGE, "white"), (1, 0.19, BLUE, "#9cc0d9")):
        axes.boxplot(
            [select(sizes, method=method, taub=taub, theta=each)["mean"] for each in thetas],
            positions=[place + shift for place in range(len(thetas))],
            widths=0.3,
            patch_artist=True,
            boxprops={"edgecolor": colour, "facecolor": fill},
            medianprops={"color": INK},
            flierprops={"markersize": 2.5, "markeredgecolor": colour},
            label=rf"Response known by $\tau_b$ = {taub}",
        )
    axes.axhspan(low, high, color="#eceef0", zorder=-1)
    axes.axhline(ALPHA, **GUIDE)
    axes.set_xticks(range(len(thetas)), [f"{each:g}" for each in thetas])
    axes.set(title=METHOD_NAMES[method], xlabel="Association, θ")
panels[0].set_ylabel("Type I error rate")
drawing.legend(
    *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, columnspacing=0.6
)
figure(
    drawing,
    "Simulated type I error rates, as in the paper's Figure 3. θ is the association of response "
    f"with survival. The band, from {fixed(low, 3)} to {fixed(high, 3)}, would hold about 95% of "
    "an exact test's rates. The panels share their trials, so a chance rise or dip shows in each.",
    "Box plots for three methods. With no association all lie around 0.05. As association grows, "
    "those of R SurvBin spread out, those of the printed formula fall, and those of the default "
    "stay mostly in the band.",
)

# %% [markdown]
# ## Run it yourself
#
# This short run uses the same code. With `replicates = 1000` it is the full study. Change these
# parameters here, or with `python run.py vary paper_size theta=-5`.

# %% tags=["parameters"]
replicates = 40
patients = 1000  # in each arm
methods = ["influence", "paper", "r"]
theta = [0.001, 2, 3]
seed = 200201369

# %%
from dataclasses import replace
from functools import partial

from survbin import run_study
from survbin.studies import crossed, paper_size

study = replace(
    paper_size.PAPER_SIZE,
    scenarios=crossed(a=(0.5, 1, 2), c=(1, 3), p0=(0.2, 0.4), theta=theta),
    simulate=partial(paper_size.simulate, methods=methods, patients=patients),
    replicates=replicates,
    seed=seed,
)
live = run_study(study)

# %% jupyter={"source_hidden": true} tags=["presentation"]
rows = {}
for (each, method), part in live.groupby(["theta", "method"]):
    stored = select(sizes, theta=each, method=method)
    rows[f"{each:g}".replace("-", "−"), METHOD_NAMES[method]] = {
        "This run": str(mean_of_scenarios(part, SAME_TRIALS)),
        "The full study": str(mean_of_scenarios(stored, SAME_TRIALS)) if len(stored) else "not run",
        "Failed analyses": f"{part.failed.sum():,}",
    }
table(
    pd.DataFrame(rows).T.rename_axis(["θ", "Method"]),
    "Mean type I error rate over scenarios and analyses, with Monte Carlo standard errors in "
    f"parentheses. This run has {counted(replicates, 'simulated trial')} a scenario, of "
    f"{patients:,} patients in each arm.",
)

# %% [markdown]
# ## Limitations
#
# - Our random numbers are not the authors', so agreement can only be within Monte Carlo error.
# - The largest of many simulated rates overstates the largest true one, for every method.
# - The design has large, equal arms, and no scenario in which responders live longer, which is the
#   usual case in practice. [The next page](../notebooks/covariance.py) goes beyond both.
# - With $c = 1$ nobody is followed all the way to $\tau = 1$. Like R SurvBin, the study carries the
#   curves forward. Under a weight with $\eta = 0$, `lstats` does so only when asked to.
# - The paper writes the pooled censoring curve in its weight. Its software uses $v$, and so do we.
