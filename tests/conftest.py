import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def public_data():
    """The folder of public test systems."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("EDAM_DATA", default))
    if not folder.is_dir():
        pytest.skip(f"no public data at {folder}; set EDAM_DATA")
    return folder
