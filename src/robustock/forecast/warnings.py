"""This module lists what a planner should know before trusting a forecast."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robustock.arrays import Array, Indices
from robustock.files.text import figure
from robustock.forecast.fit import OUT_OF_SEASON, Fit
from robustock.forecast.forecasters import Forecaster, Past, smoothing
from robustock.forecast.one_offs import local_median
from robustock.forecast.panel import Panel, Sales
from robustock.forecast.season import LEAST_CYCLES
from robustock.forecast.untried import untried

_CHANCE = 0.005  # that a history has so long a run of zeros by luck
_OUTLYING = 5  # deviations from its neighbours
_RECENT = 4


class _Series(NamedTuple):
    """Only observed periods in season count. Square roots even out the noise of counts."""

    periods: Indices  # counted back from the end: -1 is the last
    demand: Array
    season: Array
    excess: Array  # of the root, over that of its neighbours
    noise: float  # of that


class Warnings:
    """Suspect periods are left out in a second fit, which shows what they do."""

    def __init__(self, past: Past) -> None:
        panel, self.past = past.panel.regular, past
        self.series = {name: _series(own, past.fits[name]) for name, own in panel.sales.items()}
        self.suspects = {name: (_zeros(own), _outliers(own)) for name, own in self.series.items()}
        masked = {}
        for name, found in self.suspects.items():
            if (periods := np.concatenate(found)).size:
                masked[name] = panel.sales[name].demand
                masked[name][periods] = np.nan
        self.without = replace(past, panel=panel.with_past(masked)) if masked else past

    def about(self, forecaster: Forecaster = smoothing) -> dict[str, list[str]]:
        """Return the warnings by series, with the figures of this forecaster."""
        panel, lead, warnings = self.past.panel.regular, self.past.lead, {}
        fits, cleaned = forecaster(self.past), forecaster(self.without)
        for name, own in panel.sales.items():
            fit, clean = fits[name], cleaned[name]
            texts = list(_odd_periods(panel, own, *self.suspects[name], fit, clean, lead))
            texts = texts or list(_far_from_recent(self.series[name], fit, lead))
            texts[:0] = _one_offs(panel, self.past.panel.sales[name], own)
            texts += [*_too_little(own, fit), *untried(panel, own, fit, self.past.judged)]
            warnings[name] = [f"{name}: {text}" for text in texts]
        return warnings


def _series(sales: Sales, fit: Fit) -> _Series:
    count = min(len(sales.past), fit.errors.size)
    periods = np.arange(-count, 0)
    demand, season = sales.demand[periods], (fit.season * fit.lift)[: fit.errors.size][periods]
    counts = ~np.isnan(demand) & (season > OUT_OF_SEASON)
    periods, demand, season = periods[counts], demand[counts], season[counts]
    if demand.size < 2 * _RECENT:
        return _Series(periods[:0], demand[:0], season[:0], demand[:0], 0.0)
    roots = np.sqrt(demand / season)
    excess = roots - local_median(roots)
    least = 0.5 if fit.distribution == "negative_binomial" else 0.01 * roots.mean()
    noise = max(float(np.quantile(np.abs(excess), 0.8)) / 1.28, least)
    return _Series(periods, demand, season, excess, noise)


def _zeros(series: _Series) -> Indices:
    """Name the longest run after the first sale, if zeros elsewhere do not explain it."""
    sales = np.flatnonzero(series.demand)
    if not sales.size:
        return sales
    gaps = np.diff(sales, append=series.demand.size) - 1
    latest = gaps.size - 1 - int(gaps[::-1].argmax())
    # Equal runs are left out of the comparison, or two stock-outs would excuse each other.
    others = gaps[gaps <= gaps[latest] / 2].sum()
    share = others / (others + sales.size)
    if share > 0.2:  # leaving the longest run out would flatter a slow mover
        share = 1 - sales.size / (series.demand.size - sales[0])
    share = max(share, np.exp(-series.demand[sales[0] :].mean()))
    is_rare = (gaps > gaps[latest] / 2).sum() <= 2
    if gaps[latest] < 2 or not is_rare or sales.size * share ** gaps[latest] > _CHANCE:
        return sales[:0]
    return series.periods[sales[latest] + 1 :][: gaps[latest]]


def _outliers(series: _Series) -> Indices:
    """The farthest comes first."""
    far = np.flatnonzero(np.abs(series.excess) > _OUTLYING * series.noise)
    periods = series.periods[far[np.argsort(-np.abs(series.excess[far]))]]
    return periods[~np.isin(periods, _zeros(series))]


def _one_offs(panel: Panel, sales: Sales, regular: Sales) -> Iterator[str]:
    items = json.dumps([sales.item], ensure_ascii=False) if sales.item else "true"
    for period in np.flatnonzero(np.isnan(regular.demand) & (sales.demand > 0)) - len(sales.past):
        yield (
            f"the sales of {figure(sales.past[period])} in the period from {panel.dates[period]} "
            "are far above the rest, so the forecast leaves them out as a one-off. If such "
            f"sales will recur, set `keep_one_offs: {items}` beside the name of the sales file"
        )


def _odd_periods(
    panel: Panel, sales: Sales, zeros: Indices, outliers: Indices, fit: Fit, clean: Fit, lead: int
) -> Iterator[str]:
    now, then = (float(each.mean[:lead].mean()) for each in (fit, clean))
    effect = ""
    if abs(now - then) > 0.05 * max(now, then):
        effect = f"the forecast would be {figure(then, 3)} a period instead of {figure(now, 3)}"
    elif fit.std[0] > 1.5 * clean.std[0]:
        spreads = (figure(each.std[0], 3) for each in (clean, fit))
        effect = "its standard deviation would be {} instead of {}".format(*spreads)
    if zeros.size:
        yield (
            f"nothing was sold from {panel.dates[zeros[0]]} to {panel.dates[zeros[-1]]}, which "
            "is unlike the rest. If it was out of stock, say so with in_stock, out_of_stock or "
            f"exclude{effect and '; then '}{effect}"
        )
    elif outliers.size and effect:
        more = f", one of {outliers.size}" if outliers.size > 1 else ""
        yield (
            f"the sales of {figure(sales.past[outliers[0]])} in the period from "
            f"{panel.dates[outliers[0]]} are an outlier{more}. If that will not recur, as after a "
            f"promotion, list it under exclude; then {effect}"
        )


def _far_from_recent(series: _Series, fit: Fit, lead: int) -> Iterator[str]:
    if not series.demand.size:
        return
    recent, coming = series.demand[-_RECENT:].mean(), fit.mean[:lead].mean()
    lift, before = fit.coming_lift[:lead].mean(), fit.lift[: fit.errors.size][series.periods]
    swing = lift * fit.season[fit.errors.size :][:lead].mean() / series.season[-_RECENT:].mean()
    open_share = (fit.season[fit.errors.size :][:lead] > 0).mean()
    planned = recent * open_share * lift / before[-_RECENT:].mean()
    # A season explains a gap, unless it is so large that the planner should see it anyway.
    for expected, most, why in ((recent * swing, 1.3, ""), (planned, 3, ", because of its season")):
        low, high = sorted((expected, coming))
        if (
            high > most * low
            and high**0.5 - low**0.5 > 3.5 * series.noise * (lift / _RECENT) ** 0.5
        ):
            yield (
                f"the forecast of {figure(coming, 3)} a period is far from the last {_RECENT} "
                f"observed sales, which average {figure(recent, 3)}{why}"
            )
            return


def _too_little(sales: Sales, fit: Fit) -> Iterator[str]:
    observed = np.flatnonzero(~np.isnan(sales.demand))
    if not observed.size:
        yield "no period was observed, so the forecast is the average of related series"
    elif observed.size < _RECENT:
        yield f"the level rests on only {observed.size} observed period{'s' * (observed.size > 1)}"
    elif (sold := np.flatnonzero(sales.demand > 0)).size and len(sales.past) - sold[
        0
    ] <= 2 * _RECENT < sold[0]:
        yield (
            "its first sales are too few to tell a new item from a slow one, so the time before "
            "counts as no demand. If it is new, mark that time as out of stock"
        )
    for cycle in sales.cycles if sales.season_is_set and observed.size else ():
        if cycle > 1 and cycle not in fit.cycles:
            needed = int(np.ceil(LEAST_CYCLES * cycle))
            why = "it does not lower the errors at past origins"
            if fit.errors.size < needed:
                why = f"it needs at least {needed} periods of this or of related series"
            yield f"the season of {cycle} was not used, since {why}"
