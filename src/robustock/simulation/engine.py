"""Play any rule against many runs at once."""

from dataclasses import dataclass

import numpy as np

from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.files.schema import Array
from robustock.policies.rule import Rule, Seen


@dataclass(frozen=True)
class Paths:
    """By lane or node, period and run."""

    wanted: Array
    orders: Array
    stock: Array  # at the end of the period
    due: Array  # outside demand, in the period in which it leaves stock
    outflow: Array  # that demand and the customers' orders


def play(chain: Chain, rule: Rule, draws: dynamics.Realizations) -> Paths:
    n, runs = chain.horizon, draws.runs
    uncertainty = Uncertainty(chain)
    deviations = uncertainty.deviations(draws)
    due = dynamics.demand_due(chain, draws.demand)
    outflow = due.copy()
    inflow = np.repeat(dynamics.in_transit(chain)[:, :, None], runs, axis=2)
    max_order = chain.lane_values("max_order")
    max_total = chain.lane_values("max_total_order")[:, None]
    wanted, orders = np.empty((2, len(chain.lanes), n, runs))
    stock, purified, left = np.zeros((3, len(chain.nodes), n + 1, runs))
    ordered = np.zeros((len(chain.lanes), n + 1, runs))
    seen = Seen(np.zeros_like(deviations), stock, purified, left, ordered)
    seen.stock[:, 0] = seen.purified[:, 0] = seen.outflow[:, 0] = draws.initial_stock

    for now in range(n):
        revealed = np.flatnonzero(uncertainty.seen_from == now)
        seen.deviations[revealed] = deviations[revealed]
        wanted[:, now] = rule.orders(now, seen)
        room = np.minimum(max_order[:, now, None], max_total - seen.ordered[:, now])
        orders[:, now] = np.maximum(np.minimum(wanted[:, now], room), 0)
        for lane, amount in zip(chain.lanes, orders[:, now], strict=True):
            leaves = now + chain.departure_delay(lane)
            if lane.supplier is not None and leaves < n:
                outflow[lane.supplier, leaves] += amount
            if leaves + lane.lead_time < n:
                inflow[lane.node, leaves + lane.lead_time] += amount
        seen.stock[:, now + 1] = seen.stock[:, now] + inflow[:, now] - outflow[:, now]
        seen.purified[:, now + 1] = seen.purified[:, now] - due[:, now]
        seen.outflow[:, now + 1] = outflow[:, now]
        seen.ordered[:, now + 1] = seen.ordered[:, now] + orders[:, now]
    return Paths(wanted, orders, seen.stock[:, 1:], due, outflow)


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
        "backlog": total(chain.node_values("backlog_cost"), (-paths.stock).clip(min=0)),
    }


def total_cost(chain: Chain, paths: Paths) -> Array:
    """By run."""
    return np.sum(list(costs(chain, paths).values()), axis=(0, 1))
