"""A matrix from a labelled table. Rows and columns are matched by label, so their order is free."""

import numpy as np

from hubray.datasets.files.nodes import Nodes, Place, index_labels
from hubray.datasets.files.tables import Table, label_column
from hubray.datasets.files.totals import without_totals
from hubray.errors import warn
from hubray.problem.arrays import Floats
from hubray.reading.grid import Line, as_text, identity, is_numeric, is_total


class Matrix:
    def __init__(self, table: Table) -> None:
        self._grid = grid = table.grid
        first = min(line.filled[0] for line in table.lines[1:])
        self._is_unlabelled = _is_unlabelled(table, first)
        if self._is_unlabelled:
            numbers = map(float, range(1, len(table.lines) + 1))
            header, body = Line(table.header.number, [*[""] * first, *numbers]), table.lines
            label, labelling = first, set[int]()
        else:
            header, body, label, labelling = _find_labels(table, first)

        # A node has both a row and a column, so what has only one of them is a total, whatever its numbers.
        column_labels = {identity(cell) for column, cell in enumerate(header.cells) if column not in labelling}
        lines = [line for line in body if not is_total(line, label) or identity(line.at(label)) in column_labels]
        self._lines = without_totals(grid, lines, label)
        row_labels = {identity(line.at(label)) for line in self._lines}
        self._columns: list[Place] = [
            (header, column)
            for column in range(first, len(header.cells))
            if column not in labelling
            and (
                identity(header.at(column)) in row_labels
                or (not (labelling and is_total(header, column)) and any(is_numeric(line.at(column)) for line in body))
            )
        ]
        self._rows: list[Place] = [(line, label) for line in self._lines] if labelling else self._columns
        self._check_shape(header)

    def _check_shape(self, header: Line) -> None:
        grid = self._grid
        for line in self._lines:
            grid.check_width(line, header, "the matrix is not square")
        for places in (self._columns, self._rows):
            index_labels(grid, places)
        if len(self._lines) != len(self._columns):
            in_rows = {identity(line.at(column)) for line, column in self._rows}
            in_columns = {identity(line.at(column)) for line, column in self._columns}
            odd = [
                as_text(line.at(column))
                for line, column in self._columns + self._rows
                if identity(line.at(column)) in in_rows ^ in_columns
            ]
            hint = f"; '{odd[0]:.40}' is only in one of them" if odd else ""
            grid.fail(
                self._lines[-1] if self._lines else header,
                None,
                f"the matrix is not square: {len(self._lines)} rows and {len(self._columns)} columns{hint}",
            )

    def nodes(self) -> Nodes:
        return Nodes.labelled(self._grid, self._rows)

    def values(self, nodes: Nodes, role: str) -> Floats:
        grid, n, what = self._grid, len(nodes.names), role.replace("_costs", " cost")
        if self._is_unlabelled and len(self._lines) == n:
            rows = columns = list(range(n))
        else:
            rows, columns = nodes.find(grid, self._rows), nodes.find(grid, self._columns)
        if len(rows) < n:
            grid.fail(
                None,
                None,
                f"node '{nodes.names[min(set(range(n)) - set(rows))]}' of {nodes.defined_in} has no row here",
            )

        # Distances and link costs may be given on one side of the diagonal only.
        cells = [column for _, column in self._columns]
        is_blank = np.array([[line.at(column) == "" for column in cells] for line in self._lines])
        halves = np.triu_indices(n, 1), np.tril_indices(n, -1)
        is_half = role != "demand" and n > 2 and rows == columns and any(is_blank[half].all() for half in halves)
        matrix = np.zeros((n, n))
        for position, (i, line) in enumerate(zip(rows, self._lines, strict=True)):
            for other, (j, column) in enumerate(zip(columns, cells, strict=True)):
                if i == j and line.at(column) in ("", "-"):
                    continue
                if is_half and is_blank[position, other] and not is_blank[other, position]:
                    continue
                matrix[i, j] = grid.number(line, column, what)
                if i == j and role == "distance" and matrix[i, j]:
                    grid.fail(line, column, "a node's distance to itself must be 0")
        triangles = [matrix[half] for half in halves]
        if is_half or (
            role != "demand"
            and n > 2
            and any(not one.any() and other.all() for one, other in (triangles, triangles[::-1]))
        ):
            warn(f"{grid.origin}: only one triangle is filled; it is mirrored")
            return np.maximum(matrix, matrix.T)
        return matrix


def _is_unlabelled(table: Table, first: int) -> bool:
    header, width = table.header, len(table.header.cells) - first
    if header.filled[0] != first or len(table.lines) != width or not all(map(is_numeric, header.cells[first:])):
        return False
    along = [identity(cell) for cell in header.cells[first + 1 :]]
    down = [identity(line.at(first)) for line in table.lines[1:]]
    if width > 3 and along == down == [str(number) for number in range(1, width)]:
        table.grid.fail(
            header, first, "this row could be labels or values; if it is labels, leave its first cell empty"
        )
    return True


def _find_labels(table: Table, first: int) -> tuple[Line, list[Line], int, set[int]]:
    """The header, the rows below it, the column that names them, and all columns that hold labels, if any do."""
    header, body = table.header, table.lines[1:]
    width = len(header.cells) - first
    label = label_column(body[:20])
    if all(len(line.cells) == len(header.cells) + 1 for line in body) and len(body) == len(header.filled):
        # No corner cell, as R writes it, or an empty one at the end of the line.
        header = Line(header.number, [*header.cells, ""] if label == len(header.cells) else ["", *header.cells])
    if identity(body[0].at(label)) not in map(identity, header.cells) and is_numeric(body[0].at(first)):
        label = first  # numbered rows, with a column of remarks
    if len(body) == len(header.filled) == width and is_numeric(body[0].at(label)):
        return header, body, label, set()
    if len(body) > 2 and _is_second_header(header, body, first):
        return header, body[1:], label, {first, first + 1}
    return header, body, label, {first, first + 1} if header.at(first) == header.at(first + 1) == "" else {label}


def _is_second_header(header: Line, body: list[Line], first: int) -> bool:
    """Names above ids, with both again in the first two columns."""
    below = {identity(cell) for cell in body[0].cells[first + 2 :]}
    is_own_row = identity(body[0].at(first)) in {identity(cell) for cell in header.cells[first + 1 :]}
    return not is_own_row and below == {identity(line.at(first + 1)) for line in body[1:]}
