"""An item's orders of today, each with its reasons, its projected stock and its problems."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.catalogue.exceptions import capped, lot_too_large, overstocked, runs_out
from robustock.catalogue.holding import Checks, explained, lines_to_hold, why_held
from robustock.catalogue.item import Problem, Stocked
from robustock.catalogue.settings import BASE_STOCK, GUARDED
from robustock.catalogue.stockouts import Shelf
from robustock.catalogue.waste import Waste, expected_waste
from robustock.chain.file import ASSEMBLY
from robustock.chain.item import Item
from robustock.engine.costs import unserved
from robustock.engine.step import FOREVER, State, step
from robustock.files.text import figure
from robustock.operate.replenishment import Replenishment, replenish
from robustock.policies.projected.allocation import scarce_parts
from robustock.policies.projected.batch import Batch, Demand, Forecasts, Setting
from robustock.policies.projected.proposal import Proposal
from robustock.policies.projected.rule import decide

_PATHS = 4000
Line = dict[str, Any]


def order_today(
    own: Stocked,
    checks: Checks,
    forecasts: Forecasts,
    setting: Setting,
    period: int,
    ahead: list[str],
) -> tuple[list[Line], list[Problem]]:
    """`period` counts from the first plan, and `ahead` holds the dates from today on."""
    item, batch = own.item, Batch([own.item], [setting])
    demands = batch.demands(forecasts, _PATHS)
    state = _state(own, batch, 1)
    free = replenish(batch, state, demands, period)

    def without(held: Collection[int]) -> Replenishment:
        """A ceiling holds only for the orders that it was proven for, so these have none."""
        if item.chain.suppliers or checks.left_to_order:
            orders, proposals = decide(batch, state, demands, period, held, checks.left_to_order)
            return Replenishment(orders.round(9), orders, proposals, {}, {})
        is_kept = np.array([[node not in held] for node in range(len(item.nodes))])
        return replace(free, orders=free.orders * is_kept, ceilings={})

    wanted = without(()) if checks.left_to_order else free
    figures = wanted.orders[:, 0]
    held = lines_to_hold(item, checks, figures, lambda nodes: without(nodes).orders[:, 0])
    placed = without(held) if held else wanted
    stock, lacking, shelf = _projected(own, batch, demands, placed)
    problems = [
        Problem("mismatch", item.name, None, f"has no ceiling: {cause}")
        for cause in placed.failures.values()
    ]
    problems += explained(item, checks, held, figures, ahead[0])
    lines, is_cut_off = [], _cut_off(item)
    scarce = scarce_parts(batch, state, demands, placed.orders)
    short = {node: f"the stock of {_name_of(item, part)}" for node, part in scarce.items()}
    for node, cover in enumerate(item.covers):
        proposal = (wanted if node in held else placed).proposals[node]
        target = item.chain.nodes[node].fill_rate
        line = _line(own, node, proposal, float(placed.orders[node, 0]), ahead)
        wait = item.reviews(node, period)[0]
        line |= {
            "limited_by": _limit(placed, node, ahead[wait] if wait else None, held, checks, short),
            "held": node in held,
            "held_quantity": float(figures[node]) if node in held else 0.0,
            "held_because": why_held(held[node]) if node in held else None,
            "is_entered": checks.left_to_order.get(node) == 0,
            "method": GUARDED if setting.is_guarded else BASE_STOCK,
            "ceiling": placed.ceilings.get(0),
            "projected": stock[:cover, node],
            "shelf": None,
        }
        if demand := demands.get(node):
            if not is_cut_off[node]:  # or else it is meant to run out
                problems += runs_out(item, node, lacking[node], line, ahead)
            if target or item.loses_sales:
                # The other items are not to make up for one that is being sold off.
                counted = 0 if is_cut_off[node] else target or 0
                there = shelf[node], own.stock[node]
                line["shelf"] = Shelf.facing(demand.paths[0, 0], *there, counted)
        outflow = proposal.outflow.mean[:, 0]
        problems += overstocked(item, node, outflow, line) + capped(item, node, outflow)
        waste = _waste(own, node, state, placed, demand)
        line["waste"] = waste.pieces
        problems += lot_too_large(item, node) + waste.problems(own, node, checks.period)
        lines.append(line)
    return lines, problems


def _cut_off(item: Item) -> list[bool]:
    """Tell by node whether it is being sold off. A part that is does not make its products so."""
    found: list[bool] = []
    for lane in item.chain.lanes:
        is_above = lane.supplier is not None and not lane.components and found[lane.supplier]
        found.append(is_above or not lane.max_order[0])
    return found


def _name_of(item: Item, part: int) -> str:
    return f"'{item.label(part).item if item.labels else item.label(part).place}'"


def _state(own: Stocked, batch: Batch, paths: int) -> State:
    in_transit = np.zeros((len(own.stock), 2 * own.item.reach, 1))
    for node, amounts in enumerate(own.arriving):
        for period, amount in amounts.items():
            in_transit[node, period : period + 1] += amount
    state = State.start(batch.terms, np.array(own.stock)[:, None].repeat(paths, axis=1), in_transit)
    for node, dated in own.expiring.items():
        # Stock without a date is as fresh as a delivery.
        lots, fresh = dict(dated), (own.item.chain.nodes[node].shelf_life or FOREVER) - 1
        lots[fresh] = lots.get(fresh, 0) + max(own.stock[node] - sum(dated.values()), 0)
        state.expiring[node] = {last: np.full(paths, each, float) for last, each in lots.items()}
    return state


def _waste(
    own: Stocked, node: int, state: State, placed: Replenishment, demand: Demand | None
) -> Waste:
    outflow, chain = placed.proposals[node].outflow, own.item.chain
    family = demand.predictions[0].distribution if demand else "gamma"
    if chain.lanes_out_of(node):  # what it ships today is known
        today = chain.taken(node, placed.orders) + (demand.moments.mean[0] if demand else 0)
        outflow, family = replace(outflow, mean=np.vstack([today, outflow.mean[1:]])), "gamma"
    return expected_waste(own, node, state, float(placed.orders[node, 0]), outflow, family)


def _line(own: Stocked, node: int, proposal: Proposal, quantity: float, ahead: list[str]) -> Line:
    """quantity = forecast + safety_stock - stock - on_order + surplus + rounding + limit."""
    item, lane, stock = own.item, own.item.chain.lanes[node], own.stock[node]
    cover, price = item.covers[node], item.prices[node]
    coming = sum(amount for period, amount in own.arriving[node].items() if period < cover)
    wanted, forecast, size = (
        float(each[0]) for each in (proposal.unconstrained, proposal.forecast, proposal.rounded)
    )
    unit, pieces = own.supplier_units.get(node, (None, 1))
    is_made = lane.name == ASSEMBLY
    is_shipped = lane.supplier is not None and not lane.components
    return {
        "item": item.label(node).item,
        "node": item.label(node).place,
        "key": (item.name, item.chain.names[node]),
        "supplier": item.label(lane.supplier or 0).place if is_shipped else lane.name,
        "quantity": quantity,
        "value": quantity * price if price else None,
        "order_date": ahead[0],
        "arrives": ahead[lane.lead_time],
        "stock": stock,
        "on_order": float(coming),
        "forecast": forecast,
        "safety_stock": wanted + stock + coming - forecast,
        "surplus": max(0.0, -wanted),
        "rounding": size - max(wanted, 0),
        "limit": quantity - size,
        "economic_lot": float(np.sum(proposal.economic_lot)) * (size > 0),
        "expiring": float(np.sum(proposal.expiring)),
        "periods_covered": cover,
        "on_order_later": float(sum(own.arriving[node].values()) - coming),
        "group": own.groups.get(node, item.group),
        "is_purchase": lane.supplier is None and not is_made,
        "order_quantity": round(quantity / pieces, 9),
        "order_unit": unit,
        "pieces_in_unit": pieces,
        "price": float(price) or None,
        "piece_load": own.loads.get(node),
        "supplier_code": own.supplier_codes.get(node),
        "description": own.descriptions.get(node),
        "order_multiple": float(lane.order_multiple),
        "min_order": float(lane.min_order),
        "series": item.series[node],
        **_lead_times(own, node),
        **_bill(item, node),
    }


def _bill(item: Item, node: int) -> Line:
    """Name the node's parts and its products, each with the pieces for one product."""
    parts = item.chain.lanes[node].components
    products = [(k, n) for k, n in item.customers(node).items() if item.chain.lanes[k].components]
    return {
        key: ", ".join(sorted(f"{_name_of(item, other)} ({figure(n)})" for other, n in own))
        for key, own in (("parts", parts), ("products", products))
        if own
    }


def _lead_times(own: Stocked, node: int) -> Line:
    """Put the lead time that the receipts show beside the promised one."""
    if (estimate := own.estimates.get(node)) is None:
        return {}
    lane = own.item.chain.lanes[node]
    chances = dict(enumerate(lane.lead_time_weights)) or {lane.lead_time: 1.0}
    return {
        "promised_lead_time": estimate.promised,
        "estimated_lead_time": round(sum(time * each for time, each in chances.items()), 2),
        "lead_time_chances": ", ".join(
            f"{time}: {figure(100 * each, 2)}%" for time, each in chances.items() if each
        ),
        "own_receipts": estimate.orders,
        "borrowed_receipts": estimate.borrowed,
    }


def _limit(
    placed: Replenishment,
    node: int,
    next_review: str | None,
    held: Collection[int],
    checks: Checks,
    short: Mapping[int, str],
) -> str | None:
    proposal, advised = placed.proposals[node], placed.advised[node, 0]
    if node in held:
        return "being held"
    if checks.left_to_order.get(node) == 0:
        return "this period's order, which is already among the open orders"
    if next_review:
        return f"review_period: the next order is on {next_review}"
    if not np.isclose(placed.orders[node, 0], advised):
        return "the guard"
    if advised < proposal.allowed[0] - 1e-9:
        return short.get(node, "the supplier's stock")
    if np.any(proposal.waits_for_parts):
        return "a slower part, without which no more of this one can be used"
    return "max_order or max_stock" if proposal.allowed[0] < proposal.rounded[0] - 1e-9 else None


def _projected(
    own: Stocked, batch: Batch, demands: dict[int, Demand], placed: Replenishment
) -> tuple[Array, dict[int, Array], Array]:
    """Play today's orders and no later ones along the paths of demand.

    Returns the mean stock by period and node, each shop's unserved demand by period and path, and
    what each node has to sell in the coming period.
    """
    item, orders, terms = own.item, placed.orders, batch.terms
    unsold, flows = step(terms, _state(own, batch, 1), orders, np.zeros_like(orders))
    shelf = (unsold.stock + flows.wasted)[:, 0]
    state, stock = _state(own, batch, _PATHS), []
    lacking: dict[int, list[Array]] = {node: [] for node in demands}
    is_supplier_only = np.array([not name for name in item.series])[:, None]
    # A supplier's later shipments are not ordered yet, and leave it as they are expected to.
    shipments = np.array([placed.proposals[node].outflow.mean for node in range(len(orders))])
    for node, coming in demands.items():
        shipments[node] -= coming.moments.mean
    for period in range(max(item.covers)):
        sales, selling = np.zeros_like(state.stock), [n for n in demands if period < item.covers[n]]
        for node in selling:
            sales[node] = demands[node].paths[period, 0]
        outflow = sales + bool(period) * shipments[:, period]
        state, flows = step(terms, state, orders * (not period), outflow)
        stock.append(np.where(is_supplier_only, state.stock.clip(min=0), state.stock).mean(axis=1))
        missed = unserved(sales, outflow + flows.asked, state.stock, np.minimum(flows.lost, sales))
        for node in selling:
            lacking[node].append(missed[node])
    return np.array(stock), {node: np.array(each) for node, each in lacking.items()}, shelf
