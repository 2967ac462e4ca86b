"""Gurobi, through callbacks."""

import functools
import math
from collections.abc import Iterator
from contextlib import contextmanager

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from hubray.engines.model import Cut, Model
from hubray.engines.protocol import Callbacks, Remaining
from hubray.errors import EngineError
from hubray.problem.arrays import Floats

_RESTRICTED_SIZE = 2000
_TOO_LARGE = (
    f"the model is too large for this Gurobi licence, which stops at {_RESTRICTED_SIZE:,} variables or rows; "
    "use `engine: scip` or a full licence"
)


def version() -> str:
    return ".".join(map(str, gp.gurobi.version()))


def check_size(columns: int, rows: int) -> None:
    if _is_restricted() and max(columns, rows) > _RESTRICTED_SIZE:
        raise EngineError(_TOO_LARGE)


def search(model: Model, callbacks: Callbacks, remaining: Remaining, seed: int) -> None:
    with _explained_errors(), _load(model, True) as mip:
        settings = {"Presolve": 0, "Heuristics": 0, "LazyConstraints": 1, "PreCrush": 1, "MIPGap": 0, "OutputFlag": 1}
        for name, value in {**settings, "Seed": seed % 2_000_000_000, "TimeLimit": remaining()}.items():
            mip.setParam(name, value)
        handler = _Handler(mip, model, callbacks)
        mip.optimize(handler)
        if handler.error:
            raise handler.error
        _expect(mip, GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.TIME_LIMIT)
        bound = mip.ObjBound if mip.Status == GRB.TIME_LIMIT else math.inf
        callbacks.at_progress(bound, int(mip.NodeCount), mip.NodeCount <= 1)


def optimise(model: Model, remaining: Remaining) -> Floats | None:
    with _explained_errors(), _load(model, True) as mip:
        mip.Params.TimeLimit = remaining()
        mip.optimize()
        return np.array(mip.getAttr("X")) if mip.SolCount else None


class _Relaxation:
    def __init__(self, model: Model) -> None:
        with _explained_errors():
            self._lp = _load(model, False)
        self._variables = self._lp.getVars()

    def add(self, cuts: list[Cut]) -> None:
        for cut in cuts:
            self._lp.addConstr(_expression(self._variables, cut) >= cut.lower)

    def solve(self, remaining: Remaining) -> Floats | None:
        with _explained_errors():
            self._lp.Params.TimeLimit = remaining()
            self._lp.optimize()
        _expect(self._lp, GRB.OPTIMAL, GRB.TIME_LIMIT)
        return np.array(self._lp.getAttr("X")) if self._lp.Status == GRB.OPTIMAL else None


relax = _Relaxation


class _Handler:
    """Gurobi's cutoff cannot change during a solve, so the caller's becomes a lazy row on the objective."""

    def __init__(self, mip: gp.Model, model: Model, callbacks: Callbacks) -> None:
        self.error: BaseException | None = None
        self._variables = mip.getVars()
        self._model = model
        self._callbacks = callbacks

    def __call__(self, mip: gp.Model, where: int) -> None:
        try:
            if self.error is None:
                self._handle(mip, where)
        except BaseException as error:  # gurobipy would print it and carry on
            self.error = error
            mip.terminate()

    def _handle(self, mip: gp.Model, where: int) -> None:
        event = GRB.Callback
        if where == event.MIPSOL:
            values = np.array(mip.cbGetSolution(self._variables))
            cuts = self._callbacks.at_integer(values)
        elif where == event.MIPNODE and mip.cbGet(event.MIPNODE_STATUS) == GRB.OPTIMAL:
            values = np.array(mip.cbGetNodeRel(self._variables))
            nodes = int(mip.cbGet(event.MIPNODE_NODCNT))
            self._callbacks.at_progress(mip.cbGet(event.MIPNODE_OBJBND), nodes, nodes == 0)
            cuts = [] if nodes else self._callbacks.at_root(values)
        else:
            return
        cost, cutoff = self._model.cost, self._callbacks.cutoff
        if cost @ values > cutoff:
            cuts = [*cuts, Cut("cutoff", np.flatnonzero(cost), -cost[cost != 0], -cutoff)]
        for cut in cuts:
            mip.cbLazy(_expression(self._variables, cut) >= cut.lower)


@functools.cache
def _environment() -> gp.Env:
    return gp.Env(params={"OutputFlag": 0, "Threads": 1})


@functools.cache
def _is_restricted() -> bool:
    with _explained_errors(), gp.Model(env=_environment()) as probe:
        probe.addVars(_RESTRICTED_SIZE + 1)
        try:
            probe.optimize()
        except gp.GurobiError as error:
            if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise
            return True
    return False


@contextmanager
def _explained_errors() -> Iterator[None]:
    try:
        yield
    except gp.GurobiError as error:
        if error.errno == GRB.Error.OUT_OF_MEMORY:
            raise MemoryError("Gurobi ran out of memory") from None
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise EngineError(_TOO_LARGE) from None
        raise EngineError(f"Gurobi failed: {error}. `engine: scip` needs no licence") from None


def _expect(mip: gp.Model, *statuses: int) -> None:
    if mip.Status == GRB.INTERRUPTED:
        raise KeyboardInterrupt
    if mip.Status not in statuses:
        raise EngineError(f"Gurobi stopped with status {mip.Status}")


def _load(model: Model, with_integers: bool) -> gp.Model:
    mip = gp.Model(env=_environment())
    kinds = np.where(model.integer & with_integers, GRB.INTEGER, GRB.CONTINUOUS)
    x = mip.addMVar(len(model.cost), ub=model.upper, obj=model.cost, vtype=kinds)
    equal = model.row_lower == model.row_upper
    for rows, sense, side in (
        (equal, "=", model.row_lower),
        (~equal & np.isfinite(model.row_lower), ">", model.row_lower),
        (~equal & np.isfinite(model.row_upper), "<", model.row_upper),
    ):
        mip.addMConstr(model.matrix[rows], x, sense, side[rows])
    mip.update()
    mip.setAttr("BranchPriority", mip.getVars(), model.priority.tolist())
    return mip


def _expression(variables: list[gp.Var], cut: Cut) -> gp.LinExpr:
    return gp.LinExpr(cut.coefficients.tolist(), [variables[column] for column in cut.columns.tolist()])
