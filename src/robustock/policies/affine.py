"""Orders and cost bounds that are affine in the uncertain values (eq. 23)."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from scipy import sparse

from robustock.arrays import Array
from robustock.policies.rule import Seen


@dataclass(frozen=True, eq=False)
class Coefficients:
    """value[i, t] = nominal[i, t] + slopes[i * horizon + t] @ deviations."""

    nominal: Array
    slopes: sparse.csr_array

    @cached_property
    def _slopes_by_period(self) -> list[sparse.csr_array]:
        horizon = self.nominal.shape[1]
        return [self.slopes[period::horizon] for period in range(horizon)]

    def evaluate(self, period: int, deviations: Array) -> Array:
        return self.nominal[:, period, None] + self._slopes_by_period[period] @ deviations

    def dense_slopes(self, index: int, periods: slice = slice(None)) -> Array:
        """The slopes of one lane or node, by period and uncertain value."""
        horizon = self.nominal.shape[1]
        start, stop, _ = periods.indices(horizon)
        return self.slopes[index * horizon + start : index * horizon + stop].toarray()

    def pieces(self) -> Iterator[tuple[int, slice, Array, Array]]:
        """Lane or node, periods, nominal values and dense slopes, in pieces that bound memory."""
        count, horizon = self.nominal.shape
        step = max(1, 500_000 // self.slopes.shape[1])
        for index, start in itertools.product(range(count), range(0, horizon, step)):
            periods = slice(start, start + step)
            yield index, periods, self.nominal[index, periods], self.dense_slopes(index, periods)

    def through(self, signals: sparse.csr_array) -> "Coefficients":
        return Coefficients(self.nominal, self.slopes @ signals)


@dataclass(frozen=True, eq=False)
class AffineRule:
    """`cost_bound` orders nothing. It is the proof of the guarantee.

    In the form "demand" the orders' slopes apply to the uncertain values. Any other form names
    the field of `Seen` to which they apply, less its `centres`.
    """

    order: Coefficients
    cost_bound: Coefficients | None
    form: str = "demand"
    centres: Array | None = None

    @cached_property
    def _about_zero(self) -> Coefficients:
        shift = (self.order.slopes @ self.centres).reshape(self.order.nominal.shape)
        return Coefficients(self.order.nominal - shift, self.order.slopes)

    def orders(self, period: int, seen: Seen) -> Array:
        if self.form == "demand":
            return self.order.evaluate(period, seen.deviations)
        signals = getattr(seen, self.form)
        return self._about_zero.evaluate(period, signals.reshape(-1, signals.shape[-1]))
