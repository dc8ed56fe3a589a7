"""From a plan and its tables to one row a patient."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
