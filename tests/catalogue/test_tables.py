"""The planner's files: with sales that never vary, every order can be worked out by hand."""

from datetime import timedelta

import numpy as np
import openpyxl
import polars as pl
import pytest
from catalogue.plans import PLACES, Folder, poisson, steady, week
from history.exports import workbook

from robustock import InputError

SALES = steady(tea_north=10, tea_south=4, mug_north=3)
STOCK = "item,node,stock\ntea,north,5\ntea,south,20\nmug,north,0\n"
CLEAN = {("tea", "north"): 15, ("tea", "south"): 0, ("mug", "north"): 6}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def orders(folder, keys=None, sales=SALES, **tables):
    return folder.write(sales, {"stock": STOCK} | tables, **keys or {}).orders()


@pytest.mark.parametrize(
    "stock",
    [
        STOCK,
        "Stock report\n\nSKU;Location;On hand;Stock value\n"
        "TEA; North ;5,0;9\ntea;south;20;9\nMug;north;0;0\nTotal;;25;18\n",
        "Product,north,south\ntea,5,20\nmug,0,\n",
        workbook(
            Stock=[
                ["Store", "Article", "Qty"],
                ["north", "tea", 5],
                ["south", "tea", 20],
                ["north", "mug", 0],
            ]
        ),
    ],
    ids=["clean", "export", "wide", "workbook"],
)
def test_stock_as_people_save_it(folder, stock):
    assert orders(folder, stock=stock) == pytest.approx(CLEAN)
    assert folder.exceptions("mismatch") == {}


def test_each_order_adds_up_from_its_reasons(folder):
    on_order = (
        f"item,node,quantity,arrives\ntea,north,2,1\ntea,north,3,{week(13)}\ntea,north,50,9\n"
    )
    items = "item,order_multiple,order_cost,supplier\ntea,6,2.5,Leaf\nmug,,,\n"
    assert orders(folder, on_order=on_order, items=items)["tea", "north"] == 12
    table = folder.table()
    row = table.row(
        by_predicate=(pl.col("item") == "tea") & (pl.col("node") == "north"), named=True
    )
    assert [row[key] for key in ("supplier", "value", "order_date", "arrives")] == [
        "Leaf",
        30,
        str(week(12)),
        str(week(13)),
    ]
    assert [
        row[key] for key in ("on_order", "on_order_later", "forecast", "rounding")
    ] == pytest.approx([5, 50, 20, 2])
    added = table.select(
        "forecast", "safety_stock", "surplus", "rounding", "limit"
    ).sum_horizontal()
    assert (added - table["stock"] - table["on_order"]).to_numpy() == pytest.approx(
        table["quantity"], abs=1e-3
    )


def test_no_open_orders_is_a_table_too(folder):
    assert orders(folder, on_order="item,node,quantity,arrives\n") == pytest.approx(CLEAN)


def test_an_overdue_order_counts_and_is_named(folder):
    found = orders(
        folder,
        on_order=f"sku,store,open qty,order date,due date\ntea,north,4,2024-12-02,{week(10)}\n",
    )
    assert found["tea", "north"] == pytest.approx(11)
    assert "line 2: is overdue" in folder.exceptions("mismatch")["tea"]


def test_whatever_is_in_one_table_only_is_named(folder):
    stock = "item,node,stock\ntea,north,5\nmug,north,0\ncup,north,7\nmug,nroth,1\n"
    found = orders(folder, stock=stock, items="item,lead_time\nmug,1\n")
    assert found == pytest.approx({("tea", "north"): 15, ("mug", "north"): 6})
    assert "has no row for it at south" in folder.exceptions("failed")["tea"]
    named = folder.exceptions("mismatch")
    assert "'cup' has no sales" in named["cup"]
    assert "did you mean 'north'" in named["mug"]
    assert "items.csv has no row for it" in named["tea"]


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        (
            "stock",
            STOCK.replace("mug,north,0", "mug,north,few"),
            "line 4: 'few' in column 'stock' is not a number",
        ),
        (
            "stock",
            STOCK.replace("mug,north,0", "mug,north,"),
            "line 4: the cell in column 'stock' is empty",
        ),
        (
            "on_order",
            "item,node,quantity,arrives\ntea,north,0,1\nmug,north,2,soon\n",
            "'soon' in column 'arrives'",
        ),
        ("on_order", "item,node,quantity,arrives\nmug,north,-2,1\n", "needs a quantity from 0 up"),
        ("items", "item,lead_time\ntea,1\nmug,1.5\n", "line 3: lead_time: must be a whole number"),
        ("items", "item,lead_time\ntea,1\nmug,1\nmug,2\n", "another row gives another lead_time"),
        ("items", "item,fill_rate\ntea,\nmug,95\n", "for 95% write 0.95"),
        ("items", "item,holding_cost\ntea,1\nmug,0\n", "needs a holding_cost"),
        ("items", "item,lead_time\ntea,1\nmug,900\n", "over the limit"),
    ],
)
def test_one_bad_item_does_not_stop_the_others(folder, table, text, cause):
    assert orders(folder, **{table: text}) == pytest.approx(
        {("tea", "north"): 15, ("tea", "south"): 0}
    )
    assert cause in folder.exceptions("failed")["mug"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [("{},mug,north,#REF!", "is not a number"), ("soon,mug,north,3", "is not a date")],
)
def test_nor_does_a_bad_cell_in_its_sales(folder, row, cause):
    folder.write(SALES, {"stock": STOCK})
    with (folder.path / "sales.csv").open("a") as file:
        file.write(row.format(week(3)) + "\n")
    assert set(folder.orders()) == {("tea", "north"), ("tea", "south")}
    assert "line 38" in folder.exceptions("failed")["mug"]
    assert cause in folder.exceptions("failed")["mug"]


def test_a_warehouse_buys_for_its_shops_and_ships_only_what_it_has(folder):
    keys = {"places": PLACES | {"supplier": "hub"}, "nodes": {"hub": {"lead_time": 1}}}
    items = "item,node,lead_time,supplier\ntea,,2,Leaf\nmug,north,0,\n"
    found = orders(folder, keys, stock=STOCK + "tea,hub,9\nmug,hub,50\n", items=items)
    # North sells 40 until the hub's next order can reach it, and south has enough.
    assert found == pytest.approx(
        {
            ("tea", "hub"): 40 - 5 - 9,
            ("tea", "north"): 9,
            ("tea", "south"): 0,
            ("mug", "hub"): 0,
            ("mug", "north"): 3,
        },
        abs=1e-3,
    )
    assert (
        folder.table().filter(item="tea", node="north")["limited_by"].item()
        == "the supplier's stock"
    )
    assert "short before" in (detail := folder.exceptions("runs out")["tea"])
    assert "if nothing is ordered after today" in detail
    assert "too many" in folder.exceptions("overstocked")["mug"]


def test_review_periods_count_from_the_first_plan(folder):
    keys = {"places": PLACES | {"review_period": 2}}
    found = [
        folder.write(steady(weeks, tea_north=10), **keys).orders()["tea", "north"]
        for weeks in (12, 13, 14)
    ]
    assert found == pytest.approx([30, 0, 30])


def test_codes_whose_zeros_a_spreadsheet_dropped(folder):
    found = orders(folder, sales={("007", "01"): [10] * 12}, stock="item,node,stock\n7,1,5\n")
    assert found == pytest.approx({("007", "01"): 15})


def test_one_item_in_one_shop_needs_no_names(folder):
    sales = "\n".join(["week,sold", *(f"{week(n)},10" for n in range(12))])
    folder.write(None, {"sales": sales, "stock": "stock\n5\n"})
    assert list(folder.orders().values()) == pytest.approx([15])


def test_items_in_one_shop(folder):
    sales = "\n".join(
        ["week,sku,sold", *(f"{week(n)},{item},10" for n in range(12) for item in "ab")]
    )
    folder.write(None, {"sales": sales, "stock": "sku,stock\na,5\nb,8\n"})
    assert folder.orders() == pytest.approx({("a", "shop"): 15, ("b", "shop"): 12})


def test_weeks_out_of_stock_do_not_lower_the_order(folder):
    out = [f"{week(n)},tea,north,{n < 10}" for n in range(12)]
    in_stock = "\n".join(["date,item,store,in stock", *out])
    found = orders(
        folder,
        sales={("tea", "north"): [10] * 10 + [0, 0]},
        stock="item,stock\ntea,0\n",
        in_stock=in_stock,
    )
    assert found == pytest.approx({("tea", "north"): 20})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"places": {"lead_time": 1, "holding_cost": 1}},
            "none of the 2 items can be planned:\n  mug: north needs a backlog_cost or a fill_rate",
        ),
        (
            {"places": PLACES | {"initial_stock": 3}},
            r"line \d+: places.initial_stock: today's stock comes from the table",
        ),
        (
            {"nodes": {"nort": {"lead_time": 2}}},
            "nodes.nort: has no sales, and is nobody's supplier .*did you mean 'north'",
        ),
        (
            {"places": PLACES | {"supplier": "warehuse"}, "nodes": {"warehouse": {}}},
            "did you mean 'warehouse'",
        ),
        ({"places": PLACES | {"order_cost": 9}, "shortage": "lost_sales"}, "buying never pays"),
    ],
)
def test_a_plan_that_cannot_work_is_refused(folder, keys, words):
    with pytest.raises(InputError, match=words):
        orders(folder, keys)


def test_names_stay_text(folder):
    names = ["=1+1", "</script><b>", "007", "http://a.example"]
    suppliers = ["A/B: [x]", "a/b: [X]", "History", "=" + "x" * 40]
    items = pl.DataFrame({"item": names, "supplier": suppliers}).write_csv()
    folder.write({(name, "shop"): [5] * 12 for name in names}, {"items": items}).run()
    book = openpyxl.load_workbook(folder.results / "orders.xlsx")
    cells = [sheet["A2"] for sheet in book.worksheets[:-1]]
    assert sorted(cell.value for cell in cells) == sorted(names)
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}
    assert np.allclose([sheet["D2"].value for sheet in book.worksheets[:-1]], 10)
    assert "'=1+1" in folder.table()["item"]
    assert (folder.results / "report.html").read_text().count("</script>") == 2


@pytest.mark.parametrize(
    "on_order",
    [
        "item,node,qty,arrives,status\ntea,north,4,1,partly received\ntea,north,9,1,Cancelled\n",
        "item,node,quantity,received,arrives\ntea,north,10,6,1\n",
        "item,from,to,quantity,arrives\ntea,south,north,4,1\n",
        f"item,node,qty,PO date,Promised\ntea,north,4,{week(1)},{week(12)}\n"
        f"tea,north,9,{week(1)},{week(30)}\n",
        "item,node,qty,delivery week\ntea,north,4,202514\n",
        "item,node,qty,due in days\ntea,north,4,10\ntea,north,9,30\n",
    ],
)
def test_open_orders_as_systems_export_them(folder, on_order):
    assert orders(folder, on_order=on_order) == pytest.approx(CLEAN | {("tea", "north"): 11})


@pytest.mark.parametrize(
    ("on_order", "words"),
    [
        (
            "item,depot,store,qty,arrives\ntea,south,north,4,1\n",
            "place: depot}\non_order: .*store}",
        ),
        ("item,node,qty,delivery week\ntea,north,4,14\n", "may hold weeks of the year"),
        ("item,node,qty,due\ntea,north,4,04/05/2025\n", "set date_order"),
    ],
)
def test_unclear_open_orders_are_asked_about(folder, on_order, words):
    with pytest.raises(InputError, match=words):
        orders(folder, on_order=on_order)


@pytest.mark.parametrize(
    "items",
    [
        "item,supplier,lead_time\ntea,Leaf,\nmug,,1\n",
        "item,supplier,lead_time\n,,weeks\ntea,Leaf,1\nmug,,\nEnd of report,,\n",
        workbook(
            Items=[["item", "supplier", "lead_time"], ["tea", "Leaf", None], ["mug", None, 1]]
        ),
    ],
    ids=["first", "last", "workbook"],
)
def test_an_items_row_without_numbers_is_no_remark(folder, items):
    assert orders(folder, items=items) == pytest.approx(CLEAN)
    assert set(folder.table().filter(item="tea")["supplier"]) == {"Leaf"}
    assert folder.exceptions("mismatch") == {}


def test_nor_is_a_first_row_whose_item_is_misspelt(folder):
    orders(folder, items="item,supplier,lead_time\nteaa,Leaf,\ntea,,1\nmug,,1\n")
    assert "line 2: 'teaa' has no sales" in folder.exceptions("mismatch")["teaa"]


def test_columns_that_would_be_lost_are_named(folder):
    items = "item,description,min_ordr,colour\ntea,Tea,5,2\nmug,Mug,5,2\n"
    assert orders(
        folder, stock="item,north,south,east\ntea,5,20,99\nmug,0,,\n", items=items
    ) == pytest.approx(CLEAN)
    assert "unknown node 'east'" in folder.exceptions("mismatch")["tea"]
    assert "did you mean 'min_order'" in folder.plan.warnings[0]
    assert "Columns not used: 'min_ordr', 'colour'" in folder.read().columns[-1]


def test_sales_inside_the_coming_week_get_a_warning(folder):
    for days, is_warned in ((70, False), (74, True)):
        rows = [f"{week(0) + timedelta(days=day)},tea,10" for day in range(days)]
        tables = {"sales": "\n".join(["date,item,qty", *rows]), "stock": "item,stock\ntea,0\n"}
        folder.write(None, tables, caution=1).run(sales={"file": "sales.csv", "period": "week"})
        assert ("what was sold since counts twice" in folder.plan.warnings[0]) == is_warned


def test_a_warehouse_that_also_sells_buys_on_the_items_terms(folder):
    items = "item,min_order,supplier\ntea,500,Leaf\n"
    found = orders(
        folder,
        {"places": PLACES | {"supplier": "south"}, "release": "items"},
        steady(tea_north=10, tea_south=4),
        items=items,
    )
    assert (found["tea", "south"], folder.table()["supplier"][0]) == (500, "Leaf")


def test_stock_too_little_to_ship_does_not_stop_a_warehouse_from_buying(folder):
    keys = {
        "places": PLACES | {"supplier": "hub", "order_multiple": 12},
        "upstream": -2,
        "caution": 1,
    }
    keys |= {"nodes": {"hub": {"lead_time": 1, "order_multiple": 48}}, "shortage": "lost_sales"}
    found = orders(
        folder, keys, steady(tea_north=3), stock="item,node,stock\ntea,north,0\ntea,hub,11\n"
    )
    assert found == {("tea", "hub"): 48, ("tea", "north"): 0}


def test_a_delivery_late_in_a_review_period_leaves_a_gap_to_fill(folder):
    keys = {"places": {"lead_time": 1, "review_period": 4, "fill_rate": 0.99}}
    found = orders(folder, keys, on_order="item,node,quantity,arrives\ntea,north,200,5\n")
    assert found["tea", "north"] == pytest.approx(35, abs=0.5)


def test_a_first_sale_gets_a_modest_order_and_a_warning(folder):
    sales = poisson(5, 60) | {("new", "shop"): [0] * 59 + [3]}
    found = folder.write(sales, places={"lead_time": 1, "fill_rate": 0.95}, caution=1).orders()
    assert found["new", "shop"] < 15
    assert "too few to tell a new item from a slow one" in folder.exceptions("odd history")["new"]
