"""Turn an executed notebook into one Markdown text, with numbered tables and figures."""

import base64
import re
from collections import Counter
from collections.abc import Callable, Iterator

from nbformat import NotebookNode

from survbin.reporting.page import fenced, text

ImageStore = Callable[[str, bytes], str]
"""Takes an image's file name and bytes, and returns the address to link to."""


def flatten(notebook: NotebookNode, store: ImageStore, with_code: bool = True) -> str:
    seen: Counter[str] = Counter()

    def numbered(kind: str) -> int:
        seen[kind] += 1
        return seen[kind]

    def show(output: NotebookNode) -> str:
        data = output.get("data", {})
        for mime, suffix in (("image/svg+xml", "svg"), ("image/png", "png")):
            if mime in data:
                content = data[mime].encode() if suffix == "svg" else base64.b64decode(data[mime])
                alt = text(output.metadata.get(mime, {}).get("alt", "A figure"))
                return f"![{alt}]({store(f'{numbered(mime)}.{suffix}', content)})"
        if "text/markdown" in data:
            caption = r"\A\*\*(Table|Figure)\.\*\*"
            return re.sub(caption, lambda m: f"**{m[1]} {numbered(m[1])}.**", data["text/markdown"])
        return fenced(output.get("text") or data.get("text/plain", ""))

    def blocks() -> Iterator[str]:
        code: list[str] = []  # cells that show nothing share the next cell's fold
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                yield cell.source
            elif cell.cell_type == "code":
                code.append(cell.source)
                if cell.outputs:
                    yield from map(show, cell.outputs)
                    yield from folded(code)
        yield from folded(code)

    def folded(code: list[str]) -> Iterator[str]:
        if code and with_code:
            listing = fenced("\n\n".join(code), "python")
            yield f"<details><summary>Code</summary>\n\n{listing}\n\n</details>"
        code.clear()

    return "\n\n".join(blocks()) + "\n"
