"""A supplier never ships more than it has."""

import numpy as np

from robustock.arrays import Array
from robustock.catalogue.item import Item
from robustock.catalogue.need import Need
from robustock.policies.lots import lot_below

_URGENCIES = np.linspace(1, 0, 25)  # a short supplier serves all customers down to one of these


def share_out(
    item: Item, customers: list[int], asked: Array, needs: list[Need], free: Array
) -> Array:
    """By customer and trial. Where stock is short, the pieces most likely to sell go first."""
    if (asked.sum(axis=0) <= free).all():
        return asked
    places = [item.places[each] for each in customers]
    multiple, least = (
        np.array([getattr(p, key) for p in places])[:, None]
        for key in ("order_multiple", "min_order")
    )
    # A piece is worth more where a shortage costs more, so such a place is cut later.
    worth = np.array([item.shortage_costs[each] or 1.0 for each in customers])
    urgencies = (1 - (1 - _URGENCIES) * (worth.max() / worth)[:, None]).clip(min=0)
    steps = np.array([need.best(own) for need, own in zip(needs, urgencies, strict=True)])
    steps = np.where(urgencies[:, None] > 0, np.minimum(steps, asked[:, :, None]), 0)
    steps = lot_below(steps, multiple[:, :, None], least[:, :, None])
    steps[:, :, 0] = asked
    trials, first = np.arange(free.size), (steps.sum(axis=0) <= free[:, None]).argmax(axis=1)
    given = steps[:, trials, first]
    for most in (steps[:, trials, (first - 1).clip(min=0)], asked):
        for row in np.argsort(-worth, kind="stable"):
            room = free - given.sum(axis=0) + given[row]
            more = lot_below(np.minimum(most[row], room), multiple[row], least[row])
            given[row] = np.maximum(given[row], more)
    return given
