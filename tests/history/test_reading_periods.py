"""Dates, periods, returns, and the incomplete ends of an export."""

from datetime import date, timedelta

import pytest
from history.exports import demands, read, refusal


def export(dates, amount=1, column="date"):
    return f"{column};qty\n" + "".join(f"{day};{amount}\n" for day in dates)


def every(step, first, last):
    first, last = date.fromisoformat(first), date.fromisoformat(last)
    return [first + timedelta(day) for day in range(0, (last - first).days + 1, step)]


def values(history):
    return demands(history)["demand"]


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT23:30:00-05:00",
        "%Y/%m/%d",
        "%Y%m%d",
        "%d/%m/%Y",
        "%m/%d/%y 1:05 PM",
        "%d.%m.%y",
        "%d-%b-%y",
        "%A, %B %d, %Y",
        "%G-W%V-%u",
    ],
)
def test_day_spellings(tmp_path, spelling):
    days = every(1, "2024-02-27", "2024-03-14")
    assert read(tmp_path, export(day.strftime(spelling) for day in days)).starts == days


@pytest.mark.parametrize(
    ("dates", "period", "first"),
    [
        (["45356", "45357.75"], "day", "2024-03-05"),
        (["1. März 2024", "2. März 2024"], "day", "2024-03-01"),
        (["01.02.2024", "02.02.2024"], "day", "2024-02-01"),
        (["2024-03", "2024-04"], "month", "2024-03-01"),
        (["Mar 2024", "April 2024"], "month", "2024-03-01"),
        (["Dec-23", "Jan-24"], "month", "2023-12-01"),
        (["202403", "202404"], "month", "2024-03-01"),
        (["11/01/2023", "12/01/2023", "01/01/2024"], "month", "2023-11-01"),
        (["2024-01-31", "2024-02-29", "2024-03-31"], "month", "2024-01-01"),
        (["2024-01-31", "2024-02-29", "2024-03-29"], "month", "2024-01-01"),
        (["2020-W53", "2021-W01"], "week", "2020-12-28"),
        (["2024-03-04", "2024-03-11"], "week", "2024-03-04"),
        (["2024-03-10", "2024-03-17"], "week", "2024-03-04"),
    ],
)
def test_period_comes_from_the_dates(tmp_path, dates, period, first):
    history = read(tmp_path, export(dates))
    assert (history.period, str(history.starts[0])) == (period, first)
    assert values(history) == [1] * len(dates)


def test_column_name_tells_about_weeks(tmp_path):
    ending = export(["2024-03-09", "2024-03-16"], column="Week ending")
    assert read(tmp_path, ending).starts == [date(2024, 3, 3), date(2024, 3, 10)]
    numbered = export(["2024-05", "2024-06"], column="week")
    assert read(tmp_path, numbered).starts == [date(2024, 1, 29), date(2024, 2, 5)]


@pytest.mark.parametrize(
    ("dates", "order", "first"),
    [
        (["01/02/2024", "01/03/2024"], "dmy", "2024-02-01"),
        (["01/02/2024", "01/03/2024"], "mdy", "2024-01-02"),
        (["24-03-05", "24-03-06"], "ymd", "2024-03-05"),
    ],
)
def test_unclear_order_needs_the_setting(tmp_path, dates, order, first):
    assert "--date-order" in refusal(tmp_path, export(dates))
    assert str(read(tmp_path, export(dates), date_order=order).starts[0]) == first


def test_mixed_spellings_are_refused(tmp_path):
    assert "line 3" in refusal(tmp_path, export(["13/01/2024", "01/14/2024"]))
    assert "line 3" in refusal(tmp_path, export(["2024-01-05", "2024-02"]))


def test_partial_months(tmp_path):
    content = export(every(1, "2024-01-15", "2024-04-10"))
    history = read(tmp_path, content, period="month")
    assert (history.starts[0], values(history)) == (date(2024, 2, 1), [29, 31])
    assert sum(note.startswith("Dropped") for note in history.notes) == 2
    assert values(read(tmp_path, content, period="month", partial="keep")) == [17, 29, 31, 10]
    short = export(every(1, "2024-01-15", "2024-01-20"))
    assert "--partial" in refusal(tmp_path, short, period="month")


def test_week_start(tmp_path):
    content = export(every(1, "2024-03-03", "2024-03-16"))
    assert read(tmp_path, content, period="week").starts == [date(2024, 3, 4)]
    assert values(read(tmp_path, content, period="week", week_start="sunday")) == [7, 7]


def test_usual_gaps_do_not_make_a_period_partial(tmp_path):
    working = [day for day in every(1, "2024-03-04", "2024-03-22") if day.weekday() < 5]
    assert values(read(tmp_path, export(working), period="week")) == [5, 5, 5]
    assert values(read(tmp_path, export(working[:-1]), period="week")) == [5, 5]
    slow = export(every(10, "2024-01-04", "2024-02-23"))
    assert values(read(tmp_path, slow, period="month")) == [3, 3]


def test_weeks_are_shared_between_months(tmp_path):
    weeks = export(every(7, "2024-01-01", "2024-04-01"), amount=70)
    assert values(read(tmp_path, weeks, period="month")) == pytest.approx([310, 290, 310])


def test_finer_than_the_data(tmp_path):
    months = export(["2024-01-01", "2024-02-01"])
    assert "monthly totals" in refusal(tmp_path, months, period="week")
    assert values(read(tmp_path, months, row_period="day")) == [1, *[0] * 30, 1]
    every_other = export(["2024-01", "2024-03", "2024-05", "2024-07"])
    assert "2 months apart" in refusal(tmp_path, every_other)


def test_missing_month_is_zero(tmp_path):
    assert values(read(tmp_path, export(["2024-04-01", "2024-01-01", "2024-02-01"]))) == [
        1,
        1,
        0,
        1,
    ]


def test_returns(tmp_path):
    content = "date,qty\n2024-01-01,10\n2024-01-01,-4\n2024-01-02,1\n2024-01-02,-3\n"
    history = read(tmp_path, content)
    assert values(history) == [6, 0]
    assert any("Returns exceed sales by 2" in note for note in history.notes)
    assert values(read(tmp_path, content, returns="ignore")) == [10, 1]
    only_returns = export(["2024-01-01"], amount=-1)
    assert "no quantity is positive" in refusal(tmp_path, only_returns, sign="positive")
