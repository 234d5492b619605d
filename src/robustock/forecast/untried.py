"""This module finds planned prices and promotions for which a series' own past is no guide."""

from collections.abc import Iterator

import numpy as np

from robustock.arrays import Array, Indices, Mask
from robustock.files.text import figure
from robustock.forecast.fit import Fit
from robustock.forecast.panel import PRICE, PROMOTED, Panel, Sales

_LARGER = 1.5  # times the largest lift so far
_OTHER_PRICE = 0.1  # in the log, beyond the prices so far
_OTHER_VALUE = 0.25  # as a share, beyond the values so far
_CUSTOM = 0.5  # the share of promoted periods that recur


def untried(panel: Panel, sales: Sales, fit: Fit, periods: int | None = None) -> Iterator[str]:
    """Look at so many coming periods, or at all."""
    if not sales.drivers:
        return
    length, lift = len(sales.past), fit.coming_lift[:periods]
    seen = np.flatnonzero(~np.isnan(sales.demand))
    seen = seen[seen >= length - fit.errors.size]
    if not seen.size:
        return
    drivers = {
        name: np.array(values[: length + lift.size]) for name, values in sales.drivers.items()
    }
    # In a list of all prices, each period is compared with all.
    share = drivers.get(PROMOTED, np.ones(length + lift.size))
    tried, most = seen[share[seen] > 0], fit.lift[seen - length - fit.coming_lift.size].max()
    is_new = share[length:] > 0
    if tried.size:
        is_new &= _is_unlike(drivers, share, tried)[length:]
        for cycle in fit.cycles:
            if (differs := _breaks_custom(share > 0, tried, length, cycle)).any():
                yield (
                    "its promotions came with its season, which may hold their effect. From "
                    f"{panel.ahead[int(differs.argmax())]} they differ, so check the forecast"
                )
    if lift.max() > _LARGER * most and tried.size:
        yield (
            f"the promotion from {panel.ahead[int(lift.argmax())]} multiplies the forecast by "
            f"{figure(lift.max(), 3)}, and none so far by more than {figure(most, 3)}; check it"
        )
    elif is_new.any():
        first = int(is_new.argmax())
        yield (
            f"its observed sales have no price or promotion like that from {panel.ahead[first]}, "
            f"so the factor of {lift[first]:.2f} for it is a guess; check it"
        )


def _is_unlike(drivers: dict[str, Array], share: Array, tried: Indices) -> Mask:
    """Mark the periods in which a driver, on the promotion's days, leaves its range so far."""
    found = np.zeros(share.size, bool)
    for name, values in drivers.items():
        values = values / np.where(share > 0, share, 1)
        low, high = values[tried].min(), values[tried].max()
        below, above = (
            _OTHER_PRICE if name == PRICE else _OTHER_VALUE * abs(end) for end in (low, high)
        )
        found |= (values < low - below) | (values > high + above)
    return found


def _breaks_custom(is_promoted: Mask, tried: Indices, length: int, cycle: int) -> Mask:
    """Mark the coming periods that break a seasonal pattern of promotions.

    Promotions that recur with a season cannot be told from it.
    """
    recurs = np.isin(tried, np.append(tried - cycle, tried + cycle))
    coming = np.arange(length, is_promoted.size)
    return (recurs.mean() > _CUSTOM) & (
        is_promoted[coming] != is_promoted[(coming - cycle).clip(min=0)]
    )
