"""This module defines nodes and the supply lanes between them.

Periods count from 0 here, and from 1 in files.
"""

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from math import inf
from typing import Annotated, Literal

import numpy as np

from robustock.arrays import Array
from robustock.chain.fields import Key, Unit, measured_in
from robustock.files.schema import (
    Amount,
    Amounts,
    Capacity,
    CapacitySeries,
    Interval,
    Life,
    LowerSeries,
    Series,
    Share,
    Time,
    UpperSeries,
)

CostBound = Literal["tight", "paper"]
Family = Literal["normal", "gamma", "negative_binomial"]


@dataclass(frozen=True, eq=False)
class Demand:
    """The demand[t] is expected[t] + shock[t] + the sum over j of carryover[j - 1] * shock[t - j].

    `low` and `high` bound expected + shock. Without carryover the periods are independent.
    """

    low: Annotated[Array, Unit.PIECES]
    high: Annotated[Array, Unit.PIECES]
    info_delay: Annotated[int, Unit.PERIODS] = 0
    carryover: Annotated[tuple[float, ...], Unit.NONE] = ()
    deviation: Annotated[Array | None, Unit.PIECES] = None
    past_errors: Annotated[tuple[float, ...], Unit.PIECES] = ()
    mean: Annotated[Array | None, Unit.PIECES] = None  # where the range is lopsided
    distribution: Annotated[Family | None, Unit.NONE] = None
    warnings: Annotated[tuple[str, ...], Unit.NONE] = ()

    @property
    def expected(self) -> Array:
        return (self.low + self.high) / 2 if self.mean is None else self.mean

    @property
    def lean(self) -> Array:
        """This is how far the expected demand lies above the middle of its range."""
        return self.expected - (self.low + self.high) / 2

    @property
    def centre(self) -> Array:
        """This is the demand if every shock falls in the middle of its range."""
        if self.mean is None or not self.carryover:
            return (self.low + self.high) / 2
        return self.mean - np.convolve(self.lean, (1, *self.carryover))[: self.mean.size]

    @property
    def radius(self) -> Array:
        return (self.high - self.low) / 2

    @property
    def std(self) -> Array:
        """This is the shocks' standard deviation: that of a uniform draw, unless one is given."""
        return self.radius / np.sqrt(3) if self.deviation is None else self.deviation


@dataclass(frozen=True)
class Records:
    """A report says scale * stock, `delay` periods late, and is off by at most `error`."""

    scale: Annotated[float, Unit.NONE] = 1.0
    delay: Annotated[int, Unit.PERIODS] = 0
    error: Annotated[float, Unit.PIECES] = 0.0


@dataclass(frozen=True, eq=False)
class Node:
    name: Annotated[str, Unit.NONE]
    holding_cost: Annotated[
        Array,
        Unit.PRICE,
        Key(Series, 0.0, "Each piece in stock at the end of a period costs this much."),
    ]
    backlog_cost: Annotated[
        Array,
        Unit.PRICE,
        Key(
            Series,
            0.0,
            "Each piece that is short at the end of a period costs this much. A lost sale pays "
            "it once, so it must then include the lost revenue.",
        ),
    ]
    min_stock: Annotated[
        Array, Unit.PIECES, Key(LowerSeries, -inf, "The stock must not fall below this.")
    ]
    max_stock: Annotated[
        Array, Unit.PIECES, Key(UpperSeries, inf, "The stock must not rise above this.")
    ]
    manufacturing_delay: Annotated[
        int,
        Unit.PERIODS,
        Key(
            Time, 0, "Goods leave this many periods after the node learns of an order or a demand."
        ),
    ]
    stock_low: Annotated[float, Unit.PIECES]
    stock_high: Annotated[float, Unit.PIECES]
    demand: Demand | None
    records: Records = Records()
    # Only when planning anew: what earlier orders will still bring in or take out, by period.
    scheduled: Annotated[tuple[float, ...], Unit.PIECES] = ()
    fill_rate: Annotated[
        float | None,
        Unit.NONE,
        Key(
            Share,
            None,
            "This service level, such as 0.95, is the share of the node's demand to serve from "
            "stock when it is due. Under `defaults` it applies to the nodes with demand.",
        ),
    ] = None
    # Only in a policy: what its plan adds to the backlog cost, to reach the fill rate.
    implied_backlog_cost: Annotated[float | None, Unit.PRICE] = None
    shelf_life: Annotated[
        int | None,
        Unit.PERIODS,
        Key(
            Life,
            None,
            "A piece can be sold for this many periods, counting that of its arrival at the "
            "node, and the oldest is sold first. Goods do not age on the way, and the initial "
            "stock is as fresh as a delivery of period 1. Days are rounded down to periods. It "
            "cannot be combined with `records` that are late or wrong.",
            True,
        ),
    ] = None
    salvage_value: Annotated[
        float,
        Unit.PRICE,
        Key(Amount, 0.0, "Each piece on hand after the last period earns this much.", True),
    ] = 0.0
    _: KW_ONLY
    waste_cost: Annotated[
        Array,
        Unit.PRICE,
        Key(
            Series,
            0.0,
            "A piece that expires costs this much, and no holding in its last period.",
            True,
        ),
    ]


@dataclass(frozen=True, eq=False)
class Lane:
    """This is a way to supply `node`, from the node `supplier` or, if that is None, from outside.

    An assembly has several suppliers, and `supplier` is only the first. `takes` has them all.
    """

    name: Annotated[str, Unit.NONE]
    node: Annotated[int, Unit.NONE]
    supplier: Annotated[int | None, Unit.NONE]
    lead_time: Annotated[
        int, Unit.PERIODS, Key(Time, 0, "Goods are on the way for this many periods.")
    ]
    info_delay: Annotated[
        int, Unit.PERIODS, Key(Time, 0, "The supplier learns of an order this many periods late.")
    ]
    order_cost: Annotated[
        Array, Unit.PRICE, Key(Series, 0.0, "Each piece costs this much when it is ordered.")
    ]
    max_order: Annotated[
        Array, Unit.PIECES, Key(CapacitySeries, inf, "One period's order is at most this large.")
    ]
    max_total_order: Annotated[
        float,
        Unit.PIECES,
        Key(Capacity, inf, "All orders of the horizon add up to at most this much."),
    ]
    in_transit: Annotated[
        tuple[float, ...],
        Unit.PIECES,
        Key(
            Amounts,
            (),
            "These pieces arrive in period 1, 2 and so on. They are paid for and have been sent.",
        ),
    ]
    # Only in a plan for lost sales: stands for them, and so knows the period's own demand.
    is_lost_sales: Annotated[bool, Unit.NONE] = False
    order_multiple: Annotated[
        float,
        Unit.PIECES,
        Key(
            Amount,
            0.0,
            "Orders are multiples of this pack size, and 0 allows any size. It voids the "
            "guarantee.",
        ),
    ] = 0.0
    min_order: Annotated[
        float,
        Unit.PIECES,
        Key(
            Amount,
            0.0,
            "An order is nothing, or at least this minimum order quantity. It voids the guarantee.",
        ),
    ] = 0.0
    # `max_order` is 0 in the periods between, so a part of the horizon keeps the phase.
    review_period: Annotated[
        int,
        Unit.PERIODS,
        Key(
            Interval,
            1,
            "Orders are placed in period 1, and then every so many periods. The guarantee holds, "
            "and planning anew keeps these periods.",
        ),
    ] = 1
    # The nodes whose stock an assembly takes, each with its pieces in one product.
    components: Annotated[tuple[tuple[int, float], ...], Unit.NONE] = ()
    # The chances of a lead time of 0, 1, 2, ... periods. `lead_time` is then their rounded mean.
    lead_time_weights: Annotated[tuple[float, ...], Unit.NONE] = ()
    _: KW_ONLY
    fixed_cost: Annotated[
        Array,
        Unit.MONEY,
        Key(
            Series,
            0.0,
            "Each period with an order costs this much, whatever the order's size.",
            True,
        ),
    ]
    transit_holding_cost: Annotated[
        Array,
        Unit.PRICE,
        Key(
            Series,
            0.0,
            "Each piece that is on the way at the end of a period costs this much, also one that "
            "was `in_transit` at the start.",
            True,
        ),
    ]

    @property
    def takes(self) -> tuple[tuple[int, float], ...]:
        """These are the nodes whose stock an order takes, each with the pieces for one."""
        return self.components or (() if self.supplier is None else ((self.supplier, 1),))

    @property
    def is_random(self) -> bool:
        return bool(self.lead_time_weights)

    @property
    def has_lots(self) -> bool:
        return bool(self.order_multiple or self.min_order)


@dataclass(frozen=True, eq=False)
class Chain:
    """This is a network without a cycle, with its costs and its normal range. `load_chain` makes
    one.

    Attributes:
        horizon: This many periods are planned.
        names: These are the nodes' names. Suppliers stand before their customers.
        warnings: These warn of faults in the forecasts of its demand.

    Example:
        >>> chain = robustock.load_chain("config/chains/test-case.yaml")
        >>> chain.horizon, chain.names
        (20, ['manufacturer', 'wholesaler', 'retailer'])
    """

    horizon: int
    nodes: tuple[Node, ...]
    lanes: tuple[Lane, ...]
    cost_bound: CostBound = "tight"
    budget: float | None = None
    ellipsoid: float | None = None
    dates: tuple[str, ...] = ()  # the first day of each period, where that is known
    sunk_cost: float = 0.0  # only in a plan: what no order changes, such as transit under way

    @cached_property
    def demands(self) -> dict[int, Demand]:
        """These are the outside demands, by the index of their node."""
        return {index: node.demand for index, node in enumerate(self.nodes) if node.demand}

    @property
    def warnings(self) -> list[str]:
        """These warnings are about the forecasts and the sales behind them."""
        return list(dict.fromkeys(text for each in self.demands.values() for text in each.warnings))

    @cached_property
    def names(self) -> list[str]:
        return [node.name for node in self.nodes]

    @cached_property
    def miscounted(self) -> list[int]:
        """These are the nodes whose stock records have errors."""
        return [index for index, node in enumerate(self.nodes) if node.records.error]

    @property
    def has_exact_records(self) -> bool:
        return not any(node.records.error or node.records.delay for node in self.nodes)

    @property
    def carryover_lasts(self) -> bool:
        """This says whether a shock still moves demand at the horizon's end."""
        return any(demand.carryover and demand.carryover[-1] for demand in self.demands.values())

    @property
    def has_lots(self) -> bool:
        return any(lane.has_lots for lane in self.lanes)

    @property
    def longest_wait(self) -> int:
        """This is the most periods until a lane takes an order again."""
        return max(lane.review_period for lane in self.lanes) - 1

    @property
    def is_box(self) -> bool:
        return self.budget is None and self.ellipsoid is None

    def node_values(self, key: str) -> Array:
        """Return one attribute of all nodes, stacked."""
        return np.array([getattr(node, key) for node in self.nodes], dtype=float)

    @cached_property
    def order_limits(self) -> tuple[Array, Array]:
        """These are `max_order` and `max_total_order` of all lanes."""
        return self.lane_values("max_order"), self.lane_values("max_total_order")

    @cached_property
    def loses_sales(self) -> np.ndarray:
        """This says for each lane whether it stands for lost sales."""
        return np.array([lane.is_lost_sales for lane in self.lanes])

    def lane_values(self, key: str) -> Array:
        return np.array([getattr(lane, key) for lane in self.lanes], dtype=float)

    def lanes_into(self, node: int) -> list[int]:
        return self._lanes_at[node][0]

    def lanes_out_of(self, node: int) -> list[int]:
        return self._lanes_at[node][1]

    @cached_property
    def suppliers(self) -> list[int]:
        """These are the nodes that supply others, from the top."""
        return [node for node in range(len(self.nodes)) if self.lanes_out_of(node)]

    @cached_property
    def _lanes_at(self) -> list[tuple[list[int], list[int]]]:
        lanes: list[tuple[list[int], list[int]]] = [([], []) for _ in self.nodes]
        for index, lane in enumerate(self.lanes):
            lanes[lane.node][0].append(index)
            for source, _ in lane.takes:
                lanes[source][1].append(index)
        return lanes

    @cached_property
    def inner_lanes(self) -> list[int]:
        """These lanes take the stock of other nodes."""
        return [index for index, lane in enumerate(self.lanes) if lane.takes]

    @cached_property
    def random_lanes(self) -> list[int]:
        return [index for index, lane in enumerate(self.lanes) if lane.is_random]

    @cached_property
    def perishable(self) -> list[int]:
        """These nodes have a shelf life."""
        return [index for index, node in enumerate(self.nodes) if node.shelf_life]

    @cached_property
    def parts(self) -> dict[int, Array]:
        """These are, by component of an assembly, the pieces that each lane out of it takes."""
        nodes = sorted({node for lane in self.lanes for node, _ in lane.components})
        return {
            node: np.array(
                [dict(self.lanes[k].takes)[node] for k in self.lanes_out_of(node)], float
            )
            for node in nodes
        }

    def taken(self, node: int, amounts: Array) -> Array:
        """Return how much of a node's stock these amounts take. Their first axis is all lanes."""
        own = amounts[self.lanes_out_of(node)]
        return np.tensordot(self.parts[node], own, 1) if node in self.parts else own.sum(axis=0)

    def lane_label(self, lane: Lane) -> str:
        return f"{lane.name} → {self.names[lane.node]}"

    def departure_delay(self, lane: Lane) -> int:
        """Return the periods from placing an order until it leaves the supplier's stock."""
        if lane.supplier is None:
            return lane.info_delay
        return lane.info_delay + self.nodes[lane.supplier].manufacturing_delay

    def arrival_delay(self, lane: Lane) -> int:
        return self.departure_delay(lane) + lane.lead_time

    @cached_property
    def longest_lead(self) -> int:
        """The slowest way from an order to the end of the chain takes this many periods."""
        lead = np.zeros(len(self.nodes), dtype=int)
        for lane in self.lanes:
            before = max((lead[source] for source, _ in lane.takes), default=0)
            lead[lane.node] = max(lead[lane.node], before + self.arrival_delay(lane))
        return int(lead.max())

    def demand_delay(self, node: int) -> int:
        """Return the periods from a demand until it leaves stock."""
        return self.demands[node].info_delay + self.nodes[node].manufacturing_delay

    @cached_property
    def serves(self) -> np.ndarray:
        """`serves[u, v]` is true if goods can flow from u to v, or if they are the same node."""
        return self.usage > 0

    @cached_property
    def usage(self) -> Array:
        """`usage[u, v]` is the most pieces of u in a piece at v. Without assembly it is 0 or 1."""
        pieces = np.eye(len(self.nodes))
        for lane in (lane for lane in self.lanes if lane.takes):
            own = sum(count * pieces[:, source] for source, count in lane.takes)
            pieces[:, lane.node] = np.maximum(pieces[:, lane.node], own)
        return pieces

    @cached_property
    def quantity_unit(self) -> float:
        """This is a typical quantity.

        Solvers and tolerances work in this unit, so units do not matter.
        """
        flows = [demand.high.mean() for demand in self.demands.values()]
        stocks = [max(abs(node.stock_low), abs(node.stock_high)) for node in self.nodes]
        return _typical(flows) or _typical(stocks) or 1.0

    @cached_property
    def node_units(self) -> Array:
        """This is a typical quantity at each node: the demand that it serves."""
        flows = [node.demand.high.mean() if node.demand else 0.0 for node in self.nodes]
        served = self.usage @ np.array(flows)
        return np.where(served > 0, served, self.quantity_unit)

    @property
    def lane_units(self) -> Array:
        return self.node_units[[lane.node for lane in self.lanes]]

    @cached_property
    def cost_unit(self) -> float:
        """This is a typical cost of one piece."""
        rates = [self.node_values(key).mean(axis=1) for key in ("holding_cost", "backlog_cost")]
        return _typical([*np.ravel(rates), *self.lane_values("order_cost").mean(axis=1)]) or 1.0

    def normalized(self) -> "Chain":
        """Return the same chain, measured in its typical quantity and cost."""
        sizes = {Unit.PIECES: self.quantity_unit, Unit.PRICE: self.cost_unit}
        sizes[Unit.MONEY] = self.quantity_unit * self.cost_unit
        nodes = tuple(measured_in(_with_deviation(node), sizes) for node in self.nodes)
        lanes = tuple(measured_in(lane, sizes) for lane in self.lanes)
        return replace(self, nodes=nodes, lanes=lanes, sunk_cost=self.sunk_cost / sizes[Unit.MONEY])


def _with_deviation(node: Node) -> Node:
    return replace(node, demand=node.demand and replace(node.demand, deviation=node.demand.std))


def _typical(values: list[float]) -> float:
    """Return the geometric mean of the positive values, or 0."""
    positive = [value for value in values if value > 0]
    return float(np.exp(np.mean(np.log(positive)))) if positive else 0.0
