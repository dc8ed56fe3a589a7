"""The guide, followed as a reader does: each command typed, and each table pasted."""

import re

import pytest

from docs.make_guide import with_outputs
from docs.make_site import GUIDE, source_of

PAGES = [source_of(page) for page in GUIDE.values()]
BLOCK = r"(?ms)^```(\w+)[^\n]*\n(.*?)^```$"


@pytest.mark.slow
def test_each_output_is_what_the_command_prints():
    for page, text in with_outputs(PAGES).items():
        assert page.read_text("utf-8") == text, "Run `python run.py`."


def test_an_output_that_has_changed_is_seen(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nprint(1 + 1)\n```\n\n```text\n3\n```\n")
    assert with_outputs([page])[page].endswith("```text\n2\n```\n")
    page.write_text("```sh\nsurvbin check absent.toml\n```\n")
    with pytest.raises(RuntimeError, match="status 2"):
        with_outputs([page])


def test_the_records_that_the_tutorial_pastes_are_those_that_it_prints():
    (page,) = (page for page in PAGES if "interim" in page.name)
    blocks = re.findall(BLOCK, page.read_text("utf-8"))
    printed, pasted = (
        {line for kind, body in blocks if kind == x for line in re.findall(r"{.*stat.*}", body)}
        for x in ("text", "toml")
    )
    assert printed and printed <= pasted


def test_the_guide_has_at_most_12000_words():
    assert sum(len(page.read_text("utf-8").split()) for page in PAGES[1:]) <= 12_000
