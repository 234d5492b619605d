"""This module defines orders and cost bounds that are affine in the uncertain values (eq. 23)."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from robustock.arrays import Array, Mask
from robustock.policies.rule import Seen


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Each value[i, t] is nominal[i, t] + slopes[i * horizon + t] @ deviations."""

    nominal: Array
    slopes: sparse.csr_array

    @cached_property
    def _slopes_by_period(self) -> list[sparse.csr_array]:
        horizon = self.nominal.shape[1]
        return [self.slopes[period::horizon] for period in range(horizon)]

    def evaluate(self, period: int, deviations: Array) -> Array:
        if not self.slopes.nnz:
            return np.repeat(self.nominal[:, period, None], deviations.shape[1], axis=1)
        return self.nominal[:, period, None] + self._slopes_by_period[period] @ deviations

    def dense_slopes(self, index: int, periods: slice = slice(None)) -> Array:
        """Return the slopes of one lane or node, by period and uncertain value."""
        horizon = self.nominal.shape[1]
        start, stop, _ = periods.indices(horizon)
        return self.slopes[index * horizon + start : index * horizon + stop].toarray()

    def pieces(self) -> Iterator[tuple[int, slice, Array, Array]]:
        """Yield the lane or node, periods, nominal values and dense slopes, in pieces that bound
        memory.
        """
        count, horizon = self.nominal.shape
        step = max(1, 500_000 // self.slopes.shape[1])
        for index, start in itertools.product(range(count), range(0, horizon, step)):
            periods = slice(start, start + step)
            yield index, periods, self.nominal[index, periods], self.dense_slopes(index, periods)

    def through(self, signals: sparse.csr_array) -> "Coefficients":
        return Coefficients(self.nominal, self.slopes @ signals)


@dataclass(frozen=True, eq=False)
class AffineRule:
    """`cost_bound` and `lost_sales` order nothing. They are the proof of the guarantee.

    In the form "demand" the orders' slopes apply to the uncertain values. Any other form names
    the field of `Seen` to which they apply, less its `centres`.
    """

    order: Coefficients
    cost_bound: Coefficients | None
    form: str = "demand"
    centres: Array | None = None
    lost_sales: Coefficients | None = None  # if planned for them: the most, by node that may lose

    @property
    def order_periods(self) -> Mask:
        """Say, by lane and period, where the rule orders on some path."""
        responds = abs(self.order.slopes).sum(axis=1).reshape(self.order.nominal.shape) > 0
        return responds | (self.order.nominal != 0)

    @property
    def on_planned_chain(self) -> "AffineRule":
        """This is the rule with lost sales as orders on the further lanes of `planned_chain`."""
        if self.lost_sales is None:
            return self
        nominal = np.vstack([self.order.nominal, self.lost_sales.nominal])
        slopes = sparse.vstack([self.order.slopes, self.lost_sales.slopes], format="csr")
        return AffineRule(Coefficients(nominal, slopes), self.cost_bound)

    def with_lost_sales(self, lanes: int) -> "AffineRule":
        """Undo `on_planned_chain`, for a chain with so many lanes of its own."""
        nominal, slopes = self.order.nominal, self.order.slopes
        rows = nominal[:lanes].size
        order = Coefficients(nominal[:lanes], slopes[:rows])
        lost = Coefficients(nominal[lanes:], slopes[rows:])
        return AffineRule(order, self.cost_bound, lost_sales=lost)

    def known_deviations(self, seen: Seen) -> Array:
        return seen.deviations if self.lost_sales is None else seen.demand_deviations

    @cached_property
    def _about_zero(self) -> Coefficients:
        shift = (self.order.slopes @ self.centres).reshape(self.order.nominal.shape)
        return Coefficients(self.order.nominal - shift, self.order.slopes)

    def orders(self, period: int, seen: Seen) -> Array:
        if self.form == "demand":
            return self.order.evaluate(period, self.known_deviations(seen))
        signals = getattr(seen, self.form)
        return self._about_zero.evaluate(period, signals.reshape(-1, signals.shape[-1]))
