"""Polars and pandas frames are read like files."""

from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import pytest
from history.exports import demands

from robustock.errors import InputError
from robustock.ingest.history.read import read_history
from robustock.ingest.history.settings import HistorySettings

MONTHS = [date(2025, month, 1) for month in (1, 2, 3)]
AMOUNTS = [1.125, np.nan, 3]
LONG = {"date": MONTHS, "store": ["A"] * 3, "qty": AMOUNTS}
INDEX = pd.DatetimeIndex(MONTHS)
FRAMES = {
    "polars": pl.DataFrame(LONG),
    "lazy": pl.DataFrame(LONG).fill_nan(None).cast({"store": pl.Categorical}).lazy(),
    "pandas": pd.DataFrame(LONG).astype({"store": "category", "qty": "Float64"}),
    "mixed cells": pd.DataFrame(LONG | {"qty": [1.125, None, "3.0"], "note": [1, "a", {}]}),
    "two levels": pd.DataFrame(LONG).set_index(["date", "store"]),
    "dates as index": pd.DataFrame({"A": AMOUNTS}, INDEX.tz_localize("Asia/Tokyo")),
    "periods": pd.Series(AMOUNTS, INDEX.to_period("M"), name="A"),
    "pivot": pd.DataFrame(LONG).pivot(index="date", columns="store", values=["qty"]),
    "across": pd.DataFrame([AMOUNTS], ["A"], INDEX),
}


@pytest.mark.parametrize("form", FRAMES)
def test_frames(form):
    history = read_history(FRAMES[form], HistorySettings())
    assert (history.starts, demands(history)) == (MONTHS, {"A": [1.125, None, 3]})


def test_null_at_the_end_is_unobserved():
    frame = pl.DataFrame({"date": MONTHS, "qty": [1, 2, None]})
    assert demands(read_history(frame, HistorySettings())) == {"demand": [1, 2, None]}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([1, 2], "not list"),
        (pl.DataFrame(), "no data rows"),
        (pd.DataFrame(LONG | {"qty": [1, np.inf, 2]}), "the data frame, row 2"),
    ],
)
def test_bad_frames(source, message):
    with pytest.raises(InputError, match=message):
        read_history(source, HistorySettings())
