"""Smoothing or the bootstrap, as the plan file or the backtest says."""

import numpy as np
import pytest
from catalogue.plans import PLACES, Folder, poisson

from robustock import InputError
from robustock.catalogue.order_list import OrderList

AT_ONCE = {"lead_time": 0, "holding_cost": 1, "backlog_cost": 4}


def rare_spikes(items, weeks):
    stream = np.random.default_rng(0)
    amounts = stream.poisson(np.where(stream.random((items, weeks)) < 0.08, 1000, 100))
    return {(f"item {n}", "shop"): own for n, own in enumerate(amounts)}


def line(folder):
    (own,) = OrderList.gather(folder.plan).lines
    return own


def test_spikes_too_rare_to_pay_for_get_no_stock(tmp_path):
    """The newsvendor's 80% quantile is 111."""
    folder, orders = Folder(tmp_path), {}
    for forecast in ("smoothing", "bootstrap"):
        folder.write(rare_spikes(1, 100), places=AT_ONCE, caution=1, forecast=forecast)
        orders[forecast] = folder.orders()["item 0", "shop"]
    assert 111 < orders["bootstrap"] < 140
    assert orders["smoothing"] > 200
    assert line(folder)["model"].startswith("drawn from 100 past periods")
    assert 50 < line(folder)["low"][0] < 100
    assert "stretches of each series" in (folder.results / "report.html").read_text()


def test_a_warning_has_the_figures_of_the_forecast_that_is_used(tmp_path):
    amounts = [100] * 60
    amounts[20] = 1300
    folder = Folder(tmp_path).write({("tea", "shop"): amounts}, caution=1, forecast="bootstrap")
    folder.run(sales={"file": str(tmp_path / "sales.csv"), "keep_one_offs": True})
    assert "would be 100 a period instead of 120" in folder.exceptions("odd history")["tea"]
    assert folder.table()["forecast"][0] == pytest.approx(240)


def test_slow_items_are_drawn_in_whole_pieces_and_can_be_guarded(tmp_path):
    keys = {"caution": 1, "forecast": "bootstrap", "places": AT_ONCE}
    folder = Folder(tmp_path).write(poisson(1, 150, mean=2), **keys)
    assert folder.orders() == {("item 0", "shop"): 3}  # Poisson's 80% quantile
    folder.run(method="guarded")
    assert folder.table()["ceiling"][0] > 0


def test_one_item_with_a_lead_time_as_long_as_its_past_keeps_its_safety_stock(tmp_path):
    tables = {"items": "item,lead_time\nitem 0,39\nitem 1,1\nitem 2,1\n"}
    folder = Folder(tmp_path).write(poisson(3, 40), tables, caution=1, forecast="bootstrap")
    folder.run()
    far, near, _ = OrderList.gather(folder.plan).lines
    assert (far["model"][:7], near["model"][:5]) == ("a level", "drawn")
    assert far["safety_stock"] > 1.28 * (40 * 20) ** 0.5  # the least, were the rate known


def test_an_unknown_forecast_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"plan\.yaml.*forecast.*bootstrap"):
        Folder(tmp_path).write(poisson(1, 12), forecast="resampled").run()


@pytest.mark.slow
def test_the_backtest_takes_the_bootstrap_for_spikes_and_drifting_series_are_still_followed(
    tmp_path,
):
    stream = np.random.default_rng(0)
    levels = 100 * np.exp(stream.normal(0, 0.06, (20, 100)).cumsum(axis=1))
    drift = {(f"drift {n}", "shop"): own for n, own in enumerate(stream.poisson(levels))}
    keys = {"places": PLACES | {"backlog_cost": 5}, "shortage": "lost_sales"}
    folder = Folder(tmp_path).write(rare_spikes(20, 100) | drift, method="base_stock", **keys)
    folder.run()
    lines = {own["item"]: own for own in OrderList.gather(folder.plan).lines}
    assert sum(lines[f"item {n}"]["model"].startswith("drawn") for n in range(20)) >= 18
    means = [lines[f"drift {n}"]["mean"][0] for n in range(20)]
    assert means == pytest.approx(levels[:, -1], rel=0.25)
    assert folder.run() == []
    assert "tune" in folder.run(forecast="smoothing")
    assert folder.plan.settings.choices[0].forecast == "smoothing"
