"""The table of what is ordered and not yet there."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from robustock.arrays import Array
from robustock.catalogue.order_status import OPEN, RECEIVED, YET, skip_closed
from robustock.catalogue.schema import OrderTable
from robustock.catalogue.table_reader import CANCELLED, NO_QUANTITY, Rows, TableReader
from robustock.errors import InputError
from robustock.ingest.history import vocabulary
from robustock.ingest.history.date_order import read_dates
from robustock.ingest.tabular.cells import Table, first
from robustock.ingest.tabular.words import listing, mentions, word_set, words

_ORDERED = ({"order"}, {"ordered"})
_NO_RECEIPT = vocabulary.DATE[0] | vocabulary.MONEY | word_set("on at value")
_ENDED = CANCELLED | word_set("closed complete completed deleted deletion rejected blocked")
_ARRIVES = (
    word_set(
        "arrives arrival eta due delivery expected promised confirmed liefertermin lieferdatum"
    ),
    word_set("date datum period week"),
)
_NO_ARRIVAL = word_set("order ordered po created posting document placed qty quantity status")
_MOST_PERIODS_AHEAD = 20_000  # a larger number is a date


def read_on_order(
    folder: Path,
    file: OrderTable,
    items: Collection[str],
    nodes: Collection[str],
    ahead: Sequence[date | int],
) -> Rows:
    """`arrives` becomes the period, with 1 for the coming one and 0 for one that is over."""
    reader = TableReader(folder, file, _ARRIVES[0])
    skip_closed(reader)
    if not (rows := reader.rows(items, nodes)):
        return reader.done(rows, [])
    # "Delivery no" is no time, but "Week no" is.
    codes = [c for c in reader.unused() if vocabulary.is_code(c) and not mentions(c, _ARRIVES[1])]
    when = reader.required("arrival dates", "arrives", _ARRIVES, _NO_ARRIVAL, codes)
    columns = _quantities(reader, file)
    _name_doubtful_rows(reader, columns["quantity"])
    notes = reader.numbers(rows, columns)
    periods = _periods(reader.table, when, file, ahead, notes)
    for row, period, cell in zip(rows, periods, reader.table.cells[when], strict=True):
        if row.values.get("quantity", -1) < 0:
            row.fault = row.fault or f"column '{columns['quantity']}' needs a quantity from 0 up"
            continue
        quantity = max(row.values["quantity"] - row.values.get("received", 0), 0)
        if np.isnan(period) and quantity:
            row.fault = f"'{cell[:60]}' in column '{when}' is neither a date nor a period from 1 up"
        row.values = {"quantity": quantity, "arrives": int(np.nan_to_num(period, nan=1))}
    return reader.done(rows, notes)


def _quantities(reader: TableReader, file: OrderTable) -> dict[str, str]:
    """The column of quantities, and perhaps one of what has come of them."""
    tiers, unless = (OPEN, *vocabulary.QUANTITY, word_set("onorder")), NO_QUANTITY | RECEIVED
    if file.received:
        reader.used.append(named := reader.table.column(file.received))
        return {
            "quantity": reader.quantity("quantities", tiers[1:], unless | OPEN),
            "received": named,
        }
    to_come = [
        column
        for column in reader.unused()
        if mentions(column, RECEIVED) and mentions(column, YET)
        if not vocabulary.has(column, NO_QUANTITY, _NO_RECEIPT)
    ]
    if len(to_come) == 1 and not file.quantity:
        reader.used += to_come
        return {"quantity": to_come[0]}
    column = reader.quantity("quantities", tiers, unless)
    if vocabulary.has(column, OPEN) or column in to_come:
        return {"quantity": column}
    # A column that the plan names may be what is left, unless it is plainly what was ordered.
    is_gross = not file.quantity or set(words(column)) - vocabulary.QUANTITY[0] in _ORDERED
    if is_gross and (received := reader.column("received", (RECEIVED,), _NO_RECEIPT | YET)):
        return {"quantity": column, "received": received}
    if others := reader.filled(RECEIVED | {"balance"}):
        reader.warn(_counted_whole(column, others))
    return {"quantity": column}


def _name_doubtful_rows(reader: TableReader, quantity: str) -> None:
    if flags := [c for c in reader.filled(_ENDED) if c not in reader.status_columns()]:
        reader.warn(_counted_whole(quantity, flags))
    table = reader.table
    repeats = table.cells.select(~pl.struct(pl.all()).is_first_distinct()).to_series()
    if repeats.any():
        reader.warn(f"{table.line(first(repeats))} repeats an earlier row, and counts again")


def _counted_whole(quantity: str, others: list[str]) -> str:
    return (
        f"all of '{quantity}' counts as coming, whatever {listing(others)} may say; "
        "export only what is still to come"
    )


def _periods(
    table: Table, column: str, file: OrderTable, ahead: Sequence[date | int], notes: list[str]
) -> Array:
    """NaN where a cell says none."""
    cells, coming, is_weeks = table.cells[column], ahead[0], mentions(column, vocabulary.WEEK)
    numbers = cells.str.strip_suffix(".0").cast(pl.Int64, strict=False).cast(float).to_numpy()
    periods = np.where(numbers < _MOST_PERIODS_AHEAD, numbers.clip(min=0), np.nan)
    if isinstance(coming, int):
        if (periods >= coming).any():
            notes.append(f"Arrivals from {coming} on are periods as the sales number them.")
            return np.where(periods >= coming / 2, (periods - coming + 1).clip(min=0), periods)
        return periods
    is_daily = ahead[1] == coming + timedelta(days=1)
    if mentions(column, ["days"]) and not is_daily and not np.isnan(periods).all():
        raise InputError(
            f"{table.source}: '{column}' counts days, but the periods are longer; write dates"
        )
    if is_weeks and not file.arrives and not np.isnan(periods).all():
        raise InputError(
            f"{table.source}: '{column}' may hold weeks of the year, or count from the coming "
            "period; write dates or weeks as 2025-W14, or call the column arrives if 1 is the "
            "coming period"
        )
    is_date = np.isnan(periods) & cells.str.contains(r"\d\d").to_numpy()
    own, questions = table.keep(pl.Series(is_date)), list[InputError]()
    # If not one cell is a date, each row says so.
    with suppress(InputError):
        if is_date.any():
            dates = read_dates(
                own.cells[column],
                file.date_order,
                is_weeks,
                np.zeros(is_date.sum(), bool),
                lambda row, cause: own.error_at(row, column, cause),
                questions.append,
            )
            found = np.searchsorted(np.array(ahead, "M8[D]"), dates.days, side="right")
            periods[is_date] = np.where(np.isnat(dates.days), np.nan, found)
            notes += dates.notes
    if questions:
        raise questions[0]
    return periods
