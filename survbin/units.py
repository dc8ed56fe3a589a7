"""The units of time."""

_DAYS = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
_DAYS_IN_FILES = _DAYS | {"hour": 1 / 24, "min": 1 / 1440, "sec": 1 / 86_400}


def days_in(unit: str, declared: bool = False) -> float | None:
    """The length of a day, week, month or year, or of a shorter unit that a file has `declared`."""
    return (_DAYS_IN_FILES if declared else _DAYS).get(unit.strip().casefold().removesuffix("s"))
