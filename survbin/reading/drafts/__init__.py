"""Drafting a plan from a look at the data."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
