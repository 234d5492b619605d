"""This module checks prices by playing their responses.

It shares no code with the program that found them.
"""

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage, never_short
from robustock.chain.uncertainty import Uncertainty
from robustock.engine.costs import costs
from robustock.engine.step import State, step
from robustock.engine.terms import Terms
from robustock.policies.certificate import TOLERANCE
from robustock.policies.guard.prices import Prices

_CELLS_AT_ONCE = 2_000_000


def price_faults(chain: Chain, shortage: Shortage, prices: Prices) -> list[str]:
    """Return every way in which a price is not proven. `chain` is a `guarded_chain`."""
    uncertainty, n = Uncertainty(chain), chain.horizon
    placed, faults = prices.responses.tocoo(), {}
    (lane, period), value = np.divmod(placed.row, n), placed.col % uncertainty.size
    is_loss, (most, most_in_all) = chain.loses_sales[lane], chain.order_limits
    is_limited = np.isfinite(most[lane, period]) | np.isfinite(most_in_all[lane])
    faults["orders less than nothing"] = placed.data < 0
    faults["orders before its excess is seen"] = period < uncertainty.usable_from(value, lane)
    faults["orders on a lane with a limit"] = is_limited & ~is_loss
    missing = [uncertainty.size + lane.node for lane in chain.lanes if lane.is_lost_sales]
    faults["takes a backlog at the start for lost sales"] = np.isfinite(prices.amounts[missing])
    found = {fault for fault, happened in faults.items() if happened.any()}

    size = max(1, _CELLS_AT_ONCE // (n * (len(chain.nodes) + len(chain.lanes))))
    for start in range(0, prices.amounts.size, size):
        columns = np.arange(start, min(start + size, prices.amounts.size))
        orders = prices.responses[:, columns].toarray().reshape(len(chain.lanes), n, -1)
        deviations = np.zeros((uncertainty.size, columns.size))
        side, values = np.divmod(columns, uncertainty.size)
        deviations[values, np.arange(columns.size)] = 1 - 2 * side
        cost, stock = _played(uncertainty, orders, deviations)
        amounts = prices.amounts[columns]
        if not np.all(cost <= amounts + TOLERANCE * (np.abs(cost) + chain.cost_unit)):
            found.add("costs more than its price")
        if np.any(stock[never_short(chain, shortage)][..., np.isfinite(amounts)] < -TOLERANCE):
            found.add("leaves a node short that may not borrow")
    return [f"a response {fault}" for fault in sorted(found)]


def _played(uncertainty: Uncertainty, orders: Array, deviations: Array) -> tuple[Array, Array]:
    """Return the cost and the stocks of these orders, if the deviations are all that happens."""
    chain, terms = uncertainty.chain, Terms([uncertainty.chain])
    initial, shocks = deviations[uncertainty.is_stock], deviations[uncertainty.is_demand]
    demand = shocks.reshape(len(chain.demands), chain.horizon, deviations.shape[1])
    for series, model in zip(demand, chain.demands.values(), strict=True):
        series[:] = dynamics.shock_response(model) @ series
    due, state = dynamics.demand_due(chain, demand), State.start(terms, initial)
    stock = np.empty_like(due)
    for period in range(chain.horizon):
        state, _ = step(terms, state, orders[:, period], due[:, period])
        stock[:, period] = state.stock
    cost = np.sum(list(costs(terms, orders, stock, np.zeros_like(stock)).values()), axis=(0, 1))
    return cost, stock
