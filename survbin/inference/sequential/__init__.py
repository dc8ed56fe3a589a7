"""Interim analyses: the planned looks, their databases, and the test at each."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
