"""The paper's recipes for hub costs, link costs and flow bounds."""

import numpy as np

from hubray.problem import Instance
from hubray.problem.arrays import Floats


def ebery_hub_costs(instance: Instance, gamma: float, alpha: float, theta: float) -> Floats:
    """f0 (1 - 0.6 c_hk / max_j c_hj), after Ebery et al. (2000), before the divisor.

    f0 is what routing everything through the most central node h costs over direct hub arcs; 0 if it costs less.
    """
    distance = instance.distance
    centre = distance.sum(axis=1).argmin()
    extra = gamma * distance[:, centre, None] + theta * distance[centre] - alpha * distance
    f0 = max(0.0, float((instance.demand * extra).sum()))
    return np.asarray(f0 * (1 - 0.6 * distance[centre] / (distance[centre].max() or 1.0)))


def wandelt_link_costs(instance: Instance) -> Floats:
    """G_km = c_km (total demand) / n², after Wandelt et al. (2022). c_km is the mean of the two directions."""
    return np.asarray((instance.distance + instance.distance.T) / 2 * instance.demand.sum() / instance.n**2)


def two_way_demand(instance: Instance) -> Floats:
    """w_km + w_mk, of which the flow bounds are a multiple."""
    return np.asarray((instance.demand + instance.demand.T) * ~np.eye(instance.n, dtype=bool))
