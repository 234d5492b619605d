"""This module splits a path into one that stays in the normal range, and the excess beyond it."""

import numpy as np

from robustock.arrays import Array
from robustock.chain.uncertainty import Uncertainty


class Clipper:
    """This clips the values of some runs, in the order in which they are seen.

    Under a budget or an ellipsoid, a demand is clipped to what the earlier ones have left of the
    set. So the clipped path is in the set, and needs no knowledge of the future.
    """

    def __init__(self, uncertainty: Uncertainty, runs: int) -> None:
        self.uncertainty, chain = uncertainty, uncertainty.chain
        self._power = 1 if chain.ellipsoid is None else 2
        # By run: the rest of the budget, or of the square of the ellipsoid's radius.
        self.left = np.full(runs, float(chain.budget or chain.ellipsoid or 0) ** self._power)

    def excess(self, value: int, deviation: Array) -> Array:
        """Return how far this value is above the range, by run. A shortfall is negative."""
        uncertainty, chain = self.uncertainty, self.uncertainty.chain
        radius = uncertainty.radius[value]
        reach: Array | float = radius
        if not chain.is_box and uncertainty.is_demand[value] and radius > 0:
            reach = radius * np.minimum(self.left ** (1 / self._power), 1)
            used = (np.minimum(np.abs(deviation), reach) / radius) ** self._power
            self.left = (self.left - used).clip(min=0)
        excess = deviation - np.clip(deviation, -reach, reach)
        # Rounding is no excess, or a path on the range's edge could meet an infinite price.
        noise = 1e-7 * radius + 1e-9 * (abs(uncertainty.centre[value]) + chain.quantity_unit)
        return np.where(np.abs(excess) > noise, excess, 0.0)


def excess_of(uncertainty: Uncertainty, deviations: Array) -> Array:
    """Return the excess of whole paths, by value and run."""
    clipper, excess = Clipper(uncertainty, deviations.shape[1]), np.zeros_like(deviations)
    for value in np.argsort(uncertainty.seen_from, kind="stable").tolist():
        excess[value] = clipper.excess(value, deviations[value])
    return excess


def by_side(excess: Array) -> Array:
    """Return the pieces above the range for each value, and then those below it."""
    return np.concatenate([excess, -excess]).clip(min=0)
