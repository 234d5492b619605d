"""This module works out by how much prices and promotions multiply demand.

The log of the lift is linear in each driver, with further terms for a promotion that wears off and
for the dip after it. This is a Poisson regression around a moving base.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from robustock.arrays import Array, Indices
from robustock.forecast.origins import discounted, ratio
from robustock.forecast.panel import PRICE

_MOST_BEYOND = 4.0  # times the largest lift so far
_KEEP = 0.93  # of a neighbouring period's weight in the base, for each period between
# Standard deviations before any evidence, of the effect of a driver's whole range on the log.
_OF_ALL, _WITHIN_GROUP = 2.0, 0.5
_LEAST_PRICE_RANGE = 0.3  # of the log; a cent must not count as a whole range
_RARE = 0.02  # the share of an item's sales that is too small to give its level
_LEAST_NOISE = 1e-4
_ROUNDS, _LARGEST_STEP, _SETTLED = 20, 1.0, 0.005


def fit_lift(
    past: Array, season: Array, drivers: Mapping[str, Array], related: Sequence[Indices]
) -> Array:
    """Return the lift by series and period, past and future, with 1 for a usual period.

    Each of `drivers` is by series and period too. Each of `related` numbers the series by their
    group, from wide groups to items; a group's effects are drawn towards those of the wider one.
    """
    length, seen = past.shape[1], ~np.isnan(past)
    average = ratio(np.nansum(past, axis=1), seen.sum(axis=1) * 1.0)[:, None]
    demand, terms = ratio(np.nan_to_num(past), average), _terms(drivers, length)
    effects = np.zeros(terms.shape[:2])
    for _ in range(_ROUNDS):
        evidence = _evidence(demand, seen * season, terms[:, :, :length], effects, related[-1])
        step = _shrunk_to_related(*evidence, effects, related) - effects
        size = np.abs(step).max(axis=1, keepdims=True)
        effects += step / np.maximum(size / _LARGEST_STEP, 1)
        if size.max() < _SETTLED:
            break
    logs = np.einsum("skt,sk->st", terms, effects)
    logs -= np.median(logs[:, :length], axis=1, keepdims=True)
    # A slip in a price must not order a year's stock.
    so_far, beyond = logs[:, :length], np.log(_MOST_BEYOND)
    return np.exp(logs.clip(so_far.min() - beyond, so_far.max() + beyond))


def without_lift(sold: Array, lift: Array) -> tuple[Array, Array]:
    """Return the demand without its lift, and the lift that goes with that.

    What hardly sells but on promotion gets its level from the promotions alone.
    """
    length, lift = sold.shape[1], lift.copy()
    past, is_usual = sold / lift[:, :length], lift[:, :length] < 2
    for row in np.flatnonzero(np.nansum(sold * is_usual, axis=1) < _RARE * np.nansum(sold, axis=1)):
        lift[row] /= np.median(lift[row, :length][~is_usual[row]])
        past[row] = np.where(is_usual[row], np.nan, sold[row] / lift[row, :length])
    return past, lift


def _terms(drivers: Mapping[str, Array], length: int) -> Array:
    """Return the regressors by series, term and period.

    A driver counts in units of its usual range so far.
    """
    terms = []
    for name, values in drivers.items():
        ranges = np.ptp(values[:, :length], axis=1)
        scale = np.median(ranges[ranges > 0]) if ranges.any() else np.inf
        now = values / (max(scale, _LEAST_PRICE_RANGE) if name == PRICE else scale)
        before = np.pad(now, ((0, 0), (1, 0)), "edge")[:, :-1]
        if name == PRICE or (now < 0).any():
            terms += [now, before]
        else:
            lasting = np.minimum(now, before)
            terms += [now, lasting, before - lasting]
    return np.stack(terms, axis=1)


def _evidence(
    demand: Array, exposure: Array, terms: Array, effects: Array, items: Indices
) -> tuple[Array, Array]:
    """Return, by series, the slope and curvature of its item's log likelihood in the effects."""
    logs = np.einsum("skt,sk->st", terms, effects)
    exposure = exposure * np.exp(logs - logs.max(axis=1, keepdims=True))
    near = _near(exposure)
    mean = exposure * ratio(_near(demand), near)
    # What the neighbouring periods share goes into the base, and says nothing of a driver.
    terms = terms - ratio(_near(terms * exposure[:, None]), near[:, None])
    # An item's places are surprised together, so their noise is judged by its sum.
    squares = (_over(items, demand - mean) ** 2).sum(axis=1)
    noise = np.maximum(ratio(squares, _over(items, mean.sum(axis=1))), _LEAST_NOISE)[:, None]
    score = np.einsum("skt,st->sk", terms, (demand - mean) / noise)
    information = (terms * (mean / noise)[:, None]) @ terms.transpose(0, 2, 1)
    return _over(items, score), _over(items, information)


def _shrunk_to_related(
    score: Array, information: Array, effects: Array, related: Sequence[Indices]
) -> Array:
    """Take a Newton step in a model in which each item's effects scatter around its group's."""
    unit, places = np.eye(effects.shape[1]), np.bincount(related[-1])[related[-1], None, None]
    own = score[:, :, None] + information @ effects[:, :, None]
    # However sure an item is of its own effects, it is only one of its group.
    say = np.linalg.inv(unit + _WITHIN_GROUP**2 * information) / places
    levels = [
        (_over(groups, say @ information), _over(groups, say @ own))
        for groups in (np.zeros(len(effects), int), *related[:-1])
    ]
    found, prior = np.zeros_like(own), _OF_ALL
    for weight, weighted in [*levels, (information, own)]:
        found = np.linalg.solve(weight + unit / prior**2, weighted + found / prior**2)
        prior = _WITHIN_GROUP
    return found[:, :, 0]


def _over(groups: Indices, values: Array) -> Array:
    """Return, for each series, the sum over its group."""
    sums = np.zeros((groups.max() + 1, *values.shape[1:]))
    np.add.at(sums, groups, values)
    return sums[groups]


def _near(values: Array) -> Array:
    """Return, for each period, the sum over all periods, discounted to both sides."""
    flat = values.reshape(-1, values.shape[-1])
    later = discounted(flat[:, ::-1], _KEEP)[:, -2::-1]
    return (discounted(flat, _KEEP)[:, 1:] + _KEEP * later).reshape(values.shape)
