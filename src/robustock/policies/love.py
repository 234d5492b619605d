"""Love's rule (eq. 5)."""

from dataclasses import dataclass

import numpy as np

from robustock.arrays import Array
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

    def orders(self, period: int, seen: Seen) -> Array:
        chain, before = self.chain, max(period - 1, 0)
        asked = seen.purified[:, before] - seen.purified[:, period]
        last_orders = seen.ordered[:, period] - seen.ordered[:, before]
        for lane, amount in zip(chain.lanes, last_orders, strict=True):
            if lane.supplier is not None:
                asked[lane.supplier] += amount
        needs = asked + (self.target_stock[:, period, None] - seen.stock[:, period]) / 2
        wanted, room = np.zeros_like(last_orders), lane_room(chain, period, seen)
        for node, need in enumerate(needs):
            lanes = ranked_lanes(chain, node, period, by_speed=False)
            for index in lanes:
                wanted[index] = np.minimum(need, room[index]).clip(min=0)
                need = need - wanted[index]
            # What no lane can take stays in the order, so that the cut is counted.
            wanted[lanes[:1]] += need
        return wanted


def given_targets(chain: Chain, target: float | dict[str, float] | None) -> Array:
    """By node. Where none is given, the target is the middle of the node's initial stock."""
    if isinstance(target, float):
        return np.full(len(chain.nodes), target)
    targets = centre(chain).initial_stock[:, 0]
    for name, value in (target or {}).items():
        if name not in chain.names:
            raise Invalid(unknown("node", name, chain.names), "target", name)
        targets[chain.names.index(name)] = value
    return targets
