import os
from pathlib import Path

import pytest


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes under a name, and returns the path."""

    def save(content, name="values.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def public_data():
    if "SANTA_FAST_DATA" not in os.environ:
        pytest.skip("SANTA_FAST_DATA is not set")
    return Path(os.environ["SANTA_FAST_DATA"])
