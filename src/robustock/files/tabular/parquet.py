"""A Parquet file, as text cells."""

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from robustock.errors import InputError
from robustock.files.tabular import limits
from robustock.files.tabular.cells import Table, trimmed
from robustock.files.tabular.header import named


def read_columns(content: bytes, source: str) -> Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        facts = file.metadata
        limits.check_shape(source, facts.num_rows, facts.num_columns)
        groups = map(facts.row_group, range(facts.num_row_groups))
        limits.check_unpacked(source, sum(group.total_byte_size for group in groups))
        stored = file.read()
        frame = pl.DataFrame(stored.rename_columns([str(i) for i in range(stored.num_columns)]))
        cells = trimmed(pl.DataFrame([_text(column) for column in frame]))
    except (pa.ArrowException, OSError, UnicodeError, pl.exceptions.PolarsError):
        raise InputError(f"{source}: damaged, or not a Parquet file") from None
    if cells.is_empty():
        raise InputError(f"{source}: has no data rows")
    lines = pl.int_range(1, cells.height + 1, eager=True)
    numbers = {column.name: lines for column in frame if column.dtype.is_numeric()}
    return named(Table(source, "row", cells, lines, (), numbers), stored.column_names)


def _text(column: pl.Series) -> pl.Series:
    try:
        text = column.cast(pl.String)
    except pl.exceptions.PolarsError:
        # Lists, durations and the like are an error only in a column that gets used.
        return pl.repeat(f"<{column.dtype}>", len(column), eager=True).alias(column.name)
    return text.str.strip_suffix(".0") if column.dtype.is_float() else text
