"""Tells a row of totals from a node that is called like one, such as the airports ALL and SUM."""

import math

from hubray.errors import InputError, warn
from hubray.reading.grid import Grid, Line, as_text, is_numeric, is_total

_ROUNDING = 0.01
"""Totals are often summed before their terms are rounded for display."""


def without_totals(grid: Grid, lines: list[Line], label: int | None = None) -> list[Line]:
    """`label` is the column that names a row; by default, its first filled one."""
    kept = []
    for at, line in enumerate(lines):
        column = line.filled[0] if label is None else label
        if is_total(line, column):
            if _adds_up(grid, line, lines[:at] + lines[at + 1 :]):
                continue
            name = as_text(line.at(column))
            warn(f"{grid.origin}: '{name}' is taken for a node, since its numbers are not the sums of the other rows")
        kept.append(line)
    return kept


def _adds_up(grid: Grid, line: Line, others: list[Line]) -> bool:
    """Whether half of the line's numbers or more are the sums of their columns. A line with none counts as totals."""
    if not any(map(is_numeric, line.cells)):
        return True
    matches = [
        math.isclose(total, sum(_value(grid, other, column) for other in others), rel_tol=_ROUNDING)
        for column in line.filled
        if (total := _value(grid, line, column))
    ]
    return 2 * sum(matches) >= len(matches) > 0


def _value(grid: Grid, line: Line, column: int) -> float:
    """0 for what is no number. If that is an error, it is reported when the cell is read."""
    try:
        return grid.number(line, column, "value", signed=True)
    except InputError:
        return 0.0
