"""The workbooks that go to suppliers."""

import re
from dataclasses import replace
from datetime import datetime

import openpyxl
import polars as pl
import pytest
from catalogue.plans import Folder, steady

from robustock.catalogue.order_list import OrderList
from robustock.catalogue.purchase_orders import write_purchase_orders
from robustock.chain.supplier import Supplier

ITEMS = "item,supplier,order_cost,order_unit,pack_size\ntea,Leaf,1.115,case,6\n"
ITEMS += "chai,Leaf,2.0025,,\nmug,Clay,4,,\n"
SALES = steady(tea_north=9, tea_south=3, chai_north=5, mug_north=2)


def planned(path, sales=SALES, items=ITEMS, **tables):
    """Without stock, each line orders the sales of two weeks."""
    folder = Folder(path).write(sales, {"items": items, **tables}, caution=1)
    folder.run()
    return folder


def sent(folder):
    return sorted((folder.results / "purchase-orders").iterdir())


def filled(file):
    rows = openpyxl.load_workbook(file).active.values
    return [found for row in rows if (found := [each for each in row if each is not None])]


def test_an_order_has_all_that_a_supplier_needs_and_nothing_else(tmp_path):
    orders = OrderList.gather((folder := planned(tmp_path)).plan)
    plan = replace(
        orders.plan,
        buyer="Corner Shop\n1 High Street",
        addresses={"north": "2 Hill Road\nLeeds", "east": "Not on this order"},
        currency="EUR",
        suppliers={"Leaf": Supplier("Leaf", address="3 Quay", currency="GBP", fixed_cost=77)},
    )
    for line in orders.lines:
        if line["item"] == "tea":
            line |= {"supplier_code": "007", "description": "Assam"}
    write_purchase_orders(replace(orders, plan=plan))
    clay, leaf = sent(folder)
    number, due = (
        re.fullmatch(r"Leaf (PO-20250331-\w{8})\.xlsx", leaf.name)[1],
        datetime(2025, 4, 7),
    )
    titles = "Line,Item,Supplier's code,Description,Deliver to,Delivery date,Quantity,Unit,"
    assert filled(leaf) == [
        ["Purchase order"],
        ["Order number", number],
        ["Date", datetime(2025, 3, 31)],
        ["Buyer", "Corner Shop"],
        ["1 High Street"],
        ["Supplier", "Leaf"],
        ["3 Quay"],
        ["Deliver to", "north: 2 Hill Road, Leeds"],
        ["south"],
        ["Currency", "GBP"],
        f"{titles}Pack size,Unit price,Amount".split(","),
        [1, "chai", "north", due, 10, 2.0025, 20.03],
        [2, "tea", "007", "Assam", "north", due, 3, "case", 6, 6.69, 20.07],
        [3, "tea", "007", "Assam", "south", due, 1, "case", 6, 6.69, 6.69],
        ["Total", 46.79],
    ]
    assert ["Currency", "EUR"] in filled(clay)
    (sheet,) = openpyxl.load_workbook(leaf).worksheets
    assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (True, 0)


def test_a_missing_price_leaves_the_total_open(tmp_path):
    clay, leaf = map(
        filled,
        sent(planned(tmp_path, items=re.sub("2.0025|4", "", ITEMS).replace("1.115", "1.1150"))),
    )
    assert leaf[-2:] == [
        ["Subtotal of the lines that have a price", 26.76],
        ["Total", "to be confirmed"],
    ]
    assert (clay[-2][-1], clay[-1]) == ("to be confirmed", ["Total", "to be confirmed"])


def test_held_lines_and_own_shipments_are_on_no_order(tmp_path):
    stock = "item,node,stock\ntea,north,0\ntea,hub,5\nmug,north,0\nmug,hub,0\n"
    folder = Folder(tmp_path).write(
        steady(tea_north=9, mug_north=2),
        {"items": "item,supplier\ntea,Leaf\nmug,Leaf\n", "stock": stock},
        places={"supplier": "hub", "lead_time": 1, "holding_cost": 1, "backlog_cost": 9},
        nodes={"hub": {"lead_time": 1}},
        caution=1,
    )
    assert folder.orders()["tea", "north"] == 5
    orders = OrderList.gather(folder.plan)
    is_mug = pl.col("item") == "mug"
    held = orders.orders.with_columns(
        held=is_mug,
        held_quantity=pl.col("quantity") * is_mug,
        quantity=pl.col("quantity") * ~is_mug,
    )
    write_purchase_orders(replace(orders, orders=held))
    (leaf,) = sent(folder)
    assert [row[1:3] for row in filled(leaf) if isinstance(row[0], int)] == [["tea", "hub"]]


def test_any_name_gives_a_file_of_its_own_and_stays_text(tmp_path):
    suppliers = ["A/B", "a/b", "A:B", "../..", "NUL", "con.txt", "=1+1", "茶" * 200, "茶" * 201]
    suppliers += ["<r>&</r>", "-rf", "~$x"]
    names = [f"={n}+1" for n in range(len(suppliers) - 1)] + ["<r><t>x</r>"]
    items = pl.DataFrame({"item": names, "supplier": suppliers}).write_csv()
    folder = planned(tmp_path, {(name, "shop"): [5] * 12 for name in names}, items)
    files = sent(folder)
    assert len({file.name.casefold() for file in files}) == len(suppliers)
    assert all(re.fullmatch(r"\w[\w &-]*\.xlsx", file.name) for file in files)
    assert max(len(file.name.encode()) for file in files) < 120
    found = [filled(file) for file in files]
    assert {(rows[3][1], rows[-2][1]) for rows in found} == set(zip(suppliers, names, strict=True))
    assert len({rows[1][1] for rows in found}) == len(suppliers)
    for file in [*files, folder.results / "orders.xlsx"]:
        cells = [cell for sheet in openpyxl.load_workbook(file) for row in sheet for cell in row]
        assert "f" not in {cell.data_type for cell in cells}


@pytest.mark.slow
def test_a_rerun_leaves_no_stale_order_and_loses_none(tmp_path):
    clay, leaf = sent(folder := planned(tmp_path))
    first = {file.name: file.read_bytes() for file in (clay, leaf)}
    own = [leaf.with_name("notes.xlsx"), leaf.with_stem(f"{leaf.stem} signed")]
    for file in own:
        file.write_text("mine")
    folder.run()
    archive = folder.results / "archive" / "purchase-orders"
    assert not archive.exists()

    stock = "item,node,stock\ntea,north,6\ntea,south,0\nchai,north,0\nmug,north,9\n"
    assert set(sent(planned(tmp_path, stock=stock))) == {leaf, *own}
    assert filled(leaf)[-1] == ["Total", 40.1]
    assert {file.name: file.read_bytes() for file in archive.iterdir()} == first

    leaf.write_text("edited by hand")
    planned(tmp_path, {key: [*amounts, amounts[0]] for key, amounts in SALES.items()})
    assert (archive / f"{leaf.stem}-v2.xlsx").read_text() == "edited by hand"
    assert all("PO-20250407-" in file.name for file in set(sent(folder)) - set(own))
    assert [file.read_text() for file in own] == ["mine"] * 2


def test_the_order_list_says_that_it_is_internal(tmp_path):
    for sheet in openpyxl.load_workbook(planned(tmp_path).results / "orders.xlsx"):
        assert "For internal use" in sheet.oddHeader.left.text
        assert "purchase-orders" in sheet.data_validations.dataValidation[0].prompt
