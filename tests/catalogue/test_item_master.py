"""Units, packs and an item's life. Tea sells 10 a week and has 5, so it needs 15 in all."""

import pytest
import yaml
from catalogue.plans import PLACES, Folder, steady, week

from robustock import InputError
from robustock.catalogue.order_list import OrderList

SALES = steady(tea_shop=10, jam_shop=4, oil_shop=3)
STOCK = "item,stock\ntea,5\njam,0\noil,0\n"
OTHERS = {"jam": 8, "oil": 6}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def orders(folder, keys=None, sales=SALES, **tables):
    found = folder.write(sales, {"stock": STOCK} | tables, **keys or {}).orders()
    return {item: quantity for (item, _), quantity in found.items()}


def tea(header, cells):
    blank = "," * header.count(",")
    return f"item,{header}\ntea,{cells}\njam,{blank}\noil,{blank}\n"


@pytest.mark.parametrize(
    "items",
    [
        tea("lead_time", "21 days"),
        tea("lead_time", "3w"),
        tea("lead_time", "15 working days"),
        tea("Lead time (days)", "16"),
        tea("LeadTimeWeeks", "3"),
        tea("Lieferzeit in Tagen", "21"),
        tea("Days to deliver", "21"),
        tea("lead_time,lead time unit", "21,days"),
        tea("Délai (jours)", "21"),
        tea("Lead time (days)", "3 weeks"),
        "item,lead_time\n,days\ntea,21\njam,\noil,\n",
    ],
)
def test_a_lead_time_of_three_weeks(folder, items):
    assert orders(folder, items=items) == {"tea": 35} | OTHERS


def test_a_lead_time_without_a_unit_under_a_foreign_name_is_asked_about(folder):
    with pytest.raises(InputError, match=r"items: \{file: items.csv, time_unit: days\}"):
        orders(folder, items=tea("Lieferzeit", "21"))
    assert orders(folder, {"items": {"file": "items.csv", "time_unit": "days"}})["tea"] == 35


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("qty,uom", "2,case of 6"),
        ("qty,unit", "1,dozen"),
        ("qty,unit,pack size", "3,box,4"),
        ("Cases ordered,Units per case", "2,6"),
        ("qty,unit", "12,each"),
        ("qty,Bought as", "2,case of 6"),
        ("Menge,Einheit,VPE", "2,Karton,6"),
    ],
)
def test_twelve_pieces_on_order(folder, header, cells):
    assert orders(folder, on_order=f"item,arrives,{header}\ntea,1,{cells}\n")["tea"] == 3


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("qty,uom", "2,case", "no table says how many pieces"),
        ("qty,unit", "2,PAL", "in the unit 'PAL'"),
        ("qty,pack_size", "2,6", "no multiple of the pack size of 6"),
    ],
)
def test_packs_that_cannot_be_counted_hold_the_line(folder, header, cells, words):
    assert orders(folder, on_order=f"item,arrives,{header}\ntea,1,{cells}\n") == {"tea": 0} | OTHERS
    assert words in folder.exceptions("held")["tea"]
    assert orders(folder, {"on_order": {"file": "on_order.csv", "unit": "none"}})["tea"] == 13


def test_an_item_is_ordered_in_its_suppliers_unit(folder):
    items = tea("Purchase unit,Pack size,MOQ (cases),Cost per case", "case,6,4,€12.00")
    on_order = "item,arrives,qty,uom\ntea,1,1,case\n"
    assert orders(folder, items=items, on_order=on_order)["tea"] == 24
    line = folder.table().filter(item="tea")
    assert line["order_quantity", "order_unit", "value", "on_order"].row(0) == (4, "case", 48, 6)


def test_a_business_that_counts_everything_in_cases(folder):
    stock = "item,stock,uom\ntea,5,case of 6\njam,0,kg\noil,0,box\n"
    on_order = "item,arrives,qty,uom\ntea,1,2,case of 6\njam,1,1,kg\noil,1,1,box\n"
    found = orders(folder, stock=stock, on_order=on_order, items=tea("uom", "case of 6"))
    assert (found, folder.exceptions("mismatch")) == ({"tea": 13, "jam": 7, "oil": 5}, {})


def test_lots_are_added_up_without_those_that_have_expired(folder):
    stock = f"item,lot,stock,expiry\ntea,A,50,{week(9)}\ntea,B,3,{week(40)}\ntea,C,2,\n"
    assert orders(folder, stock=stock)["tea"] == 15
    assert "50 in stock do not count, since they expired" in folder.exceptions("mismatch")["tea"]


def test_an_order_without_an_arrival_takes_its_lead_time(folder):
    on_order = f"item,qty,Order date\ntea,4,{week(11)}\ntea,9,{week(14)}\n"
    assert orders(folder, on_order=on_order)["tea"] == 11


@pytest.mark.parametrize("name", ["teas", "tea (green)", "X-17"])
def test_an_open_order_that_may_be_an_items_own_holds_it(folder, name):
    on_order = f"item,qty,arrives\n{name},4,1\njam,1,1\noil,1,1\n"
    assert orders(folder, on_order=on_order) == {"tea": 0, "jam": 7, "oil": 5}
    assert f"'{name}'" in folder.exceptions("held")["tea"]


def test_open_orders_that_are_all_overdue_stop_the_run_until_released(folder):
    on_order = "item,qty,arrives\n" + "".join(f"{item},1,{week(11)}\n" for item in ("tea", *OTHERS))
    with pytest.raises(InputError, match="all 3 open orders are overdue") as caught:
        orders(folder, on_order=on_order)
    entry = yaml.safe_load(str(caught.value).partition("add to the plan: ")[2])
    assert orders(folder, entry, on_order=on_order) == {"tea": 14, "jam": 7, "oil": 5}


def test_what_the_stock_has_on_order(folder):
    stock = "item,On hand,On order\ntea,5,4\njam,0,0\noil,0,0\n"
    assert orders(folder, stock=stock)["tea"] == 11
    assert orders(folder, stock=stock, on_order="item,qty,arrives\n")["tea"] == 0
    assert "has 4 on order, but the open orders have only 0" in folder.exceptions("held")["tea"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("active", "false"),
        ("Status", "Discontinued"),
        ("Gesperrt", "ja"),
        ("End of life date", week(3)),
        ("max_order,min_order", "0,50"),
    ],
)
def test_an_item_that_is_no_longer_bought(folder, header, cells):
    assert orders(folder, items=tea(header, cells)) == {"tea": 0} | OTHERS
    assert folder.exceptions("failed") == folder.exceptions("held") == {}


@pytest.mark.parametrize(
    ("header", "cell", "key"),
    [("Blocked", "1", "inactive"), ("active", "no", "active"), ("Status", "blocked", "status")],
)
def test_an_inactive_item_that_still_sells_is_named_with_its_column(folder, header, cell, key):
    sales = steady(30, jam_shop=4, oil_shop=3) | {("tea", "shop"): [10] * 30}
    orders(folder, None, sales, items=tea(header, cell))
    (warning,) = (each for each in folder.plan.warnings if "inactive" in each)
    assert f"'{header}'" in warning and "1 item with recent sales: 'tea'" in warning
    off = yaml.safe_load(warning.split("`")[1])
    assert off == {"columns": {key: "none"}}
    assert orders(folder, {"items": {"file": "items.csv"} | off}, sales)["tea"] == 15

    folder.write(sales | {("tea", "shop"): [10] * 15 + [0] * 15}, {"stock": STOCK})
    assert "inactive" not in str(folder.exports().warnings)


def test_purchase_orders_without_a_supplier_or_a_price_get_one_warning(folder):
    def warned(**places):
        orders(folder, {"places": PLACES | places}, items=tea("order_cost", "2"))
        return [each for each in OrderList.gather(folder.plan).warnings() if "incomplete" in each]

    (warning,) = warned()
    assert "give a supplier for 3 lines and an order_cost for 2 lines" in warning
    assert warned(supplier="Leaf", order_cost=1) == []


@pytest.mark.parametrize(("status", "shipped"), [("phase out", 15), ("inactive", 0)])
def test_only_an_item_that_is_phased_out_still_leaves_the_warehouse(folder, status, shipped):
    keys = {"places": PLACES | {"supplier": "hub"}, "nodes": {"hub": {"lead_time": 2}}}
    tables = {
        "stock": "item,node,stock\ntea,shop,5\ntea,hub,20\n",
        "items": f"item,status\ntea,{status}\n",
    }
    found = folder.write(steady(tea_shop=10), tables, **keys).orders()
    assert found == {("tea", "hub"): 0, ("tea", "shop"): shipped}


def test_an_order_that_would_outlast_its_item_is_held(folder):
    assert orders(folder, items=tea("Discontinued on", week(13)))["tea"] == 0
    assert "before today's order is sold" in folder.exceptions("held")["tea"]
    assert orders(folder, items=tea("Discontinued on", week(30)))["tea"] == 15


@pytest.mark.parametrize(
    "items", ["item,replaced by\ntea,chai\nchai,\n", "item,predecessor\ntea,\nchai,tea\n"]
)
@pytest.mark.parametrize("switched", [0, 3])
def test_a_successor_takes_over_sales_and_stock(folder, items, switched):
    sales = {("tea", "shop"): [10] * (12 - switched) + [0] * switched}
    sales |= {("chai", "shop"): [0] * (12 - switched) + [10] * switched} if switched else {}
    assert orders(folder, None, sales, items=items, stock="item,stock\ntea,5\n") == {"chai": 15}


def test_successors_that_form_a_cycle_are_held(folder):
    assert orders(folder, items="item,successor\ntea,jam\njam,tea\noil,\n") == {
        "tea": 0,
        "jam": 0,
        "oil": 6,
    }
    assert "tea → jam → tea" in folder.exceptions("held")["tea"]


def test_a_new_item_sells_like_another(folder):
    assert "chai" not in orders(folder, items=tea("like", "") + "chai,\n")
    assert "name an item that sells alike" in folder.exceptions("mismatch")["chai"]
    assert orders(folder, items=tea("like", "") + "chai,tea\n") == {"tea": 15, "chai": 20} | OTHERS


@pytest.mark.parametrize(
    ("sold", "keys", "order"), [(10, {}, 15), (10, {"order_multiple": 0}, 14.75), (10.5, {}, 15.75)]
)
def test_whole_sales_give_whole_orders(folder, sold, keys, order):
    found = orders(
        folder, {"places": PLACES | keys}, steady(tea_shop=sold), stock="item,stock\ntea,5.25\n"
    )
    assert found["tea"] == pytest.approx(order)


def test_what_is_unclear_in_several_tables_is_one_message_whose_lines_work(folder):
    tables = {
        "stock": "item,a,b\ntea,5,9\njam,0,9\noil,0,9\n",
        "on_order": "item,qty,due\ntea,4,04/05/2025\n",
    }
    with pytest.raises(InputError) as caught:
        orders(folder, **tables)
    lines = [line for line in str(caught.value).splitlines() if ": {file" in line]
    assert len(lines) == 2 + 3
    chosen = yaml.safe_load("\n".join(line for line in lines if "y: a" in line or "mdy" in line))
    assert orders(folder, chosen, **tables) == {"tea": 11} | OTHERS


def test_tables_with_a_header_and_no_rows(folder):
    assert orders(folder, items="SKU,Lead time\n") == {"tea": 15} | OTHERS
    assert "has no row for it" in folder.exceptions("mismatch")["tea"]
    with pytest.raises(InputError, match="has no row for it; write 0 for no stock"):
        orders(folder, stock="SKU,Store,On hand\n")


@pytest.mark.parametrize(
    ("header", "cells", "quantity"),
    [
        ("Minimum order (€)", "500", 15),
        ("Pack size", "330 ml", 15),
        ("Pack size (g)", "300", 15),
        ("Discontinued on", "1900-01-01", 15),
        ("Blocked,Purchasing blocked", "no,yes", 0),
        ("Attivo", "no\njam,Sì", 0),
        ("Date rejected", "2020-03-02", 15),
        ("Flagged for deletion", "X", 0),
    ],
)
def test_columns_that_look_like_others(folder, header, cells, quantity):
    assert orders(folder, items=tea(header, cells)) == {"tea": quantity} | OTHERS


def test_a_maximum_of_zero_for_most_items_is_no_limit(folder):
    items = "item,Maximum order quantity\ntea,0\njam,0\noil,4\n"
    assert orders(folder, items=items) == {"tea": 15, "jam": 8, "oil": 4}
    assert "taken for no limit" in " ".join(folder.plan.warnings)
