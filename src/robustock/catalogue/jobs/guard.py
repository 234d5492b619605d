from dataclasses import asdict, replace

import numpy as np
from pydantic import TypeAdapter

from robustock.backtest.items import replay
from robustock.backtest.tuning import is_cheaper
from robustock.catalogue.jobs.backtest import past_of
from robustock.catalogue.plan import Catalogue, GuardTrial, Tuning, Verdict
from robustock.catalogue.settings import BASE_STOCK, GUARDED, MOST_GUARDED, Settings
from robustock.chain.item import Item
from robustock.files.storage import digest
from robustock.ingest.tabular.words import counted
from robustock.policies.projected.batch import Batch

_LEAST_PLACES = 8


def _tuned(plan: Catalogue, tuning: Tuning | None) -> Settings:
    assert tuning
    return TypeAdapter(Settings).validate_python(plan.read(tuning).metadata["settings"])


def try_guard(plan: Catalogue, tasks: list[GuardTrial]) -> None:
    """The guard solves an LP for each item and period, so its trial ends once it is behind."""
    for task in tasks:
        settings, costs, places = _tuned(plan, task.tuning), [], 0
        items = sorted(plan.input(task.items, list[Item]), key=lambda item: digest(item.name))
        origins, sales = past_of(plan, items, task.fits)
        forecasts = list(origins)
        for item in items:
            setting = settings.setting_for(item)
            both = Batch([item], [replace(setting, is_guarded=True), setting])
            own = {name: sales[name] for name in item.selling.values()}
            costs.append(replay([both], iter(forecasts), own)[item.name].cost)
            places, (guarded, plain) = places + len(item.nodes), np.sum(costs, axis=(0, 1))
            if places >= _LEAST_PLACES and guarded >= plain:
                break
        plan.write(task, {}, costs=costs)


def settle(plan: Catalogue, tasks: list[Verdict]) -> None:
    (task,) = tasks
    settings = _tuned(plan, task.tuning)
    costs = [own for trial in task.trials for own in plan.read(trial).metadata["costs"]]
    is_guarded, how = task.method == GUARDED, "The plan file fixes the method."
    if costs:
        guarded, plain = np.vstack(costs).T
        is_guarded, gap = (
            is_cheaper(guarded, plain),
            guarded.sum() / max(plain.sum(), 1e-12) - 1,
        )
        how = (
            f"On {counted(len(costs), 'item')}, guarded cost {abs(gap):.1%} "
            f"{'more' if gap >= 0 else 'less'} than base stock"
            f"{', which may be chance' if gap < 0 and not is_guarded else ''}."
        )
    elif task.method == "auto":
        how = (
            f"Guarded is tried only with backlog costs, at most {MOST_GUARDED} places, and terms "
            "of supply under which it can prove a ceiling."
        )
    method = GUARDED if is_guarded else BASE_STOCK
    plan.write(
        task, {}, settings=asdict(replace(settings, how=[*settings.how, how])) | {"method": method}
    )
