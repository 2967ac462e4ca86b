"""Decides which table holds what, and puts the network together. Where there is a choice, the user must make it."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from hubray.datasets.files.matrices import Matrix
from hubray.datasets.files.network_file import NetworkFile
from hubray.datasets.files.nodes import Nodes, read_node_table
from hubray.datasets.files.pair_lists import PairList, value_columns
from hubray.datasets.files.tables import Table
from hubray.datasets.geometry import euclidean, great_circle
from hubray.errors import InputError, did_you_mean, warn
from hubray.problem import Instance
from hubray.problem.arrays import Floats
from hubray.reading.grid import as_text, identity, words


class _Part(NamedTuple):
    """A node table, a matrix, or one column of a list."""

    table: Table
    role: str | None
    column: int | None = None

    @property
    def heading(self) -> str:
        return "" if self.column is None else as_text(self.table.header.cells[self.column])

    @property
    def name(self) -> str:
        return f"{self.table.name}/{self.heading}" if self.heading else self.table.name

    def reader(self) -> Matrix | PairList:
        return Matrix(self.table) if self.column is None else PairList(self.table, self.column)


def assemble(path: Path, tables: list[Table], choices: list[tuple[str | None, str]]) -> NetworkFile:
    chosen = _choose(path, [part for table in tables for part in _parts(table)], choices)
    sources = [f"{role.replace('_', ' ')}: '{part.name}'" for role, part in chosen.items()]
    if "distance" in chosen and {"cost", "costs"} & set(words(chosen["distance"].heading or chosen["distance"].name)):
        warn(f"{path}: '{chosen['distance'].name}' is read as the distances; for link costs, call it `link cost`")
    readers = {role: part.reader() for role, part in chosen.items() if role != "nodes"}
    if "nodes" in chosen:
        nodes = read_node_table(chosen["nodes"].table)
    else:  # a list of demands may leave nodes out, and distances cannot
        nodes = readers[
            "distance" if isinstance(readers["demand"], PairList) and "distance" in readers else "demand"
        ].nodes()
    matrices = {role: reader.values(nodes, role) for role, reader in readers.items()}

    coordinates, columns = _coordinates(nodes), nodes.columns
    if "distance" not in matrices:
        if coordinates is None or {"x", "latitude"} <= columns.keys():
            cause = (
                "there are no distances and no coordinates"
                if coordinates is None
                else "x/y and latitude/longitude give different distances"
            )
            raise InputError(
                f"{path}: {cause}. Give a table named `distance`, "
                f"or a node table with x and y or with latitude and longitude. A folder can hold several CSV files"
            )
        is_plane = "x" in columns
        matrices["distance"] = (
            euclidean(coordinates) if is_plane else great_circle(columns["latitude"], columns["longitude"])
        )
        sources.append(
            "distance: "
            + ("Euclidean, from x and y" if is_plane else "great circle in km, from latitude and longitude")
        )
    links = matrices.get("link_costs")
    if links is not None and (links != links.T).any():
        warn(f"{chosen['link_costs'].table.grid.origin}: link costs differ by direction; a link costs their mean")
        links = (links + links.T) / 2
    sources += [
        f"{role.replace('_', ' ')}: a column of '{chosen['nodes'].name}'"
        for role in ("hub_costs", "candidates")
        if role in columns
    ]

    is_numbered = nodes.names == [str(number + 1) for number in range(len(nodes.names))]
    try:
        instance = Instance(
            matrices["demand"],
            matrices["distance"],
            names=None if is_numbered else nodes.names,
            coordinates=coordinates,
            hub_costs=columns.get("hub_costs"),
            link_costs=links,
            candidates=columns.get("candidates"),
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return NetworkFile(instance, sources)


def _parts(table: Table) -> list[_Part]:
    if table.kind == "list":
        return [_Part(table, role, column) for column, role in value_columns(table).items()]
    return [_Part(table, "nodes" if table.kind == "nodes" else table.role)]


def _choose(path: Path, parts: list[_Part], choices: list[tuple[str | None, str]]) -> dict[str, _Part]:
    chosen: dict[str, _Part] = {}
    for role, name in choices:
        named = [
            part
            for part in parts
            if identity(name)
            in map(identity, (part.name, part.table.name, part.heading, Path(part.table.grid.origin).name))
        ]
        if not named:
            raise InputError(
                f"{path}: there is no sheet or table '{name}'; {did_you_mean(name, [part.name for part in parts])}"
            )
        if role and len(named) > 1:
            named = [part for part in named if part.role == role] or named
        if role and (len(named) > 1 or (role == "nodes") != (named[0].table.kind == "nodes")):
            raise InputError(f"{path}: '{name}' is not one table that can hold the {role}; there are {_listed(parts)}")
        if not role and not any(part.role for part in named):
            raise InputError(f"{path}: say what '{name}' holds, as in `sheet: demand={name}`")
        for part in named:
            if (its_role := role or part.role) and chosen.setdefault(its_role, part) != part:
                raise InputError(
                    f"{path}: both '{chosen[its_role].name}' and '{part.name}' are chosen for the {its_role}"
                )

    rest = [part for part in parts if part not in chosen.values()]
    for role in ("nodes", "demand", "distance", "link_costs"):
        fitting = [part for part in rest if part.role == role]
        if role not in chosen and len(fitting) > 1:
            raise InputError(
                f"{path}: the {role} could be {_listed(fitting, 'or')}. "
                f"Name one with `sheet`, as in --sheet '{fitting[0].name}'"
            )
        if role not in chosen and fitting:
            chosen[role] = fitting[0]

    unknown = [part for part in rest if part.role is None]
    hides_distances = "distance" not in chosen and any(part.column is None or "nodes" not in chosen for part in unknown)
    if unknown and ("demand" not in chosen or hides_distances):
        raise InputError(
            f"{path}: nothing says what {_listed(unknown)} hold{'s' * (len(unknown) == 1)}. "
            "Name a matrix `demand` or `distance`, or give `sheet: demand=NAME, distance=NAME`; "
            "a list needs columns `origin` and `destination`"
        )
    if "demand" not in chosen:
        raise InputError(
            f"{path}: there is no table of demands; docs/data.md shows the layouts. A folder can hold several CSV files"
        )
    if unknown:
        warn(f"{path}: not used, because nothing says what it holds: {_listed(unknown)}")
    return {role: chosen[role] for role in ("nodes", "demand", "distance", "link_costs") if role in chosen}


def _listed(parts: list[_Part], conjunction: str = "and") -> str:
    return f" {conjunction} ".join(f"'{part.name}'" for part in parts[:10])


def _coordinates(nodes: Nodes) -> Floats | None:
    if "x" in nodes.columns:
        return np.column_stack([nodes.columns["x"], nodes.columns["y"]])
    if "latitude" not in nodes.columns:
        return None
    latitude = nodes.columns["latitude"]
    return np.column_stack([nodes.columns["longitude"] * np.cos(np.radians(latitude.mean())), latitude])
