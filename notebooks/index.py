# %% [markdown]
# # Response and survival in one test
#
# A trial often asks two things of a treatment: do more patients respond, and do they live longer?
# Bofill Roig and Gómez Melis (2020) join a test of proportions and a weighted Kaplan-Meier test
# into one nonparametric test. These pages rebuild their paper in Python with `survbin`, check it,
# and take it further.

# %% [markdown]
# ## The pages
#
# Each number is computed on its page, or names its source.
#
# **The paper**
#
# - [The method](method.html): the test worked by hand, and in plain NumPy.
# - [Ipilimumab](ipilimumab.html): the paper's example, from a published figure to a p-value.
# - [Type I error](paper_size.html): the paper's simulation study, in full.
# - [Covariance](covariance.html): our correction, derived and measured.
#
# **Beyond the paper**
#
# - [Small trials](inference.html): how far the tests and confidence intervals can be trusted.
# - [Power](power.html): when combining helps, and when it hurts.
# - [Real trials](real_trials.html): the test beside its rivals, on real patients.
# - [Covariates](covariates.html): adjusting for baseline, and a response that is censored.
# - [Interim analyses](interim.html): response early and survival late, at one overall level.
# - [Competing events](competing.html): recovery, when death can prevent it.
# - [Several hypotheses](family.html): doses, endpoints and populations under one error rate.
#
# **Your own trial**
#
# - [Example design](design.html): the section of a protocol that `survbin design` writes.
# - [Example report](template.html): what `survbin report` writes, on simulated data.
#
# ## The test in one call
#
# This is the paper's analysis of its example, on patients [reconstructed](ipilimumab.html) from the
# trial's published curves. Times are in years. Response is assessed by the time `taub`, and
# survival is compared up to `tau`. `wb` is the weight of response, and survival has the rest.
# `gam=1` makes late differences in survival count more.
#
# In the printed result, ω holds the two weights. Q is the weight given to each time: v discounts
# times with heavy censoring, and S is the survival curve of both arms together.

# %%
import pandas as pd

from survbin import lstats

patients = pd.read_csv("../data/ipilimumab/patients.csv")
columns = ("time", "status", "binary", "treat")
result = lstats(*columns, data=patients, taub=0.5, tau=4, gam=1, wb=0.25)
result

# %% [markdown]
# ## The paper, claim by claim
#
# The *type I error rate* is how often a test rejects when treatment does nothing; here it should be
# 0.05. Each verdict in [the table](#theory) and [the table](#numbers) is computed from the figures
# beside it. The simulation study is compared using `method="r"`, since the authors' software
# produced the paper's numbers.

# %%
sizes, association, stress = (
    pd.read_csv(f"../data/simulated/{name}.csv") for name in ("paper_size", "association", "stress")
)
by_method = association.query("measure == 'size_0.05'").groupby("method")["mean"]
by_method.agg(["min", "max"]).round(3)

# %% tags=["presentation"]
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from survbin import Design, kaplan_meier
from survbin.formatting import fixed
from survbin.reporting.kit.page import say, table
from survbin.reporting.kit.simulated import median_size, select
from survbin.simulation.copulas import Copula


def span(values, digits=3):
    return f"{fixed(values.min(), digits)} to {fixed(values.max(), digits)}"


def listed(values, digits=3):
    return ", ".join(fixed(value, digits) for value in values)


def verdict(ours, claimed, tolerance=0.005, otherwise="It differs by {}.", digits=3):
    gap = np.abs(np.subtract(np.array(ours), np.array(claimed))).max()
    if gap <= tolerance + 1e-9:
        return f"It agrees, to within {fixed(max(gap, 10**-digits), digits)}."
    return otherwise.format(fixed(gap, digits))


def show(rows, caption, name):
    linked = {f"[{claim}]({page}.html)": rest for claim, page, *rest in rows}
    frame = pd.DataFrame(linked, ["Published", "Computed", "Verdict"]).T.rename_axis("In the paper")
    table(frame, caption, markdown=True, name=name)


# %% tags=["presentation"]
size = dict(iter(by_method))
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

# %% tags=["presentation"]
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
            f"Power {fixed(harmed_power)} in 4,000 patients, if the other is harmed",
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

# %% tags=["presentation"]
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

# %% tags=["presentation"]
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
            f"{listed(our_quartiles)}, over {scenarios} scenarios",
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
            verdict(*by_variance),
        ),
        (
            "The same, beyond its design",
            "covariance",
            "–",
            f"{listed(rare)} at level 0.025, with unequal arms and rare response",
            verdict(*rare),
        ),
    ],
    "The example, from reconstructed patients, and the simulation study. Published values are "
    "those of Bofill Roig and Gómez Melis (2020), and of Hodi et al. (2010) for the medians. Rates "
    "agree if within 0.005, about two standard errors of a difference.",
    "numbers",
)

# %% tags=["presentation", "lead"]
from survbin.reporting.kit.idea import idea_figure
from survbin.reporting.kit.page import figure

assumed = Design(0.2, 0.33, median=12, hazard_ratio=0.7, spearman=0.4, accrual=24, duration=36)
example = assumed.simulate(400, rng=1)
figure(
    idea_figure(example, lstats(*columns, data=example, tau=30), "months"),
    "The idea, on a simulated trial. The difference in response rates gives one test statistic, "
    "z. The area between the survival curves, up to a time τ, gives a second; darker times have "
    "more weight. The trial (the dot) is significant if a weighted sum of the two is large "
    "enough.",
    "Three panels: two response rates, two survival curves with the area between them shaded, "
    "and the plane of the two statistics with its rejection region.",
)
real = pd.read_csv("../data/real/comparisons.csv").query("source == 'Colorectal'")
won = (real.filter(regex="^p_") <= 0.025).sum()
say(f"""
**The idea holds, but the covariance needs correcting.** The paper's example reaches the same
conclusion from reconstructed patients (z = {fixed(result.statistic)}), and its median simulated
type I error rates are reproduced. But our derivation gives a covariance between the two statistics
that is different from the one printed, and the difference shows when response and survival are
associated. The type I error rate should be 0.05. Over simulated associations of either sign, some
stronger than the paper studied, it runs from {span(size["paper"])} with the printed formula, and
from {span(size["influence"])} with the correction that is our default. Those trials have 250
patients in each arm; [small trials and rare responses](inference.html) need the permutation test.

**On real trials, a significant result often rests on response alone.** In [{len(real)} colorectal
cancer comparisons](real_trials.html) the combined test is significant in {won.p_combined}, but
allows a claim on survival in only {won.p_closed_survival}. Testing each endpoint at half the level
(Bonferroni) is significant in {won.p_bonferroni}.
""")

# %% [markdown]
# ## Checking these pages
#
# In a clone of the project, `python run.py` executes every page again, and `python run.py
# reproduce` also recomputes every simulation. Neither should change a byte. `python run.py lab`
# opens the notebooks in JupyterLab, `python run.py vary` reruns a page with other parameters, and
# `python run.py pdf` typesets them all.
#
# **Reference.** Bofill Roig M, Gómez Melis G. A class of two-sample nonparametric statistics for
# binary and time-to-event outcomes. [arXiv:2002.01369](https://arxiv.org/abs/2002.01369), 2020.
# The method is theirs; this implementation, and any error in it, is ours.
