"""A file can say that its patients are not real ones, so that the label travels with it."""

from typing import NamedTuple

import pandas as pd

from survbin.reading.formats.cells import to_number
from survbin.reading.formats.columns import normalise_name

SOURCE = "source"
ASSOCIATION = "assumed_association"


class Provenance(NamedTuple):
    """`association` is that of response with survival, if the file says which was assumed."""

    simulated: bool = False
    reconstructed: bool = False
    association: float | None = None


def provenance_of(table: pd.DataFrame) -> Provenance:
    def values(name: str) -> list[object]:
        columns = table.loc[:, [normalise_name(column) == normalise_name(name) for column in table]]
        return list(pd.unique(columns.to_numpy().ravel()))

    sources = {*map(normalise_name, values(SOURCE))}
    assumed = values(ASSOCIATION)
    association = to_number(assumed[0]) if len(assumed) == 1 else None
    return Provenance("simulated" in sources, "reconstructed" in sources, association)
