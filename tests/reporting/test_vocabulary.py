"""What the outputs call an endpoint, its event and its mean."""

import pytest

from survbin.analysis.vocabulary import Vocabulary


@pytest.mark.parametrize(("name", "opening"), [("recovery", "Recovery"), ("pCR", "pCR")])
def test_a_name_opens_a_line_with_a_capital_unless_its_case_matters(name, opening):
    assert Vocabulary("response", name, "survival").title("survival") == opening
