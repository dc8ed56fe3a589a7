import pytest

from tests.reporting.stored_reports import DOCUMENTS, STORED, whole_text


@pytest.mark.parametrize("document", DOCUMENTS, ids=lambda document: document.__name__)
def test_the_document_reads_as_it_is_stored(document, tmp_path):
    stored = (STORED / f"{document.__name__}.md").read_text("utf-8")
    assert whole_text(document(tmp_path)).splitlines() == stored.splitlines()
