"""This module tells a text file that breaks off in its last row from one that ends in a footer."""

import re
from collections.abc import Collection, Sequence

import polars as pl

from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.words import fold
from robustock.ingest.vocabulary import is_total

_ROWS_COMPARED = 1_000
_MOST_TYPED_ROWS = 20


def check_last_row(grid: Table, first_line: int, items: Collection[str]) -> None:
    """Refuse a last row that begins as data and has fewer fields than every row above it.

    The data starts on `first_line`. A file in which other rows are as short is merely ragged.
    """
    if grid.widths is None:
        return
    start = int(grid.lines.search_sorted(first_line))
    width, widths = grid.widths[-1], grid.widths[start:-1]
    usual = int((widths if len(widths) else grid.widths[:-1]).to_numpy().max(initial=0))
    if width >= usual or (widths <= width).any():
        return
    above = grid.cells[start:-1].tail(_ROWS_COMPARED)
    if grid.unended_line != grid.lines[-1] and _may_be_typed(above[:, width]):
        return
    if _begins_as_data(grid.cells.row(-1)[:width], above, items):
        raise grid.error(
            -1,
            f"the last row is cut off, with {width} of {usual} fields; export the file again, "
            f"or add the missing {grid.separator!r} if the row is complete",
        )


def _may_be_typed(lacking: pl.Series) -> bool:
    """Before a line break, a person may have left out cells. A long, full column rules that out."""
    return len(lacking) <= _MOST_TYPED_ROWS or "" in lacking


def _begins_as_data(row: Sequence[str], above: pl.DataFrame, items: Collection[str]) -> bool:
    """A footer has a word for a total, or no cell like those in the column above it."""
    if not any(row) or any(map(is_total, row)):
        return False
    if len(row) == 1:
        return any(cell.startswith(row[0]) for cell in [*above[:, 0], *items])
    return any(
        cell and _pattern(cell) in map(_pattern, [*column, *items])
        for cell, column in zip(row, above, strict=False)
    )


def _pattern(cell: str) -> str:
    return re.sub(r"\d+", "0", fold(cell))
