"""What a reader of a result must not miss: harm, and a doubtful normal approximation."""

from survbin.formatting import fixed
from survbin.inference.problem import Problem
from survbin.inference.small_samples import reasons_in
from survbin.method.normal import critical_value
from survbin.notes import Note

HARM = -critical_value(0.025)
"""A z at or below this is nominally significant harm."""


def cautions(problem: Problem) -> tuple[str, ...]:
    reasons = reasons_in(problem.fit, float(problem.scores.correlation))
    doubt = (
        f"The normal approximation may be poor, because {', and '.join(reasons)}. "
        "Prefer permutation_test."
    )
    return (*harm_cautions(problem), *([Note(doubt, "small_sample")] if reasons else []))


def harm_cautions(problem: Problem) -> tuple[str, ...]:
    return tuple(
        Note(f"The data point to harm on {name} (z = {fixed(float(z))}).", "harm")
        for name, z in zip(("response", "survival"), problem.scores, strict=False)
        if z <= HARM
    )
