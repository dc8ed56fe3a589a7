# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The ipilimumab trial, rebuilt and tested
#
# Did adding ipilimumab to the gp100 vaccine help patients with metastatic melanoma, in tumour
# response or in survival? Bofill Roig and Gómez Melis (2020) put this question to the trial of Hodi
# et al. (2010) to illustrate their test. We repeat their analysis, starting from the trial's
# published survival curves. In JupyterLab the answer comes near the end, after the cells that
# compute it.

# %% [markdown]
# ## The choices
#
# The open code on this page is the whole analysis. These are its parameters. Times are in years.

# %% tags=["parameters"]
tau = 4  # survival is compared up to this time
taub = 0.5  # response is assessed by this time
wb = 0.25  # the weight of response; survival has the rest
rho = 0  # above 0, early differences in survival count more
gam = 1  # above 0, late differences count more
seed = 1  # of the assignments of responses, and of the permutations
assignments = 301
patients_file = ""  # to analyse other patients: time in years, status, binary, treat

# %%
import numpy as np
import pandas as pd

from survbin import assign_responders, effects, lstats, permutation_test, read_table, reconstruct

columns = ("time", "status", "binary", "treat")
papers_plan = {"tau": 4, "taub": 0.5, "wb": 0.25, "rho": 0, "gam": 1}
plan = {"tau": tau, "taub": min(taub, tau), "wb": wb, "rho": rho, "gam": gam}

# %% [markdown]
# ## From a figure to patients
#
# We start from three small files: points along the curves of the trial's Figure 1A, the numbers at
# risk printed under it, and the published counts. The numbers at risk say how many patients left in
# each interval, and the curve says how many of those died. From these, `reconstruct` builds
# patients who give the same figure.

# %%
points = read_table("../data/ipilimumab/curves.csv")
at_risk = read_table("../data/ipilimumab/at_risk.csv")
published = read_table("../data/ipilimumab/published.csv").set_index("arm")

arms = {}
for name in ("gp100", "ipilimumab+gp100"):  # control first
    curve, risk = points[points.arm == name], at_risk[at_risk.arm == name]
    arms[name] = reconstruct(curve.month, curve.survival_percent, risk.month, risk.at_risk)

# %% jupyter={"source_hidden": true} tags=["presentation"]
from pathlib import Path
from statistics import NormalDist

from survbin import kaplan_meier
from survbin.formatting import p_clause
from survbin.method.moments import Scores
from survbin.report import (
    figure,
    fixed,
    new_figure,
    p_value,
    percent,
    say,
    survival_figure,
    table,
    text,
)
from survbin.reporting.kit.overlay import overlay_figure
from survbin.reporting.kit.page import expect, save_with_the_report
from survbin.reporting.kit.style import BLUE, GUIDE, SERIES_STYLES, time_axis

reported = pd.read_csv("../data/ipilimumab/reported.csv", index_col="figure")["value"]
is_the_papers = plan == papers_plan


def shown(z):
    """With a third decimal where two would hide on which side of 1.96 it lies."""
    return fixed(z, 3 if round(z, 2) == 1.96 else 2)


figure(
    overlay_figure(arms, "months"),
    "Reconstructed curves over points model-digitised from Figure 1A of Hodi et al. (2010). "
    "That is, an AI model, and not a person, took the points from an image of the figure. In "
    "either arm, the curve lies on average within "
    f"{fixed(100 * max(arm.mean_error for arm in arms.values()))} percentage points of them.",
    "Two falling survival curves, each running through its digitised points.",
)
risk = pd.concat({name: arm.risk_table.set_index("time") for name, arm in arms.items()}, axis=1)
matched = all(arm.risk_table.published.equals(arm.risk_table.recovered) for arm in arms.values())
expect(matched, "every number at risk is matched")
table(
    risk.xs("published", axis=1, level=1)
    .T.map(fixed, digits=0)
    .rename(columns="{:g}".format)
    .rename_axis("Month"),
    "The numbers at risk, from Hodi et al. (2010). The reconstructed patients match every one.",
)

# %% [markdown]
# The publication says how many patients responded in each arm, but not who. So we assign that many
# responses at random. So that no lucky draw decides, we make many assignments, and keep the one
# with the median result under the paper's settings.


# %%
def assigned(rng, association=0):
    parts = []
    for treat, (name, arm) in enumerate(arms.items()):
        binary = assign_responders(arm.patients, published.responders[name], association, rng)
        parts.append(arm.patients.assign(time=arm.patients.time / 12, binary=binary, treat=treat))
    return pd.concat(parts, ignore_index=True)


rng = np.random.default_rng(seed)
draws = [assigned(rng) for _ in range(assignments)]
draws.sort(key=lambda draw: lstats(*columns, data=draw, **papers_plan).statistic)
rebuilt = draws[assignments // 2]
hazard_ratio = effects(*columns, data=rebuilt, tau=4).hazard_ratio

# %% jupyter={"source_hidden": true} tags=["presentation"]
to_take = rebuilt.assign(arm=np.take(list(arms), rebuilt.treat), source="reconstructed")
save_with_the_report(
    "../data/ipilimumab/patients.csv",
    to_take.to_csv(index=False, lineterminator="\n", float_format="%.8g"),
)
say("""
The published medians and hazard ratio were not used, so they are a fair check of [the reconstructed
patients](../data/ipilimumab/patients.csv).
""")

# %% jupyter={"source_hidden": true} tags=["presentation"]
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
)

# %% [markdown]
# ## The test
#
# The test adds a z for response, $z_b$, to a z for survival, $z_s$, with the weights ω. It scales
# the sum by their correlation $r$ ([the method](../notebooks/method.py)). The gap between the
# curves has the weight $Q = v\,S^\rho (1 - S)^\gamma$ at each time, where $S$ is the survival curve
# of both arms together, and $v$ discounts heavy censoring.

# %%
trial = read_table(patients_file) if patients_file else rebuilt
result = lstats(*columns, data=trial, **plan)
result

# %% [markdown]
# That p-value rests on a normal approximation, which is [doubtful with few
# responders](../notebooks/inference.py). Permuting the treatment labels needs no such
# approximation.

# %%
permuted = permutation_test(*columns, data=trial, **plan, n_resamples=19_999, rng=seed)

# %% jupyter={"source_hidden": true} tags=["presentation"]
hits = round(permuted.pvalue * (permuted.n_resamples + 1)) - 1
by_arm = trial.groupby("treat").binary
responders, patients = by_arm.sum().astype(int).tolist(), by_arm.size().tolist()
ending = ""
if result.horizon < tau:
    ending = (
        f"Survival is in effect compared up to {fixed(result.horizon)} years, when one arm's "
        "follow-up ends."
    )
if taub > tau:
    ending += f" Response must be known by `tau`, so `taub` was lowered to {tau:g}."
say(f"""
Of {permuted.n_resamples:,} permutations, {hits:,} gave a z as large as the trial's. On treatment,
{responders[1]} of {patients[1]} patients responded ({percent(responders[1] / patients[1])}),
against {responders[0]} of {patients[0]} on control ({percent(responders[0] / patients[0])}).
{ending}
""")

# %% [markdown]
# ## Nobody knows which patients responded
#
# The choice of responders changes neither $z_b$ nor $z_s$, but only their correlation. We assign
# the responses many times, from independent of survival (association 0) to the longest survivors in
# each arm (association 1).

# %%
z = pd.DataFrame(index=range(assignments))
for association in (0, 0.25, 0.5, 0.75, 1):
    others = (assigned(rng, association) for _ in z.index)
    z[association] = [lstats(*columns, data=other, **plan).statistic for other in others]

# %% jupyter={"source_hidden": true} tags=["presentation"]
low, middle, high = z.quantile([0.025, 0.5, 0.975]).to_numpy()
drawing, axes = new_figure(height=2.4)
axes.errorbar(z.columns, middle, [middle - low, high - middle], capsize=3, **SERIES_STYLES[0])
axes.set(xlabel="Association of response with survival", ylabel="Combined z", xticks=z.columns)
axes.ticklabel_format(axis="y", useOffset=False)
figure(
    drawing,
    f"The median and central 95% of z over {assignments} assignments of responses to our "
    "reconstructed patients.",
    "The combined z against the association.",
)
smallest, largest = z.min(axis=None), z.max(axis=None)
CRITICAL = NormalDist().inv_cdf(0.975)
if smallest >= CRITICAL:
    verdict = "Every assignment reaches that, so the conclusion does not rest on this unknown."
elif largest < CRITICAL:
    verdict = "No assignment reaches that, so the conclusion does not rest on this unknown."
else:
    verdict = "Only some assignments reach that, so the conclusion rests on this unknown."
say(f"""
Over all the assignments, z runs from {shown(smallest)} to {shown(largest)}. By the normal
approximation, significance at the one-sided level 0.025 needs 1.96 or more. {verdict}
""")

# %% [markdown]
# ## Other choices
#
# These are sensitivity analyses. A real trial must fix its choices before it sees the data.


# %%
def z_with(**changes):
    return lstats(*columns, data=trial, **plan | {"taub": None} | changes).statistic


# %% jupyter={"source_hidden": true} tags=["presentation"]
shares, horizons = np.linspace(0, 1, 21), sorted({*np.arange(0.5, 4.1, 0.25), tau})
drawing, (left, right) = new_figure(1, 2, height=2.9, sharey=True)
for exponent, style in zip(sorted({0, 1, 2, gam}), SERIES_STYLES, strict=False):
    line = style | {"marker": "", "label": f"γ = {exponent:g}"}
    left.plot(shares, [z_with(wb=x, gam=exponent) for x in shares], **line)
    right.plot(horizons, [z_with(tau=x, gam=exponent) for x in horizons], **line)
for axes, planned in ((left, plan["wb"]), (right, plan["tau"])):
    axes.axhline(1.96, **GUIDE)
    axes.plot(planned, result.statistic, "ko")
left.set(xlabel="Weight of response, $ω_b$", ylabel="Combined z")
right.set(xlabel="End of comparison, τ (years)")
right.legend(loc="lower right", bbox_to_anchor=(1, 0.1))
figure(
    drawing,
    "The combined z as one choice varies. The dot is the choice made "
    "above. Above the dotted line the one-sided p is under 0.025.",
    "The combined z against the weight of response, and against τ.",
)
say(f"""
Response alone gives z = {shown(z_with(wb=1))} and survival alone {shown(z_with(wb=0))}. Ending the
comparison at six months gives {shown(z_with(tau=0.5))}.
""")

# %% [markdown] tags=["aside"]
# ### Why the paper weights late differences
#
# An immunotherapy takes time to act, so its benefit is expected late. The paper's weight, with
# $\gamma = 1$, grows as deaths accumulate.

# %% jupyter={"source_hidden": true} tags=["presentation"]
control, treated = (kaplan_meier("time", "status", data=arm) for _, arm in rebuilt.groupby("treat"))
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
    "Survival with ipilimumab minus survival without it, in the reconstructed patients.",
    "The gain is near zero in the first months, then rises and stays positive.",
)
say(f"""
The gain first passes 5 points at month {fixed(months[np.argmax(gap > 5)], 1)}, and peaks at
{fixed(gap.max(), 0)} points in month {fixed(months[gap.argmax()], 0)}.
""")

# %% [markdown] tags=["aside"]
# ### The three estimators of the correlation
#
# Our default corrects the paper's estimate of $r$ ([why](../notebooks/covariance.py)). The printed
# formula and that of the authors' R package are one argument away.

# %%
by_method = {m: lstats(*columns, data=trial, **plan, method=m) for m in ("influence", "paper", "r")}

# %% jupyter={"source_hidden": true} tags=["presentation"]
NAMES = {"influence": "Corrected (default)", "paper": "As printed", "r": "As in R SurvBin"}
rows = {}
for method, each in by_method.items():
    parts = (each.binary.statistic, each.survival.statistic, each.correlation, each.statistic)
    rows[NAMES[method]] = [*(fixed(value, 3) for value in parts), p_value(each.pvalue)]
table(
    pd.DataFrame(rows, ["$z_b$", "$z_s$", "$r$", "$z$", "One-sided p"]).T,
    "The test by each estimator, with pooled variances.",
    markdown=True,
)

# %% [markdown]
# ## Why our z is not the paper's
#
# This section keeps the paper's own settings, whatever the parameters above. The authors also
# rebuilt patients from the figure, and published them with their software. Theirs differ from ours
# in two ways. Their digitisation has fewer points; and their numbers of responders were drawn at
# random, whereas we use the trial's.

# %%
ours = lstats(*columns, data=rebuilt, **papers_plan)

# %% jupyter={"source_hidden": true} tags=["presentation"]
omega = (papers_plan["wb"], 1 - papers_plan["wb"])
steps = {}
for label, ending in (("Authors' patients, as in R SurvBin", "_r"), ("Corrected estimator", "")):
    keys = ["authors_z_binary", f"authors_z_survival{ending}", f"authors_correlation{ending}"]
    steps[label] = scores = Scores(*reported[keys])
    recorded = reported[f"authors_z{ending}"]
    expect(abs(scores.combined(*omega) - recorded) < 2e-4, "the recorded figures agree")
for label, change in {
    "The trial's responder counts": {"binary": ours.binary.statistic},
    "Our survival curves": {"survival": ours.survival.statistic},
    "Our correlation": {"correlation": ours.correlation},
}.items():
    steps[label] = scores = scores._replace(**change)

# %% jupyter={"source_hidden": true} tags=["presentation"]
walk = pd.DataFrame(steps.values(), list(steps), ["$z_b$", "$z_s$", "$r$"])
walk["$z$"] = [scores.combined(*omega) for scores in steps.values()]
walk["Change"] = walk["$z$"].diff()
table(
    walk.map(fixed, digits=3),
    "From the paper's result to ours, replacing one thing at a time. The first two rows are "
    "quoted from [reported.csv](../data/ipilimumab/reported.csv), which records what survbin "
    "gives on the authors' patients; to repeat them, give their file as `patients_file`.",
    markdown=True,
    name="walk",
)
estimator, counts, curves, correlation = walk.Change.iloc[1:]
expect(round(walk["$z$"].iloc[0], 2) == reported.paper_z, "the first row is the paper's")
expect(abs(curves) > max(map(abs, (estimator, counts, correlation))), "the curves matter most")
say(f"""
The first row rounds to the paper's {fixed(reported.paper_z)}. Correcting the estimator moves it by
only {fixed(abs(estimator), 3)}, as its changes to $z_s$ and $r$ nearly cancel.
The largest step, {fixed(curves)}, comes from the digitised curves.
Ours lie nearer the published medians, and the conclusion is the same on both.
""")

# %% [markdown] tags=["aside"]
# ### The two reconstructions side by side

# %% jupyter={"source_hidden": true} tags=["presentation"]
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
)

# %% [markdown] tags=["lead"]
# ## The answer

# %% jupyter={"source_hidden": true} tags=["presentation", "lead"]
answer = {
    (True, True): "Yes, it helped",
    (True, False): "The result is significant by the normal approximation, but not by permutation",
    (False, True): "The result is significant by permutation, but not by the normal approximation",
    (False, False): "The result is not significant at the level 0.025",
}[result.pvalue < 0.025, permuted.pvalue < 0.025]
data = (
    f"the patients in {text(Path(patients_file).name)}"
    if patients_file
    else "reconstructed patients"
)
comparison = f"The paper reports {fixed(reported.paper_z)}, from its own reconstruction."
if not is_the_papers:
    comparison = f"""These are not the paper's settings. With those, our reconstruction gives
{fixed(ours.statistic)}, and the paper reports {fixed(reported.paper_z)}."""
say(f"""
**{answer}.** On {data},
the combined test gives z = {shown(result.statistic)} (one-sided {p_clause(result.pvalue)}; by
permutation {p_clause(permuted.pvalue)}). {comparison}
""")
marked = tau if tau <= rebuilt.time.max() else result.horizon
figure(
    survival_figure(
        rebuilt.assign(time=12 * rebuilt.time), list(arms), "months", 12 * marked, percent=True
    ),
    "Overall survival, as in the paper's Figure 2, with pointwise 95% bands. **The patients are "
    "reconstructed** from a published figure. Ticks mark censorings, and τ the end of the "
    "comparison.",
    "The two curves fall together at first; then the ipilimumab curve stays above the other.",
)

# %% [markdown]
# ## Limitations
#
# Reconstructed patients reproduce a figure; they are not the trial's records. The curves overlap in
# the first three months, where the digitised points are least certain, and censoring times are
# spread evenly between the times of the risk table. A figure cannot show strata, so the analysis
# has none.
#
# **References.** Hodi FS et al. *N Engl J Med* 2010; 363: 711–723. Bofill Roig M, Gómez Melis G.
# arXiv:2002.01369, 2020.
