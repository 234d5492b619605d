"""The past of a catalogue's items, played again with every candidate setting."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robustock.arrays import Array
from robustock.engine.costs import costs, unserved
from robustock.engine.step import State, step
from robustock.operate.replenishment import replenish
from robustock.policies.projected.batch import Batch, Forecasts

BLOCKS = 4  # an item's past counts as so many independent stretches of time
_PATHS = 400


@dataclass(frozen=True)
class Score:
    """How one item fared. The warm-up and the demand that was not observed are left out."""

    group: str | None
    has_target: bool
    series: int
    cost: Array  # by block and setting: for stock, and for shortages where there is no target
    served: Array  # by block and setting: the demand that was served on time
    demand: Array  # by block
    promised: float  # what its targets ask to be served


def replay(
    batches: Sequence[Batch], origins: Iterable[Forecasts], sales: Mapping[str, Array]
) -> dict[str, Score]:
    """Score each item. `origins` has the forecasts that were made before each period of `sales`.

    They are read once, in turn, so that no more than one origin's are in memory.
    """
    replays, periods = list(map(_Replay, batches)), len(next(iter(sales.values())))
    blocks = np.array_split(np.arange(periods), BLOCKS)
    block_of = np.repeat(np.arange(BLOCKS), [block.size for block in blocks])
    for period, forecasts in enumerate(origins):
        for each in replays:
            each.play(period, block_of[period], forecasts, sales)
    return {name: score for each in replays for name, score in each.scores().items()}


class _Replay:
    """It starts with no stock, and counts from the time by which the first orders can be sold."""

    def __init__(self, batch: Batch) -> None:
        self.batch, chain = batch, batch.shape.chain
        self.state = State.start(batch.terms, np.zeros((len(chain.nodes), len(batch))))
        self.warm_up = (chain.lane_values("lead_time") @ chain.serves).max()
        self.targets = np.nan_to_num(batch.terms.node_values("fill_rate"))
        # With a target anywhere, the fill rate is that of the places which have one.
        self.is_measured = (self.targets > 0) | (not batch.shape.has_target)
        self.sums = np.zeros((4, BLOCKS, len(batch)))  # cost, served, demand and promised

    def play(
        self, period: int, block: int, forecasts: Forecasts, sales: Mapping[str, Array]
    ) -> None:
        batch, demands = self.batch, self.batch.demands(forecasts, _PATHS, period)
        orders = replenish(batch, self.state, demands, period).orders
        demand = np.zeros_like(self.state.stock)
        counts = np.full(demand.shape, period >= self.warm_up)
        for node, coming in demands.items():
            came = np.repeat(
                [sales[item.selling[node]][period] for item in batch.items], len(batch.settings)
            )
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

    def scores(self) -> dict[str, Score]:
        items = self.batch.items
        by_item = np.split(self.sums, len(items), axis=-1)
        return {
            item.name: Score(
                item.group,
                item.has_target,
                len(item.selling),
                cost,
                served,
                demand[:, 0],
                float(promised[:, 0].sum()),
            )
            for item, (cost, served, demand, promised) in zip(items, by_item, strict=True)
        }
