"""How large the errors of a forecast are."""

import numpy as np

from robustock.arrays import Array
from robustock.forecast.origins import Origins, discounted, ratio, sums_ahead, variance_shape

_KEEP = 0.97  # of the weight of an error, in each period
_ENOUGH = 5  # errors, for a series to lend its spread
_LENT = 3  # errors that the other series count for
_UNKNOWN_VARIATION = 0.5


def variance_factor(
    origins: Origins, average: Array, rate: Array, season: Array, gain: Array, lead: int
) -> Array:
    """By series: a surprise's variance over `variance_shape`.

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
