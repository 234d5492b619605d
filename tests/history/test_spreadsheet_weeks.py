"""Years and weeks as a spreadsheet's WEEKNUM gives them."""

from collections import Counter
from datetime import date, timedelta

import pytest
from history.exports import demands, read, refusal, table

MONDAY, SUNDAY = 0, 6


def export(first, last, weekday=MONDAY, row="{},{},{}", header="year,week,quantity"):
    """One sale a day. The number goes up on the weekday, and is 1 again on 1 January."""
    sales, day, number = Counter(), date(first.year, 1, 1), 0
    while day <= last:
        number = 1 if (day.month, day.day) == (1, 1) else number + (day.weekday() == weekday)
        sales[day.year, number] += day >= first
        day += timedelta(1)
    return table(header, *(row.format(*week, sold) for week, sold in sales.items() if sold))


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"row": "{}-W{:02},{}", "header": "date,quantity"},
        {"row": "{}{:02},{}", "header": "week,quantity"},
    ],
)
def test_the_week_around_new_year_is_one_week(tmp_path, form):
    history = read(tmp_path, export(date(2024, 11, 4), date(2027, 1, 31), **form))
    assert (history.starts[0], history.starts[-1]) == (date(2024, 11, 4), date(2027, 1, 25))
    assert set(demands(history)["demand"]) == {7}
    assert any("2024 has only 52 ISO weeks" in note for note in history.notes)


def test_weeks_that_the_year_cuts_short_are_dropped_at_the_ends(tmp_path):
    content = export(date(2025, 1, 1), date(2025, 12, 31))
    assert demands(read(tmp_path, content)) == {"demand": [7] * 51}
    assert demands(read(tmp_path, content, partial="keep")) == {"demand": [5, *[7] * 51, 3]}


@pytest.mark.parametrize(("name", "weekday"), [("monday", MONDAY), ("sunday", SUNDAY)])
def test_a_year_that_starts_on_a_sunday_needs_week_start(tmp_path, name, weekday):
    content = export(date(2022, 1, 1), date(2024, 12, 31), weekday)
    assert "--week-start" in refusal(tmp_path, content)
    history = read(tmp_path, content, week_start=name)
    assert (history.starts[0].weekday(), set(demands(history)["demand"])) == (weekday, {7})


@pytest.mark.parametrize(
    "weeks",
    [
        ["2022,52", "2023,1", "2023,52", "2023,53", "2024,1"],  # a fiscal year of 53 weeks
        ["2020,52", "2020,53", "2021,53", "2021,1"],  # ISO weeks beside calendar years
    ],
)
def test_other_ways_to_count_are_refused(tmp_path, weeks):
    message = refusal(tmp_path, table("year,week,quantity", *(f"{week},7" for week in weeks)))
    assert "has only 52 ISO weeks, and the weeks do not fit" in message


def test_a_year_with_53_iso_weeks(tmp_path):
    content = table("year,week,quantity", "2020,52,1", "2020,53,2", "2021,1,3")
    assert demands(read(tmp_path, content)) == {"demand": [1, 2, 3]}
