"""This section shows local against central control."""

import polars as pl

from robustock.report.content import Block, Folded, Row, Section, share, tabulate, thinned
from robustock.report.tables import StudyTables


def local_section(study: StudyTables) -> Section:
    if study.local.is_empty():
        return Section("Local or central control")
    table = study.titled(study.local)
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
