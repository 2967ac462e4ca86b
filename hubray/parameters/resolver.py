"""Fills in defaults, drops what does not apply, and refuses what cannot be run."""

import hashlib
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from hubray.datasets import DATASETS
from hubray.datasets.dataset import Dataset, Selection
from hubray.engines import best_engine
from hubray.errors import InputError, did_you_mean
from hubray.methods import METHODS
from hubray.parameters.keys import DEFAULTS, parse_all
from hubray.parameters.resolved import Parameters
from hubray.problem import Instance
from hubray.vocabulary import MODELS_WITH_LINK_COSTS

NEEDS_A_USE = {
    "p": "model p-median",
    "instance_seed": "dataset synthetic",
    "sheet": "a dataset that is a file",
    "hub_cost_divisor": "a model with hub costs",
    "link_cost_factor": "model g-median or g-fb",
    "flow_bound_factor": "model g-fb",
    "demand_cuts": "a method of the bs family",
    "connectivity_cuts": "a method of the bs family",
}
"""Keys that are a mistake where they apply to no run, and what they apply to."""


class Source(NamedTuple):
    """An instance that can be loaded when it is needed."""

    dataset: Dataset
    selection: Selection
    instance_hash: str
    candidate_count: int

    def load(self) -> Instance:
        return self.dataset.load(self.selection)


class PlannedRun(NamedTuple):
    run_id: str
    parameters: Parameters
    source: Source


class Resolver:
    """`folder` is what paths are relative to. `automatic_engine` is asked only if a run needs its answer."""

    def __init__(self, folder: Path, automatic_engine: Callable[[], str], datasets: Mapping[str, Dataset] = {}) -> None:
        self._folder, self._automatic_engine = folder, automatic_engine
        self._datasets: dict[tuple[str, str | None], Dataset] = {(name, None): one for name, one in datasets.items()}
        self._sources: dict[tuple[Dataset, Selection], Source] = {}

    def plan(self, given: Mapping[str, Any]) -> PlannedRun:
        """Loads the instance once, to check and hash it."""
        parameters, dataset = self.resolve(given)
        table = parameters.hub_costs if parameters.hub_costs in dataset.cost_tables else None
        selection = Selection(parameters.n, parameters.instance_seed, table)
        source = self._sources.get((dataset, selection)) or self._source(parameters.dataset, dataset, selection)
        if (parameters.p or 1) > source.candidate_count:
            raise InputError(f"p = {parameters.p} is more than the {source.candidate_count} candidate hubs")
        return PlannedRun(parameters.run_id(source.instance_hash), parameters, source)

    def resolve(self, given: Mapping[str, Any]) -> tuple[Parameters, Dataset]:
        """Needs no data for a named dataset."""
        values = DEFAULTS | dict(given)
        if values["dataset"] is None:
            raise InputError(f"dataset is missing; give a path or one of {', '.join(DATASETS)}")
        if (name := values["dataset"].lower().replace("_", "-")) in DATASETS:
            dataset = DATASETS[name]
            values["dataset"], values["sheet"] = name, None
        else:
            dataset = self._file(values["dataset"], values["sheet"])
        _resolve_instance(values, dataset)
        _resolve_costs(values, dataset)
        self._resolve_method(values)
        return Parameters._make(values.values()), dataset

    def _resolve_method(self, values: dict[str, Any]) -> None:
        entry = METHODS.get(values["method"])
        if entry and values["model"] not in entry.models:
            raise InputError(f"method {values['method']} does not solve {values['model']}: {entry.why_no_other_models}")
        if entry and not entry.uses_engine:
            values["engine"] = "highs"
        elif values["engine"] == "auto":
            values["engine"] = self._automatic_engine() if entry else None
        if not (entry and entry.separates):
            values["demand_cuts"] = values["connectivity_cuts"] = None

    def _file(self, name: str, sheet: str | None) -> Dataset:
        if (name, sheet) not in self._datasets:
            from hubray.datasets.files import read_network

            path = self._folder / os.path.expanduser(name)
            if not os.path.exists(path):
                raise InputError(
                    f"dataset '{name}' is no known name, and there is no {path}; {did_you_mean(name, DATASETS)}"
                )
            self._datasets[name, sheet] = read_network(path, sheet).as_dataset()
        return self._datasets[name, sheet]

    def _source(self, name: str, dataset: Dataset, selection: Selection) -> Source:
        if dataset.generator:
            content, candidate_count = f"{dataset.generator};{selection.n};{selection.seed}", selection.n
        else:
            instance = dataset.load(selection)
            content, candidate_count = instance.content_hash, int(instance.candidates.sum())
        # Two named datasets may agree on their first nodes, and still each has its own runs.
        identity = hashlib.sha256(f"{name if name in DATASETS else ''};{content}".encode()).hexdigest()[:16]
        source = self._sources[dataset, selection] = Source(dataset, selection, identity, candidate_count)
        return source


def plan_one(keys: Mapping[str, object], datasets: Mapping[str, Dataset] = {}) -> PlannedRun:
    """From flags or keyword arguments."""
    given = parse_all(keys)
    run = Resolver(Path(), best_engine, datasets).plan(given)
    refuse_unused(given, [run])
    return run


def refuse_unused(given: Mapping[str, Any], runs: list[PlannedRun]) -> None:
    for key, use in NEEDS_A_USE.items():
        if key in given and all(getattr(run.parameters, key) is None for run in runs):
            raise InputError(f"{key} is given, but it applies only to {use}")


def _resolve_instance(values: dict[str, Any], dataset: Dataset) -> None:
    n = values["n"] = values["n"] or dataset.default_n
    if n is None:
        raise InputError(f"dataset {values['dataset']} needs n")
    if n not in dataset.sizes:
        raise InputError(f"dataset {values['dataset']} has no n = {n}; it has {dataset.size_range}")
    if not dataset.generator:
        values["instance_seed"] = None
    elif values["instance_seed"] is None:
        values["instance_seed"] = values["seed"]
    for factor in ("alpha", "gamma", "theta"):
        if values[factor] is None:
            values[factor] = getattr(dataset, factor)


def _resolve_costs(values: dict[str, Any], dataset: Dataset) -> None:
    model, name = values["model"], values["dataset"]
    if model == "p-median":
        values["p"], values["hub_costs"], values["hub_cost_divisor"] = values["p"] or dataset.p, None, None
        if values["p"] is None:
            raise InputError("model p-median needs p")
    else:
        source = values["hub_costs"] or ("file" if "file" in dataset.cost_tables else "ebery")
        if source in ("loose", "tight", "file") and source not in dataset.cost_tables:
            others = ", ".join(("ebery", *dataset.cost_tables))
            raise InputError(f"dataset {name} has no {source} hub costs; use {others} or a number")
        usual_divisor = 1.0 if source != "ebery" else 10.0 if model == "g-fb" else 2.0
        values["p"], values["hub_costs"] = None, source
        values["hub_cost_divisor"] = values["hub_cost_divisor"] or usual_divisor

    if model not in MODELS_WITH_LINK_COSTS:
        values["link_costs"] = values["link_cost_factor"] = None
    elif values["link_costs"] is None:
        values["link_costs"] = "file" if dataset.has_link_costs else "wandelt"
    elif values["link_costs"] == "file" and not dataset.has_link_costs:
        raise InputError(f"dataset {name} has no link costs of its own; use wandelt")
    if model != "g-fb":
        values["flow_bound_factor"] = None
