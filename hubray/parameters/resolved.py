"""The parameters of one run with every default filled in, and the problem that they describe."""

import hashlib
from typing import NamedTuple

import numpy as np

from hubray.datasets import costs
from hubray.parameters.keys import HUB_COST_SOURCES
from hubray.problem import Instance, Problem


class Parameters(NamedTuple):
    """The keys of a spec, in their order. One that does not apply to the run is None."""

    dataset: str
    n: int
    instance_seed: int | None
    sheet: str | None
    model: str
    allocation: str
    p: int | None
    alpha: float
    gamma: float
    theta: float
    hub_costs: str | None
    hub_cost_divisor: float | None
    link_costs: str | None
    link_cost_factor: float | None
    flow_bound_factor: float | None
    method: str
    engine: str | None
    demand_cuts: str | None
    connectivity_cuts: str | None
    time_limit: float | None
    memory_limit: int | None
    mip_gap: float
    seed: int

    def run_id(self, instance_hash: str) -> str:
        """Stored campaigns depend on this recipe. The instance's hash stands for the first four keys, so a file may
        move; keys that are None are left out, so a new key changes no old id."""
        text = ";".join([f"{name}={value}" for name, value in zip(_HASHED, self[4:], strict=True) if value is not None])
        return hashlib.sha256(f"{instance_hash};{text}".encode()).hexdigest()[:20]

    def problem(self, instance: Instance) -> Problem:
        n = instance.n
        hub_costs, link_costs, flow_bounds = np.zeros(n), np.zeros((n, n)), np.zeros((n, n))
        if self.hub_costs == "ebery":
            hub_costs += costs.ebery_hub_costs(instance, self.gamma, self.alpha, self.theta)
        elif self.hub_costs in HUB_COST_SOURCES:
            hub_costs += np.asarray(instance.hub_costs)
        elif self.hub_costs is not None:
            hub_costs += float(self.hub_costs)
        if self.link_costs is not None:
            link_costs += np.asarray(
                instance.link_costs if self.link_costs == "file" else costs.wandelt_link_costs(instance)
            )
        if self.flow_bound_factor is not None:
            flow_bounds += self.flow_bound_factor * costs.two_way_demand(instance)
        return Problem(
            instance,
            self.model,
            self.allocation,
            self.gamma,
            self.alpha,
            self.theta,
            hub_costs / (self.hub_cost_divisor or 1.0),
            link_costs * (self.link_cost_factor or 0.0),
            flow_bounds,
            self.p,
        )


_HASHED = Parameters._fields[4:]
