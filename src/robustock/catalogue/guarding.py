"""Today's orders of one item, held to a ceiling on the cost of the periods ahead."""

from dataclasses import replace
from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.catalogue.item import Item, Position
from robustock.catalogue.prospects import Prospects
from robustock.catalogue.rule import available
from robustock.chain import dynamics
from robustock.chain.file import parse_chain
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.optimize.solve import solve_robust
from robustock.policies.guard.rule import GuardedRule
from robustock.policies.lots import lot_above, lot_below
from robustock.policies.rule import Script
from robustock.policies.settings import Settings
from robustock.simulation.observer import Observer

WIDTH = 2.0  # of the normal range
_SECONDS = 60  # for one item; the best rule found by then will do
SLACK = 0.1  # by which the ceiling may exceed the best guarantee of an affine rule


def look_ahead(item: Item) -> int:
    """As long again after today's orders are sold, so that the end does not lower them."""
    return 2 * item.reach


def guard(
    item: Item, prospects: Prospects, now: Position, advised: Array
) -> tuple[Array, float | None]:
    """The first trial's orders, and their ceiling if later orders may have any size."""
    chain = _chain(item, prospects, now)
    shortage: Shortage = "lost_sales" if item.loses_sales else "ration"
    settings = Settings(refine=False, shortage=shortage, time_limit=_SECONDS)
    policy = solve_robust(chain, settings)
    if policy.guaranteed_cost is None:
        return advised, None
    numbers = [int(chain.names[lane.node]) for lane in chain.lanes]
    rule = GuardedRule(
        chain, policy.require_affine_rule(), Script(np.zeros(0)), 0, settings.shortage
    )

    def steered(orders: Array, allowed: float) -> tuple[Array, float]:
        player = replace(
            rule, advisor=Script(orders[numbers, None, None]), guarantee=allowed
        ).start(1)
        seen = Observer(chain, dynamics.expected(chain), loses_sales=item.loses_sales).seen
        return player.orders(0, seen)[np.argsort(numbers), 0], float(player.ceiling[0])

    orders, ceiling = steered(advised, (1 + SLACK) * policy.guaranteed_cost)
    if np.allclose(orders, advised):
        return advised, ceiling
    orders = _legal(item, prospects, now, orders, advised)
    kept, ceiling = steered(orders, np.inf)
    return orders, ceiling if np.allclose(kept, orders) else None


def _legal(item: Item, prospects: Prospects, now: Position, orders: Array, advised: Array) -> Array:
    """The nearest lots, within each limit and what each supplier has."""
    legal = np.where(np.isclose(orders, advised), advised, orders)[:, None]
    for index, (place, source) in enumerate(zip(item.places, item.sources, strict=True)):
        lots, own = (place.order_multiple, place.min_order), legal[index]
        below, above = lot_below(own, *lots), lot_above(own, *lots)
        most = np.array([place.max_order])
        if source is not None:
            taken = sum(legal[other] for other in item.customers[source] if other < index)
            most = np.minimum(most, available(item, source, prospects, now, legal)[:1] - taken)
        legal[index] = lot_below(
            np.minimum(np.where(own - below < above - own, below, above), most), *lots
        )
    return legal[:, 0]


def _chain(item: Item, prospects: Prospects, now: Position) -> Chain:
    """Its nodes are numbered. It has no prices, which would make its last periods buy nothing."""
    horizon, nodes = look_ahead(item), {}
    for index, (place, source) in enumerate(zip(item.places, item.sources, strict=True)):
        is_due = (np.arange(horizon) - now.waiting[index]) % place.review_period == 0
        shortage = item.shortage_costs[index]
        if place.fill_rate:  # the cost at which a newsvendor would be in stock so often
            shortage = (place.holding_cost or 1) * place.fill_rate / (1 - place.fill_rate)
        node: dict[str, Any] = {
            "supplier": None if source is None else str(source),
            "lead_time": place.lead_time,
            "holding_cost": place.holding_cost or 1.0 * item.has_target,
            "backlog_cost": shortage,
            "initial_stock": now.stock[index, 0],
            "in_transit": now.arriving[index, 0, :horizon].tolist(),
            "max_order": np.where(is_due, place.max_order, 0),
        }
        if place.series:
            own = prospects[place.series]
            low, high, mean = (each[:horizon] for each in (*own.range(WIDTH), own.mean))
            node["demand"] = {"low": low, "high": high, "mean": mean}
        nodes[str(index)] = node
    return parse_chain({"horizon": horizon, "nodes": nodes})
