"""However a table was saved, it gives the same demands, or an error that names the place."""

import io
import json
import subprocess
import sys
import zipfile
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from history.exports import demands, read, refusal, table, workbook

from robustock.errors import InputError
from robustock.files.document import read_document
from robustock.ingest.tabular import limits
from robustock.ingest.tabular.numbers import read_numbers
from robustock.ingest.tabular.table import read_table

TRUTH = {"Köln": [1250.5, 0, 7], "007": [3, 2000, 0]}
DAYS = [date(2024, 3, 12) + timedelta(day) for day in range(3)]
ROWS = [
    (DAYS[0], "Köln", 1250.5),
    (DAYS[0], "007", 3),
    (DAYS[1], "007", 2045),
    (DAYS[1], "007", -45),
    (DAYS[2], "Köln", 7),
]
HEADER = ("date", "store", "quantity")
CLEAN = "".join(f"{day},{place},{amount}\n" for day, place, amount in [HEADER, *ROWS])
GERMAN = (
    "Absatz, alle Filialen, 2024\n\nDatum;Filiale;Menge;Preis\n12.03.2024;Köln;1.250,5;2,5\n"
    "12.03.2024;007;3;2,5\n13.03.2024;007;2.045;2,5\n13.03.2024;007;45-;2,5\n"
    "14.03.2024;Köln;7;2,5\nSumme;;3.260,5;\n"
)
SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "cp1252": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "german": GERMAN,
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "accounting": CLEAN.replace("1250.5", '"1,250.50" ').replace("-45", "(45)"),
    "titles": "Sales\nExported,2024-05-01\nStore,All\n\n" + CLEAN + ",,\nPrinted by Ann\n",
    "header": CLEAN.replace("date,store,quantity", "When,,What\n DATE , Store ID,QTY \n,,pcs"),
    "total": CLEAN + "Grand Total,,3260.5\n",
    "unlabelled total": CLEAN + ",,3260.5\n",
    "dated total": CLEAN + "2024-03-14,Total,7\n",
    "repeated header": CLEAN.replace("2024-03-14", "date,store,quantity\n2024-03-14"),
    "spellings": CLEAN.replace("Köln,7", "KO\u0308LN,7").replace("007,3", '="007",3'),
    "unknown names": CLEAN.replace("date,store,quantity", "x,y,z"),
    "wide": "Day,Köln,007,Total\n2024-03-12,1250.5,3,1253.5\n2024-03-13,,2000,2000\n"
    "2024-03-14,7,-,7\nTotal,1257.5,2003,3260.5\n",
    "wide without corner": ",Köln,007\n2024-03-12,1250.5,3\n2024-03-13,,2000\n2024-03-14,7,\n",
    "dates across": "Shop,2024-03-12,2024-03-13,2024-03-14,Total\nKöln,1250.5,,7,1257.5\n"
    "007,3,2000,,2003\nTotal,1253.5,2000,7,3260.5\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms(tmp_path, form):
    history = read(tmp_path, SAVED[form])
    assert (history.period, history.starts, demands(history)) == ("day", DAYS, TRUTH)


def test_workbook_with_notes_title_and_total(tmp_path):
    rows = [["Sales"], [], HEADER, *ROWS, ["Total", None, "=SUM(C4:C8)"]]
    history = read(tmp_path, workbook(Notes=[["Read me"]], Data=rows))
    assert (history.starts, demands(history)) == (DAYS, TRUTH)
    assert any("no stored result" in note for note in history.notes)


def test_two_tables_need_a_sheet(tmp_path):
    content = workbook(Old=[HEADER, ROWS[0]], New=[HEADER, *ROWS])
    assert "--sheet" in refusal(tmp_path, content)
    assert demands(read(tmp_path, content, sheet="new")) == TRUTH


def test_workbook_tells_numbers_from_text(tmp_path):
    rows = [HEADER, (DAYS[0], "A", 1.234), (DAYS[1], "A", "1.234"), (DAYS[2], "A", "2,5")]
    assert demands(read(tmp_path, workbook(Data=rows))) == {"A": [1.234, 1234, 2.5]}


def test_error_cell_is_not_zero(tmp_path):
    content = workbook(Data=[[], [None, *HEADER], [None, *ROWS[0]], [None, DAYS[1], "A", "#N/A"]])
    assert "sheet 'Data', row 4" in refusal(tmp_path, content)


def test_parquet(tmp_path):
    frame = pl.DataFrame(ROWS, schema=HEADER, orient="row").with_columns(
        pl.col("date").cast(pl.Datetime).dt.replace_time_zone("Asia/Tokyo"), tags=pl.lit([1, 2])
    )
    frame.write_parquet(buffer := io.BytesIO())
    history = read(tmp_path, buffer.getvalue())
    assert (history.starts, demands(history)) == (DAYS, TRUTH)
    assert "damaged" in refusal(tmp_path, buffer.getvalue()[:-30])


def test_code_page(tmp_path):
    content = CLEAN.replace("Köln", "Москва").encode("cp1251")
    (note,) = (note for note in read(tmp_path, content).notes if "--encoding" in note)
    assert f"'{'Москва'.encode('cp1251').decode('cp1252')}' on line 2" in note
    assert list(read(tmp_path, content, encoding="cp1251").series) == ["Москва", "007"]
    assert "unknown encoding" in refusal(tmp_path, content, encoding="klingon")


@pytest.mark.parametrize(
    "encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("name", ["Größe", "Bœuf", "Logroño", "AÇÃO", "Bon 5 €", "B_22/3"])
@pytest.mark.parametrize("rows_before", [4, 500])
def test_encodings(tmp_path, encoding, name, rows_before):
    content = "item;stock;;;;\n" + "A1;5;;;;\n" * rows_before + f"{name};7;;;;\n"
    (path := tmp_path / "stock.csv").write_bytes(content.encode(encoding))
    assert read_table(path).cells.row(-1) == (name, "7")


@pytest.mark.parametrize("name", ["Tea®", "AÇÃO", "✓"])
def test_unicode_names_that_look_garbled(tmp_path, name):
    rows = [f"{index},2024-03-12,{name},7" for index in range(200)]
    (path := tmp_path / "sales.csv").write_bytes(table("order,date,item,qty", *rows).encode())
    assert set(read_table(path).cells["item"]) == {name}


def test_the_key_encoding_does_not_speak_of_its_own_file(tmp_path):
    (path := tmp_path / "plan.yaml").write_bytes("encoding: cp1252\nplace: Köln\n".encode())
    assert read_document(path).data["place"] == "Köln"


ORDERS = "item,arrives,quantity,supplier\nCup,2025-06-02,12,Kiln\nPot,2025-06-09,140,Kiln\n"


def test_a_row_that_is_cut_off_anywhere_before_its_last_cell(tmp_path):
    path, row = tmp_path / "orders.csv", '"Vase",2025-06-16,250'
    for last in (row, row.replace('"', "")):
        for size in range(1, len(last) + 1):
            path.write_text(ORDERS + last[:size])
            with pytest.raises(InputError, match=r"orders.csv, line 4: .* cut off"):
                read_table(path, items=["Cup", "Pot", "Vase"])


def test_a_short_row_ends_a_long_export(tmp_path):
    content = CLEAN + "2024-03-14,007,1\n" * 30 + "2024-03-14,00\n"
    assert "line 37: the last row is cut off, with 2 of 3 fields" in refusal(tmp_path, content)


@pytest.mark.parametrize(
    ("ending", "rows"),
    [
        ("Vase,2025-06-16,250\n", 3),
        ("Vase,2025-06-16,250,Kiln", 3),
        ("Jar,2025-06-16,5\nVase,2025-06-16,250", 4),
        ("Printed by Ann", 2),
        ("Printed by,Ann", 3),
        ("Total,,152", 3),
        ("2 rows", 3),
    ],
)
def test_ragged_rows_and_footers_are_not_cut_off(tmp_path, ending, rows):
    (path := tmp_path / "orders.csv").write_text(ORDERS + ending)
    assert read_table(path).cells.height == rows


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("date,store,quantity\n", "no data rows"),
        (CLEAN.partition("\n")[2], "line 1: no column names"),
        (CLEAN.replace("2045", "2,045"), "line 4: has 4 fields"),
        (CLEAN.replace("007,3", '"007,3'), "line 3: a quote is not closed"),
        (CLEAN.replace("007,3", '"0\n07",3').replace(",7", ",many"), "line 7: 'many' in column"),
        (CLEAN.replace("2045", "1e999"), "line 4: '1e999'"),
        (CLEAN.replace("2045", '"20,45"'), "line 4: '20,45' in column 'quantity' does not fit"),
        (CLEAN.replace("03-14", "02-30"), "line 6: '2024-02-30' in column 'date' is not a date"),
        (CLEAN.replace("2024-03-14", ""), "line 6: an empty cell in column 'date'"),
        (CLEAN.replace("Köln,7", ",7"), "line 6: an empty cell in column 'store'"),
        (CLEAN.replace("2024-03-14", "2124-03-14"), "over the limit of 20,000"),
        ("order date,ship date,qty\n2024-01-01,2024-01-02,5\n", "--date"),
        ("date,a,b\n2024-01-01,1,5\n2024-01-01,2,6\n", "--layout"),
        ("date,A,*\n2024-01-01,5,#N/A\n2024-01-02,6,#N/A\n2024-01-03,6,7\n", "line 2: '#N/A'"),
        ("date,store,revenue\n2024-01-01,A,5\n", "--quantity"),
        ("date;qty\n2024-01-01;1,250\n2024-01-02;980\n", "--decimal"),
        ("date,qty\n2024-01-01,1.250\n2024-01-02,980\n", "--decimal"),
        (b"PK\x03\x04 and no more", "damaged"),
        ("Größe;Farbe\nklein;grün\n".encode("cp1252"), "gives 'Größe' on line 1"),
        (CLEAN + "\0" * 7, "line 7: holds a NUL"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_bad_input(tmp_path, content, message):
    assert message in refusal(tmp_path, content)


def test_size_limits(tmp_path, monkeypatch):
    far = {(1, 1): "date", (1_000_000, 16_000): 1}
    assert "cells" in refusal(tmp_path, workbook(Data=far))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 3_000_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2_000_000)
    assert "unpacks to 3 MB" in refusal(tmp_path, buffer.getvalue())
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    assert "over the limit" in refusal(tmp_path, CLEAN)


def test_items_and_named_columns(tmp_path):
    content = (
        "date,store,store name,sku,qty,unit price\n2024-01-01,1,North,007,5,9.5\n"
        "2024-01-02,2,South,007,6,9.5\n2024-01-02,2,South,7,1,2\n2024-01-03,1,North,7,2,2\n"
    )
    assert demands(read(tmp_path, content)) == {"1": [5, 0, 2], "2": [0, 7, 0]}
    chosen = read(tmp_path, content, item="007", place="Store_Name")
    assert demands(chosen) == {"North": [5, 0, 0], "South": [0, 6, 0]}
    assert demands(read(tmp_path, content, place="none")) == {"demand": [5, 7, 2]}
    assert "did you mean '007'" in refusal(tmp_path, content, item="0007")
    assert "did you mean 'qty'" in refusal(tmp_path, content, quantity="qtty")


def test_wide_places_with_misleading_names(tmp_path):
    content = "Year,Month,Shop,Warehouse,Holiday Park\n2024,2024-01,1,2,5\n2024,2024-02,3,4,6\n"
    assert demands(read(tmp_path, content)) == {"Shop": [1, 3], "Warehouse": [2, 4]}
    assert list(read(tmp_path, content, layout="wide").series)[2:] == ["Holiday Park"]


@pytest.mark.parametrize(
    ("cells", "decimal", "values"),
    [
        (["1,250", "2,5"], None, [1.25, 2.5]),
        (["1,250", "1,250,000"], None, [1250, 1_250_000]),
        (["1,250", "0,125"], None, [1.25, 0.125]),
        (["1,250", "7"], "point", [1250, 7]),
        (["1.250", "7"], "comma", [1250, 7]),
        (["1\u202f234,5", "1'000", "\u22123", "(4)", ""], None, [1234.5, 1000, -3, -4, np.nan]),
        (["12,34,567", "1.5E+3", ".5", "+2"], None, [1_234_567, 1500, 0.5, 2]),
    ],
)
def test_numbers_of_any_table(tmp_path, cells, decimal, values):
    path = tmp_path / "forecast[1].csv"
    rows = "".join(f"{period};shop;{cell}\n" for period, cell in enumerate(cells, 1))
    path.write_text(f"Forecast\n\nPeriod;Node; Mean \n{rows}", encoding="utf-8")
    table = read_table(path, expected=["period", "node", "mean"])
    assert table.lines.to_list() == list(range(4, 4 + len(cells)))
    numbers = read_numbers(table, [table.column("mean")], decimal)
    np.testing.assert_array_equal(numbers.values[:, 0], values)
    with pytest.raises(InputError, match="line 4: 'shop' in column 'Node' is not a number"):
        read_numbers(table, ["Node"], None)


def test_transactions_against_a_plain_sum(tmp_path):
    random = np.random.default_rng(1)
    truth = {place: [0] * 12 for place in "ABC"}
    lines = ["invoice,timestamp,branch,units"]
    for invoice in range(12_000):
        moment = datetime(2023, 1, 1) + timedelta(minutes=int(random.integers(365 * 1440)))
        place, amount = "ABC"[random.integers(3)], int(random.integers(-2, 30))
        truth[place][moment.month - 1] += amount
        lines.append(f"{invoice},{moment:%m/%d/%Y %I:%M %p},{place},{amount}")
    assert demands(read(tmp_path, "\n".join(lines), period="month")) == truth


def test_command(tmp_path):
    path = tmp_path / "sales.csv"
    path.write_text(GERMAN, encoding="utf-8")

    def run(*flags):
        command = [sys.executable, "-m", "robustock", "history", str(path), *flags]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    printed = json.loads(run("--json").stdout)
    assert set(printed) == {"period", "starts", "series", "notes"}
    assert (printed["series"], printed["starts"]) == (TRUTH, [str(day) for day in DAYS])
    assert "decimal comma" in run().stdout
    failed = run("--date-order", "dym", "--json")
    assert (failed.returncode, failed.stdout) == (2, "")
    assert failed.stderr.startswith("error: --date-order: unknown value 'dym'")


def test_settings_load_without_polars():
    code = "import sys, robustock.ingest.history.settings; sys.exit('polars' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
