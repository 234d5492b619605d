"""This module reads the terms of whole purchases: each supplier's own, and the plan's budget."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple

from robustock.catalogue.item import Problem, Stocked
from robustock.catalogue.schema import PlanSpec
from robustock.catalogue.terms import check, is_purchase
from robustock.chain.supplier import Supplier
from robustock.errors import InputError, Invalid, unknown
from robustock.ingest.history.periods import WEEKDAYS
from robustock.ingest.names import Names
from robustock.ingest.tables.rows import Known, Row, Rows
from robustock.ingest.tables.suppliers import load_limit
from robustock.ingest.tabular.words import fold, listing

_MOST_HINTS = 10


class _Line(NamedTuple):
    own: Stocked
    node: int
    place: str
    keys: dict[str, Any]


@dataclass
class Purchasing:
    """This matches the table of suppliers to the items, and names what those lack for its terms."""

    spec: PlanSpec
    table: Rows | None
    known: Known
    listed: Names  # the suppliers that the items or the plan file name
    suppliers: dict[str, Supplier] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def applied(self, stocked: list[Stocked]) -> list[Stocked]:
        """Return the items that can be bought on their suppliers' terms."""
        if self.table:
            spellings = Counter(line.keys["supplier"] for line in _lines(stocked))
            by_spelling = self._match(self.table, [name for name, _ in spellings.most_common()])
            self.suppliers = {own.name: own for own in by_spelling.values()}
            stocked = [new for own in stocked if (new := self._on_terms(own, by_spelling))]
            self._tell_order_days(self.table.source)
        return stocked

    def checked(self, stocked: list[Stocked]) -> list[Stocked]:
        """Hold or name the purchases that lack a price or a load which a limit needs."""
        if not self.table and self.spec.budget is None:
            return stocked
        lines = [line for line in _lines(stocked) if line.keys["max_order"]]
        if self.spec.budget is not None:
            self._check_budget(lines)
        by_supplier = defaultdict[str, list[_Line]](list)
        for line in lines:
            by_supplier[line.keys["supplier"]].append(line)
        for name, supplier in self.suppliers.items():
            if supplier.min_order_value:
                self._check_prices(name, by_supplier[name])
        limited = {name for name, own in self.suppliers.items() if own.max_load is not None}
        if limited and not any(own.loads for own in stocked):
            self.notes.append("No item has a load, so each piece counts as 1 towards a max_load.")
            if self.table and (limit := load_limit(self.table)) and limit.kind:
                self.warnings.append(
                    f"{self.table.source}: max_load limits the {limit.kind}, but no item has a "
                    "load, so it counts pieces; give the items a column load"
                )
            return [
                replace(own, loads={line.node: 1.0 for line in _lines([own])}) for own in stocked
            ]
        for own, node, place, keys in lines:
            if keys["supplier"] in limited and node not in own.loads:
                cause = f"it has no load, which the max_load of '{keys['supplier']}' needs"
                self.problems.append(Problem("held", own.item.name, place, cause))
        return stocked

    def _match(self, table: Rows, spellings: list[str]) -> dict[str, Supplier]:
        """Return the supplier of each spelling. The most frequent of them becomes its name."""
        names = Names(())
        names.add(name for row in table.rows for name in row.values["names"])
        found = {each: names.find(each) for each in spellings}
        terms, strays = dict[str, dict[str, Any]](), []
        for row in table.rows:
            own = {names.find(name) or name for name in row.values["names"]}
            if not (used := [each for each in spellings if found[each] in own]):
                strays.append(row)
                continue
            given = {k: v for k, v in row.values.items() if k not in ("names", "measure")}
            merged = next((terms[each] for each in used if each in terms), {"name": used[0]})
            for key in (key for key in given if merged.setdefault(key, given[key]) != given[key]):
                raise InputError(f"{row.where}: another row gives '{used[0]}' another {key}")
            terms |= dict.fromkeys(used, merged)
        without = [each for each in spellings if each not in terms]
        self._name_strays(table, strays, without or spellings)
        for name in without:
            for near in [each for each in names.near(name) if each in found.values()][:1]:
                self.warnings.append(
                    f"{table.source}: no row is for '{name}', from which some items are bought, so "
                    f"they have no terms; did you mean '{near}'?"
                )
        return {spelling: Supplier(**own) for spelling, own in terms.items()}

    def _name_strays(self, table: Rows, rows: list[Row], suppliers: list[str]) -> None:
        others, hints = [], list[str]()
        for row in rows:
            names = row.values["names"]
            if (node := self.known.nodes.find(names[-1])) and "order_days" in row.values:
                raise InputError(
                    f"{row.where}: '{node}' is a node of the plan, and order_days are for outside "
                    "suppliers; give the nodes that it supplies a review_period"
                )
            # A name that is spelled right may be that of items which have all failed.
            if not node and any(map(self.listed.find, names)):
                continue
            near = (unknown("supplier", each, suppliers) for each in names)
            if len(hints) < _MOST_HINTS and (
                hint := next((h for h in near if "did you mean" in h), None)
            ):
                hints.append(f"{row.where}: its terms are not used: {hint}")
            else:
                others.append(names[-1])
        self.warnings += hints
        if others:
            self.warnings.append(
                f"{table.source}: no item is bought outside from {listing(others)}, so those rows "
                f"are not used. The items are bought from suppliers such as {listing(suppliers)}"
            )

    def _on_terms(self, own: Stocked, suppliers: dict[str, Supplier]) -> Stocked | None:
        nodes = dict(own.item.nodes)
        try:
            for _, _, place, keys in _lines([own]):
                if not (supplier := suppliers.get(keys["supplier"])):
                    continue
                if supplier.fixed_cost and keys["max_order"] and not keys["holding_cost"]:
                    raise InputError(
                        f"'{supplier.name}' has a fixed_cost, so {place} needs a holding_cost, or "
                        "no order would be too large"
                    )
                gap = supplier.longest_gap if self.known.calendar.period == "day" else 1
                review = max(keys["review_period"], gap)
                nodes[place] = keys | {"supplier": supplier.name, "review_period": review}
            if nodes != own.item.nodes:
                check((own := replace(own, item=replace(own.item, nodes=nodes))).item)
        except InputError as error:
            self.problems.append(Problem("failed", own.item.name, None, str(error)))
            return None
        return own

    def _tell_order_days(self, source: str) -> None:
        period, start = self.known.calendar.period, self.known.coming
        days = {name: own.order_days for name, own in self.suppliers.items() if own.order_days}
        if not days or period == "day":
            return
        if not isinstance(start, date):
            raise InputError(
                f"{source}: {listing(days)} has order_days, but the sales have no dates; leave "
                "them out, and give its items a review_period"
            )
        self.notes.append(
            f"{source}: A period is a {period}, so order_days only date the purchase orders."
        )
        if late := [name for name, own in days.items() if start.weekday() not in own]:
            self.warnings.append(
                f"{source}: the {period} starts on {WEEKDAYS[start.weekday()].title()}, but orders "
                f"to {listing(late)} wait for a later day. That wait must be part of the lead_time"
            )

    def _check_budget(self, lines: list[_Line]) -> None:
        unpriced = [line for line in lines if not line.keys["order_cost"]]
        if lines and len(unpriced) == len(lines):
            raise Invalid("needs prices, but no purchase has an order_cost", "budget")
        cause = "it has no order_cost, so it cannot be counted towards the budget"
        self.problems += [Problem("held", own.item.name, at, cause) for own, _, at, _ in unpriced]
        currencies = {self.spec.currency, *(own.currency for own in self.suppliers.values())}
        if len(named := sorted({fold(each).upper() for each in currencies if each})) > 1:
            self.warnings.append(
                f"the budget adds up prices in {listing(named)} as they stand, without converting"
            )

    def _check_prices(self, supplier: str, lines: list[_Line]) -> None:
        unpriced = [line for line in lines if not line.keys["order_cost"]]
        if self.table and lines and len(unpriced) == len(lines):
            raise InputError(
                f"{self.table.source}: '{supplier}' has a min_order_value, but none of its items "
                "has an order_cost"
            )
        cause = f"has no order_cost, so it adds nothing to the min_order_value of '{supplier}'"
        self.problems += [
            Problem("mismatch", own.item.name, at, cause) for own, _, at, _ in unpriced
        ]


def _lines(stocked: list[Stocked]) -> Iterator[_Line]:
    for own in stocked:
        for node, (place, keys) in enumerate(own.item.nodes.items()):
            if is_purchase(place, own.item.nodes):
                yield _Line(own, node, place, keys)
