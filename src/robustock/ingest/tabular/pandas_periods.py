"""This reads the periods of pandas, which Parquet stores as counts from 1970 with a frequency."""

import json
import re
from datetime import date, timedelta

import numpy as np
import polars as pl
import pyarrow as pa

from robustock.ingest.tabular.dates import MONTHS

_WEEK_ENDS = ("SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT")
_MONDAY_OF_WEEK_ZERO = date(1969, 12, 22)
_OLDER_UNITS = {"A": "Y", "H": "h", "T": "m", "min": "m", "S": "s", "L": "ms", "U": "us", "N": "ns"}


def frequency(field: pa.Field) -> str | None:
    """Return the frequency of a column of periods, such as W-SUN, or None for any other column."""
    # Arrow knows the type only once pandas has registered it.
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return field.type.freq
    metadata = field.metadata or {}
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        return json.loads(metadata[b"ARROW:extension:metadata"])["freq"]
    return None


def period_texts(column: pa.Array, frequency: str) -> pl.Series:
    counts = pl.Series(column.cast(pa.int64()))
    unit, _, anchor = re.sub(r"^\d+", "", frequency).partition("-")
    unit = _OLDER_UNITS.get(unit, unit)
    texts = {count: _text(count, unit, anchor) for count in counts.drop_nulls().unique()}
    return counts.replace_strict(texts, default=None, return_dtype=pl.String)


def _text(count: int, unit: str, anchor: str) -> str:
    """The `anchor` is the last day of a week, or the last month of a fiscal year."""
    if unit == "W":
        start = _MONDAY_OF_WEEK_ZERO + timedelta(7 * count + _WEEK_ENDS.index(anchor or "SUN"))
        return f"{start}/{start + timedelta(6)}"
    if unit in ("Q", "Y"):
        length = 3 if unit == "Q" else 12
        first = length * count + MONTHS[anchor.lower() or "dec"] - 12
        if first % length == 0:
            return f"{1970 + first // 12}" + (f"-Q{first % 12 // 3 + 1}" if unit == "Q" else "")
        return "/".join(map(str, np.array([first, first + length - 1], "M8[M]")))
    if unit == "B":
        return str(np.busday_offset(date(1970, 1, 1), count))
    moment = np.array(count, f"M8[{unit}]")
    return str(moment if unit in ("M", "D") else moment.astype("M8[s]"))
