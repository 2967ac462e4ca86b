import os

import pytest

from hubray.runner.supervisor import ONE_THREAD

os.environ.update(ONE_THREAD)


@pytest.fixture(autouse=True)
def no_downloads(monkeypatch, tmp_path):
    """Whatever a test asks for, only loopback is contacted, and the user's cache is left alone."""
    for name in ("https_proxy", "HTTPS_PROXY"):
        monkeypatch.setenv(name, "http://127.0.0.1:9")
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "127.0.0.1")
    monkeypatch.setenv("HUBRAY_CACHE", str(tmp_path / "cache"))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The tests that start Ray take turns, since each keeps more than one core busy."""
    for item in items:
        if item.nodeid.startswith(("tests/campaign/", "tests/test_")):
            item.add_marker(pytest.mark.xdist_group("ray"))
