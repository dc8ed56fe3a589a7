"""A plan for the reference trial with entry times, sites, covariates and response times."""

from tests.method.trials import reference

TRIAL = reference("staggered")


def write_plan(folder, trial=TRIAL, response="", test="", more=""):
    trial.to_csv(folder / "trial.csv", index=False)
    (folder / "plan.toml").write_text(
        f"""format = 1
data = {{ file = "trial.csv", simulated = true }}
arms = {{ column = "treat", control = 0, treatment = 1 }}
[survival]
name = "survival"
time = "time"
unit = "months"
status = "status"
event = [1]
[response]
column = "binary"
responder = [1]
{response}
[test]
tau = 24
{test}
{more}
""",
        "utf-8",
    )
    return folder / "plan.toml"
