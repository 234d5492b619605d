"""This module fits seasonal factors, and borrows them from related series as far as that lowers the
errors.

Each past cycle gets its factors from the other cycles only. So a season that is mere noise
raises the errors at past origins, as it would in the future.
"""

from collections.abc import Sequence

import numpy as np

from robustock.arrays import Array, Indices, Mask
from robustock.forecast.level import Smoothing
from robustock.forecast.origins import Origins, ratio, weigh

LEAST_CYCLES = 1.5
_WAVES = (1, 2, 4, 8)  # besides a factor of its own for each period of the cycle
_STRENGTHS = (0.5, 1.0)
_KEEPS = (0.98, 0.85, 0.5)  # the levels with which a season is tried
_LEAST_FACTOR = 0.02
_ODDS = 0.135  # of a season against none, before any evidence
# In log likelihood, over a group. Pure noise passes it for about one series in fifty.
_LEAST_EVIDENCE = 7
_LEAST_SWING = 0.01


def fit_season(
    origins: Origins, horizon: int, cycles: Sequence[int], related: Sequence[Indices], end: int
) -> tuple[Array, dict[int, Mask]]:
    """Return the factors by series and period, past and future, and the series with each cycle.

    Each of `related` numbers the series by their group, from wide groups to narrow ones. Only the
    factors before the period `end` decide whether a series has a season.
    """
    count, length = origins.demand.shape
    season, found = np.ones((count, length + horizon)), {}
    groupings = [np.zeros(count, int), *related, np.arange(count)]
    distinct = {tuple(np.unique(groups, return_inverse=True)[1]): None for groups in groupings}
    for cycle in cycles:
        found[cycle] = np.zeros(count, bool)
        for groups in distinct if 1 < cycle <= length / LEAST_CYCLES else ():
            factors = _borrow(origins, season, cycle, np.array(groups), end)
            found[cycle] |= (factors != 1).any(axis=1)
            season *= factors
    return season, found


def _borrow(origins: Origins, season: Array, cycle: int, groups: Indices, end: int) -> Array:
    """Fit further factors to what the season so far leaves unexplained in each group."""
    length = origins.demand.shape[1]
    excess, weight = _excess(origins, season[:, :length], cycle, groups)
    start, demand = -length % cycle, Smoothing(origins.demand, _KEEPS)
    waves = [count for count in _WAVES if count < cycle // 2] + [cycle // 2]

    def in_time(shape: Array) -> Array:
        ahead = np.tile(shape[:, -1], season.shape[1] // cycle + 1)
        periods = np.hstack([shape[:, :-1].reshape(len(shape), -1)[:, start:], ahead])
        return periods[groups, : season.shape[1]]

    def evidence(factors: Array) -> Array:
        tried = (season * factors.clip(min=_LEAST_FACTOR))[:, :length]
        exposures = origins.exposures(tried, trend=False)
        levels = demand.per(Smoothing(tried * origins.seen, _KEEPS)).values()
        return np.logaddexp.reduce([origins.evidence(exposures, level) for level in levels])

    shapes = [_smooth(excess, weight, count) for count in waves]
    tried = [evidence(np.ones_like(season))]
    tried += [evidence(1 + size * in_time(shape)) for shape in shapes for size in _STRENGTHS]
    others = len(tried) - 1
    shares = weigh(np.array(tried), np.array([1] + [_ODDS / others] * others))
    amounts = np.einsum("wsi,s->wi", shares[1:].reshape(len(shapes), -1, len(groups)), _STRENGTHS)
    change = np.zeros_like(season)
    for each, shape in zip(amounts, shapes, strict=True):
        change += each[:, None] * in_time(shape)
    gain = np.max([np.bincount(groups, each - tried[0]) for each in tried[1:]], axis=0)[groups]
    is_found = (gain > _LEAST_EVIDENCE) & (np.std(change[:, :end], axis=1) > _LEAST_SWING)
    return (1 + is_found[:, None] * change).clip(min=_LEAST_FACTOR)


def _excess(origins: Origins, season: Array, cycle: int, groups: Indices) -> tuple[Array, Array]:
    """Return the share by which demand exceeds its base, and the weight that this rests on.

    Both are by group, cycle left out and phase.

    The last of the cycles is the future, for which none is left out.
    """
    demand, seen = origins.demand, origins.seen
    base, spans = _base(demand, season * seen, cycle)
    scatter = ratio((seen * (demand - base) ** 2).sum(axis=1), seen.sum(axis=1) * 1.0)
    trust = (spans >= cycle) / (scatter + 0.1)
    sums = []
    for values in (demand, base):
        padded = np.pad(values * trust[:, None], ((0, 0), (-demand.shape[1] % cycle, cycle)))
        by_group = np.zeros((groups.max() + 1, padded.shape[1]))
        np.add.at(by_group, groups, padded)
        by_cycle = by_group.reshape(len(by_group), -1, cycle)
        sums.append(by_cycle.sum(axis=1, keepdims=True) - by_cycle)
    longest = np.zeros(groups.max() + 1)
    np.maximum.at(longest, groups, spans)
    weight = np.where((longest >= LEAST_CYCLES * cycle)[:, None, None], sums[1].round(9), 0)
    return ratio(sums[0], weight, 1.0) - 1, weight


def _base(demand: Array, exposure: Array, cycle: int) -> tuple[Array, Indices]:
    """Return the demand that the average of the cycle around each period implies, and the length of
    each series.
    """
    seen, time = exposure > 0, np.arange(demand.shape[1])
    first, end = seen.argmax(axis=1), time.size - seen[:, ::-1].argmax(axis=1)
    since = np.clip(time - cycle // 2, first[:, None], (end - cycle)[:, None]).clip(min=0)

    def around(values: Array) -> Array:
        totals = np.pad(values, ((0, 0), (1, 0))).cumsum(axis=1)
        return np.take_along_axis(totals, since + cycle, 1) - np.take_along_axis(totals, since, 1)

    average, middle = (ratio(around(each), around(exposure)) for each in (demand, exposure * time))
    # At both ends the cycle cannot be centred, and growth would pass for a season.
    twice = seen[:, cycle:] & seen[:, :-cycle]
    rates = ratio(demand, exposure)
    rises = (twice * (rates[:, cycle:] - rates[:, :-cycle])).sum(axis=1)
    slope = ratio(rises, cycle * 1.0 * twice.sum(axis=1))[:, None]
    base = np.clip(average + slope * (time - middle), average / 2, 2 * average)
    return base * exposure, (end - first) * seen.any(axis=1)


def _smooth(excess: Array, weight: Array, waves: int) -> Array:
    """Keep the longest waves of each cycle. A phase that rests on little follows its neighbours."""
    trust = np.minimum(ratio(weight, weight.mean(axis=-1, keepdims=True)), 1)
    shape = np.zeros_like(excess)
    for _ in range(3):
        spectrum = np.fft.rfft(shape + trust * (excess - shape))
        spectrum[..., 0] = spectrum[..., waves + 1 :] = 0
        shape = np.fft.irfft(spectrum, excess.shape[-1])
    return shape
