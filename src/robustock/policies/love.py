"""This module defines Love's rule (eq. 5).

It fills the cheapest lane first. Under a review period, it orders the demand since its last review.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustock.arrays import Array, Indices
from robustock.chain.dynamics import centre
from robustock.chain.network import Chain
from robustock.errors import Invalid, unknown
from robustock.policies.rule import Seen
from robustock.policies.sourcing import lane_room, ranked_lanes


@dataclass(frozen=True, eq=False)
class LoveRule:
    """order[t] = what customers asked for in t - 1, plus half of (target - stock[t - 1])."""

    chain: Chain
    target_stock: Array  # node, period

    @cached_property
    def _review_periods(self) -> Indices:
        """These are the nodes' review periods.

        A node orders what was asked for since its last review.
        """
        lanes, nodes = self.chain.lanes, range(len(self.chain.nodes))
        periods = ([lanes[lane].review_period for lane in self.chain.lanes_into(n)] for n in nodes)
        return np.array([min(own, default=1) for own in periods])

    def orders(self, period: int, seen: Seen) -> Array:
        chain, before = self.chain, (period - self._review_periods).clip(min=0)
        asked = seen.purified[np.arange(before.size), before] - seen.purified[:, period]
        for lane, ordered in zip(chain.lanes, seen.ordered, strict=True):
            for source, pieces in lane.takes:
                asked[source] += pieces * (ordered[period] - ordered[before[source]])
        needs = asked + (self.target_stock[:, period, None] - seen.stock[:, period]) / 2
        wanted, room = np.zeros_like(seen.ordered[:, 0]), lane_room(chain, period, seen)
        for node, need in enumerate(needs):
            lanes = ranked_lanes(chain, node, period, by_speed=False)
            for index in lanes:
                wanted[index] = np.minimum(need, room[index]).clip(min=0)
                need = need - wanted[index]
            # What no lane can take stays in the order, so that the cut is counted.
            wanted[lanes[:1]] += need
        return wanted


def given_targets(chain: Chain, target: float | dict[str, float] | None) -> Array:
    """Return each node's target.

    Where none is given, it is the middle of the node's initial stock.
    """
    if isinstance(target, float):
        return np.full(len(chain.nodes), target)
    targets = centre(chain).initial_stock[:, 0]
    for name, value in (target or {}).items():
        if name not in chain.names:
            raise Invalid(unknown("node", name, chain.names), "target", name)
        targets[chain.names.index(name)] = value
    return targets
