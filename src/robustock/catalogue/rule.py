"""This period's orders for one item: base stock on the stock that is projected to be left.

A shop orders for the periods from this order's arrival to the next one's. With backlog that is an
order-up-to rule; with lost sales it does not buy again what will be lost before the order comes.
A supplier orders for what its customers will ask of it, and shares out what it has.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from robustock.arrays import Array, Mask
from robustock.catalogue.item import Item, Place, Position
from robustock.catalogue.need import Need, enough_for, rounded
from robustock.catalogue.prospects import Prospect, Prospects
from robustock.catalogue.sharing import share_out
from robustock.policies.lots import lot_above, lot_below

_NORMAL = ndtri((np.arange(200) + 0.5) / 200)
_MOST_SAFETY = 3  # standard deviations
_DEEPEST = 2  # caution that still goes into the forecast's own tail
_MOST_MISSED = 0.9


@dataclass(frozen=True)
class Trials:
    """Settings side by side."""

    caution: Array  # multiplies the cost of a shortage, or divides the share that may be missed
    upstream: Array  # a supplier's safety stock, in standard deviations
    by_cycle: Mask | bool = False  # a target's safety stock goes by the cycles that run out


@dataclass(frozen=True)
class Wish:
    """Of one place, by trial."""

    need: Need
    wanted: Array  # of any size, and negative where there is more than enough
    forecast: Array  # of what will leave until the next order can arrive, and is not lost
    rounded: Array
    allowed: Array  # within its own limits
    flow: Prospect  # of what leaves the place, by period
    safety: Array | float = 0  # the part of `wanted` that is held against the forecast's spread


def extra_cover(caution: Array | float) -> Array:
    """For a fill rate, in periods of mean demand.

    A target that needs much caution is missed by spikes which the forecast's spread does not
    foresee. Its far tail would put the stock where the last spike was, not where the next will be.
    """
    return np.maximum(caution - _DEEPEST, 0) / 4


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
            wish = _supplying(item, index, wish, found, now, trials)
        assert wish
        found[index] = _limited(place, index, wish, now)
    wishes = [found[index] for index in range(len(found))]
    orders = np.array([wish.allowed for wish in wishes])
    for index, customers_of in enumerate(item.customers):
        if customers_of:
            free = available(item, index, prospects, now, orders)
            orders[customers_of] = share_out(
                item,
                customers_of,
                orders[customers_of],
                [wishes[each].need for each in customers_of],
                free,
            )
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

    if place.review_period > 1 and (item.loses_sales or place.fill_rate):
        # Goods that come late in the window do not make up for a sale that was missed before.
        gaps = np.maximum.accumulate(gaps, axis=1)
    lacking = gaps[:, -1].clip(min=0).mean(axis=1)
    unserved = np.minimum(lacking / max(paths[window].sum(axis=0).mean(), 1e-9), 1)
    if place.fill_rate:
        sells = float(paths[window].any(axis=0).mean())
        wanted = _for_target(place.fill_rate, gaps[:, -1], usual, sells, trials)
        safety = wanted - gaps[:, -1].mean(axis=1)
        # What a promotion leaves over sells slowly, so its cover grows less than its demand.
        lift = prospect.lift[window].mean()
        wanted += extra_cover(trials.caution) * usual / place.review_period / np.sqrt(lift)
        need = Need.of(gaps[:, -1], (gaps[:, -1] <= wanted[:, None]).mean(axis=1).clip(0.02, 0.999))
    else:
        need = _by_cost(
            gaps, place.holding_cost, item.shortage_costs[index] * trials.caution, item.loses_sales
        )
        wanted = need.best(np.ones(1))[:, 0]
        safety = wanted - gaps[:, -1].mean(axis=1)
    if place.min_stock > 0:
        wanted = np.maximum(wanted, gaps[:, -1].mean(axis=1) + place.min_stock)
        need = replace(need, gaps=need.gaps + (wanted - need.best(np.ones(1))[:, 0])[:, None])
    size = rounded(place, need, wanted.clip(min=0), item.loses_sales * unserved, usual)
    if place.fill_rate:
        # However dear a large lot is, a target is not met by an empty shelf.
        size = np.where((unserved > 0.5) & (size == 0), _lot_above(place, wanted), size)
    forecast = prospect.mean[: place.cover].sum() - lost
    return Wish(need, wanted, forecast, size, size, prospect, safety.clip(min=0))


def _for_target(target: float, gaps: Array, usual: float, sells: float, trials: Trials) -> Array:
    """By trial, without extra cover. `sells` is the chance of any demand in the cycle.

    To serve a share of the pieces, a series that has just had a spike needs stock for the next
    one, which may be years of its usual demand. A share of the cycles does not depend on how large
    the rare ones are. Those without demand do not count, or a slow item would get no stock.
    """
    missed = (1 - target) / np.minimum(trials.caution, _DEEPEST)
    wanted = enough_for(gaps, np.minimum(missed, _MOST_MISSED) * usual)
    if not np.any(trials.by_cycle):
        return wanted
    served = 1 - np.minimum(missed * _DEEPEST, _MOST_MISSED) * sells
    return np.where(trials.by_cycle, Need.of(gaps, served).best(np.ones(1))[:, 0], wanted)


def _lot_above(place: Place, amount: Array) -> Array:
    return lot_above(amount, place.order_multiple, place.min_order)


def _by_cost(gaps: Array, holding: float, shortage: Array, loses_sales: bool) -> Need:
    """Stock costs in every period of the window. So does a backlog, but a sale is lost once."""
    trials, periods, paths = gaps.shape
    if periods == 1 or not loses_sales:
        return Need.of(gaps.reshape(trials, -1), shortage / (shortage + holding))
    weights = np.full((trials, periods), holding, float)
    weights[:, -1] += shortage
    share = shortage / weights.sum(axis=1)
    return Need.of(gaps.reshape(trials, -1), share, weights.repeat(paths, axis=1))


def _supplying(
    item: Item, index: int, own: Wish | None, wishes: dict[int, Wish], now: Position, trials: Trials
) -> Wish:
    place, numbers = item.places[index], item.customers[index]
    customers, periods = [item.places[each] for each in numbers], place.cover - 1
    asked = np.sum(
        [_asked(item.places[each], wishes[each], now.waiting[each], periods) for each in numbers],
        axis=0,
    )
    flow = _together(
        [wishes[each].flow for each in numbers], [each.lead_time for each in customers]
    )
    lots = [max(each.order_multiple, each.min_order) for each in customers]
    spread = np.sqrt(flow.spread(periods) ** 2 + bool(periods) * np.sum(np.square(lots)) / 12)
    at_hand = now.stock[index] + now.arriving[index, :, : place.cover].sum(axis=1)
    lacking = asked + (own.wanted if own else max(place.min_stock, 0) - at_hand)
    need = Need.of(lacking[:, None] + spread * _NORMAL, ndtr(trials.upstream))
    wanted = lacking + trials.upstream * spread
    size = rounded(place, need, wanted.clip(min=0), 0 * wanted, 0)
    # To order nothing would keep customers waiting, so however large the lot, it is ordered.
    today = np.sum([wishes[each].allowed for each in numbers], axis=0)
    is_due = (wanted > min(place.order_multiple or 1, 1) / 2) | (at_hand < today - 1e-9)
    size = np.where(
        (size == 0) & is_due, _lot_above(place, np.maximum(wanted, today - at_hand)), size
    )
    flow = _together([flow, own.flow], [0, 0]) if own else flow
    return Wish(need, wanted, asked + (own.forecast if own else 0), size, size, flow)


def _asked(customer: Place, wish: Wish, waiting: int, periods: int) -> Array:
    """Today and in so many periods more: what it wants now, and then what leaves it."""
    if periods < waiting:
        return 0 * wish.wanted
    last = periods - (periods - waiting) % customer.review_period
    # What one customer has too much of does not help another, so only the positive part counts.
    spread = max(wish.flow.spread(last), 1e-9)
    orders = range(waiting, last + 1, customer.review_period)
    mean = (wish.wanted + _further(customer, wish, orders)) / spread
    later = spread * (mean * ndtr(mean) + np.exp(-(mean**2) / 2) / np.sqrt(2 * np.pi))
    return np.maximum(np.minimum(later, customer.max_order * (last + 1)), wish.allowed)


def _further(customer: Place, wish: Wish, orders: range) -> Array:
    """What it will want beyond today's wish, by the last of its orders in these periods.

    Its safety stock grows ahead of a promotion, and does not come back afterwards.
    """
    mean, lift, cover = wish.flow.mean, wish.flow.lift, customer.cover
    if (lift == 1).all():  # the usual case, and the backtest asks for every place and period
        return mean[cover:][: orders[-1]].sum()
    today, wants = np.linalg.norm(lift[:cover]), []
    for period in orders:
        growth = np.linalg.norm(lift[period:][:cover]) / today - 1
        # A slow item's one spare piece is no guide to its promotion.
        most = _MOST_SAFETY * np.linalg.norm(wish.flow.std[period:][:cover])
        wants.append(mean[cover:][:period].sum() + np.minimum(growth * wish.safety, most))
    return np.max(wants, axis=0)


def _together(flows: list[Prospect], leads: list[int]) -> Prospect:
    """What leaves their supplier. A customer orders a lead time ahead of its own outflow."""
    mean = sum(
        np.pad(each.mean, (0, lead), "edge")[lead:] for each, lead in zip(flows, leads, strict=True)
    )
    stds, together = np.array([each.std for each in flows]), flows[0].correlation
    std = np.sqrt(together * stds.sum(axis=0) ** 2 + (1 - together) * (stds**2).sum(axis=0))
    gain = float(np.mean([each.gain for each in flows]))
    return Prospect(np.array(mean), std, gain, "gamma", together, np.ones_like(std))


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
