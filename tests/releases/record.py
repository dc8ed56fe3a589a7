"""Record a release's programs and stored results: python tests/releases/record.py COMMIT VERSION"""

import ast
import io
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
found = results.results(pathlib.Path.cwd().name)
for name, content in (
    ("pickle", pickle.dumps(found, 5)),
    ("json", json.dumps(results.values(found)).encode()),
):
    pathlib.Path(f"results.{name}.gz").write_bytes(gzip.compress(content, mtime=0))
survbin.run_study(results.STUDY, workers=1, checkpoints="checkpoints")
"""
ADDRESSES = """
import collections, gzip, importlib, json, pickle
from docs.make_reference import MODULES

names = collections.defaultdict(set)
for module in MODULES:
    names[module].update(importlib.import_module(module).__all__)

class Listing(pickle.Unpickler):
    def find_class(self, module, name):
        if module.startswith("survbin"):
            names[module].add(name)
        return super().find_class(module, name)

Listing(gzip.open("results.pickle.gz")).load()
print(json.dumps({module: " ".join(sorted(names[module])) for module in sorted(names)}, indent=0))
"""
SIGNATURES = """
import json, results
from docs.make_reference import public
print(json.dumps({name: results.parameters(item) for name, item in public()}, indent=0))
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
    python("-m", "survbin", "new", "design", "--design")
    power = python("-c", "import results; print(results.POWER)").decode().split()
    for words in (["analyze", "plan.toml"], ["check", "plan.toml"], power):
        (out / f"{words[0]}.json").write_bytes(python("-m", "survbin", *words, "--json"))
    python("-c", STORE)
    for name in ("interim_size.csv", "records/interim_size.json"):
        if (source / "data/simulated/records").is_dir():
            (out / name).parent.mkdir(exist_ok=True)
            shutil.copy(source / "data/simulated" / name, out / name)

    pages = [source / "README.md", *sorted(source.glob("docs/*.md"))]
    examples = (re.findall(r"(?s)```python\n(.*?)```", page.read_text("utf-8")) for page in pages)
    (out / "manual.txt").write_text("\f\n".join(map("\n".join, filter(None, examples))), "utf-8")
    programs = ("dodo.py", "notebooks/*.py", "survbin/template/*.py")
    imports = {
        ast.unparse(node)
        for pattern in programs
        for path in source.glob(pattern)
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("survbin")
    }
    (out / "imports.txt").write_text("\n".join(sorted(imports)) + "\n", "utf-8")
    (out / "addresses.json").write_bytes(python("-c", ADDRESSES))
    (out / "signatures.json").write_bytes(python("-c", SIGNATURES))
    for name in ("report.py", "dodo.py"):  # the same as those beside the folder
        (out / "design" / name).unlink()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        assert unpacked(sys.argv[1], scratch), "The history lacks that commit."
        record(Path(scratch), HERE / sys.argv[2])
