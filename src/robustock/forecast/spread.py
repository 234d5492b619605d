"""This module works out how large the errors of a forecast are."""

import numpy as np

from robustock.arrays import Array
from robustock.forecast.origins import Origins, discounted, ratio, sums_ahead, variance_shape, weigh

_KEEP = 0.97  # of the weight of an error, in each period
_ENOUGH = 5  # errors, for a series to lend its spread
_LENT = 3  # errors that the other series count for
_UNKNOWN_VARIATION = 0.5
# A lift L multiplies the variance by L^power * (1 + uncertainty * log(L)^2). The candidates
# go from counts whose rate is known to a lift that is far less certain than usual demand.
_POWERS = np.array([1, 1.5, 2, 2, 2, 2, 2, 2])[:, None, None]
_UNCERTAINTIES = np.array([0, 0, 0, 0.3, 1, 3, 10, 30])[:, None, None]
_LIFT_PRIOR = np.array([2, 4, 8, 2, 1, 1, 0.5, 0.5])


def variance_factor(
    origins: Origins, average: Array, rate: Array, season: Array, gain: Array, lead: int
) -> Array:
    """Return, by series, a surprise's variance divided by `variance_shape`.

    `rate` is the forecast from each origin without the season. Errors over one period and over
    the lead time count alike, since stock must cover the second.
    """

    def over(span: int) -> Array:
        count = sums_ahead(origins.seen * 1.0, span)
        expected = rate * sums_ahead(season * origins.seen, span)
        errors = sums_ahead(origins.demand, span) * average - expected
        # A surprise moves every later period of the span by the gain.
        lasting = gain[:, None] * (count - 1)
        surprises = count * (1 + lasting + lasting * gain[:, None] * (2 * count - 1) / 6)
        shape = surprises * variance_shape(ratio(expected, count), average)
        return _pooled(origins, errors**2, shape, average[:, 0])

    return (over(1) + over(lead)) / 2


def lifted_variance(errors: Array, lift: Array) -> Array:
    """Return the factor on the variance of demand without its lift, by series and coming period.

    Its form is chosen by the past `errors`, which are without the lift too.
    """
    length, seen, logs = errors.shape[1], ~np.isnan(errors), np.log(lift)
    squares, count = np.nan_to_num(errors) ** 2, seen.sum(axis=1) * 1.0
    forms = (_POWERS - 2) * logs + np.log1p(_UNCERTAINTIES * logs**2)
    sums = (squares / np.exp(forms[:, :, :length])).sum(axis=2)
    evidence = -((forms[:, :, :length] * seen).sum(axis=2) + count * np.log(sums + 1e-12)) / 2
    # Errors of nothing but zeros say nothing.
    shares = weigh(evidence * squares.any(axis=1), _LIFT_PRIOR)[:, :, None]
    sizes = np.log(ratio(sums, squares.sum(axis=1), 1.0))[:, :, None]
    return lift[:, length:] ** 2 * np.exp((shares * (sizes + forms[:, :, length:])).sum(axis=0))


def _pooled(origins: Origins, squares: Array, shape: Array, average: Array) -> Array:
    weight, squared, expected = (
        discounted(np.where(origins.counts, each, 0), _KEEP)[:, -1]
        for each in (np.ones_like(shape), squares, shape)
    )
    own, has_enough = ratio(squared, expected), origins.counts.sum(axis=1) > _ENOUGH
    lenders = own[has_enough & (own > 0)]
    lent = np.median(lenders) if lenders.size else _UNKNOWN_VARIATION**2 * np.sqrt(average)
    # Other series may be in other units, and must not swamp one that speaks for itself.
    lent = np.where(has_enough, np.minimum(lent, 3 * own), lent)
    return (weight * own + _LENT * lent) / (weight + _LENT)
