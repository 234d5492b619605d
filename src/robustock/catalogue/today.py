"""This module works out an item's orders of today, each with its reasons, its projected stock and
its problems.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robustock.arrays import Array
from robustock.catalogue.ahead.levels import levels
from robustock.catalogue.ahead.outflow import Outflow
from robustock.catalogue.exceptions import capped, lot_too_large, overstocked, runs_out
from robustock.catalogue.holding import Checks, explained, lines_to_hold, why_held
from robustock.catalogue.item import Problem, Stocked
from robustock.catalogue.line import Line, line_of, name_of
from robustock.catalogue.settings import BASE_STOCK, GUARDED
from robustock.catalogue.state import starting_state
from robustock.catalogue.stockouts import Shelf
from robustock.catalogue.typical import PERIODS_A_YEAR
from robustock.catalogue.waste import Waste, expected_waste
from robustock.chain.item import Item
from robustock.engine.costs import unserved
from robustock.engine.step import State, step
from robustock.operate.replenishment import Replenishment, replenish
from robustock.policies.projected.allocation import scarce_parts
from robustock.policies.projected.batch import Batch, Demand, Forecasts, Setting
from robustock.policies.projected.offers import Offers
from robustock.policies.projected.rule import decide, with_purchases

_PATHS = 4000


class Bought(NamedTuple):
    """This is a purchase within its supplier's terms and the budget."""

    quantity: float
    cause: str | None  # of its change from the order that the line would place alone
    cycle: float  # the periods that its supplier's orders are apart


class Today:
    """It orders an item by itself, and holds the lines whose data are suspect.

    `forecasts` have the planner's overrides, and `statistical` do not. `period` counts from the
    first plan.
    """

    def __init__(
        self,
        own: Stocked,
        checks: Checks,
        forecasts: Forecasts,
        statistical: Forecasts,
        outflow: Outflow,
        setting: Setting,
        period: int,
    ) -> None:
        self.own, self.checks, self.setting, self.period = own, checks, setting, period
        self.outflow = outflow
        self.batch = batch = Batch([own.item], [setting])
        self.demands, self.state = batch.demands(forecasts, _PATHS), starting_state(batch, [own])
        self.free = replenish(batch, self.state, self.demands, period)
        self.wanted = self._without(()) if checks.left_to_order else self.free
        figures = self.wanted.orders[:, 0]
        if own.overrides or own.booked:
            # What the planner has entered is no cause to hold a line.
            plain = decide(batch, self.state, batch.demands(statistical, _PATHS), period)[0]
            checks = checks.allowing((figures - plain[:, 0]).clip(min=0))
        self.held = lines_to_hold(
            own.item, checks, figures, lambda nodes: self._without(nodes).orders[:, 0]
        )
        self.placed = self._without(self.held) if self.held else self.wanted

    def _without(self, held: Collection[int]) -> Replenishment:
        """A ceiling holds only for the orders that it was proven for, so these have none."""
        item, most = self.own.item, self.checks.left_to_order
        if item.chain.suppliers or most:
            orders, proposals = decide(
                self.batch, self.state, self.demands, self.period, held, most
            )
            return Replenishment(orders.round(9), orders, proposals, {}, {})
        is_kept = np.array([[node not in held] for node in range(len(item.nodes))])
        return replace(self.free, orders=self.free.orders * is_kept, ceilings={})

    def offers(self, node: int) -> Offers:
        """Describe a purchase. One whose data are suspect is not raised for the others."""
        proposal, customers = self.placed.proposals[node], self.own.item.chain.lanes_out_of(node)
        is_idle = customers and self.held.keys() >= set(customers)
        if node in self.held or is_idle or self.checks.doubts_any_order(node):
            proposal = replace(proposal, most=0)
        load, year = np.full(1, self.own.loads.get(node, 0.0)), PERIODS_A_YEAR[self.checks.period]
        arrival, alone = self.own.item.chain.lanes[node].lead_time, self.placed.orders[node]
        regular, outflow = (each[[node], arrival : arrival + year] for each in self.outflow)
        return Offers.of(self.batch, node, self.state, proposal, alone, load, outflow, regular)

    def lines(
        self, ahead: list[str], bought: Mapping[int, Bought]
    ) -> tuple[list[Line], list[Problem]]:
        """`ahead` holds the dates from today on, and `bought` is by node."""
        own, item, checks, held = self.own, self.own.item, self.checks, self.held
        batch, state, demands, placed = self.batch, self.state, self.demands, self.placed
        if any(each.cause for each in bought.values()):
            quantities = {node: np.full(1, each.quantity) for node, each in bought.items()}
            orders = with_purchases(batch, state, demands, placed.proposals, quantities)
            orders[list(held)] = 0
            placed = Replenishment(orders.round(9), orders, placed.proposals, {}, {})
        stock, lacking, shelf = _projected(own, batch, demands, placed)
        figures = self.wanted.orders[:, 0]
        problems = [
            Problem("mismatch", item.name, None, f"has no ceiling: {cause}")
            for cause in placed.failures.values()
        ]
        problems += explained(item, checks, held, figures, ahead[0])
        lines = []
        scarce = scarce_parts(batch, state, demands, placed.orders)
        short = {node: f"the stock of {name_of(item, part)}" for node, part in scarce.items()}
        for node, cover in enumerate(item.covers):
            proposal = (self.wanted if node in held else placed).proposals[node]
            target, demand = item.chain.nodes[node].fill_rate, demands.get(node)
            line = line_of(own, node, proposal, float(placed.orders[node, 0]), ahead)
            wait = item.reviews(node, self.period)[0]
            _, cause, cycle = bought.get(node, Bought(0, None, 0))
            next_review = ahead[wait] if wait else None
            line |= {
                "limited_by": cause or _limit(item, placed, node, next_review, held, checks, short),
                "held": node in held,
                "held_quantity": float(figures[node]) if node in held else 0.0,
                "held_because": why_held(held[node]) if node in held else None,
                "is_entered": checks.left_to_order.get(node) == 0,
                "entered": checks.entered.get(node, 0.0),
                "method": GUARDED if self.setting.is_guarded else BASE_STOCK,
                "ceiling": placed.ceilings.get(0),
                "projected": stock[:cover, node],
                "shelf": None,
                "supplier_cycle": cycle,
            }
            regular, line["outflow"] = (each[node] for each in self.outflow)
            days = 7 if checks.period == "day" else 1
            line["levels"] = (
                None if node in held else levels(batch, node, line, proposal, demand, regular, days)
            )
            if demand:
                if not item.cut_off[node]:  # or else it is meant to run out
                    until = item.chain.lanes[node].lead_time + wait if wait else cover
                    problems += runs_out(item, node, lacking[node][:until], line, ahead)
                if target or item.loses_sales:
                    # The other items are not to make up for one that is being sold off.
                    counted = 0 if item.cut_off[node] else target or 0
                    there = shelf[node], own.stock[node]
                    line["shelf"] = Shelf.facing(demand.paths[0, 0], *there, counted)
            outflow = proposal.outflow.mean[:, 0]
            problems += overstocked(item, node, outflow, line) + capped(item, node, outflow)
            waste = _waste(own, node, state, placed, demand)
            line["waste"] = waste.pieces
            problems += lot_too_large(item, node) + waste.problems(own, node, checks.period)
            lines.append(line)
        return lines, problems


def _waste(
    own: Stocked, node: int, state: State, placed: Replenishment, demand: Demand | None
) -> Waste:
    outflow, chain = placed.proposals[node].outflow, own.item.chain
    family = demand.predictions[0].distribution if demand else "gamma"
    if chain.lanes_out_of(node):  # what it ships today is known
        today = chain.taken(node, placed.orders) + (demand.outflow.mean[0] if demand else 0)
        outflow, family = replace(outflow, mean=np.vstack([today, outflow.mean[1:]])), "gamma"
    return expected_waste(own, node, state, float(placed.orders[node, 0]), outflow, family)


def _limit(
    item: Item,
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
    if proposal.allowed[0] >= proposal.rounded[0] - 1e-9:
        return None
    if not item.chain.lanes[node].max_order[0]:
        return "being inactive or phased out, or a max_order of 0"
    return "max_order or max_stock"


def _projected(
    own: Stocked, batch: Batch, demands: dict[int, Demand], placed: Replenishment
) -> tuple[Array, dict[int, Array], Array]:
    """Play today's orders and no later ones along the paths of demand.

    Returns the mean stock by period and node, each shop's unserved demand by period and path, and
    what each node has to sell in the coming period.
    """
    item, orders, terms = own.item, placed.orders, batch.terms
    unsold, flows = step(terms, starting_state(batch, [own]), orders, np.zeros_like(orders))
    shelf = (unsold.stock + flows.wasted)[:, 0]
    state, stock = starting_state(batch, [own], _PATHS), []
    lacking: dict[int, list[Array]] = {node: [] for node in demands}
    is_supplier_only = np.array([not name for name in item.series])[:, None]
    # A supplier's later shipments are not ordered yet, and leave it as they are expected to.
    shipments = np.array([placed.proposals[node].outflow.mean for node in range(len(orders))])
    for node, coming in demands.items():
        shipments[node] -= coming.outflow.mean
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
