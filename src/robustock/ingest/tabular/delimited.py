"""This module splits text with separators into cells."""

import csv
import io
import re
from array import array
from collections.abc import Iterator

import polars as pl

from robustock.errors import InputError
from robustock.files.text import decode, first_word_outside_ascii, with_plain_lines
from robustock.ingest.tabular import limits
from robustock.ingest.tabular.cells import Table, trimmed
from robustock.ingest.tabular.header import kind
from robustock.ingest.tabular.settings import setting

_SEPARATORS = "\t;|,"
_BATCH_CHARACTERS = 4_000_000


def read_delimited(content: bytes, source: str, encoding: str | None) -> Table:
    text, notes = _text(content, source, encoding)
    if (nul := text.find("\0")) >= 0:
        line = text.count("\n", 0, nul) + 1
        raise InputError(f"{source}, line {line}: holds a NUL, so it is damaged or not a text file")
    if declared := re.match(r'"?sep=([^"\n])"?[^\w\n]*(?=\n)', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text[:50_000])
    # Padding after a closing quote would otherwise count as a broken quote.
    text = re.sub(f'" +(?=[{re.escape(separator)}\n])', '"', text)

    batches: list[pl.DataFrame] = []
    lines, widths = pl.Series(dtype=pl.Int64), pl.Series(dtype=pl.Int64)
    widest = 0
    for starts, records in _records(text, separator, source):
        counts = records.str.count_matches("\0", literal=True).cast(pl.Int64) + 1
        lines.append(starts)
        widths.append(counts)
        widest = max(widest, int(counts.to_numpy().max()))
        limits.check_shape(source, len(lines), widest)
        batches.append(trimmed(records.str.splitn("\0", widest).struct.unnest()))
    if not batches:
        raise InputError(f"{source}: the file is empty")
    cells = pl.concat(batches, how="diagonal").fill_null("")
    unended = None if text.endswith("\n") else lines[-1]
    return Table(
        source, "line", cells, lines.rechunk(), notes, {}, separator, widths.rechunk(), unended
    )


def _text(content: bytes, source: str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    if encoding is not None:
        return _text_as_set(content, source, encoding), ()
    text, guess = decode(content, source)
    if guess is None or text.isascii():
        return text, ()
    line, word = first_word_outside_ascii(text)
    return text, (
        f"Read as {guess}, which gives '{word}' on line {line}; if that looks wrong, "
        f"set {setting('encoding')}, for example to utf-8, cp1252, cp1251 or gbk.",
    )


def _text_as_set(content: bytes, source: str, encoding: str) -> str:
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"{source}: unknown encoding '{encoding}'; try cp1252") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{source}, line {line}: not valid {encoding}") from None
    return with_plain_lines(text)


def _separator(sample: str) -> str:
    """Choose the one that lays bare most numbers and dates. A count would fall for 12,5."""

    def score(separator: str) -> tuple[int, int]:
        rows = csv.reader(sample.split("\n")[:200], delimiter=separator, skipinitialspace=True)
        cells = [cell.strip() for row in rows if len(row) > 1 for cell in row]
        return sum(len(cell) for cell in cells if kind(cell) != "text"), len(cells)

    return max(_SEPARATORS, key=score)


def _records(text: str, separator: str, source: str) -> Iterator[tuple[pl.Series, pl.Series]]:
    """Yield batches of records, and the lines on which they start.

    The csv module, unlike polars, takes rows of any length and counts lines inside quotes.
    Each record is handed on as one string with NUL between its cells, which polars splits quickly.
    """
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8")  # a quarter of StringIO's memory
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line, size = 1, 0
    starts, records = array("q"), list[str]()
    try:
        for row in reader:
            if row:
                starts.append(line)
                records.append(record := "\0".join(row))
                size += len(record)
            line = reader.line_num + 1
            if size > _BATCH_CHARACTERS:
                yield pl.Series(starts), pl.Series(records)
                starts, records, size = array("q"), [], 0
    except csv.Error as error:
        raise InputError(f"{source}, line {line}: {_cause(str(error))}") from None
    if records:
        yield pl.Series(starts), pl.Series(records)


def _cause(error: str) -> str:
    if "limit" in error:
        return f"a cell has over {csv.field_size_limit():,} characters; is a quote not closed?"
    if "end of data" in error:
        return (
            "a quote is not closed before the file ends; if the file was cut off, export it again"
        )
    return "a quote is not closed, or text follows it"
