"""The utopian cost: the best plan for a run whose demand is known in advance."""

import numpy as np
from scipy import sparse

from robustock.arrays import Array, Mask
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.errors import SolverError
from robustock.optimize import highs
from robustock.optimize.known_path import KnownPathProgram

_SEARCH_COST = 10


class UtopianPlanner:
    """Runs differ only in the right-hand side, so each starts from the basis of the one before."""

    def __init__(self, chain: Chain, shortage: Shortage = "borrow") -> None:
        self.chain, self.program = chain, KnownPathProgram(chain, shortage)
        program = self.program
        lower, upper = program.row_bounds(dynamics.centre(chain))
        columns = program.lower, program.upper
        self._model = highs.load(program.matrix, program.costs, columns, (lower[0], upper[0]))
        slacks = -sparse.eye_array(lower.size)
        self._with_slacks = sparse.hstack([program.matrix, slacks], format="csc")
        self._rows = np.arange(lower.size, dtype=np.int32)
        self._orders = np.arange(len(chain.lanes) * chain.horizon, dtype=np.int32)

    def costs(self, draws: dynamics.Realizations) -> Array:
        """NaN for a run in which no plan keeps the limits."""
        lower, upper = self.program.row_bounds(draws)
        costs, pending = np.full(draws.runs, np.nan), np.arange(draws.runs)
        # On a short horizon many runs share an optimal basis. The search for them costs a few
        # solves each time, so it goes on only while it pays.
        credit = 4 * _SEARCH_COST
        while pending.size:
            run, pending = pending[0], pending[1:]
            costs[run] = self._solve(lower[run], upper[run])
            if credit > 0 and pending.size > _SEARCH_COST and not np.isnan(costs[run]):
                fits, change = self._same_basis(lower[run], upper[run], lower[pending])
                costs[pending[fits]] = costs[run] + change[fits]
                pending = pending[~fits]
                credit += int(fits.sum()) - _SEARCH_COST
        return costs * self.program.cost_unit

    def _same_basis(self, lower: Array, upper: Array, others: Array) -> tuple[Mask, Array]:
        """For which other runs the last basis is feasible, and so optimal, and their extra cost."""
        from scipy.sparse.linalg import splu

        program, solution = self.program, self._model.getSolution()
        basic = self._model.getBasicVariables()[1]
        basic = np.where(basic >= 0, basic, program.costs.size - 1 - basic)  # rows come as -1 - row
        shifts = (others - lower).T
        values = np.append(solution.col_value, solution.row_value)[basic, None]
        values = values + splu(self._with_slacks[:, basic]).solve(shifts)
        fits = values >= np.append(program.lower, lower)[basic, None] - 1e-9
        fits &= values <= np.append(program.upper, upper)[basic, None] + 1e-9
        return fits.all(axis=0), np.array(solution.row_dual) @ shifts

    def costs_after(self, draws: dynamics.Realizations, placed: Array) -> Array:
        """The same where some orders, by lane, period and run, are settled. The others are NaN."""
        costs = np.empty(draws.runs)
        for run, bounds in enumerate(zip(*self.program.row_bounds(draws), strict=True)):
            self._settle(placed[:, :, run].ravel() / self.chain.quantity_unit)
            costs[run] = self._solve(*bounds)
        self._settle(np.full(self._orders.size, np.nan))
        return costs * self.program.cost_unit

    def orders(self, draws: dynamics.Realizations) -> Array:
        """By lane, period and run."""
        orders = np.full((self._orders.size, draws.runs), np.nan)
        for run, bounds in enumerate(zip(*self.program.row_bounds(draws), strict=True)):
            if not np.isnan(self._solve(*bounds)):
                orders[:, run] = self._model.getSolution().col_value[: len(orders)]
        return orders.reshape(-1, self.chain.horizon, draws.runs) * self.chain.quantity_unit

    def _settle(self, orders: Array) -> None:
        upper = np.where(np.isnan(orders), self.program.upper[self._orders], orders)
        self._model.changeColsBounds(orders.size, self._orders, np.nan_to_num(orders), upper)

    def _solve(self, lower: Array, upper: Array) -> float:
        self._model.changeRowsBounds(lower.size, self._rows, lower, upper)
        if (status := highs.run_again(self._model)) == "failed":
            raise SolverError("HiGHS could not solve a utopian plan")
        return float(self._model.getObjectiveValue()) if status == "optimal" else np.nan
