"""A study's stored table, and the record by which it is known to be current.

The record holds the study's definition, the table's hash, and a probe: the results of a few trials
of every scenario. A table is current while today's code gives the same record.
"""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from survbin.atomic import write_atomically
from survbin.simulation.decisions import watching, watching_the_skipped
from survbin.simulation.study import Study

FORMAT = 1
_PROBE_REPLICATES = 4
_TOLERANCE = 1e-5  # far above the last bits in which processors differ


def as_stored(table: pd.DataFrame) -> str:
    """A study's table as CSV, rounded so that the last bits of arithmetic cannot show."""
    rounded = table.assign(mean=table["mean"].round(5) + 0.0, mcse=table["mcse"].round(5))
    return rounded.to_csv(index=False, lineterminator="\n", float_format="%.10g")


def paths(study: Study, folder: Path) -> tuple[Path, Path]:
    """Where the table and its record lie."""
    return folder / f"{study.name}.csv", folder / "records" / f"{study.name}.json"


def store(study: Study, results: pd.DataFrame, folder: Path) -> None:
    """Write a full run's table, and its record unless the one that is there still holds."""
    table, record = paths(study, folder)
    write_atomically(table, as_stored(results))
    if why_stale(study, folder):
        content = _definition(study) | {"table": _hash(table.read_bytes()), "probe": _probe(study)}
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        write_atomically(record, "{\n" + ",\n".join(lines) + "\n}\n")


def why_stale(study: Study, folder: Path) -> str:
    """Why the stored table is not what the study would give now; nothing if it is."""
    table, record = paths(study, folder)
    try:
        recorded = json.loads(record.read_text("utf-8"))
        content = table.read_bytes()
    except (OSError, ValueError):
        return "its table or record is missing or damaged"
    if changed := [key for key, value in _definition(study).items() if recorded.get(key) != value]:
        return f"its {' and '.join(changed)} changed"
    if recorded.get("table") != _hash(content):
        return "its table is not the one recorded"
    for scenario, before, now in zip(
        study.scenarios, recorded["probe"], _probe(study), strict=True
    ):
        now = now[: len(before)]  # a record of version 0.2 lacks the last mean
        if (before[0], len(before)) != (now[0], len(now)) or not np.allclose(
            before[1:], now[1:], 0, _TOLERANCE
        ):
            return f"it now gives other results for {dict(scenario)}"
    return ""


def _definition(study: Study) -> dict[str, Any]:
    scenarios = [part.scenario for part in study.parts() if part.number == 0]
    return {
        "format": FORMAT,
        "scenarios": _hash(json.dumps(scenarios).encode()),
        "labels": list(study.labels),
        "replicates": int(study.replicates),
        "part_size": int(study.part_size),
        "seed": int(study.seed),
    }


def _probe(study: Study) -> list[list[Any]]:
    """For each scenario: a hash of what is measured; and means of the results, of the margins and,
    where there are any, of the boundaries or p-values that most trials skip."""
    rows = []
    for part in study.parts():
        if part.number == 0:
            with watching() as margins, watching_the_skipped() as skipped:
                tallies = study.run_part(part._replace(replicates=_PROBE_REPLICATES))
            results = [tally.total / _PROBE_REPLICATES - tally.failed for tally in tallies.values()]
            # Unequal weights, so that results which trade places do not cancel.
            mean = np.average(results, weights=np.linspace(1, 2, len(results)))
            means = [
                float(mean),
                _tamed_mean(margins),
                *([_tamed_mean(skipped)] if skipped else []),
            ]
            keys = _hash(json.dumps(list(tallies)).encode())[:8]
            rows.append([keys, *(round(each, 6) for each in means)])
    return rows


def _tamed_mean(values: list[float]) -> float:
    return float(np.nan_to_num(np.arcsinh(values), posinf=0, neginf=0).mean()) if values else 0


def _hash(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()
