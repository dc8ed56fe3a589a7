"""Which endpoint: closed testing, in its ordinary and its consonant form."""

from dataclasses import dataclass

import pandas as pd

from survbin.arguments import number
from survbin.errors import InputError
from survbin.inference.results import DIRECTIONS, CombinedResult, ResampledResult, Result
from survbin.method.extensions.multiplicity import when_both_reject
from survbin.method.normal import consonant_critical_value, consonant_pvalue, critical_value


@dataclass(frozen=True, repr=False)
class ClosedResult(Result):
    """The global p-value, and each endpoint's p-value adjusted for there being two."""

    pvalue: float
    binary: float
    survival: float
    consonant: bool
    test: CombinedResult

    def critical_value(self, alpha: float = 0.025) -> float:
        """The value that the combined z must pass at level `alpha`, by the normal approximation."""
        alpha = number("alpha", alpha, above=0, below=1)
        settings = self.test.settings
        if not self.consonant:
            return critical_value(alpha, settings.alternative)
        return consonant_critical_value(
            alpha, self.test.correlation, settings.wb, settings.alternative
        )

    def to_frame(self) -> pd.DataFrame:
        frame = self.test.to_frame()[["statistic", "pvalue"]]
        return frame.assign(adjusted_pvalue=[self.pvalue, self.binary, self.survival])

    def _text(self) -> list[str]:
        form = "Consonant closed test" if self.consonant else "Closed test"
        return [
            f"{form} ({DIRECTIONS[self.test.settings.alternative]})",
            *(f"Caution: {caution}" for caution in self.test.cautions),
        ]


def closed_test(result: CombinedResult, *, consonant: bool = False) -> ClosedResult:
    """Say on which endpoint the effect is significant, controlling the familywise error rate.

    An endpoint's multiplicity-adjusted p-value is the larger of its own and that of the combined
    test.

    Parameters
    ----------
    result
        The result of `lstats`, or that of `permutation_test`, whose p-values are then used.
    consonant
        Use the consonant form (Bittman et al. 2009). It rejects overall only when an endpoint is
        significant by itself, and in return has a lower critical value. Choose the form in advance.

    Returns
    -------
    ClosedResult
        The overall `pvalue`, the adjusted p-values `binary` and `survival`, and the method
        `critical_value(alpha)`. It holds the patients' rows, in `test`.

    Examples
    --------
    >>> import survbin
    >>> design = survbin.Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
    >>> trial = design.simulate(300, rng=1)
    >>> columns = ("time", "status", "binary", "treat")
    >>> closed = survbin.closed_test(survbin.lstats(*columns, tau=24, data=trial))
    >>> print(f"response p = {closed.binary:.4f}, survival p = {closed.survival:.4f}")
    response p = 0.1292, survival p = 0.0126
    """
    if not isinstance(result, CombinedResult):
        raise InputError("closed_test takes the result of lstats: closed_test(lstats(...)).")
    unadjusted = (result.binary.pvalue, result.survival.pvalue)
    overall = result.pvalue
    if consonant:
        if isinstance(result, ResampledResult) or abs(result.correlation) > 1:
            raise InputError(
                "The consonant form needs the normal approximation and a correlation from −1 to "
                "1. Pass the result of lstats with the default method."
            )
        settings = result.settings
        overall = consonant_pvalue(
            result.statistic, min(unadjusted), result.correlation, settings.wb, settings.alternative
        )
    binary, survival = (float(when_both_reject(p, overall)) for p in unadjusted)
    return ClosedResult(overall, binary, survival, consonant, result)
