"""Cheapest routes through a given hub network."""

import numpy as np

from hubray.problem.arrays import Floats, Ints
from hubray.problem.problem import Problem
from hubray.problem.solution import Solution


def backbone_distances(problem: Problem, solution: Solution) -> Floats:
    """Shortest distances between the hubs over open links, in the order of `solution.hubs`; inf where none."""
    hubs = np.array(solution.hubs)
    lengths = np.where(np.eye(len(hubs), dtype=bool), 0.0, np.inf)
    ends = np.searchsorted(hubs, np.array(solution.links, dtype=np.int64).reshape(-1, 2)).T
    for tail, head in (ends, ends[::-1]):
        lengths[tail, head] = problem.distance[hubs[tail], hubs[head]]
    for via in range(len(hubs)):
        np.minimum(lengths, lengths[:, via, None] + lengths[via], out=lengths)
    return lengths


def cheapest_routes(problem: Problem, solution: Solution) -> tuple[Floats, Ints, Ints]:
    """For every origin and destination: the unit cost, first hub and last hub of a cheapest route."""
    hubs = np.array(solution.hubs)
    usable = np.full((problem.n, len(hubs)), solution.allocation is None)
    if solution.allocation is None:
        usable[hubs] = np.eye(len(hubs), dtype=bool)
    else:
        usable[np.arange(problem.n), np.searchsorted(hubs, solution.allocation)] = True
    access = np.where(usable, problem.gamma * problem.distance[:, hubs], np.inf)
    distribution = np.where(usable.T, problem.theta * problem.distance[hubs], np.inf)

    to_last, first_by_last = _min_plus(access, problem.alpha * backbone_distances(problem, solution))
    cost, last = _min_plus(to_last, distribution)
    return cost, hubs[np.take_along_axis(first_by_last, last, axis=1)], hubs[last]


def spokes(problem: Problem, solution: Solution) -> list[tuple[int, int]]:
    """The (non-hub node, hub) pairs that are allocated or carry traffic."""
    if solution.allocation is not None:
        pairs = set(enumerate(solution.allocation))
    elif solution.flows is not None:
        pairs = {pair for flow in solution.flows for pair in ((flow.tail, flow.head), (flow.head, flow.tail))}
    else:
        _, first, last = cheapest_routes(problem, solution)
        origins, destinations = np.nonzero(problem.demand)
        used = np.zeros((problem.n, problem.n), dtype=bool)
        used[origins, first[origins, destinations]] = True
        used[destinations, last[origins, destinations]] = True
        pairs = {(node, hub) for node, hub in np.argwhere(used).tolist()}
    hubs = set(solution.hubs)
    return sorted(pair for pair in pairs if pair[0] not in hubs)


def _min_plus(left: Floats, right: Floats) -> tuple[Floats, Ints]:
    """min over k of left[i, k] + right[k, j], and the k that attains it."""
    best = np.full((len(left), right.shape[1]), np.inf)
    choice = np.zeros(best.shape, dtype=np.int64)
    for k in range(len(right)):
        rows = np.flatnonzero(np.isfinite(left[:, k]))
        through = left[rows, k, None] + right[k]
        choice[rows] = np.where(through < best[rows], k, choice[rows])
        best[rows] = np.minimum(through, best[rows])
    return best, choice
