"""This module makes one batch of all items and settings, with what the rule knows of each node."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from robustock.arrays import Array, Indices
from robustock.chain.item import Item
from robustock.draws import named_stream
from robustock.engine.step import State
from robustock.engine.terms import Terms, shape_of
from robustock.forecast.forecasters import ForecastName
from robustock.forecast.prediction import Moments, Prediction, draw_paths, side_by_side

Safety = Literal["fill_rate", "cycle_service"]
Forecasts = Mapping[ForecastName, Mapping[str, Prediction]]  # by forecaster and series
_MOST_MEMBERS = 512  # times their review period; more would not fit the processor's cache


@dataclass(frozen=True)
class Setting:
    """A backtest chooses these values. docs/reference/plan-keys.md says what each means."""

    caution: float = 1.0
    upstream: float = 0.5
    safety: Safety = "fill_rate"
    forecast: ForecastName = "smoothing"
    safety_factor: float = 0.0
    is_guarded: bool = False


@dataclass(frozen=True)
class Demand:
    """Members with the same item and forecaster share the paths of a node's coming demand."""

    predictions: list[Prediction]
    paths: Array  # by period of the node's span, prediction and path
    members: Indices  # the prediction of each

    @cached_property
    def moments(self) -> Moments:
        """These describe the uncertain demand, by which safety stock and lots are sized."""
        return side_by_side(self.predictions, self.members)

    @cached_property
    def outflow(self) -> Moments:
        """These describe all demand, with what is booked."""
        mean = np.array([each.expected for each in self.predictions]).T[:, self.members]
        return replace(self.moments, mean=mean)


@dataclass(frozen=True, eq=False)
class Batch:
    """Each item is a member once for each setting. `batches` finds the items that fit together."""

    items: Sequence[Item]
    settings: Sequence[Setting]

    def __len__(self) -> int:
        return len(self.items) * len(self.settings)

    @property
    def shape(self) -> Item:
        """The first item has the nodes, lanes and delays of all."""
        return self.items[0]

    @cached_property
    def terms(self) -> Terms:
        chains = [item.net_chain for item in self.items]
        return Terms(chains, self.shape.shortage, len(self.settings))

    def later(self, periods: int) -> "Batch":
        """Return the batch as it orders so many periods from now. Only its shape can differ."""
        if (shape := self.shape.later(periods)) is self.shape:
            return self
        batch = Batch([shape, *self.items[1:]], self.settings)
        vars(batch)["terms"] = self.terms
        return batch

    def values(self, key: str) -> Array:
        """Return a field of `Setting` by member."""
        return np.tile([getattr(each, key) for each in self.settings], len(self.items))

    def demands(self, forecasts: Forecasts, count: int, seed: int = 0) -> dict[int, Demand]:
        """Draw so many paths at each node that sells.

        The stream goes by the names of the series, so nothing outside the batch changes it.
        """
        names = list(dict.fromkeys(each.forecast for each in self.settings))
        own = [names.index(each.forecast) for each in self.settings]
        members = np.add.outer(len(names) * np.arange(len(self.items)), own).ravel()
        found = {}
        for node in self.shape.selling:
            predictions = [
                forecasts[forecaster_for(item, node, forecasts, name)][item.selling[node]]
                for item in self.items
                for name in names
            ]
            stream = named_stream(seed, *(item.selling[node] for item in self.items))
            span = max(item.spans[node] for item in self.items)
            paths = draw_paths(predictions, span, count, stream)
            found[node] = Demand(predictions, paths, members)
        return found

    def arriving(self, state: State, node: int, periods: int | None = None) -> Array:
        """Return what is on order by period and member, for the node's cover by default.

        What its supplier has rationed counts as leaving now.
        """
        amounts = np.zeros((periods or self.shape.covers[node], len(self)))
        amounts[self.shape.chain.lanes[node].lead_time] = state.owed[node]
        for period, amount in state.arriving[node].items():
            amounts[period : period + 1] += amount
        return amounts


def forecaster_for(
    item: Item, node: int, forecasts: Forecasts, wanted: ForecastName
) -> ForecastName:
    """A series falls back on the default if the wanted prediction does not cover its lead times."""
    is_usable = forecasts[wanted][item.selling[node]].reaches(item.reaches[node])
    return wanted if is_usable else Setting.forecast


def batches(items: Sequence[Item], settings: Sequence[Setting]) -> Iterator[Batch]:
    """Group the trees of these items that have the same network, delays and kinds of demand."""
    groups = defaultdict[Hashable, list[Item]](list)
    for item in (tree for whole in items for tree in whole.trees()):
        delays = [
            (lane.lead_time, lane.review_period, *item.moved_reviews.get(name, ()))
            for name, lane in zip(item.nodes, item.chain.lanes, strict=True)
        ]
        kinds = [(node, not item.chain.nodes[node].fill_rate) for node in item.selling]
        groups[shape_of(item.chain), item.shortage, item.has_target, *delays, *kinds].append(item)
    for own in groups.values():
        review = max(lane.review_period for lane in own[0].chain.lanes)
        size = max(_MOST_MEMBERS // (len(settings) * review), 1)
        for start in range(0, len(own), size):
            yield Batch(own[start : start + size], settings)
