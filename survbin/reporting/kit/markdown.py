"""Keep words and code as they are in Markdown."""

import re

from survbin.formatting import printable

# Words that run from right to left, up to the mark that ends a name in a sentence or a list.
_RIGHT_TO_LEFT = re.compile(
    "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc][^A-Za-z\u200e]*?(?=[,:;.](?: |$)|”| [(=]|$)"
)


def text(value: object) -> str:
    r"""Escape words from a plan or a data file, so that Markdown shows them as they are.

    Parameters
    ----------
    value
        Anything that can be printed.

    Returns
    -------
    str
        Markdown, for `say`, `warn` or a caption.

    Examples
    --------
    >>> print(text("PD-L1 *high*"))
    PD-L1 \*high\*
    """
    escaped = re.sub(r"[\\`*_\[\]<>#|$~&{]", r"\\\g<0>", printable(" ".join(str(value).split())))
    # Two such names, or one and a number, would otherwise change places on the page.
    escaped = _RIGHT_TO_LEFT.sub("\\g<0>\N{LEFT-TO-RIGHT MARK}", escaped)
    return re.sub(r"^(\d+(?=[.)]( |$))|(?=[-+=:]))", r"\1\\", escaped)


def fenced(content: str, language: str = "text") -> str:
    """A code block that nothing in the content can close."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", content))])
    return f"{fence}{language}\n{content.rstrip()}\n{fence}"
