"""This section shows each history with its forecast, and how that forecast did in the past."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import polars as pl

from robustock.forecast.sources import lead_periods
from robustock.report.charts import MOST_PANELS, PALETTE, Canvas, Levels, Measure, hover, upward
from robustock.report.content import Block, Figure, Folded, Section, percent, share, tabulate
from robustock.report.tables import StudyTables

_PERIODS_SHOWN = 160
_COLOURS = {"Sales": "#333333", "Forecast and range": PALETTE[0], "Not observed": PALETTE[4]}
ACCURACY = {
    "Series": "series",
    "Origins": "origins",
    "Demand": "demand",
    "Error": share("error"),
    "Naive error": share("naive_error"),
    "Bias": share("bias"),
    "Naive bias": share("naive_bias"),
    "Range held": share("range_held"),
    "Range should hold": share("range_claimed"),
}


def forecast_section(study: StudyTables) -> Section:
    if study.forecasts.is_empty():
        return Section("The forecast")
    blocks: list[Block] = [
        *(f"Warning: {text}" for text in study.chain.warnings[:20]),
        Figure("forecasts", forecast_chart(study.sales, study.forecasts, study.chain.warnings)),
    ]
    if len(scores := study.forecast_accuracy):
        blocks += [
            tabulate(scores.head(200).to_dicts(), ACCURACY, "At past origins"),
            explain_accuracy(lead_periods(study.chain)),
        ]
    blocks.append(Folded("How the sales were read and forecast", [*study.notes[:200]]))
    return Section("The forecast", blocks, judge_accuracy(scores))


def explain_accuracy(lead: int) -> str:
    span = "the next period" if lead == 1 else f"the next {lead} periods together"
    return (
        f"At each origin the forecast was fitted anew, on the sales before it. Demand, error and "
        f"bias are of {span}; the last two are shares of the demand, and a positive bias is too "
        "high a forecast. The naive forecast repeats the last season. The range is that of the "
        "next period."
    )


def judge_accuracy(scores: pl.DataFrame) -> str:
    scores = scores.drop_nulls("error")
    if scores.is_empty():
        return "The history is too short to test the forecast on."
    volume = scores["demand"] * scores["origins"]
    error, naive = (np.average(scores[key], weights=volume) for key in ("error", "naive_error"))
    held, claimed = (
        np.average(scores[key], weights=scores["origins"])
        for key in ("range_held", "range_claimed")
    )
    text = (
        f"At past origins the forecast was off by {percent(error)} of demand, and a seasonal naive "
        f"one by {percent(naive)}. Its range held {percent(held)} of the time, and should hold "
        f"{percent(claimed)}."
    )
    is_worse = naive < error and percent(naive) != percent(error)
    return text + (" So the naive forecast did better." if is_worse else "")


def forecast_chart(past: pl.DataFrame, future: pl.DataFrame, warnings: Sequence[str]) -> Any:
    """Draw the forecasts. Of many series, those with a warning come first, and then the largest."""
    totals = past.group_by("series", maintain_order=True).agg(pl.col("demand").sum())
    names = totals["series"].to_list()
    subtitle = ["The range is as seen from today, so it widens where surprises last."]
    if len(names) > MOST_PANELS:
        warned_of = {text.partition(": ")[0] for text in warnings}
        ranked = sorted(totals.rows(), key=lambda row: (row[0] not in warned_of, -row[1]))
        subtitle.append(
            f"{MOST_PANELS} of {len(names):,} series: with a warning, then the largest."
        )
        names = [name for name, _ in ranked[:MOST_PANELS]]
    rows = pl.concat([past.filter(pl.col("period") > -_PERIODS_SHOWN), future], how="diagonal")
    is_dated = "-" in rows["start"][-1]
    start = pl.col("start").str.to_date().dt.epoch("ms") if is_dated else pl.col("start").cast(int)
    rows = rows.filter(pl.col("series").is_in(names)).with_columns(x=start.cast(float))
    half = pl.col("x").diff().over("series").median() / 2
    is_masked = pl.col("demand").is_null() & (pl.col("period") <= 0)
    rows = rows.with_columns(
        since=pl.when(is_masked).then(pl.col("x") - half),
        until=pl.when(is_masked).then(pl.col("x") + half),
        recorded=pl.when(is_masked).then("recorded"),
    )

    def across(column: str) -> Any:
        if is_dated:
            return alt.X(
                f"{column}:T",
                title=None,
                scale=alt.Scale(type="utc"),
                axis=alt.Axis(format="%Y-%m-%d", tickCount=4),
            )
        return alt.X(f"{column}:Q", title="Period", scale=alt.Scale(nice=False, zero=False))

    def coloured(label: str) -> Any:
        scale = alt.Scale(domain=list(_COLOURS), range=list(_COLOURS.values()))
        colour = alt.ColorDatum(
            label, scale=scale, legend=alt.Legend(orient="top", symbolOpacity=1)
        )
        return alt.Chart().encode(color=colour)

    def layer(label: str, column: str) -> Any:
        return coloured(label).encode(across("x"), upward(Measure(column, "Demand", zero=True)))

    when, ends = Levels("start", "Period", []), (Measure("low", "From"), Measure("high", "To"))
    layers = [
        coloured("Not observed")
        .mark_rect(opacity=0.3)
        .encode(across("since"), x2="until:T" if is_dated else "until:Q"),
        layer("Not observed", "recorded").mark_circle(size=24, opacity=1),
        layer("Forecast and range", "low").mark_area(opacity=0.25).encode(y2="high:Q"),
        layer("Forecast and range", "mean")
        .mark_line(point={"size": 8})
        .encode(tooltip=hover(when, Measure("mean", "Forecast"), *ends)),
        layer("Sales", "demand")
        .mark_line(strokeWidth=1, point={"size": 6})
        .encode(tooltip=hover(when, Measure("demand", "Sales"))),
    ]
    columns = ["start", "x", "since", "until", "demand", "recorded", "mean", "low", "high"]
    canvas = Canvas(rows, "Sales and their forecast", *subtitle)
    return canvas.finish(layers, columns, Levels("series", "Series", names), own_scales=True)
