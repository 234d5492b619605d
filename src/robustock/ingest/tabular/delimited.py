"""Text with separators, split into cells."""

import csv
import io
import re
from array import array
from collections.abc import Iterator
from itertools import islice, zip_longest

import polars as pl

from robustock.errors import InputError
from robustock.files.text import decode, line_not_in_unicode
from robustock.ingest.tabular import limits
from robustock.ingest.tabular.cells import Table, trimmed
from robustock.ingest.tabular.header import kind
from robustock.ingest.tabular.settings import setting

_SEPARATORS = "\t;|,"
_BATCH_ROWS = 1_000
# Western text has neither UTF-8 sequences nor long runs of letters outside ASCII.
_NOT_WESTERN = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\x80-\xff]{4}")


def read_delimited(content: bytes, source: str, encoding: str | None) -> Table:
    text, notes = _text(content, source, encoding)
    if declared := re.match(r'"?sep=([^"\n])"?[^\w\n]*(?=\n)', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text[:50_000])
    # Padding after a closing quote would otherwise count as a broken quote.
    text = re.sub(f'" +(?=[{re.escape(separator)}\n])', '"', text)

    # The csv module, unlike polars, takes rows of any length and counts lines inside quotes.
    records = _records(text, separator, source)
    batches: list[pl.DataFrame] = []
    lines, widths = array("q"), array("q")
    widest = 0
    while batch := list(islice(records, _BATCH_ROWS)):
        starts, rows = zip(*batch, strict=True)
        lines.extend(starts)
        widths.extend(map(len, rows))
        widest = max(widest, *map(len, rows))
        limits.check_shape(source, len(lines), widest)
        columns = {str(index): column for index, column in enumerate(zip_longest(*rows))}
        batches.append(pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String)))
    if not batches:
        raise InputError(f"{source}: the file is empty")
    cells = trimmed(pl.concat(batches, how="diagonal")).rechunk()
    return Table(source, "line", cells, pl.Series(lines), notes, {}, separator, pl.Series(widths))


def _text(content: bytes, source: str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    if encoding is not None:
        try:
            return decode(content.decode(encoding).encode(), source), ()
        except LookupError:
            raise InputError(f"{source}: unknown encoding '{encoding}'; try cp1252") from None
        except UnicodeError as error:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"{source}, line {line}: not valid {encoding}") from None
    text = decode(content, source)
    if not (first := line_not_in_unicode(content)):
        return text, ()
    if _NOT_WESTERN.search(content):
        raise InputError(
            f"{source}, line {first}: neither UTF-8 nor Western text; save the file as UTF-8, "
            f"or set {setting('encoding')}, for example to cp1251 or gbk"
        )
    return text, (f"Read as Windows-1252; if names look wrong, set {setting('encoding')}.",)


def _separator(sample: str) -> str:
    """The one that lays bare the most numbers and dates. Counting it would fall for 12,5."""

    def score(separator: str) -> tuple[int, int]:
        rows = csv.reader(sample.split("\n")[:200], delimiter=separator, skipinitialspace=True)
        cells = [cell.strip() for row in rows if len(row) > 1 for cell in row]
        return sum(len(cell) for cell in cells if kind(cell) != "text"), len(cells)

    return max(_SEPARATORS, key=score)


def _records(text: str, separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line on which it starts."""
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8")  # a quarter of StringIO's memory
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            if row:
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        cause = "a quote is not closed, or text follows it"
        if "limit" in str(error):
            cause = f"a cell has over {csv.field_size_limit():,} characters; is a quote not closed?"
        raise InputError(f"{source}, line {line}: {cause}") from None
