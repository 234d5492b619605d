"""This section shows cost against the best plan in hindsight."""

import polars as pl

from robustock.chain.order_periods import payable_periods
from robustock.optimize.lot_sizing import can_size_lots
from robustock.report.charts import Canvas, Levels, Measure, lines
from robustock.report.content import Figure, Section, percent
from robustock.report.grid import highest, lowest, remarks
from robustock.report.tables import StudyTables

_TITLE = "Cost against hindsight"
_ONLY_A_BOUND = (
    "With fixed costs on this chain, the cost in hindsight is only a lower bound: it leaves out "
    "the fixed costs of a network, and the capacities of a single node. So R is overstated."
)


def ratio_section(study: StudyTables) -> Section:
    if study.findings.is_empty():
        return Section(_TITLE)
    if study.ratios.is_empty():
        cause = "R is undefined here: it needs a plan in hindsight that has a cost, and no target."
        return Section(_TITLE, [cause])
    picked = study.ratios.filter("baseline").join(
        study.findings, on=["distribution", "normal_range"], how="semi", maintain_order="left"
    )
    is_bound = payable_periods(study.chain).any() and not can_size_lots(study.chain)
    figure, notes = ratio_figure(study, picked, "ratio-cdf"), [_ONLY_A_BOUND] if is_bound else []
    return Section(_TITLE, [figure, *remarks(picked, _medians), *notes])


def _medians(curves: pl.DataFrame) -> str:
    medians = curves.group_by("control", maintain_order=True).agg(pl.median("deviation_ratio"))
    best, worst = (end(medians, "deviation_ratio") for end in (lowest, highest))
    excess = percent(best["deviation_ratio"])
    text = f"half the runs of {best['control']} cost at most {excess} more than with hindsight."
    if best == worst:
        return text
    return f"{text} For {worst['control']} it is {percent(worst['deviation_ratio'])}."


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
