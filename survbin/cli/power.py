"""Find a planned trial's power, or its sample size.

Give every time and rate in one unit. Prints the answer, the expected responders and events, and
the best weight on response; with --simulate, also each test's power in simulated trials.
"""

import argparse
import json
import sys
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from survbin.cli import looks
from survbin.errors import InputError, NoPowerWarning
from survbin.formatting import counted, fixed
from survbin.inference.results import SIDES, rounded
from survbin.inference.sequential.schedule import options_at
from survbin.inference.settings import check_settings, options_among, unused_notes
from survbin.inference.small_samples import FEWEST_AT_TAU, reasons_to_expect
from survbin.notes import quietly
from survbin.simulation.asymptotics import CLAIMS
from survbin.simulation.decisions import QUICK_TESTS, TESTS
from survbin.simulation.design import Design
from survbin.simulation.design_assumptions import UNSTATED_ASSOCIATION
from survbin.simulation.sequential_formula import at_the_stop

_FORMAT = 1

_ASSUMPTIONS = {
    "p0": "the response rate under control, from 0 to 1",
    "p1": "the response rate under treatment",
    "median": "median survival under control, among those not cured",
    "shape": "its Weibull shape (default: 1, exponential)",
    "hazards": "piecewise-constant hazards under control, in place of --median",
    "breaks": "the times at which those hazards change",
    "hazard_ratio": "treatment against control, or one for each period; below 1 is a benefit",
    "effect_breaks": "the times since randomisation at which those ratios change",
    "delay": "the time from which the hazard ratio applies (default: 0)",
    "cure0": "the cured fraction under control (default: 0)",
    "cure1": "the cured fraction under treatment (default: that under control)",
    "spearman": "the association; positive if responders live longer (default: 0)",
    "copula": "frank, clayton or gaussian (default: frank)",
    "accrual": "the period over which patients enter (default: 0)",
    "accrual_rates": "the relative rates of entry (default: one rate)",
    "accrual_breaks": "the calendar times at which those rates change",
    "duration": "the time from the first entry to the close (default: no limit)",
    "dropout_rate": "the hazard of dropping out, or that on control and on treatment (default: 0)",
    "ratio": "patients on treatment for each one on control (default: 1)",
    "explained_response": "the proportion of its variance that covariates explain (default: 0)",
    "explained_survival": "the same for survival",
    "explained_correlation": "that of the two explained pieces (default: 1, one covariate)",
}
_TEST_OPTIONS = {
    "tau": "the end of the survival comparison; required, unless each look has its own",
    "tau0": "its start (default: 0)",
    "wb": "the weight on response; survival has the rest (default: 0.5)",
    "rho": "the exponent of survival in Q, which stresses early times (default: 0)",
    "gam": "the exponent of 1 - survival in Q, which stresses late times (default: 0)",
    "eta": "the exponent of the censoring weight in Q (default: 1)",
    "weight": "a named weight Q, which takes its own of --rho, --gam and --eta",
    "taub": "the time at which response is assessed, for a weight that needs it",
    "var_est": "pooled or unpooled (default: pooled)",
    "alternative": "greater, less or two-sided (default: greater, a benefit)",
}
_WORDS = ("copula", "weight", "var_est", "alternative")
_ONE_OR_MORE = ("hazard_ratio", "dropout_rate")
_LISTS = ("hazards", "breaks", "effect_breaks", "accrual_rates", "accrual_breaks", *_ONE_OR_MORE)
_REQUIRED = ("p0", "p1")

_NOT_IN_JSON = ("n", "power", "notes", "rules")  # of an InterimDesign


def add_arguments(parser: argparse.ArgumentParser) -> None:
    question = parser.add_argument_group("the question").add_mutually_exclusive_group(required=True)
    question.add_argument("--n", type=int, help="the total number of patients: find the power")
    question.add_argument("--power", type=float, help="the power, such as 0.9: find the total")
    trial = parser.add_argument_group("the trial")
    _add_flags(trial, _ASSUMPTIONS)
    trial.add_argument("--good", action="store_true", help="the event is desirable, as recovery is")
    trial.add_argument(
        "--pilot", metavar="PLAN", help="take the association, and what covariates explain, from it"
    )
    test = parser.add_argument_group("the test")
    _add_flags(test, _TEST_OPTIONS)
    test.add_argument(
        "--alpha", type=float, default=0.025, metavar="X", help="the level (default: 0.025)"
    )
    test.add_argument(
        "--claim",
        choices=CLAIMS,
        default="combined",
        help="what the power is for (default: combined)",
    )
    looks.add_arguments(parser)
    simulation = parser.add_argument_group("simulation")
    simulation.add_argument("--simulate", type=int, metavar="N", help="also simulate N trials")
    simulation.add_argument(
        "--tests",
        nargs="+",
        metavar="TEST",
        help=f"any of {', '.join(TESTS)} (default: all but the last four, which are slow)",
    )
    simulation.add_argument("--seed", type=int, default=0, help="(default: 0)")
    parser.add_argument("--json", action="store_true", help="print JSON in place of text")


def run(args: argparse.Namespace) -> None:
    if args.tests and args.simulate is None:
        raise InputError("--tests chooses the tests to simulate. Add --simulate 2000, say.")
    assumed = _given(args, (field.name for field in fields(Design)))
    single = {name: x[0] for name, x in assumed.items() if name in _ONE_OR_MORE and len(x) == 1}
    design = Design(**assumed | single)
    options = _given(args, _TEST_OPTIONS) | looks.given(args)
    if "tau" not in _of_the_last_look(options):
        raise InputError("Give --tau, the time up to which survival is compared.")
    if args.pilot:
        design = _with_pilot(design, args)
    with quietly():
        for note in unused_notes(check_settings(None, **_of_the_last_look(options))):
            print(f"Warning: {note}", file=sys.stderr)
        _print_answer(args, design, options)


def _of_the_last_look(options: dict[str, Any]) -> dict[str, Any]:
    return options_among(options_at(options.get("looks", [{}])[-1], options))


def _with_pilot(design: Design, args: argparse.Namespace) -> Design:
    from survbin.analysis import FamilyAnalysis, analyze

    taken = [name for name in _ASSUMPTIONS if name.startswith(("spearman", "explained"))]
    if given := _given(args, taken):
        raise InputError(f"--pilot supplies {next(iter(given))}. Give one or the other.")
    if isinstance(pilot := analyze(args.pilot), FamilyAnalysis):
        raise InputError(
            "--pilot takes a plan of one comparison. Remove its [[hypothesis]] tables."
        )
    design = design.with_pilot(pilot.normal)
    values = ", ".join(f"{name} = {getattr(design, name):g}" for name in taken)
    print(f"From the pilot trial: {values}.", file=sys.stderr)
    return design


def _print_answer(args: argparse.Namespace, design: Design, options: dict[str, Any]) -> None:
    n = args.n
    if n is None:
        n = design.sample_size(args.power, alpha=args.alpha, claim=args.claim, **options)
    answer = _answer(design, n, args.alpha, args.claim, options)
    control, treatment = design.whole_arms(n)
    whole = (
        answer["power"]
        if control + treatment == n
        else design.power(control + treatment, alpha=args.alpha, claim=args.claim, **options)
    )
    answer["arms"] = {"control": control, "treatment": treatment, "power": whole}
    answer["notes"] += _on_association(args, design, n, options)
    if args.simulate is not None:
        answer["simulated"] = design.simulate_power(
            n,
            replicates=args.simulate,
            rng=args.seed,
            tests=args.tests or QUICK_TESTS,
            alpha=args.alpha,
            **options,
        ).to_dict("index")
        answer["seed"] = args.seed
    for note in _notes(pd.DataFrame(answer["expected"]).T, answer["correlation"]):
        print(note, file=sys.stderr)
    print(json.dumps(answer, indent=2) if args.json else _as_text(answer))


def _add_flags(group: argparse._ArgumentGroup, meanings: Mapping[str, str]) -> None:
    """Flags have no defaults of their own, so those of `Design` and `lstats` apply."""
    for name, meaning in meanings.items():
        group.add_argument(
            f"--{name.replace('_', '-')}",
            type=str if name in _WORDS else float,
            nargs="+" if name in _LISTS else None,
            required=name in _REQUIRED,
            metavar="WORD" if name in _WORDS else "X",
            help=meaning,
        )


def _given(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def _fixed_power(design: Design, n: int, alpha: float, options: dict[str, Any]) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("error", NoPowerWarning)
        try:
            return design.power(n, alpha=alpha, **options)
        except NoPowerWarning as obstacle:
            raise InputError(str(obstacle)) from None


def _answer(
    design: Design, n: int, alpha: float, claim: str, options: dict[str, Any]
) -> dict[str, Any]:
    interim = design.interim(n, alpha=alpha, **options) if "looks" in options else None
    power = (
        interim.power_for(claim)
        if interim
        else _fixed_power(design, n, alpha, options | {"claim": claim})
    )
    last = _of_the_last_look(options)
    settings = check_settings(None, **last, good=design.good)
    answer = {
        "format": _FORMAT,
        "n": n,
        "power": power,
        "claim": claim,
        "alpha": alpha,
        "alternative": settings.alternative,
        "test": str(settings),
        "correlation": design.correlation(**last),
        "best_wb": None,
        "power_at_best_wb": None,
        "expected": design.expected(n, settings.tau).to_dict("index"),
        "interim": None,
        "notes": [],
    }
    if interim is None:
        best = design.best_wb(**options)
        at_best = design.power(n, alpha=alpha, **options | {"wb": best})
        return answer | {"best_wb": best, "power_at_best_wb": at_best}
    figures = {name: x for name, x in vars(interim).items() if name not in _NOT_IN_JSON}
    table = interim.looks.astype(object).replace(float("inf"), None).to_dict("records")
    return answer | {"interim": figures | {"looks": table}, "notes": list(interim.notes)}


def _notes(expected: pd.DataFrame, correlation: float) -> Iterator[str]:
    if reasons := reasons_to_expect(expected, correlation):
        yield (
            f"The normal approximation is doubtful: {', and '.join(reasons)}. Plan on the "
            "permutation test, and check its power with --simulate 1000 --tests permutation."
        )
    if expected["at_risk_at_tau"].min() < FEWEST_AT_TAU:
        yield (
            f"An arm expects fewer than {FEWEST_AT_TAU} patients at risk at tau, so its curve "
            "may end sooner. Choose an earlier --tau, or plan to carry the curve on to it."
        )


def _on_association(
    args: argparse.Namespace, design: Design, n: int, options: dict[str, Any]
) -> Iterator[str]:
    if (
        args.spearman is None
        and not args.pilot
        and 0 < _of_the_last_look(options).get("wb", 0.5) < 1
    ):
        other = replace(design, spearman=0.6)
        options = options | {"alpha": args.alpha, "claim": args.claim}
        try:
            then = (
                f"{other.sample_size(args.power, **options):,} patients"
                if args.power
                else f"power {fixed(other.power(n, **options), 3)}"
            )
        except InputError:
            then = "no power"
        yield f"{UNSTATED_ASSOCIATION} With --spearman 0.6 the answer is {then}."


def _as_text(answer: Mapping[str, Any]) -> str:
    expected = pd.DataFrame(answer["expected"]).T.rename(columns=lambda x: x.replace("_", " "))
    claim = "" if answer["claim"] == "combined" else f" for a claim on {answer['claim']}"
    blocks = [
        f"{counted(answer['n'], 'patient')} give power {fixed(answer['power'], 3)}{claim} by "
        f"formula, at level {answer['alpha']:g}, {SIDES[answer['alternative']]}.\n"
        + "In whole arms at the stated ratio, that is {control:,} on control and {treatment:,} on "
        "treatment, with power {power:.3f}.\n".format(**answer["arms"])
        + f"{'Last look' if answer['interim'] else 'Test'}: {answer['test']}.\n"
        f"The endpoints' statistics have correlation {fixed(answer['correlation'])}.\n"
        + (
            _looks_as_text(answer["interim"])
            if answer["interim"]
            else f"The best wb is {fixed(answer['best_wb'])}, which gives "
            f"{'the combined test ' if claim else ''}power "
            f"{fixed(answer['power_at_best_wb'], 3)}."
        ),
        *(textwrap.fill(note, 100) for note in answer["notes"]),
        f"Expected{' by the close' if answer['interim'] else ''}\n"
        + expected.astype({"patients": int}).to_string(float_format="{:.1f}".format),
    ]
    if "simulated" in answer:
        simulated = pd.DataFrame.from_dict(answer["simulated"], orient="index")
        blocks.append(
            f"Simulated, with seed {answer['seed']}; mcse is the Monte Carlo standard error\n"
            + simulated.to_string(float_format="{:.3f}".format)
        )
    return "\n\n".join(blocks)


def _looks_as_text(interim: Mapping[str, Any]) -> str:
    table = pd.DataFrame(interim["looks"], range(1, len(interim["looks"]) + 1), dtype=float)
    heading = "Looks, with the probability of stopping at each for efficacy, and for any reason"
    return "\n".join([*at_the_stop(interim), "", heading, rounded(table).to_string()])
