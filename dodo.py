"""The pipeline: simulations into data/simulated/, notebooks into reports/, and the checks.

`doit cluster=ADDRESS` runs the simulations on a Dask cluster.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from doit import get_var
from doit.tools import config_changed

from survbin import run_study
from survbin.atomic import write_atomically
from survbin.reporting.build import build_report, render, stale_files
from survbin.simulation.checkpoints import numerical_sources
from survbin.studies import STUDIES, as_stored

Task = dict[str, Any]

# The example comes first, since it needs no simulation.
DOIT_CONFIG = {"default_tasks": ["report:ipilimumab", "simulate", "report"], "verbosity": 2}

NOTEBOOKS, REPORTS, DATA = Path("notebooks"), Path("reports"), Path("data")
LOCK = Path("requirements.lock")
FORMATS = ("html", "md")


class Report(NamedTuple):
    title: str
    source: Path
    inputs: list[Path]
    parameters: dict[str, Any] | None = None


def simulated(*names: str) -> list[Path]:
    return [DATA / "simulated" / f"{name}.csv" for name in names]


def given(folder: str) -> list[Path]:
    return sorted(path for path in (DATA / folder).glob("*") if path.suffix in (".csv", ".toml"))


PUBLICATION = {
    "index": Report(
        "Overview",
        NOTEBOOKS / "index.py",
        given("ipilimumab") + given("paper") + simulated("paper_size", "association", "stress"),
    ),
    "method": Report("The method", NOTEBOOKS / "method.py", []),
    "ipilimumab": Report("Ipilimumab", NOTEBOOKS / "ipilimumab.py", given("ipilimumab")),
    "paper_size": Report(
        "Size study", NOTEBOOKS / "paper_size.py", given("paper") + simulated("paper_size")
    ),
    "covariance": Report(
        "Covariance", NOTEBOOKS / "covariance.py", simulated("association", "stress")
    ),
    "inference": Report(
        "Small trials",
        NOTEBOOKS / "inference.py",
        simulated("small_trials", "resampling", "strata", "familywise", "coverage"),
    ),
    "power": Report(
        "Power",
        NOTEBOOKS / "power.py",
        given("ipilimumab") + simulated("power_formula", "power_compared", "power_resampled"),
    ),
    "template": Report(
        "Your own trial",
        Path("survbin/template/report.py"),
        given("example"),
        {"plan": "../data/example/plan.toml"},
    ),
}
PAGES = {name: report.title for name, report in PUBLICATION.items()}
PACKAGE = sorted([*Path("survbin").rglob("*.py"), *Path("survbin/reporting/assets").iterdir()])


def task_simulate() -> Iterator[Task]:
    """Run the simulation studies. A stopped one resumes from .checkpoints/."""

    def simulate(name: str, table: Path) -> None:
        cluster = get_var("cluster")
        results = run_study(STUDIES[name], cluster=cluster, checkpoints=Path(".checkpoints", name))
        write_atomically(table, as_stored(results))

    code = [*numerical_sources(), *Path("survbin/studies").glob("*.py"), LOCK]
    for name, table in zip(STUDIES, simulated(*STUDIES), strict=True):
        actions = [(simulate, [name, table])]
        yield {"name": name, "actions": actions, "file_dep": code, "targets": [table]}


def task_report() -> Iterator[Task]:
    """Execute each notebook, and render it as HTML and Markdown."""

    def build(name: str, report: Report) -> None:
        written = build_report(
            report.source,
            REPORTS,
            name=name,
            parameters=report.parameters,
            formats=FORMATS,
            pages=PAGES,
        )
        for dropped in set(REPORTS.glob(f"figures/{name}-*")) - set(written):
            dropped.unlink()

    for name, report in PUBLICATION.items():
        yield {
            "name": name,
            "actions": [(build, [name, report])],
            "file_dep": list({report.source, *report.inputs, *PACKAGE, LOCK}),
            "uptodate": [config_changed(repr((PAGES, report.parameters)))],
            "targets": [REPORTS / f"{name}.{suffix}" for suffix in ("ipynb", *FORMATS)],
        }


def task_pdf() -> Iterator[Task]:
    """Typeset the reports, as they stand, into reports/pdf/."""

    def typeset(name: str) -> None:
        notebook = nbformat.read(REPORTS / f"{name}.ipynb", as_version=4)
        for file, content in render(notebook, name, ["pdf"], PAGES).items():
            write_atomically(REPORTS / "pdf" / file, content)

    # No file_dep: on a fresh clone it would rerun every simulation first.
    for name in PUBLICATION:
        yield {"name": name, "actions": [(typeset, [name])]}


def task_test() -> Iterator[Task]:
    """Check the code, and the committed reports without rebuilding them."""

    def reports_are_current() -> bool:
        stale = [
            file
            for name, report in PUBLICATION.items()
            for file in stale_files(report.source, REPORTS / f"{name}.ipynb", FORMATS, PAGES)
        ]
        if stale:
            print(f"Stale in reports/: {', '.join(stale)}. Rebuild with `python run.py`.")
        return not stale

    python = [sys.executable, "-m"]
    pytest = [*python, "pytest", "-q", "-n", "auto"]
    checks: dict[str, list[Any]] = {
        "ruff": [[*python, "ruff", "check"], [*python, "ruff", "format", "--check"]],
        "mypy": [[*python, "mypy"]],
        "current": [reports_are_current],
        "nbval": [[*pytest, "--dist", "loadscope", "--nbval", "--nbval-current-env", "reports"]],
        "pytest": [[*pytest, "--dist", "worksteal"]],
    }
    for name, actions in checks.items():
        yield {"name": name, "actions": actions}


def task_wheel() -> Task:
    """Install a wheel into an empty environment, and use it outside the checkout."""
    return {"actions": [[sys.executable, "tests/check_install.py"]]}
