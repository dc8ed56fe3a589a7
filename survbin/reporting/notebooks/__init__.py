"""Executing a notebook, and rendering it as a page."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
