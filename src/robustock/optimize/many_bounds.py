"""This module solves one LP for many runs that differ only in the bounds of its rows."""

import numpy as np
from scipy import sparse

from robustock.arrays import Array, Indices, Mask
from robustock.errors import SolverError
from robustock.optimize import highs

_SEARCH_COST = 10


class ManyBounds:
    """Each run starts from the basis of the one before. A row's two bounds must move together."""

    def __init__(self, matrix: sparse.sparray, costs: Array, lower: Array, upper: Array) -> None:
        self.lower, self.upper = lower.copy(), upper.copy()
        self._rows = np.arange(matrix.shape[0], dtype=np.int32)
        self._model = highs.load(matrix, costs, (lower, upper), (0.0 * self._rows,) * 2)
        slacks = -sparse.eye_array(self._rows.size)
        self._with_slacks = sparse.hstack([matrix, slacks], format="csc")

    def bound(self, columns: Indices, lower: Array, upper: Array) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        self._model.changeColsBounds(columns.size, columns.astype(np.int32), lower, upper)

    def solve(self, lower: Array, upper: Array, columns: Indices) -> tuple[Array, Array]:
        """Return each run's least cost, and these columns by run. Both are NaN if infeasible."""
        costs, pending = np.full(len(lower), np.nan), np.arange(len(lower))
        values = np.full((len(lower), columns.size), np.nan)
        # On a short horizon many runs share an optimal basis. The search for them costs a few
        # solves each time, so it goes on only while it pays.
        credit = 4 * _SEARCH_COST
        while pending.size:
            run, pending = pending[0], pending[1:]
            self._model.changeRowsBounds(self._rows.size, self._rows, lower[run], upper[run])
            if (status := highs.run_again(self._model)) == "failed":
                raise SolverError("HiGHS could not solve the plan for a known demand")
            if status != "optimal":
                continue
            costs[run] = self._model.getObjectiveValue()
            if columns.size:
                values[run] = np.array(self._model.getSolution().col_value)[columns]
            if credit > 0 and pending.size > _SEARCH_COST:
                fits, extra, moved = self._same_basis(
                    lower[run], upper[run], lower[pending], columns
                )
                costs[pending[fits]] = costs[run] + extra[fits]
                values[pending[fits]] = values[run] + moved[:, fits].T
                pending = pending[~fits]
                credit += int(fits.sum()) - _SEARCH_COST
        return costs, values

    def _same_basis(
        self, lower: Array, upper: Array, others: Array, columns: Indices
    ) -> tuple[Mask, Array, Array]:
        """Say for which other runs the last basis is feasible, and so optimal.

        Also return how much more each run then costs, and how far these columns move in it.
        """
        from scipy.sparse.linalg import splu

        solution, basic = self._model.getSolution(), self._model.getBasicVariables()[1]
        basic = np.where(basic >= 0, basic, self.lower.size - 1 - basic)  # rows come as -1 - row
        shifts = (others - lower).T
        moves = splu(self._with_slacks[:, basic]).solve(shifts)
        values = np.append(solution.col_value, solution.row_value)[basic, None] + moves
        fits = values >= np.append(self.lower, lower)[basic, None] - 1e-9
        fits &= values <= np.append(self.upper, upper)[basic, None] + 1e-9
        place = np.full(self._with_slacks.shape[1], -1)
        place[basic] = np.arange(basic.size)
        moved = moves[place[columns]] * (place[columns, None] >= 0)
        return fits.all(axis=0), np.array(solution.row_dual) @ shifts, moved
