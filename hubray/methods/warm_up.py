"""Compiles a method's kernels, or loads them from Numba's cache, before the clock of a run starts."""

import contextlib
import functools
import io

import numpy as np

from hubray.engines import load_engine
from hubray.methods import METHODS
from hubray.methods.protocol import Run
from hubray.problem import Instance, Problem
from hubray.vocabulary import MODELS_WITH_LINK_COSTS


@functools.cache
def warm_up(method: str, model: str, allocation: str, engine: str) -> None:
    """Only what this kind of run can reach is compiled, which keeps a first small sweep short."""
    problem = _small_problem("g-fb" if model in MODELS_WITH_LINK_COSTS else "h-median", allocation)
    with contextlib.redirect_stdout(io.StringIO()):
        _warm_up_subproblem(problem)
        if method == "bsr":
            from hubray.methods import bsr

            bsr.solve(problem, Run())
        else:
            load_engine(engine).check_size(0, 0)
            _warm_up_separation(_small_problem("h-median", allocation), method)


def _warm_up_subproblem(problem: Problem) -> None:
    from hubray.methods.kernels import closure, min_plus
    from hubray.methods.subproblem.allocation import AllocationSearch

    arcs = closure(problem.distance, Run())
    min_plus(arcs, arcs, Run())
    if problem.is_single:  # spokes this cheap leave nothing to dominance
        AllocationSearch(problem.demand, np.array(problem.distance) * 2, arcs, np.inf, Run()).solve(1e-9)


def _warm_up_separation(problem: Problem, method: str) -> None:
    from hubray.methods.cuts import node_sets, optimality
    from hubray.methods.formulations.two_index import TwoIndex

    if METHODS[method].separates:
        node_sets.minimum_cuts(problem.distance)
    if method == "bso" and not problem.is_single:
        optimality.multiple_allocation_cuts(TwoIndex(problem, 1.0, Run()), np.arange(2), Run())


def _small_problem(model: str, allocation: str) -> Problem:
    """Nodes on a ring, whose many equally good solutions take every method through all of its steps."""
    n = 7
    steps = np.abs(np.subtract.outer(np.arange(n), np.arange(n)))
    distance = np.sin(np.pi * steps / n)
    links = distance * (model == "g-fb")
    return Problem(Instance(steps > 0, distance), model, allocation, 1, 0.5, 1, np.full(n, 2.0), links, 5 * links)
