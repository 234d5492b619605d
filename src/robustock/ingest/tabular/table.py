"""This module reads any table that a person saved: CSV, TSV, xlsx, xls, ods, or Parquet as a file
or folder.
"""

from collections.abc import Collection
from pathlib import Path

from robustock.errors import InputError
from robustock.files.text import read_bytes
from robustock.ingest.tabular import limits
from robustock.ingest.tabular.cells import UNCALCULATED, Table
from robustock.ingest.tabular.cut_off import check_last_row
from robustock.ingest.tabular.delimited import read_delimited
from robustock.ingest.tabular.header import bare_header, below_header, kind
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import listing, mentions, words


def read_table(
    path: Path,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    expected: Collection[str] = (),
    may_be_bare: bool = False,
    items: Collection[str] = (),
) -> Table:
    """Return the header and the text cells of a file. Its content tells the format.

    The `expected` column names help to find the header and the sheet; none is required.
    If `may_be_bare`, it needs no numbers, nor any rows under the header.
    A row that names one of the `items` is data, however much it looks like a remark.
    """
    source = str(path)
    if path.is_dir():
        from robustock.ingest.tabular.parquet_folder import read_folder

        return read_folder(path)
    content = read_bytes(path, limits.FILE_BYTES)
    vocabulary = {word for name in expected for word in words(name)}
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from robustock.ingest.tabular.workbook import read_sheets

        sheets = read_sheets(content, source, sheet)
        first, *others = sheets.values()
        if may_be_bare and not others and (bare := bare_header(first, vocabulary)):
            return bare
        return _only_table(sheets, source, vocabulary, header_line, items)
    if sheet is not None:
        raise InputError(f"{source}: not a workbook, so it has no sheet '{sheet}'")
    if content.startswith(b"PAR1\x15") or content.endswith(b"\0PAR1"):
        from robustock.ingest.tabular.parquet import read_columns

        return read_columns(content, source)
    grid = read_delimited(content, source, encoding)
    bare = bare_header(grid, vocabulary) if may_be_bare else None
    table = bare or below_header(grid, vocabulary, header_line, items)
    check_last_row(grid, table.lines[0] if len(table.lines) else grid.lines[-1], items)
    return table


def _only_table(
    sheets: dict[str, Table],
    source: str,
    expected: Collection[str],
    header_line: int | None,
    items: Collection[str],
) -> Table:
    tables, errors = {}, []
    for name, grid in sheets.items():
        try:
            tables[name] = below_header(grid, expected, header_line, items)
        except InputError as error:
            errors.append((grid.cells.height, error))
    if not tables:
        raise max(errors, key=lambda entry: entry[0])[1]
    likely = [
        name
        for name, table in tables.items()
        if any(mentions(column, expected) for column in table.header)
    ] or list(tables)
    if len(likely) > 1:
        likely = [name for name in likely if not _is_uncalculated(tables[name])] or likely
    if len(likely) > 1:
        raise InputError(
            f"{source}: the sheets {listing(likely)} all hold tables; set {setting('sheet')}"
        )
    others = [name for name in sheets if name != likely[0]]
    unread = f"; not read: {listing(others)}" if others else ""
    return tables[likely[0]].noting(f"Read the sheet '{likely[0]}'{unread}.")


def _is_uncalculated(table: Table) -> bool:
    """A summary of another sheet may have no values but formulas without a result."""
    cells = table.stacked(table.header).unique()
    return UNCALCULATED in cells and all(kind(c) == "text" for c in cells if c != UNCALCULATED)
