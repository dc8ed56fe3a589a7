"""What exists only so that programs written for earlier versions keep working."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
