"""The table of built-in methods. A method's module is imported only when it runs."""

from dataclasses import dataclass, field

from hubray.vocabulary import MODELS


@dataclass(frozen=True)
class MethodEntry:
    """What can be known of a method without importing it."""

    target: str
    """`module:function`. If the module has `warm_up(settings)`, it is called once a process, outside the clock."""
    summary: str
    models: tuple[str, ...] = MODELS
    uses_engine: bool = True
    """Whether `engine` chooses its solver."""
    separates: bool = False
    """Whether `demand_cuts` and `connectivity_cuts` apply."""
    is_relaxation: bool = False
    """It gives an LP bound and no solution."""
    refusals: dict[tuple[str, str], str] = field(default_factory=dict)
    """Why a (model, allocation) is refused, where there is more to say than that `models` lacks it."""


METHODS: dict[str, MethodEntry] = {
    "bsr": MethodEntry("hubray.methods.bsr:solve", "Branch & Solve with reduction", uses_engine=False),
}

DEFAULT_METHOD = "bsr"
CUT_FAMILIES = ("demand", "connectivity", "no_good", "feasibility", "hub_arc", "access", "distribution", "benders")
DEMAND_SEPARATIONS = ("gusfield", "exact", "components", "off")
CONNECTIVITY_SEPARATIONS = ("gusfield", "components", "off")
