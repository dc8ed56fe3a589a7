"""From a file of any format to a table, and from its cells to numbers, dates and labels."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
