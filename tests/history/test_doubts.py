"""Rows that are no sales, and faults that only the whole export shows."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import robustock
from robustock.ingest.vocabulary import vocabulary


def totals(items=("tea", "jam", "oil"), shops=("north",), days=range(0, 280, 7)):
    stream = np.random.default_rng(3)
    rows = [
        (date(2025, 1, 6) + timedelta(day), item, shop, int(stream.poisson(30)))
        for day in days
        for item in items
        for shop in shops
    ]
    return pl.DataFrame(rows, ["date", "item", "store", "qty"], orient="row")


def tills(seed, rows=3000):
    """Lines of receipts without any number, so that very many are alike."""
    stream = np.random.default_rng(seed)
    days = np.datetime64("2025-01-06") + np.sort(stream.integers(0, 140, rows))
    items = stream.zipf(1.5, rows).clip(max=60).astype(str)
    shops = stream.choice(["north", "south"], rows)
    return pl.DataFrame(
        {"date": days, "item": items, "store": shops, "qty": stream.geometric(0.7, rows)}
    )


def read(frame, **settings):
    return robustock.read_history(frame, by_item=True, **settings)


@pytest.mark.parametrize(
    "again",
    [
        pl.lit(True),
        pl.col("date") == pl.max("date"),
        pl.col("item") == "jam",
        pl.col("store") == "south",
    ],
    ids=["file", "last week", "item", "shop"],
)
@pytest.mark.parametrize("is_sorted", [False, True])
def test_rows_that_were_pasted_twice(again, is_sorted):
    frame = totals(shops=["north", "south"])
    frame = pl.concat([frame, frame.filter(again)])
    frame = frame.sort("item", "date") if is_sorted else frame.with_row_index()
    (doubt,) = read(frame).doubts
    assert "are there twice or more" in doubt


def test_two_exports_of_the_same_weeks_that_name_their_file():
    assert read(pl.concat(totals().with_columns(source=pl.lit(name)) for name in "ab")).doubts


@pytest.mark.parametrize("seed", range(10))
def test_receipts_that_repeat_by_chance_are_told_from_a_paste(seed):
    frame = tills(seed, 300 * (seed + 1))
    assert frame.is_duplicated().any()
    assert read(frame).doubts == {}
    assert read(pl.concat([frame, frame])).doubts


@pytest.mark.parametrize("days", [[287], [336], [300, 321, 370], [273 + 365]])
def test_a_few_rows_long_after_the_others(days):
    frame = totals(items="abcdefgh")
    (doubt,) = read(pl.concat([frame, totals(["a"], days=days)])).doubts
    assert "all but end on 2025-10-06" in doubt


def test_a_late_row_among_months_and_in_a_single_series():
    months = pl.date_range(date(2023, 1, 1), date(2025, 1, 1), "1mo", eager=True)
    dates = months.append(pl.Series([date(2026, 1, 15)]))
    frame = pl.DataFrame({"date": dates, "qty": np.arange(26) + 9})
    assert "all but end on 2025-01-01" in robustock.read_history(frame).warnings[0]


def test_a_shop_that_opens_again_is_in_no_doubt():
    assert read(totals("abcd", days=[*range(0, 140, 7), 175])).doubts == {}


def test_one_odd_day_among_weekly_totals():
    frame = pl.concat([totals(), totals(["tea"], days=[71])])
    (doubt,) = read(frame).doubts
    assert "on a Monday of a week, but row 121 on 2025-03-18" in doubt
    assert read(frame, period="week").doubts == {}


def with_types(column, sale, *others):
    parts = [totals().with_columns(pl.lit(name).alias(column)) for name in (sale, *others)]
    return pl.concat(parts)


@pytest.mark.parametrize(
    "names",
    [
        ("type", "Sale", "Transfer out", "Stock adjustment"),
        ("Reason", "Sales order", "Write-off", "Damaged"),
        ("Belegart", "Verkauf", "Umlagerung", "Inventur"),
        ("Movement type", "601", "311", "551"),
    ],
)
def test_transfers_and_adjustments_are_no_demand(names):
    history = read(with_types(*names))
    assert (history.table.equals(read(totals()).table), history.doubts) == (True, {})


@pytest.mark.parametrize(
    ("frame", "settings"),
    [
        (with_types("Type", "Cash", "Bank transfer"), {}),
        (with_types("Payment", "Invoice", "Transfer"), {}),
        (with_types("type", "Sale", "Transfer"), {"where": {"type": ["Sale", "Transfer"]}}),
    ],
)
def test_some_transfers_are_demand(frame, settings):
    assert read(frame, **settings).table["demand"].sum() == 2 * totals()["qty"].sum()


def test_a_movement_that_is_not_understood_is_in_doubt():
    (doubt,) = read(with_types("type", "Sale", "Transfer", "ZX9")).doubts
    assert "50% of the pieces have 'ZX9'" in doubt
    assert read(with_types("Document type", "Invoice", "Delivery note")).doubts
    quoted = read(with_types("Document type", "Invoice", "Quote"))
    assert not quoted.doubts and quoted.table.equals(read(totals()).table)
    web = totals().with_columns(Channel=pl.lit("Web"), qty=pl.col("qty") + 1)
    assert not read(pl.concat([with_types("Channel", "Sale"), web])).doubts


def test_an_item_named_total_is_told_from_a_total():
    frame = totals(["Total", "jam", "oil"])
    assert "Total / north" in read(frame).series
    others = frame.filter(pl.col("item") != "Total")
    summed = others.group_by("date", "store").agg(item=pl.lit("Total"), qty=pl.sum("qty"))
    assert list(read(pl.concat([others, summed], how="diagonal")).series) == [
        "jam / north",
        "oil / north",
    ]


def test_sales_in_several_units_count_in_pieces():
    frame = with_types("UoM", "each", "case of 12")
    assert read(frame).table["demand"].sum() == 13 * totals()["qty"].sum()
    assert set(read(with_types("UoM", "each", "box")).doubts.values()) == {"tea", "jam", "oil"}
    assert read(with_types("UoM", "case of 12")).table.equals(read(totals()).table)


def test_stock_outs_of_a_code_whose_zeros_were_dropped(tmp_path):
    (tmp_path / "out.csv").write_text("date,item\n2025-01-13,42\n")
    history = read(totals(["0042", "4200"]), out_of_stock=tmp_path / "out.csv")
    assert [np.isnan(own).sum() for own in history.series.values()] == [1, 0]


def test_one_shops_number_is_no_series():
    frame = totals(["tea"]).select("date", Store=17, Tea="qty")
    history = robustock.read_history(frame)
    assert [own.sum() for own in history.series.values()] == [frame["Tea"].sum()]


def test_every_meaning_has_words_in_every_language():
    languages = {"en", "de", "fr", "es", "it", "nl", "pt"}
    for meaning, words in vocabulary().items():
        assert {language for language, own in words.items() if own} == languages, meaning
