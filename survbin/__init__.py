"""One nonparametric test for a trial's response and survival endpoints.

The method is that of Bofill Roig and Gómez Melis (2020, arXiv:2002.01369), with a corrected
covariance by default. Start with `lstats`.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from survbin.compat import imports as _old_imports

if TYPE_CHECKING:
    from survbin._public import *  # noqa: F403

_old_imports.install()


def __getattr__(name: str) -> Any:
    """Loading on first use lets a command import only what it needs, and start sooner."""
    if name.isidentifier() and find_spec(f"survbin.{name}"):
        return import_module(f"survbin.{name}")
    if name == "__all__" or not name.startswith("_"):
        public = import_module("survbin._public")
        globals().update({key: getattr(public, key) for key in [*public.__all__, "__all__"]})
    if name not in globals():
        raise AttributeError(f"module 'survbin' has no attribute {name!r}")
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*__getattr__("__all__"), *globals()})
