"""Waste and fill rate on fresh food, against an order-up-to rule that is tuned on earlier days.

The sales are those of FreshRetailNet-50K (Wang et al. 2025, CC BY 4.0), and stand for the demand.
Both rules choose their settings on four weeks, and are scored on the next four.
"""

import argparse
import itertools
from pathlib import Path

import numpy as np
import polars as pl

from robustock.backtest.items import replay
from robustock.backtest.origins import REFIT
from robustock.backtest.tuning import candidates, choose
from robustock.chain.item import Item
from robustock.forecast.forecasters import FORECASTERS, Past
from robustock.forecast.panel import Panel, Sales
from robustock.policies.projected.batch import batches

LIFE, LEAD, DAYS = 3, 1, 29  # the first day is the warm-up
SHOP = {"lead_time": LEAD, "shelf_life": LIFE, "order_cost": 1, "holding_cost": 0.01}
AIMS = [{"backlog_cost": 1 + margin} for margin in (0.5, 1, 3)]
AIMS += [{"fill_rate": target} for target in (0.9, 0.95, 0.98)]
# The rival orders up to so many days of a moving average, plus so many of its standard deviations.
# It may follow the weekdays, as all series together had them in the last four weeks.
COVERS = np.arange(1, 4.01, 0.05)
SHAPES = list(itertools.product((3, 7, 14, 28), (0, 0.5, 1, 1.5, 2, 3), (False, True)))


def rival(sales, end, window, deviations, by_weekday):
    """Return what is lost, wasted and held as shares of the demand, each by cover."""
    stock, coming = np.zeros((LIFE - 1, len(COVERS), len(sales))), 0
    totals = np.zeros((3, len(COVERS)))
    for day in range(end - DAYS, end):
        week = sales[:, day - 28 : day].sum(axis=0).reshape(4, 7).mean(axis=0)  # from today on
        week = week / week.mean() if by_weekday else np.ones(7)
        past = sales[:, day - window : day] / np.tile(week, 4)[-window:]
        level = np.outer(COVERS, past.mean(axis=1)) + deviations * past.std(axis=1)
        level *= week[: LEAD + 1].mean()
        there = np.concatenate([stock, [coming + 0 * level]]).cumsum(axis=0)
        coming = (level - there[-1]).clip(min=0)
        left = np.diff((there - sales[:, day]).clip(min=0), axis=0, prepend=0)
        lost, stock = (sales[:, day] - there[-1]).clip(min=0), left[1:]
        totals += (day >= end - DAYS + LEAD) * np.sum([lost, left[0], stock.sum(axis=0)], axis=2)
    return totals / sales[:, end - DAYS + LEAD : end].sum()


def cost(aim, lost, wasted, held):
    return (aim["backlog_cost"] - 1) * lost + wasted + SHOP["holding_cost"] * held


def tuned_rival(aim, earlier):
    """Return the numbers of the best shape and cover."""
    lost, wasted, held = np.moveaxis(earlier, 1, 0)
    if "fill_rate" in aim:
        scores = np.where(1 - lost >= aim["fill_rate"], wasted, np.inf)
    else:
        scores = cost(aim, lost, wasted, held)
    return np.unravel_index(scores.argmin(), scores.shape)


def forecasts(panel, held_back):
    pasts = (
        Past(panel.before(back), LEAD + LIFE + REFIT - 1, LEAD + 1)
        for back in range(held_back, held_back - DAYS, -REFIT)
    )
    return [{name: fit(past) for name, fit in FORECASTERS.items()} for past in pasts]


def scores(aim, settings, origins, sales):
    has_target = "fill_rate" in aim
    items = [Item(n, None, {"shop": SHOP | aim}, [n], "lost_sales", has_target) for n in sales]
    return list(replay(list(batches(items, settings)), iter(origins), sales).values())


def main(folder):
    table = pl.read_parquet(folder / "sales.parquet").sort("date", "item", "store")
    table = table.pivot("date", index=["item", "store"], values="sales")
    sales, dates = table.drop("item", "store").to_numpy().astype(float), table.columns[2:]
    labels = table["item", "store"].rows()
    series = {f"{item}/{store}": own for (item, store), own in zip(labels, sales, strict=True)}
    members = {
        name: Sales(own.tolist(), [7], item=name.partition("/")[0]) for name, own in series.items()
    }
    panel, ends = Panel(members, dates=dates), (len(dates) - DAYS, len(dates))
    before, after = (
        (
            forecasts(panel, len(dates) - end + DAYS),
            {n: s[end - DAYS : end] for n, s in series.items()},
        )
        for end in ends
    )
    earlier, later = (np.array([rival(sales, end, *shape) for shape in SHAPES]) for end in ends)

    print("Aim | Fill rate | Waste | The rival's | Its waste | At our fill rate | Cost | Chosen")
    for aim in AIMS:
        settings = candidates("fill_rate" in aim, False, None, "auto", "auto")
        (choice,) = choose(scores(aim, settings, *before), settings)
        own = scores(aim, [choice.setting], *after)
        demand, served, wasted, paid = (
            np.sum([getattr(each, key) for each in own])
            for key in ("demand", "served", "wasted", "cost")
        )
        shape, cover = tuned_rival(aim, earlier)
        lost, waste, held = later[shape]
        alike = np.interp(served / demand, 1 - lost, waste, np.nan, np.nan)
        shares = served / demand, wasted / demand, 1 - lost[cover], waste[cover], alike
        gap = ""
        if "backlog_cost" in aim:
            gap = f"{paid / demand / cost(aim, lost, waste, held)[cover] - 1:+.1%}"
        chosen = f"{choice.setting}; the rival {SHAPES[shape]} and {COVERS[cover]:.2f} days"
        print(aim, *(f"{each:.2%}" for each in shares), gap, chosen, sep=" | ", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="with sales.parquet: date, item, store and sales")
    main(parser.parse_args().data)
