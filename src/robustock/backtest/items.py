"""The past of a catalogue's items, played again with every candidate setting."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from robustock.arrays import Array, Indices
from robustock.backtest.origins import REFIT
from robustock.chain.item import Item
from robustock.draws import named_stream
from robustock.engine.costs import costs, unserved
from robustock.engine.step import Flows, State, step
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
    cost: Array  # by block and setting: for all but the shortages under a target
    served: Array  # by block and setting: the demand that was served on time
    demand: Array  # by block
    promised: float  # what its targets ask to be served
    wasted: Array | float = 0.0  # by setting: the pieces that expired
    fixed: Array | float = 0.0  # by setting: the fixed costs, which are part of `cost`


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
    cost, served, demand, promised, *further = np.sum([sums for _, sums in trees], axis=0)
    asked = demand[:, 0], promised[:, 0].sum()
    return Score(item.group, item.has_target, series, cost, served, *asked, *np.sum(further, 1))


class _Replay:
    """It starts with no stock, and counts from the time by which the first orders can be sold."""

    def __init__(self, batch: Batch) -> None:
        self.batch, chain = batch, batch.shape.chain
        self.state = State.start(batch.terms, np.zeros((len(chain.nodes), len(batch))))
        self.warm_up = max(batch.shape.on_the_way([lane.lead_time for lane in chain.lanes]))
        self.targets = np.nan_to_num(batch.terms.node_values("fill_rate"))
        # With a target anywhere, the fill rate is that of the places which have one.
        self.is_measured = (self.targets > 0) | (not batch.shape.has_target)
        self.sums = np.zeros((6, BLOCKS, len(batch)))  # the fields of `Score`, from `cost` on
        self.deliveries = _Deliveries(batch)

    def play(
        self, period: int, block: int, forecasts: Forecasts, sales: Mapping[str, float]
    ) -> None:
        batch, demands = self.batch, self.batch.demands(forecasts, _PATHS, period)
        orders = replenish(
            batch, self.deliveries.hidden(self.state, period), demands, period
        ).orders
        demand = np.zeros_like(self.state.stock)
        counts = np.full(demand.shape, period >= self.warm_up)
        is_closed = np.zeros_like(counts)
        for node, coming in demands.items():
            came = np.repeat([sales[it.selling[node]] for it in batch.items], len(batch.settings))
            # One of the forecast's own paths stands in for demand that was not observed.
            demand[node] = np.where(np.isnan(came), coming.paths[0, coming.members, 0], came)
            is_closed[node] = counts[node] & np.isnan(came) & (coming.moments.mean[0] == 0)
            counts[node] &= ~np.isnan(came)
        lead_times = self.deliveries.drawn(period)
        self.state, flows = step(batch.terms, self.state, orders, demand, lead_times)
        self.deliveries.note(period, flows, lead_times)

        stock, measured = self.state.stock, counts * self.is_measured
        amounts = orders[:, None], stock[:, None], flows.lost[:, None]
        paid = costs(batch.terms, *amounts, further={"wasted": flows.wasted[:, None]})
        served = demand - unserved(demand, demand + flows.asked, stock, flows.lost)
        # A closed day tells nothing about demand, but what expires or is ordered on it is paid for.
        fixed, any_day = paid.get("fixed", 0), counts | is_closed
        by_node = (
            counts * np.sum(list(paid.values()), axis=0) + is_closed * (paid["waste"] + fixed),
            *(measured * each for each in (served, demand, self.targets * demand)),
            any_day * flows.wasted,
            any_day * fixed,
        )
        self.sums[:, block] += np.sum(by_node, axis=1)


class _Deliveries:
    """This draws the random lead times, and keeps them from the rule until the goods are there."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.lanes = batch, batch.shape.chain.random_lanes
        # For each period with open orders: when it was, and their amounts and periods of arrival.
        self.open: list[tuple[int, Array, Indices]] = []

    def drawn(self, period: int) -> Indices | None:
        """Return them by random lane and member. All settings of an item get the same."""
        if not self.lanes:
            return None
        times = np.zeros((len(self.lanes), len(self.batch.items)), int)
        for row, column in np.ndindex(times.shape):
            item, lane = self.batch.items[column], self.lanes[row]
            stream = named_stream(period, "lead_time", item.name, item.chain.names[lane])
            weights = item.chain.lanes[lane].lead_time_weights
            times[row, column] = stream.choice(len(weights), p=weights)
        return times.repeat(len(self.batch.settings), axis=1)

    def note(self, period: int, flows: Flows, lead_times: Indices | None) -> None:
        if lead_times is not None:
            self.open.append((period, flows.shipped[self.lanes], period + lead_times))
            self.open = [each for each in self.open if each[2].max() > period]

    def hidden(self, state: State, period: int) -> State:
        """Return the state with each open order due after its usual time, or now if overdue."""
        arriving = list(state.arriving)
        for row, lane in enumerate(self.lanes):
            usual, arriving[lane] = self.batch.shape.chain.lanes[lane].lead_time, {}
            for placed, amounts, arrivals in self.open:
                due, still = max(placed + usual - period, 0), arrivals[row] >= period
                arriving[lane][due] = arriving[lane].get(due, 0) + amounts[row] * still
        return replace(state, arriving=arriving)
