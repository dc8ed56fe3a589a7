"""What a notebook puts on its page. All of it is Markdown or SVG, which nbval compares in full."""

import re

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from survbin.formatting import printable
from survbin.reporting.kit.style import figure_bytes

_NUMERIC = re.compile(r"[-−+<>≤≥ ]*[\d.]|–$|$|not reached")


def text(value: object) -> str:
    """Escape a user's text, so that Markdown shows it as it is."""
    escaped = re.sub(r"[\\`*_\[\]<>#|$~&{]", r"\\\g<0>", printable(" ".join(str(value).split())))
    return re.sub(r"^(\d+(?=[.)]( |$))|(?=[-+=:]))", r"\1\\", escaped)


def say(markdown: str, **metadata: str) -> None:
    """Prose, with its numbers computed. `[](#name)` links to the table or figure of that name."""
    display({"text/markdown": markdown.strip()}, metadata=metadata, raw=True)


def expect(holds: object, claim: str) -> None:
    """Check something that the prose takes for granted, and that other parameters may undo.

    Where it fails the page says so and goes on. The pipeline refuses such a page in `reports/`.
    """
    if not holds:
        caution = f"> **Caution.** The text assumes that {claim}. In this run that is not so."
        say(caution, unmet=claim)


def warn(markdown: str) -> None:
    """A call-out."""
    say("\n".join(f"> {line}" for line in markdown.strip().splitlines()))


def listing(content: str) -> None:
    say(fenced(printable(content)))


def fenced(content: str, language: str = "text") -> str:
    """A code block that nothing in the content can close."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", content))])
    return f"{fence}{language}\n{content.rstrip()}\n{fence}"


def table(
    frame: pd.DataFrame, caption: str, index: bool = True, markdown: bool = False, name: str = ""
) -> None:
    """A table of formatted values. Cells are plain text, unless `markdown` says otherwise."""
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
    lines = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    say(f"**Table.** {caption}\n\n{lines}", **_named(name))


def figure(drawing: Figure, caption: str, alt: str, name: str = "") -> None:
    """A figure with its caption, and plain words for a reader who cannot see it."""
    svg = figure_bytes(drawing).decode()
    display({"image/svg+xml": svg}, metadata={"image/svg+xml": {"alt": alt}}, raw=True)
    say(f"**Figure.** {caption}", **_named(name))


def _named(name: str) -> dict[str, str]:
    return {"name": name} if name else {}
