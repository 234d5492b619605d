"""This module projects today's orders, and then the rule's, as demand comes in as forecast."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from robustock.arrays import Array
from robustock.catalogue.item import Stocked
from robustock.catalogue.line import Line
from robustock.catalogue.state import starting_state
from robustock.chain.item import Item
from robustock.chain.supplier import Supplier
from robustock.engine.costs import unserved
from robustock.engine.step import step
from robustock.policies.projected.batch import Batch, Forecasts, Setting, batches
from robustock.policies.projected.offers import Offers
from robustock.policies.projected.purchases import purchase
from robustock.policies.projected.rule import decide, with_purchases

FLOWS = ("forecast", "arrivals", "planned_order", "stock", "short", "waste")
_PATHS = 400


def project(
    items: Sequence[Stocked],
    lines: Sequence[Line],
    setting_for: Callable[[Item], Setting],
    forecasts: Sequence[Forecasts],
    since_first: int,
    suppliers: Mapping[str, Supplier],
    year: int,
) -> dict[str, Array]:
    """Return each of `FLOWS` by line and period. `forecasts` are those that each period sees.

    Later orders keep their suppliers' terms. The budget is today's alone, and a held line stays
    held.
    """
    rows = {tuple(line["key"]): row for row, line in enumerate(lines)}
    courses = [
        _Course(batch, owns, rows, lines) for batch, owns in _batches(items, lines, setting_for)
    ]
    flows = np.zeros((len(FLOWS), len(lines), len(forecasts)))
    is_linked = any(own.links_items for own in suppliers.values())
    for period, seen in enumerate(forecasts):
        for course in courses:
            course.propose(seen, period, since_first)
        if period and is_linked:
            _buy_together(courses, lines, suppliers, period, year)
        for course in courses:
            flows[:, course.rows, period] = course.play()
    return dict(zip(FLOWS, flows, strict=True))


def _buy_together(
    courses: Sequence["_Course"],
    lines: Sequence[Line],
    suppliers: Mapping[str, Supplier],
    period: int,
    year: int,
) -> None:
    bought = [(course, node) for course in courses for node in course.batch.shape.purchases]
    offers, names = [], []
    for course, node in bought:
        own = [lines[row] for row in course.rows[node]]
        arrival = period + course.batch.shape.chain.lanes[node].lead_time
        outflow = np.array([line["outflow"][arrival : arrival + year] for line in own])
        loads = np.array([line["piece_load"] or 0.0 for line in own])
        alone = course.proposals[node], course.orders[node]
        offers.append(Offers.of(course.today, node, course.state, *alone, loads, outflow))
        names += [line["supplier"] for line in own]
    if offers:
        orders = purchase(Offers.joined(offers), names, suppliers, None).orders
        parts = np.split(orders, np.cumsum([len(course.batch) for course, _ in bought])[:-1])
        for (course, node), part in zip(bought, parts, strict=True):
            course.bought[node] = part


def _batches(
    items: Sequence[Stocked], lines: Sequence[Line], setting_for: Callable[[Item], Setting]
) -> Iterator[tuple[Batch, list[Stocked]]]:
    """The members of a batch have one setting. An item with a held line is alone."""
    held = {line["key"][0] for line in lines if line["held"]}
    by_name, alike = {own.item.name: own for own in items}, defaultdict(list)
    for name, own in by_name.items():
        alike[setting_for(own.item), name if name in held else None].append(own.item.later(0))
    for (setting, is_held), same in alike.items():
        trees = [[tree] for tree in same[0].trees()] if is_held else [same]
        for batch in (batch for own in trees for batch in batches(own, [setting])):
            yield batch, [by_name[tree.name] for tree in batch.items]


class _Course:
    """This is one batch on its way through the periods."""

    def __init__(
        self,
        batch: Batch,
        owns: Sequence[Stocked],
        rows: Mapping[tuple[str, ...], int],
        lines: Sequence[Line],
    ) -> None:
        self.batch, self.state = batch, starting_state(batch, owns)
        self.rows = np.array([[rows[tree.name, at] for at in tree.nodes] for tree in batch.items]).T
        self.held = [node for node, row in enumerate(self.rows[:, 0]) if lines[row]["held"]]
        self.orders = np.array([[lines[row]["quantity"] for row in own] for own in self.rows])

    def propose(self, forecasts: Forecasts, period: int, since_first: int) -> None:
        """Work out the orders of each item alone. Those of today are given."""
        self.today, self.bought = self.batch.later(period), dict[int, Array]()
        # The same seed in each period keeps sampling noise out of the planned orders.
        self.demands = self.today.demands(forecasts, _PATHS if period else 1)
        if period:
            self.orders, self.proposals = decide(
                self.today, self.state, self.demands, since_first + period, self.held
            )

    def play(self) -> Array:
        """Return the period's flows by kind, node and member."""
        before, orders, demand = self.state, self.orders, np.zeros_like(self.state.stock)
        if self.bought:
            orders = with_purchases(self.today, before, self.demands, self.proposals, self.bought)
        for node, coming in self.demands.items():
            demand[node] = coming.outflow.mean[0]
        self.state, flows = step(self.batch.terms, before, orders.round(9), demand)
        at_once = self.batch.terms.lane_values("lead_time") == 0
        due = [own.get(0, 0 * demand[0]) for own in before.arriving]
        outflow, stock = demand + flows.asked, self.state.stock
        short = unserved(demand, outflow, stock, flows.lost)
        return np.array(
            [outflow, due + at_once * flows.shipped, orders, stock, short, flows.wasted]
        )
