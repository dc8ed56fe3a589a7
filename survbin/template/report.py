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

# %% [markdown] tags=["analyst"]
# ## The analysis in Python
#
# First we read the patients whom the plan analyses. The table has the columns `time`, `status`,
# `binary` (the response) and `treat`, beside the id and the file's other columns. We do not display
# it, so that the report holds no patient's row.

# %% tags=["analyst"]
from survbin import family_test, lstats, sequential_test
from survbin.analysis import analyze, arguments_of, read_patients

patients = read_patients(plan)
list(patients.columns)

# %% [markdown] tags=["analyst"]
# The plan also gives the arguments of its test, such as the end of the period, `tau`, and the
# weight of response, `wb`. The test is `lstats`, unless the plan has interim analyses or several
# hypotheses. A positive statistic favours treatment.

# %% tags=["analyst"]
arguments = arguments_of(plan)
if "looks" in arguments:
    result = sequential_test(**arguments, data=patients)
elif "hypotheses" in arguments:
    result = family_test(**arguments, data=patients)
else:
    result = lstats(**arguments, data=patients)
result

# %% [markdown] tags=["analyst"]
# `analyze` runs that same test, and adds the effects and all else that the plan asks for, such as
# a permutation test. The report's sections are made from its result.

# %% tags=["analyst"]
analysis = analyze(plan)

# %% [markdown] tags=["analyst"]
# An analysis of your own starts from `patients`, as this table does. Copy the cell to the place in
# the report where you want it. Without the tag `analyst`, it goes into the Word and PDF files too.

# %% tags=["analyst"]
from survbin.report import table

counts = patients["treat"].map({0: "Control", 1: "Treatment"}).value_counts().sort_index()
table(counts.rename_axis("Arm").to_frame("Patients"), "The patients who were read, by arm.")

# The test without one subgroup: lstats(**arguments, data=patients[patients["stage"] != "IV"])
# The whole analysis with another key: analyze(plan, test={"tau": 18})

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
