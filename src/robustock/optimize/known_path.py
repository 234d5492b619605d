"""This module builds the LP for one known path (eq. 2), in orders, stock on hand and backlog."""

import numpy as np
from scipy import sparse

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.linear import linear_chain
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage


class KnownPathProgram:
    """The rows are the stock balances, then each lane's total. All is in typical units.

    Without borrowing, the plan also chooses what each lane is owed and which sales are lost. So it
    may decide whom a short node serves, and no policy that keeps the limits costs less.
    """

    def __init__(self, chain: Chain, shortage: Shortage = "borrow") -> None:
        self.chain, self.shortage, scaled = chain, shortage, linear_chain(chain.normalized())
        self.cost_unit, self.sunk_cost = chain.quantity_unit * chain.cost_unit, scaled.sunk_cost
        difference = dynamics.stock_difference(scaled)
        blocks = [
            [-dynamics.order_flow(scaled), difference, -difference],
            [dynamics.lane_totals(scaled), None, None],
        ]
        low, high = scaled.node_values("min_stock"), scaled.node_values("max_stock")
        most = scaled.lane_values("max_order")
        holding, backlog = (scaled.node_values(key) for key in ("holding_cost", "backlog_cost"))
        costs = [scaled.lane_values("order_cost"), holding, backlog]
        lower, upper = [np.zeros_like(most), low, -high], [most, high, -low]
        if shortage != "borrow":
            blocks = _without_borrowing(chain, blocks)
            can_wait = np.array([[lane.supplier is not None] for lane in chain.lanes])
            costs += [_holding_up(chain) / chain.cost_unit, backlog]
            lower += [np.zeros_like(most), np.zeros_like(low)]
            upper += [np.where(can_wait, np.inf, np.zeros_like(most)), np.full_like(low, np.inf)]
            waiting = holding[list(chain.parts)]
            costs, lower = [*costs, waiting], [*lower, np.zeros_like(waiting)]
            upper.append(np.full_like(waiting, np.inf))
        self.matrix, self.costs = sparse.block_array(blocks, format="csr"), np.vstack(costs).ravel()
        self.lower, self.upper = (np.vstack(each).ravel().clip(min=0) for each in (lower, upper))
        self._totals = scaled.lane_values("max_total_order")

    def row_bounds(self, draws: dynamics.Realizations) -> tuple[Array, Array]:
        """Return the lower and the upper bounds, by run and row."""
        chain, unit = self.chain, self.chain.quantity_unit
        flows = dynamics.outside_flow(chain, draws).reshape(-1, draws.runs).T / unit
        totals = np.tile(self._totals, (draws.runs, 1))
        lower, upper = np.hstack([flows, np.zeros_like(totals)]), np.hstack([flows, totals])
        if self.shortage == "borrow":
            return lower, upper
        due = dynamics.demand_due(chain, draws.demand)
        waiting, lost = (0 * due, due) if self.shortage == "lost_sales" else (due, 0 * due)
        waiting[:, 0] -= draws.initial_stock.clip(max=0)
        zeros = np.zeros((len(chain.lanes) + len(chain.nodes), *due.shape[1:]))
        least = -np.vstack([zeros, waiting, lost]).reshape(-1, draws.runs).T / unit
        return np.hstack([lower, least]), np.hstack([upper, np.full_like(least, np.inf)])


def _holding_up(chain: Chain) -> Array:
    """Return, by lane and period, what a piece pays more in transit if it leaves a period later."""
    rates = chain.lane_values("transit_holding_cost")
    lanes = zip(chain.lanes, rates, strict=True)
    return np.array([dynamics.delay(chain.horizon, k.lead_time).T @ own - own for k, own in lanes])


def _without_borrowing(chain: Chain, blocks: list[list[sparse.csr_array]]) -> list[list[object]]:
    """Add columns for what each lane is owed and for lost sales, and the rows that bound them.

    A part can be on hand and owed at once, while it waits for the others of its assembly. The last
    columns hold such pieces, which count in neither the stock nor the backlog.
    """
    n, nodes = chain.horizon, sparse.eye_array(len(chain.nodes), format="csc")
    arriving, owing, due = [], [], []
    for lane in chain.lanes:
        taken = np.zeros((len(chain.nodes), 1))
        for source, pieces in lane.takes:
            taken[source] = pieces
        arriving.append(sparse.kron(nodes[:, [lane.node]], dynamics.delay(n, lane.lead_time)))
        owing.append(sparse.kron(sparse.csc_array(taken), sparse.eye_array(n)))
        due.append(dynamics.delay(n, chain.departure_delay(lane)))
    held_up, owed = dynamics.differences(len(chain.lanes), n), sparse.hstack(owing)
    each, change = sparse.eye_array(len(chain.nodes) * n), dynamics.stock_difference(chain)
    parts = sparse.kron(nodes[:, list(chain.parts)], sparse.eye_array(n), format="csr")
    return [
        [*blocks[0], sparse.hstack(arriving) @ held_up, -each, None],
        [*blocks[1], None, None, None],
        [sparse.block_diag(due), None, None, -held_up, None, None],  # no shipment is negative
        [None, None, each, -owed, None, parts],  # nor is what outside customers wait for
        [None, None, -change, change @ owed, None, -change @ parts],  # it grows by their demand
        [None, None, None, None, -each, None],  # at most, and no more is lost than that demand
    ]
