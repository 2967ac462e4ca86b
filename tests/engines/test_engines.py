import pytest

import hubray
from hubray.engines import best_engine, load_engine
from hubray.engines.model import ModelBuilder, everywhere
from hubray.errors import HubrayError
from tests.helpers import cli
from tests.methods.solving import ENGINES


def test_a_model_beyond_the_licence_names_the_way_out():
    if best_engine() == "gurobi":
        pytest.skip("this Gurobi licence has no size limit")
    with pytest.raises(HubrayError, match="too large for this Gurobi licence.*engine: scip"):
        hubray.solve("synthetic", n=25, method="bs", engine="gurobi")
    assert hubray.solve("cab10", method="bs")["engine"] == "scip"


def test_a_model_that_cannot_fit_is_refused_from_its_size():
    with pytest.raises(HubrayError, match=r"would have about [\d,]+ columns and rows and need [\d,.]+ GB"):
        hubray.solve("synthetic", n=400, method="4i", engine="scip")


@pytest.mark.parametrize("engine", ENGINES)
def test_an_error_in_a_callback_comes_out_of_the_engine(engine):
    class Failing:
        cutoff = 1e9

        def at_progress(self, *_):
            pass

        def at_integer(self, values):
            raise ZeroDivisionError

        at_root = at_integer

    builder = ModelBuilder()
    builder.rows(everywhere(), [(builder.variables(everywhere(3), 1, 1, integer=True), 1)], lower=1)
    with pytest.raises(ZeroDivisionError):
        load_engine(engine).search(builder.build(), Failing(), lambda: 60, 0)


def test_a_missing_licence_is_reported_and_auto_does_without(tmp_path, monkeypatch):
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "no-such.lic"))
    flags = ["solve", "--dataset", "cab10", "--method", "bs"]
    _, error = cli(tmp_path, *flags, "--engine", "gurobi", code=1)
    assert "Gurobi failed" in error and "`engine: scip` needs no licence" in error
    assert "optimal" in cli(tmp_path, *flags)[0]
