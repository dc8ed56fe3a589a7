# %% [markdown]
# # The ipilimumab trial, rebuilt and tested
#
# Did adding ipilimumab to the gp100 vaccine help patients with metastatic melanoma, in tumour
# response or in survival? Bofill Roig and Gómez Melis (2020) put this question to the trial of
# Hodi et al. (2010) to illustrate their test. We repeat their analysis, starting from the trial's
# published survival curves.

# %% tags=["parameters"]
patients_file = ""  # to analyse your own reconstruction: time in years, status, binary, treat
seed = 1  # of the assignment of responses to patients
assignments = 301

# %%
from pathlib import Path

import numpy as np
import pandas as pd

from survbin import effects, kaplan_meier, read_table
from survbin.estimators.moments import Scores
from survbin.formatting import fixed, p_clause, p_value, percent
from survbin.reporting.figures import survival_figure
from survbin.reporting.ipilimumab import ARMS, PLAN, Ipilimumab, analyse
from survbin.reporting.overlay import overlay_figure
from survbin.reporting.page import figure, say, table, text
from survbin.reporting.style import BLUE, GUIDE, SERIES_STYLES, new_figure

example = Ipilimumab(Path("../data/ipilimumab"))
reported, rebuilt = example.reported, example.typical_patients(assignments, seed)
trial = read_table(patients_file) if patients_file else rebuilt

# %%
result, ours = analyse(trial), analyse(rebuilt)
origin = f"the patients in {text(Path(patients_file).name)}" if patients_file else "our patients"
say(f"""
**{"Yes" if result.pvalue < 0.025 else "The test does not show it"}.** On {origin} the combined
test gives z = {fixed(result.statistic)} (one-sided {p_clause(result.pvalue)}). The paper reports
{fixed(reported.paper_z)}; we trace the difference below. **The data are reconstructed**: survival
times come from a figure, and responses are assigned to patients at random. So that no lucky draw
decides, we made {assignments} assignments, independent of survival, and use the one with the median
z. Other assumptions about who responded lower z somewhat, as shown below.
""")

# %% [markdown]
# ## From a figure to patients
#
# The trial's Figure 1A draws each arm's Kaplan-Meier curve over a table of numbers at risk. The
# table says how many patients left in each interval, and the curve how many of them died. That is
# enough to rebuild a set of patients who give the same figure.

# %%
figure(
    overlay_figure(example.arms, "months"),
    "Reconstructed curves over points model-digitised from Figure 1A of Hodi et al. (2010).",
    "Two falling survival curves, each running through its digitised points.",
)

# %% [markdown]
# A fit to the points is expected, since they were its input. The medians and the hazard ratio
# were not used, so they are a fairer check.

# %%
recovered = effects("time", "status", "binary", "treat", data=rebuilt, **PLAN).hazard_ratio
published_ratio = reported[["hazard_ratio", "hazard_ratio_lower", "hazard_ratio_upper"]]
rows = {
    f"Median survival, {name} (months)": (
        fixed(example.published.median_months[name], 1),
        fixed(arm.curve.median, 1),
    )
    for name, arm in example.arms.items()
}
rows["Hazard ratio (95% interval)"] = tuple(
    "{:.2f} ({:.2f} to {:.2f})".format(*limits) for limits in (published_ratio, recovered)
)
table(
    pd.DataFrame(rows, ["Published", "Recovered"]).T,
    "Results published by Hodi et al. (2010), and those of the reconstructed patients.",
)
assert all(
    arm.risk_table.published.equals(arm.risk_table.recovered) for arm in example.arms.values()
)
worst = max(arm.mean_error for arm in example.arms.values())
say(f"""
Every published number at risk is matched. In either arm the curve lies on average within
{fixed(100 * worst)} percentage points of the digitised points.
""")

# %% [markdown]
# ## A delayed effect

# %%
figure(
    survival_figure(trial.assign(time=12 * trial.time), ARMS, "months", 12 * PLAN["tau"]),
    "The paper's Figure 2, from reconstructed patients: overall survival with pointwise 95% "
    "bands. Ticks mark censorings, and τ the end of the comparison.",
    "The two curves fall together at first; then the ipilimumab curve stays above the other.",
)

# %% [markdown]
# An immunotherapy takes time to act. The gap between the curves shows how long.

# %%
control, treated = (kaplan_meier("time", "status", data=arm) for _, arm in trial.groupby("treat"))
months = np.linspace(0, 12 * min(control.time[-1], treated.time[-1]), 600)
gap = 100 * (treated.at(months / 12) - control.at(months / 12))
drawing, axes = new_figure(height=2.8)
axes.fill_between(months, gap, step="post", color=BLUE, alpha=0.15, lw=0)
axes.step(months, gap, where="post", color=BLUE)
axes.axhline(0, **GUIDE)
axes.set(xlabel="Time (months)", ylabel="Gain in survival\n(percentage points)")
figure(
    drawing,
    "Survival with ipilimumab less survival without it, in the reconstructed patients.",
    "The gain is near zero in the first months, then rises and stays positive.",
)
say(f"""
The gain first passes 5 points at month {fixed(months[np.argmax(gap > 5)], 1)}, and peaks at
{fixed(gap.max(), 0)} points in month {fixed(months[gap.argmax()], 0)}. The paper therefore uses a
weight that grows as deaths accumulate.
""")

# %% [markdown]
# ## The paper's analysis
#
# The test adds a z for response, $z_b$, to a z for survival, $z_s$, in the shares
# $\omega = (0.25, 0.75)$, and scales the sum to unit variance using their correlation $r$
# ([the method](method.html)). Response is judged at $\tau_b = 0.5$ years. Survival is compared
# from $\tau_0 = 0$ to $\tau = 4$ years with the weight $Q = v\,(1 - S)$, that is $\rho = 0$ and
# $\gamma = \eta = 1$: $1 - S$ stresses late differences and $v$ discounts heavy censoring.

# %%
METHODS = {"influence": "Corrected (default)", "paper": "As printed", "r": "As in R SurvBin"}
rows = {}
for method, label in METHODS.items():
    each = analyse(trial, method=method)
    parts = (each.binary.statistic, each.survival.statistic, each.correlation, each.statistic)
    rows[label] = [*(fixed(value, 3) for value in parts), p_value(each.pvalue)]
table(
    pd.DataFrame(rows, ["z, response", "z, survival", "r", "z, combined", "One-sided p"]).T,
    "The test on the reconstructed trial by each estimator, with pooled variances.",
)
responders, patients = (trial.groupby("treat").binary.agg(how) for how in ("sum", "size"))
say(f"""
Of those given ipilimumab, {responders[1]} of {patients[1]} responded
({percent(responders[1] / patients[1])}), against {responders[0]} of {patients[0]}
({percent(responders[0] / patients[0])}). The estimators differ in $r$, and R SurvBin also in $z_s$
([why](covariance.html)). The comparison in effect ends at {fixed(result.horizon)} years, because
$v$ is zero once either arm's follow-up has ended.
""")

# %% [markdown]
# ## Why our z is not the paper's
#
# The authors also rebuilt patients from the figure, and published them with their software. Their
# patients differ from ours in two ways: a digitisation with fewer points, and responder counts that
# were drawn at random, whereas we fix them at the trial's.

# %%
rows = {}
for arm, name in (("treatment", ARMS[1]), ("control", ARMS[0])):
    own, known = example.arms[name], example.published.loc[name]
    deaths, median, count = (
        reported[f"authors_{x}_{arm}"] for x in ("deaths", "median", "responders")
    )
    rows[f"Deaths, {name}"] = ("–", fixed(deaths, 0), own.events)
    rows[f"Median (months), {name}"] = [
        fixed(value, 1) for value in (known.median_months, median, own.curve.median)
    ]
    rows[f"Responders, {name}"] = [fixed(x, 0) for x in (known.responders, count, known.responders)]
table(
    pd.DataFrame(rows, ["The trial", "Authors' patients", "Our patients"]).T,
    "Two reconstructions. Sources: Hodi et al. (2010); the authors' repository, "
    "MartaBofillRoig/SurvBin.",
)

# %% [markdown]
# The combined z depends on three numbers, so we can walk from their result to ours by replacing
# one at a time. Their $r$ follows from their other three figures.

# %%
wb, ws = PLAN["wb"], 1 - PLAN["wb"]


def with_implied_r(z_survival, z):
    scores = Scores(reported.authors_z_binary, z_survival, 0.0)
    variance = (scores.weighted_sum(wb, ws) / z) ** 2
    return scores._replace(correlation=(variance - wb**2 - ws**2) / (2 * wb * ws))


# %%
like_r = with_implied_r(reported.authors_z_survival_r, reported.authors_z_r)
scores = with_implied_r(reported.authors_z_survival, reported.authors_z)
steps = {"Authors' patients, as in R SurvBin": like_r, "With the corrected estimator": scores}
for label, change in {
    "With the trial's responder counts": {"binary": ours.binary.statistic},
    "With our survival curves": {"survival": ours.survival.statistic},
    "With our correlation": {"correlation": ours.correlation},
}.items():
    steps[label] = scores = scores._replace(**change)
assert np.isclose(scores.combined(wb, ws), ours.statistic)

# %%
walk = pd.DataFrame(steps.values(), list(steps), ["z, response", "z, survival", "r"])
walk["z"] = [scores.combined(wb, ws) for scores in steps.values()]
walk["Change"] = walk.z.diff()
table(
    walk.map(fixed, digits=3),
    "From the paper's result to ours. The first two rows are survbin's results on the authors' "
    "patients; to repeat them, give their file as this notebook's `patients_file`.",
)
estimator, counts, curves, correlation = walk.Change.iloc[1:]
assert abs(curves) > max(abs(estimator), abs(counts), abs(correlation))
say(f"""
The first row rounds to the paper's {fixed(reported.paper_z)}. Correcting the estimator moves it by
only {fixed(abs(estimator), 3)}, as its changes to $z_s$ and $r$ nearly cancel.
The largest step, {fixed(curves)}, comes from the digitised curves.
Ours lie nearer the published medians, and the conclusion is the same on both.
""")

# %% [markdown]
# ## Nobody knows which patients responded
#
# The publication gives the number of responders, not their survival. Who they were leaves $z_b$
# and $z_s$ alone and changes only $r$. We assign the responses many times, from independent of
# survival (association 0) to the longest survivors in each arm (association 1).

# %%
rng = np.random.default_rng(seed)
draws = pd.DataFrame(
    {
        association: [
            analyse(example.patients(association, rng)).statistic for _ in range(assignments)
        ]
        for association in (0, 0.25, 0.5, 0.75, 1)
    }
)
low, middle, high = draws.quantile([0.025, 0.5, 0.975]).to_numpy()
drawing, axes = new_figure(height=2.8)
axes.errorbar(draws.columns, middle, [middle - low, high - middle], capsize=3, **SERIES_STYLES[0])
axes.axhline(ours.statistic, **GUIDE)
axes.set(xlabel="Association of response with survival", ylabel="Combined z", xticks=draws.columns)
figure(
    drawing,
    f"The median and central 95% of z over {assignments} assignments of responses to our "
    "reconstructed patients. The dotted line is the assignment analysed above.",
    "The combined z falls gently as the association grows, and stays above 3.",
)
assert draws.min(axis=None) > 3
say(f"""
With response independent of survival the median z is {fixed(middle[0])}. If the responders lived
longest, the two endpoints repeat each other's evidence, and z falls to {fixed(middle[-1])}. The
smallest z in any assignment is {fixed(draws.min(axis=None))}, so the conclusion does not rest on
this unknown.
""")

# %% [markdown]
# ## Other choices of ω, γ and τ
#
# These are sensitivity analyses. A real trial must fix its choice before it sees the data.

# %%
shares, horizons = np.linspace(0, 1, 21), np.arange(0.5, 4.1, 0.25)
drawing, (left, right) = new_figure(1, 2, height=3.2, sharey=True)
for gam, style in zip((0, 1, 2), SERIES_STYLES, strict=False):
    line = style | {"marker": "", "label": f"γ = {gam}"}
    left.plot(shares, [analyse(trial, wb=x, gam=gam).statistic for x in shares], **line)
    right.plot(horizons, [analyse(trial, tau=x, gam=gam).statistic for x in horizons], **line)
for axes, planned in ((left, wb), (right, PLAN["tau"])):
    axes.axhline(1.96, **GUIDE)
    axes.plot(planned, result.statistic, "ko")
left.set(xlabel="Share of response, $ω_b$", ylabel="Combined z")
right.set(xlabel="End of comparison, τ (years)")
right.legend(loc="lower right", bbox_to_anchor=(1, 0.1))
figure(
    drawing,
    "The combined z in the reconstructed trial as one choice varies. The dot is the paper's "
    "choice; above the dotted line the one-sided p is under 0.025.",
    "z is highest when survival has most of the weight, and rises with the horizon.",
)
alone, early = (analyse(trial, **change).statistic for change in ({"wb": 1}, {"tau": 0.5}))
say(f"""
Response alone gives z = {fixed(alone)} and survival alone {fixed(result.survival.statistic)}.
Ending the comparison at six months, before most of the gain, gives {fixed(early)}.
""")

# %% [markdown]
# ## Limitations
#
# Reconstructed patients reproduce a figure; they are not the trial's records. The curves overlap
# in the first three months, where the digitised points are least certain, and censoring times are
# spread evenly between the times of the risk table. A figure cannot show strata, so the
# analysis has none. With so few responders in the control arm, a real analysis should confirm the
# p-value [by permutation](inference.html).
#
# **References.** Hodi FS et al. *N Engl J Med* 2010; 363: 711–723. Bofill Roig M, Gómez Melis G.
# arXiv:2002.01369, 2020.
