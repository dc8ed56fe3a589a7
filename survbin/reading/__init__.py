"""From a user's files to analysable patients: tables, plans and the draft of a plan."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
