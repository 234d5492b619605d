"""This module defines the distribution of coming demand, as every forecaster gives it and every
rule takes it.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np
from scipy.special import ndtr

from robustock.arrays import Array, Indices
from robustock.chain.network import Family
from robustock.draws import draw_around
from robustock.forecast.normal_range import interval, whole_std

_SPREAD_POWER = 0.75  # of the level, as in the fitted variance
_RANGE_PATHS = 2000
_LEAST_STRETCHES = 4  # that do not overlap


@dataclass(frozen=True, kw_only=True)
class Moments:
    """Demand has this mean and spread in each coming period, for one series or of a batch."""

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

    gain: float
    distribution: Family
    sample: Array = field(default_factory=lambda: np.zeros(0))  # past periods, with a mean of 1
    # By period, certain demand on top of `mean`. It is empty if there is none.
    booked: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def expected(self) -> Array:
        """This is the mean of all demand, with what is booked."""
        return self.mean + self.booked if self.booked.size else self.mean

    def reaches(self, periods: int) -> bool:
        """Stretches that are nearly as long as the sample all add up alike, and show no risk."""
        return not 0 < self.sample.size < _LEAST_STRETCHES * periods

    def interval(self, width: float) -> tuple[Array, Array]:
        """Return each period's range, which holds as much as so many deviations of a normal."""
        if not self.sample.size:
            # A promotion's surprise lasts without its lift.
            std = self.coming_lift * whole_std(self.std / self.coming_lift, self.gain)
            low, high = interval(self.distribution, self.mean, std, width)
        else:
            drawn = draw_stretches(self.sample, 1, _RANGE_PATHS, np.random.default_rng(0))
            least, most = np.quantile(drawn, ndtr([-width, width]))
            low, high = min(least, 1) * self.mean, max(most, 1) * self.mean
        return (low + self.booked, high + self.booked) if self.booked.size else (low, high)

    def overridden(self, forecasts: Mapping[int, float], booked: Mapping[int, float]) -> Self:
        """Take a planner's figures, which are by period.

        A forecast replaces the mean, and the spread follows it as it follows the level. A rise
        counts as a promotion's lift. Where nothing was expected, demand scatters like Poisson's.
        """
        mean = np.array([forecasts.get(at, each) for at, each in enumerate(self.mean.tolist())])
        certain = np.array([booked.get(at, 0) for at in range(mean.size) if booked], float)
        factor = np.divide(mean, self.mean, out=np.ones_like(mean), where=self.mean > 0)
        std = np.where(self.mean > 0, self.std * factor**_SPREAD_POWER, np.sqrt(mean))
        # An item that has all but stopped selling says nothing about the spread of a large figure.
        std = np.where(factor > 1, np.minimum(std, self.std + mean), std)
        lift = self.coming_lift * factor.clip(min=1)
        return replace(self, mean=mean, std=std, coming_lift=lift, booked=certain)

    def window(self, start: int, periods: int) -> Self:
        """Return the prediction for these periods alone, as if it came true until then."""
        keys = "mean", "std", "coming_lift", "booked"
        return replace(self, **{key: getattr(self, key)[start : start + periods] for key in keys})

    def after(self, demand: float) -> Self:
        """Move on by one period without a new fit. Demand that was not observed is NaN."""
        level = 1.0 if np.isnan(demand) or not self.gain else _moved(self, 0, 1.0, demand)
        mean, std, lift = (
            np.concatenate([own[1:], own[-1:]]) for own in (self.mean, self.std, self.coming_lift)
        )
        # A sale after a long silence multiplies the level, but adds no more spread than its size.
        std = np.fmin(std * level**_SPREAD_POWER, std + demand)
        return replace(self, mean=mean * level, std=std, coming_lift=lift)


def draw_paths(
    predictions: Sequence[Prediction], periods: int, count: int, stream: np.random.Generator
) -> Array:
    """Draw demand by period, prediction and path."""
    paths, by_family = np.zeros((periods, len(predictions), count)), defaultdict(list)
    for row, own in enumerate(predictions):
        if not own.sample.size:
            by_family[own.distribution].append(row)
            continue
        paths[:, row] = own.mean[:periods, None] * draw_stretches(
            own.sample, periods, count, stream
        )
        if own.distribution == "negative_binomial":
            paths[:, row] = np.floor(paths[:, row] + stream.random((periods, count)))
    for family, rows in by_family.items():
        model, level = side_by_side(predictions, np.array(rows)[:, None]), np.ones((len(rows), 1))
        for period in np.flatnonzero(model.mean[:periods].any(axis=(1, 2))).tolist():
            mean, std = model.mean[period] * level, model.std[period] * level**_SPREAD_POWER
            paths[period, rows] = drawn = draw_around(stream, family, mean, std, (len(rows), count))
            level = _moved(model, period, level, drawn)
    for row, own in enumerate(predictions):
        if own.booked.size:
            paths[:, row] += own.booked[:periods, None]
    return paths


def _moved(model: Moments, period: int, level: Array | float, demand: Array | float) -> Array:
    """Return the level, as a factor on the mean, once it has followed this period's demand.

    A period out of season moves it less, and none takes it below zero.
    """
    mean = model.mean[period]
    usual = np.maximum(model.mean.mean(axis=0), mean)
    return level + model.gain * (demand - mean * level) / np.where(mean > 0, usual, np.inf)


def draw_stretches(sample: Array, periods: int, count: int, stream: np.random.Generator) -> Array:
    """Draw by period and path. Each path starts at another past period, and may wrap around."""
    starts = np.arange(count) * sample.size // count + stream.integers(sample.size)
    drawn, noise = sample.take(starts + np.arange(periods)[:, None], mode="wrap"), jitter(sample)
    return drawn * stream.lognormal(-(noise**2) / 2, noise, drawn.shape)


def jitter(sample: Array) -> float:
    """Return Silverman's bandwidth for the logs, so that the next spike can exceed all so far."""
    logs = np.log(sample[sample > 0])
    return float(1.06 * logs.std() * logs.size**-0.2)
