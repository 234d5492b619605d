"""This section shows the bullwhip of each policy."""

import polars as pl

from robustock.report.charts import Canvas, Levels, Measure, lines
from robustock.report.content import Block, Figure, Section, denoised, tabulate
from robustock.report.tables import StudyTables

_DEMAND = "(customers' demand)"


def bullwhip_section(study: StudyTables) -> Section:
    blocks: list[Block] = []
    if study.bullwhip.is_empty():
        return Section("Bullwhip")
    groups = study.titled(study.bullwhip).partition_by("distribution", maintain_order=True)
    for number, nodes in enumerate(groups, 1):
        paths = study.bullwhip_paths.filter(distribution=nodes["distribution"][0])
        paths = paths.with_columns(pl.col("node").fill_null(_DEMAND))
        for quantity, title, axis in (
            ("stock", "Stock of each node", "Pieces (below 0: backlog)"),
            ("order", "Orders of each node", "Pieces"),
        ):
            rows = paths.filter(quantity=quantity)
            canvas = Canvas(
                rows,
                title,
                f"Median under {nodes['demand_title'][0]}. Mind each panel's own scale.",
            )
            axes = Measure("period", "Period", "d"), Measure("q50", axis, zero=True)
            levels = Levels.of(rows, "node", "Node"), Levels.of(rows, "policy", "Policy")
            chart = lines(canvas, *axes, *levels, points=False, own_scales=True)
            blocks.append(Figure(f"bullwhip-{quantity}-{number}", chart))
        columns = {
            "Policy": "policy",
            "Node": "node",
            "Cost of the chain": "total_cost",
            "Lowest stock": denoised("lowest_stock", study.chain.quantity_unit),
            "Highest stock": denoised("highest_stock", study.chain.quantity_unit),
            "Variance of orders over time / that of demand": "bullwhip_ratio_over_time",
            "The same between runs": "bullwhip_ratio",
        }
        blocks.append(tabulate(nodes.head(200).to_dicts(), columns, "Amplification by echelon"))
    return Section("Bullwhip", blocks)
