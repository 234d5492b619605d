"""The guard: each period's orders are the advisor's, as far as a way back keeps the guarantee.

A way back is a plan for the periods ahead, and its ceiling is the most that the whole horizon can
cost if it is followed. The first one is the affine rule. Inside the normal range the ceiling of a
kept plan never rises, so whatever the advisor proposes, some plan keeps the guarantee.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustock.arrays import Array, Mask
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage, planned_chain
from robustock.policies.affine import AffineRule
from robustock.policies.certificate import TOLERANCE
from robustock.policies.guard.certified import Certified, Position
from robustock.policies.guard.steering import steer
from robustock.policies.guard.way_back import WaysBack
from robustock.policies.rule import Rule, Seen
from robustock.policies.sourcing import lane_room


@dataclass(frozen=True, eq=False)
class GuardedRule:
    chain: Chain
    fallback: AffineRule
    advisor: Rule
    guarantee: float
    shortage: Shortage

    @cached_property
    def certified(self) -> Certified:
        return Certified(planned_chain(self.chain, self.shortage), self.fallback.on_planned_chain)

    def start(self, runs: int) -> "Guard":
        return Guard(self, runs)


class Guard:
    """Plays some runs once. `advised` and `ceiling` are left for whoever asks."""

    sees_rounding = True

    def __init__(self, rule: GuardedRule, runs: int) -> None:
        self.rule, self.certified = rule, rule.certified
        chain, self.uncertainty = rule.chain, self.certified.uncertainty
        self.advised = np.zeros((len(chain.lanes), chain.horizon, runs))
        self.allowed = np.full(runs, rule.guarantee)
        self.ceiling = self.allowed.copy()
        expected = dynamics.demand_due(chain, dynamics.centre(chain).demand)
        self._whole_set = chain.budget or (chain.ellipsoid or 0) ** 2
        self._noise = 10 * TOLERANCE * chain.node_units.max()
        self.now = Position(
            orders=self.certified.order.nominal[:, :, None].repeat(runs, axis=2),
            flow=(dynamics.in_transit(chain)[:, :, None] - expected).repeat(runs, axis=2),
            stock=np.zeros((len(chain.nodes), runs)),
            ordered=np.zeros((len(self.certified.chain.lanes), runs)),
            deviations=np.zeros((self.uncertainty.size, runs)),
            left=np.full(runs, float(self._whole_set)),
            paid=np.zeros(runs),
        )

    def orders(self, period: int, seen: Seen) -> Array:
        chain, now = self.rule.chain, self.now
        if period:
            self._book(period - 1, seen)
        self._learn(period, seen)
        proposed = self.rule.advisor.orders(period, seen)
        advised = np.minimum(proposed, lane_room(chain, period, seen)).clip(min=0)
        self.advised[:, period] = advised

        outlook = self.certified.outlook(period, now)
        kept = now.orders[:, period : self.certified.view(period).free]
        plan, self.ceiling = steer(outlook, kept, advised, self.allowed)
        # Only a path outside the normal range, or a departure from the plan, can raise it.
        self.allowed = np.maximum(self.allowed, self.ceiling)
        self._kept = outlook, plan
        kept[:, 0] = plan[:, 0]
        np.subtract(plan[:, 1:], plan[:, :-1], out=kept[:, 1:])
        return plan[: len(advised), 0]

    def lowest_ceiling(self, orders: Array | None = None) -> Array:
        """By run: the lowest that is found today, with these orders or with any.

        It is infinite if these orders put a limit at more risk than the kept plan does.
        """
        outlook, ordered = self._kept
        ways = WaysBack(outlook, {} if orders is None else dict(enumerate(orders)))
        kept = outlook.plan(ordered)
        ceilings = []
        for plan in kept, ways.returning_to(kept), ways.cheapest(outlook.pays):
            fits = outlook.breach(plan) <= outlook.breach(kept) + self._noise
            if orders is not None:
                fits &= np.abs(plan.ordered[: len(orders), 0] - orders).max(axis=0) <= self._noise
            ceilings.append(np.where(fits, outlook.ceiling(plan), np.inf))
        return np.min(ceilings, axis=0)

    def limits_at_risk(self) -> tuple[Mask, Mask]:
        """By node and run: where the kept plan may break `min_stock`, and where `max_stock`."""
        outlook, ordered = self._kept
        stock = outlook.plan(ordered).stock
        excess = outlook.least_stock - stock, stock - outlook.most_stock
        below, above = (each.max(axis=1) > self._noise for each in excess)
        return below, above

    def _book(self, period: int, seen: Seen) -> None:
        """What was really ordered in a period, and what it really cost."""
        chain, now = self.rule.chain, self.now
        orders = seen.ordered[:, period + 1] - seen.ordered[:, period]
        now.ordered[: len(orders)] += orders
        for lane, amount in zip(chain.lanes, orders, strict=True):
            now.paid += lane.order_cost[period] * amount
            if (arrives := period + chain.arrival_delay(lane)) < chain.horizon:
                now.flow[lane.node, arrives] += amount
            leaves = period + chain.departure_delay(lane)
            if lane.supplier is not None and leaves < chain.horizon:
                now.flow[lane.supplier, leaves] -= amount
        ends = zip(chain.nodes, seen.stock[:, period + 1], seen.lost[:, period + 1], strict=True)
        for node, stock, lost in ends:
            now.paid += node.holding_cost[period] * stock.clip(min=0)
            now.paid += node.backlog_cost[period] * (lost - stock.clip(max=0))

    def _learn(self, period: int, seen: Seen) -> None:
        """The kept plan responds to what has come to light, as the rule does."""
        now, uncertainty = self.now, self.uncertainty
        now.stock, now.deviations = seen.stock[:, period], self.rule.fallback.known_deviations(seen)
        for value in np.flatnonzero(uncertainty.seen_from == period).tolist():
            deviation = now.deviations[value]
            self.certified.respond(value, deviation, now)
            if uncertainty.is_demand[value] and uncertainty.radius[value] > 0:
                share = np.abs(deviation) / uncertainty.radius[value]
                now.left -= share if self.rule.chain.ellipsoid is None else share**2
        # A path that has overspent the set starts a new one, or all demand to come would be known.
        now.left = np.where(now.left < -1e-6, self._whole_set, now.left.clip(min=0))
