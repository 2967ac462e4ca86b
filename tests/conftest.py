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
