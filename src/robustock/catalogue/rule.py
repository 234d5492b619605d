"""This period's orders for one item: base stock on the stock that is projected to be left.

A shop orders for the periods from this order's arrival to the next one's. With backlog that is an
order-up-to rule; with lost sales it does not buy again what will be lost before the order comes.
A supplier orders for what its customers will ask of it, and shares out what it has.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from robustock.arrays import Array
from robustock.catalogue.item import Item, Place, Position
from robustock.catalogue.need import Need, enough_for, rounded
from robustock.catalogue.prospects import Prospect, Prospects
from robustock.policies.lots import lot_above, lot_below

_NORMAL = ndtri((np.arange(200) + 0.5) / 200)
_URGENCIES = np.linspace(1, 0, 25)  # a short supplier serves all customers down to one of these


@dataclass(frozen=True)
class Trials:
    """Settings side by side."""

    caution: Array  # multiplies the cost of a shortage, or divides the share that may be missed
    upstream: Array  # a supplier's safety stock, in standard deviations


@dataclass(frozen=True)
class Wish:
    """Of one place, by trial."""

    need: Need
    wanted: Array  # of any size, and negative where there is more than enough
    forecast: Array  # of what will leave until the next order can arrive, and is not lost
    rounded: Array
    allowed: Array  # within its own limits
    flow: Prospect  # of what leaves the place, by period


def decide(
    item: Item, prospects: Prospects, paths: dict[int, Array], now: Position, trials: Trials
) -> tuple[Array, list[Wish]]:
    """The orders by place and trial. `paths` holds demand by selling place, period and path."""
    found: dict[int, Wish] = {}
    for index, place in reversed(list(enumerate(item.places))):
        wish = None
        if place.series:
            wish = _selling(item, index, prospects[place.series], paths[index], now, trials)
        if item.customers[index]:
            customers = [(item.places[each], found[each]) for each in item.customers[index]]
            wish = _supplying(place, index, wish, customers, now, trials)
        assert wish
        found[index] = _limited(place, index, wish, now)
    wishes = [found[index] for index in range(len(found))]
    orders = np.array([wish.allowed for wish in wishes])
    for index, customers_of in enumerate(item.customers):
        if customers_of:
            free = available(item, index, prospects, now, orders)
            orders[customers_of] = _shared(item, customers_of, wishes, free)
    return orders, wishes


def available(item: Item, index: int, prospects: Prospects, now: Position, orders: Array) -> Array:
    """What a supplier can ship in this period. It keeps back what it expects to sell itself."""
    place = item.places[index]
    free = now.stock[index] + now.arriving[index, :, 0] + (place.lead_time == 0) * orders[index]
    return (free - (prospects[place.series].mean[0] if place.series else 0)).clip(min=0)


def _selling(
    item: Item, index: int, prospect: Prospect, paths: Array, now: Position, trials: Trials
) -> Wish:
    place, arriving = item.places[index], now.arriving[index]
    left, lost = now.stock[index][:, None] + 0 * paths[0], 0 * trials.caution
    for period in range(place.lead_time):
        left = left + arriving[:, period, None] - paths[period]
        if item.loses_sales:
            lost, left = lost - left.clip(max=0).mean(axis=1), left.clip(min=0)
    window = slice(place.lead_time, place.cover)
    outflow = paths[window].cumsum(axis=0) - arriving[:, window].cumsum(axis=1)[:, :, None]
    gaps, usual = outflow - left[:, None], float(prospect.mean[window].sum())

    lacking = gaps[:, -1].clip(min=0).mean(axis=1)
    stuck = item.loses_sales * np.minimum(lacking / max(paths[window].sum(axis=0).mean(), 1e-9), 1)
    if place.fill_rate:
        wanted = enough_for(
            gaps[:, -1], np.minimum((1 - place.fill_rate) / trials.caution, 0.9) * usual
        )
        need = Need.of(gaps[:, -1], (gaps[:, -1] <= wanted[:, None]).mean(axis=1).clip(0.02, 0.999))
    else:
        need = _by_cost(
            gaps, place.holding_cost, item.shortage_costs[index] * trials.caution, item.loses_sales
        )
        wanted = need.best(np.ones(1))[:, 0]
    if place.min_stock > 0:
        wanted = np.maximum(wanted, gaps[:, -1].mean(axis=1) + place.min_stock)
        need = replace(need, gaps=need.gaps + (wanted - need.best(np.ones(1))[:, 0])[:, None])
    size = rounded(place, need, wanted.clip(min=0), stuck, usual)
    if place.fill_rate:
        # However dear a large lot is, a target is not met by an empty shelf.
        size = np.where((stuck > 0.5) & (size == 0), _lot_above(place, wanted), size)
    return Wish(need, wanted, prospect.mean[: place.cover].sum() - lost, size, size, prospect)


def _lot_above(place: Place, amount: Array) -> Array:
    return lot_above(amount, place.order_multiple, place.min_order)


def _by_cost(gaps: Array, holding: float, shortage: Array, loses_sales: bool) -> Need:
    """Stock costs in every period of the window. So does a backlog, but a sale is lost once."""
    trials, periods, paths = gaps.shape
    if periods == 1 or not loses_sales:
        return Need.of(gaps.reshape(trials, -1), shortage / (shortage + holding))
    weights = np.full((trials, periods), holding)
    weights[:, -1] += shortage
    share = shortage / weights.sum(axis=1)
    return Need.of(gaps.reshape(trials, -1), share, weights.repeat(paths, axis=1))


def _supplying(
    place: Place,
    index: int,
    own: Wish | None,
    customers: list[tuple[Place, Wish]],
    now: Position,
    trials: Trials,
) -> Wish:
    """Customers order what they want today, and then replace what leaves them."""
    periods, asked = place.cover - 1, 0 * trials.upstream
    for customer, wish in customers:
        more = wish.flow.mean[customer.cover :][:periods].sum()
        # What one customer has too much of does not help another.
        spread = max(wish.flow.spread(periods), 1e-9)
        later = (wish.wanted + more) / spread
        later = spread * (later * ndtr(later) + np.exp(-(later**2) / 2) / np.sqrt(2 * np.pi))
        asked = asked + np.maximum(
            np.minimum(later, customer.max_order * place.cover), wish.allowed
        )
    flow = _together(
        [wish.flow for _, wish in customers], [each.lead_time for each, _ in customers]
    )
    lots = [max(each.order_multiple, each.min_order) for each, _ in customers]
    spread = np.sqrt(flow.spread(periods) ** 2 + bool(periods) * np.sum(np.square(lots)) / 12)
    at_hand = now.stock[index] + now.arriving[index, :, : place.cover].sum(axis=1)
    lacking = asked + (own.wanted if own else max(place.min_stock, 0) - at_hand)
    need = Need.of(lacking[:, None] + spread * _NORMAL, ndtr(trials.upstream))
    wanted = lacking + trials.upstream * spread
    size = rounded(place, need, wanted.clip(min=0), 0 * wanted, 0)
    # Its own costs must not leave customers waiting for good, as a large lot would.
    size = np.where((size == 0) & (at_hand < asked / 2), _lot_above(place, wanted), size)
    flow = _together([flow, own.flow], [0, 0]) if own else flow
    return Wish(need, wanted, asked + (own.forecast if own else 0), size, size, flow)


def _together(flows: list[Prospect], leads: list[int]) -> Prospect:
    """What leaves their supplier. A customer orders a lead time ahead of its own outflow."""
    mean = sum(
        np.pad(each.mean, (0, lead), "edge")[lead:] for each, lead in zip(flows, leads, strict=True)
    )
    stds, together = np.array([each.std for each in flows]), flows[0].correlation
    std = np.sqrt(together * stds.sum(axis=0) ** 2 + (1 - together) * (stds**2).sum(axis=0))
    gain = float(np.mean([each.gain for each in flows]))
    return Prospect(np.array(mean), std, gain, "gamma", together)


def _limited(place: Place, index: int, wish: Wish, now: Position) -> Wish:
    if now.waiting[index]:
        return replace(wish, allowed=0 * wish.rounded)
    if min(place.max_order, place.max_stock) == np.inf:
        return wish
    # The stock that is expected at the end of the period in which the order arrives.
    until = place.lead_time + 1
    there = (
        now.stock[index] + now.arriving[index, :, :until].sum(axis=1) - wish.flow.mean[:until].sum()
    )
    most = np.minimum(place.max_order, place.max_stock - there.clip(min=0)).clip(min=0)
    allowed = lot_below(np.minimum(wish.rounded, most), place.order_multiple, place.min_order)
    return replace(wish, allowed=allowed)


def _shared(item: Item, customers: list[int], wishes: list[Wish], free: Array) -> Array:
    """By customer and trial. Where stock is short, the pieces most likely to sell go first."""
    asked = np.array([wishes[each].allowed for each in customers])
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
    steps = np.array(
        [wishes[each].need.best(own) for each, own in zip(customers, urgencies, strict=True)]
    )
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
