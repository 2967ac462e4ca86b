"""The nodes of a network, and what a node table says about them."""

from dataclasses import dataclass, field

import numpy as np

from hubray.datasets.files.roles import column_role
from hubray.datasets.files.tables import Table
from hubray.datasets.files.totals import without_totals
from hubray.errors import did_you_mean, warn
from hubray.problem.arrays import Floats
from hubray.reading.grid import Cell, Grid, Line, as_text, identity
from hubray.vocabulary import MAX_NODES

Place = tuple[Line, int]

_YES, _NO = {"1", "true", "yes", "y", "x"}, {"0", "false", "no", "n", ""}


@dataclass
class Nodes:
    names: list[str]
    keys: list[dict[str, int]]
    """Each way of referring to the nodes: by name and by id."""
    defined_in: str
    columns: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def labelled(cls, grid: Grid, places: list[Place]) -> "Nodes":
        return cls([as_text(line.at(column)) for line, column in places], [index_labels(grid, places)], grid.origin)

    def find(self, grid: Grid, places: list[Place]) -> list[int]:
        """The node in each cell. A table refers to all of them in one way."""
        identities: dict[Cell, str] = {cell: identity(cell) for cell in {line.at(column) for line, column in places}}
        key = max(self.keys, key=lambda key: sum(label in key for label in identities.values()))
        for line, column in places:
            if (label := identities[line.at(column)]) not in key:
                hint = (
                    did_you_mean(label, self.names) if len(key) < 12 or not label.isdigit() else "check the numbering"
                )
                hint = hint if len(hint) < 120 else "check the spelling"
                cause = f"unknown node '{as_text(line.at(column)):.40}': it is not in {self.defined_in}; {hint}"
                grid.fail(line, column, cause if label else "the node is missing")
        return [key[identities[line.at(column)]] for line, column in places]


def index_labels(grid: Grid, places: list[Place]) -> dict[str, int]:
    if len(places) > MAX_NODES:
        grid.fail(None, None, f"the network has {len(places):,} nodes; the limit is {MAX_NODES:,}")
    index: dict[str, int] = {}
    for position, (line, column) in enumerate(places):
        label = identity(line.at(column))
        if not label or index.setdefault(label, position) != position:
            grid.fail(
                line, column, f"node '{as_text(line.at(column)):.40}' is repeated" if label else "the node has no name"
            )
    return index


def read_node_table(table: Table) -> Nodes:
    grid, header = table.grid, table.header
    labels = (table.columns("name")[:1] + table.columns("id")[:1]) or [min(line.filled[0] for line in table.lines)]
    if column_role(header.at(labels[0])) not in ("name", "id", None):
        grid.fail(header, None, "the node table needs a column `name` or `id`")
    if len(named := table.columns("name")) > 1:  # such as `node` with numbers beside `name`
        labels = sorted(named[:2], key=lambda column: identity(header.cells[column]) == "node") + labels[1:]
    lines = without_totals(grid, table.lines[1:])
    if not lines:
        grid.fail(header, None, "the node table has no rows")
    for line in lines:
        grid.check_width(line, header)
    nodes = Nodes.labelled(grid, [(line, labels[0]) for line in lines])
    nodes.keys += [index_labels(grid, [(line, column) for line in lines]) for column in labels[1:]]

    for role in ("x", "y", "latitude", "longitude", "hub_costs"):
        if (column := table.column(role)) is not None:
            what, limit = role.replace("_costs", " cost"), {"latitude": 90, "longitude": 360}.get(role, np.inf)
            nodes.columns[role] = np.array([grid.number(line, column, what, role != "hub_costs") for line in lines])
            if (beyond := np.flatnonzero(np.abs(nodes.columns[role]) > limit)).size:
                grid.fail(lines[beyond[0]], column, f"the {role} is beyond {limit}°")
    for one, other in (("x", "y"), ("y", "x"), ("latitude", "longitude"), ("longitude", "latitude")):
        if one in nodes.columns and other not in nodes.columns:
            grid.fail(header, None, f"there is a column for {one}, but none for {other}")
    if (column := table.column("candidates")) is not None:
        for line in lines:
            if identity(line.at(column)) not in _YES | _NO:
                grid.fail(line, column, f"'{as_text(line.at(column)):.40}' is neither yes nor no")
        nodes.columns["candidates"] = np.array([float(identity(line.at(column)) in _YES) for line in lines])

    unread = [
        column
        for column in header.filled
        if column not in labels and column_role(header.cells[column]) not in nodes.columns
    ]
    if unread:
        warn(f"{grid.origin}: unused columns: {', '.join(as_text(header.cells[column]) for column in unread)}")
    return nodes
