"""What an ordering rule needs of a forecast, and the paths of demand that it allows."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtr

from robustock.arrays import Array
from robustock.catalogue.item import Item
from robustock.catalogue.settings import SMOOTHING, ForecastName
from robustock.chain.network import Family
from robustock.forecast.bootstrap import draw_stretches
from robustock.forecast.fit import Fit
from robustock.forecast.normal_range import interval, whole_std
from robustock.forecast.panel import Panel
from robustock.simulation.sampling import draw_around

if TYPE_CHECKING:
    import pyarrow as pa

_RECENT_ERRORS = 104
_RANGE_PATHS = 2000
_LEAST_STRETCHES = 4  # of an item's reach, in the past that the bootstrap draws from


@dataclass(frozen=True)
class Prospect:
    mean: Array
    std: Array  # of each period's own surprise
    gain: float
    distribution: Family
    correlation: float  # of its surprises with those of the item's other places
    lift: Array  # the factor in `mean` that is due to prices and promotions
    sample: Array = field(default_factory=lambda: np.zeros(0))  # for the bootstrap, as in `Fit`

    @property
    def whole_std(self) -> Array:
        """Of each period, as seen from today. A promotion's surprise lasts without its lift."""
        return self.lift * whole_std(self.std / self.lift, self.gain)

    def spread(self, periods: int) -> float:
        """The standard deviation of the demand of so many periods."""
        lasting = 1 + self.gain * np.arange(periods)[::-1]
        return float(np.linalg.norm(self.std[:periods] * lasting))

    def range(self, width: float) -> tuple[Array, Array]:
        """By period. It holds the mean, and as much as so many standard deviations of a normal."""
        if not self.sample.size:
            return interval(self.distribution, self.mean, self.whole_std, width)
        drawn = draw_stretches(self.sample, 1, _RANGE_PATHS, np.random.default_rng(0))
        low, high = np.quantile(drawn, ndtr([-width, width]))
        return min(low, 1) * self.mean, max(high, 1) * self.mean

    def paths(self, periods: int, count: int, stream: np.random.Generator) -> Array:
        """By period and path. A surprise moves the level, which never falls below zero."""
        if self.sample.size:
            paths = self.mean[:periods, None] * draw_stretches(self.sample, periods, count, stream)
            is_whole = self.distribution == "negative_binomial"
            return np.floor(paths + stream.random(paths.shape)) if is_whole else paths
        paths, level = np.zeros((periods, count)), np.ones(count)
        for period in np.flatnonzero(self.mean[:periods]):
            mean, std = self.mean[period] * level, self.std[period] * level**0.75
            paths[period] = draw_around(stream, self.distribution, mean, std, count)
            gain = self.gain * min(self.mean[period] / self.mean.mean(), 1)
            level += gain * (paths[period] - mean) / self.mean[period]
        return paths


Prospects = Mapping[str, Prospect]  # by series
Forecasts = Mapping[ForecastName, Prospects]


def prospects_for(item: Item, forecasts: Forecasts, wanted: ForecastName) -> Prospects:
    """Stretches that are nearly as long as the past all add up alike, and would show no risk."""
    found = {}
    for series in filter(None, (place.series for place in item.places)):
        has_enough = forecasts[wanted][series].sample.size >= _LEAST_STRETCHES * item.reach
        found[series] = forecasts[wanted if has_enough else SMOOTHING][series]
    return found


_KEYS = ("forecast", "series", *(each.name for each in fields(Prospect)))


def prospect_columns(
    panel: Panel, forecasts: Mapping[ForecastName, Mapping[str, Fit]]
) -> dict[str, list[Any]]:
    """A row for each forecast and series, to be stored."""
    errors = defaultdict(list)
    for name, fit in forecasts[SMOOTHING].items():
        errors[panel.sales[name].item].append(fit.errors[-_RECENT_ERRORS:])
    together = {item: _correlation(np.array(own)) for item, own in errors.items()}
    rows = []
    for forecast, fits in forecasts.items():
        for name, fit in fits.items():
            model = fit.mean, fit.std, fit.gain, fit.distribution
            correlation = together[panel.sales[name].item]
            rows.append((forecast, name, *model, correlation, fit.coming_lift, fit.sample))
    return dict(zip(_KEYS, map(list, zip(*rows, strict=True)), strict=True))


def read_prospects(table: "pa.Table", series: Collection[str]) -> Forecasts:
    own = table.take(
        [row for row, name in enumerate(table["series"].to_pylist()) if name in series]
    )
    found = defaultdict[ForecastName, dict[str, Prospect]](dict)
    for row in own.to_pylist():
        forecast, name = row.pop("forecast"), row.pop("series")
        arrays = {key: np.array(each) for key, each in row.items() if isinstance(each, list)}
        found[forecast][name] = Prospect(**row | arrays)
    return found


def _correlation(errors: Array) -> float:
    """The average over all pairs of places."""
    seen, errors = (~np.isnan(errors)).sum(axis=0), np.nan_to_num(errors)
    squares = (errors**2).sum(axis=0)
    most = (squares * (seen - 1)).sum()
    return float(np.clip((errors.sum(axis=0) ** 2 - squares).sum() / most, 0, 1)) if most else 0.0
