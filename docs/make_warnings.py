"""Write the manual's table of warnings from the kinds that the package has."""

from survbin.kinds import KINDS

_OPENING = """\
# Warnings

A warning is a prompt to look again, and changes no result. The terminal gives each one with its
remedy, and [the JSON](json.md) gives its `kind`, which several warnings may share.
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
