"""Results that open again, whichever version pickled them."""

from dataclasses import MISSING, fields
from typing import Any

from survbin.errors import InputError

FORMAT = 1  # raised when a field changes its meaning; versions 0.1 and 0.2 wrote none
_KEY = "pickle format"


class Picklable:
    """A dataclass whose pickles state their format, and gain the fields that were added since."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {_KEY: FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if (saved := state.pop(_KEY, FORMAT)) > FORMAT:
            raise InputError(
                f"This result was saved in format {saved}, but this version of survbin reads "
                f"format {FORMAT}. Upgrade survbin."
            )
        for field in fields(self):  # type: ignore[arg-type]
            if field.default is not MISSING:
                vars(self)[field.name] = field.default
            elif field.default_factory is not MISSING:
                vars(self)[field.name] = field.default_factory()
        vars(self).update(self._upgraded(state))

    @staticmethod
    def _upgraded(state: dict[str, Any]) -> dict[str, Any]:
        """The saved fields, with any newer ones that follow from them."""
        return state
