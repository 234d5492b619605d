"""The LP for one known path (eq. 2), in orders, stock on hand and backlog."""

import numpy as np
from scipy import sparse

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain


class KnownPathProgram:
    """The rows are the stock balances, then each lane's total. All is in typical units."""

    def __init__(self, chain: Chain) -> None:
        self.chain, scaled = chain, chain.normalized()
        self.cost_unit = chain.quantity_unit * chain.cost_unit
        difference = dynamics.stock_difference(scaled)
        self.matrix = sparse.block_array(
            [
                [-dynamics.order_flow(scaled), difference, -difference],
                [dynamics.lane_totals(scaled), None, None],
            ],
            format="csr",
        )
        low, high = scaled.node_values("min_stock"), scaled.node_values("max_stock")
        most = scaled.lane_values("max_order")
        rates = [scaled.node_values(key) for key in ("holding_cost", "backlog_cost")]
        self.costs = np.concatenate([scaled.lane_values("order_cost"), *rates]).ravel()
        self.lower = np.concatenate([np.zeros_like(most), low, -high]).ravel().clip(min=0)
        self.upper = np.concatenate([most, high, -low]).ravel().clip(min=0)
        self._totals = scaled.lane_values("max_total_order")

    def row_bounds(self, draws: dynamics.Realizations) -> tuple[Array, Array]:
        """By run and row."""
        flows = dynamics.outside_flow(self.chain, draws).reshape(-1, draws.runs).T
        flows, totals = flows / self.chain.quantity_unit, np.tile(self._totals, (draws.runs, 1))
        return np.hstack([flows, np.zeros_like(totals)]), np.hstack([flows, totals])
