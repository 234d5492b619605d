"""These jobs play the past with every setting, and choose among the settings."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from robustock.arrays import Array
from robustock.backtest import items as backtest
from robustock.backtest.forward import WalkForward
from robustock.backtest.tuning import candidates, choose
from robustock.catalogue.case import Case, rows_of
from robustock.catalogue.forecasts import read_forecasts
from robustock.catalogue.plan import Catalogue, Fit, Replay, Tuning
from robustock.catalogue.settings import Settings
from robustock.catalogue.typical import PERIODS_A_YEAR
from robustock.chain.item import Item
from robustock.forecast.panel import Panel
from robustock.ingest.tabular.words import counted
from robustock.policies.projected.batch import Batch, Forecasts, batches

_ARRAYS = ("cost", "served", "demand")
_LEAST_AVERAGED = 3  # periods; a rule of thumb goes by the sales of a quarter of a year


class _Pool(NamedTuple):
    has_target: bool
    group: str | None
    has_current: bool
    has_costs: bool  # in money, and not by the piece
    items: int
    outcomes: Array


def past_of(
    plan: Catalogue, items: list[Item], fits: list[Fit], earlier: int = 0
) -> tuple[Iterator[Forecasts], dict[str, Array]]:
    """Return these items' forecasts at each origin, and the sales from the first origin on.

    The sales start so many periods `earlier`.
    """
    series = {name for item in items for name in item.selling.values()}
    periods = fits[0].held_back + earlier
    came = plan.input(fits[0].panel, Panel).after(periods, periods)
    origins = (read_forecasts(plan.read(fit).table, series) for fit in fits)
    return origins, {name: np.array(came[name], dtype=float) for name in series}


def replay(plan: Catalogue, tasks: list[Replay]) -> None:
    for task in tasks:
        items, tried = plan.input(task.items, list[Item]), list[Batch]()
        for has_target in (False, True):
            own = [item for item in items if item.has_target == has_target]
            tried += batches(own, candidates(has_target, **task.grid))
        span = max(PERIODS_A_YEAR[plan.period] // 4, _LEAST_AVERAGED)
        origins, sales = past_of(plan, items, task.fits, span)
        averages = {name: _moving_average(own, span) for name, own in sales.items()}
        rivals = backtest.Rivals(task.current, averages, task.warm_up)
        scores = backtest.replay(
            tried, origins, {n: own[span:] for n, own in sales.items()}, rivals
        )
        rows = [vars(scores[item.name]) for item in items]
        columns = {key: [row[key] for row in rows] for key in rows[0] if key != "outcomes"}
        columns |= {key: list(map(np.ravel, columns[key])) for key in _ARRAYS}
        plan.write(task, columns, outcomes=_pooled(items, scores, task))


def _moving_average(sales: Array, span: int) -> Array:
    """Return the mean of the observed sales before each period from `span` on."""
    windows = sliding_window_view(sales, span)[:-1]
    return np.nansum(windows, axis=1) / np.maximum((~np.isnan(windows)).sum(axis=1), 1)


def _pooled(items: list[Item], scores: Mapping[str, backtest.Score], task: Replay) -> list[Any]:
    """Add up the outcomes of the items that will get the same settings and the same comparison."""
    alike = defaultdict[tuple[bool, str | None, bool, bool], list[Any]](list)
    for item in items:
        has_current = task.current.get(item.name, {}).keys() >= item.nodes.keys()
        has_costs = all(keys["holding_cost"] for keys in item.nodes.values()) or not item.has_target
        alike[item.has_target, item.group, has_current, has_costs].append(
            scores[item.name].outcomes
        )
    return [_Pool(*key, len(own), np.sum(own, axis=0)) for key, own in alike.items()]


def tune(plan: Catalogue, tasks: list[Tuning]) -> None:
    (task,) = tasks
    scores = []
    for row in (row for each in task.replays for row in plan.read(each).table.to_pylist()):
        cost, served, demand = (np.reshape(row.pop(key), (backtest.BLOCKS, -1)) for key in _ARRAYS)
        row |= {key: np.array(row[key]) for key in ("wasted", "fixed")}
        scores.append(backtest.Score(**row, cost=cost, served=served, demand=demand[:, 0]))
    choices, forward = [], {}
    for has_target in (False, True):
        if own := [score for score in scores if score.has_target == has_target]:
            settings = candidates(has_target, **task.replays[0].grid)
            choices += choose(own, settings)
            forward[has_target] = WalkForward(own, settings)
    how = (
        f"The settings were chosen before the {plan.period} from {plan.ahead[0]}, by replaying the "
        f"last {task.replays[0].fits[0].held_back} {plan.period}s of "
        f"{counted(len(scores), 'item')}, each {plan.period} with a forecast from the sales "
        "before it."
    )
    plan.write(
        task,
        {},
        settings=asdict(Settings(choices, how=[how])),
        case=asdict(_case(plan, task, forward)),
    )


def _case(plan: Catalogue, task: Tuning, forward: Mapping[bool, WalkForward]) -> Case:
    """If the planner's rule is given for any item, the others are left out."""
    pools = [_Pool(*own) for each in task.replays for own in plan.read(each).metadata["outcomes"]]
    compared, parts = [pool for pool in pools if pool.has_current] or pools, []
    for pool in compared:
        walk = forward[pool.has_target]
        ours, rivals = np.split(np.array(pool.outcomes), [len(walk.settings)], axis=-1)
        parts.append(np.concatenate([walk.outcomes(pool.group, ours), rivals], axis=-1))
    first = task.replays[0]
    played = plan.dates[-first.fits[0].held_back :]
    dates = [[played[n] for n in own if n >= first.warm_up] for own in backtest.blocks(len(played))]
    has_costs, count = all(pool.has_costs for pool in compared), sum(p.items for p in compared)
    return Case(
        rows=list(rows_of(np.sum(parts, axis=0), dates, compared[0].has_current, has_costs)),
        items=count,
        left_out=sum(pool.items for pool in pools) - count,
        periods=sum(map(len, dates)),
        has_targets=any(pool.has_target for pool in compared),
    )
