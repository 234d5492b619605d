"""Play any rule against many runs at once."""

from dataclasses import dataclass

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.policies.rounding import Rounding
from robustock.policies.rule import AnyRule, started
from robustock.policies.sourcing import lane_room
from robustock.simulation.observer import Observer
from robustock.simulation.shipping import Rationing, Shipping


@dataclass(frozen=True)
class Paths:
    """By lane or node, period and run."""

    wanted: Array
    unrounded: Array  # cut to the lane's limits
    asked: Array  # and in lots
    orders: Array  # the same, unless others were placed
    stock: Array  # at the end of the period
    due: Array  # outside demand, in the period in which it leaves stock
    outflow: Array  # that demand and the customers' orders
    shipped: Array
    lost: Array
    found: Array | None  # what each count added to the stock
    advised: Array | None  # what a guarded rule's advisor proposed


def play(
    chain: Chain,
    rule: AnyRule,
    draws: dynamics.Realizations,
    shortage: Shortage = "borrow",
    counted: Array | None = None,
    placed: Array | None = None,
) -> Paths:
    """`counted` has the stocks that were found at the end of each period, or NaN.

    `placed` has the orders that were really placed, whatever the rule and the limits say, or NaN.
    """
    if shortage == "borrow":
        goods = Shipping(chain, draws)
    else:
        goods = Rationing(chain, draws, lose_sales=shortage == "lost_sales")
    observer = Observer(chain, draws, loses_sales=shortage == "lost_sales")
    player = started(rule, draws.runs)
    wanted, unrounded = np.empty((2, *goods.shipped.shape))
    rounding, asked = None, unrounded
    if chain.has_lots:
        rounding, asked = Rounding(chain, shortage, player), np.empty_like(wanted)
    orders = asked if placed is None else np.empty_like(wanted)
    stock = np.empty_like(goods.due)
    found = None if counted is None else np.zeros_like(stock)
    for now in range(chain.horizon):
        wanted[:, now] = player.orders(now, observer.seen)
        room = lane_room(chain, now, observer.seen)
        unrounded[:, now] = np.maximum(np.minimum(wanted[:, now], room), 0)
        if rounding:
            asked[:, now] = rounding(now, observer.seen, unrounded[:, now])
        if placed is not None:
            real = placed[:, now, None]
            orders[:, now] = np.where(np.isnan(real), asked[:, now], real)
        goods.place(now, orders[:, now])
        goods.move(now)
        if counted is not None and found is not None:
            found[:, now] = goods.count(counted[:, now])
        stock[:, now] = goods.stock
        observer.close_period(now, orders[:, now], goods)
    outflow, advised = goods.due + goods.asked, getattr(player, "advised", None)
    return Paths(
        wanted,
        unrounded,
        asked,
        orders,
        stock,
        goods.due,
        outflow,
        goods.shipped,
        goods.lost,
        found,
        advised,
    )


def unserved(chain: Chain, paths: Paths) -> Array:
    """Outside demand that was not served when due, by node with demand, period and run."""
    # What is short at the end of a period is shared among all that was due in it.
    served = list(chain.demands)
    due, outflow = paths.due[served], paths.outflow[served]
    late = (-paths.stock[served]).clip(0, outflow) * due / np.where(outflow > 0, outflow, 1)
    return np.maximum(late, paths.lost[served])


def node_orders(chain: Chain, by_lane: Array) -> Array:
    """Add up the lanes that supply each node."""
    totals = np.zeros((len(chain.nodes), *by_lane.shape[1:]))
    for lane, values in zip(chain.lanes, by_lane, strict=True):
        totals[lane.node] += values
    return totals


def costs(chain: Chain, paths: Paths) -> dict[str, Array]:
    """Each kind of cost, by node and run."""

    def total(rates: Array, amounts: Array) -> Array:
        return np.einsum("it,itr->ir", rates, amounts)

    return {
        "order": node_orders(chain, total(chain.lane_values("order_cost"), paths.orders)),
        "holding": total(chain.node_values("holding_cost"), paths.stock.clip(min=0)),
        "backlog": total(chain.node_values("backlog_cost"), paths.lost - paths.stock.clip(max=0)),
    }


def total_cost(chain: Chain, paths: Paths) -> Array:
    """By run."""
    return np.sum(list(costs(chain, paths).values()), axis=(0, 1))
