"""A bulk order or a slip is left out of the forecast, and spikes that recur are not."""

import numpy as np
import pytest
from forecast.series import shop, write_sales

import robustock
from robustock.forecast.forecasters import FORECASTERS, Past
from robustock.forecast.panel import PRICE, PROMOTED, Panel, Sales, values

CALENDARS = {"days": (200, [7, 365]), "weeks": (104, [52]), "months": (36, [12])}


def usual(length=104, mean=20, seed=0):
    return np.random.default_rng(seed).poisson(mean, length) * 1.0


def spiked(periods, sizes, **keys):
    sales = usual(**keys)
    sales[periods] = sizes
    return sales


def panel(*series, cycles=(52,), **keys):
    sales = {str(n): Sales(values(own), list(cycles), **keys) for n, own in enumerate(series)}
    return Panel(sales, dates=list(map(str, range(len(series[0])))))


def one_offs(panel):
    """Of the first series."""
    before, after = (each.sales["0"].demand for each in (panel, panel.regular))
    return np.flatnonzero(np.isnan(after) & ~np.isnan(before)).tolist()


@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize(("mean", "size"), [(200, 1600), (10, 80), (10, 5000), (0.5, 50)])
def test_a_one_off_is_found_wherever_it_lies(calendar, mean, size):
    length, cycles = CALENDARS[calendar]
    for period in range(length):
        sales = usual(length, mean, seed=period)
        sales[period] = size
        assert one_offs(panel(sales, cycles=cycles)) == [period]


@pytest.mark.parametrize("forecaster", FORECASTERS.values())
@pytest.mark.parametrize(
    ("periods", "sizes"),
    [
        ([103], 160),
        ([70], 10_000),
        ([30, 99], 600),
        ([11, 80, 102], 600),
        ([11, 80, 81], [200, 10_000, 600]),
    ],
)
def test_one_offs_are_neither_the_level_nor_the_spread(forecaster, periods, sizes):
    clean, fit = (
        forecaster(Past(panel(sales), 4, 2))["0"] for sales in (usual(), spiked(periods, sizes))
    )
    assert fit.mean == pytest.approx(clean.mean, rel=0.05)
    assert fit.std == pytest.approx(clean.std, rel=0.1)


@pytest.mark.parametrize(
    "sales",
    [
        pytest.param(spiked([9, 31, 40, 77, 95], [200, 150, 500, 260, 180]), id="frequent"),
        pytest.param(spiked([70, 83, 97], 400), id="each quarter"),
        pytest.param(spiked([50, 103], [200, 400]), id="each year, a week later"),
        pytest.param(spiked([102, 103], 300), id="a step up"),
        pytest.param(spiked([101, 102, 103], [300, np.nan, 300]), id="a step that sold out"),
        pytest.param(spiked(slice(85, 103), 1), id="the end of a dip"),
        pytest.param(np.array([0] * 20 + [2, 0, 0, 25.0]), id="a second sale"),
        pytest.param(np.array([0] * 20 + [500.0]), id="a first sale"),
    ],
)
def test_spikes_with_a_precedent_are_demand(sales):
    assert one_offs(panel(sales)) == []


@pytest.mark.parametrize("period", range(105, 110))
def test_busy_weekends_are_demand_and_no_precedent_for_a_weekday(period):
    sales = usual(112, np.tile([20, 20, 20, 20, 20, 100, 80], 16))
    assert one_offs(panel(sales, cycles=(7, 365))) == []
    sales[period] = 200
    assert one_offs(panel(sales, cycles=(7, 365))) == [period]


def test_lumpy_demand_is_kept():
    stream = np.random.default_rng(0)
    sales = np.ceil(stream.exponential(30, (200, 104))) * (stream.random((200, 104)) < 0.2)
    kept = [own.demand for own in panel(*sales, pool=False).regular.sales.values()]
    assert np.nansum(kept) > 0.995 * sales.sum()


@pytest.mark.parametrize(("sharing", "found"), [(1, [60]), (2, [60]), (3, []), (12, [])])
def test_a_spike_that_many_series_share_is_demand(sharing, found):
    series = [spiked([60] * (n < sharing), 300, seed=n) for n in range(12)]
    assert one_offs(panel(*series)) == found


def test_an_items_places_vouch_for_each_other_in_a_large_catalogue():
    many = panel(*(spiked([60] * (n < 2), 300, seed=n) for n in range(40)))
    sales = {
        name: Sales(own.past, [52], item=str(int(name) // 2)) for name, own in many.sales.items()
    }
    assert (one_offs(many), one_offs(Panel(sales))) == ([60], [])


@pytest.mark.parametrize(("driver", "value"), [(PROMOTED, 1), (PRICE, -0.3)])
def test_a_promotion_explains_its_own_sales_and_no_others(driver, value):
    promoted, planned = [5, 22, 30, 61, 90], np.zeros(108)
    planned[promoted] = value
    sales = spiked([*promoted, 99], [200, 200, 200, 200, 3000, 300])
    assert one_offs(panel(sales, drivers={driver: planned.tolist()})) == [99]


@pytest.mark.parametrize(("size", "found"), [(600, []), (5000, [61])])
def test_a_first_promotion_explains_a_spike_but_not_a_slip(size, found):
    planned = [float(period == 61) for period in range(108)]
    assert one_offs(panel(spiked([61], size), drivers={PROMOTED: planned})) == found


def test_a_past_origin_knows_nothing_of_later_spikes():
    sales = panel(spiked([9, 31, 70, 77, 95], 400))
    assert one_offs(sales.before(50)) == [9, 31]
    assert sales.after(50, 50)["0"].count(400) == 3
    assert panel(spiked([70], 400)).after(34, 1) == {"0": [None]}


def test_a_chain_names_its_one_off_and_can_keep_it(tmp_path):
    file = write_sales(tmp_path / "sales.csv", shop=spiked([34], 4000, length=36))
    dropped, kept = (
        robustock.load_chain(shop({"history": {"file": file, "keep_one_offs": keep}}))
        for keep in (False, True)
    )
    (warning,) = dropped.warnings
    assert all(each in warning for each in ("4,000", "2017-11-01", "keep_one_offs: true"))
    assert dropped.demands[0].high.max() < 30 < kept.demands[0].expected[0]
    assert "one-off" not in "".join(kept.warnings)


def test_a_one_off_does_not_count_against_the_naive_forecast(tmp_path):
    sales = np.full(18, 20.0)
    sales[12] = 4000
    made = robustock.forecast_demand(write_sales(tmp_path / "sales.csv", shop=sales), 3)
    assert made.accuracy.select("error", "naive_error").row(0) == pytest.approx((0, 0), abs=1e-6)
