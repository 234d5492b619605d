"""This module keeps the planner's past forecasts beside ours, and which of them was nearer to the
sales.
"""

from pathlib import Path

import polars as pl

from robustock.catalogue.plan import Catalogue
from robustock.errors import InputError
from robustock.files.formats import Format
from robustock.files.text import figure
from robustock.forecast.panel import Panel, Sales
from robustock.ingest.tabular.words import counted

RECORD, FILE = Format("override record"), "override-record.parquet"
_FIGURES = "override", "statistical_forecast", "booked", "sales"
_SCHEMA = dict.fromkeys(("item", "node", "date"), pl.String) | dict.fromkeys(_FIGURES, pl.Float64)
_KEPT = 104  # periods


def with_run(
    plan: Catalogue, projection: pl.DataFrame, series: dict[tuple[str, str], str]
) -> pl.DataFrame:
    """Return the record with today's overrides, and with the sales that have come since.

    Each period keeps the two forecasts of the last run before it began. `series` names the sales
    of each item and node.
    """
    record, past = (
        load(plan.path(FILE)),
        {day: at - len(plan.dates) for at, day in enumerate(plan.dates)},
    )
    is_over = pl.col("date").is_in(plan.dates[-_KEPT:])
    over = record.filter(is_over)
    if len(over):
        sales = {n: own for p in plan.panels for n, own in plan.input(p, Panel).sales.items()}
        came = [
            _sold(sales[name], past[day], booked) if (name := series.get((item, node))) else known
            for item, node, day, booked, known in over[
                "item", "node", "date", "booked", "sales"
            ].rows()
        ]
        over = over.with_columns(sales=pl.Series(came, dtype=pl.Float64))
    # A run on old exports changes no period that is over.
    known = record.filter(~pl.col("date").is_in(plan.dates), pl.col("sales").is_not_null())
    coming = projection.drop_nulls("override").with_columns(sales=None).select(*_SCHEMA)
    rows = pl.concat([over, known, coming], how="vertical_relaxed")
    return rows.unique(["item", "node", "date"], keep="first", maintain_order=True)


def save(record: pl.DataFrame, file: Path) -> None:
    RECORD.write(file, record.to_arrow())


def load(file: Path) -> pl.DataFrame:
    try:
        return pl.DataFrame(RECORD.read(file).table if file.exists() else None, _SCHEMA)
    except InputError as error:
        raise InputError(f"{error}. Without this file, past overrides are not scored") from None


def _sold(sales: Sales, period: int, booked: float) -> float | None:
    """Neither forecast was meant to include a booked order. An unobserved period does not count."""
    if -period > len(sales.past) or (demand := sales.past[period]) is None:
        return None
    exported = (sales.recorded or sales.past)[period] or 0
    return exported - booked if 0 < booked <= exported else demand


def scored(record: pl.DataFrame) -> pl.DataFrame:
    """Return the periods that are over, the latest last, with the forecast that was `nearer`."""
    theirs, ours = ((pl.col(key) - pl.col("sales")).abs().round(6) for key in _FIGURES[:2])
    other = pl.when(ours < theirs).then(pl.lit("statistical forecast")).otherwise(pl.lit("neither"))
    nearer = pl.when(theirs < ours).then(pl.lit("override")).otherwise(other)
    return record.drop_nulls("sales").drop("booked").with_columns(nearer=nearer)


def finding(scores: pl.DataFrame) -> str | None:
    if scores.is_empty():
        return None
    theirs, ours = (float((scores[key] - scores["sales"]).abs().sum()) for key in _FIGURES[:2])
    won = len(scores.filter(nearer="override"))
    return (
        f"Of {counted(len(scores), 'past override')}, {won:,} came "
        "nearer to the sales than the statistical forecast. In all, the overrides were off by "
        f"{figure(theirs, 3)} pieces, and the statistical forecast by {figure(ours, 3)}."
    )
