"""How near half a year of weekly `robustock plan` runs comes to a fill rate of 95%.

Each series is an item of one shop, with lost sales and lead time 1.
"""

import argparse
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import sales_data
from catalogue import Planner

SHOP = {"lead_time": 1, "holding_cost": 1, "fill_rate": 0.95, "order_multiple": 1}
READERS = {"vn2": sales_data.vn2, "tuna": sales_data.tuna}


def half_year(order, sales, origin):
    """The fill rate, and the stock in weeks of demand. A week without a record has no demand."""
    usual = np.nan_to_num(sales[:, origin - 13 : origin]).mean(axis=1)
    stock, arriving, lost, held = (1.5 * usual).round(), usual.round(), 0.0, 0.0
    for week in range(origin, origin + 26):
        placed = order(sales[:, :week], stock, arriving[:, None])
        left = stock + arriving - np.nan_to_num(sales[:, week])
        stock, arriving = left.clip(min=0), placed
        lost, held = lost - left.clip(max=0).sum(), held + stock.sum()
    demand = np.nansum(sales[:, origin : origin + 26])
    return 1 - lost / demand, held / demand


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=READERS)
    parser.add_argument("data", type=Path, help="VN2's folder, or tuna.rda of R's bayesm")
    parser.add_argument("--weeks-back", type=int, nargs="+", default=[0], help="earlier origins")
    options = parser.parse_args()
    sales = READERS[options.case](options.data).sales
    keys = pl.DataFrame({"item": [f"item {n}" for n in range(len(sales))], "node": "shop"})
    for back in options.weeks_back:
        with tempfile.TemporaryDirectory() as folder:
            planner = Planner(folder, keys, date(2021, 4, 12), places=SHOP)
            fill, stock = half_year(planner.orders, sales, sales.shape[1] - 26 - back)
            print(
                f"{back} weeks back: fill rate {fill:.1%}, stock for {stock:.1f} weeks;",
                planner.settings(),
                flush=True,
            )
