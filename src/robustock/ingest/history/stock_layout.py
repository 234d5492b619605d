"""This module finds which columns of a stock file hold the dates, places, items and stock."""

from dataclasses import dataclass

import polars as pl

from robustock.errors import InputError
from robustock.ingest import headings
from robustock.ingest.columns import ITEMS, PLACES, Columns
from robustock.ingest.findings import Findings
from robustock.ingest.flags import ran_out
from robustock.ingest.history.layout import Layout
from robustock.ingest.history.timing import Timing, find_timing
from robustock.ingest.names import Names
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import listing
from robustock.ingest.vocabulary import (
    says,
)

STOCK = "stock inventory available in_stock out_of_stock"


@dataclass(frozen=True)
class StockLayout:
    timing: Timing
    until: str | None
    """This is the column of last days, in a list of ranges."""
    labels: dict[str, str]
    """These are the columns of places and items, by role."""
    values: list[str]
    """This is empty if the file only lists the stock-outs."""
    wide: str | None = None
    """The names of the `values` have this role."""

    def describe(self) -> str:
        parts = [f"{role}s in '{column}'" for role, column in self.labels.items()]
        parts += [f"stock in {listing(self.values, 3)}"] if self.values else []
        return f" ({'; '.join(parts)})" if parts else ""


def find_stock_layout(
    table: Table, key: str, sales: Layout, keys: pl.DataFrame
) -> tuple[Table, StockLayout]:
    columns = Columns(table, Findings(table.source))
    dated = columns.holding("date")
    since, until = ([c for c in dated if says(c, end)][:1] for end in ("start", "end"))
    last_days = columns.take(*until) if since and until and since != until else None
    timing = find_timing(columns, since if last_days else [])
    if columns.findings.questions:
        raise InputError(
            f"{table.source}: cannot tell the dates among {listing(table.header, 20)}; "
            "keep one column of dates, or two named from and to"
        )
    known = {role: Names(keys[role].drop_nulls()) for role in ("place", "item")}
    values = timing.across or ([timing.stacked] if timing.stacked else [])
    wide = None
    for role, names in known.items():
        if not values and any(names.find(c) and _has_stock(columns, c) for c in columns.free):
            wide = role
            values = [c for c in columns.free if _has_stock(columns, c) or names.find(c)]
            values = [c for c in values if names.find(c) or not headings.is_identifier(c)]
            columns.take(*values)
    labels = {}
    for role, same in (("item", sales.item), ("place", sales.place)):
        if role != wide and (column := _label(columns, role, same, known[role])):
            labels[role] = columns.take(column)
    values = values or _values(columns, key)
    return columns.table, StockLayout(timing, last_days, labels, values, wide)


def _has_stock(columns: Columns, column: str) -> bool:
    sample = columns.sample(column)
    return 2 * sum(ran_out(cell, "in_stock") is not None for cell in sample) >= len(sample)


def _label(columns: Columns, role: str, same: str | None, names: Names) -> str | None:
    """Return the column that is named as in the sales, holds their names, or has a fit name."""
    if same and (column := columns.table.find(same)) in columns.free:
        return column
    return columns.label(PLACES if role == "place" else ITEMS, names, lenient=True)


def _values(columns: Columns, key: str) -> list[str]:
    source = columns.table.source
    named = [c for c in columns.free if says(c, STOCK) and columns.sample(c)]
    readable = [c for c in columns.free if columns.sample(c) and _has_stock(columns, c)]
    readable = [c for c in readable if not headings.is_identifier(c)]
    found = (
        [column for column in named if column in readable and not headings.is_measure(column)]
        or [column for column in readable if not headings.is_measure(column)]
        or (named if key == "in_stock" else [])
    )
    if len(found) > 1:
        raise InputError(
            f"{source}: cannot choose among the columns {listing(found)}, and none is named like "
            "a place of the sales; keep one column of stock"
        )
    if not found and key == "in_stock":
        raise InputError(
            f"{source}: found no column of stock among {listing(columns.table.header, 20)}; "
            f"if the file lists the dates without stock, give it as {setting('out_of_stock')}"
        )
    return found
