"""Answer the old address of a module, a function or a class with the thing itself."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from survbin.compat.moved import MODULES, NAMES

_EMPTIED = "survbin.estimators"  # a package whose modules have all moved


class _OldModules(MetaPathFinder, Loader):
    """Makes a stand-in for each module that has moved."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name == _EMPTIED:
            return ModuleSpec(name, self, is_package=True)
        if name.startswith("survbin.") and name.removeprefix("survbin.") in MODULES:
            return ModuleSpec(name, self)
        return None

    def exec_module(self, module: ModuleType) -> None:
        module.__dict__["__getattr__"] = on_first_use(module.__name__)
        if home := MODULES.get(module.__name__.removeprefix("survbin.")):
            names = dir(import_module(f"survbin.{home}"))
            module.__dict__["__all__"] = [name for name in names if not name.startswith("_")]


def on_first_use(module: str) -> Callable[[str], Any]:
    """A module's `__getattr__`: it imports a submodule, or finds a name that has moved away.

    So `import survbin` is quick, and still gives every path such as `survbin.reading.tables`.
    """
    address = module.removeprefix("survbin.")

    def find(name: str) -> Any:
        if new_address := NAMES.get(address, {}).get(name):
            home, _, new_name = new_address.rpartition(".")
            return getattr(import_module(f"survbin.{home}"), new_name)
        if address in MODULES and not name.startswith("__"):
            return getattr(import_module(f"survbin.{MODULES[address]}"), name)
        is_package = sys.modules[module].__dict__.get("__path__") is not None
        if is_package and name.isidentifier() and find_spec(f"{module}.{name}"):
            return import_module(f"{module}.{name}")
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def protocol_of(plan: object) -> Any:
    """The view of a plan that version 0.3 kept as `protocol`."""
    return import_module("survbin.compat.protocol").Protocol.of(plan)


def install() -> None:
    sys.meta_path.append(_OldModules())
