"""This module reads a Parquet file as text cells."""

from contextlib import suppress
from datetime import datetime

import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from polars.exceptions import PolarsError

from robustock.errors import InputError
from robustock.ingest.tabular import limits
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.header import named
from robustock.ingest.tabular.pandas_periods import frequency, period_texts

_NUMERIC = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
_BATCH_ROWS = 250_000


def read_columns(content: bytes, source: str) -> Table:
    table = read_part(content, source)
    if table.cells.is_empty():
        raise InputError(f"{source}: has no data rows")
    return table


def read_part(content: bytes, source: str, first_row: int = 1) -> Table:
    """Return the cells of a file that may have no rows, or be one of several."""
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        facts = file.metadata
        limits.check_shape(source, facts.num_rows, facts.num_columns)
        groups = map(facts.row_group, range(facts.num_row_groups))
        limits.check_unpacked(source, sum(group.total_byte_size for group in groups))
        fields = file.schema_arrow
        batches = [pl.DataFrame(schema={str(index): pl.String for index in range(len(fields))})]
        # In batches, so that the stored values and their texts are never all in memory at once.
        for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
            texts = enumerate(map(_text, batch.columns, fields))
            batches.append(pl.DataFrame({str(index): text.fill_null("") for index, text in texts}))
        cells = pl.concat(batches)
    except (pa.ArrowException, OSError, UnicodeError, PolarsError):
        raise InputError(f"{source}: damaged, or not a Parquet file") from None
    lines = pl.int_range(first_row, first_row + cells.height, eager=True)
    numbers = {
        str(index): lines
        for index, field in enumerate(fields)
        if any(fits(field.type) for fits in _NUMERIC) and not frequency(field)
    }
    table = Table(source, "row", cells, lines, (), numbers)
    return named(table, fields.names)


def _text(column: pa.Array, field: pa.Field) -> pl.Series:
    # Lists, durations and the like are an error only in a column that gets used.
    if not pa.types.is_nested(column.type):
        with suppress(ValueError, TypeError, OverflowError, pa.ArrowException, PolarsError):
            if periods := frequency(field):
                return period_texts(column, periods)
            return _scalars(column)
    return pl.repeat(f"<{column.type}>", len(column), eager=True)


def _scalars(column: pa.Array) -> pl.Series:
    """Polars knows neither decimals of over 38 digits nor zones such as +05:30."""
    kind = column.type
    if pa.types.is_decimal(kind):
        padded = pl.Series(column.cast(pa.string()))
        return padded.str.replace(r"^(0)E-\d+$|\.0+$|(\.\d*[1-9])0+$", "${1}${2}")
    if pa.types.is_timestamp(kind) and (kind.tz or "").startswith(("+", "-")):
        offset = pa.scalar(datetime.strptime(kind.tz, "%z").utcoffset(), pa.duration(kind.unit))
        column = pc.add(column.cast(pa.timestamp(kind.unit)), offset)
    text = pl.Series(column).cast(pl.String)
    if pa.types.is_floating(kind):
        return text.str.strip_suffix(".0")
    return text if pa.types.is_primitive(kind) else text.str.strip_chars()
