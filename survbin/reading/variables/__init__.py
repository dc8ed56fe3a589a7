"""One reader for any column that a plan uses, whatever its role."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
