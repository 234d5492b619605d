"""Level and trend by exponential smoothing, blended over its weights."""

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
    """By series and origin, without the season. The last origin is today."""

    level: Array
    slope: Array
    gain: Array  # by series: the share of the next error by which the level will move


def smoothed(values: Array, exposure: Array, keep: float) -> Array:
    """A ratio of sums, so that an unobserved period, or one out of season, counts for little."""
    weights = discounted(exposure, keep)
    # Over a long gap the sums vanish, and the plain average takes over.
    average = ratio(discounted(values, 1), discounted(exposure, 1))
    return (discounted(values, keep) + 1e-9 * average) / (weights + 1e-9)


def _slope(demand: Array, exposure: Array, time: Array, keep: float) -> Array:
    """Of a weighted regression on time, shrunk where it rests on a few periods."""
    level, middle, square, product = (
        smoothed(values, exposure, keep)
        for values in (demand, exposure * time, exposure * time**2, demand * time)
    )
    return (product - level * middle) / (np.maximum(square - middle**2, 0) + 1)


def fit_level(origins: Origins, season: Array) -> Level:
    demand, exposure = origins.demand, season * origins.seen
    time = np.arange(-demand.shape[1], 1.0)
    levels = {keep: smoothed(demand, exposure, keep) for keep in _KEEPS}
    # An average lags a trend by the age of its observations.
    ages = {keep: time - 1 - smoothed(exposure * time[:-1], exposure, keep) for keep in _KEEPS}
    slopes = {keep: _slope(demand, exposure, time[:-1], keep) for keep, _ in _TRENDS}
    gains = {keep: 1 / (1 + keep * discounted(origins.seen * 1.0, keep)[:, -1]) for keep in _KEEPS}

    def candidate(mix: tuple[float, float], trend: tuple[float, float]) -> Level:
        (keep, share), slope = mix, slopes[trend[0]] * trend[1]
        level, age, gain = (
            share * part[keep] + (1 - share) * part[_SLOW] for part in (levels, ages, gains)
        )
        return Level(level + slope * age, slope, gain)

    choices, exposures = list(product(_MIXES, _TRENDS)), origins.exposures(season, trend=True)
    evidence = [origins.evidence(exposures, *candidate(*choice)[:2]) for choice in choices]
    shares = weigh(np.array(evidence), np.tile(_TREND_PRIOR, len(_MIXES)))
    level, slope, gain = 0 * levels[_SLOW], 0 * levels[_SLOW], 0 * gains[_SLOW]
    # Built a second time, since all of them at once would fill the memory.
    for share, choice in zip(shares, choices, strict=True):
        own = candidate(*choice)
        level += share[:, None] * own.level
        slope += share[:, None] * own.slope
        gain += share * own.gain
    return Level(level, slope, gain)
