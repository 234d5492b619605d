"""This module reads a table with a row for each item, or each item and node.

A bad row spoils only its own item.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import get_args

import numpy as np
import polars as pl

from robustock.errors import InputError, unknown
from robustock.ingest.columns import Columns, Role
from robustock.ingest.findings import Findings
from robustock.ingest.history.date_order import Dates, read_dates
from robustock.ingest.history.rows import filtered
from robustock.ingest.names import Names
from robustock.ingest.tables import labels
from robustock.ingest.tables.rows import Known, Row, Rows
from robustock.ingest.tables.settings import ItemMaster, ItemTable, SupplierTable
from robustock.ingest.tabular.cells import Table, matching
from robustock.ingest.tabular.numbers import read_numbers
from robustock.ingest.tabular.settings import DateOrder
from robustock.ingest.tabular.table import read_table
from robustock.ingest.tabular.words import NOT_AVAILABLE, fold, listing, tidy
from robustock.ingest.units import split_unit
from robustock.ingest.vocabulary import HEADER, is_total, spellings


def open_table(folder: Path, file: ItemTable, items: Names, expected: Collection[str]) -> Table:
    """The items and the words that are `expected` help to find the header."""
    return read_table(
        folder / Path(file.file).expanduser(),
        sheet=file.sheet,
        encoding=file.encoding,
        header_line=file.header_line,
        expected=[*spellings(HEADER), *expected],
        may_be_bare=True,
        items=items.names,
    )


class TableReader:
    def __init__(self, table: Table, file: ItemTable, known: Known) -> None:
        self.file, self.known = file, known
        self.findings = Findings(table.source)
        self.columns = Columns(table, self.findings, has_flags=False)
        self.taken: dict[str, list[str]] = defaultdict(list)  # by what they hold

    @classmethod
    @contextmanager
    def reading(
        cls, folder: Path, file: ItemTable, known: Known, expected: Collection[str]
    ) -> Iterator["TableReader"]:
        """Open a table. All that is unclear about it is raised at the end, as one error."""
        table = open_table(folder, file, known.items, expected)
        reader = cls(table, file, known)
        if file.where or file.where_not:
            reader.table = filtered(table, file, reader.findings, may_be_empty=True)
        # Nobody sums terms, so an item or supplier of that name must not vanish without a word.
        for column in () if isinstance(file, ItemMaster | SupplierTable) else table.header[:2]:
            totals = matching(reader.table.cells[column], reader._is_total)
            reader.table = reader.table.skip(totals, "of totals")
        with reader.findings.asking():
            yield reader

    def _is_total(self, cell: str) -> bool:
        return is_total(cell) and not (self.known.items.find(cell) or self.known.nodes.find(cell))

    @property
    def table(self) -> Table:
        return self.columns.table

    @table.setter
    def table(self, table: Table) -> None:
        self.columns.table = table

    def given(self, key: str) -> str | None:
        return getattr(self.file, "columns", {}).get(key) or getattr(self.file, key, None)

    def is_off(self, key: str) -> bool:
        return fold(self.given(key) or "") == "none" and not self.table.find("none")

    def reserve(self, *roles: Role) -> None:
        """Keep the columns that the plan names from all other roles."""
        keys = ["item_column", "place", *(role.key for role in roles)]
        names = [self.given(key) for key in keys if not self.is_off(key)]
        self.columns.take(*(self.table.column(name) for name in names if name))

    def reserve_columns(self, *roles: Role) -> None:
        """Do the same for a table whose columns the plan names under `columns`."""
        keys = [role.key for role in roles]
        for key in getattr(self.file, "columns", {}).keys() - keys:
            raise InputError(f"{self.table.source}: columns: {unknown('key', key, keys)}")
        self.columns.setting = lambda key: f"columns: {{{key}: COLUMN}}" if key in keys else key
        self.reserve(*roles)

    def take(self, what: str, *columns: str | None) -> str | None:
        self.taken[what] += filter(None, columns)
        return self.columns.take(*columns) or None

    def column(self, role: Role) -> str | None:
        """Take the column that the plan names, or else the one whose name and content fit."""
        if name := self.given(role.key):
            return None if self.is_off(role.key) else self.take(role.what, self.table.column(name))
        return self.take(role.what, self.columns.one(self.columns.best(role), role))

    def keyed(self, role: Role) -> str | None:
        """Take a column that is named as the role's key whatever it holds, or else find one."""
        named = None if self.given(role.key) else self.table.find(role.key)
        return self.take(role.what, named) if named in self.columns.free else self.column(role)

    def every(self, role: Role) -> list[str]:
        """Take all columns that fit, unless the plan names one."""
        if self.given(role.key):
            return list(filter(None, [self.column(role)]))
        self.take(role.what, *(found := self.columns.fitting(role)))
        return found

    def required(self, role: Role) -> str:
        """Without such a column, the caller goes on with any, to find the other questions."""
        # Under the role's own name, it is the cells that are wrong, and each will say so.
        if not (column := self.column(role) or self.take(role.what, self.table.find(role.key))):
            self.columns.ask_for(role)
        return column or self.table.header[0]

    def take_labels(self, needs_nodes: bool = False) -> None:
        """Take the columns of items and of nodes."""
        if self.given(labels.ITEM.key):
            self.column(labels.ITEM)
        else:
            self.take(labels.ITEM.what, labels.item_column(self))
        self.take_nodes(needs_nodes)

    def take_nodes(self, is_needed: bool = False) -> None:
        if self.given(labels.NODE.key):
            self.column(labels.NODE)
        else:
            self.take(labels.NODE.what, labels.node_column(self, is_needed))

    def rows(self) -> list[Row]:
        table = self.table
        names = [
            map(cache(tidy), table.cells[self.taken[role.what][0]])
            if self.taken[role.what]
            else [None] * len(table.lines)
            for role in (labels.ITEM, labels.NODE)
        ]
        return [
            Row(f"{table.source}, {table.unit} {line}", item, node)
            for line, item, node in zip(table.lines.to_list(), *names, strict=True)
        ]

    def strip_units(self, column: str, is_unit: Callable[[str], object]) -> list[str]:
        """Leave only the number in cells such as `3 cases`, and return the unit of each row."""
        cells = self.table.cells[column]
        parts = {cell: split_unit(cell) for cell in cells.unique()}
        parts = {cell: own for cell, own in parts.items() if own[1] and is_unit(own[1])}
        bare = cells.replace({cell: number for cell, (number, _) in parts.items()})
        self.table = replace(self.table, cells=self.table.cells.with_columns(bare))
        usual = unit if is_unit(unit := self.table.units.get(column, "")) else ""
        return [parts[cell][1] if cell in parts else usual for cell in cells]

    def empty_blanks(self, columns: Iterable[str]) -> None:
        """Empty the cells that say `NA` or hold a dash, where those must not count as 0."""
        cells = self.table.cells
        blanks = [
            pl.when(pl.col(c).str.to_lowercase().is_in([*NOT_AVAILABLE, "-"]))
            .then(pl.lit(""))
            .otherwise(pl.col(c))
            .alias(c)
            for c in columns
        ]
        self.table = replace(self.table, cells=cells.with_columns(blanks))

    def numbers(
        self, rows: list[Row], columns: Mapping[str, str], money: Collection[str] = ()
    ) -> None:
        """Enter each column's numbers in the rows, under its key."""
        if not columns or not rows:
            return
        names, ask = list(columns.values()), self.findings.ask
        found = read_numbers(
            self.table, names, self.file.decimal, ask=ask, forgiving=True, money=money
        )
        for index, column in np.argwhere(found.unreadable).tolist():
            cell = self.table.cells[names[column]][index]
            rows[index].fault = f"'{cell[:60]}' in column '{names[column]}' is not a number"
        for row, values in zip(rows, found.values.tolist(), strict=True):
            row.values |= {k: v for k, v in zip(columns, values, strict=True) if not math.isnan(v)}
        self.findings.notes += found.notes

    def readings(self, column: str) -> list[Dates]:
        """Return the dates of a column in each order of day and month that fits most cells."""
        cells, found = self.table.cells[column], []
        for order in [self.file.date_order] if self.file.date_order else get_args(DateOrder):
            with suppress(InputError):
                nowhere = np.zeros(len(cells), bool)
                found.append(read_dates(cells, order, False, nowhere, lambda *_: InputError()))
        least = min((np.isnat(dates.days).sum() for dates in found), default=0)
        return [dates for dates in found if np.isnat(dates.days).sum() == least]

    def doubt_repeats(self, rows: list[Row]) -> None:
        """A row that equals another in every cell was most likely pasted or joined twice."""
        first: dict[tuple[str, ...], int] = {}
        for index, cells in enumerate(self.table.cells.iter_rows()):
            if (earlier := first.setdefault(cells, index)) != index:
                rows[index].doubted(f"repeats {self.table.line(earlier)}, and so counts twice")

    def skip(self, column: str, test: Callable[[str], bool], why: str) -> None:
        self.table = self.table.skip(matching(self.table.cells[column], test), why)

    def cells(self, column: str | None) -> pl.Series | list[str]:
        return self.table.cells[column] if column else [""] * len(self.table.lines)

    def done(self, rows: list[Row], doubt: str | None = None) -> Rows:
        self.table.check_calculated(column for own in self.taken.values() for column in own)
        source, unused = self.table.source, self.columns.free
        roles = [f"{what} in {listing(own, 20)}" for what, own in self.taken.items() if own]
        columns = f"{source}: {'; '.join(roles) or 'no rows'}."
        columns += f" Columns not used: {listing(unused, 20)}." if unused and rows else ""
        notes, warnings = (
            [f"{source}: {text}" for text in texts]
            for texts in ([*self.table.notes, *self.findings.notes], self.findings.warnings)
        )
        return Rows(source, rows, notes, warnings, columns, unused, doubt and f"{source}: {doubt}")
