"""The points and tables of digitised Kaplan-Meier figures."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
