"""Finds the tables in a grid: node tables, origin-destination lists and matrices."""

from collections import Counter
from dataclasses import dataclass

from hubray.datasets.files.roles import column_role, matrix_role
from hubray.errors import warn
from hubray.reading.grid import Grid, Line, as_text, identity, is_numeric


@dataclass(frozen=True, eq=False)
class Table:
    grid: Grid
    name: str
    """By which `sheet` chooses it."""
    kind: str
    """`nodes`, `list` or `matrix`."""
    lines: list[Line]
    """From its header on."""
    role: str | None = None
    """What a matrix, or a list's only value column, is called."""

    @property
    def header(self) -> Line:
        return self.lines[0]

    def columns(self, role: str) -> list[int]:
        return [column for column in self.header.filled if column_role(self.header.cells[column]) == role]

    def column(self, role: str) -> int | None:
        found = self.columns(role)
        if len(found) > 1:
            self.grid.fail(self.header, found[1], f"columns {found[0] + 1} and {found[1] + 1} both hold the {role}")
        return found[0] if found else None


def find_tables(grid: Grid) -> list[Table]:
    """Lines with one cell are titles. They part the tables, and may say what the next one holds."""
    sections: list[tuple[Line | None, list[Line]]] = [(None, [])]
    for line in grid.lines:
        if line.cells.count("") == len(line.cells) - 1 or _is_loose_title(grid, line):
            sections.append((line, []))
        else:
            sections[-1][1].append(line)

    found: list[tuple[str, str, list[Line]]] = []
    for title, lines in sections:
        text = " ".join(as_text(cell) for cell in title.cells).strip() if title else ""
        kind, start = _recognise(lines)
        if kind:
            found.append((text, kind, lines[start:]))
        elif found and title and (lines or _is_cut_row(title, found[-1][2])):
            grid.fail(title, None, f"'{text:.40}' stands alone in a table's row; is the row or the file cut short?")
        elif found and title and title is sections[-1][0]:
            warn(f"{grid.origin}: the last line, '{text:.40}', is taken for a footnote")

    tables: list[Table] = []
    for title_text, kind, lines in found:
        corner = as_text(lines[0].at(min(line.filled[0] for line in lines))) if kind == "matrix" else ""
        hints = [title_text, corner] + [grid.name] * (len(found) == 1)
        roles = set(map(matrix_role, hints)) - {None}
        name = grid.name if len(found) == 1 else title_text or f"{grid.name} {len(tables) + 1}"
        tables.append(Table(grid, name, kind, lines, roles.pop() if len(roles) == 1 else None))
    return tables


def _is_loose_title(grid: Grid, line: Line) -> bool:
    """Where blanks part the cells, a title falls into words."""
    return (
        grid.delimiter == " "
        and not any(map(is_numeric, line.cells))
        and len(line.cells) < len(grid.lines[-1].cells) - 1
    )


def _is_cut_row(line: Line, table: list[Line]) -> bool:
    column = line.filled[0]
    start = identity(line.cells[column])
    return is_numeric(line.cells[column]) or any(
        identity(cell).startswith(start)
        for other in (table[0].cells, *(row.cells[:3] for row in table[1:]))
        for cell in other
    )


def _recognise(lines: list[Line]) -> tuple[str | None, int]:
    """The kind of table, and the position of its header among the lines."""
    for start, line in enumerate(lines[:20]):
        if _labels_rows(line, lines[start + 1 :]):
            return "matrix", start
        roles = Counter(column_role(cell) for cell in line.cells[:50] if isinstance(cell, str) and cell)
        if roles["origin"] and roles["destination"]:
            return "list", start
        attributes = roles.keys() & {"x", "latitude", "hub_costs", "candidates"}
        if (attributes or (roles["id"] and roles["name"])) and not any(map(is_numeric, line.cells)):
            return "nodes", start
    if len(lines) < 2:
        return None, 0
    width = Counter(len(line.filled) for line in lines).most_common(1)[0][0]
    start = next(index for index, line in enumerate(lines) if len(line.filled) >= width - 1)
    is_square = abs(len(lines) - start - width) <= max(1, width // 2)
    return ("matrix" if is_square and is_numeric(lines[-1].cells[-1]) else None), start


def label_column(body: list[Line]) -> int:
    """Of a matrix: the first column that is text in every row and never repeats; else just the first."""
    first = min(line.filled[0] for line in body)
    for column in range(first, len(body[0].cells)):
        cells = {line.at(column) for line in body}
        if len(cells) == len(body) and "" not in cells and not any(map(is_numeric, cells)):
            return column
    return first


def _labels_rows(header: Line, rest: list[Line]) -> bool:
    """Whether most of the line's cells come back as labels of the rows below."""
    labels = {identity(cell) for cell in header.cells} - {""}
    if not rest or len(rest) > 2 * len(labels):
        return False
    column = label_column(rest[:20])
    firsts = {identity(line.at(column)) for line in rest}
    return len(labels & firsts) >= max(2, 0.6 * len(labels)) and len(labels) >= len(header.filled) - 1
