"""What an ordering rule needs of a forecast, and the paths of demand that it allows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.catalogue.item import Item
from robustock.chain.network import Family
from robustock.forecast.fit import Fit
from robustock.simulation.sampling import draw_around

_RECENT_ERRORS = 104


@dataclass(frozen=True)
class Prospect:
    mean: Array
    std: Array  # of each period's own surprise
    gain: float
    distribution: Family
    correlation: float  # of its surprises with those of the item's other places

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


def prospect_columns(items: Sequence[Item], fits: Mapping[str, Fit]) -> dict[str, list[Any]]:
    """A row for each series, to be stored."""
    rows = []
    for item in items:
        own = {place.series: fits[place.series] for place in item.places if place.series}
        together = _correlation(np.array([fit.errors[-_RECENT_ERRORS:] for fit in own.values()]))
        rows += [(name, f.mean, f.std, f.gain, f.distribution, together) for name, f in own.items()]
    keys = ("series", "mean", "std", "gain", "distribution", "correlation")
    return dict(zip(keys, map(list, zip(*rows, strict=True)), strict=True))


def read_prospects(columns: Mapping[str, list[Any]]) -> dict[str, Prospect]:
    keys = ("series", "mean", "std", "gain", "distribution", "correlation")
    rows = zip(*(columns[key] for key in keys), strict=True)
    return {name: Prospect(np.array(m), np.array(s), *rest) for name, m, s, *rest in rows}


def _correlation(errors: Array) -> float:
    """The average over all pairs of places."""
    seen, errors = (~np.isnan(errors)).sum(axis=0), np.nan_to_num(errors)
    squares = (errors**2).sum(axis=0)
    most = (squares * (seen - 1)).sum()
    return float(np.clip((errors.sum(axis=0) ** 2 - squares).sum() / most, 0, 1)) if most else 0.0
