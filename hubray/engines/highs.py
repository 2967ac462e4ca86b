"""HiGHS, for the plain LPs that methods solve along the way."""

import highspy
import numpy as np
from scipy import sparse

from hubray.errors import EngineError
from hubray.problem.arrays import Floats, Ints

_STATUS = highspy.HighsModelStatus


def version() -> str:
    return str(highspy.Highs().version())


class Program:
    """Minimise cost · x with 0 <= x <= upper and the rows added. It stays warm. `options` are HiGHS's own."""

    def __init__(self, cost: Floats, upper: Floats, **options: float | str | bool) -> None:
        self._highs = highs = highspy.Highs()
        # HiGHS fixes its thread count at a process's first solve, and refuses another count afterwards.
        highspy.Highs.resetGlobalScheduler(True)
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            self.set_option(name, value)
        count = len(cost)
        columns = np.arange(count, dtype=np.int32)
        _checked(highs.addVars(count, np.zeros(count), upper))
        _checked(highs.changeColsCost(count, columns, cost))

    def set_option(self, name: str, value: float | str | bool) -> None:
        _checked(self._highs.setOptionValue(name, value))

    def add_rows(self, matrix: sparse.csr_array | Floats, lower: Floats, upper: Floats) -> None:
        if isinstance(matrix, np.ndarray):  # SciPy's conversion costs more than solving a small LP
            rows, columns = np.nonzero(matrix)
            starts, values = np.searchsorted(rows, np.arange(len(matrix))), matrix[rows, columns]
        else:
            starts, columns, values = matrix.indptr, matrix.indices, matrix.data
        _checked(self._highs.addRows(len(lower), lower, upper, len(values), starts, columns, values))

    def delete_rows(self, rows: Ints) -> None:
        _checked(self._highs.deleteRows(len(rows), rows.astype(np.int32)))

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        _checked(self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper))

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        _checked(self._highs.changeRowBounds(row, lower, upper))

    def solve(self, seconds: float) -> bool:
        """Whether an optimum was found. If not, time ran out or the numbers were too hard."""
        self.set_option("time_limit", self._highs.getRunTime() + max(seconds, 1e-3))  # its clock never restarts
        self._highs.run()
        return self._highs.getModelStatus() in (_STATUS.kOptimal, _STATUS.kModelEmpty)

    def values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def duals(self) -> Floats:
        """One for each row: at least 0 where the lower side binds."""
        return np.array(self._highs.getSolution().row_dual)


def _checked(status: highspy.HighsStatus) -> None:
    """HiGHS reports errors by return value only."""
    if status == highspy.HighsStatus.kError:
        raise EngineError("HiGHS refused a change to its model")
