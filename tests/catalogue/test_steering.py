"""The fill rate that was achieved is counted from the exports, and made up for."""

import json
from collections import namedtuple
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from catalogue.plans import Folder, play, steady, week

from robustock import InputError
from robustock.backtest.choice import Choice
from robustock.catalogue.order_list import OrderList
from robustock.catalogue.service import Account, Tally
from robustock.catalogue.settings import Settings
from robustock.catalogue.steering import standings

PLACES = {"lead_time": 1, "holding_cost": 1, "fill_rate": 0.9}
CURVE = [(-1, 0.7), (0, 0.9), (1, 0.95), (4, 0.99)]
CHOICE = Choice(True, None, 1, 0.5, fill_rate=0.9, target=0.9, curve=CURVE)


def stock(amount):
    return {"stock": f"item,node,stock\ntea,shop,{amount}\n"}


def said(folder):
    folder.run()
    return OrderList.gather(folder.plan).headline()


@pytest.fixture
def folder(tmp_path):
    """Had 5 pieces in stock and 3 coming in the week that follows its sales."""
    tables = stock(5) | {"on_order": "item,node,quantity,arrives\ntea,shop,3,1\ntea,shop,9,2\n"}
    folder = Folder(tmp_path).write(steady(tea_shop=10), tables, places=PLACES)
    assert "fill rate" not in said(folder)
    return folder


def next_week(folder, sold, left, **keys):
    return said(
        folder.write({("tea", "shop"): [10] * 12 + sold}, stock(left), places=PLACES, **keys)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sold", "left", "shortage", "rate"),
    [
        (6, 2, "lost_sales", "100%"),
        ("NA", 2, "lost_sales", "100%"),  # the stock shows what was sold
        (10, 0, "lost_sales", "80%"),
        (8, 0, "lost_sales", "an estimated 80%"),  # the forecast is that 10 came
        ("NA", 0, "lost_sales", "an estimated 80%"),
        (5, 3, "lost_sales", "an estimated 50%"),  # the 3 came too late to be sold
        (5, 0, "lost_sales", "an estimated 50%"),  # or not at all
        (2, 0, "lost_sales", "at most 100%"),  # the rest was written off
        (8, 0, "ration", "100%"),  # any more would be waiting
        (10, 4, "lost_sales", "at most 100%"),  # a delivery that the plan did not know of
        (10, -2, "ration", "80%"),
        (10, -5, "ration", "50%"),  # the 3 did not come
    ],
)
def test_the_fill_rate_is_counted_from_the_exports(folder, sold, left, shortage, rate):
    headline = next_week(folder, [sold], left, shortage=shortage)
    expected = f"The fill rate was {rate} over 1 week, against a target service level of 90%"
    assert expected in headline


def test_a_corrected_export_is_counted_once_and_a_second_run_changes_nothing(folder):
    assert "was 50% over 1 week" in next_week(folder, [16], 0)
    assert "was 80% over 1 week" in next_week(folder, [10], 0)
    name = folder.plan.name
    assert (folder.run(), folder.plan.name) == ([], name)


def test_a_week_without_a_run_is_not_counted(folder):
    assert "fill rate" not in next_week(folder, [10, 10], 0)
    assert any("had no run at its start" in each for each in folder.plan.warnings)


def test_an_old_export_is_named_and_loses_no_week(folder):
    next_week(folder, [10], 0)
    folder.write(steady(11, tea_shop=10), stock(5), places=PLACES).run()
    assert any("older than those of a run before" in each for each in folder.plan.warnings)
    assert "over 2 weeks" in next_week(folder, [10, 10], 0)
    assert folder.plan.warnings == []


def test_a_replay_of_old_weeks_changes_nothing_in_the_record(tmp_path):
    def run(weeks, coming):
        """Return the demand that was missed in each week so far."""
        tables = stock(0) | {"on_order": f"item,quantity,arrives\ntea,{coming},1\n"}
        keys = {"places": PLACES, "shortage": "lost_sales", "caution": 1}
        Folder(tmp_path).write(steady(weeks, tea_shop=10), tables, **keys).run()
        accounts = json.loads((tmp_path / "results" / "service.json").read_text())["accounts"]
        return {start: own[0]["tally"]["shown"] for start, own in accounts.items()}

    for weeks in range(12, 16):
        run(weeks, 10)
    for weeks in range(9, 15):
        run(weeks, 5)
    missed = run(16, 10)
    assert [missed[str(week(number))] for number in range(12, 16)] == [0] * 4


def test_a_new_target_is_counted_anew_and_trying_one_loses_nothing(folder):
    assert "was 80%" in next_week(folder, [10], 0)
    assert "fill rate was" not in said(folder.write(places=PLACES | {"fill_rate": 0.98}))
    headline = next_week(folder, [10], 0)
    assert "was 80% over 1 week, against a target service level of 90%" in headline


def test_an_item_that_is_sold_off_does_not_count(tmp_path):
    tables = {"items": "item,max_order\ntea,\nold,0\n", "stock": "item,stock\ntea,20\nold,0\n"}
    folder, keys = Folder(tmp_path), {"places": PLACES, "shortage": "lost_sales"}
    folder.write(steady(tea_shop=10, old_shop=10), tables, **keys).run()
    sales = steady(13, tea_shop=10) | {("old", "shop"): [10] * 12 + [0]}
    tables["stock"] = "item,stock\ntea,10\nold,0\n"
    assert "was 100% over 1 week" in said(folder.write(sales, tables, **keys))


def test_shelves_with_nothing_to_sell_have_a_fill_rate_of_zero(tmp_path):
    folder = Folder(tmp_path)
    folder.write(steady(tea_shop=10), places=PLACES, shortage="lost_sales").run()
    assert "was an estimated 0% over" in next_week(folder, [0], 0, shortage="lost_sales")


@pytest.mark.parametrize("change", [{"accounts": 3}, {"format": "other"}])
def test_a_damaged_record_is_named_and_left_alone(folder, change):
    file = folder.results / "service.json"
    file.write_text(text := json.dumps(json.loads(file.read_text()) | change))
    with pytest.raises(InputError, match=r"service\.json.*counted anew"):
        folder.run()
    assert file.read_text() == text


def test_the_estimate_counts_only_where_exports_hide_what_was_missed():
    tally = Tally(90, 90, expected=10, shown=18)
    assert (tally.settled(True).fill_rate, tally.settled(False).fill_rate) == (0.9, 0.8)


def standing(served, periods=4, choice=CHOICE, make_up=8, **uncertain):
    """`served` is of 100 pieces, in each period or in all."""
    amounts = served if isinstance(served, list) else [served] * periods
    accounts = {
        str(n): [Account(None, 0.9, Tally(100, q, **uncertain))] for n, q in enumerate(amounts)
    }
    (found,) = standings(Settings([choice]), accounts, make_up)
    return found


def test_the_price_follows_the_misses_and_divides_the_share_that_is_aimed_at():
    assert standing(80).price == pytest.approx(np.exp(4 * (20 - 10) / 10 / 8))
    assert standing(96).price == pytest.approx(np.exp(4 * (4 - 10) / 10 / 8))
    assert standing([80, 100]).safety_factor == standing(90).safety_factor == 0
    doubling = 8 * np.log(2) * 10
    assert standing([90 - doubling]).safety_factor == pytest.approx(1)  # which served 95%


def test_the_price_is_bounded_and_leaves_its_bound_at_once():
    assert standing(0, 52).safety_factor == pytest.approx(np.interp(0.975, [0.95, 0.99], [1, 4]))
    assert standing([0] * 40 + [100]).price == pytest.approx(4 * np.exp(-1 / 8))
    assert standing(100, 52).safety_factor == -1
    short = replace(CHOICE, curve=CURVE[:3])
    assert standing(0, 52, short).safety_factor == pytest.approx(0.9)  # which served 94.5%


def test_only_what_is_certain_lowers_the_stock():
    assert standing(100, unknown=6).price == standing(94).price < 1
    assert standing(100, unknown=20).safety_factor == 0
    assert standing(95, expected=5).safety_factor == 0
    assert standing(80, expected=20).price == standing(80).price > 1


@pytest.mark.parametrize("version", [1, 2])
def test_a_record_of_an_earlier_version_is_counted_on(tmp_path, version):
    folder = Folder(tmp_path).write(steady(14, tea_shop=10), places=PLACES, shortage="lost_sales")
    folder.results.mkdir()
    stored = Path(__file__).parent / "stored" / f"v{version}-service.json"
    (folder.results / "service.json").write_text(stored.read_text())
    assert "was 70% over 2 weeks" in said(folder)


def test_a_miss_that_steering_does_not_mend_is_told_from_one_that_is_over():
    def stays_behind(*served):
        return standing(list(served)).stays_behind

    assert stays_behind(*[80] * 9)
    assert not stays_behind(*[80] * 8)
    assert not stays_behind(*[50] * 9, *[95] * 8)
    assert not stays_behind(*[100] * 20, *[80] * 8)


def test_nothing_is_steered_if_told_so_or_without_a_target_in_reach():
    assert standing(80, make_up=None).safety_factor == 0
    assert standing(80, choice=replace(CHOICE, curve=[])).safety_factor == 0
    assert standing(80, choice=replace(CHOICE, fill_rate=0.8)).safety_factor == 0


def test_a_group_with_its_own_setting_has_its_own_account():
    own = [Account(name, 0.9, Tally(100, n)) for name, n in ((None, 80), ("a", 98), ("b", 84))]
    found = standings(Settings([CHOICE, replace(CHOICE, group="a")]), {"1": own}, 8)
    assert [each.price for each in found] == pytest.approx(np.exp([0.8 / 8, -0.8 / 8]))


@pytest.mark.slow
def test_a_lasting_miss_asks_for_new_settings(tmp_path):
    demand = np.where(np.random.default_rng(3).random((8, 11)) < 0.1, 200, 20)
    play(folder := Folder(tmp_path), demand, places=PLACES)
    assert "in the last 8 weeks. Unless deliveries" in (folder.results / "report.html").read_text()


def fill_rates(missed, demand):
    """The price moves only by misses, so a target is met once it has moved: in the later half."""
    late = slice(demand.shape[1] // 2, None)
    rates = (1 - missed[:, own].sum() / demand[:, own].sum() for own in (slice(None), late))
    return namedtuple("Rates", "whole late")(*rates)


@pytest.mark.slow
def test_steering_meets_a_target_when_demand_turns_wilder_than_its_past(tmp_path):
    demand, rates, kept = np.random.default_rng(2).negative_binomial(8, 8 / 28, (8, 20)), {}, {}
    for steer in (True, False):
        (tmp_path / str(steer)).mkdir()
        folder = Folder(tmp_path / str(steer))
        missed, settings = play(folder, demand, places=PLACES, steer=steer)
        (counted,) = folder.plan.standings
        assert counted.tally.demand - counted.tally.served == pytest.approx(missed[:, :-1].sum())
        rates[steer], kept[steer] = fill_rates(missed, demand), settings
    assert kept[True] == kept[False]
    assert len(kept[True]) == 1
    assert max(rates[False]) < 0.88 < rates[True].late < 0.92
    assert rates[False].whole < rates[True].whole < 0.9


@pytest.mark.slow
def test_steering_meets_a_target_when_the_spikes_of_the_past_stay_away(tmp_path):
    stream = np.random.default_rng(4)
    past = stream.poisson(np.where(stream.random((50, 60)) < 0.1, 200, 20))
    demand, rates = stream.poisson(20, (50, 26)), {}
    for steer in (True, False):
        (tmp_path / str(steer)).mkdir()
        folder = Folder(tmp_path / str(steer))
        missed, _ = play(folder, demand, past=past, places=PLACES, steer=steer)
        rates[steer] = fill_rates(missed, demand)
        assert ("hold less safety stock" in said(folder)) == steer
    assert 0.88 < rates[True].late < 0.92
    assert 0.9 < rates[True].whole < 0.95 < 0.99 < rates[False].whole
