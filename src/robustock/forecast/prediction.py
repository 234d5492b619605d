"""The distribution of coming demand, as every forecaster gives it and every rule takes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np
from scipy.special import ndtr

from robustock.arrays import Array, Indices
from robustock.chain.network import Family
from robustock.draws import draw_around
from robustock.forecast.normal_range import interval, whole_std

_RANGE_PATHS = 2000
_LEAST_STRETCHES = 4  # that do not overlap


@dataclass(frozen=True, kw_only=True)
class Moments:
    """The mean and spread of demand by coming period, of one series or of a batch."""

    mean: Array
    std: Array  # of each period's own surprise
    gain: Array | float  # the share of a surprise that lasts
    coming_lift: Array  # the factor in `mean` that is due to prices and promotions
    correlation: Array | float = 0.0  # of its surprises with those of the item's other places

    def spread(self, periods: int) -> Array:
        """Return the standard deviation of the total demand of so many periods."""
        lasting = 1 + np.multiply.outer(np.arange(periods)[::-1], self.gain)
        return np.linalg.norm(self.std[:periods] * lasting, axis=0)


def side_by_side(series: Sequence[Moments], members: Indices) -> Moments:
    """Return the moments of a batch, whose `members` each name one of the series."""
    stacked = {
        each.name: np.array([getattr(own, each.name) for own in series]).T
        for each in fields(Moments)
    }
    return Moments(**{name: values[..., members] for name, values in stacked.items()})


@dataclass(frozen=True, kw_only=True)
class Prediction(Moments):
    """Demand scatters around its mean by a `distribution`, or like the `sample` if there is one."""

    distribution: Family
    sample: Array = field(default_factory=lambda: np.zeros(0))  # past periods, with a mean of 1

    def reaches(self, periods: int) -> bool:
        """Stretches that are nearly as long as the sample all add up alike, and show no risk."""
        return not 0 < self.sample.size < _LEAST_STRETCHES * periods

    def interval(self, width: float) -> tuple[Array, Array]:
        """Return each period's range, which holds as much as so many deviations of a normal."""
        if not self.sample.size:
            # A promotion's surprise lasts without its lift.
            std = self.coming_lift * whole_std(self.std / self.coming_lift, float(self.gain))
            return interval(self.distribution, self.mean, std, width)
        drawn = draw_stretches(self.sample, 1, _RANGE_PATHS, np.random.default_rng(0))
        low, high = np.quantile(drawn, ndtr([-width, width]))
        return min(low, 1) * self.mean, max(high, 1) * self.mean

    def paths(self, periods: int, count: int, stream: np.random.Generator) -> Array:
        """Draw demand by period and path. A surprise moves the level, but never below zero."""
        if self.sample.size:
            paths = self.mean[:periods, None] * draw_stretches(self.sample, periods, count, stream)
            is_whole = self.distribution == "negative_binomial"
            return np.floor(paths + stream.random(paths.shape)) if is_whole else paths
        paths, usual = np.zeros((periods, count)), self.mean.mean()
        level = np.ones(())
        for period in np.flatnonzero(self.mean[:periods]):
            mean, std = self.mean[period] * level, self.std[period] * level**0.75
            paths[period] = draw_around(stream, self.distribution, mean, std, count)
            gain = self.gain * min(self.mean[period] / usual, 1)
            level = level + gain * (paths[period] - mean) / self.mean[period]
        return paths


def draw_stretches(sample: Array, periods: int, count: int, stream: np.random.Generator) -> Array:
    """Draw by period and path. Each path starts at another past period, and may wrap around."""
    starts = np.arange(count) * sample.size // count + stream.integers(sample.size)
    drawn, noise = sample.take(starts + np.arange(periods)[:, None], mode="wrap"), jitter(sample)
    return drawn * stream.lognormal(-(noise**2) / 2, noise, drawn.shape)


def jitter(sample: Array) -> float:
    """Return Silverman's bandwidth for the logs, so that the next spike can exceed all so far."""
    logs = np.log(sample[sample > 0])
    return float(1.06 * logs.std() * logs.size**-0.2)
