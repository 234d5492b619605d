"""This module judges candidate forecasts by their errors from every past origin."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robustock.arrays import Array

DAMPING = 0.9  # of a trend, for each period ahead
_WARM_UP = 3  # observations before the first origin that counts
_POOL_ROUNDS, _PRIOR_SERIES = 12, 2.0


def discounted(values: Array, keep: float) -> Array:
    """Sum all before each origin, by series, where each period keeps a share."""
    # scipy.signal.lfilter is no quicker on a pool of series, and takes a second to import.
    sums = np.zeros((values.shape[1] + 1, len(values)))
    for period, own in enumerate(values.T):
        sums[period + 1] = keep * sums[period] + own
    return np.ascontiguousarray(sums.T)


def ratio(top: Array, bottom: Array, otherwise: Array | float = 0.0) -> Array:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)


def sums_ahead(values: Array, span: int) -> Array:
    """Sum `span` periods from each period on, by series, as far as there are any."""
    totals = np.pad(values, ((0, 0), (1, span - 1))).cumsum(axis=1)
    return totals[:, span:] - totals[:, :-span]


def damped_steps(count: int) -> Array:
    """Return how many periods' growth a trend adds, 1, 2, ... periods ahead."""
    return np.cumsum(DAMPING ** np.arange(1, count + 1))


def variance_shape(mean: Array, average: Array) -> Array:
    """Errors grow with demand: faster than for Poisson counts, slower than in proportion."""
    return (mean + 0.1 * average) ** 1.5


class Window(NamedTuple):
    """This holds, by series and origin, the observed demand of the next few periods."""

    demand: Array
    weight: Array  # of a squared error
    independent: Array  # by series: how many windows would not overlap


class Origins:
    """Series side by side, in units of their own averages. NaN is not observed."""

    def __init__(self, past: Array, spans: Sequence[int]) -> None:
        self.seen = ~np.isnan(past)
        self.demand = np.nan_to_num(past)
        self.counts = self.seen & (self.seen.cumsum(axis=1) > _WARM_UP)
        near = [
            discounted(each, 0.9)[:, 1:] + discounted(each[:, ::-1], 0.9)[:, :0:-1]
            for each in (self.demand, self.seen * 1.0)
        ]
        noise = variance_shape(ratio(*near), np.ones(1))
        self.windows = {}
        for span in spans:
            weight = self.counts * ratio(1 / noise, sums_ahead(self.seen * 1.0, span))
            count = self.counts.sum(axis=1) / span
            self.windows[span] = Window(sums_ahead(self.demand, span), weight, count)

    def exposures(self, season: Array, trend: bool) -> list[tuple[Array, Array | None]]:
        """Return, by window, the demand that a level of 1 forecasts and that a slope of 1 adds."""
        exposure, found = season * self.seen, []
        for span in self.windows:
            grown = None
            if trend:
                padded = np.pad(exposure, ((0, 0), (0, span - 1)))
                views = np.lib.stride_tricks.sliding_window_view(padded, span, axis=1)
                grown = views @ damped_steps(span)
            found.append((sums_ahead(exposure, span), grown))
        return found

    def evidence(
        self, exposures: list[tuple[Array, Array | None]], level: Array, slope: Array | None = None
    ) -> Array:
        """Return the log likelihood of the errors by series, up to a constant."""
        total = np.zeros(len(level))
        for window, (flat, grown) in zip(self.windows.values(), exposures, strict=True):
            forecast = level[:, :-1] * flat
            if slope is not None and grown is not None:
                forecast = np.maximum(forecast + slope[:, :-1] * grown, 0)
            errors = window.demand - forecast
            squares = np.einsum("ij,ij,ij->i", errors, errors, window.weight)
            total -= window.independent / 2 * np.log(squares + 1e-12)
        return total


def weigh(evidence: Array, prior: Array) -> Array:
    """Return each candidate's share by series. What suits the other series is each one's prior."""
    likelihood, prior = np.exp(evidence - evidence.max(axis=0)), prior[:, None] / prior.sum()
    lent = prior
    for _ in range(_POOL_ROUNDS):
        shares = likelihood * lent
        shares /= shares.sum(axis=0)
        lent = shares.sum(axis=1, keepdims=True) - shares + _PRIOR_SERIES * prior
    return shares
