"""An instance in a few lines, with what about it may surprise."""

import numpy as np

from hubray.problem import Instance
from hubray.problem.arrays import Floats


def describe(instance: Instance) -> list[str]:
    off_diagonal = ~np.eye(instance.n, dtype=bool)
    names = instance.names
    listed = f" ({', '.join(names[:5])}{', …' * (len(names) > 5)})" if names else ""
    return [
        f"nodes: {instance.n}{listed}",
        f"candidate hubs: {instance.candidates.sum()}",
        f"total demand: {instance.demand.sum():.10g}, of which self flows: {np.trace(instance.demand):.10g}",
        f"pairs with no demand: {(instance.demand[off_diagonal] == 0).sum():,}",
        f"distances: {_span(instance.distance[off_diagonal])}",
        f"own hub costs: {_span(instance.hub_costs)}",
        f"own link costs: {_span(None if instance.link_costs is None else instance.link_costs[off_diagonal])}",
        f"content hash: {instance.content_hash}",
    ]


def oddities(instance: Instance) -> list[str]:
    """None of them keeps a method from being exact."""
    distance, over_one = instance.distance, np.array(instance.distance)
    for via in range(instance.n):
        np.minimum(over_one, distance[:, via, None] + distance[via], out=over_one)
    names = instance.names or [str(node + 1) for node in range(instance.n)]
    return [
        f"{what} on {len(pairs):,} ordered pairs, such as {names[pairs[0, 0]]} → {names[pairs[0, 1]]}"
        for what, pairs in (
            ("distances are asymmetric", np.argwhere(distance != distance.T)),
            ("distances break the triangle inequality", np.argwhere(over_one < distance * (1 - 1e-9))),
            ("the distance is 0", np.argwhere((distance == 0) & ~np.eye(instance.n, dtype=bool))),
        )
        if len(pairs)
    ] + ["there is no demand at all"] * (not instance.demand.any())


def _span(values: Floats | None) -> str:
    return "none" if values is None or not values.size else f"{values.min():.6g} to {values.max():.6g}"
