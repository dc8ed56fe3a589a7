"""What goes beyond the paper. `trial.py` joins up those that turn parts into parts."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
