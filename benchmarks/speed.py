"""Measure survbin's speed and memory, and print a Markdown table.

Run `python benchmarks/speed.py` on an idle machine, or name the rows you want. Each row runs in
a process of its own. Its memory is the peak of the largest process, interpreter included, and is
not measured on Windows.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
import timeit
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import survbin
from survbin.reading.cohort.patients import read_patients
from survbin.reading.plans.reader import read_plan

COMMAND = ("-m", "survbin")
EXAMPLE = Path(__file__).parents[1] / "data" / "example" / "plan.toml"
TAU = 24
DESIGN = survbin.Design(
    p0=0.15, p1=0.25, median=12, hazard_ratio=0.75, spearman=0.4, accrual=18, duration=36
)
LOOKS = [{"at": 6 + 6 * k, "tau": 3 + 5 * k, "fraction": k / 5} for k in range(1, 6)]
PLAN = f"""\
format = 1
title = "A simulated trial"
data = {{ file = "trial.csv" }}
arms = {{ column = "treat", control = "0", treatment = "1" }}
survival = {{ time = "time", unit = "months", status = "status", event = [1] }}
response = {{ column = "binary", responder = [1] }}
test = {{ tau = {TAU} }}
"""


DESCRIBED = PLAN.replace("{ tau", f"{{ covariates = {[f'x{k}' for k in range(10)]}, tau")
DESCRIBED += 'report = { subgroups = ["x0", "x7", "x8"] }\n'


class Row(NamedTuple):
    work: str
    measure: Callable[[argparse.Namespace], str]


def shown(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def fastest(*works: Callable[[], Any], calls: int = 1, rounds: int = 5) -> list[float]:
    """Each work's seconds a call in its best round. They take turns, to share any load."""
    times = [[timeit.timeit(work, number=calls) for work in works] for _ in range(rounds)]
    return list(np.min(times, axis=0) / calls)


def trial(patients: int) -> dict[str, Any]:
    return {name: column.to_numpy() for name, column in DESIGN.simulate(patients, rng=1).items()}


def lstats_on(patients: int, **options: Any) -> Callable[[], Any]:
    return partial(survbin.lstats, **trial(patients), tau=TAU, **options)


def against_logrank(_: argparse.Namespace) -> str:
    from scipy.stats import CensoredData, logrank

    patients = trial(2000)
    control, treatment = (
        CensoredData.right_censored(patients["time"][arm], patients["status"][arm] == 0)
        for arm in (patients["treat"] == 0, patients["treat"] == 1)
    )
    ours, scipys = fastest(
        lstats_on(2000), partial(logrank, control, treatment), calls=100, rounds=20
    )
    return f"{shown(ours)}, which is {ours / scipys:.0%} of SciPy's {shown(scipys)}"


def method_r(_: argparse.Namespace) -> str:
    return shown(*fastest(lstats_on(2000, method="r", taub=6), calls=20))


def size_study(arguments: argparse.Namespace, methods: tuple[str, ...]) -> str:
    from joblib.externals.loky import get_reusable_executor

    from survbin.studies.paper_size import PAPER_SIZE, simulate

    study = replace(PAPER_SIZE, simulate=partial(simulate, methods=methods))
    (seconds,) = fastest(partial(survbin.run_study, study, workers=arguments.workers), rounds=1)
    get_reusable_executor(reuse=True).shutdown()  # a worker's memory is known once it has ended
    return shown(seconds)


def million(_: argparse.Namespace) -> str:
    (tenth,) = fastest(lstats_on(100_000), calls=5)
    (whole,) = fastest(work := lstats_on(1_000_000))
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{shown(whole)}, {whole / tenth:.1f} times 100,000's; allocates {peak / 1e6:.0f} MB"


def covariates(_: argparse.Namespace) -> str:
    works = [
        lstats_on(n, covariates=np.random.default_rng(1).random((n, 10))) for n in (2000, 20_000)
    ]
    small, large = fastest(*works, calls=10, rounds=10)
    return f"{shown(small)}; {large / small:.1f} times that for 20,000"


def five_looks(_: argparse.Namespace) -> str:
    patients = DESIGN.simulate(2000, rng=1, entry=True)
    work = partial(survbin.sequential_test, **patients, looks=LOOKS, taub=5)
    return shown(*fastest(work))


def families(_: argparse.Namespace) -> str:
    patients = DESIGN.simulate(1000, rng=1)
    patients["treat"] *= 1 + patients.index % 2
    timed = {"time": "time", "status": "status", "tau": TAU}
    endpoints: list[Any] = [
        {"binary": "binary"},
        timed,
        timed | {"tau": 12},
        timed | {"binary": "binary"},
    ]
    tests = [endpoint | {"treatment": dose} for endpoint in endpoints for dose in (1, 2)]
    works = (
        partial(
            survbin.family_test,
            dict(zip("abcdefgh", tests[:k], strict=False)),
            "treat",
            data=patients,
        )
        for k in (6, 8)
    )
    return "{}; {} for 8".format(*map(shown, fastest(*works, rounds=2)))


def design_with_looks(_: argparse.Namespace) -> str:
    by_events = [{"events": 60 * k, "tau": 6 + k} for k in range(1, 6)]
    works = (partial(DESIGN.sample_size, 0.8, looks=x, taub=5) for x in (LOOKS, by_events))
    return "{}; {} if they are by events".format(*map(shown, fastest(*works, rounds=2)))


def permutations(arguments: argparse.Namespace) -> str:
    with plan_and_folder(arguments.plan) as (path, _):
        plan = read_plan(path)
        table = read_patients(plan).table
    columns = ("time", "status", "binary", "treat")
    work = partial(survbin.permutation_test, *columns, data=table, rng=1, **plan.test)
    return shown(*fastest(work, rounds=3))


def power(_: argparse.Namespace) -> str:
    return shown(*fastest(lambda: replace(DESIGN).power(400, TAU), calls=10))


def sample_size(_: argparse.Namespace) -> str:
    changing: dict[str, Any] = {"accrual_rates": (1, 2, 4), "accrual_breaks": (3, 6)}
    changing |= {"dropout_rate": (0.02, 0.002)}
    changing |= {"hazard_ratio": (1, 0.8, 0.55), "effect_breaks": (3, 9), "delay": 0}
    times = fastest(
        lambda: replace(DESIGN).sample_size(0.9, TAU),
        lambda: replace(DESIGN, **changing).sample_size(0.9, TAU, claim="both"),
        calls=3,
    )
    return "{}; {} for both claims, with assumptions that change".format(*map(shown, times))


def baseline(patients: int) -> dict[str, Any]:
    """Ten covariates: seven measurements and three categories."""
    rng = np.random.default_rng(1)
    numbers = {f"x{k}": rng.normal(60, 10, patients).round(k % 3) for k in range(7)}
    return numbers | {f"x{k}": rng.choice(["north", "south", "east"], patients) for k in (7, 8, 9)}


@contextmanager
def plan_and_folder(
    plan: Path | None, patients: int = 850, described: bool = False
) -> Iterator[tuple[Path, Path]]:
    """The plan given, or one for a simulated trial; and a folder for output."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if plan is None:
            table = DESIGN.simulate(patients, rng=1)
            table = table.assign(**baseline(patients)) if described else table
            table.to_csv(folder / "trial.csv", index=False)
            plan = folder / "plan.toml"
            plan.write_text(DESCRIBED if described else PLAN, "utf-8")
        yield plan, folder


def ten_hypotheses(_: argparse.Namespace) -> str:
    endpoints = ["response", "survival", "combined"]
    changes = ["", "test.tau = 12", 'where = { x7 = "north" }', 'where = { x8 = "south" }']
    hypotheses = [f'endpoint = "{x}"\n{change}\n' for change in changes for x in endpoints][:10]
    with plan_and_folder(None, 8500, described=True) as (one, folder):
        one.write_text(PLAN, "utf-8")
        tables = (f'[[hypothesis]]\nname = "H{k}"\n{lines}' for k, lines in enumerate(hypotheses))
        (ten := folder / "ten.toml").write_text(PLAN + "".join(tables), "utf-8")
        single, family = fastest(*(process(*COMMAND, "analyze", x) for x in (one, ten)), rounds=3)
    return f"{shown(family)}, which is {family / single:.1f} times one comparison's"


def process(*arguments: str | Path) -> Callable[[], Any]:
    command = [sys.executable, *map(str, arguments)]
    return partial(subprocess.run, command, check=True, capture_output=True)


def analyze_example(_: argparse.Namespace) -> str:
    ours, pandas = fastest(process(*COMMAND, "analyze", EXAMPLE), process("-c", "import pandas"))
    return f"{shown(ours)}, {ours / pandas:.1f} times the import of pandas"


def analyze_large(arguments: argparse.Namespace, described: bool = False) -> str:
    with (
        plan_and_folder(None, 1000, described) as (small, _),
        plan_and_folder(None, 100_000, described) as (large, _),
    ):
        commands = (process(*COMMAND, "analyze", plan) for plan in (small, large))
        short, long = fastest(*commands, rounds=3)
    return f"{shown(long)}, {long / short:.1f} times 1,000's"


def analyze(arguments: argparse.Namespace) -> str:
    with plan_and_folder(arguments.plan) as (plan, _):
        return shown(*fastest(process(*COMMAND, "analyze", plan), rounds=3))


def report(given: Path | None, patients: int = 850) -> str:
    with plan_and_folder(given, patients) as (plan, folder):
        (seconds,) = fastest(process(*COMMAND, "report", plan, "--out", folder / "out"), rounds=1)
        (page,) = (folder / "out").glob("*.html")
        return f"{shown(seconds)}; a page of {page.stat().st_size / 1e6:.1f} MB"


ROWS = {
    "lstats": Row("`lstats`, 2,000 patients", against_logrank),
    "method-r": Row('The same with `method="r"`', method_r),
    "size-default": Row(
        "The size study, default method", partial(size_study, methods=("influence",))
    ),
    "size-all": Row(
        "The size study, three methods", partial(size_study, methods=("influence", "paper", "r"))
    ),
    "million": Row("`lstats`, a million patients", million),
    "covariates": Row("`lstats`, 2,000 patients and 10 covariates", covariates),
    "looks": Row("`sequential_test`, five looks at 2,000 patients", five_looks),
    "family": Row("`family_test`, 6 hypotheses on 1,000 patients", families),
    "permutation": Row("9,999 permutations, 850 patients", permutations),
    "power": Row("`Design.power`", power),
    "sample-size": Row("`Design.sample_size`", sample_size),
    "design-looks": Row("The same with five looks", design_with_looks),
    "analyze": Row("`survbin analyze`, from a cold start", analyze),
    "report": Row("`survbin report`, from a cold start", lambda given: report(given.plan)),
    "example": Row("`survbin analyze` on the example, with its permutations", analyze_example),
    "hypotheses": Row("`survbin analyze`, ten hypotheses on 8,500 patients", ten_hypotheses),
    "analyze-large": Row("`survbin analyze`, 100,000 patients", analyze_large),
    "described-large": Row(
        "The same with 10 covariates and 3 subgroups", partial(analyze_large, described=True)
    ),
    "report-large": Row("`survbin report`, 100,000 patients", lambda _: report(None, 100_000)),
}


def peak_memory() -> str:
    if sys.platform == "win32":
        return ""
    import resource

    whose = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    peak = max(resource.getrusage(who).ru_maxrss for who in whose)
    return f"{peak * (1 if sys.platform == 'darwin' else 1024) / 1e6:.0f} MB"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of: {', '.join(ROWS)}")
    parser.add_argument(
        "--plan", type=Path, help="for permutation, analyze and report (default: simulated)"
    )
    parser.add_argument("--workers", type=int, default=2, help="for the size study (default: 2)")
    parser.add_argument("--measure", choices=ROWS, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.rows if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]!r}; choose from: {', '.join(ROWS)}")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    if arguments.measure:
        print(json.dumps([ROWS[arguments.measure].measure(arguments), peak_memory()]))
        return
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"{machine}; Python {platform.python_version()}, {libraries}.\n")
    print("| Work | Time | Largest process |\n|---|---|---|", flush=True)
    for name in arguments.rows or ROWS:
        command = [sys.executable, __file__, f"--measure={name}", *sys.argv[1:]]
        measured, memory = json.loads(subprocess.check_output(command))
        print(f"| {ROWS[name].work} | {measured} | {memory} |", flush=True)


if __name__ == "__main__":
    main()
