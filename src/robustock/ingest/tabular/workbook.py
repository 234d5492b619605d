"""This module reads the sheets of an xlsx, xls or ods workbook as text cells."""

import io
import struct
import zipfile
import zlib
from dataclasses import replace
from graphlib import CycleError
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

import fastexcel
import numpy as np
import polars as pl

from robustock.errors import InputError, unknown
from robustock.ingest.tabular import limits, ods, xls, xlsx
from robustock.ingest.tabular.cells import UNCALCULATED, Table, trimmed
from robustock.ingest.tabular.survey import Merge, Survey
from robustock.ingest.tabular.words import fold

_MANIFEST = "META-INF/manifest.xml"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    ExpatError,
    ParseError,
    CycleError,
    struct.error,
    fastexcel.FastExcelError,
)


def read_sheets(content: bytes, source: str, sheet: str | None) -> dict[str, Table]:
    """Return the named sheet, or every visible sheet that is not empty."""
    try:
        content, survey = _prepared(content, source)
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
                table = Table(f"{source}, sheet '{name}'", "row", cells, lines, (), stored)
                merges = survey.merges.get(name, []) if survey else xls.merges(content, name)
                table = _with_merges(table, merges, loaded.selected_columns[0].absolute_index)
                if any(UNCALCULATED in column for column in cells):
                    table = table.noting(
                        "Some formulas were never calculated, and have no stored result."
                    )
                tables[name] = table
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


def _with_merges(table: Table, merges: list[Merge] | None, first_column: int) -> Table:
    """A cell that is merged over several rows holds for each that has anything else in it."""
    if merges is None:
        return table.noting("Merged cells count only in their first row; save the file as xlsx.")
    rows = np.arange(table.cells.height)
    origins: dict[str, np.ndarray] = {}
    for column, top, bottom in merges:
        if top < bottom and (key := str(column - first_column)) in table.cells:
            if key not in origins:
                origins[key] = rows.copy()
            origins[key][top : bottom + 1] = top
    if not origins:
        return table
    has_content = table.cells.select(pl.any_horizontal(pl.all() != "")).to_series()
    columns, merged, stored = [], {}, dict(table.stored_numbers)
    for key, origin in origins.items():
        own = table.cells[key]
        takes = has_content & (own == "") & (own.gather(origin) != "")
        columns.append(own.gather(origin).zip_with(takes, own))
        merged[key] = table.lines.filter(takes)
        if key in stored:
            is_number = table.lines.gather(origin).is_in(stored[key].implode())
            stored[key] = pl.concat([stored[key], table.lines.filter(takes & is_number)])
    cells = table.cells.with_columns(columns)
    return replace(table, cells=cells, stored_numbers=stored, merged=merged)


def _stored_numbers(
    book: fastexcel.ExcelReader, name: str, cells: pl.DataFrame, lines: pl.Series
) -> dict[str, pl.Series]:
    """Tell the number 1.234 from the text 1.234, which may mean a thousand times as much."""
    if not any(column.str.contains(r"^-?\d+\.\d+$").any() for column in cells):
        return {}
    # Only numbers convert to booleans; as floats, text would convert too.
    flags = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="boolean").to_polars()
    return {str(index): lines.filter(column.is_not_null()) for index, column in enumerate(flags)}


def _prepared(content: bytes, source: str) -> tuple[bytes, Survey | None]:
    """Check the size first: a sheet is loaded as a full rectangle, out to its farthest cell."""
    locked = InputError(f"{source}: password-protected; save it without a password")
    if not content.startswith(b"PK"):
        if xls.is_encrypted(content):
            raise locked
        xls.check_sectors(content)
        return content + bytes(-len(content) % 512), None  # the loader needs whole sectors
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_unpacked(source, sum(entry.file_size for entry in archive.infolist()))
        parts = archive.namelist()
        if _MANIFEST in parts and b":encryption-data" in archive.read(_MANIFEST):
            raise locked
        inspect = ods.inspect if ods.CONTENT in parts else xlsx.inspect
        survey = inspect(archive, source)
        return _repacked(archive, survey.mended) if survey.mended else content, survey


def _repacked(archive: zipfile.ZipFile, mended: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for part in dict.fromkeys(archive.namelist()):
            new.writestr(part, mended[part] if part in mended else archive.read(part))
    return buffer.getvalue()
