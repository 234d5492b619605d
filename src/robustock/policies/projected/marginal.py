"""This cuts or fills an order lot by lot, by each lot's expected saving for its money or space."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from robustock.arrays import Array, Indices
from robustock.policies.projected.offers import Offers

# A line of many lots is cut in so many equal parts. It is filled in parts that grow by a third.
_CUTS = np.linspace(0, 1, 33)[:, None]
_FILLS = (4 / 3) ** np.arange(-31, 1)[:, None]
NOISE = 1e-12  # as a share of a limit


@dataclass(frozen=True)
class Steps:
    """Each step raises a line's order to a quantity. A line's steps stand in their own order."""

    lines: Indices
    quantities: Array
    sizes: Array  # in money or load
    savings: Array

    @classmethod
    def along(cls, ladder: Array, savings: Array, weights: Array) -> Self:
        """`ladder` holds ever larger orders by rung and line, and `savings` those of each rise."""
        rises = np.diff(ladder, axis=0)
        rungs, lines = np.nonzero(rises > 0)
        return cls(lines, *(each[rungs, lines] for each in (ladder[1:], rises * weights, savings)))

    @classmethod
    def up_to(cls, offers: Offers, orders: Array, level: Array, weights: Array) -> Self:
        """Return the steps from nothing to these orders."""
        below, above = (
            each(_CUTS[:-1] * orders) for each in (offers.lots.below, offers.lots.above)
        )
        # A part's large pack comes before the small lots of the other parts that go with it.
        ladder = np.vstack([np.where(offers.kit == "", below, above.clip(max=orders)), orders])
        savings = -np.diff([offers.cost(rung, level) for rung in ladder], axis=0)
        sizes = np.diff(ladder, axis=0) * weights
        for kit in np.unique(offers.kit[offers.kit != ""]):
            # One part is of no use without the others, so they are all cut by the same share.
            parts = offers.kit == kit
            whole = sizes[:, parts].sum(axis=1)
            ratios = np.where(whole > 0, savings[:, parts].max(axis=1) / whole.clip(1e-100), np.inf)
            # Each rung ranks a little below the one before, so that no part gets ahead.
            ratios = np.minimum.accumulate(ratios).clip(max=1e100)
            ratios -= abs(ratios) * 1e-9 * np.arange(ratios.size)
            savings[:, parts] = np.where(weights[parts] > 0, ratios[:, None] * sizes[:, parts], 1)
        return cls.along(ladder, savings, weights)

    def ratios(self, largest: float = np.inf) -> Array:
        """Return each step's saving for its size, which counts up to `largest`.

        No step ranks above one that its line needs first.
        """
        ratios, lowest = (
            (self.savings / self.sizes.clip(1e-100, largest)).tolist(),
            dict[int, float](),
        )
        for step, line in enumerate(self.lines.tolist()):
            ratios[step] = lowest[line] = min(ratios[step], lowest.get(line, np.inf))
        return np.array(ratios)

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
    offers: Offers,
    orders: Array,
    level: Array,
    weights: Array,
    aim: float,
    most: Array,
    load: float,
) -> Array:
    """Raise these orders where it costs least, until their value or load reaches the `aim`.

    They stay within `most` and a total load, and so may fall short.
    """
    if (lacking := aim * (1 - NOISE) - float(weights @ orders)) <= 0:
        return orders
    alone = np.divide(aim - weights @ orders, weights, out=0 * orders, where=weights > 0)
    ladder = np.vstack([orders, offers.lots.above(orders + _FILLS * alone)])
    ladder = np.minimum(ladder, np.maximum(most, orders))
    costs = [offers.cost(rung, level) + offers.fixed_cost * (rung > 0) for rung in ladder]
    steps, orders = Steps.along(ladder, -np.diff(costs, axis=0), weights), orders.copy()
    left = load * (1 + NOISE) - float(offers.load @ orders)
    for line, quantity in steps.ranked(steps.ratios(lacking)):
        had, weight, size = orders[line], weights[line], offers.load[line]
        if (quantity - had) * weight > lacking:
            enough = had + (lacking + 2 * NOISE * aim) / weight
            quantity = min(quantity, float(offers.lots[line].above(enough)))
        if (quantity - had) * size > left:
            quantity = max(_at_most(offers, line, had + left / size), had)
        orders[line], left = quantity, max(left - (quantity - had) * size, 0)
        if (lacking := lacking - (quantity - had) * weight) <= 0:
            break
    return orders


def _at_most(offers: Offers, line: int, amount: float) -> float:
    return float(offers.lots[line].below(np.array(amount)))
