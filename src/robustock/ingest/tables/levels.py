"""This reads the levels by which a planner orders today: a min and a max, or periods of cover."""

from dataclasses import replace
from pathlib import Path

from robustock.ingest.columns import Role
from robustock.ingest.durations import only_unit, periods_in, time_unit
from robustock.ingest.tables.quantities import PACK_SIZE, holds_quantities, read_quantities
from robustock.ingest.tables.reader import TableReader
from robustock.ingest.tables.rows import Known, Row, Rows
from robustock.ingest.tables.settings import LevelTable
from robustock.ingest.tables.stock import STOCK_UNIT
from robustock.ingest.units import PACKS
from robustock.ingest.vocabulary import spellings

_LEVEL = f"stock inventory current quantity piece unit point {PACKS} measure"
_MIN = Role(
    "reorder_point",
    "reorder points",
    ("reorder+point", "reorder+current", "reorder+stock", "rop", "order+point", "minimum"),
    holds_quantities,
    beside=f"{_LEVEL} reorder",
)
_MAX = Role(
    "order_up_to",
    "order-up-to levels",
    ("up+end", "maximum", "goal"),
    holds_quantities,
    beside=f"{_LEVEL} order reorder",
)
_COVER = Role(
    "cover",
    "covers",
    ("cover+goal", "cover", *(f"{unit}+stock" for unit in ("days", "weeks", "months"))),
    lambda columns, column: columns.mostly(column, r"[-.,]?\d.*"),
    beside="days weeks months working period stock goal",
)


def read_levels(folder: Path, file: LevelTable, known: Known) -> Rows:
    """Return the rows that give a level or a cover. A cover is in periods, and is not rounded."""
    with TableReader.reading(folder, file, known, spellings("minimum maximum cover")) as reader:
        reader.reserve(_MIN, _MAX, _COVER, STOCK_UNIT, PACK_SIZE)
        if reader.table.cells.is_empty():
            return reader.done([])
        levels = {role.key: column for role in (_MIN, _MAX) if (column := reader.keyed(role))}
        cover = reader.keyed(_COVER)
        if not cover and _MAX.key not in levels:
            # A reorder quantity is no level, so it must not be offered as the answer.
            reader.columns.ask_for(replace(_MAX, unless="quantity lot"), ", or cover")
        reader.take_labels()
        rows = reader.rows()
        reader.empty_blanks(filter(None, [*levels.values(), cover]))
        if levels:
            units = read_quantities(reader, rows, levels, STOCK_UNIT)
            for index, row in enumerate(rows):
                row.values["units"] = {key: own[index] for key, own in units.items()}
        if cover:
            _read_covers(reader, rows, cover)
        return reader.done([row for row in rows if row.fault or row.values.keys() - {"units"}])


def _read_covers(reader: TableReader, rows: list[Row], column: str) -> None:
    period, units = reader.known.calendar.period, reader.strip_units(column, only_unit)
    reader.numbers(rows, {"cover": column})
    for row, cell in zip(rows, units, strict=True):
        if "cover" not in row.values or not (unit := time_unit(cell or column)):
            continue
        if period == "period":
            row.fault = f"'{column}' counts {unit}, but the periods of the sales have no dates"
        else:
            row.values["cover"] = periods_in(row.values["cover"], unit, period)
