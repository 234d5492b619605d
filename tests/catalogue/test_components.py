"""Plans with a bill of materials, on steady sales that can be worked out by hand."""

import openpyxl
import polars as pl
import pytest
from catalogue.plans import PLACES, Folder, poisson, steady

from robustock.errors import InputError

SALES = steady(bike_shop=10, trike_shop=5)
BILL = "product,component,pieces\nbike,frame,1\nbike,wheel,2\ntrike,wheel,3\n"
ITEMS = (
    "item,supplier,lead_time,order_cost\nframe,Weld,3,50\nwheel,Rims,2,10\nbike,,1,\ntrike,,1,\n"
)
STOCK = {"bike": 10, "trike": 5, "frame": 25, "wheel": 100}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def stock(**changed):
    rows = (f"{name},{n}\n" for name, n in (STOCK | changed).items() if n is not None)
    return "item,stock\n" + "".join(rows)


def written(folder, sales=SALES, keys=None, **tables):
    tables = {"components": BILL, "items": ITEMS, "stock": stock()} | tables
    return folder.write(sales, tables, **{"caution": 1} | (keys or {}))


def by_item(folder):
    return {item: quantity for (item, _), quantity in folder.orders().items()}


def test_the_products_demand_becomes_the_parts_orders(folder):
    # A part covers its own lead time, its products' and today: 5 weeks of frames and 4 of wheels.
    assert by_item(written(folder)) == {
        "bike": 10,
        "trike": 5,
        "frame": 5 * 10 - 25 - 10,
        "wheel": 4 * 35 - 100 - 35,
    }
    lines = folder.table().sort("item")
    assert lines["supplier", "is_purchase", "value"].rows() == [
        ("assembly", False, 700),
        ("Weld", True, 750),
        ("assembly", False, 150),
        ("Rims", True, 50),
    ]
    reasons = "forecast + safety_stock - stock - on_order + surplus + rounding + `limit`"
    assert lines.select(pl.sql_expr(reasons)).to_series().to_list() == lines["quantity"].to_list()
    assert folder.table("exceptions").is_empty()
    page = (folder.results / "report.html").read_text()
    assert "buy 20 pieces in 2 lines, worth 800.00, and assemble 2 lines." in page
    page = page.replace("\\u0027", "'")
    assert "'frame' (1), 'wheel' (2)" in page and "'bike' (2), 'trike' (3)" in page
    book = openpyxl.load_workbook(folder.results / "orders.xlsx")
    assert book.sheetnames == ["Weld", "Rims", "assembly", "Exceptions"]


def test_production_stops_at_the_scarcest_part_and_leaves_the_rest_to_others(folder):
    found = by_item(written(folder, stock=stock(frame=4, wheel=21)))
    assert (found["bike"], found["trike"]) == (4, 4)
    limits = dict(folder.table()["item", "limited_by"].rows())
    assert (limits["bike"], limits["trike"]) == ("the stock of 'frame'", "the stock of 'wheel'")


def test_the_guard_proves_a_ceiling_for_products_and_parts_together(folder):
    keys = {"method": "guarded", "shortage": "lost_sales", "places": PLACES | {"backlog_cost": 99}}
    found = by_item(written(folder, keys=keys, stock=stock(frame=4)))
    assert found["bike"] <= 4 and 2 * found["bike"] + 3 * found["trike"] <= 100
    # No more than 4 bikes can be there for each of the next three weeks' 10.
    assert folder.table()["ceiling"].min() >= (99 - 70) * (3 * 10 - 4)


def test_nested_parts_spares_and_open_orders(folder):
    found = by_item(
        written(
            folder,
            SALES | steady(wheel_shop=4),
            components=f"{BILL}wheel,spoke,20\n",
            stock=stock(spoke=400),
            on_order="item,quantity,arrives\nspoke,300,2\n",
        )
    )
    # The spokes are for today's wheels, and for the 39 that will be made next week.
    wheels = 4 * 35 + 3 * 4 - 100 - 35
    assert (found["wheel"], found["spoke"]) == (wheels, 20 * (wheels + 39) - 400 - 300)


def test_a_product_is_made_where_it_would_be_bought_or_where_the_table_says(folder):
    sales = steady(bike_north=10, bike_south=6)
    keys = {"places": PLACES | {"supplier": "works"}, "nodes": {"works": {"lead_time": 1}}}
    counts = "item,node,stock\nbike,north,10\nbike,south,6\nbike,works,16\nwheel,works,40\n"
    tables = {"stock": counts, "components": "product,part,qty\nbike,wheel,2\n"}
    assert folder.write(sales, tables, caution=1, **keys).orders() == {
        ("wheel", "works"): 2 * 2 * 16 - 40,
        ("bike", "works"): 16,
        ("bike", "north"): 10,
        ("bike", "south"): 6,
    }
    assert set(folder.table()["supplier"]) == {"outside", "assembly", "works"}

    tables["components"] = "product,store,part,qty\nbike,north,wheel,2\n"
    tables["stock"] += "wheel,north,30\n"
    found = folder.write(sales, tables, caution=1, **keys).orders()
    assert (found["bike", "north"], found["wheel", "north"]) == (10, 2 * 2 * 10 - 30)
    assert folder.table().filter(item="bike", node="works")["is_purchase"].item()


def test_a_node_takes_the_components_of_a_chain(folder):
    nodes = {"frame": {"lead_time": 3}, "wheel": {"lead_time": 2}}
    counts = "item,node,stock\nbike,shop,10\nbike,frame,25\nbike,wheel,12\n"
    places = PLACES | {"components": {"frame": 1, "Wheel": 2}}
    folder.write(steady(bike_shop=10), {"stock": counts}, places=places, nodes=nodes, caution=1)
    # Until today's frames come, the 25 in stock can take only 50 wheels.
    assert folder.orders() == {("bike", "frame"): 15, ("bike", "wheel"): 38, ("bike", "shop"): 6}
    assert "a slower part" in folder.table().filter(node="wheel")["limited_by"][0]
    assert folder.table()["limited_by"][-1] == "the stock of 'wheel'"
    with pytest.raises(InputError, match="unknown node 'whel'; did you mean 'wheel'"):
        folder.run(places=PLACES | {"components": ["frame", "whel"]})
    with pytest.raises(InputError, match="cycle"):
        folder.run(nodes=nodes | {"frame": {"components": ["shop"]}})


@pytest.mark.parametrize(
    "bill",
    [
        "Parent item,Child item,Qty per\nbike,frame,1\nbike,wheel,2\ntrike,wheel,3\n",
        "part,item,quantity\nFRAME,bike,1\nwheel,Bike,2\nWheel,trike,3\n",
        "Baugruppe;Pos;Komponente;Bezeichnung;Menge;ME\nbike;10;frame;Rahmen;1,0;ST\n"
        "bike;20;wheel;Rad;2,0;ST\ntrike;10;wheel;Rad;3,0;ST\n",
        "Product,Base quantity,Component name,Component code,Quantity\n"
        "bike,10,Steel frame,frame,10\n,,Big wheel,wheel,20\ntrike,4,Big wheel,wheel,1 dozen\n",
        f"{BILL}tandem,frame,2\ntandem,chain,2\n",
    ],
)
def test_the_table_is_read_as_systems_export_it(folder, bill):
    found = by_item(written(folder, components=bill))
    assert found == {"bike": 10, "trike": 5, "frame": 15, "wheel": 5}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("bike,bell,1", "line 5: no other table has its component.*unknown component 'bell'"),
        ("bike,fram,1", "did you mean 'frame'"),
        ("bike,frame,0", "'pieces' needs a quantity above 0"),
        ("bike,frame,-1", "'pieces' needs a quantity above 0"),
        ("bike,frame,some", "'some' in column 'pieces' is not a number"),
        ("bike,,1", "names no component"),
        ("bike,bike,1", "cycle: bike → bike"),
        ("frame,bike,1", "cycle: bike → frame → bike"),
    ],
)
def test_a_bad_row_fails_its_product_and_the_shared_part_says_so(folder, row, cause):
    found = by_item(written(folder, components=f"{BILL}{row}\n", stock=stock(wheel=20)))
    assert found == {"trike": 5, "wheel": 4 * 15 - 20 - 15}
    assert pl.Series([folder.exceptions("failed")["bike"]]).str.contains(cause).item()
    assert "leaves out the failed 'bike'" in folder.exceptions("mismatch")["wheel"]


def test_a_failed_part_holds_its_products_until_they_are_released(folder):
    written(folder, stock=stock(frame=None))
    assert by_item(folder)["bike"] == 0
    assert "has no row for it" in folder.exceptions("failed")["frame"]
    assert "component 'frame' has failed" in folder.exceptions("held")["bike"]
    assert "held lines of 'bike'" in folder.exceptions("mismatch")["wheel"]
    written(folder, keys={"release": ["bike"]}, stock=stock(frame=None))
    assert by_item(folder) == {"bike": 10, "trike": 5, "wheel": 5}


def test_a_lost_sale_must_pay_for_the_parts(folder):
    keys = {"shortage": "lost_sales", "places": PLACES | {"backlog_cost": 60}}
    assert by_item(written(folder, keys=keys)).keys() == {"trike", "wheel"}
    assert "buying the piece 70" in folder.exceptions("failed")["bike"]


def test_a_product_that_is_phased_out_needs_no_parts(folder):
    items = "item,lead_time,phase_out\nframe,3,\nwheel,2,\nbike,1,yes\ntrike,1,\n"
    found = by_item(written(folder, items=items, stock=stock(wheel=20)))
    assert found == {"bike": 0, "trike": 5, "wheel": 25}
    assert not folder.table().filter(item="bike")["is_purchase"].item()


def test_a_parts_successor_takes_its_place(folder):
    items = "item,lead_time,successor\nframe,3,\nwheel,2,disc\ndisc,2,\nbike,1,\ntrike,1,\n"
    found = by_item(written(folder, items=items, stock=stock(disc=3)))
    assert (found["disc"], "wheel" in found) == (2, False)


def test_the_next_week_is_checked_by_what_production_took(folder):
    def run(weeks, spokes, coming):
        tables = {
            "components": "product,component,pieces\nbike,spoke,60\n",
            "stock": f"item,stock\nbike,0\nspoke,{spokes}\n",
            "on_order": f"item,quantity,arrives\nbike,10,1\nspoke,{coming},1\n",
        }
        return by_item(folder.write(steady(weeks, bike_shop=10), tables, caution=1))

    assert run(12, 1000, 0) == {"bike": 10, "spoke": 200}
    assert run(13, 400, 200) == {"bike": 10, "spoke": 600}
    assert folder.table("exceptions").is_empty()


@pytest.mark.slow
def test_the_backtest_scores_products_with_their_parts(folder):
    tables = {
        "components": "product,component,pieces\nitem 0,bolt,4\nitem 1,bolt,1\n",
        "stock": "item,stock\nitem 0,20\nitem 1,20\nitem 2,20\nbolt,150\n",
    }
    assert "replay" in folder.write(poisson(3, 60), tables).run()
    (choice,) = folder.plan.settings.choices
    assert choice.series == 3 and choice.fill_rate > 0.9
    assert 50 < folder.table().filter(item="bolt")["quantity"].item() < 150
