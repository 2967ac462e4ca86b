import functools
import hashlib
import http.server
import os
import threading
from pathlib import Path

import numpy as np
import pytest

import hubray
from hubray.datasets import public_files
from hubray.datasets.description import oddities
from hubray.errors import InputError
from tests.helpers import cli, needs_data, needs_samples


@needs_data
@needs_samples
@pytest.mark.parametrize("name", ["10.2", "25.3", "50.3", "100.3"])
def test_merging_ap_gives_the_official_instances(name):
    official = hubray.load_instance(Path(os.environ["HUBRAY_SAMPLES"]) / name)
    merged = hubray.load_instance("ap-orlib", n=official.n)
    assert merged.demand == pytest.approx(official.demand, abs=1e-6)
    assert merged.coordinates == pytest.approx(official.coordinates, abs=1e-6)


@needs_data
def test_cab_breaks_the_usual_assumptions():
    cab = hubray.load_instance("cab")
    assert (cab.demand == 0).sum() - 100 == 166
    assert "triangle inequality on 1,224 ordered pairs" in oddities(cab)[0]
    assert hubray.load_instance("cab", n=10).content_hash == hubray.load_instance("cab10").content_hash


def test_the_cost_recipes():
    problem = hubray.load_problem("cab10", model="g-fb")
    w, c = problem.demand, problem.distance
    f0 = (w * (c[:, [4]] + c[4] - 0.2 * c)).sum()
    assert problem.hub_costs[[4, 7]] == pytest.approx([f0 / 10, 0.4 * f0 / 10])
    assert problem.link_costs[0, 1] == pytest.approx(414 * w.sum() / 100)
    assert problem.flow_bounds[0, 1] == 25 * 68


def test_a_synthetic_network_never_changes():
    """Its run ids rest on its name and seed, not on its content."""
    assert hubray.load_instance("synthetic", n=30, seed=7).content_hash == "408af39661ef0cdb"
    assert not np.array_equal(*(hubray.load_instance("synthetic", n=5, seed=seed).demand for seed in (1, 2)))


@pytest.fixture
def server(tmp_path, monkeypatch):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,)).start()
        monkeypatch.setattr(public_files, "address", lambda name: f"http://127.0.0.1:{running.server_port}/{name}")
        monkeypatch.setitem(public_files.CHECKSUMS, "toy", hashlib.sha256(b"right").hexdigest())
        yield tmp_path / "toy"
        running.shutdown()


def test_a_file_is_downloaded_once_and_checked(server):
    server.write_bytes(b"wrong")
    with pytest.raises(InputError, match="checksum is wrong"):
        public_files.fetch("toy")
    server.write_bytes(b"right")
    cached = public_files.fetch("toy")
    server.unlink()
    assert public_files.fetch("toy") == cached and cached.read_bytes() == b"right"
    cached.write_bytes(b"changed")
    with pytest.raises(InputError, match="checksum is not that of the published toy"):
        public_files.fetch("toy")


def test_offline_the_error_says_which_file_to_put_where(tmp_path, monkeypatch):
    monkeypatch.delenv("HUBRAY_DATA", raising=False)
    assert "0 of 1 files" in cli(tmp_path, "data")[0]
    _, error = cli(tmp_path, "data", "fetch", "cab", code=2)
    assert "CAB.txt" in error and str(tmp_path / "cache") in error and "HUBRAY_DATA" in error
