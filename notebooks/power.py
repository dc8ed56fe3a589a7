# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # When does the combined test pay?
#
# A test that combines response and survival gains power when treatment improves both, and spends
# weight on noise when it does not. How much does it gain, and how much can it lose? All trials here
# are simulated, and every test is one-sided.

# %% [markdown] tags=["aside"]
# ## Parameters and imports

# %% tags=["parameters"]
replicates = 2000  # of the simulations that run on this page
seed = 200201369
# The trial that is sized further down:
assumed = {
    "p0": 2 / 136,
    "p1": 23 / 403,
    "median": 6.4,
    "hazard_ratio": 0.6,
    "delay": 3,
    "spearman": 0.4,
    "accrual": 36,
    "duration": 54,
    "ratio": 3,
}
analysis = {"tau": 24, "gam": 1}
wb, target, alpha = 0.25, 0.9, 0.025

# %%
from dataclasses import replace

import pandas as pd

from survbin import Design
from survbin.studies import power as study

compared = pd.read_csv("../data/simulated/power_compared.csv")  # made by run_study
power = compared.pivot_table("mean", ["effect", "spearman"], "test", sort=False)
of_two = power.pop("maximum_of_two")

# %% jupyter={"source_hidden": true} tags=["presentation", "lead"]
import numpy as np

from survbin.formatting import counted
from survbin.inference.small_samples import all_reasons
from survbin.report import figure, fixed, new_figure, say, table, warn
from survbin.reporting.kit.page import expect
from survbin.reporting.kit.simulated import quantile_of_scenarios, select, span
from survbin.reporting.kit.studies import show_studies
from survbin.reporting.kit.style import GUIDE, SERIES_STYLES

both, late = power.loc["both gain"], power.loc["both, survival late"]
lead = both.combined - both.drop(columns="combined").max(axis=1)
single = power.loc[["response only", "survival only"]]
right_endpoint = single[["binary", "survival"]].max(axis=1)
loss = right_endpoint - single.combined
expect((lead > 0).all() and (loss > lead.max()).all(), "it loses more than it gains")
say(f"""
**It wins when treatment improves both endpoints** from the start: its power exceeds that of the
best of {power.shape[1] - 1} other tests by {span(lead, 2)}. **When only one improves, it loses more
than that:** its power is then {span(loss, 2)} below that of a test of that endpoint alone. If you
cannot say which will happen, the broad maximum test (`candidates="broad"`) is the safer choice.
""")
effects = {name: replace(study.BASE, **changes) for name, changes in study.EFFECTS.items()}
NAMES = {
    "combined": "Combined",
    "maximum": "Broad maximum",
    "larger_z": "Larger z",
    "net_benefit": "Net benefit",
    "binary": "Response",
    "survival": "Survival",
    "bonferroni": "Bonferroni",
    "logrank": "Log-rank",
    "restricted_mean": "Restricted mean",
}
fig, axes = new_figure(2, 2, height=4.8, sharex=True, sharey=True)
drawn = ("combined", "maximum", "binary", "logrank", "bonferroni")
for ax, effect in zip(axes.flat, effects, strict=True):
    for test, style in zip(drawn, SERIES_STYLES, strict=True):
        ax.plot(power.loc[effect][test], label=NAMES[test], **style)
    ax.set(title=effect.capitalize(), ylim=(0, 1), xticks=both.index)
    ax.set(xlabel="Spearman correlation", ylabel="Power")
    ax.label_outer()
fig.legend(handles=axes[0, 0].lines, loc="outside upper center", ncols=3)
figure(
    fig,
    "Simulated power under four patterns of benefit. The Spearman correlation of the endpoints is "
    "positive when responders live longer, as they usually do.",
    "Four panels. The combined test leads when both endpoints gain, trails when one does, and "
    "loses power as the association grows.",
)

# %% [markdown]
# ## Where it wins and loses

# %% jupyter={"source_hidden": true} tags=["presentation"]
patterns = "\n".join(
    f"- **{name.capitalize()}:** response {d.p1:g}, hazard ratio {d.hazard_ratio:g}"
    + (f" from month {d.delay:g}." if d.delay else ".")
    for name, d in effects.items()
)
expect(
    study.CANDIDATES == ({"wb": 0.5}, {"wb": 1}, {"wb": 0}, {"wb": 0, "gam": 1}),
    "these are the candidates",
)
say(f"""
Every test sees the same trials, with {study.PATIENTS} patients in equal arms and the level
{study.ALPHA}. Accrual takes {study.BASE.accrual} months, the trial closes at {study.BASE.duration},
and survival is compared up to τ = {study.TAU}. On control the response rate is {study.BASE.p0:g},
and survival is exponential with a median of {study.BASE.median} months. On treatment:

{patterns}

The combined test has equal weights. Bonferroni's tests each endpoint at half the level. The broad
maximum test takes the best of the combined test, each endpoint alone, and survival weighted towards
late times, and allows for that choice.
""")

# %% jupyter={"source_hidden": true} tags=["presentation"]
regret = power.rsub(power.max(axis=1), axis=0).max()
expect(
    regret.idxmin() == "maximum" and (single.bonferroni > single.combined).all(),
    "the maximum test is the safest",
)
expect(
    all(power.loc[effect].combined.is_monotonic_decreasing for effect in effects),
    "power falls with the association",
)
expect(
    late.combined.iloc[-1] < late.binary.iloc[-1] and (late.logrank > late.survival).all(),
    "the log-rank test is better for late effects",
)
survival_only = power.loc["survival only"]
expect(
    (survival_only.idxmax(axis=1) == "logrank").all(),
    "the log-rank test is best for survival alone",
)
say(f"""
**Both gain.** The combined test leads, but gains less the more the endpoints tell the same story.
Its power falls from {fixed(both.combined.iloc[0])} to {fixed(both.combined.iloc[-1])} as the
correlation rises from {fixed(both.index[0], 1)} to {fixed(both.index[-1], 1)}.

**One gains.** Half the weight goes to noise. Power is {span(single.combined, 2)}, against
{span(right_endpoint, 2)} for the endpoint that gains and {span(single.bonferroni, 2)} for
Bonferroni, which does not need to know which that is. When only survival gains, under proportional
hazards, the log-rank test is best, at {span(survival_only.logrank, 2)}.

**Survival gains late.** The curves part late, where the default weight fades, so the survival part
alone has power {span(late.survival, 2)}, well below log-rank's {span(late.logrank, 2)}. Response
makes up for it, and the combined test reaches {span(late.combined, 2)}; at the strongest
association it does no better than response alone. If a delay is expected, weight late times with
`gam=1`.

**Not knowing.** At its worst the broad maximum test is {fixed(regret.maximum)} behind the best test
for a scenario. The same figure is {fixed(regret.bonferroni)} for Bonferroni,
{fixed(regret.combined)} for the combined test and {fixed(regret.logrank)} for log-rank. The default
maximum test, with only two candidates, the combined test and late survival, has none for
response alone. When only response gains its power is {span(of_two["response only"], 2)}, up to
{fixed((power.binary - of_two)["response only"].max())} behind the test of response.
""")

# %% [markdown] tags=["aside"]
# ### Every test, in every scenario
#
# The larger z takes the better endpoint, and allows for their correlation. Net benefit compares all
# pairs of patients, on survival first and then on response. It and the log-rank test use all
# follow-up; the others stop at τ.

# %% jupyter={"source_hidden": true} tags=["presentation"]
short = NAMES | {"maximum": "Broad", "bonferroni": "Bonf.", "restricted_mean": "RMST"}
rows = power[list(NAMES)].rename(columns=short).map(fixed).reset_index()
rows["spearman"] = [fixed(s, 1) for s in rows.spearman]
rows["effect"] = rows.effect.str.capitalize().mask(rows.effect.duplicated(), "")
table(
    rows.rename(columns={"effect": "Benefit", "spearman": "Corr."}).rename_axis(columns=None),
    f"Simulated power in {compared.replicates.min():,} trials a row. The Monte Carlo standard "
    f"error (MCSE) is at most {fixed(compared.mcse.max(), 3)}, and there were "
    f"{counted(compared.failed.sum(), 'failure')}. Corr. is the Spearman correlation, Broad the "
    "broad maximum test, Bonf. Bonferroni's split, RMST the test of restricted mean survival "
    "time, and Survival the combined test's own survival part.",
    index=False,
)

# %% [markdown]
# The combined test has three other forms, described on [the page on small
# trials](../notebooks/inference.py). They have much the same power in a trial of this size.

# %% jupyter={"source_hidden": true} tags=["presentation"]
forms = pd.read_csv("../data/simulated/power_resampled.csv").set_index("test")
expect(
    (abs(forms["mean"] - forms["mean"].combined) < 0.03).all(), "the forms have much the same power"
)
cells = forms.apply(lambda row: f"{row['mean']:.3f} ({row.mcse:.3f})", axis=1)
table(
    cells.rename(str.capitalize).rename_axis(None).to_frame().T,
    f"Simulated power (MCSE) when {forms.effect.iloc[0]}, with Spearman correlation "
    f"{forms.spearman.iloc[0]}: {forms.replicates.min():,} trials, {forms.failed.sum()} failures.",
    index=False,
)

# %% [markdown]
# For one design of your own, the same comparison is one call:

# %%
both_gain = replace(study.BASE, p1=0.25, hazard_ratio=0.75, spearman=0.4)
others = ["combined", "binary", "survival", "bonferroni", "logrank"]
own = both_gain.simulate_power(300, tau=30, tests=others, replicates=replicates, rng=seed)

# %% jupyter={"source_hidden": true} tags=["presentation"]
table(
    own[["power", "mcse"]].map(fixed, digits=3).rename(NAMES).set_axis(["Power", "MCSE"], axis=1),
    f"Simulated power of that design in {replicates:,} trials, with the Monte Carlo error.",
)

# %% [markdown]
# ## Is the power formula right?
#
# [The formula](../docs/method.md#power) treats $z$ as normal. To check it, we
# size many designs by the formula, and simulate each at that size.

# %%
grid = pd.read_csv("../data/simulated/power_formula.csv")
grid["formula"] = [
    study.design_of(row).power(row["n"], var_est=row["var_est"], **study.options_of(row))
    for row in grid.to_dict("records")
]
grid["error"] = grid.formula - grid["mean"]

# %% jupyter={"source_hidden": true} tags=["presentation"]
TOLERANCE = 0.02
pooled, unpooled = (grid[grid.var_est == name] for name in ("pooled", "unpooled"))
misses = grid[grid.error.abs() > TOLERANCE]
expect(
    pooled.error.abs().max() < TOLERANCE and (misses.var_est == "unpooled").all(),
    "the pooled formula is right",
)
say(f"""
**Yes, for the default, pooled variance:** it is within {fixed(pooled.error.abs().max(), 3)} of
simulation in all {len(pooled)} designs. With the unpooled variance it misses by more than
{TOLERANCE} in {len(misses)}, all with a rare response and unequal arms. Size such trials by
simulation, or keep the pooled variance.
""")

# %% [markdown] tags=["aside"]
# ### The formula's errors

# %% jupyter={"source_hidden": true} tags=["presentation"]
fig, axes = new_figure(1, 2, height=3.1, sharey=True)
for ax, rows, title in zip(axes, (pooled, unpooled), ("Pooled", "Unpooled"), strict=True):
    for (response, part), style in zip(rows.groupby("response"), SERIES_STYLES, strict=False):
        ax.plot(part.n, part.error, label=response, alpha=0.8, **style | {"linestyle": "none"})
    for level in (-TOLERANCE, 0, TOLERANCE):
        ax.axhline(level, **GUIDE)
    ax.set(title=f"{title} variance", xlabel="Patients", xscale="log")
    ax.xaxis.set_major_formatter("{x:,.0f}")
axes[0].set_ylabel("Formula minus simulation")
fig.legend(handles=axes[0].lines[:3], title="Response rates", loc="outside lower center", ncols=3)
figure(
    fig,
    f"The formula's error, with guides at ±{TOLERANCE}. Each point is {grid.replicates.min():,} "
    f"simulated trials, with a Monte Carlo standard error (MCSE) of at most "
    f"{fixed(grid.mcse.max(), 4)}.",
    "Errors against trial size. Pooled errors lie inside the guides; some unpooled errors with "
    "rare response lie below them.",
)

# %% jupyter={"source_hidden": true} tags=["presentation"]
rarest, highest_ratio = grid.response.min(), grid.ratio.max()
expect(
    (misses.response == rarest).all() and (misses.ratio == highest_ratio).all(),
    "the misses have rare response and unequal arms",
)
expect((misses.error < 0).all(), "the misses understate power")
over = unpooled.loc[unpooled.error.idxmax()]
say(f"""
With the pooled variance the mean absolute error is {fixed(pooled.error.abs().mean(), 4)}, where
simulation noise alone would give {fixed(pooled.mcse.mean() * np.sqrt(2 / np.pi), 4)}. With the
unpooled variance it is {fixed(unpooled.error.abs().mean(), 4)}. All {len(misses)} misses have rare
response and {highest_ratio:g}:1 allocation, so that the control arm has few responders from which
to estimate its own variance. There the formula understates power. It can also overstate it, by
{fixed(over.error, 3)} at worst, with response {over.response} and {over.ratio:g}:1 allocation.
""")

# %% jupyter={"source_hidden": true} tags=["presentation"]
worst = pd.concat([pooled.loc[[pooled.error.abs().idxmax()]], misses.sort_values("error")])
columns = {
    "Variance": worst.var_est,
    "Response": worst.response,
    "Ratio": worst.ratio.map("{:g}:1".format),
    "Patients": worst.n,
    "Formula": [fixed(x, 3) for x in worst.formula],
    "Simulated (MCSE)": worst.apply(lambda row: f"{row['mean']:.3f} ({row.mcse:.3f})", axis=1),
    "Error": [fixed(x, 3) for x in worst.error],
}
table(
    pd.DataFrame(columns),
    f"The worst pooled design, and every miss. Over the whole grid {pooled.failed.sum()} of "
    f"{pooled.replicates.sum():,} simulated trials gave no statistic, and are left out.",
    index=False,
)

# %% [markdown]
# ## Realistic assumptions, and the power for a claim
#
# Real accrual ramps up or pauses, an effect can grow or begin as harm, and dropout can differ
# between the arms. A regulator may also want a claim on survival itself, which needs both the
# combined test and that endpoint's own test to be significant. We size each such design for a power
# of 0.8 for each claim, and simulate it at that size.

# %%
claims = pd.read_csv("../data/simulated/power_claims.csv")
claims["formula"] = [
    study.piecewise_design(row.kind).power(row.n, study.TAU, claim=row.claim)
    for row in claims.itertuples()
]

# %% jupyter={"source_hidden": true} tags=["presentation"]
largest = (claims.formula - claims["mean"]).abs().max()
expect(largest < TOLERANCE, "the formula is right for each claim")
say(f"""
The formula is within {fixed(largest, 3)} of simulation in all {len(claims)} cases, although the
curves cross in some. [The table](#claims) also shows that a claim on survival can need far more
patients than the combined test does.
""")
cells = claims.n.map("{:,}".format) + " (" + claims["mean"].map(lambda x: fixed(x, 3)) + ")"
by_claim = claims.assign(cell=cells).pivot(index="kind", columns="claim", values="cell")
by_claim = by_claim.loc[claims.kind.unique(), claims.claim.unique()]
table(
    by_claim.rename(index=str.capitalize, columns=str.capitalize).rename_axis("Design"),
    "The sample size by formula for each claim, with its simulated power in parentheses. Each "
    f"power has a Monte Carlo standard error of {fixed(claims.mcse.max(), 3)} or less.",
    name="claims",
)

# %% [markdown]
# ## The authors' own power study
#
# The paper has no power study, but its authors published one in 2021 in their repository,
# MartaBofillRoig/SurvBin. It has 250 patients in each arm, a Clayton copula, uniform censoring from
# 0 to 3, $\tau$ = 1 and the one-sided level 0.05. A gain is a hazard ratio of 0.75, or a response
# rate that is 0.075 higher. We repeat every setting with as many trials, 1,000, and with the pooled
# variance.

# %%
later = pd.read_csv("../data/simulated/later_power.csv")  # run_study(STUDIES["later_power"])
theirs = pd.read_csv("../data/paper/later_powers.csv", index_col="case")

# %% jupyter={"source_hidden": true} tags=["presentation"]
CASES = {
    (1, "theirs"): "1. Both gain",
    (2, "theirs"): "2. Survival only",
    (3, "theirs"): "3. Response only",
    (4, "theirs"): "4. Late effect, by their generator",
    (4, "delayed"): "4. Late effect, by a true delay",
}
medians = {
    (*key, method): quantile_of_scenarios(
        select(later, case=key[0], generator=key[1], method=method), ["a", "p0", "theta"]
    )
    for key in CASES
    for method in ("r", "influence")
}
rows = {
    name: [
        fixed(theirs["median"][case], 3) if generator == "theirs" else "–",
        *("{:.3f} ({:.3f})".format(*medians[case, generator, m]) for m in ("r", "influence")),
    ]
    for (case, generator), name in CASES.items()
}
table(
    pd.DataFrame(rows, ["The authors' median", "As R SurvBin (MCSE)", "Default (MCSE)"]).T,
    "Median power over the settings of each case. The first column is our summary of the authors' "
    "published results, and the others are our simulation, with Monte Carlo standard errors "
    "(MCSE).",
)
gaps = {case: medians[case, "theirs", "r"].mean - theirs["median"][case] for case in (1, 2, 3, 4)}
errors = max(abs(gap) / medians[case, "theirs", "r"].mcse / 2**0.5 for case, gap in gaps.items())
expect(errors < 3, "the authors' medians are reproduced")
by_shape = select(later, case=4, generator="theirs", method="r").groupby("a")["mean"].mean()
by_theta = later.query("case < 4").pivot_table("mean", "theta", "method")
extra = by_theta.r - by_theta.influence
say(f"""
Computed as R SurvBin does, our medians are within {fixed(max(map(abs, gaps.values())), 3)} of
theirs in all four cases. That is at most {fixed(errors, 1)} standard errors of a difference, so
Monte Carlo error explains it.

The default has a little less power: by {fixed(extra.iloc[0], 3)} on average with no association,
and by {fixed(extra.iloc[-1], 3)} with the strongest. R SurvBin underestimates the correlation
there, which also [raises its type I error rate](../notebooks/covariance.py).

Case 4 is meant as an effect that starts at time 0.5. Their code draws the treated arm as an early
and a late group of fixed size, and applies the hazard ratio to the late group's whole cumulative
hazard. That is a stronger effect than a delay, above all at Weibull shape 2, and it also weakens
the association. Drawn that way, our mean power is {fixed(by_shape[1])} at shape 1 and
{fixed(by_shape[2])} at shape 2, and theirs {fixed(theirs.mean_shape_1[4])} and
{fixed(theirs.mean_shape_2[4])}. So their figures are right for what they simulated. For a hazard
that truly changes at 0.5, use the table's last row.
""")

# %% [markdown] tags=["aside"]
# ## Sizing a trial like the ipilimumab one
#
# As supplied, the response rates, control median and allocation are those of the [ipilimumab
# trial](../notebooks/ipilimumab.py) (Hodi et al., 2010). The rest are assumptions: in particular, a
# benefit that starts after the months in which that trial's curves overlap, and is then somewhat
# stronger than its overall hazard ratio. They are the parameters `assumed` and `analysis` above. To
# plan your own trial, change them, or give the same numbers to `survbin power`.

# %%
design = Design(**assumed)
n = design.sample_size(target, wb=wb, alpha=alpha, **analysis)
best = design.best_wb(**analysis)

# %%
tests = {"tests": ["combined", "logrank"], "replicates": replicates, "rng": seed}
check = design.simulate_power(n, wb=wb, alpha=alpha, **analysis, **tests)
expected = design.expected(n, analysis["tau"])

# %% jupyter={"source_hidden": true} tags=["presentation"]
listed = ", ".join(
    f"`{key}={x:.3g}`" if isinstance(x, float) else f"`{key}={x}`"
    for key, x in (assumed | analysis).items()
)
say(f"""
With {listed} and $ω_b$ = {wb}, **{n:,} patients** give power {target} at level {alpha}. In
{check.replicates.combined:,} simulated trials of that size the combined test has power
{fixed(check.power.combined, 3)} (MCSE {fixed(check.mcse.combined, 3)};
{counted(check.failed.combined, "failure")}), and the log-rank test {fixed(check.power.logrank, 3)}
({fixed(check.mcse.logrank, 3)}). The best weight on response is {fixed(best)}, which would need
{design.sample_size(target, wb=best, alpha=alpha, **analysis):,} patients. For standardised effects
$δ_b$ and $δ_s$ with correlation $r$, the best weights are proportional to $δ_b - r δ_s$ and $δ_s -
r δ_b$ where both are positive. Equal effects thus call for equal weights, as the paper's section
4.1 says. [The table](#expected) shows what the trial expects, and [the figure](#curves) how its
power varies.
""")

# %% jupyter={"source_hidden": true} tags=["presentation"]
headings = ["Patients", "Responders", "Events", "Events by τ", "At risk at τ"]
shown = expected.map(fixed, digits=0).set_axis(headings, axis=1).rename(str.capitalize)
table(
    shown,
    "What the planned trial expects to see. Each number is rounded, so the arms may not add up to "
    "the total.",
    name="expected",
)
rates = expected.loc["total", ["responders", "events_by_tau"]] / n
if reasons := all_reasons(*design.arm_sizes(n), *rates, design.correlation(**analysis)):
    warn(
        "Plan to analyse this trial [by permutation](../notebooks/inference.py): "
        f"{', and '.join(reasons)}. The powers here are those of the normal approximation; check "
        "the permutation test's with `survbin power --simulate 1000 --tests permutation`."
    )

# %% jupyter={"source_hidden": true} tags=["presentation"]
fig, (by_size, by_weight) = new_figure(1, 2, height=3.5, sharey=True)
sizes, omegas = np.linspace(n / 5 + 2, 2 * n, 10).astype(int), np.linspace(0, 1, 11)
for omega, style in zip(sorted({0, wb, 0.5, 1}), SERIES_STYLES, strict=False):
    curve = [design.power(size, wb=omega, alpha=alpha, **analysis) for size in sizes]
    by_size.plot(sizes, curve, label=f"$ω_b$ = {omega:g}", **style)
for size, style in zip((n // 2, n), SERIES_STYLES, strict=False):
    curve = [design.power(size, wb=omega, alpha=alpha, **analysis) for omega in omegas]
    by_weight.plot(omegas, curve, label=f"{size:,} patients", **style)
by_size.set(xlabel="Patients", ylabel="Power", ylim=(0, 1))
by_weight.set(xlabel="Weight on response, $ω_b$")
for ax, mark in ((by_size, n), (by_weight, best)):
    ax.axhline(target, **GUIDE)
    ax.axvline(mark, **GUIDE)
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, -0.25),
        ncols=1 + (ax is by_size),
        columnspacing=0.8,
    )
figure(
    fig,
    "Power by formula. The guides mark the target, the planned size and the best weight.",
    "Power rising with the number of patients for several weights, and power against the weight "
    "on response for two sizes.",
    name="curves",
)

# %% [markdown]
# The association is seldom known in advance, and the expected gain in response may not come. [The
# table](#variants) shows what each would do to the plan.

# %%
variants = {"As assumed": design}
variants |= {f"Spearman {s}": replace(design, spearman=s) for s in (0, 0.8)}
variants["Half the gain in response"] = replace(design, p1=(design.p0 + design.p1) / 2)
variants["No gain in response"] = replace(design, p1=design.p0)

# %%
powers = {
    f"Weight {omega:g}": {
        name: variant.power(n, wb=omega, alpha=alpha, **analysis)
        for name, variant in variants.items()
    }
    for omega in sorted({0, wb, 0.5})
}

# %% jupyter={"source_hidden": true} tags=["presentation"]
table(
    pd.DataFrame(powers).map(fixed),
    f"Power by formula with {n:,} patients, by the weight on response.",
    name="variants",
)

# %% [markdown] tags=["aside"]
# ## The studies' scenarios and code

# %% jupyter={"source_hidden": true} tags=["presentation"]
show_studies("power_compared", "power_resampled", "power_formula", "power_claims", "later_power")

# %% [markdown]
# ## Limitations
#
# - The comparison of tests has one trial size and one control arm, and where both endpoints gain
#   their effects are of similar strength. That favours equal weights; compare tests under your own
#   design with `Design.simulate_power`.
# - A rejection by the combined test shows a benefit on at least one endpoint. A claim about
#   survival itself needs the closed test, whose power is at most that of the survival part.
# - Formula and simulation share one model: known rates of accrual, independent dropout, a copula,
#   and response known for everyone. Their agreement does not show that a real trial follows it.
# - Simulated curves are carried on to τ if follow-up ends sooner. There are no strata, and [interim
#   analyses](../notebooks/interim.py) have a page of their own.
# - The weights must be fixed before the data are seen.
