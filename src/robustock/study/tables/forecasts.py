"""This module tabulates the sales behind a study's demand, their forecasts, and how those did in
the past.
"""

import polars as pl

from robustock.forecast.result import Forecast
from robustock.forecast.sources import lead_periods
from robustock.study.plan import Plan
from robustock.study.tables.results import frame


def forecast_tables(plan: Plan) -> dict[str, pl.DataFrame]:
    if not plan.panel.sales:
        return dict.fromkeys(("sales", "forecasts", "forecast_accuracy"), frame([]))
    made = Forecast(plan.panel, lead_periods(plan.chain()))
    return {"sales": made.past, "forecasts": made.table, "forecast_accuracy": made.accuracy}
