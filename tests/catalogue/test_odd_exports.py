"""Exports that would give a wrong order if they were taken as they stand."""

import pytest
from catalogue.plans import Folder, steady, week

from robustock import InputError

ITEMS = ("jam", "mug", "oil", "tea")
SALES = steady(30, **{f"{item}_shop": 10 for item in ITEMS})
CLEAN = {(item, "shop"): 20 for item in ITEMS}


def with_sales(path, header, *rows, weeks=range(30), **keys):
    """Each of the `rows` is written for each week and item."""
    cells = [{"week": week(n), "item": item, "n": n} for n in weeks for item in ITEMS]
    text = "\n".join([header, *(row.format(**each) for each in cells for row in rows)])
    folder = Folder(path).write(SALES, caution=1)
    (path / "sales.csv").write_text(text + "\n")
    return folder.orders(**keys)


@pytest.mark.parametrize("header", ["Date,Product,SKU,Qty", "Datum,Artikel,Artikelnummer,Menge"])
def test_of_a_name_and_a_code_the_stock_decides(tmp_path, header):
    assert with_sales(tmp_path, header, "{week},Our best {item},{item},10") == CLEAN
    assert with_sales(tmp_path, header, "{week},{item},X-{item},10") == CLEAN


@pytest.mark.parametrize("status", ["Quotation", "Failed", "Deleted"])
def test_an_order_that_came_to_nothing_is_no_sale(tmp_path, status):
    rows = "{week},{item},10,Done", "{week},{item},30," + status
    assert with_sales(tmp_path, "Date,Item,Qty,Order status", *rows) == CLEAN


def test_orders_beside_their_invoices_stop_the_run(tmp_path):
    table = "Date,Item,Qty,Type", "{week},{item},10,Sales order", "{week},{item},10,Invoice"
    with pytest.raises(InputError, match="both orders and invoices"):
        with_sales(tmp_path, *table)
    sales = {"file": "sales.csv", "where": {"Type": "Invoice"}}
    assert with_sales(tmp_path, *table, sales=sales) == CLEAN


def test_a_running_total_is_asked_about(tmp_path):
    with pytest.raises(InputError, match="running total"):
        with_sales(tmp_path, "Date,Item,Qty YTD", "{week},{item},{n}0")


def test_missing_weeks_stop_the_run_until_they_are_excluded(tmp_path):
    table, weeks = ("Date,Item,Qty", "{week},{item},10"), [*range(22), 28, 29]
    stretch = f"{week(22)}..{week(27)}"
    with pytest.raises(InputError, match=rf"nothing at all was sold.*exclude: \[{stretch}\]"):
        with_sales(tmp_path, *table, weeks=weeks)
    sales = {"file": "sales.csv", "exclude": [stretch]}
    assert with_sales(tmp_path, *table, weeks=weeks, sales=sales) == CLEAN


def test_a_yearly_closure_is_no_doubt(tmp_path):
    weeks = [n for n in range(82) if not 22 <= n % 52 <= 27]
    assert all(with_sales(tmp_path, "Date,Item,Qty", "{week},{item},10", weeks=weeks).values())


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"on_order": "item,node,qty,due\njam,shop,0,1\ntea,Main street,9,1\n"}, "'Main street'"),
        ({"stock": "item,bin,stock\njam,A,0\nmug,A,0\noil,A,0\ntea,A,0\n,B,9\n"}, "row above"),
    ],
)
def test_rows_that_hold_one_item(tmp_path, tables, cause):
    folder = Folder(tmp_path).write(SALES, tables, caution=1)
    assert folder.orders() == CLEAN | {("tea", "shop"): 0}
    assert cause in folder.exceptions("held")["tea"]
