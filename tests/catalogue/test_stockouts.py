"""Sales that stop at an empty shelf must not pull the forecast down."""

from datetime import timedelta

import numpy as np
import pytest
from catalogue.plans import MONDAY, Folder, play, steady
from scipy.stats import poisson

from robustock.catalogue.stockouts import Shelf, StockOut, look_censored, with_demand
from robustock.forecast.panel import Panel, Sales


@pytest.mark.parametrize("stock", [0, 15, 20, 26])
def test_what_an_empty_shelf_misses_is_that_of_the_distribution(stock):
    law, demands = poisson(20), np.random.default_rng(0).poisson(20, 100_000)
    missed = law.expect(lambda d: d - stock, lb=stock) / law.sf(stock - 1)
    out = Shelf.facing(demands, stock, 0).emptied(stock)
    assert out.expected == pytest.approx(missed, rel=0.03)
    assert out.chance == pytest.approx(law.sf(stock) / law.sf(stock - 1), rel=0.03)


def test_a_miscounted_stock_makes_no_spike():
    shelf = Shelf.facing(np.random.default_rng(0).poisson(20, 4000), 1000, 1000)
    assert 20 < shelf.emptied(None).demand < poisson(20).ppf(0.999)


def test_an_unobserved_week_shows_nothing_beyond_a_fractional_stock():
    assert Shelf.facing(np.arange(20.0), 6.66666, 0).emptied(None).shown == 0


def last_week(tmp_path, before, sold, left=0, past=(10,) * 12, **keys):
    """As the forecast sees it, after a run with so much in stock."""
    folder, keys = Folder(tmp_path), {"shortage": "lost_sales"} | keys
    for own, stock in ((past, before), ([*past, sold], left)):
        sales = steady(12 + len(own) - len(past), milk_shop=10) | {("tea", "shop"): own}
        folder.write(sales, {"stock": f"item,stock\ntea,{stock}\nmilk,50\n"}, **keys).run()
    assert not folder.exceptions("failed")
    panel = folder.plan.input(folder.plan.panels[0], Panel)
    return folder, next(own for own in panel.sales.values() if own.item == "tea").past[-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "sold", "left", "seen"),
    [
        (6, 6, 0, 10),
        (6, "NA", 0, 10),
        (6, 6, 20, 10),  # counted after the next delivery
        (9, 8.5, 0, 10),  # the rest went missing
        (9, 3, 0, 3),  # the rest was written off
        (0, 0, 0, None),
        (6, 13, 0, 13),  # the export holds the demand
        (6, 4, 2, 4),
        (6, "NA", 2, None),
    ],
)
def test_the_forecast_sees_the_demand_behind_an_empty_shelf(tmp_path, before, sold, left, seen):
    folder, found = last_week(tmp_path, before, sold, left)
    assert found == seen
    is_said = "an estimate of the demand" in (folder.results / "report.html").read_text()
    assert is_said == (seen != (None if sold == "NA" else sold))
    assert folder.run() == []


def test_sales_stand_where_customers_wait(tmp_path):
    assert last_week(tmp_path, 6, 6, shortage="ration")[1] == 6


def test_an_excluded_week_stays_out(tmp_path):
    sales = {"file": "sales.csv", "exclude": ["2025-03-31"]}
    folder = Folder(tmp_path)
    for own, stock in (([10] * 12, 6), ([10] * 12 + [6], 0)):
        folder.write({("tea", "shop"): own}, {"stock": f"item,stock\ntea,{stock}\n"})
        folder.run(sales=sales, shortage="lost_sales")
    (seen,) = folder.plan.input(folder.plan.panels[0], Panel).sales.values()
    assert seen.past[-1] is None


def test_a_week_that_is_scaled_up_for_its_empty_days_does_not_look_like_demand(tmp_path):
    folder = Folder(tmp_path)
    for days, stock in ((84, 10), (91, 0)):
        rows = [f"{MONDAY + timedelta(n)},tea,{2 * (n < 89)},{int(n < 89)}\n" for n in range(days)]
        tables = {"sales": "date,item,qty,there\n" + "".join(rows)}
        folder.write(None, tables | {"stock": f"item,stock\ntea,{stock}\n"})
        sales = {"file": "sales.csv", "period": "week", "quantity": "qty", "in_stock": "there"}
        folder.run(sales=sales, shortage="lost_sales")
    (out,) = folder.plan.service.stockouts["2025-03-31"].values()
    assert (out.sold, out.shown, out.demand) == (10, 0, pytest.approx(14))


def test_an_item_that_never_had_stock_is_still_planned(tmp_path):
    folder, _ = last_week(tmp_path, 0, 0, past=[0] * 12)
    assert folder.orders()["tea", "shop"] == 0


def completed(past, *outs):
    stockouts = {str(n): {"tea": out} for n, out in enumerate(outs)}
    dates = list(map(str, range(len(past))))
    return with_demand({"tea": Sales(past, [])}, dates, stockouts, False)[0]["tea"].past


def test_the_fractions_of_a_slow_item_add_up():
    past = completed([1.0] * 20, *[StockOut(1, 0, 0.2, 1.2, 0.2)] * 20)
    assert (sum(past), set(past)) == (24, {1, 2})
    assert completed([1.5], StockOut(1.5, 0, 0.2, 1.7, 1)) == [1.7]


def test_a_corrected_export_stands():
    assert completed([5, 7], *[StockOut(5, 0, 3, 8, 1)] * 2) == [8, 7]


@pytest.mark.parametrize(
    ("sold", "censored", "seen"), [(7, None, 7), (7, True, 11), (30, True, 30), (6, False, 6)]
)
def test_the_planner_can_say_what_the_exports_hold(tmp_path, sold, censored, seen):
    folder, found = last_week(tmp_path, 6, sold, censored=censored)
    assert found == seen
    assert any("`censored: true`" in each for each in folder.plan.warnings) == (censored is None)


def test_one_series_with_wrong_books_does_not_decide_for_all():
    till, beyond = StockOut(5, 0, 3, 8, 0.8), StockOut(900, 900, 0, 900, 0.8)
    stockouts = {str(n): {"odd": beyond} for n in range(50)}
    assert not look_censored(stockouts)
    assert look_censored(stockouts | {"last": dict.fromkeys("abcdef", till)})


@pytest.mark.slow
@pytest.mark.parametrize("export", [min, lambda asked, there: asked if asked < there else "NA"])
def test_a_target_is_met_on_till_sales_without_steering(tmp_path, export):
    demand, folder = np.random.default_rng(2).poisson(20, (12, 20)), Folder(tmp_path)
    places = {"lead_time": 1, "holding_cost": 1, "fill_rate": 0.9}
    missed, _ = play(folder, demand, export, places=places, steer=False)
    achieved = 1 - missed[:, :-1].sum() / demand[:, :-1].sum()
    assert achieved == pytest.approx(0.9, abs=0.02)
    assert folder.plan.standings[0].tally.fill_rate == pytest.approx(achieved, abs=0.01)
