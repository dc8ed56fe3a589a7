"""Turn an executed notebook into one Markdown text, with numbered tables and figures.

A cell's tags place it. Untagged code is the analysis, and stands open before its output. Code
tagged `presentation` is folded after its output. A cell tagged `lead` is moved up under the
opening words, so that a page can begin with an answer that it computes last. A section whose
heading's cell is tagged `aside` is folded, with all its cells.
"""

import base64
import re
from collections import Counter
from collections.abc import Callable, Iterator
from html import escape
from urllib.parse import quote

from nbformat import NotebookNode

from survbin.errors import InputError
from survbin.reporting.kit.markdown import fenced, text

ImageStore = Callable[[str, bytes], str]
"""Takes an image's file name and bytes, and returns the address to link to."""

_HEADING = re.compile(r"(#+) (.*)")
_TO_A_PAGE = re.compile(r"\]\(\.\./(?:notebooks|reports)/(\w+)\.(?:py|html)")
_CAPTION = re.compile(r"\A\*\*(Table|Figure)\.\*\*")


def tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def open_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """The analysis. A notebook that tags no presentation, as in version 0.1, shows none open."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    folded = {tag for cell in code if "presentation" in tags(cell) for tag in tags(cell)}
    hidden = {"presentation", "injected-parameters"} if "parameters" in folded else {"presentation"}
    return [cell for cell in code if folded and hidden.isdisjoint(tags(cell))]


def flatten(notebook: NotebookNode, store: ImageStore, with_code: bool = True) -> str:
    """Without `with_code`, what would be folded is left out, and so are the links to files."""
    page = _Page(store)
    analysis = {id(cell) for cell in open_cells(notebook)}
    waiting: list[str] = []  # cells that show nothing share the next cell's fold

    def fold() -> Iterator[str]:
        if waiting and with_code:
            listing = fenced("\n\n".join(waiting), "python")
            yield f"<details><summary>Code</summary>\n\n{listing}\n\n</details>"
        waiting.clear()

    blocks = [f"> {banner}"] if (banner := notebook.metadata.get("banner")) else []
    aside_level = 0  # that of the heading of the folded section, while in one
    opening = notebook.cells[:1]
    rest = notebook.cells[1:]
    for cell in [*opening, *sorted(rest, key=lambda cell: "lead" not in tags(cell))]:
        if cell.cell_type == "markdown":
            heading = _HEADING.match(cell.source)
            if aside_level and heading and len(heading[1]) <= aside_level:
                blocks += [*fold(), "</details>"]
                aside_level = 0
            if with_code and heading and "aside" in tags(cell) and not aside_level:
                aside_level = len(heading[1])
                blocks.append(f'<details class="aside"><summary>{escape(heading[2])}</summary>')
                blocks.append(cell.source[heading.end() :])
            else:
                blocks.append(cell.source)
        elif id(cell) in analysis:
            blocks += [fenced(cell.source, "python"), *map(page.show, cell.outputs)]
        elif cell.cell_type == "code":
            waiting.append(cell.source)
            if cell.outputs:
                blocks += [*map(page.show, cell.outputs), *fold()]
    blocks += fold()
    if aside_level:
        blocks.append("</details>")
    # The notebooks link to each other's sources, which is what JupyterLab can open.
    blocks = [_TO_A_PAGE.sub(r"](\1.html", block) for block in blocks]
    if with_code:
        blocks += _sources(notebook)
    return page.linked("\n\n".join(blocks)) + "\n"


class _Page:
    """Numbers images, tables and figures as they are shown."""

    def __init__(self, store: ImageStore) -> None:
        self._store = store
        self._seen: Counter[str] = Counter()
        self._links: dict[str, str] = {}

    def show(self, output: NotebookNode) -> str:
        data = output.get("data", {})
        for mime, suffix in (("image/svg+xml", "svg"), ("image/png", "png")):
            if mime in data:
                content = data[mime].encode() if suffix == "svg" else base64.b64decode(data[mime])
                alt = text(output.metadata.get(mime, {}).get("alt", "A figure"))
                return f"![{alt}]({self._store(f'{self._next(mime)}.{suffix}', content)})"
        if "text/markdown" not in data:
            return fenced(output.get("text") or data.get("text/plain", ""))
        if caption := _CAPTION.match(markdown := data["text/markdown"]):
            label = f"{caption[1]} {self._next(caption[1])}"
            anchor = label.lower().replace(" ", "-")
            self._links[output.metadata.get("name", anchor)] = f"[{label}](#{anchor})"
            return f"[**{label}.**]{{#{anchor}}}{markdown[caption.end() :]}"
        return markdown

    def linked(self, markdown: str) -> str:
        """Number each link like `[the table](#name)` or `[](#name)`, but not in listings."""

        def link(match: re.Match[str]) -> str:
            if match["fence"]:
                return match[0]
            if match["name"] not in self._links:
                raise InputError(
                    f"The text links to {match[0]}, but no table or figure has name="
                    f"{match['name']!r}. Name one so, or remove the link."
                )
            return self._links[match["name"]]

        pattern = r"(?ms)^(?P<fence>`{3,}).*?^(?P=fence)$"
        pattern += r"|\[([Tt]he[\s#>]+(table|figure))?\]\(#(?P<name>[\w-]+)\)"
        return re.sub(pattern, link, markdown)

    def _next(self, kind: str) -> int:
        self._seen[kind] += 1
        return self._seen[kind]


def _sources(notebook: NotebookNode) -> list[str]:
    links = [
        f"[{text(label)}]({quote(path)})" for label, path in notebook.metadata.get("sources", [])
    ]
    return [f"**Behind this page:** {' · '.join(links)}"] if links else []
