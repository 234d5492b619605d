"""This module reads the table of prices and promotions, past and planned."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from robustock.arrays import Array, Mask
from robustock.catalogue.drivers import Entries
from robustock.errors import InputError
from robustock.forecast.panel import PRICE, PROMOTED
from robustock.ingest.columns import Columns, Role, holds_text
from robustock.ingest.flags import flagged, is_blank, truth
from robustock.ingest.history.date_order import NUMBERED, Dates, Days, read_dates, read_numbered
from robustock.ingest.history.periods import DAY, Calendar
from robustock.ingest.tables.reader import TableReader
from robustock.ingest.tables.rows import Known, Row, Rows
from robustock.ingest.tables.settings import PromotionTable
from robustock.ingest.tabular.cells import matching
from robustock.ingest.tabular.header import kind
from robustock.ingest.tabular.numbers import read_numbers
from robustock.ingest.tabular.words import fold, listing
from robustock.ingest.vocabulary import CODE, COUNTED, NO, REMARK, TIME, VAGUE, YES, says, spellings

_PROMOTION = "promotion offer discount"
_MOVING = f"{_PROMOTION} advertising holiday type"
_UNITS = "%$€£¥ \u00a0"
_MOST_KINDS = 8  # a column with more texts holds the promotions' names
_NO_END = r"\b(9999|2999)\b"  # years in which no row ends
_DAYS_OF_A_PERIOD = 1.5  # dates in each, on average, from which the rows are days


def _holds_times(columns: Columns, column: str) -> bool:
    cells = columns.sample(column)
    return not cells or any(kind(c) == "date" or re.fullmatch(NUMBERED, c) for c in cells)


def _holds_prices(columns: Columns, column: str) -> bool:
    cells = columns.sample(column)
    return not cells or any(re.search(r"\d", cell) and kind(cell) != "date" for cell in cells)


_START = Role("start", "dates", ("start", "date", TIME), _holds_times, "end price")
_END = Role("end", "last days", ("end",), _holds_times, "price")
_PRICE = Role("price", "prices", ("price",), _holds_prices, "regular purchase cost")
_STATUS = Role("status", "statuses", ("status state",), holds_text)
_NO_DRIVER = f"{REMARK} {CODE} year {TIME} {COUNTED} {VAGUE}"
_DRIVERS = Role("drivers", "drivers", (_MOVING,), lambda *_: True, _NO_DRIVER)


def read_promotions(folder: Path, file: PromotionTable, known: Known) -> Rows:
    """Return a row for each item and node, with all their lines as its value `entries`."""
    with TableReader.reading(folder, file, known, spellings(f"start {_MOVING}")) as reader:
        reader.reserve(_START, _END, _PRICE)
        reader.take(_DRIVERS.what, *map(reader.table.column, file.drivers or ()))
        for column in reader.every(_STATUS):
            reader.skip(column, lambda cell: says(cell, "cancelled"), "of cancelled promotions")
        return reader.done(_read(reader, file.drivers is None) if len(reader.table.lines) else [])


def _read(reader: TableReader, finds_drivers: bool) -> list[Row]:
    start, end, price = reader.required(_START), reader.column(_END), reader.column(_PRICE)
    reader.take_labels()
    rows, warnings = reader.rows(), reader.findings.warnings
    first, after = _days(reader, rows, [start, end] if end else [start])

    drivers = dict[str, Array]()
    if price:
        drivers[PRICE] = _numbers(reader, rows, price, is_money=True)
        _blame(reader, rows, price, drivers[PRICE] <= 0, "is no price above 0")
    named = reader.every(_DRIVERS) if finds_drivers else reader.taken[_DRIVERS.what]
    for column in named:
        drivers |= _drivers(reader, rows, column)
    drivers[PROMOTED] = np.where(_says_none(reader, named, drivers), 0.0, 1.0)

    unused = [c for c in reader.columns.free if not says(c, f"{REMARK} {CODE}")]
    if unused and finds_drivers:
        warnings.append(
            f"not used: {listing(unused)}. Write {{file: ..., drivers: [COLUMN]}} "
            "with all columns besides the price that move demand and are known ahead, or with none"
        )
    if price and not end and says(start, "start"):
        warnings.append(
            f"has no column of ends, so each price holds for one {reader.known.calendar.period} "
            "at most. If it holds longer, add the last day in a column end"
        )
    return _by_series(rows, Entries(first, after, drivers))


def _says_none(reader: TableReader, columns: list[str], drivers: dict[str, Array]) -> Mask:
    """Tell by row whether it says no under a heading such as promotion, and has no driver."""
    denies = np.zeros(len(reader.table.lines), bool)
    for column in (each for each in columns if says(each, _PROMOTION)):
        cells = reader.table.cells[column].str.strip_chars(_UNITS)
        denies |= matching(cells, lambda cell: truth(cell) is False).to_numpy()
    return denies & ~np.nan_to_num(list(drivers.values())).any(axis=0)


def _blame(reader: TableReader, rows: list[Row], column: str, wrong: Mask, cause: str) -> None:
    for index in np.flatnonzero(wrong).tolist():
        cell = reader.table.cells[column][index][:60]
        rows[index].fault = rows[index].fault or f"'{cell}' in column '{column}' {cause}"


def _days(reader: TableReader, rows: list[Row], columns: list[str]) -> tuple[Days, Days]:
    """Return each row's first day, and the day after its last."""
    calendar, notes = reader.known.calendar, reader.findings.notes
    dates = _dates(reader, columns)
    notes += dates.notes
    days, own = dates.days.reshape(len(columns), -1).copy(), Calendar(dates.period)
    what = "the number of a period" if calendar.period == "period" else "a date like the others"
    _blame(reader, rows, columns[0], np.isnat(days[0]), f"is not {what}")
    if len(columns) > 1:
        is_open = reader.table.cells[columns[1]].str.contains(_NO_END).to_numpy()
        days[1, is_open & np.isnat(days[1])] = np.datetime64("2999-12-31")
        _blame(reader, rows, columns[1], np.isnat(days[1]), f"is not {what}; give the last day")
        _blame(reader, rows, columns[1], days[1] < days[0], "is before the start")
    days = np.where(np.isnat(days), np.datetime64(0, "D"), days)
    if len(columns) > 1 or dates.period != "day":
        return days[0], own.after(days[-1])
    periods = calendar.number(days[0])
    keys = [(row.item, row.node) for row in rows]
    in_days, in_periods = (
        len({*zip(keys, each.tolist(), strict=True)}) for each in (days[0], periods)
    )
    if in_days >= _DAYS_OF_A_PERIOD * in_periods:
        notes.append(f"A {calendar.period} has several dates, so a row holds for one day.")
        return days[0], days[0] + DAY
    notes.append(f"There is no column of ends, so a row holds for the {calendar.period} it is in.")
    return calendar.start(periods), calendar.start(periods + 1)


def _dates(reader: TableReader, columns: list[str]) -> Dates:
    """Read all columns together, so that each can settle the order of day and month."""
    table = reader.table
    text, count = table.stacked(columns), len(table.lines)
    optional = np.zeros(len(text), bool)

    def blame(cell: int, cause: str) -> InputError:
        return table.error_at(cell % count, columns[cell // count], cause)

    if reader.known.calendar.period == "period":
        return read_numbered(text, optional, blame)
    return read_dates(
        text, reader.file.date_order, says(columns[0], "week"), optional, blame, reader.findings.ask
    )


def _numbers(reader: TableReader, rows: list[Row], column: str, is_money: bool = False) -> Array:
    """An empty cell gives NaN. 20% is 0.2, and beside it 30 is 0.3."""
    cells = reader.table.cells
    bare = cells.with_columns(cells[column].str.strip_chars(_UNITS))
    table = replace(reader.table, cells=bare)
    found = read_numbers(
        table,
        [column],
        reader.file.decimal,
        allow_na=True,
        ask=reader.findings.ask,
        forgiving=True,
        money=[column] * is_money,
    )
    _blame(reader, rows, column, found.unreadable[:, 0], "is not a number")
    reader.findings.notes += [note for note in found.notes if note not in reader.findings.notes]
    values, is_percent = found.values[:, 0], cells[column].str.contains("%").to_numpy()
    return values / np.where(is_percent | (is_percent.any() & (np.abs(values) > 1)), 100, 1)


def _drivers(reader: TableReader, rows: list[Row], column: str) -> dict[str, Array]:
    """Numbers count by their size. Texts are kinds of promotion, each with its own effect."""
    cells, name = reader.table.cells[column], f"column {column}"
    filled = cells.filter(~matching(cells, is_blank))
    is_number = matching(filled, lambda cell: kind(cell.strip(_UNITS)) == "number")
    if 2 * is_number.sum() > len(filled):
        return {name: np.nan_to_num(_numbers(reader, rows, column))}
    folded = cells.replace_strict({cell: fold(cell) for cell in cells.unique()})
    kinds = sorted(set(folded.filter(pl.Series(flagged(cells)))) - YES - NO)
    found = {name: flagged(cells).astype(float)}
    if len(kinds) > _MOST_KINDS:
        reader.findings.notes.append(
            f"Column '{column}' has over {_MOST_KINDS} texts, so they all count as yes."
        )
    elif len(kinds) > 1:
        found |= {f"{name}: {each}": (folded == each).to_numpy() * 1.0 for each in kinds}
    return found


def _by_series(rows: list[Row], entries: Entries) -> list[Row]:
    """Merge the rows of each series. The result names its first bad line, or else its first."""
    numbers = defaultdict(list)
    for number, row in enumerate(rows):
        numbers[row.item, row.node or None].append(number)
    return [
        replace(
            next((rows[number] for number in own if rows[number].fault), rows[own[0]]),
            values={"entries": entries.only(own)},
        )
        for own in numbers.values()
    ]
