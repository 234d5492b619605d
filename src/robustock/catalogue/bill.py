"""This finds which items a bill of materials links, and in which order they can be put together."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from robustock.catalogue.matching import ByItem
from robustock.catalogue.tables import Tables
from robustock.chain.file import natural_order
from robustock.errors import unknown
from robustock.ingest.names import Names
from robustock.ingest.tables.rows import Row


def find_parts(tables: Tables, selling: Collection[str], successors: Mapping[str, str]) -> set[str]:
    """Return the items that go into those which sell, at any depth.

    Each row gets the names that the other tables give. One with an unknown part gets a fault.
    """
    if "components" not in tables:
        return set()
    table, names = tables["components"], Names(selling)
    for key in ("stock", "items", "on_order"):
        names.add(row.item for row in (tables[key].rows if key in tables else ()) if row.item)
    listed = set(names.names)
    names.add(row.item for row in table.rows if row.item)
    by_product = defaultdict[str, list[Row]](list)
    for row in table.rows:
        by_product[names.find(row.item or "") or ""].append(row)
    for old, new in successors.items():
        # A successor without rows of its own is made like its predecessor.
        if rows := by_product.pop(names.find(old) or old, None):
            by_product.setdefault(names.find(new) or new, rows)
    table.rows = [row for rows in by_product.values() for row in rows]

    parts, pending = set[str](), list(selling)
    for product in pending:
        for row in by_product.pop(product, ()):
            given = row.values["component"]
            part = names.find(given) or given
            part = names.find(successors.get(part, part)) or part
            row.item, row.values["component"] = product, part
            if part in listed or part in by_product or part in parts:
                parts.add(part)
                pending.append(part)
            elif not row.fault:
                hint = unknown("component", given, sorted(listed - {product}))
                row.fault = f"no other table has its component, not even with a stock of 0: {hint}"
    return parts


def products_first(items: Iterable[str], bill: ByItem) -> list[str]:
    """Sort the items so that each part follows all its products. Rows in a cycle get a fault."""
    users: dict[str, list[str]] = {name: [] for name in sorted(items, key=natural_order)}
    for product, rows in bill.items():
        for row in rows:
            users.get(row.values["component"], []).append(product)
    while True:
        try:
            return list(TopologicalSorter(users).static_order())
        except CycleError as error:
            cycle = error.args[1]
        for product, part in pairwise(cycle):
            users[part] = [each for each in users[part] if each != product]
            for row in (row for row in bill[product] if row.values["component"] == part):
                row.fault = f"the components form a cycle: {' → '.join(cycle)}"
