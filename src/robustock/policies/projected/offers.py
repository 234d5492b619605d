"""This module prices each quantity of a purchase, so that an order's lines can be weighed."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from robustock.arrays import Array, Indices, Mask
from robustock.engine.lots import Lots
from robustock.engine.step import State
from robustock.policies.projected.batch import Batch
from robustock.policies.projected.economic_lots import Cycle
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
    review: Indices
    life: Array  # in periods
    fixed_cost: Array  # its own
    own_cycle: Array  # the periods that its own economic lot lasts
    own_level: Array  # the order that makes such a lot; minus infinity without one
    # By the number of periods, up to a year: the regular outflow from the order's arrival on, what
    # is needed after the first review beyond the open orders that come by then, and whether the
    # line can order again then.
    outflow: Array
    later: Array
    reorders: Mask
    dispersion: Array  # the variance of the outflow, as a multiple of its mean
    # Under a fill-rate target: a review's demand, how much of it may go unserved, and all of it
    # if most would without an order.
    promised: Array
    allowed: Array
    unserved: Array
    kit: Array  # the name of the item that a part belongs to, or an empty one

    @classmethod
    def of(
        cls,
        batch: Batch,
        node: int,
        state: State,
        proposal: Proposal,
        alone: Array,
        load: Array,
        outflow: Array,
        regular: Array | None = None,
    ) -> Self:
        """Describe a node that buys from outside.

        `outflow` is by member, for a year from the order's arrival on, and `regular` is the same
        without booked orders. A target or a warehouse has no shortage cost of its own. Its shortage
        starts where its unconstrained order ends, and costs what the nodes that sell would lose.
        """
        shape, newsvendor, lots = batch.shape, proposal.newsvendor, batch.terms.lots[node]
        cycle, year = Cycle(batch, node, proposal.outflow), outflow.shape[1]
        holding = batch.terms.node_values("holding_cost")[node, 0] * cycle.review
        is_paid_once = shape.loses_sales and not shape.has_target
        shortage = shortage_cost(batch, node) * (1 if is_paid_once else cycle.review)
        ratio, best = newsvendor.critical_ratio, newsvendor.best()
        gaps = newsvendor.best(_SHARES[:, None] / ratio).T
        if shape.chain.lanes_out_of(node) or shape.chain.nodes[node].fill_rate:
            ratio, best = shortage / np.maximum(shortage + holding, 1e-12), proposal.unconstrained
        ratio = ratio.clip(*_RATIOS)

        cover, regular = shape.covers[node], outflow if regular is None else regular
        after = np.pad(outflow[:, cycle.review :], ((0, 0), (1, min(cycle.review, year))))
        arriving = batch.arriving(state, node, cover + year)
        after[:, 1:] -= arriving[cover:].T
        later = np.maximum.accumulate(after.cumsum(axis=1), axis=1)
        # What will not be sold within its shelf life, or within a year, is not worth having.
        lasts = (np.minimum(cycle.life, year) - cycle.review).clip(min=0).astype(int)
        keeps = proposal.unconstrained - proposal.safety_stock + later[range(len(batch)), lasts]
        room = _lasting_room(batch, node, state.stock[node], arriving, proposal, outflow)
        most = np.maximum(lots.below(np.minimum(proposal.most, np.minimum(keeps, room))), alone)
        reorders = np.isin(np.arange(year + 1), shape.reviews(node, 0, year)[1:])

        targets = batch.terms.node_values("fill_rate")[shape.chain.serves[node]]
        missed = np.nan_to_num(1 - np.fmax.reduce(targets, axis=0))
        demand = outflow[:, : cycle.review].sum(axis=1) * (missed > 0)
        own_level = proposal.unconstrained + proposal.economic_lot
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
            own_level=np.where(cycle.periods > 0, own_level, -np.inf),
            outflow=np.pad(regular, ((0, 0), (1, 0))).cumsum(axis=1),
            later=later,
            reorders=np.tile(reorders, (len(batch), 1)),
            dispersion=(proposal.outflow.std**2).mean(axis=0) / np.maximum(cycle.rate, 1e-9),
            promised=demand * (most > 0),
            allowed=missed * demand,
            unserved=demand * (gaps.clip(min=0).mean(axis=1) > demand / 2) * (most > 0),
            kit=np.repeat(
                [item.name * (node in shape.chain.parts) for item in batch.items],
                len(batch.settings),
            ),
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

    @cached_property
    def newsvendor(self) -> Newsvendor:
        return Newsvendor(self.gaps, self.critical_ratio)

    @cached_property
    def best(self) -> Array:
        """This is the cheapest order for one review, which is negative if there is a surplus."""
        return self.newsvendor.best()

    @cached_property
    def needs(self) -> Array:
        """These are the orders that would last for 0, 1, 2 and more periods, within `most`."""
        periods = np.arange(self.later.shape[1])
        later = np.take_along_axis(self.later, (periods - self.review[:, None]).clip(min=0), 1)
        return (self.best[:, None] + later).clip(0, self.most[:, None]) * (periods > 0)

    @property
    def scale(self) -> Array:
        """This turns a newsvendor's cost into money."""
        return self.holding / (1 - self.critical_ratio)

    def cost(self, orders: Array, level: Array) -> Array:
        """Return what these orders are expected to cost, if `level` is the order to aim at.

        Below the order for one review, there is a shortage. Each piece beyond it is held until it
        is needed, and the next order makes that worth while for as long as the level lasts.
        """
        beyond, span = orders - self.best, (level - self.best).clip(min=0)
        review = self.newsvendor.cost(orders - beyond.clip(0, span))
        held = (beyond[:, None] - self.later).clip(min=0).sum(axis=1)
        lasting = (self.later < span[:, None]).sum(axis=1)
        return self.scale * review + self.holding / self.review * (held - lasting * orders)


def _lasting_room(
    batch: Batch, node: int, stock: Array, arriving: Array, proposal: Proposal, outflow: Array
) -> Array:
    """Return the largest order that keeps `max_stock` when later open orders arrive too."""
    lead_time = batch.shape.chain.lanes[node].lead_time
    left = stock + (arriving[:lead_time] - proposal.outflow.mean[:lead_time]).sum(0)
    left = left.clip(min=0) if batch.shape.loses_sales else left
    later = arriving[lead_time : lead_time + outflow.shape[1]]
    highest = left + (later - outflow.T).cumsum(axis=0).max(axis=0)
    return batch.terms.node_values("max_stock")[node, 0] - highest
