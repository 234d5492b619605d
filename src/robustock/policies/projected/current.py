"""This module plays the rules that planners use today, which a backtest plays beside ours."""

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from robustock.arrays import Array
from robustock.engine.step import State
from robustock.policies.projected.allocation import within_supply
from robustock.policies.projected.batch import Batch, Demand

# The rule of thumb orders up to these multiples of the average sales until the next delivery.
# The first of each pair is for the nodes that sell, and the second for their suppliers.
MULTIPLES = list(product((0.75, 1.0, 1.25, 1.5, 2.0, 3.0, 5.0), (1.0, 1.25, 2.0)))


class Current(NamedTuple):
    """A node has either a min and a max, or a cover. All count its stock and its open orders."""

    reorder_point: float | None = None  # it orders when it is at or below this
    order_up_to: float | None = None
    cover: float | None = None  # it orders up to the average sales of so many periods


class MinMax:
    """Each item of the batch plays the planner's own rule, and then each of `MULTIPLES`."""

    def __init__(self, batch: Batch, current: Mapping[str, Mapping[str, Current]]) -> None:
        self.batch, shape = batch, batch.shape
        rules = []
        for item in batch.items:
            rules.append([current.get(item.name, {}).get(name, Current()) for name in item.nodes])
            for shop, supplier in MULTIPLES:
                # A supplier's shipments of today have left when it orders.
                covers = [
                    shop * cover if node in shape.selling else supplier * (cover - 1)
                    for node, cover in enumerate(item.covers)
                ]
                rules.append([Current(cover=each) for each in covers])
        self.point, self.level, self.cover = np.array(rules, float).T

    def orders(
        self, state: State, demands: Mapping[int, Demand], averages: Array, period: int
    ) -> Array:
        """`averages` holds the recent sales of a period, by node and member."""
        batch, chain = self.batch, self.batch.shape.chain
        level = np.where(np.isnan(self.level), self.cover * (chain.usage @ averages), self.level)
        point = np.where(np.isnan(self.point), level, self.point)
        orders = np.zeros_like(state.stock)
        for node in reversed(range(len(chain.nodes))):
            if batch.shape.reviews(node, period)[0]:
                continue
            position = state.stock[node] + sum(state.arriving[node].values())
            position -= chain.taken(node, orders)
            lots, most = batch.terms.lots[node], batch.terms.lane_values("max_order")[node, 0]
            wanted = np.where(position <= point[node], level[node] - position, 0)
            orders[node] = np.minimum(lots.above(wanted), lots.below(np.minimum(most, 1e15)))
        return within_supply(batch, state, demands, orders)
