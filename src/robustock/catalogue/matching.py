"""This module matches the rows of a plan's tables to the items and nodes of its sales."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from robustock.catalogue.item import Problem
from robustock.catalogue.release import TableName
from robustock.catalogue.tables import Tables
from robustock.errors import InputError, Invalid, unknown
from robustock.ingest.names import Names, is_scientific
from robustock.ingest.tables.rows import Row, Rows
from robustock.ingest.tabular.words import listing

ByItem = dict[str, list[Row]]
_AS_TEXT = "Export the file anew, with the codes as text"


@dataclass
class Matching:
    """A row that matches nothing is not counted. If it may be an item's, it holds that item."""

    tables: Tables
    items: Names
    nodes: Names
    problems: list[Problem] = field(default_factory=list)

    def __post_init__(self) -> None:
        # A name that two tables agree on is an item without sales, and no slip.
        self.names = {
            key: Names({row.item for row in table.rows if row.item})
            for key, table in self.tables.items()
        }
        self.stocking = Names({row.node for row in self.tables["stock"].rows if row.node})

    def by_item(self, key: TableName) -> ByItem:
        """Return the rows whose item and node are known, under the names that the sales give."""
        table = self.tables.get(key)
        found, strays = self.split(table.rows if table else [], key)
        slips = [row for row, _ in strays if self._may_be_slip(key, row)]
        self.problems += [problem for _, problem in strays]
        for row in slips:
            self.problems += self._doubts(key, row, found)
        if table and key == "stock":
            self.problems += self._unnamed(table)
        if key == "on_order" and found:
            self.problems += self._unexplained(slips, found)
        if table and slips and not found and key != "stock":
            table.doubt = table.doubt or self._matches_nothing(table, slips[0])
        return found

    def split(self, rows: list[Row], key: str = "") -> tuple[ByItem, list[tuple[Row, Problem]]]:
        """Return the rows that match by item, and each of the others with its mismatch."""
        found, strays = defaultdict[str, list[Row]](list), []
        find_item, find_node = cache(self.items.find), cache(self.nodes.find)
        # A forecast has many rows for each unknown name, and a hint takes long to find.
        hint = cache(lambda node: unknown("node", node, self.nodes.names))
        for row in rows:
            if row.item is None and len(self.items.names) > 1:
                raise InputError(f"{row.where}: found no column of items; set item_column")
            item = next(iter(self.items.names)) if row.item is None else find_item(row.item)
            node = find_node(row.node) if row.node else None
            if item is None or (row.node and node is None):
                strays.append((row, self._mismatch(key, row, item, hint)))
            else:
                row.item, row.node = item, node
                found[item].append(row)
        return found, strays

    def twins(self, stock: ByItem) -> list[Problem]:
        """Hold the items whose sales are split between two spellings, or merged by rounding."""
        found = []
        for name in self.items.names:
            if is_scientific(name):
                cause = f"a spreadsheet has rounded a code in the sales to '{name}'. {_AS_TEXT}"
                found += [
                    Problem("held", own, None, cause) for own in (name, *self.items.near(name))
                ]
            elif name not in stock:
                cause = f"the sales spell it '{name}' too, and those rows are not counted"
                found += [Problem("held", own, None, cause) for own in self.items.alike_to(name)]
        return found

    def _may_be_slip(self, key: TableName, row: Row) -> bool:
        if key == "promotions" or not row.values.get("quantity", 1):
            return False
        others = (names for other, names in self.names.items() if other != key)
        name = row.item or ""
        is_known = row.item is None or bool(self.items.find(name))
        return is_known or is_scientific(name) or not any(own.find(name) for own in others)

    def _mismatch(
        self, key: str, row: Row, item: str | None, hint: Callable[[Any], str]
    ) -> Problem:
        if item:
            cause = f"not counted: {hint(row.node)}"
        elif row.item and is_scientific(row.item):
            cause = _rounded(row.item)
        elif row.item:
            cause = f"'{row.item}' has no sales, so it is not planned"
            cause += ". If it is new, name an item that sells alike under like" * (key == "items")
        else:
            cause = "names no item"
        return Problem("mismatch", item or row.item or "", row.node, f"{row.where}: {cause}")

    def _doubts(self, key: TableName, row: Row, found: ByItem) -> Iterator[Problem]:
        """Hold the lines that the row may be meant for."""
        name = row.item or ""
        if item := self.items.find(name):
            if not (near := self.nodes.near(row.node or "")) and self._is_lost(
                key, row, item, found
            ):
                cause = (
                    f"no other table knows the place '{row.node}', so the row is not counted, and "
                    "this item has no other. Correct the name, or leave it out with where_not"
                )
                yield Problem("held", item, None, f"{row.where}: {cause}")
            for node in near:
                if key == "on_order" or all(each.node != node for each in found.get(item, [])):
                    cause = f"'{row.node}' is no node, so the row is not counted. Is it '{node}'?"
                    yield Problem("held", item, node, f"{row.where}: {cause}")
            return
        cause = f"'{name}' matches no item, so the row is not counted, but it may be this one's"
        for item in self.items.near(name):
            # An item can have many orders and parts, but a second row of terms is another item's.
            if key in ("on_order", "components") or item not in found:
                said = _rounded(name) if is_scientific(name) else cause
                yield Problem("held", item, None, f"{row.where}: {said}")

    def _is_lost(self, key: TableName, row: Row, item: str, found: ByItem) -> bool:
        return key == "on_order" and item not in found and not self.stocking.find(row.node or "")

    def _unnamed(self, table: Rows) -> Iterator[Problem]:
        """A table of lots or bins may name an item only in its first row."""
        above, total = None, sum(row.values.get("stock") or 0 for row in table.rows)
        for row in table.rows:
            above = self.items.find(row.item) if row.item else above
            stock = row.values["stock"] if row.values.get("is_lot") and not row.fault else 0
            if row.item == "" and above and stock and 2 * stock != total:
                cause = "names no item, so it is not counted, but it may be that of the row above"
                yield Problem("held", above, None, f"{row.where}: {cause}")

    def _unexplained(self, slips: list[Row], found: ByItem) -> list[Problem]:
        """If few items lack an open order, the orders under unknown names may be just theirs."""
        unknown_names = {row.item: row for row in slips if not self.items.find(row.item or "")}
        lacking = [item for item in self.items.names if item not in found]
        if not lacking or len(lacking) > len(unknown_names):
            return []
        row = next(iter(unknown_names.values()))
        cause = (
            f"no table knows '{row.item}', so the row is not counted, and this item has no other"
        )
        return [Problem("held", item, None, f"{row.where}: {cause}") for item in lacking]

    def _matches_nothing(self, table: Rows, row: Row) -> str:
        if row.item and is_scientific(row.item):
            return f"{row.where}: {_rounded(row.item)}"
        is_item = row.item is not None and not self.items.find(row.item)
        name, known = (row.item, self.items) if is_item else (row.node, self.nodes)
        return (
            f"{table.source}: no row matches the sales, so none would count. It names the "
            f"{'item' if is_item else 'node'} '{name}', and the sales have {listing(known.names)}. "
            f"Export the same names in both, or set {'item_column' if is_item else 'place'}"
        )


def by_node(values: Mapping[str, Any], nodes: Names, key: str) -> dict[str, Any]:
    """Return the mapping under a key of the plan file, with each node in its own spelling."""
    found = {}
    for name, value in values.items():
        if (node := nodes.find(name)) is None:
            raise Invalid(unknown("node", name, nodes.names), key, name)
        if node in found:
            raise Invalid(f"'{node}' is given twice", key, name)
        found[node] = value
    return found


def _rounded(name: str) -> str:
    return (
        f"a spreadsheet has rounded an item's code to '{name}', in scientific notation, so the row "
        f"is not counted. {_AS_TEXT}"
    )
