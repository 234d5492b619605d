"""The sheets of an xlsx workbook, as text cells."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator

import fastexcel
import polars as pl

from robustock.errors import InputError, unknown
from robustock.files.tabular import limits
from robustock.files.tabular.cells import Table, trimmed
from robustock.files.tabular.words import fold

_FILLED_CELL = rb'<(?:\w+:)?c [^>]*?\br="%s"[^>]*(?<!/)>'
_COLUMN = re.compile(_FILLED_CELL % rb"([A-Z]{1,9})\d+")
_ROW = re.compile(_FILLED_CELL % rb"[A-Z]+(\d{1,12})")
_NO_RESULT = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, fastexcel.FastExcelError)


def read_sheets(content: bytes, source: str, sheet: str | None) -> dict[str, Table]:
    """The named sheet, or every visible sheet that is not empty."""
    try:
        notes = _inspect(content, source)
        book = fastexcel.read_excel(content)
        names = [name for name in book.sheet_names if sheet is None or fold(name) == fold(sheet)]
        if not names:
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
    except _DAMAGE:
        raise InputError(f"{source}: damaged, or not an xlsx workbook; save it again") from None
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


def _inspect(content: bytes, source: str) -> tuple[str, ...]:
    """Check the size first: a sheet is loaded as a full rectangle, out to its farthest cell."""
    uncalculated = False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_unpacked(source, sum(entry.file_size for entry in archive.infolist()))
        for part in archive.namelist():
            if "worksheets/" not in part.lower():
                continue
            rows = columns = 0
            for chunk in _chunks(archive, part):
                rows = max([rows, *map(int, set(_ROW.findall(chunk)))])
                columns = max([columns, *map(_column_number, set(_COLUMN.findall(chunk)))])
                limits.check_shape(source, rows, columns)
                uncalculated = uncalculated or bool(_NO_RESULT.search(chunk))
    if uncalculated:
        return ("Formulas with no stored result count as empty; save the workbook in Excel.",)
    return ()


def _chunks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """Pieces that overlap, so that no tag is lost at a cut."""
    with archive.open(part) as file:
        tail = b""
        while chunk := file.read(1 << 22):
            yield tail + chunk
            tail = chunk[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**power for power, letter in enumerate(reversed(letters)))
