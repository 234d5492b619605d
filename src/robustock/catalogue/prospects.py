"""What an ordering rule needs of a forecast, and the paths of demand that it allows."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from robustock.arrays import Array
from robustock.chain.network import Family
from robustock.forecast.fit import Fit
from robustock.forecast.normal_range import whole_std
from robustock.forecast.panel import Panel
from robustock.simulation.sampling import draw_around

if TYPE_CHECKING:
    import pyarrow as pa

_RECENT_ERRORS = 104


@dataclass(frozen=True)
class Prospect:
    mean: Array
    std: Array  # of each period's own surprise
    gain: float
    distribution: Family
    correlation: float  # of its surprises with those of the item's other places
    lift: Array  # the factor in `mean` that is due to prices and promotions

    @property
    def whole_std(self) -> Array:
        """Of each period, as seen from today. A promotion's surprise lasts without its lift."""
        return self.lift * whole_std(self.std / self.lift, self.gain)

    def spread(self, periods: int) -> float:
        """The standard deviation of the demand of so many periods."""
        lasting = 1 + self.gain * np.arange(periods)[::-1]
        return float(np.linalg.norm(self.std[:periods] * lasting))

    def paths(self, periods: int, count: int, stream: np.random.Generator) -> Array:
        """By period and path. A surprise moves the level, which never falls below zero."""
        paths, level = np.zeros((periods, count)), np.ones(count)
        for period in np.flatnonzero(self.mean[:periods]):
            mean, std = self.mean[period] * level, self.std[period] * level**0.75
            paths[period] = draw_around(stream, self.distribution, mean, std, count)
            gain = self.gain * min(self.mean[period] / self.mean.mean(), 1)
            level += gain * (paths[period] - mean) / self.mean[period]
        return paths


Prospects = Mapping[str, Prospect]  # by series


_KEYS = ("series", "mean", "std", "gain", "distribution", "correlation", "lift")


def prospect_columns(panel: Panel, fits: Mapping[str, Fit]) -> dict[str, list[Any]]:
    """A row for each series, to be stored."""
    errors = defaultdict(list)
    for name, fit in fits.items():
        errors[panel.sales[name].item].append(fit.errors[-_RECENT_ERRORS:])
    together = {item: _correlation(np.array(own)) for item, own in errors.items()}
    rows = []
    for name, fit in fits.items():
        correlation, lift = together[panel.sales[name].item], fit.coming_lift
        rows.append((name, fit.mean, fit.std, fit.gain, fit.distribution, correlation, lift))
    return dict(zip(_KEYS, map(list, zip(*rows, strict=True)), strict=True))


def read_prospects(table: "pa.Table", series: Collection[str]) -> dict[str, Prospect]:
    own = table.take(
        [row for row, name in enumerate(table["series"].to_pylist()) if name in series]
    )
    rows = zip(*(own[key].to_pylist() for key in _KEYS), strict=True)
    return {
        name: Prospect(np.array(mean), np.array(std), gain, family, correlation, np.array(lift))
        for name, mean, std, gain, family, correlation, lift in rows
    }


def _correlation(errors: Array) -> float:
    """The average over all pairs of places."""
    seen, errors = (~np.isnan(errors)).sum(axis=0), np.nan_to_num(errors)
    squares = (errors**2).sum(axis=0)
    most = (squares * (seen - 1)).sum()
    return float(np.clip((errors.sum(axis=0) ** 2 - squares).sum() / most, 0, 1)) if most else 0.0
