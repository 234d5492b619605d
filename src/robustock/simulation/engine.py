"""Play any rule against many runs at once."""

from dataclasses import dataclass

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.policies.rule import AnyRule, started
from robustock.policies.sourcing import lane_room
from robustock.simulation.observer import Observer
from robustock.simulation.shipping import Rationing, Shipping


@dataclass(frozen=True)
class Paths:
    """By lane or node, period and run."""

    wanted: Array
    orders: Array
    stock: Array  # at the end of the period
    due: Array  # outside demand, in the period in which it leaves stock
    outflow: Array  # that demand and the customers' orders
    shipped: Array
    lost: Array
    found: Array  # by node and run: what all counts together added to the stock
    advised: Array | None  # what a guarded rule's advisor proposed


def play(
    chain: Chain,
    rule: AnyRule,
    draws: dynamics.Realizations,
    shortage: Shortage = "borrow",
    counted: Array | None = None,
) -> Paths:
    """`counted` has the stocks that were found at the end of each period, or NaN."""
    if shortage == "borrow":
        goods = Shipping(chain, draws)
    else:
        goods = Rationing(chain, draws, lose_sales=shortage == "lost_sales")
    observer = Observer(chain, draws, loses_sales=shortage == "lost_sales")
    player = started(rule, draws.runs)
    wanted, orders = np.empty((2, *goods.shipped.shape))
    stock = np.empty_like(goods.due)
    for now in range(chain.horizon):
        wanted[:, now] = player.orders(now, observer.seen)
        room = lane_room(chain, now, observer.seen)
        orders[:, now] = np.maximum(np.minimum(wanted[:, now], room), 0)
        goods.place(now, orders[:, now])
        goods.move(now)
        if counted is not None:
            goods.count(counted[:, now])
        stock[:, now] = goods.stock
        observer.close_period(now, orders[:, now], goods)
    outflow, advised = goods.due + goods.asked, getattr(player, "advised", None)
    return Paths(
        wanted, orders, stock, goods.due, outflow, goods.shipped, goods.lost, goods.found, advised
    )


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
