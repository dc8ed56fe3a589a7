"""The pipeline: simulations into data/simulated/, notebooks into reports/, and the checks.

`doit cluster=ADDRESS` runs the simulations on a Dask cluster.
"""

import multiprocessing
import os
import shutil
import sys
import time
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
import numpy as np
from doit import get_var
from doit.action import CmdAction
from doit.exceptions import TaskFailed
from doit.tools import config_changed
from joblib import cpu_count

from docs.make_guide import with_outputs
from docs.make_site import GUIDE, LOOK_UP, OWN_TRIAL, source_of, web_version
from survbin import InputError, run_study
from survbin.atomic import write_atomically
from survbin.reporting.notebooks.build import build_report, render, stale_files
from survbin.reporting.notebooks.variation import banner, lay_out, parameters_from
from survbin.reporting.notebooks.web import Page
from survbin.studies import STUDIES, stored

Task = dict[str, Any]

# Windows cannot fork, so no system does. doit then pickles each task: keep every action at the top
# level of this file, and read `get_var` where the task is made, since a worker cannot.
multiprocessing.set_start_method("spawn", force=True)

# The example and the guide come first, since they need no simulation.
DOIT_CONFIG = {
    "default_tasks": ["report:ipilimumab", "guide", "simulate", "report", "site"],
    "verbosity": 2,
}

NOTEBOOKS = Path("notebooks")
REPORTS = Path("reports")
DATA = Path("data")
SIMULATED = DATA / "simulated"
LOCK = Path("requirements.lock")
FORMATS = ("html", "md")
PYTHON = [sys.executable, "-m"]
RUFF = [[*PYTHON, "ruff", "check"], [*PYTHON, "ruff", "format", "--check"]]
PYTEST = [*PYTHON, "pytest", "-q", "-n", "auto"]
# On one core, all the studies, and all the reports, take as long as so many parts of "stress".
STUDIES_IN_PARTS = 2100
REPORTS_IN_PARTS = 105


class Report(NamedTuple):
    title: str
    source: Path
    inputs: list[Path]
    outputs: tuple[Path, ...] = ()
    parameters: dict[str, Any] | None = None

    def sources(self, notebook: Path) -> dict[str, str]:
        """The page's links to its notebook and data, from a folder beside data/."""
        data = {path.relative_to(DATA).as_posix(): path for path in (*self.inputs, *self.outputs)}
        files = {"Notebook": notebook} | data
        return {label: f"../{path.as_posix()}" for label, path in files.items()}


def simulated(*names: str) -> list[Path]:
    return [SIMULATED / f"{name}.csv" for name in names]


def given(folder: str, *names: str) -> list[Path]:
    return [DATA / folder / name for name in names]


FIGURE = given("ipilimumab", "curves.csv", "at_risk.csv")
REPORTED = given("ipilimumab", "published.csv", "reported.csv")
REBUILT = given("ipilimumab", "patients.csv")
PAPER = given("paper", "table2.csv", "quartiles.csv")
REAL = given("real", "comparisons.csv", "sources.csv")
PUBLICATION = {
    "index": Report(
        "Overview",
        NOTEBOOKS / "index.py",
        REBUILT
        + REPORTED
        + PAPER
        + REAL
        + simulated("paper_size", "association", "stress", "power_compared"),
    ),
    "method": Report("The method", NOTEBOOKS / "method.py", []),
    "ipilimumab": Report("Ipilimumab", NOTEBOOKS / "ipilimumab.py", FIGURE + REPORTED, (*REBUILT,)),
    "paper_size": Report(
        "Type I error", NOTEBOOKS / "paper_size.py", PAPER + simulated("paper_size")
    ),
    "covariance": Report(
        "Covariance",
        NOTEBOOKS / "covariance.py",
        simulated("association", "stress", "later_run")
        + given("paper", "later_runs.csv")
        + given("confirmation", "r_survival.csv"),
    ),
    "inference": Report(
        "Small trials",
        NOTEBOOKS / "inference.py",
        simulated("small_trials", "larger_trials", "resampling", "familywise", "coverage")
        + simulated("strata", "strata_coverage", "strata_permuted"),
    ),
    "power": Report(
        "Power",
        NOTEBOOKS / "power.py",
        simulated(
            "power_formula", "power_claims", "power_compared", "power_resampled", "later_power"
        )
        + given("paper", "later_powers.csv"),
    ),
    "real_trials": Report("Real trials", NOTEBOOKS / "real_trials.py", REAL),
    "covariates": Report(
        "Covariates",
        NOTEBOOKS / "covariates.py",
        simulated("covariate_power", "covariate_level", "covariate_permuted", "dropout"),
    ),
    "interim": Report(
        "Interim analyses",
        NOTEBOOKS / "interim.py",
        simulated("interim_size", "interim_familywise", "interim_power")
        + simulated("interim_delay", "interim_corrected"),
    ),
    "competing": Report("Competing events", NOTEBOOKS / "competing.py", simulated("competing")),
    "family": Report("Several hypotheses", NOTEBOOKS / "family.py", simulated("family")),
    "design": Report(
        "Example design",
        Path("survbin/template/design.py"),
        given("example", "design.toml"),
        parameters={"plan": "../data/example/design.toml"},
    ),
    "template": Report(
        "Example report",
        Path("survbin/template/report.py"),
        given("example", "plan.toml", "trial.csv"),
        parameters={"plan": "../data/example/plan.toml"},
    ),
}
OF_THE_PAPER = ("index", "method", "ipilimumab", "paper_size", "covariance")
EXAMPLES = ("design", "template")
BEYOND_THE_PAPER = [name for name in PUBLICATION if name not in OF_THE_PAPER + EXAMPLES]
PAGES = {
    **{name: Page(PUBLICATION[name].title, "The paper") for name in OF_THE_PAPER},
    **{name: Page(PUBLICATION[name].title, "Beyond the paper") for name in BEYOND_THE_PAPER},
    **GUIDE,
    **{name: Page(PUBLICATION[name].title, OWN_TRIAL) for name in EXAMPLES},
    **LOOK_UP,
}
MANUAL = GUIDE | LOOK_UP
GUIDE_SOURCES = [source_of(page) for page in GUIDE.values()]
PACKAGE = sorted([*Path("survbin").rglob("*.py"), *Path("survbin").rglob("assets/*")])


def simulate(name: str, cluster: str | None, resume: bool) -> None:
    checkpoints = Path(".checkpoints", name) if resume else None
    results = run_study(STUDIES[name], cluster=cluster, checkpoints=checkpoints)
    stored.store(STUDIES[name], results, SIMULATED)


def build(name: str) -> None:
    report = PUBLICATION[name]
    written = build_report(
        report.source,
        REPORTS,
        name=name,
        parameters=report.parameters,
        formats=FORMATS,
        pages=PAGES,
        sources=report.sources(report.source),
        strict=True,
    )
    for dropped in set(REPORTS.glob(f"figures/{name}-*")) - set(written):
        dropped.unlink()


def is_current(name: str) -> bool:
    if reason := stored.why_stale(STUDIES[name], SIMULATED):
        print(f"The study {name} must be run again: {reason}.", file=sys.stderr)
    return not reason


def task_simulate() -> Iterator[Task]:
    """Run the studies whose tables are not current. A stopped one resumes from .checkpoints/."""
    for name, study in STUDIES.items():
        yield {
            "name": name,
            "actions": [(simulate, [name, get_var("cluster"), True])],
            "uptodate": [(is_current, [name])],
            "targets": stored.paths(study, SIMULATED),
        }


def task_report() -> Iterator[Task]:
    """Execute each notebook, and render it as HTML and Markdown."""
    for name, report in PUBLICATION.items():
        pages = [REPORTS / f"{name}.{suffix}" for suffix in ("ipynb", *FORMATS)]
        yield {
            "name": name,
            "actions": [(build, [name])],
            "file_dep": list({report.source, *report.inputs, *PACKAGE, LOCK}),
            "uptodate": [config_changed(repr((PAGES, report)))],
            "targets": [*pages, *report.outputs],
        }


def follow_the_guide() -> None:
    for page, text in with_outputs(GUIDE_SOURCES).items():
        if text != page.read_text("utf-8"):
            write_atomically(page, text)


def task_guide() -> Task:
    """Run the commands of the README and the guide, and put their output into those pages."""
    return {
        "actions": [follow_the_guide],
        "file_dep": [*GUIDE_SOURCES, *PACKAGE, LOCK, "docs/make_guide.py"],
    }


def publish(name: str) -> None:
    write_atomically(REPORTS / f"{name}.html", web_version(name, MANUAL[name], PAGES))


def task_site() -> Iterator[Task]:
    """Render the manual's pages as HTML, beside the reports."""
    renderer = [path for path in PACKAGE if "notebooks" in path.parts]
    for name, page in MANUAL.items():
        yield {
            "name": name,
            "actions": [(publish, [name])],
            "task_dep": ["guide"] if name in GUIDE else [],
            "file_dep": [source_of(page), *renderer, LOCK, "docs/make_site.py"],
            "uptodate": [config_changed(repr(PAGES))],
            "targets": [REPORTS / f"{name}.html"],
        }


def forecast() -> None:
    study = STUDIES["stress"]
    study.run_part(part := study.parts()[0])  # compiles the kernel
    start = time.perf_counter()
    study.run_part(part)
    parts = STUDIES_IN_PARTS / cpu_count() + REPORTS_IN_PARTS
    minutes = (time.perf_counter() - start) * parts / 60
    print(f"On this machine, expect about {minutes:.0f} minutes.", flush=True)


def task_reproduce() -> Iterator[Task]:
    """Recompute every table from nothing, and then every report."""
    yield {"name": "forecast", "actions": [forecast]}
    for name in STUDIES:
        yield {"name": name, "actions": [(simulate, [name, get_var("cluster"), False])]}
    for name in sorted(PUBLICATION, key=lambda name: not PUBLICATION[name].outputs):
        yield {"name": f"{name}.html", "actions": [(build, [name])]}


def task_paper() -> Iterator[Task]:
    """Recompute the paper's example, its simulation study and their pages, from nothing."""
    yield {"name": "example", "actions": [(build, ["ipilimumab"])]}
    yield {"name": "study", "actions": [(simulate, ["paper_size", get_var("cluster"), False])]}
    yield {"name": "study.html", "actions": [(build, ["paper_size"])]}


def rerun(name: str, folder: Path) -> Path:
    report = PUBLICATION[name]
    out = folder / REPORTS
    # doit keeps words with "=" from its tasks.
    words = [word for word in sys.argv[1:] if "=" in word and not word.startswith(("out=", "-"))]
    changed = parameters_from(report.source, words)
    parameters = (report.parameters or {}) | changed
    notebook = lay_out(folder, report.source, DATA)
    try:
        for page in [*REPORTS.glob("*.html"), *REPORTS.glob("figures/*")]:  # for its links
            write_atomically(folder / page, page.read_bytes())
        sources = report.sources(notebook.relative_to(folder))
        build_report(
            notebook,
            out,
            name=name,
            parameters=parameters,
            pages=PAGES,
            sources=sources,
            banner=banner(changed),
        )
    except BaseException:
        shutil.rmtree(folder)
        raise
    return out / f"{name}.html"


def vary(out: str | None, names: list[str]) -> TaskFailed | None:
    if len(names) != 1 or names[0] not in PUBLICATION:
        return TaskFailed(f"Name one notebook: {', '.join(PUBLICATION)}.")
    numbered = (Path("build", f"{names[0]}-{number}") for number in count(1))
    folder = out or next(path for path in numbered if not os.path.lexists(path))
    try:
        print(f"Open {rerun(names[0], Path(folder))}")
    except InputError as error:
        return TaskFailed(str(error))
    return None


def task_vary() -> Task:
    """Rerun one notebook with other parameters, as in: vary paper_size theta=-5 [out=FOLDER]"""
    return {"actions": [(vary, [get_var("out")])], "pos_arg": "names"}


def summarise_real_trials(folder: str | None) -> TaskFailed | None:
    from data.real.recompute import recompute

    if not folder:
        return TaskFailed("Name the folder with the files: see data/real/README.md.")
    try:
        write_atomically(REAL[0], recompute(Path(folder)))
    except InputError as error:
        return TaskFailed(str(error))
    return None


def task_real() -> Task:
    """Recompute the summaries of the real trials from their files, as in: real from=FOLDER"""
    return {"actions": [(summarise_real_trials, [get_var("from")])]}


def typeset(name: str) -> None:
    notebook = nbformat.read(REPORTS / f"{name}.ipynb", as_version=4)
    notebook.metadata.sources = [(label, f"../{path}") for label, path in notebook.metadata.sources]
    for file, content in render(notebook, name, ["pdf"], PAGES).items():
        write_atomically(REPORTS / "pdf" / file, content)


def task_pdf() -> Iterator[Task]:
    """Typeset the reports, as they stand, into reports/pdf/."""
    for name in PUBLICATION:
        yield {"name": name, "actions": [(typeset, [name])]}


def pytest_on_all_cores(*options: str) -> CmdAction:
    """Each core has a process, so further threads for linear algebra would only compete."""
    command = [*PYTEST, "--dist", "worksteal", *options]
    return CmdAction(command, shell=False, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})


def as_on_another_processor() -> dict[str, str]:
    """An environment whose powers and logarithms are off in their last bit, with no AVX-512."""
    extensions = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    wide = [name for name in extensions if name.startswith("AVX512") or name == "X86_V4"]
    paths = [
        str(Path(__file__).parent / "tests/last_bits"),
        *filter(None, [os.getenv("PYTHONPATH")]),
    ]
    changes = {"PYTHONPATH": os.pathsep.join(paths), "NPY_DISABLE_CPU_FEATURES": " ".join(wide)}
    return os.environ | changes


def write_docs() -> None:
    from docs.make_reference import reference
    from docs.make_warnings import warnings_page

    write_atomically(Path("docs/reference.md"), reference())
    write_atomically(Path("docs/warnings.md"), warnings_page())


def task_docs() -> Task:
    """Write the manual's reference and its table of warnings, from the code."""
    return {"actions": [write_docs]}


def task_quick() -> Task:
    """Run ruff, and the tests that are not marked slow."""
    return {"actions": [*RUFF, pytest_on_all_cores("-m", "not slow")]}


def reports_are_current() -> bool:
    stale = [
        file
        for name, report in PUBLICATION.items()
        for file in stale_files(report.source, REPORTS / f"{name}.ipynb", FORMATS, PAGES)
    ]
    for name, page in MANUAL.items():
        built = REPORTS / f"{name}.html"
        if not built.is_file() or built.read_bytes() != web_version(name, page, PAGES):
            stale.append(built.name)
    if stale:
        print(f"Stale in reports/: {', '.join(stale)}. Rebuild with `python run.py`.")
    return not stale


def task_test() -> Iterator[Task]:
    """Check the code, and the committed reports without rebuilding them."""
    nbval = [*PYTEST, "--dist", "loadscope", "--nbval", "--nbval-current-env", "reports"]
    checks: dict[str, list[Any]] = {
        "ruff": RUFF,
        "mypy": [[*PYTHON, "mypy"]],
        "current": [reports_are_current],
        "nbval": [nbval],
        "last_bits": [CmdAction(nbval, shell=False, env=as_on_another_processor())],
        "pytest": [pytest_on_all_cores()],
    }
    for name, actions in checks.items():
        yield {"name": name, "actions": actions}


def task_wheel() -> Task:
    """Install a wheel into an empty environment, and use it outside the checkout."""
    return {"actions": [[sys.executable, "tests/check_install.py"]]}


def task_lowest() -> Task:
    """Run pytest in build/lowest, with the lowest versions that pyproject.toml allows."""
    uv = [sys.executable, "-m", "uv"]
    folder = Path("build/lowest")
    python = str(folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
    install = [*uv, "pip", "install", "--quiet", "--python", python]
    return {
        "actions": [
            [*uv, "venv", "--clear", "--python", sys.executable, str(folder)],
            [*install, "--resolution", "lowest-direct", "--editable", ".[dev]"],
            [python, "-m", "pytest", "-q", "-n", "auto", "--dist", "worksteal"],
        ]
    }
