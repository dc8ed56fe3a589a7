# %% [markdown]
# # Which covariance is right
#
# **The question.** [The combined test](method.html) divides by a standard deviation that depends on
# $r$, the correlation between the response and the survival statistics. If $r$ is taken too low the
# test rejects too often, and if too high it loses power. There are three estimators of $r$: the one
# printed in the paper (`method="paper"`), the one that the authors' R package SurvBin computes
# (`method="r"`, here in our implementation), and our default (`method="influence"`). Which is
# right?

# %% [markdown]
# ## Three estimates from one trial
#
# We simulate a trial with no treatment effect, in which the two endpoints are related. Survival is
# exponential with mean 1, censoring is uniform from 0 to 3, and a Frank copula with parameter
# $\theta$ ties response to survival. We keep the paper's sign, so **a negative $\theta$ means that
# responders live longer**, as they usually do.

# %% tags=["parameters"]
theta = -5  # of this trial, and of the live run below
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
trial = simsurvbin(1, 1, 3, 0.3, theta, 2000, censoring="Unif", rng=seed)
for method in ("influence", "paper", "r"):
    test = lstats("time", "status", "binary", "treat", data=trial, tau=1, taub=0.5, method=method)
    print(f"{method:>9}: r = {test.correlation:.3f}")

# %% tags=["presentation"]
from survbin.formatting import fixed
from survbin.reporting.kit.page import expect, figure, say, table, warn
from survbin.reporting.kit.simulated import METHOD_NAMES, Estimate, estimate, plot_estimates, select
from survbin.reporting.kit.style import GUIDE, INK, SERIES_STYLES, new_figure
from survbin.studies.covariance import REPLICATES, STRESS

# %% [markdown]
# One trial cannot say which of them is right. For that we turn first to algebra, and then to many
# trials.

# %% [markdown]
# ## The derivation
#
# Take one arm of $n$ patients. Patient $k$ has response $X_k$, with rate $p$. Let $N_k(t)$ count
# their observed event, and let $Y_k(t)$ be 1 while they are at risk. Write $S$ for the survival
# curve, $S_X$ for that of responders, and $G$ for the probability of being still uncensored. As in
# the paper, censoring is independent of both endpoints.
#
# **Step 1. Each estimate is an average over patients.** The error in the response rate is the
# average of $X_k - p$. To first order, the error in the Kaplan-Meier curve is
#
# $$\hat S(u) - S(u) = -\frac{S(u)}{n} \sum_k \int_0^u \frac{dM_k(t)}{S(t)\,G(t)},$$
#
# where $dM_k = dN_k + Y_k\,dS/S$ is the patient's observed less expected event at $t$.
#
# **Step 2. So is the area.** Multiply by $Q(u)$, integrate from $\tau_0$ to $\tau$, and change the
# order of integration. An event at $t$ moves the curve at every later time up to $\tau$, so with
# $K(t) = \int_t^\tau Q S\,du$ the error in the area is the average of
#
# $$\varphi_k = -\int_0^\tau K(\max(t, \tau_0))\,\frac{dM_k(t)}{S(t)\,G(t)}.$$
#
# **Step 3. Take the expectation of the product.** The mean of $\varphi_k$ is 0, so the covariance
# is $E[X\varphi]$. A patient is a responder with an observed event at $t$ with probability
# $-p\,G\,dS_X$, and a responder at risk with probability $p\,G\,S_X$. Hence
# $E[X\,dM] = -p\,G\,(dS_X - S_X\,dS/S)$, and $G$ cancels. The arms are independent, and one with a
# proportion $\pi_i$ of the patients counts with weight $1 - \pi_i$:
#
# $$\sigma_{bs} = \sum_i (1 - \pi_i) \int_0^\tau K(\max(t, \tau_0))
# \frac{p}{S} \left(dS_X - \frac{S_X}{S}\,dS\right).$$
#
# The default estimates this by putting Kaplan-Meier estimates into $\varphi_k$, and averaging
# $X_k \varphi_k$. It needs no smoothing. Nor does it need $\tau_b$: the time at which response is
# recorded does not change how $X$ and survival vary together.
#
# **Where Theorem 3.2 differs.** Its $p_N\,dS$ is our $p\,dS_X$, so in this notation it reads
#
# $$\sum_i (1 - \pi_i) \int_{\tau_0}^\tau K^*(t)\,\frac{p}{S}\,(dS_X - dS),$$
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
#
# ### How much each difference matters
#
# We integrate the printed formula numerically for that model, with $\tau_b = 0.5$ and $\tau = 1$,
# and amend it one step at a time ([the table](#amended)).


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


# %% [markdown]
# As a check, we also run the package's default estimator on the counts that the model leads one to
# expect. That gives its value in a very large trial, by a separate route.


# %%
def limit(model, n0=1, n1=1, tau0=0, gam=0):
    counts = Counts.from_table(*model.expected_table(n0, n1, TAU))
    return influence_moments(Curves(counts, tau0), weights.standard(gam=gam))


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

# %% tags=["presentation"]
assert all(abs(row[-1] - row[-2]) < 0.001 for row in steps.values())
stages = ["As printed", "1. K runs to τ", "2. With the factor", "3. From time 0", "Default"]
table(
    pd.DataFrame(steps, stages).T.map(fixed, digits=3),
    r"The covariance, divided by the true $\sigma_b \sigma_s$, as each difference is amended in "
    "turn. With all three amended it is the default's large-sample value.",
    name="amended",
)

# %% [markdown]
# ## Simulation: association of either sign
#
# A derivation can be wrong too, so we let simulated trials decide. With no treatment effect, $z_b$
# and $z_s$ have mean 0 and variance about 1. The mean of $z_b z_s$ over many trials therefore
# measures their true correlation, and uses no formula for the covariance. The weight is estimated
# in each trial and then treated as fixed, as the paper's Lemma 3.1 allows.
#
# The study's table is stored. This call makes it, here for one $\theta$ and fewer trials.

# %%
study = STUDIES["association"]
one = replace(study, scenarios=[study.scenarios[0] | {"theta": theta}], seed=seed)
live = run_study(replace(one, replicates=quick_replicates), workers=1)
live.query("gam == 0").pivot_table("mean", "measure", "method").round(3)

# %% [markdown]
# The rest of this page reads the full run, which is `run_study(study)`.

# %%
association = pd.read_csv("../data/simulated/association.csv")
sizes = association.query("measure == 'size_0.05'")
sizes.groupby("method")["mean"].agg(["min", "max"]).round(3)

# %% tags=["presentation"]
failing = sizes[sizes.failed > 0]
size_error = (0.05 * 0.95 / REPLICATES) ** 0.5
assert 0.005 / size_error > 2.5
say(
    f"The model is the one above, with {PLAIN['n0']} patients in each arm, a response rate of "
    f"{PLAIN['p']}, equal weights and the pooled variance. Each $\\theta$ has {REPLICATES:,} "
    "trials, which all three methods analyse. A rate near 0.05 then has a Monte Carlo standard "
    f"error of {fixed(size_error, 4)}, so 0.055 lies {fixed(0.005 / size_error, 1)} standard "
    "errors from 0.050."
)


# %% tags=["presentation"]
def true_correlation(theta: float, gam: int) -> float:
    return limit(model_of(PLAIN | {"theta": theta}), gam=gam).scores("pooled").correlation


WEIGHTS = {0: "Default, Q = v", 1: "Late, Q = v (1 − S)"}
STYLES = {m: {"label": METHOD_NAMES[m], **SERIES_STYLES[k]} for k, m in enumerate(METHOD_NAMES)}
association["true"] = [true_correlation(row.theta, row.gam) for row in association.itertuples()]
estimated = select(association, measure="correlation")
observed = select(association, measure="zb_times_zs", method="influence")

# %% tags=["presentation"]
fig, panels = new_figure(1, 2, height=3.5, sharex=True, sharey=True)
for axes, (gam, title) in zip(panels, WEIGHTS.items(), strict=True):
    for method, style in STYLES.items():
        plot_estimates(axes, select(estimated, gam=gam, method=method), "true", **style)
    rings = {"color": INK, "linestyle": "", "marker": "o", "markersize": 9, "fillstyle": "none"}
    plot_estimates(axes, select(observed, gam=gam), "true", label="Mean of $z_b z_s$", **rings)
    axes.axline((0, 0), slope=1, **GUIDE)
    axes.set(title=title, xlabel="True correlation")
panels[0].set_ylabel("Correlation in simulated trials")
_ = fig.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)

# %% tags=["presentation"]
figure(
    fig,
    r"Mean estimated correlation against the true one, for $\theta$ from 8 (left) to −8 (right). "
    "A correct estimator lies on the diagonal. The rings are the correlation that the simulated "
    "statistics actually had.",
    "The default and the observed correlations lie on the diagonal. The printed formula is much "
    "flatter. R SurvBin is too low at negative correlations, and falls short at positive ones.",
    name="correlations",
)
bias = (estimated["mean"] - estimated.true).abs().groupby(estimated.method).max()
disagreement = ((observed["mean"] - observed.true) / observed.mcse).abs().max()
assert disagreement < 3.5 and bias["influence"] < 0.01 < 0.1 < bias[["paper", "r"]].min()
say(
    f"[The figure](#correlations) bears out the derived formula: all {len(observed)} rings lie "
    f"within {fixed(disagreement, 1)} Monte Carlo standard errors of it. The default's mean "
    f"estimate is never more than {fixed(bias['influence'], 3)} from the truth. The printed "
    f"formula is off by up to {fixed(bias['paper'])}, and R SurvBin by up to {fixed(bias['r'])}."
)

# %% [markdown]
# R SurvBin does not compute quite what the paper prints. The difference that matters is at the
# first time after $\tau_b$, where it takes each curve's jump to be its whole fall since time 0.
# That adds a term which offsets part of the shortfall, and sometimes exceeds it.
#
# The errors in $r$ carry through to the type I error rate of the test ([the figure](#sizes) and
# [the table](#sizes-table)).

# %% tags=["presentation"]
fig, panels = new_figure(1, 2, height=3.2, sharey=True)
for axes, (gam, title) in zip(panels, WEIGHTS.items(), strict=True):
    for method, style in STYLES.items():
        plot_estimates(axes, select(sizes, gam=gam, method=method), "theta", **style)
    axes.axhline(0.05, **GUIDE)
    axes.set(title=title, xlabel="θ", xticks=sizes.theta.unique())
panels[0].set(ylabel="Type I error rate at level 0.05", ylim=(0, None))
_ = fig.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)

# %% tags=["presentation"]
figure(
    fig,
    "The proportion of simulated trials with no treatment effect that reject, with 95% Monte Carlo "
    "intervals. The dotted line is the nominal level.",
    "Type I error rate against association. The default stays near 0.05. The printed formula is "
    "above it for negative theta and below it for positive theta. R SurvBin rises well above it "
    "for positive theta.",
    name="sizes",
)
rows = {}
for (gam, each), true in observed.set_index(["gam", "theta"]).true.sort_index().items():
    rows["v (1 − S)" if gam else "v", fixed(each, 0)] = (
        {"True r": fixed(true)}
        | {
            name: str(estimate(sizes, gam=gam, theta=each, method=method))
            for method, name in METHOD_NAMES.items()
        }
        | {"Failed": f"{select(sizes, gam=gam, theta=each).failed.sum():,}"}
    )
table(
    pd.DataFrame(rows).T.rename_axis(["Q", "θ"]),
    "The same type I error rates, with Monte Carlo standard errors. The failed analyses are all R "
    "SurvBin's.",
    name="sizes-table",
)

# %% tags=["presentation"]
living_longer = select(sizes[sizes.theta < 0], method="paper")
assert (living_longer["mean"] > 0.05 + 2 * living_longer.mcse).all()
assert (select(sizes, method="influence")["mean"] - 0.05).abs().max() < 3 * size_error
assert set(failing.method) == {"r"} and (failing.theta > 3).all()
say(
    "The default stays within Monte Carlo error of its level. When responders live longer, the "
    "printed formula rejects too often at every $\\theta$ tried. When they die much sooner, "
    "R SurvBin's $r$ can fall below −1, which leaves no variance to divide by. That happens in up "
    f"to {fixed(failing.failed.max() / REPLICATES)} of the trials, and its type I error rates are "
    "of the rest. The other two methods never fail here."
)

# %% [markdown]
# In fairness, the paper does not claim such strong associations: [its study](paper_size.html) stops
# at $\theta = 3$, citing its condition that $S_X(\tau) > 0$. Within that range the
# errors are smaller, and the medians over scenarios that it reports are close to 0.05.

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

# %% tags=["presentation"]
assert np.allclose(ours.influence.survival * (2 * tied.treat - 1), tied.auc, rtol=0, atol=1e-12)
like_r, corrected = (estimate(later, method=method) for method in ("r", "influence"))
assert abs(like_r.errors_from(theirs.largest)) < 3 < like_r.errors_from(0.05)
assert abs(corrected.errors_from(0.05)) < 3
found = {
    "The authors' run": [fixed(theirs.largest, 4), "100,000"],
    "R SurvBin's method, here": [str(like_r), f"{later.replicates.min():,}"],
    "The default, on the same trials": [str(corrected), f"{later.replicates.min():,}"],
}
table(
    pd.DataFrame(found, ["Type I error rate at level 0.05", "Trials"]).T,
    "Simulated type I error rate in the authors' worst scenario: 250 patients in each arm, Weibull "
    "shape 2, response "
    r"rate 0.3, a Clayton copula with $\theta = 0.91$, $Q = v\,(1 - S)$ and $\tau_b = \tau$. Their "
    "figure is from the repository MartaBofillRoig/SurvBin.",
    name="later",
)
say(f"""
Their own type I error rates rise with the association, averaging
{", ".join(fixed(size, 4) for size in theirs.filter(like="mean"))} at its three strengths. That is
what too low an $r$ would do. In [the table](#later) their method gives their excess again, and the
corrected covariance removes it.
""")

# %% [markdown]
# ## Harder cases
#
# Each case below departs from that design, keeping $\theta = -5$ and $Q = v$. We give the type I
# error rate at 0.05 and at 0.025, the usual one-sided level of a confirmatory trial. The table is
# `run_study(STUDIES["stress"])`.

# %%
stress = pd.read_csv("../data/simulated/stress.csv")

# %% tags=["presentation"]
cases = {scenario["case"]: scenario for scenario in STRESS.scenarios}


def measured(case: str, measure: str, method: str = "influence", var: str = "pooled") -> Estimate:
    return estimate(stress, case=case, measure=measure, method=method, var_est=var)


def show(case: str, caption: str, name: str) -> None:
    headings = {
        "correlation": "Mean r",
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


# %% [markdown]
# ### A late start, $\tau_0 > 0$
#
# Here the variance is affected too. By Step 2 it is $\sigma_s^2 = -\sum_i (1 - \pi_i) \int_0^\tau
# K(\max(t, \tau_0))^2\,dS/(S^2 G)$, and the paper's integral starts at $\tau_0$. R SurvBin accepts
# $\tau_0$ but does not use it, so it is absent here.

# %% tags=["presentation"]
late = cases["late start"]
curves = Curves(Counts.from_table(*model_of(late).expected_table(1, 1, TAU)), late["tau0"])
strips = curves.stabiliser * curves.pooled.before * curves.width
terms = (strips.sum() - strips.cumsum()) ** 2 * curves.null_variance_terms
kept = terms[curves.counts.time > late["tau0"]].sum() / terms.sum()
printed, default = (
    measured("late start", "zs_squared", method) for method in ("paper", "influence")
)
assert abs(printed.errors_from(1 / kept)) < 3.5 and abs(default.errors_from(1)) < 3.5
show("late start", rf"Survival is compared from $\tau_0 = {late['tau0']}$.", "late")
say(
    f"The printed integral is {fixed(kept)} of the variance, which would give $z_s$ a "
    f"variance of {fixed(1 / kept)} in place of 1. The trials of [the table](#late) give "
    f"{fixed(printed.mean)}, and {fixed(default.mean)} for the default."
)

# %% [markdown]
# ### Unequal arms with rare response
#
# The arms have the sizes of those in [the ipilimumab trial](ipilimumab.html), and the smaller one
# expects only a handful of responders. The difference in rates is then skewed, whatever the
# covariance ([the table](#treated) and [the table](#controls)).

# %% tags=["presentation"]
TREATED, CONTROLS = (f"rare response, larger {arm} arm" for arm in ("treatment", "control"))
for case, label in ((TREATED, "treated"), (CONTROLS, "controls")):
    n0, n1, p = (cases[case][name] for name in ("n0", "n1", "p"))
    show(
        case, f"{n0} patients on control and {n1} on treatment, with a response rate of {p}.", label
    )

# %% tags=["presentation"]
unpooled, pooled = (measured(TREATED, "size_0.025", var=var) for var in ("unpooled", "pooled"))
reverse = {var: measured(CONTROLS, "size_0.025", var=var) for var in ("unpooled", "pooled")}
assert unpooled.errors_from(0.025) > 3 and pooled.errors_from(0.025) < -2
assert reverse["unpooled"].errors_from(0.025) < -3 and abs(reverse["pooled"].errors_from(0.025)) < 2
warn(
    "**The corrected covariance does not cure this.** With the larger arm on treatment, the "
    f"unpooled variance has type I error rate {fixed(unpooled.mean, 3)} at level 0.025. With the "
    f"larger arm on control it is too cautious, at {fixed(reverse['unpooled'].mean, 3)}. R "
    "SurvBin uses the unpooled variance unless told otherwise, and we use the pooled one. That "
    f"is closer, but not exact: {fixed(pooled.mean, 3)} in the first case, which is measurably "
    f"too cautious, and {fixed(reverse['pooled'].mean, 3)} in the second. With so few responders, "
    "check the result with [the permutation test](inference.html)."
)

# %% [markdown]
# ### Unequal censoring, and tied times

# %% tags=["presentation"]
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

# %% tags=["presentation"]
held = [measured(case, "size_0.05") for case in ("unequal censoring", "tied times")]
inflated = measured("tied times", "zs_squared", "r")
assert all(abs(size.errors_from(0.05)) < 2 for size in held) and inflated.errors_from(1) > 3
say(
    "The default holds its level in [the table](#unequal) and [the table](#tied), with type I "
    f"error rates of {fixed(held[0].mean, 3)} and {fixed(held[1].mean, 3)}. Heavy ties bring R "
    "SurvBin a further error. It builds $K$ from the curve's height at the end of each interval, "
    f"not during it, and its $z_s$ has variance {fixed(inflated.mean)} in place of 1."
)

# %% [markdown]
# ## Three smaller points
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

# %% tags=["presentation"]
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
# $$\sqrt{\pi_0 \pi_1} \left(\omega_b \frac{g}{\sigma_b} +
# \omega_s \frac{\int Q\mathcal{G}}{\sigma_s}\right).$$

# %%
benefit = replace(no_effect, p1=0.36, hazard_ratio=0.8)
moments = limit(benefit.model, n // 2, n // 2)
corrected = moments.scores("pooled").weighted_sum(0.5, 0.5)
as_printed = (moments.u_binary + moments.u_survival) / 2 * (n / moments.size) ** 0.5
sums = [(test.binary.statistic + test.survival.statistic) / 2 for test in tests(benefit, n)]

# %% tags=["presentation"]
found = Estimate.of(np.array(sums))
expect(abs(found.errors_from(corrected)) < 3.5, "the trials agree with the corrected mean")
expect(found.errors_from(as_printed) > 3.5, "the trials differ from the printed mean")
say(
    f"With {n} patients, response rates of {benefit.p0} and {benefit.p1} and a hazard ratio of "
    f"{benefit.hazard_ratio}, the printed mean is {fixed(as_printed)} and this one is "
    f"{fixed(corrected)}. Simulated trials give {found}. [The power formula](power.html) uses this "
    "one."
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

# %% tags=["presentation"]
z = {total: Estimate.of(np.array(values)) for total, values in statistics.items()}
expect(all(abs(mean.errors_from(0)) < 3.5 for mean in z.values()), "both means are near 0")
say(
    f"At a hazard ratio of {fixed(harm.hazard_ratio)} the simulated mean of $z$ is {z[n]} with {n} "
    f"patients, and {z[4 * n]} with {4 * n:,}. More patients bring no more power. That is "
    "arguably what one wants of a combined test."
)

# %% tags=["presentation", "lead"]
extremes = sizes.groupby("method")["mean"].agg(["min", "max"]).map(fixed, digits=3)
span = extremes["min"] + " to " + extremes["max"]
say(
    "**The answer.** The default. The three agree when response and survival are unrelated, but "
    "only the default follows the true correlation when they are not. In simulated trials with "
    "associations of either sign, its type I error rate at level 0.05 runs from "
    f"{span['influence']}. That of the printed formula runs from {span['paper']}, and that of R "
    f"SurvBin from {span['r']}, among the trials in which it gives a result. The default has "
    "limits of its own, chiefly with rare response and unequal arms, and we show those too. The "
    "paper's statistic, and the idea behind it, are unchanged."
)

# %% [markdown]
# ## Limitations
#
# - The derivation is a first-order argument for continuous times. The tables, not the algebra, are
#   the evidence for ties and for trials of a few hundred patients. Smaller trials are in
#   [the page on small trials](inference.html).
# - Except for the authors' scenario, the simulations use one copula and exponential survival, with
#   censoring that is independent of both endpoints. No method on this page allows for censoring
#   that depends on response.
# - Our comparison is with the theorems as printed in arXiv:2002.01369. We have not examined the
#   proofs in its supplement, whose unpooled estimator may differ from the one we label "As
#   printed".
