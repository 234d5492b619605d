"""This module finds the cheapest response to one piece of excess in each uncertain value, and its
price.

A response is found apart from the rule. One LP for both gives the test case the same ceiling, since
unbounded excess leaves a response no choice but to order 0 or more. Counting on demand never being
negative would let it order less, and lower the prices below the range. But the guard would then
have to keep room for that in every order.
"""

import numpy as np
from scipy import sparse

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage, guarded_chain, never_short
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import SolverError
from robustock.optimize import highs
from robustock.optimize.known_path import KnownPathProgram
from robustock.policies.guard.price_check import price_faults
from robustock.policies.guard.prices import Prices

# Shocks can fade to almost nothing, so HiGHS works to its least tolerance. Both are in pieces.
_DUST, _SHORT = 1e-10, 1e-7


def find_prices(chain: Chain, shortage: Shortage) -> Prices:
    """Find the prices.

    They depend on costs, delays and limits, but not on the normal range's width.
    """
    chain = guarded_chain(chain, shortage)
    program, size = _ResponseProgram(chain), Uncertainty(chain).size
    holding, backlog = chain.node_values("holding_cost"), chain.node_values("backlog_cost")
    order_costs, in_stock = chain.lane_values("order_cost").ravel(), never_short(chain, shortage)
    amounts, rows, pieces = [], [], []
    for column in range(2 * size):
        orders, stock = program.solve(column % size, 1 if column < size else -1)
        cost = order_costs @ orders + np.maximum(holding * stock, -backlog * stock).sum()
        amounts.append(np.inf if np.any(stock[in_stock] < -_SHORT) else max(cost, 0))
        rows.append(np.flatnonzero(orders))
        pieces.append(orders[rows[-1]])
    entries = np.concatenate(pieces), np.concatenate(rows), np.cumsum([0, *map(len, rows)])
    prices = Prices(sparse.csc_array(entries, shape=(orders.size, 2 * size)), np.array(amounts))
    # A stock that starts below zero is a backlog, which no lost sale can stand for.
    prices.amounts[[size + lane.node for lane in chain.lanes if lane.is_lost_sales]] = np.inf
    if faults := price_faults(chain, shortage, prices):
        raise SolverError(f"the prices of excess did not pass the check: {'; '.join(faults)}")
    return prices


class _ResponseProgram:
    """This is the LP for a known path, from empty stocks. Each solve starts from the basis of the
    last.

    Excess has no bound, so a response cannot use a lane that has a limit, and it moves no stock
    towards a limit. Where a node may not run short, it ends a shortage as early as it can.
    """

    def __init__(self, chain: Chain) -> None:
        self.chain, self.uncertainty = chain, Uncertainty(chain)
        self._flow, program = self.uncertainty.flow.tocsc(), KnownPathProgram(chain)
        most, most_in_all = chain.order_limits
        self._is_open = np.isinf(most) & (np.isinf(most_in_all) | chain.loses_sales)[:, None]
        floor, roof = chain.node_values("min_stock"), chain.node_values("max_stock")
        self._has_limit = np.isfinite(np.vstack([roof, floor]))
        # No way for one piece costs as much as all rates together, so the shortage comes first.
        costs = program.costs.copy()
        penalty = (np.abs(costs).sum() + 1) * chain.usage.max()
        costs[-floor.size :] += penalty * (floor >= 0).ravel()
        self._upper, self._change = np.zeros(costs.size), np.zeros(floor.size)
        bounds = (self._upper, self._upper), (self._change, self._change)
        self._model = highs.load(program.matrix[: floor.size], costs, *bounds)
        self._model.setOptionValue("primal_feasibility_tolerance", _DUST)
        self._order_flow = dynamics.order_flow(chain)

    def solve(self, value: int, sign: int) -> tuple[Array, Array]:
        """Return the orders for one piece of this value, and the stocks that follow from them."""
        chain, uncertainty = self.chain, self.uncertainty
        change, entries = np.zeros_like(self._change), slice(*self._flow.indptr[value : value + 2])
        change[self._flow.indices[entries]] = sign * self._flow.data[entries]
        unanswered = change.reshape(-1, chain.horizon).cumsum(axis=1)
        first = uncertainty.usable_from(np.array([value]), np.arange(len(chain.lanes)))
        is_usable = self._is_open & (np.arange(chain.horizon) >= first[:, None])
        most_stock = np.where(self._has_limit, np.vstack([unanswered, -unanswered]), np.inf)
        upper = np.vstack([np.where(is_usable, np.inf, 0), most_stock]).ravel().clip(min=0)

        columns = np.flatnonzero(upper != self._upper).astype(np.int32)
        self._model.changeColsBounds(columns.size, columns, np.zeros(columns.size), upper[columns])
        rows = np.flatnonzero(change != self._change).astype(np.int32)
        self._model.changeRowsBounds(rows.size, rows, change[rows], change[rows])
        self._upper, self._change = upper, change
        if highs.run_again(self._model) != "optimal":
            raise SolverError("HiGHS could not find a response to excess")
        orders = np.array(self._model.getSolution().col_value[: is_usable.size])
        orders = np.where(is_usable.ravel() & (orders > _DUST), orders, 0)
        moved = (self._order_flow @ orders).reshape(unanswered.shape).cumsum(axis=1)
        return orders, unanswered + moved
