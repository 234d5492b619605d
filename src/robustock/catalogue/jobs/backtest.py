from dataclasses import asdict

import numpy as np

from robustock.arrays import Array
from robustock.catalogue import replay as replaying
from robustock.catalogue.item import Item
from robustock.catalogue.plan import Catalogue, Fit, Replay, Tuning
from robustock.catalogue.prospects import Forecasts, prospects_for, read_prospects
from robustock.catalogue.settings import Settings
from robustock.catalogue.tuning import Score, choose, grid, in_blocks
from robustock.files.tabular.words import counted
from robustock.forecast.panel import Panel


def past_of(
    plan: Catalogue, name: str, fits: list[Fit]
) -> tuple[list[Item], list[Forecasts], dict[str, Array]]:
    """The items, their forecasts at each origin, and the sales that followed."""
    items = plan.input(name, list[Item])
    series = {place.series for item in items for place in item.places if place.series}
    came = plan.input(fits[0].panel, Panel).after(len(fits), len(fits))
    origins = [read_prospects(plan.read(fit).table, series) for fit in fits]
    return items, origins, {name: np.array(came[name], dtype=float) for name in series}


def replay(plan: Catalogue, tasks: list[Replay]) -> None:
    for task in tasks:
        items, origins, sales = past_of(plan, task.items, task.fits)
        scores = []
        for item in items:
            tried, replays = grid(item.has_target, **task.grid), []
            for forecast in tried.forecasts:
                own = [prospects_for(item, each, forecast) for each in origins]
                replays.append(replaying.replay(item, own, sales, tried.trials))
            past = replaying.side_by_side(replays)
            series = sum(bool(place.series) for place in item.places)
            cost, served, demand = map(in_blocks, (past.cost, past.served, past.demand))
            promised = past.promised.sum()
            scores.append(
                asdict(Score(item.group, item.has_target, series, cost, served, demand, promised))
            )
        plan.write(task, {"item": [item.name for item in items]}, scores=scores)


def tune(plan: Catalogue, tasks: list[Tuning]) -> None:
    (task,) = tasks
    scores = [
        Score(**own | {key: np.array(own[key]) for key in ("cost", "served", "demand")})
        for each in task.replays
        for own in plan.read(each).metadata["scores"]
    ]
    choices = []
    for has_target in (False, True):
        if own := [score for score in scores if score.has_target == has_target]:
            choices += choose(own, grid(has_target, **task.replays[0].grid))
    how = (
        f"The settings were chosen before the {plan.period} from {plan.ahead[0]}, by replaying the "
        f"last {len(task.replays[0].fits)} {plan.period}s of {counted(len(scores), 'item')}, each "
        f"{plan.period} with a forecast from the sales before it."
    )
    plan.write(task, {}, settings=asdict(Settings(choices, how=[how])))
