"""The tests and estimates that users call: check the input once, run the estimators, report."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
