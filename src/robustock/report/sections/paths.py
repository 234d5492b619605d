"""Stock and orders over time, under each pick."""

from robustock.report.charts import MOST_PANELS, Canvas, Levels, bands
from robustock.report.content import (
    Block,
    Figure,
    Folded,
    Section,
    denoised,
    share,
    tabulate,
    thinned,
)
from robustock.report.tables import StudyTables


def paths_section(study: StudyTables) -> Section:
    picks = study.titled(study.findings).to_dicts()
    # Many nodes and periods make large charts, so fewer distributions get theirs.
    points = study.chain.horizon * min(len(study.chain.nodes), MOST_PANELS)
    unit = study.chain.quantity_unit * study.chain.cost_unit
    blocks: list[Block] = []
    for number, pick in enumerate(thinned(picks, max(2, min(6, 2000 // points))), 1):
        title = f"{pick['policy']}, under {pick['demand_title']}"
        same = {key: pick[key] for key in ("policy_id", "scenario_id")}
        parts: list[Block] = []
        for quantity, heading in (
            ("stock", "Stock at the end of each period"),
            ("order", "Orders"),
        ):
            rows = study.paths.filter(**same, quantity=quantity)
            canvas = Canvas(
                rows, heading, title, "The line is the median; the band holds 90% of runs."
            )
            axis = "Pieces (below 0: backlog)" if quantity == "stock" else "Pieces ordered"
            chart = bands(canvas, axis, Levels.of(rows, "node", "Nodes"))
            parts.append(Figure(f"{quantity}-paths-{number}", chart))
        columns = {
            "Node": "node",
            "Mean cost": "mean_cost",
            "Ordering": denoised("mean_order_cost", unit),
            "Holding": denoised("mean_holding_cost", unit),
            "Backlog": denoised("mean_backlog_cost", unit),
            "Fill rate": share("fill_rate"),
            "Bullwhip ratio (variance of orders / of end demand)": "bullwhip_ratio",
        }
        parts.append(tabulate(study.nodes.filter(**same).to_dicts(), columns))
        blocks += parts if number == 1 else [Folded(title, parts)]
    return Section("Stock and orders", blocks)
