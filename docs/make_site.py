"""The manual's pages, and their web versions, which stand beside the reports in one site."""

import posixpath
import re
from pathlib import Path

from survbin.reporting.notebooks.web import Page, Pages, web_page

ROOT = Path(__file__).parents[1]
OWN_TRIAL = "Your own trial"
REFERENCE = "Reference"

_GUIDE = {
    "01-the-test": "1. How the test works",
    "02-finished-trial": "2. One finished trial",
    "03-reading-the-report": "3. Reading the report",
    "04-preparing-data": "4. Preparing your data",
    "05-the-plan": "5. The plan",
    "06-adding-to-the-report": "6. Adding to the report",
    "07-sample-size": "7. Sample size",
    "08-interim-analyses": "8. Interim analyses",
    "09-several-hypotheses": "9. Several hypotheses",
    "10-python": "10. Python",
    "glossary": "Glossary",
}
_REFERENCE = {
    "commands": "Commands",
    "plan": "The plan's keys",
    "columns": "How columns are read",
    "design": "Keys of a design",
    "interim": "Keys of interim analyses",
    "family": "Keys of a family",
    "recipes": "Recipes",
    "warnings": "Warnings",
    "json": "JSON",
    "api": "API overview",
    "reference": "API reference",
    "reconstruction": "Reconstruction",
    "simulation": "Simulation",
    "from-r": "Coming from R",
    "method": "Method in detail",
    "validation": "Validation",
    "performance": "Performance",
    "upgrading": "Upgrading",
    "code": "Map of the code",
}
# Other pages link to these, but the menu does not.
_UNLISTED = (
    "CONTRIBUTING.md",
    "data/ipilimumab/README.md",
    "data/real/README.md",
    "tests/data/reference/README.md",
    "tests/releases/README.md",
)

GUIDE = {"readme": Page("Install and run", OWN_TRIAL, "../README.md")} | {
    f"guide-{name}": Page(title, OWN_TRIAL, f"../docs/guide/{name}.md")
    for name, title in _GUIDE.items()
}
LOOK_UP = {
    f"manual-{name}": Page(title, REFERENCE, f"../docs/{name}.md")
    for name, title in _REFERENCE.items()
} | {
    "about-" + Path(file.removesuffix("/README.md")).stem.lower(): Page(file, "", f"../{file}")
    for file in _UNLISTED
}


def source_of(page: Page) -> Path:
    return ROOT / page.source.removeprefix("../")


def web_version(name: str, page: Page, pages: Pages) -> bytes:
    def from_the_site(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page.source), link[1]))
        if target.startswith("../reports/"):
            target = re.sub(r"\.md$", ".html", target.removeprefix("../reports/"))
        return f"]({target}"

    markdown = source_of(page).read_text("utf-8")
    markdown = re.sub(r"(?m)^Next: .*\n\Z", "", markdown)  # the page's footer has that link
    markdown = re.sub(r"(?m)^(```\w+) .*", r"\1", markdown)  # the words for make_guide.py
    markdown = re.sub(r"\]\((?!https?:)([\w./-]+)", from_the_site, markdown)
    return web_page(markdown, name, pages)
