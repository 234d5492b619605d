"""This module finds the best plan of a single node for a known path, with fixed costs (Wagner and
Whitin 1958).

Some best plan has, at any time, received either nothing or just as much as brings the stock of one
period to zero or to a limit. So a dynamic program over these totals is exact, also with backlog,
goods in transit and several suppliers.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from robustock.arrays import Array, Indices
from robustock.chain import dynamics
from robustock.chain.linear import linear_chain
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage


class LotPlan(NamedTuple):
    costs: Array  # by run; infinite if no plan keeps the stock limits
    orders: Array | None  # by lane, period and run


def can_size_lots(chain: Chain) -> bool:
    """Say whether `size_lots` keeps all limits. It knows no capacity other than a closed period."""
    most, most_in_all = chain.order_limits
    has_capacity = np.isfinite(most[most > 0]).any() or np.isfinite(most_in_all).any()
    return len(chain.nodes) == 1 and not has_capacity


def hindsight_lots(chain: Chain, draws: dynamics.Realizations, shortage: Shortage) -> Array:
    """Return a cost for each run that no plan of a single node can beat."""
    chain, zeros = linear_chain(chain), np.zeros(chain.horizon)
    node, is_covered = chain.nodes[0], np.ones(draws.runs, dtype=bool)
    if shortage == "lost_sales":
        # They are bought like goods. That cannot stand for a backlog, and must not earn salvage.
        is_covered = draws.initial_stock[0] >= 0
        is_covered &= (node.backlog_cost + node.holding_cost[::-1].cumsum()[::-1]).min() >= 0
        terms: dict[str, Any] = {"fixed_cost": zeros, "max_order": zeros + np.inf, "in_transit": ()}
        loss = replace(
            chain.lanes[0], order_cost=node.backlog_cost, lead_time=0, info_delay=0, **terms
        )
        node = replace(node, min_stock=node.min_stock.clip(min=0))
        chain = replace(chain, nodes=(node,), lanes=(*chain.lanes, loss))
    costs = size_lots(chain, draws).costs
    return np.where(is_covered & np.isfinite(costs), costs, -np.inf)


def size_lots(chain: Chain, draws: dynamics.Realizations, *, with_orders: bool = False) -> LotPlan:
    """Return each run's best plan, without capacities. The chain is a linear one of one node."""
    (node,), n = chain.nodes, chain.horizon
    needed = -dynamics.outside_flow(chain, draws)[0].cumsum(axis=0)
    marks = np.array([np.zeros(n), node.min_stock, node.max_stock])
    totals = (needed + marks[:, :, None])[np.isfinite(marks)].clip(min=0)
    totals = np.sort(np.vstack([np.zeros(draws.runs), totals]), axis=0)
    costs, noise = np.where(totals > 0, np.inf, chain.sunk_cost), 1e-9 * chain.quantity_unit
    steps = []
    for period in range(n):
        for index, lane in enumerate(chain.lanes):
            if (placed := period - chain.arrival_delay(lane)) < 0 or not lane.max_order[placed]:
                continue
            bought = lane.order_cost[placed] * totals
            least = np.minimum.accumulate(costs - bought)
            ordering = least + bought + lane.fixed_cost[placed]
            if with_orders:
                steps.append((index, placed, _sources(costs - bought == least, ordering < costs)))
            costs = np.minimum(costs, ordering)
        stock = totals - needed[period]
        costs += np.where(stock > 0, node.holding_cost[period], -node.backlog_cost[period]) * stock
        low, high = node.min_stock[period] - noise, node.max_stock[period] + noise
        costs[(stock < low) | (stock > high)] = np.inf
    if not with_orders:
        return LotPlan(costs.min(axis=0), None)
    orders, runs = np.zeros((len(chain.lanes), n, draws.runs)), np.arange(draws.runs)
    after = costs.argmin(axis=0)
    for index, placed, sources in reversed(steps):
        before = sources[after, runs]
        orders[index, placed], after = totals[after, runs] - totals[before, runs], before
    return LotPlan(costs.min(axis=0), orders)


def _sources(is_cheapest: Array, orders: Array) -> Indices:
    """Return, by total and run, the total from which it is best reached."""
    own = np.arange(len(orders))[:, None]
    return np.where(orders, np.maximum.accumulate(np.where(is_cheapest, own, 0)), own)
