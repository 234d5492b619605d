"""The tables of stock and of items."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from robustock.catalogue.schema import ItemTable, PlaceSpec, StockTable
from robustock.catalogue.table_reader import NO_QUANTITY, REMARKS, Row, Rows, TableReader
from robustock.errors import Invalid
from robustock.ingest.history import vocabulary
from robustock.ingest.tabular.words import fold, listing, tidy, word_set, words

_STOCK = (
    word_set("stock onhand hand soh bestand lagerbestand existencias"),
    word_set("inventory available balance count"),
    *vocabulary.QUANTITY,
)
_NOT_ON_HAND = NO_QUANTITY | word_set("transit order ordered reserved allocated blocked cover date")
_HELD = word_set("reserved allocated committed blocked quarantine damaged expired status")
_FREE = word_set("available unrestricted free")


def read_stock(
    folder: Path, file: StockTable, items: Collection[str], nodes: Collection[str]
) -> Rows:
    """A row for each item and node, or a column for each node."""
    reader = TableReader(folder, file, _STOCK[0])
    known = set(map(fold, nodes))
    across = [column for column in reader.table.header if fold(column) in known]
    if file.quantity or file.place or len(across) < min(2, len(known)):
        across = []
    reader.used += across
    rows = reader.rows(items, nodes)
    if across:
        # The other columns of numbers may be places too, and must not vanish.
        others = [
            c
            for c in reader.unused()
            if not vocabulary.is_no_demand(c) and not vocabulary.is_sum(c)
        ]
        across += [c for c in others if reader.table.cells[c].str.contains(r"^[\d.,]*$").all()]
        reader.used += across
        notes = reader.numbers(rows, dict(zip(across, across, strict=True)))
        cells = [(row, node) for row in rows for node in across if row.fault or node in row.values]
        return reader.done(
            [
                Row(r.where, r.item, node, {"stock": r.values.get(node)}, r.fault)
                for r, node in cells
            ],
            notes,
        )
    column = reader.quantity("stock", _STOCK, _NOT_ON_HAND)
    is_free = file.quantity or vocabulary.has(column, _FREE)
    if not is_free and (held := reader.filled(_HELD)):
        reader.warn(
            f"all of '{column}' counts as for sale, whatever {listing(held)} may say; "
            "write {file: ..., quantity: COLUMN} for the stock that is"
        )
    notes = reader.numbers(rows, {"stock": column})
    for row in rows:
        if "stock" not in row.values:
            row.fault = row.fault or f"the cell in column '{column}' is empty; write 0 for no stock"
    return reader.done(rows, notes)


def read_items(
    folder: Path, file: ItemTable, items: Collection[str], nodes: Collection[str]
) -> Rows:
    """An empty cell leaves a key as the plan file sets it."""
    reader = TableReader(folder, file, PlaceSpec.model_fields, items)
    spelled = {key.replace("_", ""): key for key in (*PlaceSpec.model_fields, "group")}
    columns = {
        spelled[name]: c for c in reader.table.header if (name := "".join(words(c))) in spelled
    }
    if "supplier" not in columns and (vendor := reader.table.find("vendor")):
        columns["supplier"] = vendor
    reader.used += columns.values()
    rows = reader.rows(items, nodes)
    for unused in (c for c in reader.unused() if not vocabulary.has(c, REMARKS)):
        reader.warn(f"the column '{unused}' is not used; {_hint(unused)}")
    for key in columns.keys() & {"supplier", "group"}:
        for row, cell in zip(rows, reader.table.cells[columns.pop(key)], strict=True):
            row.values |= {key: tidy(cell)} if tidy(cell) else {}
    is_percent = [False] * len(rows)
    if column := columns.get("fill_rate", ""):
        cells = reader.table.cells
        is_percent = cells[column].str.ends_with("%").to_list()
        bare = cells.with_columns(cells[column].str.strip_suffix("%").str.strip_chars())
        reader.table = replace(reader.table, cells=bare)
    notes = reader.numbers(rows, columns)
    for row, percent in zip(rows, is_percent, strict=True):
        if percent and "fill_rate" in row.values:
            row.values["fill_rate"] /= 100
    return reader.done(rows, notes)


def _hint(column: str) -> str:
    try:
        PlaceSpec.parse({"_".join(words(column)): 0})
    except Invalid as error:
        if "choose from" not in error.cause:
            return error.cause
    return "to count, it must be named as a key such as lead_time, with times in periods"
