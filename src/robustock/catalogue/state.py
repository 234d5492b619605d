"""This module turns today's stock and open orders into the engine's state."""

from collections.abc import Sequence

import numpy as np

from robustock.catalogue.item import Stocked
from robustock.engine.step import FOREVER, Pipeline, State
from robustock.policies.projected.batch import Batch


def _nodes_in(batch: Batch, owns: Sequence[Stocked]) -> list[list[int]]:
    """Return, for each of a batch's items, the numbers of its nodes in the whole that it is of."""
    found = []
    for tree, own in zip(batch.items, owns, strict=True):
        numbers = {name: node for node, name in enumerate(own.item.nodes)}
        found.append([numbers[name] for name in tree.nodes])
    return found


def starting_state(batch: Batch, owns: Sequence[Stocked], paths: int = 1) -> State:
    """`owns` holds the whole of each item of the batch. A single item may have several `paths`."""
    members = list(zip(owns, _nodes_in(batch, owns), strict=True))
    stock = np.array([[own.stock[node] for node in nodes] for own, nodes in members]).T
    state = State.start(batch.terms, stock.repeat(paths, axis=1))
    for row in range(len(stock)):
        places = [(own, nodes[row]) for own, nodes in members]
        state.arriving[row] = _by_period([own.arriving[node] for own, node in places], 1)
        if any(node in own.expiring for own, node in places):
            state.expiring[row] = _by_period([_lots(*place) for place in places], paths)
    return state


def _lots(own: Stocked, node: int) -> dict[int, float]:
    """Stock without a date is as fresh as a delivery."""
    lots = dict(own.expiring.get(node, {}))
    fresh = (own.item.chain.nodes[node].shelf_life or FOREVER) - 1
    return lots | {fresh: lots.get(fresh, 0) + max(own.stock[node] - sum(lots.values()), 0)}


def _by_period(amounts: Sequence[dict[int, float]], paths: int) -> Pipeline:
    periods = dict.fromkeys(period for own in amounts for period in own)
    return {at: np.repeat([float(own.get(at, 0)) for own in amounts], paths) for at in periods}
