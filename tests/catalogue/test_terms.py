"""Which key holds at which node, and what is said of one that is missing or cannot work."""

import pytest
from catalogue.plans import PLACES, Folder, poisson, steady

COSTS = {"holding_cost": 1, "backlog_cost": 9}
SALES = steady(tea_north=10, tea_south=4)
STOCK = "item,north,south,hub\ntea,0,0,100\n"
HUB = {"hub": {"lead_time": 2}}


def lanes(tmp_path, items, places):
    folder = Folder(tmp_path).write(
        SALES, {"stock": STOCK, "items": items}, places=places, nodes=HUB
    )
    folder.run()
    rows = folder.table().select("node", "supplier", "periods_covered").rows()
    return {node: (supplier, cover - 1) for node, supplier, cover in rows}


def test_a_shop_that_buys_directly_does_so_on_the_items_terms(tmp_path):
    items = "item,node,supplier,lead_time\ntea,,Leaf,4\ntea,north,Leaf,\n"
    assert lanes(tmp_path, items, PLACES | {"supplier": "hub"}) == {
        "hub": ("Leaf", 4),
        "north": ("Leaf", 4),
        "south": ("hub", 1),
    }


def test_a_shop_that_a_row_puts_under_the_warehouse_does_not(tmp_path):
    items = "item,node,supplier,lead_time\ntea,,Leaf,4\ntea,north,hub,\n"
    assert lanes(tmp_path, items, PLACES) == {
        "hub": ("Leaf", 4),
        "north": ("hub", 1),
        "south": ("Leaf", 4),
    }


def test_a_row_that_names_the_warehouse_needs_another_for_what_that_buys(tmp_path):
    items = "item,node,supplier,lead_time\ntea,,hub,3\n"
    assert lanes(tmp_path, items, PLACES)["hub"] == ("outside", 3)
    assert (
        "what hub buys gets its 'lead_time' too" in Folder(tmp_path).exceptions("mismatch")["tea"]
    )
    assert lanes(tmp_path, items + "tea,hub,Leaf,4\n", PLACES) == {
        "hub": ("Leaf", 4),
        "north": ("hub", 3),
        "south": ("hub", 3),
    }
    assert Folder(tmp_path).exceptions("mismatch") == {}


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        ("item,lead_time\ntea,0\nmug,\n", "has no lead_time at 'north'"),
        ("item,lead_time,manufacturing_delay\ntea,1,0\nmug,1,2\n", "has no effect at 'north'"),
        ("item,lead_time,max_order\ntea,1,10\nmug,1,2\n", "max_order is 2, but demand is about 3"),
        ("item,lead_time,max_order,review_period\ntea,1,0,1\nmug,1,5,2\n", "is about 6"),
    ],
)
def test_terms_that_leave_an_order_too_small_are_named(tmp_path, items, cause):
    folder = Folder(tmp_path).write(
        steady(tea_north=10, mug_north=3), {"items": items}, places=COSTS
    )
    assert len(folder.orders()) == 2
    ((item, detail),) = folder.exceptions("mismatch").items()
    assert (item, cause in detail) == ("mug", True)


def test_a_delay_is_as_good_as_a_lead_time(tmp_path):
    (folder := Folder(tmp_path)).write(SALES, places=COSTS | {"info_delay": 2}).run()
    assert folder.exceptions("mismatch") == {}


def test_a_warehouses_manufacturing_delay_holds_up_its_shops(tmp_path):
    items = "item,node,manufacturing_delay\ntea,hub,3\n"
    assert lanes(tmp_path, items, PLACES | {"supplier": "hub"})["north"] == ("hub", 4)
    assert Folder(tmp_path).exceptions("mismatch") == {}


@pytest.mark.parametrize("shortage", ["lost_sales", "ration"])
@pytest.mark.parametrize(("stock", "order"), [(0, 1200), (400, 0)])
def test_a_large_lot_does_not_keep_a_shelf_with_a_target_empty(tmp_path, shortage, stock, order):
    places = {"lead_time": 1, "fill_rate": 0.95, "min_order": 1200}
    tables = {"stock": f"item,stock\nitem 0,{stock}\n"}
    folder = Folder(tmp_path).write(
        poisson(1, 30, 100), tables, places=places, shortage=shortage, caution=1
    )
    assert folder.orders() == {("item 0", "shop"): order}
