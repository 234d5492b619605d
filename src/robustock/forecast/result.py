"""This module gives programs and pages a forecast of every series of a history."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from robustock.chain.file import describe_demand
from robustock.chain.network import Demand
from robustock.errors import InputError, Invalid, unknown
from robustock.forecast.accuracy import accuracy
from robustock.forecast.fit import Fit
from robustock.forecast.forecasters import Past, smoothing
from robustock.forecast.from_history import check_length, lenders, sales_of
from robustock.forecast.normal_range import fitted_demand, interval, whole_std
from robustock.forecast.panel import Panel
from robustock.forecast.schema import ForecastRequest
from robustock.forecast.warnings import Warnings

if TYPE_CHECKING:
    from robustock.ingest.history.read import History

_NUMBER = pl.Float64()
_KEYS = {"series": pl.String(), "period": pl.Int64(), "start": pl.String()}
_SCORES = ("demand", "error", "naive_error", "bias", "naive_bias", "range_held", "range_claimed")


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """`forecast_demand` returns this. Its tables are polars frames, computed on first use.

    Attributes:
        table: By series and coming period: `mean`, `std`, `low` and `high`.
        past: By series and past period: `demand`, null where it was not observed.
        accuracy: By series: error, bias and how often the range held, at past origins.
        notes: The model of each series.
        warnings: What may make the forecast wrong.

    Example:
        >>> import polars as pl
        >>> sales = pl.DataFrame({"week": range(1, 13), "sold": [9, 12, None] * 4})
        >>> forecast = robustock.forecast_demand(sales, horizon=3)
        >>> shop = {"holding_cost": 1, "backlog_cost": 5, "demand": forecast.demand("demand")}
        >>> robustock.load_chain({"horizon": 3, "nodes": {"shop": shop}}).horizon
        3
    """

    _panel: Panel
    _lead: int
    _notes: tuple[str, ...] = ()
    _warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Forecast of {len(self._panel.sales):,} series for {self._horizon} periods>"

    @property
    def _horizon(self) -> int:
        return len(self._panel.ahead)

    @cached_property
    def _past(self) -> Past:
        return Past(self._panel, self._horizon, self._lead)

    @property
    def _fits(self) -> dict[str, Fit]:
        return smoothing(self._past)

    @cached_property
    def _series_warnings(self) -> dict[str, list[str]]:
        return Warnings(self._past).about()

    @property
    def notes(self) -> list[str]:
        return [*self._notes, *(f"{name}: {fit.describe()}." for name, fit in self._fits.items())]

    @property
    def warnings(self) -> list[str]:
        return [
            *self._warnings,
            *(text for texts in self._series_warnings.values() for text in texts),
        ]

    @cached_property
    def table(self) -> pl.DataFrame:
        """This has mean, std, low and high by series and coming period, as seen from today."""
        parts = []
        for name, fit in self._fits.items():
            std = whole_std(fit.std, fit.gain)
            ends = interval(fit.distribution, fit.mean, std, self._panel.sales[name].width)
            keys = [name] * self._horizon, range(1, self._horizon + 1), self._panel.ahead
            parts.append((*keys, fit.mean, std, *ends))
        return _stacked(parts, "mean", "std", "low", "high")

    @cached_property
    def past(self) -> pl.DataFrame:
        """This has the demand by series and period up to 0, and what the file recorded.

        The demand is null where it was not observed.
        """
        parts = []
        for name, own in self._panel.sales.items():
            count = len(own.past)
            keys = [name] * count, range(1 - count, 1), self._panel.dates[-count:]
            parts.append((*keys, own.demand, np.array(own.recorded or own.past, dtype=float)))
        return _stacked(parts, "demand", "recorded").fill_nan(None)

    @cached_property
    def accuracy(self) -> pl.DataFrame:
        """This compares each series' forecast at past origins with a seasonal naive one."""
        schema = {"series": pl.String(), "origins": pl.Int64(), **dict.fromkeys(_SCORES, _NUMBER)}
        return pl.DataFrame(accuracy(self._panel, self._horizon, self._lead), schema=schema)

    def demand(self, series: str) -> dict[str, Any]:
        """Return the value of a node's key `demand`, for `load_chain`."""
        if series not in self._fits:
            raise InputError(unknown("series", series, self._fits))
        fit, own = self._fits[series], self._panel.sales[series]
        blank = Demand(
            fit.mean, fit.mean, warnings=(*self._warnings, *self._series_warnings[series])
        )
        return describe_demand(fitted_demand(blank, fit, own.width, own.shocks))


def _stacked(parts: list[tuple[Any, ...]], *numbers: str) -> pl.DataFrame:
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    return pl.DataFrame(columns, schema=_KEYS | dict.fromkeys(numbers, _NUMBER), orient="col")


def forecast_history(history: "History", request: ForecastRequest) -> Forecast:
    try:
        check_length(history)
    except Invalid as error:
        raise InputError(f"the history {error.cause}") from None
    if all(np.isnan(past).all() for past in history.series.values()):
        raise InputError("the history has no observed period")
    notes: list[str] = []
    sales = {
        name: replace(sales_of(history, name, request, notes), width=request.width)
        for name in history.series
    }
    dates, ahead = (
        list(map(str, starts)) for starts in (history.starts, history.labels_ahead(request.horizon))
    )
    panel = Panel(sales, lenders(history, set(sales), request), dates, ahead)
    lead = min(request.lead_time + 1, request.horizon)
    return Forecast(panel, lead, tuple(notes), tuple(history.warnings))
