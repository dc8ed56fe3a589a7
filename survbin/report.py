"""All that a trial's `report.py` needs: the built-in sections, and the parts to make your own.

The manual's page on your own trial shows how to add a table or a figure.
"""

from survbin.analysis import Analysis, FamilyAnalysis
from survbin.analysis.trial_design import PlannedTrial
from survbin.arguments import option
from survbin.formatting import fixed, p_value, percent
from survbin.reporting.kit.figures import survival_figure
from survbin.reporting.kit.page import figure, say, table, text, warn
from survbin.reporting.kit.style import new_figure
from survbin.reporting.trial.contents import blocks_of, names_for
from survbin.reporting.trial.notebook import display

__all__ = [
    "figure",
    "fixed",
    "new_figure",
    "p_value",
    "percent",
    "say",
    "show",
    "survival_figure",
    "table",
    "text",
    "warn",
]


def show(analysis: Analysis | FamilyAnalysis | PlannedTrial, section: str) -> None:
    """Put one of the built-in sections on the page, or nothing if the plan does not ask for it.

    Parameters
    ----------
    analysis
        The result of `analyze` or of `design_trial`, from `survbin.analysis`.
    section
        Its name. The `report.py` that `survbin new` writes shows them all, in the usual order.

    Returns
    -------
    None
        The notebook displays the section.

    Examples
    --------
    >>> from survbin.analysis import analyze
    >>> show(analyze("data/example/plan.toml"), "title")  # doctest: +ELLIPSIS
    {'text/markdown': '**A simulated trial**...New treatment compared with Standard care...'}
    {'text/markdown': '> These data are simulated. They describe no real patients or treatments.'}
    """
    for block in blocks_of(analysis, option("section", section, names_for(analysis))):
        display(block)
