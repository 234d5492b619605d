"""Echelon base stock (Clark and Scarf), with a level for each lane and a cap on its orders."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.engine.allocation import in_proportion
from robustock.policies.affine import Coefficients
from robustock.policies.rule import Seen
from robustock.policies.sourcing import free_stock, lane_lead_times, lane_room, ranked_lanes


@dataclass(frozen=True, eq=False)
class BaseStockRule:
    """Each lane orders its echelon position up to its level, after the lanes that rank before it.

    The position is all stock at the lane's node and downstream of it, plus what will arrive there
    no later than an order on this lane could.
    """

    chain: Chain
    base_stock_level: Coefficients  # by lane; its slopes update the forecast
    order_cap: Coefficients  # the same; infinite where there is none
    may_order: Array  # lane, period: 0 where an order would come too late to pay
    may_borrow: Array  # node, period: 0 where customers order only what the node has
    # These two are 1 and 0, except in policies of format version 1.
    prefers_speed: Array  # node, period: 1 where the fastest lane is filled before the cheapest
    counts_late_goods: Array  # node, period: 1 where the position has all that is on order
    sees_demand: bool = False  # also what was lost
    sees_rounding = True

    @cached_property
    def _arrived(self) -> Array:
        return dynamics.in_transit(self.chain).cumsum(axis=1)

    @cached_property
    def _position(self) -> "_Position":
        return _Position(self.chain, self._arrived, bool(self.counts_late_goods.any()))

    @cached_property
    def _ranked(self) -> list[list[list[int]]]:
        """By period, and by node that has several lanes."""
        chain = self.chain
        nodes = np.flatnonzero(np.bincount([lane.node for lane in chain.lanes]) > 1).tolist()
        return [
            [ranked_lanes(chain, node, period, by_speed=bool(fast[node])) for node in nodes]
            for period, fast in enumerate(self.prefers_speed.T)
        ]

    def in_range_of(self, chain: Chain) -> "BaseStockRule":
        """Return the rule that orders the same in this chain, which has another normal range."""
        moved = Uncertainty(self.chain).deviations(dynamics.centre(chain))[:, 0]
        level, cap = (
            replace(each, nominal=each.nominal + (each.slopes @ moved).reshape(-1, chain.horizon))
            for each in (self.base_stock_level, self.order_cap)
        )
        return replace(self, chain=chain, base_stock_level=level, order_cap=cap)

    def orders(self, period: int, seen: Seen) -> Array:
        chain = self.chain
        known = seen.demand_deviations if self.sees_demand else seen.deviations
        wanted = self.base_stock_level.evaluate(period, known) - self._position(period, seen)
        most = np.minimum(self.order_cap.evaluate(period, known), lane_room(chain, period, seen))
        most[self.may_order[:, period] == 0] = 0
        orders = np.maximum(np.minimum(wanted, most), 0)
        for first, *others in self._ranked[period]:
            before = orders[first]
            for lane in others:
                orders[lane] = np.maximum(np.minimum(wanted[lane] - before, most[lane]), 0)
                before = before + orders[lane]
        for node in chain.suppliers:
            if not self.may_borrow[node, period]:
                lanes = chain.lanes_out_of(node)
                free = free_stock(chain, self._arrived, node, period, seen, orders)
                orders[lanes] *= in_proportion(orders[lanes].sum(axis=0), free)[1]
        return orders


class _Position:
    """Each lane's echelon position, before today's orders."""

    def __init__(self, chain: Chain, arrived: Array, counts_late_goods: bool) -> None:
        n, lanes = chain.horizon, chain.lanes
        self.echelon = chain.serves[[lane.node for lane in lanes]] * 1.0
        # By lane and node: goods count if they are there within so many periods.
        reach = np.where(self.echelon, lane_lead_times(chain), 0).astype(int)
        reach += counts_late_goods * (n + max(map(chain.arrival_delay, lanes)))
        self.in_transit = np.zeros((len(lanes), n))
        for node in np.flatnonzero(arrived[:, -1]):
            last = np.minimum(reach[:, [node]] + np.arange(n), n - 1)
            self.in_transit += self.echelon[:, [node]] * arrived[node, last]

        # A lane that brings goods into the echelon counts, but for its last `lag` orders.
        enters, lags = np.zeros((2, len(lanes), len(lanes)))
        for index, lane in enumerate(lanes):
            within = 0 if lane.supplier is None else self.echelon[:, lane.supplier]
            enters[:, index] = self.echelon[:, lane.node] > within
            lags[:, index] = (chain.arrival_delay(lane) - reach[:, lane.node] - 1).clip(min=0)
        self.enters = {int(lag): enters * (lags == lag) for lag in np.unique(lags[enters > 0])}

    def __call__(self, period: int, seen: Seen) -> Array:
        position = self.echelon @ seen.purified[:, period] + self.in_transit[:, period, None]
        for lag, enters in self.enters.items():
            position += enters @ seen.ordered[:, max(period - lag, 0)]
        return position
