"""This module defines echelon base stock (Clark and Scarf), with a level for each lane and a cap on
its orders.

With a fixed cost it is an (s, S) rule, and with a shelf life it orders up to the stock that is
projected for the order's arrival.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.engine.allocation import in_proportion
from robustock.policies.affine import Coefficients
from robustock.policies.expiry import expiries
from robustock.policies.position import Balance, Position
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
    # With fixed costs: a lane orders only if its position is at or below this.
    reorder_point: Coefficients | None = None
    # By node and period: the shares of its expected waste that are ordered again. The first is of
    # what expires before the order arrives, less the sales lost by then, the second of the rest.
    early_waste: Array | None = None
    late_waste: Array | None = None
    sees_rounding = True

    @cached_property
    def _arrived(self) -> Array:
        return dynamics.in_transit(self.chain).cumsum(axis=1)

    @cached_property
    def _position(self) -> Position:
        chain = self.chain
        late = self.counts_late_goods.any() * (
            chain.horizon + max(map(chain.arrival_delay, chain.lanes))
        )
        return Position(chain, [lane.node for lane in chain.lanes], lane_lead_times(chain) + late)

    @cached_property
    def _balance(self) -> Balance:
        return Balance(self.chain)

    @cached_property
    def _ranked(self) -> list[list[list[int]]]:
        """These are the ranked lanes, by period and by node that has several."""
        chain = self.chain
        nodes = np.flatnonzero(np.bincount([lane.node for lane in chain.lanes]) > 1).tolist()
        return [
            [ranked_lanes(chain, node, period, by_speed=bool(fast[node])) for node in nodes]
            for period, fast in enumerate(self.prefers_speed.T)
        ]

    def in_range_of(self, chain: Chain) -> "BaseStockRule":
        """Return the rule that orders the same in this chain, which has another normal range."""
        moved = Uncertainty(self.chain).deviations(dynamics.centre(chain))[:, 0]
        changes: dict[str, Any] = {
            key: replace(
                each, nominal=each.nominal + (each.slopes @ moved).reshape(-1, chain.horizon)
            )
            for key, each in vars(self).items()
            if isinstance(each, Coefficients)
        }
        return replace(self, chain=chain, **changes)

    def orders(self, period: int, seen: Seen) -> Array:
        chain = self.chain
        known = seen.demand_deviations if self.sees_demand else seen.deviations
        level, position = (
            self.base_stock_level.evaluate(period, known),
            self._position(period, seen),
        )
        if chain.parts:
            self._balance.cap(level, period, seen)
        if self.early_waste is not None and self.late_waste is not None:
            for node, expiry in expiries(chain, self.sees_demand).items():
                early, late = expiry(period, seen)
                waste = (
                    self.early_waste[node, period] * early + self.late_waste[node, period] * late
                )
                position -= self._position.echelon[:, [node]] * waste
        wanted = level - position
        if self.reorder_point is not None:
            wanted *= position <= self.reorder_point.evaluate(period, known)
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
                orders[lanes] *= in_proportion(chain.taken(node, orders), free)[1]
        return orders
