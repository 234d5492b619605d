"""This module reads the cells of a sales export as days and quantities."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from robustock.arrays import Array, Mask
from robustock.errors import InputError
from robustock.ingest import flags
from robustock.ingest.findings import Findings
from robustock.ingest.history import movements, rows
from robustock.ingest.history.date_order import Dates
from robustock.ingest.history.layout import Layout, find_layout, flag_columns, selecting_columns
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.history.signs import as_demand
from robustock.ingest.history.sold_units import in_one_unit
from robustock.ingest.tabular.cells import Table, first
from robustock.ingest.tabular.numbers import Numbers, read_numbers
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import counted, listing, tidy
from robustock.ingest.units import Unit
from robustock.ingest.vocabulary import says

_MOST_BAD_DATES = 0.05  # beyond this share, the column is at fault and not single rows


@dataclass(frozen=True)
class Export:
    """The arrays have a row for each row of the table, and a column for each of quantities."""

    table: Table
    layout: Layout
    dates: Dates
    quantities: Array
    """Returns are negative, and a cell that holds no number is NaN."""
    filled: Mask
    """These cells say something, if only NA."""
    unobserved: Mask
    unreadable: Mask
    """These cells are bad. Selected rows have such cells only if the reading is lenient."""
    selected: Mask
    """These are the rows of the selected item, or all rows."""
    valid: Mask
    """These rows are not cancelled, blank or transfers."""
    units: dict[str | None, Unit]


def read_export(
    table: Table, settings: HistorySettings, findings: Findings, blank_is_na: bool, lenient: bool
) -> Export:
    table = rows.filtered(rows.with_order_details(table, settings), settings, findings)
    also_used = [*selecting_columns(table, settings), *flag_columns(table, settings.masks)]
    table, layout = find_layout(table, settings, findings, needs_items=not lenient)
    table = rows.without_totals(table.unmerged(layout.quantities), layout, settings)
    types = movements.movement_columns(table, layout, settings)
    table.check_calculated([layout.place, layout.item, *also_used, *types])
    findings.columns = layout.describe(table.header, also_used + types)
    findings.notes += [*findings.columns, *table.notes]

    selected = rows.of_item(table, layout.item, settings.item, findings)
    valid = ~_blank_rows(table, layout)
    if settings.cancelled == "skip":
        valid &= ~rows.cancelled(table, layout, selected & valid, findings)
    valid &= ~movements.transfers(table, types, selected & valid, findings)
    chosen = selected & valid
    if not chosen.any():
        raise InputError(f"{table.source}: every selected row is cancelled, a transfer or empty")
    numbers = _numbers(table, layout, settings, chosen, findings, lenient)
    values = np.where(valid[:, None], numbers.values, np.nan)
    quantities = as_demand(table, values, chosen, settings, findings)
    movements.doubt_other_types(table, types, quantities, findings)
    quantities, units = in_one_unit(table, layout, quantities, valid, findings)
    try:
        dates = layout.timing.read(table, settings, chosen, findings.ask)
    except InputError:
        if not lenient:
            raise
        dates = layout.timing.read(table, settings, np.zeros_like(chosen), findings.ask)
        if layout.timing.date is None or np.isnat(dates.days).mean() > _MOST_BAD_DATES:
            raise
    findings.notes += [*dates.notes, *numbers.notes]
    if layout.timing.numbered and layout.timing.date:
        _check_new_year(table, layout, dates, settings, findings)

    empty = np.isnan(numbers.values) & ~numbers.not_available & ~numbers.unreadable
    if np.isnan(numbers.values[chosen]).all():
        raise InputError(f"{table.source}: column {listing(layout.quantities)} is empty")
    if blank_is_na:
        empty &= ~valid[:, None]
    unobserved = np.isnan(numbers.values) & (~empty | (settings.missing == "unobserved"))
    marked, unreadable = _marked_rows(table, settings, chosen)
    return Export(
        table,
        layout,
        replace(dates, days=np.broadcast_to(dates.days, values.shape)),
        quantities,
        ~empty,
        unobserved | marked[:, None],
        numbers.unreadable | unreadable[:, None] | np.isnat(dates.days),
        selected,
        valid,
        units,
    )


def _blank_rows(table: Table, layout: Layout) -> Mask:
    """Mark the rows that lack a quantity and also a date, place or item, as a payment does."""
    labels = [column for column in (layout.timing.date, layout.place, layout.item) if column]
    if not labels or not layout.quantities:
        return np.zeros(table.cells.height, bool)
    unnamed = pl.any_horizontal(pl.col(labels) == "")
    blank = table.cells.select(unnamed & pl.all_horizontal(pl.col(layout.quantities) == ""))
    return blank.to_series().to_numpy()


def _numbers(
    table: Table,
    layout: Layout,
    settings: HistorySettings,
    chosen: Mask,
    findings: Findings,
    lenient: bool,
) -> Numbers:
    if not layout.quantities:
        nowhere = np.zeros((table.cells.height, 1), bool)
        return Numbers(np.ones(nowhere.shape), nowhere, nowhere, [])
    return read_numbers(
        table,
        layout.quantities,
        settings.decimal,
        allow_na=True,
        required=chosen,
        ask=findings.ask,
        forgiving=lenient,
    )


def _check_new_year(
    table: Table, layout: Layout, dates: Dates, settings: HistorySettings, findings: Findings
) -> None:
    """Months numbered 11, 12, 1, 2 are not in the order of their numbers."""
    column = layout.timing.date or ""
    numbers = pl.Series(dates.days[:, 0]).cast(pl.Int32)
    labels = [label for label in (layout.place, layout.item) if label]
    shifted = pl.col(column).shift().over(labels) if labels else pl.col(column).shift()
    before = table.cells.with_columns(numbers.alias(column)).select(shifted).to_series()
    for unit, last in (("quarter", [4]), ("month", [12]), ("week", [52, 53])):
        again = before.is_in(last) & (numbers == 1)
        if says(column, unit) and again.any() and not (numbers > max(last)).any():
            what = (
                f"'{column}' starts again at 1 ({table.line(first(again))}), and no year is given"
            )
            if settings.date:
                findings.warnings.append(f"{what}; equal numbers count as one period.")
            else:
                findings.ask(
                    f"{what}; add a column Year, or set {setting('date')} if it is one year"
                )


def _marked_rows(table: Table, settings: HistorySettings, chosen: Mask) -> tuple[Mask, Mask]:
    """Return the rows that are marked as out of stock or excluded, and the unclear ones."""
    marked, unreadable = np.zeros((2, table.cells.height), bool)
    for key, name in settings.stock.items():
        if column := table.find(name):
            out, bad = flags.read_stock_cells(table, [column], key, chosen[:, None])
            marked |= out[:, 0]
            unreadable |= bad[:, 0]
    for column in flag_columns(table, settings.exclude or []):
        marked |= flags.flagged(table.cells[column])
    return marked, unreadable


def note_empty_cells(export: Export, within: Mask, settings: HistorySettings) -> list[str]:
    """`within` marks the cells that are part of the history."""
    empty = ~export.filled & within & (export.selected & export.valid)[:, None]
    if not empty.any() or settings.missing == "unobserved":
        return []
    row, column = map(int, np.argwhere(empty)[0])
    return [
        f"Counted {counted(int(empty.sum()), 'empty cell')} as no sales (first at "
        f"{export.table.line(row)}, column '{export.layout.quantities[column]}'); "
        f"{setting('missing')} changes that."
    ]


def bad_cells(export: Export) -> dict[str | None, str]:
    """Return the first bad cell of each item."""
    table, layout, found = export.table, export.layout, dict[str | None, str]()
    for row, column in np.argwhere(
        export.unreadable & (export.selected & export.valid)[:, None]
    ).tolist():
        item = tidy(table.cells[layout.item][row]) if layout.item else None
        if item not in found:
            is_date = layout.timing.date and np.isnat(export.dates.days[row, column])
            name = layout.timing.date if is_date else layout.quantities[column]
            found[item] = str(
                table.error_at(row, name or "", f"is not a {'date' if is_date else 'number'}")
            )
    return found
