"""This module reads cells that say yes or no: about stock, or about a promotion."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from robustock.arrays import Mask
from robustock.ingest.columns import Columns
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.header import kind
from robustock.ingest.tabular.words import NOT_AVAILABLE, fold, unaccented
from robustock.ingest.vocabulary import NO, YES, means

_NO_YEAR = "(000[01]|1753|1899|1900|1970|9999)"
_NO_DATE = re.compile(rf"{_NO_YEAR}([-./]\d\d?){{2}}|(\d\d?[-./]){{2}}{_NO_YEAR}")


def truth(cell: str) -> bool | None:
    """Read a yes or a no, where a count above zero is a yes. Any other text gives None."""
    text = unaccented(fold(cell))
    if text in YES or text in NO or text == "-":
        return text in YES
    if kind(text) != "number":
        return None
    return any(digit in text.partition("e")[0] for digit in "123456789") and not (
        text.startswith(("-", "(", "\u2212")) or text.endswith("-")
    )


def is_blank(cell: str) -> bool:
    """A date such as 1900-01-01 is how many systems leave a cell empty."""
    return not cell or fold(cell) in NOT_AVAILABLE or bool(_NO_DATE.match(cell))


def is_flag(columns: Columns, column: str) -> bool:
    """Tell whether a column holds only yes and no, 0 and 1, or marks of one letter."""
    cells = {unaccented(fold(c)) for c in columns.table.cells[column].unique() if not is_blank(c)}
    marks = cells - YES - NO - {"0", "1", "0.0", "1.0", "-"}
    return all(len(mark) == 1 and mark.isalpha() for mark in marks)


def ran_out(cell: str, key: str) -> bool | None:
    """Read a cell of `in_stock` or `out_of_stock`. A blank one reports no stock-out."""
    if is_blank(cell):
        return False
    if means(cell, "in_stock out_of_stock"):
        return means(cell, "out_of_stock")
    value = truth(cell)
    return None if value is None else value == (key == "out_of_stock")


def read_stock_cells(
    table: Table, columns: Sequence[str], key: str, required: Mask
) -> tuple[Mask, Mask]:
    """Tell by row and column whether stock had run out, and whether the cell is unreadable."""
    text = table.stacked(columns)
    meanings = {value: ran_out(value, key) for value in text.unique()}
    said = text.replace_strict(meanings, return_dtype=pl.Boolean)
    out = said.fill_null(False).to_numpy().reshape(len(columns), -1).T
    unreadable = said.is_null().to_numpy().reshape(len(columns), -1).T
    if (wrong := unreadable & required).any():
        row, index = map(int, np.argwhere(wrong)[0])
        raise table.error_at(row, columns[index], "is not yes, no or a count of stock")
    return out, unreadable


def is_marked(cell: str) -> bool:
    """Anything but a no marks a row, so the name of a promotion does."""
    return not is_blank(cell) and truth(cell) is not False


def flagged(cells: pl.Series) -> Mask:
    return cells.is_in([cell for cell in cells.unique() if is_marked(cell)]).to_numpy()
