"""This module finds how fast the minimum of an LP falls when some of its rows are relaxed.

A counterpart has many optimal duals, and each only bounds that rate from above. The rate itself is
the minimum of an LP over the directions in which the optimum can move. That LP keeps only the
bounds that the optimum touches, so a step of any length in it meets no kink.
"""

import highspy
import numpy as np

from robustock.arrays import Array, Indices
from robustock.errors import SolverError
from robustock.optimize.highs import load_program, run_again, use_algorithm
from robustock.optimize.program import Linear, Program

# Both are in the solver's units, and are its own tolerances.
_TOUCHES, _NO_PRICE = 1e-7, 1e-7


class Sensitivity:
    def __init__(self, program: Program, objective: Linear, algorithm: str) -> None:
        self._highs = highs = load_program(program, objective)
        use_algorithm(highs, algorithm)
        self.minimum = self._solve()
        lp, optimum = highs.getLp(), highs.getSolution()
        columns = _directions(optimum.col_value, lp.col_lower_, lp.col_upper_)
        highs.changeColsBounds(lp.num_col_, np.arange(lp.num_col_, dtype=np.int32), *columns)
        self._lower, upper = _directions(optimum.row_value, lp.row_lower_, lp.row_upper_)
        _bound_rows(highs, np.arange(lp.num_row_), self._lower, upper)
        use_algorithm(highs, "dual_simplex")
        self._duals = np.array(optimum.row_dual)

    def rates(self, groups: list[Indices]) -> Array:
        """Return for each group of inequalities the fall for each unit by which all are relaxed."""
        rates, duals = np.zeros(len(groups)), self._duals
        is_open = np.ones(len(groups), dtype=bool)
        member = np.repeat(np.arange(len(groups)), [rows.size for rows in groups])
        members = np.concatenate([np.zeros(0, dtype=int), *groups])
        for index, rows in enumerate(groups):
            # Every solve gives other optimal duals, and a single zero among them settles a rate.
            is_open &= np.bincount(member, duals[members], len(groups)) > _NO_PRICE
            if is_open[index]:
                _bound_rows(self._highs, rows, self._lower[rows] - 1, np.inf)
                rates[index] = -self._solve()
                duals = np.array(self._highs.getSolution().row_dual)
                _bound_rows(self._highs, rows, self._lower[rows], np.inf)
        return np.where(rates > _NO_PRICE, rates, 0.0)

    def _solve(self) -> float:
        if (status := run_again(self._highs)) != "optimal":
            raise SolverError(f"HiGHS could not find the shadow prices: {status}")
        return float(self._highs.getObjectiveValue())


def _directions(values: list[float], lower: list[float], upper: list[float]) -> tuple[Array, Array]:
    """Bound the change of each value: by 0 where it touches its own bound, and otherwise not at
    all.
    """
    is_fixed = np.equal(lower, upper)
    is_at_lower = is_fixed | (np.subtract(values, lower) < _TOUCHES)
    return np.where(is_at_lower, 0.0, -np.inf), np.where(is_fixed, 0.0, np.inf)


def _bound_rows(highs: highspy.Highs, rows: Indices, lower: Array, upper: Array | float) -> None:
    highs.changeRowsBounds(rows.size, rows.astype(np.int32), lower, np.full(rows.size, upper))
