"""What a reader of a result must not miss: harm, and a doubtful normal approximation."""

import numpy as np

from survbin.formatting import fixed
from survbin.inference.competing import compare_competing
from survbin.inference.problem import Problem
from survbin.inference.small_samples import reasons_in
from survbin.method.normal import critical_value
from survbin.notes import Note

HARM = -critical_value(0.025)
"""A z at or below this is nominally significant harm."""


def cautions(problem: Problem, wb: float = 0.5) -> tuple[str, ...]:
    """With a `wb` of 0 or 1, the approximation is judged for that one endpoint."""
    reasons = reasons_in(problem.fit, float(problem.scores.correlation), wb)
    doubt = (
        f"The normal approximation may be poor, because {', and '.join(reasons)}. "
        "Prefer permutation_test."
    )
    return (*harm_cautions(problem), *([Note(doubt, "small_sample")] if reasons else []))


def harm_cautions(problem: Problem) -> tuple[str, ...]:
    z = {"response": problem.scores.binary, "survival": problem.scores.survival}
    if problem.trial.competing is not None:
        competing = compare_competing(problem.trial, problem.settings).statistic
        z = {"the competing event": np.array(competing)} | z
    return tuple(
        Note(f"The data point to harm on {name} (z = {fixed(float(own))}).", "harm")
        for name, own in z.items()
        if own <= HARM
    )
