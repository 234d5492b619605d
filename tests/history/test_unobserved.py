"""Unobserved is not zero."""

import json
from datetime import date

import pytest
from history.exports import daily, demands, listed, read, refusal, table
from typer.testing import CliRunner

from robustock.cli import app
from robustock.errors import InputError


def values(folder, content, **settings):
    return demands(read(folder, content, **settings))["demand"]


def test_na_and_empty_cells(tmp_path):
    content = table(
        "date,qty", "2025-05-05,NA", "2025-05-06,", "2025-05-08,3", "2025-05-09,null", "2025-05-10,"
    )
    assert values(tmp_path, content) == [None, 0, 0, 3, None]
    assert values(tmp_path, content, missing="unobserved") == [None, None, None, 3, None]
    assert "line 2: '#N/A'" in refusal(tmp_path, content.replace("NA", "#N/A"))


def test_trailing_blanks_are_not_history(tmp_path):
    assert demands(read(tmp_path, daily("A,B", "1,2", "3,", ",", ","))) == {
        "A": [1, 3],
        "B": [2, 0],
    }
    across = table("store,2025-01,2025-02,2025-03", "A,1,2,", "B,3,,")
    assert demands(read(tmp_path, across)) == {"A": [1, 2], "B": [3, 0]}


@pytest.mark.parametrize(
    ("key", "there", "gone"),
    [("in_stock", "TRUE", "false"), ("in_stock", "12", "0"), ("in_stock", "", "Out of stock"),
     ("out_of_stock", "no", "yes"), ("out_of_stock", "", "1"), ("exclude", "0", "1"),
     ("exclude", "", "Two for one")],
)  # fmt: skip
def test_columns_of_flags(tmp_path, key, there, gone):
    content = daily("A,mark", f"5,{there}", f"1,{gone}", f"6,{there}")
    history = read(tmp_path, content, **{key: "Mark"})
    assert (demands(history), listed(history.recorded)) == ({"A": [5, None, 6]}, {"A": [5, 1, 6]})


def test_bad_masks(tmp_path):
    content = daily("qty,shelf", "5,yes", "1,perhaps")
    assert "line 3: 'perhaps'" in refusal(tmp_path, content, in_stock="shelf")
    assert "did you mean 'shelf'" in refusal(tmp_path, content, in_stock="shelv")
    assert "did you mean 'shelf'" in refusal(tmp_path, content, exclude="shelv")
    assert "is not a date" in refusal(tmp_path, content, exclude="2025-05-05..2025-13-01")
    assert "ends before" in refusal(tmp_path, content, exclude="2025-06..2025-05")
    assert "outside" in read(tmp_path, content, exclude="2019").warnings[0]


@pytest.mark.parametrize(
    ("exclude", "expected"),
    [
        ("2025-02", [1, None, 3, 4]),
        (date(2025, 2, 14), [1, None, 3, 4]),
        ("2025-02..2025-03", [1, None, None, 4]),
        (["..2025-01", "2025-04.."], [None, 2, 3, None]),
        ("2025-Q1", [None, None, None, 4]),
    ],
)
def test_excluded_dates(tmp_path, exclude, expected):
    across = table("sku,2025-01,2025-02,2025-03,2025-04", "cap,1,2,3,4")
    assert values(tmp_path, across, exclude=exclude) == expected


def test_partly_observed_periods(tmp_path):
    flags = [0, 0, 1, 1, 1, 1, 1] + [0, 0, 0, 1, 1, 1, 1] + [1] * 7
    content = daily("qty,shelf", *(f"{10 if flag else 1},{flag}" for flag in flags))
    history = read(tmp_path, content, in_stock="shelf", period="week")
    assert demands(history)["demand"] == [pytest.approx(70), None, 70]
    assert listed(history.recorded) == {"demand": [52, 43, 70]}


def test_closed_days_are_not_made_up(tmp_path):
    days = [5, 6, 7, 8, 9, 12, 13, 15, 16, 19, 20, 21, 22, 23]
    content = table("date,qty", *(f"2025-05-{day:02},10" for day in days))
    assert values(tmp_path, content, period="week", missing="unobserved") == [50, 50, 50]


SALES = table(
    "week,store,sku,qty",
    *(
        f"{week},{store},{sku},12"
        for week in ("2025-05-05", "2025-05-12", "2025-05-19")
        for store in "AB"
        for sku in ("cap", "hat")
    ),
)
WEEKS = "2025-05-05,2025-05-12,2025-05-19,2025-05-26"
STOCK_FILES = {
    "across": ("in_stock", f"sku,store,{WEEKS}", "cap,a,True,False,True,False",
               "cap,B,True,True,True,True", "hat,B,False,?,False,False"),
    "wide": ("in_stock", "date,A,B", "2025-05-05,4,9", "2025-05-12,0,9", "2025-05-19,3,9"),
    "long": ("in_stock", "date,shop,on hand", "2025-05-12,A,0", "2025-05-19,B,4"),
    "flags": ("out_of_stock", "date,store,oos", "2025-W20,A,yes", "2025-W21,B,no"),
    "list": ("out_of_stock", "date,store,sku,why", "2025-05-12,A,cap,strike", "never,B,hat,flood"),
    "only yes": ("out_of_stock", "date,store,oos", "2025-05-12,A,1"),
    "ranges": ("out_of_stock", "store,from,to", "A,2025-05-13,2025-05-17"),
}  # fmt: skip


def with_stock(folder, key, *lines, **settings):
    (folder / "stock.csv").write_text(table(*lines))
    return read(folder, SALES, **{key: "stock.csv", "item": "cap"} | settings)


@pytest.mark.parametrize("form", STOCK_FILES)
def test_stock_files(tmp_path, form):
    history = with_stock(tmp_path, *STOCK_FILES[form])
    assert (demands(history), history.warnings) == ({"A": [12, None, 12], "B": [12, 12, 12]}, [])


def test_stock_of_related_series(tmp_path):
    lines = (*STOCK_FILES["across"], "hat,A,no,yes,yes,yes")
    assert listed(with_stock(tmp_path, *lines, related=5).related) == {"hat / A": [None, 12, 12]}


def test_days_without_stock_in_weekly_sales(tmp_path):
    history = with_stock(tmp_path, "out_of_stock", "date", "2025-05-14")
    assert demands(history)["B"] == pytest.approx([12, 14, 12])
    ongoing = ("store,from,to", "A,2025-05-13,", "B,2025-04-01,2025-05-11")
    history = with_stock(tmp_path, "out_of_stock", *ongoing)
    assert demands(history) == {"A": [12, None, None], "B": [None, 12, 12]}


def test_stock_file_that_does_not_fit(tmp_path):
    history = with_stock(tmp_path, "in_stock", "date,A,Bee", "2025-05-05,1,0", "2025-05-12,1,0")
    for part in ("no stock for 'cap / B'", "without sales: 'Bee'", "from 2025-05-19 on"):
        assert part in " ".join(history.warnings)
    with pytest.raises(InputError, match="has no stock for"):
        with_stock(tmp_path, "in_stock", "date,store,stock", "2025-05-05,Z,0")
    with pytest.raises(InputError, match="--out-of-stock"):
        with_stock(tmp_path, "in_stock", "date,store", "2025-05-05,A")
    with pytest.raises(InputError, match=r"stock\.csv, line 3: 'few'"):
        with_stock(tmp_path, "in_stock", "date,stock", "2025-05-05,1", "2025-05-12,few")


def test_command(tmp_path):
    (path := tmp_path / "sales.csv").write_text(SALES)
    flags = ["history", str(path), "--where", "store=A", "--exclude", "2025-05-12"]
    result = CliRunner().invoke(app, [*flags, "--json"])
    assert json.loads(result.stdout)["series"] == {"A": [24, None, 24]}
    assert result.stderr.startswith("warning: Summed all 2 items")
    lines = CliRunner().invoke(app, [*flags, "--by-item"]).stdout.splitlines()
    assert (lines[-4].split()[-1], lines[-1].split()[3:]) == (
        "unobserved",
        ["24", *["12"] * 3, "1"],
    )
