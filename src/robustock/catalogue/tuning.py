"""Choosing settings from replays, pooled so that noise does not pick them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from robustock.arrays import Array
from robustock.catalogue.rule import Trials
from robustock.catalogue.settings import (
    BOOTSTRAP,
    CYCLE_SERVICE,
    DEFAULT_CAUTION,
    DEFAULT_UPSTREAM,
    FILL_RATE,
    NEAR,
    SMOOTHING,
    Choice,
    ForecastName,
    Safety,
    around,
)

_BLOCKS = 4  # an item's past counts as so many independent stretches
_LEAST_SERIES = 20  # of a group that may have settings of its own
_LEAST_SAVING = 0.05  # for which cycle service may serve erratic items a little worse


@dataclass(frozen=True)
class Grid:
    """The settings to try. Each forecast has all rows, and each row all cautions."""

    cautions: Array
    rows: list[tuple[Safety, float]]  # with upstream
    forecasts: Sequence[ForecastName] = (SMOOTHING,)

    @property
    def trials(self) -> Trials:
        """Of one forecast."""
        safety, upstream = (
            np.repeat(each, self.cautions.size) for each in zip(*self.rows, strict=True)
        )
        return Trials(np.tile(self.cautions, len(self.rows)), upstream, safety == CYCLE_SERVICE)


def grid(
    has_target: bool,
    has_suppliers: bool,
    upstream: float | None,
    safety: Safety | Literal["auto"],
    forecast: ForecastName | Literal["auto"],
) -> Grid:
    """Spiky demand needs far more caution for a target."""
    safeties = [FILL_RATE]
    if has_target:
        powers = np.arange(-2, 6.1, 1 if has_suppliers else 0.5)
        upstreams = [-0.5, 0.5, 1, 2, 3.5]
        safeties = [FILL_RATE, CYCLE_SERVICE] if safety == "auto" else [safety]
    else:
        powers = np.linspace(-2, 2, 9 if has_suppliers else 13)
        upstreams = [-1.5, -1, -0.5, 0, 0.5, 1.25]
    if upstream is not None or not has_suppliers:
        upstreams = [DEFAULT_UPSTREAM if upstream is None else upstream]
    forecasts = [SMOOTHING, BOOTSTRAP] if forecast == "auto" else [forecast]
    return Grid(2**powers, list(product(safeties, upstreams)), forecasts)


@dataclass(frozen=True)
class Score:
    """Of one item."""

    group: str | None
    has_target: bool
    series: int
    cost: Array  # block, trial
    served: Array  # block, trial
    demand: Array  # block
    promised: float


def in_blocks(by_period: Array) -> Array:
    return np.array([part.sum(axis=0) for part in np.array_split(by_period, _BLOCKS)])


def is_cheaper(cost: Array, other: Array, confidence: float) -> bool:
    """By a one-sided t-test over paired blocks."""
    saving = other - cost
    noise = stdtrit(saving.size - 1, confidence) * saving.std(ddof=1) * np.sqrt(saving.size)
    return bool(saving.sum() > noise + 1e-9 * other.sum())


def choose(scores: Sequence[Score], grid: Grid) -> list[Choice]:
    """For all these items, and then for each group that needs its own."""
    tried = grid.trials
    default = int(
        (
            np.abs(np.log(tried.caution / DEFAULT_CAUTION))
            + np.abs(tried.upstream - DEFAULT_UPSTREAM)
        ).argmin()
    )
    choices, common = [], default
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
            choice = Choice(True, group, 0, 0, series, target=target)
            choices.append(_meeting(choice, cost.sum(axis=0), fill, own, grid))
            continue
        best = int(cost.sum(axis=0).argmin())
        if not is_cheaper(cost[:, best], cost[:, common], 0.99 if group else 0.95):
            if group:
                continue
            best = default
        common = common if group else best
        saving = 1 - cost[:, best].sum() / max(cost[:, default].sum(), 1e-12)
        forecast, trial = divmod(best, tried.caution.size)
        caution, upstream = float(tried.caution[trial]), float(tried.upstream[trial])
        choice = Choice(False, group, caution, upstream, series, float(fill[best]))
        choices.append(replace(choice, forecast=grid.forecasts[forecast], saving=float(saving)))
    return choices


def _fill_rates(scores: Sequence[Score], over: int) -> Array:
    """By trial, for each block (over items, 0) or item (over blocks, 1) that had demand."""
    served = np.sum([score.served for score in scores], axis=over)
    demand = np.sum([score.demand for score in scores], axis=over)
    return served[demand > 0] / demand[demand > 0, None]


def _meeting(choice: Choice, cost: Array, fill: Array, scores: list[Score], grid: Grid) -> Choice:
    """The cheapest setting that meets the target, or else that comes near to the best."""
    assert choice.target
    # A target out of reach must not buy any amount of stock for the last tenth of a point.
    aim = choice.target if fill.max() >= choice.target else fill.max() - NEAR
    by_block, by_item = _fill_rates(scores, 0), _fill_rates(scores, 1)
    by_row = (
        each.reshape(-1, grid.cautions.size)
        for each in (fill, cost, np.quantile(by_item, 0.1, axis=0), *by_block)
    )
    found, rows = [], product(grid.forecasts, grid.rows)
    for (forecast, (safety, upstream)), fills, *figures in zip(rows, *by_row, strict=True):
        pair = around(aim, fills)
        reached = float(np.clip(aim, *fills[pair]))
        spent, tenth, *quarters = (float(np.interp(aim, fills[pair], f[pair])) for f in figures)
        own = replace(
            choice,
            upstream=float(upstream),
            safety=safety,
            forecast=forecast,
            fill_rate=reached,
            curve=list(zip(grid.cautions.tolist(), fills.tolist(), strict=True)),
            lowest_tenth=tenth if len(by_item) >= 10 else None,
            quarters=quarters,
        )
        spent /= (1 - _LEAST_SAVING) ** ((safety == CYCLE_SERVICE) + (forecast == BOOTSTRAP))
        found.append((-min(reached, aim), spent, replace(own, caution=own.caution_for(aim))))
    return min(found, key=lambda each: each[:2])[2]
