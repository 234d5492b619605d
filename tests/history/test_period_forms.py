"""Periods in several columns, as quarters, or numbered."""

from datetime import date

import pytest
from history.exports import demands, read, refusal, table


@pytest.mark.parametrize(
    ("header", "cells", "period", "first", "following"),
    [
        ("Year,Month", ["2024,12", "2025,1"], "month", "2024-12-01", "2025-02-01"),
        ("Monat,Jahr", ["Dezember,2024", "Januar,2025"], "month", "2024-12-01", "2025-02-01"),
        ("YEAR_ID,QTR_ID,MONTH_ID", ["24,4,12", "25,1,01"], "month", "2024-12-01", "2025-02-01"),
        ("year,week", ["2024,52", "2025,W1"], "week", "2024-12-23", "2025-01-06"),
        ("year,month,day", ["2024,12,31", "2025,1,1"], "day", "2024-12-31", "2025-01-02"),
        ("Year,Quarter", ["2024,Q4", "2025,Q1"], "quarter", "2024-10-01", "2025-04-01"),
        ("Quarter", ["2024-Q4", "2025Q1"], "quarter", "2024-10-01", "2025-04-01"),
        ("when", ["Q4 2024", "Q1 '25"], "quarter", "2024-10-01", "2025-04-01"),
        ("period", ["7", "8"], "period", "7", "9"),
        ("Week", ["Week 1", "Week 2"], "period", "1", "3"),
        ("d", ["d_9", "d_10"], "period", "9", "11"),
        ("t", ["0", "1"], "period", "0", "2"),
    ],
)
def test_forms(tmp_path, header, cells, period, first, following):
    history = read(tmp_path, table(f"{header},qty", f"{cells[0]},5", f"{cells[1]},6"))
    assert (history.period, demands(history)) == (period, {"demand": [5, 6]})
    assert (str(history.starts[0]), str(history.labels_ahead(2)[0])) == (first, following)


def test_named_parts(tmp_path):
    content = table("FY,Per,qty", "2024,12,5", "2025,1,6")
    assert read(tmp_path, content, date="FY + Per").starts == [date(2024, 12, 1), date(2025, 1, 1)]
    assert "line 3" in refusal(tmp_path, content.replace(",1,", ",13,"), date="FY + Per")


def test_a_column_for_each_month(tmp_path):
    months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
    rows = ["2024,A,1,2,3,4,5,6,7,8,9,10,11,12,78", "2025,A,13,14,,,,,,,,,,,27"]
    history = read(tmp_path, table(f"Year,Store,{months},Total", *rows))
    assert (history.starts[0], demands(history)) == (date(2024, 1, 1), {"A": list(range(1, 15))})


@pytest.mark.parametrize(
    "content",
    [
        table("Store,May,June,July", "A,1,2,3"),
        table("Month,qty", "May,1", "June,2"),
        table("Month,qty", "11,1", "12,2", "1,3"),
        table("Week,store,qty", "52,A,1", "52,B,1", "1,A,2", "1,B,3"),
    ],
)
def test_no_year(tmp_path, content):
    assert "no year is given" in refusal(tmp_path, content)


def test_quarters(tmp_path):
    months = table("month,qty", *(f"2024-{month:02},{month}" for month in range(1, 9)))
    assert demands(read(tmp_path, months, period="quarter")) == {"demand": [6, 15]}
    ends = table("date,qty", "2024-03-31,1", "2024-06-30,2", "2024-09-30,3", "2024-12-31,4")
    history = read(tmp_path, ends)
    assert (history.period, history.starts[1]) == ("quarter", date(2024, 4, 1))
    assert "quarterly totals" in refusal(tmp_path, ends, period="month")
    across = table("Store,Q4 2024,Q1 2025", "A,1,2")
    assert demands(read(tmp_path, across)) == {"A": [1, 2]}


def test_numbered_periods(tmp_path):
    across = table("shop,W1,W2,W3", "A,1,0,2", "B,3,4,5")
    history = read(tmp_path, across, exclude=2)
    assert (history.starts, demands(history)) == ([1, 2, 3], {"A": [1, None, 2], "B": [3, None, 5]})
    wide = table("period,P1,P2", "1,5,6", "3,7,8")
    assert demands(read(tmp_path, wide)) == {"P1": [5, 0, 7], "P2": [6, 0, 8]}
    assert "numbered" in refusal(tmp_path, wide, period="month")


@pytest.mark.parametrize(
    "spelling",
    ["May {}, 2025 11:02:03 PM PDT", "2025-05-0{} 23:10 CEST", "2025-05-0{} 23:10:00 GMT+2",
     "2025-05-0{}T23:10:00+02:00[Europe/Paris]", "2025-05-0{} 23:10:00 -0700 MST"],
)  # fmt: skip
def test_time_zones(tmp_path, spelling):
    content = table("date;qty", *(f"{spelling.format(day)};1" for day in (5, 6)))
    assert read(tmp_path, content).starts == [date(2025, 5, 5), date(2025, 5, 6)]
