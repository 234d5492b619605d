from collections.abc import Callable
from functools import lru_cache

from robustock.catalogue.plan import Catalogue, Fit
from robustock.catalogue.prospects import prospect_columns
from robustock.catalogue.settings import BOOTSTRAP, SMOOTHING, ForecastName
from robustock.forecast.bootstrap import bootstrapped
from robustock.forecast.doubts import Doubts
from robustock.forecast.fit import Fit as SeriesFit
from robustock.forecast.panel import Panel
from robustock.forecast.pooling import fit_panel

_MAKERS: dict[ForecastName, Callable[[SeriesFit], SeriesFit]] = {
    SMOOTHING: lambda own: own,
    BOOTSTRAP: bootstrapped,
}


def fit(plan: Catalogue, tasks: list[Fit]) -> None:
    """With both forecasts, since the backtest may not have chosen yet."""
    load = lru_cache(1)(lambda name: plan.input(name, Panel))
    for task in sorted(tasks, key=lambda task: task.panel):
        panel = load(task.panel).before(task.held_back) if task.held_back else load(task.panel)
        spans = len(panel.ahead), task.lead
        fits = fit_panel(panel, *spans)
        forecasts = {
            forecast: {name: make(own) for name, own in fits.items()}
            for forecast, make in _MAKERS.items()
        }
        doubts, models = {}, {}
        if not task.held_back:
            found = Doubts(panel, fits, *spans)
            for forecast, make in _MAKERS.items():
                doubts[forecast] = found.about(make)
                models[forecast] = {
                    name: own.describe() for name, own in forecasts[forecast].items()
                }
        plan.write(task, prospect_columns(panel, forecasts), doubts=doubts, models=models)
