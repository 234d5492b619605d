"""This module finds the utopian cost: the best plan for a run whose demand is known in advance."""

import itertools

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.linear import concave_nodes, endless_salvage, voiding_terms
from robustock.chain.network import Chain
from robustock.chain.order_periods import payable_periods
from robustock.chain.shortage import Shortage
from robustock.optimize.known_path import KnownPathProgram
from robustock.optimize.lot_sizing import hindsight_lots
from robustock.optimize.many_bounds import ManyBounds

_MOST_CONCAVE_NODES = 4  # each doubles the work


class UtopianPlanner:
    """All its answers are NaN for a chain whose best plan no LP gives.

    Stock that expires saves holding costs, and an early delivery saves backlog. So the plan for a
    chain without a shelf life or a random lead time is no bound on one with it.

    The LP leaves out fixed costs. Those of a single node are added by a dynamic program.
    """

    def __init__(self, chain: Chain, shortage: Shortage = "borrow") -> None:
        self.chain, self.program = chain, KnownPathProgram(chain, shortage)
        self._orders = np.arange(len(chain.lanes) * chain.horizon)
        program = self.program
        self._solvers = [
            ManyBounds(program.matrix, costs, program.lower, program.upper)
            for costs in self._objectives(may_borrow=shortage == "borrow")
        ]

    def costs(self, draws: dynamics.Realizations) -> Array:
        """Return each run's least cost, or NaN if no plan keeps the limits in it."""
        costs = self._solve(*self.program.row_bounds(draws), 0)[0]
        if payable_periods(self.chain).any() and len(self.chain.nodes) == 1:
            return np.maximum(costs, hindsight_lots(self.chain, draws, self.program.shortage))
        return costs

    def costs_after(self, draws: dynamics.Realizations, placed: Array) -> Array:
        """Return the costs when some orders, by lane, period and run, are settled.

        The others are NaN.
        """
        costs, (lower, upper) = np.empty(draws.runs), self.program.row_bounds(draws)
        for run in range(draws.runs):
            self._settle(placed[:, :, run].ravel() / self.chain.quantity_unit)
            costs[[run]], _ = self._solve(lower[[run]], upper[[run]], 0)
        self._settle(np.full(self._orders.size, np.nan))
        return costs

    def orders(self, draws: dynamics.Realizations) -> Array:
        """Return the best orders by lane, period and run. With fixed costs they are NaN."""
        if payable_periods(self.chain).any():
            return np.full((len(self.chain.lanes), self.chain.horizon, draws.runs), np.nan)
        _, orders = self._solve(*self.program.row_bounds(draws), self._orders.size)
        return orders.T.reshape(-1, self.chain.horizon, draws.runs) * self.chain.quantity_unit

    def _objectives(self, *, may_borrow: bool) -> list[Array]:
        """Return the costs of the LPs, of which the cheapest has the best plan.

        Where salvage exceeds holding and backlog together, the last period costs the less of two
        linear costs. Without borrowing, the goods on hand bound the salvage, so one LP is enough.
        """
        chain, objectives = self.chain, list[Array]()
        nodes = np.array(concave_nodes(chain) if may_borrow else [], dtype=int)
        is_endless = endless_salvage(chain, may_borrow=may_borrow) is not None
        if voiding_terms(chain) or is_endless or nodes.size > _MOST_CONCAVE_NODES:
            return objectives
        held = self._orders.size + (nodes + 1) * chain.horizon - 1
        short = held + len(chain.nodes) * chain.horizon
        for ends_short in itertools.product((False, True), repeat=nodes.size):
            objectives.append(costs := self.program.costs.copy())
            rates = np.where(ends_short, -costs[short], costs[held])
            costs[held], costs[short] = rates, -rates
        return objectives

    def _solve(self, lower: Array, upper: Array, orders: int) -> tuple[Array, Array]:
        """Return each run's least cost, and by run so many of its orders."""
        least, best = np.full(len(lower), np.nan), np.full((len(lower), orders), np.nan)
        for solver in self._solvers:
            costs, values = solver.solve(lower, upper, self._orders[:orders])
            is_better = np.isnan(least) | (costs < least)
            least[is_better], best[is_better] = costs[is_better], values[is_better]
        return (least + self.program.sunk_cost) * self.program.cost_unit, best

    def _settle(self, orders: Array) -> None:
        upper = np.where(np.isnan(orders), self.program.upper[self._orders], orders)
        for solver in self._solvers:
            solver.bound(self._orders, np.nan_to_num(orders), upper)
