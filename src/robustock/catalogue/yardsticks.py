"""This module checks an order's size, lots and lead time against the sales and the other items.

docs/held-lines.md gives the reason for each limit.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np

from robustock.catalogue.holding import Doubt, Question
from robustock.catalogue.item import Stocked
from robustock.catalogue.typical import Typical
from robustock.chain.item import Label
from robustock.chain.network import Lane
from robustock.files.text import figure
from robustock.ingest.tabular.words import counted

FAR = 3  # times the busiest stretch: once for that demand, and twice more for growth and safety
_SMALL_LOT = 12  # pieces, which are an ordinary pack however slowly they sell
_OUT_OF_LINE = 5  # times a lead time; days that are taken for weeks make it seven times as long
_LONG_LEAD = 1 / 6  # of a year; a lead time of up to two months is never suspect
LEAD_TIMES = Question("items", "the lead time looks too long", is_lasting=True)


@dataclass(frozen=True)
class Line:
    """This is a node of an item as it stands today, with its typical demand."""

    own: Stocked
    node: int
    typical: Typical
    period: str  # such as "week"

    @property
    def name(self) -> str:
        return self.own.item.chain.names[self.node]

    @property
    def label(self) -> Label:
        return self.own.item.label(self.node)

    @property
    def lane(self) -> Lane:
        return self.own.item.chain.lanes[self.node]

    @cached_property
    def served(self) -> dict[int, float]:
        """These are the node and all that get its goods, with the pieces in each of theirs."""
        usage = self.own.item.chain.usage[self.node]
        return {node: float(usage[node]) for node in np.flatnonzero(usage).tolist()}

    @cached_property
    def cover(self) -> int:
        """An order provides for so many periods, with the way on to the shops."""
        item = self.own.item
        before = item.reaches[self.node] - item.covers[self.node]
        return max(item.reaches[node] for node in self.served) - before

    @property
    def position(self) -> float:
        return self.own.position(self.node)

    @cached_property
    def allowance(self) -> float:
        """An order may be so much larger than demand explains, for lots, delays and `min_stock`."""
        item, total = self.own.item, 0.0
        keys, rate = list(item.nodes.values()), self.typical.busiest(self.cover) / self.cover
        for node, pieces in self.served.items():
            own, economic = keys[node], item.economic_lot(node, rate / pieces)
            total += pieces * (max(own["min_order"], own["order_multiple"]) + economic)
            total += pieces * max(own["min_stock"], 0)
        return total + self.typical.mean * max(map(item.longest_delay, self.served))

    @property
    def foretold(self) -> float:
        """The planner's overrides and booked orders come to so much within the cover."""
        return sum(
            pieces * amount
            for node, pieces in self.served.items()
            for entered in (self.own.overrides, self.own.booked)
            for period, amount in entered.get(node, {}).items()
            if period < self.cover
        )

    def periods(self, count: int) -> str:
        return counted(count, self.period)


def too_large(line: Line) -> Doubt:
    """Limit an order by the busiest stretch of its cover, and by a year's demand."""
    typical = line.typical
    busiest = typical.busiest(line.cover)
    most = FAR * busiest
    cause = (
        f"it is over {FAR} times the {figure(busiest, 3)} that the busiest "
        f"{line.periods(line.cover)} sold, leaving out unusual one-off sales"
    )
    # One period's sale is never too much for an item that sells only now and then.
    year = max(typical.mean * typical.year, FAR * typical.busiest(1))
    if year < most:
        most, cause = year, "it would last for over a year"
    waiting = -sum(pieces * min(line.own.stock[node], 0) for node, pieces in line.served.items())
    if waiting > most:
        cause = f"the stock table says that customers wait for {figure(waiting)}"
    return Doubt(line.node, cause, most + min(waiting, most) + line.allowance)


def lasting_lots(line: Line) -> Iterator[Doubt]:
    """Flag a minimum, a pack or a review period that makes an order last for half a year."""
    typical, keys = line.typical, line.own.item.nodes[line.name]
    most = max(FAR * typical.busiest(line.cover), typical.mean * typical.year / 2, _SMALL_LOT)
    most += line.foretold
    for key in ("min_order", "order_multiple", "min_stock"):
        if keys[key] > most:
            cause = f"its {key} of {figure(keys[key])} lasts for over half a year"
            yield Doubt(line.node, cause, table="items", is_lasting=True)
    if (review := line.lane.review_period) > typical.year / 2:
        cause = f"its review_period of {line.periods(review)} is over half a year"
        yield Doubt(line.node, cause, table="items", is_lasting=True)


class LeadTimes:
    """This knows the lead times of all items, to tell one that was meant in a shorter unit."""

    def __init__(self, items: Sequence[Stocked]) -> None:
        found = defaultdict[tuple[bool | str, ...], list[int]](list)
        for lane in (lane for own in items for lane in own.item.chain.lanes):
            for kind in _kinds(lane):
                found[kind].append(lane.lead_time)
        self.by_kind = {kind: sorted(times) for kind, times in found.items()}

    def doubt(self, line: Line) -> Doubt | None:
        if line.node not in line.own.estimates and (cause := self._cause(line)):
            cause = f"its lead_time of {line.periods(line.lane.lead_time)} {cause}"
            if line.period not in ("day", "period"):
                cause += f"; a time counts {line.period}s unless it names a unit, such as days"
            return Doubt(line.node, cause, table="items", is_lasting=True)
        return None

    def _cause(self, line: Line) -> str | None:
        lead, typical = line.lane.lead_time, line.typical
        coming = [period for period, amount in line.own.arriving[line.node].items() if amount]
        # An open order that is due so late bears the lead time out.
        if lead <= _LONG_LEAD * typical.year or max(coming, default=0) >= lead / 2:
            return None
        if lead > typical.year:
            return "is over a year"
        if (usual := self._of_others(line.lane)) and lead >= _OUT_OF_LINE * usual:
            return f"is far above the {figure(usual)} of the other items"
        if lead > typical.demand.size:
            return "is longer than all its sales"
        if lead * typical.mean > _OUT_OF_LINE * max(line.position, line.allowance):
            return "is far longer than its stock and open orders last"
        return None

    def _of_others(self, lane: Lane) -> float | None:
        """Return the median of the supplier's other lines, or else of all like this one."""
        for kind in _kinds(lane):
            others = list(self.by_kind[kind])
            others.remove(lane.lead_time)
            if others:
                return max(median(others), 1)
        return None


def _kinds(lane: Lane) -> list[tuple[bool | str, ...]]:
    is_purchase = lane.supplier is None
    return [(is_purchase, lane.name), (is_purchase,)]
