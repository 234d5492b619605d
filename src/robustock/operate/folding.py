"""Planning anew from today's stock and pipeline (a folding horizon)."""

from dataclasses import dataclass, replace

import numpy as np

from robustock.arrays import Array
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
    """One run at the start of a period."""

    period: int
    stock: Array  # node
    arriving: Array  # node, period of the whole horizon
    leaving: Array  # the same, for customers' orders that have been placed
    ordered: Array  # lane: all orders so far
    deviations: Array  # zero where not yet seen

    @classmethod
    def of(cls, chain: Chain, period: int, seen: Seen, run: int = 0) -> "Situation":
        orders = np.zeros((len(chain.lanes), chain.horizon))
        orders[:, :period] = np.diff(seen.ordered[:, : period + 1, run])
        flow, shape = dynamics.order_flow(chain), (len(chain.nodes), chain.horizon)
        arriving = dynamics.in_transit(chain) + (flow.maximum(0) @ orders.ravel()).reshape(shape)
        leaving = -(flow.minimum(0) @ orders.ravel()).reshape(shape)
        stock = seen.stock[:, period, run]
        # What a rationing supplier has held up is still to come.
        late = seen.purified[:, period, run] + (arriving - leaving)[:, :period].sum(axis=1) - stock
        for node in np.flatnonzero(late > 1e-9 * chain.node_units).tolist():
            lanes = (chain.lanes[lane] for lane in chain.lanes_into(node))
            lead = max((lane.lead_time for lane in lanes if lane.supplier is not None), default=0)
            arriving[node, period + lead : period + lead + 1] += late[node]
        known = seen.demand_deviations[:, run]
        return cls(period, stock, arriving, leaving, seen.ordered[:, period, run], known)


def remaining_chain(chain: Chain, now: Situation, periods: slice) -> Chain:
    """The chain for these periods, with the forecast updated by the shocks seen so far.

    Its demand is by the period in which it leaves stock, since some that is due may already have
    occurred unseen. So the delays of demand go, and manufacturing delays move to the lanes.
    """
    uncertainty = Uncertainty(chain)
    deviations = np.where(uncertainty.seen_from > now.period, uncertainty.lean, now.deviations)
    expected = uncertainty.realize(deviations[:, None]).demand
    due = dynamics.demand_due(chain, expected)[:, periods, 0].clip(min=0)
    horizon, nodes = due.shape[1], []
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
    dates = chain.dates[periods]
    return replace(chain, horizon=horizon, nodes=tuple(nodes), lanes=lanes, dates=dates)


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
    """A policy from today on. Stock limits that cannot be kept are lifted, with a message."""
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
    """A new plan's orders for today, before and after rounding."""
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
    """Solves again in each period and run, and places only the new plan's first orders."""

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
