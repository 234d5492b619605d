"""These sections show what a guarantee costs, and what becomes of it under other assumptions."""

import polars as pl

from robustock.methods.registry import names_of
from robustock.report.charts import Canvas, Levels, lines
from robustock.report.content import Block, Figure, Folded, Section, percent, share, tabulate
from robustock.report.grid import GUARANTEE, MEAN_COST, mean_cost_remarks
from robustock.report.tables import StudyTables

_MODES = {
    "borrow": "borrows and ships",
    "ration": "ships what it has",
    "lost_sales": "also loses unmet sales",
}
_COLUMNS = {
    "Policy": "policy",
    "Demand": "demand_title",
    "Guarantee": "guaranteed_cost",
    "Mean cost": "mean_cost",
    "Standard error": "mean_cost_se",
    "Runs within the guarantee": share("guarantee_held_share"),
    "Fill rate": share("fill_rate"),
}


def _widest(study: StudyTables) -> tuple[pl.DataFrame, str, Levels]:
    widest = list(study.ranges)[-1]
    rows = study.titled(study.summary.drop_nulls("mean_cost").filter(normal_range=widest))
    note = f"Normal range {study.range_titles[-1]}."
    return rows, note, Levels("demand_title", "Distribution", study.demand_titles)


def frontier_section(study: StudyTables) -> Section:
    title = "What a lower guarantee costs"
    rows, note, panels = _widest(study)
    is_benchmark = pl.col("method").is_in(names_of("is_benchmark"))
    rows = rows.filter("comparable", pl.col("refined") | is_benchmark)
    if rows.filter("refined")["slack"].n_unique() < 2:
        return Section(title)
    labels = pl.Series([percent(slack) for slack in rows["slack"]])
    rows = study.with_family(rows, "slack").with_columns(label=labels)
    canvas = Canvas(
        rows,
        "Mean cost against guarantee, as slack grows",
        note,
        "Each point is marked with its slack.",
    )
    for name in rows.filter(is_benchmark)["family"].unique(maintain_order=True):
        canvas.subtitle.append(f"{name} is a dashed line, since it has no guarantee.")
    policies = Levels.of(rows, "family", "Policy")
    chart = lines(canvas, GUARANTEE, MEAN_COST, policies, panels, labelled=True)
    text = (
        "Slack gives up a share of the guarantee, and the refinement spends it on its estimate of "
        "the mean cost. Where backlog costs far more than holding, the simulated mean can rise."
    )
    return Section(
        title, [text, Figure("frontier", chart), *mean_cost_remarks(rows), _numbers(rows)]
    )


def axis_sections(study: StudyTables) -> list[Section]:
    rows, note, panels = _widest(study)
    first = rows.filter(pl.col("shortage") == pl.col("shortage").first())
    sets = _axis(study, first.filter("comparable"), "uncertainty", "Uncertainty set")
    records = _axis(study, first, "records", "Stock records")
    about_sets = (
        "A budget or an ellipsoid rules out that many demands are extreme at once. That lowers the "
        "guarantee, but fewer runs are covered by it."
    )
    about_records = (
        "Each policy is planned for these records and sees only their reports. The rise in cost "
        "from the most accurate ones is what accuracy is worth."
    )
    return [
        Section("Budget and ellipsoid", [about_sets, *sets] if sets else []),
        Section("What accurate records are worth", [about_records, *records] if records else []),
        _shortage_section(rows, note, panels),
    ]


def _axis(study: StudyTables, rows: pl.DataFrame, column: str, title: str) -> list[Block]:
    _, note, panels = _widest(study)
    rows = study.with_family(rows.drop_nulls(column), column)
    if rows[column].n_unique() < 2:
        return []
    x, colour = Levels.of(rows, column, title), Levels.of(rows, "family", "Policy")
    blocks: list[Block] = []
    if len(promised := rows.drop_nulls("guaranteed_cost").unique("policy_id", maintain_order=True)):
        canvas = Canvas(promised, f"Guaranteed cost by {title.lower()}", note)
        blocks.append(Figure(f"guarantee-by-{column}", lines(canvas, x, GUARANTEE, colour)))
    canvas = Canvas(rows, f"Simulated cost by {title.lower()}", note)
    return [
        *blocks,
        Figure(f"cost-by-{column}", lines(canvas, x, MEAN_COST, colour, panels)),
        *mean_cost_remarks(rows),
        _numbers(rows),
    ]


def _shortage_section(rows: pl.DataFrame, note: str, panels: Levels) -> Section:
    title = "When borrowing is not possible"
    if rows["shortage"].n_unique() < 2:
        return Section(title)
    rows = rows.filter(pl.col("comparable").any().over("policy_id"))
    rows = rows.with_columns(mode=pl.col("shortage").replace_strict(_MODES))
    canvas = Canvas(rows, "Simulated cost by what a short node does", note)
    chart = lines(
        canvas,
        Levels.of(rows, "mode", "A short node"),
        MEAN_COST,
        Levels.of(rows, "control", "Policy"),
        panels,
    )
    planned = rows["shortage"][0]
    lead = f"Policies are planned for the mode {planned}, and a guarantee covers only that one."
    text = (
        "A node that ships what it has shares it in proportion and sends the rest late. A lost "
        "sale is charged the backlog cost once, and need not be bought, so it can look cheaper "
        "than a backlog that lasts. Read its fill rate too."
    )
    return Section(
        title,
        [text, Figure("cost-by-shortage", chart), _numbers(rows, {"A short node": "mode"})],
        lead,
    )


def _numbers(rows: pl.DataFrame, extra: dict[str, str] | None = None) -> Folded:
    return Folded("The numbers", [tabulate(rows.head(200).to_dicts(), (extra or {}) | _COLUMNS)])
