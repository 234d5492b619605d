"""This finds faults of a whole export that no single cell shows: pasted rows, and stray dates."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from robustock.arrays import Indices, Mask
from robustock.ingest.headings import is_unnamed
from robustock.ingest.history.date_order import Days
from robustock.ingest.history.export import Export
from robustock.ingest.history.periods import WEEKDAYS, Calendar, weekday
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import counted
from robustock.ingest.vocabulary import CODE, says, says_only

LATE_ROWS = "the sales all but end"
_CHANCE = 1e-4  # of a false alarm about repeated rows, in a file whose rows repeat independently
_LEAST, _COMPARED = 8, 26  # weeks or longer periods that show how many rows are usual
_FEW = 0.25  # of the rows of a quiet period
_SAMPLE_ROWS = 1_000
_ODD = 0.05  # the largest share of rows whose dates count as slips


def doubts(export: Export, rows: Calendar, settings: HistorySettings) -> Iterator[str]:
    counts = export.selected & export.valid & export.filled.any(axis=1)
    yield from _repeats(export, counts & (export.quantities != 0).any(axis=1))
    if export.layout.timing.date:
        dated = export.filled.any(axis=1) & ~np.isnat(export.dates.days[:, 0])
        days, number = np.unique(export.dates.days[dated, 0], return_counts=True)
        strays = list(_late_rows(export, days.astype(int), number, rows))
        yield from strays
        if not strays and rows.period == "day" and not (settings.row_period or settings.period):
            yield from _odd_days(export, days, number)


def _repeats(export: Export, counts: Mask) -> Iterator[str]:
    """Transactions repeat by chance, but not all those of a day, a place or an item alike."""
    table, layout = export.table, export.layout
    labels = [column for column in (layout.place, layout.item) if column]
    numbering = [c for c in table.header if _tells_pastes_apart(table.cells[c])]
    used = [*labels, *layout.quantities, layout.timing.date]
    content = table.cells.drop(set(numbering) - set(used)).hash_rows().filter(pl.Series(counts))
    if not (used[-1] or labels) or content.n_unique() == len(content):
        return
    index = np.flatnonzero(counts)
    distinct = (
        pl.DataFrame({"content": content, "row": index})
        .group_by("content")
        .agg(copies=pl.len(), first=pl.first("row"), last=pl.last("row"))
    )
    first = distinct["first"].to_numpy()
    keys = {"day": export.dates.days[first, 0], "quantity": export.quantities[first, 0]}
    named = {"place": layout.place, "item": layout.item}
    distinct = distinct.with_columns(
        *(pl.Series(key, values) for key, values in keys.items()),
        **{key: table.cells[c][first] if c else pl.lit("") for key, c in named.items()},
        file=0,
    )
    for group in (["file"], ["day"], ["place"], ["place", "day"], ["item"]):
        if (pasted := _pasted(distinct, group)).height:
            one, other = pasted.sort("first")["first", "last"].row(0)
            yield (
                f"{table.line(other)} repeats {table.line(one)}, and {pasted.height:,} of "
                f"{distinct.height:,} different rows are there twice or more, too many for "
                "chance. If they were pasted twice, delete the copies"
            )
            return


def _tells_pastes_apart(cells: pl.Series) -> bool:
    """A row's number does, and so does a file's name or stamp, which holds for a block of rows."""
    if is_unnamed(cells.name) or says_only(cells.name, f"index row {CODE}"):
        return True
    if says(cells.name, "type movement unit uom"):
        return False
    sample = cells.gather_every(len(cells) // _SAMPLE_ROWS + 1)
    return len(sample.rle()) == sample.n_unique() <= len(sample) / _LEAST


def _pasted(distinct: pl.DataFrame, group: list[str]) -> pl.DataFrame:
    """Return the rows of the groups in which the copies of all rows have a common divisor."""
    copies = pl.col("copies")
    # Most groups have a row that is there only once, and need no closer look.
    groups = distinct.group_by(group).agg(least=copies.min())
    suspects = distinct.join(groups.filter(pl.col("least") > 1), group, nulls_equal=True)
    multiples = suspects.filter((copies % pl.col("least") == 0).all().over(group))
    if multiples.is_empty():
        return multiples
    # However often rows repeat by chance, at most half of them have an even number of copies.
    repeated = int((distinct["copies"] > 1).sum()) - multiples.height
    chance = min((repeated + 1) / (distinct.height - multiples.height + 2), 0.5)
    enough = np.log(_CHANCE / groups.height) / np.log(chance)
    if "day" in group:
        # An overlap of two exports is one stretch of days.
        marks = multiples.select(*group, is_multiple=True).unique()
        groups = groups.join(marks, group, how="left", nulls_equal=True).sort(group)
        stretches = groups.select(*group, stretch=pl.col("is_multiple").rle_id())
        multiples = multiples.join(stretches, group, nulls_equal=True)
        group = [*group[:-1], "stretch"]
    # A till may print a row for each piece, and some items are sold in pairs.
    varies = pl.col("quantity").n_unique().over(group) > int("item" in group)
    return multiples.filter(pl.len().over(group) > enough, varies)


def _late_rows(export: Export, days: Indices, number: Indices, rows: Calendar) -> Iterator[str]:
    """A few rows long after all others would move the period that counts as the coming one."""
    if len(days) <= _LEAST:
        return
    length = max(int(np.quantile(np.diff(days), 0.75)), 1 if rows.period == "period" else 7)
    blocks = (days - days[-1] - 1) // length
    blocks -= blocks[0]
    counts = np.bincount(blocks, number)
    later = counts[::-1].cumsum()[::-1]
    for start in np.flatnonzero(counts[_LEAST:] <= _FEW * counts[_LEAST - 1 : -1]) + _LEAST:
        few = _FEW * np.quantile(counts[max(start - _COMPARED, 0) : start], 0.1, method="lower")
        tail = counts[start:]
        if later[start] <= few * len(tail) and later[start] <= max(
            2 * few * np.count_nonzero(tail), 1
        ):
            end, last = days[blocks < start][-1:].astype("M8[D]"), days[-1:].astype("M8[D]")
            row = int(np.argmax(export.dates.days[:, 0] == last))
            yield (
                f"{LATE_ROWS} on {rows.labels(end)[0]}, and after a gap have only "
                f"{counted(int(later[start]), 'row')}, up to {rows.labels(last)[0]} "
                f"({export.table.line(row)}). If a date is mistyped, correct it; if it is of a "
                f"future sale, delete the row or leave it out with {setting('where_not')}"
            )
            return


def _odd_days(export: Export, days: Days, number: Indices) -> Iterator[str]:
    """One mistyped date among weekly or monthly totals makes all of them the sales of a day."""
    in_month = (days - days.astype("M8[M]")).astype(int)
    for period, position in (("week", weekday(days)), ("month", in_month)):
        usual = np.bincount(position, number).argmax()
        is_odd = position != usual
        if 0 < number[is_odd].sum() <= _ODD * number.sum() and (~is_odd).sum() >= _LEAST:
            row = int(np.argmax(export.dates.days[:, 0] == days[is_odd][0]))
            day = f"a {WEEKDAYS[usual].title()}" if period == "week" else f"day {usual + 1}"
            yield (
                f"nearly all rows are dated on {day} of a {period}, but {export.table.line(row)} "
                f"on {days[is_odd][0]}, so each counts as one day's sales. Correct that date, or "
                f"set {setting('period')} to {period}"
            )
