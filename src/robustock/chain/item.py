"""A catalogue's item is a chain with no last period, in which each node has one lane."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from robustock.arrays import Array
from robustock.chain.file import ASSEMBLY, constant_chain
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage, landed_costs
from robustock.chain.supply import Term, terms_of

_SHORT_LIFE = 14  # periods


class Label(NamedTuple):
    """This is what the planner's tables call a node."""

    item: str
    place: str

    def __str__(self) -> str:
        return f"'{self.item}' at {self.place}"


@dataclass(frozen=True)
class Item:
    """Items that a bill of materials links are planned as one, and `labels` tells them apart."""

    name: str
    group: str | None
    # By node, suppliers first: the keys of a chain file, each with one value for all periods.
    nodes: dict[str, dict[str, Any]]
    series: list[str | None]  # by node: the name of its sales, if it has any
    shortage: Shortage
    has_target: bool  # at any node that sells
    rounded: list[str] = field(default_factory=list)  # nodes that order whole pieces by default
    # By node, its coming reviews in periods from today, if closed or order days have moved any.
    moved_reviews: dict[str, list[int]] = field(default_factory=dict)
    labels: dict[str, Label] = field(default_factory=dict)  # by node
    # By node, the closed days that its lead time includes for today's order alone.
    waits: dict[str, int] = field(default_factory=dict)
    # By node, its keys as they are written, where such days have changed them for today.
    usual: dict[str, dict[str, Any]] = field(default_factory=dict)

    def later(self, periods: int) -> Self:
        """Return the item as it orders so many periods from now.

        An order before a gap between reviews lasts until the one after the gap can arrive.
        """
        if not self.usual:
            return self
        nodes, moved = self.nodes | self.usual, {}
        for name in self.moved_reviews.keys() & self.nodes.keys():
            days = moved[name] = [d - periods for d in self.moved_reviews[name] if d >= periods]
            interval = max(nodes[name]["review_period"], days[0] + 1) if days[0] else days[1]
            nodes[name] = nodes[name] | {"review_period": interval}
        own = {name: nodes[name] for name in self.nodes}
        return replace(self, nodes=own, moved_reviews=moved, waits={})

    def label(self, node: int) -> Label:
        name = self.chain.names[node]
        return self.labels.get(name) or Label(self.name, name)

    def nodes_of(self, item: str, place: str | None = None) -> list[int]:
        """Return the nodes with this label. Without a place, these are all of that item."""
        return [node for node, at in self._by_item.get(item, ()) if place in (None, at)]

    @cached_property
    def _by_item(self) -> dict[str, list[tuple[int, str]]]:
        found: dict[str, list[tuple[int, str]]] = {}
        for node, (item, place) in enumerate(map(self.label, range(len(self.nodes)))):
            found.setdefault(item, []).append((node, place))
        return found

    @property
    def members(self) -> list[str]:
        """These are the names of the items that it stands for."""
        return list(self._by_item)

    def customers(self, node: int) -> dict[int, float]:
        """Return the nodes that take this one's stock, each with the pieces for one of its own."""
        lanes = self.chain.lanes_out_of(node)
        pieces = self.chain.parts[node].tolist() if node in self.chain.parts else [1] * len(lanes)
        return dict(zip(lanes, pieces, strict=True))

    def on_the_way(self, periods: Sequence[int]) -> list[int]:
        """Add up these periods of the nodes along the longest way to each, its own included."""
        totals: list[int] = []
        for own, lane in zip(periods, self.chain.lanes, strict=True):
            totals.append(own + max((totals[source] for source, _ in lane.takes), default=0))
        return totals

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

    @cached_property
    def purchases(self) -> dict[int, str]:
        """This holds the name of the supplier of each node that buys from outside."""
        lanes = self.chain.lanes
        return {lane.node: lane.name for lane in lanes if not lane.takes and lane.name != ASSEMBLY}

    @cached_property
    def cut_off(self) -> list[bool]:
        """Tell by node whether it is being sold off. That of a part does not pass to a product."""
        found: list[bool] = []
        for lane in self.chain.lanes:
            is_above = lane.supplier is not None and not lane.components and found[lane.supplier]
            found.append(is_above or not lane.max_order[0])
        return found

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
    def spans(self) -> list[int]:
        """These are the covers, or longer to see the latest arrival and when that expires."""
        return [
            lane.lead_time
            + self.longest_delay(node)
            + max(lane.review_period, self.projected_life(node))
            for node, lane in enumerate(self.chain.lanes)
        ]

    def longest_delay(self, node: int) -> int:
        """Return by how many periods a node's order can come later than usual."""
        lane = self.chain.lanes[node]
        return max(len(lane.lead_time_weights) - 1 - lane.lead_time, 0)

    def economic_lot(self, node: int, rate: float) -> float:
        """Return the economic order quantity for this demand a period, as far as it keeps."""
        fixed, own = self.chain.lanes[node].fixed_cost[0], self.chain.nodes[node]
        lot = float(np.sqrt(2 * fixed * rate / own.holding_cost[0])) if fixed else 0.0
        return min(lot, rate * own.shelf_life) if own.shelf_life else lot

    def projected_life(self, node: int) -> int:
        """Return for how many periods of an order's shelf life the demand is drawn.

        A long life would take too long, so beyond the review period demand counts as normal.
        """
        life, review = self.chain.nodes[node].shelf_life, self.chain.lanes[node].review_period
        return life if life and life <= max(review, _SHORT_LIFE) else review

    @cached_property
    def reaches(self) -> list[int]:
        """Today's orders provide for the demand of so many periods at each node."""
        return self.on_the_way(self.covers)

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
        return [term for term in terms_of(self.net_chain) if term != "components"]

    @cached_property
    def shortage_costs(self) -> Array:
        """These are the backlog costs, less the price of a piece that is lost and never bought."""
        backlog = self.chain.node_values("backlog_cost")[:, 0]
        return np.maximum(backlog - self.loses_sales * self.piece_costs, 0)

    def trees(self) -> Iterator[Self]:
        """Split the item into the networks that share no stock."""
        names, first = self.chain.names, np.arange(len(self.nodes))
        for lane in self.chain.lanes:
            if linked := [first[source] for source, _ in lane.takes]:
                first[np.isin(first, linked)] = first[lane.node] = min(linked)
        if not first.any():
            yield self
            return
        for own in (np.flatnonzero(first == each).tolist() for each in np.unique(first)):
            nodes = {names[node]: self.nodes[names[node]] for node in own}
            yield replace(self, nodes=nodes, series=[self.series[node] for node in own])
