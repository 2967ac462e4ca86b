"""The best solution so far, and the cutoff that follows from it."""

import math

import numpy as np

from hubray.methods.protocol import Run
from hubray.problem import Problem, Solution, evaluate
from hubray.problem.arrays import Floats
from hubray.vocabulary import SMALLEST_GAP


class Incumbent:
    """Holds only what the evaluator has accepted and priced."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem = problem
        self.run = run
        self.solution: Solution | None = None
        self.cost = math.inf
        self.unresolved = math.inf
        """The least bound among solutions that a subproblem had to leave open, for numerical reasons."""
        # A little inside the gap, so that rounding cannot push a finished search outside it.
        self.tolerance = 0.9 * max(run.settings.mip_gap, SMALLEST_GAP)

    @property
    def cutoff(self) -> float:
        """What is proven to cost this much or more may be discarded."""
        return self.cost * (1 - self.tolerance)

    def offer(self, solution: Solution) -> None:
        cost = evaluate(self.problem, solution)
        if cost < self.cost:
            self.solution, self.cost = solution, cost
            self.run.record(objective=cost)

    def bound(self, on_the_rest: float) -> float:
        """The bound on the optimum, given one on all that has not been discarded."""
        return max(0.0, min(on_the_rest, self.cutoff, self.unresolved))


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
