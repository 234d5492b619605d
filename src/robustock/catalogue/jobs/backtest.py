from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from robustock.arrays import Array
from robustock.backtest import items as backtest
from robustock.backtest.tuning import candidates, choose
from robustock.catalogue.forecasts import read_forecasts, window
from robustock.catalogue.plan import Catalogue, Fit, Replay, Tuning
from robustock.catalogue.settings import Settings
from robustock.chain.item import Item
from robustock.forecast.panel import Panel
from robustock.ingest.tabular.words import counted
from robustock.policies.projected.batch import Batch, Forecasts, batches

_ARRAYS = ("cost", "served", "demand")


def past_of(
    plan: Catalogue, items: list[Item], fits: list[Fit]
) -> tuple[Iterator[Forecasts], dict[str, Array]]:
    """Return these items' forecasts at each origin, and the sales that followed."""
    series = {name for item in items for name in item.selling.values()}
    came = plan.input(fits[0].panel, Panel).after(fits[0].held_back, fits[0].held_back)
    origins = (window(read_forecasts(plan.read(fit).table, series), 0, fit.horizon) for fit in fits)
    return origins, {name: np.array(came[name], dtype=float) for name in series}


def replay(plan: Catalogue, tasks: list[Replay]) -> None:
    for task in tasks:
        items, tried = plan.input(task.items, list[Item]), list[Batch]()
        for has_target in (False, True):
            own = [item for item in items if item.has_target == has_target]
            tried += batches(own, candidates(has_target, **task.grid))
        scores = backtest.replay(tried, *past_of(plan, items, task.fits))
        rows = [vars(scores[item.name]) for item in items]
        columns = {key: [row[key] for row in rows] for key in rows[0]}
        plan.write(task, columns | {key: list(map(np.ravel, columns[key])) for key in _ARRAYS})


def tune(plan: Catalogue, tasks: list[Tuning]) -> None:
    (task,) = tasks
    scores = []
    for row in (row for each in task.replays for row in plan.read(each).table.to_pylist()):
        cost, served, demand = (np.reshape(row.pop(key), (backtest.BLOCKS, -1)) for key in _ARRAYS)
        row |= {key: np.array(row[key]) for key in ("wasted", "fixed")}
        scores.append(backtest.Score(**row, cost=cost, served=served, demand=demand[:, 0]))
    choices = []
    for has_target in (False, True):
        if own := [score for score in scores if score.has_target == has_target]:
            choices += choose(own, candidates(has_target, **task.replays[0].grid))
    how = (
        f"The settings were chosen before the {plan.period} from {plan.ahead[0]}, by replaying the "
        f"last {task.replays[0].fits[0].held_back} {plan.period}s of "
        f"{counted(len(scores), 'item')}, each {plan.period} with a forecast from the sales "
        "before it."
    )
    plan.write(task, {}, settings=asdict(Settings(choices, how=[how])))
