"""The evaluator's part for `g-fb`, whose solutions state their flows."""

import numpy as np

from hubray.errors import InvalidSolutionError
from hubray.problem.arrays import Bools, Floats, Ints
from hubray.problem.problem import Problem
from hubray.problem.solution import Solution

TOLERANCE = 1e-7
"""Relative to the demand or bound that is checked."""
ROUNDING = 1e-12
"""Relative to the flows that were added up to check it."""


def price_flows(problem: Problem, solution: Solution) -> float:
    """The routing cost of flows that serve every commodity and meet every open link's bound."""
    if solution.flows is None:
        raise InvalidSolutionError("a g-fb solution must hold its flows")
    table = np.array(solution.flows, dtype=np.float64).reshape(-1, 4)
    if not (np.isfinite(table).all() and (table >= 0).all() and (table[:, :3] < problem.n).all()):
        raise InvalidSolutionError("a flow has an unknown node, or an amount that is negative or not finite")
    origin, tail, head = table[:, :3].astype(np.int64).T
    amount = table[:, 3]
    is_hub = np.isin(np.arange(problem.n), solution.hubs)

    _check_arcs(solution, is_hub, origin, tail, head)
    _check_service(problem, is_hub, _totals(problem, origin, tail, amount), _totals(problem, origin, head, amount))
    load = _totals(problem, tail, head, amount)
    for k, m in solution.links:
        carried, least = load[k, m] + load[m, k], problem.flow_bounds[k, m]
        if carried < least * (1 - TOLERANCE):
            raise InvalidSolutionError(f"link {k + 1}-{m + 1} carries {carried:g}, below its bound of {least:g}")

    factor = np.where(is_hub[tail], np.where(is_hub[head], problem.alpha, problem.theta), problem.gamma)
    return float((factor * problem.distance[tail, head] * amount).sum())


def _totals(problem: Problem, rows: Ints, columns: Ints, amount: Floats) -> Floats:
    totals = np.zeros((problem.n, problem.n))
    np.add.at(totals, (rows, columns), amount)
    return totals


def _check_arcs(solution: Solution, is_hub: Bools, origin: Ints, tail: Ints, head: Ints) -> None:
    exists = is_hub[:, None] != is_hub
    if solution.allocation is not None:
        allocated = np.array(solution.allocation)[:, None] == np.arange(len(is_hub))
        exists &= allocated | allocated.T
    for k, m in solution.links:
        exists[k, m] = exists[m, k] = True
    for cause, faulty in (
        ("is not in the network", ~exists[tail, head]),
        ("leads through a node that is no hub", ~is_hub[tail] & (tail != origin)),
    ):
        if faulty.any():
            at = faulty.argmax()
            raise InvalidSolutionError(f"arc {tail[at] + 1}->{head[at] + 1} of origin {origin[at] + 1} {cause}")


def _check_service(problem: Problem, is_hub: Bools, leaving: Floats, entering: Floats) -> None:
    """`leaving` and `entering` hold each origin's (row) traffic out of and into each node (column)."""
    # A hub keeps what it does not pass on. A non-hub keeps all that enters, and sends only its own traffic.
    kept = entering - leaving * is_hub + np.diag(problem.outflow * is_hub)
    rounding = ROUNDING * np.maximum(problem.outflow, entering.max(axis=1))[:, None]
    allowed = TOLERANCE * (problem.demand + np.diag(problem.outflow * is_hub)) + rounding
    unserved = np.abs(kept - problem.demand) > allowed
    if unserved.any():
        i, j = np.argwhere(unserved)[0]
        raise InvalidSolutionError(
            f"node {j + 1} receives {kept[i, j]:g} from node {i + 1}, but the demand is {problem.demand[i, j]:g}"
        )
    unsent = ~is_hub & (np.abs(leaving.diagonal() - problem.outflow) > TOLERANCE * problem.outflow + rounding[:, 0])
    if unsent.any():
        i = unsent.argmax()
        raise InvalidSolutionError(f"node {i + 1} sends {leaving[i, i]:g}, but its demand is {problem.outflow[i]:g}")
