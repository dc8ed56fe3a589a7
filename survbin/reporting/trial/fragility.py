"""What would overturn a claim, among the results that the analysis already has."""

from collections.abc import Iterator

from survbin.analysis import Analysis
from survbin.analysis.decisions import claims_in, is_significant
from survbin.analysis.tipping import fewest_that_lose
from survbin.formatting import briefly, counted, joined, on

_FEW = 5  # missing responses


def fragility(analysis: Analysis) -> Iterator[str]:
    """One sentence, or none. The conclusion itself speaks of the permutation test."""
    if analysis.is_sequential or analysis.plan.hypothesis:
        return
    claims = claims_in(analysis.closed, analysis.plan)
    reasons = {claim: dict(_reasons(analysis, claim)) for claim in claims}
    clauses = []
    for claim, found in reasons.items():
        # An endpoint's claim falls with the combined test, so give it only for a reason of its own.
        if found and (claim == "combined" or found.keys() - reasons["combined"].keys()):
            what = (
                "combined result"
                if claim == "combined"
                else f"result for {analysis.names.name(claim)}"
            )
            clauses.append(f"the {what} is not significant {joined(found.values())}")
    if clauses:
        yield f"The conclusion is fragile: {'; and '.join(clauses)}."


def _reasons(analysis: Analysis, claim: str) -> Iterator[tuple[str, str]]:
    plan = analysis.plan
    if plan.by_permutation and claim not in claims_in(analysis.normal, plan):
        yield "normal", "by the normal approximation"
    for name, test in (("maximum", analysis.maximum), ("bootstrap", analysis.bootstrap)):
        if test and not is_significant(test.pvalue, plan):
            yield name, f"by the {name} test"
    varied = [x.result for x in analysis.sensitivity if x.result and not x.planned]
    if 2 * (lost := sum(claim not in claims_in(result, plan) for result in varied)) > len(varied):
        yield "variations", f"in {lost} of the {len(varied)} sensitivity analyses"
    tipping = analysis.sections.tipping_point
    if tipping and (fewest := fewest_that_lose(tipping, [claim])) and sum(fewest) <= _FEW:
        arms = zip(fewest, briefly(analysis.labels), strict=True)
        responders = [f"{counted(count, 'patient')} {on(arm)}" for count, arm in arms if count]
        patients = joined(responders or ["no patient"])
        yield "missing", f"if {patients} with a missing response had responded"
