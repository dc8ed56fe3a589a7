from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def outside():
    """Other people's data, which may be read but not committed."""
    folder = ROOT.parent / "shared" / "outside"
    if not folder.is_dir():
        pytest.skip("third-party data (../shared/outside) is not distributed with survbin")
    return folder
