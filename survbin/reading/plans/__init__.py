"""The plan file: its text, its keys, and what they mean."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
