"""An item's past, played again with several settings side by side."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from robustock.arrays import Array
from robustock.catalogue.item import Item, Position
from robustock.catalogue.prospects import Prospects
from robustock.catalogue.rule import Trials, decide
from robustock.simulation.sampling import named_stream

_PATHS = 400
# May change the orders of the first trial.
Overrule = Callable[[Item, Prospects, Position, Array], Array]


@dataclass(frozen=True)
class Replay:
    """By period and trial. The start and unobserved demand are left out."""

    cost: Array  # for holding, and for shortages where there is no target
    served: Array  # on time
    demand: Array  # by period
    promised: Array  # by period: what the targets ask to be served


def side_by_side(replays: Sequence[Replay]) -> Replay:
    """Of the same item, with the trials of all."""
    cost = np.hstack([each.cost for each in replays])
    return replace(replays[0], cost=cost, served=np.hstack([each.served for each in replays]))


def draw_paths(item: Item, prospects: Prospects, count: int, seed: int = 0) -> dict[int, Array]:
    """Each series has its own stream, so no other item changes its orders."""
    return {
        index: prospects[place.series].paths(place.cover, count, named_stream(seed, place.series))
        for index, place in enumerate(item.places)
        if place.series
    }


def replay(
    item: Item,
    origins: Sequence[Prospects],
    sales: Mapping[str, Array],
    trials: Trials,
    overrule: Overrule | None = None,
) -> Replay:
    """Starts with no stock, and counts from the time by which the first orders can be sold."""
    places, count = item.places, trials.caution.size
    shape = len(places), count
    now = Position(np.zeros(shape), np.zeros((*shape, item.reach)), [0] * len(places))
    holding = np.array([place.holding_cost or 1.0 * item.has_target for place in places])
    targets = np.array([place.fill_rate or 0 for place in places])
    shortage = np.where(targets > 0, 0, item.shortage_costs)
    start, rows = int(max(item.along_the_way("lead_time"))), []
    for period, prospects in enumerate(origins):
        paths = draw_paths(item, prospects, _PATHS, period)
        orders = decide(item, prospects, paths, now, trials)[0]
        if overrule and period >= start:
            orders = overrule(item, prospects, now, orders)
        now = now.placed(item, orders)
        demand = np.array([sales[each.series][period] if each.series else 0.0 for each in places])
        counts = ~np.isnan(demand) & (period >= start)
        for index in np.flatnonzero(np.isnan(demand)).tolist():
            demand[index] = paths[index][0, 0]
        served, left = now.stock.clip(0, demand[:, None]), now.stock - demand[:, None]
        cost = (counts * holding) @ left.clip(min=0) - (counts * shortage) @ left.clip(max=0)
        # With a target anywhere, the fill rate is that of the places which have one.
        measured = counts * ((targets > 0) | (not item.has_target))
        rows.append((cost, measured @ served, measured @ demand, (measured * targets) @ demand))
        now = now.after(item, demand)
    return Replay(*map(np.array, zip(*rows, strict=True)))
