"""This module checks today's exports against those of the last run, and against what it advised."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from robustock.catalogue.advice import Advised, Run
from robustock.catalogue.holding import Answer, Doubt, Question
from robustock.catalogue.stockouts import ROUNDING
from robustock.catalogue.yardsticks import FAR, Line
from robustock.files.text import figure
from robustock.forecast.panel import Sales, Values

_RESTATED = 1.5  # times the sales of a period; returns and late bookings change them less
_LEAST_RESTATED = 3  # periods
_MISSING = 2  # times the demand from one order to the next, which would triple the order
OPEN_ORDERS = Question("on_order", "open orders that were still due in the last run are gone")
STOCK = Question("stock", "the stock has changed by far more than sales and deliveries explain")
OLD_STOCK = Question("stock", "the stock is as it was in the last run, despite the sales since")
SALES = Question("sales", "the sales of past periods are not those that the last run read")


@dataclass(frozen=True)
class Change:
    """This is how a line has moved since an earlier run."""

    line: Line
    last: Advised
    start: str  # of the period that the earlier run planned
    periods: int  # since then
    sales: Values  # as exported today
    # Each with the pieces that one of its own takes. None is one that the earlier run lacked.
    customers: Sequence[tuple["Change | None", float]]

    @cached_property
    def sold(self) -> float | None:
        """This is None if a period was not observed."""
        since = self.sales[max(len(self.sales) - self.periods, 0) :]
        return None if None in since else sum(filter(None, since))

    @cached_property
    def received(self) -> float | None:
        """The node has got or ordered so much more than was open, if no goods have gone astray."""
        if self.sold is None or self.shipped is None:
            return None
        return self.line.position - self.last.stock - self.last.on_order + self.sold + self.shipped

    @cached_property
    def shipped(self) -> float | None:
        """A supplier has sent what its customers have got, or at least what was advised."""
        amounts = [
            pieces * max(each.received, each.last.quantity)
            for each, pieces in self.customers
            if each and each.received is not None
        ]
        return sum(amounts) if len(amounts) == len(self.customers) else None

    @cached_property
    def delivered(self) -> float:
        """These open orders were due before today."""
        return sum(each for period, each in self.last.arriving.items() if period < self.periods)

    def answers(self, has_no_orders: bool) -> Iterator[Answer]:
        """Check the line's open orders, sales and stock against the earlier run.

        `has_no_orders` says that the open orders of all items have disappeared.
        """
        orders = list(self._open_orders(has_no_orders))
        yield from orders
        yield from self._sales()
        if not any(doubt for _, doubt in orders):
            yield from self._stock()

    def _open_orders(self, has_no_orders: bool) -> Iterator[Answer]:
        line, last = self.line, self.last
        due = last.on_order - self.delivered - last.to_cancel
        if has_no_orders and 0 < self.periods <= line.lane.lead_time:
            due += last.quantity
        if due <= ROUNDING:
            return
        # Goods that have come early are in the stock, or have been sold or shipped since.
        stock, left = line.own.stock[line.node], 0.0
        if self.sold is not None and self.shipped is not None:
            left = last.stock + self.delivered - self.sold - self.shipped
        missing = due - (line.position - stock) - max(stock - left, 0)
        cause = (
            f"the run for {self.start} expected {figure(due)} to be still due, of which "
            f"{figure(missing)} are now neither on order nor in stock"
        )
        is_gone = missing > max(min(due / 2, _MISSING * self._usual), ROUNDING)
        doubt = Doubt(line.node, cause, table="on_order", is_fault=True)
        yield OPEN_ORDERS, doubt if is_gone else None

    def _stock(self) -> Iterator[Answer]:
        line, last, doubt = self.line, self.last, None
        if self.received is None:
            return
        since = f"stock and open orders were {figure(last.stock + last.on_order)} in the run for "
        since += f"{self.start} and are now {figure(line.position)}"
        much = max(_MISSING * self._usual, line.typical.busiest(line.lane.review_period))
        gained = line.position - last.stock - last.on_order - last.wanted - line.allowance
        may_have_expired = last.first_expiry is not None and last.first_expiry < self.periods
        if -self.received > much + last.to_cancel + ROUNDING and not may_have_expired:
            cause = f"{since}, and the sales leave {figure(-self.received)} of that unexplained"
            doubt = Doubt(line.node, cause, table="stock")
        elif self._is_recent and gained > FAR * line.typical.busiest(line.cover) + ROUNDING:
            cause = f"{since}, although only {figure(last.quantity)} were advised"
            doubt = Doubt(line.node, cause, table="stock", is_fault=True)
        yield STOCK, doubt

    def _sales(self) -> Iterator[Answer]:
        same = self.sales[: max(len(self.sales) - self.periods, 0)]
        pairs = [(a, b) for a, b in zip(self.last.sales[::-1], same[::-1], strict=False) if a and b]
        if len(pairs) < _LEAST_RESTATED:
            return
        then, now = (figure(sum(each)) for each in zip(*pairs, strict=True))
        cause = (
            f"the run for {self.start} read sales of {then} in {self.line.periods(len(pairs))}, "
            f"for which the export now has {now}"
        )
        is_restated = 2 * sum(max(each) >= _RESTATED * min(each) for each in pairs) > len(pairs)
        doubt = Doubt(self.line.node, cause, table="sales", is_fault=True)
        yield SALES, doubt if is_restated else None

    def jump(self) -> Iterator[Doubt]:
        """Limit the level that is ordered up to, by the last one and by the sales since."""
        line, last = self.line, self.last
        if not self._is_recent:
            return
        cover = line.cover - line.own.item.covers[line.node] + last.cover
        level = last.stock + last.on_order + last.wanted
        lately = ((self.sold or 0) + (self.shipped or 0)) / self.periods
        most = FAR * max(level, cover * line.typical.mean, cover * lately)
        most = max(most - line.position, line.typical.busiest(cover)) + line.allowance
        cause = (
            f"it would raise stock and open orders to over {FAR} times the {figure(level)} of "
            f"the run for {self.start}, which the sales do not explain"
        )
        if cover != line.cover:
            cause += f"; lead_time and review_period then added up to {last.cover}"
        yield Doubt(line.node, cause, most)

    @property
    def is_unmoved(self) -> bool | None:
        """Tell whether the count is the last one. This is None if it had no cause to move."""
        last = self.last
        # Of a supplier's shipments, only those are certain that were both advised and received.
        out = (self.sold or 0) + sum(
            pieces * max(min(each.received or 0, each.last.quantity), 0)
            for each, pieces in self.customers
            if each
        )
        advised = last.quantity * (self.line.lane.lead_time < self.periods)
        came = self.delivered, self.delivered + advised
        if last.stock <= 0 or not out or any(abs(out - each) <= ROUNDING for each in came):
            return None
        return abs(self.line.own.stock[self.line.node] - last.stock) <= ROUNDING

    @property
    def _usual(self) -> float:
        return self.line.typical.mean * self.line.lane.review_period

    @property
    def _is_recent(self) -> bool:
        """After a longer break, orders have been placed that no run has seen."""
        return 0 < self.periods <= self.last.cover


def changes(
    lines: Mapping[int, Line], runs: Mapping[int, tuple[str, Run]], sales: Mapping[str, Sales]
) -> list[Change]:
    """Compare each line of one item with the latest run that did not find it suspect.

    `runs` holds the start of each run's period, by the number of periods since.
    """
    found: dict[int, Change] = {}
    for node, line in sorted(lines.items(), reverse=True):
        item = line.own.item
        own = sales[series] if (series := item.series[node]) else None
        for periods, (start, run) in sorted(runs.items()):
            last = run.lines.get(item.name, {}).get(line.name)
            if last and not last.is_doubted:
                customers = [(found.get(k), n) for k, n in item.customers(node).items()]
                alike = [(k if k and k.start == start else None, n) for k, n in customers]
                past = (own.recorded or own.past) if own else []
                found[node] = Change(line, last, start, periods, past, alike)
                break
    return list(found.values())
