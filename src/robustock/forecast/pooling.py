"""Which series are fitted together."""

from collections import defaultdict

import numpy as np

from robustock.arrays import Array
from robustock.forecast.fit import MOST_PERIODS, Fit, fit_series
from robustock.forecast.panel import Panel, Sales


def fit_panel(panel: Panel, horizon: int, lead: int) -> dict[str, Fit]:
    """Models are judged over `lead` periods. Series with the same seasons form a pool."""
    members, pools = [*panel.sales.values(), *panel.lenders], defaultdict(list)
    for index, own in enumerate(members):
        pools[tuple(own.cycles) if own.pool else index].append(index)
    fits: dict[int, Fit] = {}
    for indices in pools.values():
        if indices[0] < len(panel.sales):
            pool = [members[index] for index in indices]
            fits |= zip(indices, _fit_pool(pool, horizon, lead), strict=True)
    return {name: fits[index] for index, name in enumerate(panel.sales)}


def _fit_pool(pool: list[Sales], horizon: int, lead: int) -> list[Fit]:
    past = np.full((len(pool), min(max(len(own.past) for own in pool), MOST_PERIODS)), np.nan)
    for row, own in zip(past, pool, strict=True):
        row[max(row.size - len(own.past), 0) :] = own.past[-row.size :]
    # Before any series was observed, there is nothing to judge a model on.
    past = past[:, (~np.isnan(past)).any(axis=0).argmax() :]
    related = [
        np.unique([label or "" for label in labels], return_inverse=True)[1]
        for labels in ([own.group for own in pool], [own.item for own in pool])
    ]
    drivers = _drivers(pool, past.shape[1] + horizon)
    return fit_series(past, horizon, lead, pool[0].cycles, related, drivers)


def _drivers(pool: list[Sales], periods: int) -> dict[str, Array]:
    """Each by series and period, for the last so many."""
    names = sorted({name for own in pool for name in own.drivers})
    found = {name: np.zeros((len(pool), periods)) for name in names}
    for row, own in enumerate(pool):
        for name, values in own.drivers.items():
            found[name][row, -len(values) :] = values[-periods:]
    return found
