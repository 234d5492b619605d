"""The sheets of an xlsx, xls or ods workbook, as text cells."""

import io
import struct
import zipfile
import zlib
from graphlib import CycleError
from xml.parsers.expat import ExpatError

import fastexcel
import polars as pl

from robustock.errors import InputError, unknown
from robustock.ingest.tabular import limits, ods, xls, xlsx
from robustock.ingest.tabular.cells import Table, trimmed
from robustock.ingest.tabular.words import fold

_MANIFEST = "META-INF/manifest.xml"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    ExpatError,
    CycleError,
    struct.error,
    fastexcel.FastExcelError,
)


def read_sheets(content: bytes, source: str, sheet: str | None) -> dict[str, Table]:
    """The named sheet, or every visible sheet that is not empty."""
    try:
        content, notes = _prepared(content, source)
        book = fastexcel.read_excel(content)
        names = [name for name in book.sheet_names if sheet is None or fold(name) == fold(sheet)]
        if sheet is not None and not names:
            raise InputError(f"{source}: {unknown('sheet', sheet, book.sheet_names)}")
        tables = {}
        for name in names:
            loaded = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if loaded.width and (sheet is not None or loaded.visible == "visible"):
                cells = _cells(loaded)
                lines = pl.int_range(1, cells.height + 1, eager=True)
                stored = _stored_numbers(book, name, cells, lines)
                where = f"{source}, sheet '{name}'"
                tables[name] = Table(where, "row", cells, lines, notes, stored)
    except BaseException as error:
        # A panic of the loader is no Exception, and its class cannot be imported.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{source}: damaged, or not a workbook; save it again") from None
    if not tables:
        raise InputError(f"{source}: the {'workbook' if sheet is None else 'sheet'} is empty")
    return tables


def _cells(sheet: fastexcel.ExcelSheet) -> pl.DataFrame:
    batch, failures = sheet.to_arrow_with_errors()
    columns = pl.DataFrame(batch).get_columns()
    # A cell such as #N/A arrives empty, and must not pass for a period without sales.
    failed: dict[int, list[int]] = {}
    for failure in failures.errors if failures else []:
        row, column = failure.offset_position
        failed.setdefault(column, []).append(row)
    for column, rows in failed.items():
        columns[column] = columns[column].scatter(rows, "#ERROR")
    return trimmed(pl.DataFrame({str(index): column for index, column in enumerate(columns)}))


def _stored_numbers(
    book: fastexcel.ExcelReader, name: str, cells: pl.DataFrame, lines: pl.Series
) -> dict[str, pl.Series]:
    """Tell the number 1.234 from the text 1.234, which may mean a thousand times as much."""
    if not any(column.str.contains(r"^-?\d+\.\d+$").any() for column in cells):
        return {}
    # Only numbers convert to booleans; as floats, text would convert too.
    flags = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="boolean").to_polars()
    return {str(index): lines.filter(column.is_not_null()) for index, column in enumerate(flags)}


def _prepared(content: bytes, source: str) -> tuple[bytes, tuple[str, ...]]:
    """Check the size first: a sheet is loaded as a full rectangle, out to its farthest cell."""
    locked = InputError(f"{source}: password-protected; save it without a password")
    if not content.startswith(b"PK"):
        if xls.is_encrypted(content):
            raise locked
        xls.check_sectors(content)
        return content + bytes(-len(content) % 512), ()  # the loader needs whole sectors
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_unpacked(source, sum(entry.file_size for entry in archive.infolist()))
        parts = archive.namelist()
        if _MANIFEST in parts and b":encryption-data" in archive.read(_MANIFEST):
            raise locked
        inspect = ods.inspect if ods.CONTENT in parts else xlsx.inspect
        mended, uncalculated = inspect(archive, source)
        if mended:
            content = _repacked(archive, mended)
    note = "Formulas with no stored result count as empty; save the workbook in Excel."
    return content, (note,) if uncalculated else ()


def _repacked(archive: zipfile.ZipFile, mended: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for part in dict.fromkeys(archive.namelist()):
            new.writestr(part, mended[part] if part in mended else archive.read(part))
    return buffer.getvalue()
