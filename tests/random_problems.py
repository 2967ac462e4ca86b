"""Small seeded problems that break the usual assumptions, one kind of awkwardness each."""

import numpy as np

from hubray.problem import Instance, Problem

KINDS = (
    "euclidean",
    "asymmetric",
    "non-metric",
    "sparse-demand",
    "self-flows",
    "one-hub",
    "chain",
    "ties",
    "coincident",
    "alpha-zero",
    "alpha-one",
    "dear-hub-arcs",
    "free-hubs",
    "candidates",
    "tiny",
    "huge",
    "mixed-magnitudes",
)


def random_problem(seed, model, allocation, kind=None, n=None):
    """`kind` and `n` follow from the seed unless given. Sizes are those that brute force handles at once."""
    kind = kind or KINDS[seed % len(KINDS)]
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    n = n or int(rng.integers(3, {"g-fb": 5, "g-median": 6}.get(model, 8)))
    points = rng.random((n, 2)) * 10
    if kind == "coincident":
        points[1:3] = points[0]
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    demand = rng.random((n, n)) ** 2 * 10
    gamma, theta = rng.choice([1.0, 2.0, 3.0], 2)
    alpha = {"alpha-zero": 0.0, "alpha-one": 1.0, "dear-hub-arcs": 3.5}.get(kind, rng.choice([0.2, 0.5, 0.8]))

    if kind == "asymmetric":
        distance *= rng.uniform(0.3, 2, (n, n))
    elif kind == "non-metric":
        distance = rng.random((n, n)) ** 3 * 20
        distance = distance + distance.T if seed % 2 else distance
    elif kind == "chain":  # only neighbours are near, so routes take several hub arcs
        distance = np.subtract.outer(np.arange(n), np.arange(n)) ** 2 * rng.uniform(0.9, 1.1, (n, n))
    elif kind == "ties":
        distance, demand = rng.integers(1, 3, (n, n)) * 1.0, rng.integers(0, 3, (n, n)) * 1.0
    elif kind == "sparse-demand":
        demand *= rng.random((n, n)) < 0.35
        demand[0] = demand[:, 0] = 0
    elif kind == "mixed-magnitudes":
        distance *= 10.0 ** rng.choice([-6, 0, 0, 6, 12], (n, n))
        demand *= 10.0 ** rng.integers(-3, 4, (n, n))
    np.fill_diagonal(distance, 0)
    if kind not in ("self-flows", "asymmetric", "ties"):
        np.fill_diagonal(demand, 0)
    distance *= {"tiny": 1e-6, "huge": 1e6}.get(kind, 1)
    demand *= {"tiny": 1e-6, "huge": 1e12}.get(kind, 1)

    typical = np.median(distance[distance > 0]) * demand.sum() / n if distance.any() else 1.0
    hub_level = {"one-hub": 30, "free-hubs": 0, "chain": 0.05}.get(kind, rng.choice([0.1, 0.5, 1.5]))
    hub_costs = typical * hub_level * (np.ones(n) if kind == "ties" else rng.uniform(0.5, 1.5, n))
    link_costs = np.triu(typical * rng.choice([0.02, 0.1, 0.5]) * rng.random((n, n)), 1)
    flow_bounds = np.triu(demand.sum() * rng.choice([0.2, 0.6, 1.2]) * rng.random((n, n)), 1)
    candidates = np.arange(n) % 2 == seed % 2 if kind == "candidates" else np.ones(n, dtype=bool)

    return Problem(
        Instance(demand, distance, candidates=candidates),
        model,
        allocation,
        gamma,
        alpha,
        theta,
        hub_costs * (model != "p-median"),
        (link_costs + link_costs.T) * (model in ("g-median", "g-fb")),
        (flow_bounds + flow_bounds.T) * (model == "g-fb"),
        p=int(rng.integers(1, candidates.sum() + 1)) if model == "p-median" else None,
    )
