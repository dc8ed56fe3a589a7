# %% [markdown]
# # The ipilimumab trial, rebuilt and tested
#
# Did adding ipilimumab to the gp100 vaccine help patients with metastatic melanoma, in tumour
# response or in survival? Bofill Roig and Gómez Melis (2020) put this question to the trial of
# Hodi et al. (2010) to illustrate their test. We repeat their analysis, starting from the trial's
# published survival curves.

# %% [markdown]
# ## From a figure to patients
#
# The code that stands open on this page is the whole analysis, and runs in the folder `notebooks`.
# It starts from its parameters and three small files: points along the curves of the trial's
# Figure 1A, the table of numbers at risk under it, and the published counts.

# %% tags=["parameters"]
seed = 1  # of the assignments of responses, and of the permutations
assignments = 301
patients_file = ""  # to analyse other patients: time in years, status, binary, treat

# %%
import numpy as np
import pandas as pd

from survbin import assign_responders, effects, lstats, permutation_test, read_table, reconstruct

points = read_table("../data/ipilimumab/curves.csv")
at_risk = read_table("../data/ipilimumab/at_risk.csv")
published = read_table("../data/ipilimumab/published.csv").set_index("arm")
published

# %% tags=["presentation"]
from pathlib import Path

from survbin import bintest, kaplan_meier
from survbin.formatting import fixed, p_clause, p_value, percent
from survbin.method.moments import Scores
from survbin.reporting.kit.figures import survival_figure
from survbin.reporting.kit.overlay import overlay_figure
from survbin.reporting.kit.page import expect, figure, save_with_the_report, say, table, text
from survbin.reporting.kit.style import BLUE, GUIDE, SERIES_STYLES, new_figure, time_axis

reported = pd.read_csv("../data/ipilimumab/reported.csv", index_col="figure")["value"]

# %% [markdown]
# The table says how many patients left in each interval, and the curve how many of them died. That
# is enough for `reconstruct` to rebuild a set of patients who give the same figure.

# %%
arms = {}
for name in ("gp100", "ipilimumab+gp100"):  # control first
    curve, risk = points[points.arm == name], at_risk[at_risk.arm == name]
    arms[name] = reconstruct(curve.month, curve.survival_percent, risk.month, risk.at_risk)
pd.concat({name: arm.to_frame() for name, arm in arms.items()}).droplevel(1).round(4)

# %% tags=["presentation"]
assert all(arm.risk_table.published.equals(arm.risk_table.recovered) for arm in arms.values())
say(f"""
Every published number at risk is matched. In either arm the rebuilt curve lies on average within
{fixed(100 * max(arm.mean_error for arm in arms.values()))} percentage points of the digitised
points ([the figure](#overlay)).
""")
figure(
    overlay_figure(arms, "months"),
    "Reconstructed curves over points model-digitised from Figure 1A of Hodi et al. (2010). "
    "That is, an AI model, and not a person, took the points from an image of the figure.",
    "Two falling survival curves, each running through its digitised points.",
    name="overlay",
)

# %% [markdown]
# ## Who responded
#
# The publication says how many patients responded in each arm, but not who. So we assign that many
# responses at random, and change the unit of time to the paper's, years.


# %%
def assigned(rng, association=0):
    parts = []
    for treat, (name, arm) in enumerate(arms.items()):
        binary = assign_responders(arm.patients, published.responders[name], association, rng)
        parts.append(arm.patients.assign(time=arm.patients.time / 12, binary=binary, treat=treat))
    return pd.concat(parts, ignore_index=True)


# %% [markdown]
# The test adds a z for response, $z_b$, to a z for survival, $z_s$, with the weights
# $\omega = (0.25, 0.75)$, and scales the sum to unit variance using their correlation $r$
# ([the method](method.html)). The paper judges response at $\tau_b = 0.5$ years, and compares
# survival up to $\tau = 4$ years with the weight $Q = v\,(1 - S)$: $1 - S$ stresses late
# differences and $v$ discounts heavy censoring.
#
# So that no lucky draw decides, we make many assignments and keep the one with the median z.

# %%
columns = ("time", "status", "binary", "treat")
plan = {"taub": 0.5, "tau": 4, "gam": 1, "wb": 0.25}

rng = np.random.default_rng(seed)
draws = [assigned(rng) for _ in range(assignments)]
draws.sort(key=lambda draw: lstats(*columns, data=draw, **plan).statistic)
rebuilt = draws[assignments // 2]
rebuilt.groupby("treat").agg(
    n=("time", "size"), deaths=("status", "sum"), responders=("binary", "sum")
)

# %% tags=["presentation"]
to_take = rebuilt.assign(arm=np.take(list(arms), rebuilt.treat), source="reconstructed")
save_with_the_report(
    "../data/ipilimumab/patients.csv",
    to_take.to_csv(index=False, lineterminator="\n", float_format="%.8g"),
)
say(
    "The pipeline saves these reconstructed patients as "
    "[patients.csv](../data/ipilimumab/patients.csv)."
)

# %% [markdown]
# A fit to the points is expected, since they were its input. The medians and the hazard ratio
# were not used, so they are a fairer check ([the table](#recovered)).

# %%
hazard_ratio = effects(*columns, data=rebuilt, tau=4).hazard_ratio

# %% tags=["presentation"]
rows = {
    f"Median survival, {name} (months)": [
        fixed(median, 1) for median in (published.median_months[name], arm.curve.median)
    ]
    for name, arm in arms.items()
}
rows["Hazard ratio (95% interval)"] = [
    "{:.2f} ({:.2f} to {:.2f})".format(*limits)
    for limits in (reported.filter(like="hazard_ratio"), hazard_ratio)
]
table(
    pd.DataFrame(rows, ["Published", "Recovered"]).T,
    "Results published by Hodi et al. (2010), and those of the reconstructed patients.",
    name="recovered",
)

# %% [markdown]
# ## The paper's analysis
#
# One call makes the test.

# %%
trial = read_table(patients_file) if patients_file else rebuilt
result = lstats(*columns, data=trial, **plan)
result

# %% [markdown]
# That p-value rests on a normal approximation, which is [doubtful with so few
# responders](inference.html). Permuting the treatment labels needs no such approximation.

# %%
permuted = permutation_test(*columns, data=trial, **plan, n_resamples=19_999, rng=seed)
permuted.pvalue

# %% tags=["presentation"]
hits = round(permuted.pvalue * (permuted.n_resamples + 1)) - 1
responders, patients = (
    trial.groupby("treat").binary.agg(how).astype(int).tolist() for how in ("sum", "size")
)
say(f"""
Of {permuted.n_resamples:,} permutations, {hits:,} gave a z as large as the trial's. Among those
given ipilimumab, {responders[1]} of {patients[1]} responded
({percent(responders[1] / patients[1])}), against {responders[0]} of {patients[0]}
({percent(responders[0] / patients[0])}). The comparison of survival in effect ends at
{fixed(result.horizon)} years, because $v$ is zero once either arm's follow-up has ended.
""")

# %% [markdown]
# Our default corrects the paper's estimate of $r$ ([why](covariance.html)). The printed formula and
# that of the authors' R package are one argument away, and [the table](#methods) compares the
# three.

# %%
by_method = {m: lstats(*columns, data=trial, **plan, method=m) for m in ("influence", "paper", "r")}

# %% tags=["presentation"]
NAMES = {"influence": "Corrected (default)", "paper": "As printed", "r": "As in R SurvBin"}
rows = {}
for method, each in by_method.items():
    parts = (each.binary.statistic, each.survival.statistic, each.correlation, each.statistic)
    rows[NAMES[method]] = [*(fixed(value, 3) for value in parts), p_value(each.pvalue)]
table(
    pd.DataFrame(rows, ["$z_b$", "$z_s$", "$r$", "$z$", "One-sided p"]).T,
    "The test on the reconstructed trial by each estimator, with pooled variances.",
    markdown=True,
    name="methods",
)

# %% [markdown]
# ## A delayed effect
#
# An immunotherapy takes time to act. The curves of [the figure](#curves) start together, and the
# gap between them in [the figure](#gap) shows for how long.

# %% tags=["presentation"]
figure(
    survival_figure(
        trial.assign(time=12 * trial.time), list(arms), "months", 12 * plan["tau"], percent=True
    ),
    "The paper's Figure 2, from reconstructed patients: overall survival with pointwise 95% "
    "bands. Ticks mark censorings, and τ the end of the comparison.",
    "The two curves fall together at first; then the ipilimumab curve stays above the other.",
    name="curves",
)

# %% tags=["presentation"]
control, treated = (kaplan_meier("time", "status", data=arm) for _, arm in trial.groupby("treat"))
months = np.linspace(0, 12 * min(control.time[-1], treated.time[-1]), 600)
gap = 100 * (treated.at(months / 12) - control.at(months / 12))
drawing, axes = new_figure(height=2.3)
axes.fill_between(months, gap, step="post", color=BLUE, alpha=0.15, lw=0)
axes.step(months, gap, where="post", color=BLUE)
axes.axhline(0, **GUIDE)
axes.set(ylabel="Gain in survival\n(percentage points)")
time_axis(axes, "months", months[-1])
figure(
    drawing,
    "Survival with ipilimumab less survival without it, in the reconstructed patients.",
    "The gain is near zero in the first months, then rises and stays positive.",
    name="gap",
)
say(f"""
The gain first passes 5 points at month {fixed(months[np.argmax(gap > 5)], 1)}, and peaks at
{fixed(gap.max(), 0)} points in month {fixed(months[gap.argmax()], 0)}. The paper therefore uses a
weight that grows as deaths accumulate.
""")

# %% [markdown]
# ## Why our z is not the paper's
#
# The authors also rebuilt patients from the figure, and published them with their software. Their
# patients differ from ours in two ways: a digitisation with fewer points, and responder counts that
# were drawn at random, whereas we fix them at the trial's ([the table](#two)).

# %% tags=["presentation"]
rows = {}
for (name, own), arm in zip(arms.items(), ("control", "treatment"), strict=True):
    known = published.loc[name]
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
    name="two",
)

# %% [markdown]
# The combined z depends on three numbers, so [the table](#walk) goes from their result to ours
# by replacing one at a time.

# %%
ours = lstats(*columns, data=rebuilt, **plan)

# %% tags=["presentation"]
omega = (plan["wb"], 1 - plan["wb"])
steps = {}
for label, suffix in {
    "Authors' patients, as in R SurvBin": "_r",
    "Corrected estimator": "",
}.items():
    quoted = reported[
        ["authors_z_binary", f"authors_z_survival{suffix}", f"authors_correlation{suffix}"]
    ]
    steps[label] = scores = Scores(*quoted)
    # The three numbers and the z were recorded separately.
    assert abs(scores.combined(*omega) - reported[f"authors_z{suffix}"]) < 2e-4
for label, change in {
    "The trial's responder counts": {"binary": ours.binary.statistic},
    "Our survival curves": {"survival": ours.survival.statistic},
    "Our correlation": {"correlation": ours.correlation},
}.items():
    steps[label] = scores = scores._replace(**change)

theirs = [
    np.arange(len(arm.patients)) < reported[f"authors_responders_{role}"]
    for role, arm in zip(("control", "treatment"), arms.values(), strict=True)
]
assert abs(bintest(np.hstack(theirs), rebuilt.treat).statistic - reported.authors_z_binary) < 1e-4

# %% tags=["presentation"]
walk = pd.DataFrame(steps.values(), list(steps), ["$z_b$", "$z_s$", "$r$"])
walk["$z$"] = [scores.combined(*omega) for scores in steps.values()]
walk["Change"] = walk["$z$"].diff()
table(
    walk.map(fixed, digits=3),
    "From the paper's result to ours. The first two rows are quoted from "
    "[reported.csv](../data/ipilimumab/reported.csv), which records what survbin gives on the "
    "authors' patients; to repeat them, give their file as `patients_file`.",
    markdown=True,
    name="walk",
)
estimator, counts, curves, correlation = walk.Change.iloc[1:]
assert round(walk["$z$"].iloc[0], 2) == reported.paper_z
expect(abs(curves) > max(map(abs, (estimator, counts, correlation))), "the curves matter most")
say(f"""
The first row rounds to the paper's {fixed(reported.paper_z)}. Correcting the estimator moves it by
only {fixed(abs(estimator), 3)}, as its changes to $z_s$ and $r$ nearly cancel.
The largest step, {fixed(curves)}, comes from the digitised curves.
Ours lie nearer the published medians, and the conclusion is the same on both.
""")

# %% [markdown]
# ## Nobody knows which patients responded
#
# Who the responders were leaves $z_b$ and $z_s$ alone, and changes only $r$. We assign the
# responses many times, from independent of survival (association 0) to the longest survivors in
# each arm (association 1). [The figure](#association) draws the result.

# %%
z = pd.DataFrame(index=range(assignments))
for association in (0, 0.25, 0.5, 0.75, 1):
    others = (assigned(rng, association) for _ in z.index)
    z[association] = [lstats(*columns, data=other, **plan).statistic for other in others]
z.median().round(2)

# %% tags=["presentation"]
low, middle, high = z.quantile([0.025, 0.5, 0.975]).to_numpy()
drawing, axes = new_figure(height=2.4)
axes.errorbar(z.columns, middle, [middle - low, high - middle], capsize=3, **SERIES_STYLES[0])
axes.axhline(ours.statistic, **GUIDE)
axes.set(xlabel="Association of response with survival", ylabel="Combined z", xticks=z.columns)
figure(
    drawing,
    f"The median and central 95% of z over {assignments} assignments of responses to our "
    "reconstructed patients. The dotted line is the assignment analysed above.",
    "The combined z falls gently as the association grows.",
    name="association",
)
expect(z.min(axis=None) > 3, "z stays above 3")
say(f"""
If the responders lived longest, the two endpoints repeat each other's evidence, and z falls to
{fixed(middle[-1])}. The smallest z in any assignment is {fixed(z.min(axis=None))}, so the
conclusion does not rest on this unknown.
""")

# %% [markdown]
# ## Other choices
#
# [The figure](#choices) varies $\omega_b$, $\gamma$ and $\tau$. These are sensitivity analyses: a
# real trial must fix its choice before it sees the data.


# %%
def z_with(**changes):
    return lstats(*columns, data=trial, **plan | changes).statistic


# %% tags=["presentation"]
shares, horizons = np.linspace(0, 1, 21), np.arange(0.5, 4.1, 0.25)
drawing, (left, right) = new_figure(1, 2, height=2.9, sharey=True)
for gam, style in zip((0, 1, 2), SERIES_STYLES, strict=False):
    line = style | {"marker": "", "label": f"γ = {gam}"}
    left.plot(shares, [z_with(wb=x, gam=gam) for x in shares], **line)
    right.plot(horizons, [z_with(tau=x, gam=gam) for x in horizons], **line)
for axes, planned in ((left, plan["wb"]), (right, plan["tau"])):
    axes.axhline(1.96, **GUIDE)
    axes.plot(planned, result.statistic, "ko")
left.set(xlabel="Weight of response, $ω_b$", ylabel="Combined z")
right.set(xlabel="End of the comparison, τ (years)")
right.legend(loc="lower right", bbox_to_anchor=(1, 0.1))
figure(
    drawing,
    "The combined z in the reconstructed trial as one choice varies. The dot is the paper's "
    "choice; above the dotted line the one-sided p is under 0.025.",
    "z is highest when survival has most of the weight, and rises with τ.",
    name="choices",
)
say(f"""
Response alone gives z = {fixed(z_with(wb=1))} and survival alone {fixed(z_with(wb=0))}. Ending the
comparison at six months gives {fixed(z_with(tau=0.5))}.
""")

# %% tags=["presentation", "lead"]
helped = max(result.pvalue, permuted.pvalue) < 0.025
origin = (
    f"the patients in {text(Path(patients_file).name)}"
    if patients_file
    else "the reconstructed data"
)
say(f"""
**{"Yes, it helped" if helped else "The result is not significant"}.**
On {origin} the combined test gives z = {fixed(result.statistic)} (one-sided
{p_clause(result.pvalue)}; by permutation {p_clause(permuted.pvalue)}). The paper reports
{fixed(reported.paper_z)}, and [the table](#walk) traces the difference. **The data are
reconstructed**: survival times come from a figure, and responses are assigned to patients at
random. If the responders were those who lived longest, z on the reconstructed data would be
{fixed(middle[-1])}.
""")

# %% [markdown]
# ## Limitations
#
# Reconstructed patients reproduce a figure; they are not the trial's records. The curves overlap
# in the first three months, where the digitised points are least certain, and censoring times are
# spread evenly between the times of the risk table. A figure cannot show strata, so the
# analysis has none.
#
# **References.** Hodi FS et al. *N Engl J Med* 2010; 363: 711–723. Bofill Roig M, Gómez Melis G.
# arXiv:2002.01369, 2020.
