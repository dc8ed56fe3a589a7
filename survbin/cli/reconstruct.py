"""Rebuild patients from digitised Kaplan-Meier curves.

Prints how well they fit, writes them as CSV, and draws their curves over the points.
"""

import argparse
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from survbin.atomic import write_together
from survbin.errors import InputError, first_few, said_of

if TYPE_CHECKING:
    from survbin.reconstruction import Reconstruction


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "curves",
        nargs="+",
        type=Path,
        metavar="CURVES",
        help="a file of several curves, or a file for each arm with its time and survival",
    )
    parser.add_argument("--at-risk", type=Path, metavar="FILE", help="the numbers at risk")
    parser.add_argument(
        "--sheet",
        action="append",
        default=[],
        metavar="NAME",
        help="the workbook's sheet with the curves; repeat it if each arm has its own",
    )
    parser.add_argument(
        "--at-risk-sheet", metavar="NAME", help="the sheet with the numbers at risk"
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help="a new .csv file for the patients; the figure goes beside it, as .svg",
    )
    counts = {
        "--n": "patients, where no table gives it",
        "--events": "events",
        "--responders": "responders",
    }
    for option, meaning in counts.items():
        parser.add_argument(
            option,
            action="append",
            default=[],
            metavar="[ARM=]COUNT",
            help=f"the number of {meaning}; with several arms, repeat it and name each",
        )
    parser.add_argument(
        "--association",
        type=float,
        metavar="A",
        help="of response with survival, from -1 to 1, for choosing the responders (default: 0)",
    )
    parser.add_argument("--seed", type=int, metavar="S", help="for that choice (default: 1)")
    parser.add_argument(
        "--kind",
        type=str.casefold,
        choices=("auto", "line", "steps"),
        default="auto",
        help="points anywhere along the line, or only at the foot of each step (default: auto)",
    )
    parser.add_argument("--decimal", metavar="MARK", help=". or , if the files leave it in doubt")
    parser.add_argument("--encoding", help="that of the files, if they are not Unicode")


def run(args: argparse.Namespace) -> None:
    overlay_path = _overlay_beside(args.out)

    from survbin.reading.figures.digitised import read_figure
    from survbin.reconstruction import reconstruct
    from survbin.reporting.kit.overlay import overlay_figure
    from survbin.reporting.kit.style import figure_bytes

    arms = read_figure(
        args.curves,
        args.at_risk,
        encoding=args.encoding,
        decimal=args.decimal,
        sheets=args.sheet,
        at_risk_sheet=args.at_risk_sheet,
    )
    sizes = _counts_by_arm("--n", args.n, list(arms))
    events = _counts_by_arm("--events", args.events, list(arms))
    responders = _counts_by_arm("--responders", args.responders, list(arms))
    if responders.keys() != arms.keys() and (
        responders or (args.association, args.seed) != (None, None)
    ):
        lacking = first_few(repr(name) for name in arms if name not in responders)
        raise InputError(
            f"The number of responders is lacking for {lacking}. Give --responders ARM=COUNT for "
            "each arm."
        )
    rebuilt = {}
    for name, arm in arms.items():
        with said_of(f"Arm {name!r}:"):
            rebuilt[name] = reconstruct(
                arm.time,
                arm.survival,
                arm.risk_times,
                arm.at_risk,
                n=sizes.get(name),
                total_events=events.get(name),
                kind=args.kind,
            )

    units = {arm.unit for arm in arms.values()} - {""}
    if len(units) > 1:
        raise InputError(f"The curves are in {' and '.join(sorted(units))}. Put all in one unit.")
    overlay = figure_bytes(overlay_figure(rebuilt, "".join(units)), "svg")
    write_together({args.out: _as_csv(rebuilt, responders, args).encode(), overlay_path: overlay})

    print("\n\n".join(f"{name}\n{arm.describe_fit()}" for name, arm in rebuilt.items()))
    notes = [
        *dict.fromkeys(note for arm in arms.values() for note in arm.notes),
        *(f"{name}: {note}" for name, arm in rebuilt.items() for note in arm.notes),
        f"Wrote {args.out} and {overlay_path}.",
    ]
    print("\n".join(notes), file=sys.stderr)


def _overlay_beside(out: Path) -> Path:
    """The figure's path, once both it and the patients' are known to be free."""
    if out.suffix.casefold() != ".csv":
        raise InputError(f"--out is {out}. The patients are written as CSV, so end it in .csv.")
    overlay = out.with_suffix(".svg")
    for path in (out, overlay):
        if path.exists() or path.is_symlink():
            raise InputError(f"{path} exists already. Remove it, or choose another --out.")
    return overlay


def _counts_by_arm(option: str, given: Sequence[str], arms: Sequence[str]) -> dict[str, int]:
    from survbin.reading.formats.columns import normalise_name

    by_folded = {normalise_name(name): name for name in arms}
    counts: dict[str, int] = {}
    for text in given:
        label, _, number = text.rpartition("=")
        name = arms[0] if not label and len(arms) == 1 else by_folded.get(normalise_name(label))
        if name is None or name in counts or not number.strip().isdecimal():
            raise InputError(
                f"{option} {text} cannot be used. Give {option} ARM=COUNT at most once for each "
                f"arm, with a whole number; the arms are {first_few(map(repr, arms), 12)}."
            )
        counts[name] = int(number)
    return counts


def _as_csv(
    arms: Mapping[str, "Reconstruction"], responders: Mapping[str, int], args: argparse.Namespace
) -> str:
    import numpy as np
    import pandas as pd

    from survbin.arguments import generator
    from survbin.reading.cohort.provenance import ASSOCIATION, SOURCE
    from survbin.reconstruction.responders import assign_responders

    # After an apostrophe, a spreadsheet does not run a label as a formula.
    patients = pd.concat(
        arm.patients.assign(arm=f"'{name}" if name.lstrip()[:1] in "=+-@" else name)
        for name, arm in arms.items()
    )
    table = patients[["arm", "time", "status"]]
    if responders:
        association = args.association or 0
        rng = generator(1 if args.seed is None else args.seed)
        marks = [
            assign_responders(x.patients, responders[name], association, rng)
            for name, x in arms.items()
        ]
        table = table.assign(**{"response": np.concatenate(marks), ASSOCIATION: association})
    table = table.assign(**{SOURCE: "reconstructed"})
    return table.to_csv(index=False, lineterminator="\n", float_format="%.12g")
