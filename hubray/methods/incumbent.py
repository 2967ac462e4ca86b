"""The best solution so far, and the cutoff that follows from it."""

import math

from hubray.methods.protocol import Run
from hubray.problem import Problem, Solution, evaluate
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
