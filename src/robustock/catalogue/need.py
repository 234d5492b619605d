"""How much a place needs, and the best order of a legal size."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustock.arrays import Array
from robustock.catalogue.item import Place
from robustock.policies.lots import lot_above, lot_below


@dataclass(frozen=True)
class Need:
    """A newsvendor's problem, for several trials side by side.

    Each gap is what one path of demand would lack in one period if nothing were ordered. A piece
    too few costs `share` of its weight, and a piece too many the rest.
    """

    gaps: Array  # trial, sample; ascending
    weights: Array  # the same; each trial's add up to 1
    share: Array  # trial

    @classmethod
    def of(cls, gaps: Array, share: Array, weights: Array | None = None) -> "Need":
        if weights is None:
            return cls(np.sort(gaps), np.broadcast_to(1 / gaps.shape[1], gaps.shape), share)
        order, weights = gaps.argsort(), weights / weights.sum(axis=1, keepdims=True)
        return cls(np.take_along_axis(gaps, order, 1), np.take_along_axis(weights, order, 1), share)

    @cached_property
    def _below(self) -> Array:
        return self.weights.cumsum(axis=1)

    def best(self, urgency: Array) -> Array:
        """By trial and urgency, which scales `share`. Negative where there is more than enough."""
        trials, samples = self.gaps.shape
        rows = 2 * np.arange(trials)[:, None]  # keeps the trials apart in one search
        found = np.searchsorted(
            (self._below + rows).ravel(), self.share[:, None] * urgency + rows - 1e-9
        )
        columns = (found - samples * (rows // 2)).clip(0, samples - 1)
        return np.take_along_axis(self.gaps, columns, 1)

    def cost(self, order: Array) -> Array:
        lacking, share = self.gaps - order[:, None], self.share[:, None]
        return (self.weights * np.maximum(share * lacking, (share - 1) * lacking)).sum(axis=1)


def rounded(place: Place, need: Need, wanted: Array, stuck: Array, usual: float) -> Array:
    """The cheaper of the two nearest legal orders.

    `stuck` is the share of demand that is lost without an order, and `usual` the demand of a review
    period. An empty shelf stays as it is, so there a large lot is judged by its average cost until
    it is sold, and not by its first and dearest period.
    """
    lots = place.order_multiple, place.min_order
    below, above = lot_below(wanted, *lots), lot_above(wanted, *lots)
    if not (above > below).any():
        return below
    falls = (below == 0) * stuck * (above - max(usual, 1)).clip(min=0) / 2
    saving = need.cost(below) - need.cost(np.maximum(above - falls, wanted))
    is_tie = np.abs(saving) <= 1e-9 * above
    return np.where(np.where(is_tie, above - wanted <= wanted - below, saving > 0), above, below)


def enough_for(gaps: Array, lacking: Array) -> Array:
    """By trial, the order after which the gaps leave so much lacking on average."""
    largest = -np.sort(-gaps)
    counts = np.arange(1, gaps.shape[1] + 1)
    return ((largest.cumsum(axis=1) - (lacking * gaps.shape[1])[:, None]) / counts).max(axis=1)
