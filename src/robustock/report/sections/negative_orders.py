"""How often a rule asks to send goods back."""

import polars as pl

from robustock.report.charts import Canvas, Measure, lines
from robustock.report.content import Figure, Section, percent
from robustock.report.grid import Grid, highest, remarks

_TITLE = "Negative orders"
_SHARE = Measure("negative_order_share", "Share of runs", ".0%", zero=True)


def negative_order_section(grid: Grid) -> Section:
    if grid.solved.is_empty():
        return Section(_TITLE)
    if not grid.solved[_SHARE.column].sum():
        return Section(_TITLE, ["None of the policies charted above asked for one in any run."])
    canvas = Canvas(
        grid.solved,
        "Runs in which a rule asked for a negative order",
        "Outside its normal range a rule can ask to send goods back. Such an order is cut to zero.",
    )
    chart = lines(canvas, grid.policies, _SHARE, grid.ranges, grid.demands)
    return Section(_TITLE, [Figure("negative-orders", chart), *remarks(grid.solved, _most)])


def _most(rows: pl.DataFrame) -> str:
    most = highest(rows, _SHARE.column)
    if not most[_SHARE.column]:
        return "no policy asked for one."
    return f"{most['policy']} asked for one most often, in {percent(most[_SHARE.column])} of runs."
