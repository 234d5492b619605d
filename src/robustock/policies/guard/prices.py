"""This module defines what a guard does about each piece outside the normal range, and the most
that this costs.

A response is a plan of extra orders for one piece of excess, starting from empty stocks. Stocks
are linear in orders and demands, and cost is convex and scales with the quantities. So a plan for
the clipped path, plus the scaled responses, orders nothing negative and has

    cost <= guarantee + sum(above * excess) + sum(below * shortfall)
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from robustock.arrays import Array
from robustock.chain.excess import by_side
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty


@dataclass(frozen=True, eq=False)
class Prices:
    """There is a column for each uncertain value above its range, then one for each below it."""

    responses: sparse.csc_array  # by lane of `guarded_chain` and period, and column
    amounts: Array  # by column; infinite where the response proves nothing

    @classmethod
    def unknown(cls, chain: Chain) -> Self:
        """Return prices that promise nothing outside the range of this `guarded_chain`."""
        columns = 2 * Uncertainty(chain).size
        responses = sparse.csc_array((len(chain.lanes) * chain.horizon, columns))
        return cls(responses, np.full(columns, np.inf))

    def of(self, excess: Array) -> Array:
        """Return the priced excess of each run. `excess` is by value and run."""
        pieces, is_finite = by_side(excess), np.isfinite(self.amounts)
        priced = np.where(is_finite, self.amounts, 0) @ pieces
        return np.where(pieces[~is_finite].any(axis=0), np.inf, priced)
