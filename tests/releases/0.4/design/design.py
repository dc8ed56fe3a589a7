# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Statistical design

# %% tags=["parameters", "presentation"]
# `survbin design` sets this. Edit the rest as you like: it runs the copy beside the plan.
plan = "plan.toml"

# %%
from survbin.analysis import design_trial

trial = design_trial(plan)

# %% tags=["presentation", "lead"]
from survbin.report import show

show(trial, "title")

# %% tags=["presentation"]
show(trial, "test")
show(trial, "estimand")
show(trial, "assumptions")

# %% tags=["presentation"]
show(trial, "sample_size")
show(trial, "other_tests")
show(trial, "looks")
show(trial, "simulation")
show(trial, "record")

# %% tags=["nbval-ignore-output", "presentation"]
show(trial, "versions")

# %% tags=["presentation"]
show(trial, "references")
