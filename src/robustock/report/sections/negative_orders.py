"""This section shows how often a rule asks to send goods back."""

from dataclasses import replace

import polars as pl

from robustock.files.text import figure
from robustock.methods.registry import method_named, names_of
from robustock.report.charts import Canvas, Measure, lines
from robustock.report.content import Block, Figure, Section, percent
from robustock.report.grid import Grid, highest, remarks

_TITLE = "Negative orders"
_SHARE = Measure("negative_order_share", "Share of runs", ".0%", zero=True)
_RATE = Measure("max_negative_order_rate", "Pieces back for each piece outside", zero=True)
_PROMISE = "What alpha promises"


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
    blocks = [Figure("negative-orders", chart), *remarks(grid.solved, _most), *_by_alpha(grid)]
    return Section(_TITLE, blocks)


def _by_alpha(grid: Grid) -> list[Block]:
    """Set the size of the violations against the bound that a numeric alpha puts on them."""
    rows = grid.robust.drop_nulls(_RATE.column)
    bounded = rows.filter(
        pl.col("method").is_in(names_of("takes_alpha")), pl.col("alpha_value").is_finite()
    )
    if bounded.is_empty():
        return []
    unbounded = [method_named(name).compared_with for name in set(bounded["method"])]
    levels = rows.filter(pl.col("method").is_in(unbounded))
    promise = bounded.unique(["distribution", "alpha_value"], maintain_order=True).with_columns(
        pl.col("alpha_value").alias(_RATE.column), range_title=pl.lit(_PROMISE)
    )
    canvas = Canvas(
        pl.concat([promise, bounded, levels]),
        "Negative orders against what alpha promises",
        "The pieces that a rule asked to send back, for each piece outside its range, in the run "
        "where that was most.",
        *(f"Dashed: {name}, which promises nothing." for name in levels["control"].unique()),
    )
    colour = replace(grid.ranges, order=[*grid.ranges.order, _PROMISE])
    chart = lines(canvas, Measure("alpha_value", "Alpha", zero=True), _RATE, colour, grid.demands)
    return [Figure("violation-by-alpha", chart), *remarks(bounded, _largest)]


def _largest(rows: pl.DataFrame) -> str:
    most = highest(rows, "mean_negative_order")
    if not most["mean_negative_order"]:
        return "no policy with an alpha asked for a negative order."
    return (
        f"{most['policy']} asked to send most back: {figure(most['mean_negative_order'], 2)} "
        "pieces in an average run, where its alpha allows "
        f"{figure(most['alpha_value'] * most['mean_distance'], 3)}."
    )


def _most(rows: pl.DataFrame) -> str:
    most = highest(rows, _SHARE.column)
    if not most[_SHARE.column]:
        return "no policy asked for one."
    return f"{most['policy']} asked for one most often, in {percent(most[_SHARE.column])} of runs."
