"""This module turns rows of an export into sales, each with a series, a day and a quantity."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from robustock.arrays import Array, Indices, Mask
from robustock.ingest.findings import Findings
from robustock.ingest.history.date_order import Days
from robustock.ingest.history.export import Export
from robustock.ingest.history.layout import sums_places
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import listing, tidy

_NO_NAME = ("", "#ERROR")


@dataclass(frozen=True)
class Sales:
    """The arrays have an entry for each cell of quantities."""

    keys: pl.DataFrame
    """These are each series' place, item and group, or null for none or several."""
    series: Indices
    days: Days
    quantities: Array
    unobserved: Mask

    def only(self, series: Indices) -> "Sales":
        position = np.full(self.keys.height, -1)
        position[series] = np.arange(len(series))
        kept = position[self.series] >= 0
        return Sales(
            self.keys[series],
            position[self.series[kept]],
            self.days[kept],
            self.quantities[kept],
            self.unobserved[kept],
        )


def selected_sales(
    export: Export, within: Mask, settings: HistorySettings, findings: Findings
) -> Sales:
    table, layout = export.table, export.layout
    rows = export.selected & export.valid
    if (nameless := _nameless(export, layout.place) & rows).any():
        raise table.error_at(
            int(nameless.argmax()),
            layout.place or "",
            f"names no place; leave such rows out with {setting('where_not')}, "
            f"or set {setting('place')} to none",
        )
    if settings.by_item and (nameless := _nameless(export, layout.item) & rows).any():
        cause = f"names no item; leave such rows out with {setting('where_not')}"
        raise table.error_at(int(nameless.argmax()), layout.item or "", cause)
    if layout.item and settings.item is None and not settings.by_item:
        items = table.cells[layout.item].filter(pl.Series(rows)).unique(maintain_order=True)
        if len(items) > 1:
            findings.warnings.append(
                f"Summed all {len(items):,} items ({listing(items, 3)}); "
                f"{setting('item')} selects one."
            )
    by_item = settings.by_item and settings.item is None
    return _gather(export, rows, within, by_item, settings, findings.notes)[0]


def related_sales(
    export: Export, within: Mask, own: Sales, count: int, settings: HistorySettings
) -> Sales | None:
    """Return the best-selling series of the other items, without those that have a bad cell."""
    rows = ~export.selected & export.valid
    rows &= ~_nameless(export, export.layout.place) & ~_nameless(export, export.layout.item)
    if not rows.any():
        return None
    sales, spoiled = _gather(export, rows, within, True, settings, [])
    totals = np.bincount(sales.series, np.nan_to_num(sales.quantities), sales.keys.height)
    groups = own.keys["group"].drop_nulls().unique().implode()
    # Rounding keeps the order of the rows from deciding a tie.
    ranked = (
        sales.keys.with_row_index()
        .with_columns(total=totals.round(6), near=pl.col("group").is_in(groups).fill_null(False))
        .filter(pl.Series(~spoiled), pl.col("total") > 0)
        .sort("near", "total", "item", "place", descending=[True, True, False, False])
    )
    return sales.only(ranked["index"].head(count).to_numpy()) if ranked.height else None


def _nameless(export: Export, column: str | None) -> Mask:
    if column is None:
        return np.zeros(export.table.cells.height, bool)
    cells = export.table.cells[column]
    return cells.is_in([value for value in cells.unique() if tidy(value) in _NO_NAME]).to_numpy()


def _gather(
    export: Export,
    rows: Mask,
    within: Mask,
    by_item: bool,
    settings: HistorySettings,
    notes: list[str],
) -> tuple[Sales, Mask]:
    """Return the sales of these rows, and which series have a bad cell."""
    layout, table = export.layout, export.table

    def cells(column: str) -> pl.Series:
        return table.cells[column].filter(pl.Series(rows))

    places = items = pl.Series([None], dtype=pl.String)
    series: Indices = np.zeros((1, 1), np.int64)
    if layout.shape == "wide" and not sums_places(settings):
        places, series = pl.Series(layout.quantities), np.arange(len(layout.quantities))[None, :]
    elif layout.place:
        places, series = _numbered(cells(layout.place), notes)
    codes = np.arange(len(places))
    if layout.item and by_item:
        items, item_numbers = _numbered(cells(layout.item), None)
        pairs = item_numbers * len(places) + series
        codes, series = np.unique(pairs, return_inverse=True)
        series = series.reshape(pairs.shape)
    elif layout.item and (settings.item is not None or cells(layout.item).n_unique() == 1):
        items = pl.Series([tidy(cells(layout.item)[0]) or None], dtype=pl.String)
    series = np.broadcast_to(series, (int(rows.sum()), export.quantities.shape[1]))

    keys = pl.DataFrame({"place": places[codes % len(places)], "item": items[codes // len(places)]})
    groups = pl.Series([None] * keys.height, dtype=pl.String)
    if settings.group:
        _fill_groups(groups, series, cells(table.column(settings.group)))
    spoiled = np.zeros(keys.height, bool)
    spoiled[series[export.unreadable[rows]]] = True
    inside = within[rows]
    sales = Sales(
        keys.with_columns(group=groups),
        series[inside],
        export.dates.days[rows][inside],
        export.quantities[rows][inside],
        export.unobserved[rows][inside],
    )
    return sales, spoiled


def _numbered(cells: pl.Series, notes: list[str] | None) -> tuple[pl.Series, Indices]:
    """Return the names in order of appearance, and each row's index among them.

    With `notes`, names that differ only in letter case are merged. Item codes are not.
    """
    known: dict[str, tuple[int, str]] = {}
    indices, respelled = {}, []
    for value in cells.unique(maintain_order=True):
        name = tidy(value)
        form = name if notes is None else name.casefold()
        indices[value], spelling = known.setdefault(form, (len(known), name))
        if spelling != name:
            respelled.append(name)
    if respelled and notes is not None:
        notes.append(f"Merged places that differ only in letter case: {listing(respelled)}.")
    numbers = cells.replace_strict(indices, return_dtype=pl.Int64).to_numpy()
    return pl.Series([name for _, name in known.values()]), numbers[:, None]


def _fill_groups(groups: pl.Series, series: Indices, cells: pl.Series) -> None:
    """A series has a group if its rows name just one."""
    rows = np.repeat(np.arange(len(cells)), series.shape[1])
    named = pl.DataFrame({"series": series.ravel(), "group": cells[rows]})
    named = named.filter(pl.col("group") != "").unique().unique("series", keep="none")
    if named.height:
        groups.scatter(named["series"], named["group"])
