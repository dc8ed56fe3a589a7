"""Turn an executed notebook into one Markdown text, with numbered tables and figures.

A cell's tags place it. Untagged code is the analysis, and stands open before its output. Code
tagged `presentation` is folded after its output. A cell tagged `lead` is moved up under the
opening words, so that a page can begin with an answer that it computes last. A section whose
heading's cell is tagged `aside` is folded, with all its cells. Cells tagged `analyst` come last,
and only on the web page.
"""

import base64
import re
from collections import Counter
from collections.abc import Iterator
from html import escape, unescape
from urllib.parse import quote

from nbformat import NotebookNode

from survbin.errors import InputError
from survbin.reporting.kit.markdown import fenced, text
from survbin.reporting.notebooks.execute import SET_UP
from survbin.reporting.notebooks.prose import ImageStore, Prose, cannot_show

_HEADING = re.compile(r"(#+) (.*)")
_TO_A_PAGE = re.compile(r"\]\(\.\./(?:notebooks|reports)/(\w+)\.(?:py|html)")
_IMAGES = {"image/svg+xml": "svg", "image/png": "png", "image/jpeg": "jpg"}
_ADDRESS = re.compile(r"<([\w.]+)[^\n]* at 0x\w*>")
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
    prose = Prose(notebook.metadata.get("included", {}), store)
    page = _Page(store, prose, with_code)
    analysis = {id(cell) for cell in open_cells(notebook)}
    waiting: list[str] = []  # cells that show nothing share the next cell's fold

    def fold() -> Iterator[str]:
        if waiting and with_code:
            listing = fenced("\n\n".join(waiting), "python")
            yield f"<details><summary>Code</summary>\n\n{listing}\n\n</details>"
        waiting.clear()

    blocks = [f"> {banner}"] if (banner := notebook.metadata.get("banner")) else []
    aside_level = 0  # that of the heading of the folded section, while in one
    cells = [cell for cell in notebook.cells if SET_UP not in tags(cell)]
    for_analysts = [cell for cell in cells if "analyst" in tags(cell)]
    cells = [cell for cell in cells if "analyst" not in tags(cell)]
    cells[1:] = sorted(cells[1:], key=lambda cell: "lead" not in tags(cell))
    for cell in [*cells, *(for_analysts if with_code else [])]:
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
                blocks.append(prose.of(cell))
        elif id(cell) in analysis:
            blocks += [fenced(cell.source, "python"), *page.outputs_of(cell)]
        elif cell.cell_type == "code":
            waiting.append(cell.source)
            if cell.outputs:
                blocks += [*page.outputs_of(cell), *fold()]
        if cells and cell is cells[-1]:
            blocks += prose.references()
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

    def __init__(self, store: ImageStore, prose: Prose, is_for_the_web: bool) -> None:
        self._prose = prose
        self._store = store
        self._is_for_the_web = is_for_the_web
        self._seen: Counter[str] = Counter()
        self._links: dict[str, str] = {}

    def outputs_of(self, cell: NotebookNode) -> list[str]:
        """Two analyses name their tables alike, so a link leads to the next one in its own cell."""
        shown: list[str] = []
        for output in cell.outputs:
            metadata = output.get("metadata", {})
            if metadata.get("audience") == "analyst" and not self._is_for_the_web:
                continue
            markdown = self._as_markdown(output)
            if caption := _CAPTION.match(markdown):
                label = f"{caption[1]} {self._next(caption[1])}"
                anchor = label.lower().replace(" ", "-")
                link = {metadata.get("name", anchor): f"[{label}](#{anchor})"}
                self._links = link | self._links
                shown = [self.linked(earlier, link) for earlier in shown]
                markdown = f"[**{label}.**]{{#{anchor}}}{markdown[caption.end() :]}"
            shown.append(f"[{markdown}]{{.notes}}" if metadata.get("role") == "notes" else markdown)
        return shown

    def _as_markdown(self, output: NotebookNode) -> str:
        data = output.get("data", {})
        for mime, suffix in _IMAGES.items():
            if mime in data:
                content = data[mime].encode() if suffix == "svg" else base64.b64decode(data[mime])
                alt = text(output.metadata.get(mime, {}).get("alt", "A figure"))
                return f"![{alt}]({self._store(f'{self._next(mime)}.{suffix}', content)})"
        if "text/markdown" in data:
            return self._prose.rewritten(data["text/markdown"])
        if "text/html" in data:
            return _from_html(data["text/html"])
        if "text/latex" in data:
            return data["text/latex"]
        if address := _ADDRESS.search(data.get("text/plain", "")):
            cannot_show(
                f"a {address[1]}. Display a table, a figure or text, or end that line with ;"
            )
            return ""
        return fenced(words) if (words := output.get("text") or data.get("text/plain")) else ""

    def linked(self, markdown: str, only: dict[str, str] | None = None) -> str:
        """Number each link like `[the table](#name)` or `[](#name)`, but not in listings."""

        def link(match: re.Match[str]) -> str:
            if only or match["fence"]:
                return (only or {}).get(match["name"], match[0])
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


def _from_html(html: str) -> str:
    """The filter `embedded.lua` reads it. A table's own caption makes it a numbered one."""
    if re.search(r"(?i)<(script|iframe|svg|img|video|canvas)\b", html):
        cannot_show("HTML with scripts or pictures. Display a table, or a matplotlib figure.")
        return ""
    if caption := re.search(r"(?s)<caption[^>]*>(.*?)</caption>", html):
        words = text(unescape(re.sub("<[^>]+>", "", caption[1])))
        return f"**Table.** {words}\n\n{_from_html(html.replace(caption[0], ''))}"
    return fenced(html, "displayed-html")


def _sources(notebook: NotebookNode) -> list[str]:
    links = [
        f"[{text(label)}]({quote(path)})" for label, path in notebook.metadata.get("sources", [])
    ]
    return [f"**Behind this page:** {' · '.join(links)}"] if links else []
