"""These functions read chains and sales, and make forecasts."""

import logging
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from robustock.chain.network import Chain
from robustock.errors import Invalid
from robustock.files.document import Document, read_document
from robustock.forecast.from_history import MOST_LENDERS
from robustock.forecast.schema import ForecastRequest
from robustock.forecast.sources import read_sources
from robustock.ingest.history.settings import HistorySettings
from robustock.logs import warn

if TYPE_CHECKING:
    from robustock.forecast.result import Forecast
    from robustock.ingest.history.read import History


def load_chain(source: str | PathLike[str] | Mapping[str, Any]) -> Chain:
    """Read a network with its costs and demand, and fit any sales history that it names.

    Args:
        source: This is a YAML file, or a mapping with the same keys; see docs/chain.md. Files that
            it names are relative to the YAML file, or for a mapping to the working directory.

    Returns:
        The `Chain`. Warnings about its forecasts are logged, and the times
        that were converted to periods as information.

    Raises:
        InputError: A file is missing or wrong. The message has its line and key.

    Example:
        >>> shop = {"lead_time": 1, "holding_cost": 1, "backlog_cost": 5}
        >>> shop["demand"] = {"low": 4, "high": 10}
        >>> robustock.load_chain({"horizon": 6, "nodes": {"shop": shop}}).names
        ['shop']
    """
    if isinstance(source, Mapping):
        sourced = read_sources(Document(source, "chain"), Path())
    else:
        sourced = read_sources(read_document(Path(source)), Path(source).parent)
    chain = sourced.fit()
    for note in sourced.conversions:
        logging.getLogger("robustock").info("%s", note)
    warn(chain.warnings)
    return chain


def read_history(source: Any, **settings: Any) -> "History":
    """Turn a sales export into one series of demands for each place.

    Args:
        source: The sales are in a CSV, Excel, ods or Parquet file, or a polars or pandas frame.
        **settings: These say how to read them, such as `item` or `period`; see docs/history.md.

    Returns:
        The `History`.

    Raises:
        InputError: The table is wrong or ambiguous. The message names the settings that decide.

    Example:
        >>> import polars as pl
        >>> sales = pl.DataFrame({"week": range(1, 13), "sold": [9, 12, None] * 4})
        >>> robustock.read_history(sales).table["demand"].head(3).to_list()
        [9.0, 12.0, None]
    """
    history = _read_history(source, settings, related=0)
    warn(history.warnings)
    return history


def _read_history(source: Any, settings: Mapping[str, Any], related: int) -> "History":
    from robustock.ingest.history import read

    source = Path(source) if isinstance(source, str | PathLike) else source
    return read.read_history(source, HistorySettings.parse(settings), related)


def forecast_demand(
    source: Any,
    horizon: int,
    *,
    lead_time: int = 0,
    width: float = 1.0,
    season: int | None = None,
    pool: bool = True,
    late_start: str = "trim",
    keep_one_offs: bool | list[str] = False,
    **settings: Any,
) -> "Forecast":
    """Forecast every series of a history.

    Args:
        source: This is a `History`, or anything that `read_history` takes.
        horizon: The forecast covers this many periods.
        lead_time: Models are judged over one period more than this, and over the horizon.
        width: The normal range is this many standard deviations wide, to each side.
        season: A season has this many periods, and 1 means none. By default the calendar decides.
        pool: If true, related series lend each other their season and smoothing.
        late_start: "keep" counts the time before a late first sale as zero demand.
        keep_one_offs: If true, or for the listed items, a bulk order or a like sale counts as
            demand.
        **settings: These go to `read_history`, unless `source` is read already.

    Returns:
        The `Forecast`.

    Raises:
        InputError: An argument or the table is wrong, or the history has under 8 periods.

    Example:
        >>> import polars as pl
        >>> sales = pl.DataFrame({"week": range(1, 13), "sold": [9, 12, None] * 4})
        >>> robustock.forecast_demand(sales, horizon=3).table.columns
        ['series', 'period', 'start', 'mean', 'std', 'low', 'high']
    """
    from robustock.forecast.result import forecast_history
    from robustock.ingest.history.read import History

    given = {"horizon": horizon, "lead_time": lead_time, "width": width, "season": season}
    how = {"pool": pool, "late_start": late_start, "keep_one_offs": keep_one_offs}
    request = ForecastRequest.parse(given | how)
    if not isinstance(source, History):
        source = _read_history(source, settings, MOST_LENDERS if request.pool else 0)
    elif settings:
        raise Invalid("the history is read already; give this to read_history", min(settings))
    forecast = forecast_history(source, request)
    warn(forecast.warnings)
    return forecast
