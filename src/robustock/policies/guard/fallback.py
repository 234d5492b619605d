"""Fallback plans for the periods ahead keep every bound on orders, and are cheap to find.

None needs to be the best: the guard prices each, and keeps its old plan if that is better.
"""

import numpy as np

from robustock.arrays import Array, Mask
from robustock.policies.guard.outlook import Outlook, Plan, shift


class FallbackPlans:
    """`today` has the orders that are settled, by lane and run. The other lanes are free."""

    def __init__(self, outlook: Outlook, today: dict[int, Array]) -> None:
        self.outlook, self.chain = outlook, outlook.chain
        # Cumulative, by lane: the least orders, and how much more there is room for.
        self.least = outlook.least_order.cumsum(axis=1) + np.zeros_like(outlook.settled)
        self.room = outlook.most_order - outlook.least_order
        self.most = outlook.most_in_all - self.least[:, -1]
        for lane, amount in today.items():
            # The rule's later orders come first where a lane's total is limited.
            amount = np.minimum(amount, self.most[lane].clip(min=0))
            self.least[lane] += amount
            self.most[lane] -= amount
            self.room[lane, 0] = 0
        self.most = self.most.clip(min=0)
        self._tight = [np.flatnonzero(np.isfinite(own).any(axis=1)).tolist() for own in self.room]
        self._has_total = np.isfinite(self.most).any(axis=1)

    def cheapest(self, pays: Mask) -> Plan:
        """Keep each stock where its bound on cost is lowest, as far as an order pays."""
        outlook = self.outlook
        target = outlook.best_stock.clip(outlook.least_stock, outlook.most_stock)
        return self._tracking(outlook.plan(self.least.copy()), target, pays)

    def returning_to(self, kept: Plan) -> Plan:
        """Get back to the kept plan's stocks, by the same lanes if it can."""
        return self._tracking(self._within_bounds(kept), kept.stock)

    def repaired(self, ordered: Array) -> Plan:
        """Inside the normal range, this only brings lost sales up to date."""
        return self._with_lost_sales(self._within_bounds(Plan(ordered, ordered)))

    def _within_bounds(self, kept: Plan) -> Plan:
        extra = kept.ordered - self.least
        for lane, wanted in enumerate(extra):
            self._fit(lane, wanted)
        return self.outlook.plan(self.least + extra)

    def _tracking(self, plan: Plan, target: Array, pays: Mask | None = None) -> Plan:
        """Customers ask first. Then suppliers hold back what would break their own limit."""
        chain, outlook = self.chain, self.outlook
        for node in reversed(range(len(chain.nodes))):
            if len(lanes := chain.lanes_into(node)) > 1:
                lanes = sorted(lanes, key=lambda i: (chain.loses_sales[i], outlook.price[i].mean()))
            # What a dearer lane has brought in early, the cheaper ones need not bring later.
            for lane in lanes + lanes[:-1]:
                if chain.loses_sales[lane]:
                    self._lose_sales(plan, lane)
                    continue
                gap = self._by_order(lane, target[node] - plan.stock[node])
                if pays is not None:
                    gap[~pays[lane, :, 0]] = -np.inf
                self._order(plan, lane, plan.ordered[lane] - self.least[lane] + gap)
        for node in chain.suppliers if outlook.has_limits[1] else ():
            if np.isfinite(outlook.least_stock[node]).any():
                self._hold_back(plan, node)
        return self._with_lost_sales(plan)

    def _by_order(self, lane: int, by_arrival: Array) -> Array:
        """Shift values from the period in which an order arrives to that in which it is placed."""
        delay = self.chain.arrival_delay(self.chain.lanes[lane])
        rows = np.zeros_like(self.least[lane])
        arriving = by_arrival[delay : delay + len(rows)]
        rows[: len(arriving)] = arriving
        rows[len(arriving) :] = -np.inf
        if len(by_arrival) > len(rows):
            rows[-1] = by_arrival[-1]
        return rows

    def _hold_back(self, plan: Plan, node: int) -> None:
        lanes, chain = self.chain.lanes_out_of(node), self.chain
        taken = np.zeros_like(plan.stock)
        for lane in lanes:
            shift(chain, taken, lane, plan.ordered[lane] - self.least[lane])
        short = (self.outlook.least_stock[node] - plan.stock[node]).clip(min=0)
        share = 1 - np.divide(short, -taken[node], out=np.sign(short), where=short < -taken[node])
        for lane in lanes:
            extra = plan.ordered[lane] - self.least[lane]
            allowed = share[chain.departure_delay(chain.lanes[lane]) :]
            both = min(len(allowed), len(extra))
            if len(allowed) > both:
                extra[-1] *= allowed[both - 1 :].min(axis=0)
                both -= 1
            extra[:both] *= allowed[:both]
            extra = np.minimum.accumulate(extra[::-1])[::-1]
            self._order(plan, lane, extra, early=False)

    def _with_lost_sales(self, plan: Plan) -> Plan:
        for lane in np.flatnonzero(self.chain.loses_sales).tolist():
            self._lose_sales(plan, lane)
        return plan

    def _lose_sales(self, plan: Plan, lane: int) -> None:
        """Lose as few sales, and as late, as will keep the stock at its floor."""
        node, count = self.chain.lanes[lane].node, self.least.shape[1]
        gap = self.outlook.least_stock[node] - plan.stock[node]
        gap[count - 1] = gap[count - 1 :].max(axis=0)
        self._order(plan, lane, plan.ordered[lane] - self.least[lane] + gap[:count])

    def _order(self, plan: Plan, lane: int, extra: Array, *, early: bool = True) -> None:
        ordered = self.least[lane] + self._fit(lane, extra, early=early)
        shift(self.chain, plan.stock, lane, ordered - plan.ordered[lane])
        plan.ordered[lane] = ordered

    def _fit(self, lane: int, extra: Array, *, early: bool = True) -> Array:
        """Change the cumulative orders above the least, in place, so that they are possible.

        With `early`, what a capacity would hold up is ordered before.
        """
        room, tight = self.room[lane], self._tight[lane]
        for period in reversed(tight) if early else ():
            if period:
                np.maximum(extra[period - 1], extra[period] - room[period], out=extra[period - 1])
        before: Array | float = 0.0
        for period, row in enumerate(extra):
            np.maximum(row, before, out=row)
            if period in tight:
                np.minimum(row, before + room[period], out=row)
            before = row
        if self._has_total[lane]:
            np.minimum(extra, self.most[lane], out=extra)
        return extra
