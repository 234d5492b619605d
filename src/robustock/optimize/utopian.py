"""The utopian cost: the best plan for a run whose demand is known in advance."""

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.optimize.known_path import KnownPathProgram
from robustock.optimize.many_bounds import ManyBounds


class UtopianPlanner:
    def __init__(self, chain: Chain, shortage: Shortage = "borrow") -> None:
        self.chain, self.program = chain, KnownPathProgram(chain, shortage)
        program = self.program
        self._solver = ManyBounds(program.matrix, program.costs, program.lower, program.upper)
        self._orders = np.arange(len(chain.lanes) * chain.horizon)

    def costs(self, draws: dynamics.Realizations) -> Array:
        """Return each run's least cost, or NaN if no plan keeps the limits in it."""
        costs, _ = self._solver.solve(*self.program.row_bounds(draws), self._orders[:0])
        return costs * self.program.cost_unit

    def costs_after(self, draws: dynamics.Realizations, placed: Array) -> Array:
        """The same where some orders, by lane, period and run, are settled. The others are NaN."""
        costs, (lower, upper) = np.empty(draws.runs), self.program.row_bounds(draws)
        for run in range(draws.runs):
            self._settle(placed[:, :, run].ravel() / self.chain.quantity_unit)
            costs[[run]], _ = self._solver.solve(lower[[run]], upper[[run]], self._orders[:0])
        self._settle(np.full(self._orders.size, np.nan))
        return costs * self.program.cost_unit

    def orders(self, draws: dynamics.Realizations) -> Array:
        """Return the best orders by lane, period and run."""
        _, orders = self._solver.solve(*self.program.row_bounds(draws), self._orders)
        return orders.T.reshape(-1, self.chain.horizon, draws.runs) * self.chain.quantity_unit

    def _settle(self, orders: Array) -> None:
        upper = np.where(np.isnan(orders), self.program.upper[self._orders], orders)
        self._solver.bound(self._orders, np.nan_to_num(orders), upper)
