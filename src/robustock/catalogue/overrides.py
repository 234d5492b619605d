"""This module reads what the planner knows of the coming demand: forecasts that replace ours, and
booked orders.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from robustock.catalogue.assembly import Assembly
from robustock.catalogue.item import Problem, Stocked
from robustock.catalogue.matching import Matching
from robustock.catalogue.opening import Opening
from robustock.errors import InputError
from robustock.files.text import figure
from robustock.forecast.panel import Sales
from robustock.ingest.names import Names
from robustock.ingest.tables.forecasts import When
from robustock.ingest.tables.rows import Known, Row, Rows
from robustock.ingest.tabular.words import counted, listing

ByPeriod = dict[int, float]  # with 0 for the coming one
_ROUNDING = 1e-9


class _Part(NamedTuple):
    """This is the part of a row's figure that falls into one period."""

    period: int
    share: float  # of the figure
    covered: float  # the share of the period that the row speaks for; 0 for a single date
    is_enough: bool = True  # for the row alone to replace the period's forecast


@dataclass
class Overrides:
    """The tables are given in rising order of precedence."""

    tables: Mapping[str, Rows]
    known: Known
    opening: Opening
    assembly: Assembly
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.parts = dict[tuple[When, str | None], list[_Part]]()
        self.fulfilled = defaultdict[str, list[tuple[Row, int, float]]](list)  # by series
        # By table, the periods for which it gives a figure of each line that is planned.
        self.given = defaultdict[str, list[list[int]]](list)

    def applied(
        self, stocked: list[Stocked], matching: Matching, successors: Mapping[str, str]
    ) -> list[Stocked]:
        """Return the items with their figures for all coming periods. A bad row fails its item."""
        for key, table in self.tables.items():
            rows = self._by_item(table, matching, successors)
            if key == "outside_forecast":
                self._check_ends(table)
            entered = (self._entered(key, own, rows.get(own.item.name, [])) for own in stocked)
            stocked = [own for own in entered if own]
        return stocked

    def within(self, stocked: list[Stocked], periods: int, year: int) -> list[Stocked]:
        """Drop the figures beyond so many periods and a year, and say how much each table covers.

        That year counts for filling an order, and for moving an open one.
        """
        end = periods + year

        def cut(by_node: dict[int, ByPeriod]) -> dict[int, ByPeriod]:
            kept = {n: {t: own[t] for t in sorted(own) if t < end} for n, own in by_node.items()}
            return {node: own for node, own in kept.items() if own}

        for key, table in self.tables.items():
            if later := sum(period >= end for own in self.given[key] for period in own):
                self.notes.append(
                    f"{table.source}: The plan looks {counted(end, 'period')} ahead, so it "
                    f"does not yet use {counted(later, 'later figure')}."
                )
            if key == "outside_forecast":
                self._tell_coverage(table, self.given[key], stocked, periods)
        return [
            replace(own, overrides=cut(own.overrides), booked=cut(own.booked)) for own in stocked
        ]

    def without_booked(self, sales: Mapping[str, Sales]) -> dict[str, Sales]:
        """Take past booked orders out of the sales, so that the forecast does not repeat them."""
        found, count = dict(sales), 0
        for name, rows in self.fulfilled.items():
            own = sales[name]
            past, recorded = list(own.past), own.recorded or own.past
            left = [sold or 0 for sold in recorded]
            for row, period, amount in rows:
                if -period <= len(past) and left[period] >= amount - _ROUNDING:
                    left[period] -= amount
                    if (demand := past[period]) is not None:
                        count, past[period] = count + 1, round(max(demand - amount, 0), 9)
                elif period == -1 - self.known.closed_before:
                    cause = (
                        f"{figure(amount)} were booked for the last period, but only "
                        f"{figure(left[period])} were sold. If they are still due, move the date"
                    )
                    self._name(row, cause)
            found[name] = own if past == own.past else replace(own, past=past, recorded=recorded)
        if count:
            self.notes.append(
                f"The sales that are forecast leave out {counted(count, 'past booked order')}."
            )
        return found

    def _by_item(
        self, table: Rows, matching: Matching, successors: Mapping[str, str]
    ) -> dict[str, list[Row]]:
        """Match the rows to the lines that sell, and name those that would else have counted."""
        rows = [row for row in table.rows if "booked" in row.values or self._last(row) >= 0]
        if past := len(table.rows) - len(rows):
            tell = self.notes if rows else self.warnings
            tell.append(f"{table.source}: Ignored {counted(past, 'forecast')} for past periods.")
        olds = Names(successors)
        for row in rows if successors else ():
            if old := olds.find(row.item or ""):
                row.item, row.values["old"] = successors[old], old
        found, strays = matching.split(rows)
        for item, own in found.items():
            places = self.assembly.series[item]
            for row in own:
                if not places or (row.node and row.node not in places):
                    cause = f"not counted, since the item has no sales{' here' * bool(row.node)}"
                    strays.append(
                        (row, Problem("mismatch", item, row.node, f"{row.where}: {cause}"))
                    )
                elif not row.node and len(places) > 1:
                    row.fault = row.fault or "names no node, and the item sells at several"
                elif not row.node:
                    row.node = next(iter(places))
        lost = dict[tuple[str, str | None], Problem]()
        for row, problem in strays:
            row.values["is_lost"] = True
            if self._last(row) >= -1 - self.known.closed_before:
                lost.setdefault((problem.item, problem.node), problem)
        self.problems += lost.values()
        if names := [" at ".join(filter(None, line)) or "no item" for line in lost]:
            self.warnings.append(
                f"{table.source}: the rows of {listing(names)} match no sales, so their demand is "
                "not planned for"
            )
        return {item: [r for r in own if "is_lost" not in r.values] for item, own in found.items()}

    def _entered(self, key: str, own: Stocked, rows: list[Row]) -> Stocked | None:
        if not rows:
            return own
        name, by_place = own.item.name, defaultdict[str | None, list[Row]](list)
        overrides, booked = dict(own.overrides), dict(own.booked)
        try:
            for row in rows:
                if row.fault:
                    raise InputError(f"{row.where}: {row.fault}")
                if row.unit:
                    self.assembly.packs[name].convert(row)
                by_place[row.node].append(row)
            for node, place in enumerate(own.item.nodes):
                if (series := own.item.series[node]) and place in by_place:
                    forecast, orders = (
                        self._forecast(by_place[place]),
                        self._booked(by_place[place], series),
                    )
                    overrides[node] = overrides.get(node, {}) | forecast
                    booked[node] = booked.get(node, {}) | orders
                    self.given[key].append([*forecast, *orders])
        except InputError as error:
            self.problems.append(Problem("failed", name, None, str(error)))
            return None
        if row_in_doubt := next((row for row in rows if row.doubt and self._last(row) >= 0), None):
            detail = f"{row_in_doubt.where}: {row_in_doubt.doubt}"
            self.problems.append(Problem("held", name, None, detail))
        return replace(own, overrides=overrides, booked=booked)

    def _forecast(self, rows: list[Row]) -> ByPeriod:
        """Add up the rows of one line. A period that they cover in part keeps their daily rate."""
        seen, parts = (
            dict[tuple[str | None, When], Row](),
            defaultdict[int, list[tuple[Row, _Part]]](list),
        )
        for row in (row for row in rows if "forecast" in row.values):
            first = seen.setdefault((row.values.get("old"), row.values["when"]), row)
            if first.values["forecast"] != row.values["forecast"]:
                other = first.where.rpartition(", ")[2]
                raise InputError(f"{row.where}: {other} gives another forecast for the same date")
            for part in self._parts(row) if first is row else ():
                parts[part.period].append((row, part))
        found = {}
        for period, own in parts.items():
            total = sum(row.values["forecast"] * part.share for row, part in own)
            covered = sum({row.values["when"]: part.covered for row, part in own}.values())
            if period >= 0 and (covered >= 0.5 or any(part.is_enough for _, part in own)):
                found[period] = total / covered if 0 < covered < 1 - _ROUNDING else total
        return found

    def _booked(self, rows: list[Row], series: str) -> ByPeriod:
        found = defaultdict[int, float](float)
        for row in (row for row in rows if row.values.get("booked")):
            if row.remark and self._last(row) >= 0:
                self._name(row, row.remark)
            for period, share, *_ in self._parts(row):
                # Nothing was sold on the closed days before today, so their orders are still due.
                if period >= -self.known.closed_before:
                    found[max(period, 0)] += row.values["booked"] * share
                else:
                    self.fulfilled[series].append((row, period, row.values["booked"] * share))
        return dict(found)

    def _last(self, row: Row) -> int:
        """Return the last period of a row. One without a date may be for any."""
        return self._spread(row.values["when"], None)[-1].period if "when" in row.values else 0

    def _parts(self, row: Row) -> list[_Part]:
        return self._spread(row.values["when"], row.node if self.opening.closed else None)

    def _spread(self, when: When, place: str | None) -> list[_Part]:
        """Spread a week or a month evenly over the days on which the place is open."""
        if parts := self.parts.get((when, place)):
            return parts
        calendar = self.known.calendar
        days = np.arange(when.first, when.first + when.length).astype("M8[D]")
        now = calendar.number(np.array([self.known.coming], "M8[D]"))[0]
        numbers, counts = np.unique(calendar.number(days), return_counts=True)
        lengths = (calendar.start(numbers + 1) - calendar.start(numbers)).astype(int)
        if when.length in (1, lengths[0]):
            # The plan's weeks may start on another day than those of the table.
            parts = [_Part(int(numbers[counts.argmax()] - now), 1, 0)]
        else:
            weights = counts * self.opening.is_open(place, numbers - now)
            shares = (weights if weights.any() else counts) / (weights.sum() or counts.sum())
            is_enough = 2 * counts >= np.minimum(lengths, when.length)
            columns = numbers - now, shares, counts / lengths, is_enough
            parts = list(map(_Part, *(each.tolist() for each in columns)))
        self.parts[when, place] = parts
        return parts

    def _name(self, row: Row, cause: str) -> None:
        self.problems.append(Problem("mismatch", row.item or "", row.node, f"{row.where}: {cause}"))

    def _check_ends(self, table: Rows) -> None:
        """Warn if a forecast by the day, say, starts or ends in the middle of a week."""
        times = {row.values["when"] for row in table.rows if "when" in row.values}
        counts = Counter(self._spread(when, None)[0].period for when in times if when.length == 1)
        ends = {min(counts, default=0), max(counts, default=0)}
        usual = min(
            (counts[each] for each in counts if each not in ends), default=counts.total() / 2
        )
        for period in sorted(each for each in ends if each >= 0 and 0 < counts[each] < usual):
            self.warnings.append(
                f"{table.source}: it has fewer dates in {self.known.calendar.period} {period + 1} "
                "of the plan than in the others, but their sum counts as all of its demand"
            )

    def _tell_coverage(
        self, table: Rows, given: list[list[int]], stocked: list[Stocked], periods: int
    ) -> None:
        lines = sum(len(own.item.selling) for own in stocked)
        counts = [count for own in given if (count := sum(period < periods for period in own))]
        if sum(counts) < lines * periods:
            least, most = min(counts, default=0), max(counts, default=0)
            self.notes.append(
                f"{table.source}: It covers {len(counts):,} of {counted(lines, 'line')}, for "
                f"{f'{least} to ' * (least < most)}{most} of the {periods} coming periods. "
                "Robustock's own forecast holds for the rest."
            )
