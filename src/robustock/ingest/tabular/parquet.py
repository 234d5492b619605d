"""A Parquet file, as text cells."""

from contextlib import suppress
from datetime import datetime

import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from robustock.errors import InputError
from robustock.ingest.tabular import limits
from robustock.ingest.tabular.cells import Table, trimmed
from robustock.ingest.tabular.header import named

_NUMERIC = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)


def read_columns(content: bytes, source: str) -> Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        facts = file.metadata
        limits.check_shape(source, facts.num_rows, facts.num_columns)
        groups = map(facts.row_group, range(facts.num_row_groups))
        limits.check_unpacked(source, sum(group.total_byte_size for group in groups))
        stored = file.read()
        cells = trimmed(
            pl.DataFrame({str(i): _text(each) for i, each in enumerate(stored.columns)})
        )
    except (pa.ArrowException, OSError, UnicodeError, pl.exceptions.PolarsError):
        raise InputError(f"{source}: damaged, or not a Parquet file") from None
    if cells.is_empty():
        raise InputError(f"{source}: has no data rows")
    lines = pl.int_range(1, cells.height + 1, eager=True)
    numbers = {
        str(index): lines
        for index, kind in enumerate(stored.schema.types)
        if any(fits(kind) for fits in _NUMERIC)
    }
    return named(Table(source, "row", cells, lines, (), numbers), stored.column_names)


def _text(column: pa.ChunkedArray) -> pl.Series:
    # Lists, durations and the like are an error only in a column that gets used.
    if not pa.types.is_nested(column.type):
        with suppress(ValueError, pa.ArrowException, pl.exceptions.PolarsError):
            return _scalars(column)
    return pl.repeat(f"<{column.type}>", len(column), eager=True)


def _scalars(column: pa.ChunkedArray) -> pl.Series:
    """Polars knows neither decimals of over 38 digits nor zones such as +05:30."""
    kind = column.type
    if pa.types.is_decimal(kind):
        padded = pl.Series(column.cast(pa.string()))
        return padded.str.replace(r"^(0)E-\d+$|\.0+$|(\.\d*[1-9])0+$", "${1}${2}")
    if pa.types.is_timestamp(kind) and (kind.tz or "").startswith(("+", "-")):
        offset = pa.scalar(datetime.strptime(kind.tz, "%z").utcoffset(), pa.duration(kind.unit))
        column = pc.add(column.cast(pa.timestamp(kind.unit)), offset)
    text = pl.Series(column).cast(pl.String)
    return text.str.strip_suffix(".0") if pa.types.is_floating(kind) else text
