"""This module reads a user's own forecast: a row for each period and node, with mean and std."""

from pathlib import Path

import numpy as np

from robustock.arrays import Array
from robustock.errors import InputError
from robustock.ingest.tabular.node_table import read_rows
from robustock.ingest.tabular.settings import TableFile
from robustock.ingest.tabular.words import fold


def read_forecast(folder: Path, file: TableFile, horizon: int) -> dict[str, Array]:
    """Return the means and standard deviations by node, for the periods up to the horizon."""
    table, rows, _ = read_rows(folder, file, ["node"], ["mean", "std"], required=["mean", "std"])
    forecasts: dict[str, Array] = {}
    for row in rows:
        if row["period"] == 0:
            raise table.error(row["row"], "periods count from 1")
        for key in ("mean", "std"):
            if row[key] is None or row[key] < 0:
                raise table.error(row["row"], f"{table.column(key)} must be a number from 0 up")
        series = forecasts.setdefault(fold(row["node"] or "demand"), np.full((2, horizon), np.nan))
        if row["period"] <= horizon:
            if not np.isnan(series[0, row["period"] - 1]):
                raise table.error(
                    row["row"],
                    f"period {row['period']} is given twice; a column node tells places apart",
                )
            series[:, row["period"] - 1] = row["mean"], row["std"]
    for node, series in forecasts.items():
        if (missing := np.flatnonzero(np.isnan(series[0]))).size:
            raise InputError(f"{table.source}: '{node}' has no row for period {missing[0] + 1}")
    return forecasts
