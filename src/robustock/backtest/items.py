"""This module plays the past of a catalogue's items again with every candidate setting."""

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
from robustock.policies.projected.batch import Batch, Demand, Forecasts, Setting
from robustock.policies.projected.current import MULTIPLES, Current, MinMax

BLOCKS = 4  # an item's past counts as so many independent stretches of time
OUTCOMES = ("demand", "served", "stock", "stock_value", "cost")  # each summed over periods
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
    # With `Rivals`: each of `OUTCOMES` by block, and by setting and then rival.
    outcomes: Array | None = None


@dataclass(frozen=True)
class Rivals:
    """These are planners' rules, to be played beside the settings from the period `start` on."""

    current: Mapping[str, Mapping[str, Current]]  # by item and node
    averages: Mapping[str, Array]  # by series and period, of the sales before it
    start: int


def replay(
    batches: Sequence[Batch],
    origins: Iterator[Forecasts],
    sales: Mapping[str, Array],
    rivals: Rivals | None = None,
) -> dict[str, Score]:
    """Score each item over the periods of `sales`.

    `origins` has the forecasts that were fitted before every `REFIT`th of them. They are read in
    turn, so that no more than one origin's are in memory.
    """
    replays = [_Replay(batch, rivals.start if rivals else 0) for batch in batches]
    others = [_Rival(batch, rivals) if rivals else None for batch in batches]
    for block, stretch in enumerate(blocks(len(next(iter(sales.values()))))):
        for period in stretch.tolist():
            if period % REFIT == 0:
                forecasts = next(origins)
            came = {name: own[period] for name, own in sales.items()}
            for each, other in zip(replays, others, strict=True):
                demands = each.batch.demands(forecasts, _PATHS, period)
                each.play(period, block, demands, came)
                if other:
                    other.play(period, block, other.facing(demands), came)
            forecasts = {
                forecaster: {name: own[name].after(demand) for name, demand in came.items()}
                for forecaster, own in forecasts.items()
            }

    trees = defaultdict[str, list[tuple[Item, Array, Array]]](list)
    for each, other in zip(replays, others, strict=True):
        items = each.batch.items
        shown = [np.split(own.outcomes, len(items), axis=-1) for own in (each, other) if own]
        sums = np.split(each.sums, len(items), axis=-1)
        for tree, own, *outcomes in zip(items, sums, *shown, strict=True):
            trees[tree.name].append((tree, own, np.concatenate(outcomes, axis=-1)))
    return {name: _score(own) for name, own in trees.items()}


def blocks(periods: int) -> list[Indices]:
    return np.array_split(np.arange(periods), BLOCKS)


def _score(trees: list[tuple[Item, Array, Array]]) -> Score:
    items, sums, outcomes = zip(*trees, strict=True)
    item, series = items[0], sum(len(tree.selling) for tree in items)
    cost, served, demand, promised, *further = np.sum(sums, axis=0)
    asked, shares = (demand[:, 0], promised[:, 0].sum()), np.sum(further, 1)
    score = Score(item.group, item.has_target, series, cost, served, *asked, *shares)
    return replace(score, outcomes=np.sum(outcomes, axis=0))


class _Replay:
    """It starts with no stock, and counts from the time by which the first orders can be sold.

    A line that is being sold off does not count, or the others would make up for it.
    """

    def __init__(self, batch: Batch, start: int) -> None:
        self.batch, self.start, chain = batch, start, batch.shape.chain
        self.state = State.start(batch.terms, np.zeros((len(chain.nodes), len(batch))))
        self.warm_up = max(batch.shape.on_the_way([lane.lead_time for lane in chain.lanes]))
        self.targets = np.nan_to_num(batch.terms.node_values("fill_rate"))
        # With a target anywhere, the fill rate is that of the places which have one.
        self.is_measured = (self.targets > 0) | (not batch.shape.has_target)
        self.is_stocked = ~np.repeat(
            [item.cut_off for item in batch.items], len(batch.settings), 0
        ).T
        self.sums = np.zeros((6, BLOCKS, len(batch)))  # the fields of `Score`, from `cost` on
        self.outcomes = np.zeros((len(OUTCOMES), BLOCKS, len(batch)))
        self.prices = np.repeat([item.prices for item in batch.items], len(batch.settings), 0).T
        self.deliveries = _Deliveries(batch)

    def orders(self, state: State, demands: dict[int, Demand], period: int) -> Array:
        return replenish(self.batch, state, demands, period).orders

    def play(
        self, period: int, block: int, demands: dict[int, Demand], sales: Mapping[str, float]
    ) -> None:
        batch = self.batch
        orders = self.orders(self.deliveries.hidden(self.state, period), demands, period)
        demand = np.zeros_like(self.state.stock)
        counts = self.is_stocked & (period >= self.warm_up)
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
        if period >= self.start:
            held = stock.clip(min=0)
            shown = counts * demand, counts * served, held, held * self.prices, by_node[0]
            self.outcomes[:, block] += np.sum(shown, axis=1)


class _Rival(_Replay):
    """The same items meet the same demand and the same lead times under planners' rules."""

    def __init__(self, ours: Batch, rivals: Rivals) -> None:
        super().__init__(Batch(ours.items, [Setting()] * (1 + len(MULTIPLES))), rivals.start)
        self.rule, self.averages = MinMax(self.batch, rivals.current), rivals.averages
        self.firsts = np.arange(0, len(ours), len(ours.settings)).repeat(len(self.batch.settings))

    def facing(self, demands: dict[int, Demand]) -> dict[int, Demand]:
        return {n: replace(own, members=own.members[self.firsts]) for n, own in demands.items()}

    def orders(self, state: State, demands: dict[int, Demand], period: int) -> Array:
        averages = np.zeros_like(state.stock)
        for node in demands:
            own = [self.averages[item.selling[node]][period] for item in self.batch.items]
            averages[node] = np.repeat(own, len(self.batch.settings))
        return self.rule.orders(state, demands, averages, period)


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
