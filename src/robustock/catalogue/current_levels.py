"""This module reads the planner's present rule for each line.

A backtest compares with it, and no order uses it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from robustock.catalogue.item import Problem, Stocked
from robustock.catalogue.matching import Matching, by_node
from robustock.catalogue.packs import Packs
from robustock.errors import InputError, Invalid
from robustock.files.text import figure
from robustock.ingest.durations import only_unit, periods_in
from robustock.ingest.tables.rows import Row, Rows
from robustock.ingest.tabular.settings import Period
from robustock.policies.projected.current import Current


def cover_in_periods(cover: Any, period: Period | None) -> Any:
    """Convert the times in the key `current_cover`, without rounding them."""
    if isinstance(cover, Mapping):
        return {node: cover_in_periods(own, period) for node, own in cover.items()}
    if not isinstance(cover, str):
        return cover
    if period is None:
        raise Invalid("the sales have no dates, so write a number of periods", "current_cover")
    count, _, unit = cover.partition(" ")
    return periods_in(float(count), only_unit(unit) or "days", period)


@dataclass
class CurrentLevels:
    """A bad row is named and left out."""

    table: Rows | None
    cover: Any  # in periods, for all nodes or by node
    matching: Matching
    packs: Mapping[str, Packs]
    problems: list[Problem] = field(default_factory=list)

    def of(self, stocked: list[Stocked]) -> dict[str, dict[str, Current]]:
        """Return the rules by item and node, for items that may have been linked."""
        if not self.table and self.cover is None:
            return {}
        rows, strays = self.matching.split(self.table.rows if self.table else [])
        self.problems += [problem for _, problem in strays]
        found, known = dict[str, dict[str, Current]](), self.matching.nodes
        given = (
            self.cover
            if isinstance(self.cover, Mapping)
            else dict.fromkeys(known.names, self.cover)
        )
        covers = by_node(given, known, "current_cover")
        for item in (own.item for own in stocked):
            names = list(item.nodes)
            for member in item.members:
                nodes = {item.label(node).place: names[node] for node in item.nodes_of(member)}
                rules = {at: Current(cover=covers[at]) for at in nodes if covers.get(at)}
                rules |= self._rules(rows.get(member, []), list(nodes))
                for place, rule in rules.items():
                    found.setdefault(item.name, {})[nodes[place]] = rule
        return found

    def _rules(self, rows: list[Row], places: list[str]) -> dict[str, Current]:
        """A row for one node wins over a row for all. Rows that contradict each other both go."""
        found, unclear = dict[str | None, Current](), set[str | None]()
        for row in rows:
            try:
                if not (rule := self._rule(row, places)):
                    continue
                if found.setdefault(node := row.node, rule) != rule:
                    unclear.add(node)
                    raise InputError("another row gives other levels")
            except InputError as error:
                detail = f"{row.where}: left out of the comparison with the current rule: {error}"
                self.problems.append(Problem("mismatch", row.item or "", row.node, detail))
        found = {node: rule for node, rule in found.items() if node not in unclear}
        return {at: rule for at in places if (rule := found.get(at) or found.get(None))}

    def _rule(self, row: Row, places: list[str]) -> Current | None:
        if row.fault:
            raise InputError(row.fault)
        low, high = (self._pieces(row, key) for key in ("reorder_point", "order_up_to"))
        cover = row.values.get("cover")
        if min(low or 0, high or 0, cover or 0) < 0:
            raise InputError("it has a negative number")
        # Systems write 0 for levels that were never set.
        if not (low or high or cover):
            return None
        if row.node and row.node not in places:
            raise InputError("the item is not planned here")
        if not (low or high):
            return Current(cover=cover)
        if not row.node and len(places) > 1:
            raise InputError("it names no node, and the item has several")
        if not high:
            raise InputError("it has a min but no max")
        if (low := high if low is None else low) > high:
            raise InputError(f"its min of {figure(low)} is above its max of {figure(high)}")
        return Current(low, high)

    def _pieces(self, row: Row, key: str) -> float | None:
        if key not in row.values:
            return None
        own = replace(row, values={"quantity": row.values[key]}, unit=row.values["units"][key])
        self.packs[row.item or ""].convert(own)
        if own.doubt:
            raise InputError(f"it {own.doubt}" if own.doubt.startswith("has") else own.doubt)
        return own.values["quantity"]
