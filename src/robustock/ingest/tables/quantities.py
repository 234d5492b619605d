"""This reads the quantities of stock and open orders, with the units that they are counted in."""

import re
from collections.abc import Mapping

from robustock.ingest.columns import Columns, Role
from robustock.ingest.headings import is_code
from robustock.ingest.tables.reader import TableReader
from robustock.ingest.tables.rows import Row
from robustock.ingest.tabular.header import kind
from robustock.ingest.units import (
    AS_SOLD,
    PACKS,
    Unit,
    is_unit,
    read_unit,
    split_unit,
    unit_of_heading,
)
from robustock.ingest.vocabulary import MONEY, means, says, says_only

NO_QUANTITY = (
    f"{MONEY} minimum maximum target average forecast days weeks months date lead_time "
    "group category type status pack_size per uom measurement"
)


def holds_quantities(columns: Columns, column: str) -> bool:
    """At least half of the cells are numbers, perhaps with a unit."""
    cells = columns.sample(column)
    parts = map(split_unit, cells)
    numbers = sum(
        kind(number) == "number" and (not unit or is_unit(unit)) for number, unit in parts
    )
    is_money = says(columns.table.units.get(column, ""), f"{MONEY} amount")
    return 2 * numbers >= len(cells) > 0 and not is_code(column) and not is_money


PACK_SIZE = Role(
    "pack_size",
    "pieces in a pack",
    ("pack_size", "quantity+per+pack", "piece+per+pack", "per+uom"),
    holds_quantities,
    f"{MONEY} weight",
)


def _holding_units(columns: Columns) -> list[str]:
    """Cells such as `each` and `case of 12` are units under any name, as is `12x1` under `Pack`."""

    def is_plain_unit(cell: str) -> bool:
        return says_only(re.sub(r"\d+", " ", cell), f"piece unit {PACKS}")

    def is_plural(name: str) -> bool:
        """The numbers under `Boxes` count them, and do not say what one holds."""
        return any(means(name[:-letters], "pack") for letters in (1, 2))

    packed = [c for c in columns.free if says_only(c, "pack") and columns.sample(c)]
    packed = [column for column in packed if not is_plural(column)]
    texts = [c for c in columns.holding("text") if columns.sample(c)]
    return [c for c in texts if columns.mostly(c, is_plain_unit) or means(c, "unit")] + packed


def read_quantities(
    reader: TableReader, rows: list[Row], columns: Mapping[str, str], unit_role: Role
) -> dict[str, list[Unit | None]]:
    """Enter the columns under their keys, and return their units. A row's `unit` is the first's."""
    unit_column, size_column = reader.column(unit_role), reader.column(PACK_SIZE)
    reader.table = reader.table.unmerged(columns.values())
    if not unit_column and not reader.given(unit_role.key):
        unit_column = reader.take(unit_role.what, *_holding_units(reader.columns)[:1])
    in_cells = [reader.strip_units(column, is_unit) for column in columns.values()]
    measures = reader.strip_units(size_column, is_unit) if size_column else [""] * len(rows)
    reader.numbers(rows, {**columns, "pack_size": size_column} if size_column else columns)
    sizes = [row.values.pop("pack_size", None) for row in rows]
    cells, found = list(reader.cells(unit_column)), {}
    units = {text: read_unit(text) for text in set(cells).union(*in_cells)}
    for (key, column), suffixes in zip(columns.items(), in_cells, strict=True):
        heading, pairs = unit_of_heading(column), list(zip(suffixes, cells, strict=True))
        chosen = {pair: units[pair[0]] or _unit(heading, units[pair[1]]) for pair in set(pairs)}
        is_off = reader.is_off(unit_role.key)
        found[key] = [AS_SOLD if is_off else chosen[pair] for pair in pairs]
    first = next(iter(found.values()))
    for row, unit, size, of in zip(rows, first, sizes, measures, strict=True):
        row.unit = unit
        if size and unit != AS_SOLD:
            row.pack_size = pieces_in_pack(size, of or size_column or "", unit)
    return found


def _unit(heading: Unit | None, beside: Unit | None) -> Unit | None:
    """Under `Cases`, the column of units may still say what a case holds."""
    named = beside if not heading or heading.is_same(beside) else None
    return named if named and named.pieces else heading or named


def pieces_in_pack(size: float | None, written: str, unit: Unit | None) -> float | None:
    """A pack size of `330 ml` is the content of one piece, unless the item is counted in ml."""
    is_content = says(written, "measure") and (unit is None or unit.kind == "piece")
    return size if size and size > 0 and not is_content else None
