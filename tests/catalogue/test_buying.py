"""Suppliers' terms, order days and the budget, from a plan's files to its tables."""

from datetime import date, timedelta

import numpy as np
import openpyxl
import polars as pl
import pytest
from catalogue.plans import Folder, poisson, steady, week

from robustock.catalogue.columns import REASONS
from robustock.catalogue.order_list import OrderList

ITEMS = "item,supplier,order_cost,load\ntea,Leaf,2,1\nchai,Leaf,4,3\nmug,Kiln,5,2\n"
PLACES = {"lead_time": 1, "holding_cost": 0.01, "backlog_cost": 1}


def planned(path, suppliers=None, stock=(10, 10, 10), **keys):
    counts = zip(("tea", "chai", "mug"), stock, strict=True)
    tables = {"items": ITEMS, "stock": "item,stock\n" + "".join(f"{i},{q}\n" for i, q in counts)}
    tables |= {"suppliers": suppliers} if suppliers else {}
    sales = steady(tea_shop=10, chai_shop=10, mug_shop=10)
    folder = Folder(path).write(sales, tables, **{"caution": 1, "places": PLACES} | keys)
    folder.run()
    return folder


def by_item(folder, column="quantity"):
    return dict(folder.table()["item", column].rows())


def test_a_minimum_raises_its_suppliers_lines_and_says_so(tmp_path):
    folder = planned(tmp_path, "supplier,min_order_value\nLeaf,180\n")
    assert by_item(folder) == {"tea": 30, "chai": 30, "mug": 10}
    cause = "the supplier's minimum order value"
    assert by_item(folder, "limited_by") == {"tea": cause, "chai": cause, "mug": None}
    signs = [-1, -1, 1, 1, 1, 1, 1]
    assert folder.table()[REASONS].to_numpy() @ signs == pytest.approx(folder.table()["quantity"])
    assert folder.table("spend").filter(supplier="Leaf")["spend"].to_list() == [180, 0, 0] * 4 + [
        180
    ]
    assert not folder.exceptions("overstocked")
    assert folder.table("levels")["order_up_to"].to_list() == [40, 20, 40]  # chai, mug and tea


def test_a_budget_or_a_load_that_cuts_is_warned_of(tmp_path):
    folder = planned(tmp_path / "budget", budget=60)
    assert by_item(folder) == {"tea": 10, "chai": 10, "mug": 0}
    assert (
        "the budget cuts 1 line below what is needed, by 50.00 in all"
        in OrderList.gather(folder.plan).warnings()
    )
    assert "limited by the budget" in folder.exceptions("runs out")["mug"]
    folder = planned(tmp_path / "load", "supplier,max_load\nLeaf,22\n")
    assert by_item(folder) == {"tea": 10, "chai": 4, "mug": 10}
    assert "the max_load of 'Leaf' cuts 1 line" in " ".join(
        OrderList.gather(folder.plan).warnings()
    )


def test_an_order_that_waits_names_the_next(tmp_path):
    folder = planned(tmp_path, "supplier,fixed_cost\nLeaf,8\n", stock=(19, 60, 10))
    found = OrderList.gather(folder.plan)
    assert by_item(folder) == {"tea": 0, "chai": 0, "mug": 10}
    assert "It is cheaper to wait for a larger order from 'Leaf'." in found.headline()
    assert found.supplier_notes["Leaf"].endswith(f"The next is planned for {week(13)}.")


def test_a_minimum_out_of_reach_is_warned_of(tmp_path):
    folder = planned(tmp_path, "supplier,min_order_value\nLeaf,18000\n")
    assert by_item(folder) == {"tea": 0, "chai": 0, "mug": 10}
    assert "nothing is ordered from 'Leaf'" in " ".join(OrderList.gather(folder.plan).warnings())


def test_orders_that_were_entered_count_against_the_budget(tmp_path):
    folder = planned(tmp_path, budget=60)
    entered = f"item,quantity,arrives\ntea,10,{week(13)}\nchai,10,{week(13)}\n"
    keys = {"caution": 1, "places": PLACES}
    assert not any(folder.write(None, {"on_order": entered}, budget=60, **keys).orders().values())
    assert folder.write(budget=85, **keys).orders()["mug", "shop"] == 5


def test_a_second_order_of_the_period_has_a_number_of_its_own(tmp_path):
    folder, entered = planned(tmp_path), f"item,quantity,arrives\ntea,10,{week(13)}\n"
    before = {file.name for file in folder.results.glob("purchase-orders/*")}
    folder.write(None, {"on_order": entered}, caution=1, places=PLACES).run()
    after = {file.name for file in folder.results.glob("purchase-orders/*")}
    assert [name.split()[0] for name in before ^ after] == ["Leaf", "Leaf"]


def test_a_line_in_doubt_does_not_fill_a_minimum(tmp_path):
    folder = planned(tmp_path, "supplier,min_order_value\nLeaf,120\n", stock=(10, 20, 10))
    assert by_item(folder)["chai"] > 0
    doubled = "item,stock\ntea,10\nchai,10\nchai,10\nmug,10\n"
    other = Folder(tmp_path).write(
        None, {"stock": doubled}, caution=1, places=PLACES, results=str(tmp_path / "other")
    )
    other.results = tmp_path / "other"
    assert other.orders() == {("chai", "shop"): 0, ("mug", "shop"): 10, ("tea", "shop"): 60}


def test_an_edit_redoes_only_the_items_of_that_supplier(tmp_path):
    folder = planned(tmp_path, "supplier,min_order_value\nLeaf,180\n")
    tables = {"suppliers": "supplier,min_order_value\nLeaf,240\n"}
    assert folder.write(None, tables, caution=1, places=PLACES).run() == ["order"]
    assert len(folder.plan.orders) == 2


def daily(path, today, **keys):
    days = [today - timedelta(back) for back in range(42, 0, -1)]
    tables = {
        "sales": "date,item,qty\n" + "".join(f"{day},tea,10\n" for day in days),
        "stock": "item,stock\ntea,10\n",
        "items": "item,supplier,order_cost\ntea,Leaf,2\n",
        "suppliers": 'supplier,order_days\nLeaf,"Mon, Thu"\n',
    }
    folder = Folder(path).write(None, tables, caution=1, places=PLACES, **keys)
    folder.run()
    rows = folder.table("projection").filter(pl.col("planned_order") > 0)
    return {date.fromisoformat(day).day: q for day, q in rows["date", "planned_order"].rows()}


def test_an_order_lasts_until_that_of_the_next_order_day_arrives(tmp_path):
    monday = date(2026, 3, 2)
    assert daily(tmp_path / "a", monday) == {2: 30, 5: 40, 9: 30, 12: 40}
    assert daily(tmp_path / "b", monday + timedelta(1)) == {5: 20 + 40, 9: 30, 12: 40}
    # A closed Thursday has no sales and no order.
    assert daily(tmp_path / "c", monday, closed=["2026-03-05"]) == {2: 60, 9: 30, 12: 40}
    closure = ["2026-03-10..2026-04-19"]
    assert daily(tmp_path / "d", monday, closed=closure) == {2: 30, 5: 40, 9: 10}


def test_with_weekly_sales_an_order_day_dates_the_order(tmp_path):
    folder = planned(tmp_path, "supplier,order_days\nLeaf,Thursday\n")
    thursday = str(week(12) + timedelta(3))
    assert by_item(folder, "order_date") == {
        "tea": thursday,
        "chai": thursday,
        "mug": str(week(12)),
    }


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 12))]
)
def test_no_table_of_a_random_plan_breaks_a_limit(tmp_path, seed):
    stream, sales = np.random.default_rng(seed), poisson(6, 20)
    prices, loads = stream.lognormal(0.5, 0.7, (2, 6)).round(2)
    least, most = stream.uniform([[50], [100]], [[500], [600]], (2, 2)).round()
    packs, has_hub = stream.choice([0, 1, 6], 6), seed % 2
    items = "".join(f"item {n},{'ab'[n % 2]},{prices[n]},{loads[n]},{packs[n]}\n" for n in range(6))
    stock = [(n, at) for n in range(6) for at in ("shop", "hub")[: 1 + has_hub]]
    tables = {
        "items": f"item,supplier,order_cost,load,order_multiple\n{items}",
        "stock": "item,node,stock\n"
        + "".join(f"item {n},{at},{stream.integers(50)}\n" for n, at in stock),
        "suppliers": "supplier,min_order_value,max_load,fixed_cost\n"
        f"a,{least[0]},{most[0]},\nb,{least[1]},{most[1]},10\n",
    }
    keys = {"places": PLACES, "budget": float(stream.integers(200, 900)), "caution": 1}
    if has_hub:
        hub = {"lead_time": seed % 3, "holding_cost": 0.02}
        keys |= {"places": PLACES | {"supplier": "hub"}, "nodes": {"hub": hub}}
    folder = Folder(tmp_path).write(sales, tables, **keys)
    folder.run()
    assert folder.table().filter("is_purchase")["value"].sum() <= keys["budget"] + 1e-3
    ahead = folder.table("projection").filter(pl.col("spend") > 0)
    assert len(ahead) > 6
    for (name, _), order in ahead.group_by("supplier", "date"):
        numbers = [int(item[-1]) for item in order["item"]]
        quantities = order["planned_order"].to_numpy()
        assert prices[numbers] @ quantities >= least["ab".index(name)] - 1e-6
        assert loads[numbers] @ quantities <= most["ab".index(name)] + 1e-6


def orders_with(path, sales, tables, **keys):
    folder = Folder(path).write(
        sales, {"items": ITEMS} | tables, **{"caution": 1, "places": PLACES} | keys
    )
    return {item: quantity for (item, _), quantity in folder.orders().items()}


def leaf(tea=10, chai=10, **terms):
    """Return the tables of two items from one supplier, with this stock."""
    return {
        "items": "item,supplier,order_cost\ntea,Leaf,2\nchai,Leaf,2\n",
        "stock": f"item,stock\ntea,{tea}\nchai,{chai}\n",
        "suppliers": f"supplier,{','.join(terms)}\nLeaf,{','.join(map(str, terms.values()))}\n",
    }


def test_the_week_after_a_filled_order_holds_nothing(tmp_path):
    folder = planned(tmp_path, "supplier,min_order_value\nLeaf,900\n")
    coming = "".join(f"{item},{q},{week(13)}\n" for item, q in by_item(folder).items())
    tables = {"on_order": f"item,quantity,arrives\n{coming}"}
    sales = steady(13, tea_shop=10, chai_shop=10, mug_shop=10)
    assert orders_with(tmp_path, sales, tables) == {"tea": 0, "chai": 0, "mug": 10}
    assert folder.table("exceptions").is_empty()


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        (leaf(tea=400, min_order_value=200), {"tea": 0, "chai": 100}),
        (
            leaf(min_order_value=600)
            | {"on_order": f"item,quantity,arrives\ntea,600,{week(15)}\n"},
            {"tea": 20, "chai": 280},
        ),
        (
            leaf(min_order_value=3000)
            | {"overrides": f"item,period,booked\ntea,{week(13)},1000\n"},
            {"tea": 1250, "chai": 250},
        ),
        (
            leaf(min_order_value=800)
            | {
                "overrides": "item,period,forecast\n"
                + "".join(f"tea,{week(n)},0\n" for n in range(16, 120))
            },
            {"tea": 30, "chai": 370},
        ),
    ],
    ids=["overstocked", "on order", "booked", "ending"],
)
def test_a_minimum_is_filled_with_what_will_be_needed(tmp_path, tables, expected):
    assert orders_with(tmp_path, steady(tea_shop=10, chai_shop=10), tables) == expected


def test_a_stocked_line_does_not_keep_an_empty_one_waiting_under_a_target(tmp_path):
    places = {"lead_time": 1, "holding_cost": 0.01, "fill_rate": 0.95}
    sales, tables = steady(tea_shop=100, chai_shop=10), leaf(2000, 0, min_order_value=1000)
    assert orders_with(tmp_path, sales, tables, places=places, shortage="lost_sales")["chai"] > 100


def test_a_budget_below_the_economic_order_is_still_spent(tmp_path):
    tables = leaf(-60, -60, fixed_cost=100)
    orders = orders_with(tmp_path, steady(tea_shop=10, chai_shop=10), tables, budget=120)
    assert sum(orders.values()) == 60


def test_a_large_booked_order_comes_on_several_trucks(tmp_path):
    tables = leaf(max_load=100) | {"overrides": f"item,period,booked\ntea,{week(16)},300\n"}
    assert sum(orders_with(tmp_path, steady(tea_shop=10, chai_shop=10), tables).values()) == 80
    assert Folder(tmp_path).table("projection")["short"].sum() == 0


@pytest.mark.parametrize("terms", [{"min_order_value": 200}, {"fixed_cost": 2.5}])
def test_an_order_that_was_entered_in_part_is_completed(tmp_path, terms):
    sales = steady(tea_shop=10, chai_shop=10)
    assert orders_with(tmp_path, sales, leaf(**terms)) == {"tea": 50, "chai": 50}
    tables = leaf(**terms) | {"on_order": f"item,quantity,arrives\ntea,50,{week(13)}\n"}
    assert orders_with(tmp_path, sales, tables) == {"tea": 0, "chai": 50}
    assert not Folder(tmp_path).exceptions("overstocked")


def test_no_line_is_put_off_if_its_delivery_would_miss_the_minimum(tmp_path):
    coming = {"on_order": f"item,quantity,arrives\ntea,50,{week(13)}\nchai,50,{week(13)}\n"}
    for least, moved in ((100, ["tea"]), (200, [])):
        tables = leaf(tea=120, min_order_value=least) | coming
        orders_with(tmp_path / str(least), steady(tea_shop=10, chai_shop=10), tables)
        assert Folder(tmp_path / str(least)).table("rescheduling")["item"].to_list() == moved


def test_a_delivery_is_not_cancelled_in_part_below_its_minimum(tmp_path):
    coming = {"on_order": f"item,quantity,arrives\ntea,100,{week(14)}\nchai,100,{week(14)}\n"}
    for least, actions in ((0, {"cancel", "put off"}), (400, set())):
        tables = leaf(400, 150, min_order_value=least) | coming
        orders_with(tmp_path / str(least), steady(tea_shop=10, chai_shop=10), tables)
        assert set(Folder(tmp_path / str(least)).table("rescheduling")["action"]) == actions


def test_an_open_order_is_brought_forward_to_spare_a_new_minimum(tmp_path):
    def run(due):
        coming = f"item,quantity,arrives\ntea,100,{due}\nchai,100,{due}\n"
        tables = leaf(min_order_value=400) | {"on_order": coming}
        orders = orders_with(tmp_path / str(due), steady(tea_shop=10, chai_shop=10), tables)
        return sum(orders.values()), Folder(tmp_path / str(due)).table("rescheduling")

    bought, moves = run(week(14))
    assert (bought, moves["action", "needed"].rows()) == (
        200,
        [("bring forward", str(week(13)))] * 2,
    )
    bought, moves = run(week(13))
    assert (bought, len(moves)) == (0, 0)


def test_an_override_is_not_repeated_beyond_the_forecast(tmp_path):
    sales = steady(tea_shop=10, chai_shop=10)
    for period in (24, 38):
        # A year needs 520 of each and 290 more, which is worth less than the minimum.
        spike = {"overrides": f"item,period,forecast\ntea,{week(period)},300\n"}
        assert not any(orders_with(tmp_path, sales, leaf(min_order_value=3000) | spike).values())


def test_a_fill_leaves_room_for_a_later_open_order(tmp_path):
    tables = leaf(min_order_value=200) | {
        "on_order": f"item,quantity,arrives\ntea,100,{week(18)}\n"
    }
    places = PLACES | {"max_stock": 100}
    orders = orders_with(tmp_path, steady(tea_shop=10, chai_shop=10), tables, places=places)
    assert orders["tea"] + orders["chai"] == 100
    tables |= leaf(10, 100, min_order_value=200)
    orders_with(tmp_path, steady(tea_shop=10, chai_shop=10), tables, places=places)
    assert Folder(tmp_path).table("projection")["stock"].max() <= 100


def test_a_booked_order_changes_no_level_of_its_supplier(tmp_path):
    tables = leaf(min_order_value=400) | {"overrides": f"item,period,booked\ntea,{week(13)},500\n"}
    orders_with(tmp_path, steady(tea_shop=10, chai_shop=10), tables)
    assert Folder(tmp_path).table("levels")["order_up_to"].to_list() == [110, 110]


def test_what_is_booked_or_granted_after_the_entry_is_still_ordered(tmp_path):
    sales, tables = steady(tea_shop=10, chai_shop=10), leaf(max_load=1000)
    assert orders_with(tmp_path, sales, tables, budget=20) == {"tea": 5, "chai": 5}
    tables["on_order"] = f"item,quantity,arrives\ntea,5,{week(13)}\nchai,5,{week(13)}\n"
    assert orders_with(tmp_path, sales, tables, budget=20) == {"tea": 0, "chai": 0}
    assert orders_with(tmp_path, sales, tables, budget=1000) == {"tea": 5, "chai": 5}
    tables["overrides"] = f"item,period,booked\ntea,{week(13)},300\n"
    assert orders_with(tmp_path, sales, tables, budget=1000) == {"tea": 305, "chai": 5}
    (order,) = tmp_path.glob("results/purchase-orders/*")
    assert "This adds to our last order." in str(list(openpyxl.load_workbook(order).active.values))


def test_an_order_that_is_confirmed_for_later_counts_against_the_budget(tmp_path):
    sales, tables = steady(tea_shop=10, chai_shop=10), leaf(max_load=1000)
    assert sum(orders_with(tmp_path, sales, tables, budget=40).values()) == 20
    tables["on_order"] = f"item,quantity,arrives\ntea,12,{week(14)}\nchai,8,{week(14)}\n"
    assert sum(orders_with(tmp_path, sales, tables, budget=40).values()) == 0


@pytest.mark.parametrize("terms", [{"min_order_value": 400}, {"fixed_cost": 20}])
def test_an_entry_that_was_not_advised_begins_no_order(tmp_path, terms):
    sales, tables = steady(tea_shop=10, chai_shop=10), leaf(60, 60, **terms)
    for coming in ("", f"tea,5,{week(13)}\n"):
        tables["on_order"] = f"item,quantity,arrives\n{coming}"
        assert not any(orders_with(tmp_path, sales, tables).values())


def tea_by_day(path, today, stock, **terms):
    days = (week(8) + timedelta(today - back) for back in range(56, 0, -1))
    tables = leaf(stock, 0, **terms) | {"stock": f"item,stock\ntea,{stock}\n"}
    tables["sales"] = "date,item,qty\n" + "".join(f"{day},tea,40\n" for day in days)
    orders = orders_with(path, None, tables, places=PLACES | {"lead_time": 2})
    return orders["tea"], Folder(path)


def test_mondays_truck_takes_what_tuesdays_has_no_room_for(tmp_path):
    order, folder = tea_by_day(tmp_path, 0, 80, order_days='"Mon, Tue"', max_load=150)
    assert (order, folder.table("projection")["short"].sum()) == (7 * 40 - 150, 0)


def test_stock_that_lasts_until_the_next_order_days_delivery_does_not_run_out(tmp_path):
    for stock, is_short in ((120, False), (110, True)):
        _, folder = tea_by_day(tmp_path / str(stock), -1, stock, order_days='"Mon, Thu"')
        assert bool(folder.exceptions("runs out")) == is_short


def bikes(pack=1):
    items = f"frame,A,2,50,{pack}\nwheel,B,2,20,1\nbike,,1,,\n"
    return {
        "components": "product,component,pieces\nbike,frame,1\nbike,wheel,2\n",
        "items": f"item,supplier,lead_time,order_cost,order_multiple\n{items}",
        "stock": "item,stock\nbike,10\nframe,0\nwheel,0\n",
    }


@pytest.mark.parametrize(("pack", "budget", "made"), [(1, 1200, 1200 // 90), (20, 1500, 500 // 40)])
def test_a_budget_buys_parts_that_fit_together(tmp_path, pack, budget, made):
    places = PLACES | {"backlog_cost": 50}
    orders = orders_with(tmp_path, steady(bike_shop=10), bikes(pack), places=places, budget=budget)
    assert min(orders["frame"], orders["wheel"] // 2) == made


@pytest.mark.parametrize(("wheels", "moved"), [(0, []), (80, ["frame"])])
def test_a_part_is_brought_forward_only_if_the_others_are_there(tmp_path, wheels, moved):
    tables = bikes() | {
        "stock": f"item,stock\nbike,10\nframe,0\nwheel,{wheels}\n",
        "on_order": f"item,quantity,arrives\nframe,40,{week(14)}\n",
    }
    orders_with(tmp_path, steady(bike_shop=10), tables, places=PLACES | {"backlog_cost": 50})
    assert Folder(tmp_path).table("rescheduling")["item"].to_list() == moved
