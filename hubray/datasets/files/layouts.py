"""The field's text layouts, which hold numbers only: AP style, n + flows + distances, and `i j flow distance`."""

import numpy as np

from hubray.datasets.ap import AP_ORLIB
from hubray.datasets.files.network_file import NetworkFile
from hubray.datasets.files.roles import matrix_role
from hubray.datasets.geometry import euclidean
from hubray.errors import InputError, warn
from hubray.problem import Instance
from hubray.problem.arrays import Floats
from hubray.reading.grid import Grid, Line, as_text, is_numeric
from hubray.vocabulary import MAX_NODES

_AP_DEFAULTS = {"gamma": AP_ORLIB.gamma, "alpha": AP_ORLIB.alpha, "theta": AP_ORLIB.theta}


def read_layout(grid: Grid, choices: list[tuple[str | None, str]]) -> NetworkFile | None:
    """None if the grid is in none of these layouts."""
    is_data = [is_numeric(line.cells[line.filled[0]]) or line.cells[0] in ("nan", "NaN") for line in grid.lines]
    lines = [line for line, keep in zip(grid.lines, is_data, strict=True) if keep]
    headings = [line for line, keep in zip(grid.lines, is_data, strict=True) if not keep]
    if not lines:
        return None
    if len(lines[0].filled) == 1 and len(lines) > 1:
        return _Numbers(grid, lines).read(_order(grid, choices, headings))
    has_header = any(len(line.filled) > 3 and (grid.delimiter != " " or _names_roles(line)) for line in headings)
    if (
        len(lines[0].cells) == 4
        and lines[0].cells[0] != ""
        and not has_header
        and (len(lines) != 4 or lines[0].cells[0] == lines[0].cells[1])
    ):
        return _read_rows(grid, lines, _order(grid, choices, []))
    return None


def _names_roles(line: Line) -> bool:
    return {"demand", "distance"} <= set(map(matrix_role, line.cells)) and len(line.cells) == 4


def _order(grid: Grid, choices: list[tuple[str | None, str]], headings: list[Line]) -> str | None:
    """The role of the first of the two matrices, if the user or a heading says."""
    for role, name in choices:
        if role not in ("demand", "distance") or name not in ("first", "second"):
            grid.fail(None, None, "this file has no sheets; `sheet` can only say demand=first or demand=second")
        return "demand" if (role == "demand") == (name == "first") else "distance"
    roles = [role for line in headings if (role := matrix_role(" ".join(map(as_text, line.cells))))]
    return roles[0] if sorted(roles) == ["demand", "distance"] else None


def _two_matrices(grid: Grid, first: Floats, second: Floats, order: str | None, noun: str) -> NetworkFile:
    first_share, second_share = _detour_share(first), _detour_share(second)
    if order is None and second_share > 0.02 and first_share < second_share / 10 and not first.diagonal().any():
        grid.fail(
            None,
            None,
            f"in this layout flows come before distances, but it is the first {noun} that looks like distances. "
            "Say which is which with `sheet: demand=first` or `sheet: demand=second`",
        )
    places = ("second", "first") if order == "distance" else ("first", "second")
    if order is None:
        warn(
            f"{grid.origin}: as is usual in this layout, the first {noun} is read as flows and the second as distances"
        )
    try:
        instance = Instance(*((second, first) if order == "distance" else (first, second)))
    except InputError as error:
        grid.fail(None, None, str(error))
    return NetworkFile(instance, [f"demand: the {places[0]} {noun}", f"distance: the {places[1]} {noun}"])


def _detour_share(matrix: Floats) -> float:
    """Among the first nodes, the share of triples that break the triangle inequality clearly."""
    part = matrix[:60, :60]
    return float((part[:, None, :] > 1.05 * (part[:, :, None] + part[None])).mean())


class _Numbers:
    """A file that starts with n. Where its lines break does not matter."""

    def __init__(self, grid: Grid, lines: list[Line]) -> None:
        self._grid, self._lines = grid, lines
        self._places = ((line, column) for line in lines for column in line.filled)
        n = self._take(1, "number of nodes")[0]
        if not n.is_integer() or not 1 <= n <= MAX_NODES:
            grid.fail(lines[0], None, f"the number of nodes is {n:g}; it must be whole, and the limit is {MAX_NODES:,}")
        self._n, self._count = int(n), sum(len(line.filled) for line in lines[1:])

    def read(self, order: str | None) -> NetworkFile:
        n, width = self._n, len(self._lines[1].filled)
        extra = self._count - 2 * n - n * n
        fits_ap, fits_matrices = extra in (0, 4, 4 + n, 4 + 2 * n), self._count == 2 * n * n
        if fits_matrices and (width != 2 or n == 2):
            self._check_widths([n] * 2 * n)
            first, second = (self._take(n * n, "value").reshape(n, n) for _ in range(2))
            return _two_matrices(self._grid, first, second, order, "matrix")
        if fits_ap and (width != n or n == 2):
            self._check_widths([2] * n + [n] * n)
            return self._read_ap(extra)
        self._check_widths([2] * n + [n] * n if width == 2 else [n] * 2 * n)
        self._grid.fail(
            self._lines[-1],
            None,
            f"the file ends after {self._count:,} numbers; is it truncated? With n = {n}, flows and distances take "
            f"{2 * n * n:,}, and AP style takes {2 * n + n * n + 4:,}",
        )

    def _check_widths(self, widths: list[int]) -> None:
        """Where most lines are rows, one that is not has lost or gained a number."""
        odd = [(line, width) for line, width in zip(self._lines[1:], widths, strict=False) if len(line.filled) != width]
        if odd and len(odd) < min(len(widths), len(self._lines) - 1) / 3:
            line, width = odd[0]
            cause = "the file is truncated" if line is self._lines[-1] else "the matrix is not square"
            self._grid.fail(line, None, f"{len(line.filled)} numbers where {width} are expected: {cause}")

    def _read_ap(self, extra: int) -> NetworkFile:
        n, defaults = self._n, dict(_AP_DEFAULTS)
        points = self._take(2 * n, "coordinate", signed=True).reshape(n, 2)
        demand = self._take(n * n, "flow").reshape(n, n)
        sources = ["demand: the matrix, with self flows", "distance: Euclidean / 1000, as in the OR-Library"]
        if extra:
            p, *factors = self._take(4, "parameter").tolist()
            defaults = dict(zip(_AP_DEFAULTS, factors, strict=True)) | ({"p": int(p)} if 1 <= p <= n else {})
        else:
            warn(
                f"{self._grid.origin}: p and the cost factors are missing at the end; the OR-Library's factors are used"
            )
        hub_costs = self._take(n, "hub cost") if extra > 4 else None
        sources += ["hub costs: the n numbers after the factors; capacities are ignored"] * (extra > 4)
        return NetworkFile(
            Instance(demand, euclidean(points) / 1000, coordinates=points, hub_costs=hub_costs), sources, defaults
        )

    def _take(self, count: int, what: str, signed: bool = False) -> Floats:
        return np.array([self._grid.number(*next(self._places), what, signed) for _ in range(count)])


def _read_rows(grid: Grid, lines: list[Line], order: str | None) -> NetworkFile:
    table = np.empty((len(lines), 4))
    for row, line in zip(table, lines, strict=True):
        if len(line.cells) != 4:
            grid.fail(line, None, f"{len(line.filled)} numbers where `i j flow distance` are 4; is the file truncated?")
        row[:] = [grid.number(line, column, what) for column, what in enumerate(("node", "node", "flow", "distance"))]
        if not (row[0].is_integer() and row[1].is_integer()):
            grid.fail(line, None, "without a header, a row must be `i j flow distance`, with whole node numbers")
        if max(row[:2]) > MAX_NODES:
            grid.fail(line, None, f"node {max(row[:2]):,.0f} is past the limit of {MAX_NODES:,} nodes")

    lowest = int(min(table[:, :2].min(), 1))
    ends = table[:, :2].astype(np.int64) - lowest
    n = int(ends.max()) + 1
    seen = np.zeros((n, n), dtype=np.int64)
    for (i, j), line in zip(ends.tolist(), lines, strict=True):
        if seen[i, j]:
            grid.fail(line, None, f"the pair {i + lowest} {j + lowest} is repeated; it is also on line {seen[i, j]}")
        seen[i, j] = line.number
    if len(missing := np.argwhere((seen == 0) & ~np.eye(n, dtype=bool)) + lowest):
        grid.fail(
            None,
            None,
            f"the pair {missing[0, 0]} {missing[0, 1]} is missing ({len(missing):,} in all); is the file truncated?",
        )
    first, second = np.zeros((2, n, n))
    first[ends[:, 0], ends[:, 1]], second[ends[:, 0], ends[:, 1]] = table[:, 2], table[:, 3]
    return _two_matrices(grid, first, second, order, "value column")
