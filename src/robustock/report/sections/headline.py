"""A report opens with what to pick and its promise, the cheapest policy and the safest."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from robustock.chain.targets import targets
from robustock.files.text import figure
from robustock.methods.registry import all_methods
from robustock.report.charts import Canvas, Levels, Measure, trade_off
from robustock.report.content import (
    Block,
    Figure,
    Folded,
    Row,
    Section,
    percent,
    plus_minus,
    share,
    tabulate,
)
from robustock.report.sections.backtest import missed_target
from robustock.report.tables import StudyTables

_TITLE = "Mean cost against worst cost"
# With fewer of the runs in the range, its worst cost is no reason for a choice.
_COVERED = 0.5
_MOST_POLICIES, _MOST_ROWS = 200, 3000  # of one distribution, and of all
_MODES = {
    "borrow": "",
    "ration": " A short node ships what it has.",
    "lost_sales": " A short node ships what it has, and unmet sales are lost.",
}


def headline_section(study: StudyTables) -> Section:
    if study.findings.is_empty():
        return Section(_TITLE, lead="No variant gave a policy.")
    picks = study.titled(study.findings).to_dicts()
    first = opening_pick(picks)
    leads = _leads(study, picks, first)
    # Without its script, the page shows the rows of the first case.
    everyone = _every_policy(study, sorted(picks, key=lambda pick: pick is not first))
    if first["safe_policy"] is None:
        cheapest = {"If demand is": "demand_title", "Cheapest": "policy", "Mean cost": "mean_cost"}
        tables: list[Block] = [tabulate(picks, cheapest), everyone]
        return Section("Mean cost", tables, leads[first["distribution"]], leads)
    columns = {
        "If demand is": "demand_title",
        "Runs in the chain's range": share("common_range_share"),
        "Cheapest": "policy",
        "Mean cost": "mean_cost",
        "Worst cost": _if_covered(_worst),
        "Safest": _if_covered(lambda row: row["safe_policy"], "the range misses most runs"),
        "Its mean cost": _if_covered(lambda row: row["safe_mean_cost"]),
        "Its worst cost": _if_covered(lambda row: _worst(row, "safe_")),
        "Safety costs": _if_covered(
            lambda row: plus_minus(row["safe_gap"], row["safe_gap_margin"])
        ),
    }
    blocks: list[Block] = [
        _figure(study, picks, first),
        tabulate(picks, columns),
        f"Every worst cost is over one range, the chain's own ({study.own_range}), whatever range "
        "the policy was planned for. A proven one cannot be exceeded there. Any other is that of "
        "the worst path that a search found, so the true one may be higher. Neither says anything "
        f"of a run that leaves the range.{_MODES[first['shortage']]}",
        everyone,
    ]
    return Section(_TITLE, blocks, leads[first["distribution"]], leads)


def _leads(study: StudyTables, picks: Sequence[Row], first: Row) -> dict[str, str]:
    leads = {}
    for pick in picks:
        under = f" under {pick['distribution']}" if len(picks) > 1 else ""
        # The opening lead is all that the terminal prints, so it warns of any pick.
        missed = missed_target(study) + _missed(picks if pick is first else [pick])
        advice = _promise(pick, under) + _lead(pick, under)
        leads[pick["distribution"]] = missed + advice + _caveats(study, _ranked(study, pick))
    return leads


def opening_pick(picks: Sequence[Row]) -> Row:
    """Return the pick for the distribution that the chain's own range holds best."""
    return max(picks, key=lambda row: row["common_range_share"])


def _ranked(study: StudyTables, pick: Row) -> pl.DataFrame:
    rows = study.summary.filter("comparable", scenario_id=pick["scenario_id"])
    return rows.drop_nulls("mean_cost").sort("mean_cost", maintain_order=True)


def _every_policy(study: StudyTables, picks: Sequence[Row]) -> Folded:
    columns = {
        "Policy": "policy",
        "Mean cost": "mean_cost",
        "Worst cost": _worst,
        "Worst path found": "common_worst_found",
        "Costliest run": "worst_cost",
        "Periods in which the guard overrules": share("overruled_share"),
    }
    if picks[0]["safe_policy"] is None:
        del columns["Worst cost"], columns["Worst path found"]
    if targets(study.chain):
        columns |= {"Fill rate": share("fill_rate"), "Implied backlog cost": "implied_backlog_cost"}
    most = min(_MOST_POLICIES, max(10, _MOST_ROWS // len(picks)))
    ranked = [_ranked(study, pick) for pick in picks]
    rows = pl.concat(own.head(most) for own in ranked)
    table = replace(tabulate(rows.to_dicts(), columns), cases=rows[["distribution"]].to_dicts())
    cut = [f"Only the {most} cheapest are shown."] if max(map(len, ranked)) > most else []
    return Folded("Every policy", [*cut, table])


def _missed(picks: Sequence[Row]) -> str:
    for row in picks:
        if row["missed_fill_rate"]:
            return (
                f"The pick under {row['distribution']}, {row['policy']}, misses the fill-rate "
                f"target, with {row['missed_fill_rate']}. "
            )
    return ""


def _caveats(study: StudyTables, rows: pl.DataFrame) -> str:
    text = ""
    if study.chain.has_lots:
        text += " Orders are rounded to lots, which no guarantee covers."
    if targets(study.chain):
        met = rows["missed_fill_rate"].null_count()
        text += (
            f" The fill-rate target is met by {met} of {len(rows)} policies, which come first. A "
            "proven cost includes the backlog cost that the target implies; other costs do not."
        )
    return text


def _worst(row: Row, whose: str = "") -> str:
    bound = "at most {} (proven)" if row[f"{whose}common_worst_proven"] else "at least {} (found)"
    return bound.format(figure(row[f"{whose}common_worst_cost"], 4))


def _if_covered(cell: Callable[[Row], Any], instead: str = "n/a") -> Callable[[Row], Any]:
    return lambda row: cell(row) if row["common_range_share"] >= _COVERED else instead


def _promise(row: Row, under: str) -> str:
    if row["promise_policy"] is None:
        return ""
    cost, ceiling, guarantee, price = (
        figure(row[f"promise_{key}"], 4)
        for key in ("mean_cost", "mean_ceiling", "guaranteed_cost", "highest_price")
    )
    extra = row["promise_mean_cost"] / row["mean_cost"] - 1 if row["mean_cost"] > 0 else 0
    beside = f", {percent(extra)} above the cheapest" if extra > 0 else ""
    text = (
        f"For a proven ceiling, pick {row['promise_policy']}. It costs at most {guarantee} in its "
        f"range ({row['promise_range_description']}), and at most {price} more for each piece "
        f"outside it. That ceiling averages {ceiling}{under}, and its cost {cost}{beside}. "
    )
    if broken := row["promise_stock_violation_share"]:
        text += f"Outside its range it breaks a stock limit, in {percent(broken)} of the runs. "
    if row["shortage"] != "borrow":
        text += "Too little stock at the start, or a supplier's own sales, may have no such price. "
    return text


def _lead(row: Row, under: str) -> str:
    inside = row["common_range_share"]
    cheapest = f"{under}: {row['policy']}, at {figure(row['mean_cost'], 4)} on average."
    if row["safe_policy"] is None:
        return (
            f"Cheapest{cheapest} Its costliest run cost {figure(row['worst_cost'], 4)}. With a "
            "random lead_time, no worst cost is known."
        )
    if inside < _COVERED:
        return (
            f"Cheapest{cheapest} Its costliest run cost {figure(row['worst_cost'], 4)}. The "
            f"chain's own range holds {'only ' if inside else ''}{percent(inside)} of the runs, so "
            "no guarantee for it is a reason to choose; widen it to the demand that you expect."
        )
    is_same = row["safe_policy_id"] == row["policy_id"]
    parts = [
        f"Cheapest{' and safest' if is_same else ''}{cheapest}",
        f"Its worst cost in the chain's own range is {_worst(row)}.",
    ]
    if not is_same:
        price = figure(row["safe_gap"], 2)
        if row["mean_cost"] > 0:
            price = percent(row["safe_gap"] / row["mean_cost"])
        noise = ", which is within the noise" if row["safe_verdict"] == "within the noise" else ""
        parts.append(
            f"Safest: {row['safe_policy']}, at {figure(row['safe_mean_cost'], 4)} on average and "
            f"{_worst(row, 'safe_')}. Safety costs {price}{noise}."
        )
    if not row["safe_common_worst_proven"]:
        parts.append("No policy here has a guarantee for that whole range.")
    if inside < 1:
        parts.append(f"That range holds {percent(inside)} of the runs.")
    return " ".join(parts)


def _figure(study: StudyTables, picks: Sequence[Row], first: Row) -> Figure:
    corners = {pick["distribution"]: _corner(_ranked(study, pick), pick) for pick in picks}
    cases = pl.concat(
        rows.with_columns(for_distribution="distribution", note=pl.lit(" ".join(notes)))
        for rows, notes in corners.values()
    )
    opening, notes = corners[first["distribution"]]
    x = Measure("common_worst_cost", "Worst cost in the chain's own range")
    kinds = Levels("kind", "Worst cost", ["proven", "found by search"])
    families = [*(each.title for each in reversed(all_methods())), *sorted(cases["family"])]
    colour = Levels("family", "Method", list(dict.fromkeys(families)))
    # The colours are for all cases, and the picture is of the opening one.
    canvas = Canvas(cases, _TITLE, *notes)
    chart = trade_off(canvas, x, Measure("mean_cost", "Mean cost"), colour, kinds)
    chart.data = opening.select(chart.data.columns)
    return Figure("mean-against-worst", chart, cases)


def _corner(rows: pl.DataFrame, pick: Row) -> tuple[pl.DataFrame, list[str]]:
    """Return the region where the choice lies, without the policies that are far off, and its
    caption.
    """
    mean = pick["safe_mean_cost"]
    worst = max(pick["common_worst_cost"], pick["safe_common_worst_cost"])
    near = rows.filter(
        pl.col("mean_cost") <= mean + abs(mean) / 2,
        pl.col("common_worst_cost") <= worst + abs(worst),
    )
    roles = {pick["safe_policy_id"]: "safest", pick["policy_id"]: "cheapest"}
    if pick["common_range_share"] < _COVERED:
        roles = {pick["policy_id"]: "cheapest"}
    elif len(roles) == 1:
        roles[pick["policy_id"]] = "cheapest and safest"
    near = near.with_columns(
        label=pl.col("policy_id").replace_strict(roles, default=None, return_dtype=pl.String),
        kind=pl.when("common_worst_proven")
        .then(pl.lit("proven"))
        .otherwise(pl.lit("found by search")),
        # A user's own method is not in the registry, and keeps its name.
        family=pl.col("method").replace({each.name: each.title for each in all_methods()}),
    )
    notes = [f"Under {pick['demand_title']}. Lower left is better."]
    if far := len(rows) - len(near):
        notes.append(f"Off the chart, being far dearer: {far} of {len(rows)} policies.")
    if (inside := pick["common_range_share"]) < 1:
        notes.append(f"The chain's own range holds {percent(inside)} of these runs.")
    return near, notes
