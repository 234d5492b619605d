"""This module checks and mends an xlsx workbook before it is loaded."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from robustock.ingest.tabular import limits
from robustock.ingest.tabular.survey import UNCALCULATED_XML, Merge, Survey

_FILLED_CELL = rb'<(?:\w+:)?c [^>]*?\br="%s"[^>]*(?<!/)>'
_COLUMN = re.compile(_FILLED_CELL % rb"([A-Z]{1,9})\d+")
_ROW = re.compile(_FILLED_CELL % rb"[A-Z]+(\d{1,12})")
_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})"')
_FORMULA_TAGS = (b"<f>", b"<f ", b":f>", b":f ")
_FORMULA_CELL = re.compile(
    rb"<(?P<prefix>\w+:|)c\b(?P<attributes>[^>]*)>\s*<(?P=prefix)f\b(?:[^>]*/>|[^<]*<[^>]*>)\s*"
    rb"(?P<stored><(?P=prefix)v\b(?:[^>]*/>|[^>]*>(?P<result>[^<]*)<[^>]*>))?\s*</(?P=prefix)c>"
)
_ASKS_FOR_CALCULATION = re.compile(
    rb'(?:fullCalcOnLoad|forceFullCalc)="(?:1|true)"|calcOnSave="(?:0|false)"'
)
_BOOK, _BOOK_LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_ERROR_CELL = re.compile(rb'(?s)(<(\w+:|)c [^>]*?\bt="e"[^>]*(?<!/)>).*?(?:</\2c>|\Z)')


def inspect(archive: ZipFile, source: str) -> Survey:
    survey, names = Survey(), _sheet_names(archive)
    is_stale = bool(names and _ASKS_FOR_CALCULATION.search(archive.read(_BOOK)))
    for part in archive.namelist():
        if "worksheets/" not in part.lower():
            continue
        rows = columns = 0
        has_errors = has_formulas = False
        merges = set()
        for chunk in _chunks(archive, part):
            rows = max([rows, *map(int, set(_ROW.findall(chunk)))])
            columns = max([columns, *map(_column_number, set(_COLUMN.findall(chunk)))])
            limits.check_shape(source, rows, columns)
            has_formulas = has_formulas or any(tag in chunk for tag in _FORMULA_TAGS)
            has_errors = has_errors or b' t="e"' in chunk
            merges.update(_MERGE.findall(chunk))
        survey.merges[names.get(part.rpartition("/")[2], part)] = [
            Merge(_column_number(letters) - 1, int(top) - 1, int(bottom) - 1)
            for letters, top, bottom in merges
        ]
        if has_errors or has_formulas:
            xml = archive.read(part)
            mended = _with_formulas_marked(xml, is_stale) if has_formulas else xml
            if has_errors:
                # The loader refuses a whole sheet for one of the newer errors, such as #SPILL!.
                mended = _ERROR_CELL.sub(rb"\1<\2v>#N/A</\2v></\2c>", mended)
            if mended != xml:
                survey.mended[part] = mended
    return survey


def _with_formulas_marked(xml: bytes, is_stale: bool) -> bytes:
    """A program stores no result for a formula, or stores 0 for all and asks for a calculation."""
    results = (cell["result"] for cell in _FORMULA_CELL.finditer(xml))
    has_only_zeros = is_stale and all(result in (None, b"", b"0", b"0.0") for result in results)

    def marked(cell: re.Match[bytes]) -> bytes:
        prefix, attributes = cell["prefix"], cell["attributes"]
        is_empty_text = cell["stored"] and not cell["result"] and b't="str"' in attributes
        if is_empty_text or b' t="e"' in attributes or (cell["result"] and not has_only_zeros):
            return cell[0]
        start = b'<%sc%s t="str">' % (prefix, re.sub(rb'\st="\w*"', b"", attributes))
        return start + b"<%sv>%s</%sv></%sc>" % (prefix, UNCALCULATED_XML, prefix, prefix)

    return _FORMULA_CELL.sub(marked, xml)


def _sheet_names(archive: ZipFile) -> dict[str, str]:
    """Return the name of each sheet, by the name of the file that holds it."""
    if not {_BOOK, _BOOK_LINKS} <= set(archive.namelist()):
        return {}
    links = ElementTree.fromstring(archive.read(_BOOK_LINKS))
    files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    return {
        files[value]: sheet.get("name", "")
        for sheet in ElementTree.fromstring(archive.read(_BOOK)).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and value in files
    }


def _chunks(archive: ZipFile, part: str) -> Iterator[bytes]:
    """Yield pieces that overlap, so that no tag is lost at a cut."""
    with archive.open(part) as file:
        tail = b""
        while chunk := file.read(1 << 22):
            yield tail + chunk
            tail = chunk[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**power for power, letter in enumerate(reversed(letters)))
