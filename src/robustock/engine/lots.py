"""This module sizes lots: it finds the sizes that an order can have, and chooses between them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from robustock.arrays import Array

_NOISE = 1e-9


@dataclass(frozen=True)
class Lots:
    """An order is nothing, or a multiple of `multiple` that is at least `least`.

    A multiple of 0 allows any size. Both are by lane and batch, and indexing selects lanes.
    """

    multiple: Array
    least: Array

    def __getitem__(self, lanes: Any) -> Self:
        return type(self)(self.multiple[lanes], self.least[lanes])

    def below(self, amount: Array) -> Array:
        """Return the largest order up to this amount."""
        step = np.where(self.multiple > 0, self.multiple, 1)
        whole = np.where(self.multiple > 0, np.floor(amount / step + _NOISE) * step, amount)
        return np.where((whole > 0) & (whole >= self.least * (1 - _NOISE)), whole, 0.0)

    def above(self, amount: Array) -> Array:
        """Return the smallest order from this amount up."""
        step, enough = np.where(self.multiple > 0, self.multiple, 1), np.maximum(amount, self.least)
        whole = np.where(self.multiple > 0, np.ceil(enough / step - _NOISE) * step, enough)
        return np.where(amount > 0, whole, 0.0)

    def around(
        self, wanted: Array, room: Array | float = np.inf, noise: Array | float = 0.0
    ) -> tuple[Array, Array]:
        """Return the lots below and above an unconstrained order.

        Both are the same if the order is within `noise` of a lot, or the larger exceeds `room`.
        """
        below = self.below(np.minimum(wanted + noise * (self.multiple > 0), room))
        above = self.above(wanted)
        has_choice = (wanted - below > noise) & (above <= room * (1 + _NOISE))
        return below, np.where(has_choice, above, below)


def cheaper_lot(below: Array, above: Array, cost: Callable[[Array], Array]) -> Array:
    """Choose between the two lots `around` an order. At equal cost, the smaller is taken."""
    if (above == below).all():
        return below
    return np.where(cost(above) < cost(below), above, below)
