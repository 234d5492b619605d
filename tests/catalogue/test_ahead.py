"""The plan over time, the levels for an ERP, and the open orders to move."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from catalogue.plans import PLACES, Folder, poisson, steady, week

import robustock


def stock_table(**amounts):
    rows = (f"{key.replace('_', ',')},{amount}\n" for key, amount in amounts.items())
    return "item,node,stock\n" + "".join(rows)


def due(*orders):
    rows = (f"tea,{node},{quantity},{week(12 + later)}\n" for node, quantity, later in orders)
    return "item,node,quantity,arrives\n" + "".join(rows)


def column(table, node, name):
    return table.filter(node=node)[name].to_list()


@pytest.mark.parametrize("shortage", ["ration", "lost_sales"])
@pytest.mark.parametrize("life", [{}, {"shelf_life": 2}])
def test_with_known_demand_the_projection_is_the_simulators_path(tmp_path, shortage, life):
    demand = {"north": [10, 10, 40, 10, 0, 10, 25, *[10] * 6], "south": [4] * 13}
    nodes = {
        "hub": {"lead_time": 2, "holding_cost": 0.5, "order_multiple": 25},
        "north": PLACES | {"supplier": "hub", "order_multiple": 6},
        "south": PLACES | {"supplier": "hub", "lead_time": 2, "min_order": 12} | life,
    }
    stock = {"hub": 20, "north": 3, "south": 11}
    known = "".join(f"tea,north,{week(12 + n)},{q}\n" for n, q in enumerate(demand["north"]))
    tables = {
        "stock": stock_table(**{f"tea_{node}": amount for node, amount in stock.items()}),
        "on_order": due(("hub", 25, 1)),
        "overrides": f"item,node,period,forecast\n{known}",
    }
    folder = Folder(tmp_path).write(
        steady(tea_north=10, tea_south=4), tables, nodes=nodes, shortage=shortage, caution=1
    )
    today, ahead = folder.orders(), folder.table("projection")
    planned = np.array([column(ahead, node, "planned_order") for node in nodes])
    assert planned[:, 0].tolist() == [today["tea", node] for node in nodes]
    assert ahead["short"].sum() > 0
    assert (ahead["waste"].sum() > 0) == bool(life)

    for node, keys in nodes.items():
        keys["initial_stock"] = stock[node]
        if node in demand:
            keys["demand"] = {"low": demand[node], "high": demand[node]}
    nodes["hub"]["in_transit"] = [0, 25]
    environment = robustock.Environment(
        robustock.load_chain({"horizon": 13, "nodes": nodes}), shortage=shortage
    )
    environment.reset(seed=0)
    shown = ["stock" in name for name in environment.observation_names]
    simulated = np.array([environment.step(orders)[0][shown] for orders in planned.T]).T
    for node, path in zip(nodes, simulated, strict=True):
        own = ahead.filter(node=node)
        assert own["stock"].to_list() == pytest.approx(path)
        lost = own["short"] * (shortage == "lost_sales")
        change = own["arrivals"] - own["forecast"] + lost - own["waste"]
        assert (stock[node] + change.cum_sum()).to_list() == pytest.approx(path)


def test_the_projection_follows_a_season_beyond_the_look_ahead(tmp_path):
    sales = {("tea", "shop"): [100 + 80 * np.sin(2 * np.pi * n / 52) for n in range(156)]}
    folder = Folder(tmp_path).write(
        sales, {"items": "item,order_cost\ntea,2\n"}, caution=1, projection=26
    )
    folder.run()
    ahead = folder.table("projection")
    assert ahead["date"].to_list() == [str(week(156 + n)) for n in range(26)]
    assert ahead["forecast"].to_list() == pytest.approx(sales["tea", "shop"][:26], rel=0.08)
    assert ahead["spend"].to_list() == pytest.approx(2 * ahead["planned_order"], abs=1e-3)
    assert folder.table("spend")["spend"].to_list() == pytest.approx(ahead["spend"], abs=0.01)


def test_the_length_of_the_projection_changes_no_order(tmp_path):
    folder = Folder(tmp_path).write(poisson(3, 60), caution=1)
    assert folder.orders(projection=1) == folder.orders(projection=40)


def test_a_held_line_stays_out_of_the_spend_and_the_levels(tmp_path):
    tables = {"items": "item,order_cost\ntea,2\nmug,1\n", "stock": "item,stock\ntea,-5000\nmug,0\n"}
    folder = Folder(tmp_path).write(steady(tea_shop=10, mug_shop=10), tables, caution=1)
    folder.run()
    assert folder.table("spend")["spend"].to_list() == [20, *[10] * 12]
    assert folder.table("levels").rows() == [("mug", "shop", 19, 20), ("tea", "shop", None, None)]


@pytest.mark.parametrize("keys", [{}, {"order_multiple": 24}, {"fixed_cost": 100}])
def test_an_erp_with_the_levels_orders_as_the_plan_does(tmp_path, keys):
    past, positions = poisson(1, 40)["item 0", "shop"], range(20, 60)
    sales = {(f"at {position}", "shop"): past for position in positions}
    stock = "item,stock\n" + "".join(f"at {position},{position}\n" for position in positions)
    folder = Folder(tmp_path).write(sales, {"stock": stock}, places=PLACES | keys, caution=1)
    orders, levels = folder.orders(), folder.table("levels")
    assert np.ptp(levels["order_up_to"].to_numpy()) <= 2
    agreeing = 0
    for item, _, point, level in levels.rows():
        position, pack = int(item[3:]), keys.get("order_multiple", 1)
        by_erp = max(round((level - position) / pack), 1) * pack * (position <= point)
        agreeing += abs(by_erp - orders[item, "shop"]) <= bool(keys)
    assert 0 < sum(map(bool, orders.values())) < len(positions)
    assert agreeing >= len(positions) - 2 * bool(keys)  # the thresholds of lots are sampled


def test_the_levels_do_not_depend_on_todays_stock(tmp_path):
    places, nodes = PLACES | {"supplier": "hub", "lead_time": 2}, {"hub": {"lead_time": 2}}
    found = []
    for amount in (0, 30, 200):
        tables = {"stock": f"item,node,stock\nitem 0,shop,{amount}\nitem 0,hub,{amount}\n"}
        folder = Folder(tmp_path / str(amount))
        folder.write(
            poisson(1, 40), tables, places=places, nodes=nodes, shortage="lost_sales", caution=1
        ).run()
        found.append(folder.table("levels").rows())
    assert found[0] == found[1] == found[2]
    assert all(60 < level < 75 for *_, level in found[0])


def moved(path, stock, orders, **keys):
    tables = {
        "stock": stock_table(**stock),
        "on_order": due(*orders),
        "items": "item,order_cost\ntea,2\n",
    }
    keys = {"places": PLACES | {"lead_time": 4}, "shortage": "lost_sales", "caution": 1} | keys
    Folder(path).write(steady(tea_shop=10), tables, **keys).run()
    return Folder(path).table("rescheduling").drop("item", "supplier").rows()


def test_open_orders_that_come_in_time_are_left_alone(tmp_path):
    assert moved(tmp_path, {"tea_shop": 10}, [("shop", 10, n) for n in (1, 2, 3)]) == []


def test_an_order_is_brought_forward_for_what_that_saves(tmp_path):
    # Two weeks' sales would be lost, at 9 less the price. Of 30 pieces, 20 and then 10 are held.
    found = moved(tmp_path, {"tea_shop": 10}, [("shop", 30, 3)])
    assert found == [("bring forward", "shop", 30, str(week(15)), str(week(13)), 60, 20 * 7 - 30)]


def test_a_warehouses_order_is_brought_forward_for_its_shop(tmp_path):
    keys = {"places": PLACES | {"supplier": "hub"}, "nodes": {"hub": {"lead_time": 4}}}
    found = moved(tmp_path, {"tea_shop": 10, "tea_hub": 10}, [("hub", 30, 3)], **keys)
    assert found == [("bring forward", "hub", 30, str(week(15)), str(week(13)), 60, 20 * 7)]


def test_an_order_is_put_off_or_cancelled_for_the_holding_that_it_saves(tmp_path):
    found = moved(tmp_path, {"tea_shop": 60}, [("shop", 80, 1), ("shop", 15, 3)])
    assert found == [
        ("put off", "shop", 80, str(week(13)), str(week(18)), 160, 80 * 5),
        ("put off", "shop", 15, str(week(15)), str(week(26)), 30, 15 * 11),
    ]
    # Following the advice leaves no shortage, and nothing more to move.
    assert moved(tmp_path / "after", {"tea_shop": 60}, [("shop", 80, 6)]) == []
    assert not Folder(tmp_path / "after").table("projection").filter(pl.col("short") > 0).height


def test_an_order_is_cancelled_only_if_half_a_year_does_not_need_it(tmp_path):
    orders = [("shop", 150, 3)]
    assert moved(tmp_path / "a", {"tea_shop": 200}, orders)[0][::4] == ("put off", str(week(32)))
    found = moved(tmp_path / "b", {"tea_shop": 300}, orders)
    assert found == [("cancel", "shop", 150, str(week(15)), None, 300, 150 * 23)]
    # The next run does not miss it.
    tables = {"stock": stock_table(tea_shop=290), "on_order": due()}
    folder = Folder(tmp_path / "b")
    folder.write(steady(13, tea_shop=10), tables, places=PLACES | {"lead_time": 4}, caution=1).run()
    assert folder.table("exceptions")["kind"].to_list() == ["overstocked"]

    (tmp_path / "c").mkdir()
    (tmp_path / "c" / "overrides.csv").write_text(f"item,period,booked\ntea,{week(37)},150\n")
    assert moved(tmp_path / "c", {"tea_shop": 300}, orders, projection=1)[0][::4] == (
        "put off",
        str(week(37)),
    )


def test_an_order_for_a_season_beyond_the_projection_is_not_cancelled(tmp_path):
    sold = np.random.default_rng(0).poisson([100 if 20 <= n % 52 < 32 else 2 for n in range(156)])
    tables = {"stock": stock_table(tea_shop=100), "on_order": due(("shop", 600, 148))}
    Folder(tmp_path).write({("tea", "shop"): sold}, tables, caution=1).run()
    ((action, needed),) = Folder(tmp_path).table("rescheduling")["action", "needed"].rows()
    assert action == "put off"
    assert str(week(156 + 16)) < needed <= str(week(156 + 21))


def test_a_shortage_beyond_the_projection_brings_an_order_forward(tmp_path):
    places = PLACES | {"lead_time": 20, "holding_cost": 0.01}
    (found,) = moved(tmp_path, {"tea_shop": 140}, [("shop", 500, 18)], places=places)
    assert found[::4] == ("bring forward", str(week(26)))


def test_the_levels_leave_out_booked_orders(tmp_path):
    tables = {"overrides": f"item,period,booked\ntea,{week(13)},1000\n"}
    Folder(tmp_path).write(steady(tea_shop=10), tables, caution=1).run()
    assert Folder(tmp_path).table("levels").rows() == [("tea", "shop", 19, 20)]


def test_daily_levels_last_for_the_busiest_days_of_the_week(tmp_path):
    days = [week(8) - timedelta(back) for back in range(56, 0, -1)]
    sales = "".join(f"{day},tea,{[5, 5, 5, 5, 30, 60, 5][day.weekday()]}\n" for day in days)
    tables = {"sales": f"date,item,qty\n{sales}", "stock": "item,stock\ntea,10\n"}
    Folder(tmp_path).write(None, tables, caution=1).run()
    assert Folder(tmp_path).table("levels")["order_up_to"][0] == pytest.approx(90, rel=0.1)
