"""A web page that needs no network, and its place in a site's menu."""

import base64
import re
from collections.abc import Mapping
from html import escape
from string import Template
from typing import NamedTuple

from survbin.reporting.notebooks.pandoc import ASSETS, convert


class Page(NamedTuple):
    """A page with no `group` is in no menu. One that is written in Markdown has a `source`."""

    title: str
    group: str = "Pages"
    source: str = ""


Pages = Mapping[str, Page | str]
"""A site's pages by their names, in reading order. A title alone will do."""


def web_page(markdown: str, name: str, pages: Pages) -> bytes:
    links = {}
    for other, page in _as_pages(pages).items():
        if page.source:
            markdown = markdown.replace(f"]({page.source}", f"]({other}.html")
        if page.group:
            current = " aria-current=page" if other == name else ""
            links[other] = f'<a href="{other}.html"{current}>{escape(page.title)}</a>'

    body = convert(markdown, "html5", "--mathml")
    body = re.sub(r'<p>(?=<span id="(table|figure)-\d)', r'<p class="caption \1">', body)
    body = re.sub(r"<p>(?=<strong>(Contents|Behind this page):)", '<p class="links">', body)
    body = body.replace("<table", '<div class="wide" tabindex="0"><table')
    body = body.replace("</table>", "</table></div>")
    body = re.sub(r"(?<=>)(&lt;|&gt;) (?=\d)", r"\1&nbsp;", body)  # as in a cell of "< 0.0001"
    heading = re.search(r"<h1[^>]*>(.*?)</h1>", body, flags=re.DOTALL)

    style = (ASSETS / "page.css").read_text("utf-8")
    if "<math" in body:  # browsers stretch brackets and integrals only with a maths font
        font = data_uri("font/woff2", (ASSETS / "maths.woff2").read_bytes())
        style += f'@font-face {{ font-family: "Embedded Maths"; src: url({font}); }}\n'
    menu = "".join(
        f'<details name="menu"><summary>{group}</summary>'
        f"<div>{' '.join(links[other] for other in members)}</div></details>"
        for group, members in groups_of(pages).items()
    )
    following = list(links.values())[list(links).index(name) + 1 :] if name in links else []
    filled = Template((ASSETS / "page.html").read_text("utf-8")).substitute(
        title=re.sub(r"<[^>]+>", "", heading[1]) if heading else escape(name),
        style=style,
        navigation=f"<nav>{menu}</nav>" if menu else "",
        body=body,
        footer=f"<footer>Next: {following[0]}</footer>" if following else "",
    )
    return filled.encode()


def groups_of(pages: Pages) -> dict[str, dict[str, Page]]:
    groups: dict[str, dict[str, Page]] = {}
    for name, page in _as_pages(pages).items():
        if page.group:
            groups.setdefault(page.group, {})[name] = page
    return groups


def _as_pages(pages: Pages) -> dict[str, Page]:
    return {name: Page(page) if isinstance(page, str) else page for name, page in pages.items()}


def data_uri(mime: str, content: bytes) -> str:
    return f"data:{mime};base64,{base64.b64encode(content).decode()}"
