"""Which slopes a counterpart has: who may know what, and for how long."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from robustock import limits
from robustock.arrays import Array, Indices, Mask
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import InputError
from robustock.optimize.uncertain import Cells
from robustock.policies.settings import Settings

_ON_STOCK = {"holding", "backlog", "min_stock", "max_stock"}


@dataclass(frozen=True)
class Window:
    """A deviation must be absorbed within so many periods.

    With `upstream_only`, a demand moves only the lanes that lead to its node. With `chord`,
    which is for RC, a cost bound is a multiple of its stock's deviation.
    """

    periods: int
    upstream_only: bool = False
    chord: bool = False


@dataclass(frozen=True)
class Support:
    orders: Cells
    stocks: Cells
    bound_from: Indices  # for each uncertain value, the first period whose cost bound may use it
    modelled: Mask  # the uncertain values that matter at all
    end: Indices  # for each, the first period after its window
    rigid: Array | None = None  # with `chord`, the stocks' slopes, which no order changes


class Spans:
    """For each uncertain value and each lane or node, the periods that have a slope.

    `bounded` names the families that have an alpha. Without `closed`, orders need not arrive
    within the window.
    """

    def __init__(
        self,
        uncertainty: Uncertainty,
        settings: Settings,
        bounded: set[str],
        window: Window,
        *,
        closed: bool = True,
    ) -> None:
        chain, n = uncertainty.chain, uncertainty.chain.horizon
        adjustable = settings.is_adjustable
        self.horizon, self.uncertainty = n, uncertainty
        self.chord = window.chord
        if chain.cost_bound == "tight":
            self.bound_from = np.zeros(uncertainty.size, dtype=int)
        else:
            self.bound_from = uncertainty.period + 1 if adjustable else np.full(uncertainty.size, n)

        # A value that is known exactly needs no response, unless alpha limits its effect on stock.
        uncertain = (uncertainty.radius > 0) | (uncertainty.std > 0)
        self.modelled = uncertain | bool(bounded & _ON_STOCK)
        self.end = np.minimum(uncertainty.felt_from + window.periods, n)

        # Values of one kind, which is a node and whether they are demands, reach the same places.
        self._kind = 2 * uncertainty.node + uncertainty.is_demand
        own = np.eye(len(chain.nodes), dtype=bool).repeat(2, axis=0)
        near = np.ones_like(own)
        if window.upstream_only:
            near[1::2] = chain.serves.T
        # In a box, a cost bound gains nothing from a value that has not moved its stock.
        pooled = not chain.is_box or "total_cost" in bounded
        start = uncertainty.felt_from
        if pooled:
            start = np.maximum(np.minimum(start, self.bound_from), start - window.periods)
        self._start, self._moved = start, near & (own | adjustable | pooled)
        self._responds = near[:, [lane.node for lane in chain.lanes]] & adjustable
        # Even a fixed plan loses sales as they come.
        for lane in np.flatnonzero(chain.loses_sales):
            self._responds[:, lane] |= own[:, chain.lanes[lane].node]
        self._lead = np.array([chain.arrival_delay(lane) * closed for lane in chain.lanes])
        self._closed, self._lookback = closed, settings.lookback or n

    def _orders_end(self, values: Indices, lead: Indices | int) -> Indices:
        end = self.end[values]
        last = np.where(end < self.horizon, end - lead + self._closed, self.horizon)
        return np.minimum(last, self.uncertainty.seen_from[values] + self._lookback)

    @cached_property
    def size(self) -> int:
        """Counted without a table of values by places, which a huge chain has no room for."""
        values = np.flatnonzero(self.modelled)
        kind, seen_from = self._kind[values], self.uncertainty.seen_from[values]
        size = self._moved.sum(axis=1)[kind] @ (self.end - self._start)[values].clip(min=0)
        for lead in np.unique(self._lead):
            lanes = self._responds[:, self._lead == lead].sum(axis=1)
            size += lanes[kind] @ (self._orders_end(values, lead) - seen_from).clip(min=0)
        return int(
            size + self._responds[:, self.uncertainty.chain.loses_sales].sum(axis=1)[kind].sum()
        )

    def check_size(self) -> None:
        if self.size > limits.RULE_COEFFICIENTS:
            raise InputError(
                f"the program would have {self.size:,} slopes, over the limit of "
                f"{limits.RULE_COEFFICIENTS:,}; shorten the horizon or the window"
            )

    def support(self) -> Support:
        self.check_size()
        values, lanes = self._pairs(self._responds)
        start, stop = (
            self.uncertainty.usable_from(values, lanes),
            self._orders_end(values, self._lead[lanes]),
        )
        orders = self._cells(values, lanes, start, stop)
        values, nodes = self._pairs(self._moved)
        stocks, rigid = self._cells(values, nodes, self._start[values], self.end[values]), None
        if self.chord and len(stocks):
            moments = stocks.rows + stocks.rows // self.horizon + 1
            rigid = self.uncertainty.purified_outputs[moments, stocks.values]
            stocks, rigid = stocks[rigid != 0], rigid[rigid != 0]
        return Support(orders, stocks, self.bound_from, self.modelled, self.end, rigid)

    def _pairs(self, reach: Mask) -> tuple[Indices, Indices]:
        """Each modelled value, with each lane or node that its kind reaches."""
        values = np.flatnonzero(self.modelled)
        pairs = sparse.csr_array(reach)[self._kind[values]].tocoo()
        return values[pairs.row], pairs.col.astype(np.int64)

    def _cells(self, values: Indices, owners: Indices, start: Indices, stop: Indices) -> Cells:
        counts = (stop - start).clip(min=0)
        pair = np.repeat(np.arange(counts.size), counts)
        period = start[pair] + np.arange(pair.size) - (np.cumsum(counts) - counts)[pair]
        return Cells(owners[pair] * self.horizon + period, values[pair])
