"""The utopian cost: the best plan for a run whose demand is known in advance."""

import numpy as np

from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.errors import SolverError
from robustock.files.schema import Array
from robustock.optimize import highs
from robustock.optimize.plan import PlanProgram


class UtopianPlanner:
    """Runs differ only in the right-hand side, so each starts from the basis of the one before."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.program = chain, PlanProgram(chain)
        program = self.program
        lower, upper = program.row_bounds(dynamics.centre(chain))
        columns = program.lower, program.upper
        self._model = highs.load(program.matrix, program.costs, columns, (lower[0], upper[0]))
        self._rows = np.arange(lower.size, dtype=np.int32)
        self._orders = np.arange(len(chain.lanes) * chain.horizon, dtype=np.int32)

    def costs(self, draws: dynamics.Realizations, placed: Array | None = None) -> Array:
        """NaN for a run in which no plan keeps the limits.

        `placed`, by lane, period and run, has orders that are already settled, and NaN elsewhere.
        """
        costs = np.empty(draws.runs)
        for run, bounds in enumerate(zip(*self.program.row_bounds(draws), strict=True)):
            if placed is not None:
                self._settle(placed[:, :, run].ravel() / self.chain.quantity_unit)
            costs[run] = self._solve(*bounds)
        if placed is not None:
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
        status = highs.run(self._model)
        if status == "failed":
            self._model.clearSolver()
            status = highs.run(self._model)
        if status == "failed":
            raise SolverError("HiGHS could not solve a utopian plan")
        return float(self._model.getObjectiveValue()) if status == "optimal" else np.nan
