"""This module works out what each quantity of a purchase is worth, so that an order's lines can be
weighed together.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from robustock.arrays import Array, Indices, Mask
from robustock.engine.lots import Lots
from robustock.policies.projected.batch import Batch
from robustock.policies.projected.economic_lots import Cycle, LaterDemand
from robustock.policies.projected.newsvendor import Newsvendor
from robustock.policies.projected.parts import shortage_cost
from robustock.policies.projected.proposal import Proposal

SAMPLES = 256
_SHARES = (np.arange(SAMPLES) + 0.5) / SAMPLES
_RATIOS = 0.01, 0.999  # beyond these, a cost that is missing would count as none at all


@dataclass(frozen=True, kw_only=True)
class Offers:
    """Each line is a newsvendor's problem for one review, in money. Arrays are by line first."""

    alone: Array  # the order if the line had its supplier to itself
    most: Array
    multiple: Array
    least: Array
    price: Array
    load: Array
    gaps: Array
    critical_ratio: Array
    holding: Array  # of a piece for one review
    review: Array
    life: Array  # in periods
    fixed_cost: Array  # its own
    own_cycle: Array  # the periods that its own economic lot lasts
    own_level: Array  # the order that makes such a lot
    # The fields of `LaterDemand`.
    totals: Array
    rate: Array
    variance: Array
    # Under a fill-rate target: the demand of a review, and how much of it an order must come for.
    promised: Array
    unserved: Array

    @classmethod
    def of(
        cls, batch: Batch, node: int, proposal: Proposal, alone: Array, load: Array, year: float
    ) -> Self:
        """Describe a node that buys from outside. No line is filled up beyond a `year`'s demand.

        A target or a warehouse has no shortage cost of its own. Its shortage starts where its
        unconstrained order ends, and costs what the nodes that sell would lose.
        """
        shape, newsvendor, lots = batch.shape, proposal.newsvendor, batch.terms.lots[node]
        cycle = Cycle(batch, node, proposal.outflow)
        holding = batch.terms.node_values("holding_cost")[node, 0] * cycle.review
        is_paid_once = shape.loses_sales and not shape.has_target
        shortage = shortage_cost(batch, node) * (1 if is_paid_once else cycle.review)
        ratio, best = newsvendor.critical_ratio, newsvendor.best()
        gaps = newsvendor.best(_SHARES[:, None] / ratio).T
        if shape.chain.lanes_out_of(node) or shape.chain.nodes[node].fill_rate:
            ratio, best = shortage / np.maximum(shortage + holding, 1e-12), proposal.unconstrained
        ratio = ratio.clip(*_RATIOS)

        # What will not be sold within its shelf life, or within a year, is not worth having.
        lasts = np.minimum(cycle.life, year) - cycle.review
        keeps = proposal.unconstrained - proposal.safety_stock + cycle.rate * lasts
        most = np.maximum(lots.below(np.minimum(proposal.most, keeps)), alone)
        promised = cycle.rate * cycle.review * shape.has_target * (most > 0)
        periods = np.arange(len(proposal.outflow.mean))[None].repeat(len(batch), axis=0)
        return cls(
            alone=alone,
            most=most,
            multiple=lots.multiple,
            least=lots.least,
            price=np.repeat([item.prices[node] for item in batch.items], len(batch.settings)),
            load=load,
            gaps=gaps + (best - Newsvendor(gaps, ratio).best())[:, None],
            critical_ratio=ratio,
            holding=shortage * (1 - ratio) / ratio,
            review=np.full(len(batch), cycle.review),
            life=cycle.life,
            fixed_cost=cycle.fixed_cost,
            own_cycle=cycle.periods,
            own_level=(proposal.unconstrained + proposal.economic_lot) * (cycle.periods > 0),
            totals=cycle.later.over(periods),
            rate=cycle.rate,
            variance=cycle.later.variance,
            promised=promised,
            unserved=np.minimum(gaps.clip(min=0).mean(axis=1), promised),
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        names = (each.name for each in fields(cls))
        return cls(**{key: np.concatenate([getattr(own, key) for own in parts]) for key in names})

    def __getitem__(self, lines: Indices | Mask) -> Self:
        return type(self)(**{each.name: getattr(self, each.name)[lines] for each in fields(self)})

    @property
    def lots(self) -> Lots:
        return Lots(self.multiple, self.least)

    @property
    def later(self) -> LaterDemand:
        return LaterDemand(self.totals, self.rate, self.variance)

    @cached_property
    def newsvendor(self) -> Newsvendor:
        return Newsvendor(self.gaps, self.critical_ratio)

    @property
    def scale(self) -> Array:
        """This turns a newsvendor's cost into money."""
        return self.holding / (1 - self.critical_ratio)

    def cost(self, orders: Array, level: Array) -> Array:
        """Return what these orders are expected to cost, if `level` is the order to aim at.

        Below the order for one review, there is a shortage. From there up to the level, the next
        order comes sooner. Beyond the level, each piece is held until those before it are sold.
        """
        best = self.newsvendor.best()
        span = (level - best).clip(min=0)
        review = self.newsvendor.cost(orders - (orders - best).clip(0, span))
        off = np.maximum(orders - best - span, -span) ** 2 + 2 * span * (best - orders).clip(min=0)
        return self.scale * review + self.holding * off / np.maximum(
            2 * self.rate * self.review, 1e-9
        )
