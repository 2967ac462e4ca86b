"""A matrix from a labelled table. Rows and columns are matched by label, so their order is free."""

import numpy as np

from hubray.datasets.files.nodes import Nodes, Place, index_labels
from hubray.datasets.files.tables import Table, label_column
from hubray.errors import warn
from hubray.problem.arrays import Floats
from hubray.reading.grid import Line, as_text, identity, is_numeric, is_total


class Matrix:
    def __init__(self, table: Table) -> None:
        self._grid = grid = table.grid
        header, body = table.header, table.lines[1:]
        first = min(line.filled[0] for line in body)
        width = len(header.cells) - first
        self._is_unlabelled = (
            header.filled[0] == first and len(table.lines) == width and all(map(is_numeric, header.cells[first:]))
        )
        if self._is_unlabelled:
            counting = [str(number) for number in range(1, width)]
            if width > 3 and [identity(cell) for cell in header.cells[first + 1 :]] == counting == [
                identity(line.at(first)) for line in body
            ]:
                grid.fail(
                    header, first, "this row could be labels or values; if it is labels, leave its first cell empty"
                )
            body, header = table.lines, Line(header.number, [*[""] * first, *map(float, range(1, width + 1))])
        elif all(len(line.cells) == len(header.cells) + 1 for line in body) and len(body) == len(header.filled):
            header = Line(header.number, ["", *header.cells])  # as R writes it, with no corner cell

        label = first if self._is_unlabelled else label_column(body[:20])
        if identity(body[0].at(label)) not in map(identity, header.cells) and is_numeric(body[0].at(first)):
            label = first  # numbered rows, with a column of remarks
        has_row_labels = not self._is_unlabelled and not (
            len(body) == len(header.filled) == width and is_numeric(body[0].at(label))
        )
        labelling = {label} if has_row_labels else set()
        if has_row_labels and len(body) > 2 and _is_second_header(header, body, first):
            body, labelling = body[1:], {first, first + 1}
        elif has_row_labels and header.at(first) == header.at(first + 1) == "":
            labelling = {first, first + 1}

        self._lines = [line for line in body if not is_total(line, label)]
        row_labels = {identity(line.at(label)) for line in self._lines}
        self._columns: list[Place] = [
            (header, column)
            for column in range(first, len(header.cells))
            if column not in labelling
            and not is_total(header, column)
            and (identity(header.at(column)) in row_labels or any(is_numeric(line.at(column)) for line in body))
        ]
        self._rows: list[Place] = [(line, label) for line in self._lines] if has_row_labels else self._columns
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


def _is_second_header(header: Line, body: list[Line], first: int) -> bool:
    """Names above ids, with both again in the first two columns."""
    below = {identity(cell) for cell in body[0].cells[first + 2 :]}
    is_own_row = identity(body[0].at(first)) in {identity(cell) for cell in header.cells[first + 1 :]}
    return not is_own_row and below == {identity(line.at(first + 1)) for line in body[1:]}
