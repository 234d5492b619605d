"""This module chooses a catalogue's settings from the scores of its items, pooled against noise."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Literal, get_args

import numpy as np
from scipy.special import stdtrit

from robustock.arrays import Array
from robustock.backtest.choice import NEAR, Choice, just_meeting
from robustock.backtest.items import Score
from robustock.forecast.forecasters import FORECASTERS, ForecastName
from robustock.policies.projected.batch import Safety, Setting

_LEAST_SERIES = 20  # of a group that may have a setting of its own


def candidates(
    has_target: bool,
    has_suppliers: bool,
    upstream: float | None,
    safety: Safety | Literal["auto"],
    forecast: ForecastName | Literal["auto"],
) -> list[Setting]:
    """List the settings to try, apart from what the plan file fixes.

    Items with a target try safety factors, and the others shortage cost multipliers.
    Suppliers multiply the count, so with them the steps are wider.
    """
    safeties, cautions, factors = [Setting.safety], [Setting.caution], [Setting.safety_factor]
    if has_target:
        factors = [-1, -0.25, 0, 0.25, 1, 2, 4, 8, 16]
        factors += [] if has_suppliers else [-0.5, -0.1, 0.1, 0.5]
        upstreams = [-0.5, 0.5, 1, 2, 3.5]
        safeties = list(get_args(Safety)) if safety == "auto" else [safety]
    else:
        cautions = np.logspace(-2, 2, 9 if has_suppliers else 13, base=2).tolist()
        upstreams = [-1.5, -1, -0.5, 0, 0.5, 1.25]
    if upstream is not None or not has_suppliers:
        upstreams = [Setting.upstream if upstream is None else upstream]
    return [
        Setting(caution, float(deviations), measure, name, float(factor))
        for name in (FORECASTERS if forecast == "auto" else [forecast])
        for measure, deviations in product(safeties, upstreams)
        for caution, factor in product(cautions, sorted(factors))
    ]


def is_cheaper(cost: Array, other: Array, confidence: float = 0.95) -> bool:
    """Decide by a one-sided t-test over paired blocks."""
    if (saving := other - cost).size < 2:
        return False
    noise = stdtrit(saving.size - 1, confidence) * saving.std(ddof=1) * np.sqrt(saving.size)
    return bool(saving.sum() > noise + 1e-9 * other.sum())


def nearest_to_default(settings: Sequence[Setting]) -> int:
    distances = [abs(np.log(s.caution)) + abs(s.upstream - Setting.upstream) for s in settings]
    return int(np.argmin(distances))


def choose(scores: Sequence[Score], settings: Sequence[Setting]) -> list[Choice]:
    """Choose for all these items, and then for each group that needs a setting of its own.

    The default stays, and a group follows the rest, unless another is significantly cheaper.
    """
    default = common = nearest_to_default(settings)
    choices = []
    for group in (None, *sorted({score.group for score in scores if score.group})):
        own = [score for score in scores if group in (None, score.group)]
        series = sum(score.series for score in own)
        demand = float(np.sum([score.demand for score in own]))
        if not demand or (group and (series < _LEAST_SERIES or len(own) == len(scores))):
            continue
        cost = np.vstack([score.cost for score in own])
        fill = np.sum([score.served for score in own], axis=(0, 1)) / demand
        if own[0].has_target:
            target = sum(score.promised for score in own) / demand
            choice = _meeting(target, cost, fill, own, settings)
            choices.append(replace(choice, group=group, series=series))
            continue
        best = int(cost.sum(axis=0).argmin())
        if not is_cheaper(cost[:, best], cost[:, common], 0.99 if group else 0.95):
            if group:
                continue
            best = default
        common = common if group else best
        saving = float(1 - cost[:, best].sum() / max(cost[:, default].sum(), 1e-12))
        choice = _with_shares(Choice.of(False, group, settings[best]), own, np.eye(len(fill))[best])
        choices.append(replace(choice, series=series, fill_rate=float(fill[best]), saving=saving))
    return choices


def _meeting(
    target: float, cost: Array, fill: Array, scores: list[Score], settings: Sequence[Setting]
) -> Choice:
    """Give each setting the safety factor at which it meets the target, and take the cheapest."""
    # A target out of reach must not buy any amount of stock for the last tenth of a point.
    aim = target if fill.max() >= target else fill.max() - NEAR
    by_block, by_item = _fill_rates(scores, 0), _fill_rates(scores, 1)
    tenth, factors = np.quantile(by_item, 0.1, 0), np.array([s.safety_factor for s in settings])
    curves = defaultdict[Setting, list[int]](list)
    for index, setting in enumerate(settings):
        curves[replace(setting, safety_factor=0)].append(index)

    found: list[tuple[Choice, Array]] = []
    for setting, curve in curves.items():
        if fill[curve].max() < aim:
            continue
        weights = np.zeros(len(settings))
        weights[curve] = just_meeting(aim, fill[curve])
        choice = replace(
            Choice.of(True, None, setting),
            safety_factor=float(factors @ weights),
            fill_rate=float(fill @ weights),
            target=target,
            curve=list(zip(factors[curve].tolist(), fill[curve].tolist(), strict=True)),
            lowest_tenth=float(tenth @ weights) if len(by_item) >= 10 else None,
            quarters=(by_block @ weights).tolist(),
        )
        found.append((_with_shares(choice, scores, weights), cost @ weights))
    found.sort(key=lambda pair: pair[1].sum())
    (best, least), plain = found[0], (settings[0].safety, settings[0].forecast)
    for choice, spent in found:
        if (choice.safety, choice.forecast) == plain:
            return best if is_cheaper(least, spent) else choice
    return best


def _with_shares(choice: Choice, scores: Sequence[Score], weights: Array) -> Choice:
    """Add the waste and the fixed costs that the settings had, mixed by these weights."""
    wasted, fixed, cost = (
        sum(float(np.sum(getattr(score, key) * weights)) for score in scores)
        for key in ("wasted", "fixed", "cost")
    )
    demand = float(np.sum([score.demand for score in scores]))
    return replace(choice, waste=wasted / demand, fixed_share=fixed and fixed / cost)


def _fill_rates(scores: Sequence[Score], over: int) -> Array:
    """Return them by setting for each block (over axis 0) or item (over 1) that had demand."""
    served = np.sum([score.served for score in scores], axis=over)
    demand = np.sum([score.demand for score in scores], axis=over)
    return served[demand > 0] / demand[demand > 0, None]
