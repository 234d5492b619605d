"""The columns and statuses of real exports: each is read rightly, or named in a warning."""

from datetime import date

import pytest

from robustock import InputError
from robustock.catalogue.open_orders import read_on_order
from robustock.catalogue.schema import OrderTable, StockTable
from robustock.catalogue.tables import read_stock

AHEAD = [date(2025, 3, 31), date(2025, 4, 7), date(2025, 4, 14)]


def coming(path, header, cells, **keys):
    (path / "a.csv").write_text(f"item,Receipt date,{header}\ntea,2025-04-07,{cells}\n")
    found = read_on_order(path, OrderTable(file="a.csv", **keys), ["tea"], [], AHEAD)
    assert all(row.values["arrives"] == 2 for row in found.rows)
    return sum(row.values["quantity"] for row in found.rows), " ".join(found.warnings)


@pytest.mark.parametrize(
    "status",
    ["Rejected", "Deleted by buyer", "Received not invoiced", "Closed - partially received"],
)
def test_an_order_that_is_over(tmp_path, status):
    assert coming(tmp_path, "qty,status", f"30,{status}") == (0, "")


@pytest.mark.parametrize(
    "status",
    [
        "",
        "Open",
        "In transit",
        "To be delivered",
        "Not yet received",
        "Received in part",
        "Pending receipt",
    ],
)
def test_an_order_that_is_coming(tmp_path, status):
    assert coming(tmp_path, "qty,status", f"30,{status}") == (30, "")


@pytest.mark.parametrize(
    "status",
    [
        "Draft",
        "Z4",
        "Not confirmed",
        "Pending billing",
        "Cancellation rejected",
        "Confirmed - date change declined",
        "Partially cancelled",
        "Rejected in part",
    ],
)
def test_an_unclear_status_counts_and_is_named(tmp_path, status):
    quantity, warning = coming(tmp_path, "qty,status", f"30,{status}")
    assert (quantity, f"'{status}' count as coming" in warning) == (30, True)


@pytest.mark.parametrize(
    ("header", "cells", "quantity"),
    [
        ("qty,status,Invoice status", "30,Open,Complete", 30),
        ("qty,PO status,Line status", "30,Open,Closed", 0),
        (
            "Order Quantity,Still to be delivered (qty),Still to be delivered (value)",
            "30,20,99",
            20,
        ),
        ("Quantity,Not yet delivered", "30,30", 30),
        ("Qty Ordered,Qty Rcvd,Received value", "30,28,99", 2),
        ("Delivery no,qty", "4711,30", 30),
        ("qty,Cancelled,Deletion indicator", "30,no,", 30),
        ("Quantity,Open", "30,12", 12),
    ],
)
def test_columns_of_open_orders(tmp_path, header, cells, quantity):
    assert coming(tmp_path, header, cells) == (quantity, "")


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("Quantity,Open amount", "20,240.00", "took 'Open amount' for the quantities"),
        ("Quantity,Open", "30,1", "and not 'Quantity'"),
        ("qty,Cancelled", "30,yes", "whatever 'Cancelled' may say"),
        ("qty,Deletion indicator", "30,L", "whatever 'Deletion indicator' may say"),
        ("qty,Balance", "30,2", "whatever 'Balance' may say"),
        ("PO,qty", "P1,30\ntea,2025-04-07,P1,30", "line 3 repeats an earlier row"),
    ],
)
def test_doubtful_columns_of_open_orders(tmp_path, header, cells, words):
    assert words in coming(tmp_path, header, cells)[1]


def test_receipts_are_subtracted_from_a_named_column_only_if_that_is_what_was_ordered(tmp_path):
    assert coming(tmp_path, "Ordered,received", "30,28", quantity="Ordered") == (2, "")
    assert coming(tmp_path, "Open qty,received", "2,28", quantity="Open qty") == (2, "")
    quantity, warning = coming(tmp_path, "Qty,received", "2,28", quantity="Qty")
    assert (quantity, "whatever 'received' may say" in warning) == (2, True)


def test_one_of_several_columns_of_receipts_can_be_chosen(tmp_path):
    with pytest.raises(InputError, match="received: COLUMN"):
        coming(tmp_path, "Qty,Qty received,Qty delivered", "30,28,29")
    found = coming(tmp_path, "Qty,Qty received,Qty delivered", "30,28,29", received="Qty received")
    assert found == (2, "")


def stock(path, header, cells, **keys):
    (path / "a.csv").write_text(f"item,{header}\ntea,{cells}\n")
    found = read_stock(path, StockTable(file="a.csv", **keys), ["tea"], [])
    return found.rows[0].values["stock"], " ".join(found.warnings)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Available,Target stock", "40,400"),
        ("Qty,Stock group", "40,400"),
        ("Opening stock", "40"),
        ("On hand,Reserved", "40,0.00"),
        ("Available,Reserved", "40,360"),
    ],
)
def test_columns_of_stock(tmp_path, header, cells):
    assert stock(tmp_path, header, cells) == (40, "")


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("Qty,Stock amount", "40,480.00", "took 'Stock amount' for the stock, and not 'Qty'"),
        ("Closing balance,Opening stock", "40,400", "and not 'Closing balance'"),
        ("Available,On hand,Reserved", "40,400,360", "whatever 'Reserved' may say"),
        ("stock,Stock status", "40,Blocked", "whatever 'Stock status' may say"),
    ],
)
def test_doubtful_columns_of_stock_are_named_until_one_is_chosen(tmp_path, header, cells, words):
    assert words in stock(tmp_path, header, cells)[1]
    assert stock(tmp_path, header, cells, quantity=header.split(",")[0]) == (40, "")
