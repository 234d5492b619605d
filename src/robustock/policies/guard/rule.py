"""The guard places the advisor's orders, as far as a fallback plan keeps the promise.

A fallback plan covers the periods ahead, and its ceiling is the most that the whole horizon can
cost if it is followed. The first one is the affine rule. The ceiling of a kept plan never rises
inside the normal range, and outside it by at most the price of the excess. So whatever the advisor
proposes, some plan keeps the cost within the guarantee plus the priced excess.

With fixed costs, every plan orders only in the affine rule's periods, and its ceiling pays for all.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustock.arrays import Array, Mask
from robustock.chain import dynamics
from robustock.chain.excess import Clipper
from robustock.chain.network import Chain
from robustock.chain.order_periods import prepaid
from robustock.chain.shortage import Shortage, guarded_chain
from robustock.engine.costs import is_placed
from robustock.policies.affine import AffineRule
from robustock.policies.certificate import TOLERANCE
from robustock.policies.guard.certified import Certified, Position
from robustock.policies.guard.fallback import FallbackPlans
from robustock.policies.guard.prices import Prices
from robustock.policies.guard.steering import steer
from robustock.policies.rule import Rule, Seen
from robustock.policies.sourcing import lane_room


@dataclass(frozen=True, eq=False)
class GuardedRule:
    chain: Chain
    fallback: AffineRule
    advisor: Rule
    guarantee: float
    shortage: Shortage
    prices: Prices

    @cached_property
    def certified(self) -> Certified:
        chain = guarded_chain(prepaid(self.chain, self.fallback.order_periods), self.shortage)
        return Certified(chain, self.fallback.on_planned_chain, self.prices)

    def start(self, runs: int) -> "Guard":
        return Guard(self, runs)


class Guard:
    """This plays some runs once. `advised`, `ceiling` and `priced_excess` are left for whoever
    asks.
    """

    sees_rounding = True

    def __init__(self, rule: GuardedRule, runs: int) -> None:
        self.rule, self.certified = rule, rule.certified
        chain, self.uncertainty = rule.chain, self.certified.uncertainty
        self.advised = np.zeros((len(chain.lanes), chain.horizon, runs))
        self.allowed = np.full(runs, rule.guarantee)
        self.ceiling = self.allowed.copy()
        expected = dynamics.demand_due(chain, dynamics.centre(chain).demand)
        self.priced_excess, self._clipper = np.zeros(runs), Clipper(self.uncertainty, runs)
        self._has_left = np.zeros(runs, dtype=bool)
        self._fixed_costs = chain.lane_values("fixed_cost")
        self._prepaid = self._fixed_costs * rule.fallback.order_periods
        self._noise = 10 * TOLERANCE * chain.node_units.max()
        self.now = Position(
            orders=self.certified.order.nominal[:, :, None].repeat(runs, axis=2),
            flow=(dynamics.in_transit(chain)[:, :, None] - expected).repeat(runs, axis=2),
            stock=np.zeros((len(chain.nodes), runs)),
            ordered=np.zeros((len(self.certified.chain.lanes), runs)),
            pieces=np.zeros((3 * self.uncertainty.size, runs)),
            left=self._clipper.left,
            paid=np.full(runs, self.certified.chain.sunk_cost),
        )

    def orders(self, period: int, seen: Seen) -> Array:
        chain, now = self.rule.chain, self.now
        if period:
            self._book(period - 1, seen)
        self._learn(period, seen)
        proposed = self.rule.advisor.orders(period, seen)
        advised = np.minimum(proposed, lane_room(chain, period, seen)).clip(min=0)
        self.advised[:, period], self._today = advised, period
        advised = np.minimum(advised, self.certified.max_order[: len(advised), period, None])

        outlook = self.certified.outlook(period, now)
        kept = now.orders[:, period : self.certified.view(period).free]
        is_priced = self._has_left & np.isfinite(self.priced_excess)
        plan, self.ceiling = steer(outlook, kept, advised, self.allowed, is_priced)
        # Only an excess without a price, or a departure from the plan, can raise it.
        self.allowed = np.maximum(self.allowed, self.ceiling)
        self._kept = outlook, plan
        kept[:, 0] = plan[:, 0]
        np.subtract(plan[:, 1:], plan[:, :-1], out=kept[:, 1:])
        return plan[: len(advised), 0]

    def lowest_ceiling(self, orders: Array | None = None) -> Array:
        """Return for each run the lowest ceiling that is found today, with these orders or with
        any.

        It is infinite if these orders put a limit at more risk than the kept plan does.
        """
        outlook, ordered = self._kept
        fallbacks = FallbackPlans(outlook, {} if orders is None else dict(enumerate(orders)))
        kept = outlook.plan(ordered)
        ceilings = []
        for plan in kept, fallbacks.returning_to(kept), fallbacks.cheapest(outlook.pays):
            fits = outlook.breach(plan) <= outlook.breach(kept) + self._noise
            if orders is not None:
                fits &= np.abs(plan.ordered[: len(orders), 0] - orders).max(axis=0) <= self._noise
            ceilings.append(np.where(fits, outlook.ceiling(plan), np.inf))
        unpaid = 0 if orders is None else self._unpaid(self._today, orders)
        return np.min(ceilings, axis=0) + unpaid

    def _unpaid(self, period: int, orders: Array) -> Array:
        """Return, by run, the fixed costs of these orders less those that every plan pays for."""
        paid = self._fixed_costs[:, period] @ is_placed(self.rule.chain, orders)
        return paid - self._prepaid[:, period].sum()

    def limits_at_risk(self) -> tuple[Mask, Mask]:
        """Say by node and run where the kept plan may break `min_stock`, and where `max_stock`."""
        outlook, ordered = self._kept
        stock = outlook.plan(ordered).stock
        excess = outlook.least_stock - stock, stock - outlook.most_stock
        below, above = (each.max(axis=1) > self._noise for each in excess)
        return below, above

    def _book(self, period: int, seen: Seen) -> None:
        """Record what was really ordered in a period, and what it really cost."""
        chain, now = self.rule.chain, self.now
        orders = seen.ordered[:, period + 1] - seen.ordered[:, period]
        now.ordered[: len(orders)] += orders
        if self._fixed_costs[:, period].any():
            now.paid += self._unpaid(period, orders)
        prices = self.certified.price[: len(orders), period]  # with all of their transit
        for lane, price, amount in zip(chain.lanes, prices, orders, strict=True):
            now.paid += price * amount
            if (arrives := period + chain.arrival_delay(lane)) < chain.horizon:
                now.flow[lane.node, arrives] += amount
            if (leaves := period + chain.departure_delay(lane)) < chain.horizon:
                for source, pieces in lane.takes:
                    now.flow[source, leaves] -= pieces * amount
        ends = zip(chain.nodes, seen.stock[:, period + 1], seen.lost[:, period + 1], strict=True)
        for node, stock, lost in ends:
            now.paid += node.holding_cost[period] * stock.clip(min=0)
            now.paid += node.backlog_cost[period] * (lost - stock.clip(max=0))

    def _learn(self, period: int, seen: Seen) -> None:
        """The kept plan responds to what has come to light, and an excess is paid for."""
        now, deviations = self.now, self.rule.fallback.known_deviations(seen)
        above, below = np.split(self.rule.prices.amounts, 2)
        for value in np.flatnonzero(self.uncertainty.seen_from == period).tolist():
            excess = self._clipper.excess(value, deviations[value])
            self.certified.respond(value, deviations[value], excess, now)
            price = np.select([excess > 0, excess < 0], [above[value], below[value]])
            self.priced_excess += price * np.abs(excess)
            self.allowed += np.where(np.isfinite(price), price, 0) * np.abs(excess)
            self._has_left |= excess != 0
        now.stock, now.left = seen.stock[:, period], self._clipper.left
