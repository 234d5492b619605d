"""This module reads a polars or pandas data frame as text cells."""

import io
from typing import Any

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from robustock.errors import InputError
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.parquet import read_columns

SOURCE = "the data frame"


def read_frame(frame: Any) -> Table:
    """Read it by way of Parquet, so that a frame and a file of it give the same cells."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        names, columns = frame.columns, [_from_polars(column) for column in frame]
    elif hasattr(frame, "iloc"):
        pairs = _pandas_columns(frame)
        names, columns = [name for name, _ in pairs], [_from_pandas(cells) for _, cells in pairs]
    else:
        raise InputError(f"expected a file or a polars or pandas frame, not {type(frame).__name__}")
    if not columns or not len(columns[0]):
        raise InputError(f"{SOURCE}: has no data rows")
    pq.write_table(pa.Table.from_arrays(columns, names), buffer := io.BytesIO(), compression="none")
    return read_columns(buffer.getvalue(), SOURCE)


def _from_polars(column: pl.Series) -> Any:
    if column.dtype == pl.Object:
        return pa.array([None if value is None else str(value) for value in column], pa.string())
    if column.dtype in (pl.Categorical, pl.Enum):
        column = column.cast(pl.String)
    return (column.fill_nan(None) if column.dtype.is_float() else column).to_arrow()


def _pandas_columns(frame: Any) -> list[tuple[str, Any]]:
    """An index counts as a column if it has a name, or holds more than row numbers."""
    if frame.ndim == 1:
        frame = frame.to_frame("demand" if frame.name is None else frame.name)
    pairs = [(_name(name), frame.iloc[:, index]) for index, name in enumerate(frame.columns)]
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    return [
        ("" if level.name is None else _name(level.name), level.to_series())
        for level in levels
        if (level.dtype.kind not in "iu" if level.name is None else level.name not in frame.columns)
    ] + pairs


def _name(label: Any) -> str:
    # A pivot table has names such as ('qty', 'North').
    if isinstance(label, tuple):
        return next((_name(part) for part in reversed(label) if part != ""), "")
    return str(label)


def _from_pandas(column: Any) -> Any:
    if not str(column.dtype).startswith("interval"):
        plain = column.astype(object) if str(column.dtype) == "category" else column
        try:
            return pa.array(plain, from_pandas=True)
        except (pa.ArrowException, TypeError, OverflowError):
            pass  # cells of mixed types are read as their text
    cells = zip(column, column.isna(), strict=True)
    return pa.array([None if absent else _name(value) for value, absent in cells], pa.string())
