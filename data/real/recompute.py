"""Recompute comparisons.csv from the trials' own files: `python run.py real from=FOLDER`."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from survbin import InputError, read_table
from survbin.studies.real_trials import summary

HERE = Path(__file__).parent


def find(folder: Path) -> dict[str, Path]:
    """Each source's file, anywhere under the folder, known by its name and its hash."""
    found = {}
    for source, name, digest in pd.read_csv(HERE / "sources.csv")[
        ["source", "file", "sha256"]
    ].to_numpy():
        same = [
            x for x in folder.rglob(name) if hashlib.sha256(x.read_bytes()).hexdigest() == digest
        ]
        if not same:
            raise InputError(
                f"{folder} holds no {name} with the hash in data/real/sources.csv. That file says "
                "where to obtain it."
            )
        found[source] = same[0]
    return found


def comparisons(files: dict[str, Path]) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each one's source, name and patients. A missing response counts as none."""

    def patients(years: pd.Series, *flags: pd.Series) -> pd.DataFrame:
        named = dict(zip(("status", "binary", "treat"), flags, strict=True))
        return pd.DataFrame(
            {"time": years.astype(float)}
            | {k: x.fillna(False).astype(int) for k, x in named.items()}
        )

    for number, x in read_table(files["Colorectal"]).groupby("TRIAL"):
        yield (
            "Colorectal",
            f"Colorectal {number:g}",
            patients(x.surv, x.SURVIND == 1, x.responder == 2, x.TREAT == 1),
        )
    for name in ("OAK", "POPLAR"):
        x = read_table(files["Lung"], sheet=f"{name}_Clinical_Data")
        yield (
            "Lung",
            name,
            patients(
                x.OS / 12, x["OS.CNSR"] == 0, x.BCOR.isin(["CR", "PR"]), x.TRT01P != "Docetaxel"
            ),
        )
    x = read_table(files["Leukaemia"])
    yield (
        "Leukaemia",
        "CALGB 8923",
        patients(x.survtime / 365.25, x.death == 1, x.resp == 1, x.trt1 == 2),
    )
    whole = read_table(files["HIV"])
    for arm in (1, 2, 3):
        x = whole[whole.arms.isin([0, arm])]
        yield (
            "HIV",
            f"ACTG 175, arm {arm}",
            patients(x.days / 365.25, x.cens == 1, x.cd420 - x.cd40 >= 50, x.arms == arm),
        )


def recompute(folder: Path) -> str:
    rows = [
        {"source": source, "comparison": name} | summary(x)
        for source, name, x in comparisons(find(folder))
    ]
    return pd.DataFrame(rows).to_csv(index=False, lineterminator="\n", float_format="%.5g")
