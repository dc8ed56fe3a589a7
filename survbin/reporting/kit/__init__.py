"""What any page is made of: prose, tables and figures."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
