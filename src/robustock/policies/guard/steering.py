"""This module chooses today's orders and a fallback plan.

It first tries a plan that starts with the advisor's orders, and keeps each stock where its bound on
cost is lowest. If that plan's ceiling is too high or it breaks a limit, it starts from the plan
with the lowest ceiling, and moves towards the advisor one echelon at a time. Plans look twice the
longest lead time plus 8 periods ahead.
"""

from collections.abc import Iterator

import numpy as np

from robustock.arrays import Array, Mask
from robustock.chain.network import Chain
from robustock.policies.certificate import TOLERANCE
from robustock.policies.guard.fallback import FallbackPlans
from robustock.policies.guard.outlook import Outlook, Plan

# Differences below this share are rounding, and must not decide between plans.
_ROUNDING = 1e-10
_SECANT_STEPS = 3


def steer(
    outlook: Outlook, kept: Array, advised: Array, allowed: Array, is_priced: Mask
) -> tuple[Array, Array]:
    """Return the cumulative orders of the plan to keep, and its ceiling.

    `kept` has orders by period. A run `is_priced` if it has left the normal range, and still has a
    finite ceiling.
    """
    chain = outlook.chain
    plan = FallbackPlans(outlook, dict(enumerate(advised))).cheapest(outlook.pays)
    ceiling = outlook.ceiling(plan)
    fits = (ceiling <= allowed) & (outlook.breach(plan) <= _ROUNDING * chain.quantity_unit)
    if (runs := np.flatnonzero(~fits)).size:
        start = kept[..., runs].cumsum(axis=1)
        search = _Search(outlook.of(runs), start, allowed[runs], is_priced[runs])
        settled: list[int] = []
        for lanes in _echelons(chain):
            today = {lane: search.plan.ordered[lane, 0] for lane in settled}
            search.approach(today | {lane: advised[lane, runs] for lane in lanes})
            settled += lanes
        plan.ordered[..., runs], ceiling[runs] = search.plan.ordered, search.ceiling
    return plan.ordered, ceiling


def _echelons(chain: Chain) -> list[list[int]]:
    """Group the lanes from the customers up.

    Those downstream are felt soonest, so they are followed first.
    """
    height = np.zeros(len(chain.nodes), dtype=int)
    for lane in reversed(chain.lanes):
        for source, _ in lane.takes:
            height[source] = max(height[source], height[lane.node] + 1)
    heights = np.where(chain.loses_sales, -1, height[[lane.node for lane in chain.lanes]])
    return [np.flatnonzero(heights == level).tolist() for level in np.unique(heights[heights >= 0])]


class _Search:
    """This moves from a plan that keeps the guarantee to others that do."""

    def __init__(self, outlook: Outlook, kept: Array, allowed: Array, is_priced: Mask) -> None:
        self.outlook, chain = outlook, outlook.chain
        self.noise = _ROUNDING * (np.abs(allowed) + chain.quantity_unit * chain.cost_unit)
        fallbacks = FallbackPlans(outlook, {})
        self.plan = fallbacks.repaired(kept)
        self.ceiling = outlook.ceiling(self.plan)

        limits = np.abs([chain.node_values("min_stock"), chain.node_values("max_stock")])
        tolerance = 2 * TOLERANCE * limits[np.isfinite(limits)].max(initial=chain.quantity_unit)
        # The lowest ceiling leaves most room. A broken limit is mended first, unless that would
        # give up the promise for priced excess.
        for other in self._cheapest(fallbacks):
            ceiling, is_no_worse = outlook.ceiling(other), self._longest_step(other) == 1
            mends = outlook.breach(other) < outlook.breach(self.plan) - tolerance
            better = (ceiling < self.ceiling - self.noise) & is_no_worse
            better |= mends & (~is_priced | (is_no_worse & (ceiling <= allowed)))
            self.plan = self.plan.towards(other, better * 1.0)
            self.ceiling = np.where(better, ceiling, self.ceiling)
        self.allowed = np.maximum(allowed, self.ceiling)

    def approach(self, today: dict[int, Array]) -> None:
        """Go as far towards these orders as the best of a few fallback plans allows."""
        fallbacks = FallbackPlans(self.outlook, today)
        goal = fallbacks.returning_to(self.plan)
        step, ceiling = self._step(goal)
        for other in self._cheapest(fallbacks):
            other_step, other_ceiling = self._step(other)
            is_tie = np.abs(other_step - step) < 1e-6
            better = np.where(is_tie, other_ceiling < ceiling - self.noise, other_step > step)
            goal = goal.towards(other, better * 1.0)
            step, ceiling = np.where(better, [other_step, other_ceiling], [step, ceiling])
        self.plan, self.ceiling = self.plan.towards(goal, step), ceiling

    def _cheapest(self, fallbacks: FallbackPlans) -> Iterator[Plan]:
        yield fallbacks.cheapest(self.outlook.pays)
        if not np.array_equal(self.outlook.pays, self.outlook.pays_from_today):
            yield fallbacks.cheapest(self.outlook.pays_from_today)

    def _step(self, goal: Plan) -> tuple[Array, Array]:
        """Return how far to go, and the ceiling there.

        It is convex, so no secant step overshoots.
        """
        step = self._longest_step(goal)
        ceiling = self.outlook.ceiling(goal if step.min() == 1 else self.plan.towards(goal, step))
        if (runs := np.flatnonzero(ceiling > self.allowed + self.noise)).size:
            outlook, start, goal = self.outlook.of(runs), self.plan.of(runs), goal.of(runs)
            near, low = np.zeros(runs.size), self.ceiling[runs]
            for _ in range(_SECANT_STEPS):
                share = (self.allowed[runs] - low).clip(min=0) / (ceiling[runs] - low)
                near += share * (step[runs] - near)
                low = outlook.ceiling(start.towards(goal, near))
            step[runs], ceiling[runs] = near, low
        return step, ceiling

    def _longest_step(self, goal: Plan) -> Array:
        """Return the longest step that keeps each stock limit, or breaks it no further than the
        plan does.
        """
        outlook, stock = self.outlook, self.plan.stock
        step, noise = np.ones_like(self.ceiling), _ROUNDING * outlook.chain.quantity_unit
        limits = outlook.most_stock, outlook.least_stock
        for sign, limit, applies in zip((1, -1), limits, outlook.has_limits, strict=True):
            if applies:
                room, move = (sign * (limit - stock)).clip(min=0), sign * (goal.stock - stock)
                shares = np.divide(room, move, out=np.ones_like(move), where=move > room + noise)
                step = np.minimum(step, shares.min(axis=(0, 1)))
        return step
