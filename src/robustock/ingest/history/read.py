"""This module reads a sales export as one series of demands for each place."""

from dataclasses import dataclass, field
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from robustock.arrays import Array
from robustock.errors import InputError
from robustock.ingest.findings import Findings
from robustock.ingest.history.date_order import Span
from robustock.ingest.history.demand import describe, sum_demand
from robustock.ingest.history.doubts import doubts
from robustock.ingest.history.exclusions import excluded_steps
from robustock.ingest.history.export import bad_cells, note_empty_cells, read_export
from robustock.ingest.history.label_columns import other_names
from robustock.ingest.history.periods import Calendar
from robustock.ingest.history.sales import related_sales, selected_sales
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.history.stock_file import locate, read_stock_file
from robustock.ingest.history.timeline import find_timeline
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.table import read_table
from robustock.ingest.units import Unit
from robustock.ingest.vocabulary import HEADER, spellings

ONE_SERIES = "demand"
_SAMPLE_ROWS = 200


class Labels(NamedTuple):
    """This says what a series is of. A label is None if there is none, or there are several."""

    place: str | None
    item: str | None
    group: str | None


@dataclass(frozen=True)
class History:
    """This is the result of `read_history`.

    Attributes:
        table: A polars frame with `series`, `start` and `demand`, null where not observed.
        series: By place, or by `ITEM / PLACE`: the demands as an array, NaN where not observed.
        period: "day", "week", "month" or "quarter"; or "period" where they are only numbered.
        starts: The first day of each period, or its number.
        recorded: As `series`, with what the export says was sold in unobserved periods too.
        labels: The place, item and group of each series.
        notes: What was understood and done.
        warnings: What may make the numbers wrong.

    Example:
        >>> import polars as pl
        >>> sales = pl.DataFrame({"week": range(1, 13), "sold": [9, 12, None] * 4})
        >>> history = robustock.read_history(sales)
        >>> list(history.series), len(history.starts)
        (['demand'], 12)
    """

    period: Span
    starts: list[date] | list[int]
    series: dict[str, Array]
    notes: list[str]
    warnings: list[str] = field(default_factory=list)
    recorded: dict[str, Array] = field(default_factory=dict)
    related: dict[str, Array] = field(default_factory=dict)
    """These are the series of the items that were not selected, on the same periods."""
    labels: dict[str, Labels] = field(default_factory=dict)
    """There is an entry for each key of `series` and `related`."""
    spoiled: dict[str | None, str] = field(default_factory=dict)
    """This names, by item, a bad cell that a lenient reading passed over."""
    is_cut_short: bool = False
    """This tells whether the export goes on into a period that was dropped as incomplete."""
    columns: list[str] = field(default_factory=list)
    """These are the notes that say which column was taken for what."""
    units: dict[str | None, Unit] = field(default_factory=dict)
    """This gives the unit that each item's sales are counted in, if the export names one."""
    doubts: dict[str, str | None] = field(default_factory=dict)
    """These are the warnings that stop a plan, or hold back the item that they go with."""
    other_names: dict[str, list[str]] = field(default_factory=dict, repr=False)
    """This holds some cells of each column that may name the items too."""

    @property
    def table(self) -> pl.DataFrame:
        return pl.concat(
            pl.DataFrame({"series": name, "start": self.starts, "demand": demand}).fill_nan(None)
            for name, demand in self.series.items()
        )

    def labels_ahead(self, count: int) -> list[date] | list[int]:
        """Return the starts of the periods that follow."""
        last = np.array(self.starts[-1:], "M8[D]")
        calendar = Calendar.through(self.starts[-1], self.period)
        return calendar.labels(calendar.start(calendar.number(last) + 1 + np.arange(count)))


def read_history(
    source: Any, settings: HistorySettings, related: int = 0, *, lenient: bool = False
) -> History:
    """Read a file, or a polars or pandas frame.

    With one `item` selected, `related` is the most series of other items to read as well.
    If `lenient`, a bad quantity or date is no error, and its item is listed in `spoiled`;
    and `by_item` may find no column of items.
    """
    is_file = isinstance(source, str | PathLike)
    table = _table(source, settings, is_file)
    findings = Findings(table.source)
    with findings.asking():
        export = read_export(table, settings, findings, not is_file, lenient)
    timeline, within = find_timeline(export, settings, findings)
    for cause in doubts(export, timeline.rows, settings):
        findings.doubt(cause)
    findings.notes += note_empty_cells(export, within, settings)
    sales = selected_sales(export, within, settings, findings)

    excluded = excluded_steps(settings.exclude or [], export, timeline, findings)
    folder = Path(source).parent if is_file else Path()
    stock = [
        read_stock_file(
            locate(key, name, folder, table), key, export, sales.keys, timeline, settings, findings
        )
        for key, name in settings.stock.items()
        if table.find(name) is None
    ]
    demand = sum_demand(sales, timeline, excluded, stock, settings, table.source)
    names = _names(sales.keys, settings.by_item)
    if len(set(names)) < len(names):
        raise InputError(f"{table.source}: two series have the same name, as items contain ' / '")
    describe(demand, names, timeline, findings)
    labels = dict(zip(names, map(Labels._make, sales.keys.rows()), strict=True))

    others: dict[str, Array] = {}
    if related > 0 and (more := related_sales(export, within, sales, related, settings)):
        theirs = sum_demand(more, timeline, excluded, stock, settings, table.source)
        usable = ~theirs.spoiled & theirs.observed.any(axis=1)
        for name, key, values, sound in zip(
            _names(more.keys, True), more.keys.rows(), theirs.values, usable, strict=True
        ):
            if sound and name not in labels:
                others[name], labels[name] = values, Labels(*key)
    end = timeline.calendar.after(timeline.starts)[-1]
    spare = other_names(export.table, export.layout.item) if export.layout.item else []
    return History(
        timeline.calendar.period,
        timeline.calendar.labels(timeline.starts),
        dict(zip(names, demand.values, strict=True)),
        findings.notes,
        findings.warnings,
        dict(zip(names, demand.recorded, strict=True)),
        others,
        labels,
        bad_cells(export),
        timeline.rows.period == "day" and bool((export.dates.days[export.filled] >= end).any()),
        findings.columns,
        export.units,
        findings.doubts,
        {c: export.table.cells[c][:_SAMPLE_ROWS].unique().to_list() for c in spare},
    )


def _table(source: Any, settings: HistorySettings, is_file: bool) -> Table:
    if not is_file:
        from robustock.ingest.tabular.frames import read_frame

        return read_frame(source)
    named = [settings.date, settings.place, settings.quantity, settings.item_column]
    return read_table(
        Path(source),
        sheet=settings.sheet,
        encoding=settings.encoding,
        header_line=settings.header_line,
        expected=[*spellings(HEADER), *filter(None, named)],
    )


def _names(keys: pl.DataFrame, by_item: bool) -> list[str]:
    parts = keys.select(["item", "place"] if by_item else ["place"]).rows()
    return [" / ".join(filter(None, row)) or ONE_SERIES for row in parts]
