"""This section shows when the guarantee would be reached, and whether any rule could
promise less.
"""

from dataclasses import replace

import polars as pl

from robustock.files.text import figure
from robustock.report.charts import Canvas, Levels, Measure, bands, dots, lines
from robustock.report.content import Block, Figure, Folded, Row, Section, percent, tabulate
from robustock.report.tables import StudyTables

_TITLE = "The guarantee explained"
_KINDS = {
    "lower_bound": "No policy can promise less",
    "exact_worst_cost": "Worst case found",
    "guaranteed_cost": "Guarantee",
}


def guarantee_section(study: StudyTables) -> Section:
    if study.explained.is_empty():
        return Section(_TITLE)
    policies = study.summary.drop_nulls("guaranteed_cost").unique("policy_id", maintain_order=True)
    rows = policies.drop("exact_worst_cost", "lower_bound").join(
        study.explained, on="policy_id", maintain_order="left"
    )
    if rows.is_empty():
        return Section(_TITLE)
    marks = (
        rows.select("policy", pl.col(*_KINDS).cast(pl.Float64))
        .rename(_KINDS)
        .unpivot(index="policy")
        .drop_nulls()
    )
    canvas = Canvas(
        marks, "Guarantee, worst case and lower bound", "Each for the policy's own normal range."
    )
    chart = dots(
        canvas,
        Measure("value", "Total cost"),
        Levels.of(rows, "policy", "Policies"),
        Levels.of(marks, "variable", ""),
    )
    columns = {
        "Policy": "policy",
        "Guarantee": "guaranteed_cost",
        "Worst case found": "exact_worst_cost",
        "No path costs more than": "worst_bound",
        "Search": lambda row: row["worst_status"] or "not run",
        "Lower bound": "lower_bound",
        "Gap to the guarantee": _gap,
        "Paths in the tree": "tree_paths",
    }
    blocks: list[Block] = [
        "The worst case is the path of demands and initial stocks in the normal range that costs a "
        "policy most; each is replayed through the simulator. The lower bound holds for every "
        "policy, linear or not. Part of the gap may be the bound's own weakness.",
        Figure("guarantee-gap", chart),
        Folded("The numbers", [tabulate(rows.head(200).to_dicts(), columns)]),
    ]
    lead = rows.row(-1, named=True)
    if not study.worst_paths.is_empty():
        blocks += _worst_paths(study.worst_paths)
        lead = rows.filter(policy_id=study.worst_paths["policy_id"][0]).row(0, named=True)
    return Section(_TITLE, blocks, _lead(lead))


def _worst_paths(points: pl.DataFrame) -> list[Block]:
    """The first policy's figures follow the reader's choice."""
    policies = points.partition_by("policy_id", maintain_order=True)
    drawn = [
        worst_path_figures(own, own["policy"][0], f"-{number}")
        for number, own in enumerate(policies, 1)
    ]
    names = [own["policy"][0] for own in policies]
    blocks: list[Block] = []
    for figures in zip(*drawn, strict=True):
        cases = [
            each.chart.data.with_columns(
                for_policy=pl.lit(name), note=pl.lit(" ".join(each.chart.title.subtitle))
            )
            for name, each in zip(names, figures, strict=True)
        ]
        blocks.append(replace(figures[0], cases=pl.concat(cases)))
    for name, others in zip(names[1:], drawn[1:], strict=True):
        blocks.append(Folded(f"The worst case of {name}", [*others], is_stand_in=True))
    return blocks


def _gap(row: Row) -> str:
    if row["lower_bound"] is None or not row["guaranteed_cost"]:
        return "n/a"
    gap = (row["guaranteed_cost"] - row["lower_bound"]) / abs(row["guaranteed_cost"])
    return percent(max(round(gap, 6), 0))


def _lead(row: Row) -> str:
    text = f"{row['policy']} guarantees {figure(row['guaranteed_cost'])}."
    if row["exact_worst_cost"] is not None:
        which = (
            "Its true worst case" if row["worst_status"] == "optimal" else "The worst path found"
        )
        text += f" {which} costs {figure(row['exact_worst_cost'])}."
    if row["lower_bound"] is not None:
        text += f" No policy can guarantee less than {figure(row['lower_bound'])}"
        text += f", a gap of {_gap(row)}."
    return text


def worst_path_figures(points: pl.DataFrame, policy: str, suffix: str = "") -> list[Figure]:
    demand, stock = (points.filter(quantity=quantity) for quantity in ("demand", "stock"))
    canvas = Canvas(stock, "Stock in the worst case", f"{policy}. Period 0 is the initial stock.")
    axes = Measure("period", "Period", "d"), Measure("q50", "Pieces (below 0: backlog)", zero=True)
    stocks = Figure(f"worst-stock{suffix}", lines(canvas, *axes, Levels.of(stock, "node", "Node")))
    if demand.is_empty():
        return [stocks]
    canvas = Canvas(demand, "Demand in the worst case", f"{policy}. The band is the normal range.")
    chart = bands(canvas, "Pieces", Levels.of(demand, "node", "Nodes"))
    return [Figure(f"worst-demand{suffix}", chart), stocks]
