"""An item of a catalogue: a chain with no last period, in which each node has one supplier."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from robustock.arrays import Array
from robustock.chain.file import constant_chain
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage, landed_costs
from robustock.chain.supply import Term, terms_of


@dataclass(frozen=True)
class Item:
    name: str
    group: str | None
    # By node, suppliers first: the keys of a chain file, each with one value for all periods.
    nodes: dict[str, dict[str, Any]]
    series: list[str | None]  # by node: the name of its sales, if it has any
    shortage: Shortage
    has_target: bool  # at any node that sells
    rounded: list[str] = field(default_factory=list)  # nodes that order whole pieces by default
    # By node, its coming reviews in periods from today, if closed days have moved any.
    moved_reviews: dict[str, list[int]] = field(default_factory=dict)

    @cached_property
    def chain(self) -> Chain:
        """Its lanes are numbered like the nodes that they supply."""
        return constant_chain(self.nodes)

    @cached_property
    def net_chain(self) -> Chain:
        """This is the chain by which orders are chosen and scored. It has no prices.

        Without a last period, every piece that is sold is bought once whatever the rule does. So a
        price counts only where a lost sale saves it, or where a piece expires. A shortage under a
        target costs nothing, and stock or waste without a cost then counts by the piece.
        """
        return constant_chain(
            {
                name: keys
                | {
                    "order_cost": 0.0,
                    "transit_holding_cost": 0.0,
                    "holding_cost": keys.get("holding_cost") or float(self.has_target),
                    "backlog_cost": 0.0 if keys.get("fill_rate") else self.shortage_costs[node],
                    "waste_cost": self.waste_costs[node] or float(self.has_target),
                }
                for node, (name, keys) in enumerate(self.nodes.items())
            }
        )

    @property
    def loses_sales(self) -> bool:
        return self.shortage == "lost_sales"

    @cached_property
    def selling(self) -> dict[int, str]:
        """This holds the name of the sales of each node that has any."""
        return {node: name for node, name in enumerate(self.series) if name}

    def reviews(self, node: int, period: int, within: int = 0) -> list[int]:
        """Return a node's reviews up to so many periods from this one, and the next after them.

        They are counted from this period, so the first is 0 if the node orders now.
        """
        if moved := self.moved_reviews.get(self.chain.names[node]):
            return moved[: bisect_right(moved, within) + 1]
        review = self.chain.lanes[node].review_period
        return list(range(-period % review, within + review + 1, review))

    @cached_property
    def covers(self) -> list[int]:
        """These are, by node, the periods until the order after today's can arrive."""
        return [lane.lead_time + lane.review_period for lane in self.chain.lanes]

    @cached_property
    def reaches(self) -> list[int]:
        """Today's orders provide for the demand of so many periods at each node."""
        return (self.covers @ self.chain.serves).tolist()

    @property
    def reach(self) -> int:
        return max(self.reaches)

    @cached_property
    def prices(self) -> Array:
        """A piece has cost so much by the time that it is at each node."""
        return landed_costs(self.chain)

    @cached_property
    def piece_costs(self) -> Array:
        """These are the prices, with the holding that a piece pays on its way on average."""
        lanes = []
        for lane in self.chain.lanes:
            weights = lane.lead_time_weights
            time = np.arange(len(weights)) @ weights if weights else lane.lead_time
            paid = lane.order_cost + time * lane.transit_holding_cost
            lanes.append(replace(lane, order_cost=paid))
        return landed_costs(replace(self.chain, lanes=tuple(lanes)))

    @cached_property
    def waste_costs(self) -> Array:
        """A piece that expires was bought in vain, and pays its `waste_cost` too."""
        return self.chain.node_values("waste_cost")[:, 0] + self.piece_costs

    @property
    def unguardable(self) -> list[Term]:
        """These are its terms under which the guard can prove no ceiling."""
        return terms_of(self.net_chain)

    @cached_property
    def shortage_costs(self) -> Array:
        """These are the backlog costs, less the price of a piece that is lost and never bought."""
        backlog = self.chain.node_values("backlog_cost")[:, 0]
        return np.maximum(backlog - self.loses_sales * self.piece_costs, 0)

    def trees(self) -> Iterator[Self]:
        """Split the item into its unconnected parts: each node that buys, with all it supplies."""
        names = self.chain.names
        for lane in (lane for lane in self.chain.lanes if lane.supplier is None):
            served = np.flatnonzero(self.chain.serves[lane.node]).tolist()
            nodes = {names[node]: self.nodes[names[node]] for node in served}
            yield replace(self, nodes=nodes, series=[self.series[node] for node in served])
