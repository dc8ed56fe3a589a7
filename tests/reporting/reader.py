"""Read a report's figures as its reader does, and work them out again without survbin."""

import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from survbin.analysis import analyze
from survbin.reporting.trial.blocks import Figure, Table
from survbin.reporting.trial.contents import blocks_of, names_for
from survbin.reporting.trial.terminal import as_text
from tests.analysis.staggered import write_plan
from tests.method import slow

ARMS = ("Old", "New")


def analyse(folder, trial, survival="", **parts):
    """The staggered trial's plan, with arms that have names. `survival` continues that table."""
    plan = write_plan(folder, trial.assign(treat=np.take(ARMS, trial.treat)), **parts)
    text = plan.read_text("utf-8").replace("[response]", f"{survival}\n[response]")
    named = text.replace("control = 0, treatment = 1", 'control = "Old", treatment = "New"')
    plan.write_text(named, "utf-8")
    return analyze(plan)


def figures(text):
    """The numbers in a text. Each equals whatever rounds to it."""
    found = re.finditer(r"-?\d+(?:,\d{3})*(?:\.(\d+))?", text.replace("−", "-"))
    return [
        pytest.approx(float(x[0].replace(",", "")), abs=0.5 * 10 ** -len(x[1] or "") + 1e-9)
        for x in found
    ]


def has_run(text, values):
    """Whether a text has these numbers, one after the other."""
    found = figures(text)
    return any(found[k : k + len(values)] == values for k in range(len(found)))


def row(table, *words):
    """The one row whose name has all these words."""
    (name,) = (x for x in table.index if all(word in x.casefold() for word in words))
    return table.loc[name]


def response(trial):
    """The difference in rates, its pooled variance, and each patient's influence on it."""
    arms, pooled = trial.groupby("treat").binary, trial.binary.mean()
    influence = (trial.binary - arms.transform("mean")) / arms.transform("size")
    return SimpleNamespace(
        difference=arms.mean()[1] - arms.mean()[0],
        variance=pooled * (1 - pooled) * (1 / arms.size()).sum(),
        influence=influence * (2 * trial.treat - 1),
    )


def survival(trial, tau):
    """The same for the difference in restricted means, which is the test's when eta = 0."""
    trial = trial.sort_values("treat", kind="stable")
    worked = slow.analyse(trial, lambda at: np.ones_like(at.t), 0, tau)
    f = trial.treat.var(ddof=0) * len(trial)
    return SimpleNamespace(
        difference=worked.u / f**0.5,
        variance=worked.pooled / f,
        influence=pd.Series(worked.influence, trial.index) * (2 * trial.treat - 1),
    )


def error(part):
    return np.linalg.norm(part.influence)


def z(part):
    return part.difference / part.variance**0.5


def combined(first, second):
    """The two endpoints' z's with equal weights, as one part."""
    both = (first.influence / error(first)).add(second.influence / error(second), fill_value=0)
    return SimpleNamespace(difference=z(first) + z(second), variance=both @ both, influence=both)


def blocks(result, *sections):
    return [block for name in sections or names_for(result) for block in blocks_of(result, name)]


def text(result, *sections):
    """All that a document says, or that these sections do, on one line."""
    parts = (x.caption if isinstance(x, Figure) else as_text(x) for x in blocks(result, *sections))
    return " ".join(" ".join(parts).split())


def tables(result, *sections):
    return [block.frame for block in blocks(result, *sections) if isinstance(block, Table)]
