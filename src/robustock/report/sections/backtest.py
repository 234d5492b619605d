"""This section shows what the past says about each setting."""

import math
import shlex
from collections.abc import Sequence

import polars as pl

from robustock.files.text import figure
from robustock.methods.registry import all_methods
from robustock.report.charts import Canvas, Levels, Measure, lines
from robustock.report.content import Block, Figure, Folded, Row, Section, percent, share, tabulate
from robustock.report.tables import StudyTables, missed_in_backtest

_TITLE = "The recommendation, from a backtest"
_COLUMNS = {
    "Setting": "setting",
    "Early origins: mean cost": "early_mean_cost",
    "Later origins: mean cost": "later_mean_cost",
    "Worst cost": "later_worst_cost",
    "Fill rate": share("later_fill_rate"),
    "Mean guarantee": "later_guaranteed_cost",
    "Guarantee held": share("later_guarantee_held"),
    "Mean ceiling": "later_ceiling",
    "Periods overruled": share("later_overruled"),
    "Stock limit broken": share("later_stock_violation"),
}


def backtest_section(study: StudyTables) -> Section:
    scores, trials = study.backtest, study.backtest_origins
    chosen = scores.filter("chosen").to_dicts()
    blocks = _failures(trials)
    if not chosen:
        return Section(_TITLE, blocks, "No setting gave a policy at all early origins and today.")
    early, later = (_dates(trials.filter(early=half)["origin"]) for half in (True, False))
    how = f"robustock order {shlex.quote(study.recommended)} --observed FILE"
    if chosen[0]["lookahead"]:
        how += f" --lookahead {chosen[0]['lookahead']}"
    blocks = [
        tabulate(chosen, _COLUMNS),
        f"At each origin, a policy was planned on the sales before it and played against the next "
        f"{study.chain.horizon} periods. The early origins ({early}) chose the settings above, "
        f"from those that also have a policy today. The later ones ({later}) had no part in the "
        "choice, and give every figure but the first. Their horizons may overlap, so they are "
        "less evidence than their number suggests.",
        *_mode(study.summary["shortage"][0]),
        "The file recommended.parquet holds the first setting, solved on the whole history.",
        f"To use it: {how}",
        *_figures(study, [row["setting"] for row in chosen]),
        Folded(
            "All settings, best first on the early origins",
            [tabulate(scores.head(200).to_dicts(), _COLUMNS)],
        ),
        *blocks,
    ]
    lead = _lead(chosen, study.backtest_duel.to_dicts()) + _broken(chosen[0])
    return Section(_TITLE, blocks, lead)


def missed_target(study: StudyTables) -> str:
    """Return the sentence to open with, if the recommended setting misses a fill rate."""
    if study.backtest.is_empty() or not (best := study.backtest.row(0, named=True))["chosen"]:
        return ""
    if missed := missed_in_backtest(best):
        return f"The recommended setting, {best['setting']}, {missed}. "
    ahead = study.summary.filter("comparable", policy_id=best["policy_id"])
    ahead = ahead.drop_nulls("missed_fill_rate")
    if ahead.is_empty():
        return ""
    return (
        f"The recommended setting, {best['setting']}, misses the fill-rate target under "
        f"{ahead['distribution'][0]}, with {ahead['missed_fill_rate'][0]}. "
    )


def _mode(shortage: str) -> list[str]:
    text = f"The backtest, the recommended policy and its orders are for the mode {shortage}."
    return [] if shortage == "borrow" else [text]


def _dates(origins: pl.Series) -> str:
    dates = origins.unique().sort()
    return f"{len(dates)}, from {dates[0]} to {dates[-1]}" if len(dates) > 1 else f"only {dates[0]}"


def _lead(chosen: Sequence[Row], duel: Sequence[Row]) -> str:
    first, text = chosen[0], f"By the backtest, use {chosen[0]['setting']}."
    benchmarks = {method.name: method.title for method in all_methods() if method.is_benchmark}
    if len(chosen) > 1 and (title := benchmarks.get(first["method"])):
        text = f"{title} wins on the early origins. {text}"
    if first["later_mean_cost"] is None:
        return f"{text} But it gave no policy at a later origin."
    text += f" On the later origins it cost {figure(first['later_mean_cost'], 4)} on average"
    if not duel or not chosen[1]["later_mean_cost"]:
        return f"{text}."
    other, gap = chosen[1], duel[0]["gap"]
    size = f"{percent(abs(gap / other['later_mean_cost']))} {'less' if gap >= 0 else 'more'}"
    text += f", {size} than {other['setting']} ({duel[0]['verdict']})."
    if gap < 0 and (title := benchmarks.get(other["method"])):
        text += f" So {title.lower()} wins there."
    return text


def _broken(chosen: Row) -> str:
    held = chosen["later_guarantee_held"]
    if held is None or held == 1:
        return ""
    text = f" Its guarantee held at {percent(held)} of the later origins"
    if chosen["later_ceiling_held"] == 1 and math.isfinite(chosen["later_ceiling"]):
        ceiling = figure(chosen["later_ceiling"], 4)
        return f"{text}. Its ceiling, with the priced excess, held at all and averaged {ceiling}."
    return f"{text}, so do not rely on it."


def _figures(study: StudyTables, chosen: list[str]) -> list[Block]:
    scores, trials = study.backtest, study.backtest_origins
    cost = Measure("later_mean_cost", "Mean cost on the later origins")
    rows = trials.filter(pl.col("setting").is_in(chosen)).with_columns(
        when=pl.format(
            "{} ({})", "origin", pl.when("early").then(pl.lit("early")).otherwise(pl.lit("later"))
        )
    )
    by_origin = lines(
        Canvas(rows, "Cost from each origin", "Against the demand that really came."),
        Levels.of(rows, "when", "Origin"),
        Measure("cost", "Total cost over the horizon"),
        Levels("setting", "Setting", chosen),
    )
    figures: list[Block] = [Figure("backtest-origins", by_origin)]
    policies = Levels("control", "Policy", study.titles)
    ranges = Levels("range_title", "Normal range", study.range_titles)
    rows = study.titled(scores.drop_nulls("later_mean_cost"))
    if len(once := rows.filter(pl.col("lookahead").is_null())):
        canvas = Canvas(once, "Backtest cost against the normal range", "Lower is better.")
        figures.append(Figure("backtest-range", lines(canvas, ranges, cost, policies)))
    if len(anew := rows.drop_nulls("lookahead")):
        canvas = Canvas(
            anew, "How far ahead is worth solving", "Each policy is planned anew in every period."
        )
        ahead = Measure("lookahead", "Periods looked ahead", "d")
        figures.append(Figure("backtest-lookahead", lines(canvas, ahead, cost, policies, ranges)))
    return figures


def _failures(trials: pl.DataFrame) -> list[Block]:
    rows = trials.filter(pl.col("cost").is_null())
    columns = {"Setting": "setting", "Origin": "origin", "Status": "status", "Cause": "message"}
    table = tabulate(rows.head(200).to_dicts(), columns)
    return [Folded(f"Trials without a policy: {len(rows):,}", [table])] if len(rows) else []
