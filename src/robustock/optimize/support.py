"""Which slopes a counterpart has: who may know what, and for how long."""

from dataclasses import dataclass

import numpy as np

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
        adjustable = settings.method != "rc"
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

        own = uncertainty.node[:, None] == np.arange(len(chain.nodes))
        near = chain.serves.T[uncertainty.node] | ~(
            uncertainty.is_demand[:, None] & window.upstream_only
        )
        near &= self.modelled[:, None]
        # In a box, a cost bound gains nothing from a value that has not moved its stock.
        pooled = not chain.is_box or "total_cost" in bounded
        start = uncertainty.felt_from
        if pooled:
            start = np.maximum(np.minimum(start, self.bound_from), start - window.periods)
        moved = near & (own | adjustable | pooled)
        self.stocks = np.where(moved, start[:, None], n), self.end[:, None]

        lead = np.array([chain.arrival_delay(lane) * closed for lane in chain.lanes])
        last = np.where(self.end[:, None] < n, self.end[:, None] - lead + closed, n)
        last = np.minimum(last, (uncertainty.seen_from + (settings.lookback or n))[:, None])
        responds = near[:, [lane.node for lane in chain.lanes]] & adjustable
        self.orders = np.where(responds, uncertainty.seen_from[:, None], n), last

    @property
    def size(self) -> int:
        return sum(
            int((stop - start).clip(min=0).sum()) for start, stop in (self.orders, self.stocks)
        )

    def check_size(self) -> None:
        if self.size > limits.RULE_COEFFICIENTS:
            raise InputError(
                f"the program would have {self.size:,} slopes, over the limit of "
                f"{limits.RULE_COEFFICIENTS:,}; shorten the horizon or the window"
            )

    def support(self) -> Support:
        self.check_size()
        orders, stocks, rigid = self._cells(*self.orders), self._cells(*self.stocks), None
        if self.chord and len(stocks):
            moments = stocks.rows + stocks.rows // self.horizon + 1
            rigid = self.uncertainty.purified_outputs[moments, stocks.values]
            stocks, rigid = stocks[rigid != 0], rigid[rigid != 0]
        return Support(orders, stocks, self.bound_from, self.modelled, self.end, rigid)

    def _cells(self, start: Indices, stop: Indices) -> Cells:
        counts = (stop - start).clip(min=0).ravel()
        pair = np.repeat(np.arange(counts.size), counts)
        period = start.ravel()[pair] + np.arange(pair.size) - (np.cumsum(counts) - counts)[pair]
        values, owner = np.divmod(pair, start.shape[1])
        return Cells(owner * self.horizon + period, values)
