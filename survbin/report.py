"""All that a trial's `report.py` needs: the built-in sections, and the parts to make your own.

The manual's page on your own trial shows how to add a table or a figure.
"""

from survbin.analysis import Analysis, FamilyAnalysis
from survbin.analysis.planning import PlannedTrial
from survbin.arguments import option
from survbin.formatting import fixed, p_value, percent
from survbin.reporting.kit.figures import survival_figure
from survbin.reporting.kit.page import figure, say, table, text, warn
from survbin.reporting.kit.style import new_figure
from survbin.reporting.trial import family_pages, protocol_pages
from survbin.reporting.trial.pages import SECTIONS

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
    {'text/markdown': '**A simulated trial**: New treatment against Standard care...'}
    {'text/markdown': '> These data are simulated. They describe no real patients or treatments.'}
    """
    if isinstance(analysis, PlannedTrial):
        own = protocol_pages.SECTIONS
        return own[option("section", section, list(own))](analysis)
    section = option("section", section, list(SECTIONS))
    if isinstance(analysis, Analysis):
        SECTIONS[section](analysis)
    elif section in family_pages.SECTIONS:
        family_pages.SECTIONS[section](analysis)
    return None
