"""This reads the table of past orders, each with the days on which it was placed and received."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import polars as pl

from robustock.arrays import Array
from robustock.errors import InputError
from robustock.ingest.columns import Columns, Role, holds_dates, holds_labels, holds_text
from robustock.ingest.durations import in_periods
from robustock.ingest.flags import is_blank
from robustock.ingest.headings import is_code
from robustock.ingest.history.date_order import read_dates
from robustock.ingest.tables import labels
from robustock.ingest.tables.order_status import STATUS
from robustock.ingest.tables.quantities import NO_QUANTITY, holds_quantities
from robustock.ingest.tables.reader import TableReader
from robustock.ingest.tables.rows import Known, Row, Rows
from robustock.ingest.tables.settings import ReceiptTable
from robustock.ingest.tabular.words import counted, tidy
from robustock.ingest.units import is_unit
from robustock.ingest.vocabulary import CODE, MONEY, TIME, says, spellings

# Systems write zeros, or the first or last day that they know, where there is no date yet.
_NO_DATE = re.compile(r"^[0 ./:-]+$|\b(0001|1753|1899|1900|1970|9999)(\d{4})?\b")
_RECEIVED = "received receipt actual"
_NO_RECEIPT = "planned lead_time invoice order ordered expiry"
_COMPACT_DATE = r"20\d\d[01]\d[0-3]\d|0+"


def _holds_dates(columns: Columns, column: str) -> bool:
    """Spreadsheets and some systems write dates as numbers, which their heading tells."""
    is_dated = says(column, TIME) and not is_code(column) and bool(columns.sample(column))
    return holds_dates(columns, column) or is_dated or _holds_compact_dates(columns, column)


def _holds_compact_dates(columns: Columns, column: str) -> bool:
    is_filled = bool(set(columns.sample(column)) - {"0"})
    return is_filled and not is_code(column) and columns.mostly(column, _COMPACT_DATE)


def _holds_periods(columns: Columns, column: str) -> bool:
    is_number = columns.kind(column) == "number" and not is_code(column)
    return is_number and not says(column, f"quantity piece {MONEY}")


_NO_SUPPLIER = f"item order type status group category invoice {TIME} {MONEY}"
_SUPPLIER = Role("supplier", "suppliers", ("supplier",), holds_labels, _NO_SUPPLIER)
_KIND = Role("kind", "kinds of rows", ("type movement",), holds_text, beside="record order row")
_NUMBER = Role(
    "order",
    "order numbers",
    ("order created",),
    lambda columns, column: not holds_dates(columns, column),
    beside=f"{CODE} purchase",
)
_QUANTITY = Role(
    "quantity",
    "quantities",
    ("received receipt", "quantity piece"),
    holds_quantities,
    f"{NO_QUANTITY} {TIME} open cancelled",
)


def _times(is_dated: bool) -> tuple[Role, Role]:
    fits = _holds_dates if is_dated else _holds_periods
    placed = ("ordered order", "purchase", "created")
    received = ("received", "receipt", "actual", "arrival")
    other = "planned lead_time invoice"
    return (
        Role("ordered", "order dates", placed, fits, f"received arrival actual {other}"),
        Role("received", "receipt dates", received, fits, other),
    )


def read_receipts(folder: Path, file: ReceiptTable, known: Known) -> Rows:
    """A row that can be used has `periods`, its lead time. One that cannot has a `remark`.

    A row that is not yet received has neither, but `waiting`: the periods since its order.
    """
    ordered, received = _times(not isinstance(known.coming, int))
    with TableReader.reading(folder, file, known, spellings("ordered received")) as reader:
        reader.reserve(ordered, received, _SUPPLIER, _NUMBER, _QUANTITY, STATUS)
        for column in (*reader.every(STATUS), *reader.every(_KIND)):
            reader.skip(column, _is_void, "of returns or cancelled orders")
        if reader.table.cells.is_empty():
            return reader.done([])
        times = reader.required(ordered), reader.required(received)
        _doubt_delivery_date(reader, received, times[1])
        # A table may have a supplier's code and its name, and the plan either.
        suppliers = reader.every(_SUPPLIER)
        _take_labels(reader, bool(suppliers))
        number, quantity, rows = reader.column(_NUMBER), reader.column(_QUANTITY), reader.rows()
        if quantity:
            reader.strip_units(quantity, is_unit)
            reader.numbers(rows, {"quantity": quantity})
        names = [list(map(tidy, reader.cells(column))) for column in suppliers]
        orders = zip(rows, reader.cells(number), *_days(reader, *times), strict=True)
        for index, (row, order, placed, came) in enumerate(orders):
            own = tuple(column[index] for column in names if column[index])
            row.values |= {"suppliers": own, "order": (order, placed)}
            row.remark, row.fault = _settle(reader, row, index, times, (placed, came)), None
        if returns := sum("is_return" in row.values for row in rows):
            reader.findings.notes.append(
                f"Skipped {counted(returns, 'row')} of returns or with a quantity of 0."
            )
        return reader.done(rows)


def _doubt_delivery_date(reader: TableReader, role: Role, column: str) -> None:
    """A delivery date is often the promised one, so ask if another column may be the receipt."""
    if reader.given(role.key) or not says(column, "arrival") or says(column, _RECEIVED):
        return
    others = [each for each in reader.columns.holding("date") if not says(each, _NO_RECEIPT)]
    reader.columns.one([column, *others], role)


def _is_void(status: str) -> bool:
    return says(status, "cancelled rejected refund") and not says(status, "partly")


def _take_labels(reader: TableReader, has_suppliers: bool) -> None:
    columns = reader.columns
    has_items = columns.naming(labels.ITEM, reader.known.items) or columns.best(labels.ITEM)
    if has_items or reader.given(labels.ITEM.key) or not has_suppliers:
        reader.take_labels()
    else:
        reader.take_nodes()


def _days(reader: TableReader, *columns: str) -> Array:
    """Return the number of each day or period, by column and row. NaN is none.

    The columns are read as one, so that either can tell whether the day or the month is first.
    """
    table = reader.table
    cells = pl.concat([table.cells[column].alias("") for column in columns])
    numbers = np.full(len(cells), np.nan)
    if isinstance(reader.known.coming, int):
        numbers = cells.cast(float, strict=False).to_numpy()
        return np.where(np.isfinite(numbers), numbers, np.nan).reshape(len(columns), -1)

    def blame(index: int, cause: str) -> InputError:
        column, row = divmod(index, len(table.lines))
        return table.error_at(row, columns[column], cause)

    # If not one cell is a date, each row says so.
    with suppress(InputError):
        order, nowhere = reader.file.date_order, np.zeros(len(cells), bool)
        dates = read_dates(cells, order, False, nowhere, blame, reader.findings.ask)
        numbers = np.where(np.isnat(dates.days), np.nan, dates.days.astype(float))
        reader.findings.notes += dates.notes
    return numbers.reshape(len(columns), -1)


def _settle(
    reader: TableReader, row: Row, index: int, columns: tuple[str, str], days: tuple[float, float]
) -> str | None:
    """Enter the row's lead time, or return why it has none."""
    known, (placed, came), period = reader.known, days, reader.known.calendar.period
    today, latest = (
        (known.coming, known.coming)
        if isinstance(known.coming, int)
        else (
            np.datetime64(known.coming).astype(int),
            known.calendar.after(np.array([known.coming], "M8[D]")).astype(int)[0] - 1,
        )
    )

    def periods(time: float) -> int:
        return int(np.ceil(time)) if period == "period" else in_periods(time, "days", period)

    cells = [reader.table.cells[column][index] for column in columns]
    is_open = is_blank(cells[1]) or (period != "period" and bool(_NO_DATE.search(cells[1])))
    if (quantity := row.values.get("quantity", 1)) < 0 or not (quantity or is_open):
        row.values["is_return"] = True
        return None
    for column, cell, day in list(zip(columns, cells, days, strict=True))[: 2 - is_open]:
        if np.isnan(day):
            return f"'{cell[:60]}' in column '{column}' is no date"
    if is_open:
        row.values["waiting"] = periods(today - placed)
    elif came < placed:
        return f"it was received on {cells[1]}, before its order on {cells[0]}"
    elif came > latest:
        return f"its receipt on {cells[1]} lies after the coming period"
    elif row.fault:
        return row.fault
    else:
        row.values["periods"] = periods(came - placed)
        row.values["is_same_day"] = came == placed and period != "period"
    return None
