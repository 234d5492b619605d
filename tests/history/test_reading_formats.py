"""xls, ods, the newer errors of xlsx, and the rarer types of Parquet."""

import io
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from history.exports import demands, read, refusal, workbook

from robustock.ingest.tabular import limits
from robustock.ingest.tabular.table import read_table

DAYS = [date(2023, 4, day) for day in (10, 11, 12)]
# Written with xlwt: a title, then date, quantity (8, 1.125, 4) and margin (all #DIV/0!).
# The hidden sheet Broken has #N/A for 1.125.
XLS = (Path(__file__).parent / "sales.xls").read_bytes()


def packed(parts):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def edited(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    return packed({name: part.replace(old, new) for name, part in parts.items()})


def ods(*sheets):
    tables = "".join(
        f'<table:table table:name="S{index}">{"".join(rows)}</table:table>'
        for index, rows in enumerate(sheets, 1)
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return packed(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest></manifest:manifest>",
            "content.xml": f"<office:document-content>{body}</office:document-content>",
        }
    )


def row(*cells, times=1):
    return (
        f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'
    )


def cell(attributes="", shown="", times=1):
    start = f'<table:table-cell table:number-columns-repeated="{times}" {attributes}'
    return f"{start}><text:p>{shown}</text:p></table:table-cell>" if shown else f"{start}/>"


def text(shown):
    return cell('office:value-type="string"', shown)


def number(value, times=1):
    return cell(f'office:value-type="float" office:value="{value}"', "rounded", times)


def day(index):
    return cell(f'office:value-type="date" office:date-value="{DAYS[index]}"', "04/10/23")


HEADER = row(text("date"), text("quantity"), text("margin"))


def test_xls(tmp_path):
    history = read(tmp_path, XLS)
    assert (history.starts, demands(history)) == (DAYS, {"demand": [8, 1.125, 4]})
    assert "row 5: '#ERROR' in column 'quantity'" in refusal(tmp_path, XLS, sheet="Broken")


@pytest.mark.parametrize("size", [8, 600, 2000, 5000])
def test_an_xls_that_is_cut_short(tmp_path, size):
    assert "damaged" in refusal(tmp_path, XLS[:size])


def test_an_xls_whose_sectors_form_a_loop(tmp_path):
    links = (int.from_bytes(XLS[76:80], "little") + 1) * 512
    assert "damaged" in refusal(tmp_path, XLS[:links] + bytes(8) + XLS[links + 8 :])


@pytest.mark.parametrize("indent", [b"", b"\n  "])
def test_ods_with_repeats(tmp_path, indent):
    rest = cell(times=16_000)
    rows = [row(rest, times=2), HEADER, row(day(0), number(1.125), rest)]
    rows += [row(day(2), number(3, times=2), rest, times=2), row(rest, times=1_048_000)]
    history = read(tmp_path, edited(ods(rows), b"<table:", indent + b"<table:"))
    assert (history.starts, demands(history)) == (DAYS, {"demand": [1.125, 0, 6]})


@pytest.mark.parametrize(
    ("attributes", "shown"),
    [
        ('office:value-type="string" office:string-value="" calcext:value-type="error"', "#NV"),
        ('office:value-type="float" office:value="0" calcext:value-type="error"', "#DIV/0!"),
        ('office:value-type="error"', ""),
        ('table:formula="of:=NA()" office:value-type="string" office:string-value=""', "#N/A"),
        ('table:formula="of:=A1" office:value-type="float" office:value="0"', "Err:502"),
    ],
)
def test_an_ods_error_is_not_zero(tmp_path, attributes, shown):
    rows = [HEADER, row(day(0), number(2), cell(attributes, shown), times=3)]
    assert demands(read(tmp_path, ods([*rows, row(day(1), number(5))]))) == {"demand": [6, 5]}
    content = ods([*rows, row(day(1), cell(attributes, shown, times=2))])
    assert "sheet 'S1', row 5: '#ERROR' in column 'quantity'" in refusal(tmp_path, content)


def test_ods_times_and_codes_are_no_errors(tmp_path):
    time = cell('office:value-type="time" office:time-value="PT09H30M00S"', "09:30")
    code = cell('table:formula="of:=A1" office:value-type="string"', "#1001")
    (path := tmp_path / "sales").write_bytes(ods([HEADER, row(day(0), time, code)]))
    assert read_table(path).cells.rows() == [("2023-04-10", "09:30", "#1001")]


def test_an_ods_formula_without_a_result_gets_a_note(tmp_path):
    rows = [HEADER, row(day(0), number(1), cell('table:formula="of:=1+1"')), row(day(1), number(2))]
    assert any("no stored result" in note for note in read(tmp_path, ods(rows)).notes)


def test_ods_size_limits(tmp_path, monkeypatch):
    block = row(number(1, times=16_000), times=1_000_000)
    assert "1,000,000 rows by 16,000 columns" in refusal(tmp_path, ods([block]))
    far = [row(cell(times=9_999), number(1)), row(cell(), times=50_000), row(number(1))]
    assert "50,002 rows by 10,000 columns" in refusal(tmp_path, ods(far))
    assert "30,000 columns are over" in refusal(tmp_path, ods([row(number(1, times=30_000))]))
    monkeypatch.setattr(limits, "CELLS", 150)
    sheet = [row(number(1, times=10), times=10)]
    assert "sheets are over the limit of 150 cells" in refusal(tmp_path, ods(sheet, sheet))


@pytest.mark.parametrize(("old", "new"), [(b"</table:table>", b""), (b'ted="1"', b'ted="-x"')])
def test_a_damaged_ods(tmp_path, old, new):
    assert "damaged" in refusal(tmp_path, edited(ods([HEADER]), old, new))


def test_passwords(tmp_path):
    after_first_record = XLS.index(b"\x09\x08\x10\x00") + 20
    locked = [
        XLS[:after_first_record] + b"\x2f\x00" + XLS[after_first_record + 2 :],
        XLS[:512] + "EncryptedPackage".encode("utf-16-le"),
        edited(ods([HEADER]), b"</manifest:", b"<manifest:encryption-data/></manifest:"),
    ]
    for content in locked:
        assert "password-protected" in refusal(tmp_path, content)


@pytest.mark.parametrize(
    "stored", [b"<v>#SPILL!</v>", b'<f t="array" ref="C2">A1:A9</f><v>#CALC!</v>', b"<v/>"]
)
def test_newer_xlsx_errors(tmp_path, stored):
    rows = [("date", "quantity", "margin"), (DAYS[0], 2, "#REF!"), (DAYS[1], 1.125, 1)]
    unused = edited(workbook(Data=rows), b"<v>#REF!</v>", stored)
    assert demands(read(tmp_path, unused)) == {"demand": [2, 1.125]}
    used = edited(workbook(Data=[*rows, (DAYS[2], "#REF!", 1)]), b"<v>#REF!</v>", stored)
    assert "sheet 'Data', row 4: '#ERROR' in column 'quantity'" in refusal(tmp_path, used)


def parquet(**columns):
    pq.write_table(pa.table(columns), buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("zone", "hour", "first"), [("+09:30", 20, 11), ("-03:30", 2, 9), ("Asia/Kabul", 20, 11)]
)
def test_parquet_dates_are_local(tmp_path, zone, hour, first):
    moments = [datetime(2023, 4, day, hour, tzinfo=UTC) for day in (10, 11)]
    history = read(tmp_path, parquet(date=pa.array(moments, pa.timestamp("ns", zone)), qty=[4, 7]))
    assert (history.starts[0], demands(history)) == (date(2023, 4, first), {"demand": [4, 7]})


@pytest.mark.parametrize("kind", [pa.decimal128(38, 9), pa.decimal256(70, 40)])
def test_parquet_decimals(tmp_path, kind):
    store = "12345678901234567890"
    content = parquet(
        date=DAYS,
        store=pa.array([Decimal(store)] * 3, kind),
        qty=pa.array(map(Decimal, ["1.125", "0", "300"]), kind),
    )
    assert demands(read(tmp_path, content)) == {store: [1.125, 0, 300]}


def test_odd_parquet_columns_matter_only_when_used(tmp_path):
    content = parquet(
        date=DAYS,
        qty=[1, 2, 3],
        prices=pa.array([[Decimal(1)]] * 3, pa.list_(pa.decimal256(70, 2))),
        seen=pa.array([0, 1, 2], pa.timestamp("us", "Nowhere/Town")),
        blob=[b"\xff"] * 3,
    )
    assert demands(read(tmp_path, content)) == {"demand": [1, 2, 3]}
    assert "in column 'prices' is not a number" in refusal(tmp_path, content, quantity="prices")
