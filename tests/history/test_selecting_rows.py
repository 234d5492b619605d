"""Filters, signs, cancelled orders and items. A row that is left out never blocks the file."""

import pytest
from history.exports import daily, demands, listed, read, refusal, table

from robustock.ingest.history.read import Labels

CHANNELS = table(
    "date,channel,qty",
    "2025-05-05,web,1",
    "2025-05-05,shop,2",
    "2025-05-06,Web,4",
    "2025-05-06,staff,lots",
    "soon,staff,8",
)


def test_filters(tmp_path):
    assert demands(read(tmp_path, CHANNELS, where={"Channel": "web"})) == {"demand": [1, 4]}
    for filters in ({"where": {"channel": ["web", "shop"]}}, {"where_not": {"channel": "staff"}}):
        assert demands(read(tmp_path, CHANNELS, **filters)) == {"demand": [3, 4]}
    assert "did you mean 'shop'" in refusal(tmp_path, CHANNELS, where={"channel": "shops"})
    assert "unknown column" in refusal(tmp_path, CHANNELS, where={"colour": "red"})
    history = read(tmp_path, CHANNELS, where_not={"channel": ["staff", "stuff"]})
    assert "No row matches" in history.warnings[0]


@pytest.mark.parametrize(
    "row",
    ["never,A,hat,1", "2025-05-05,,hat,1", "2025-05-05,A,hat,#REF!", "2199-01-01,A,hat,1",
     "2025-05,A,hat,1", '2025-05-05,A,hat,"1,5"', "2025-05-05,A,hat,1e999"],
)  # fmt: skip
def test_other_items_never_block(tmp_path, row):
    content = table("date,store,sku,qty", row, "2025-05-05,A,cap,1.5", "2025-05-06,A,cap,2")
    history = read(tmp_path, content, item="cap", related=5)
    assert (demands(history), history.related) == ({"A": [1.5, 2]}, {})


def test_error_names_the_selected_row(tmp_path):
    content = daily("sku,qty", "hat,?", "cap,1", "cap,?")
    assert "line 4" in refusal(tmp_path, content, item="cap")


def test_refunds_and_rows_without_goods(tmp_path):
    content = table(
        "date,transaction type,store,sku,qty",
        "2025-05-05,Purchase,A,cap,9",
        "2025-05-05,Refund,A,cap,2",
        "2025-05-05,Payout,,,",
        "2025-05-06,Purchase,A,cap,5",
        "2025-05-06,Credit note,A,cap,-1",
    )
    assert demands(read(tmp_path, content)) == {"A": [7, 4]}
    assert demands(read(tmp_path, content, returns="ignore")) == {"A": [9, 5]}


def test_orders_of_several_lines(tmp_path):
    content = table(
        "Order,Status,Date,Store,SKU,Qty",
        "A7,done,2025-05-05,East,hat,1",
        "A7,,,,cap,2",
        "A8,Canceled,2025-05-05,West,hat,1",
        "A8,,,,cap,70",
        "A9,done,2025-05-06,West,cap,3",
    )
    assert demands(read(tmp_path, content, item="cap")) == {"East": [2, 0], "West": [0, 3]}
    assert demands(read(tmp_path, content, item="cap", cancelled="keep"))["West"] == [70, 3]
    assert demands(read(tmp_path, content, item="cap", where={"Store": "East"})) == {"East": [2]}


def test_cancelled_columns(tmp_path):
    flagged = daily("is_cancelled,Cancel by,qty", "no,soon,1", "yes,soon,20", "no,soon,3")
    assert demands(read(tmp_path, flagged)) == {"demand": [1, 0, 3]}
    assert demands(read(tmp_path, daily("qty,cancelled", "9,1", "8,2"))) == {"demand": [9, 8]}
    reversed_sale = table("date,type,qty", "2025-05-05,sale,9", "2025-05-05,void,-4")
    assert demands(read(tmp_path, reversed_sale)) == {"demand": [5]}


def test_signs(tmp_path):
    history = read(tmp_path, daily("qty", "-4", "0", "-6"))
    assert demands(history) == {"demand": [4, 0, 6]}
    assert "--sign" in history.warnings[0]
    mixed = daily("qty", "90", "-4", "-6")
    assert "--sign" in refusal(tmp_path, mixed)
    history = read(tmp_path, mixed, sign="negative")
    assert (demands(history), history.warnings) == ({"demand": [0, 4, 6]}, [])
    assert "no quantity is negative" in refusal(tmp_path, daily("qty", "1"), sign="negative")
    only_returned = daily("sku,qty", "hat,5", "hat,4", "cap,-1")
    assert demands(read(tmp_path, only_returned, item="cap")) == {"demand": [0, 0, 0]}


@pytest.mark.parametrize(
    ("column", "receipt", "issue"),
    [("Entry type", "Purchase,90", "Sale,-4"), ("Mvt", "101,90", "261,-4"),
     ("Movement", "IN,90", "OUT,4")],
)  # fmt: skip
def test_stock_movements(tmp_path, column, receipt, issue):
    history = read(tmp_path, daily(f"{column},qty", receipt, receipt, issue))
    assert demands(history) == {"demand": [0, 0, 4]}
    assert column in history.warnings[0]


RANGE = [
    "2025-05-05,A,cap,wear,1",
    "2025-05-06,A,cap,wear,2",
    "2025-05-05,A,pen,desk,50",
    "2025-05-06,B,pen,desk,50",
    "2025-05-06,B,hat,wear,3",
    "2025-05-05,B,ink,desk,70",
    "2025-05-06,B,ink,desk,oops",
]
HEADER = "date,store,sku,family,qty"


def test_by_item(tmp_path):
    history = read(tmp_path, table(HEADER, *RANGE[:5]), by_item=True, group="family")
    expected = {"cap / A": [1, 2], "pen / A": [50, 0], "pen / B": [0, 50], "hat / B": [0, 3]}
    assert (demands(history), history.warnings) == (expected, [])
    assert history.labels["pen / B"] == Labels("B", "pen", "desk")
    summed = read(tmp_path, table(HEADER, *RANGE[:5]), by_item=True, place="none")
    assert demands(summed) == {"cap": [1, 2], "pen": [50, 50], "hat": [0, 3]}
    wide = table("date,sku,A,B", "2025-05-05,cap,1,2", "2025-05-05,hat,3,4")
    assert demands(read(tmp_path, wide, by_item=True))["hat / A"] == [3]
    assert "--item-column" in refusal(tmp_path, daily("qty", "1"), by_item=True)


@pytest.mark.parametrize("step", [1, -1])
def test_related_series(tmp_path, step):
    content = table(HEADER, *RANGE[::step])
    history = read(tmp_path, content, item="cap", group="family", related=2)
    assert list(listed(history.related).items()) == [("hat / B", [0, 3]), ("pen / A", [50, 0])]
    assert history.labels["A"] == Labels("A", "cap", "wear")
    assert set(history.labels) == {"A", "hat / B", "pen / A"}
    masked = read(tmp_path, content, item="cap", related=1, exclude="2025-05-06")
    assert listed(masked.related) == {"pen / A": [50, None]}
    assert read(tmp_path, content, item="cap").related == {}
