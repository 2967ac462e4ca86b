"""Expands a spec into its runs, and checks all of them."""

import importlib.util
import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from hubray.campaign.spec import Block, Spec
from hubray.engines import ENGINE_PACKAGES
from hubray.errors import InputError, warn
from hubray.methods import METHODS
from hubray.parameters.keys import DEFAULTS
from hubray.parameters.resolved import Parameters
from hubray.parameters.resolver import PlannedRun, Resolver, refuse_unused
from hubray.runner import user_code


@dataclass(frozen=True)
class Plan:
    runs: list[PlannedRun]
    """Each once, in the order of the spec."""
    code: dict[str, bytes]
    """The packed code of each of the user's own methods."""


def make_plan(spec: Spec, automatic_engine: Callable[[], str]) -> Plan:
    resolver = Resolver(spec.path.parent, automatic_engine)
    runs: dict[str, PlannedRun] = {}
    code: dict[str, bytes] = {}
    exclusions = [
        {key: set(map(_comparable, values)) for key, values in entry.values.items()} for entry in spec.exclude
    ]
    matched: set[int] = set()

    def is_excluded(values: Mapping[str, Any]) -> bool:
        matching = [
            position
            for position, entry in enumerate(exclusions)
            if all(_comparable(values[key]) in dropped for key, dropped in entry.items())
        ]
        matched.update(matching)
        return bool(matching)

    for block in spec.grid:
        try:
            planned = list(_expand(spec.defaults, block, is_excluded, resolver))
            if planned:
                refuse_unused(block.values, planned)
            for method in {run.parameters.method for run in planned} - METHODS.keys() - code.keys():
                code[method] = user_code.pack(method, spec.path.parent)
        except InputError as error:
            raise InputError(f"{spec.path}, line {block.line}: {error}") from None
        runs |= {run.run_id: run for run in planned if run.run_id not in runs}
    for position in sorted(set(range(len(exclusions))) - matched):
        warn(f"{spec.path}, line {spec.exclude[position].line}: this entry of `exclude` matches no run")
    if not runs:
        raise InputError(f"{spec.path}: `exclude` drops every run")
    return Plan(list(runs.values()), code)


def check_machine(runs: list[PlannedRun], memory: int) -> None:
    """Refuses runs that this machine, with so many bytes of memory, could never start."""
    for engine in ENGINE_PACKAGES.keys() & {str(run.parameters.engine) for run in runs}:
        if importlib.util.find_spec(ENGINE_PACKAGES[engine]) is None:
            raise InputError(f"engine {engine} needs the package {ENGINE_PACKAGES[engine]}, which is not installed")
    check_memory(runs, memory)


def check_memory(runs: list[PlannedRun], memory: float) -> None:
    if (wanted := max(run.parameters.memory_limit or 0 for run in runs)) > memory:
        raise InputError(
            f"memory_limit is {wanted / 2**30:,.1f} GB, but no node has more than {memory / 2**30:,.1f} GB for runs"
        )


def longest_first(runs: list[PlannedRun]) -> list[PlannedRun]:
    """By a rough guess at their seconds. A long run that starts last would leave the other workers idle."""
    return sorted(runs, key=lambda run: (-_guessed_seconds(run.parameters), run.source.instance_hash))


def _guessed_seconds(run: Parameters) -> float:
    size, is_multiple = run.n / 100, run.allocation == "multiple"
    if run.method == "bsr":
        seconds = 0.02 * size**3 * (5 if is_multiple else 1) * (run.p or 1)
    else:
        seconds = 20 * size**4 * (30 if is_multiple else 1) * {"bsf": 3, "3i": 10, "4i": 1000}.get(run.method, 1)
    seconds *= (0.2 + run.alpha) ** 2 * {"g-median": 1.5, "g-fb": 30}.get(run.model, 1)
    return min(seconds, run.time_limit or seconds) + 1e-9 * seconds


def _expand(
    defaults: Block, block: Block, is_excluded: Callable[[Mapping[str, Any]], bool], resolver: Resolver
) -> Iterator[PlannedRun]:
    values = defaults.values | block.values
    for combination in itertools.product(*values.values()):
        given = dict(zip(values, combination, strict=True))
        # An impossible combination can only be excluded as written; a dataset's default, only once it is resolved.
        if is_excluded(DEFAULTS | given):
            continue
        run = resolver.plan(given)
        if not is_excluded(run.parameters._asdict()):
            yield run


def _comparable(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value
