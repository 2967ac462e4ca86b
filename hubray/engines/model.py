"""A linear model as sparse matrices, and a builder that takes whole arrays of variables and rows."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from hubray.problem.arrays import Bools, Floats, Ints

ABSENT = -1
"""The column of a variable that does not exist. Terms on it are dropped."""

Term = tuple[ArrayLike, ArrayLike]
"""Columns and their coefficients, broadcast against each other."""


class Cut(NamedTuple):
    """coefficients · x[columns] >= lower."""

    family: str
    columns: Ints
    coefficients: Floats
    lower: float

    @classmethod
    def from_terms(cls, family: str, terms: Iterable[Term], lower: float) -> "Cut":
        """Adds up the terms that share a column."""
        pairs = [np.broadcast_arrays(*term) for term in terms]
        columns, coefficients = (np.concatenate([pair[side].ravel() for pair in pairs]) for side in (0, 1))
        present = columns != ABSENT
        dense = np.bincount(columns[present], coefficients[present]).astype(np.float64)
        return cls(family, np.flatnonzero(dense), dense[dense != 0], float(lower))

    def violation(self, values: Floats) -> float:
        return self.lower - float(self.coefficients @ values[self.columns])


@dataclass(frozen=True)
class Model:
    """Minimise cost · x with row_lower <= matrix x <= row_upper and 0 <= x <= upper."""

    cost: Floats
    upper: Floats
    integer: Bools
    priority: Ints
    """Higher is branched on first."""
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats


class ModelBuilder:
    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._sides: list[Floats] = []
        self._column_count = self._row_count = 0

    def variables(
        self,
        where: Bools,
        cost: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        integer: bool = False,
        priority: int = 0,
    ) -> Ints:
        """One variable for each true entry of `where`. Returns their columns, and ABSENT elsewhere."""
        columns = np.full(where.shape, ABSENT, dtype=np.int64)
        columns[where] = self._column_count + np.arange(where.sum())
        self._column_count += int(where.sum())
        self._columns.append(_selected(where, cost, upper, integer, priority))
        return columns

    def rows(
        self, where: Bools, terms: Iterable[Term], lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf
    ) -> Ints:
        """One row for each true entry of `where`. A term's leading axes are the rows'; further axes are summed."""
        rows = np.full(where.shape, ABSENT, dtype=np.int64)
        rows[where] = self._row_count + np.arange(where.sum())
        self._row_count += int(where.sum())
        self._sides.append(_selected(where, lower, upper))
        for term in terms:
            summed_axes = max(0, np.broadcast(*term).ndim - where.ndim)
            row, column, value = np.broadcast_arrays(rows.reshape(where.shape + (1,) * summed_axes), *term)
            present = (row != ABSENT) & (column != ABSENT) & (value != 0)
            self._entries.append((row[present], column[present], value[present].astype(np.float64)))
        return rows

    def equations(self, where: Bools, terms: Iterable[Term], value: ArrayLike = 0.0) -> Ints:
        return self.rows(where, terms, value, value)

    def build(self) -> Model:
        cost, upper, integer, priority = np.concatenate(self._columns, axis=1)
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((values, (rows, columns)), shape=(self._row_count, self._column_count))
        matrix.eliminate_zeros()
        row_lower, row_upper = np.concatenate(self._sides, axis=1)
        return Model(cost, upper, integer > 0, priority.astype(np.int64), matrix, row_lower, row_upper)


def read(values: Floats, columns: Ints) -> Floats:
    """The values of an array of variables, with 0 for the absent ones."""
    return np.where(columns == ABSENT, 0.0, values[columns])


def everywhere(*shape: int) -> Bools:
    return np.ones(shape, dtype=bool)


def _selected(where: Bools, *arrays: ArrayLike) -> Floats:
    return np.array([np.broadcast_to(array, where.shape)[where] for array in arrays], dtype=np.float64)
