"""This module reads small tables that users type, with a row for each period and node."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from robustock.errors import InputError, unknown
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.dates import looks_like_date
from robustock.ingest.tabular.numbers import read_numbers
from robustock.ingest.tabular.settings import TableFile
from robustock.ingest.tabular.table import read_table
from robustock.ingest.tabular.words import fold
from robustock.ingest.vocabulary import is_total


def read_rows(
    folder: Path,
    file: TableFile,
    names: Sequence[str],
    numbers: Sequence[str],
    required: Sequence[str],
    dated: Callable[[Table, str], list[int]] | None = None,
    table: Table | None = None,
) -> tuple[Table, list[dict[str, Any]], list[str]]:
    """Return the table, its rows, and the columns that were not used.

    Each row has `row`, `period`, the names as text, and the numbers, with None where empty.
    `dated` gives the periods of a column that holds dates, and may be called date.
    """
    known = ["period", *names, *numbers]
    table = table or read_table(
        folder / Path(file.file).expanduser(),
        sheet=file.sheet,
        encoding=file.encoding,
        header_line=file.header_line,
        expected=known,
    )
    columns = {fold(column): column for column in table.header}
    if dated and "period" not in columns and "date" in columns:
        columns["period"] = columns.pop("date")
    for column in sorted(columns.keys() - set(known)):
        # Other columns may hold remarks, but a near miss would silently lose its numbers.
        if "did you mean" in (hint := unknown("column", column, set(known) - set(columns))):
            raise InputError(f"{table.source}: {hint}")
    for column in ["period", *required]:
        if column not in columns:
            raise InputError(
                f"{table.source}: needs a column {column}, but has {', '.join(table.header)}"
            )
    unused = [columns[column] for column in columns if column not in known]
    period = columns["period"]
    table = table.keep(
        pl.Series([not is_total(cell) for cell in table.cells[period]], dtype=pl.Boolean)
    )
    if dated and any(map(looks_like_date, table.cells[period])):
        numbered = pl.Series(period, map(str, dated(table, period)))
        table = replace(table, cells=table.cells.with_columns(numbered))
    present = ["period", *(name for name in numbers if name in columns)]
    values = read_numbers(table, [columns[name] for name in present], file.decimal).values
    rows = []
    for index, cells in enumerate(values):
        row: dict[str, Any] = dict.fromkeys(known) | {"row": index}
        row |= {
            name: table.cells[columns[name]][index] or None for name in names if name in columns
        }
        row |= {name: float(v) for name, v in zip(present, cells, strict=True) if not np.isnan(v)}
        if row["period"] is None or row["period"] < 0 or not row["period"].is_integer():
            raise table.error(index, "the period must be a whole number, counted from 1")
        rows.append(row | {"period": int(row["period"])})
    return table, rows, unused
