"""Which columns of a stock file hold the dates, places, items and stock."""

from dataclasses import dataclass

import polars as pl

from robustock.errors import InputError
from robustock.ingest.history import vocabulary
from robustock.ingest.history.columns import Columns
from robustock.ingest.history.findings import Findings
from robustock.ingest.history.flags import ran_out
from robustock.ingest.history.layout import Layout
from robustock.ingest.history.timing import Timing, find_timing
from robustock.ingest.history.vocabulary import best_named
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import fold, listing, mentions, word_set

STOCK = word_set(
    "stock instock stockout outofstock oos available availability inventory hand onhand bestand"
)
_FROM = word_set("from start begin since first von")
_UNTIL = word_set("to end until till last bis")


@dataclass(frozen=True)
class StockLayout:
    timing: Timing
    until: str | None
    """The column of last days, in a list of ranges."""
    labels: dict[str, str]
    """The columns of places and items, by role."""
    values: list[str]
    """Empty if the file only lists the stock-outs."""
    wide: str | None = None
    """The role that the names of the `values` have."""

    def describe(self) -> str:
        parts = [f"{role}s in '{column}'" for role, column in self.labels.items()]
        parts += [f"stock in {listing(self.values, 3)}"] if self.values else []
        return f" ({'; '.join(parts)})" if parts else ""


def find_stock_layout(
    table: Table, key: str, sales: Layout, keys: pl.DataFrame
) -> tuple[Table, StockLayout]:
    columns = Columns(table, Findings(table.source))
    dated = columns.holding("date")
    since, until = ([c for c in dated if mentions(c, names)][:1] for names in (_FROM, _UNTIL))
    last_days = columns.take(*until) if since and until and since != until else None
    timing = find_timing(columns, since if last_days else [])
    if columns.findings.questions:
        raise InputError(
            f"{table.source}: cannot tell the dates among {listing(table.header, 20)}; "
            "keep one column of dates, or two named from and to"
        )
    known = {role: set(map(fold, keys[role].drop_nulls())) for role in ("place", "item")}
    values = timing.across or ([timing.stacked] if timing.stacked else [])
    wide = None
    for role, names in known.items():
        if not values and any(fold(c) in names and _has_stock(columns, c) for c in columns.free):
            wide = role
            values = [c for c in columns.free if _has_stock(columns, c) or fold(c) in names]
            values = [c for c in values if fold(c) in names or not _is_label(c)]
            columns.take(*values)
    labels = {}
    for role, same in (("item", sales.item), ("place", sales.place)):
        if role != wide and (column := _label(columns, role, same, known[role])):
            labels[role] = columns.take(column)
    values = values or _values(columns, key)
    return columns.table, StockLayout(timing, last_days, labels, values, wide)


def _is_label(column: str) -> bool:
    return vocabulary.is_identifier(column) or fold(column) in vocabulary.ITEM[0]


def _has_stock(columns: Columns, column: str) -> bool:
    sample = columns.sample(column)
    return 2 * sum(ran_out(cell, "in_stock") is not None for cell in sample) >= len(sample)


def _label(columns: Columns, role: str, same: str | None, names: set[str]) -> str | None:
    """The column named as in the sales, or one that holds their names, or one named so."""
    if same and (column := columns.table.find(same)) in columns.free:
        return column
    tiers = vocabulary.PLACE if role == "place" else vocabulary.ITEM
    free = [c for c in columns.free if not mentions(c, STOCK, *vocabulary.QUANTITY)]
    named = best_named([c for c in free if not vocabulary.is_measure(c)], tiers, vocabulary.parts)
    holding = (
        column
        for column in [*named, *(c for c in free if columns.kind(c) == "text")]
        if not names.isdisjoint(map(fold, columns.table.cells[column].unique()))
    )
    return next(holding, named[0] if named else None)


def _values(columns: Columns, key: str) -> list[str]:
    source = columns.table.source
    named = [c for c in columns.free if mentions(c, STOCK) and columns.sample(c)]
    readable = [c for c in columns.free if columns.sample(c) and _has_stock(columns, c)]
    readable = [c for c in readable if not vocabulary.is_identifier(c)]
    found = (
        [column for column in named if column in readable and not vocabulary.is_measure(column)]
        or [column for column in readable if not vocabulary.is_measure(column)]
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
