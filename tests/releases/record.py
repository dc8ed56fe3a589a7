"""Record a release's programs and stored results: python tests/releases/record.py COMMIT VERSION"""

import ast
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
STORE = """
import gzip, json, pickle, pathlib, results, survbin
found = results.results()
for name, content in (
    ("pickle", pickle.dumps(found, 5)),
    ("json", json.dumps(results.values(found)).encode()),
):
    pathlib.Path(f"results.{name}.gz").write_bytes(gzip.compress(content, mtime=0))
survbin.run_study(results.STUDY, workers=1, checkpoints="checkpoints")
"""


def unpacked(commit, folder):
    """Whether the history has the commit, whose files are then in the folder."""
    if not shutil.which("git"):
        return False
    archive = subprocess.run(["git", "archive", commit], cwd=HERE.parents[1], capture_output=True)
    if not archive.returncode:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return not archive.returncode


def record(source, out):
    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (source, HERE)))}
        return subprocess.check_output([sys.executable, *arguments], cwd=out, env=environment)

    out.mkdir()
    python("-m", "survbin", "new", ".")
    power = python("-c", "import results; print(results.POWER)").decode().split()
    for name, words in (("analyze", ["analyze", "plan.toml"]), ("power", power)):
        (out / f"{name}.json").write_bytes(python("-m", "survbin", *words, "--json"))
    python("-c", STORE)
    for name in ("interim_size.csv", "records/interim_size.json"):
        if (source / "data/simulated/records").is_dir():
            (out / name).parent.mkdir(exist_ok=True)
            shutil.copy(source / "data/simulated" / name, out / name)

    pages = [source / "README.md", *sorted(source.glob("docs/*.md"))]
    examples = (re.findall(r"(?s)```python\n(.*?)```", page.read_text("utf-8")) for page in pages)
    (out / "manual.txt").write_text("\f\n".join(map("\n".join, filter(None, examples))), "utf-8")
    programs = ("dodo.py", "notebooks/*.py", "survbin/template/*.py", "benchmarks/*.py")
    imports = {
        ast.unparse(node)
        for pattern in programs
        for path in source.glob(pattern)
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("survbin")
    }
    (out / "imports.txt").write_text("\n".join(sorted(imports)) + "\n", "utf-8")
    addresses = {
        ".".join(path.relative_to(source).with_suffix("").parts): " ".join(
            name
            for node in ast.parse(path.read_bytes()).body
            if (name := getattr(node, "name", "_"))[0] != "_"
        )
        for path in sorted(source.glob("survbin/**/[!_]*.py"))
        if path.parent.name != "template"
    }
    (out / "addresses.json").write_text(json.dumps(addresses, indent=0) + "\n", "utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        assert unpacked(sys.argv[1], scratch), "The history lacks that commit."
        record(Path(scratch), HERE / sys.argv[2])
