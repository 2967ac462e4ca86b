"""AP: mail between 200 districts of Sydney (A. T. Ernst and M. Krishnamoorthy), merged to fewer nodes."""

import numpy as np

from hubray.datasets import public_files
from hubray.datasets.dataset import Dataset, Selection
from hubray.datasets.geometry import euclidean
from hubray.errors import InputError
from hubray.problem import Instance
from hubray.problem.arrays import Floats

_DISTRICTS = 200
_BANDS = 5
_SIZES_WITH_COST_FILES = (10, 20, 25, 40, 50, 100, 200)
_SIZES_WITH_WHOLE_FILES = (125, 150, 175)


def _numbers(name: str) -> Floats:
    return np.array(public_files.fetch(name).read_text().split(), dtype=np.float64)


def _merged(n: int) -> tuple[Floats, Floats]:
    """Positions and flows. Five bands from south to north are each cut into n/5 groups from west to east."""
    numbers = _numbers("APdata200")[1:]
    points = numbers[: 2 * _DISTRICTS].reshape(-1, 2)
    flows = numbers[2 * _DISTRICTS :][: _DISTRICTS**2].reshape(_DISTRICTS, _DISTRICTS)
    if n == _DISTRICTS:
        return points, flows

    x, y = points.T
    bands = [band[np.lexsort((y[band], x[band]))] for band in np.split(np.lexsort((x, y)), _BANDS)]
    group = np.empty(_DISTRICTS, dtype=np.int64)
    for index, members in enumerate(part for band in bands for part in np.array_split(band, n // _BANDS)):
        group[members] = index

    # cumsum and bincount add in index order, so every machine gets the same bits.
    weight = flows.cumsum(axis=0)[-1] + flows.cumsum(axis=1)[:, -1]
    centres = np.column_stack([np.bincount(group, weight * axis) / np.bincount(group, weight) for axis in (x, y)])
    return centres, np.bincount((group[:, None] * n + group).ravel(), flows.ravel()).reshape(n, n).astype(np.float64)


def _hub_costs(n: int, table: str) -> Floats:
    if n in _SIZES_WITH_COST_FILES:
        return _numbers(f"Fcost{table[0].upper()}.{n}")
    if n in _SIZES_WITH_WHOLE_FILES:
        return _numbers(f"{n}{table[0]}t.txt")[-2 * n : -n]
    sizes = ", ".join(map(str, sorted(_SIZES_WITH_COST_FILES + _SIZES_WITH_WHOLE_FILES)))
    raise InputError(f"{table} hub costs are published for n = {sizes}, not for {n}")


def _load_as_in_paper(selection: Selection) -> Instance:
    points, flows = _merged(selection.n)
    return Instance(flows * ~np.eye(selection.n, dtype=bool), euclidean(points), coordinates=points)


def _load_as_in_or_library(selection: Selection) -> Instance:
    hub_costs = _hub_costs(selection.n, selection.cost_table) if selection.cost_table else None
    points, flows = _merged(selection.n)
    return Instance(flows, euclidean(points) / 1000, coordinates=points, hub_costs=hub_costs)


_SIZES = range(_BANDS, _DISTRICTS + 1, _BANDS)
AP = Dataset(
    "Australia Post as the paper uses it: no self flows", _load_as_in_paper, _SIZES, _DISTRICTS, files=("APdata200",)
)
AP_ORLIB = Dataset(
    "Australia Post as in the OR-Library",
    _load_as_in_or_library,
    _SIZES,
    _DISTRICTS,
    gamma=3.0,
    alpha=0.75,
    theta=2.0,
    cost_tables=("loose", "tight"),
    files=tuple(name for name in public_files.CHECKSUMS if name != "CAB.txt"),
)
