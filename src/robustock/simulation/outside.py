"""This module computes how far runs leave a policy's normal range, and what that does to its
promise and its orders.
"""

import numpy as np

from robustock.arrays import Array
from robustock.chain.excess import excess_of
from robustock.chain.shortage import Shortage
from robustock.chain.uncertainty import Uncertainty
from robustock.policies.ceiling import highest_price, prices_of
from robustock.policies.policy import Policy


class Outside:
    """This gathers these measures a chunk of runs at a time."""

    def __init__(self, policy: Policy, shortage: Shortage) -> None:
        self.uncertainty, self.guarantee = Uncertainty(policy.chain), policy.guaranteed_cost
        self.prices = prices_of(policy, shortage)
        self._distances: list[Array] = []
        self._priced: list[Array] = []
        self._negative, self._steepest = 0.0, 0.0

    def add(self, deviations: Array, negative: Array) -> None:
        """`negative` has the pieces by which each run's orders were wanted below zero."""
        excess = excess_of(self.uncertainty, deviations)
        self._distances.append(distance := np.abs(excess).sum(axis=0))
        if self.prices:
            self._priced.append(self.prices.of(excess))
        self._negative += negative.sum()
        rates = negative[distance > 0] / distance[distance > 0]
        self._steepest = max(self._steepest, rates.max(initial=0))

    def distances(self) -> Array:
        return np.concatenate(self._distances)

    def ceilings(self) -> Array | None:
        if self.guarantee is None or not self._priced:
            return None
        return self.guarantee + np.concatenate(self._priced)

    def summary(self) -> dict[str, float | None]:
        distances, ceilings = self.distances(), self.ceilings()
        return {
            "mean_ceiling": None if ceilings is None else float(ceilings.mean()),
            "highest_price": highest_price(self.prices) if self.prices else None,
            "mean_distance": float(distances.mean()),
            "mean_negative_order": float(self._negative / distances.size),
            "max_negative_order_rate": float(self._steepest) if distances.any() else None,
        }
