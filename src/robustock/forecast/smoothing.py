"""Level, trend and season by additive exponential smoothing (ETS), through statsmodels."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from robustock.arrays import Array

LEAST_PERIODS = 8
SEASONS = {"day": 7, "week": 52, "month": 12}
# Older periods change the fit little and slow it down.
_MOST_PERIODS = 1100


@dataclass(frozen=True)
class Forecast:
    mean: Array
    std: float  # of the one-step errors
    carryover: Array  # the share of an error that returns 1, 2, ... periods later
    errors: Array  # the one-step errors, oldest first
    model: str


def fit_forecast(history: Array, horizon: int, season: int) -> Forecast:
    """The best by AICc of level alone, with a damped trend, with a season, and with both."""
    history = history[-_MOST_PERIODS:]
    if np.ptp(history) == 0:
        return Forecast(
            np.full(horizon, history[0]), 0.0, np.zeros(horizon - 1), 0 * history, "constant"
        )
    unit = history.mean()
    seasons = (
        [None, season]
        if 1 < season <= history.size // 2 and history.size >= 10 + season
        else [None]
    )
    fits = [_fit(history / unit, trend, length) for trend in (False, True) for length in seasons]
    _, fit, parameters = min(fits, key=lambda candidate: candidate[0])

    lags = np.arange(1, horizon)
    carryover, parts = np.full(horizon - 1, fit.smoothing_level), ["level"]
    if fit.has_trend:
        carryover += fit.smoothing_trend * np.cumsum(fit.damping_trend**lags)
        parts.append("damped trend")
    if fit.has_seasonal:
        carryover += fit.smoothing_seasonal * (lags % season == 0)
        parts.append(f"season of {season}")
    errors = np.asarray(fit.resid) * unit
    std = float(np.sqrt((errors**2).sum() / max(history.size - parameters, 1)))
    mean = np.maximum(fit.forecast(horizon), 0) * unit
    # The smoothing weights stop at 1e-4, where they mean zero.
    return Forecast(mean, std, carryover.round(3), errors, ", ".join(parts))


def _fit(history: Array, trend: bool, season: int | None) -> tuple[float, Any, int]:
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    with warnings.catch_warnings(action="ignore"):
        fit = ETSModel(
            history,
            trend="add" if trend else None,
            damped_trend=trend,
            seasonal="add" if season else None,
            seasonal_periods=season,
            initialization_method="heuristic" if season and season > 24 else "estimated",
        ).fit(disp=False)
    # Counted here, since statsmodels leaves out starting states that it sets by its heuristic.
    parameters = 2 + 3 * trend + (season or 0)
    spare = history.size - parameters - 2
    variance = max(float(np.mean(np.square(fit.resid))), 1e-12)
    penalty = 2 * (parameters + 1) * history.size / spare if spare > 0 else np.inf
    return history.size * np.log(variance) + penalty, fit, parameters
