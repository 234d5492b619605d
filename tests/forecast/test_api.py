"""Reading and forecasting from Python, and what related series do for a chain."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest
from forecast.series import shop, wave, write_sales

import robustock
from robustock.report.drawing import specify
from robustock.report.sections.forecasts import forecast_chart
from robustock.report.vega import render_svg

WEEKS = [date(2022, 1, 3) + timedelta(weeks=week) for week in range(120)]
SEASON = wave(126, 52, 0.6)


def catalogue():
    """Ten items with one season. The item `new` has sold for ten weeks."""
    sales = np.random.default_rng(1).poisson(40 * SEASON[:120], (10, 120))
    rows = [
        (day, f"item {item}" if item else "new", int(sales[item, week]))
        for item in range(10)
        for week, day in enumerate(WEEKS)
        if item or week >= 110
    ]
    return pl.DataFrame(rows, schema=["date", "item", "quantity"], orient="row")


def test_a_file_and_both_kinds_of_frame_give_one_forecast(tmp_path):
    frame = catalogue()
    frame.write_csv(tmp_path / "sales.csv")
    sources = [
        tmp_path / "sales.csv",
        frame,
        pd.DataFrame(frame.to_dict(as_series=False)),
    ]
    first, *others = (robustock.forecast_demand(each, 6, by_item=True).table for each in sources)
    history = robustock.read_history(frame, by_item=True)
    assert all(
        first.equals(other) for other in [*others, robustock.forecast_demand(history, 6).table]
    )
    own = first.filter(series="item 1")
    assert own["start"][0] == "2024-04-22"
    assert own["mean"].to_numpy() == pytest.approx(40 * SEASON[120:], rel=0.08)


def test_a_new_item_in_a_chain_takes_the_season_of_the_others(tmp_path):
    catalogue().write_csv(file := tmp_path / "sales.csv")
    truth = 40 * wave(146, 52, 0.6)[120:]
    pooled, alone = (
        robustock.load_chain(
            shop({"history": {"file": str(file), "item": "new", "pool": pool}}, 26)
        )
        for pool in (True, False)
    )
    assert np.abs(pooled.demands[0].expected - truth).mean() < 4
    assert np.abs(alone.demands[0].expected - truth).mean() > 15


def test_a_forecast_goes_into_a_chain_as_the_file_would(tmp_path):
    file = write_sales(tmp_path / "s.csv", shop=np.random.default_rng(2).gamma(9, 9, 30))
    demand = robustock.forecast_demand(file, 6, lead_time=1, width=2).demand("shop")
    first, second = (
        robustock.solve(robustock.load_chain(shop(each, lead_time=1))).guaranteed_cost
        for each in (demand, {"history": file, "width": 2})
    )
    assert first == pytest.approx(second)


def test_accuracy_by_hand(tmp_path):
    """The last four months are the origins. The naive forecast repeats the month before."""
    file = write_sales(tmp_path / "s.csv", shop=[10] * 11 + [20])
    (row,) = robustock.forecast_demand(file, 1, season=1).accuracy.to_dicts()
    assert (row["origins"], row["demand"], row["range_held"]) == (4, 12.5, 0.75)
    assert [row[key] for key in ("error", "naive_error", "bias")] == pytest.approx([0.2, 0.2, -0.2])


def test_the_chart_shows_masked_periods_and_keeps_names_as_text(tmp_path):
    file = write_sales(tmp_path / "s.csv", **{"<b>&": [9, 11] * 6 + [99, 10]})
    made = robustock.forecast_demand(file, 3, exclude=["2016-01"])
    assert made.past.filter(period=-1).select("demand", "recorded").row(0) == (None, 99)
    chart = forecast_chart(made.past, made.table, [])
    assert chart.data["since"].count() == 1
    assert "&lt;b&gt;&amp;" in render_svg(specify(chart))


@pytest.mark.parametrize(
    ("sales", "arguments", "words"),
    [
        ([1, 2, 3], {}, "has 3 whole months; a forecast needs 8"),
        ([1] * 9, {"horizon": 0}, "horizon"),
        ([1] * 9, {"itme": "x"}, "did you mean 'item'"),
    ],
)
def test_bad_requests(sales, arguments, words, tmp_path):
    with pytest.raises(robustock.InputError, match=words):
        robustock.forecast_demand(
            write_sales(tmp_path / "s.csv", shop=sales), **{"horizon": 3} | arguments
        )
