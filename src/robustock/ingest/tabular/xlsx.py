"""What must be checked and mended in an xlsx workbook before it is loaded."""

import re
from collections.abc import Iterator
from zipfile import ZipFile

from robustock.ingest.tabular import limits

_FILLED_CELL = rb'<(?:\w+:)?c [^>]*?\br="%s"[^>]*(?<!/)>'
_COLUMN = re.compile(_FILLED_CELL % rb"([A-Z]{1,9})\d+")
_ROW = re.compile(_FILLED_CELL % rb"[A-Z]+(\d{1,12})")
_NO_RESULT = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_ERROR_CELL = re.compile(rb'(?s)(<(\w+:|)c [^>]*?\bt="e"[^>]*(?<!/)>).*?(?:</\2c>|\Z)')


def inspect(archive: ZipFile, source: str) -> tuple[dict[str, bytes], bool]:
    """The mended parts, and whether a formula has no stored result."""
    mended, uncalculated = {}, False
    for part in archive.namelist():
        if "worksheets/" not in part.lower():
            continue
        rows = columns = 0
        has_errors = False
        for chunk in _chunks(archive, part):
            rows = max([rows, *map(int, set(_ROW.findall(chunk)))])
            columns = max([columns, *map(_column_number, set(_COLUMN.findall(chunk)))])
            limits.check_shape(source, rows, columns)
            uncalculated = uncalculated or bool(_NO_RESULT.search(chunk))
            has_errors = has_errors or b' t="e"' in chunk
        if has_errors:
            # The loader refuses a whole sheet for one of the newer errors, such as #SPILL!.
            mended[part] = _ERROR_CELL.sub(rb"\1<\2v>#N/A</\2v></\2c>", archive.read(part))
    return mended, uncalculated


def _chunks(archive: ZipFile, part: str) -> Iterator[bytes]:
    """Pieces that overlap, so that no tag is lost at a cut."""
    with archive.open(part) as file:
        tail = b""
        while chunk := file.read(1 << 22):
            yield tail + chunk
            tail = chunk[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**power for power, letter in enumerate(reversed(letters)))
