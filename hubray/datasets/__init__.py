"""The table of named datasets."""

from hubray.datasets.ap import AP, AP_ORLIB
from hubray.datasets.cab import CAB
from hubray.datasets.cab10 import CAB10
from hubray.datasets.dataset import Dataset
from hubray.datasets.synthetic import SYNTHETIC

DATASETS: dict[str, Dataset] = {"cab": CAB, "ap": AP, "ap-orlib": AP_ORLIB, "cab10": CAB10, "synthetic": SYNTHETIC}
