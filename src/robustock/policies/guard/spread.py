"""This module finds how far the demands that are still to come can move a quantity."""

import numpy as np
from scipy import sparse

from robustock.arrays import Array
from robustock.chain.uncertainty import Uncertainty


class Spread:
    """This is `Uncertainty.spread` from the start of a period on, for each run's own rest of the
    set.
    """

    def __init__(self, uncertainty: Uncertainty, slopes: sparse.csr_array, period: int) -> None:
        self.chain = uncertainty.chain
        radius = uncertainty.radius * (uncertainty.seen_from > period)
        gains = np.abs(slopes.data) * radius[slopes.indices]
        count = slopes.shape[0]
        rows = np.repeat(np.arange(count), np.diff(slopes.indptr))
        if self.chain.is_box:
            self._sums = np.bincount(rows, gains, count)[:, None].astype(float)
            return
        # Each row's gains from large to small, then at least one zero.
        order = np.lexsort((-gains, rows))
        order = order[gains[order] > 0]
        rows, gains = rows[order], gains[order]
        rank = np.arange(rows.size) - np.searchsorted(rows, rows)
        self._gains = np.zeros((count, rank.max(initial=0) + 2))
        self._gains[rows, rank] = gains
        self._sums = self._gains.cumsum(axis=1) - self._gains

    def __call__(self, left: Array) -> Array:
        """Return the spread by row and run.

        `left` is what remains of the budget, or of the square of the ellipsoid's radius.
        """
        if self.chain.is_box:
            return self._sums
        if self.chain.budget is not None:
            whole = np.minimum(left, self._gains.shape[1] - 1).astype(int)
            return self._sums[:, whole] + (left - whole) * self._gains[:, whole]
        # The largest gains take their whole interval, and the others share the rest of the ball.
        squares = self._gains**2
        rest = squares[:, ::-1].cumsum(axis=1)[:, ::-1]
        filled_at = np.divide(rest, squares, out=np.full_like(rest, np.inf), where=squares > 0)
        filled_at += np.arange(rest.shape[1])
        whole = np.array([np.searchsorted(row, left) for row in filled_at])
        sums, rest = (np.take_along_axis(part, whole, axis=1) for part in (self._sums, rest))
        return sums + np.sqrt((left - whole).clip(min=0) * rest)
