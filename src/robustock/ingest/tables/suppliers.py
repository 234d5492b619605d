"""This module reads the table of suppliers, with the terms that hold for a whole order."""

import re
from pathlib import Path

from robustock.errors import InputError
from robustock.ingest.columns import Columns, Role, holds_labels
from robustock.ingest.flags import is_blank
from robustock.ingest.tables.loads import KINDS, Measure, measure
from robustock.ingest.tables.reader import TableReader
from robustock.ingest.tables.rows import Known, Row, Rows
from robustock.ingest.tables.settings import SupplierTable
from robustock.ingest.tabular.words import listing, tidy
from robustock.ingest.units import PACKS
from robustock.ingest.vocabulary import CODE, MONEY, says, spellings
from robustock.ingest.weekdays import read_weekdays

_AMOUNTS = ("min_order_value", "max_load", "fixed_cost")


def _is_filled(columns: Columns, column: str) -> bool:
    """Any cell will do, so that a bad one is an error and is not passed over."""
    return bool(columns.sample(column))


def _term(key: str, *names: str, unless: str = "", beside: str | None = None) -> Role:
    return Role(key, key, names, _is_filled, unless, beside)


_NAME = Role("supplier", "suppliers", ("supplier name",), holds_labels, beside=f"{CODE} name")
_ROLES = (
    _term(
        "min_order_value",
        *(f"minimum+{what}" for what in ("amount", "money", "order", "purchase")),
        "minimum",
        "min_value",
        unless=f"quantity piece {PACKS} {KINDS} measure load cost fee available days",
    ),
    _term(
        "max_load",
        *(f"maximum+{what}" for what in f"load {KINDS} measure".split()),
        "load",
        unless=f"{MONEY} amount minimum type fee",
    ),
    _term(
        "fixed_cost",
        "fixed+cost",
        *(f"{of}+{cost}" for of in ("order", "ordering", "arrival") for cost in ("cost", "fee")),
        "freight",
        beside="fixed order ordering arrival freight cost fee money amount per supplier purchase",
    ),
    _term(
        "order_days",
        "ordering_days",
        *(f"{of}+{days}" for of in ("order", "ordering", "purchase") for days in ("days", "index")),
        beside="week order supplier purchase",
    ),
    _term("address", "address", unless="email"),
    _term("currency", "currency", beside=f"{CODE} supplier purchase"),
)


def read_suppliers(folder: Path, file: SupplierTable, known: Known) -> Rows:
    """Read a row for each supplier. The `items` that are known are the suppliers' names here.

    A row's `names` may be a code and a name. A bad cell stops the plan, since it bears on all the
    supplier's items.
    """
    roles = {role.key: role for role in (_NAME, *_ROLES)}
    with TableReader.reading(folder, file, known, [*roles, *spellings("supplier")]) as reader:
        reader.reserve_columns(*roles.values())
        if reader.table.cells.is_empty():
            return reader.done([])
        columns = {role.key: column for role in _ROLES if (column := reader.keyed(role))}
        names = reader.every(_NAME) or [
            reader.take(_NAME.what, reader.columns.label(_NAME, known.items))
            or reader.required(_NAME)
        ]
        rows = reader.rows()
        _read_amounts(reader, rows, {key: columns[key] for key in _AMOUNTS if key in columns})
        if "order_days" in columns:
            _read_days(reader, rows, columns["order_days"])
        for row, cells in zip(rows, reader.table.cells.iter_rows(named=True), strict=True):
            texts = {
                key: tidy(cells[columns[key]]) for key in ("address", "currency") if key in columns
            }
            row.values |= {key: text for key, text in texts.items() if not is_blank(text)}
            own = [name for column in names if (name := tidy(cells[column]))]
            if row.fault or (row.values and not own):
                raise InputError(f"{row.where}: {row.fault or 'names no supplier'}")
            row.values["names"] = own
        _name_unused(reader)
        return reader.done([row for row in rows if row.values["names"]])


def load_limit(suppliers: Rows) -> Measure | None:
    """Return what the suppliers' `max_load` is counted in, or None if none of them has one."""
    return next((row.values["measure"] for row in suppliers.rows if "max_load" in row.values), None)


def _read_amounts(reader: TableReader, rows: list[Row], columns: dict[str, str]) -> None:
    reader.empty_blanks(columns.values())
    loads = columns.get("max_load", "")
    units = (
        reader.strip_units(loads, lambda unit: measure(unit).kind) if loads else [""] * len(rows)
    )
    reader.numbers(rows, columns, money=[c for key, c in columns.items() if key != "max_load"])
    measures = [measure(unit or loads) for unit in units]
    first = next((each for each in measures if each.size), None) or max(
        measures, key=lambda each: bool(each.kind)
    )
    for row, own in zip(rows, measures, strict=True):
        for key in (key for key in columns if row.values.get(key, 0) < 0):
            row.fault = f"column '{columns[key]}' needs a number from 0 up"
        # Many systems write 0 for a limit that was never set.
        if row.values.get("max_load") == 0:
            if loads == "max_load":
                row.fault = "a max_load of 0 allows no order; leave the cell empty for no limit"
            del row.values["max_load"]
        if "max_load" in row.values:
            row.values["measure"] = first
            if own.kind and own != first:
                row.fault = f"column '{loads}' mixes units; give all loads in the same one"


def _read_days(reader: TableReader, rows: list[Row], column: str) -> None:
    cells = reader.table.cells[column]
    days = read_weekdays(cell for cell in cells if not is_blank(cell) and re.search(r"\w", cell))
    for row, cell in zip(rows, cells, strict=True):
        if own := days.get(cell):
            row.values |= {"order_days": own} if len(own) < 7 else {}
            if cell == "7":
                reader.findings.warnings.append(
                    f"the 7 under '{column}' is Sunday; for an order every 7 days, name its weekday"
                )
        elif cell in days:
            row.fault = (
                f"'{cell[:60]}' in column '{column}' names no days of the week; write them as "
                "Mon, Thu or Mon-Fri, or as numbers from 1 for Monday to 7"
            )


def _name_unused(reader: TableReader) -> None:
    """A term under a heading that is not understood would be lost without a word."""
    terms = f"minimum maximum min_order order cost fee freight days lead_time load {KINDS}"
    free = [c for c in reader.columns.free if reader.columns.sample(c)]
    numbers = [
        c
        for c in free
        if reader.columns.kind(c) == "number" and not says(c, f"{CODE} measure_or_name measurement")
    ]
    if unused := [c for c in free if says(c, terms) or c in numbers]:
        reader.findings.warnings.append(
            f"not used: {listing(unused)}. The table takes {', '.join(_AMOUNTS)} and order_days; "
            "if a column holds one of these, write {file: ..., columns: {KEY: COLUMN}}"
        )
