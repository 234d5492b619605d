"""This module sizes one supplier's order, whose lines share a fixed cost, a minimum value or a
load.

The fixed cost and the minimum make the orders a cycle apart. Each line gets what is cheapest until
the cycle ends, and the order is cut to the load and filled to the minimum. It is placed if the
shortage of waiting one more review costs more than a review of a new cycle does on average.
"""

from dataclasses import dataclass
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
Cause = Literal["", "fixed_cost", "min_order_value", "max_load", "waits", "unreachable", "budget"]
_PHASES, _NORMAL = evenly_spread(SAMPLES, 2), ndtri(evenly_spread(SAMPLES, 3))


@dataclass(frozen=True)
class JointOrder:
    """All arrays are by line."""

    orders: Array
    level: Array  # the orders of any size that were aimed at
    causes: list[Cause]
    cycle: float = 0.0  # the periods that the supplier's orders are expected to be apart

    def changed(self, orders: Array, cause: Cause) -> "JointOrder":
        is_same = np.isclose(orders, self.orders, NOISE, 0).tolist()
        causes = [old if same else cause for old, same in zip(self.causes, is_same, strict=True)]
        return JointOrder(orders, self.level, causes, self.cycle)


def separately(offers: Offers) -> JointOrder:
    level = np.maximum(offers.newsvendor.best(), offers.own_level)
    return JointOrder(offers.alone, level, [""] * level.size)


def order_jointly(offers: Offers, supplier: Supplier) -> JointOrder:
    """Return an order that keeps the supplier's minimum and load, which may be no order."""
    load = np.inf if supplier.max_load is None else supplier.max_load
    least, plain = supplier.min_order_value, separately(offers)
    cycle, cause = _cycle(offers, supplier, load)
    order, surcharge = JointOrder(plain.orders, plain.level, plain.causes, cycle), 0.0
    may_wait = supplier.fixed_cost or 0 < offers.price @ offers.alone < least * (1 - NOISE)
    if may_wait and cycle > offers.review.min():
        order, surcharge = _for_cycle(offers, order, cause)
    if not order.orders.any():
        return order

    wanted, is_full = order.orders, offers.load @ order.orders > load * (1 + NOISE)
    if (kept := _within_terms(offers, order, least, load)) is None:
        return order.changed(0 * wanted, "unreachable") if offers.alone.any() else plain
    # To wait saves the holding of what fills the order, and a part of a truck that is not yet full.
    surcharge += offers.holding @ (kept.orders - wanted).clip(min=0)
    if not is_full:
        surcharge += supplier.fixed_cost / max(cycle / offers.review.min(), 1)
    if not surcharge or is_overdue(offers) or _shortage(offers) @ (kept.orders > 0) > surcharge:
        return kept
    return kept.changed(0 * wanted, "waits")


def is_overdue(offers: Offers) -> bool:
    """However dear an order is, a target is not met by shelves that are half empty."""
    return bool(offers.unserved.sum() > offers.promised.sum() / 2)


def _shortage(offers: Offers) -> Array:
    """Return by line what one more review without an order costs."""
    best = offers.newsvendor.best().clip(min=0)
    return offers.scale * (offers.newsvendor.cost(0 * best) - offers.newsvendor.cost(best))


def _cycle(offers: Offers, supplier: Supplier, load: float) -> tuple[float, Cause]:
    """Return the periods between orders, and the term that sets them.

    The economic cycle is that of the lines which join every order. Those are the ones whose own
    cycles are shortest (Jackson, Maxwell and Muckstadt 1985).
    """
    # Between its order days, a supplier keeps the cycle that it has on them.
    rate = offers.rate * (offers.most > 0) if offers.most.any() else offers.rate
    order = np.argsort(offers.own_cycle)
    holding = (offers.holding / offers.review * rate)[order].cumsum()
    fixed = supplier.fixed_cost + (offers.fixed_cost * (rate > 0))[order].cumsum()
    if not holding[-1] > 0:
        return 0.0, ""
    economic = np.sqrt(2 * fixed[holding > 0] / holding[holding > 0]).min()
    spend, loaded = offers.price @ rate, offers.load @ rate
    reaches = supplier.min_order_value / spend if spend else 0
    cycle = max(economic * bool(supplier.fixed_cost), reaches)
    cause: Cause = "min_order_value" if cycle == reaches else "fixed_cost"
    return float(min(cycle, load / loaded if loaded else np.inf)), cause


def _for_cycle(offers: Offers, order: JointOrder, cause: Cause) -> tuple[JointOrder, float]:
    """Raise each line to last for the cycle. Also return what that adds to the cost of a review."""
    reviews = (np.minimum(order.cycle, offers.life) / offers.review).clip(min=1)
    periods = (np.floor(np.outer(reviews, _PHASES)) * offers.review[:, None]).astype(int)
    whole = Newsvendor.of(offers.gaps + offers.later.over(periods, _NORMAL), offers.critical_ratio)
    level, single = whole.best(), offers.newsvendor
    lasting = cheaper_lot(*offers.lots.around(level.clip(min=0), offers.most), whole.cost)
    # A line with a fixed cost of its own joins only if that pays, and then for its own cycle.
    fixed = offers.fixed_cost / np.maximum(reviews, offers.own_cycle / offers.review)
    joins = offers.scale * (whole.cost(0 * level) - whole.cost(lasting)) > fixed
    lasting = np.maximum(lasting, offers.lots.below(np.minimum(offers.own_level, offers.most)))
    orders = np.maximum(lasting * joins, offers.alone)
    surcharge = fixed + offers.scale * (whole.cost(level) - single.cost(single.best()))
    raised = JointOrder(order.orders, np.maximum(level, order.level), order.causes, order.cycle)
    return raised.changed(orders, cause), float(surcharge @ (orders > 0))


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
        if (orders := filled(offers, kept.orders, order.level, least, most, load)) is not None:
            return kept.changed(orders, "min_order_value") if orders.any() else None
        # Cheap and bulky goods have taken the room, so some of it goes to dearer ones.
        most = offers.most * (offers.price * load >= offers.load * least) if load < np.inf else most
    return None
