"""The planner's tables of stock, open orders and items. A bad row spoils only its own item."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from robustock.catalogue.schema import ItemTable, OrderTable, PlaceSpec, StockTable
from robustock.errors import InputError, Invalid
from robustock.files.tabular.cells import Table, matching
from robustock.files.tabular.numbers import read_numbers
from robustock.files.tabular.table import read_table
from robustock.files.tabular.words import fold, is_total, listing, tidy, word_set, words
from robustock.history import vocabulary
from robustock.history.date_order import read_dates

_STOCK = (
    word_set("stock onhand hand soh bestand lagerbestand existencias"),
    word_set("inventory available balance count"),
    *vocabulary.QUANTITY,
)
_OPEN = (word_set("open outstanding remaining offen"), *vocabulary.QUANTITY, word_set("onorder"))
_ARRIVES = (
    word_set("arrives arrival eta due delivery expected liefertermin lieferdatum"),
    word_set("date datum period week"),
)
_NOT_COUNTED = vocabulary.MONEY | word_set("value min max minimum maximum safety reorder")
_MOST_PERIODS_AHEAD = 20_000  # a larger number is a spreadsheet's date


@dataclass
class Row:
    where: str  # the file and the line
    item: str | None  # None if the table has no such column
    node: str | None
    values: dict[str, Any] = field(default_factory=dict)
    fault: str | None = None


@dataclass
class Rows:
    source: str
    rows: list[Row]
    notes: list[str]
    warnings: list[str] = field(default_factory=list)


class _Reader:
    def __init__(self, folder: Path, file: ItemTable, expected: Collection[str]) -> None:
        self.file, self.used = file, list[str]()
        self.table: Table = read_table(
            folder / Path(file.file).expanduser(),
            sheet=file.sheet,
            encoding=file.encoding,
            header_line=file.header_line,
            expected=[*vocabulary.KNOWN, *expected],
            may_be_bare=True,
        )
        for column in self.table.header[:2]:
            self.table = self.table.skip(matching(self.table.cells[column], is_total), "of totals")

    def column(
        self, key: str, tiers: vocabulary.Tiers, unless: frozenset[str] = frozenset()
    ) -> str | None:
        """As set, or by its name."""
        if given := getattr(self.file, key, None):
            found = [self.table.column(given)]
        else:
            free = [c for c in self.table.header if c not in self.used]
            found = vocabulary.best_named([c for c in free if not vocabulary.has(c, unless)], tiers)
        if len(found) > 1:
            raise InputError(
                f"{self.table.source}: cannot choose among the columns {listing(found)}; "
                f"write {{file: ..., {key}: COLUMN}}"
            )
        self.used += found
        return found[0] if found else None

    def required(self, what: str, key: str, *how: Any) -> str:
        if (column := self.column(key, *how)) is None:
            raise InputError(
                f"{self.table.source}: found no column of {what} among "
                f"{listing(self.table.header, 20)}; write {{file: ..., {key}: COLUMN}}"
            )
        return column

    def rows(self, items: Collection[str], nodes: Collection[str]) -> list[Row]:
        """Of several columns that may name items or nodes, that with the known names counts."""
        named: list[Any] = []
        for key, tiers, known in (
            ("item_column", (vocabulary.LIKELY_ITEM,), items),
            ("place", vocabulary.PLACE, nodes),
        ):
            column = self._holding(key, tiers, known) or self.column(key, tiers, vocabulary.OTHER)
            named.append(self.table.cells[column] if column else [None] * len(self.table.lines))
        return [
            Row(
                f"{self.table.source}, {self.table.unit} {line}",
                item and tidy(item),
                node and tidy(node),
            )
            for line, item, node in zip(self.table.lines, *named, strict=True)
        ]

    def _holding(self, key: str, tiers: vocabulary.Tiers, known: Collection[str]) -> str | None:
        if getattr(self.file, key):
            return None
        names, hits = set(map(fold, known)), {}
        for column in (each for each in self.table.header if each not in self.used):
            cells = set(map(fold, self.table.cells[column].unique()))
            is_text = not all(cell.isdigit() for cell in cells & names)
            if vocabulary.has(column, *tiers) or (is_text and not self._is_key(column)):
                hits[column] = len(cells & names), vocabulary.has(column, *tiers)
        best = max(hits, key=lambda column: hits[column], default=None)
        if best is None or not hits[best][0]:
            return None
        self.used.append(best)
        return best

    @staticmethod
    def _is_key(column: str) -> bool:
        return "_".join(words(column)) in (*PlaceSpec.model_fields, "group")

    def numbers(self, rows: list[Row], columns: dict[str, str]) -> list[str]:
        """Enters each column under its key, and returns notes."""
        if not columns or not rows:
            return []
        names = list(columns.values())
        found = read_numbers(self.table, names, self.file.decimal, forgiving=True)
        for index, column in np.argwhere(found.unreadable).tolist():
            cell = self.table.cells[names[column]][index]
            rows[index].fault = f"'{cell[:60]}' in column '{names[column]}' is not a number"
        for row, values in zip(rows, found.values.tolist(), strict=True):
            row.values |= {k: v for k, v in zip(columns, values, strict=True) if not np.isnan(v)}
        return found.notes

    def done(self, rows: list[Row], notes: list[str]) -> Rows:
        unused = [column for column in self.table.header if column not in self.used]
        notes = [*self.table.notes, *notes, f"Columns used: {listing(self.used, 20)}."]
        notes += [f"Columns not used: {listing(unused, 20)}."] if unused else []
        return Rows(self.table.source, rows, [f"{self.table.source}: {note}" for note in notes])


def read_stock(
    folder: Path, file: StockTable, items: Collection[str], nodes: Collection[str]
) -> Rows:
    """A row for each item and node, or a column for each node."""
    reader = _Reader(folder, file, _STOCK[0])
    known = set(map(fold, nodes))
    across = [column for column in reader.table.header if fold(column) in known]
    if file.quantity or file.place or len(across) < min(2, len(known)):
        across = []
    reader.used += across
    rows = reader.rows(items, nodes)
    if across:
        notes = reader.numbers(rows, dict(zip(across, across, strict=True)))
        cells = [(row, node) for row in rows for node in across if row.fault or node in row.values]
        return reader.done(
            [
                Row(r.where, r.item, node, {"stock": r.values.get(node)}, r.fault)
                for r, node in cells
            ],
            notes,
        )
    column = reader.required("stock", "quantity", _STOCK, _NOT_COUNTED)
    notes = reader.numbers(rows, {"stock": column})
    for row in rows:
        if "stock" not in row.values:
            row.fault = row.fault or f"the cell in column '{column}' is empty; write 0 for no stock"
    return reader.done(rows, notes)


def read_on_order(
    folder: Path,
    file: OrderTable,
    items: Collection[str],
    nodes: Collection[str],
    ahead: Sequence[date | int],
) -> Rows:
    """`arrives` becomes the period, with 1 for the coming one and 0 for one that is over."""
    reader = _Reader(folder, file, _ARRIVES[0])
    rows = reader.rows(items, nodes)
    if not rows:
        return reader.done(rows, [])
    when = reader.required(
        "arrival dates", "arrives", _ARRIVES, word_set("order ordered created qty quantity")
    )
    column = reader.required("quantities", "quantity", _OPEN, _NOT_COUNTED)
    notes = reader.numbers(rows, {"quantity": column})
    cells = reader.table.cells[when]
    numbers = (
        cells.str.strip_suffix(".0").cast(pl.Int64, strict=False).fill_null(_MOST_PERIODS_AHEAD)
    )
    periods = np.where(numbers < _MOST_PERIODS_AHEAD, numbers.clip(0), np.nan)
    is_date = np.isnan(periods) & cells.str.contains(r"\d\d").to_numpy()
    if is_date.any() and isinstance(ahead[0], date):
        table = reader.table.keep(pl.Series(is_date))
        lenient = np.zeros(is_date.sum(), bool)
        dates = read_dates(
            table.cells[when],
            file.date_order,
            False,
            lenient,
            lambda row, cause: table.error_at(row, when, cause),
        )
        found = np.searchsorted(np.array(ahead, "M8[D]"), dates.days, side="right")
        periods[is_date], notes = np.where(np.isnat(dates.days), np.nan, found), notes + dates.notes
    for row, period, cell in zip(rows, periods, cells, strict=True):
        if row.values.get("quantity", -1) < 0:
            row.fault = row.fault or f"column '{column}' needs a quantity from 0 up"
        elif np.isnan(period) and row.values["quantity"]:
            row.fault = f"'{cell[:60]}' in column '{when}' is neither a date nor a period from 1 up"
        else:
            row.values["arrives"] = int(np.nan_to_num(period, nan=1))
    return reader.done(rows, notes)


def read_items(
    folder: Path, file: ItemTable, items: Collection[str], nodes: Collection[str]
) -> Rows:
    """An empty cell leaves a key as the plan file sets it."""
    reader = _Reader(folder, file, PlaceSpec.model_fields)
    spelled = {key.replace("_", ""): key for key in (*PlaceSpec.model_fields, "group")}
    columns = {
        spelled[name]: c for c in reader.table.header if (name := "".join(words(c))) in spelled
    }
    reader.used += columns.values()
    rows, warnings = reader.rows(items, nodes), []
    for column in (each for each in reader.table.header if each not in reader.used):
        try:
            PlaceSpec.parse({"_".join(words(column)): 0})
        except Invalid as error:
            # Other columns may hold remarks, but a near miss would silently lose its numbers.
            if "choose from" not in error.cause:
                warnings.append(
                    f"{reader.table.source}: the column '{column}' is not used: {error.cause}"
                )
    for key in columns.keys() & {"supplier", "group"}:
        for row, cell in zip(rows, reader.table.cells[columns.pop(key)], strict=True):
            row.values |= {key: tidy(cell)} if tidy(cell) else {}
    is_percent = [False] * len(rows)
    if column := columns.get("fill_rate", ""):
        cells = reader.table.cells
        is_percent = cells[column].str.ends_with("%").to_list()
        bare = cells.with_columns(cells[column].str.strip_suffix("%").str.strip_chars())
        reader.table = replace(reader.table, cells=bare)
    notes = reader.numbers(rows, columns)
    for row, percent in zip(rows, is_percent, strict=True):
        if percent and "fill_rate" in row.values:
            row.values["fill_rate"] /= 100
    found = reader.done(rows, notes)
    found.warnings += warnings
    return found
