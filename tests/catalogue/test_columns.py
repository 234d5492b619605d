"""The columns and statuses of real exports: each is read rightly, or named in a warning."""

from datetime import date

import pytest

from robustock import InputError
from robustock.ingest.findings import Unclear
from robustock.ingest.history.periods import Calendar
from robustock.ingest.names import Names
from robustock.ingest.tables.open_orders import read_on_order
from robustock.ingest.tables.rows import Known
from robustock.ingest.tables.settings import OrderTable, StockTable
from robustock.ingest.tables.stock import read_stock

MONDAY = date(2025, 3, 31)
KNOWN = Known(Names(["tea"]), Names([]), Calendar.through(MONDAY, "week"), MONDAY)


def said(found):
    return " ".join([*found.warnings, *(row.doubt for row in found.rows if row.doubt)])


def coming(path, header, cells, **keys):
    (path / "a.csv").write_text(f"item,Receipt date,{header}\ntea,2025-04-07,{cells}\n")
    found = read_on_order(path, OrderTable(file="a.csv", **keys), KNOWN)
    assert all(row.values["arrives"] == 2 for row in found.rows)
    return sum(row.values["quantity"] for row in found.rows), said(found)


@pytest.mark.parametrize(
    "status",
    [
        "Rejected",
        "Deleted by buyer",
        "Received not invoiced",
        "Closed - partially received",
        "Fully received",
    ],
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
        "Received by supplier",
        "Pending billing / partially received",
    ],
)
def test_an_order_that_is_coming(tmp_path, status):
    assert coming(tmp_path, "qty,status", f"30,{status}") == (30, "")


@pytest.mark.parametrize(
    "status",
    [
        "Draft",
        "Z4",
        "Production complete",
        "Ferme",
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
        ("Quantity,Open amount", "20,240.00", 20),
        ("Quantity,Open", "30,1", 30),
        ("qty,Cancelled", "30,yes", 0),
        ("qty,Qty cancelled", "30,10", 20),
        ("qty,Deletion indicator", "30,L", 0),
        ("qty,Balance", "30,2", 2),
        ("qty,Balance", "30,75.5", 30),
        ("qty,Open balance", "30,102.00", 30),
        ("qty,Open balance", "30,4.50", 30),
        ("qty,Complete by", "30,2025-04-21", 30),
        ("qty,Closed on", "30,2025-03-28", 0),
        ("qty,Closed on", "30,01.01.1900", 30),
        ("qty,Ship complete", "30,yes", 30),
        ("qty,Deposit received", "30,yes", 30),
        ("qty,Goods received", "30,yes", 0),
        ("qty,Inner qty", "30,6", 30),
        ("qty,PO type", "30,Blanket release", 30),
        ("qty,status", "30,Delivered by supplier", 0),
        ("qty,Qty billed", "30,10", 30),
        ("qty,ExpectedUnitPrice", "30,13", 30),
        *(("qty,status", f"30,{word}", 0) for word in ("Annulé", "storniert", "Cancelado")),
    ],
)
def test_columns_of_open_orders(tmp_path, header, cells, quantity):
    assert coming(tmp_path, header, cells) == (quantity, "")


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("qty,Closed manually", "30,yes", "'yes' under 'Closed manually'"),
        ("qty,Document type", "30,Return order", "'Return order' under 'Document type'"),
        ("qty,Qty booked in", "18,0\ntea,2025-04-07,12,5", "5 under 'Qty booked in'"),
    ],
)
def test_an_order_that_may_not_come_in_full_counts_and_is_in_doubt(tmp_path, header, cells, cause):
    quantity, doubt = coming(tmp_path, header, cells)
    assert (quantity, cause in doubt) == (30, True)


def test_the_later_lines_of_an_order_take_its_date_and_status(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Order no,Status,Due,item,qty\nP1,Closed,2025-03-03,tea,1\n,,,tea,2\n"
        "P2,Open,2025-04-14,tea,4\n,,,tea,8\n"
    )
    rows = read_on_order(tmp_path, OrderTable(file="a.csv"), KNOWN).rows
    assert [(row.values["quantity"], row.values["arrives"]) for row in rows] == [(4, 3), (8, 3)]


def test_a_count_of_boxes_is_no_pack_size(tmp_path):
    (tmp_path / "a.csv").write_text("item,due,qty,Cartons\ntea,1,300,25\n")
    assert read_on_order(tmp_path, OrderTable(file="a.csv"), KNOWN).rows[0].unit is None


def test_a_repeated_order_is_in_doubt(tmp_path):
    assert "repeats line 2" in coming(tmp_path, "PO,qty", "P1,30\ntea,2025-04-07,P1,30")[1]
    assert coming(tmp_path, "PO,qty", "P1,30\ntea,2025-04-07,P2,30") == (60, "")


def test_receipts_are_subtracted_from_a_named_column_only_if_that_is_what_was_ordered(tmp_path):
    assert coming(tmp_path, "Ordered,received", "30,28", quantity="Ordered") == (2, "")
    assert coming(tmp_path, "Open qty,received", "2,28", quantity="Open qty") == (2, "")
    quantity, warning = coming(tmp_path, "Qty,received", "2,28", quantity="Qty")
    assert (quantity, "whatever 'received' may say" in warning) == (2, True)


def test_one_of_several_columns_of_receipts_can_be_chosen(tmp_path):
    with pytest.raises(InputError, match="set received"):
        coming(tmp_path, "Qty,Qty received,Qty delivered", "30,28,29")
    found = coming(tmp_path, "Qty,Qty received,Qty delivered", "30,28,29", received="Qty received")
    assert found == (2, "")


def stock(path, header, cells, **keys):
    (path / "a.csv").write_text(f"item,{header}\ntea,{cells}\n")
    found = read_stock(path, StockTable(file="a.csv", **keys), KNOWN)
    return found.rows[0].values["stock"], said(found)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Available,Target stock", "40,400"),
        ("Qty,Stock group", "40,400"),
        ("Opening stock", "40"),
        ("On hand,Reserved", "40,0.00"),
        ("Available,Reserved", "40,360"),
        ("Qty,Stock amount", "40,480.00"),
        ("Closing balance,Opening stock", "40,400"),
        ("Available,On hand,Reserved", "40,400,360"),
        ("On hand,Damaged", "41,1"),
        ("Qty on hand,Qty on sales order", "100,60"),
        ("Stock count", "40"),
        ("Stock at year end", "40"),
        ("On hand,Age restricted", "40,yes"),
        ("Qty,Supplier stock", "40,5000"),
        ("On hand,Available at supplier", "40,2"),
        ("Current stock,Stock xyz", "40,2"),
        ("Unrestricted,Restricted-use stock", "40,0"),
        ("On hand (current),Committed (not editable)", "100,60"),
        ("On hand,Allocated", "100,60"),
        ("Bestand,Reserviert,Gesperrt", "100,-35,25"),
        ("On hand,Damaged,Best before", "50,10,2025-06-30"),
        ("On hand,Bin location", "40,A-01-3"),
    ],
)
def test_columns_of_stock(tmp_path, header, cells):
    assert stock(tmp_path, header, cells) == (40, "")


@pytest.mark.parametrize(
    ("header", "cells", "free"),
    [
        ("stock,Stock status", "40,Blocked", 0),
        ("stock,Batch,Blocked", "40,B7,1", 0),
        ("stock,expiry_date", "40,2025-03-30", 0),
        ("stock,expiry_date", "40,2025-03-31", 40),
        ("On hand,Backorder", "0,25", -25),
        ("On hand,Backorder", "-25,25", -25),
        ("On hand,Committed,Backordered", "10,35,25", -25),
    ],
)
def test_stock_that_is_not_free_to_sell(tmp_path, header, cells, free):
    assert stock(tmp_path, header, cells) == (free, "")


def test_a_name_that_is_not_understood_wins_over_no_other(tmp_path):
    with pytest.raises(Unclear, match="'Qty', 'Stock turns'") as error:
        stock(tmp_path, "Qty,Stock turns,Reserved", "100,8.5,60")
    answer = {key: values[0] for key, values in error.value.answers.items()}
    assert stock(tmp_path, "Qty,Stock turns,Reserved", "100,8.5,60", **answer) == (40, "")
    with pytest.raises(Unclear, match="'Bestellmenge', 'WE-Menge'"):
        coming(tmp_path, "Bestellmenge,WE-Menge", "30,10")


def test_a_column_of_stock_that_the_plan_names_is_all_for_sale(tmp_path):
    assert stock(tmp_path, "On hand,Reserved", "40,30", quantity="On hand") == (40, "")
    assert stock(tmp_path, "On hand,Reserved", "40,30", committed="none") == (40, "")
