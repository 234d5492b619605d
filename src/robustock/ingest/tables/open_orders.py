"""This module reads the table of what is ordered and not yet there."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from robustock.arrays import Array
from robustock.errors import InputError
from robustock.files.text import figure
from robustock.ingest.columns import Columns, Role, holds_dates
from robustock.ingest.headings import is_code
from robustock.ingest.history.date_order import read_dates
from robustock.ingest.tables import order_status
from robustock.ingest.tables.quantities import (
    NO_QUANTITY,
    PACK_SIZE,
    holds_quantities,
    read_quantities,
)
from robustock.ingest.tables.reader import TableReader
from robustock.ingest.tables.rows import Known, Row, Rows
from robustock.ingest.tables.settings import OrderTable
from robustock.ingest.tabular.header import kind
from robustock.ingest.tabular.words import listing
from robustock.ingest.units import PACKS, UNIT
from robustock.ingest.vocabulary import CODE, COUNTED, MONEY, TIME, says, says_only, spellings

_MOST_PERIODS_AHEAD = 20_000  # a larger number is a date
_STILL_OPEN = "open balance not yet"  # such a quantity is without what has come
_TOO_MANY_OVERDUE = 3  # for chance, if no order is on time


def _holds_times(columns: Columns, column: str) -> bool:
    """Dates are times, and so are whole numbers under a name such as `Arrives` or `Week no`."""
    cells = columns.sample(column)
    counts = says_only(column, f"arrival {TIME} days {CODE}") and (
        says(column, TIME) or not is_code(column)
    )
    times = [
        kind(cell) == "date" or (counts and cell.removesuffix(".0").isdigit()) for cell in cells
    ]
    return 2 * sum(times) >= len(cells) > 0


_NO_ARRIVAL = f"order ordered created {COUNTED} {MONEY} status expiry snapshot lead_time"
_ARRIVES = Role("arrives", "arrival dates", ("arrival", "receipt", TIME), _holds_times, _NO_ARRIVAL)
_PLACED = Role("placed", "order dates", ("order ordered created",), holds_dates)
_NOT_ORDERED = f"{NO_QUANTITY} received cancelled stock record"
_GROSS = ("quantity", "ordered", "on_order", f"piece {PACKS}")
_ORDERED = Role(
    "quantity",
    "quantities",
    _GROSS,
    holds_quantities,
    f"{_NOT_ORDERED} open balance",
    harmless="order purchase created row item total unit measure number",
)
_OPEN = Role(
    "quantity",
    "quantities",
    ("open", "not+received", "yet+received"),
    holds_quantities,
    f"{NO_QUANTITY} amount",
)
_BALANCE = replace(_OPEN, names=("balance",))
_NO_RECEIPT = f"{NO_QUANTITY} amount not yet"
_RECEIVED = Role("received", "receipts", ("received",), holds_quantities, _NO_RECEIPT)
_CANCELLED = Role("cancelled", "cancellations", ("cancelled",), holds_quantities, _NO_RECEIPT)
_UNIT = replace(
    UNIT, names=("order+uom", "order+unit", "purchase+uom", "purchase+unit", *UNIT.names)
)


def read_on_order(folder: Path, file: OrderTable, known: Known) -> Rows:
    """`arrives` becomes the period: 1 for the coming one, and 0 or less for one that is over."""
    with TableReader.reading(folder, file, known, spellings("arrival")) as reader:
        reader.reserve(_ORDERED, _RECEIVED, _ARRIVES, _UNIT, PACK_SIZE, order_status.STATUS)
        _repeat_first_lines(reader)
        statuses = order_status.skip_ended(reader)
        if reader.table.cells.is_empty():
            return reader.done([])
        reader.take_labels()
        has_arrivals = reader.given("arrives") or reader.columns.fitting(_ARRIVES)
        placed = None if has_arrivals else reader.column(_PLACED)
        when, columns = placed or reader.required(_ARRIVES), _quantities(reader)
        if "received" not in columns and not says(columns["quantity"], _STILL_OPEN):
            order_status.skip_marked(reader, order_status.IS_RECEIVED)
        rows = reader.rows()
        reader.doubt_repeats(rows)
        order_status.doubt_unclear(reader, rows, statuses)
        order_status.doubt_other_kinds(reader, rows)
        read_quantities(reader, rows, columns, _UNIT)
        _doubt_other_quantities(reader, rows, columns)
        for row, period, cell in zip(rows, _periods(reader, when), reader.cells(when), strict=True):
            _settle(row, columns["quantity"], period)
            row.values["is_order_date"] = bool(placed)
            if np.isnan(period) and row.values["quantity"]:
                row.fault = (
                    f"'{cell[:60]}' in column '{when}' is neither a date nor a period from 1 up"
                )
        return reader.done(rows, None if placed else _all_overdue(rows))


def _repeat_first_lines(reader: TableReader) -> None:
    """Some systems print an order's number, date and status on its first line only."""
    cells = reader.table.cells
    numbers = (c for c in cells.columns if says_only(c, f"order purchase record created {CODE}"))
    for is_later in (cells[column] == "" for column in numbers if says(column, "order created")):
        if not is_later.any() or is_later[0]:
            continue
        shared = [c for c in cells.columns if ((cells[c] == "") == is_later).all()]
        if any(map(_ARRIVES.rank, shared)):
            filled = cells.with_columns(cells[c].replace("", None).forward_fill() for c in shared)
            note = f"The later lines of an order take {listing(shared)} from its first."
            reader.table = replace(reader.table, cells=filled).noting(note)
            return


def _doubt_other_quantities(reader: TableReader, rows: list[Row], taken: dict[str, str]) -> None:
    """A smaller quantity under a name that is not understood may be what has come, or is left."""
    if reader.given("received") or says(taken["quantity"], _STILL_OPEN):
        return
    unless = f"{_NOT_ORDERED} amount committed open not yet sold coming available {PACKS}"
    role = Role("received", "", ("quantity",), holds_quantities, unless)
    for column in reader.columns.fitting(role):
        others = reader.table.cells[column].str.replace(r"[.,]0+$", "").cast(float, strict=False)
        pairs = list(zip(rows, others.fill_null(0), strict=True))
        # Of some order, nothing has come yet. A column without such a row holds something else.
        if not any(other in (0, row.values.get("quantity")) for row, other in pairs):
            continue
        for row, other in pairs:
            ordered, received = (row.values.get(key, 0) for key in ("quantity", "received"))
            if 0 < other < ordered and other not in (received, ordered - received):
                row.doubted(
                    f"has {figure(ordered)} under '{taken['quantity']}', but {figure(other)} under "
                    f"'{column}'. Set received to that column if those have come, quantity if "
                    "they are still to come, or else received to none"
                )


def _all_overdue(rows: list[Row]) -> str | None:
    periods = [row.values["arrives"] for row in rows if row.values["quantity"]]
    if len(periods) < _TOO_MANY_OVERDUE or max(periods) >= 1:
        return None
    return (
        f"all {len(periods):,} open orders are overdue. Either this export is older than the "
        "sales, or the sales have rows in the future; see when they end"
    )


def _settle(row: Row, column: str, period: float) -> None:
    if (ordered := row.values.get("quantity", -1)) < 0:
        row.fault = row.fault or f"column '{column}' needs a quantity from 0 up"
    quantity = max(ordered - row.values.get("received", 0) - row.values.get("cancelled", 0), 0)
    arrives = int(np.nan_to_num(period, nan=1))
    row.values = {"quantity": quantity, "arrives": arrives}
    if not says(column, _STILL_OPEN):
        row.values["ordered"] = ordered
    row.doubt = row.doubt if quantity else None


def _quantities(reader: TableReader) -> dict[str, str]:
    """Find the column of quantities, and perhaps those of what has come or was cancelled."""
    columns, is_named = reader.columns, bool(reader.given("quantity"))
    if is_named or any(set(columns.sample(each)) - {"0", "1"} for each in columns.best(_ORDERED)):
        # Beside such quantities, 0 and 1 under `Open` say no and yes.
        order_status.skip_unless_open(reader)
    if not is_named and not reader.given("received"):
        for role in (_OPEN, _BALANCE):
            if (found := columns.best(role)) and _is_rest(reader, found[0]):
                return {"quantity": reader.required(role)}
    column = reader.required(_ORDERED)
    # A column that the plan names may be what is left, unless it is plainly what was ordered.
    is_gross = says(column, "order ordered") and says_only(column, "order ordered quantity")
    if is_named and not is_gross and not reader.given("received"):
        others = [each for each in columns.fitting(_RECEIVED) if set(columns.sample(each)) != {"0"}]
        if others and not says(column, _STILL_OPEN):
            reader.findings.warnings.append(
                f"all of '{column}' counts as coming, whatever {listing(others)} may say; "
                "set received to the column to subtract, or to none"
            )
        return {"quantity": column}
    parts = {role.key: reader.column(role) for role in (_RECEIVED, _CANCELLED)}
    return {"quantity": column} | {key: name for key, name in parts.items() if name}


def _is_rest(reader: TableReader, column: str) -> bool:
    """A balance may be money. What is left never exceeds what was ordered, nor splits a piece."""
    numbers = reader.table.cells.select(pl.all().cast(float, strict=False))
    rest, ordered = numbers[column], numbers[reader.columns.best(_ORDERED)]
    return says(column, f"quantity piece {PACKS}") or all(
        ((rest <= each) & ((rest % 1 == 0) | (each % 1 > 0).any())).all() for each in ordered
    )


def _periods(reader: TableReader, column: str) -> Array:
    """Return the period of each cell, or NaN where it says none."""
    table, known, is_weeks = reader.table, reader.known, says(column, "week")
    cells, coming, ask = table.cells[column], known.coming, reader.findings.ask
    numbers = cells.str.strip_suffix(".0").cast(pl.Int64, strict=False).cast(float).to_numpy()
    periods = np.where(numbers < _MOST_PERIODS_AHEAD, numbers.clip(min=0), np.nan)
    if isinstance(coming, int):
        if (periods >= coming).any():
            note = f"Arrivals from {coming} on are periods as the sales number them."
            reader.findings.notes.append(note)
            return np.where(periods >= coming / 2, periods - coming + 1, periods)
        return periods
    if says(column, "days") and known.calendar.period != "day" and not is_weeks:
        days = np.datetime64(coming) + np.nan_to_num(periods).astype(int)
        periods = np.where(np.isnan(periods), np.nan, known.periods(days))
        is_dated = ~np.isnan(periods)
    elif (is_dated := ~np.isnan(periods)).any() and is_weeks and not reader.given("arrives"):
        ask(
            f"'{column}' may hold weeks of the year, or count from the coming period; write "
            "dates or weeks as 2025-W14, or set arrives to it if 1 is the coming period",
            arrives=[column],
        )
    is_date = ~is_dated & cells.str.contains(r"\d\d").to_numpy()
    own = table.keep(pl.Series(is_date))
    # If not one cell is a date, each row says so.
    with suppress(InputError):
        if is_date.any():
            dates = read_dates(
                own.cells[column],
                reader.file.date_order,
                is_weeks,
                np.zeros(is_date.sum(), bool),
                lambda row, cause: own.error_at(row, column, cause),
                ask,
            )
            periods[is_date] = known.periods(dates.days)
            reader.findings.notes += dates.notes
    return periods
