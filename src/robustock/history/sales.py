"""The rows of a table as sales: a day, a place and a quantity each."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from robustock.arrays import Array, Indices
from robustock.errors import InputError, unknown
from robustock.files.tabular import words
from robustock.files.tabular.cells import Table, first
from robustock.files.tabular.numbers import read_numbers
from robustock.files.tabular.settings import setting
from robustock.files.tabular.words import counted, fold, listing, mentions, tidy
from robustock.history.date_order import Dates, Days, read_dates
from robustock.history.layout import Layout
from robustock.history.settings import HistorySettings

ONE_SERIES = "demand"


@dataclass(frozen=True)
class SalesRows:
    """`days` and `places` broadcast against `quantities`."""

    quantities: Array
    days: Days
    places: Indices
    names: list[str]
    calendar: Dates
    """The dates of all items: they show what time the export covers."""
    notes: list[str]


def read_sales(table: Table, layout: Layout, settings: HistorySettings) -> SalesRows:
    table = _without_totals(table, layout, settings)
    if table.cells.is_empty():
        raise InputError(f"{table.source}: has no rows but totals")
    calendar = _dates(table, layout, settings)
    chosen, table = _choose_item(table, layout.item, settings.item)
    numbers = read_numbers(table, layout.quantities, settings.decimal)
    notes = [*table.notes, *calendar.notes, *numbers.notes]

    empty = np.isnan(numbers.values)
    if empty.all():
        raise InputError(f"{table.source}: column {listing(layout.quantities)} is empty")
    if empty.any():
        row, column = np.argwhere(empty)[0]
        notes.append(
            f"Counted {counted(int(empty.sum()), 'empty cell')} as no sales "
            f"(first at {table.line(int(row))}, column '{layout.quantities[column]}')."
        )
    if layout.shape == "wide" and fold(settings.place or "") != "none":
        names, places = layout.quantities, np.arange(len(layout.quantities))[None, :]
    elif layout.place is None:
        names, places = [ONE_SERIES], np.zeros((1, 1), np.int64)
    else:
        names, places = _places(table, layout.place, notes)
    days = calendar.days[None, :] if layout.date is None else calendar.days[chosen][:, None]
    return SalesRows(np.nan_to_num(numbers.values), days, places, names, calendar, notes)


def _matching(cells: pl.Series, test: Callable[[str], bool]) -> pl.Series:
    return cells.is_in([value for value in cells.unique() if test(value)])


def _labelled(cells: pl.Series, test: Callable[[str], bool]) -> pl.Series:
    """Like `_matching`, but quick to pass over cells that have no word for a total in them."""
    suspects = cells.filter(cells.str.contains_any(list(words.TOTAL), ascii_case_insensitive=True))
    return cells.is_in([value for value in suspects.unique() if test(value)])


def _without_totals(table: Table, layout: Layout, settings: HistorySettings) -> Table:
    cells = table.cells
    totals = pl.repeat(False, cells.height, eager=True)
    for column in filter(None, (layout.place, layout.item)):
        totals |= _labelled(cells[column], words.is_total)
    key = layout.date or layout.place
    if key is not None:
        keyless = cells[key] == ""
        # Without a date of its own, a row needs only to mention a total, as 'March total' does.
        for column in table.header:
            if column == layout.date or keyless.any():
                mentioned = _labelled(cells[column], lambda value: mentions(value, words.TOTAL))
                totals |= mentioned if column == layout.date else mentioned & keyless
    table = table.skip(totals, "of totals")
    if key is not None and table.cells.height > 2 and table.cells[key][-1] == "":
        values = np.nan_to_num(read_numbers(table, layout.quantities, settings.decimal).values)
        if np.allclose(values[:-1].sum(axis=0), values[-1]):
            table = table.skip(table.lines == table.lines[-1], "that sums the rows above it")
    return table


def _dates(table: Table, layout: Layout, settings: HistorySettings) -> Dates:
    text = pl.Series(layout.quantities) if layout.date is None else table.cells[layout.date]

    def blame(index: int, cause: str) -> InputError:
        if layout.date is None:
            return InputError(f"{table.source}: the column name '{text[index]}' {cause}")
        return table.cell_error(layout.date, text[index], cause)

    weeks = mentions(layout.date or "", words.WEEK) or settings.row_period == "week"
    return read_dates(text, settings.date_order, weeks, blame)


def _choose_item(table: Table, column: str | None, item: str | None) -> tuple[Indices, Table]:
    """The indices of the rows that count, and a table of those rows."""
    everything = np.arange(table.cells.height)
    if column is None:
        return everything, table
    cells = table.cells[column]
    items = cells.unique(maintain_order=True)
    if item is None:
        if len(items) > 1:
            table = table.noting(
                f"Summed all {len(items):,} items ({listing(items, 3)}); "
                f"{setting('item')} selects one."
            )
        return everything, table
    rows = cells == item if item in items else _matching(cells, lambda v: fold(v) == fold(item))
    if not rows.any():
        raise InputError(
            f"{table.source}, column '{column}': {unknown('item', item, items[:5000])}"
        )
    note = f"Selected the item '{cells[first(rows)]}': {rows.sum():,} of {len(rows):,} rows."
    return everything[rows.to_numpy()], table.keep(rows).noting(note)


def _places(table: Table, column: str, notes: list[str]) -> tuple[list[str], Indices]:
    """The names in order of appearance, and each row's index among them."""
    cells = table.cells[column]
    known: dict[str, tuple[int, str]] = {}
    indices, respelled = {}, []
    for value in cells.unique(maintain_order=True):
        name = tidy(value)
        if not name or name == "#ERROR":
            raise table.cell_error(column, value, "names no place")
        indices[value], spelling = known.setdefault(name.casefold(), (len(known), name))
        if spelling != name:
            respelled.append(name)
    if respelled:
        notes.append(f"Merged places that differ only in letter case: {listing(respelled)}.")
    places = cells.replace_strict(indices, return_dtype=pl.Int64).to_numpy()
    return [name for _, name in known.values()], places[:, None]
