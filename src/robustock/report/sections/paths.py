"""This section shows stock and orders over time, under the chosen policy and distribution."""

from dataclasses import replace

import polars as pl

from robustock.report.charts import MOST_PANELS, Canvas, Levels, bands
from robustock.report.content import (
    Block,
    Figure,
    Folded,
    Listing,
    Row,
    Section,
    denoised,
    share,
    tabulate,
    thinned,
)
from robustock.report.tables import StudyTables

_TITLE = "Stock and orders"
_ABOUT = "The line is the median; the band holds 90% of runs."
_QUANTITIES = {
    "stock": ("Stock at the end of each period", "Pieces (below 0: backlog)"),
    "order": ("Orders", "Pieces ordered"),
}
_KEYS = ("policy_id", "scenario_id")
_MOST_ROWS = 3000


def paths_section(study: StudyTables) -> Section:
    if study.findings.is_empty():
        return Section(_TITLE)
    # Many nodes and periods make large pictures, so fewer distributions get theirs.
    points = study.chain.horizon * min(len(study.chain.nodes), MOST_PANELS)
    first, *others = thinned(
        study.titled(study.findings).to_dicts(), max(2, min(6, 2000 // points))
    )
    paths = study.titled(pl.concat([study.paths, study.other_paths], how="diagonal_relaxed"))
    cases = paths.with_columns(
        for_distribution="distribution",
        for_policy="policy",
        note=pl.concat_str("policy", pl.lit(", under "), "demand_title", pl.lit(f". {_ABOUT}")),
    )
    blocks: list[Block] = []
    for quantity, figure in _figures(study, first, 1).items():
        nodes = pl.col("node").is_in(figure.chart.data["node"].unique().to_list())
        blocks.append(replace(figure, cases=cases.filter(nodes, quantity=quantity)))
    blocks.append(_costs(study, paths))
    for number, pick in enumerate(others, 2):
        figures: list[Block] = [*_figures(study, pick, number).values()]
        blocks.append(Folded(_title(pick), figures, is_stand_in=True))
    return Section(_TITLE, blocks)


def _title(pick: Row) -> str:
    return f"{pick['policy']}, under {pick['demand_title']}"


def _figures(study: StudyTables, pick: Row, number: int) -> dict[str, Figure]:
    figures = {}
    for quantity, (heading, axis) in _QUANTITIES.items():
        rows = study.paths.filter(**{key: pick[key] for key in _KEYS}, quantity=quantity)
        canvas = Canvas(rows, heading, _title(pick), _ABOUT)
        chart = bands(canvas, axis, Levels.of(rows, "node", "Nodes"))
        figures[quantity] = Figure(f"{quantity}-paths-{number}", chart)
    return figures


def _costs(study: StudyTables, paths: pl.DataFrame) -> Listing:
    drawn = paths.select("policy", "distribution").unique(maintain_order=True)
    drawn = drawn.head(max(len(study.findings), _MOST_ROWS // len(study.chain.nodes)))
    rows = drawn.join(study.nodes.filter("comparable"), drawn.columns, maintain_order="left_right")
    unit = study.chain.quantity_unit * study.chain.cost_unit
    columns = {
        "Node": "node",
        "Mean cost": "mean_cost",
        "Ordering": denoised("mean_order_cost", unit),
        "Holding": denoised("mean_holding_cost", unit),
        "Backlog": denoised("mean_backlog_cost", unit),
        "Fixed": "mean_fixed_cost",
        "Waste": "mean_waste_cost",
        "In transit": "mean_transit_cost",
        "Salvage": "mean_salvage_cost",
        "Pieces wasted": share("waste_share"),
        "Fill rate": share("fill_rate"),
        "Bullwhip ratio (variance of orders / of end demand)": "bullwhip_ratio",
    }
    terms = "Fixed", "Waste", "In transit", "Salvage", "Pieces wasted"
    listing = tabulate(rows.to_dicts(), columns, optional=terms)
    return replace(listing, cases=rows.select(drawn.columns).to_dicts())
