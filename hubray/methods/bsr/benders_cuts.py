"""Benders cuts of the path formulation for multiple allocation, separated at a fractional z.

A commodity pays C_km on the route over hubs k and m. Any δ and u >= 0 with δ - u_k - u_m <= C_km for k ≠ m and
δ - u_k <= C_kk give the cut: cost >= δ - Σ u_k z_k. A small flow problem on the support of z finds good values. The
lifting that follows makes them feasible for every hub, and validity rests on it alone.
"""

import numpy as np

from hubray.methods.kernels import FAR, kernel
from hubray.problem.arrays import Floats, Ints

_EMPTY = 1e-9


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
    by_pairs: bool,
    constants: Floats,
    coefficients: Floats,
) -> None:
    """Adds each (origin, destination, group)'s cut to its group's.

    `to_hub[i, m]` is the least cost from i up to m as last hub, and `from_hub[j, k]` from k as first hub on to j.
    """
    count, size = len(arcs), len(support)
    u, ends, least = np.empty(count), np.empty(count), np.empty(size)
    near, near_u, capacity = np.empty(size, dtype=np.int64), np.empty(size), np.empty(size)
    costs, flow = np.empty((size + 1, size + 1)), np.empty((size + 1, size + 1))
    work, previous = np.empty((6, size + 1)), np.empty((2, size + 1), dtype=np.int64)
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

        for k in range(count):
            u[k] = max(0.0, delta - a[k] - b[k])
        for t in range(taken):
            m = support[near[t]]
            leaving, entering, rest = arcs[m], arcs_into[near[t]], delta - near_u[t]
            for k in range(count):
                u[k] = max(u[k], rest - min(a[m] + leaving[k] + b[k], a[k] + entering[k] + b[m]))
        _lift(delta, a, b, arcs, up_to, on_from, z, by_pairs, u, ends)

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
    by_pairs: bool,
    u: Floats,
    ends: Floats,
) -> None:
    """Raises u until no two-hub route is cheaper than δ - u_k - u_m."""
    count = len(u)
    if not by_pairs:  # each hub takes half of the most that any route over it saves
        for k in range(count):
            u[k] = max(u[k], (delta - min(a[k] + on_from[k], up_to[k] + b[k])) / 2)
        return
    for m in range(count):
        ends[m] = b[m] + u[m]
    for k in range(count):
        rest = delta - a[k] - u[k]
        if on_from[k] < rest:
            row, lowest = arcs[k], FAR
            for m in range(count):
                lowest = min(lowest, row[m] + ends[m])
            if lowest < rest:  # k takes half of its worst shortfall, and its partners what then remains
                u[k] += (rest - lowest) / 2
                rest = delta - a[k] - u[k]
                for m in range(count):
                    ends[m] = max(ends[m], rest - row[m])
                ends[k] = max(ends[k], b[k] + u[k])
    for m in range(count):
        if b[m] < FAR / 2:
            u[m] = max(u[m], ends[m] - b[m])


@kernel
def _cheapest_unit(
    size: int, costs: Floats, capacity: Floats, flow: Floats, work: Floats, previous: Ints, u: Floats
) -> float:
    """Sends one unit at least cost through the bipartite double cover of the hubs. Returns δ and fills u.

    A route over k and m is the two edges (k, m') and (m, k'), and each copy of a hub holds half of its z. Vertex 0,
    which is unlimited, is the partner in one-hub routes. Returns FAR if the unit does not fit.
    """
    left_room, right_room, left, right, is_due = work[0], work[1], work[2], work[3], work[4]
    costs[0, 0], left_room[0], right_room[0] = FAR, 4.0, 4.0
    for k in range(size + 1):
        if k:
            left_room[k] = right_room[k] = capacity[k - 1]
        for m in range(size + 1):
            flow[k, m] = 0.0

    missing = 1.0
    for _ in range(8 * size + 8):
        for k in range(size + 1):  # Bellman-Ford on the residual graph
            is_due[k] = 1.0 if left_room[k] > _EMPTY else 0.0
            left[k], right[k], previous[0, k] = (0.0 if is_due[k] else FAR), FAR, -1
        for _pass in range(size + 2):
            for k in range(size + 1):
                if is_due[k]:
                    is_due[k] = 0.0
                    for m in range(size + 1):
                        if left[k] + costs[k, m] < right[m] * (1 - 1e-12):
                            right[m], previous[1, m] = left[k] + costs[k, m], k
            is_settled = True
            for k in range(size + 1):
                if left[k] > 0:
                    for m in range(size + 1):
                        if flow[k, m] > _EMPTY and right[m] * (1 + 1e-12) - costs[k, m] < left[k]:
                            left[k], previous[0, k] = max(0.0, right[m] - costs[k, m]), m
                            is_due[k], is_settled = 1.0, False
            if is_settled:
                break

        end, delta = -1, FAR / 2
        for m in range(size + 1):
            if right_room[m] > _EMPTY and right[m] < delta:
                end, delta = m, right[m]
        if end < 0:
            return FAR
        for k in range(size):
            u[k] = (min(left[k + 1], delta) + max(0.0, delta - right[k + 1])) / 2

        amount, m, k = min(missing, right_room[end]), end, previous[1, end]
        for _step in range(size + 1):
            if previous[0, k] < 0:
                break
            m = previous[0, k]
            amount, k = min(amount, flow[k, m]), previous[1, m]
        amount = min(amount, left_room[k])
        missing -= amount
        if missing <= 100 * _EMPTY or previous[0, k] >= 0:
            return delta
        left_room[k] -= amount
        right_room[end] -= amount
        m = end
        while m >= 0:
            k = previous[1, m]
            flow[k, m] += amount
            m = previous[0, k]
            if m >= 0:
                flow[k, m] -= amount
    return delta
