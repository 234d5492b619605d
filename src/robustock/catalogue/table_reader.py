"""A table with a row for each item, or each item and node. A bad row spoils only its own item."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from robustock.catalogue.schema import ItemTable, PlaceSpec
from robustock.errors import InputError
from robustock.ingest.history import vocabulary
from robustock.ingest.tabular.cells import Table, matching
from robustock.ingest.tabular.numbers import read_numbers
from robustock.ingest.tabular.table import read_table
from robustock.ingest.tabular.words import (
    NO,
    fold,
    is_total,
    listing,
    mentions,
    tidy,
    word_set,
    words,
)

NO_QUANTITY = vocabulary.MONEY | word_set(
    "value min max minimum maximum safety reorder days weeks "
    "target group class category type status"
)
REMARKS = word_set("name description bezeichnung text comment comments note notes remark remarks")
CANCELLED = word_set("cancelled canceled void voided storniert")
_UNSURE = word_set("amount opening beginning")  # may be money, or of a day long past
_SOURCE = word_set("from source supplier vendor sender origin von lieferant")
_DESTINATION = word_set("node to destination receiver nach")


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


class TableReader:
    def __init__(
        self, folder: Path, file: ItemTable, expected: Collection[str], items: Collection[str] = ()
    ) -> None:
        self.file, self.used, self.warnings = file, list[str](), list[str]()
        self.table: Table = read_table(
            folder / Path(file.file).expanduser(),
            sheet=file.sheet,
            encoding=file.encoding,
            header_line=file.header_line,
            expected=[*vocabulary.KNOWN, *expected],
            may_be_bare=True,
            items=items,
        )
        for column in self.table.header[:2]:
            self.table = self.table.skip(matching(self.table.cells[column], is_total), "of totals")

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.table.source}: {text}")

    def unused(self) -> list[str]:
        return [column for column in self.table.header if column not in self.used]

    def filled(self, names: frozenset[str]) -> list[str]:
        """The columns with these words that are not used, and say more than no or 0."""
        return [
            column
            for column in self.unused()
            if mentions(column, names)
            and not matching(self.table.cells[column], _says_nothing).all()
        ]

    def status_columns(self) -> list[str]:
        return [column for column in self.table.header if mentions(column, ["status", "state"])]

    def skip_by_status(
        self, columns: list[str], is_skipped: Callable[[str], bool], why: str
    ) -> list[str]:
        """Returns the statuses of the rows that stay."""
        for column in columns:
            self.table = self.table.skip(matching(self.table.cells[column], is_skipped), why)
        self.used += columns
        kept = {tidy(cell) for column in columns for cell in self.table.cells[column].unique()}
        return sorted(kept - {""})

    def column(
        self,
        key: str,
        tiers: vocabulary.Tiers,
        unless: frozenset[str] = frozenset(),
        but: Collection[str] = (),
    ) -> str | None:
        """As set, or by its name."""
        if given := getattr(self.file, key, None):
            found = [self.table.column(given)]
        else:
            free = [c for c in self.unused() if c not in but]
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

    def quantity(self, what: str, tiers: vocabulary.Tiers, unless: frozenset[str]) -> str:
        """With a warning if its name or its cells suggest that another column is meant."""
        column = self.required(what, "quantity", tiers, unless)
        is_flag = words(column) == ["open"] and set(self.table.cells[column]) <= {"0", "1"}
        free = [each for each in self.unused() if not vocabulary.has(each, unless)]
        others = vocabulary.best_named(free, tiers)
        is_set = getattr(self.file, "quantity", None)
        if others and not is_set and (is_flag or mentions(column, _UNSURE)):
            self.warn(
                f"took '{column}' for the {what}, and not {listing(others)}; "
                "write {file: ..., quantity: COLUMN} to say which it is"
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
        for column in self.unused():
            if key == "place" and vocabulary.has(column, _SOURCE):
                continue
            cells = set(map(fold, self.table.cells[column].unique()))
            is_text = not all(cell.isdigit() for cell in cells & names)
            if vocabulary.has(column, *tiers) or (is_text and not self._is_key(column)):
                hits[column] = len(cells & names), vocabulary.has(column, *tiers)
        if key == "place":
            hits = self._destination(hits)
        best = max(hits, key=lambda column: hits[column], default=None)
        if best is None or not hits[best][0]:
            return None
        self.used.append(best)
        return best

    def _destination(self, hits: dict[str, tuple[int, bool]]) -> dict[str, tuple[int, bool]]:
        """Of two columns with nodes, one says where goods come from."""
        holding = [column for column, (count, _) in hits.items() if count]
        named = [column for column in holding if vocabulary.has(column, _DESTINATION)] or holding
        if len(named) > 1:
            raise InputError(
                f"{self.table.source}: the columns {listing(named)} all name nodes; write "
                "{file: ..., place: COLUMN} for the one where the goods are, or are going"
            )
        return {column: hits[column] for column in named}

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
        unused, source = self.unused(), self.table.source
        notes = [*self.table.notes, *notes, f"Columns used: {listing(self.used, 20)}."]
        notes += [f"Columns not used: {listing(unused, 20)}."] if unused else []
        return Rows(source, rows, [f"{source}: {note}" for note in notes], self.warnings)


def _says_nothing(cell: str) -> bool:
    return fold(cell).strip("0.,-") in NO | {""}
