"""Solutions that take no search."""

import numpy as np

from hubray.problem import Problem, Solution
from hubray.problem.arrays import Floats


def one_hub_costs(problem: Problem) -> Floats:
    """The whole cost of each network with one hub; inf at nodes that are no candidates."""
    costs = problem.hub_costs + problem.gamma * problem.outflow @ problem.distance
    return np.where(problem.candidates, costs + problem.theta * problem.distance @ problem.inflow, np.inf)


def plain_solution(problem: Problem) -> Solution:
    """Feasible and found at once: the best single hub, or else the p busiest candidates."""
    if problem.p is None or problem.p == 1:
        hubs = np.array([one_hub_costs(problem).argmin()])
    else:
        hubs = np.argsort(np.where(problem.candidates, -problem.outflow - problem.inflow, np.inf))[: problem.p]
    allocation = hubs[problem.distance[:, hubs].argmin(axis=1)]
    allocation[hubs] = hubs
    flows = None
    if problem.has_flow_bounds:
        hub = int(hubs[0])
        flows = [(i, i, hub, amount) for i, amount in enumerate(problem.outflow) if amount and i != hub]
        flows += [(i, hub, j, problem.demand[i, j]) for i, j in np.argwhere(problem.demand).tolist() if j != hub]
    return Solution(hubs, None, allocation if problem.is_single else None, flows)
