# %% [markdown]
# # Response and survival: trial report

# %% tags=["parameters", "presentation"]
# `survbin report` sets this. Edit the rest as you like: it runs the copy beside the plan.
plan = "plan.toml"

# %%
from survbin.analysis import analyze

analysis = analyze(plan)

# %% tags=["presentation", "lead"]
# Each call of `show` is one section. For your own tables and figures, see `help(survbin.report)`.
from survbin.report import show

show(analysis, "title")

# %% [markdown]
# ## Conclusion

# %% tags=["presentation"]
show(analysis, "conclusion")

# %% tags=["presentation"]
show(analysis, "looks")
show(analysis, "estimand")

# %% [markdown]
# ## Patients

# %% tags=["presentation"]
show(analysis, "patients")
show(analysis, "baseline")

# %% [markdown]
# ## The two endpoints
#
# The mean within a window (the restricted mean) is the average time that patients spent free of
# the event in that window. [](#arms) and [](#curves) describe each arm, and [](#effects) compares
# them.

# %% tags=["presentation"]
show(analysis, "arms")
show(analysis, "curves")
show(analysis, "milestones")
show(analysis, "response_times")

# %% tags=["presentation"]
show(analysis, "effects")
show(analysis, "adjustment")

# %% [markdown]
# ## The planned test
#
# Each endpoint gives a z, its difference between the arms in standard errors, which is positive
# when treatment does better. The test adds the two with the planned weights, allowing for their
# correlation. An endpoint counts as shown only if both its own test and the combined test are
# significant; its adjusted p-value takes account of that ([](#planned)). [](#weight) shows how much
# each time counts.

# %% tags=["presentation"]
show(analysis, "test")
show(analysis, "weight")
show(analysis, "supporting_tests")

# %% [markdown]
# ## Sensitivity analyses
#
# Each row of [](#sensitivity) changes one choice and keeps the rest as planned. These analyses are
# exploratory: their p-values are not adjusted, and picking the smallest would overstate the
# evidence.

# %% tags=["presentation"]
show(analysis, "sensitivity")
show(analysis, "tipping_point")
show(analysis, "association")

# %% tags=["presentation"]
show(analysis, "subgroups")

# %% [markdown]
# ## Events by response
#
# [](#landmark) shows how the endpoints are related. Response is not randomised, so it cannot
# show that responding changes the time to the event.

# %% tags=["presentation"]
show(analysis, "landmark")

# %% [markdown]
# ## Methods

# %% tags=["presentation"]
show(analysis, "methods")

# %% [markdown]
# ## Limitations
#
# - The error rate holds only if the weights, τ and the direction of the test were chosen before
#   the data were seen. This report cannot tell whether they were.
# - Censoring is assumed to be unrelated to survival and to response, within each arm.
# - The test of survival says nothing about times after τ.
# - A gain on one endpoint can outweigh a loss on the other, so read both effects.

# %% tags=["presentation"]
show(analysis, "columns")

# %% [markdown]
# ## Record
#
# The plan, the SHA-256 hash of each data file and of any `derive.py`, and the software.

# %% tags=["presentation"]
show(analysis, "record")

# %% tags=["nbval-ignore-output", "presentation"]
# Not compared by the check, so that it can tell whether newer packages give the same results.
show(analysis, "versions")
