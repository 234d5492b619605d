"""This module stacks the costs, delays and limits of several chains along the batch axis."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from robustock.arrays import Array, Indices, Mask
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.engine.lots import Lots

# For each lane: the delays that it has, each with the members of the batch that have it.
Delays = list[list[tuple[int, Mask]]]


def shape_of(chain: Chain) -> Hashable:
    """Chains with the same horizon, lanes and kinds of node can share a batch."""
    lanes = ((lane.takes, lane.node, lane.is_random) for lane in chain.lanes)
    return chain.horizon, len(chain.nodes), tuple(chain.perishable), *lanes


@dataclass(frozen=True, eq=False)
class Terms:
    """Each chain fills `repeats` neighbouring places of the batch. A single one serves all runs."""

    chains: Sequence[Chain]
    shortage: Shortage = "borrow"
    repeats: int = 1
    _stacked: dict[tuple[str, str], Array] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        if len(set(map(shape_of, self.chains))) != 1:
            raise ValueError("the chains of a batch must have the same shape")

    @property
    def network(self) -> Chain:
        """The first chain says for all of them which node supplies which."""
        return self.chains[0]

    def node_values(self, key: str) -> Array:
        """Return a field of `Node` by node, by period if it is a series, and by batch."""
        return self._values("nodes", key)

    def lane_values(self, key: str) -> Array:
        """Return a field of `Lane` by lane, by period if it is a series, and by batch."""
        return self._values("lanes", key)

    @cached_property
    def lots(self) -> Lots:
        return Lots(self.lane_values("order_multiple"), self.lane_values("min_order"))

    @cached_property
    def departure_delays(self) -> Delays:
        delays = [[chain.departure_delay(lane) for lane in chain.lanes] for chain in self.chains]
        return grouped(np.transpose(delays).repeat(self.repeats, axis=1))

    @cached_property
    def lead_times(self) -> Delays:
        return grouped(self.lane_values("lead_time").astype(int))

    @cached_property
    def last_sales(self) -> dict[int, list[tuple[int, Mask]]]:
        """These are, by node with a shelf life, the periods from an arrival to its last sale."""
        nodes = self.network.perishable
        lives = self.node_values("shelf_life")[nodes].astype(int) if nodes else np.zeros(0, int)
        return dict(zip(nodes, grouped(lives - 1), strict=True))

    @cached_property
    def has_fixed_costs(self) -> bool:
        return any(lane.fixed_cost.any() for chain in self.chains for lane in chain.lanes)

    def _values(self, parts: str, key: str) -> Array:
        if (parts, key) not in self._stacked:
            own = [[getattr(part, key) for part in getattr(each, parts)] for each in self.chains]
            stacked = np.moveaxis(np.array(own, dtype=float), 0, -1)
            self._stacked[parts, key] = stacked.repeat(self.repeats, axis=-1)
        return self._stacked[parts, key]


def grouped(delays: Indices) -> Delays:
    return [[(delay, own == delay) for delay in set(own.tolist())] for own in delays]
