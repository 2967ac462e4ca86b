"""The best solution on given hubs, where links are a choice."""

import numpy as np

from hubray.methods.bsr.link_bound import FREE, OPEN, Links, Options, list_options, search_backbones, spanning_cost
from hubray.methods.incumbent import Incumbent
from hubray.methods.kernels import STEPS_BETWEEN_CHECKS, closure
from hubray.methods.subproblem import Network, solve_network
from hubray.methods.subproblem.allocation import spoke_costs, with_hubs_at_home
from hubray.methods.subproblem.network import end_costs, merged_demand
from hubray.methods.subproblem.potentials import Potentials
from hubray.problem.arrays import Floats, Ints

import os
_SWEEPS = int(os.environ.get("SW", 3))
STATS = [0, 0, 0, 0]


def search_links(hubs: Ints, incumbent: Incumbent, most_nodes: float = np.inf) -> bool:
    """Whether the search finished. If so, no solution on these hubs costs less than the incumbent's cutoff."""
    problem, run, size = incumbent.problem, incumbent.run, len(hubs)
    arc_costs, prices, flow_bounds = (
        matrix[hubs].take(hubs, axis=1) for matrix in (problem.distance, problem.link_costs, problem.flow_bounds)
    )
    links = Links(problem.alpha * arc_costs, prices, flow_bounds)
    hub_cost = problem.hub_costs[hubs].sum()
    STATS[0] += 1
    options = _options(hubs, links, incumbent, incumbent.cutoff - hub_cost - spanning_cost(prices))
    if options is None:
        return True
    STATS[1] += 1

    states = np.empty((size * (size - 1) // 2 + 2, size, size), dtype=np.int64)
    multipliers = np.zeros(states.shape)
    states[0] = FREE * (1 - np.eye(size))
    depth, budget = 1, max(1, STEPS_BETWEEN_CHECKS // (20 * (len(options.pairs) // size + len(options.weights) + size**3)))
    while depth and most_nodes > 0:
        cutoff = incumbent.cutoff - hub_cost
        depth, explored, is_found = search_backbones(
            options, links, states, multipliers, depth, cutoff, int(min(budget, most_nodes))
        )
        most_nodes -= explored
        STATS[2] += explored
        if is_found:
            STATS[3] += 1
            solve_network(Network(hubs, np.argwhere(np.triu(states[depth] == OPEN))), incumbent)
        run.check_time()
    return not depth


def _options(hubs: Ints, links: Links, incumbent: Incumbent, budget: float) -> Options | None:
    """None if routing alone is already known to exceed the budget."""
    problem, run = incumbent.problem, incumbent.run
    shortest = closure(links.arc_costs, run)
    lowest = np.zeros_like(shortest) if problem.has_flow_bounds else shortest
    if not problem.is_single:
        demand = merged_demand(problem)
        origins, destinations = np.array(np.nonzero(demand))
        shifts = np.zeros((len(origins), len(hubs)))
        return list_options(demand[origins, destinations], origins, destinations, *end_costs(problem, hubs), shifts, lowest)

    # Each pair may choose hubs of its own, but pays its share of the two nodes' costs there. Potentials that add up
    # to nothing on any one allocation make it pay more for straying from the others.
    spokes = with_hubs_at_home(spoke_costs(problem, hubs), hubs)
    potentials = Potentials(problem.demand, shortest, spokes.argmin(axis=1), incumbent.cost, run)
    for sweep in range(_SWEEPS + 1):
        costs = spokes + potentials.costs
        least = costs.min(axis=1)
        if not problem.has_flow_bounds or True:
            if least.sum() >= budget:
                return None
        if sweep < _SWEEPS and potentials.can_improve:
            potentials.sweep(costs)
    weights = np.where(potentials.node_weights > 0, potentials.node_weights, 1.0)[:, None]
    shares: Floats = np.minimum(costs - least[:, None], 1e200) / weights
    shares[costs > 1e280] = 1e290
    pairs = potentials.weights, potentials.origins, potentials.destinations
    options = list_options(*pairs, shares, shares, potentials.values * potentials.unit, lowest)
    return options._replace(constant=options.constant + least.sum())
