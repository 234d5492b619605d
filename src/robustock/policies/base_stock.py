"""Echelon base stock (Clark and Scarf)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.policies.affine import Coefficients
from robustock.policies.rule import Seen
from robustock.policies.sourcing import fill_lanes, ranked_lanes


@dataclass(frozen=True, eq=False)
class BaseStockRule:
    """Each node orders its echelon position up to its level.

    The position is all stock at the node and downstream of it, plus all that is on order for them.
    """

    chain: Chain
    base_stock_level: Coefficients  # its slopes update the forecast
    may_order: Array  # node, period: 0 where an order would come too late to pay
    may_borrow: Array  # node, period: 0 where customers order only what the node has
    prefers_speed: Array  # node, period: 1 where the fastest lane is filled before the cheapest

    @cached_property
    def _arrived(self) -> Array:
        return dynamics.in_transit(self.chain).cumsum(axis=1)

    @cached_property
    def _enters(self) -> Array:
        """By node and lane: 1 where the lane brings goods into the node's echelon."""
        serves, lanes = self.chain.serves, self.chain.lanes
        internal = [lane.supplier is not None and serves[:, lane.supplier] for lane in lanes]
        columns = [serves[:, lane.node] > own for lane, own in zip(lanes, internal, strict=True)]
        return np.array(columns, dtype=float).T

    def orders(self, period: int, seen: Seen) -> Array:
        chain = self.chain
        position = chain.serves @ (seen.purified[:, period] + self._arrived[:, -1:])
        position += self._enters @ seen.ordered[:, period]
        needs = self.base_stock_level.evaluate(period, seen.deviations) - position
        wanted = np.zeros_like(seen.ordered[:, period])
        for node, need in enumerate(needs * self.may_order[:, period, None]):
            lanes = ranked_lanes(
                chain, node, period, by_speed=bool(self.prefers_speed[node, period])
            )
            for lane, share in fill_lanes(chain, lanes, period, need, seen).items():
                wanted[lane] = share
        for node in np.flatnonzero(self.may_borrow[:, period] == 0).tolist():
            if lanes := chain.lanes_out_of(node):
                asked = wanted[lanes].sum(axis=0)
                free = self._free_stock(node, period, seen, wanted)
                wanted[lanes] *= free.clip(0, asked) / np.where(asked > 0, asked, 1)
        return wanted

    def _free_stock(self, node: int, period: int, seen: Seen, wanted: Array) -> Array:
        """What the node will have, unpromised, when an order of this period is due to leave."""
        chain, outgoing = self.chain, self.chain.lanes_out_of(node)
        leaves = period + min(chain.departure_delay(chain.lanes[lane]) for lane in outgoing)
        free = seen.purified[node, period] + self._arrived[node, min(leaves, chain.horizon - 1)]
        for lane in chain.lanes_into(node):
            last = leaves - chain.arrival_delay(chain.lanes[lane])
            free = free + seen.ordered[lane, np.clip(last + 1, 0, period)]
            if last >= period:
                free = free + wanted[lane]
        return free - seen.ordered[outgoing, period].sum(axis=0)
