import ast
import graphlib
import os
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import grimp
import pytest
from importlinter.cli import lint_imports

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
GUIDE = sorted(ROOT.glob("docs/guide/*.md"))


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), flags=re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.name)
def test_the_examples_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    exec("\n".join(examples(page)), {"__name__": "example"})


@pytest.mark.parametrize(
    "page", [*PAGES, *GUIDE, *sorted(ROOT.glob("reports/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for target, anchor in re.findall(r"\]\(([\w./-]+\.md)?#(?!table-|figure-)([^)]+)\)", prose):
        linked = page.parent / target if target else page
        headings = re.findall(r"(?m)^#+ (.*)", linked.read_text("utf-8"))
        assert anchor in [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings]


def test_imports_run_one_way():
    assert lint_imports(str(ROOT / "pyproject.toml"), no_cache=True) == 0


def test_the_readmes_example_prints_to_a_windows_pipe():
    program = "\n".join(examples(ROOT / "README.md"))
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert b"Combined test" in subprocess.check_output(
        [sys.executable, "-c", program], env=environment
    )


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("survbin", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    # The package's own file only loads the public names on first use.
    assert list(graphlib.TopologicalSorter(imports | {"survbin": ()}).static_order())


def test_each_package_that_we_import_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    required = [*project["dependencies"], *project["optional-dependencies"]["cluster"]]
    imported = set()
    for path in [ROOT / "dodo.py", *ROOT.glob("survbin/**/*.py"), *ROOT.glob("notebooks/*.py")]:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    providers = packages_distributions()
    others = imported - sys.stdlib_module_names - {"survbin", "data", "docs"}
    needed = {providers[name][0].lower().replace("_", "-") for name in others}
    assert needed - {re.match(r"[\w-]+", line)[0] for line in required} == set()
