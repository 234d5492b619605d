"""The sections of a study's report, in order."""

import polars as pl

from robustock.report.backtest import backtest_section
from robustock.report.caution import axis_sections, frontier_section
from robustock.report.charts import MOST_PANELS, Canvas, Levels, bands
from robustock.report.content import (
    Block,
    Figure,
    Folded,
    Section,
    StudyTables,
    denoised,
    share,
    tabulate,
    thinned,
)
from robustock.report.finding import finding_section, terms_section
from robustock.report.guarantee import guarantee_section
from robustock.report.inputs import input_tables
from robustock.report.network import network_figure
from robustock.report.refinement import refinement_section
from robustock.report.rivals import bullwhip_section, local_section
from robustock.report.sensitivity import sensitivity_sections

MOST_ROWS = 300


def study_sections(study: StudyTables) -> list[Section]:
    return [
        backtest_section(study),
        finding_section(study),
        terms_section(study),
        Section(
            "The network",
            [
                network_figure(study.chain),
                Folded("Its numbers", input_tables(study)),
                *_notes(study),
            ],
        ),
        *sensitivity_sections(study),
        frontier_section(study),
        guarantee_section(study),
        *axis_sections(study),
        refinement_section(study),
        local_section(study),
        bullwhip_section(study),
        _paths_section(study),
        _summary_section(study),
    ]


def _notes(study: StudyTables) -> list[Block]:
    notes = study.about["notes"][:200]
    return [Folded("How the sales were read and forecast", notes)] if notes else []


def _paths_section(study: StudyTables) -> Section:
    picks = study.titled(study["findings"]).to_dicts()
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
            rows = study["paths"].filter(**same, quantity=quantity)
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
        parts.append(tabulate(study["nodes"].filter(**same).to_dicts(), columns))
        blocks += parts if number == 1 else [Folded(title, parts)]
    return Section("Stock and orders", blocks)


def _summary_section(study: StudyTables) -> Section:
    summary = study["summary"]
    each = max(1, MOST_ROWS // summary["scenario_id"].n_unique())
    order = pl.col("distribution").cast(pl.Enum(list(study.distributions)))
    ranked = summary.sort(order, "mean_cost", nulls_last=True, maintain_order=True)
    shown = ranked.filter(pl.int_range(pl.len()).over("scenario_id") < each)
    columns = {
        "Distribution": "distribution",
        "Policy": "policy",
        **({"If short": "shortage"} if set(summary["shortage"]) != {"borrow"} else {}),
        "Status": "status",
        "Guarantee": "guaranteed_cost",
        "Mean cost": "mean_cost",
        "Standard error": "mean_cost_se",
        "95% of runs below": "cost_q95",
        "Worst run": "worst_cost",
        "Mean R": share("mean_deviation_ratio"),
        "Runs with a cut order": share("cut_order_share"),
        "With two or more": share("multiple_cut_order_share"),
        "Runs that break a stock limit": share("stock_violation_share"),
        "Fill rate": share("fill_rate"),
    }
    count = "All rows" if len(shown) == len(summary) else f"{len(shown):,} of {len(summary):,} rows"
    note = f"{count}, cheapest first for each distribution. summary.csv has every row and column."
    return Section("Summary", [note, tabulate(shown.to_dicts(), columns)])
