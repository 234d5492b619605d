"""Play any rule against many runs at once."""

from dataclasses import dataclass

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.policies.rule import Rule
from robustock.simulation.observer import Observer
from robustock.simulation.shipping import Rationing, Shipping, Shortage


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


def play(
    chain: Chain, rule: Rule, draws: dynamics.Realizations, shortage: Shortage = "borrow"
) -> Paths:
    if shortage == "borrow":
        goods = Shipping(chain, draws)
    else:
        goods = Rationing(chain, draws, lose_sales=shortage == "lost_sales")
    observer = Observer(chain, draws)
    max_order, max_total = chain.lane_values("max_order"), chain.lane_values("max_total_order")
    wanted, orders = np.empty((2, *goods.shipped.shape))
    stock = np.empty_like(goods.due)
    for now in range(chain.horizon):
        wanted[:, now] = rule.orders(now, observer.seen)
        room = np.minimum(
            max_order[:, now, None], max_total[:, None] - observer.seen.ordered[:, now]
        )
        orders[:, now] = np.maximum(np.minimum(wanted[:, now], room), 0)
        goods.place(now, orders[:, now])
        goods.move(now)
        stock[:, now] = goods.stock
        sold = goods.due[:, now] - goods.lost[:, now]
        observer.close_period(now, orders[:, now], sold, goods.asked[:, now], goods.stock)
    return Paths(
        wanted, orders, stock, goods.due, goods.due + goods.asked, goods.shipped, goods.lost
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
