"""This module reads observations that have dates in place of period numbers."""

import re
from typing import get_args

from robustock.chain.dates import date_of, period_of
from robustock.chain.network import Chain
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.dates import TIME, looks_like_date, parse_date
from robustock.ingest.tabular.settings import DateOrder


def dated_periods(table: Table, column: str, chain: Chain) -> list[int]:
    """Number the dates, by the one order of day and month that puts them all into the policy's
    periods.
    """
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
