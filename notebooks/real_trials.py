# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The test on real trials
#
# The other pages use simulated or reconstructed patients. What does the combined test find in
# randomised trials whose patients' data are public, beside the tests that one would use instead?
# Each comparison gives two test statistics: a z for response and a z for survival. A positive z
# favours treatment, and a z above 1.96 is significant at the one-sided level 0.025.

# %% [markdown]
# ## When to choose this test
#
# - **Choose it** if you expect both endpoints to gain by a similar number of standard errors, and a
#   claim on the two together would be of use. It then has [the most power](../notebooks/power.py).
# - **Choose the broad maximum test or Bonferroni's split** if either endpoint may gain alone.
# - **Choose a test of survival** if the trial must show longer survival. A gain in response cannot
#   supply that claim.

# %% [markdown]
# ## The rules
#
# The same rules apply to every trial, and no trial was dropped.
#
# - The two endpoints have equal weights, and survival has the default weight function.
# - Survival is compared up to $\tau$ = 2 years. Where an arm's follow-up ends sooner, $\tau$ is
#   that time.
# - Every test is one-sided at level 0.025, with no strata or covariates. A missing response counts
#   as no response.
# - Response is tumour response in the colorectal and lung trials (OAK and POPLAR), and complete
#   remission in CALGB 8923. ACTG 175 has none, so we derive one: a rise of 50 CD4 cells or more by
#   week 20. Its event is progression or death.
#
# This page reads our stored summaries, which hold no patient's record.

# %%
import pandas as pd

trials = pd.read_csv("../data/real/comparisons.csv", index_col="comparison")
significant = trials.filter(regex="^p_") <= 0.025
counts = significant.groupby(trials.source, sort=False).sum()

# %% jupyter={"source_hidden": true} tags=["presentation"]
import numpy as np

from survbin.report import figure, fixed, new_figure, p_value, say, table, text
from survbin.reporting.kit.idea import rejection_region
from survbin.reporting.kit.page import expect
from survbin.reporting.kit.simulated import span
from survbin.reporting.kit.style import SERIES_STYLES

TESTS = {
    "p_response": "Response alone",
    "p_survival": "Survival alone (weighted Kaplan-Meier)",
    "p_combined": "The combined test",
    "p_closed_response": "Closed test: claim on response",
    "p_closed_survival": "Closed test: claim on survival",
    "p_bonferroni": "Bonferroni: either endpoint at half the level",
    "p_larger": "The larger z, allowing for the correlation",
    "p_logrank": "Log-rank test, over all follow-up",
    "p_net_benefit": "Net benefit: survival first, then response",
}
bowel, colorectal = counts.loc["Colorectal"], trials.query("source == 'Colorectal'")
oak, r = trials.loc["OAK"], trials.correlation.median()


# %% jupyter={"source_hidden": true} tags=["presentation", "lead"]
drawing, axes = new_figure(height=4.3)
rejection_region(axes, r, (-2, 9), (-2, 6.2), rivals=True)
for (source, own), style in zip(trials.groupby("source", sort=False), SERIES_STYLES, strict=False):
    axes.plot(own.z_response, own.z_survival, label=source, **style | {"linestyle": "none"})
drawing.legend(loc="outside lower center", ncols=3, columnspacing=0.8)
figure(
    drawing,
    f"Each of {len(trials)} real comparisons. A test rejects above, or to the right of, its line. "
    f"The combined test's region is drawn for the median correlation, {fixed(r)}; each trial is "
    "tested with its own.",
    "Most colorectal trials have a larger z for response than for survival. The lung trials gain "
    "on survival only, and the HIV trial on both.",
)
expect(bowel.p_bonferroni > bowel.p_combined > bowel.p_logrank, "the tests rank as described")
say(f"""
- **A significant combined test often rests on response alone, and does not show longer survival.**
  Of {len(colorectal)} colorectal comparisons, it is significant in {bowel.p_combined}. Survival
  is significant too in {bowel.p_closed_survival} of those.
- **Two simpler tests were significant more often there:** response alone in {bowel.p_response}, and
  either endpoint at half the level (Bonferroni) in {bowel.p_bonferroni}. The log-rank test was
  significant in only {bowel.p_logrank}.
- **Where only survival improves, the log-rank test is much the stronger.** In the OAK lung cancer
  trial its p-value is {p_value(oak.p_logrank)}, and that of the combined test is
  {p_value(oak.p_combined)}.
""")

# %% [markdown]
# ## What each test finds
#
# The *closed test* allows a claim on an endpoint if both that endpoint's test and the combined test
# are significant. *Net benefit* (Buyse 2010) compares each treated patient with each control. The
# one who is known to have lived longer wins; if that is not known, a responder beats a
# non-responder.

# %% jupyter={"source_hidden": true} tags=["presentation"]
sizes = trials.source.value_counts()
table(
    counts[list(TESTS)]
    .T.rename(index=TESTS, columns=lambda x: f"{x} ({sizes[x]})")
    .rename_axis(columns=None),
    "The number of significant comparisons, out of the number in brackets. These counts are not "
    "power: the true effects are unknown and differ between trials. Colorectal comparisons 4 and "
    "32 share their controls, as do 8 and 38, and the three of ACTG 175.",
)

# %% [markdown] tags=["aside"]
# ### Every comparison

# %% jupyter={"source_hidden": true} tags=["presentation"]
shorter = trials.query("tau < 2")
effects = {
    "Patients": trials.n0 + trials.n1,
    "Response, points": (100 * trials.response_difference).map(fixed, digits=1),
    "z for response": trials.z_response.map(fixed),
    "RMST, months": (12 * trials.rmst_difference).map(fixed, digits=1),
    "z for survival": trials.z_survival.map(fixed),
    "Correlation of the z's": trials.correlation.map(fixed),
    "Net benefit": trials.net_benefit.map(fixed),
}
table(
    pd.DataFrame(effects).rename_axis("Comparison"),
    "The effects: differences in the response rate, in percentage points, and in the restricted "
    "mean survival time (RMST) up to τ. "
    + " ".join(f"In {name}, τ is {fixed(tau)} years." for name, tau in shorter.tau.items()),
)

# %% jupyter={"source_hidden": true} tags=["presentation"]
short = [
    "Combined",
    "Closed: response",
    "Closed: survival",
    "Bonferroni",
    "Larger z",
    "Log-rank",
    "Net benefit",
]
cells = trials[list(TESTS)[2:]].map(lambda p: f"**{p_value(p)}**" if p <= 0.025 else p_value(p))
table(
    cells.set_axis(short, axis=1).rename_axis("Comparison"),
    "One-sided p-values, in bold where significant. Those of the closed test, of Bonferroni's "
    "split and of the larger z are adjusted for the two endpoints.",
    markdown=True,
)

# %% [markdown]
# ## The type I error rate on real patients
#
# If we permute the treatment labels of a real trial, treatment has no effect by construction. The
# ties, the censoring and the association of the endpoints are still those of real patients. The
# test should then reject in 0.025 of the permutations.

# %%
rates = trials.filter(like="null_")

# %% jupyter={"source_hidden": true} tags=["presentation"]
permutations, patients = trials.permutations.min(), trials.n0 + trials.n1
large, worst = rates[patients >= 200], rates.null_combined.idxmax()
say(f"""
With {permutations:,} permutations of each trial, a rate has a Monte Carlo standard error of about
{fixed(np.sqrt(0.025 * 0.975 / permutations), 4)}. The combined test's mean rate is
{fixed(rates.null_combined.mean(), 4)}. In the comparisons with 200 patients or more, from all the
trials, it is {span(large.null_combined, 3)}. The highest, {fixed(rates.null_combined.max(), 4)}, is
in {worst}, which has {patients[worst]} patients. The test of response alone is less steady, at
{span(rates.null_response, 3)}, because a small trial has few responders. For a small trial, [use
the permutation test](../notebooks/inference.py).
""")
drawing, axes = new_figure(height=2.3)
axes.semilogx(patients, rates.null_combined, "o", color=SERIES_STYLES[0]["color"], markersize=4)
axes.axhline(0.025, color="grey", linestyle=":")
axes.set(xlabel="Patients", ylabel="Rejection rate", ylim=(0, 0.05))
axes.set_xticks([20, 50, 100, 200, 500, 1000], [20, 50, 100, 200, 500, 1000])
figure(
    drawing,
    "How often the combined test rejects when each real trial's treatment labels are permuted.",
    "The rates lie near 0.025, and a little above it in the smallest trials.",
)

# %% [markdown]
# ## The association to assume
#
# A sample size needs the association of response with survival, which `Design` calls `spearman`. It
# is larger than the correlation of the two z's. We estimated it in each trial, by maximum
# likelihood under Frank's copula.

# %% jupyter={"source_hidden": true} tags=["presentation"]
summary = trials.groupby("source", sort=False).agg(
    **{
        "Comparisons": ("spearman", "size"),
        "spearman: median": ("spearman", lambda x: fixed(x.median())),
        "spearman: range": ("spearman", lambda x: span(x, 2) if len(x) > 1 else "–"),
        "Correlation of the z's: median": ("correlation", lambda x: fixed(x.median())),
    }
)
table(summary.rename_axis("Trials"), "The association in the real trials.")
cancer = trials[(trials.source != "HIV") & (patients >= 50)].spearman
say(f"""
In the cancer comparisons with 50 patients or more, `spearman` is {span(cancer, 2)}, with median
{fixed(cancer.median())}. A stronger association needs more patients. So with no pilot trial, assume
at least that median; the 0.4 that `survbin new --design` drafts is only an example.
""")

# %% [markdown]
# ## Limitations
#
# These trials are the ones that we could obtain, and most are old trials of chemotherapy for one
# cancer. Other treatments may behave differently. Our analyses are not those of the trials' own
# protocols, and do not replace their published results.
#
# **Reference.** Buyse M. *Statistics in Medicine* 2010; 29: 3245–3257.
#
# ## The data
#
# The data belong to the trials' investigators. To recompute the summaries, put the files below
# under one folder, and run `python run.py real from=FOLDER`. It checks each file's hash.

# %% jupyter={"source_hidden": true} tags=["presentation"]
sources = pd.read_csv("../data/real/sources.csv", index_col="source")
items = [
    f"- **{row.Index}.** {text(row.credit)}. {text(row.obtain)}: `{row.file}`, whose SHA-256 hash "
    f"begins `{row.sha256[:10]}`."
    for row in sources.itertuples()
]
say("\n".join(items))
