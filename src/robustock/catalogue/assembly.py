"""This module turns the sales and the tables into items to plan, and names what does not fit."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from robustock.catalogue.bill import products_first
from robustock.catalogue.drivers import Entries
from robustock.catalogue.goods import arriving_at, expiring_at, stock_at
from robustock.catalogue.item import Problem, Stocked
from robustock.catalogue.matching import ByItem
from robustock.catalogue.packs import Packs
from robustock.catalogue.release import TableName
from robustock.catalogue.schema import PlanSpec
from robustock.catalogue.terms import (
    ItemKeys,
    check,
    is_purchase,
    node_keys,
    set_lots,
    sources,
    stop_buying,
)
from robustock.chain.file import ASSEMBLY, natural_order
from robustock.chain.item import Item
from robustock.chain.shortage import Shortage
from robustock.errors import InputError
from robustock.ingest.durations import DAYS_IN
from robustock.ingest.history.read import History
from robustock.ingest.names import Names
from robustock.ingest.tables.rows import Row

UNUSED = "is not planned, since it has no sales and no product that takes it is made"
_ELSEWHERE = "not counted, since the item has no sales here or downstream"


@dataclass
class Assembly:
    spec: PlanSpec
    history: History
    series: Mapping[str, Mapping[str, str]]  # by item and place, the name of its sales, if any
    nodes: Names
    rows: Mapping[TableName, ByItem]
    new: Collection[str]  # items that may have no row of stock yet

    def __post_init__(self) -> None:
        self.problems = list[Problem]()
        # By product, and by part: the rows of the bill of materials that hold at each node.
        self.made = dict[str, dict[str, list[Row]]]()
        self.used = defaultdict[str, dict[str, list[Row]]](dict)
        # By item and node, the rows of its stock and of its open orders.
        self.goods = dict[str, list[tuple[list[Row], list[Row]]]]()
        self.packs = dict[str, Packs]()  # by item
        places = {place for own in self.series.values() for place in own}
        self.terms = ItemKeys(self.spec, places, self.nodes)
        period = self.history.period
        self.year = np.inf if period == "period" else 12 * DAYS_IN["month"] / DAYS_IN[period]

    def assemble(self) -> list[Stocked]:
        """The items have no open orders yet, since receipts may still change their lead times."""
        done = []
        for name in products_first(self.series, self.rows["components"]):
            own = {key: table.get(name, []) for key, table in self.rows.items()}
            if not (
                self.series[name] or self.used[name] or any(r.fault for r in own["components"])
            ):
                self.problems.append(Problem("mismatch", name, None, UNUSED))
                continue
            if self.spec.items and not own["items"]:
                cause = (
                    f"{self.spec.items.file} has no row for it, so only the plan file's keys apply"
                )
                self.problems.append(Problem("mismatch", name, None, cause))
            try:
                packs = Packs(self.history.units.get(name), own["stock"], own["items"])
                self.packs[name] = packs
                for row in own["items"]:
                    packs.convert_terms(row)
                for row in (row for rows in own.values() for row in rows if row.fault):
                    raise InputError(f"{row.where}: {row.fault}")
                done.append(self._stocked(name, packs, own["stock"], own["on_order"], own["items"]))
            except InputError as error:
                self.problems.append(Problem("failed", name, None, str(error)))
        return done

    def with_open_orders(self, own: Stocked) -> Stocked:
        arriving = [
            arriving_at(own, node, counts, orders if self.spec.on_order else None, self.year)
            for node, (counts, orders) in enumerate(self.goods[own.item.name])
        ]
        return replace(own, arriving=arriving)

    def promoted(self, item: str) -> dict[str, list[Entries]]:
        """Return, by series, the item's promotions at all places and then those at its own."""
        rows = [row for row in self.rows["promotions"][item] if not row.fault]
        for row in rows:
            if row.node and row.node not in self.series[item]:
                row.remark = (
                    "not counted, since the item has no sales here; for all places, name none"
                )
        return {
            name: [row.values["entries"] for at in (None, node) for row in rows if row.node == at]
            for node, name in self.series[item].items()
        }

    def _stocked(
        self, name: str, packs: Packs, counts: list[Row], orders: list[Row], terms: list[Row]
    ) -> Stocked:
        bill, used = self.rows["components"].get(name, []), self.used[name]
        keys, group = self.terms.of_item(terms, {row.node for row in bill})
        network = self._network(keys, [*self.series[name], *used])
        bought = [node for node in network if not sources(node, keys)]
        for node in bought if bill else ():
            if any(row.node in (None, node) for row in bill):
                keys[node]["supplier"] = ASSEMBLY
        takers = list({id(row): row for rows in used.values() for row in rows}.values())
        for row in takers:
            packs.convert(row)
        for rows, only in ((counts, network), (orders, bought)):
            for row in rows:
                if row.node is None and len(only) > 1:
                    raise InputError(f"{row.where}: names no node, and the item has several")
                row.node = row.node or only[0]
                packs.convert(row)
        for row in (row for row in orders if row.node in bought):
            packs.doubt_part_packs(row)
        is_stopped = stop_buying(keys, terms, bought)
        unit, pieces = packs.supplier_unit()
        is_whole = self._sells_whole(name) and not any(r.values["quantity"] % 1 for r in takers)
        rounded = set_lots(keys, dict.fromkeys(bought, pieces), is_whole)

        selling = dict(self.series[name])
        if not is_stopped and name not in self.new:
            selling = self._counted(name, keys, network, {row.node for row in counts})
        item = replace(self._item(name, group, keys, selling), rounded=rounded)
        self._enter_parts(item, bill)
        warnings = self.terms.warnings(item, keys, terms)
        self.problems += [Problem("mismatch", name, None, text) for text in warnings]
        for row in (row for row in terms if 1 < row.values.get("stops", 1) <= item.reach):
            row.doubted(f"ends in {row.values['stops'] - 1} periods, before today's order is sold")
        places = list(
            zip(self._own(item, counts, "stock"), self._own(item, orders, "quantity"), strict=True)
        )
        self.goods[name] = places
        buying = {n: at for n, at in enumerate(item.nodes) if is_purchase(at, keys)}
        return Stocked(
            item,
            [stock_at(item, node, own) for node, (own, _) in enumerate(places)],
            [],
            {n: (unit, pieces) for n, at in enumerate(item.nodes) if at in bought and pieces != 1},
            expiring={n: lots for n, (own, _) in enumerate(places) if (lots := expiring_at(own))},
            loads={
                n: load for n, at in buying.items() if (load := keys[at].get("load")) is not None
            },
            supplier_codes=_texts(buying, terms, "supplier_code", is_shared=False),
            descriptions=_texts(buying, terms, "description", is_shared=True),
        )

    def _enter_parts(self, item: Item, bill: list[Row]) -> None:
        """A product is made where it would else be bought. A node's own rows replace the rest."""
        for node, keys in item.nodes.items() if bill else ():
            if keys["supplier"] != ASSEMBLY or not keys["max_order"]:
                continue
            rows = [row for row in bill if row.node == node] or [r for r in bill if not r.node]
            self.made.setdefault(item.name, {})[node], seen = rows, set()
            for row in rows:
                if (part := row.values["component"]) in seen:
                    row.remark = f"names '{part}' again, and the quantities are added up"
                seen.add(part)
                self.used[part].setdefault(node, []).append(row)
        for row in (row for row in bill if row.node and row.node not in item.nodes):
            row.remark = _ELSEWHERE

    def _sells_whole(self, name: str) -> bool:
        sold = (self.history.recorded[series] for series in self.series[name].values())
        return not any(np.nan_to_num(own % 1).any() for own in sold)

    def _counted(
        self,
        name: str,
        keys: Mapping[str, Mapping[str, Any]],
        network: list[str],
        counted: set[str | None],
    ) -> dict[str, str]:
        """Return the series of the places that have a row of stock. The others fail."""
        source, selling = self.spec.stock.file, dict(self.series[name])
        if not counted & set(network):
            raise InputError(f"{source} has no row for it; write 0 for no stock")
        for node in sorted(set(network) - counted, key=natural_order):
            cause = f"{source} has no row for it at {node}; write 0 for no stock"
            if node in self.used[name] or any(node in sources(other, keys) for other in network):
                raise InputError(cause)
            self.problems.append(Problem("failed", name, node, cause))
            del selling[node]
        if not selling and not self.used[name]:
            raise InputError(f"{source} has no row for any place that sells it")
        return selling

    def _item(
        self,
        name: str,
        group: str | None,
        keys: Mapping[str, Mapping[str, Any]],
        selling: Mapping[str, str],
    ) -> Item:
        network = self._network(keys, [*selling, *self.used[name]])
        nodes = {node: node_keys(node, keys) for node in network}
        # No supplier is asked for more than it has, so none would ever borrow.
        shortage: Shortage = "lost_sales" if self.spec.shortage == "lost_sales" else "ration"
        has_target = any(nodes[node]["fill_rate"] for node in selling)
        check(item := Item(name, group, nodes, list(map(selling.get, nodes)), shortage, has_target))
        return item

    def _network(self, keys: Mapping[str, Mapping[str, Any]], selling: Iterable[str]) -> list[str]:
        """Return these places and all that supply them, suppliers first."""
        graph, pending = dict[str, list[str]](), sorted(selling, key=natural_order)
        for node in pending:
            if node not in graph:
                graph[node] = sources(node, keys)
                pending += graph[node]
        try:
            return list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            raise InputError(f"the suppliers form a cycle: {' → '.join(error.args[1])}") from None

    def _own(self, item: Item, rows: list[Row], key: str) -> list[list[Row]]:
        """Return the rows of each node. Goods elsewhere are named."""
        found: dict[str | None, list[Row]] = {name: [] for name in item.nodes}
        for row in rows:
            if row.node in found:
                found[row.node].append(row)
            elif row.values[key] and row.node not in self.series[item.name]:
                row.remark = _ELSEWHERE
        return list(found.values())


def _texts(nodes: Mapping[int, str], rows: list[Row], key: str, is_shared: bool) -> dict[int, str]:
    """Take each node's text from its own row, or else from the item's row for all nodes.

    If the text `is_shared`, that of any other node will do too.
    """
    texts = {row.node: row.values[key] for row in reversed(rows) if key in row.values}
    usual = texts.get(None) or (next(iter(texts.values()), None) if is_shared else None)
    return {node: text for node, at in nodes.items() if (text := texts.get(at, usual))}
