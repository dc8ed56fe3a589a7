"""Write the manual's table of warnings from the kinds that the package has."""

from survbin.kinds import KINDS

_OPENING = """\
# Warnings

A warning means that the data contradict the plan, or that a claim could change.
The terminal gives each warning with its remedy, and [the JSON](json.md) gives its `kind`, which
several warnings may share. [Few right plans get one](validation.md#false-alarms).
`python run.py docs` writes this page from the code.

| `kind` | Raised when | A document gives it |
|---|---|---|
"""


def warnings_page() -> str:
    rows = (
        f"| `{kind.reported_as or name}` | {kind.meaning} | {kind.place.value.capitalize()} |\n"
        for name, kind in KINDS.items()
        if kind.is_warning
    )
    return _OPENING + "".join(sorted(rows))
