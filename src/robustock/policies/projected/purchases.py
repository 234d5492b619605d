"""This module works out one period's purchases from all suppliers, within their terms and within
the budget.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robustock.arrays import Array, Indices
from robustock.chain.supplier import Supplier
from robustock.policies.projected.joint import Cause, is_overdue, order_jointly, separately
from robustock.policies.projected.marginal import NOISE, Steps, cut
from robustock.policies.projected.offers import Offers


@dataclass(frozen=True)
class Purchases:
    orders: Array  # by line
    causes: list[Cause]  # by line; empty where the order is the one that it would place alone
    cycles: dict[str, float]  # by supplier, the periods that its orders are expected to be apart


def purchase(
    offers: Offers, names: Sequence[str], suppliers: Mapping[str, Supplier], budget: float | None
) -> Purchases:
    """`names` holds the supplier of each line. One that is not in `suppliers` has no terms."""
    by_name = defaultdict[str, list[int]](list)
    for line, name in enumerate(names):
        by_name[name].append(line)
    linked = [
        (suppliers[name], np.array(lines))
        for name, lines in by_name.items()
        if name in suppliers and suppliers[name].links_items
    ]
    plain, cycles = separately(offers), {}
    orders, level, causes = plain.orders.copy(), plain.level, np.array(plain.causes, object)
    for supplier, lines in linked:
        own = order_jointly(offers[lines], supplier)
        orders[lines], level[lines], causes[lines] = own.orders, own.level, own.causes
        cycles[supplier.name] = own.cycle
    if budget is not None and offers.price @ orders > budget * (1 + NOISE):
        affordable = _within_budget(offers, orders, level, linked, budget)
        causes[affordable < orders] = "budget"
        orders = affordable
    is_same = np.isclose(orders, offers.alone, NOISE, 0)
    causes[is_same] = ""
    return Purchases(np.where(is_same, offers.alone, orders), causes.tolist(), cycles)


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
            if _is_proper(its, supplier, bought[lines], orders[lines], level[lines]):
                spent += float(its.price @ bought[lines])
            elif not dropped or supplier.min_order_value > budget - spent:
                # What this one leaves may make a proper order of the next.
                dropped |= set(lines.tolist())
        if not dropped:
            return bought
        ranked = [step for step in ranked if step[0] not in dropped]


def _is_proper(
    offers: Offers, supplier: Supplier, bought: Array, wanted: Array, level: Array
) -> bool:
    """Tell whether what is left of an order reaches the minimum and is worth its fixed cost."""
    if not bought.any() or (bought == wanted).all():
        return True
    saving = (offers.cost(0 * bought, level) - offers.cost(bought, level)).sum()
    pays = not supplier.fixed_cost or saving >= supplier.fixed_cost or is_overdue(offers)
    return bool(pays and offers.price @ bought >= supplier.min_order_value * (1 - NOISE))
