"""An item's orders of today, each with its reasons, its projected stock and its problems."""

from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.catalogue.item import Item, Position, Problem, Stocked
from robustock.catalogue.prospects import Prospects
from robustock.catalogue.replay import draw_paths
from robustock.catalogue.rule import Trials, Wish, decide
from robustock.catalogue.settings import CYCLE_SERVICE, GUARDED, Settings
from robustock.catalogue.stockouts import ROUNDING, Shelf
from robustock.errors import RobustockError
from robustock.files.text import figure

_PATHS = 4000
Line = dict[str, Any]


def order_today(
    own: Stocked, prospects: Prospects, settings: Settings, since_first: int, ahead: list[str]
) -> tuple[list[Line], list[Problem]]:
    item, choice = own.item, settings.choice_for(own.item)
    arriving = np.zeros((len(item.places), 1, len(ahead)))
    for index, amounts in enumerate(own.arriving):
        for period, amount in amounts.items():
            arriving[index, 0, period : period + 1] += amount
    waiting = [-since_first % place.review_period for place in item.places]
    now, paths = (
        Position(np.array(own.stock)[:, None], arriving, waiting),
        draw_paths(item, prospects, _PATHS),
    )
    caution, upstream = np.array([choice.caution]), np.array([choice.upstream])
    trial = Trials(caution, upstream, by_cycle=choice.safety == CYCLE_SERVICE)
    advised, wishes = decide(item, prospects, paths, now, trial)
    orders, ceiling = advised[:, 0], None
    problems: list[Problem] = []
    if settings.method == GUARDED:
        from robustock.catalogue.guarding import guard

        try:
            orders, ceiling = guard(item, prospects, now, orders)
            if ceiling is None:
                raise RobustockError("none could be proven for these orders")
        except RobustockError as error:
            problems.append(Problem("mismatch", item.name, None, f"has no ceiling: {error}"))
    orders = orders.round(9)
    after, lines = now.placed(item, orders[:, None]), []
    for index, (place, wish) in enumerate(zip(item.places, wishes, strict=True)):
        line = _line(own, index, wish, float(orders[index]), ahead)
        line["limited_by"] = _limit(wish, advised[index, 0], orders[index], waiting[index], ahead)
        stock, lacking = _projected(item, index, after, wish, paths.get(index), prospects)
        line["shelf"] = None
        if place.series and (place.fill_rate or item.loses_sales):
            # The other items are not to make up for one that is being sold off.
            target = (place.fill_rate or 0) * item.is_supplied[index]
            there = after.stock[index, 0], own.stock[index]
            line["shelf"] = Shelf.facing(paths[index][0], *there, target)
        lines.append(
            line | {"method": settings.method, "ceiling": ceiling, "projected": stock.mean(axis=1)}
        )
        if place.series:
            problems += _runs_out(item, index, lacking, ahead)
        problems += _overstocked(item, index, wish, line) + _capped(item, index, wish)
    return lines, problems


def _line(own: Stocked, index: int, wish: Wish, quantity: float, ahead: list[str]) -> Line:
    """quantity = forecast + safety_stock - stock - on_order + surplus + rounding + limit."""
    item, place, stock = own.item, own.item.places[index], own.stock[index]
    coming = sum(amount for period, amount in own.arriving[index].items() if period < place.cover)
    wanted, forecast, size = (float(each[0]) for each in (wish.wanted, wish.forecast, wish.rounded))
    return {
        "item": item.name,
        "node": place.name,
        "supplier": place.supplier,
        "quantity": quantity,
        "value": quantity * item.prices[index] if item.prices[index] else None,
        "order_date": ahead[0],
        "arrives": ahead[place.lead_time],
        "stock": stock,
        "on_order": float(coming),
        "forecast": forecast,
        "safety_stock": wanted + stock + coming - forecast,
        "surplus": max(-wanted, 0.0),
        "rounding": size - max(wanted, 0),
        "limit": quantity - size,
        "periods_covered": place.cover,
        "on_order_later": float(sum(own.arriving[index].values()) - coming),
        "group": item.group,
        "is_purchase": item.sources[index] is None,
        "series": place.series,
    }


def _limit(wish: Wish, advised: float, order: float, waiting: int, ahead: list[str]) -> str | None:
    if waiting:
        return f"review_period: the next order is on {ahead[waiting]}"
    if not np.isclose(order, advised):
        return "the guard"
    if advised < wish.allowed[0] - 1e-9:
        return "the supplier's stock"
    return "max_order or max_stock" if wish.allowed[0] < wish.rounded[0] else None


def _projected(
    item: Item, index: int, after: Position, wish: Wish, paths: Array | None, prospects: Prospects
) -> tuple[Array, Array]:
    """By period and path, with no later order: the stock at its end, and the demand not served."""
    place = item.places[index]
    own = np.zeros((place.cover, 1)) if paths is None else paths
    shipped = wish.flow.mean - (prospects[place.series].mean if place.series else 0)
    left, stock, lacking = after.stock[index, 0], [], []
    for period, demand in enumerate(own):
        left = left + after.arriving[index, 0, period] - bool(period) * shipped[period] - demand
        lacking.append(np.minimum(-left.clip(max=0), demand))
        stock.append(left := left.clip(min=0) if item.loses_sales or paths is None else left)
    return np.array(stock), np.array(lacking)


def worth(item: Item, index: int) -> float:
    """Of a piece that is missing."""
    place = item.places[index]
    implied = place.holding_cost * place.fill_rate / (1 - place.fill_rate) if place.fill_rate else 0
    return item.shortage_costs[index] or item.prices[index] or implied


def _runs_out(item: Item, index: int, lacking: Array, ahead: list[str]) -> list[Problem]:
    likely = np.flatnonzero((lacking.cumsum(axis=0) > 0).mean(axis=1) > 0.5)
    if not likely.size:
        return []
    missed = float(lacking.sum(axis=0).mean())
    detail = f"likely out from {ahead[likely[0]]}, "
    detail += f"and about {figure(missed, 3)} short before {ahead[len(lacking)]}"
    return [
        Problem(
            "runs out",
            item.name,
            item.places[index].name,
            detail,
            missed * worth(item, index) or None,
        )
    ]


def _capped(item: Item, index: int, wish: Wish) -> list[Problem]:
    """Stock can hide for weeks that a limit is too low. One of 0 is meant to sell an item off."""
    place = item.places[index]
    demand = float(wish.flow.mean.mean()) * place.review_period
    if not 0 < place.max_order < demand * (place.fill_rate or 1) - ROUNDING:
        return []
    detail = f"max_order is {figure(place.max_order)}, but demand is about {figure(demand, 3)} "
    detail += "from one order to the next"
    money = (demand - place.max_order) * worth(item, index) or None
    return [Problem("mismatch", item.name, place.name, detail, money)]


def _overstocked(item: Item, index: int, wish: Wish, line: Line) -> list[Problem]:
    """More is there than the rule wants, by a lot and all the demand that is forecast."""
    place, mean = item.places[index], wish.flow.mean
    excess = (
        line["surplus"] - mean[place.cover :].sum() - max(place.order_multiple, place.min_order)
    )
    if excess < 1:
        return []
    there = line["stock"] + line["on_order"]
    lasts = (
        f"last about {figure(there / mean.mean(), 3)} periods"
        if there < 1000 * mean.mean()
        else "are not forecast to sell"
    )
    detail = f"{figure(there)} in stock and on order {lasts}; {figure(line['surplus'], 3)} too many"
    price = item.prices[index] or place.holding_cost * mean.size
    return [Problem("overstocked", item.name, place.name, detail, line["surplus"] * price or None)]
