"""What a notebook puts on its page. All of it is Markdown or SVG, which nbval compares in full."""

import os
import re
import sys
from pathlib import Path

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from survbin.atomic import write_atomically
from survbin.formatting import printable
from survbin.progress import BUILDING
from survbin.reporting.kit.markdown import fenced as fenced
from survbin.reporting.kit.markdown import text as text
from survbin.reporting.kit.style import figure_bytes

_NUMERIC = re.compile(r"[-−+<>≤≥ ]*[\d.]|–$|$|not (reached|estimable)|(yes|no)$")


def say(markdown: str, **metadata: str) -> None:
    """Put a paragraph on the page.

    Parameters
    ----------
    markdown
        The text. `[the table](#name)` or `[the figure](#name)` in it becomes a numbered link.
    **metadata
        Stored with the notebook's output, and not shown.

    Returns
    -------
    None
        The notebook displays it.

    Examples
    --------
    >>> say(f"There were {120} events.")
    {'text/markdown': 'There were 120 events.'}
    """
    display({"text/markdown": markdown.strip()}, metadata=metadata, raw=True)


def expect(holds: object, claim: str) -> None:
    """Check something that the prose takes for granted, and that other parameters may undo.

    Where it fails the page says so and goes on. The pipeline refuses such a page in `reports/`.
    """
    if not holds:
        caution = f"> **Caution.** The text assumes that {claim}. In this run that is not so."
        say(caution, unmet=claim)


def warn(markdown: str) -> None:
    """Put a highlighted paragraph on the page.

    Parameters
    ----------
    markdown
        The text.

    Returns
    -------
    None
        The notebook displays it.

    Examples
    --------
    >>> warn("Follow-up is short.")
    {'text/markdown': '> Follow-up is short.'}
    """
    say("\n".join(f"> {line}" for line in markdown.strip().splitlines()))


def save_with_the_report(path: str, content: str) -> None:
    """Write a file only while the report is built, so that a run in Jupyter changes none."""
    if BUILDING in os.environ:
        write_atomically(Path(path), content)


def listing(content: str) -> None:
    say(fenced(printable(content)))


def table(
    frame: pd.DataFrame,
    caption: str,
    index: bool = True,
    markdown: bool = False,
    name: str = "",
    notes: str = "",
) -> None:
    r"""Put a numbered table on the page.

    Parameters
    ----------
    frame
        The table, with its values already formatted; or a pandas Styler.
    caption
        Markdown.
    index
        Whether the index is the first column.
    markdown
        Whether the cells are Markdown, and not plain text.
    name
        The name by which the text links to it.
    notes
        Markdown, to stand under the table in smaller type.

    Returns
    -------
    None
        The notebook displays it.

    Examples
    --------
    >>> table(pd.DataFrame({"Events": [120]}), "Deaths.", index=False)
    {'text/markdown': '**Table.** Deaths.\n\n| Events |\n| :-- |\n| 120 |'}
    """
    if isinstance(frame, pd.Series):
        frame = frame.to_frame()
    if not isinstance(frame, pd.DataFrame):
        html = re.sub(r"(?s)<caption.*?</caption>", "", frame.to_html(table_uuid="T"))
    else:
        html = (
            frame.astype(object).map(str).to_html(index=index) if frame.columns.nlevels > 1 else ""
        )
    if html:  # Markdown has no spanning headings
        say(f"**Table.** {caption}", **_named(name))
        display({"text/html": html}, raw=True)
    else:
        say(f"**Table.** {caption}\n\n{_in_markdown(frame, index, markdown)}", **_named(name))
    if notes:
        say(notes, role="notes")


def _in_markdown(frame: pd.DataFrame, index: bool, markdown: bool) -> str:
    if index:
        names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    cells = [[str(cell) for cell in row] for row in frame.astype(object).to_numpy()]
    rule = [
        "--:"
        if k > 0 and all(_NUMERIC.match(row[k]) and len(row[k]) < 36 for row in cells)
        else ":--"
        for k in range(frame.shape[1])
    ]
    show = str if markdown else text
    rows = [map(show, frame.columns), rule, *(map(show, row) for row in cells)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def figure(drawing: Figure, caption: str, alt: str, name: str = "") -> None:
    """Put a numbered figure on the page.

    Parameters
    ----------
    drawing
        A matplotlib figure, such as one from `new_figure`.
    caption
        Markdown.
    alt
        A description in plain words, for a reader who cannot see the figure.
    name
        The name by which the text links to it.

    Returns
    -------
    None
        The notebook displays it.

    Examples
    --------
    >>> from survbin.report import new_figure
    >>> figure(new_figure()[0], "Nothing yet.", "Empty axes.")  # doctest: +ELLIPSIS
    {'image/svg+xml': '<svg ...'}
    {'text/markdown': '**Figure.** Nothing yet.'}
    """
    svg = figure_bytes(drawing).decode()
    if drawing.canvas.manager:  # pyplot would show it again at the end of the cell
        sys.modules["matplotlib.pyplot"].close(drawing)
    display({"image/svg+xml": svg}, metadata={"image/svg+xml": {"alt": alt}}, raw=True)
    say(f"**Figure.** {caption}", **_named(name))


def _named(name: str) -> dict[str, str]:
    return {"name": name} if name else {}
