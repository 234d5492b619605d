"""This module finds one-off sales, such as a bulk order or a slip of the keyboard.

Level and spread rest on means and squares, so one such sale would decide both. Each sale is
measured as a multiple of the usual one, which is the median of the sales around it. It is a one-off
if that multiple is large, and far beyond every precedent: the series' other large sales, related
series in the same period, the periods next to it, and the same time of another season.

The reason is that large sales lie close together unless their tail is very heavy. Of n sales with
an exponential tail, the fourth largest is about ln(n / 4) times their mean, so the chance that any
is 4 times as large is about n (4 / n)^4. That is under 0.3% for a year of weeks.
"""

from collections.abc import Sequence

import numpy as np

from robustock.arrays import Array, Indices, Mask

_NEIGHBOURS = 11  # sales, so that a few large ones leave the median as it is
_LEAST_SEASONS = 5  # so that two one-offs leave the median of a weekday as it is
_FAR = 4  # times a sale; less does little harm, and may well be chance
_MOST_ONE_OFFS = 3  # in a series; what happens more often is part of its demand
_RARE = 0.1  # as a share of a series' sales, or of related series
_FEW_SALES = 30  # so few show only roughly how large a sale can be, which doubles the limit
_PROMOTION = 10  # times the limit, since a promotion may lift sales more than any before it
_SHIFT = 1 / 52  # of a season, since a holiday may fall into the week before or after


def local_median(values: Array) -> Array:
    """Return the median around each value. Those near an end share that of the last neighbours."""
    width = min(_NEIGHBOURS, values.size)
    windows = np.lib.stride_tricks.sliding_window_view(values, width)
    medians = np.sort(windows, axis=1)[:, (width - 1) // 2]
    return medians[(np.arange(values.size) - width // 2).clip(0, medians.size - 1)]


def find_one_offs(
    past: Array, is_promoted: Mask, cycles: Sequence[int], related: Sequence[Indices]
) -> Mask:
    """Mark the one-offs in `past`, which is by series and period, and NaN if not observed.

    Each entry of `related` numbers the series by a group that they belong to.
    """
    # A promotion is no precedent for other periods, but a slip can happen during one too.
    found = _unprecedented(np.where(is_promoted, np.nan, past), cycles, related, 1)
    if is_promoted.any():
        found |= is_promoted & _unprecedented(past, cycles, related, _PROMOTION)
    return found


def _unprecedented(
    past: Array, cycles: Sequence[int], related: Sequence[Indices], leeway: float
) -> Mask:
    """Mark the sales that are over `leeway` times their limit, and stand alone in their time."""
    usual, limit = np.full(past.shape, np.inf), np.full(past.shape, np.inf)
    seasonal = _seasonal_median(past, min(cycles))
    for row, own in enumerate(past):
        if (sold := np.flatnonzero(own > 0)).size > 1:
            sales = own[sold]
            # After a dip, a sale of the former size is no surprise.
            overall = np.sort(sales)[(sales.size - 1) // 2]
            usual[row, sold] = np.maximum(local_median(sales), seasonal[row, sold]).clip(overall)
            limit[row] = _own_limit(sales / usual[row, sold], sold)
    multiple = past / usual
    for groups in (np.zeros(len(past), int), *related):
        limit = np.maximum(limit, _far_beyond(_shared(multiple, groups)))
    left, suspects = past.copy(), np.argwhere(multiple > leeway * limit)
    # The largest come first, since a one-off is no precedent for a smaller one.
    for row, period in sorted(map(tuple, suspects), key=lambda at: -past[at]):
        others = left[row] / seasonal[row].clip(min=usual[row, period])
        if multiple[row, period] > _far_beyond(_most_nearby(others, period, cycles)):
            left[row, period] = np.nan
    return np.isnan(left) & ~np.isnan(past)


def _seasonal_median(past: Array, cycle: int) -> Array:
    """Return the median sale at the same time of all seasons, or 0 where there are too few.

    Without it, each busy Saturday would be a precedent for a slip on a Monday.
    """
    length = past.shape[1]
    if length < _LEAST_SEASONS * cycle:
        return np.zeros_like(past)
    padded = np.pad(np.nan_to_num(past), ((0, 0), (0, -length % cycle)))
    falling = -np.sort(-padded.reshape(len(past), -1, cycle), axis=1)
    count = (falling > 0).sum(axis=1, keepdims=True)
    medians = np.take_along_axis(falling, count // 2, axis=1) * (count >= _LEAST_SEASONS)
    return medians[:, 0, np.arange(length) % cycle]


def _far_beyond(precedent: Array | float) -> Array:
    """Go as far above a precedent as that is above the usual sale, but at most `_FAR` times."""
    return precedent * np.minimum(precedent, _FAR)


def _own_limit(multiples: Array, periods: Indices) -> float:
    """Return the largest multiple that a series' other sales explain.

    Its few largest sales may all be one-offs, so the next one is the precedent.
    """
    falling = np.argsort(-multiples)
    suspects = min(max(round(_RARE * multiples.size), 1), _MOST_ONE_OFFS)
    # Spikes at even intervals recur, as at the end of each month.
    if suspects == _MOST_ONE_OFFS and np.ptp(np.diff(np.sort(periods[falling[:suspects]]))) <= 1:
        suspects -= 1
    limit = _far_beyond(multiples[falling[suspects]]) * (1 + _FEW_SALES / multiples.size)
    return max(float(limit), _FAR)


def _shared(multiple: Array, groups: Indices) -> Array:
    """Return the multiple that many of each group's other series reach in the same period.

    One of several is not many, since a single order can be for two items.
    """
    found = np.zeros_like(multiple)
    for group in np.flatnonzero(np.bincount(groups) > 1):
        own = multiple[groups == group]
        others = (~np.isnan(own)).sum(axis=0) - 1
        many = np.minimum(np.ceil(_RARE * others).astype(int).clip(min=2), others)
        # The sale in question is among the first of these, or else it is no one-off anyway.
        falling = -np.sort(-np.nan_to_num(own), axis=0)
        found[groups == group] = np.where(others > 0, falling[many, np.arange(many.size)], 0)
    return found


def _most_nearby(multiples: Array, period: int, cycles: Sequence[int]) -> float:
    """Return the largest multiple in the observed periods next to one, or a season from it."""
    seen = np.flatnonzero(~np.isnan(multiples))
    is_near = np.abs(np.arange(seen.size) - np.searchsorted(seen, period)) == 1
    for cycle in cycles:
        is_near |= np.abs(np.abs(seen - period) - cycle) <= round(_SHIFT * cycle)
    return float(multiples[seen[is_near]].max(initial=0))
