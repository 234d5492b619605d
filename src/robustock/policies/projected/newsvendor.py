"""This module solves the newsvendor's problem on a sample of demand, for a batch."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from robustock.arrays import Array
from robustock.engine.lots import Lots, cheaper_lot

_NOISE = 1e-9
_TIE = 1e-7  # the cost of rounding by one piece, so that equal costs go to the nearer lot


@dataclass(frozen=True)
class Newsvendor:
    """Each gap is what one path of demand would lack in one period if nothing were ordered.

    A piece too few costs the critical ratio, and a piece too many 1 less that.
    """

    gaps: Array  # by batch and sample, ascending
    critical_ratio: Array
    weights: Array | None = None  # of the gaps, if these are not equal; each row adds up to 1

    @classmethod
    def of(cls, gaps: Array, critical_ratio: Array, weights: Array | None = None) -> Self:
        if weights is None:
            return cls(np.sort(gaps), critical_ratio)
        order, weights = gaps.argsort(), weights / weights.sum(axis=1, keepdims=True)
        gaps, weights = (np.take_along_axis(each, order, 1) for each in (gaps, weights))
        return cls(gaps, critical_ratio, weights)

    def best(self, urgency: Array | float = 1.0) -> Array:
        """Return the cheapest order of any size, which is negative if there is a surplus.

        `urgency` scales the critical ratio. It may have further axes before that of the batch.
        """
        (count, samples), share = self.gaps.shape, self.critical_ratio * urgency - _NOISE
        rows = np.arange(count)
        if self.weights is None:
            columns = np.ceil(share * samples).astype(int) - 1
        else:  # the offsets keep the rows apart in one search
            shares = self.weights.cumsum(axis=1) + 2 * rows[:, None]
            columns = np.searchsorted(shares.ravel(), share + 2 * rows) - samples * rows
        return self.gaps[rows, columns.clip(0, samples - 1)]

    def cost(self, order: Array) -> Array:
        lacking = self._mean(np.maximum(self.gaps, order[:, None])) - order
        return lacking + (1 - self.critical_ratio) * (order - self._mean_gap)

    def in_lots(
        self, lots: Lots, wanted: Array, stuck: Array | float, usual: Array | float
    ) -> Array:
        """Round an unconstrained order to the lot with the lower expected cost.

        `stuck` is the share of demand that is lost without an order, and `usual` the demand of a
        review period. An empty shelf stays as it is, so there a large lot is judged by its average
        cost until it is sold, and not by its first and dearest period.
        """
        wanted = wanted.clip(min=0)
        below, above = lots.around(wanted)
        sold = (below == 0) * stuck * (above - np.maximum(usual, 1)).clip(min=0) / 2

        def cost(order: Array) -> Array:
            return self.cost(order - (order - wanted).clip(0, sold)) + _TIE * abs(order - wanted)

        return cheaper_lot(below, above, cost)

    @cached_property
    def _mean_gap(self) -> Array:
        return self._mean(self.gaps)

    def _mean(self, values: Array) -> Array:
        return values.mean(axis=1) if self.weights is None else np.vecdot(values, self.weights)


def order_leaving(gaps: Array, lacking: Array) -> Array:
    """Return the order after which these ascending gaps leave so much lacking on average."""
    samples = gaps.shape[1]
    largest = gaps[:, ::-1].cumsum(axis=1) - (lacking * samples)[:, None]
    return (largest / np.arange(1, samples + 1)).max(axis=1)
