"""A forecaster takes a history, and returns a distribution of the coming demand.

To add a forecaster, write a function of that kind, and give it a name in `ForecastName` and
`FORECASTERS`. The plan file's key `forecast` and the backtest's candidates follow from those.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Protocol

import numpy as np

from robustock.arrays import Array
from robustock.forecast.bootstrap import bootstrapped
from robustock.forecast.fit import Fit
from robustock.forecast.panel import Panel
from robustock.forecast.pooling import fit_panel

ForecastName = Literal["smoothing", "bootstrap"]
_RECENT_ERRORS = 104


@dataclass(frozen=True)
class Past:
    """A forecaster gets the sales up to an origin, the periods to forecast and the lead time.

    It should rest on `panel.regular`, as `fits` does, which leaves out the one-off sales.
    """

    panel: Panel
    horizon: int
    lead: int
    judged: int | None = None  # the start of the horizon, if only that is to choose the models

    @cached_property
    def fits(self) -> dict[str, Fit]:
        """Season, lift and level are fitted once, and every forecaster may build on them."""
        fits = fit_panel(self.panel.regular, self.horizon, self.lead, self.judged)
        by_item = defaultdict(list)
        for name, own in self.panel.sales.items():
            by_item[own.item].append(name)
        for names in (names for names in by_item.values() if len(names) > 1):
            together = _correlation([fits[name].errors[-_RECENT_ERRORS:] for name in names])
            fits |= {name: replace(fits[name], correlation=together) for name in names}
        return fits


class Forecaster(Protocol):
    def __call__(self, past: Past) -> dict[str, Fit]:
        """Predict the coming demand of each series in the panel."""


def smoothing(past: Past) -> dict[str, Fit]:
    """Demand scatters around a smoothed level with a damped trend."""
    return past.fits


def bootstrap(past: Past) -> dict[str, Fit]:
    """Demand repeats stretches of its own past."""
    return {name: bootstrapped(fit) for name, fit in past.fits.items()}


FORECASTERS: dict[ForecastName, Forecaster] = {"smoothing": smoothing, "bootstrap": bootstrap}


def _correlation(by_place: list[Array]) -> float:
    """Return the average over all pairs of places, whose errors end in the same period."""
    errors = np.full((len(by_place), _RECENT_ERRORS), np.nan)
    for row, own in zip(errors, by_place, strict=True):
        row[row.size - own.size :] = own
    seen, errors = (~np.isnan(errors)).sum(axis=0), np.nan_to_num(errors)
    squares = (errors**2).sum(axis=0)
    most = (squares * (seen - 1)).sum()
    return float(np.clip((errors.sum(axis=0) ** 2 - squares).sum() / most, 0, 1)) if most else 0.0
