"""Merged cells, and formulas that no spreadsheet program has calculated."""

import io
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter
from history.exports import demands, read, refusal, workbook
from history.test_reading_formats import cell, day, number, ods, row, text

from robustock.errors import InputError
from robustock.ingest.tabular.numbers import read_numbers
from robustock.ingest.tabular.table import read_table

DAYS = [str(date(2024, 5, day)) for day in (6, 7, 8)]
HEADER = ("date", "quantity", "revenue")
TERMS = [("Cup", "Kiln", "1.125"), ("Pot", "Kiln", "1.125"), ("Jar", "", "3")]


def written(rows, merged=(), corner=(0, 0)):
    """A pair is a formula and its result. XlsxWriter stores 0 where it is given none."""
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        book.add_worksheet("Empty")
        sheet = book.add_worksheet("R&D")
        for cells in merged:
            sheet.merge_range(cells, "")
        for line, cells in enumerate(rows, corner[0]):
            for column, value in enumerate(cells, corner[1]):
                if isinstance(value, tuple):
                    sheet.write_formula(line, column, value[0], None, value[1])
                else:
                    sheet.write(line, column, value)
    return buffer.getvalue()


def saved(folder, content):
    (path := folder / "table").write_bytes(content)
    return read_table(path)


@pytest.fixture(params=["zero", "nothing"])
def uncalculated(request):
    return written if request.param == "zero" else lambda rows: workbook(Data=rows)


def test_an_uncalculated_quantity_stops_the_reading(tmp_path, uncalculated):
    rows = [HEADER, (DAYS[0], 4, 8), (DAYS[1], "=C3/2", 6), (DAYS[2], 1, 2)]
    message = refusal(tmp_path, uncalculated(rows))
    assert "row 3: the cell in column 'quantity' is a formula that was never calculated" in message
    with pytest.raises(InputError, match="never calculated"):
        read_numbers(saved(tmp_path, uncalculated(rows)), ["quantity"], forgiving=True)


@pytest.mark.parametrize(
    "rows",
    [
        [HEADER, (DAYS[0], 4, 8), ("=A2+1", 3, 6), ("=A3+1", 1, 2)],
        [("store", DAYS[0], "=B1+1", "=C1+1"), ("North", 1, 2, 3), ("South", 4, 5, 6)],
        [("date", "store", "quantity"), *((each, "=Z1", 2) for each in DAYS)],
    ],
)
def test_uncalculated_dates_and_names(tmp_path, uncalculated, rows):
    assert "never calculated" in refusal(tmp_path, uncalculated(rows))


@pytest.mark.parametrize("label", ["Total", None])
def test_uncalculated_formulas_that_are_not_used(tmp_path, uncalculated, label):
    rows = [HEADER, *((each, 3, "=B2*2") for each in DAYS), (label, "=SUM(B2:B4)", "=SUM(C2:C4)")]
    assert demands(read(tmp_path, uncalculated(rows))) == {"demand": [3, 3, 3]}


def test_an_uncalculated_summary_is_not_the_table(tmp_path):
    summary = [("store", "quantity"), ("North", "=SUM(Data!B:B)")]
    content = workbook(Summary=summary, Data=[HEADER, *((each, 3, 6) for each in DAYS)])
    assert demands(read(tmp_path, content)) == {"demand": [3, 3, 3]}


def test_stored_results_count_even_if_zero(tmp_path):
    rows = [HEADER, *((each, ("=C2/2", n), 2 * n) for each, n in zip(DAYS, (4, 0, 1), strict=True))]
    assert demands(read(tmp_path, written(rows))) == {"demand": [4, 0, 1]}


def test_an_ods_formula_without_a_result(tmp_path):
    rows = [row(text("date"), text("quantity")), row(day(0), cell('table:formula="of:=1+1"'))]
    assert "never calculated" in refusal(tmp_path, ods([*rows, row(day(1), number(2))]))


def merged_xlsx():
    rows = [["Terms"], ("item", "supplier", "lead"), ("Cup", "Kiln", 1.125), ["Pot"]]
    return written([*rows, ("Jar", None, 3)], ["C2:E2", "D4:D5", "E4:E5"], corner=(1, 2))


def merged_ods():
    def spanning(content):
        return content.replace(" ", ' table:number-rows-spanned="2" ', 1)

    covered = '<table:covered-table-cell table:number-columns-repeated="2"/>'
    rows = [
        [text("item"), text("supplier"), text("lead")],
        [text("Cup"), spanning(text("Kiln")), spanning(number(1.125))],
        [text("Pot"), covered],
        [text("Jar"), cell(), number(3)],
    ]
    return ods([row(cell(), times=2), *(row(cell(times=2), *cells) for cells in rows)])


def merged_xls():
    """Written with xlwt, with the same cells as the xlsx."""
    return (Path(__file__).parent / "merged.xls").read_bytes()


@pytest.mark.parametrize("content", [merged_xlsx, merged_ods, merged_xls])
def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path, content):
    table = saved(tmp_path, content())
    assert (table.header, table.cells.rows()) == (["item", "supplier", "lead"], TERMS)
    assert read_numbers(table, ["lead"], "comma").values[:, 0].tolist() == [1.125, 1.125, 3]


def test_merged_dates_hold_for_each_row_and_merged_sales_count_once(tmp_path):
    rows = [("date", "store", "quantity", "remark"), (DAYS[0], "North", 5), (None, "South", 2)]
    rows += [(DAYS[1], "North", 7, "paid"), (None, None, None, "collected")]
    content = written(rows, ["A2:A3", "A4:A5", "B4:B5", "C4:C5"])
    assert demands(read(tmp_path, content)) == {"North": [5, 7], "South": [2, 0]}


def test_a_row_that_is_merged_in_all_its_cells_is_one_row(tmp_path):
    rows = [("item", "stock"), ("Cup", 4), (), ("Pot", 6)]
    table = saved(tmp_path, written(rows, ["A2:A3", "B2:B3"]))
    assert table.cells.rows() == [("Cup", "4"), ("Pot", "6")]
