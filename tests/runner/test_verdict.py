import io
import zipfile

import pytest

import hubray
from hubray import HubrayError, Outcome, Solution
from hubray.runner import user_code
from tests.helpers import write

ALL_AT = {hub: Solution([hub], allocation=[hub] * 10) for hub in (4, 7)}


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda cost: Outcome(ALL_AT[4], objective=cost(4) * 0.999), "claims a cost"),
        (lambda cost: Outcome(ALL_AT[4], bound=cost(4) * 1.001), "claims a lower bound"),
        (lambda cost: Outcome(ALL_AT[7], bound=cost(7)), "claims a lower bound"),
        (lambda cost: Outcome(ALL_AT[4], bound=float("nan")), "claims a lower bound"),
        (lambda cost: Outcome(None, bound=float("inf")), "claims a lower bound"),
        (lambda cost: Solution([4], allocation=[7] * 10), "not a hub"),
        (lambda cost: Solution([4.5]), "whole node numbers"),
        (lambda cost: Outcome(None), "neither a solution nor a bound"),
        (lambda cost: {"hubs": [4]}, "must return an Outcome"),
    ],
)
def test_a_wrong_claim_is_never_a_result(answer, message):
    with pytest.raises(HubrayError, match=message):
        hubray.solve("cab10", method=lambda problem, run: answer(lambda hub: hubray.evaluate(problem, ALL_AT[hub])))


@pytest.mark.parametrize(("share", "status"), [(1, "optimal"), (1 - 2e-6, "feasible"), (None, "feasible")])
def test_optimal_needs_a_bound_within_the_gap(share, status):
    def method(problem, run):
        return Outcome(ALL_AT[4], share and share * hubray.evaluate(problem, ALL_AT[4]))

    assert hubray.solve("cab10", method=method)["status"] == status


def test_a_method_is_packed_with_what_it_imports_from_its_folder(tmp_path):
    write(tmp_path / "lab/fast.py", "import shared_parts.maths\ndef solve(problem, run): import late")
    for name in ("shared_parts/maths.py", "lab/table.csv", "late.py", "unrelated/big.py"):
        write(tmp_path / name, "")
    packed = zipfile.ZipFile(io.BytesIO(user_code.pack("lab.fast:solve", tmp_path))).namelist()
    assert {"lab/fast.py", "lab/table.csv", "shared_parts/maths.py", "late.py"} <= set(packed)
    assert "unrelated/big.py" not in packed
