"""The backtest chooses the settings once, and later runs redo only what changed."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from catalogue.plans import PLACES, Folder, factors, poisson, steady, target_score

from robustock import InputError
from robustock.backtest.choice import Choice
from robustock.backtest.items import Score
from robustock.backtest.tuning import choose
from robustock.catalogue.order_list import OrderList
from robustock.catalogue.settings import Kept
from robustock.policies.projected.batch import Setting

CAUTIONS = [Setting(caution) for caution in (0.5, 1, 2)]
STORED = Path(__file__).parent / "stored"
TARGET = {"lead_time": 1, "fill_rate": 0.95}


@pytest.mark.slow
def test_settings_are_kept_until_the_user_asks_or_the_set_up_changes(tmp_path):
    folder = Folder(tmp_path).write(poisson(2, 20))
    assert set(folder.run()) == {"fit", "replay", "tune", "try_guard", "settle", "order"}
    assert "guarded cost" in folder.plan.settings.how[-1]
    first = (folder.results / "orders.csv").read_bytes()
    assert folder.run() == []
    assert folder.write(poisson(2, 21), method="auto").run() == ["fit", "order"]
    assert "tune" in folder.run(retune=True, method="base_stock")
    assert "tune" not in folder.write(method="base_stock").run()
    assert "tune" in folder.run(retune=True)
    assert "tune" in folder.write(method="base_stock", places=PLACES | {"lead_time": 2}).run()
    assert (folder.results / "archive" / "orders-2025-05-26.csv").read_bytes() == first
    assert (folder.results / "archive" / "orders-2025-06-02-v2.csv").exists()

    file = folder.results / "settings.json"
    file.write_text(file.read_text().replace("base_stock", "guarded"))
    with pytest.raises(InputError, match="was edited"):
        folder.run()


@pytest.mark.slow
def test_another_count_redoes_only_its_own_part(tmp_path):
    folder = Folder(tmp_path).write(poisson(120, 10))
    assert Counter(folder.run()) == {"fit": 1, "order": 3}
    before, stock = folder.orders(), (tmp_path / "stock.csv").read_text()
    assert folder.write(
        tables={"stock": stock.replace("item 7,shop,0", "item 7,shop,5")}
    ).run() == ["order"]
    assert folder.orders() == before | {("item 7", "shop"): before["item 7", "shop"] - 5}


def test_guarded_orders_have_a_ceiling(tmp_path):
    folder = Folder(tmp_path).write(poisson(2, 12), method="guarded", shortage="lost_sales")
    folder.run()
    assert folder.table()["ceiling"].min() > 0


def test_a_missed_target_is_said_first(tmp_path):
    places = {"lead_time": 1, "holding_cost": 1, "fill_rate": 0.95}
    for most, opening in ((99, "For the week"), (15, "The fill-rate target of 95% is missed")):
        folder = Folder(tmp_path).write(poisson(2, 24), places=places | {"max_order": most})
        folder.run()
        assert OrderList.gather(folder.plan).headline().startswith(opening)


def test_lifting_the_limit_behind_a_missed_target_brings_a_new_backtest(tmp_path):
    def run(most):
        items = f"item,max_order\nitem 0,{most}\nitem 1,99\n"
        done = folder.write(poisson(2, 24), {"items": items}, places=TARGET).run()
        return "tune" in done, folder.plan.settings.choices[0].misses_target

    folder = Folder(tmp_path)
    assert [run(most) for most in (9, 9, 99, 98)] == [
        (True, True),
        (False, True),
        (True, False),
        (False, False),
    ]


def scores(group, costs, noise, count=30):
    rng = np.random.default_rng(len(group))
    return [
        Score(group, False, 1, rng.normal(costs, noise, (4, 3)), np.ones((4, 3)), np.ones(4), 0)
        for _ in range(count)
    ]


def test_a_group_gets_its_own_setting_only_beyond_noise():
    own = [
        *scores("a", [9, 10, 12], 1, 90),
        *scores("bb", [12, 10, 9], 1),
        *scores("ccc", [10, 9.98, 12], 1),
    ]
    assert {(each.group, each.caution) for each in choose(own, CAUTIONS)} == {
        (None, 0.5),
        ("bb", 2),
    }
    assert choose(scores("a", [9.9, 10, 11], 3, 1), CAUTIONS)[0].caution == 1


def test_a_target_is_met_at_the_least_cost():
    cost, served = np.array([[1, 2, 3, 2, 4, 6]] * 4), np.array([70, 80, 90, 90, 94, 96])
    grid = factors(upstream=0) + factors(upstream=1)
    (choice,) = choose([target_score(cost, served)], grid)
    assert (choice.safety_factor, choice.upstream, choice.misses_target) == (
        pytest.approx(0.5),
        1,
        False,
    )


def test_a_target_out_of_reach_does_not_buy_the_last_tenth_of_a_point():
    cost, served = np.array([[1, 2, 50]] * 4), np.array([70, 89.5, 90])
    (choice,) = choose([target_score(cost, served)], factors())
    assert (choice.safety_factor, choice.misses_target) == (pytest.approx(0, abs=1e-9), True)


@pytest.mark.parametrize("other", [{"safety": "cycle_service"}, {"forecast": "bootstrap"}])
@pytest.mark.parametrize(
    ("shares", "is_chosen"), [([0.97, 0.98, 0.97, 0.96], True), ([0.5, 1.1, 1.1, 1], False)]
)
def test_for_a_target_the_default_yields_only_to_a_saving_beyond_noise(other, shares, is_chosen):
    cost = np.array([[1, 2, 3, share, 2 * share, 3 * share] for share in shares])
    served = np.tile([90, 94, 96], (4, 2))
    (choice,) = choose([target_score(cost, served)], factors() + factors(**other))
    assert (other.items() <= vars(choice).items()) == is_chosen


def test_a_target_is_met_where_the_forecast_has_no_spread(tmp_path):
    """The forecast asks for 9.5 pieces, of which the nearer lot would serve 90%."""
    folder = Folder(tmp_path).write(steady(24, tea_shop=10), places=TARGET | {"order_multiple": 1})
    folder.run()
    assert folder.plan.settings.choices[0].fill_rate >= 0.95


def test_the_items_that_the_average_hides_are_counted():
    def choice(good, poor):
        served = [np.array([90, 100, 100])] * good + [np.array([50, 75, 80])] * poor
        return choose([target_score(np.ones((4, 3)), q) for q in served], factors())[0]

    assert (choice(16, 4).safety_factor, choice(16, 4).lowest_tenth) == pytest.approx((0, 0.75))
    assert choice(4, 1).lowest_tenth is None


def test_the_quarters_that_the_average_hides_are_counted():
    served = np.array([[90, 100, 100], [0, 0, 0], [50, 85, 90], [90, 100, 100]])
    score = Score(None, True, 1, np.ones((4, 3)), served, np.array([100, 0, 100, 100]), 285)
    (choice,) = choose([score], factors())
    assert (choice.safety_factor, *choice.quarters) == pytest.approx((0, 1, 0.85, 1))


@pytest.mark.parametrize(
    ("target", "reached", "worst", "is_unsteady"),
    [
        (0.95, 0.95, 0.89, True),
        (0.95, 0.95, 0.91, False),
        (0.99, 0.99, 0.975, False),
        (0.99, 0.99, 0.96, True),
        (0.95, 0.9, 0.8, False),  # the headline says that the target is missed
    ],
)
def test_only_a_quarter_far_below_a_met_target_is_unsteady(target, reached, worst, is_unsteady):
    choice = Choice(True, None, 1, 0.5, 9, reached, target, quarters=[1, worst])
    assert choice.is_unsteady == is_unsteady


def test_the_first_run_warns_of_a_target_that_one_spike_decides(tmp_path):
    def warned(name, sales):
        (tmp_path / name).mkdir(exist_ok=True)
        folder = Folder(tmp_path / name).write(sales, places=TARGET, shortage="lost_sales")
        folder.run(sales={"file": "sales.csv", "keep_one_offs": True})
        assert "Its quarters had" in (folder.results / "report.html").read_text()
        return " ".join(OrderList.gather(folder.plan).plan_warnings())

    first, second = poisson(4, 48), poisson(4, 49)
    assert "only on average" not in warned("steady", first)
    first["item 0", "shop"][44] = second["item 0", "shop"][44] = 150
    assert "met its target only on average" in warned("spiky", first)
    assert "only on average" not in warned("spiky", second)


def test_the_plan_file_fixes_the_safety(tmp_path):
    folder = Folder(tmp_path).write(poisson(1, 30), places=TARGET, caution=2)
    by_pieces = folder.orders()
    by_cycles = folder.write(places=TARGET, caution=2, safety="cycle_service").orders()
    assert by_cycles["item 0", "shop"] > by_pieces["item 0", "shop"] + 3
    assert "how often a shelf runs out" in (folder.results / "report.html").read_text()
    with pytest.raises(InputError, match=r"plan\.yaml.*safety.*cycle_service"):
        folder.write(places=TARGET, safety="cycle").run()


@pytest.mark.slow
def test_spikes_that_strike_any_item_are_met_by_cycle_service(tmp_path):
    stream = np.random.default_rng(0)
    amounts = stream.poisson(np.where(stream.random((30, 80)) < 0.02, 1500, 100))
    sales = {(f"item {n}", "shop"): own for n, own in enumerate(amounts)}
    folder, stock = Folder(tmp_path), {}
    folder.write(sales, places=TARGET, caution=1).run()
    assert "set `keep_one_offs: true`" in " ".join(OrderList.gather(folder.plan).plan_warnings())
    for safety, chosen in (("auto", "cycle_service"), ("fill_rate", "fill_rate")):
        folder.write(sales, places=TARGET, shortage="lost_sales", safety=safety)
        stock[safety] = folder.orders(sales={"file": "sales.csv", "keep_one_offs": True})
        (choice,) = folder.plan.settings.choices
        assert (choice.safety, choice.misses_target) == (chosen, False)
    assert max(stock["auto"].values()) < max(stock["fill_rate"].values())


def with_kept(path, name, **keys):
    folder = Folder(path).write(poisson(2, 24), **keys)
    folder.results.mkdir()
    (file := folder.results / "settings.json").write_text((STORED / name).read_text())
    return folder, file


def test_settings_by_cost_of_an_earlier_version_are_kept(tmp_path):
    folder, file = with_kept(tmp_path, "v4-settings-by-cost.json", method="base_stock")
    (old,) = json.loads(file.read_text())["settings"]["choices"]
    assert folder.run() == ["fit", "order"]
    assert json.loads(file.read_text())["settings"]["choices"] == [
        old | {"safety_factor": 0, "waste": 0, "fixed_share": 0}
    ]
    assert not any("chosen anew" in each for each in folder.plan.warnings)


def test_settings_from_before_waste_was_counted_are_kept(tmp_path):
    folder, file = with_kept(tmp_path, "v5-settings.json", places=TARGET)
    (old,) = json.loads(file.read_text())["settings"]["choices"]
    assert folder.run() == ["fit", "order"]
    assert json.loads(file.read_text())["settings"]["choices"] == [
        old | {"waste": 0, "fixed_share": 0}
    ]


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_a_targets_settings_of_earlier_versions_open_and_are_chosen_anew(tmp_path, version):
    folder, file = with_kept(tmp_path, f"v{version}-settings.json", places=TARGET)
    text = file.read_text()
    (old,), (opened,) = json.loads(text)["settings"]["choices"], Kept.load(file).settings.choices
    assert old | {"curve": []} == {key: getattr(opened, key) for key in old}
    assert "tune" in folder.run()
    assert any("chosen anew" in each for each in folder.plan.warnings)
    assert Kept.load(file).first_period == json.loads(text)["first_period"]
    assert folder.run() == []
    assert not any("chosen anew" in each for each in folder.plan.warnings)
    file.write_text(text.replace('"upstream": 0.5', '"upstream": 2.0'))
    with pytest.raises(InputError, match="was edited"):
        Kept.load(file)


def test_a_written_caution_above_2_becomes_a_safety_factor(tmp_path):
    """Where demand's standard deviation is its mean, 4 more add a period of it."""
    demand = np.random.default_rng(0).exponential(100, 150).round(1)
    folder = Folder(tmp_path).write({("tea", "shop"): demand}, places=TARGET, caution=2)
    (plain,) = folder.orders().values()
    (more,) = folder.write(places=TARGET, caution=6).orders().values()
    assert more - plain == pytest.approx(demand.mean(), rel=0.15)
    assert "caution of 6 counts as" in (folder.results / "report.html").read_text()
    folder.write(places=TARGET, caution=2, safety_factor=1)
    assert folder.orders() == {("tea", "shop"): more}


@pytest.mark.parametrize("odd", ["max_order\nitem 0,0", "order_multiple\nitem 0,50000"])
def test_a_line_that_is_sold_off_or_held_does_not_choose_the_settings(tmp_path, odd):
    sales, keys = poisson(4, 40), {"places": TARGET, "shortage": "lost_sales"}
    others = {key: own for key, own in sales.items() if key[0] != "item 0"}
    alone = Folder(tmp_path / "a").write(others, **keys).orders()
    folder = Folder(tmp_path / "b").write(sales, {"items": f"item,{odd}\n"}, **keys)
    orders = folder.orders()
    assert orders.pop(("item 0", "shop")) == 0
    assert orders == pytest.approx(alone, abs=2)
    assert not folder.plan.settings.choices[0].misses_target


def test_a_catalogue_that_is_all_sold_off_orders_nothing(tmp_path):
    folder = Folder(tmp_path).write(poisson(2, 24), places=TARGET | {"max_order": 0})
    assert not any(folder.orders().values())
    assert all("inactive" in each for each in folder.table()["limited_by"])
