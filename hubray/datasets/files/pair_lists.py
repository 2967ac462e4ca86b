"""Matrices from an origin-destination list."""

import numpy as np

from hubray.datasets.files.nodes import Nodes, Place
from hubray.datasets.files.roles import column_role, matrix_role
from hubray.datasets.files.tables import Table
from hubray.errors import warn
from hubray.problem.arrays import Floats
from hubray.reading.grid import Cell, identity, is_total


def value_columns(table: Table) -> dict[int, str | None]:
    """Each column that is no end of the pair, and its role. A lone one may take its role from the table's name."""
    header = table.header
    columns = [column for column in header.filled if column_role(header.cells[column]) not in ("origin", "destination")]
    roles = {column: matrix_role(header.cells[column]) for column in columns}
    return {columns[0]: roles[columns[0]] or table.role} if len(columns) == 1 else roles


class PairList:
    def __init__(self, table: Table, column: int) -> None:
        self._grid, self._column = table.grid, column
        origin, destination = table.columns("origin")[0], table.columns("destination")[0]
        self._lines = [
            line
            for line in table.lines[1:]
            if not (is_total(line, line.filled[0]) and "" in (line.at(origin), line.at(destination)))
        ]
        if not self._lines:
            self._grid.fail(table.header, None, "the list has no rows")
        for line in self._lines:
            self._grid.check_width(line, table.header)
        self._ends: list[Place] = [(line, end) for end in (origin, destination) for line in self._lines]

    def nodes(self) -> Nodes:
        """In the order of their first mention, or of their numbers."""
        cells: dict[Cell, Place] = {}
        for line, column in self._ends:
            cells.setdefault(line.at(column), (line, column))
        places: dict[str, Place] = {}
        for cell, place in cells.items():
            places.setdefault(identity(cell), place)
        labels = sorted(places, key=int) if all(label.isdecimal() for label in places) else list(places)
        return Nodes.labelled(self._grid, [places[label] for label in labels])

    def values(self, nodes: Nodes, role: str) -> Floats:
        grid, n, what = self._grid, len(nodes.names), role.replace("_costs", " cost")
        ends, count = nodes.find(grid, self._ends), len(self._lines)
        matrix, seen = np.zeros((n, n)), np.zeros((n, n), dtype=np.int64)
        for i, j, line in zip(ends[:count], ends[count:], self._lines, strict=True):
            if seen[i, j]:
                grid.fail(
                    line,
                    None,
                    f"the pair {nodes.names[i]} → {nodes.names[j]} is repeated; it is also on line {seen[i, j]}",
                )
            seen[i, j], matrix[i, j] = line.number, grid.number(line, self._column, what)
            if i == j and role == "distance" and matrix[i, j]:
                grid.fail(line, self._column, "a node's distance to itself must be 0")

        is_missing = (seen == 0) & ~np.eye(n, dtype=bool)
        if role == "demand":
            if is_missing.any():
                warn(f"{grid.origin}: {is_missing.sum():,} of {n * (n - 1):,} pairs are not listed, and have no demand")
            return matrix
        if len(absent := np.argwhere(is_missing & is_missing.T)):
            i, j = absent[0]
            grid.fail(
                None, None, f"there is no {what} between {nodes.names[i]} and {nodes.names[j]}; is the list truncated?"
            )
        return np.where(is_missing, matrix.T, matrix)
