"""This module plans anew from today's stock and pipeline, which is known as a folding horizon."""

from dataclasses import dataclass, replace

import numpy as np

from robustock.arrays import Array, Mask
from robustock.chain import dynamics
from robustock.chain.fields import during
from robustock.chain.network import Chain, Demand, Records
from robustock.chain.uncertainty import Uncertainty
from robustock.methods.registry import find_policy
from robustock.policies.policy import Policy
from robustock.policies.rounding import Rounding
from robustock.policies.rule import Seen, started
from robustock.policies.settings import Settings
from robustock.simulation.observer import Observer
from robustock.simulation.play import play


@dataclass(frozen=True)
class Situation:
    """This is one run at the start of a period."""

    period: int
    stock: Array  # node
    arriving: Array  # node, period of the whole horizon
    leaving: Array  # the same, for customers' orders that have been placed
    ordered: Array  # lane: all orders so far
    deviations: Array  # zero where not yet seen
    on_the_way: Array  # lane, period of the whole horizon: what the orders so far have in transit

    @classmethod
    def of(cls, chain: Chain, period: int, seen: Seen, run: int = 0) -> "Situation":
        orders = np.zeros((len(chain.lanes), chain.horizon))
        orders[:, :period] = np.diff(seen.ordered[:, : period + 1, run])
        flow, shape = dynamics.order_flow(chain), (len(chain.nodes), chain.horizon)
        arriving = dynamics.in_transit(chain) + (flow.maximum(0) @ orders.ravel()).reshape(shape)
        leaving = -(flow.minimum(0) @ orders.ravel()).reshape(shape)
        stock, on_the_way = seen.stock[:, period, run], dynamics.still_in_transit(chain)
        for own, route, placed in zip(on_the_way, chain.lanes, orders, strict=True):
            if route.transit_holding_cost.any():
                for lag in range(chain.departure_delay(route), chain.arrival_delay(route)):
                    own += dynamics.delay(chain.horizon, lag) @ placed
        # What a rationing supplier has held up is still to come.
        late = seen.purified[:, period, run] + (arriving - leaving)[:, :period].sum(axis=1) - stock
        for node in np.flatnonzero(late > 1e-9 * chain.node_units).tolist():
            lanes = (chain.lanes[lane] for lane in chain.lanes_into(node))
            lead = max((lane.lead_time for lane in lanes if lane.supplier is not None), default=0)
            arriving[node, period + lead : period + lead + 1] += late[node]
            for lane in chain.lanes_into(node)[:1]:
                on_the_way[lane, period : period + lead] += late[node]
        # What a random lane has brought early is in the stock already.
        for node in {chain.lanes[lane].node for lane in chain.random_lanes}:
            to_come = arriving[node, period:].cumsum() + min(late[node], 0)
            arriving[node, period:] = np.diff(to_come.clip(min=0), prepend=0)
        known, ordered = seen.demand_deviations[:, run], seen.ordered[:, period, run]
        return cls(period, stock, arriving, leaving, ordered, known, on_the_way)

    def with_pipeline(self, chain: Chain, nodes: Mask, stated: Array) -> "Situation":
        """Replace what is coming to these nodes by the `stated` arrivals, by node and period.

        These name no lane, so they are taken to be on the one that is dearest in transit.
        """
        on_the_way, rates = self.on_the_way.copy(), chain.lane_values("transit_holding_cost")
        for node in np.flatnonzero(nodes).tolist():
            if lanes := chain.lanes_into(node):
                on_the_way[lanes] = 0
                dearest = lanes[rates[lanes, self.period :].sum(axis=1).argmax()]
                on_the_way[dearest] = stated[node].sum() - stated[node].cumsum()
        arriving = np.where(nodes[:, None], stated, self.arriving)
        return replace(self, arriving=arriving, on_the_way=on_the_way)


def remaining_chain(chain: Chain, now: Situation, periods: slice) -> Chain:
    """Return the chain for these periods, with the forecast updated by the shocks seen so far.

    Its demand is by the period in which it leaves stock, since some that is due may already have
    occurred unseen. So the delays of demand go, and manufacturing delays move to the lanes.
    """
    uncertainty = Uncertainty(chain)
    deviations = np.where(uncertainty.seen_from > now.period, uncertainty.lean, now.deviations)
    expected = uncertainty.realize(deviations[:, None]).demand
    due = dynamics.demand_due(chain, expected)[:, periods, 0].clip(min=0)
    horizon, nodes = due.shape[1], []
    reaches_end = periods.indices(chain.horizon)[1] == chain.horizon
    for index, node in enumerate(chain.nodes):
        demand = node.demand
        if demand:
            demand = _remaining_demand(demand, chain.demand_delay(index), due[index], periods)
        nodes.append(
            replace(
                during(node, periods),
                stock_low=now.stock[index],
                stock_high=now.stock[index],
                manufacturing_delay=0,
                demand=demand,
                records=Records(),
                salvage_value=node.salvage_value * reaches_end,
                scheduled=tuple((now.arriving - now.leaving)[index, periods]),
            )
        )
    lanes = tuple(
        replace(
            during(lane, periods),
            info_delay=chain.departure_delay(lane),
            max_total_order=max(lane.max_total_order - ordered, 0.0),
            in_transit=(),
        )
        for lane, ordered in zip(chain.lanes, now.ordered, strict=True)
    )
    under_way = float(
        (chain.lane_values("transit_holding_cost") * now.on_the_way)[:, periods].sum()
    )
    rest = replace(chain, horizon=horizon, nodes=tuple(nodes), lanes=lanes)
    return replace(rest, dates=chain.dates[periods], sunk_cost=under_way)


def _remaining_demand(demand: Demand, delay: int, mean: Array, periods: slice) -> Demand:
    late = dynamics.delay(demand.low.size, delay)
    below, above, std = (
        (late @ each)[periods]
        for each in (demand.radius + demand.lean, demand.radius - demand.lean, demand.std)
    )
    below, carryover = np.minimum(below, mean), demand.carryover[: mean.size - 1]
    if demand.mean is None and demand.distribution is None:
        return Demand(mean - below, mean + below, 0, carryover, std)
    low, high, std = mean - below, mean + above, std * (mean > 0)
    return Demand(low, high, 0, carryover, std, mean=mean, distribution=demand.distribution)


def replan(chain: Chain, settings: Settings, now: Situation, lookahead: int | None) -> Policy:
    """Return a policy from today on.

    Stock limits that cannot be kept are lifted, with a message.
    """
    periods = slice(now.period, now.period + (lookahead or chain.horizon))
    rest = remaining_chain(chain, now, periods)
    settings = settings.during(periods, chain.horizon)
    policy = find_policy(rest, settings)
    if policy.status != "infeasible":
        return policy
    unlimited = np.full(rest.horizon, np.inf)
    nodes = tuple(replace(node, min_stock=-unlimited, max_stock=unlimited) for node in rest.nodes)
    relaxed = find_policy(replace(rest, nodes=nodes), settings)
    how = "without stock limits"
    if relaxed.status == "infeasible" and settings.shortage != "borrow":
        relaxed = find_policy(relaxed.chain, settings.model_copy(update={"shortage": "borrow"}))
        relaxed, how = replace(relaxed, guaranteed_cost=None), "as if a short node could borrow"
    if relaxed.rule is None:
        return policy
    return replace(relaxed, message=f"planned {how}, since {policy.message}")


def first_orders(chain: Chain, now: Situation, plan: Policy) -> tuple[Array, Array]:
    """Return a new plan's orders for today, before and after rounding."""
    rule, shortage = plan.require_rule(), plan.settings.shortage
    orders = play(plan.chain, rule, dynamics.expected(plan.chain), shortage).unrounded[:, 0]
    if not chain.has_lots:
        return orders[:, 0], orders[:, 0]
    # A lot may outlast the lookahead, and still pay before the horizon ends.
    rest = remaining_chain(chain, now, slice(now.period, None))
    seen = Observer(rest, dynamics.expected(rest), loses_sales=False).seen
    return orders[:, 0], Rounding(rest, shortage, started(rule, 1))(0, seen, orders)[:, 0]


@dataclass(frozen=True, eq=False)
class FoldingRule:
    """This solves again in each period and run, and places only the new plan's first orders."""

    chain: Chain
    settings: Settings
    lookahead: int
    sees_rounding = True

    def orders(self, period: int, seen: Seen) -> Array:
        by_run = []
        for run in range(seen.stock.shape[-1]):
            now = Situation.of(self.chain, period, seen, run)
            plan = replan(self.chain, self.settings, now, self.lookahead)
            by_run.append(first_orders(self.chain, now, plan)[1])
        return np.column_stack(by_run)
