"""Render a section's blocks in a notebook."""

from survbin.formatting import printable
from survbin.reporting.kit.page import fenced, figure, say, table, text, warn
from survbin.reporting.trial.blocks import (
    Block,
    Bullets,
    Figure,
    ForTheAnalyst,
    Heading,
    Listing,
    Notice,
    Paragraph,
    Pointer,
    Table,
    Title,
)


def display(block: Block, **metadata: str) -> None:
    match block:
        case Title():
            lines = [f"**{text(block.title)}**", *map(text, block.lines)]
            say("\\\n".join(lines), running=block.running)
        case Heading():
            say(f"{'#' * block.level} {text(block.text)}", **metadata)
        case Paragraph():
            say(_with_links(block), **metadata)
        case Pointer():
            say(f"[The {block.kind}](#{block.name}) shows {text(block.what)}.")
        case Notice():
            warn(f"**{block.label}.** {text(block.text)}" if block.label else text(block.text))
        case Bullets():
            say("\n".join(f"- {text(item)}" for item in block.items), **metadata)
        case Listing():
            say(fenced(printable(block.text)), **metadata)
        case Table():
            table(block.frame, text(block.caption), name=block.name, notes=text(block.footnote))
        case Figure():
            figure(block.draw(), text(block.caption), block.alt, name=block.name)
        case ForTheAnalyst():
            display(block.block, audience="analyst")


def _with_links(paragraph: Paragraph) -> str:
    markdown = text(paragraph.text)
    links = []
    if paragraph.table:
        links.append(f"[the table](#{paragraph.table})")
    if paragraph.figure:
        links.append(f"[the figure](#{paragraph.figure})")
    if links:
        markdown += f" See {' and '.join(links)}."
    return f"**{markdown}**" if paragraph.strong else markdown
