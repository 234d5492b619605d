"""This module reads the bill of materials: a row for each product and component, with the pieces
that it takes.
"""

import math
from dataclasses import replace
from pathlib import Path

from robustock.ingest.columns import Columns, Role, holds_labels
from robustock.ingest.names import Names
from robustock.ingest.tables.quantities import PACK_SIZE, holds_quantities, read_quantities
from robustock.ingest.tables.reader import TableReader
from robustock.ingest.tables.rows import Known, Row, Rows
from robustock.ingest.tables.settings import ComponentTable
from robustock.ingest.tabular.words import tidy
from robustock.ingest.units import UNIT
from robustock.ingest.vocabulary import CODE, COUNTED, MONEY, PLACE, TIME, says, spellings

_NO_NAME = f"{COUNTED} {MONEY} {PLACE} {TIME} unit uom type status group category supplier"
_PRODUCT = Role("item_column", "items", ("parent", "item"), holds_labels, f"{_NO_NAME} component")
_COMPONENT = Role(
    "component", "components", ("component", "item"), holds_labels, f"{_NO_NAME} parent"
)
_NO_COUNT = f"{MONEY} {TIME} stock lead_time transfer pack_size measurement"
_YIELD = Role(
    "yields",
    "products made",
    ("yield", "parent+quantity"),
    holds_quantities,
    f"{_NO_COUNT} per component",
)
_PIECES = Role(
    "quantity",
    "pieces",
    ("component+quantity", "quantity piece usage", "per amount number"),
    holds_quantities,
    _NO_COUNT,
)
_UNIT = replace(UNIT, names=("component+uom", "component+unit", *UNIT.names))


def read_components(folder: Path, file: ComponentTable, known: Known) -> Rows:
    """The `item` of a row is the product, and its `quantity` is for one piece of that."""
    with TableReader.reading(folder, file, known, spellings("parent component")) as reader:
        reader.reserve(_COMPONENT, _YIELD, _PIECES, _UNIT, PACK_SIZE)
        if reader.table.cells.is_empty():
            return reader.done([])
        _names(reader, _PRODUCT, known.items)
        reader.take_nodes()
        component = _names(reader, _COMPONENT, Names(()))
        # Under a name such as `Yield %`, a column is a share and no count.
        is_share = any("%" in column for column in reader.columns.best(_YIELD))
        yields = None if is_share and not file.yields else reader.column(_YIELD)
        pieces, rows = reader.required(_PIECES), reader.rows()
        read_quantities(reader, rows, {"quantity": pieces}, _UNIT)
        reader.numbers(rows, {"yields": yields} if yields else {})
        if _fill_in_products(rows):
            reader.findings.notes.append("A row without a product belongs to the one above it.")
        else:
            reader.doubt_repeats(rows)
        for row, name in zip(rows, reader.cells(component), strict=True):
            row.values["component"] = tidy(name)
            _settle(row, pieces, yields)
        return reader.done([row for row in rows if row.values["component"] or row.fault])


def _names(reader: TableReader, role: Role, known: Names) -> str:
    """Take the column whose heading fits best. Among equals, known names and then codes win."""
    if reader.given(role.key):
        return reader.required(role)
    columns = reader.columns
    counts = {c: n for c, n in columns.naming(role, known).items() if not says(c, role.unless)}
    found = columns.best(role, list(counts)) or list(counts) or _fitting(columns, role)
    found = [c for c in found if counts.get(c, 0) == max(counts.get(c, 0) for c in found)]
    if not found:
        columns.ask_for(role)
    return reader.take(role.what, columns.one(found, role)) or reader.table.header[0]


def _fitting(columns: Columns, role: Role) -> list[str]:
    """A code and a description often stand side by side, and other tables have the code."""
    named = columns.fitting(role)
    named = [c for c in named if says(c, role.names[0])] or named
    named = [c for c in named if not says(c, "name remark")] or named
    return columns.best(role, [c for c in named if says(c, CODE)] or named)


def _fill_in_products(rows: list[Row]) -> bool:
    """Many exports name a product only in its first row. Return whether this one does."""
    blank = [index for index, row in enumerate(rows) if index and not row.item]
    for row, above in ((rows[index], rows[index - 1]) for index in blank):
        row.item, row.node = above.item, row.node or above.node
        if "yields" in above.values:
            row.values.setdefault("yields", above.values["yields"])
    return bool(blank)


def _settle(row: Row, column: str, yields: str | None) -> None:
    pieces, made = row.values.get("quantity"), row.values.pop("yields", 1)
    if row.fault or (pieces is None and not row.values["component"]):
        return
    if not row.values["component"]:
        row.fault = "names no component"
    elif pieces is None or not 0 < pieces < math.inf:
        row.fault = f"column '{column}' needs a quantity above 0"
    elif not 0 < made < math.inf:
        row.fault = f"column '{yields}' needs a quantity above 0"
    else:
        row.values["quantity"] = pieces / made
