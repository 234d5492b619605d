"""This module works out one period's purchases from all suppliers, within their terms and within
the budget.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robustock.arrays import Array, Indices
from robustock.chain.supplier import Supplier
from robustock.policies.projected.joint import (
    Cause,
    cycle_of,
    is_overdue,
    order_jointly,
    separately,
)
from robustock.policies.projected.marginal import NOISE, Steps, cut
from robustock.policies.projected.offers import Offers


@dataclass(frozen=True)
class Purchases:
    orders: Array  # by line
    causes: list[Cause]  # by line; empty where the order is the one that it would place alone


def purchase(
    offers: Offers,
    names: Sequence[str],
    suppliers: Mapping[str, Supplier],
    budget: float | None,
    begun: Collection[str] = (),
) -> Purchases:
    """`names` holds the supplier of each line. One that is not in `suppliers` has no terms.

    The orders of the suppliers in `begun` have been entered in part.
    """
    linked, plain = _linked(names, suppliers), separately(offers)
    orders, level, causes = plain.orders.copy(), plain.level, np.array(plain.causes, object)
    for supplier, lines in linked:
        own = order_jointly(offers[lines], supplier, supplier.name in begun)
        orders[lines], level[lines], causes[lines] = own.orders, own.level, own.causes
    if budget is not None and offers.price @ orders > budget * (1 + NOISE):
        affordable = _within_budget(offers, orders, level, linked, budget)
        causes[affordable < orders] = "budget"
        orders = affordable
    is_same = np.isclose(orders, offers.alone, NOISE, 0)
    causes[is_same] = ""
    return Purchases(np.where(is_same, offers.alone, orders), causes.tolist())


def usual_cycles(
    offers: Offers, names: Sequence[str], suppliers: Mapping[str, Supplier]
) -> dict[str, float]:
    """Return by supplier the periods that its orders are apart, whatever today's stock is."""
    return {
        own.name: cycle_of(offers[lines], own, offers.outflow[lines])[0]
        for own, lines in _linked(names, suppliers)
    }


def _linked(
    names: Sequence[str], suppliers: Mapping[str, Supplier]
) -> list[tuple[Supplier, Indices]]:
    """Return each supplier whose terms link its items, with its lines."""
    by_name = defaultdict[str, list[int]](list)
    for line, name in enumerate(names):
        if name in suppliers and suppliers[name].links_items:
            by_name[name].append(line)
    return [(suppliers[name], np.array(lines)) for name, lines in by_name.items()]


def _within_budget(
    offers: Offers,
    orders: Array,
    level: Array,
    linked: Sequence[tuple[Supplier, Indices]],
    budget: float,
) -> Array:
    """Buy the lots that save most for their money. A supplier gets a proper order or none."""
    steps = Steps.up_to(offers, orders, level, offers.price)
    ratios, firsts = steps.ratios(), []
    for supplier, lines in linked:
        own = np.flatnonzero(np.isin(steps.lines, lines))
        if own.size and (supplier.min_order_value or supplier.fixed_cost):
            # Its best lots stand or fall together, as far as they make up its best proper order.
            own = own[np.argsort(-ratios[own], kind="stable")]
            values, savings = steps.sizes[own].cumsum(), steps.savings[own].cumsum()
            averages = (savings - supplier.fixed_cost) / values.clip(min=1e-100)
            averages[:-1][values[:-1] < supplier.min_order_value] = -np.inf
            last = int(averages.argmax())
            ratios[own] = np.minimum(ratios[own], averages[last])
            ratios[own[: last + 1]] = averages[last]
            firsts.append((averages[last], supplier, lines, offers[lines]))
    # Equal ratios keep each supplier's better lots first.
    rank = np.empty(ratios.size)
    rank[np.lexsort((-steps.ratios(), -ratios))] = -np.arange(ratios.size)
    ranked = steps.ranked(rank)
    firsts.sort(key=lambda first: -first[0])
    while True:
        bought, spent, dropped = cut(offers, ranked, offers.price, budget), 0.0, set[int]()
        for _, supplier, lines, its in firsts:
            if _is_proper(its, supplier, bought[lines], orders[lines], level[lines], budget):
                spent += float(its.price @ bought[lines])
            elif not dropped or supplier.min_order_value > budget - spent:
                # What this one leaves may make a proper order of the next.
                dropped |= set(lines.tolist())
        if not dropped:
            return bought
        ranked = [step for step in ranked if step[0] not in dropped]


def _is_proper(
    offers: Offers, supplier: Supplier, bought: Array, wanted: Array, level: Array, budget: float
) -> bool:
    """Tell whether what is left of an order reaches the minimum and is worth its fixed cost."""
    if not bought.any() or (bought == wanted).all():
        return True
    saving = (offers.cost(0 * bought, level) - offers.cost(bought, level)).sum()
    # Waiting is of no use if the budget would never pay for an order of twice this size.
    value = offers.price @ bought
    pays = not supplier.fixed_cost or saving >= supplier.fixed_cost or 2 * value > budget
    return bool((pays or is_overdue(offers)) and value >= supplier.min_order_value * (1 - NOISE))
