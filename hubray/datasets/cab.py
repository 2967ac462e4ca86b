"""CAB: air passengers between 100 US cities (M. E. O'Kelly)."""

import numpy as np

from hubray.datasets import public_files
from hubray.datasets.dataset import Dataset, Selection
from hubray.problem import Instance


def _load(selection: Selection) -> Instance:
    rows = np.loadtxt(public_files.fetch("CAB.txt")).reshape(100, 100, 4)[: selection.n, : selection.n]
    return Instance(rows[..., 2], rows[..., 3])


CAB = Dataset("the first n of 100 US cities (O'Kelly)", _load, sizes=range(2, 101), default_n=100, files=("CAB.txt",))
