from functools import lru_cache

from robustock.catalogue.plan import Catalogue, Fit
from robustock.catalogue.prospects import prospect_columns
from robustock.forecast.doubts import forecast_doubts
from robustock.forecast.panel import Panel
from robustock.forecast.pooling import fit_panel


def fit(plan: Catalogue, tasks: list[Fit]) -> None:
    load = lru_cache(1)(lambda name: plan.input(name, Panel))
    for task in sorted(tasks, key=lambda task: task.panel):
        panel = load(task.panel).before(task.held_back) if task.held_back else load(task.panel)
        spans = len(panel.ahead), task.lead
        fits = fit_panel(panel, *spans)
        doubts = {} if task.held_back else forecast_doubts(panel, fits, *spans)
        models = {} if task.held_back else {name: own.describe() for name, own in fits.items()}
        plan.write(task, prospect_columns(panel, fits), doubts=doubts, models=models)
