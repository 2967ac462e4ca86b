"""One model on one network, with every cost spelt out."""

import math
from dataclasses import dataclass

import numpy as np

from hubray.errors import InputError, did_you_mean
from hubray.problem.arrays import Bools, Floats, checked
from hubray.problem.instance import Instance
from hubray.vocabulary import ALLOCATIONS, MODELS, MODELS_WITH_LINK_COSTS


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose hubs, links and routes at the least cost. Nodes are numbered from 0.

    A route is an access arc (`gamma` times its distance), any number of hub arcs (`alpha`) and a distribution
    arc (`theta`). It passes through hubs only, and a hub's own traffic starts and ends at that hub.

    `hub_costs` (n), `link_costs` and `flow_bounds` (n x n, symmetric) are all zero in a model that has none.
    `p` is the number of hubs of a `p-median`, and None otherwise.
    """

    instance: Instance
    model: str
    allocation: str
    gamma: float
    alpha: float
    theta: float
    hub_costs: Floats
    link_costs: Floats
    flow_bounds: Floats
    p: int | None = None

    def __post_init__(self) -> None:
        for key, choices in (("model", MODELS), ("allocation", ALLOCATIONS)):
            if (value := getattr(self, key)) not in choices:
                raise InputError(f"unknown {key} '{value}'; {did_you_mean(value, choices)}")
        for key in ("gamma", "alpha", "theta"):
            if not 0 <= (value := getattr(self, key)) < math.inf:
                raise InputError(f"{key} must be a finite number of at least 0, not {value}")
            object.__setattr__(self, key, float(value))

        most = int(self.candidates.sum())
        if self.model != "p-median" and self.p is not None:
            raise InputError(f"p belongs to p-median, not to {self.model}")
        if self.model == "p-median" and (self.p is None or not 1 <= self.p <= most):
            raise InputError(f"p-median needs p from 1 to {most}, the number of candidate hubs, not {self.p}")

        n = self.n
        for key, shape, used in (
            ("hub_costs", (n,), self.model != "p-median"),
            ("link_costs", (n, n), self.has_link_costs),
            ("flow_bounds", (n, n), self.has_flow_bounds),
        ):
            array = checked(key, getattr(self, key), shape)
            if not used and array.any():
                raise InputError(f"{self.model} has no {key}; they must be zero")
            if (array != array.T).any():
                raise InputError(f"{key} must be symmetric")
            object.__setattr__(self, key, array)

    @property
    def n(self) -> int:
        return self.instance.n

    @property
    def demand(self) -> Floats:
        return self.instance.demand

    @property
    def distance(self) -> Floats:
        return self.instance.distance

    @property
    def candidates(self) -> Bools:
        return self.instance.candidates

    @property
    def outflow(self) -> Floats:
        """O_i, the demand that starts at each node, its self flow included."""
        return np.asarray(self.demand.sum(axis=1))

    @property
    def inflow(self) -> Floats:
        """D_i, the demand that ends at each node, its self flow included."""
        return np.asarray(self.demand.sum(axis=0))

    @property
    def is_single(self) -> bool:
        return self.allocation == "single"

    @property
    def has_link_costs(self) -> bool:
        return self.model in MODELS_WITH_LINK_COSTS

    @property
    def has_flow_bounds(self) -> bool:
        return self.model == "g-fb"
