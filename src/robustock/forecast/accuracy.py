"""This module refits the forecast at past origins, and compares it with a seasonal naive one."""

from typing import Any

import numpy as np

from robustock.arrays import Array, Mask
from robustock.chain.network import Family
from robustock.forecast.forecasters import Past, smoothing
from robustock.forecast.normal_range import chance_within, interval
from robustock.forecast.panel import LEAST_PERIODS, Panel

_FEWEST_ORIGINS, _MOST_ORIGINS = 6, 26
_CELLS_TO_FIT = 400_000  # over all origins; a few seconds


def seasonal_naive(past: Array, cycle: int, periods: int) -> Array:
    """Repeat the last observation in the same phase of the cycle, or else the last of all."""

    def last(values: Array) -> Array:
        return values[~np.isnan(values)][-1:]

    def phase(ahead: int) -> Array:
        return past[(past.size + ahead) % cycle :: cycle]

    return np.array([[*last(phase(ahead)), *last(past), 0.0][0] for ahead in range(periods)])


def accuracy(panel: Panel, horizon: int, lead: int) -> list[dict[str, Any]]:
    """Return a row for each series with an origin. Errors are of the sum over `lead` periods.

    Error and bias are shares of the demand. The range is that of the period after the origin.
    """
    length, lead = len(panel.dates), min(lead, horizon)
    most = _CELLS_TO_FIT // (length * (len(panel.sales) + len(panel.lenders)))
    candidates = range(lead, min(length - LEAST_PERIODS, length // 3 + lead - 1) + 1)
    count = int(np.clip(most, _FEWEST_ORIGINS, _MOST_ORIGINS))
    step = min(max(len(candidates) // count, 1), lead)
    found: dict[str, list[Any]] = {name: [] for name in panel.sales}
    for held_back in candidates[::step][:count]:
        then, came = panel.before(held_back), panel.after(held_back, lead)
        for name, fit in smoothing(Past(then, horizon, lead)).items():
            own, actual = then.regular.sales[name], np.array(came[name], dtype=float)
            if not np.isnan(actual[0]) and not np.isnan(own.demand).all():
                seen = ~np.isnan(actual)
                naive = seasonal_naive(own.demand, own.cycles[0], lead)
                sums = [each[:lead][seen].sum() for each in (actual, fit.mean, naive)]
                first = actual[0], fit.mean[0], fit.std[0], fit.distribution == "gamma"
                found[name].append((*sums, *first))
    return [
        {"series": name, "origins": len(rows), **_scores(np.array(rows), panel.sales[name].width)}
        for name, rows in found.items()
        if rows
    ]


def _scores(rows: Array, width: float) -> dict[str, float | None]:
    actual, forecast, naive, first, mean, std, is_gamma = rows.T
    held = claimed = 0.0
    families: dict[Family, Mask] = {"gamma": is_gamma == 1, "negative_binomial": is_gamma == 0}
    for family, own in families.items():
        low, high = interval(family, mean[own], std[own], width)
        held += np.isclose(first[own], first[own].clip(low, high)).sum()
        claimed += chance_within(family, mean[own], std[own], low, high).sum()

    def share(errors: Array) -> float | None:
        return float(errors.sum() / actual.sum()) if actual.any() else None

    return {
        "demand": float(actual.mean()),
        "error": share(np.abs(forecast - actual)),
        "naive_error": share(np.abs(naive - actual)),
        "bias": share(forecast - actual),
        "naive_bias": share(naive - actual),
        "range_held": float(held / len(rows)),
        "range_claimed": float(claimed / len(rows)),
    }
