# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How the test works
#
# **The question.** A trial measures two things on each patient: a binary endpoint, such as tumour
# response, and a survival time. Did treatment improve either? Testing each at the full level makes
# too many false claims, and halving the level ignores that two modest gains support each other.
#
# **The answer** of Bofill Roig and Gómez Melis (2020, arXiv:2002.01369, "the paper" on these pages)
# is to add the two z statistics, and to divide by the standard deviation of the sum:
#
# $$z = \frac{\omega_b z_b + \omega_s z_s}{\sqrt{\omega_b^2 + \omega_s^2 + 2\omega_b\omega_s r}}.$$
#
# Here $z_b$ compares the response rates, $z_s$ compares the Kaplan-Meier curves through a weighted
# area between them, and $r$ is the correlation of the two. The weights $\omega_b + \omega_s = 1$
# are fixed in advance. Positive values favour treatment, and nothing assumes proportional hazards.
#
# This page works the statistic by hand, then shows the choices it leaves open. Every patient on it
# is made up or simulated.

# %% [markdown] tags=["aside"]
# ## Parameters and imports

# %% tags=["parameters"]
seed = 1  # of the simulated trials further down
patients = 600

# %%
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from survbin import Design, lstats, max_test, weights

COLUMNS = ("time", "status", "binary", "treat")
rng = np.random.default_rng(seed)

# %% jupyter={"source_hidden": true} tags=["presentation"]
from survbin.formatting import fixed, p_value
from survbin.method.counts import Patients, count
from survbin.method.curves import Curves
from survbin.reporting.kit.figures import survival_figure
from survbin.reporting.kit.page import expect, figure, say, table
from survbin.reporting.kit.style import BLUE, GUIDE, ORANGE, new_figure

ARMS = ("Control", "Treatment")

# %% [markdown]
# ## Ten patients, by hand
#
# Five patients are in each arm. We compare survival up to the time $\tau = 6$ months, and give the
# endpoints equal weights. Arm 0 is control, and arm 1 is treatment ([the table](#ten)).

# %%
ten = pd.DataFrame(
    {
        "time": [1, 2, 3, 4, 7, 3, 4, 5, 7, 8],
        "status": [1, 0, 1, 1, 0, 1, 0, 1, 1, 0],
        "binary": [0, 0, 0, 1, 0, 0, 1, 0, 1, 1],
        "treat": [0, 0, 0, 0, 0, 1, 1, 1, 1, 1],
    },
    index=pd.Index(list("ABCDEFGHIJ"), name="Patient"),
)

# %% jupyter={"source_hidden": true} tags=["presentation"]
in_words = {
    "Arm": ten.treat.map(dict(enumerate(ARMS))),
    "Responded": ten.binary.map({0: "no", 1: "yes"}),
    "Month": ten.time,
    "Outcome": ten.status.map({0: "censored", 1: "died"}),
}
table(
    pd.DataFrame(in_words),
    "Ten made-up patients. A censored patient was last seen alive.",
    name="ten",
)

# %% [markdown]
# ### Response
#
# With $n_0$ and $n_1$ patients, write $f = n_0 n_1/(n_0 + n_1)$. The statistic is $U_b =
# \sqrt{f}\,(p_1 - p_0)$. If the arms are alike its variance is $\sigma_b^2 = p(1 - p)$, where $p$
# is the response rate of both together. This is the *pooled* variance.

# %%
n = ten.groupby("treat").size().to_numpy()
f = n.prod() / n.sum()
rate, pooled_rate = ten.groupby("treat").binary.mean().to_numpy(), ten.binary.mean()
u_b, variance_b = f**0.5 * (rate[1] - rate[0]), pooled_rate * (1 - pooled_rate)
z_b = u_b / variance_b**0.5

# %% jupyter={"source_hidden": true} tags=["presentation"]
say(
    f"Here $f = {f:g}$, $p_0 = {rate[0]:g}$, $p_1 = {rate[1]:g}$ and $p = {pooled_rate:g}$, so "
    f"$z_b = U_b/\\sigma_b = {u_b:.3f}/\\sqrt{{{variance_b:.2f}}} = {z_b:.3f}$."
)

# %% [markdown]
# ### Survival
#
# At each month, count the patients at risk $Y$, the deaths $d$ and the censorings $c$ in each arm.
# They give the survival curve $S = \prod (1 - d/Y)$, and the curve of those not yet censored, $G =
# \prod (1 - c/(Y - d))$. A minus sign marks a curve's value just before a time, which is its height
# during the month that ends there.

# %%
months = np.arange(1, 7)
time, status, binary, treat = (ten[column].to_numpy() for column in COLUMNS)
followed, leaves = time[:, None] >= months, time[:, None] == months  # patient by month
dies = leaves * status[:, None]
in_arm = np.array([1 - treat, treat])
at_risk, deaths, censored = in_arm @ followed, in_arm @ dies, in_arm @ (leaves - dies)


def just_before(hazard: np.ndarray) -> np.ndarray:
    return np.cumprod(np.insert(1 - hazard, 0, 1, axis=-1), axis=-1)[..., :-1]


# %% [markdown]
# The statistic is the area between the curves, each month weighted by $Q$: $U_s = \sqrt{f}\,\sum
# Q\,(S_1^- - S_0^-) \times \text{width}$, and here every width is 1. The default $Q$ is Pepe and
# Fleming's $v = n\,G_0^- G_1^-/(n_0 G_0^- + n_1 G_1^-)$, which discounts the months in which
# censoring has made the curves uncertain. [The table](#area) has the sums.

# %%
survival = just_before(deaths / at_risk)
uncensored = just_before(censored / (at_risk - deaths))
v = n.sum() * uncensored.prod(axis=0) / (n @ uncensored)
gap = v * (survival[1] - survival[0])
u_s = f**0.5 * gap.sum()

# %% jupyter={"source_hidden": true} tags=["presentation"]
counts = {"Y₀": at_risk[0], "d₀": deaths[0], "Y₁": at_risk[1], "d₁": deaths[1]}
heights = {"S₀⁻": survival[0], "S₁⁻": survival[1], "G₀⁻": uncensored[0], "G₁⁻": uncensored[1]}
heights |= {"v": v, "v (S₁⁻ − S₀⁻)": gap}
worked = pd.DataFrame(counts | {k: [fixed(x, 3) for x in row] for k, row in heights.items()})
table(
    worked.set_axis(pd.Index(months, name="Month")),
    f"The weighted area, month by month. The last column sums to {fixed(gap.sum(), 3)}.",
    name="area",
)

# %% [markdown]
# A death lowers the curve from then on, so its effect on the area is proportional to $K$, the
# weighted area *under* the curve from then to $\tau$: the sum of $Q\,S^-$ over the later months.
# With $S$ the curve of both arms together, the pooled variance is $\sigma_s^2 = \sum K^2\,(S^- -
# S)/(S\,S^- v)$, as in [the table](#variance).


# %%
def still_to_come(curve: np.ndarray) -> np.ndarray:
    strips = v * curve
    return strips.sum(axis=-1, keepdims=True) - strips.cumsum(axis=-1)


# %%
pooled_hazard = deaths.sum(axis=0) / at_risk.sum(axis=0)
before = just_before(pooled_hazard)
after = before * (1 - pooled_hazard)
terms = still_to_come(before) ** 2 * (before - after) / (after * before * v)
variance_s = terms.sum()
z_s = u_s / variance_s**0.5

# %% jupyter={"source_hidden": true} tags=["presentation"]
parts = {"S⁻": before, "S": after, "K": still_to_come(before), "Term of the variance": terms}
worked = pd.DataFrame(parts, pd.Index(months, name="Month")).map(fixed, digits=3)
table(worked, "The pooled variance, month by month.", name="variance")
say(f"So $z_s = U_s/\\sigma_s = {u_s:.3f}/\\sqrt{{{variance_s:.3f}}} = {z_s:.3f}$.")

# %% [markdown]
# ### Their correlation
#
# The same patients supply both statistics, so the two are correlated. Each patient has an
# *influence* $\varphi$ on the area under their own arm's curve. With $h = K/(Y - d)$ in that arm, a
# patient earns $h\,d/Y$ for every month at risk, and loses $h$ on dying. If responders earn more
# than the others, the correlation is positive ([the table](#influence)).
#
# This step differs from the paper's, for reasons given in [Which covariance is
# right](../notebooks/covariance.py).

# %%
h = still_to_come(survival) / (at_risk - deaths)
influence = (h[treat] * (followed * (deaths / at_risk)[treat] - dies)).sum(axis=1)
on_rate = (binary - rate[treat]) / n[treat]

# %% jupyter={"source_hidden": true} tags=["presentation"]
shown = pd.DataFrame({"On the response rate": on_rate, "On the area, φ": influence}, ten.index)
table(
    shown.map(fixed, digits=3),
    "Each patient's influence on their own arm. That on the response rate is $(X - p_i)/n_i$, "
    "where $X$ is 1 for a responder and 0 otherwise.",
    name="influence",
)

# %% [markdown]
# The covariance is $f$ times the sum of the products of these two columns. To make it a correlation
# we divide by the *unpooled* standard deviations, which take each arm by itself (Greenwood's
# formula, for survival). That keeps $r$ between −1 and 1.

# %%
covariance = f * on_rate @ influence
unpooled_b = f * (rate * (1 - rate) / n).sum()
unpooled_s = f * (still_to_come(survival) ** 2 * deaths / (at_risk * (at_risk - deaths))).sum()
r = covariance / (unpooled_b * unpooled_s) ** 0.5
z = (0.5 * z_b + 0.5 * z_s) / (0.5**2 + 0.5**2 + 2 * 0.5 * 0.5 * r) ** 0.5

# %% jupyter={"source_hidden": true} tags=["presentation"]
say(
    f"This gives $r = {covariance:.3f}/\\sqrt{{{unpooled_b:.3f} \\times {unpooled_s:.3f}}} = "
    f"{r:.3f}$, and the formula at the top of the page gives $z = {z:.3f}$."
)

# %% [markdown]
# ### The package agrees
#
# One call does all of this.

# %%
result = lstats(*COLUMNS, data=ten, tau=6)
result

# %% jupyter={"source_hidden": true} tags=["presentation"]
package = [result.binary.statistic, result.survival.statistic, result.correlation, result.statistic]
both = pd.DataFrame(
    {"By hand": [z_b, z_s, r, z], "lstats": package},
    ["Response z", "Survival z", "Correlation r", "Combined z"],
)
expect(
    np.allclose(both["By hand"], both["lstats"], rtol=0, atol=1e-12),
    "the package agrees with the work by hand",
)
say("Each z, and their correlation, agrees with the work by hand to twelve decimal places.")

# %% [markdown]
# ## What each weight emphasises
#
# The weight $Q$ says which part of the gap between the curves matters. The arguments `rho`, `gam`
# and `eta` give $Q = v^\eta S^\rho (1 - S)^\gamma$, and `weight` takes the paper's other proposals.
# We try them on a simulated cancer trial whose survival benefit starts at month 9.

# %%
horizon, assessed = 36, 6
cancer = Design(
    0.2, 0.3, median=14, hazard_ratio=0.6, delay=9, spearman=0.4, accrual=24, duration=42
)
trial = cancer.simulate(patients, np.random.default_rng(seed))

# %% jupyter={"source_hidden": true} tags=["presentation"]
flags = (trial[column].to_numpy(bool) for column in COLUMNS[1:])
curves = Curves(count(Patients(trial.time.to_numpy(), *flags), horizon, [assessed]))

# %%
choices = {
    "1: flat": weights.none(),
    "v: the default": weights.pepe_fleming(),
    "√v: milder": weights.root_pepe_fleming(),
    "G: uncensored": weights.censoring(),
    "Y/n: at risk": weights.at_risk(),
    "v S: early": weights.standard(rho=1),
    "v S (1 − S): middle": weights.standard(rho=1, gam=1),
    "v (1 − S): late": weights.standard(gam=1),
    "v × step": weights.pepe_fleming() * weights.step(assessed),
}

# %% jupyter={"source_hidden": true} tags=["presentation"]
grid, basis, centres = curves.counts.time, weights.Basis.of(curves), {}
fig, panels = new_figure(3, 3, height=4.4, sharex=True, sharey=True)
for axes, (name, weight) in zip(panels.flat, choices.items(), strict=True):
    q = np.broadcast_to(weight.evaluate(basis), grid.shape)
    centres[name] = np.average(grid - curves.width / 2, weights=q * curves.width)
    axes.step(grid, q / q.max(), color=BLUE)
    axes.axvline(centres[name], **GUIDE)
    axes.set(title=name, xticks=range(0, horizon + 1, 12), ylim=(0, 1.05))
panels[2, 1].set_xlabel("Months")
_ = panels[1, 0].set_ylabel("Q, relative to its peak")

# %% jupyter={"source_hidden": true} tags=["presentation"]
figure(
    fig,
    "Nine weights on one simulated trial. Only a weight's shape matters, since its scale cancels "
    "in $z_s$. The dotted line is its centre of mass. Censoring starts at month "
    f"{cancer.duration - cancer.accrual:g}, and response is known by month {assessed}.",
    "Nine panels of weight against time. One is flat, three fall once censoring starts, two fall "
    "from the start, two rise and then fall, and one steps up at month 6.",
    name="weights",
)

# %% [markdown]
# One trial is too noisy to rank the weights, so [the table](#power) gives more than its $z_s$: the
# power of the survival test under the model that generated it, and under one with a smaller benefit
# from the start.

# %%
immediate = replace(cancer, hazard_ratio=0.8, delay=0)
models = {"Power, delayed": cancer, "Power, immediate": immediate}
power = pd.DataFrame(
    {
        title: {k: model.power(patients, horizon, wb=0, weight=w) for k, w in choices.items()}
        for title, model in models.items()
    }
)

# %%
survival_z = {
    name: lstats(*COLUMNS, data=trial, tau=horizon, weight=weight).survival.statistic
    for name, weight in choices.items()
}

# %% jupyter={"source_hidden": true} tags=["presentation"]
observed = pd.DataFrame({"Centre, months": centres, "Survival z": survival_z}).map(fixed)
table(
    observed.join(power.map(fixed)).rename_axis("Weight"),
    f"The weights compared. Power is by formula, for {patients} patients, one-sided at 0.025. "
    f"The hazard ratio is {cancer.hazard_ratio} from month {cancer.delay} (delayed), or "
    f"{immediate.hazard_ratio} throughout (immediate).",
    name="power",
)
early, default, late = power.loc[["v S: early", "v: the default", "v (1 − S): late"]].iloc[:, 0]
expect(early < default < late, "later weights do better")
say(
    f"Under the delayed benefit, power is {fixed(early)} with the early weight, "
    f"{fixed(default)} with the default and {fixed(late)} with the late one. The choice "
    "matters, so it must be made before the data are seen."
)

# %% [markdown] tags=["aside"]
# ## The whole test in plain NumPy
#
# The same steps work for any trial. These four cells, with `just_before` above, are the whole
# default test. Each endpoint gives its z, and each patient's influence on that z.


# %%
def over(a, b):
    return np.divide(a, b, out=np.zeros(np.shape(a)), where=b > 0)


def on_grid(grid, time, status):
    followed, leaves = time[:, None] >= grid, time[:, None] == grid  # patient by time
    dies = leaves & (status[:, None] == 1)
    y, d, c = followed.sum(axis=0), dies.sum(axis=0), (leaves & ~dies).sum(axis=0)
    surprise = over(followed * over(d, y) - dies, y - d)  # expected minus observed deaths
    return just_before(over(d, y)), just_before(over(c, y - d)), over(d, y), surprise


# %%
def response_part(binary, arms):
    n, rates, p = arms.sum(axis=1), arms @ binary / arms.sum(axis=1), binary.mean()
    influence = np.array([-1, 1]) / n @ (arms * (binary - rates[:, None]))
    return (rates[1] - rates[0]) / np.sqrt(p * (1 - p) * (1 / n).sum()), influence


# %%
def survival_part(time, status, arms, tau):
    grid, n = np.unique(np.append(time[time < tau], tau)), arms.sum(axis=1)
    (s0, g0, _, e0), (s1, g1, _, e1) = (on_grid(grid, time[arm], status[arm]) for arm in arms)
    s, _, hazard, _ = on_grid(grid, time, status)  # both arms together
    v = over(n.sum() * g0 * g1, n[0] * g0 + n[1] * g1)  # the weight function
    mass = v * np.diff(grid, prepend=0)
    k0, k1, k = (mass @ curve - np.cumsum(mass * curve) for curve in (s0, s1, s))
    variance = over(k**2 * hazard, s * (1 - hazard) * v).sum() * (1 / n).sum()
    influence = np.zeros(time.size)
    influence[arms[0]], influence[arms[1]] = -e0 @ k0, e1 @ k1
    return mass @ (s1 - s0) / np.sqrt(variance), influence


# %%
def combined_z(time, status, binary, treat, tau, wb=0.5):
    arms = np.array([treat == 0, treat == 1])
    z_b, on_b = response_part(binary, arms)
    z_s, on_s = survival_part(time, status, arms, tau)
    r = on_b @ on_s / np.sqrt((on_b @ on_b) * (on_s @ on_s))
    return (wb * z_b + (1 - wb) * z_s) / np.sqrt(wb**2 + (1 - wb) ** 2 + 2 * wb * (1 - wb) * r)


# %% [markdown]
# It agrees with `lstats` on the ten patients, and on a simulated trial with unequal arms, dropout
# and tied times.

# %%
larger = Design(0.2, 0.3, median=12, spearman=0.5, dropout_rate=0.02, ratio=2).simulate(300, rng=0)
for each, tau in ((ten, 6), (larger.round({"time": 1}), 24)):
    by_numpy = combined_z(*(each[column].to_numpy() for column in COLUMNS), tau, wb=0.25)
    by_lstats = lstats(*COLUMNS, data=each, tau=tau, wb=0.25).statistic
    print(f"{len(each)} patients: z = {by_numpy:.10f} here, and {by_lstats:.10f} by lstats")

# %% [markdown] tags=["aside"]
# ## When each endpoint is measured
#
# Three times describe a trial's follow-up. Response is known by $\tau_b$, and survival is compared
# from $\tau_0$ to $\tau$. The paper's Figure 1 shows two layouts, which [the figure](#layouts)
# redraws.

# %% jupyter={"source_hidden": true} tags=["presentation"]
layouts = {
    "HIV vaccine: survival follows response": ("Weeks", 6, 6, 18),
    "Cancer immunotherapy: the two overlap": ("Years", 0, 0.5, 4),
}
fig, panels = new_figure(2, 1, height=3)
for axes, (title, (unit, tau0, taub, tau)) in zip(panels, layouts.items(), strict=True):
    axes.plot([0, taub], [1, 1], color=ORANGE, marker="|", markersize=10)
    axes.plot([tau0, tau], [0, 0], color=BLUE, marker="|", markersize=10, linestyle="--")
    for name, x, y in ((r"\tau_b", taub, 1), (r"\tau_0", tau0, 0), (r"\tau", tau, 0)):
        axes.text(x, y + 0.3, f"${name}$", ha="center")
    axes.set(title=title, xlabel=unit, xticks=sorted({0, tau0, taub, tau}), ylim=(-0.5, 1.9))
    axes.set_yticks([1, 0], ["Binary", "Survival"])

# %% jupyter={"source_hidden": true} tags=["presentation"]
figure(
    fig,
    "The two follow-up layouts of the paper's Figure 1. Above, tolerability is judged at week 6 "
    "and viral rebound from then on. Below, response is judged at six months and survival "
    "throughout.",
    "Two timelines. In the first the binary period ends at week 6, where the survival period "
    "starts and runs to week 18. In the second both start at 0, and end at half a year and at four "
    "years.",
    name="layouts",
)

# %% [markdown]
# The second layout is that of [the ipilimumab trial](../notebooks/ipilimumab.py). For the first we
# simulate a trial in which treatment raises the rate of the binary endpoint, and lowers the hazard
# from week 6 ([the figure](#vaccine)). [The table](#late-start) tests it with and without a late
# start.

# %%
vaccine = Design(
    0.5, 0.6, median=10, hazard_ratio=0.6, delay=6, spearman=0.4, duration=20, dropout_rate=0.02
)
vaccinated = vaccine.simulate(patients, rng)
starts = {t: lstats(*COLUMNS, data=vaccinated, tau0=t, taub=6, tau=18) for t in (6, 0)}

# %% jupyter={"source_hidden": true} tags=["presentation"]
figure(
    survival_figure(vaccinated, ARMS, "weeks", tau=18),
    f"A simulated trial of {patients} patients. The true rates of the binary endpoint are "
    f"{vaccine.p0} and {vaccine.p1}, and the hazard ratio is "
    f"{vaccine.hazard_ratio} from week {vaccine.delay}.",
    "Kaplan-Meier curves of the two simulated arms, with numbers at risk.",
    name="vaccine",
)

# %% jupyter={"source_hidden": true} tags=["presentation"]
rows = {}
for tau0, test in starts.items():
    values = (test.binary.statistic, test.survival.statistic, test.correlation, test.statistic)
    rows[f"Weeks {tau0} to 18"] = [*map(fixed, values), p_value(test.pvalue)]
headings = ["Binary z", "Survival z", "r", "Combined z", "One-sided p"]
table(
    pd.DataFrame.from_dict(rows, orient="index", columns=headings),
    r"The simulated trial with $\tau_0 = 6$, as in the first layout, and with $\tau_0 = 0$.",
    name="late-start",
)

# %% [markdown]
# A late start leaves out the area before $\tau_0$, but not the events before it: they still set the
# height of the curves afterwards. Nobody is dropped, so the comparison remains a randomised one.

# %% [markdown] tags=["aside"]
# ## The special cases that the paper names
#
# Several known tests belong to the family. We compute each on the simulated cancer trial, and check
# it by a second route. For the three that concern survival alone, that route is to integrate
# SciPy's Kaplan-Meier curves directly. [The table](#cases) collects the results.

# %%
edges = np.unique([0, horizon, *trial.time[trial.time < horizon]])
control, treated = (arm for _, arm in trial.groupby("treat"))


def curve(group: pd.DataFrame, ends_with: int = 1, at: np.ndarray = edges[:-1]) -> np.ndarray:
    sample = stats.CensoredData.right_censored(group.time, group.status != ends_with)
    return stats.ecdf(sample).sf.evaluate(at)


# %%
g0, g1 = curve(control, ends_with=0), curve(treated, ends_with=0)
stabiliser = len(trial) * g0 * g1 / (len(control) * g0 + len(treated) * g1)
strips = (curve(treated) - curve(control)) * np.diff(edges)

# %% [markdown]
# - **Restricted means.** With $Q = 1$ the area is the difference in mean survival up to $\tau$.
# - **Pepe and Fleming.** With $Q = v$, $z_s$ is their weighted Kaplan-Meier statistic.
# - **Shen and Cai.** With $Q = v\,S^\rho (1 - S)^\gamma$ it is theirs; we take $\rho = 0$ and
#   $\gamma = 1$.

# %%
root_f = (len(control) * len(treated) / len(trial)) ** 0.5
cases = {}
for name, options, q in (
    ("Restricted means", {"eta": 0}, 1),
    ("Pepe–Fleming", {}, stabiliser),
    ("Shen–Cai", {"gam": 1}, stabiliser * (1 - curve(trial))),
):
    test = lstats(*COLUMNS, data=trial, tau=horizon, wb=0, **options)
    cases[name] = (test, "Area, months", test.survival.u / root_f, (q * strips).sum())

# %% [markdown]
# - **Pocock, Geller and Tsiatis.** With $\tau_0 = 0$, $\tau_b = \tau$ and equal weights, $z$ has
#   the form of their global statistic, $J^\top R^{-1} Z/\sqrt{J^\top R^{-1} J}$. Here $Z$ holds the
#   two z's, $R$ is their correlation matrix and $J$ is a vector of ones.

# %%
test = lstats(*COLUMNS, data=trial, tau=horizon, taub=horizon, wb=0.5)
shares = np.linalg.solve([[1, test.correlation], [test.correlation, 1]], np.ones(2))
global_z = shares @ [test.binary.statistic, test.survival.statistic] / shares.sum() ** 0.5
cases["Pocock"] = (test, "Combined z", test.statistic, global_z)

# %% [markdown]
# - **Logan, Klein and Zhang.** Let the binary endpoint be survival itself at $\tau_b = \tau_0$,
#   with no censoring before then. The test combines the difference between the curves at that time
#   with the difference after it, and the paper calls it the equivalent of their linear combination
#   test. We take month 12, and count being alive as the response, so that positive favours
#   treatment.

# %%
landmark = 12
alive = trial.assign(binary=trial.time > landmark)
logan = lstats(*COLUMNS, data=alive, tau0=landmark, taub=landmark, tau=horizon)
between_curves = curve(treated, at=landmark) - curve(control, at=landmark)
cases["Logan"] = (logan, "Gap at month 12", logan.binary.u / root_f, float(between_curves))

# %% jupyter={"source_hidden": true} tags=["presentation"]
expect(trial.status[trial.time <= landmark].all(), "nobody is censored before the landmark")
rows = {}
for name, (test, checked, ours, direct) in cases.items():
    expect(abs(ours - direct) < 1e-9, "the two routes agree")
    rows[name] = [fixed(test.statistic), p_value(test.pvalue), checked]
    rows[name] += [fixed(ours, 4), fixed(direct, 4)]
headings = ["z", "One-sided p", "Quantity checked", "lstats", "Second route"]
table(
    pd.DataFrame.from_dict(rows, orient="index", columns=headings),
    "Five special cases, on the simulated cancer trial.",
    name="cases",
)
say(
    f"In the Logan case the two parts have correlation {fixed(logan.correlation)}, because a gap "
    f"at month {landmark} carries over into the later area."
)

# %% [markdown]
# To avoid choosing one weight, `max_test` takes the largest of several z's, after Shen and Cai, and
# allows for having looked at them all.

# %%
candidates = [{"wb": 0, "rho": rho, "gam": gam} for rho in (0, 1) for gam in (0, 1)]
maximum = max_test(*COLUMNS, candidates, horizon, data=trial)
maximum

# %% [markdown]
# ## Limitations
#
# - The p-value rests on a normal approximation. Ten patients show the arithmetic, and are too few
#   for it.
# - A significant $z$ says that the arms differ, not on which endpoint. [The page on small
#   trials](../notebooks/inference.py) takes up that question.
# - Harm on one endpoint can cancel benefit on the other, and so can curves that cross.
# - Censoring must be independent of both endpoints. Here response is known for every patient; [a
#   later page](../notebooks/covariates.py) does without that.
# - The special cases are as the paper describes them. The checks above are of those identities, not
#   comparisons with the original authors' software or variance estimators.

# %% jupyter={"source_hidden": true} tags=["presentation", "lead"]
figure(
    survival_figure(ten, ARMS, "months", tau=6),
    "The ten made-up patients of this page. The survival statistic is the area between the two "
    "curves up to τ, weighted at each time. Ticks mark censorings, and the bands are pointwise "
    "95% intervals.",
    "Two Kaplan-Meier curves of five patients each; the treatment curve lies above the control "
    "curve.",
)
