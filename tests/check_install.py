"""Install survbin into an empty environment and use it: first the statistics alone, then all.

With no argument it builds a wheel. Otherwise it installs what it is given, such as a git URL.
"""

import json
import os
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def run(*command, cwd):
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE).stdout


def main(folder):
    if sys.argv[1:]:
        package = sys.argv[1]
    else:
        run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, cwd=ROOT)
        (package,) = folder.glob("*.whl")
        assert "survbin/py.typed" in zipfile.ZipFile(package).namelist()
    venv.create(folder / "env", with_pip=True)
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    install = (scripts / "python", "-m", "pip", "install", "--quiet", "--no-compile")
    run(*install, "numpy", "scipy", "pandas", cwd=folder)
    run(*install, "--no-deps", package, cwd=folder)
    run(scripts / "python", ROOT / "tests/pipeline/core_program.py", cwd=folder)
    print("The statistics work with NumPy, SciPy and pandas alone.")

    run(*install, package, cwd=folder)

    run(scripts / "survbin", "new", "trial", cwd=folder)
    result = json.loads(
        run(scripts / "survbin", "analyze", "trial/plan.toml", "--json", cwd=folder)
    )
    run(
        scripts / "survbin",
        "report",
        "trial/plan.toml",
        "--out",
        "out",
        "--pdf",
        "--docx",
        cwd=folder,
    )
    (page,), (pdf,) = (folder.glob(f"out/*.{suffix}") for suffix in ("html", "pdf"))
    assert f"{result['statistic']:.2f}" in page.read_text("utf-8")
    assert pdf.read_bytes().startswith(b"%PDF")
    assert zipfile.is_zipfile(folder / "out" / "report.docx")
    run(scripts / "doit", cwd=folder / "trial")
    print("survbin new, analyze, report and the analysis's dodo.py work in an empty environment.")
    hand_over(folder)
    print("A colleague's clone, with Windows line endings, installs by its README and checks.")


def hand_over(folder):
    git = ("git", "-c", "user.name=-", "-c", "user.email=-")
    for command in (("init", "-q"), ("add", "-A"), ("commit", "-qm", "The analysis")):
        run(*git, *command, cwd=folder / "trial")
    run("git", "clone", "-q", "-c", "core.autocrlf=true", "trial", "clone", cwd=folder)
    clone = folder / "clone"
    scripts = clone / ".venv" / ("Scripts" if os.name == "nt" else "bin")
    commands = (clone / "README.md").read_text("utf-8").split("```")[1].splitlines()[1:]
    create, _, *others = map(str.split, commands)
    run(sys.executable, *create[1:], cwd=clone)
    os.environ["PIP_NO_COMPILE"] = "0"  # which to pip means that it compiles nothing in advance
    for program, *arguments in others:
        run(scripts / program, *arguments, cwd=clone)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
