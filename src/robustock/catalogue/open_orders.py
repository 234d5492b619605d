"""The table of what is ordered and not yet there."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from robustock.arrays import Array
from robustock.catalogue.schema import OrderTable
from robustock.catalogue.table_reader import CANCELLED, NO_QUANTITY, Rows, TableReader
from robustock.errors import InputError
from robustock.files.tabular.cells import Table
from robustock.files.tabular.words import listing, mentions, word_set
from robustock.history import vocabulary
from robustock.history.date_order import read_dates

_OPEN = word_set("open outstanding remaining offen")
_RECEIVED = word_set("received delivered geliefert")
_CLOSED = _RECEIVED | CANCELLED | word_set("closed complete completed erledigt")
_STILL_OPEN = word_set("not partly partially partial part teilweise")
_COMING = _OPEN | word_set(
    "ordered placed sent issued released approved confirmed acknowledged accepted pending "
    "processing progress picked packed shipped dispatched transit backorder backordered "
    "late delayed overdue partial bestellt unterwegs"
)
_UNSURE = word_set("not approval draft hold")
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
    reader = TableReader(folder, file, _ARRIVES[0], items)
    statuses = reader.skip_by_status(
        lambda cell: mentions(cell, _CLOSED) and not mentions(cell, _STILL_OPEN),
        "of orders that are cancelled or complete",
    )
    if not (rows := reader.rows(nodes)):
        return reader.done(rows, [])
    when = reader.required("arrival dates", "arrives", _ARRIVES, _NO_ARRIVAL)
    tiers = _OPEN, *vocabulary.QUANTITY, word_set("onorder")
    columns = {
        "quantity": reader.required("quantities", "quantity", tiers, NO_QUANTITY | _RECEIVED)
    }
    is_net = file.quantity or vocabulary.has(columns["quantity"], _OPEN)
    if not is_net and (
        received := reader.column("received", (_RECEIVED,), vocabulary.DATE[0] | {"on", "at"})
    ):
        columns["received"] = received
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
    found = reader.done(rows, notes)
    if unsure := [status for status in statuses if not _is_coming(status)]:
        found.warnings.append(
            f"{found.source}: orders with the status {listing(unsure)} count as coming; "
            "remove those that will not"
        )
    return found


def _is_coming(status: str) -> bool:
    """For the status of a row that was kept, so one such as "received" is "partly received"."""
    is_sure = mentions(status, _COMING) and not mentions(status, _UNSURE)
    return is_sure or mentions(status, _RECEIVED)


def _periods(
    table: Table, column: str, file: OrderTable, ahead: Sequence[date | int], notes: list[str]
) -> Array:
    """NaN where a cell says none."""
    cells, first, is_weeks = table.cells[column], ahead[0], mentions(column, vocabulary.WEEK)
    numbers = cells.str.strip_suffix(".0").cast(pl.Int64, strict=False).cast(float).to_numpy()
    periods = np.where(numbers < _MOST_PERIODS_AHEAD, numbers.clip(min=0), np.nan)
    if isinstance(first, int):
        if (periods >= first).any():
            notes.append(f"Arrivals from {first} on are periods as the sales number them.")
            return np.where(periods >= first / 2, (periods - first + 1).clip(min=0), periods)
        return periods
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
