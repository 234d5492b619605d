"""This module checks and mends an ods workbook before it is loaded."""

import re
from xml.parsers import expat
from zipfile import ZipFile

from robustock.errors import InputError
from robustock.ingest.tabular import limits
from robustock.ingest.tabular.survey import UNCALCULATED_XML, Merge, Survey

CONTENT = "content.xml"
_CELLS = ("table:table-cell", "table:covered-table-cell")
_CELL = re.compile(rb"<table:table-cell\s([^>]*)>(?=(?:\s*<text:p/?>([^<]*))?)")
_ERROR_TEXT = re.compile(rb"#N/?[ADV]|#\S+[!?]|Err:\d+")
_VALUE = re.compile(rb'\boffice:(?:value-type|(?:\w+-)?value)="[^"]*"')
_INDENT = re.compile(rb">\s+(?=</?table:)")


def inspect(archive: ZipFile, source: str) -> Survey:
    xml = archive.read(CONTENT)
    # This also finds XML that is cut short, on which the loader would never return.
    parser, walk = expat.ParserCreate(), _Walk(source)
    parser.StartElementHandler = walk.start
    parser.Parse(xml, True)
    # The loader refuses white space between cells.
    mended = _CELL.sub(_mended_cell, _INDENT.sub(b">", xml))
    return Survey({CONTENT: mended} if mended != xml else {}, walk.merges)


def _mended_cell(cell: re.Match[bytes]) -> bytes:
    """An error is stored as "" or 0, and not every program marks it. A time would load as one."""
    attributes, shown = cell.groups(b"")
    if b'value-type="error"' in attributes or (
        b"table:formula=" in attributes and _ERROR_TEXT.fullmatch(shown)
    ):
        shown = b"#ERROR"
    elif b"table:formula=" in attributes and b"office:" not in attributes and cell[2] is None:
        shown = UNCALCULATED_XML
    elif not (b'value-type="time"' in attributes and shown):
        return cell[0]
    text = shown.replace(b'"', b"&quot;")
    return b'<table:table-cell office:string-value="%s" %s>' % (text, _VALUE.sub(b"", attributes))


class _Walk:
    """This follows rows and cells with their repeats. Empty ones count only before a filled one."""

    def __init__(self, source: str) -> None:
        self.source, self.sheet = source, ""
        self.merges: dict[str, list[Merge]] = {}
        self.row = self.column = self.width = self.cells = self.earlier_cells = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.sheet = attributes.get("table:name", "")
            self.earlier_cells += self.cells
            self.row = self.width = self.cells = 0
        elif tag == "table:table-row":
            self.row += _count(attributes, "rows-repeated")
            self.column = 0
        elif tag in _CELLS:
            if (rows := _count(attributes, "rows-spanned")) > 1:
                merge = Merge(self.column, self.row - 1, self.row + rows - 2)
                self.merges.setdefault(self.sheet, []).append(merge)
            self.column += _count(attributes, "columns-repeated")
            has_value = any(name.startswith("office:") for name in attributes)
            if has_value or "table:formula" in attributes:
                self.width = max(self.width, self.column)
                self.cells = self.row * self.width
                limits.check_shape(self.source, self.row, self.width)
                # All sheets are loaded at once.
                if self.earlier_cells + self.cells > limits.CELLS:
                    cause = f"its sheets are over the limit of {limits.CELLS:,} cells"
                    raise InputError(f"{self.source}: {cause}")


def _count(attributes: dict[str, str], kind: str) -> int:
    if (count := attributes.get(f"table:number-{kind}")) is None:
        return 1
    if not re.fullmatch(r"[0-9]{1,18}", count):
        raise expat.ExpatError(count)
    return int(count)
