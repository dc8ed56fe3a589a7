"""Write the API reference from the docstrings of all that is public."""

import inspect
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from docstring_parser.numpydoc import parse

MODULES = ("survbin", "survbin.weights", "survbin.analysis", "survbin.report")
_WITH_METHODS = ("Design",)
_OPENING = """\
# API reference

`python run.py docs` writes this page from the docstrings. [The API](api.md) is an overview, and
says what is public. The examples run in a clone, and their patients are simulated.
"""


def public() -> Iterator[tuple[str, Any]]:
    """Each public function and class, and each method of `Design`, with its full name."""
    for module in map(import_module, MODULES):
        for name in module.__all__:
            if callable(item := getattr(module, name)):
                yield f"{module.__name__}.{name}", item
            if name in _WITH_METHODS:
                for method in _public_methods(item):
                    yield f"{module.__name__}.{name}.{method}", getattr(item, method)


def _public_methods(kind: type) -> list[str]:
    """Its own first, then those that it inherits."""
    return [
        name
        for base in kind.__mro__
        for name, member in vars(base).items()
        if inspect.isfunction(member) and not name.startswith("_")
    ]


def reference() -> str:
    entries = (_entry(name, item) for name, item in public())
    return "\n".join([_OPENING, _contents(), *entries])


def _contents() -> str:
    links: dict[str, list[str]] = {}
    for name, _ in public():
        owner, _, short = name.rpartition(".")
        links.setdefault(owner, []).append(f"[{short}](#{name.lower().replace('.', '')})")
    rows = [f"| `{owner}` | {', '.join(names)} |" for owner, names in links.items()]
    return "\n".join(["| In | Contents |", "|---|---|", *rows]) + "\n"


def _entry(name: str, item: Any) -> str:
    text = inspect.getdoc(item) or ""
    parsed = parse(text)
    blocks = [f"### {name}", f"`{name.rpartition('.')[2]}{_signature(item)}`"]
    blocks += filter(None, (parsed.short_description, parsed.long_description))
    rows = [f"| `{x.arg_name}` | {_cell(x.description)} |" for x in parsed.params if x.description]
    if rows:
        blocks.append("\n".join(["| Parameter | Meaning |", "|---|---|", *rows]))
    blocks += [f"**Returns** `{x.type_name}`. {x.description}" for x in parsed.many_returns]
    blocks.append(f"```pycon\n{text.partition('Examples')[2].strip().lstrip('-').strip()}\n```")
    return "\n\n".join(blocks) + "\n"


def _signature(item: Any) -> str:
    """Without the annotations, which name internal types."""
    if inspect.isclass(item) and issubclass(item, Exception):
        return "(*args)"
    parameters = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(item).parameters.values()
        if each.name != "self"
    ]
    return str(inspect.Signature(parameters))


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", r"\|")
