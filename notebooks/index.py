# %% [markdown]
# # Response and survival in one test
#
# A trial often asks two things of a treatment: do more patients respond, and do they live longer?
# Bofill Roig and Gómez Melis (2020) join a test of proportions and a weighted Kaplan-Meier test
# into one nonparametric test. These pages rebuild their paper in Python with `survbin`, check it,
# and take it further. Each number is computed by the code folded beneath it, or names its source.

# %% tags=["parameters"]
data = "../data"

# %%
from pathlib import Path

import pandas as pd

from survbin.formatting import fixed, percent
from survbin.reporting.ipilimumab import Ipilimumab, analyse
from survbin.reporting.page import say, table
from survbin.reporting.simulated import median_size, select
from survbin.simulation.copulas import Copula

example = Ipilimumab(Path(data, "ipilimumab"))
patients = example.typical_patients()
result = analyse(patients)
sizes, association, stress = (
    pd.read_csv(Path(data, "simulated", f"{name}.csv"))
    for name in ("paper_size", "association", "stress")
)
by_method = association.query("measure == 'size_0.05'").groupby("method")["mean"]


def span(values, digits=3):
    return f"{fixed(values.min(), digits)} to {fixed(values.max(), digits)}"


size_of = {method: span(values) for method, values in by_method}

# %%
say(f"""
**The idea holds, and one formula needs correcting.** The paper's example reaches the same
conclusion from reconstructed patients (z = {fixed(result.statistic)}), and its simulation study
is reproduced. But our derivation gives another covariance between the two statistics than the
one printed, and the difference shows when response and survival are associated. The rate of false
rejections should be 0.05. Over simulated associations of either sign, some stronger than the paper
studied, it runs from {size_of["paper"]} with the printed formula, and from {size_of["influence"]}
with the correction that is our default.
""")

# %% [markdown]
# ## Reading order
#
# 1. [The method](method.html): the question, and the test worked by hand.
# 2. [Ipilimumab](ipilimumab.html): the paper's example, from a published figure to a p-value.
# 3. [Size study](paper_size.html): the paper's simulation of false rejections, in full.
# 4. [Covariance](covariance.html): the correction, derived and measured.
# 5. [Small trials](inference.html): how far the tests and intervals can be trusted.
# 6. [Power](power.html): when combining helps, when it hurts, and how to size a trial.
# 7. [Your own trial](template.html): the report that `survbin` writes, on simulated data.
#
# ## The paper, claim by claim
#
# *Size* is how often a test rejects when treatment does nothing; here it should be 0.05. The size
# study is compared using `method="r"`, since the authors' software produced the paper's numbers.

# %%
like_r = select(sizes, method="r")
table2 = pd.read_csv(Path(data, "paper", "table2.csv"))
quartiles = pd.read_csv(Path(data, "paper", "quartiles.csv"), index_col="quantile")["size"]
our_quartiles = like_r["mean"].quantile(quartiles.index)
cells = table2.melt(["factor", "level"], var_name="var_est")
cells["ours"] = [
    median_size(like_r, c.factor, c.level, var_est=c.var_est).mean for c in cells.itertuples()
]
by_variance = like_r.groupby("var_est")["mean"].median()

# %%
default = stress.query("method == 'influence' and measure == 'size_0.025'")
rare = default[default.case.str.endswith("larger treatment arm")].set_index("var_est")["mean"]
late = stress.query("case == 'late start' and method == 'paper' and measure == 'zs_squared'")
captured = 1 / late.query("var_est == 'pooled'")["mean"].item()
spearman = [-Copula("frank", theta).spearman for theta in (0.001, 2, 3)]
scenarios = len(like_r.query("var_est == 'pooled'"))


def listed(values, digits=3):
    return ", ".join(fixed(value, digits) for value in values)


def agreement(ours, published, tolerance=0.005):
    gap = max(abs(a - b) for a, b in zip(ours, published, strict=True))
    return f"{'Agrees' if gap <= tolerance + 1e-9 else 'Differs'}: within {fixed(gap, 3)}"


def show(rows, caption):
    linked = {f"[{claim}]({page}.html)": rest for claim, page, *rest in rows}
    frame = pd.DataFrame(linked, ["Published", "Ours", "Agreement"]).T.rename_axis("In the paper")
    table(frame, caption, markdown=True)


# %%
show(
    [
        ("Figure 1", "method", "Two follow-up layouts", "Redrawn, and analysed", "Agrees"),
        (
            "Special cases (sections 2, 4)",
            "method",
            "Pocock, Logan, Pepe–Fleming, Shen–Cai, restricted means",
            "Each computed",
            "Agrees",
        ),
        (
            "Lemma 3.1",
            "covariance",
            "An estimated weight can be treated as fixed",
            f"Size {size_of['influence']} with estimated weights",
            "Consistent",
        ),
        (
            "Theorems 3.2, 3.4: covariance",
            "covariance",
            "Gives the nominal size",
            f"Size {size_of['paper']}",
            "**Corrected**",
        ),
        (
            "Theorems 3.2, 3.4: survival variance",
            "covariance",
            "Sums from τ₀",
            f"With τ₀ > 0, {percent(captured, 0)} of the true variance in our scenario",
            "Agrees at τ₀ = 0, given a missing 1/n; else **corrected**",
        ),
        (
            "Theorem 3.3",
            "covariance",
            "The mean under alternatives",
            "Needs the arms' shares and the standard deviations",
            "**Corrected**",
        ),
        (
            "Theorem 3.5",
            "covariance",
            "Detects a gain on either endpoint",
            "Unless harm on the other cancels it",
            "Qualified",
        ),
        (
            "Section 4.1",
            "power",
            "Equal shares are best for equal standardised effects",
            "A special case of the best shares for any effects",
            "Agrees",
        ),
        (
            "Discussion",
            "inference",
            "Leaves open a test that always names an endpoint",
            "Provided",
            "Extended",
        ),
    ],
    "The theory, with a link to where each point is examined. Sizes are simulated.",
)

# %%
by_taub = cells.query("factor == 'taub' and var_est == 'pooled'")
medians = [arm.curve.median for arm in example.arms.values()]
show(
    [
        (
            "Figure 2",
            "ipilimumab",
            "Survival curves, overlapping at first",
            f"Redrawn; medians {listed(medians, 1)} months",
            "Agrees with the trial's " + listed(example.published.median_months, 1),
        ),
        (
            "The example's z",
            "ipilimumab",
            fixed(example.reported.paper_z),
            f"{fixed(result.statistic)} on our patients; "
            f"{fixed(example.reported.authors_z_r, 3)} on the authors', by their method",
            "Same conclusion; the digitisations differ",
        ),
        ("Table 1", "paper_size", "The scenarios", f"All {scenarios} run", "Agrees"),
        (
            "Spearman's correlations",
            "paper_size",
            "0, 0.32, 0.45",
            listed(spearman, 2),
            agreement(spearman, (0, 0.32, 0.45)),
        ),
        (
            "Quartiles of size",
            "paper_size",
            listed(quartiles),
            listed(our_quartiles),
            agreement(our_quartiles, quartiles),
        ),
        (
            "Table 2",
            "paper_size",
            span(cells.value),
            span(cells.ours),
            agreement(cells.ours, cells.value),
        ),
        (
            "Figure 3",
            "paper_size",
            rf"Pooled medians {listed(by_taub.value)} at $\tau_b$ = 0.5, 1",
            listed(by_taub.ours),
            agreement(by_taub.ours, by_taub.value),
        ),
        (
            "Pooled and unpooled variances",
            "covariance",
            "Similar sizes",
            f"{listed(by_variance)} in the [size study](paper_size.html); but by our default "
            f"method {listed(rare)} at level 0.025, with unequal arms and rare response",
            "Agrees for equal arms",
        ),
    ],
    "The example, from reconstructed patients, and the simulation study. Published values are "
    "those of Bofill Roig and Gómez Melis (2020); sizes agree if within 0.005, about two "
    "standard errors of a difference.",
)

# %% [markdown]
# ## Checking these pages
#
# In a clone of the project, `python run.py` recomputes every simulation and page, and should
# change no byte. `python run.py test` runs the notebooks again and compares each output with the
# one you are reading. `python run.py pdf` typesets them.
#
# **Reference.** Bofill Roig M, Gómez Melis G. A class of two-sample nonparametric statistics for
# binary and time-to-event outcomes. [arXiv:2002.01369](https://arxiv.org/abs/2002.01369), 2020.
# The method is theirs; this implementation, and any error in it, is ours.
