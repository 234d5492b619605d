"""The share of lines that `robustock plan` holds back on clean public sales, run after run.

The advice is followed, in a simulator with lost sales. The last run is repeated with its advice
among the open orders, and should then order nothing.
"""

import argparse
import tempfile
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import sales_data
from catalogue import CARTON, STORE, VN2, WAREHOUSE, Planner, vn2_tables

AIMS = {"costs": {"backlog_cost": 1}, "target": {"fill_rate": 0.95}}


def vn2(folder):
    """Each case has keys, demand, observed sales, each shop's supplier, and keys of the plan."""
    keys, demand, observed, _ = vn2_tables(folder)
    return keys, demand, observed, None, {"places": VN2}


def juice(file):
    data = sales_data.orange_juice(file)
    sales, (names, brands) = (data.sales / CARTON).round(), np.unique(data.items, False, True)
    stores = [f"store {row // len(names)}" for row in range(len(sales))]
    nodes = stores + ["warehouse"] * len(names)
    keys = pl.DataFrame({"item": [*data.items, *names], "node": nodes})
    lots = {"order_multiple": 1}
    plan = {"places": STORE | lots, "nodes": {"warehouse": WAREHOUSE | lots}}
    return keys, np.nan_to_num(sales), sales, len(sales) + brands, plan


def fresh(file):
    """The daily sales of FreshRetailNet-50K (Wang et al. 2025), by date, item and store."""
    table = (
        pl.read_parquet(file).sort("date").pivot("date", index=["item", "store"], values="sales")
    )
    keys = table.select(item=pl.col("item").cast(str), node=pl.col("store").cast(str))
    sales = table.drop("item", "store").to_numpy().astype(float)
    return keys, sales, sales, None, {"places": {"lead_time": 1, "holding_cost": 0.2}}


def play(planner, demand, observed, suppliers, leads, periods):
    """Yield the exceptions of the held lines of each run, and the number that have an order."""
    shops, rows = len(demand), np.arange(len(leads))

    def shipped(amounts):
        if suppliers is None:
            return 0 * amounts
        return np.bincount(suppliers, amounts[:shops], len(leads))

    usual = np.zeros(len(leads))
    usual[:shops] = demand[:, periods[0] - 13 : periods[0]].mean(axis=1).round()
    stock = usual + shipped(usual)
    arriving = stock[:, None] * (np.arange(leads.max() + 1) < leads[:, None])
    for period in periods:
        placed = planner.orders(observed[:, :period], stock, arriving)
        held = planner.table("exceptions").filter(kind="held")
        arriving[rows, leads] += placed
        yield held, int((placed > 0).sum())
        if period == periods[-1]:
            again = planner.orders(observed[:, :period], stock, arriving)
            print(f"With the advice entered, {(again > 0).sum()} lines have another order.")
        stock = stock + arriving[:, 0] - shipped(placed)
        stock[:shops] = (stock[:shops] - demand[:, period]).clip(min=0)
        stock, arriving = stock.round(6), np.column_stack([arriving[:, 1:], 0 * stock])


if __name__ == "__main__":
    cases = {"vn2": vn2, "juice": juice, "fresh": fresh}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=cases)
    parser.add_argument("data", type=Path, help="VN2's folder, orangeJuice.rda, or a Parquet file")
    parser.add_argument("--aim", choices=AIMS, default="costs")
    parser.add_argument("--runs", type=int, default=8)
    parser.add_argument("--back", type=int, default=0, help="end so many periods before the data")
    parser.add_argument("--causes", action="store_true", help="print each held line")
    options = parser.parse_args()
    keys, demand, observed, suppliers, plan = cases[options.case](options.data)
    plan["places"] = plan["places"] | AIMS[options.aim]
    leads = np.full(len(keys), WAREHOUSE["lead_time"])
    leads[: len(demand)] = plan["places"]["lead_time"]
    end, totals = demand.shape[1] - options.back, Counter()
    with tempfile.TemporaryDirectory() as folder:
        planner = Planner(folder, keys, date(2021, 4, 12), **plan)
        planner.step = timedelta(days=1 if options.case == "fresh" else 7)
        periods = range(end - options.runs, end)
        for held, placed in play(planner, demand, observed, suppliers, leads, periods):
            totals.update(lines=len(keys), held=len(held), placed=placed)
            print(f"{len(held)} held, {placed} ordered", flush=True)
            for row in held["item", "node", "detail"].rows() if options.causes else ():
                print("   ", *row)
    print(
        f"{totals['held']:,} of {totals['lines']:,} lines were held "
        f"({totals['held'] / totals['lines']:.2%}), and {totals['placed']:,} had an order."
    )
