"""With a fixed cost, a node waits for its reorder point, and then orders for several reviews."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robustock.arrays import Array, Mask
from robustock.engine.lots import cheaper_lot
from robustock.forecast.prediction import Moments
from robustock.policies.projected.batch import Batch
from robustock.policies.projected.proposal import Proposal

_NOISE = 1e-9


@dataclass(frozen=True)
class Cycle:
    """This is how often a node orders, by member. Without a fixed cost it is at each review."""

    batch: Batch
    node: int
    outflow: Moments

    @cached_property
    def fixed_cost(self) -> Array:
        return self.batch.terms.lane_values("fixed_cost")[self.node, 0]

    @cached_property
    def rate(self) -> Array:
        """This is the mean outflow of a period, from the order's arrival on."""
        return self.outflow.mean[self.batch.shape.chain.lanes[self.node].lead_time :].mean(axis=0)

    @property
    def review(self) -> int:
        return self.batch.shape.chain.lanes[self.node].review_period

    @cached_property
    def life(self) -> Array:
        return np.nan_to_num(self.batch.terms.node_values("shelf_life")[self.node], nan=np.inf)

    @cached_property
    def periods(self) -> Array:
        """The economic order quantity lasts sqrt(2 * fixed_cost / (holding_cost * rate))."""
        holding = self.batch.terms.node_values("holding_cost")[self.node, 0] * self.rate
        return np.minimum(
            np.sqrt(2 * self.fixed_cost / np.where(holding > 0, holding, np.inf)), self.life
        )

    @property
    def lot(self) -> Array:
        return self.rate * self.periods

    @property
    def surcharge(self) -> Array:
        """A piece and period bear so much more fixed cost than holding if the lot is cut short."""
        fixed = self.fixed_cost / np.maximum(self.periods * self.lot, _NOISE)
        return (fixed - self.batch.terms.node_values("holding_cost")[self.node, 0] / 2).clip(min=0)

    @cached_property
    def reviews(self) -> Array:
        """The cheapest whole number n is the largest with n (n - 1) < (periods / review)²."""
        best = np.ceil(np.hypot(self.periods / self.review, 0.5) - 0.5 - _NOISE)
        return np.minimum(best, np.floor(self.life / self.review)).clip(min=1)

    def beyond_cover(self, reviews: Array, deviations: Array | float = 0.0) -> Array:
        """Return the outflow of so many reviews after the next delivery, by member and sample.

        Where the forecast ends, its mean rate goes on.
        """
        periods = (reviews * self.review).astype(int)
        coming = self.outflow.mean[self.batch.shape.covers[self.node] :]
        totals = np.vstack([np.zeros_like(self.rate), coming.cumsum(axis=0)]).T
        known = np.minimum(periods, len(coming))
        mean = np.take_along_axis(totals, known, 1) + (periods - known) * self.rate[:, None]
        variance = (self.outflow.std**2).mean(axis=0)[:, None] * periods
        return (mean + deviations * np.sqrt(variance)).clip(min=0)

    def in_lots(
        self, plain: Proposal, point: Array, level: Array, is_due: Mask, most: Array | float
    ) -> Proposal:
        """Turn the order for a single review into that of an (s, S) rule.

        `point` and `level` are the orders that would bring the stock up to s and to S, and `most`
        is the largest one that keeps. A pack that exceeds the economic lot is left as it is.
        """
        lots = self.batch.terms.lots[self.node]
        applies = self.lot > np.maximum(lots.multiple, lots.least)
        level = np.maximum(np.minimum(level, most), plain.unconstrained)
        nearest = cheaper_lot(*lots.around(level, most), lambda order: abs(order - level))
        size = np.maximum(nearest, plain.rounded) * is_due
        size, point = np.where(applies, [size, point], [plain.rounded, plain.unconstrained])
        return replace(
            plain,
            unconstrained=point,
            safety_stock=(plain.safety_stock + point - plain.unconstrained).clip(min=0),
            economic_lot=applies * (level - point),
            rounded=size,
            allowed=size,
        )
