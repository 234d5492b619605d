"""This module fits the series of a panel, pool by pool."""

from dataclasses import replace

import numpy as np

from robustock.arrays import Array
from robustock.forecast.fit import Fit, fit_series
from robustock.forecast.panel import Panel, Sales, aligned, pools


def fit_panel(panel: Panel, horizon: int, lead: int, judged: int | None = None) -> dict[str, Fit]:
    """Models are judged over `lead` periods. Series with the same seasons form a pool."""
    members = [*panel.sales.values(), *panel.lenders]
    fits: dict[int, Fit] = {}
    for indices in pools(members):
        if indices[0] < len(panel.sales):
            pool = [members[index] for index in indices]
            fits |= zip(indices, _fit_pool(pool, horizon, lead, judged), strict=True)
    return {name: fits[index] for index, name in enumerate(panel.sales)}


def _fit_pool(pool: list[Sales], horizon: int, lead: int, judged: int | None) -> list[Fit]:
    past, related = aligned(pool)
    # Before any series was observed, there is nothing to judge a model on.
    past = past[:, (~np.isnan(past)).any(axis=0).argmax() :]
    drivers = _drivers(pool, past.shape[1] + horizon)
    fits = fit_series(past, horizon, lead, pool[0].cycles, related, drivers, judged)
    return [
        _when_open(fit, own) if own.closed else fit for fit, own in zip(fits, pool, strict=True)
    ]


def _when_open(fit: Fit, sales: Sales) -> Fit:
    """A coming period in which the place is closed has a seasonal factor of zero."""
    is_open = sales.is_open(fit.mean.size)[len(sales.past) :]
    season = fit.season * np.append(np.ones(fit.errors.size), is_open)
    return replace(fit, mean=fit.mean * is_open, std=fit.std * is_open, season=season)


def _drivers(pool: list[Sales], periods: int) -> dict[str, Array]:
    """Return each driver by series and period, for the last so many periods."""
    names = sorted({name for own in pool for name in own.drivers})
    found = {name: np.zeros((len(pool), periods)) for name in names}
    for row, own in enumerate(pool):
        for name, values in own.drivers.items():
            found[name][row, -len(values) :] = values[-periods:]
    return found
