# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Trial report

# %% tags=["parameters", "presentation"]
# `survbin report` sets this. Edit the rest as you like: it runs the copy beside the plan.
plan = "plan.toml"

# %%
from survbin.analysis import analyze

analysis = analyze(plan)

# %% tags=["presentation", "lead"]
# Each call of `show` is one section, and shows nothing unless the plan asks for it. For your own
# tables and figures, see `help(survbin.report)`.
from survbin.report import show

show(analysis, "title")

# %% tags=["presentation"]
show(analysis, "conclusion")
show(analysis, "main_table")
show(analysis, "curves")

# %% tags=["presentation"]
show(analysis, "findings")
show(analysis, "looks")
show(analysis, "estimand")

# %% tags=["presentation"]
show(analysis, "patients")
show(analysis, "baseline")

# %% tags=["presentation"]
show(analysis, "arms")
show(analysis, "milestones")
show(analysis, "response_times")
show(analysis, "effects")
show(analysis, "adjustment")
show(analysis, "assumptions")

# %% tags=["presentation"]
show(analysis, "test")
show(analysis, "supporting_tests")

# %% tags=["presentation"]
show(analysis, "sensitivity")
show(analysis, "tipping_point")
show(analysis, "association")

# %% tags=["presentation"]
show(analysis, "subgroups")

# %% tags=["presentation"]
show(analysis, "methods")
show(analysis, "limitations")

# %% tags=["presentation"]
show(analysis, "landmark")
show(analysis, "weight")

# %% tags=["presentation"]
show(analysis, "columns")
show(analysis, "record")
show(analysis, "look_record")

# %% tags=["nbval-ignore-output", "presentation"]
# Not compared by the check, so that it can tell whether newer packages give the same results.
show(analysis, "versions")

# %% tags=["presentation"]
show(analysis, "references")
