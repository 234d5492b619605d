"""This section shows guarantee and mean cost against the normal range."""

import polars as pl

from robustock.files.text import figure
from robustock.report.charts import Canvas, heat_map, lines
from robustock.report.content import Block, Figure, Remark, Section, percent
from robustock.report.grid import (
    ABOUT_GUARANTEES,
    GUARANTEE,
    MEAN_COST,
    Grid,
    highest,
    lowest,
    remarks,
    span,
)

_NEAR = 0.05


def range_sections(grid: Grid) -> list[Section]:
    if len(grid.ranges.order) < 2 or grid.solved.is_empty():
        return []
    return [
        Section("Normal range", [] if grid.robust.is_empty() else _by_range(grid)),
        Section("Policy and range together", [_heat_map(grid), *remarks(grid.solved, _near_best)]),
    ]


def _by_range(grid: Grid) -> list[Block]:
    promised = grid.robust.unique("policy_id", maintain_order=True)
    guarantees = Canvas(promised, "Guaranteed cost against range", *ABOUT_GUARANTEES)
    means = Canvas(grid.solved, "Simulated cost against range", "Lower is better.")
    best = promised.group_by("normal_range", maintain_order=True).agg(pl.min("guaranteed_cost"))
    return [
        Figure("guarantee-by-range", lines(guarantees, grid.ranges, GUARANTEE, grid.policies)),
        Remark(f"A range's best guarantee runs {span(best, 'guaranteed_cost', 'normal_range')}."),
        Figure("cost-by-range", lines(means, grid.ranges, MEAN_COST, grid.policies, grid.demands)),
        *remarks(grid.solved, _most_sensitive),
    ]


def _most_sensitive(rows: pl.DataFrame) -> str:
    cost = pl.col("mean_cost")
    spread = rows.with_columns(spread=(cost.max() - cost.min()).over("control"))
    most, cheapest = highest(spread, "spread"), lowest(spread, "mean_cost")
    if most["spread"] <= 1e-4 * cheapest["mean_cost"]:
        return "the range makes no difference to the mean cost."
    own = rows.filter(control=most["control"])
    text = (
        f"the range matters most to {most['control']}, whose mean cost runs "
        f"{span(own, 'mean_cost', 'normal_range')}."
    )
    if cheapest["control"] == most["control"] or not cheapest["spread"]:
        return text
    moved = figure(cheapest["spread"], 2)
    return f"{text} That of the cheapest, {cheapest['control']}, moves by {moved}."


def _near_best(rows: pl.DataFrame) -> str:
    best = lowest(rows, "mean_cost")
    near = (rows["mean_cost"] <= best["mean_cost"] + _NEAR * abs(best["mean_cost"])).sum()
    return (
        f"the lowest mean cost here is {figure(best['mean_cost'], 4)} ({best['policy']}). Within "
        f"{percent(_NEAR)} of it: {near} of {len(rows)} cells."
    )


def _heat_map(grid: Grid) -> Figure:
    cost = pl.col("mean_cost")
    best = cost.min().over("distribution")
    cells = grid.rows.with_columns(
        excess=pl.when(best != 0).then((cost - best) / best.abs()).otherwise(cost * 0),
        label=pl.Series(["none" if v is None else figure(v, 3) for v in grid.rows["mean_cost"]]),
    )
    canvas = Canvas(
        cells,
        "Mean cost of each policy in each normal range",
        "Lighter is cheaper.",
    )
    return Figure("alpha-by-range", heat_map(canvas, grid.policies, grid.ranges, grid.demands))
