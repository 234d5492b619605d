"""This module finds which rows of an export count: no totals, no cancelled orders, and what the
user selects.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np
import polars as pl

from robustock.arrays import Mask
from robustock.errors import InputError, unknown
from robustock.ingest import headings
from robustock.ingest.findings import Findings
from robustock.ingest.history.layout import Layout, flag_columns, selecting_columns
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.tabular.cells import Table, first, matching, naming
from robustock.ingest.tabular.dates import looks_like_date
from robustock.ingest.tabular.numbers import read_numbers
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import counted, fold, listing
from robustock.ingest.vocabulary import (
    CODE,
    COUNTED,
    PLACE,
    YES,
    is_total,
    means,
    says,
    says_only,
    spellings,
)

_STATUS = "status state type"


def with_order_details(table: Table, settings: HistorySettings) -> Table:
    """Shops print an order's place and status on its first line only. Repeat them on the others."""
    named = [table.find(name) for name in (settings.place, settings.date) if name]
    named += [*selecting_columns(table, settings), *flag_columns(table, settings.masks)]
    shared = f"{_STATUS} {PLACE} cancelled date"
    cells = table.cells
    wanted = [c for c in table.header if (c in named or says(c, shared)) and "" in cells[c]]
    for key in filter(_names_orders, table.header if wanted else []):
        later = ~cells[key].is_first_distinct() & (cells[key] != "")
        if not later.any():
            continue
        first_only = [c for c in table.header if (cells[c].filter(later) == "").all()]
        # A column that is filled for most orders, and never on a later line, shows the habit.
        if any(2 * (cells[c] != "").sum() > (~later).sum() for c in first_only):
            copied = [c for c in wanted if c in first_only and (cells[c] != "").any()]
            filled = cells.with_columns(
                pl.when(later).then(pl.col(c).first().over(key)).otherwise(pl.col(c)).alias(c)
                for c in copied
            )
            note = f"The later lines of an order ('{key}') take {listing(copied)} from its first."
            return replace(table, cells=filled).noting(note) if copied else table
    return table


def _names_orders(column: str) -> bool:
    return says_only(column, f"order record {CODE} name sales") and not means(column, "sales")


class Selection(Protocol):
    @property
    def where(self) -> dict[str, list[str]] | None: ...

    @property
    def where_not(self) -> dict[str, list[str]] | None: ...


def filtered(
    table: Table, settings: Selection, findings: Findings, may_be_empty: bool = False
) -> Table:
    """Return the rows that pass `where` and `where_not`."""
    rows = pl.repeat(True, table.cells.height, eager=True)
    for key, conditions in (("where", settings.where), ("where_not", settings.where_not)):
        for name, values in (conditions or {}).items():
            column = table.column(name)
            cells, wanted = table.cells[column], set(map(fold, values))
            present = {value: fold(value) for value in cells.unique(maintain_order=True)}
            hits = cells.is_in([value for value, form in present.items() if form in wanted])
            for value in values:
                if fold(value) not in present.values():
                    cause = f"column '{column}': {unknown('value', value, list(present)[:5000])}"
                    if key == "where" and not hits.any() and cells.len():
                        raise InputError(f"{table.source}, {cause}")
                    findings.warnings.append(f"No row matches {setting(key)}; {cause}")
            rows &= hits if key == "where" else ~hits
    if not rows.any() and not may_be_empty:
        raise InputError(f"{table.source}: no row passes where and where_not (--where-not)")
    return table.skip(~rows, "that where or where_not leaves out")


def without_totals(table: Table, layout: Layout, settings: HistorySettings) -> Table:
    cells, date = table.cells, layout.timing.date
    totals = pl.repeat(False, cells.height, eager=True)
    labels = [column for column in (layout.place, layout.item) if column]
    for column in labels:
        totals |= _labelled(cells[column], is_total)
    if totals.any() and layout.quantities and (not date or (totals & (cells[date] != "")).any()):
        totals &= ~_named_like_totals(table, layout, labels, totals, settings)
    key = date or layout.place
    if key is not None:
        keyless = cells[key] == ""
        # Without a date of its own, a row needs only to mention a total, as 'March total' does.
        for column in table.header:
            if column == date or keyless.any():
                mentioned = _labelled(cells[column], lambda value: says(value, "total"))
                totals |= mentioned if column == date else mentioned & keyless
    table = table.skip(totals, "of totals")
    height = table.cells.height
    if not height:
        raise InputError(f"{table.source}: has no rows but totals")
    if key is not None and layout.quantities and height > 2 and table.cells[key][-1] == "":
        optional = np.zeros(height, bool)
        numbers = read_numbers(table, layout.quantities, settings.decimal, required=optional)
        values = np.nan_to_num(numbers.values)
        if np.allclose(values[:-1].sum(axis=0), values[-1]):
            table = table.skip(table.lines == table.lines[-1], "that sums the rows above it")
    return table


def _named_like_totals(
    table: Table, layout: Layout, labels: list[str], totals: pl.Series, settings: HistorySettings
) -> pl.Series:
    """Return the rows of an item or place called `Total`, which mostly sells less than the rest."""
    optional = np.zeros(table.cells.height, bool)
    numbers = read_numbers(
        table, layout.quantities, settings.decimal, allow_na=True, required=optional
    )
    sold = pl.Series(np.abs(np.nansum(numbers.values, axis=1)))
    names = {"when": layout.timing.date or pl.lit("")} | dict(zip("ab", labels, strict=False))
    rows = table.cells.select(**names, total=totals, sold=sold)
    found = pl.repeat(False, rows.height, eager=True)
    for label in list(names)[1:]:
        keys = [key for key in names if key != label]
        rest = rows.filter(~totals).group_by(keys).agg(rest=pl.sum("sold"))
        own = rows.filter(totals).group_by(label, *keys).agg(pl.sum("sold")).join(rest, keys)
        # A total may be rounded.
        less = own.group_by(label).agg(less=(pl.col("sold") < 0.99 * pl.col("rest") - 1).mean())
        found |= rows[label].is_in(less.filter(pl.col("less") > 0.5)[label].implode()) & totals
    return found


def _labelled(cells: pl.Series, test: Callable[[str], bool]) -> pl.Series:
    """Work like `matching`, but pass quickly over cells that have no word for a total."""
    suspects = cells.filter(
        cells.str.contains_any(list(spellings("total")), ascii_case_insensitive=True)
    )
    return cells.is_in([value for value in suspects.unique() if test(value)])


def of_item(table: Table, column: str | None, item: str | None, findings: Findings) -> Mask:
    if column is None or item is None:
        return np.ones(table.cells.height, bool)
    cells = table.cells[column]
    rows = naming(cells, item)
    if not rows.any() and table.find(item):
        raise InputError(
            f"{table.source}: '{item}' is a column, but {setting('item')} selects one item; "
            f"did you mean {setting('item_column')}?"
        )
    if not rows.any():
        items = cells.unique(maintain_order=True)[:5000]
        raise InputError(f"{table.source}, column '{column}': {unknown('item', item, items)}")
    findings.notes.append(
        f"Selected the item '{cells[first(rows)]}': {rows.sum():,} of {len(rows):,} rows."
    )
    return rows.to_numpy()


def cancelled(table: Table, layout: Layout, selected: Mask, findings: Findings) -> Mask:
    """Mark the rows with a status such as `voided`, or with a date or a yes under `Cancelled`."""
    rows = np.zeros(table.cells.height, bool)
    for column in table.header:
        if column in layout.quantities:
            continue
        if says(column, "cancelled"):
            if _counts_cancellations(column, table.cells[column]):
                continue
            marked = matching(table.cells[column], _says_yes).to_numpy()
        elif says(column, _STATUS) or fold(column).endswith("status"):
            marked = matching(table.cells[column], _says_cancelled).to_numpy()
            if says_only(column, f"{_STATUS} order record sales"):
                unsold = matching(table.cells[column], _came_to_nothing).to_numpy()
                marked = marked if unsold.all() else marked | unsold
        else:
            continue
        if not marked.any() or _are_reversals(table, layout, marked):
            continue
        if (new := marked & selected & ~rows).any():
            findings.notes.append(
                f"Skipped {counted(int(new.sum()), 'cancelled row')}, going by '{column}' (first "
                f"at {table.line(int(new.argmax()))}); {setting('cancelled')} changes that."
            )
        rows |= marked
    return rows


def _counts_cancellations(column: str, cells: pl.Series) -> bool:
    """A row with 2 under `Cancelled` still has its other sales."""
    measures = headings.is_measure(column) or says(column, COUNTED)
    return measures or bool(cells.str.contains(r"^([2-9]|[1-9]\d{1,3})$").any())


def _says_yes(value: str) -> bool:
    return fold(value) in YES | {"1"} or means(value, "cancelled") or looks_like_date(value)


def _says_cancelled(value: str) -> bool:
    return says(value, "cancelled") and not says(value, "not partly")


def _came_to_nothing(value: str) -> bool:
    """A quotation or a failed order is no sale."""
    return says(value, "tentative rejected") and says_only(value, "tentative rejected order coming")


def _are_reversals(table: Table, layout: Layout, marked: Mask) -> bool:
    """A till voids a sale with a negative row. Skipping that row would leave the sale."""
    if len(layout.quantities) != 1:
        return False
    negative = table.cells[layout.quantities[0]].str.contains(r"^[-(]\s*\d|\d-$").to_numpy()
    return bool(negative[marked].all() and 2 * negative[~marked].sum() < (~marked).sum())
