"""A wrong column is the worst misreading: the reader finds the right one, warns or asks."""

import pytest
from history.exports import daily, demands, read, refusal, table


@pytest.mark.parametrize("name", ["QUANTITYSHIPPED", "unitssold", "ORDERQTY", "Units (no.)"])
def test_names_that_run_together(tmp_path, name):
    content = daily(f"INVOICENO,{name},UNITPRICE,SALES", "81,4,2.5,10", "82,6,2.5,15")
    history = read(tmp_path, content)
    assert (demands(history), history.warnings) == ({"demand": [4, 6]}, [])


@pytest.mark.parametrize(
    "name",
    ["Hour", "Day of week", "Till ID", "CUSTOMERID", "Temperature (C)", "temp_max", "Profit", "$"],
)
def test_other_numbers_are_no_places(tmp_path, name):
    content = daily(f"North,Cash & Carry,{name}", "1,2,17", "3,4,18")
    assert demands(read(tmp_path, content)) == {"North": [1, 3], "Cash & Carry": [2, 4]}
    assert "--quantity" in refusal(tmp_path, daily(name, "17", "18"))


def test_rows_as_pieces(tmp_path):
    rows = ["2025-05-05,71,9,Roll", "2025-05-05,72,9,Roll", "2025-05-06,73,8,Roll"]
    content = table("Date,Ticket number,Hour,Article", *rows, "2025-05-06,73,8,Pie")
    history = read(tmp_path, content, item="Roll")
    assert demands(history) == {"demand": [2, 1]}
    assert "one piece" in history.warnings[0]
    priced = content.replace("Hour", "Price")
    assert "'rows'" in refusal(tmp_path, priced, item="Roll")
    history = read(tmp_path, priced, item="Roll", quantity="rows")
    assert (demands(history), history.warnings) == ({"demand": [2, 1]}, [])
    assert demands(read(tmp_path, content.replace("Hour", "Number"), item="Roll")) == {
        "demand": [18, 8]
    }


@pytest.mark.parametrize(
    "content",
    [
        daily("Price,Sales", "12,36", "12,60", "15,15"),
        daily("Profit,Amount", "3.1,19.99", "4,39.98", "1,7.45"),
        daily("Fuel price,Weekly sales", "3.1,1900.99", "3.2,3900.98", "3.3,700.45"),
        daily("Amount", "19.99", "5.49", "39.98", "7"),
    ],
)
def test_money_is_asked_about(tmp_path, content):
    assert "looks like money" in refusal(tmp_path, content)


def test_running_number_is_asked_about(tmp_path):
    content = daily("Folio,Item", "7001,Pie", "7001,Tea", "7002,Pie", "7003,Pie")
    assert "running number" in refusal(tmp_path, content)
    renamed = content.replace("Folio", "Folio #")
    assert demands(read(tmp_path, renamed, item="Pie")) == {"demand": [1, 0, 1, 1]}


def test_guesses_are_warned_about(tmp_path):
    assert read(tmp_path, daily("sales", "5", "6")).warnings == []
    history = read(tmp_path, daily("price,sales", "2.99,5", "2.99,6"))
    assert demands(history) == {"demand": [5, 6]}
    assert "--quantity" in history.warnings[0]
    rows = ["2025-05-05,A,1", "2025-05-05,B,2", "2025-05-06,A,3", "2025-05-06,B,4"]
    assert "--place" in read(tmp_path, table("date,channel,qty", *rows)).warnings[0]
    assert "Summed all 2 items" in read(tmp_path, table("date,sku,qty", *rows)).warnings[0]
    assert list(read(tmp_path, table("date,client,qty", *rows)).series) == ["A", "B"]
    for name in ("weather", "receipt"):
        assert list(read(tmp_path, table(f"date,{name},qty", *rows)).series) == ["demand"]


def test_sales_of_a_place_are_no_place(tmp_path):
    content = daily("Web sales,Store sales,Store size", "1,5,big", "2,6,small")
    assert demands(read(tmp_path, content, quantity="Web sales")) == {"demand": [1, 2]}


def test_item_column_is_the_one_with_the_item(tmp_path):
    content = daily("Product code,Product name,StockCode,qty", "A1,Cap,x,1", "A2,Cap,y,2")
    assert demands(read(tmp_path, content, item="cap")) == {"demand": [1, 2]}
    assert demands(read(tmp_path, content, item="A2")) == {"demand": [0, 2]}
    assert demands(read(tmp_path, content, item="x")) == {"demand": [1, 0]}


def test_fullest_date_column(tmp_path):
    content = table("Ship date,Created,qty", "2025-05-09,2025-05-05,1", ",2025-05-06,2")
    history = read(tmp_path, content)
    assert (str(history.starts[0]), demands(history)) == ("2025-05-05", {"demand": [1, 2]})
    assert "--date" in history.warnings[0]


def test_all_questions_at_once(tmp_path):
    content = table(
        "Order date;Due date;City;Region;Qty;Units",
        "01/02/2025;03/02/2025;Aden;West;-1,250;1",
        "02/02/2025;04/02/2025;Bree;West;-3;1",
        "03/02/2025;05/02/2025;Bree;West;8;1",
    )
    message = refusal(tmp_path, content)
    for flag in ("date", "quantity", "place", "decimal", "sign", "date-order"):
        assert f"(--{flag})" in message
    answers = {"date": "Order date", "quantity": "Qty", "place": "Region", "decimal": "comma"}
    history = read(tmp_path, content, **answers, sign="negative", date_order="dmy")
    assert demands(history) == {"West": [1.25, 3, 0]}


def test_repeated_names_give_one_note(tmp_path):
    history = read(tmp_path, table(",X,X,X,Y,Y", "2025-05-05,1,2,3,4,5", "2025-05-06,2,2,2,2,9"))
    assert list(history.series) == ["X", "X (3)", "X (4)", "Y", "Y (6)"]
    assert sum("repeat" in note for note in history.notes) == 1
