"""`bsr`: Branch & Solve with reduction. docs/bsr.md explains it, and why each bound is valid."""

from hubray.methods.bsr.search import HubSearch
from hubray.methods.protocol import Outcome, Run
from hubray.problem import Problem


def solve(problem: Problem, run: Run) -> Outcome:
    return HubSearch(problem, run).solve()
