"""The bullwhip of each policy, and local against central control."""

import polars as pl

from robustock.report.charts import Canvas, Levels, Measure, lines
from robustock.report.content import (
    Block,
    Figure,
    Folded,
    Row,
    Section,
    StudyTables,
    denoised,
    share,
    tabulate,
    thinned,
)

_DEMAND = "(customers' demand)"


def bullwhip_section(study: StudyTables) -> Section:
    blocks: list[Block] = []
    if study["bullwhip"].is_empty():
        return Section("Bullwhip")
    groups = study.titled(study["bullwhip"]).partition_by("distribution", maintain_order=True)
    for number, nodes in enumerate(groups, 1):
        paths = study["bullwhip_paths"].filter(distribution=nodes["distribution"][0])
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


def local_section(study: StudyTables) -> Section:
    if study["local"].is_empty():
        return Section("Local or central control")
    table = study.titled(study["local"])
    totals = table.filter(pl.col("node").is_null())
    wins = (totals["gain"] > 0).sum()
    lead = f"Central AARC costs less than local control in {wins} of {len(totals)} comparisons."
    columns = {
        "Demand": "demand_title",
        "Local policy": "policy",
        "Node": _node,
        "Local cost": "mean_cost",
        "Central cost": "central_cost",
        "Local above central, run by run (R^G)": share("ratio_to_central"),
        "Transfer received": "transfer",
        "Gain after the transfer": "gain",
    }
    whole = {key: value for key, value in columns.items() if value not in (_node, "transfer")}
    whole["Saved by central control"] = whole.pop("Gain after the transfer")
    blocks: list[Block] = [
        tabulate(totals.head(100).to_dicts(), whole),
        "Central control can cost one node more than its own rule would. The transfer evens that "
        "out: the transfers add up to zero, and each node keeps an equal share of the saving.",
    ]
    for rows in thinned(table.partition_by("distribution", maintain_order=True), 12):
        blocks.append(
            Folded(
                f"By node, under {rows['demand_title'][0]}",
                [tabulate(rows.head(100).to_dicts(), columns)],
            )
        )
    return Section("Local or central control", blocks, lead)


def _node(row: Row) -> str:
    return row["node"] or "the whole chain"
