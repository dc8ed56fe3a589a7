"""The statistics are a small module: they load little, and need only NumPy, SciPy and pandas.

`python run.py wheel` runs the same program in a real environment that has nothing else.
"""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import survbin

pytestmark = pytest.mark.slow

PROGRAM = Path(__file__).with_name("core_program.py")
WITHOUT_OTHER_PACKAGES = """
import runpy, sys
from importlib.metadata import packages_distributions
kept = {"survbin", "numpy", "scipy", "pandas", "dateutil", "six", "pytz", "tzdata"}
for name in packages_distributions().keys() - kept - sys.modules.keys():
    sys.modules[name] = None
"""


def printed(*arguments):
    return subprocess.check_output([sys.executable, *arguments], text=True, encoding="utf-8")


def test_the_statistics_give_the_same_results_without_the_other_packages():
    alone = printed("-c", f"{WITHOUT_OTHER_PACKAGES}runpy.run_path({str(PROGRAM)!r})")
    assert alone == printed(PROGRAM)
    assert alone.endswith("[]\n")


def test_a_command_that_lacks_a_package_says_how_to_install_it(tmp_path):
    plan = Path(__file__).parents[2] / "data/example/plan.toml"
    words = ["report", str(plan), "--out", str(tmp_path)]
    program = f"{WITHOUT_OTHER_PACKAGES}from survbin.cli import main; sys.exit(main({words!r}))"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 2 and done.stderr.endswith("run: pip install .\n")


def test_a_call_of_lstats_loads_only_the_statistics():
    program = """
import sys, survbin
survbin.lstats([1, 2, 3, 4], [1, 1, 1, 0], [0, 1, 1, 0], [0, 1, 0, 1], tau=3)
print(*(name for name in sys.modules if name.startswith("survbin.")))
"""
    loaded = printed("-c", program).split()
    folders = {name.split(".")[1] for name in loaded if name.count(".") > 1}
    assert folders == {"method", "inference", "compat"}
    assert not any("sequential" in name for name in loaded)


def test_type_checkers_see_each_public_name_where_it_is_loaded_from():
    tree = ast.parse(Path(survbin.__file__).read_text("utf-8"))
    block = next(node for node in tree.body if isinstance(node, ast.If))
    homes = {alias.name: node.module for node in block.body for alias in node.names}
    assert sorted(homes) == sorted(survbin.__all__)
    del homes["weights"]
    assert homes == {name: getattr(survbin, name).__module__ for name in homes}
