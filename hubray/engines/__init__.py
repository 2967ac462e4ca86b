"""The table of engines. Only this package imports a solver, and only when one is asked for."""

import importlib
from typing import TYPE_CHECKING, cast

from hubray.errors import EngineError

if TYPE_CHECKING:
    from hubray.engines.protocol import Engine

ENGINES = {"gurobi": "hubray.engines.gurobi", "scip": "hubray.engines.scip"}
ENGINE_PACKAGES = {"gurobi": "gurobipy", "scip": "pyscipopt"}


def load_engine(name: str) -> "Engine":
    try:
        return cast("Engine", importlib.import_module(ENGINES[name]))
    except ImportError as error:
        raise EngineError(f"engine '{name}' is not installed where this run was sent ({error})") from None


def best_engine() -> str:
    """What `engine: auto` means on this machine: Gurobi if its licence has no size limit, else SCIP."""
    try:
        load_engine("gurobi").check_size(10**6, 10**6)
    except EngineError:
        return "scip"
    return "gurobi"
