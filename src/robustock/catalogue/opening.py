"""This module works out the days on which places are open, in a plan with daily sales.

A closed day stays a period, so lead times stay calendar days. It has no demand and tells nothing
about the level. On a day when all places are closed, nobody orders.
"""

import itertools
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from robustock.arrays import Array, Indices, Mask
from robustock.catalogue.closed import Closure
from robustock.catalogue.item import Stocked
from robustock.chain.item import Item
from robustock.chain.supplier import Supplier
from robustock.errors import InputError, Invalid, unknown
from robustock.ingest.history.periods import WEEKDAYS, weekday
from robustock.ingest.history.read import History
from robustock.ingest.names import Names
from robustock.ingest.tabular.words import listing

_AHEAD = 3000  # days, which is beyond any forecast
_YEAR = 366
_LATELY = 26 * 7  # days; opening hours change
_CHANCE = 0.001  # that an open weekday has had no sale


@dataclass(frozen=True)
class Opening:
    """The masks go by day, from the first of the sales until far ahead."""

    closed: dict[str | None, Mask] = field(default_factory=dict)  # by place
    today: int = 0  # the position of the day to plan
    notes: list[str] = field(default_factory=list)
    has_reopened: bool = False  # after a week or more, which explains all of the latest gap
    weekday: int = 0  # of today

    @classmethod
    def of(cls, history: History, closures: Sequence[Closure]) -> Self:
        if history.period != "day":
            if not all(each.is_none for each in closures):
                cause = f"needs daily sales, but these are read by the {history.period}"
                raise Invalid(f"{cause}; leave odd periods out with exclude, under sales", "closed")
            return cls()
        past, sold = len(history.starts), _selling_days(history)
        days = np.datetime64(history.starts[0], "D") + np.arange(past + _AHEAD)
        anywhere = _silent_weekdays(np.any(list(sold.values()), axis=0))
        closed, found = {}, defaultdict[str, list[str | None]](list)
        for place, own in _by_place(closures, list(sold)).items():
            if not any(each.is_none for each in own):
                for number in sorted(weekday(days[anywhere + _silent_weekdays(sold[place])])):
                    own.append(Closure(place, int(number)))
                    found[WEEKDAYS[number].title()].append(place)
            closed[place] = np.zeros(days.size, bool)
            for each in own:
                closed[place] |= each.holds(days)
            closed[place][:past] &= ~sold[place]
        was_open, is_open = np.split(~np.all(list(closed.values()), axis=0), [past])
        if np.diff(np.flatnonzero([True, *is_open, True])).max() > _YEAR:
            raise Invalid("leaves no place open for over a year", "closed")
        notes = [_found(day, set(places), len(sold)) for day, places in found.items()]
        if skipped := int(is_open.argmax()):
            notes.append(
                f"No place is open from {days[past]} until {days[past + skipped]}, "
                "so the orders are for that day."
            )
        was_open, has_sold = was_open[-14:], np.any(list(sold.values()), axis=0)[-14:]
        has_reopened = bool((~was_open).sum() >= 7 and has_sold[was_open].all())
        return cls(closed, past + skipped, notes, has_reopened, int(weekday(days[past + skipped])))

    @cached_property
    def _open_days(self) -> list[int]:
        """These are the days on which any place is open, counted from today."""
        if not self.closed:
            return [-1, 0]
        is_open = ~np.all(list(self.closed.values()), axis=0)
        return (np.flatnonzero(is_open) - self.today).tolist()

    @property
    def closed_before(self) -> int:
        """All places have been closed for so many days, up to yesterday."""
        return -1 - max((day for day in self._open_days if day < 0), default=-1)

    def longest_closure(self, days: int, suppliers: Iterable[Supplier] = ()) -> int:
        """Return the most days by which a closure that starts so soon puts off an order."""
        longest, by_days = 0, {tuple(own.order_days): own for own in suppliers if self.closed}
        for supplier in (None, *by_days.values()):
            pairs = itertools.pairwise(self._order_days(supplier))
            gaps = [after - day for day, after in pairs if after > 0 and day <= days]
            longest = max(longest, max(gaps, default=0) - (supplier.longest_gap if supplier else 1))
        return longest

    def until_today(self, history: History) -> History:
        """Return the history with the closed days that follow it, on which nothing was sold."""
        if (count := self.today - len(history.starts)) <= 0:
            return history

        def longer(series: dict[str, Array]) -> dict[str, Array]:
            return {name: np.pad(own, (0, count)) for name, own in series.items()}

        starts = (np.datetime64(history.starts[0], "D") + np.arange(self.today)).tolist()
        return replace(
            history, starts=starts, series=longer(history.series), recorded=longer(history.recorded)
        )

    def closed_days(self, place: str | None, past: int, ahead: int) -> list[int]:
        """Return the positions of a place's closed days among so many past and coming ones."""
        if place not in self.closed:
            return []
        return np.flatnonzero(self.closed[place][self.today - past : self.today + ahead]).tolist()

    def is_open(self, place: str | None, days: Indices) -> Mask:
        """Tell for these days, counted from today, whether a place is open."""
        closed = self.closed.get(place, self.closed.get(None, np.zeros(1, bool)))
        return ~closed.take(self.today + days, mode="clip")

    def reviewed_when_open(
        self, item: Item, period: int, horizon: int, suppliers: Mapping[str, Supplier]
    ) -> Item:
        """Move each review to the next day that is open, and on which the supplier takes orders.

        `period` is today's number. A review period that is no longer than the longest gap between
        the order days lets the node order on each of them.
        """
        moved = {}
        for name, lane in zip(item.nodes, item.chain.lanes, strict=True) if self.closed else ():
            supplier, review = None if lane.takes else suppliers.get(lane.name), lane.review_period
            allowed = self._order_days(supplier)
            review = 1 if supplier and review <= supplier.longest_gap else review
            first = bisect_left(allowed, 0)
            since = allowed[first - 1] + 1 if first else 0
            due = range((-since - period) % review + since, horizon + 2 * review, review)
            coming = {bisect_left(allowed, day) for day in due}
            # Each review needs the next one, to know how long its order must last.
            days = [allowed[each] for each in sorted({*coming, max(coming) + 1})]
            if days[:-1] != [day for day in due if day >= 0] or review != lane.review_period:
                moved[name] = days
        usual = {name: item.nodes[name] for name in moved}
        return replace(item, moved_reviews=moved, usual=usual).later(0) if moved else item

    def _order_days(self, supplier: Supplier | None) -> list[int]:
        if not supplier or not supplier.order_days:
            return self._open_days
        days = np.array(self._open_days)
        days = days[np.isin((days + self.weekday) % 7, supplier.order_days)]
        if not (days > _YEAR).any():
            cause = f"the order_days of '{supplier.name}' are days on which no place is open"
            raise InputError(f"{cause}; name a day on which you can order")
        return list(days.tolist())

    def delivered_when_open(self, own: Stocked) -> Stocked:
        """Perishable goods that are due on a closed day come on the next open one, and fresh.

        Today's order stays where it is if the next one arrives by then.
        """
        item, arriving, nodes, waits = own.item, list(own.arriving), dict(own.item.nodes), {}
        for node in item.chain.perishable if self.closed else ():
            name, lane = item.chain.names[node], item.chain.lanes[node]
            comes = partial(self._open_from, place=item.label(node).place)
            arriving[node] = {}
            for due, amount in own.arriving[node].items():
                arriving[node][comes(due)] = arriving[node].get(comes(due), 0) + amount
            if 0 < (wait := comes(lane.lead_time) - lane.lead_time) < lane.review_period:
                keys = {"lead_time": lane.lead_time + wait}
                nodes[name] = nodes[name] | keys | {"review_period": lane.review_period - wait}
                if weights := lane.lead_time_weights:
                    times = list(map(comes, range(len(weights))))
                    nodes[name]["lead_time_weights"] = np.bincount(times, weights).tolist()
                waits[name] = wait
        usual = {name: item.nodes[name] for name in waits} | item.usual
        item = replace(item, nodes=nodes, waits=waits, usual=usual) if waits else item
        return replace(own, item=item, arriving=arriving)

    def _open_from(self, day: int, place: str) -> int:
        """Return the first day from this one on which the place is open, or else any place."""
        if place in self.closed:
            is_open = ~self.closed[place][self.today + day :]
            return day + (int(is_open.argmax()) if is_open.any() else 0)
        later = bisect_left(self._open_days, day)
        return self._open_days[later] if later < len(self._open_days) else day


def _selling_days(history: History) -> dict[str | None, Mask]:
    """Return by place and day whether it sold anything."""
    sold = defaultdict[str | None, Mask](lambda: np.zeros(len(history.starts), bool))
    for name, own in history.recorded.items():
        sold[history.labels[name].place] |= own > 0
    return dict(sold)


def _silent_weekdays(sold: Mask) -> list[int]:
    """Return the weekdays that had no sale lately, where chance is no explanation.

    Each is given by the position of its first day. The other weekdays tell how likely a sale is.
    """
    selling = np.flatnonzero(sold)
    if not selling.size or (last := selling[-1]) < sold.size - _LATELY:
        return []
    days = np.arange(max(selling[0], sold.size - _LATELY), last + 1)
    counts, sales = (np.bincount(days % 7, each, 7) for each in (None, sold[days]))
    quiet = 1 - sales.sum() / (counts[sales > 0].sum() + 1)
    return np.flatnonzero((sales == 0) & (quiet**counts < _CHANCE)).tolist()


def _by_place(
    closures: Sequence[Closure], places: list[str | None]
) -> dict[str | None, list[Closure]]:
    names = Names(filter(None, places))
    found = {place: [each for each in closures if each.place is None] for place in places}
    for each in closures:
        if each.place is None:
            continue
        if (place := names.find(each.place)) is None:
            hint = unknown("place", each.place, names.names)
            raise Invalid(f"is no place in the sales ({hint})", "closed", each.place)
        found[place].append(each)
    return found


def _found(day: str, places: set[str | None], count: int) -> str:
    where = "" if len(places) == count else f" at {listing(sorted(filter(None, places)))}"
    return f"{day}s have no sales{where}, so they count as closed; `closed: none` changes that."
