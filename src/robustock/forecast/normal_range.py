"""This module works out the normal range around a forecast."""

from dataclasses import replace
from math import erfc, sqrt
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from robustock.arrays import Array
from robustock.chain.network import Demand, Family

if TYPE_CHECKING:
    from robustock.forecast.fit import Fit

_LEAST_GAIN = 0.03  # a smaller one changes no order, and slows the solver
_LEAST_ERRORS = 8


def around(demand: Demand, mean: Array, std: Array, width: float) -> Demand:
    """Give the demand a range that leaves out as much to each side as `width` standard deviations
    of a normal distribution do.
    """
    if demand.distribution in (None, "normal"):
        radius = np.minimum(width * std, mean)
        return replace(demand, low=mean - radius, high=mean + radius, deviation=std, mean=None)
    low, high = interval(demand.distribution, mean, std, width)
    return replace(demand, low=low, high=high, deviation=std, mean=mean)


def interval(family: Family, mean: Array, std: Array, width: float) -> tuple[Array, Array]:
    """It always holds the mean, and for counts a sale."""
    law, tail = _Law(family, mean, std), max(erfc(width / sqrt(2)) / 2, 1e-12)
    least = np.ceil(mean) if family == "negative_binomial" else mean
    ends = np.minimum(law.ppf(tail), mean), np.maximum(law.isf(tail), least)
    low, high = (np.where((std > 0) & (mean > 0) & (width > 0), end, mean) for end in ends)
    return low, high


def chance_within(family: Family, mean: Array, std: Array, low: Array, high: Array) -> Array:
    law = _Law(family, mean, std)
    below = np.ceil(low) - 1 if family == "negative_binomial" else low
    return np.where(std > 0, law.cdf(high) - law.cdf(below), 1)


def quantile(family: Family, mean: Array, std: Array, share: float) -> Array:
    return np.where((std > 0) & (mean > 0), _Law(family, mean, std).ppf(share), mean)


class _Law:
    """This is a gamma or a negative binomial distribution. scipy.stats takes a second to import."""

    def __init__(self, family: Family, mean: Array, std: Array) -> None:
        mean, variance = np.where(mean > 0, mean, 1), np.where(std > 0, std, 1) ** 2
        self.is_gamma, self.form, self.scale = (
            family == "gamma",
            mean**2 / variance,
            variance / mean,
        )
        self.success = np.minimum(mean / variance, 1 - 1e-6)
        self.size = mean * self.success / (1 - self.success)

    def cdf(self, value: Array) -> Array:
        if self.is_gamma:
            return special.gammainc(self.form, value.clip(min=0) / self.scale)
        counts = np.floor(value) + 1
        return np.where(counts > 0, special.betainc(self.size, counts.clip(min=1), self.success), 0)

    def ppf(self, share: float) -> Array:
        if self.is_gamma:
            return special.gammaincinv(self.form, share) * self.scale
        count = np.ceil(special.nbdtrik(share, self.size, self.success))
        return count - (self.cdf(count - 1) >= share)

    def isf(self, share: float) -> Array:
        if self.is_gamma:
            return special.gammainccinv(self.form, share) * self.scale
        return self.ppf(1 - share)


def whole_std(std: Array, gain: float) -> Array:
    """Return the standard deviation of each period's demand as seen from today, which includes the
    surprises before it.
    """
    return np.sqrt(std**2 + gain**2 * (np.cumsum(std**2) - std**2))


def fitted_demand(demand: Demand, fit: "Fit", width: float, shocks: bool) -> Demand:
    """Describe the demand by a fit. Without shocks, each period carries its whole uncertainty."""
    # Shocks add up, and would take intermittent demand below zero.
    is_intermittent = fit.std.sum() > fit.mean.sum()
    lasts = shocks and fit.gain >= _LEAST_GAIN and fit.std.any() and not is_intermittent
    demand = replace(
        demand,
        carryover=(round(fit.gain, 3),) * (fit.mean.size - 1) if lasts else (),
        distribution=fit.distribution,
        past_errors=tuple((_unbroken(fit.errors) * fit.std.mean()).tolist()),
    )
    return around(demand, fit.mean, fit.std if lasts else whole_std(fit.std, fit.gain), width)


def _unbroken(errors: Array) -> Array:
    """Gaps are filled from the rest, so that the errors of all places stay aligned in time."""
    known, stream = ~np.isnan(errors), np.random.default_rng(0)
    if known.sum() < 2:
        return stream.standard_normal(_LEAST_ERRORS)
    filled = np.where(known, errors, stream.choice(errors[known], errors.size))
    return filled[min(known.argmax(), max(errors.size - _LEAST_ERRORS, 0)) :]
