from functools import lru_cache

from robustock.catalogue.forecasts import forecast_columns, window
from robustock.catalogue.plan import Catalogue, Fit
from robustock.forecast.forecasters import FORECASTERS, Past
from robustock.forecast.panel import Panel
from robustock.forecast.warnings import Warnings


def fit(plan: Catalogue, tasks: list[Fit]) -> None:
    """Predict with every forecaster, since the backtest may not have chosen yet."""
    load = lru_cache(1)(lambda name: plan.input(name, Panel))
    for task in sorted(tasks, key=lambda task: task.panel):
        panel = load(task.panel).before(task.held_back) if task.held_back else load(task.panel)
        past = Past(panel, len(panel.ahead), task.lead, task.horizon)
        forecasts = {name: forecaster(past) for name, forecaster in FORECASTERS.items()}
        warnings, models = {}, {}
        if not task.held_back:
            found = Warnings(past)
            for name, fits in forecasts.items():
                warnings[name] = found.about(FORECASTERS[name])
                models[name] = {series: own.describe() for series, own in fits.items()}
        kept = window(forecasts, 0, task.horizon) if task.held_back else forecasts
        plan.write(task, forecast_columns(kept), warnings=warnings, models=models)
