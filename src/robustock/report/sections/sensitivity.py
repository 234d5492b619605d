"""Cost and risk against alpha and against the normal range."""

from dataclasses import replace

import polars as pl

from robustock.files.text import figure
from robustock.methods.registry import names_of
from robustock.report.charts import Canvas, Levels, Measure, heat_map, lines
from robustock.report.content import Block, Figure, Section, tabulate
from robustock.report.tables import StudyTables

GUARANTEE = Measure("guaranteed_cost", "Guaranteed total cost")
MEAN_COST = Measure("mean_cost", "Mean total cost")


class Grid:
    """The summary with every axis but alpha, range and distribution at its first value."""

    def __init__(self, study: StudyTables) -> None:
        self.rows = study.titled(study.summary.filter("baseline"))
        self.solved = self.rows.drop_nulls("mean_cost")
        self.robust = self.solved.filter(pl.col("method").is_in(names_of("has_certificate")))
        self.policies = Levels("control", "Policy", study.titles)
        self.alphas = replace(self.policies, title="Policy, from fixed plan to fully reactive")
        self.ranges = Levels("range_title", "Normal range", study.range_titles)
        self.demands = Levels("demand_title", "Distribution", study.demand_titles)


def sensitivity_sections(study: StudyTables) -> list[Section]:
    grid = Grid(study)
    if grid.solved.is_empty():
        return []
    # An axis with one value has nothing to show.
    alphas, ranges = grid.robust["control"].n_unique() > 1, len(study.ranges) > 1
    by_alpha = _against(grid, "alpha", grid.alphas, grid.ranges) if alphas else []
    return [
        Section("Alpha", by_alpha + found_alphas(grid)),
        Section(
            "Normal range", _against(grid, "range", grid.ranges, grid.policies) if ranges else []
        ),
        Section("Alpha and range together", [_heat_map(grid)] if ranges else []),
        Section("Cost against hindsight", _ratios(study, grid)),
        Section("Negative orders", [_negative_orders(grid)]),
    ]


def _against(grid: Grid, axis: str, x: Levels, colour: Levels) -> list[Block]:
    if grid.robust.is_empty():
        return []
    guarantees = Canvas(
        grid.robust.unique("policy_id", maintain_order=True),
        f"Guaranteed cost against {axis}",
        "The most that a policy can cost while demand stays in its normal range.",
        "A narrower range has a lower guarantee, but is not safer: it covers fewer paths.",
    )
    means = Canvas(
        grid.robust if axis == "alpha" else grid.solved,
        f"Simulated cost against {axis}",
        "A panel for each distribution of demand. Lower is better.",
    )
    return [
        Figure(f"guarantee-by-{axis}", lines(guarantees, x, GUARANTEE, colour)),
        Figure(f"cost-by-{axis}", lines(means, x, MEAN_COST, colour, grid.demands)),
    ]


def found_alphas(grid: Grid) -> list[Block]:
    found = grid.robust.filter(pl.col("alpha_fitted") | pl.col("alpha_step").is_not_null())
    rows = found.unique("policy_id", maintain_order=True).head(60).to_dicts()
    columns = {"Policy": "policy", "Alpha": "alpha_value", "Guarantee": "guaranteed_cost"}
    return [tabulate(rows, columns, "Alphas that were found by search")] if rows else []


def _heat_map(grid: Grid) -> Figure:
    cost = pl.col("mean_cost")
    best = cost.min().over("distribution")
    cells = grid.rows.with_columns(
        excess=pl.when(best > 0).then(cost / best - 1).otherwise(cost * 0),
        label=pl.Series(["none" if v is None else figure(v, 3) for v in grid.rows["mean_cost"]]),
    )
    canvas = Canvas(
        cells,
        "Mean cost of each policy in each normal range",
        "A panel for each distribution of demand. Lighter is cheaper.",
    )
    return Figure("alpha-by-range", heat_map(canvas, grid.policies, grid.ranges, grid.demands))


def _ratios(study: StudyTables, grid: Grid) -> list[Block]:
    if study.ratios.is_empty():
        return ["R is undefined here: it needs borrowing, and a plan in hindsight that has a cost."]
    keys = ["distribution", "normal_range"]
    picked = study.ratios.filter("baseline")
    picked = picked.join(study.findings, on=keys, how="semi", maintain_order="left")
    return [ratio_figure(study, picked, "ratio-cdf")]


def ratio_figure(study: StudyTables, curves: pl.DataFrame, name: str) -> Figure:
    """`curves` holds one normal range for each distribution."""
    policies = Levels("control", "Policy", study.titles)
    order = pl.col("distribution").cast(pl.Enum(list(study.distributions)))
    curves = study.titled(curves).sort(order, maintain_order=True)
    if len(study.ranges) > 1:
        title = pl.format("{} (range {})", "demand_title", "normal_range")
        curves = curves.with_columns(demand_title=title)
    canvas = Canvas(
        curves,
        "How far above the best plan in hindsight: the distribution of R",
        "Further left is better. The curves run from 1% to 99% of runs.",
    )
    x = Measure("deviation_ratio", "R, cost above hindsight", ".0%", zero=True)
    y = Measure("share", "Share of runs with at most this R", ".0%")
    panels = Levels.of(curves, "demand_title", "Distribution")
    return Figure(name, lines(canvas, x, y, policies, panels, points=False))


def _negative_orders(grid: Grid) -> Block:
    if not grid.solved["negative_order_share"].sum():
        return "None of the policies charted above asked for a negative order in any run."
    canvas = Canvas(
        grid.solved,
        "Runs in which a rule asked for a negative order",
        "Outside its normal range a rule can ask to send goods back. Such an order is cut to zero.",
    )
    y = Measure("negative_order_share", "Share of runs", ".0%", zero=True)
    return Figure("negative-orders", lines(canvas, grid.policies, y, grid.ranges, grid.demands))
