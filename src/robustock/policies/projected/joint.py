"""This module sizes one supplier's order, whose lines share a fixed cost, a minimum value or a
load.

The fixed cost and the minimum make the orders a cycle apart. Each line gets what is cheapest until
the cycle ends, and the order is cut to the load and filled to the minimum. It is placed if the
shortage of waiting one more review costs more than a review of a new cycle does on average.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtri

from robustock.arrays import Array
from robustock.chain.supplier import Supplier
from robustock.draws import evenly_spread
from robustock.engine.lots import cheaper_lot
from robustock.policies.projected.marginal import NOISE, Steps, cut, filled
from robustock.policies.projected.newsvendor import Newsvendor
from robustock.policies.projected.offers import SAMPLES, Offers

# What has moved a line from the order that it would have placed alone.
Cause = Literal[
    "", "fixed_cost", "min_order_value", "max_load", "later_loads", "waits", "unreachable", "budget"
]
_PHASES, _NORMAL = evenly_spread(SAMPLES, 2), ndtri(evenly_spread(SAMPLES, 3))


@dataclass(frozen=True)
class JointOrder:
    """All arrays are by line."""

    orders: Array
    level: Array  # the orders of any size that were aimed at
    causes: list[Cause]

    def changed(self, orders: Array, cause: Cause) -> "JointOrder":
        is_same = np.isclose(orders, self.orders, NOISE, 0).tolist()
        causes = [old if same else cause for old, same in zip(self.causes, is_same, strict=True)]
        return JointOrder(orders, self.level, causes)


def separately(offers: Offers) -> JointOrder:
    level = np.maximum(offers.best, offers.own_level)
    return JointOrder(offers.alone, level, [""] * level.size)


def order_jointly(offers: Offers, supplier: Supplier, is_begun: bool = False) -> JointOrder:
    """Return an order that keeps the supplier's minimum and load, which may be no order.

    If it `is_begun`, a part of it has been entered, and the supplier's terms are for the rest.
    """
    least, order, surcharge = supplier.min_order_value, separately(offers), 0.0
    cycle, cause = cycle_of(offers, supplier, offers.outflow if is_begun else offers.needs)
    is_too_small = 0 < offers.price @ offers.alone < least * (1 - NOISE)
    if (supplier.fixed_cost or is_too_small) and cycle > offers.review.min():
        order, surcharge = _for_cycle(offers, order, cycle, cause)
    wanted = order.orders
    order = _ahead_of_full_loads(offers, order, supplier.load_limit)
    if not order.orders.any():
        return order
    is_due = is_begun or is_overdue(offers, cycle) or (order.orders > wanted).any()
    if (kept := _within_terms(offers, order, least, supplier.load_limit)) is None:
        return order.changed(0 * wanted, "unreachable")

    # To wait saves the holding of what fills the order, and a part of a truck that is not yet full.
    surcharge += offers.holding @ (kept.orders - wanted).clip(min=0)
    if offers.load @ wanted <= supplier.load_limit * (1 + NOISE):
        surcharge += supplier.fixed_cost / max(cycle / offers.review.min(), 1)
    if is_due or not surcharge or _shortage(offers) @ (kept.orders > 0) > surcharge:
        return kept
    return kept.changed(0 * wanted, "waits")


def is_overdue(offers: Offers, cycle: float = np.inf) -> bool:
    """However dear an order is, a target is not met by empty shelves.

    Either most of them are, or a few would stay so for too long, until the others need an order.
    """
    if not (unserved := offers.unserved.sum()):
        return False
    stocked = (offers.later < -offers.best[:, None]).sum(axis=1)
    wait = max(np.average(stocked, weights=offers.promised), offers.review.min())
    is_too_long = unserved * wait > offers.allowed.sum() * max(cycle, wait)
    return bool(is_too_long or unserved > offers.promised.sum() / 2)


def cycle_of(offers: Offers, supplier: Supplier, orders: Array) -> tuple[float, Cause]:
    """Return the periods until the next order, and the term that sets them.

    `orders` would last for 0, 1, 2 and more periods. A cycle pays its fixed costs until holding
    has cost as much. The lines that count for this are those that join every order, whose own
    cycles are the shortest (Jackson, Maxwell and Muckstadt 1985).
    """
    rates, periods = np.diff(orders, axis=1), np.arange(orders.shape[1])
    by_cycle, holding, economic = np.argsort(offers.own_cycle), offers.holding / offers.review, 0.0
    if supplier.fixed_cost:
        usual = offers.outflow[:, -1] * holding
        fixed = supplier.fixed_cost + offers.fixed_cost[by_cycle].cumsum()
        last = int((fixed / usual[by_cycle].cumsum().clip(min=1e-100))[::-1].argmin())
        joining = by_cycle[: by_cycle.size - last]
        held = (holding[joining] @ rates[joining]) * (periods[1:] - 0.5)
        economic = float(np.interp(fixed[-1 - last], np.append(0, held.cumsum()), periods))
    least, load = supplier.min_order_value, supplier.load_limit
    reaches = float(np.interp(least, offers.price @ orders, periods)) if least else 0.0
    fits = float(np.interp(load, offers.load @ orders, periods))
    return min(
        max(economic, reaches), fits
    ), "fixed_cost" if economic > reaches else "min_order_value"


def _shortage(offers: Offers) -> Array:
    """Return by line what one more review without an order costs."""
    best = offers.best.clip(min=0)
    return offers.scale * (offers.newsvendor.cost(0 * best) - offers.newsvendor.cost(best))


def _for_cycle(
    offers: Offers, order: JointOrder, cycle: float, cause: Cause
) -> tuple[JointOrder, float]:
    """Raise each line to last for the cycle. Also return what that adds to the cost of a review."""
    reviews = (np.minimum(cycle, offers.life) / offers.review).clip(min=1)
    periods = np.floor(np.outer(reviews, _PHASES)).astype(int) * offers.review[:, None]
    later = np.take_along_axis(offers.later, periods, 1)
    later = (later + _NORMAL * np.sqrt(offers.dispersion[:, None] * later)).clip(min=0)
    whole = Newsvendor.of(offers.gaps + later, offers.critical_ratio)
    level = whole.best()
    lasting = cheaper_lot(*offers.lots.around(level.clip(min=0), offers.most), whole.cost)
    # A line with a fixed cost of its own joins only if that pays, and then for its own cycle.
    fixed = offers.fixed_cost / np.maximum(reviews, offers.own_cycle / offers.review)
    joins = offers.scale * (whole.cost(0 * level) - whole.cost(lasting)) > fixed
    lasting = np.maximum(lasting, offers.lots.below(offers.own_level.clip(0, offers.most)))
    orders = np.maximum(lasting * joins, offers.alone)
    surcharge = fixed + offers.scale * (whole.cost(level) - offers.newsvendor.cost(offers.best))
    raised = replace(order, level=np.maximum(level, order.level))
    return raised.changed(orders, cause), float(surcharge @ (orders > 0))


def _ahead_of_full_loads(offers: Offers, order: JointOrder, load: float) -> JointOrder:
    """Add what the trucks of later reviews will have no room for."""
    if load == np.inf:
        return order
    needed = (offers.load @ offers.needs)[offers.reorders.any(axis=0)]
    aim = min((needed - load * np.arange(needed.size))[1:].max(initial=0), load)
    if needed.size and aim > needed[0] + load * 1e-9:
        orders = filled(offers, order.orders, order.level, offers.load, aim, offers.most, load)
        return order.changed(orders, "later_loads")
    return order


def _within_terms(
    offers: Offers, order: JointOrder, least: float, load: float
) -> JointOrder | None:
    """Cut the order to the load, and fill it to the minimum. Return None if both cannot hold."""
    ranked, most = None, offers.most
    for share in np.linspace(1, 0, 11).tolist() if load < np.inf else [1]:
        kept = order
        if offers.load @ order.orders > share * load * (1 + NOISE):
            if ranked is None:
                steps = Steps.up_to(offers, order.orders, order.level, offers.load)
                ranked = steps.ranked(steps.ratios())
            kept = order.changed(cut(offers, ranked, offers.load, share * load), "max_load")
        orders = filled(offers, kept.orders, order.level, offers.price, least, most, load)
        if offers.price @ orders >= least * (1 - NOISE):
            return kept.changed(orders, "min_order_value") if orders.any() else None
        # Cheap and bulky goods have taken the room, so some of it goes to dearer ones.
        most = offers.most * (offers.price * load >= offers.load * least) if load < np.inf else most
    return None
