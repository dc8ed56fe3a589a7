"""Interim looks as the flags of `survbin power`."""

import argparse
from typing import Any

from survbin.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("interim looks, which need --taub")
    group.add_argument(
        "--look",
        action="append",
        metavar="KEY=X,...",
        help="once for each look, the last too, as in at=14,tau=9,wb=1,fraction=0.3 or events=260",
    )
    group.add_argument(
        "--spending",
        nargs="+",
        metavar="WORD",
        help="obrien-fleming (the default), pocock, hwang-shih-decani GAMMA, or cumulative levels",
    )
    group.add_argument(
        "--per-side",
        action=argparse.BooleanOptionalAction,
        help="whether a two-sided test spends half its level on each side, as rpact does",
    )
    group.add_argument(
        "--planned-events", type=int, metavar="N", help="for looks that have no fraction"
    )


def given(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `Design`'s methods."""
    keywords = {
        "looks": args.look and [_look(text) for text in args.look],
        "spending": args.spending and [_value(word) for word in args.spending],
        "per_side": args.per_side,
        "planned_events": args.planned_events,
    }
    return {name: value for name, value in keywords.items() if value is not None}


def _look(text: str) -> dict[str, Any]:
    pairs = [item.partition("=") for item in text.split(",")]
    if not all(equals for _, equals, _ in pairs) or len({key for key, *_ in pairs}) < len(pairs):
        raise InputError(
            f"--look {text} cannot be read. Give each key once, as in at=14,tau=9,fraction=0.3."
        )
    return {key.strip(): _value(value.strip()) for key, _, value in pairs}


def _value(word: str) -> float | str:
    try:
        return int(word) if word.isdecimal() else float(word)
    except ValueError:
        return word
