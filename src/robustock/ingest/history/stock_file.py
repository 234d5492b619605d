"""This module reads a second file that says when stock had run out."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from robustock.arrays import Array, Mask
from robustock.errors import InputError, unknown
from robustock.ingest.findings import Findings
from robustock.ingest.flags import read_stock_cells
from robustock.ingest.history.date_order import Dates, Days
from robustock.ingest.history.export import Export
from robustock.ingest.history.periods import DAY, Calendar, row_calendar
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.history.stock_layout import STOCK, StockLayout, find_stock_layout
from robustock.ingest.history.timeline import Timeline
from robustock.ingest.names import Names
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.table import read_table
from robustock.ingest.tabular.words import counted, fold, listing
from robustock.ingest.vocabulary import HEADER, spellings


@dataclass(frozen=True)
class StockFile:
    roles: list[str]
    """The file tells these apart, which may be place, item, both or neither."""
    outages: pl.DataFrame
    """Each has its roles, its first day, the day after its last, and whether it is unreadable."""

    def lacking(self, keys: pl.DataFrame, timeline: Timeline) -> tuple[Array, Mask]:
        """Return the share of days without stock by series and step, and the spoiled series."""
        found = _join(self.outages, keys, self.roles)
        spoiled = np.zeros(keys.height, bool)
        spoiled[found.filter("unreadable")["series"].to_numpy()] = True
        steps = timeline.steps
        begin = pl.col("begin").clip(lower_bound=int(steps[0].astype(np.int64)))
        end = pl.col("end").clip(upper_bound=int(timeline.end.astype(np.int64)))
        days = (
            found.filter(~pl.col("unreadable"), begin < end)
            .select("series", day=pl.int_ranges(begin, end))
            .explode("day")
            .drop_nulls()
            .unique()
        )
        lacking = np.zeros((keys.height, len(steps)))
        step = timeline.step(days["day"].to_numpy().astype("M8[D]"))
        np.add.at(lacking, (days["series"].to_numpy(), step), 1)
        return lacking / ((timeline.rows.after(steps) - steps) / DAY), spoiled


def locate(key: str, name: str, folder: Path, sales: Table) -> Path:
    for path in (folder / Path(name).expanduser(), Path(name).expanduser()):
        try:
            if path.exists():
                return path
        except OSError:
            continue
    raise InputError(
        f"{sales.source}: {setting(key)}: there is no file '{name}', and it is an "
        + unknown("column", name, sales.header)
    )


def read_stock_file(
    path: Path,
    key: str,
    export: Export,
    keys: pl.DataFrame,
    timeline: Timeline,
    settings: HistorySettings,
    findings: Findings,
) -> StockFile:
    """Only the rows that concern the series in `keys` must be sound."""
    table = read_table(path, encoding=settings.encoding, expected=spellings(f"{HEADER} {STOCK}"))
    table, layout = find_stock_layout(table, key, export.layout, keys)
    shape = (table.cells.height, max(len(layout.values), 1))
    cells = _cell_labels(table, layout, shape, keys)
    roles: list[str] = [role for role in ("place", "item") if role in cells.columns]
    matched = _join(cells, keys, roles)
    required = np.zeros(shape, bool)
    required.flat[matched["cell"].to_numpy()] = True
    if layout.values:
        out, unreadable = read_stock_cells(table, layout.values, key, required)
    else:
        out, unreadable = np.ones(shape, bool), np.zeros(shape, bool)
    if key == "out_of_stock" and shape[1] == 1 and not layout.wide and out.all():
        layout = replace(layout, values=[])  # flags that all say yes make a list of stock-outs

    if layout.values:
        _check_series(table.source, keys, matched["series"], findings)
    if not (settings.where or settings.where_not):
        _check_places(table, layout, cells, keys, findings)
    for role in roles:
        if keys[role].has_nulls() and cells[role].n_unique() > 1:
            findings.warnings.append(
                f"The sales are not told apart by {role}, so a stock-out of any {role} in "
                f"{table.source} counts for all."
            )
    begin, end = _spans(table, layout, np.asarray(required.any(axis=1)), export, timeline)
    overlaps = required & (begin < timeline.end) & (end > timeline.steps[0])
    if required.any() and not overlaps.any():
        findings.warnings.append(f"No date in {table.source} lies within the history.")
    elif layout.values and required.any() and end[overlaps].max() < timeline.end:
        (day,) = timeline.rows.labels(end[overlaps].max(keepdims=True))
        findings.warnings.append(f"{table.source} says nothing about stock from {day} on.")
    findings.notes.append(
        f"Read {counted(int((out & overlaps).sum()), 'stock-out')} from {table.source}"
        f"{layout.describe()}."
    )
    unreadable = unreadable | np.isnat(begin) | np.isnat(end)
    outages = cells.with_columns(
        begin=begin.astype(np.int64).ravel(),
        end=end.astype(np.int64).ravel(),
        unreadable=unreadable.ravel(),
    )
    return StockFile(roles, outages.filter(pl.Series((out | unreadable).ravel())))


def _cell_labels(
    table: Table, layout: StockLayout, shape: tuple[int, int], keys: pl.DataFrame
) -> pl.DataFrame:
    """Return the number of each cell of values, row by row, with its place and item if known."""
    rows, columns = np.indices(shape).reshape(2, -1)
    labels = {role: _as_in(keys[role], table.cells[c])[rows] for role, c in layout.labels.items()}
    if layout.wide:
        labels[layout.wide] = _as_in(keys[layout.wide], pl.Series(layout.values))[columns]
    return pl.DataFrame({"cell": np.arange(len(rows)), **labels})


def _as_in(known: pl.Series, cells: pl.Series) -> pl.Series:
    """Spell the cells as the sales do, also where a spreadsheet has dropped their zeros."""
    names = Names(_folded(known).drop_nulls().unique())
    return cells.replace({cell: names.find(fold(cell)) or fold(cell) for cell in cells.unique()})


def _folded(names: pl.Series) -> pl.Series:
    forms = {name: fold(name) for name in names.drop_nulls().unique()}
    return names.replace(forms) if forms else names


def _join(entries: pl.DataFrame, keys: pl.DataFrame, roles: list[str]) -> pl.DataFrame:
    """Pair each entry with the series that it concerns. A sum over places is hit by any."""
    on = [role for role in roles if not keys[role].has_nulls()]
    series = pl.DataFrame({"series": np.arange(keys.height), **{r: _folded(keys[r]) for r in on}})
    return entries.join(series, on=on) if on else entries.join(series, how="cross")


def _check_series(source: str, keys: pl.DataFrame, covered: pl.Series, findings: Findings) -> None:
    absent = keys.filter(~pl.int_range(pl.len()).is_in(covered.implode()))
    names = [" / ".join(filter(None, row)) for row in absent["item", "place"].rows()]
    if covered.is_empty():
        raise InputError(f"{source}: has no stock for {listing(names)}")
    if names:
        findings.warnings.append(f"{source} has no stock for {listing(names)}.")


def _check_places(
    table: Table, layout: StockLayout, cells: pl.DataFrame, keys: pl.DataFrame, findings: Findings
) -> None:
    """A misspelled place would lose its stock-outs."""
    if "place" not in cells.columns or keys["place"].has_nulls():
        return
    if "item" in cells.columns and not keys["item"].has_nulls():
        cells = cells.filter(pl.col("item").is_in(_folded(keys["item"]).implode()))
    extra = set(cells["place"].unique()) - set(_folded(keys["place"]))
    written = layout.values if layout.wide == "place" else table.cells[layout.labels["place"]]
    if extra:
        names = [name for name in dict.fromkeys(written) if fold(name) in extra]
        findings.warnings.append(f"{table.source} names places without sales: {listing(names)}.")


def _spans(
    table: Table, layout: StockLayout, required: Mask, export: Export, timeline: Timeline
) -> tuple[Days, Days]:
    """Return for each cell the first day that it speaks of, and the day after the last."""
    settings = HistorySettings(date_order=export.dates.order)
    if layout.timing.numbered != export.layout.timing.numbered:
        raise InputError(f"{table.source}: only one of this file and the sales has dates")
    first = last = layout.timing.read(table, settings, required)
    if layout.until:
        # A stock-out without an end is still going on.
        ended = (table.cells[layout.until] != "").to_numpy()
        ends = pl.when(pl.Series(ended)).then(layout.until).otherwise(layout.timing.date)
        table = replace(table, cells=table.cells.with_columns(ends.alias(layout.until)))
        last = replace(layout.timing, date=layout.until).read(table, settings, required)
    calendar = _calendar(first, layout, export, timeline, table.source)
    # NaT has no period, so it is put back.
    begin = np.where(np.isnat(first.days), first.days, calendar.start(calendar.number(first.days)))
    end = np.where(np.isnat(last.days), last.days, calendar.after(last.days))
    if layout.until:
        end[~ended] = np.maximum(end[~ended], timeline.end)
        if (backwards := (end <= begin)[:, 0] & required).any():
            raise table.error_at(int(backwards.argmax()), layout.until, "is before the start")
    shape = (table.cells.height, max(len(layout.values), 1))
    return np.broadcast_to(begin, shape), np.broadcast_to(end, shape)


def _calendar(
    dates: Dates, layout: StockLayout, export: Export, timeline: Timeline, source: str
) -> Calendar:
    """Return the time that a date in the file stands for."""
    rows, days = timeline.rows, np.unique(dates.days[~np.isnat(dates.days)])
    if dates.period != "day":
        return Calendar(dates.period)
    if layout.values and len(days) > 2:
        own = row_calendar(
            replace(dates, days=days), layout.timing.date or "", HistorySettings(), source
        )
        if own.period != "day" or (np.diff(days) == DAY).any():
            return rows if own.period == rows.period else own
    # Dates that are written like those of the weekly or monthly sales mean those periods.
    alike = (rows.start(rows.number(days)) == days) | np.isin(days, export.dates.days)
    return rows if alike.all() else Calendar("day")
