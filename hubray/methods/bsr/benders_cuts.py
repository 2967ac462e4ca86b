"""Benders cuts of the path formulation for multiple allocation, separated at a fractional z.

A commodity pays C_km on the route over hubs k and m. Any δ and u >= 0 with δ - u_k - u_m <= C_km for k ≠ m and
δ - u_k <= C_kk give the cut: cost >= δ - Σ u_k z_k. A small flow problem on the support of z finds good values. The
lifting that follows makes them feasible for every hub, and validity rests on it alone.
"""

import numpy as np

from hubray.methods.kernels import FAR, kernel
from hubray.problem.arrays import Floats, Ints

_EMPTY = 1e-9
_LEFT, _RIGHT, _LEFT_ROOM, _RIGHT_ROOM, _IS_DUE = range(5)
"""The rows of the flow problem's work space: first the distances of the hubs' two copies."""


@kernel
def add_cuts(
    commodities: Ints,
    weights: Floats,
    access: Floats,
    distribution: Floats,
    arcs: Floats,
    to_hub: Floats,
    from_hub: Floats,
    support: Ints,
    z: Floats,
    most_pairs: int,
    constants: Floats,
    coefficients: Floats,
) -> None:
    """Adds each (origin, destination, group)'s cut to its group's.

    `to_hub[i, m]` is the least cost from i up to m as last hub, and `from_hub[j, k]` from k as first hub on to j.
    """
    count, size = len(arcs), len(support)
    u, least, exposed = np.empty(count), np.empty(size), np.empty((2, count), dtype=np.int64)
    near, near_u, capacity = np.empty(size, dtype=np.int64), np.empty(size), np.empty(size)
    costs, flow = np.empty((size + 1, size + 1)), np.empty((size + 1, size + 1))
    work, previous = np.empty((5, size + 1)), np.empty((2, size + 1), dtype=np.int64)
    arcs_into = np.empty((size, count))
    for s in range(size):
        for k in range(count):
            arcs_into[s, k] = arcs[k, support[s]]

    for index in range(len(weights)):
        i, j, group = commodities[index, 0], commodities[index, 1], commodities[index, 2]
        a, b, up_to, on_from = access[i], distribution[j], to_hub[i], from_hub[j]

        # Only hubs on some route below δ matter. Take the most promising, and more if δ turns out higher.
        for s in range(size):
            k = support[s]
            least[s] = min(a[k] + on_from[k], up_to[k] + b[k])
        taken, mass, wanted, delta = 0, 0.0, 2.0, FAR
        while True:
            solved = taken
            while taken < size:
                best = 0
                for s in range(size):
                    if least[s] < least[best]:
                        best = s
                if least[best] >= delta or (delta == FAR and mass >= wanted):
                    break
                least[best], near[taken], capacity[taken] = 4 * FAR, best, z[support[best]] / 2
                k = support[best]
                costs[0, taken + 1] = costs[taken + 1, 0] = a[k] + b[k]
                for t in range(taken):
                    m = support[near[t]]
                    costs[t + 1, taken + 1] = min(a[k] + arcs[k, m] + b[m], a[m] + arcs[m, k] + b[k])
                    costs[taken + 1, t + 1] = costs[t + 1, taken + 1]
                costs[taken + 1, taken + 1] = FAR
                mass += z[k]
                taken += 1
            if taken == solved:
                break
            delta = _cheapest_unit(taken, costs, capacity, flow, work, previous, near_u)
            wanted += 1.0
        if delta >= FAR / 2:
            continue

        # Lifting. First the one-hub routes and those with a hub of the flow problem, then all others.
        for k in range(count):
            u[k] = max(0.0, delta - a[k] - b[k])
        for t in range(taken):
            m = support[near[t]]
            leaving, entering = arcs[m], arcs_into[near[t]]
            u[m] = max(u[m], near_u[t])
            as_first, as_last = delta - u[m] - a[m], delta - u[m] - b[m]
            for k in range(count):
                u[k] = max(u[k], max(as_first - leaving[k] - b[k], as_last - entering[k] - a[k]))
        _lift(delta, a, b, arcs, up_to, on_from, z, most_pairs, exposed, u)

        weight, row = weights[index], coefficients[group]
        constants[group] += weight * delta
        for k in range(count):
            row[k] += weight * u[k]


@kernel
def _lift(
    delta: float,
    a: Floats,
    b: Floats,
    arcs: Floats,
    up_to: Floats,
    on_from: Floats,
    z: Floats,
    most_pairs: int,
    exposed: Ints,
    u: Floats,
) -> None:
    """Raises u until no route between two hubs outside the support is cheaper than δ - u_k - u_m."""
    firsts = lasts = 0
    for k in range(len(u)):
        exposed[0, firsts] = exposed[1, lasts] = k
        firsts += (a[k] + u[k] + on_from[k] < delta) & (z[k] == 0)
        lasts += (b[k] + u[k] + up_to[k] < delta) & (z[k] == 0)

    if firsts * lasts <= most_pairs:
        for f in range(firsts):
            k, lowest = exposed[0, f], FAR
            for e in range(lasts):
                m = exposed[1, e]
                lowest = min(lowest, arcs[k, m] + b[m] + u[m])
            shortfall = delta - a[k] - u[k] - lowest
            if shortfall > 0:  # k takes half of its worst shortfall, and its partners what then remains
                u[k] += shortfall / 2
                rest = delta - a[k] - u[k]
                for e in range(lasts):
                    m = exposed[1, e]
                    u[m] = max(u[m], rest - arcs[k, m] - b[m])
        return

    # The potential φ = (on_from - up_to) / 2 has φ_k - φ_m <= arc (k, m). So it is enough that a_k + φ_k + u_k and
    # b_m - φ_m + u_m reach two levels that add up to δ, or else that the hub is no longer exposed.
    first_level = last_level = FAR
    for f in range(firsts):
        k = exposed[0, f]
        first_level = min(first_level, a[k] + (on_from[k] - up_to[k]) / 2 + u[k])
    for e in range(lasts):
        m = exposed[1, e]
        last_level = min(last_level, b[m] - (on_from[m] - up_to[m]) / 2 + u[m])
    first_level += (delta - first_level - last_level) / 2
    for f in range(firsts):
        k = exposed[0, f]
        u[k] = max(u[k], min(first_level - (on_from[k] - up_to[k]) / 2, delta - on_from[k]) - a[k])
    for e in range(lasts):
        m = exposed[1, e]
        u[m] = max(u[m], min(delta - first_level + (on_from[m] - up_to[m]) / 2, delta - up_to[m]) - b[m])


@kernel
def _cheapest_unit(
    size: int, costs: Floats, capacity: Floats, flow: Floats, work: Floats, previous: Ints, u: Floats
) -> float:
    """Sends one unit at least cost through the bipartite double cover of the hubs. Returns δ and fills u.

    A route over k and m is the two edges (k, m') and (m, k'), and each copy of a hub holds half of its z. Vertex 0,
    which is unlimited, is the partner in one-hub routes. Returns FAR if the unit does not fit.
    """
    costs[0, 0] = FAR
    for k in range(size + 1):
        work[_LEFT_ROOM, k] = work[_RIGHT_ROOM, k] = capacity[k - 1] if k else 4.0
        for m in range(size + 1):
            flow[k, m] = 0.0

    missing, delta = 1.0, FAR
    for _ in range(8 * size + 8):
        _find_distances(size, costs, flow, FAR, work, previous)
        end, delta = -1, FAR / 2
        for m in range(size + 1):
            if work[_RIGHT_ROOM, m] > _EMPTY and work[_RIGHT, m] < delta:
                end, delta = m, work[_RIGHT, m]
        if end < 0:
            return FAR

        amount, k = min(missing, work[_RIGHT_ROOM, end]), previous[_RIGHT, end]
        for _step in range(size + 1):
            m = previous[_LEFT, k]
            if m < 0:
                break
            amount, k = min(amount, flow[k, m]), previous[_RIGHT, m]
        amount = min(amount, work[_LEFT_ROOM, k])
        missing -= amount
        if missing <= 100 * _EMPTY or previous[_LEFT, k] >= 0:  # the latter only if rounding has made a cycle
            break
        work[_LEFT_ROOM, k] -= amount
        work[_RIGHT_ROOM, end] -= amount
        m = end
        while m >= 0:
            k = previous[_RIGHT, m]
            flow[k, m] += amount
            m = previous[_LEFT, k]
            if m >= 0:
                flow[k, m] -= amount

    _find_distances(size, costs, flow, delta, work, previous)
    for k in range(size):
        u[k] = (work[_LEFT, k + 1] + delta - work[_RIGHT, k + 1]) / 2
    return delta


@kernel
def _find_distances(size: int, costs: Floats, flow: Floats, cap: float, work: Floats, previous: Ints) -> None:
    """Bellman-Ford on the residual graph, from the left copies with room. No distance exceeds `cap`."""
    for k in range(size + 1):
        has_room = work[_LEFT_ROOM, k] > _EMPTY
        work[_IS_DUE, k], work[_LEFT, k], work[_RIGHT, k] = has_room, (0.0 if has_room else cap), cap
        previous[_LEFT, k] = -1
    for _ in range(size + 2):
        for k in range(size + 1):
            if work[_IS_DUE, k]:
                work[_IS_DUE, k], start = 0.0, work[_LEFT, k]
                for m in range(size + 1):
                    if start + costs[k, m] < work[_RIGHT, m] * (1 - 1e-12):
                        work[_RIGHT, m], previous[_RIGHT, m] = start + costs[k, m], k
        is_settled = True
        for k in range(size + 1):
            if work[_LEFT, k] > 0:
                for m in range(size + 1):
                    if flow[k, m] > _EMPTY and work[_RIGHT, m] * (1 + 1e-12) - costs[k, m] < work[_LEFT, k]:
                        work[_LEFT, k], previous[_LEFT, k] = max(0.0, work[_RIGHT, m] - costs[k, m]), m
                        work[_IS_DUE, k], is_settled = 1.0, False
        if is_settled:
            return
