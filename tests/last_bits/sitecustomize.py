"""Move the last bit of survbin's powers, exponentials and logarithms, as another processor would.

Python runs this at start-up when its folder is on PYTHONPATH, so it reaches kernels and workers.
`**` cannot be patched, so each of survbin's modules is rewritten as it is imported.
"""

import ast
from importlib.machinery import SourceFileLoader

import numpy as np

INEXACT = {"exp", "expm1", "log", "log1p", "log2", "log10", "logaddexp", "pow", "power"}
_get_code = SourceFileLoader.get_code


def moved(result):
    """Every library gives 0 and 1 exactly. The direction follows the value, so ties stay tied."""
    if not isinstance(result, float | np.ndarray) or np.asarray(result).dtype != float:
        return result
    values = np.array(result)
    towards = np.where(values.view(np.int64) % 3, -np.inf, np.inf)
    is_exact = np.isin(np.abs(values), (0, 1, np.inf))
    values = np.where(is_exact, values, np.nextafter(values, towards))
    return values if isinstance(result, np.ndarray) else type(result)(values)


def _through_moved(node):
    return ast.Call(ast.Name("_moved", ast.Load()), [node], [])


class Moving(ast.NodeTransformer):
    def visit_BinOp(self, node):
        self.generic_visit(node)
        is_a_product = isinstance(node.right, ast.Constant) and type(node.right.value) is int
        return _through_moved(node) if isinstance(node.op, ast.Pow) and not is_a_product else node

    def visit_Call(self, node):
        self.generic_visit(node)
        library, _, function = ast.unparse(node.func).partition(".")
        return _through_moved(node) if library in ("np", "math") and function in INEXACT else node


def get_code(loader, name):
    if not name.startswith("survbin."):
        return _get_code(loader, name)
    tree = Moving().visit(ast.parse(loader.get_data(loader.path)))
    tree.body[1:1] = ast.parse("from sitecustomize import moved as _moved").body
    return compile(ast.fix_missing_locations(tree), loader.path, "exec")


SourceFileLoader.get_code = get_code
