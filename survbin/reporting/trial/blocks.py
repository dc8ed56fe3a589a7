"""What a section is made of. All text is plain, and a notebook or the terminal renders it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import pandas as pd


@dataclass(frozen=True)
class Title:
    """`running` is the header of each printed page."""

    title: str
    lines: Sequence[str]
    running: str


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    """`table` and `figure` name those to which it refers, and `cites` the works that it cites."""

    text: str
    table: str = ""
    figure: str = ""
    strong: bool = False
    cites: Sequence[str] = ()


@dataclass(frozen=True)
class Pointer:
    """The sentence "Table 3 shows `what`", where a document numbers its tables and figures."""

    name: str
    what: str
    kind: Literal["table", "figure"] = "table"


@dataclass(frozen=True)
class Notice:
    """A paragraph that is set apart, after a `label` such as "Caution"."""

    text: str
    label: str = ""


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Listing:
    text: str


@dataclass(frozen=True, eq=False)
class Table:
    """The `caption` is its title of one line. The `notes` stand under it."""

    frame: pd.DataFrame
    caption: str
    name: str = ""
    notes: Sequence[str] = ()

    def noting(self, *more: str) -> "Table":
        return replace(self, notes=[*self.notes, *more])

    @property
    def footnote(self) -> str:
        return " ".join(filter(None, map(str.strip, self.notes)))


@dataclass(frozen=True)
class Figure:
    """It is drawn only if it is shown, so that the terminal need not load matplotlib."""

    draw: Callable[[], Any]
    caption: str
    alt: str
    name: str = ""


@dataclass(frozen=True)
class ForTheAnalyst:
    """An instruction, which the Word and PDF files leave out."""

    block: Heading | Paragraph | Bullets | Listing


Block: TypeAlias = (
    Title
    | Heading
    | Paragraph
    | Pointer
    | Notice
    | Bullets
    | Listing
    | Table
    | Figure
    | ForTheAnalyst
)
Blocks: TypeAlias = Iterator[Block]


def table_of(rows: dict[str, list[str]], columns: Sequence[str], corner: str = "") -> pd.DataFrame:
    index = pd.Index(list(rows), name=corner or None)
    return pd.DataFrame(list(rows.values()), index=index, columns=list(columns))
