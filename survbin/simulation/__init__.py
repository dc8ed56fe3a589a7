"""Simulated trials, studies that run many of them, and the design of a new trial."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
