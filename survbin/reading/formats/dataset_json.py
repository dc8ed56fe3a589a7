"""CDISC Dataset-JSON: one object (.json), or a line for each row (.ndjson, and .dsjc unpacked)."""

import json
import re
from typing import Any

import pandas as pd
from pandas.api.types import infer_dtype

from survbin.errors import InputError
from survbin.reading.formats.declared import declared
from survbin.reading.formats.decoding import decode
from survbin.reading.formats.limits import check_shape
from survbin.reading.formats.typed_files import by_format, from_frame, with_labels


def is_dataset_json(content: bytes) -> bool:
    opening = content[:100].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return opening.startswith(b"{") and bool(
        re.search(b'"(columns|itemGroupData)"', content.replace(b"\0", b""))
    )


def read_dataset_json(content: bytes, name: str) -> pd.DataFrame:
    text = decode(content, name)[0].strip()
    try:
        header, end = json.JSONDecoder().raw_decode(text)
        lines = [json.loads(line) for line in text[end:].split("\n") if line.strip()]
    except ValueError:
        raise InputError(f"{name} is cut short or damaged. Copy or export it again.") from None
    header = _of_version_1_0(header, name) if "columns" not in header else header
    rows = header.get("rows", []) + lines
    columns = header["columns"]
    if not all(isinstance(column, dict) and "name" in column for column in columns):
        raise InputError(f"{name} is JSON, but not CDISC Dataset-JSON. Save it as CSV or xlsx.")
    check_shape(len(rows), len(columns), name)
    if (records := header.get("records")) not in (None, len(rows), str(len(rows))):
        raise InputError(
            f"{name} declares {records} records but holds {len(rows)}, so it is cut short or has "
            "been edited. Copy or export it again."
        )
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != len(columns):
            raise InputError(
                f"In {name}, record {number} does not have {len(columns)} values. Export it again."
            )
    frame = pd.DataFrame(rows, columns=[column["name"] for column in columns], dtype=object)
    for place, column in enumerate(columns):
        if infer_dtype(cells := frame.iloc[:, place]) in ("integer", "floating"):
            frame.isetitem(place, by_format(cells, str(column.get("displayFormat")).upper()))
    table = with_labels(from_frame(frame, name), (column.get("label") for column in columns))
    for column in columns:
        if column.get("dataType") == "decimal":  # a number, written as text to keep its digits
            declared(table)["text"].pop(column["name"], None)
    return table


def _of_version_1_0(header: dict[str, Any], name: str) -> dict[str, Any]:
    groups = (header.get("clinicalData") or header["referenceData"])["itemGroupData"]
    if len(groups) != 1:
        raise InputError(f"{name} holds {len(groups)} data sets. Export each to a file of its own.")
    (group,) = groups.values()
    return group | {"columns": group["items"], "rows": group["itemData"]}
