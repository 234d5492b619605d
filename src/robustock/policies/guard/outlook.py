"""This module states the periods ahead as a planning problem without uncertainty.

A fallback plan keeps the affine rule's slopes on the demands to come, and changes only its nominal
orders. So each worst case is a nominal value plus a spread, and in the paper's letters

    ceiling = paid so far + spread of the sum of (c x + w)
              + the sum of c x + max(h y + spread of (h y - w), -p y + spread of (-p y - w))

where x and y are the orders and stocks if those demands are all nominal.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from robustock.arrays import Array, Indices, Mask
from robustock.chain.network import Chain


class Plan(NamedTuple):
    """A plan's arrays are by lane or node, period from today, and run."""

    ordered: Array  # from today up to that period
    stock: Array

    def of(self, runs: Indices | Mask) -> "Plan":
        return Plan(self.ordered[..., runs], self.stock[..., runs])

    def towards(self, other: "Plan", step: Array) -> "Plan":
        """Move towards another plan, by a step from 0 to 1 for each run."""
        return Plan(*(own + step * (goal - own) for own, goal in zip(self, other, strict=True)))


def shift(chain: Chain, stock: Array, lane: int, ordered: Array) -> None:
    """Add to `stock` what these cumulative orders on a lane bring in and take out."""
    route = chain.lanes[lane]
    moves: list[tuple[int, int, np.ufunc, Array]]
    moves = [(route.node, chain.arrival_delay(route), np.add, ordered)]
    for source, pieces in route.takes:
        taken = ordered if pieces == 1 else pieces * ordered
        moves.append((source, chain.departure_delay(route), np.subtract, taken))
    for node, delay, operation, amounts in moves:
        during = stock[node, delay : delay + len(ordered)]
        after = stock[node, delay + len(ordered) :]
        operation(during, amounts[: len(during)], out=during)
        operation(after, amounts[-1] if len(amounts) else 0, out=after)


@dataclass(frozen=True)
class Outlook:
    """Arrays are by lane or node, period from today, and run, or have one column for all runs.

    Before the horizon's end comes into view, the last row of the stocks stands for all later
    periods, and holds only the amount by which the stock is off the rule's.
    """

    chain: Chain
    price: Array
    pays: Mask  # whether an order beats a shortage, if its supplier has bought for it in time
    pays_from_today: Mask  # the same if the supplier has not
    holding: Array
    backlog: Array
    least_order: Array
    most_order: Array
    most_in_all: Array  # lane, run
    bare_stock: Array  # without further orders
    best_stock: Array  # where its two costs meet
    least_stock: Array
    most_stock: Array
    settled: Array  # run: the part of the ceiling that no plan changes

    def of(self, runs: Indices) -> Self:
        arrays = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        own = {name: part[..., runs] for name, part in arrays.items() if part.shape[-1] > 1}
        return replace(self, **own)

    def plan(self, ordered: Array) -> Plan:
        stock = self.bare_stock.copy()
        for lane, amounts in enumerate(ordered):
            shift(self.chain, stock, lane, amounts)
        return Plan(ordered, stock)

    @cached_property
    def _price_changes(self) -> Array:
        return np.diff(self.price, axis=1, append=0)

    @cached_property
    def has_limits(self) -> tuple[bool, bool]:
        """This says whether any stock has an upper limit, and whether any has a lower one."""
        return bool(np.isfinite(self.most_stock).any()), bool(np.isfinite(self.least_stock).any())

    def ceiling(self, plan: Plan) -> Array:
        """Return for each run the most that the whole horizon can cost."""
        return (
            self.settled
            - _total(self._price_changes, plan.ordered)
            + _total(self.holding + self.backlog, np.maximum(plan.stock, self.best_stock))
            - _total(self.backlog, plan.stock)
        )

    def breach(self, plan: Plan) -> Array:
        """Return for each run the most by which some path would break a stock limit."""
        if not any(self.has_limits):
            return np.zeros_like(self.settled)
        beyond = np.maximum(self.least_stock - plan.stock, plan.stock - self.most_stock)
        return beyond.max(axis=(0, 1)).clip(min=0)


def _total(rates: Array, amounts: Array) -> Array:
    return rates.ravel() @ amounts.reshape(rates.size, -1)
