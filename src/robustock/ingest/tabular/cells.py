"""This module defines a table of text cells that knows where in its file each row came from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import polars as pl

from robustock.errors import InputError, unknown
from robustock.ingest.tabular.words import counted, fold, words

UNCALCULATED = "<formula>"
"""The text of a cell whose formula has no result."""
NEVER_CALCULATED = (
    "is a formula that was never calculated; "
    "open the workbook in a spreadsheet program, recalculate it and save it"
)


@dataclass(frozen=True)
class Table:
    source: str
    """This names the file, and the sheet of a workbook."""
    unit: str
    """This is what `lines` counts, which is `line` or `row`."""
    cells: pl.DataFrame
    """The cells hold trimmed text, and an empty one is the empty string."""
    lines: pl.Series
    notes: tuple[str, ...] = ()
    stored_numbers: Mapping[str, pl.Series] = field(default_factory=dict)
    """By column, these lines hold a number as such, so that its point is certain."""
    separator: str | None = None
    widths: pl.Series | None = None
    """These count the fields on each line of a text file, until the header has been found."""
    unended_line: int | None = None
    """This is the last line of a text file, if no line break follows it."""
    units: Mapping[str, str] = field(default_factory=dict)
    """This holds, by column, the unit that a row under the header gives."""
    merged: Mapping[str, pl.Series] = field(default_factory=dict)
    """By column, these lines got their text from a cell which is merged with the one above."""
    parts: Mapping[int, str] = field(default_factory=dict)
    """These are the files of a table that is a folder, by the line on which each starts."""

    @property
    def header(self) -> list[str]:
        return self.cells.columns

    def find(self, name: str) -> str | None:
        """Return the header's own spelling of a name, whatever its case and spacing."""
        for form in (str, fold, words):
            found = [column for column in self.header if form(column) == form(name)]
            if len(found) == 1:
                return found[0]
        return None

    def column(self, name: str) -> str:
        if (found := self.find(name)) is None:
            raise InputError(f"{self.source}: {unknown('column', name, self.header)}")
        return found

    def stacked(self, columns: Sequence[str]) -> pl.Series:
        """Return the cells of several columns, one column after the other."""
        return pl.concat([self.cells[column] for column in columns]).alias("text")

    def line(self, row: int) -> str:
        line = self.lines[row]
        if start := max((start for start in self.parts if start <= line), default=0):
            return f"{self.unit} {line - start + 1} of {self.parts[start]}"
        return f"{self.unit} {line}"

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.source}, {self.line(row)}: {cause}")

    def cell_error(self, column: str, value: str, cause: str) -> InputError:
        """Return an error at the first cell of the column that holds this value."""
        return self.error_at(first(self.cells[column] == value), column, cause)

    def error_at(self, row: int, column: str, cause: str) -> InputError:
        value = self.cells[column][row]
        if value == UNCALCULATED:
            return self.error(row, f"the cell in column '{column}' {NEVER_CALCULATED}")
        shown = f"'{value[:60]}'" if value else "an empty cell"
        return self.error(row, f"{shown} in column '{column}' {cause}")

    def check_calculated(self, columns: Iterable[str | None]) -> None:
        """A formula without a result is an error in each column that gets used."""
        for column in filter(None, columns):
            if column in self.cells and UNCALCULATED in self.cells[column]:
                raise self.cell_error(column, UNCALCULATED, NEVER_CALCULATED)

    def unmerged(self, columns: Iterable[str]) -> Self:
        """Leave a merged cell only in its first row, as a quantity must count only once."""
        emptied = [
            self.cells[column].set(self.lines.is_in(self.merged[column].implode()), "")
            for column in columns
            if column in self.merged
        ]
        return replace(self, cells=self.cells.with_columns(emptied)) if emptied else self

    def noting(self, note: str) -> Self:
        return replace(self, notes=(*self.notes, note))

    def keep(self, rows: pl.Series) -> Self:
        widths = None if self.widths is None else self.widths.filter(rows)
        return replace(
            self, cells=self.cells.filter(rows), lines=self.lines.filter(rows), widths=widths
        )

    def skip(self, rows: pl.Series, why: str) -> Self:
        """Leave rows out, and say so."""
        count = int(rows.sum())
        if not count:
            return self
        where = f"{'first at ' if count > 1 else ''}{self.line(first(rows))}"
        return self.keep(~rows).noting(f"Skipped {counted(count, 'row')} {why} ({where}).")


def first(mask: pl.Series) -> int:
    return int(mask.arg_true()[0])


def matching(cells: pl.Series, test: Callable[[str], bool]) -> pl.Series:
    """Mark the cells that pass a test. Each distinct value is tested once."""
    return cells.is_in([value for value in cells.unique() if test(value)])


def naming(cells: pl.Series, name: str) -> pl.Series:
    """Mark the cells that hold a name as it is spelled, or failing that in any case."""
    return cells == name if name in cells else matching(cells, lambda v: fold(v) == fold(name))


def trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    return cells.select(pl.all().str.strip_chars().fill_null(""))
