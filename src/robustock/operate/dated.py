"""Observations with dates in place of period numbers."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

import numpy as np
import polars as pl

from robustock.chain.dates import date_of, period_of
from robustock.chain.network import Chain
from robustock.errors import InputError, unknown
from robustock.files.tabular.cells import Table
from robustock.files.tabular.dates import TIME, looks_like_date, parse_date
from robustock.files.tabular.node_table import read_rows
from robustock.files.tabular.numbers import read_numbers
from robustock.files.tabular.settings import DateOrder, TableFile
from robustock.files.tabular.table import read_table
from robustock.files.tabular.words import fold, is_total


def read_dated_rows(
    file: TableFile,
    chain: Chain,
    names: Sequence[str],
    numbers: Sequence[str],
    required: Sequence[str],
) -> tuple[Table, list[dict[str, Any]], list[str]]:
    """As `read_rows`, but the period may be a date, in a column that may be called so."""
    known = ["period", *names, *numbers]
    reading = file.model_dump(include={"sheet", "encoding", "header_line"})
    table = read_table(Path(file.file).expanduser(), expected=known, **reading)
    columns = {fold(column): column for column in table.header}
    if "period" not in columns and "date" in columns:
        columns["period"] = columns.pop("date")
    when = columns.get("period")
    if when is None or not any(map(looks_like_date, table.cells[when])):
        return read_rows(Path(), file, names, numbers, required)

    unused = [column for key, column in columns.items() if key not in known]
    for column in unused:
        if "did you mean" in (hint := unknown("column", fold(column), set(known) - set(columns))):
            raise InputError(f"{table.source}: {hint}")
    for key in set(required) - set(columns):
        raise InputError(f"{table.source}: needs a column {key}, but has {', '.join(table.header)}")
    table = table.keep(pl.Series([not is_total(cell) for cell in table.cells[when]]))
    rows: list[dict[str, Any]] = [
        dict.fromkeys(known) | {"row": index, "period": period}
        for index, period in enumerate(_periods(table, when, chain))
    ]
    present = [key for key in numbers if key in columns]
    if present:
        values = read_numbers(table, [columns[key] for key in present], file.decimal).values
        for row, cells in zip(rows, values, strict=True):
            row |= {
                key: table.cells[columns[key]][row["row"]] or None
                for key in names
                if key in columns
            }
            row |= {key: float(v) for key, v in zip(present, cells, strict=True) if not np.isnan(v)}
    return table, rows, unused


def _periods(table: Table, column: str, chain: Chain) -> list[int]:
    """By the one order of day and month that puts every date into the policy's periods."""
    cells = table.cells[column].to_list()
    if not chain.dates:
        cause = (
            "is a date, but this policy's chain has no dates; number the periods from 1, or solve "
            "again with a history or with the key dates"
        )
        raise table.cell_error(column, next(filter(looks_like_date, cells)), cause)
    readings = [[_period(cell, order, chain) for cell in cells] for order in get_args(DateOrder)]
    fitting = {tuple(p for p in each if p is not None) for each in readings if None not in each}
    if not fitting:
        cell = cells[min(readings, key=lambda each: each.count(None)).index(None)]
        first, last = date_of(chain, 1), date_of(chain, chain.horizon)
        cause = f"is not in one of the policy's periods, which start from {first} to {last}"
        raise table.cell_error(column, cell, cause)
    # Demand is needed for every period so far, so a reading that leaves gaps is wrong.
    whole = [each for each in fitting if set(each) >= set(range(1, max(each)))] or list(fitting)
    if len(whole) > 1:
        cell = next(cell for cell, *read in zip(cells, *whole, strict=True) if len(set(read)) > 1)
        raise table.cell_error(
            column, cell, "may have the day or the month first; write YYYY-MM-DD"
        )
    return list(whole[0])


def _period(cell: str, order: DateOrder, chain: Chain) -> int | None:
    if re.fullmatch(r"[0-9]{1,4}", cell):
        return int(cell)
    stamp = parse_date(re.sub(TIME, "", cell), order)
    return period_of(chain, stamp.day) if stamp else None
