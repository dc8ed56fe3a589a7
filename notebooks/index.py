# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Response and survival in one test
#
# A trial often asks two things of a treatment: do more patients respond, and do they live longer?
# Bofill Roig and Gómez Melis (2020) join a test of proportions and a weighted Kaplan-Meier test
# into one nonparametric test. These pages rebuild their paper in Python with `survbin`, check it,
# and take it further.

# %% jupyter={"source_hidden": true} tags=["presentation"]
import pandas as pd

from survbin import Design, lstats
from survbin.report import figure, fixed, say, table
from survbin.reporting.kit.idea import idea_figure
from survbin.reporting.kit.simulated import span

assumed = Design(0.2, 0.33, median=12, hazard_ratio=0.7, spearman=0.4, accrual=24, duration=36)
example = assumed.simulate(400, rng=1)
test = lstats("time", "status", "binary", "treat", data=example, tau=30)
figure(
    idea_figure(example, test, "months"),
    "The idea, on a simulated trial. The difference in response rates gives one test statistic, "
    "z. The area between the survival curves, up to a time τ, gives a second; darker times have "
    "more weight. The trial (the dot) is significant if a weighted sum of the two is large enough.",
    "Three panels: two response rates, two survival curves with the area between them shaded, "
    "and the plane of the two statistics with its rejection region.",
)

# %% [markdown]
# ## When to use it

# %% jupyter={"source_hidden": true} tags=["presentation"]
compared = pd.read_csv("../data/simulated/power_compared.csv").query("spearman == 0.4")
power = compared.pivot_table("mean", "effect", "test").map(fixed)
both, response, survival = (power.loc[x] for x in ("both gain", "response only", "survival only"))
real = pd.read_csv("../data/real/comparisons.csv").query("source == 'Colorectal'")
won = (real.filter(regex="^p_") <= 0.025).sum()
say(f"""
These powers are from [simulated trials](../notebooks/power.py) of 300 patients, at the one-sided
level 0.025, in which responders live longer. Bonferroni's test is the usual alternative: it tests
each endpoint at half the level.

- **It wins when treatment improves both endpoints.** Its power is then {both.combined}, against
  {both.bonferroni} for Bonferroni's test and {both.logrank} for the log-rank test. Choose it if you
  expect that, and a claim on the two together is of use.
- **It loses when only one endpoint improves.** If that is survival, its power is
  {survival.combined}, against {survival.bonferroni} and {survival.logrank}. If the trial must show
  longer survival, choose a test of survival.
- **If you cannot say which will improve,** choose the maximum test, `max_test` with
  `candidates="broad"`. It takes the largest of several z's, and allows for that choice. Its power
  is {both.maximum} when both improve, {response.maximum} when only response does, and
  {survival.maximum} when only survival does.

The second case is common. In [{len(real)} real comparisons](../notebooks/real_trials.py) in
colorectal cancer, treatment mostly improved response alone. The combined test was significant in
{won.p_combined}, with a claim on survival in {won.p_closed_survival}. Bonferroni's was significant
in {won.p_bonferroni}.
""")

# %% [markdown]
# ## The test in one call
#
# This is the paper's example, on patients [reconstructed](../notebooks/ipilimumab.py) from
# published curves. Times are in years. Response is assessed by the time `taub`, and survival is
# compared up to `tau`. `wb` is the weight of response, and `gam=1` makes late differences in
# survival count more.

# %%
import pandas as pd

from survbin import lstats

patients = pd.read_csv("../data/ipilimumab/patients.csv")
columns = ("time", "status", "binary", "treat")
result = lstats(*columns, data=patients, taub=0.5, tau=4, gam=1, wb=0.25)
result

# %% [markdown]
# Each endpoint's z is its difference `u`, divided by the standard deviation `sd` of that. ω holds
# the two weights. Q is the weight given to each time: v discounts times with heavy censoring, and S
# is the survival curve of both arms together. The method "influence" is our default estimate of the
# correlation between the two z's.
#
# ## What we found in the paper

# %% jupyter={"source_hidden": true} tags=["presentation"]
sizes, association, stress = (
    pd.read_csv(f"../data/simulated/{name}.csv") for name in ("paper_size", "association", "stress")
)
size = dict(iter(association.query("measure == 'size_0.05'").groupby("method")["mean"]))
say(f"""
**The idea holds, but the covariance needs correcting.** The paper's example and its simulation
study are reproduced. But our derivation gives a different covariance between the two statistics
from the one printed, and that matters when response and survival are associated.

The *type I error rate* is how often a test rejects when treatment does nothing. The paper works at
the level 0.05. Over simulated associations of either sign, some stronger than it studied, the rate
is {span(size["paper"])} with the printed formula, and {span(size["influence"])} with our
correction. Those trials have 250 patients in each arm; [small trials and rare
responses](../notebooks/inference.py) need the permutation test.
""")

# %% [markdown] tags=["aside"]
# ### The paper, claim by claim
#
# Each verdict is computed from the figures beside it. The simulation study is compared using
# `method="r"`, which computes what the authors' R package does, since that produced the paper's
# numbers.

# %% jupyter={"source_hidden": true} tags=["presentation"]
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from survbin import kaplan_meier
from survbin.reporting.kit.simulated import median_size, select
from survbin.simulation.copulas import Copula


def listed(values, digits=3):
    return ", ".join(fixed(value, digits) for value in values)


def verdict(
    ours, claimed, tolerance=0.005, otherwise="It differs from the published value by {}.", digits=3
):
    gap = np.abs(np.subtract(np.array(ours), np.array(claimed))).max()
    if gap <= tolerance + 1e-9:
        return f"It agrees, to within {fixed(max(gap, 10**-digits), digits)}."
    return otherwise.format(fixed(gap, digits))


def show(rows, caption, name):
    linked = {f"[{claim}](../notebooks/{page}.py)": rest for claim, page, *rest in rows}
    frame = pd.DataFrame(linked, ["Published", "Computed", "Verdict"]).T.rename_axis("In the paper")
    table(frame, caption, markdown=True, name=name)


# %% jupyter={"source_hidden": true} tags=["presentation"]
late = stress.query("case == 'late start' and method == 'paper' and measure == 'zs_squared'")
captured = 1 / late.query("var_est == 'pooled'")["mean"].item()

unweighted = lstats(*columns, data=patients, tau=3, eta=0, wb=0).survival.u
root_f = (patients.treat.var(ddof=0) * len(patients)) ** 0.5
grid = np.unique([0, 3, *patients.time[patients.time < 3]])
curves = [kaplan_meier(arm.time, arm.status) for _, arm in patients.groupby("treat")]
areas = [curve.at(grid[:-1]) @ np.diff(grid) for curve in curves]

design = Design(0.3, 0.36, median=0.7, hazard_ratio=0.8, spearman=0.4, accrual=3, duration=3)
large = lstats(*columns, data=design.simulate(200_000, rng=1), tau=1)
printed_mean = 2 * (large.binary.u + large.survival.u)  # 1 / √(π0 π1) is 2
mean_ratio = printed_mean / (large.binary.statistic + large.survival.statistic)
harmed = replace(design, hazard_ratio=1.6)
harmed_power = harmed.simulate_power(
    4000, 1, replicates=200, rng=1, tests=["combined"]
).power.item()


def unequal_power(p1):
    return np.subtract(*(replace(design, p1=p1).power(500, 1, wb=wb) for wb in (1, 0)))


equal_effects = replace(design, p1=brentq(unequal_power, 0.31, 0.5, xtol=1e-4)).best_wb(1)

# %% jupyter={"source_hidden": true} tags=["presentation"]
show(
    [
        (
            "Special cases (sections 2, 4)",
            "method",
            "With no weight, the area is the difference in restricted means",
            f"{listed([unweighted / root_f, areas[1] - areas[0]])} years, by the two routes",
            verdict(unweighted / root_f, areas[1] - areas[0], 1e-9),
        ),
        (
            "Lemma 3.1",
            "covariance",
            "An estimated weight can be treated as fixed",
            f"Type I error rate {span(size['influence'])} with estimated weights",
            verdict(size["influence"], 0.05),
        ),
        (
            "Theorems 3.2, 3.4: covariance",
            "covariance",
            "Gives a type I error rate of 0.05",
            f"Type I error rate {span(size['paper'])}",
            verdict(
                size["paper"],
                0.05,
                otherwise="**We correct it.** The rate misses 0.05 by up to {}.",
            ),
        ),
        (
            "Theorems 3.2, 3.4: survival variance",
            "covariance",
            r"Sums from $\tau_0$, the start of the comparison",
            rf"With $\tau_0 > 0$, {fixed(captured)} of the true variance in our scenario",
            verdict(captured, 1, 0.05, "**We correct it.** Earlier events add variance too."),
        ),
        (
            "Theorem 3.3",
            "covariance",
            "The mean under alternatives",
            f"{fixed(mean_ratio)} of the true mean in our scenario",
            verdict(mean_ratio, 1, 0.05, "**We correct it.** The printed mean is not that of z."),
        ),
        (
            "Theorem 3.5",
            "covariance",
            "Power tends to 1 if either endpoint gains",
            f"Power {fixed(harmed_power)} in 4,000 patients simulated here, with more responses "
            "and a hazard ratio of 1.6",
            verdict(
                harmed_power, 1, 0.05, "**It needs a condition:** no harm on the other endpoint."
            ),
        ),
        (
            "Section 4.1",
            "power",
            "Equal weights are best for equal standardised effects",
            f"Best weight {fixed(equal_effects)}",
            verdict(equal_effects, 0.5, 0.02, digits=2),
        ),
    ],
    "The theory, with a link to where each point is examined. Error rates and powers are "
    "simulated.",
    "theory",
)

# %% jupyter={"source_hidden": true} tags=["presentation"]
like_r = select(sizes, method="r")
published = pd.read_csv("../data/ipilimumab/published.csv", index_col="arm")
reported = pd.read_csv("../data/ipilimumab/reported.csv", index_col="figure")["value"]
trial_medians = published.median_months[patients.groupby("treat").arm.first()]
medians = [12 * curve.median for curve in curves]
spearman = [-Copula("frank", theta).spearman for theta in (0.001, 2, 3)]
scenarios = len(like_r.query("var_est == 'pooled'"))

quartiles = pd.read_csv("../data/paper/quartiles.csv", index_col="quantile")["size"]
our_quartiles = like_r["mean"].quantile(quartiles.index)
cells = pd.read_csv("../data/paper/table2.csv").melt(["factor", "level"], var_name="var_est")
cells["ours"] = [
    median_size(like_r, c.factor, c.level, var_est=c.var_est).mean for c in cells.itertuples()
]
by_taub = cells.query("factor == 'taub' and var_est == 'pooled'")
by_variance = like_r.groupby("var_est")["mean"].median()
default = stress.query("method == 'influence' and measure == 'size_0.025'")
rare = default[default.case.str.endswith("larger treatment arm")].set_index("var_est")["mean"]

# %% jupyter={"source_hidden": true} tags=["presentation"]
show(
    [
        (
            "Its Figure 2",
            "ipilimumab",
            f"The trial's medians are {listed(trial_medians, 1)} months",
            listed(medians, 1),
            verdict(medians, trial_medians, 0.2, digits=1),
        ),
        (
            "The example's z",
            "ipilimumab",
            fixed(reported.paper_z),
            f"{fixed(result.statistic)}, on a different digitisation",
            verdict(result.statistic, reported.paper_z, digits=2)
            + (" The conclusion is the same." if result.pvalue < 0.025 else ""),
        ),
        (
            "Spearman's correlations",
            "paper_size",
            "0, 0.32, 0.45",
            listed(spearman, 2),
            verdict(spearman, (0, 0.32, 0.45)),
        ),
        (
            "Quartiles of the type I error rate",
            "paper_size",
            listed(quartiles),
            f"{listed(our_quartiles)}, over {scenarios} combinations of scenario and analysis",
            verdict(our_quartiles, quartiles),
        ),
        (
            "Its Table 2",
            "paper_size",
            span(cells.value),
            span(cells.ours),
            verdict(cells.ours, cells.value),
        ),
        (
            "Its Figure 3",
            "paper_size",
            rf"Pooled medians {listed(by_taub.value)} at `taub` = 0.5, 1",
            listed(by_taub.ours),
            verdict(by_taub.ours, by_taub.value),
        ),
        (
            "Pooled and unpooled variances",
            "paper_size",
            "Similar type I error rates",
            listed(by_variance),
            verdict(*by_variance, otherwise="They differ by {}."),
        ),
        (
            "The same, beyond its design",
            "covariance",
            "–",
            f"{listed(rare)} at level 0.025, with unequal arms and rare response",
            verdict(*rare, otherwise="The two variances differ by {} there."),
        ),
    ],
    "The example, from reconstructed patients, and the simulation study. Published values are "
    "those of Bofill Roig and Gómez Melis (2020), and of Hodi et al. (2010) for the medians. Rates "
    "agree if within 0.005, about two standard errors of a difference.",
    "numbers",
)

# %% [markdown]
# ## The pages
#
# Each answers one question. Every number is computed on its page, or names its source.
#
# **The paper**
#
# - [The method](../notebooks/method.py): the test worked by hand, and in plain NumPy.
# - [Ipilimumab](../notebooks/ipilimumab.py): the paper's example, from a published figure to a
#   p-value.
# - [Type I error](../notebooks/paper_size.py): the paper's simulation study, in full.
# - [Covariance](../notebooks/covariance.py): our correction, derived and measured.
#
# **Beyond the paper**
#
# - [Small trials](../notebooks/inference.py): how far the tests and confidence intervals can be
#   trusted.
# - [Power](../notebooks/power.py): when combining helps, and when it hurts.
# - [Real trials](../notebooks/real_trials.py): the test beside other tests, on real patients.
# - [Covariates](../notebooks/covariates.py): adjusting for baseline, and a response that is
#   censored.
# - [Interim analyses](../notebooks/interim.py): response early and survival late, at one overall
#   level.
# - [Competing events](../notebooks/competing.py): recovery, when death can prevent it.
# - [Several hypotheses](../notebooks/family.py): doses, endpoints and populations under one error
#   rate.
#
# **Your own trial**
#
# - [The guide](../docs/guide/01-the-test.md): from choosing the test to a finished report.
# - [Example design](../reports/design.html): the section of a protocol that `survbin design`
#   writes.
# - [Example report](../reports/template.html): what `survbin report` writes, on simulated data.

# %% [markdown]
# ## Checking these pages
#
# In a clone of the project, `python run.py paper` recomputes the paper's example and its simulation
# study. `python run.py` executes every page, and `python run.py reproduce` also recomputes every
# simulation. None should change a byte. `python run.py lab` opens the notebooks in JupyterLab.
#
# **Reference.** Bofill Roig M, Gómez Melis G. A class of two-sample nonparametric statistics for
# binary and time-to-event outcomes. [arXiv:2002.01369](https://arxiv.org/abs/2002.01369), 2020.
# These pages follow that preprint. We have not seen the formulas of [the journal
# version](https://doi.org/10.1177/09622802211048030). The method is theirs; this implementation,
# and any error in it, is ours.
