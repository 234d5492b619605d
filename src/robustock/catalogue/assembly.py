"""From the sales and the tables to items that can be planned. Whatever does not fit is named."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

from robustock.catalogue.drivers import Entries
from robustock.catalogue.item import Problem, Stocked
from robustock.catalogue.names import Names
from robustock.catalogue.schema import PlanSpec
from robustock.catalogue.table_reader import Row, Rows
from robustock.catalogue.terms import ItemKeys, check, node_keys
from robustock.chain.file import natural_order
from robustock.chain.item import Item
from robustock.chain.shortage import Shortage
from robustock.errors import InputError, unknown
from robustock.files.text import figure


@dataclass
class Assembly:
    spec: PlanSpec
    series: Mapping[str, Mapping[str, str]]  # by item and place, the name of its sales
    nodes: Names

    def __post_init__(self) -> None:
        self.items, self.problems = Names(self.series), list[Problem]()
        places = {place for own in self.series.values() for place in own}
        self.terms = ItemKeys(self.spec, places, self.nodes)

    def by_item(self, table: Rows | None) -> dict[str, list[Row]]:
        """The rows whose item and node are known, under the names that the sales give them."""
        found: dict[str, list[Row]] = defaultdict(list)
        for row in table.rows if table else ():
            if row.item is None and len(self.series) > 1:
                raise InputError(
                    f"{row.where}: found no column of items; "
                    "write {file: ..., item_column: COLUMN}"
                )
            item = next(iter(self.series)) if row.item is None else self.items.find(row.item)
            node = self.nodes.find(row.node) if row.node else None
            if item is None:
                what = (
                    f"'{row.item}' has no sales, so it is not planned"
                    if row.item
                    else "names no item"
                )
                self.problems.append(
                    Problem("mismatch", row.item or "", row.node, f"{row.where}: {what}")
                )
            elif row.node and node is None:
                cause = f"{row.where}: not counted: {unknown('node', row.node, self.nodes.names)}"
                self.problems.append(Problem("mismatch", item, row.node, cause))
            else:
                found[item].append(Row(row.where, item, node, row.values, row.fault))
        return found

    def assemble(
        self,
        stock: Rows,
        on_order: Rows | None,
        items: Rows | None,
        promotions: Mapping[str, list[Row]],
    ) -> list[Stocked]:
        tables, done = [self.by_item(each) for each in (stock, on_order, items)], []
        for name in sorted(self.series, key=natural_order):
            counts, orders, terms = (table.get(name, []) for table in tables)
            if items and not terms:
                cause = f"{items.source} has no row for it, so only the plan file's keys apply"
                self.problems.append(Problem("mismatch", name, None, cause))
            try:
                for row in (*counts, *orders, *terms, *promotions.get(name, [])):
                    if row.fault:
                        raise InputError(f"{row.where}: {row.fault}")
                done.append(self._stocked(name, stock.source, counts, orders, terms))
            except InputError as error:
                self.problems.append(Problem("failed", name, None, str(error)))
        return done

    def promoted(self, item: str, rows: list[Row]) -> dict[str, list[Entries]]:
        """By series: the item's promotions at all places, and then those at its own."""
        rows = [row for row in rows if not row.fault]
        for row in rows:
            if row.node and row.node not in self.series[item]:
                cause = "not counted, since the item has no sales here; for all places, name none"
                self.problems.append(Problem("mismatch", item, row.node, f"{row.where}: {cause}"))
        return {
            name: [row.values["entries"] for at in (None, node) for row in rows if row.node == at]
            for node, name in self.series[item].items()
        }

    def _stocked(
        self, name: str, source: str, counts: list[Row], orders: list[Row], terms: list[Row]
    ) -> Stocked:
        keys, group = self.terms.of_item(terms)
        network = self._network(keys, self.series[name])
        bought = [node for node in network if keys[node].get("supplier") not in network]
        for rows, only in ((counts, network), (orders, bought)):
            for row in rows:
                if row.node is None and len(only) > 1:
                    raise InputError(f"{row.where}: names no node, and the item has several")
                row.node = row.node or only[0]
        counted, selling = {row.node for row in counts}, dict(self.series[name])
        if not counted & set(network):
            raise InputError(f"{source} has no row for it; write 0 for no stock")
        for node in sorted(set(network) - counted, key=natural_order):
            cause = f"{source} has no row for it at {node}; write 0 for no stock"
            if any(keys[other].get("supplier") == node for other in network):
                raise InputError(cause)
            self.problems.append(Problem("failed", name, node, cause))
            del selling[node]
        if not (network := self._network(keys, selling)):
            raise InputError(f"{source} has no row for any place that sells it")
        nodes = {node: node_keys(node, keys) for node in network}
        # No supplier is asked for more than it has, so none would ever borrow.
        shortage: Shortage = "lost_sales" if self.spec.shortage == "lost_sales" else "ration"
        has_target = any(nodes[node]["fill_rate"] for node in selling)
        item = Item(name, group, nodes, list(map(selling.get, network)), shortage, has_target)
        check(item)
        warnings = self.terms.warnings(item, keys, terms)
        self.problems += [Problem("mismatch", name, None, text) for text in warnings]
        return Stocked(item, self._stock(item, counts), self._arriving(item, orders))

    def _network(self, keys: Mapping[str, Mapping[str, Any]], selling: Iterable[str]) -> list[str]:
        """These places and all that supply them, suppliers first."""
        graph, pending = dict[str, list[str]](), sorted(selling, key=natural_order)
        for node in pending:
            if node not in graph:
                graph[node] = [
                    s for s in [keys[node].get("supplier")] if s is not None and s in keys
                ]
                pending += graph[node]
        try:
            return list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            raise InputError(f"the suppliers form a cycle: {' → '.join(error.args[1])}") from None

    def _own(self, item: Item, rows: list[Row], key: str) -> list[list[Row]]:
        """By place. Goods elsewhere are named."""
        found: dict[str | None, list[Row]] = {name: [] for name in item.nodes}
        for row in rows:
            if row.node in found:
                found[row.node].append(row)
            elif row.values[key] and row.node not in self.series[item.name]:
                cause = f"{row.where}: not counted, since the item has no sales here or downstream"
                self.problems.append(Problem("mismatch", item.name, row.node, cause))
        return list(found.values())

    def _stock(self, item: Item, counts: list[Row]) -> list[float]:
        stock = []
        for node, rows in enumerate(self._own(item, counts, "stock")):
            total, odd = sum(row.values["stock"] for row in rows), []
            if len(rows) > 1:
                odd.append(f"has {len(rows)} rows, which are added up to {figure(total)}")
            if total < 0 and (item.loses_sales or not item.series[node]):
                odd.append(f"a stock of {figure(total)} counts as 0, since nobody waits for it")
                total = 0.0
            self.problems += [
                Problem("mismatch", item.name, rows[-1].node, f"{rows[-1].where}: {d}") for d in odd
            ]
            stock.append(total)
        return stock

    def _arriving(self, item: Item, orders: list[Row]) -> list[dict[int, float]]:
        arriving: list[dict[int, float]] = [defaultdict(float) for _ in item.nodes]
        for own, rows in zip(arriving, self._own(item, orders, "quantity"), strict=True):
            for row in (row for row in rows if row.values["quantity"]):
                own[max(row.values["arrives"], 1) - 1] += row.values["quantity"]
                if row.values["arrives"] < 1:
                    cause = f"{row.where}: is overdue, and counts as arriving in the coming period"
                    self.problems.append(Problem("mismatch", item.name, row.node, cause))
        return [dict(own) for own in arriving]
