"""Our forecast and its rivals. Each gives the mean and a quantile of lead-time demand."""

import warnings

import numpy as np
from sales_data import Data
from scipy.stats import norm

from robustock.forecast.accuracy import seasonal_naive
from robustock.forecast.forecasters import Past, smoothing
from robustock.forecast.normal_range import quantile
from robustock.forecast.panel import Panel, Sales, values
from robustock.forecast.warnings import Warnings

SHARE = 5 / 6  # the newsvendor's, where a shortage costs five times as much as stock


def ours(data: Data, horizon: int, lead: int, pool: bool = True) -> np.ndarray:
    """With the search for warnings, since users wait for that too."""
    sales = {
        str(row): Sales(values(past), [data.cycle], pool and bool(data.items), item=item)
        for row, (past, item) in enumerate(
            zip(data.sales, data.items or [None] * len(data.sales), strict=True)
        )
    }
    panel = Panel(sales, dates=[""] * data.sales.shape[1])
    past = Past(panel, horizon, lead)
    fits, rows = smoothing(past), []
    Warnings(past).about()
    for fit in fits.values():
        std = fit.spread(lead)
        rows.append((fit.mean[:lead].sum(), std, fit.distribution == "gamma"))
    mean, std, is_gamma = np.array(rows).T
    ends = [quantile(family, mean, std, SHARE) for family in ("gamma", "negative_binomial")]
    return np.column_stack([mean, np.where(is_gamma, *ends)])


def alone(data: Data, horizon: int, lead: int) -> np.ndarray:
    return ours(data, horizon, lead, pool=False)


def _one_by_one(forecast):
    """These rivals know no gaps. They get them interpolated, which is kinder than zeros."""

    def of_all(data: Data, horizon: int, lead: int) -> np.ndarray:
        rows = []
        for past in data.sales:
            seen = np.flatnonzero(~np.isnan(past))
            filled = np.interp(np.arange(seen[0], past.size), seen, past[seen]) if seen.size else []
            with warnings.catch_warnings(action="ignore"):
                rows.append(forecast(filled, data.cycle, lead) if len(filled) >= 8 else (0, 0))
        return np.maximum(rows, 0)

    return of_all


def _naive(past, cycle, lead):
    mean, lag = seasonal_naive(past, cycle, lead).sum(), cycle if past.size > cycle + lead else 1
    errors = np.convolve(past[lag:] - past[:-lag], np.ones(lead), "valid")
    return mean, mean + norm.ppf(SHARE) * np.sqrt(np.mean(errors**2))


def _auto_ets(past, cycle, lead):
    from statsforecast.models import AutoETS

    if not np.ptp(past):
        return (past[0] * lead,) * 2
    model = AutoETS(season_length=cycle).fit(past)
    sums = model.simulate(lead, 1000, seed=0).sum(axis=1)
    return model.predict(lead)["mean"].clip(min=0).sum(), np.quantile(sums, SHARE)


def lightgbm(data: Data, horizon: int, lead: int) -> np.ndarray:
    """One model over all series, on recent averages and on last year."""
    import lightgbm

    def average(first: int, end: int) -> np.ndarray:
        with warnings.catch_warnings(action="ignore"):
            return np.nanmean(data.sales[:, max(first, 0) : max(end, 0)], axis=1)

    def features(origin: int) -> tuple[np.ndarray, np.ndarray]:
        year, level = origin - data.cycle, np.nan_to_num(average(origin - 52, origin)) + 0.5
        columns = [average(origin - back, origin) / level for back in (1, 2, 3, 4, 8, 13, 26)]
        columns += [average(year, year + lead) / level, average(year - 8, year) / level]
        return np.column_stack([*columns, level, 0 * level + origin % data.cycle]), level

    length = data.sales.shape[1]
    origins = range(13, length - lead + 1)
    x, level = map(np.concatenate, zip(*map(features, origins), strict=True))
    y = np.concatenate([data.sales[:, t : t + lead].sum(axis=1) for t in origins]) / level
    known, (today, scale), found = ~np.isnan(y), features(length), []
    for loss in ({"objective": "tweedie"}, {"objective": "quantile", "alpha": SHARE}):
        rows = lightgbm.Dataset(x[known], y[known], weight=level[known] / level.mean())
        options = {"learning_rate": 0.05, "min_data_in_leaf": 100, "num_threads": 1, "verbose": -1}
        found.append(lightgbm.train(loss | options, rows, 200).predict(today) * scale)
    return np.column_stack(found).clip(min=0)


FORECASTERS = {
    "robustock": ours,
    "each series alone": alone,
    "seasonal naive": _one_by_one(_naive),
    "AutoETS": _one_by_one(_auto_ets),
    "LightGBM": lightgbm,
}
FOR_PANELS = ("each series alone", "LightGBM")
POOLING = ("robustock", "LightGBM")
