"""This module forecasts many series at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robustock.arrays import Array, Indices, Mask
from robustock.files.text import figure
from robustock.forecast.level import fit_level
from robustock.forecast.lift import fit_lift, without_lift
from robustock.forecast.origins import Origins, damped_steps, ratio, variance_shape
from robustock.forecast.panel import MOST_PERIODS
from robustock.forecast.prediction import Prediction
from robustock.forecast.season import fit_season
from robustock.forecast.spread import lifted_variance, variance_factor

OUT_OF_SEASON = 0.25  # a factor below which zeros are expected
_TURNS, _SAME_SEASON = 5, 0.05
_RECORD = 1.5  # times the largest demand so far
_LARGEST_COUNT = 50  # above this mean, whole numbers are as good as continuous


@dataclass(frozen=True, kw_only=True)
class Fit(Prediction):
    """This is the prediction for one series, with how it explains that series' past."""

    errors: Array  # by past period, one ahead, in standard deviations; NaN where there is none
    season: Array  # factors, past and future
    cycles: list[int]  # the seasons that it has, by their length
    growth: float  # of the level in the next period, as a share of it
    lift: Array  # by prices and promotions, past and future
    adjusted: Array  # the demand of the observed periods in season, without season and lift

    def describe(self) -> str:
        parts = [f"a level that follows {self.gain:.0%} of each surprise"]
        if self.sample.size:
            parts = [f"drawn from {self.sample.size} past periods"]
        if abs(self.growth) >= 0.001:
            parts.append(f"a damped trend of {self.growth:+.1%} a period")
        parts += [f"a season of {cycle}" for cycle in self.cycles]
        if np.abs(self.coming_lift - 1).max() >= 0.05:
            least, most = self.coming_lift.min(), self.coming_lift.max()
            parts.append(f"a factor of {least:.2f} to {most:.2f} for prices and promotions")
        family = "" if self.sample.size else f"{self.distribution.replace('_', ' ')} "
        errors = f"{family}errors of {figure(self.std[0], 3)}"
        return f"{', '.join(parts)}; {errors} (standard deviation)"


def fit_series(
    past: Array,
    horizon: int,
    lead: int,
    cycles: Sequence[int],
    related: Sequence[Indices] = (),
    drivers: Mapping[str, Array] | None = None,
    judged: int | None = None,
) -> list[Fit]:
    """`past` is by series and period, with NaN where demand was not observed.

    Models are judged over `lead` periods and over the horizon, or its first `judged` periods. Each
    entry of `related` numbers the series by their group, from wide groups to narrow ones. `drivers`
    cover the past periods and the coming ones; all else is fitted to the demand without their lift.
    """
    past = past[:, -MOST_PERIODS:]
    length, observed = past.shape[1], (~np.isnan(past)).sum(axis=1)
    is_count = (np.nan_to_num(past) % 1 == 0).all(axis=1)
    lead, far = (min(span, max(length // 4, 1)) for span in (lead, judged or horizon))
    end = length + (judged or horizon)
    sold, lift = past, np.ones((len(past), length + horizon))
    season = np.ones_like(lift)
    # Promotions often fall in the high season, so lift and season are fitted in turns.
    # What could be either goes to the season, which is first.
    for turn in range(_TURNS):
        if drivers and turn:
            past, lift = without_lift(sold, fit_lift(sold, season[:, :length], drivers, related))
        average = ratio(np.nansum(past, axis=1), (~np.isnan(past)).sum(axis=1) * 1.0)[:, None]
        origins = Origins(past / np.where(average > 0, average, 1), sorted({lead, far}))
        before, (season, found) = season, fit_season(origins, horizon, cycles, related, end)
        if not drivers or (turn and np.abs(season / before - 1)[:, :end].max() < _SAME_SEASON):
            break
    level, slope, gain = fit_level(origins, season[:, :length])

    steps = damped_steps(horizon)
    mean = average * season[:, length:] * (level[:, -1:] + slope[:, -1:] * steps).clip(min=0)
    rate = average * (level + slope * steps[0]).clip(min=0)[:, :-1]
    factor = variance_factor(origins, average, rate, season[:, :length], gain, lead)[:, None]
    variance = factor * variance_shape(mean, average)
    # A first sale after a long silence is a huge error beside its forecast, but no later period can
    # scatter more than one that is either nothing or a record.
    record = np.maximum(np.nan_to_num(past).max(axis=1, keepdims=True), mean)
    variance = np.minimum(variance, _RECORD * record * mean)
    _lend_levels(mean, variance, observed > 0, related)

    fitted = rate * season[:, :length]
    errors = ratio(past - fitted, np.sqrt(factor * variance_shape(fitted, average)))
    errors = np.where(origins.counts, errors, np.nan)
    if (lift != 1).any():
        mean, variance = mean * lift[:, length:], variance * lifted_variance(errors, lift)
    is_count &= variance[:, :judged].sum(axis=1) > 0.5 * mean[:, :judged].sum(axis=1)
    variance = np.where(is_count[:, None], np.maximum(variance, mean), variance)
    # What is left of a constant series is rounding.
    std = np.sqrt(variance) * (variance > (1e-7 * mean) ** 2) * (mean > 0)

    is_small = is_count & (mean[:, :judged].mean(axis=1) < _LARGEST_COUNT)
    adjusted = ratio(past, season[:, :length])
    is_telling = origins.seen & ((season * lift)[:, :length] > OUT_OF_SEASON)
    growth = ratio(slope[:, -1] * steps[0], level[:, -1])
    return [
        Fit(
            mean=mean[row],
            std=std[row],
            gain=float(gain[row]) if observed[row] else 0.0,
            coming_lift=lift[row, length:],
            distribution="negative_binomial" if is_small[row] else "gamma",
            errors=errors[row],
            season=season[row],
            cycles=[cycle for cycle in cycles if found[cycle][row]],
            growth=float(growth[row]),
            lift=lift[row],
            adjusted=adjusted[row, is_telling[row]],
        )
        for row in range(len(past))
    ]


def _lend_levels(
    mean: Array, variance: Array, is_observed: Mask, related: Sequence[Indices]
) -> None:
    """A series with no observation is like any one of its most closely related series."""
    for row in np.flatnonzero(~is_observed):
        circles = [is_observed, *(is_observed & (groups == groups[row]) for groups in related)]
        for like in [circle for circle in circles if circle.any()][-1:]:
            mean[row] = mean[like].mean(axis=0)
            variance[row] = variance[like].mean(axis=0) + mean[like].var(axis=0)
