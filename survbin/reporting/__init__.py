"""From results to figures, words and rendered pages."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
