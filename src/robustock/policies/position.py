"""This module defines echelon positions: the stock at a node and downstream of it, with what is on
its way there.
"""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.policies.rule import Seen
from robustock.policies.sourcing import lane_lead_times


class Position:
    """These are the positions of some nodes before today's orders, each in that node's
    own pieces.
    """

    def __init__(self, chain: Chain, nodes: Sequence[int], reach: Array) -> None:
        """Goods count if they arrive within `reach` periods, which are by position and node."""
        n, lanes, arrived = chain.horizon, chain.lanes, dynamics.in_transit(chain).cumsum(axis=1)
        self.echelon = chain.usage[list(nodes)]
        within = np.where(self.echelon > 0, reach, 0).astype(int)
        self.in_transit = np.zeros((len(nodes), n))
        for node in np.flatnonzero(arrived[:, -1]):
            last = np.minimum(within[:, [node]] + np.arange(n), n - 1)
            self.in_transit += self.echelon[:, [node]] * arrived[node, last]

        # A lane that brings goods into the echelon counts, but for its last `lag` orders.
        enters, lags = np.zeros((2, len(nodes), len(lanes)))
        for index, lane in enumerate(lanes):
            inside = sum(pieces * self.echelon[:, source] for source, pieces in lane.takes)
            enters[:, index] = (self.echelon[:, lane.node] - inside).clip(min=0)
            lags[:, index] = (chain.arrival_delay(lane) - within[:, lane.node] - 1).clip(min=0)
        self.enters = {int(lag): enters * (lags == lag) for lag in np.unique(lags[enters > 0])}

    def __call__(self, period: int, seen: Seen) -> Array:
        position = self.echelon @ seen.purified[:, period] + self.in_transit[:, period, None]
        for lag, enters in self.enters.items():
            position += enters @ seen.ordered[:, max(period - lag, 0)]
        return position


class Balance:
    """A part is of no use beyond the slower parts that will be there with it (Rosling 1989).

    That is certain only of parts that go into one assembly and nowhere else.
    """

    def __init__(self, chain: Chain) -> None:
        self.lanes, slower, ratios, lead = [], [], [], lane_lead_times(chain)
        for lane, other, ratio in _fast_and_slow(chain):
            self.lanes.append(lane)
            slower.append(other)
            ratios.append(ratio)
        reach, self.ratios = lead[self.lanes], np.array(ratios)[:, None]
        reach[range(len(slower)), slower] = [
            chain.arrival_delay(chain.lanes[k]) for k in self.lanes
        ]
        self.position = Position(chain, slower, reach)

    def cap(self, levels: Array, period: int, seen: Seen) -> None:
        """Lower the levels, which are by lane and run."""
        np.minimum.at(levels, self.lanes, self.ratios * self.position(period, seen))


def _fast_and_slow(chain: Chain) -> Iterator[tuple[int, int, float]]:
    """Yield a part's lane, a slower part, and the pieces of the first for one of the second."""
    for assembly in chain.lanes:
        own = [
            (node, pieces, chain.lanes_into(node))
            for node, pieces in assembly.components
            if len(chain.lanes_out_of(node)) == 1 and node not in chain.demands
        ]
        if len(chain.lanes_into(assembly.node)) > 1:
            continue
        for (_, pieces, lanes), (other, others, its_lanes) in permutations(own, 2):
            if len(lanes) == len(its_lanes) == 1 and not chain.lanes[lanes[0]].fixed_cost.any():
                fast, slow = (chain.lanes[k] for k in (*lanes, *its_lanes))
                if chain.arrival_delay(fast) < chain.arrival_delay(slow) and not slow.is_random:
                    yield lanes[0], other, pieces / others
