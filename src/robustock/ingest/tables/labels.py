"""This module chooses the columns of items and of nodes in a plan's table.

The names that the sales know decide.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

from robustock.ingest.columns import ITEMS, LIKELY_ITEMS, PLACES
from robustock.ingest.tabular.words import listing
from robustock.ingest.vocabulary import says

if TYPE_CHECKING:
    from robustock.ingest.tables.reader import TableReader

ITEM = replace(ITEMS, names=("item", "barcode"))
NODE = replace(PLACES, what="nodes", unless=f"{PLACES.unless} source supplier")


def item_column(reader: "TableReader") -> str | None:
    columns, items = reader.columns, reader.known.items
    found = columns.label(ITEM, items) or columns.label(LIKELY_ITEMS)
    if not found and len(items.names) > 1:
        columns.ask_for(ITEM)
    return found


def node_column(reader: "TableReader", is_needed: bool) -> str | None:
    """Find where the goods are, or are going. If `is_needed`, unknown names are asked about."""
    columns, nodes = reader.columns, reader.known.nodes
    holding = [c for c in columns.naming(NODE, nodes) if not says(c, "source supplier")]
    if holding := [column for column in holding if says(column, "destination")] or holding:
        return columns.one(holding, NODE, " to the one where the goods are, or are going")
    if not (named := columns.best(NODE)):
        return None
    cells, items = reader.table.cells, reader.taken[ITEM.what]
    count = cells[named[0]].n_unique()
    # Each place stocks most items, whereas an item lies on one shelf or a few.
    on_shelves = count > 1 and cells[[*items, named[0]]].n_unique() < 2 * (
        cells[items].n_unique() if items else 1
    )
    if len(nodes.names) <= 1 and on_shelves and says(named[0], "location"):
        reader.findings.notes.append(f"'{named[0]}' names no node, so it is taken for shelves.")
        return None
    if is_needed and (nodes.names or count > 1):
        expected = f"none of {listing(nodes.names)}" if nodes.names else "places, unlike the sales"
        reader.findings.ask(
            f"the column '{named[0]}' names {expected}; set place to the column of nodes, or to "
            "none if all rows are for the only one, and pick out rows with where",
            place=["none"],
        )
    return named[0]
