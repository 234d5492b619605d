"""This module holds today's orders of one item to a ceiling on the cost of the periods ahead."""

from dataclasses import replace
from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.file import parse_chain
from robustock.chain.network import Chain
from robustock.chain.shortage import guarded_chain
from robustock.engine.lots import cheaper_lot
from robustock.engine.step import State
from robustock.errors import RobustockError
from robustock.optimize.solve import solve_robust
from robustock.policies.guard.prices import Prices
from robustock.policies.guard.rule import GuardedRule
from robustock.policies.projected.allocation import within_supply
from robustock.policies.projected.batch import Batch, Demand
from robustock.policies.rule import Script
from robustock.policies.settings import Settings
from robustock.simulation.observer import Observer

_WIDTH = 2.0  # of the normal range
_SECONDS = 60  # for one item; the best rule found by then will do
_SLACK = 0.1  # by which the ceiling may exceed the best guarantee of an affine rule


def guard(
    batch: Batch, member: int, state: State, demands: dict[int, Demand], period: int, advised: Array
) -> tuple[Array, float | None]:
    """Return one member's orders, and their ceiling if later orders may have any size."""
    chain, shortage = _chain(batch, member, state, demands, period), batch.shape.shortage
    policy = solve_robust(chain, Settings(refine=False, shortage=shortage, time_limit=_SECONDS))
    own = advised[:, member]
    if policy.guaranteed_cost is None:
        return own, None
    numbers = [int(chain.names[lane.node]) for lane in chain.lanes]
    prices = Prices.unknown(guarded_chain(chain, shortage))  # only the first period is played
    fallback = policy.require_affine_rule()
    rule = GuardedRule(chain, fallback, Script(np.zeros(0)), 0, shortage, prices)

    def guarded(orders: Array, allowed: float) -> tuple[Array, float]:
        advisor = Script(orders[numbers, None, None])
        player = replace(rule, advisor=advisor, guarantee=allowed).start(1)
        seen = Observer(chain, dynamics.expected(chain), loses_sales=batch.shape.loses_sales).seen
        return player.orders(0, seen)[np.argsort(numbers), 0], float(player.ceiling[0])

    orders, ceiling = guarded(own, (1 + _SLACK) * policy.guaranteed_cost)
    if np.allclose(orders, own):
        return own, ceiling
    changed = advised.copy()
    changed[:, member] = np.where(np.isclose(orders, own), own, orders)
    orders = _in_lots(batch, state, demands, changed)[:, member]
    kept, ceiling = guarded(orders, np.inf)
    return orders, ceiling if np.allclose(kept, orders) else None


def _in_lots(batch: Batch, state: State, demands: dict[int, Demand], wanted: Array) -> Array:
    """Take the nearest lots that are within each limit and within what each supplier has."""
    nearest = batch.terms.lots.around(wanted, batch.terms.lane_values("max_order")[:, 0])
    orders = cheaper_lot(*nearest, lambda order: abs(order - wanted))
    return within_supply(batch, state, demands, orders)


def _chain(
    batch: Batch, member: int, state: State, demands: dict[int, Demand], period: int
) -> Chain:
    """Describe the member's coming periods, with numbers for the names of its nodes.

    They last as long again after today's orders are sold, so that their end does not lower those.
    """
    item = batch.items[member // len(batch.settings)]
    horizon, nodes = 2 * item.reach, {}
    for index, (node, lane) in enumerate(zip(item.net_chain.nodes, item.chain.lanes, strict=True)):
        if index in state.expiring and np.ptp(state.lasting(index, horizon + 1)[:, member]):
            raise RobustockError("some of its stock expires within the look-ahead")
        is_review = np.isin(np.arange(horizon), item.reviews(index, period, horizon))
        holding, shortage = node.holding_cost[0], node.backlog_cost[0]
        if node.fill_rate:  # the cost at which a newsvendor would be in stock so often
            shortage = (holding or 1) * node.fill_rate / (1 - node.fill_rate)
        keys: dict[str, Any] = {
            "supplier": None if lane.supplier is None else str(lane.supplier),
            "lead_time": lane.lead_time,
            "holding_cost": holding,
            "backlog_cost": shortage,
            "initial_stock": state.stock[index, member],
            "in_transit": batch.arriving(state, index, horizon)[:, member].tolist(),
            "max_order": np.where(is_review, lane.max_order, 0),
        }
        if lane.components:
            keys |= {"supplier": None, "components": {str(k): n for k, n in lane.components}}
        if demand := demands.get(index):
            own = demand.predictions[demand.members[member]]
            low, high, mean = (each[:horizon] for each in (*own.interval(_WIDTH), own.expected))
            keys["demand"] = {"low": low, "high": high, "mean": mean}
        nodes[str(index)] = keys
    return parse_chain({"horizon": horizon, "nodes": nodes})
