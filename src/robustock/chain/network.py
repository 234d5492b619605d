"""Nodes and the supply lanes between them. Periods count from 0 here, and from 1 in files."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from robustock.arrays import Array

CostBound = Literal["tight", "paper"]


@dataclass(frozen=True, eq=False)
class Demand:
    """demand[t] = centre[t] + shock[t] + sum over j of carryover[j - 1] * shock[t - j].

    `low` and `high` bound centre + shock. Without carryover the periods are independent.
    """

    low: Array
    high: Array
    info_delay: int = 0
    carryover: tuple[float, ...] = ()
    deviation: Array | None = None
    past_errors: tuple[float, ...] = ()

    @property
    def centre(self) -> Array:
        return (self.low + self.high) / 2

    @property
    def radius(self) -> Array:
        return (self.high - self.low) / 2

    @property
    def std(self) -> Array:
        """The shocks' standard deviation; that of a uniform draw unless one is given."""
        return self.radius / np.sqrt(3) if self.deviation is None else self.deviation


@dataclass(frozen=True)
class Records:
    """A report says scale * stock, `delay` periods late, and is off by at most `error`."""

    scale: float = 1.0
    delay: int = 0
    error: float = 0.0


@dataclass(frozen=True, eq=False)
class Node:
    name: str
    holding_cost: Array
    backlog_cost: Array
    min_stock: Array
    max_stock: Array
    stock_low: float
    stock_high: float
    manufacturing_delay: int
    demand: Demand | None
    records: Records = Records()
    # Only when planning anew: what earlier orders will still bring in or take out, by period.
    scheduled: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Lane:
    """A way to supply `node`, from the node `supplier` or, if that is None, from outside."""

    name: str
    node: int
    supplier: int | None
    lead_time: int
    info_delay: int
    order_cost: Array
    max_order: Array
    max_total_order: float
    in_transit: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Chain:
    """A network without a cycle. Suppliers stand before their customers in `nodes`."""

    horizon: int
    nodes: tuple[Node, ...]
    lanes: tuple[Lane, ...]
    cost_bound: CostBound = "tight"
    budget: float | None = None
    ellipsoid: float | None = None

    @cached_property
    def demands(self) -> dict[int, Demand]:
        """The outside demands, by the index of their node."""
        return {index: node.demand for index, node in enumerate(self.nodes) if node.demand}

    @cached_property
    def names(self) -> list[str]:
        return [node.name for node in self.nodes]

    @cached_property
    def miscounted(self) -> list[int]:
        """The nodes whose stock records have errors."""
        return [index for index, node in enumerate(self.nodes) if node.records.error]

    @property
    def has_exact_records(self) -> bool:
        return not any(node.records.error or node.records.delay for node in self.nodes)

    @property
    def is_box(self) -> bool:
        return self.budget is None and self.ellipsoid is None

    def node_values(self, key: str) -> Array:
        """One attribute of all nodes, stacked."""
        return np.array([getattr(node, key) for node in self.nodes], dtype=float)

    def lane_values(self, key: str) -> Array:
        return np.array([getattr(lane, key) for lane in self.lanes], dtype=float)

    def lanes_into(self, node: int) -> list[int]:
        return [index for index, lane in enumerate(self.lanes) if lane.node == node]

    def lanes_out_of(self, node: int) -> list[int]:
        return [index for index, lane in enumerate(self.lanes) if lane.supplier == node]

    def lane_label(self, lane: Lane) -> str:
        return f"{lane.name} → {self.names[lane.node]}"

    def departure_delay(self, lane: Lane) -> int:
        """Periods from placing an order until it leaves the supplier's stock."""
        if lane.supplier is None:
            return lane.info_delay
        return lane.info_delay + self.nodes[lane.supplier].manufacturing_delay

    def arrival_delay(self, lane: Lane) -> int:
        return self.departure_delay(lane) + lane.lead_time

    def demand_delay(self, node: int) -> int:
        """Periods from a demand until it leaves stock."""
        return self.demands[node].info_delay + self.nodes[node].manufacturing_delay

    @cached_property
    def serves(self) -> np.ndarray:
        """`serves[u, v]`: goods can flow from u to v, or they are the same node."""
        reach = np.eye(len(self.nodes), dtype=bool)
        for lane in self.lanes:
            if lane.supplier is not None:
                reach[:, lane.node] |= reach[:, lane.supplier]
        return reach

    @cached_property
    def quantity_unit(self) -> float:
        """A typical quantity. Solvers and tolerances work in this unit, so units do not matter."""
        flows = [demand.high.mean() for demand in self.demands.values()]
        stocks = [max(abs(node.stock_low), abs(node.stock_high)) for node in self.nodes]
        return _typical(flows) or _typical(stocks) or 1.0

    @cached_property
    def node_units(self) -> Array:
        """A typical quantity at each node: the demand that it serves."""
        flows = [node.demand.high.mean() if node.demand else 0.0 for node in self.nodes]
        served = self.serves @ np.array(flows)
        return np.where(served > 0, served, self.quantity_unit)

    @property
    def lane_units(self) -> Array:
        return self.node_units[[lane.node for lane in self.lanes]]

    @cached_property
    def cost_unit(self) -> float:
        """A typical cost of one piece."""
        rates = [self.node_values(key).mean(axis=1) for key in ("holding_cost", "backlog_cost")]
        return _typical([*np.ravel(rates), *self.lane_values("order_cost").mean(axis=1)]) or 1.0

    def normalized(self) -> "Chain":
        """The same chain, measured in its typical quantity and cost."""
        piece, rate = self.quantity_unit, self.cost_unit
        nodes = tuple(
            replace(
                node,
                holding_cost=node.holding_cost / rate,
                backlog_cost=node.backlog_cost / rate,
                min_stock=node.min_stock / piece,
                max_stock=node.max_stock / piece,
                records=replace(node.records, error=node.records.error / piece),
                scheduled=tuple(amount / piece for amount in node.scheduled),
                stock_low=node.stock_low / piece,
                stock_high=node.stock_high / piece,
                demand=node.demand
                and replace(
                    node.demand,
                    low=node.demand.low / piece,
                    high=node.demand.high / piece,
                    deviation=node.demand.std / piece,
                ),
            )
            for node in self.nodes
        )
        lanes = tuple(
            replace(
                lane,
                order_cost=lane.order_cost / rate,
                max_order=lane.max_order / piece,
                max_total_order=lane.max_total_order / piece,
                in_transit=tuple(amount / piece for amount in lane.in_transit),
            )
            for lane in self.lanes
        )
        return replace(self, nodes=nodes, lanes=lanes)


def _typical(values: list[float]) -> float:
    """The geometric mean of the positive values, or 0."""
    positive = [value for value in values if value > 0]
    return float(np.exp(np.mean(np.log(positive)))) if positive else 0.0
