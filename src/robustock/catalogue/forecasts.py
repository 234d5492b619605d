"""This module stores a pool's predictions as a table, with a row for each forecaster and series."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import fields
from typing import Any

import pyarrow as pa

from robustock.catalogue.item import Stocked
from robustock.forecast.forecasters import ForecastName
from robustock.forecast.prediction import Prediction
from robustock.policies.projected.batch import Forecasts


def forecast_columns(forecasts: Forecasts) -> dict[str, list[Any]]:
    rows = [(name, *entry) for name, own in forecasts.items() for entry in own.items()]
    names, series, predictions = map(list, zip(*rows, strict=True))
    keys = (each.name for each in fields(Prediction))
    columns = {key: [getattr(each, key) for each in predictions] for key in keys}
    return columns | {"forecast": names, "series": series}


def read_forecasts(table: pa.Table, series: Collection[str]) -> Forecasts:
    rows = [row for row, name in enumerate(table["series"].to_pylist()) if name in series]
    columns = {name: table[name].to_numpy()[rows] for name in table.column_names}
    found = defaultdict[ForecastName, dict[str, Prediction]](dict)
    for values in zip(*columns.values(), strict=True):
        row = dict(zip(columns, values, strict=True))
        forecast, name = row.pop("forecast"), row.pop("series")
        found[forecast][name] = Prediction(**row)
    return found


def window(forecasts: Forecasts, start: int, periods: int) -> Forecasts:
    """Return what the rule looks at when it orders so many periods from now."""
    return {
        name: {series: own.window(start, periods) for series, own in predictions.items()}
        for name, predictions in forecasts.items()
    }


def with_overrides(forecasts: Forecasts, items: Sequence[Stocked]) -> Forecasts:
    """Put in the planner's own forecasts and booked orders."""
    found = {name: dict(own) for name, own in forecasts.items()}
    for own in items:
        for node in own.overrides.keys() | own.booked.keys():
            series, entered = own.item.selling[node], (own.overrides, own.booked)
            for each in found.values():
                each[series] = each[series].overridden(*(by.get(node, {}) for by in entered))
    return found
