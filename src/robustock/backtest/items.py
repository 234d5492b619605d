"""The past of a catalogue's items, played again with every candidate setting."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robustock.arrays import Array
from robustock.backtest.origins import REFIT
from robustock.chain.item import Item
from robustock.engine.costs import costs, unserved
from robustock.engine.step import State, step
from robustock.operate.replenishment import replenish
from robustock.policies.projected.batch import Batch, Forecasts

BLOCKS = 4  # an item's past counts as so many independent stretches of time
_PATHS = 400


@dataclass(frozen=True)
class Score:
    """This says how one item fared, without the warm-up and the demand that was not observed."""

    group: str | None
    has_target: bool
    series: int
    cost: Array  # by block and setting: for stock, and for shortages where there is no target
    served: Array  # by block and setting: the demand that was served on time
    demand: Array  # by block
    promised: float  # what its targets ask to be served


def replay(
    batches: Sequence[Batch], origins: Iterator[Forecasts], sales: Mapping[str, Array]
) -> dict[str, Score]:
    """Score each item over the periods of `sales`.

    `origins` has the forecasts that were fitted before every `REFIT`th of them. They are read in
    turn, so that no more than one origin's are in memory.
    """
    replays, periods = list(map(_Replay, batches)), len(next(iter(sales.values())))
    for block, stretch in enumerate(np.array_split(np.arange(periods), BLOCKS)):
        for period in stretch.tolist():
            if period % REFIT == 0:
                forecasts = next(origins)
            came = {name: own[period] for name, own in sales.items()}
            for each in replays:
                each.play(period, block, forecasts, came)
            forecasts = {
                forecaster: {name: own[name].after(demand) for name, demand in came.items()}
                for forecaster, own in forecasts.items()
            }

    trees = defaultdict[str, list[tuple[Item, Array]]](list)
    for each in replays:
        items = each.batch.items
        for tree, sums in zip(items, np.split(each.sums, len(items), axis=-1), strict=True):
            trees[tree.name].append((tree, sums))
    return {name: _score(own) for name, own in trees.items()}


def _score(trees: list[tuple[Item, Array]]) -> Score:
    item, series = trees[0][0], sum(len(tree.selling) for tree, _ in trees)
    cost, served, demand, promised = np.sum([sums for _, sums in trees], axis=0)
    return Score(
        item.group, item.has_target, series, cost, served, demand[:, 0], promised[:, 0].sum()
    )


class _Replay:
    """It starts with no stock, and counts from the time by which the first orders can be sold."""

    def __init__(self, batch: Batch) -> None:
        self.batch, chain = batch, batch.shape.chain
        self.state = State.start(batch.terms, np.zeros((len(chain.nodes), len(batch))))
        self.warm_up = max(batch.shape.on_the_way([lane.lead_time for lane in chain.lanes]))
        self.targets = np.nan_to_num(batch.terms.node_values("fill_rate"))
        # With a target anywhere, the fill rate is that of the places which have one.
        self.is_measured = (self.targets > 0) | (not batch.shape.has_target)
        self.sums = np.zeros((4, BLOCKS, len(batch)))  # cost, served, demand and promised

    def play(
        self, period: int, block: int, forecasts: Forecasts, sales: Mapping[str, float]
    ) -> None:
        batch, demands = self.batch, self.batch.demands(forecasts, _PATHS, period)
        orders = replenish(batch, self.state, demands, period).orders
        demand = np.zeros_like(self.state.stock)
        counts = np.full(demand.shape, period >= self.warm_up)
        for node, coming in demands.items():
            came = np.repeat([sales[it.selling[node]] for it in batch.items], len(batch.settings))
            # One of the forecast's own paths stands in for demand that was not observed.
            demand[node] = np.where(np.isnan(came), coming.paths[0, coming.members, 0], came)
            counts[node] &= ~np.isnan(came)
        self.state, flows = step(batch.terms, self.state, orders, demand)

        stock, measured = self.state.stock, counts * self.is_measured
        paid = costs(batch.terms, orders[:, None], stock[:, None], flows.lost[:, None])
        served = demand - unserved(demand, demand + flows.asked, stock, flows.lost)
        by_node = (
            counts * np.sum(list(paid.values()), axis=0),
            *(measured * each for each in (served, demand, self.targets * demand)),
        )
        self.sums[:, block] += np.sum(by_node, axis=1)
