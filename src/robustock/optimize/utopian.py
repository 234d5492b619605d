"""The utopian cost: the best plan for a run whose demand is known in advance."""

import numpy as np
from scipy import sparse

from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.errors import SolverError
from robustock.files.schema import Array
from robustock.optimize import highs


class UtopianPlanner:
    """One LP in orders, stock on hand and backlog. Runs differ only in its right-hand side."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        scaled = chain.normalized()
        difference = dynamics.stock_difference(scaled)
        totals = sparse.kron(sparse.eye_array(len(chain.lanes)), np.ones((1, chain.horizon)))
        matrix = sparse.block_array(
            [[-dynamics.order_flow(scaled), difference, -difference], [totals, None, None]]
        )
        low, high = scaled.node_values("min_stock"), scaled.node_values("max_stock")
        most = scaled.lane_values("max_order")
        rates = [scaled.node_values(key) for key in ("holding_cost", "backlog_cost")]
        costs = np.concatenate([scaled.lane_values("order_cost"), *rates]).ravel()
        lower = np.concatenate([np.zeros_like(most), low, -high]).ravel().clip(min=0)
        upper = np.concatenate([most, high, -low]).ravel().clip(min=0)
        row_upper = np.concatenate([np.zeros(low.size), scaled.lane_values("max_total_order")])
        self._model = highs.load(
            matrix, costs, (lower, upper), (np.zeros_like(row_upper), row_upper)
        )
        self._balances = np.arange(low.size, dtype=np.int32)

    def costs(self, draws: dynamics.Realizations) -> Array:
        """NaN for a run in which no plan keeps the limits."""
        costs = np.array([self._solve(flow) for flow in self._flows(draws)])
        return costs * self.chain.quantity_unit * self.chain.cost_unit

    def orders(self, draws: dynamics.Realizations) -> Array:
        """By lane, period and run."""
        orders = np.full((len(self.chain.lanes) * self.chain.horizon, draws.runs), np.nan)
        for run, flow in enumerate(self._flows(draws)):
            if not np.isnan(self._solve(flow)):
                orders[:, run] = self._model.getSolution().col_value[: len(orders)]
        return orders.reshape(-1, self.chain.horizon, draws.runs) * self.chain.quantity_unit

    def _flows(self, draws: dynamics.Realizations) -> Array:
        flows = dynamics.outside_flow(self.chain, draws).reshape(-1, draws.runs)
        return np.ascontiguousarray(flows.T) / self.chain.quantity_unit

    def _solve(self, flow: Array) -> float:
        self._model.changeRowsBounds(flow.size, self._balances, flow, flow)
        status = highs.run(self._model)
        if status == "failed":
            self._model.clearSolver()
            status = highs.run(self._model)
        if status == "failed":
            raise SolverError("HiGHS could not solve a utopian plan")
        return float(self._model.getObjectiveValue()) if status == "optimal" else np.nan
