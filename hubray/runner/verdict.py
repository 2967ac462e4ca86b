"""Checks a method's answer with the evaluator, and says what it amounts to."""

import math
import operator

from hubray.errors import InvalidSolutionError
from hubray.methods import METHODS
from hubray.methods.plain import plain_solution
from hubray.methods.protocol import Outcome, Run
from hubray.problem import Problem, Solution, evaluate, relative_gap
from hubray.problem.routes import spokes
from hubray.runner.rows import Row
from hubray.vocabulary import SMALLEST_GAP

_LONGEST_COURSE = 200


def verdict(problem: Problem, outcome: object, run: Run, method: str, seconds: float) -> Row:
    """The columns that hold the result. A wrong claim raises InvalidSolutionError."""
    if isinstance(outcome, Solution):
        outcome = Outcome(outcome)
    if not isinstance(outcome, Outcome) or not isinstance(outcome.solution, Solution | None):
        raise InvalidSolutionError(f"a method must return an Outcome that holds a Solution, not {outcome!r:.100}")
    solution, entry = outcome.solution, METHODS.get(method)
    is_out_of_time = seconds >= 0.99 * run.settings.time_limit  # an engine's own clock may stop it a little early
    objective = None if solution is None else evaluate(problem, solution)
    claim = outcome.objective
    if objective is not None and claim is not None and not math.isclose(claim, objective, rel_tol=1e-7):
        raise InvalidSolutionError(f"it claims a cost of {claim:.10g}, but costs {objective:.10g}")

    bound = None if outcome.bound is None else max(float(outcome.bound), 0.0)
    if bound is not None:
        known = min(math.inf if objective is None else objective, math.inf if entry else _plain_cost(problem))
        if not bound <= known * (1 + SMALLEST_GAP):
            raise InvalidSolutionError(f"it claims a lower bound of {bound:.10g}, but a solution costs {known:.10g}")
        bound = min(bound, known)

    gap = None if objective is None or bound is None else relative_gap(objective, bound)
    if gap is not None and gap <= max(run.settings.mip_gap, SMALLEST_GAP):
        status = "optimal"
    elif is_out_of_time:
        status = "time_limit"
    elif solution is None and bound is None:
        raise InvalidSolutionError("the method returned neither a solution nor a bound")
    else:
        status = "bound" if solution is None else "feasible"

    run.record(objective, bound)
    result = {"status": status, "objective": objective, "bound": bound, "gap": gap}
    return result | _statistics(outcome, run) | ({} if solution is None else _network(problem, solution))


def _plain_cost(problem: Problem) -> float:
    return evaluate(problem, plain_solution(problem))


def _statistics(outcome: Outcome, run: Run) -> Row:
    stride = 1 + len(run.course) // _LONGEST_COURSE
    course = [*run.course[:-1:stride], *run.course[-1:]]
    times = {name: getattr(outcome, name) for name in ("root_bound", "root_seconds", "subproblem_seconds")}
    return {name: None if value is None else float(value) for name, value in times.items()} | {
        "nodes": None if outcome.nodes is None else _count(outcome.nodes),
        "cuts": [{"family": str(family), "count": _count(count)} for family, count in sorted(outcome.cuts.items())],
        "progress": [dict(zip(("seconds", "objective", "bound"), point, strict=True)) for point in course],
    }


def _count(value: int) -> int:
    return min(max(operator.index(value), 0), 2**63 - 1)


def _network(problem: Problem, solution: Solution) -> Row:
    names, flows = problem.instance.names, solution.flows
    return {
        "hubs": [hub + 1 for hub in solution.hubs],
        "hub_names": names and [names[hub] for hub in solution.hubs],
        "links": [[k + 1, m + 1] for k, m in solution.links],
        "allocated_to": solution.allocation and [hub + 1 for hub in solution.allocation],
        "spokes": [[node + 1, hub + 1] for node, hub in spokes(problem, solution)],
        "flows": None
        if flows is None
        else [{"origin": i + 1, "tail": k + 1, "head": m + 1, "amount": amount} for i, k, m, amount in flows],
    }
