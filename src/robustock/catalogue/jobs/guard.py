from dataclasses import asdict, replace

import numpy as np
from pydantic import TypeAdapter

from robustock.arrays import Array
from robustock.catalogue.guarding import guard
from robustock.catalogue.item import Item, Position
from robustock.catalogue.jobs.backtest import past_of
from robustock.catalogue.plan import Catalogue, GuardTrial, Tuning, Verdict
from robustock.catalogue.prospects import Prospects, prospects_for
from robustock.catalogue.replay import replay
from robustock.catalogue.rule import Trials
from robustock.catalogue.settings import BASE_STOCK, GUARDED, MOST_GUARDED, Settings
from robustock.catalogue.tuning import in_blocks, is_cheaper
from robustock.errors import RobustockError
from robustock.files.tabular.words import counted


def _tuned(plan: Catalogue, tuning: Tuning | None) -> Settings:
    assert tuning
    return TypeAdapter(Settings).validate_python(plan.read(tuning).metadata["settings"])


def _guard_first(item: Item, prospects: Prospects, now: Position, orders: Array) -> Array:
    try:
        return np.column_stack([guard(item, prospects, now, orders[:, 0])[0], orders[:, 1]])
    except RobustockError:  # today's order would be base stock's too
        return orders


def try_guard(plan: Catalogue, tasks: list[GuardTrial]) -> None:
    for task in tasks:
        settings, costs = _tuned(plan, task.tuning), []
        items, origins, sales = past_of(plan, task.items, task.fits)
        for item in items:
            choice = settings.choice_for(item)
            own = [prospects_for(item, each, choice.forecast) for each in origins]
            both = Trials(np.full(2, choice.caution), np.full(2, choice.upstream))
            costs.append(in_blocks(replay(item, own, sales, both, _guard_first).cost))
        plan.write(task, {"item": [item.name for item in items]}, costs=costs)


def settle(plan: Catalogue, tasks: list[Verdict]) -> None:
    (task,) = tasks
    settings = _tuned(plan, task.tuning)
    costs = [own for trial in task.trials for own in plan.read(trial).metadata["costs"]]
    is_guarded, how = task.method == GUARDED, "The plan file fixes the method."
    if costs:
        guarded, plain = np.vstack(costs).T
        is_guarded, gap = (
            is_cheaper(guarded, plain, 0.95),
            guarded.sum() / max(plain.sum(), 1e-12) - 1,
        )
        how = (
            f"On {counted(len(costs), 'item')}, guarded cost {abs(gap):.1%} "
            f"{'more' if gap >= 0 else 'less'} than base stock"
            f"{', which may be chance' if gap < 0 and not is_guarded else ''}."
        )
    elif task.method == "auto":
        how = f"Guarded is tried only with backlog costs, and at most {MOST_GUARDED} places."
    method = GUARDED if is_guarded else BASE_STOCK
    plan.write(
        task, {}, settings=asdict(replace(settings, how=[*settings.how, how])) | {"method": method}
    )
