"""Write the manual's table of warnings from the kinds that the package has."""

from survbin.kinds import KINDS, Place

_PLACES = {Place.HEADLINE: "Conclusion", Place.BODY: "Body", Place.APPENDIX: "Appendix"}
_OPENING = """\
# Warnings

The terminal gives each warning with its remedy, and [the JSON](json.md) gives its `kind`, which
several warnings may share. [Few right plans get one](validation.md#false-alarms).
`python run.py docs` writes this page from the code.

| `kind` | Raised when | Where a report gives it |
|---|---|---|
"""


def warnings_page() -> str:
    rows = (
        f"| `{kind.reported_as or name}` | {kind.meaning} | {_PLACES[kind.place]} |\n"
        for name, kind in KINDS.items()
        if kind.is_warning
    )
    return _OPENING + "".join(sorted(rows))
