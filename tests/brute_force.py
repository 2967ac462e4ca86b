"""Every solution of a small problem, priced from the definition with none of the product's code."""

import itertools

import numpy as np
from scipy.optimize import linprog


def hub_sets(problem):
    candidates = np.flatnonzero(problem.candidates).tolist()
    for size in [problem.p] if problem.p else range(1, len(candidates) + 1):
        yield from itertools.combinations(candidates, size)


def backbones(problem, hubs):
    """Each connected set of links, with the lengths of its shortest paths (n x n)."""
    pairs = list(itertools.combinations(hubs, 2))
    for size in range(len(hubs) - 1, len(pairs) + 1) if problem.has_link_costs else [len(pairs)]:
        for links in itertools.combinations(pairs, size):
            lengths = np.where(np.eye(problem.n), 0.0, np.inf)
            for k, m in links:
                lengths[k, m], lengths[m, k] = problem.distance[k, m], problem.distance[m, k]
            for via in hubs:
                lengths = np.minimum(lengths, lengths[:, [via]] + lengths[[via]])
            if np.isfinite(lengths[np.ix_(hubs, hubs)]).all():
                yield links, np.where(np.isfinite(lengths), lengths, 0.0)


def allocations(problem, hubs):
    if not problem.is_single:
        return [None]
    return itertools.product(*([node] if node in hubs else hubs for node in range(problem.n)))


def networks(problem, hub_choices=None):
    """(hubs, links, allocation, cost) of every solution."""
    for hubs in hub_choices or hub_sets(problem):
        for links, lengths in backbones(problem, hubs):
            fixed = sum(problem.hub_costs[k] for k in hubs) + sum(problem.link_costs[link] for link in links)
            for allocation in allocations(problem, hubs):
                usable = [[i] if i in hubs else [allocation[i]] if allocation else list(hubs) for i in range(problem.n)]
                if problem.has_flow_bounds:
                    routing = _bounded_routing(problem, hubs, links, usable)
                else:
                    routing = _cheapest_routing(problem, lengths, usable, allocation)
                yield hubs, links, allocation, fixed + routing


def optimum(problem):
    return min(cost for *_, cost in networks(problem))


def cost_by_hub_set(problem):
    return {hubs: min(cost for *_, cost in networks(problem, [hubs])) for hubs in hub_sets(problem)}


def _cheapest_routing(problem, lengths, usable, allocation):
    c, nodes = problem.distance, np.arange(problem.n)
    if allocation:
        a = np.array(allocation)
        unit = (
            problem.gamma * c[nodes, a][:, None] + problem.alpha * lengths[np.ix_(a, a)] + problem.theta * c[a, nodes]
        )
        return float((problem.demand * unit).sum())
    return sum(
        problem.demand[i, j]
        * min(
            problem.gamma * c[i, k] + problem.alpha * lengths[k, m] + problem.theta * c[m, j]
            for k in usable[i]
            for m in usable[j]
        )
        for i in nodes
        for j in nodes
    )


def _bounded_routing(problem, hubs, links, usable):
    """An LP over every commodity's simple paths, and over the cycles on which spare flow may circle.

    It overlooks bounds below about 1e-10 of the whole demand.
    """
    c = problem.distance
    link_of = {arc: index for index, (k, m) in enumerate(links) for arc in ((k, m), (m, k))}
    walks = [
        walk
        for size in range(1, len(hubs) + 1)
        for walk in itertools.permutations(hubs, size)
        if all(arc in link_of for arc in itertools.pairwise(walk))
    ]
    commodities = np.argwhere(problem.demand > 0).tolist()
    unit = problem.demand.sum() or 1.0
    columns = [(None, unit, 0.0, (*walk, walk[0])) for walk in walks if (walk[-1], walk[0]) in link_of]
    for index, (i, j) in enumerate(commodities):
        for walk in walks:
            if walk[0] in usable[i] and walk[-1] in usable[j]:
                ends = problem.gamma * c[i, walk[0]] + problem.theta * c[walk[-1], j]
                columns.append((index, problem.demand[i, j], ends, walk))
    if not columns:
        return 0.0

    cost, served, load = np.zeros(len(columns)), *(np.zeros((len(rows), len(columns))) for rows in (commodities, links))
    for column, (commodity, amount, ends, walk) in enumerate(columns):
        cost[column] = amount * (ends + problem.alpha * sum(c[arc] for arc in itertools.pairwise(walk)))
        if commodity is not None:
            served[commodity, column] = 1
        for arc in itertools.pairwise(walk):
            load[link_of[arc], column] += amount / unit
    if not links:
        return float(cost.sum())
    least = np.array([problem.flow_bounds[link] for link in links]) / unit
    # Costs span many magnitudes, so a first solve finds the scale for a second.
    value = cost.max()
    for _ in range(4):
        if value <= 0:
            break
        scaled = np.minimum(cost / value * 1e3, 1e13)
        result = linprog(scaled, -load, -least, served, np.ones(len(served)), options=_TIGHT)
        previous, value = value, float(cost @ np.maximum(result.x, 0))
        if value > previous / 1e3:
            break
    return value


_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
