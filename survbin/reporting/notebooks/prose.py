"""What a Markdown cell may take in: pictures from files, footnotes and citations."""

import base64
import re
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from urllib.parse import unquote

from nbformat import NotebookNode

from survbin.errors import RenderingWarning
from survbin.reporting.kit.markdown import fenced

ImageStore = Callable[[str, bytes], str]
"""Takes an image's file name and bytes, and returns the address to link to."""

BIBLIOGRAPHY = "references.bib"
_CODE = r"(?P<code>(?P<ticks>`+)[\s\S]*?(?P=ticks))"  # in which nothing is markup
_PICTURE = r"!\[(?P<alt>[^\]]*)\]\(<?(?P<path>[^)\"<>]*?)>?(?: \"[^\"]*\")?\)"
_KEY = r"(?<![\w@])@(\w+(?:[:./-]\w+)*)"
_CITATION = rf"(?<!\\)\[[^\[\]]*{_KEY}[^\[\]]*\](?!\()|{_KEY}"
_KINDS = (".png", ".jpg", ".jpeg", ".gif", ".svg")


def cannot_show(what: str) -> None:
    warnings.warn(f"The report cannot show {what}", RenderingWarning, stacklevel=2)


def files_of_the_text(notebook: NotebookNode, project: Path) -> dict[str, str]:
    """Its pictures and any references, in base64, by their paths from the project's folder."""
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    names = [unquote(picture["path"]) for picture in re.finditer(_PICTURE, prose)]
    names = [BIBLIOGRAPHY, *(name for name in names if name.lower().endswith(_KINDS))]
    return {
        name: base64.b64encode((project / name).read_bytes()).decode()
        for name in names
        if "://" not in name and (project / name).is_file()
    }


class Prose:
    """Rewrites each Markdown cell for pandoc. The filter `embedded.lua` completes the citations."""

    def __init__(self, included: Mapping[str, str], store: ImageStore) -> None:
        self._files = {name: base64.b64decode(content) for name, content in included.items()}
        self._store = store
        self._bibliography = self._files.get(BIBLIOGRAPHY, b"").decode("utf-8-sig", "replace")
        self._keys = set(re.findall(r"@\w+\s*[{(]\s*([^,\s]+)", self._bibliography))
        self._cites = False

    def of(self, cell: NotebookNode) -> str:
        source = cell.source
        for label in re.findall(r"(?m)^\[\^([^\]]+)\]:", source):  # another cell may have it too
            source = source.replace(f"[^{label}]", f"[^{cell.id}-{label}]")
        return self.rewritten(source)

    def rewritten(self, markdown: str) -> str:
        return re.sub(f"{_CODE}|{_PICTURE}|{_CITATION}", self._rewritten, markdown)

    def references(self) -> list[str]:
        return [fenced(self._bibliography, "cited-works")] if self._cites else []

    def _rewritten(self, found: re.Match[str]) -> str:
        if found["code"]:
            return found[0]
        if found["path"] is not None:
            return self._picture(found["alt"], unquote(found["path"]))
        if unknown := [key for key in re.findall(_KEY, found[0]) if key not in self._keys]:
            if found[0].startswith("["):
                cannot_show(f"the citation of {unknown[0]!r}. Add that key to {BIBLIOGRAPHY}.")
            return found[0]
        self._cites = True
        return f"`cite: {' '.join(found[0].split())}`"

    def _picture(self, alt: str, name: str) -> str:
        if name not in self._files:
            cannot_show(
                f"the picture {name!r}. Give a PNG, JPEG or SVG file in the project's folder."
            )
            return alt
        image = f"file-{list(self._files).index(name)}{Path(name).suffix.lower()}"
        return f"![{alt}]({self._store(image, self._files[name])})"
