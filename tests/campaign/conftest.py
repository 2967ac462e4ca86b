from pathlib import Path

import pytest

from tests.helpers import Campaign


@pytest.fixture
def signals(tmp_path, monkeypatch):
    """A folder through which a test and its runs talk. Its name also marks every process that the test starts."""
    (folder := tmp_path / "signals").mkdir()
    monkeypatch.setenv("TEST_SIGNALS", str(folder))
    yield folder
    (folder / "gate").touch()


@pytest.fixture
def campaign(tmp_path, signals):
    return lambda spec: Campaign(tmp_path, spec, (Path(__file__).parent / "methods.py").read_text())
