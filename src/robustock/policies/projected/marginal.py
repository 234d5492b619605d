"""This cuts or fills an order lot by lot, by each lot's expected saving for its money or space."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from robustock.arrays import Array, Indices
from robustock.policies.projected.offers import Offers

# A line of many lots is cut in so many equal parts. It is filled in parts that grow by a third.
_CUTS = np.linspace(0, 1, 33)[:, None]
_FILLS = np.append(0, (4 / 3) ** np.arange(-31, 1))[:, None]
NOISE = 1e-12  # as a share of a limit


@dataclass(frozen=True)
class Steps:
    """Each step raises a line's order to a quantity. A line's steps stand in their own order."""

    lines: Indices
    quantities: Array
    sizes: Array  # in money or load
    savings: Array

    @classmethod
    def along(cls, ladder: Array, costs: Array, weights: Array) -> Self:
        """`ladder` holds ever larger orders and `costs` theirs, both by rung and line."""
        rises = np.diff(ladder, axis=0)
        rungs, lines = np.nonzero(rises > 0)
        sizes, savings = (rises * weights)[rungs, lines], -np.diff(costs, axis=0)[rungs, lines]
        return cls(lines, ladder[1:][rungs, lines], sizes, savings)

    @classmethod
    def up_to(cls, offers: Offers, orders: Array, level: Array, weights: Array) -> Self:
        """Return the steps from nothing to these orders."""
        ladder = np.vstack([offers.lots.below(_CUTS[:-1] * orders), orders])
        return cls.along(ladder, np.array([offers.cost(rung, level) for rung in ladder]), weights)

    def ratios(self, largest: float = np.inf) -> Array:
        """Return each step's saving for its size, which counts up to `largest`.

        No step ranks above one that its line needs first.
        """
        ratios = self.savings / self.sizes.clip(1e-100, largest)
        lowest = dict[int, float]()
        for step, (line, ratio) in enumerate(
            zip(self.lines.tolist(), ratios.tolist(), strict=True)
        ):
            ratios[step] = lowest[line] = min(ratio, lowest.get(line, ratio))
        return ratios

    def ranked(self, ratios: Array) -> list[tuple[int, float]]:
        """Return the line and the quantity of each step, the best first."""
        order = np.argsort(-ratios, kind="stable")
        return list(zip(self.lines[order].tolist(), self.quantities[order].tolist(), strict=True))


def cut(offers: Offers, ranked: list[tuple[int, float]], weights: Array, room: float) -> Array:
    """Take these steps in turn, each as far as the room that is left allows."""
    orders, is_full = [0.0] * weights.size, [False] * weights.size
    left, weight = room * (1 + NOISE), weights.tolist()
    for line, quantity in ranked:
        if is_full[line]:
            continue
        if (quantity - orders[line]) * weight[line] > left:
            quantity = _at_most(offers, line, orders[line] + left / weight[line])
            is_full[line], quantity = True, max(quantity, orders[line])
        left = max(left - (quantity - orders[line]) * weight[line], 0)
        orders[line] = quantity
    return np.array(orders)


def filled(
    offers: Offers, orders: Array, level: Array, value: float, most: Array, load: float
) -> Array | None:
    """Raise these orders to a value where it costs least, within `most` and a total load.

    Return None if they do not get there.
    """
    lacking, priced = value * (1 - NOISE) - float(offers.price @ orders), offers.price > 0
    if lacking <= 0:
        return orders
    alone = np.divide(value - offers.price @ orders, offers.price, out=0 * orders, where=priced)
    ladder = np.vstack([orders, offers.lots.above(orders + _FILLS[1:] * alone)])
    ladder = np.minimum(ladder, np.maximum(most, orders))
    costs = np.array([offers.cost(rung, level) + offers.fixed_cost * (rung > 0) for rung in ladder])
    steps, orders = Steps.along(ladder, costs, offers.price), orders.copy()
    left = load * (1 + NOISE) - offers.load @ orders
    for line, quantity in steps.ranked(steps.ratios(lacking)):
        had, price, weight = orders[line], offers.price[line], offers.load[line]
        if (quantity - had) * price > lacking:
            enough = had + (lacking + 2 * NOISE * value) / price
            quantity = min(quantity, float(offers.lots[line].above(enough)))
        if (quantity - had) * weight > left:
            quantity = max(_at_most(offers, line, had + left / weight), had)
        orders[line], left = quantity, left - (quantity - had) * weight
        if (lacking := lacking - (quantity - had) * price) <= 0:
            return orders
    return None


def _at_most(offers: Offers, line: int, amount: float) -> float:
    return float(offers.lots[line].below(np.array(amount)))
