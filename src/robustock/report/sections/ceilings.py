"""This section shows what robustness buys outside the normal range, and how the range `auto` was
chosen.
"""

import polars as pl

from robustock.files.text import figure
from robustock.report.charts import Canvas, Levels, Measure, lines, scatter
from robustock.report.content import Block, Figure, Remark, Row, Section, percent, share, tabulate
from robustock.report.grid import Grid
from robustock.report.tables import StudyTables

_DISTANCE = Measure("distance", "Distance from the policy's range, in pieces", zero=True)
_SERIES = {"mean_ceiling": "Mean ceiling", "guarantee": "Guarantee", "mean_cost": "Mean cost"}


def ceiling_section(study: StudyTables, grid: Grid) -> Section:
    title, priced = "Outside the normal range", grid.solved.drop_nulls("highest_price")
    if study.runs.is_empty() or (not study.runs["distance"].sum() and priced.is_empty()):
        return Section(title)
    runs = study.titled(study.runs)
    ends = runs.group_by("normal_range").agg(far=pl.max("distance"))
    proofs = priced.filter(pl.col("policy_id").is_in(runs["policy_id"].implode()))
    proofs = proofs.unique("policy_id", maintain_order=True).join(
        ends, on="normal_range", maintain_order="left"
    )
    rise = pl.col("highest_price") * pl.col("distance")
    bounds = proofs.with_columns(distance=pl.concat_list(0.0, "far")).explode("distance")
    bounds = bounds.select(
        "control", "range_title", "distance", bound=pl.col("guaranteed_cost") + rise
    )
    notes = ["Each dot is a run: the first ones of every distribution, and the most extreme."]
    if len(bounds):
        notes.append(
            "A line is the proven ceiling of the policy with its colour, at its top price."
        )
    if priced["mean_ceiling"].is_infinite().any():
        notes.append("It does not cover a run whose excess has an infinite price.")
    canvas = Canvas(pl.concat([runs, bounds], how="diagonal"), "Cost outside the range", *notes)
    chart = scatter(canvas, _DISTANCE, Measure("cost", "Total cost"), grid.policies, grid.ranges)
    return Section(title, [Figure("cost-by-distance", chart), *_promises(priced)])


def _promises(priced: pl.DataFrame) -> list[Block]:
    if priced.is_empty():
        return [
            "No policy here has a proven ceiling outside its range. The method guarded has one, "
            "unless orders come in lots."
        ]
    columns = {
        "If demand is": "demand_title",
        "Policy": "policy",
        "Guarantee": "guaranteed_cost",
        "Highest price": "highest_price",
        "Mean distance": "mean_distance",
        "Mean ceiling": lambda row: _finite(row["mean_ceiling"]),
        "Mean cost": "mean_cost",
        "Runs within their ceiling": share("ceiling_held_share"),
    }
    shown = priced.sort("distribution", "mean_ceiling", maintain_order=True).head(200)
    return [
        "A run's ceiling is the guarantee, plus a price for each piece by which a demand or an "
        "initial stock leaves the range. The other policies promise nothing there. Of the runs "
        f"of each guarded policy, at least {percent(min(priced['ceiling_held_share']))} cost no "
        "more than their ceiling.",
        tabulate(shown.to_dicts(), columns),
    ]


def _finite(ceiling: float) -> float | str:
    return ceiling if ceiling < float("inf") else "none for some runs"


def width_section(study: StudyTables) -> Section:
    title = "The range that chooses itself"
    if study.widths.is_empty():
        return Section(title)
    tuned = pl.format(", tuned for {}", "tuned_for").fill_null("")
    tried = study.widths.drop_nulls("mean_cost").with_columns(
        search=pl.format("{}, range {}{}", "control", "normal_range", tuned)
    )
    alpha = pl.format(": alpha {}", "alpha").fill_null("")
    rows = tried.with_columns(panel=pl.concat_str("search", alpha)).unpivot(
        list(_SERIES), index=["panel", "scale", "chosen"], variable_name="series", value_name="cost"
    )
    rows = rows.with_columns(pl.col("series").replace_strict(_SERIES))
    canvas = Canvas(
        rows,
        "Mean cost and mean ceiling against the range's width",
        "On the training runs. The dashed line marks the width that was chosen.",
    )
    x = Measure("scale", "Width, as a multiple of the chain's own", zero=True)
    series, panels = (
        Levels("series", "", list(_SERIES.values())),
        Levels.of(rows, "panel", "Search"),
    )
    chart = lines(canvas, x, Measure("cost", "Total cost"), series, panels, marked="chosen")
    remarks = [Remark(_choice(row, tried)) for row in tried.filter("chosen").head(12).to_dicts()]
    return Section(title, [Figure("cost-by-width", chart), *remarks])


def _choice(row: Row, tried: pl.DataFrame) -> str:
    text = f"{row['search']} takes {row['scale']:g} times the chain's own width"
    text += f", and alpha {row['alpha']}." if row["alpha"] else "."
    text += (
        f" Its mean ceiling is {figure(row['mean_ceiling'], 4)}, and its mean cost "
        f"{figure(row['mean_cost'], 4)}."
    )
    same = pl.col("alpha").eq_missing(row["alpha"]) & ~pl.col("chosen")
    for own in tried.filter(same, search=row["search"], scale=1).to_dicts():
        text += (
            f" At the chain's own width they are {figure(own['mean_ceiling'], 4)} and "
            f"{figure(own['mean_cost'], 4)}."
        )
    return text
