"""This section shows guarantee and mean cost against alpha."""

from dataclasses import replace

import polars as pl

from robustock.files.text import figure
from robustock.methods.registry import method_named, names_of
from robustock.report.charts import Canvas, Measure, lines
from robustock.report.content import Block, Figure, Remark, Row, Section, tabulate
from robustock.report.grid import (
    ABOUT_GUARANTEES,
    GUARANTEE,
    MEAN_COST,
    Grid,
    highest,
    lowest,
    mean_cost_remarks,
    remarks,
    span,
)

_WIDEST_LINEAR = 30  # the largest alpha over the smallest


def alpha_section(grid: Grid) -> Section:
    bounded = grid.robust.filter(pl.col("method").is_in(names_of("takes_alpha")))
    numeric = bounded.filter(pl.col("alpha_value").is_finite())
    blocks: list[Block] = []
    if numeric["alpha_value"].n_unique() > 1:
        blocks += _by_value(grid, numeric)
    # With several ranges, the charts against range have every policy.
    is_covered = blocks and len(numeric) == len(bounded) and len(grid.ranges.order) > 1
    if grid.robust["control"].n_unique() > 1 and not is_covered:
        blocks += _by_policy(grid, "policy" if blocks else "alpha")
    title = "Policies side by side" if bounded.is_empty() else "Alpha"
    return Section(title, blocks + found_alphas(grid))


def _by_value(grid: Grid, numeric: pl.DataFrame) -> list[Block]:
    unbounded = [method_named(name).compared_with for name in set(numeric["method"])]
    levels = grid.robust.filter(pl.col("method").is_in(unbounded))
    rows = pl.concat([numeric, levels.with_columns(alpha_value=pl.lit(None, pl.Float64))])
    least, most = numeric["alpha_value"].sort()[[0, -1]]
    x = Measure("alpha_value", "Alpha", is_logarithmic=0 < _WIDEST_LINEAR * least < most)
    dashed = [f"Dashed: {name}, which has no alpha." for name in levels["control"].unique()]
    promised = rows.unique("policy_id", maintain_order=True)
    guarantees = Canvas(promised, "Guaranteed cost against alpha", *ABOUT_GUARANTEES, *dashed)
    means = Canvas(rows, "Simulated cost against alpha", " ".join(["Lower is better.", *dashed]))
    return [
        Figure("guarantee-by-alpha", lines(guarantees, x, GUARANTEE, grid.ranges)),
        Remark(_guarantees(grid, promised)),
        Figure("cost-by-alpha", lines(means, x, MEAN_COST, grid.ranges, grid.demands)),
        *remarks(rows, _means),
    ]


def _at(row: Row, column: str) -> str:
    return f"{figure(row[column], 4)} at alpha {figure(row['alpha_value'], 3)}"


def _beside(rows: pl.DataFrame, column: str) -> str:
    levels = rows.filter(pl.col("alpha_value").is_null()).to_dicts()
    return "".join(f"; {row['control']}'s is {figure(row[column], 4)}" for row in levels)


def _guarantees(grid: Grid, rows: pl.DataFrame) -> str:
    """Describe the guarantees in the widest range that has an alpha."""
    numeric = rows.drop_nulls("alpha_value")
    widest = next(title for title in grid.ranges.order[::-1] if title in numeric["range_title"])
    own, column = numeric.filter(range_title=widest), "guaranteed_cost"
    ends = dict.fromkeys(_at(end(own, "alpha_value"), column) for end in (lowest, highest))
    return (
        f"In the range {own['normal_range'][0]}, the guarantee is {' and '.join(ends)}"
        f"{_beside(rows.filter(range_title=widest), column)}."
    )


def _means(rows: pl.DataFrame) -> str:
    numeric = rows.drop_nulls("alpha_value")
    best = lowest(numeric, "mean_cost")
    same = {"normal_range": best["normal_range"]}
    worst = highest(numeric.filter(**same), "mean_cost")
    return (
        f"{method_named(best['method']).title}'s lowest mean cost in this chart is "
        f"{_at(best, 'mean_cost')}, in the range "
        f"{best['normal_range']}. The highest in that range is {_at(worst, 'mean_cost')}"
        f"{_beside(rows.filter(**same), 'mean_cost')}."
    )


def _by_policy(grid: Grid, axis: str) -> list[Block]:
    """Show each policy, which also works for alphas that are no single number."""
    x = replace(grid.policies, title="Policy, from fixed plan to fully reactive")
    promised = grid.robust.unique("policy_id", maintain_order=True)
    guarantees = Canvas(promised, "Guaranteed cost of each policy", *ABOUT_GUARANTEES)
    means = Canvas(grid.robust, "Simulated cost of each policy", "Lower is better.")
    return [
        Figure(f"guarantee-by-{axis}", lines(guarantees, x, GUARANTEE, grid.ranges)),
        Remark(f"The guarantees run {span(promised, 'guaranteed_cost')}."),
        Figure(f"cost-by-{axis}", lines(means, x, MEAN_COST, grid.ranges, grid.demands)),
        *mean_cost_remarks(grid.robust),
    ]


def found_alphas(grid: Grid) -> list[Block]:
    found = grid.robust.filter(pl.col("alpha_fitted") | pl.col("alpha_step").is_not_null())
    rows = found.unique("policy_id", maintain_order=True).head(60).to_dicts()
    columns = {"Policy": "policy", "Alpha": "alpha_value", "Guarantee": "guaranteed_cost"}
    return [tabulate(rows, columns, "Alphas that were found by search")] if rows else []
