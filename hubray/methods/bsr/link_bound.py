"""A lower bound on all backbones over given hubs that agree with a partial choice of links.

Routes may use every link that is not closed. Closing a free link would push the commodities that start on it to
their next best route, so the link costs at least the lesser of that and its price. A spanning tree of what is left
of the prices completes the bound. Flow bounds on open links enter through Lagrange multipliers λ.
"""

from typing import NamedTuple

import numpy as np

from hubray.methods.kernels import FAR, kernel
from hubray.problem.arrays import Floats, Ints

CLOSED, FREE, OPEN = 0, 1, 2


class Options(NamedTuple):
    """For each commodity, the pairs of first and last hub that can beat its best one-hub route."""

    starts: Ints
    weights: Floats
    fallbacks: Floats
    """The unit cost of the best one-hub route."""
    pairs: Ints
    """first * (number of hubs) + last."""
    ends: Floats
    """The unit cost of the option without its hub arcs."""
    lowest: Floats
    """What the option costs at least. A commodity's options are in this order."""
    constant: float
    """The cost of the commodities that have none."""


class Links(NamedTuple):
    """Hub by hub."""

    arc_costs: Floats
    prices: Floats
    flow_bounds: Floats


@kernel
def list_options(
    weights: Floats, origins: Ints, destinations: Ints, firsts: Floats, lasts: Floats, shifts: Floats, shortest: Floats
) -> Options:
    """Commodity r pays firsts[origin, k] - shifts[r, k] at its first hub, and lasts[destination, m] + shifts[r, m]."""
    count, size = len(weights), len(shortest)
    starts, kept_weights, fallbacks = np.zeros(count + 1, dtype=np.int64), np.empty(count), np.empty(count)
    room = count * size + size * size
    pairs, ends, lowest = np.empty(room, dtype=np.int64), np.empty(room), np.empty(room)
    kept, used, constant = 0, 0, 0.0
    for r in range(count):
        if used + size * size > len(pairs):
            pairs, ends, lowest = np.append(pairs, pairs), np.append(ends, ends), np.append(lowest, lowest)
        first, last, shift = firsts[origins[r]], lasts[destinations[r]], shifts[r]
        fallback, begin = FAR, used
        for k in range(size):
            fallback = min(fallback, first[k] + last[k])
        for k in range(size):
            for m in range(size):
                on_ends = first[k] - shift[k] + last[m] + shift[m]
                if k != m and on_ends + shortest[k, m] < fallback:
                    at = used
                    while at > begin and lowest[at - 1] > on_ends + shortest[k, m]:
                        pairs[at], ends[at], lowest[at] = pairs[at - 1], ends[at - 1], lowest[at - 1]
                        at -= 1
                    pairs[at], ends[at], lowest[at] = k * size + m, on_ends, on_ends + shortest[k, m]
                    used += 1
        if used == begin:
            constant += weights[r] * fallback
        else:
            kept_weights[kept], fallbacks[kept] = weights[r], fallback
            kept += 1
            starts[kept] = used
    return Options(starts, kept_weights[:kept], fallbacks, pairs, ends, lowest, constant)


@kernel
def spanning_cost(costs: Floats) -> float:
    """Of a minimum spanning tree (Prim)."""
    size = len(costs)
    nearest, total = costs[0].copy(), 0.0
    nearest[0] = -1.0
    for _ in range(size - 1):
        best = -1
        for k in range(size):
            if nearest[k] >= 0 and (best < 0 or nearest[k] < nearest[best]):
                best = k
        total += nearest[best]
        nearest[best] = -1.0
        for k in range(size):
            nearest[k] = min(nearest[k], costs[best, k])
    return total


@kernel
def bound_backbones(
    options: Options, links: Links, state: Ints, multipliers: Floats, work: Floats, successor: Ints
) -> tuple[float, float]:
    """The bound without its spanning tree, and that tree's cost.

    Leaves in work[0] what closing each link would cost (both directions), and in work[1] each link's load.
    """
    size = len(state)
    regret, load, arcs, lengths, detours, traffic, at_stake = work[0], work[1], work[2], work[3], work[4], work[5], work[6]
    for k in range(size):
        for m in range(size):
            arcs[k, m] = FAR if state[k, m] == CLOSED else links.arc_costs[k, m] - multipliers[k, m]
            lengths[k, m], successor[k, m] = (0.0 if k == m else arcs[k, m]), m
            regret[k, m] = load[k, m] = traffic[k, m] = at_stake[k, m] = 0.0
    for via in range(size):
        for k in range(size):
            for m in range(size):
                if lengths[k, via] + lengths[via, m] < lengths[k, m]:
                    lengths[k, m], successor[k, m] = lengths[k, via] + lengths[via, m], successor[k, via]
    for k in range(size):
        if lengths[0, k] > FAR / 2:
            return FAR, 0.0
        for m in range(size):
            detour = FAR
            for other in range(size):
                if other != successor[k, m]:
                    detour = min(detour, arcs[k, other] + lengths[other, m])
            detours[k, m] = detour

    total = options.constant
    flat_lengths, flat_detours = lengths.reshape(-1), detours.reshape(-1)
    flat_traffic, flat_at_stake = traffic.reshape(-1), at_stake.reshape(-1)
    for r in range(len(options.weights)):
        best = second = options.fallbacks[r]
        choice = -1
        for option in range(options.starts[r], options.starts[r + 1]):
            if options.lowest[option] >= second:
                break
            cost = options.ends[option] + flat_lengths[options.pairs[option]]
            if cost < best:
                best, second, choice = cost, best, option
            elif cost < second:
                second = cost
        weight = options.weights[r]
        total += weight * best
        if choice >= 0:
            pair = options.pairs[choice]
            flat_traffic[pair] += weight
            flat_at_stake[pair] += weight * (min(second, options.ends[choice] + flat_detours[pair]) - best)

    for k in range(size):
        for m in range(size):
            if traffic[k, m] > 0:
                regret[k, successor[k, m]] += at_stake[k, m]
                regret[successor[k, m], k] += at_stake[k, m]
                tail = k
                for _ in range(size):
                    if tail != m:
                        head = successor[tail, m]
                        load[tail, head] += traffic[k, m]
                        load[head, tail] += traffic[k, m]
                        tail = head

    unpaid = arcs
    for k in range(size):
        for m in range(k):
            price = links.prices[k, m]
            if state[k, m] == OPEN:
                total += price + multipliers[k, m] * links.flow_bounds[k, m]
                unpaid[k, m] = 0.0
            elif state[k, m] == FREE:
                total += min(price, regret[k, m])
                unpaid[k, m] = max(0.0, price - regret[k, m])
            unpaid[m, k] = unpaid[k, m]
    return total, spanning_cost(unpaid)


@kernel
def search_backbones(
    options: Options,
    links: Links,
    states: Ints,
    multipliers: Floats,
    depth: int,
    cutoff: float,
    budget: int,
) -> tuple[int, int, bool]:
    """Goes on with a depth-first search, whose stack is the first `depth` entries of `states` and `multipliers`.

    Returns the new depth, the nodes explored, and whether it stopped at a whole backbone whose bound is below the
    cutoff. That backbone is then in entry `depth`.
    """
    size = states.shape[1]
    work, successor = np.empty((7, size, size)), np.empty((size, size), dtype=np.int64)
    regret, load = work[0], work[1]
    for explored in range(budget):
        if depth == 0:
            return 0, explored, False
        depth -= 1
        state, prices = states[depth], multipliers[depth]
        is_whole = True
        for k in range(size):
            for m in range(k):
                is_whole = is_whole and state[k, m] != FREE

        base = tree = 0.0
        rounds, pace = (30 if is_whole else 4), 1.5
        for round_ in range(rounds):
            before = base + tree
            base, tree = bound_backbones(options, links, state, prices, work, successor)
            if base + tree >= cutoff or round_ == rounds - 1:
                break
            if round_ and base + tree <= before:
                pace *= 0.6
            if not _step(links, state, load, pace * (cutoff - base - tree), prices):
                break
        if base + tree >= cutoff:
            continue
        if is_whole:
            return depth, explored + 1, True

        tail, head, doubt, is_narrowed = 0, 0, -1.0, False
        for k in range(size):
            for m in range(k):
                if state[k, m] == FREE:
                    price = links.prices[k, m]
                    if base + tree + regret[k, m] - price >= cutoff or base + price - regret[k, m] >= cutoff:
                        state[k, m] = state[m, k] = OPEN if regret[k, m] > price else CLOSED
                        is_narrowed = True
                    elif regret[k, m] + 1e-6 * price > doubt:
                        tail, head, doubt = k, m, regret[k, m] + 1e-6 * price
        depth += 1
        if not is_narrowed:
            for k in range(size):
                for m in range(size):
                    states[depth, k, m], multipliers[depth, k, m] = state[k, m], prices[k, m]
            likely = OPEN if regret[tail, head] >= links.prices[tail, head] else CLOSED
            state[tail, head] = state[head, tail] = OPEN - likely
            states[depth, tail, head] = states[depth, head, tail] = likely
            depth += 1
    return depth, budget, False


@kernel
def _step(links: Links, state: Ints, load: Floats, gain: float, multipliers: Floats) -> bool:
    """A subgradient step that aims at `gain`. λ stays below the arc costs. False if λ cannot move."""
    norm = 0.0
    for is_moving in (False, True):
        for k in range(len(state)):
            for m in range(k):
                shortfall = links.flow_bounds[k, m] - load[k, m]
                limit, present = min(links.arc_costs[k, m], links.arc_costs[m, k]), multipliers[k, m]
                if state[k, m] == OPEN and ((shortfall > 0 and present < limit) or (shortfall < 0 and present > 0)):
                    if is_moving:
                        moved = min(max(present + gain * shortfall * limit**2 / norm, 0.0), limit)
                        multipliers[k, m] = multipliers[m, k] = moved
                    else:
                        norm += (shortfall * limit) ** 2
        if norm == 0:
            return False
    return True
