"""This module reads the table of stock.

What counts is the stock that is free to sell, less what is owed.
"""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from robustock.arrays import Array
from robustock.files.text import figure
from robustock.ingest import headings
from robustock.ingest.columns import Columns, Role, holds_dates, holds_text
from robustock.ingest.flags import flagged, is_blank, is_flag
from robustock.ingest.history.periods import Calendar
from robustock.ingest.tables.quantities import (
    NO_QUANTITY,
    PACK_SIZE,
    holds_quantities,
    read_quantities,
)
from robustock.ingest.tables.reader import TableReader
from robustock.ingest.tables.rows import Known, Row, Rows
from robustock.ingest.tables.settings import StockTable
from robustock.ingest.tabular.words import counted
from robustock.ingest.units import PACKS, UNIT
from robustock.ingest.vocabulary import says, spellings

_PARTS = "committed backordered blocked on_order coming order ordered sold sales"
_NOT_ON_HAND = f"{NO_QUANTITY} {_PARTS} not out_of_stock supplier"
_NO_DAY = np.datetime64("1970-01-01")  # systems write this or an earlier day for no expiry
_UNDATED = np.datetime64("NaT", "D")


def _holds_days(columns: Columns, column: str) -> bool:
    """A spreadsheet's cell that has lost its format shows a day as a number, such as 46387."""
    return holds_dates(columns, column) or columns.mostly(column, r"[4-7]\d{4}(\.0)?")


def _counts_pieces(columns: Columns, column: str) -> bool:
    """A column of 0 and 1 beside the stock says whether there is any."""
    return holds_quantities(columns, column) and not set(columns.sample(column)) <= {"0", "1"}


def _marks_lots(columns: Columns, column: str) -> bool:
    """Unless the rows are lots, a 1 under `Damaged` is one piece."""
    has_lots = any(says(each, "lot") for each in columns.table.header)
    return is_flag(columns, column) and (has_lots or columns.kind(column) != "number")


def _part(key: str, what: str, names: str, unless: str = "") -> Role:
    return Role(
        key, what, tuple(names.split()), holds_quantities, f"{NO_QUANTITY} amount not {unless}"
    )


_NAMES = ("stock", "inventory available balance", "quantity", f"piece {PACKS}")
_HARMLESS = "current total overall qualifier unit measure in_stock end warehouse place item number"
_STOCK = Role("quantity", "stock", _NAMES, holds_quantities, _NOT_ON_HAND, harmless=_HARMLESS)
# These may be money, or of a day long past, so they count only if there is nothing else.
_PLAIN_STOCK = replace(_STOCK, unless=f"{_NOT_ON_HAND} amount opening")
_AVAILABLE = Role("available", "free stock", ("available",), _counts_pieces, _PLAIN_STOCK.unless)
_COMMITTED = _part("committed", "committed stock", "committed sales+order")
_BACKORDERED = _part("backordered", "backorders", "backordered", "supplier purchase")
_BLOCKED = _part("blocked", "blocked stock", "blocked")
_INCOMING = _part("incoming", "open orders", "on_order", "sales")
_BLOCKING = Role("blocked", "blocked lots", ("blocked",), _marks_lots)
_STATUS = Role(
    "status", "statuses", ("status state type",), holds_text, beside="stock inventory lot"
)
_EXPIRY = Role("expiry", "expiry dates", ("expiry",), _holds_days)
_COUNTED = "date day week period snapshot stock inventory balance"
_DATE = Role("date", "the day of the count", ("snapshot", "date day"), holds_dates, beside=_COUNTED)
STOCK_UNIT = replace(UNIT, unless=f"{UNIT.unless} purchase order supplier")


def read_stock(folder: Path, file: StockTable, known: Known) -> Rows:
    """Read a row for each item and node, or a column for each node."""
    with TableReader.reading(folder, file, known, spellings("stock")) as reader:
        reader.reserve(
            _STOCK, _COMMITTED, _BACKORDERED, _STATUS, _EXPIRY, _DATE, STOCK_UNIT, PACK_SIZE
        )
        if reader.table.cells.is_empty():
            return reader.done([])
        across = [column for column in reader.columns.free if known.nodes.find(column)]
        if file.quantity or file.place or len(across) < min(2, len(known.nodes.names)):
            across = []
        reader.take("stock", *across)
        reader.take_labels(needs_nodes=not across)
        rows, day = reader.rows(), reader.column(_DATE)
        reader.doubt_repeats(rows)
        _doubt_several_counts(reader, rows, day)
        if across:
            rows = _unstacked(reader, rows, across)
        else:
            _read_free_stock(reader, rows)
        return reader.done(rows, _out_of_step(reader, day) if day else None)


def _unstacked(reader: TableReader, rows: list[Row], nodes: list[str]) -> list[Row]:
    # The other columns of numbers may be places too, and must not vanish.
    others = [
        column
        for column in reader.columns.holding("number")
        if not headings.is_no_demand(column) and not headings.is_sum(column)
    ]
    reader.take("stock", *others)
    reader.numbers(rows, {node: node for node in nodes + others})
    return [
        replace(row, node=node, values={"stock": row.values.get(node)})
        for row in rows
        for node in nodes + others
        if row.fault or node in row.values
    ]


def _read_free_stock(reader: TableReader, rows: list[Row]) -> None:
    role = _PLAIN_STOCK if reader.columns.fitting(_PLAIN_STOCK) else _STOCK
    rivals = [] if reader.given("quantity") else reader.columns.best(role)
    on_hand = reader.required(role)
    if rivals[1:] and not any(says(column, "available") for column in rivals):
        # The answer names a column, from which nothing is subtracted unless that is named too.
        for column in reader.columns.fitting(_COMMITTED)[:1]:
            reader.findings.ask(f"'{column}' is to be subtracted from it", committed=[column])
    # A column that the plan names is what is for sale, as is one that says so.
    is_free = bool(reader.given("quantity")) or says(on_hand, "available")
    flags = [] if is_free else reader.every(_BLOCKING)
    roles = [_BACKORDERED, _INCOMING, *([] if is_free else [_BLOCKED, _AVAILABLE])]
    roles += [_COMMITTED] if reader.given("committed") or not is_free else []
    parts = {role.key: reader.every(role) for role in roles}
    columns = {f"{key} {each}": each for key, own in parts.items() for each in own}
    read_quantities(reader, rows, {"stock": on_hand} | columns, STOCK_UNIT)
    causes = _not_for_sale(reader, flags, is_free)
    for row, cause, last in zip(rows, causes, _last_sales(reader, causes), strict=True):
        if "stock" not in row.values:
            row.fault = (
                row.fault or f"the cell in column '{on_hand}' is empty; write 0 for no stock"
            )
            continue
        found = {
            key: [row.values[name] for each in own if (name := f"{key} {each}") in row.values]
            for key, own in parts.items()
        }
        stock, available = row.values["stock"], found.pop("available", [])
        if cause and stock > 0:
            row.remark, stock = f"{figure(stock)} in stock do not count, since {cause}", 0
        # Some systems print what leaves the stock as a negative number.
        sums = defaultdict(float, {key: sum(map(abs, own)) for key, own in found.items()})
        row.values = {
            "stock": min([free_stock(stock, sums), *available]),
            "backordered": sums["backordered"],
            "incoming": sums["incoming"],
        } | ({} if np.isnan(last) else {"last_sale": int(last)})
    if any(says(column, "lot bin") for column in reader.table.header) or reader.taken[_EXPIRY.what]:
        for row in rows:
            row.values["is_lot"] = True


def free_stock(on_hand: float, parts: dict[str, float]) -> float:
    """Some systems count backorders as committed, or in a negative stock. They count once."""
    usable = max(on_hand - parts["blocked"], 0)
    promised = min(parts["committed"], usable) + parts["backordered"]
    return usable - max(parts["committed"], promised, -on_hand)


def _not_for_sale(reader: TableReader, flags: list[str], is_free: bool) -> list[str | None]:
    """Return, by row, why none of its stock can be sold."""
    causes: list[str | None] = [None] * len(reader.table.lines)
    for column in flags:
        for row in np.flatnonzero(flagged(reader.table.cells[column])):
            causes[row] = f"'{column}' marks them"
    for column in reader.every(_STATUS) if reader.given("status") or not is_free else ():
        for index, cell in enumerate(reader.table.cells[column]):
            if says(cell, "blocked committed") and not says(cell, "not partly"):
                causes[index] = f"their '{column}' is '{cell[:60]}'"
    return causes


def _last_sales(reader: TableReader, causes: list[str | None]) -> Array:
    """Return by row the last period in which its lot can be sold, from 0, or NaN without a date.

    That is the last whole period up to its date, or the coming one. An expired lot gets a cause.
    """
    known, undated = reader.known, np.full(len(causes), np.nan)
    if isinstance(known.coming, int) or not (expiry := reader.column(_EXPIRY)):
        return undated
    cells, readings = reader.table.cells[expiry], reader.readings(expiry)
    ends = [
        np.where(dates.days > _NO_DAY, Calendar(dates.period).after(dates.days), _UNDATED)
        for dates in readings
    ]
    unread = np.flatnonzero(np.isnat(readings[0].days)).tolist() if readings else []
    if unread := [row for row in unread if not is_blank(cells[row]) and cells[row].strip("0-./")]:
        reader.findings.warnings.append(
            f"'{expiry}' has no date in {counted(len(unread), 'row')} (first: "
            f"'{cells[unread[0]][:40]}', {reader.table.line(unread[0])}), which count as fresh"
        )
    expired = [each <= np.datetime64(known.coming) for each in ends]
    lasts = [(known.periods(each) - 2).clip(min=0) for each in ends]
    unclear = f"the dates in '{expiry}' may have the day or the month first"
    if any((each != expired[0]).any() for each in expired):
        reader.findings.ask(f"{unclear}; set date_order", date_order=["dmy", "mdy"])
    elif not all(np.array_equal(each, lasts[0], equal_nan=True) for each in lasts):
        reader.findings.warnings.append(f"{unclear}, so the later day counts; set date_order")
    for row in np.flatnonzero(expired[0]) if expired else ():
        causes[row] = f"they expired on {cells[int(row)]}"
    return np.fmax.reduce([undated, *lasts])


def _doubt_several_counts(reader: TableReader, rows: list[Row], column: str | None) -> None:
    """Lots are added up, but the counts of several days must not be."""
    if not column or any(says(each, "lot bin expiry") for each in reader.table.header):
        return
    days: dict[tuple[str | None, str | None], str] = {}
    for row, day in zip(rows, reader.table.cells[column], strict=True):
        if (first := days.setdefault((row.item, row.node), day)) != day:
            row.doubted(
                f"counts the stock of {day}, and is added to that of {first}; "
                f"keep one day with where: {{{column}: DAY}}"
            )


def _out_of_step(reader: TableReader, column: str) -> str | None:
    """The count belongs to the last period of the sales, or to the one after it."""
    known, latest = reader.known, {}
    for dates in [] if isinstance(known.coming, int) else reader.readings(column):
        day = np.nanmax(dates.days, keepdims=True)
        # A count that is dated by its week or month may be of any day in it.
        first, last = known.periods(np.append(day, Calendar(dates.period).after(day) - 1))
        latest[0 if first <= 1 and last >= 0 else int(first - 1 if first > 1 else last)] = day[0]
    if not latest or 0 in latest:
        return None
    off = min(latest, key=abs)
    older = "the sales are older than the stock" if off > 0 else "the stock is older than the sales"
    is_short = off > 0 and known.calendar.period == "day"
    other = ", or list the days between under `closed` if no place was open" * is_short
    return (
        f"'{column}' dates the stock {latest[off]}, but the sales end before the "
        f"{known.calendar.period} from {known.coming}, so {older}. Export both anew{other}"
    )
