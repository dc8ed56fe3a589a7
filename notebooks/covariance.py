# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Which covariance is right
#
# [The combined test](../notebooks/method.py) divides by a standard deviation that depends on $r$,
# the correlation between the statistics for response and for survival. If $r$ is taken too low the
# test rejects too often, and if too high it loses power. There are three estimators of it: the
# formula *as printed* in the paper, that of the authors' package *R SurvBin*, and our *default*.
# Which is right?

# %% [markdown] tags=["aside"]
# ## Parameters and imports
#
# In the code, the three are `method="paper"`, `method="r"` and `method="influence"`. The name `"r"`
# stands for the language R, and not for the correlation.

# %% tags=["parameters"]
theta = -5  # of the short run under "Run it yourself"
quick_replicates = 600
seed = 1

# %%
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from survbin import Design, lstats, run_study, simsurvbin, weights
from survbin.method.counts import Counts
from survbin.method.curves import Curves
from survbin.method.influence import influence_moments
from survbin.studies import STUDIES
from survbin.studies.covariance import PLAIN, TAU, TAUB, model_of

# %%
association = pd.read_csv("../data/simulated/association.csv")  # run_study(STUDIES["association"])
sizes = association.query("measure == 'size_0.05'")


def limit(model, n0=1, n1=1, tau0=0, gam=0):
    """The default estimator on a model's expected counts: its value in a very large trial."""
    counts = Counts.from_table(*model.expected_table(n0, n1, TAU))
    return influence_moments(Curves(counts, tau0), weights.standard(gam=gam))


# %% jupyter={"source_hidden": true} tags=["presentation", "lead"]
from survbin.report import figure, fixed, new_figure, say, table, warn
from survbin.reporting.kit.page import expect
from survbin.reporting.kit.simulated import (
    METHOD_NAMES,
    Estimate,
    estimate,
    plot_estimates,
    select,
    span,
)
from survbin.reporting.kit.studies import rates_table, show_studies
from survbin.reporting.kit.style import GUIDE, INK, SERIES_STYLES
from survbin.studies.covariance import REPLICATES, STRESS

association["true"] = [
    limit(model_of(PLAIN | {"theta": row.theta}), gam=row.gam).scores("pooled").correlation
    for row in association.itertuples()
]
sizes = select(association, measure="size_0.05")
rates = {method: span(select(sizes, method=method)) for method in METHOD_NAMES}
say(f"""
**The default.** The three agree when response and survival are unrelated, but only the default
follows the true correlation when they are not. Its type I error rate at level 0.05 is
{rates["influence"]}. That of the printed formula is {rates["paper"]}, and that of R SurvBin
{rates["r"]}, in the trials where it gives a test: in its worst scenario, most give none. The
paper's statistic, and the idea behind it, are unchanged.
""")
WEIGHTS = {0: "Usual weight, Q = v", 1: "Late weight, Q = v (1 − S)"}
STYLES = {m: {"label": METHOD_NAMES[m], **SERIES_STYLES[k]} for k, m in enumerate(METHOD_NAMES)}
drawing, panels = new_figure(1, 2, height=3.2, sharey=True)
for axes, (gam, title) in zip(panels, WEIGHTS.items(), strict=True):
    for method, style in STYLES.items():
        plot_estimates(axes, select(sizes, gam=gam, method=method), "true", **style)
    axes.axhline(0.05, **GUIDE)
    axes.set(title=title, xlabel="True correlation")
panels[0].set(ylabel="Type I error rate at level 0.05", ylim=(0, None))
drawing.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
figure(
    drawing,
    "The share of simulated trials with no treatment effect that reject, with 95% Monte Carlo "
    "intervals. The correlation is positive when responders live longer. The dotted line is the "
    "level.",
    "The default stays near 0.05. The printed formula is above it at positive correlations, and "
    "below it at negative ones. R SurvBin is well above it at negative ones.",
    name="sizes",
)

# %% [markdown]
# ## The derivation
#
# Take one arm of $n$ patients. Patient $k$ has response $X_k$, with rate $p$. Let $N_k(t)$ count
# their observed event, and let $Y_k(t)$ be 1 while they are at risk. Write $S$ for the survival
# curve, $S_X$ for that of responders, and $G$ for the probability of being still uncensored. As in
# the paper, censoring is independent of both endpoints. Survival is compared from $\tau_0$ to
# $\tau$ with the weight $Q$, and response is known by $\tau_b$.
#
# **Step 1. Each estimate is an average over patients.** The error in the response rate is the
# average of $X_k - p$. To first order, the error in the Kaplan-Meier curve is
#
# $$\hat S(u) - S(u) = -\frac{S(u)}{n} \sum_k \int_0^u \frac{dM_k}{S\,G},$$
#
# where $dM_k = dN_k + Y_k\,dS/S$ is the patient's observed minus expected event.
#
# **Step 2. So is the area.** Multiply by $Q(u)$, integrate from $\tau_0$ to $\tau$, and change the
# order of integration. An event at $t$ moves the curve at every later time. So let $K(t)$ be the
# integral of $Q S$ from $\max(t, \tau_0)$ to $\tau$. The error in the area is then the average of
#
# $$\varphi_k = -\int_0^\tau K\,\frac{dM_k}{S\,G}.$$
#
# **Step 3. Take the expectation of the product.** The mean of $\varphi_k$ is 0, so the covariance
# is $E[X\varphi]$. A patient is a responder with an observed event at $t$ with probability
# $-p\,G\,dS_X$, and a responder at risk with probability $p\,G\,S_X$. Hence $E[X\,dM] =
# -p\,G\,(dS_X - S_X\,dS/S)$, and $G$ cancels. The arms are independent, and one with a proportion
# $\pi_i$ of the patients counts with weight $1 - \pi_i$:
#
# $$\sigma_{bs} = \sum_i (1 - \pi_i) \int_0^\tau K \frac{p}{S} \left(dS_X -
# \frac{S_X}{S}\,dS\right).$$
#
# The default puts Kaplan-Meier estimates into $\varphi_k$, and averages $X_k \varphi_k$. It needs
# no smoothing, and no $\tau_b$: the time at which response is recorded does not change how $X$ and
# survival vary together.
#
# **Where the paper's Theorem 3.2 differs.** It writes $p_N$ for the probability that a patient who
# dies at $t$ is a responder, so its $p_N\,dS$ is our $p\,dS_X$. In our notation it reads
#
# $$\sum_i (1 - \pi_i) \int_{\tau_0}^\tau K^*\,\frac{p}{S}\,(dS_X - dS),$$
#
# where $K^*$ is $K$, except that before $\tau_b$ its integral stops at $\tau_b$. That makes three
# differences.
#
# 1. It cuts $K$ at $\tau_b$, though an early event lowers the curve all the way to $\tau$.
# 2. It lacks the factor $S_X/S$. That takes the proportion of responders among those still alive to
#    be $p$ throughout, which holds only if response and survival are unrelated.
# 3. It leaves out the events before $\tau_0$.
#
# With no association $S_X = S$, and both formulas give 0. The paper defines $S_X$ only after
# $\tau_b$, but it assumes that every patient's response is known, so $S_X$ exists from time 0.

# %% [markdown] tags=["aside"]
# ### How much each difference matters
#
# We integrate the printed formula numerically for the model of the next section, with $\tau_b =
# 0.5$ and $\tau = 1$, and amend it one step at a time. As a check by a separate route, we also run
# the default estimator on the model's expected counts.


# %%
def formula(scenario: dict, gam: int, amended: int) -> float:
    """The covariance of Theorem 3.2 in two like arms, with its first few differences amended."""
    model, tau0, dt = model_of(scenario), scenario["tau0"], TAU / 20_000
    t, p = np.arange(dt / 2, TAU, dt), scenario["p"]
    s = model.control.lifetime.survival(t)
    ds = np.gradient(s)
    ds_x = model.copula.response_chance(p, 1 - s) * ds / p
    s_x = 1 + ds_x.cumsum()
    strips = model.control.censoring.still_followed(t) * (1 - s) ** gam * s * (t > tau0) * dt
    k = strips.sum() - strips.cumsum()
    k = k if amended >= 1 else k - (t < TAUB) * strips[t > TAUB].sum()
    terms = k * p / s * (ds_x - (s_x / s if amended >= 2 else 1) * ds)
    return terms.sum() if amended >= 3 else terms[t > tau0].sum()


# %%
examples = {
    "θ = −5, p = 0.4, Q = v": (PLAIN | {"theta": -5, "p": 0.4}, 0),
    "θ = 5, p = 0.2, Q = v (1 − S)": (PLAIN | {"theta": 5, "p": 0.2}, 1),
    "θ = −5, p = 0.3, Q = v, τ₀ = 0.5": (PLAIN | {"theta": -5, "p": 0.3, "tau0": 0.5}, 0),
}

# %%
steps = {}
for name, (scenario, gam) in examples.items():
    true = limit(model_of(scenario), tau0=scenario["tau0"], gam=gam).pooled
    covariances = [formula(scenario, gam, amended) for amended in range(4)] + [true.covariance]
    steps[name] = np.array(covariances) / (true.binary * true.survival) ** 0.5

# %% jupyter={"source_hidden": true} tags=["presentation"]
expect(
    all(abs(row[-1] - row[-2]) < 0.001 for row in steps.values()),
    "the amended formula is the default",
)
stages = ["As printed", "1. K runs to τ", "2. With the factor", "3. From time 0", "Default"]
table(
    pd.DataFrame(steps, stages).T.map(fixed, digits=3),
    r"The covariance, divided by the true $\sigma_b \sigma_s$, as each difference is amended in "
    "turn. With all three amended it is the default's large-sample value.",
)

# %% [markdown]
# ## What simulated trials say
#
# A derivation can be wrong too, so we let simulated trials decide. They have no treatment effect,
# exponential survival with mean 1, and censoring that is uniform from 0 to 3. A Frank copula with
# parameter $\theta$ ties response to survival. We keep the paper's sign, so a *negative* $\theta$
# means that responders live longer, as they usually do.
#
# With no effect, the two statistics $z_b$ and $z_s$ have mean 0 and variance about 1. The mean of
# $z_b z_s$ over many trials therefore measures their true correlation, with no formula for the
# covariance.

# %% jupyter={"source_hidden": true} tags=["presentation"]
estimated = select(association, measure="correlation")
observed = select(association, measure="zb_times_zs", method="influence")
drawing, panels = new_figure(1, 2, height=3.5, sharex=True, sharey=True)
for axes, (gam, title) in zip(panels, WEIGHTS.items(), strict=True):
    axes.axline((0, 0), slope=1, color="#c9ced3", linewidth=7, zorder=0, label="Correct")
    for method, style in STYLES.items():
        plot_estimates(axes, select(estimated, gam=gam, method=method), "true", **style)
    rings = {"color": INK, "linestyle": "", "marker": "o", "markersize": 9, "fillstyle": "none"}
    plot_estimates(axes, select(observed, gam=gam), "true", label="Mean of $z_b z_s$", **rings)
    axes.set(title=title, xlabel="True correlation")
panels[0].set_ylabel("Correlation in simulated trials")
drawing.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
figure(
    drawing,
    "Mean estimated correlation against the one that we derive. A correct estimator lies on the "
    "grey diagonal. The rings are the correlation that the statistics had. Each point has "
    f"{REPLICATES:,} trials, with {PLAIN['n0']} patients in each arm and a response rate of "
    f"{PLAIN['p']}.",
    "The default and the observed correlations lie on the diagonal. The printed formula is much "
    "flatter. R SurvBin is too low at negative correlations, and falls short at positive ones.",
)
bias = (estimated["mean"] - estimated.true).abs().groupby(estimated.method).max()
disagreement = ((observed["mean"] - observed.true) / observed.mcse).abs().max()
expect(
    disagreement < 3.5 and bias["influence"] < 0.01 < 0.1 < bias[["paper", "r"]].min(),
    "only the default is right",
)
say(f"""
All {len(observed)} rings lie within {fixed(disagreement, 1)} Monte Carlo standard errors of the
derived correlation. The default's mean estimate is never more than {fixed(bias["influence"], 3)}
from it. The printed formula is off by up to {fixed(bias["paper"])}, and R SurvBin by up to
{fixed(bias["r"])}.

R SurvBin does not compute quite what the paper prints. At the first time after $\\tau_b$, it takes
each curve's jump to be its whole fall since time 0. That offsets part of the shortfall, and
sometimes exceeds it.
""")
failing = sizes[sizes.failed > 0]
longer = select(sizes[sizes.theta < 0], method="paper")
default = select(sizes, method="influence")
expect((longer["mean"] > 0.05 + 2 * longer.mcse).all(), "the printed formula rejects too often")
expect(((default["mean"] - 0.05).abs() < 3 * default.mcse).all(), "the default keeps its level")
expect(set(failing.method) == {"r"} and (failing.theta > 3).all(), "only R SurvBin fails")
say(f"""
These errors carry through to the type I error rates of [the figure](#sizes). When responders live
longer, the printed formula rejects too often at every $\\theta$ tried. When they die much sooner, R
SurvBin's estimate can fall below −1, and it then gives no test. That happens in up to
{failing.failed.max() / REPLICATES:.0%} of the trials. Its rates count only the trials that gave a
test.

In fairness, the paper does not claim such strong associations: [its
study](../notebooks/paper_size.py) stops at $\\theta = 3$, citing its condition that $S_X(\\tau) >
0$. Within that range the errors are smaller, and the medians that it reports are close to 0.05.
""")

# %% [markdown] tags=["aside"]
# ### Every rate, and the studies' code
#
# The weight is estimated in each trial and then treated as fixed, as the paper's Lemma 3.1 allows.

# %% jupyter={"source_hidden": true} tags=["presentation"]
named = sizes.assign(
    method=sizes.method.map(METHOD_NAMES),
    gam=sizes.gam.map({0: "v", 1: "v (1 − S)"}),
    true=sizes.true.map(fixed),
).sort_values(["gam", "theta"], kind="stable")
keys = {"gam": "Q", "theta": "θ", "true": "True correlation"}
rates_table(
    named,
    keys,
    "method",
    "Type I error rate at level 0.05. The failed analyses are all R SurvBin's.",
    digits=4,
)
show_studies("association", "stress", "later_run")

# %% [markdown] tags=["aside"]
# ### Run it yourself
#
# Here are the three estimates from one large trial, and then a short run of the study for one
# $\theta$.

# %%
trial = simsurvbin(1, 1, 3, 0.3, theta, 2000, censoring="Unif", rng=seed)
for method in ("influence", "paper", "r"):
    test = lstats("time", "status", "binary", "treat", data=trial, tau=1, taub=0.5, method=method)
    print(f"method {method!r}: correlation {test.correlation:.3f}")

# %%
study = STUDIES["association"]
one = replace(study, scenarios=[study.scenarios[0] | {"theta": theta}], seed=seed)
live = run_study(replace(one, replicates=quick_replicates), workers=1)

# %% jupyter={"source_hidden": true} tags=["presentation"]
short = select(live, gam=0).query("measure in ['correlation', 'size_0.05']")
measures = {"correlation": "estimated correlation", "size_0.05": "type I error rate"}
short = short.assign(method=short.method.map(METHOD_NAMES), measure=short.measure.map(measures))
rates_table(
    short,
    {"method": "Method"},
    "measure",
    f"A short run at θ = {theta:g}, which is far less precise than the full study.",
)

# %% [markdown]
# ## Two checks from outside
#
# The derivation and the simulations are both ours. Two pieces of evidence are not.
#
# **R survival.** Therneau's package computes each patient's influence on a restricted mean by its
# own route, the infinitesimal jackknife. With $Q = 1$ that is the $\varphi$ of Step 2, up to its
# scale. The file holds its values for a simulated trial with tied times.

# %%
tied = pd.read_csv("../data/confirmation/r_survival.csv")
on_response = tied.groupby("treat").binary.transform(lambda x: (x - x.mean()) / len(x))
from_r = np.corrcoef(on_response, tied.auc)[0, 1]
ours = lstats("time", "status", "binary", "treat", data=tied, tau=1, eta=0)
print(f"R survival {from_r:.12f}\nlstats     {ours.correlation:.12f}")

# %% [markdown]
# **The authors' later runs.** In 2021 they simulated 100,000 trials for each of 144 further
# scenarios, in which responders live longer. We repeat the one in which their type I error rate was
# largest, by their method and by ours.

# %%
theirs = pd.read_csv("../data/paper/later_runs.csv", index_col="figure")["size"]
later = pd.read_csv("../data/simulated/later_run.csv")  # run_study(STUDIES["later_run"])

# %% jupyter={"source_hidden": true} tags=["presentation"]
expect(
    np.allclose(ours.influence.survival * (2 * tied.treat - 1), tied.auc, rtol=0, atol=1e-12),
    "the two routes agree",
)
like_r, corrected = (estimate(later, method=method) for method in ("r", "influence"))
expect(
    abs(like_r.errors_from(theirs.largest)) < 3 < like_r.errors_from(0.05),
    "their method gives their excess",
)
expect(abs(corrected.errors_from(0.05)) < 3, "the default keeps its level")
found = {
    "The authors' run": [fixed(theirs.largest, 4), "100,000"],
    "R SurvBin's method, here": [str(like_r), f"{later.replicates.min():,}"],
    "The default, on the same trials": [str(corrected), f"{later.replicates.min():,}"],
}
table(
    pd.DataFrame(found, ["Type I error rate at level 0.05", "Trials"]).T,
    "Simulated type I error rate in the authors' worst scenario: 250 patients in each arm, Weibull "
    "shape 2, response "
    r"rate 0.3, a Clayton copula with $\theta = 0.91$, $Q = v\,(1 - S)$ and $\tau_b = \tau$. In "
    r"Clayton's copula, responders live longer if $\theta$ is positive. The authors' "
    "figure is from the repository MartaBofillRoig/SurvBin.",
)
say(f"""
Their own type I error rates rise with the association, averaging
{", ".join(fixed(size, 4) for size in theirs.filter(like="mean"))} at its three strengths. That is
what too low an $r$ would do. Their method gives their excess again, and the
corrected covariance removes it.
""")

# %% [markdown]
# ## Where the default has limits
#
# With unequal arms and a rare response, the difference in response rates is skewed, whatever the
# covariance. We use the arms of [the ipilimumab trial](../notebooks/ipilimumab.py), where the
# smaller expects only a handful of responders.

# %%
stress = pd.read_csv("../data/simulated/stress.csv")  # run_study(STUDIES["stress"])

# %% jupyter={"source_hidden": true} tags=["presentation"]
cases = {scenario["case"]: scenario for scenario in STRESS.scenarios}


def measured(case: str, measure: str, method: str = "influence", var: str = "pooled") -> Estimate:
    return estimate(stress, case=case, measure=measure, method=method, var_est=var)


TREATED, CONTROLS = (f"rare response, larger {arm} arm" for arm in ("treatment", "control"))


def show(case: str, caption: str, name: str) -> None:
    headings = {
        "correlation": "Mean correlation",
        "size_0.05": "Rejects at 0.05",
        "size_0.025": "Rejects at 0.025",
    }
    rows = {}
    for (method, var), own in select(stress, case=case).groupby(["method", "var_est"]):
        row = {heading: str(estimate(own, measure=name)) for name, heading in headings.items()}
        rows[METHOD_NAMES[method], var] = row | {"Failed": own.failed.max()}
    product = measured(case, "zb_times_zs")
    caption += (
        f" The observed correlation is {product}. Monte Carlo standard errors are in parentheses."
    )
    table(pd.DataFrame(rows).T.rename_axis(["Method", "Variance"]), caption, name=name)


# %% jupyter={"source_hidden": true} tags=["presentation"]
unpooled, pooled = (measured(TREATED, "size_0.025", var=var) for var in ("unpooled", "pooled"))
reverse = {var: measured(CONTROLS, "size_0.025", var=var) for var in ("unpooled", "pooled")}
expect(
    unpooled.errors_from(0.025) > 3 and pooled.errors_from(0.025) < -2,
    "the unpooled variance is liberal",
)
expect(
    reverse["unpooled"].errors_from(0.025) < -3 and abs(reverse["pooled"].errors_from(0.025)) < 2,
    "the unpooled variance is cautious",
)
warn(
    "**The corrected covariance does not cure this.** With the larger arm on treatment, the "
    f"unpooled variance has type I error rate {fixed(unpooled.mean, 3)} at level 0.025. With the "
    f"larger arm on control it is too cautious, at {fixed(reverse['unpooled'].mean, 3)}. R "
    "SurvBin uses the unpooled variance unless told otherwise, and we use the pooled one. That "
    f"is closer, but not exact: {fixed(pooled.mean, 3)} in the first case, which is measurably "
    f"too cautious, and {fixed(reverse['pooled'].mean, 3)} in the second. With so few responders, "
    "check the result with [the permutation test](../notebooks/inference.py)."
)

# %% [markdown] tags=["aside"]
# ### The harder cases in full
#
# Each case departs from the design above, keeping $\theta = -5$ and $Q = v$. We give the type I
# error rate at 0.05 and at 0.025, the usual one-sided level of a confirmatory trial.
#
# **Unequal arms with rare response.**

# %% jupyter={"source_hidden": true} tags=["presentation"]
for case, label in ((TREATED, "treated"), (CONTROLS, "controls")):
    n0, n1, p = (cases[case][name] for name in ("n0", "n1", "p"))
    show(
        case, f"{n0} patients on control and {n1} on treatment, with a response rate of {p}.", label
    )

# %% [markdown]
# **A late start, $\tau_0 > 0$.** Here the variance is affected too. By Step 2 it is $\sigma_s^2 =
# -\sum_i (1 - \pi_i) \int_0^\tau K^2\,dS/(S^2 G)$, and the paper's integral starts at $\tau_0$. R
# SurvBin accepts $\tau_0$ but does not use it, so it is absent here.

# %% jupyter={"source_hidden": true} tags=["presentation"]
late = cases["late start"]
curves = Curves(Counts.from_table(*model_of(late).expected_table(1, 1, TAU)), late["tau0"])
strips = curves.stabiliser * curves.pooled.before * curves.width
terms = (strips.sum() - strips.cumsum()) ** 2 * curves.null_variance_terms
kept = terms[curves.counts.time > late["tau0"]].sum() / terms.sum()
printed, default = (
    measured("late start", "zs_squared", method) for method in ("paper", "influence")
)
expect(
    abs(printed.errors_from(1 / kept)) < 3.5 and abs(default.errors_from(1)) < 3.5,
    "the printed variance is too small",
)
show("late start", rf"Survival is compared from $\tau_0 = {late['tau0']}$.", "late")
say(
    f"The printed integral is {fixed(kept)} of the variance, which would give $z_s$ a "
    f"variance of {fixed(1 / kept)} in place of 1. The trials of [the table](#late) give "
    f"{fixed(printed.mean)}, and {fixed(default.mean)} for the default."
)

# %% [markdown]
# **Unequal censoring, and tied times.**

# %% jupyter={"source_hidden": true} tags=["presentation"]
unequal, visits = cases["unequal censoring"], cases["tied times"]
show(
    "unequal censoring",
    f"Censoring is uniform up to {unequal['c0']} on control, and {unequal['c1']} on treatment.",
    "unequal",
)
show(
    "tied times",
    f"Times are recorded only at visits, {TAU / visits['visit']:g} of them up to τ.",
    "tied",
)

# %% jupyter={"source_hidden": true} tags=["presentation"]
held = [measured(case, "size_0.05") for case in ("unequal censoring", "tied times")]
inflated = measured("tied times", "zs_squared", "r")
expect(
    all(abs(size.errors_from(0.05)) < 2 for size in held) and inflated.errors_from(1) > 3,
    "the default keeps its level",
)
say(
    "The default holds its level in [the table](#unequal) and [the table](#tied), with type I "
    f"error rates of {fixed(held[0].mean, 3)} and {fixed(held[1].mean, 3)}. Heavy ties bring R "
    "SurvBin a further error. It builds $K$ from the curve's height at the end of each interval, "
    f"not during it, and its $z_s$ has variance {fixed(inflated.mean)} in place of 1."
)

# %% [markdown] tags=["aside"]
# ## Three smaller points in the paper's theorems
#
# None of these affects the paper's reported results, but each matters to a reader who works from
# its formulas.
#
# ### A factor $1/n$ in Theorem 3.4
#
# The printed $\hat\sigma_s^2$ contains $(n_0 G_0 + n_1 G_1)/(G_0 G_1)$, which is $n/v$. Theorem 3.2
# calls for $\sum_i (1 - \pi_i)/G_i$, which is $1/v$. So the estimate as printed is $n$ times too
# large. R SurvBin has the right scale, and `method="paper"` restores the factor.

# %%
rng = np.random.default_rng(seed)


def tests(design, n):
    trials = (design.simulate(n, rng) for _ in range(quick_replicates))
    return [lstats("time", "status", "binary", "treat", data=each, tau=1) for each in trials]


# %%
n = 500
no_effect = Design(0.3, 0.3, median=0.7, spearman=0.4, accrual=3, duration=3)
u, sd = np.transpose([(test.survival.u, test.survival.sd) for test in tests(no_effect, n)])

# %% jupyter={"source_hidden": true} tags=["presentation"]
null = {"square": Estimate.of(u**2), "variance": Estimate.of(sd**2)}
expect(abs(null["square"].errors_from(null["variance"].mean)) < 3.5, "the two variances agree")
say(
    f"In {quick_replicates:,} simulated trials of {n} patients, $U_s$ has variance "
    f"{null['square']}. The mean estimate is {fixed(null['variance'].mean, 4)} with the factor, "
    f"and {fixed(n * null['variance'].mean, 1)} without."
)

# %% [markdown]
# ### The mean in Theorem 3.3
#
# Under a small effect, with $g = \sqrt{n}\,(p_1 - p_0)$ and $\mathcal{G} = \sqrt{n}\,(S_1 - S_0)$,
# the theorem gives $\omega_b z_b + \omega_s z_s$ the mean $\omega_b g + \omega_s \int
# Q\mathcal{G}$. But each $U$ carries the factor $\sqrt{n \pi_0 \pi_1}$, and each $z$ is divided by
# its $\sigma$, so the mean is
#
# $$\sqrt{\pi_0 \pi_1} \left(\omega_b \frac{g}{\sigma_b} + \omega_s \frac{\int
# Q\mathcal{G}}{\sigma_s}\right).$$

# %%
benefit = replace(no_effect, p1=0.36, hazard_ratio=0.8)
moments = limit(benefit.model, n // 2, n // 2)
corrected = moments.scores("pooled").weighted_sum(0.5, 0.5)
as_printed = (moments.u_binary + moments.u_survival) / 2 * (n / moments.size) ** 0.5
sums = [(test.binary.statistic + test.survival.statistic) / 2 for test in tests(benefit, n)]

# %% jupyter={"source_hidden": true} tags=["presentation"]
found = Estimate.of(np.array(sums))
expect(abs(found.errors_from(corrected)) < 3.5, "the trials agree with the corrected mean")
expect(found.errors_from(as_printed) > 3.5, "the trials differ from the printed mean")
say(
    f"With {n} patients, response rates of {benefit.p0} and {benefit.p1} and a hazard ratio of "
    f"{benefit.hazard_ratio}, the printed mean is {fixed(as_printed)} and this one is "
    f"{fixed(corrected)}. Simulated trials give {found}. [The power "
    "formula](../notebooks/power.py) uses this one."
)

# %% [markdown]
# ### Consistency in Theorem 3.5
#
# The theorem says that power tends to 1 under any alternative in $H_1$, which asks for a benefit on
# response *or* on survival. That needs the further condition that the other endpoint is not harmed,
# which its mention of stochastic ordering may intend. To see why, we keep the gain in response, and
# solve for the hazard ratio that cancels it.


# %%
def drift(hazard_ratio: float) -> float:
    model = replace(benefit, hazard_ratio=hazard_ratio).model
    return limit(model).scores("pooled").combined(0.5, 0.5)


harm = replace(benefit, hazard_ratio=brentq(drift, 1, 2))
statistics = {total: [test.statistic for test in tests(harm, total)] for total in (n, 4 * n)}

# %% jupyter={"source_hidden": true} tags=["presentation"]
z = {total: Estimate.of(np.array(values)) for total, values in statistics.items()}
expect(all(abs(mean.errors_from(0)) < 3.5 for mean in z.values()), "both means are near 0")
say(
    f"At a hazard ratio of {fixed(harm.hazard_ratio)} the simulated mean of $z$ is {z[n]} with {n} "
    f"patients, and {z[4 * n]} with {4 * n:,}. More patients bring no more power. That is "
    "arguably what one wants of a combined test."
)

# %% [markdown]
# ## Limitations
#
# - The derivation is a first-order argument for continuous times. The tables, not the algebra, are
#   the evidence for ties and for trials of a few hundred patients. Smaller trials are in [the page
#   on small trials](../notebooks/inference.py).
# - Except for the authors' scenario, the simulations use one copula and exponential survival, with
#   censoring that is independent of both endpoints. No method on this page allows for censoring
#   that depends on response.
# - Our comparison is with the theorems as printed in arXiv:2002.01369. We have not examined the
#   proofs in its supplement, whose unpooled estimator may differ from the one we label "As
#   printed".
