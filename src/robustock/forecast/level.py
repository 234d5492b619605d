"""This module estimates level and trend by exponential smoothing, blended over its weights."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from robustock.arrays import Array
from robustock.forecast.origins import Origins, discounted, ratio, weigh

# The share of its weight that an observation keeps in each period.
_KEEPS = (0.995, 0.97, 0.93, 0.87, 0.78, 0.65, 0.45, 0.2, 0.01)
_SLOW = 0.97
# Each level alone, and the quick ones mixed with a slow one, for demand that drifts back.
_MIXES = [(keep, 1.0) for keep in _KEEPS] + list(product((0.78, 0.45, 0.01), (0.35, 0.65)))
# The keep of a slope, and how much of it is believed.
_TRENDS = ((0.99, 0.0), (0.99, 0.5), (0.99, 1.0), (0.85, 1.0))
_TREND_PRIOR = (15.0, 1.0, 1.0, 1.0)


class Level(NamedTuple):
    """Level and slope go by series and origin, without the season. The last origin is today."""

    level: Array
    slope: Array
    gain: Array  # by series: the share of the next error by which the level will move


class Smoothing:
    """This smooths by a ratio of discounted sums, so an unobserved period counts for nothing.

    The sums of the values are kept, since seasons are tried by changing only the exposure.
    """

    def __init__(self, values: Array, keeps: Sequence[float]) -> None:
        self.totals = discounted(values, 1)
        self.sums = {keep: discounted(values, keep) for keep in keeps}

    def per(self, exposure: "Smoothing") -> dict[float, Array]:
        """Return, for each keep, the smoothed values per unit of exposure by series and origin."""
        # Over a long gap the sums vanish, and the plain average takes over.
        average = 1e-9 * ratio(self.totals, exposure.totals)
        return {
            keep: (sums + average) / (exposure.sums[keep] + 1e-9)
            for keep, sums in self.sums.items()
        }


def _slopes(demand: Array, exposure: Array, time: Array) -> dict[float, Array]:
    """Regress demand on time with each trend's weights, shrunk where it rests on a few periods."""
    keeps = list({keep for keep, _ in _TRENDS})
    weights = Smoothing(exposure, keeps)
    level, middle, square, product = (
        Smoothing(values, keeps).per(weights)
        for values in (demand, exposure * time, exposure * time**2, demand * time)
    )
    return {
        keep: (product[keep] - level[keep] * middle[keep])
        / (np.maximum(square[keep] - middle[keep] ** 2, 0) + 1)
        for keep in keeps
    }


def fit_level(origins: Origins, season: Array) -> Level:
    demand, exposure = origins.demand, season * origins.seen
    time = np.arange(-demand.shape[1], 1.0)
    slopes, weights = _slopes(demand, exposure, time[:-1]), Smoothing(exposure, _KEEPS)
    levels, ages = (Smoothing(each, _KEEPS).per(weights) for each in (demand, exposure * time[:-1]))
    # An average lags a trend by the age of its observations.
    ages = {keep: time - 1 - middle for keep, middle in ages.items()}
    believed = [slopes[keep] * belief for keep, belief in _TRENDS]
    gains = {keep: 1 / (1 + keep * discounted(origins.seen * 1.0, keep)[:, -1]) for keep in _KEEPS}

    def candidates() -> Iterator[Level]:
        for keep, share in _MIXES:
            level, age, gain = (
                share * part[keep] + (1 - share) * part[_SLOW] for part in (levels, ages, gains)
            )
            for slope in believed:
                yield Level(level + slope * age, slope, gain)

    exposures = origins.exposures(season, trend=True)
    evidence = [origins.evidence(exposures, own.level, own.slope) for own in candidates()]
    shares = weigh(np.array(evidence), np.tile(_TREND_PRIOR, len(_MIXES)))
    level, slope, gain = 0 * levels[_SLOW], 0 * levels[_SLOW], 0 * gains[_SLOW]
    # Built a second time, since all of them at once would fill the memory.
    for share, own in zip(shares, candidates(), strict=True):
        level += share[:, None] * own.level
        slope += share[:, None] * own.slope
        gain += share * own.gain
    return Level(level, slope, gain)
