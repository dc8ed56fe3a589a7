"""The words, tables and figures of one trial's report."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
