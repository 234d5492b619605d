"""This module decides which slopes a counterpart has: who may know what, for how long, and which
slopes are the same.

A value whose interval has no width gets no slope, unless it has a deviation or alpha bounds its
effect on stock.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from robustock import limits
from robustock.arrays import Indices, Mask
from robustock.chain.order_periods import closed_periods
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import InputError
from robustock.optimize.uncertain import Cells, Ties
from robustock.optimize.window import Window
from robustock.policies.settings import Settings

# With a single one, two years of lasting carryover lose guarantee, and 5% in mean cost.
_COHORTS = 8
_ON_STOCK = {"holding", "backlog", "min_stock", "max_stock"}


@dataclass(frozen=True)
class Support:
    orders: Ties
    stocks: Ties
    kept: Ties  # of an open tail: the stocks in its first period
    bound_from: Indices  # for each uncertain value, the first period whose cost bound may use it
    modelled: Mask  # the uncertain values that matter at all
    end: Indices  # for each, the first period after its window
    is_open: bool = False


class Spans:
    """These are the periods that have a slope, for each uncertain value and each lane or node.

    `bounded` names the families that have an alpha. Without `arrive`, orders need not arrive
    within the window.
    """

    def __init__(
        self,
        uncertainty: Uncertainty,
        settings: Settings,
        bounded: set[str],
        window: Window,
        *,
        arrive: bool = True,
    ) -> None:
        chain, n = uncertainty.chain, uncertainty.chain.horizon
        self._adjustable = adjustable = settings.is_adjustable
        self.horizon, self.uncertainty, self.window = n, uncertainty, window
        if chain.cost_bound == "tight":
            self.bound_from = np.zeros(uncertainty.size, dtype=int)
        else:
            self.bound_from = uncertainty.period + 1 if adjustable else np.full(uncertainty.size, n)

        # A value that is known exactly needs no response, unless alpha limits its effect on stock.
        uncertain = (uncertainty.radius > 0) | (uncertainty.std > 0)
        self.modelled = uncertain | bool(bounded & _ON_STOCK)
        self.end = np.minimum(uncertainty.felt_from + window.periods, n)
        self.forgotten_from = uncertainty.seen_from + (settings.lookback or n)

        # Values of one kind, which is a node and whether they are demands, reach the same places.
        self.kind = 2 * uncertainty.node + uncertainty.is_demand
        own = np.eye(len(chain.nodes), dtype=bool).repeat(2, axis=0)
        near = np.ones_like(own)
        if window.upstream_only:
            near[::2], near[1::2] = chain.serves | chain.serves.T, chain.serves.T
        # In a box, a cost bound gains nothing from a value that has not moved its stock.
        hedges = not chain.is_box or "total_cost" in bounded
        start = uncertainty.felt_from
        if hedges:
            start = np.maximum(np.minimum(start, self.bound_from), start - window.periods)
        self._start, self.moves = start, near & (own | adjustable | hedges)
        self.responds = near[:, [lane.node for lane in chain.lanes]] & adjustable
        # Even a fixed plan loses sales as they come.
        for lane in np.flatnonzero(chain.loses_sales):
            self.responds[:, lane] |= own[:, chain.lanes[lane].node]
        # An order may arrive in the first period after the window.
        self._lead = np.array([chain.arrival_delay(lane) - 1 for lane in chain.lanes]) * arrive

    def _orders_end(self, values: Indices, lead: Indices | int) -> Indices:
        end = self.end[values]
        return np.where(end < self.horizon, end - lead, self.horizon)

    def _count(self, to_horizon: bool) -> int:
        """Count without a table of values by places, which a huge chain has no room for."""
        values = np.flatnonzero(self.modelled)
        kind, seen_from = self.kind[values], self.uncertainty.seen_from[values]
        end = self.horizon if to_horizon else self.end[values]
        size = self.moves.sum(axis=1)[kind] @ (end - self._start[values]).clip(min=0)
        for lead in np.unique(self._lead):
            lanes = self.responds[:, self._lead == lead].sum(axis=1)
            end = self.horizon if to_horizon else self._orders_end(values, lead)
            size += lanes[kind] @ (np.minimum(end, self.forgotten_from[values]) - seen_from).clip(0)
        losses = self.responds[:, self.uncertainty.chain.loses_sales].sum(axis=1)
        return int(size + losses[kind].sum())

    @cached_property
    def size(self) -> int:
        """This counts the slopes within the windows, which decide the time to solve."""
        return self._count(to_horizon=False)

    @cached_property
    def slopes(self) -> int:
        """This also counts the slopes of a pooled tail, which cost only memory."""
        return self._count(to_horizon=self.window.tail == "pooled")

    def check_size(self) -> None:
        if self.slopes > limits.RULE_COEFFICIENTS:
            raise InputError(
                f"the program would have {self.slopes:,} slopes, over the limit of "
                f"{limits.RULE_COEFFICIENTS:,}; shorten the horizon or the window"
            )

    def support(self) -> Support:
        self.check_size()
        n, tail = self.horizon, self.window.tail
        values, lanes = self._pairs(self.responds)
        end = self._orders_end(values, self._lead[lanes])
        stop = np.minimum(n if tail == "pooled" else end, self.forgotten_from[values])
        orders = self._tied(values, lanes, self.uncertainty.usable_from(values, lanes), end, stop)
        orders = orders.within(~closed_periods(self.uncertainty.chain).ravel()[orders.cells.rows])

        values, nodes = self._pairs(self.moves)
        end = self.end[values]
        stop = np.full_like(end, n) if tail == "pooled" else end
        stocks = self._tied(values, nodes, self._start[values], end, stop)
        if tail == "pooled" and not self._adjustable and len(stocks.cells):
            # No order changes these stocks, so old demands count by what they have added up to.
            rows, among = stocks.cells.rows, stocks.cells.values
            moved = self.uncertainty.purified_outputs[rows + rows // n + 1, among]
            stocks = Ties(
                stocks.cells, stocks.unknowns, np.where(rows % n < self.end[among], 1, moved)
            )
        stop = np.minimum(end + (tail == "open"), n)
        kept = self._tied(values, nodes, end, stop, stop)
        return Support(
            orders, stocks, kept, self.bound_from, self.modelled, self.end, tail == "open"
        )

    def _pairs(self, reach: Mask) -> tuple[Indices, Indices]:
        """Pair each modelled value with each lane or node that its kind reaches."""
        values = np.flatnonzero(self.modelled)
        pairs = sparse.csr_array(reach)[self.kind[values]].tocoo()
        return values[pairs.row], pairs.col.astype(np.int64)

    @cached_property
    def is_shared(self) -> Mask:
        """This says for each uncertain value whether it shares its response with others."""
        ends, uncertainty = self.window.own_ends, self.uncertainty
        if ends is None:
            return np.zeros(uncertainty.size, dtype=bool)
        inner = (uncertainty.period >= ends) & (self.end < self.horizon - ends)
        return uncertainty.is_demand & inner

    def _tied(
        self, values: Indices, owners: Indices, start: Indices, pooled_from: Indices, stop: Indices
    ) -> Ties:
        n = self.horizon
        pair, periods = spanned(start, stop)
        cells = Cells(owners[pair] * n + periods, values[pair])
        is_pooled = periods >= pooled_from[pair]
        # Pooled cells are told apart by their period, and shared ones by the demand's age.
        time = np.where(is_pooled, periods, 2 * n + periods - self.uncertainty.period[cells.values])
        place = owners[pair] * len(self.moves) + self.kind[cells.values]
        cohort = self.uncertainty.period[cells.values].clip(min=0) * _COHORTS // n
        place = place * _COHORTS + is_pooled * cohort
        is_tied = is_pooled | self.is_shared[cells.values]
        keys = np.where(is_tied, pair.size + place * 4 * n + time, np.arange(pair.size))
        return Ties(cells, np.unique(keys, return_inverse=True)[1], np.ones(pair.size))


def spanned(start: Indices, stop: Indices) -> tuple[Indices, Indices]:
    """Return the span and the period, for every period in each span from start to stop."""
    counts = (stop - start).clip(min=0)
    span = np.repeat(np.arange(counts.size), counts)
    return span, start[span] + np.arange(span.size) - (np.cumsum(counts) - counts)[span]
