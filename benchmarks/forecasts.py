"""Forecasts of lead-time demand at held-out origins, on public data.

Error is the mean absolute error, and pinball the loss at the newsvendor quantile, both as shares
of demand. Only lead times that were observed in full are scored.
"""

import argparse
import itertools
import os
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import sales_data
from forecasters import FOR_PANELS, FORECASTERS, POOLING, SHARE

LEAD = 3
# Periods held back at each origin, and the horizon. No setting was chosen on these periods.
HELD_OUT = {"panel": (range(26, 2, -3), 13), "alone": (range(18, 2, -6), 18)}
LEAST_OBSERVED = 8
EVERY = {"VN2": 3, "Orange juice": 5, "M3 monthly": 3}  # series that is scored; AutoETS is slow


def run(job):
    """A forecaster that pools gets all series, also those that are not scored."""
    name, data, held_back, horizon, every = job
    pools = data.items and name in POOLING
    rows = slice(None, None, 1 if pools else every)
    past = data._replace(sales=data.sales[rows, :-held_back], items=data.items and data.items[rows])
    start = time.process_time()
    found = FORECASTERS[name](past, horizon, LEAD)
    return found[:: every if pools else 1], (time.process_time() - start) / len(found)


def score(title, data, earlier, names, every, pool):
    origins, horizon = HELD_OUT["panel" if data.items else "alone"]
    origins, sales = [back + earlier * origins[0] for back in origins], data.sales[::every]
    actual = np.array([sales[:, -back:][:, :LEAD].sum(axis=1) for back in origins])
    known = np.array([(~np.isnan(sales[:, :-back])).sum(axis=1) for back in origins])
    counts = ~np.isnan(actual) & (known >= LEAST_OBSERVED)
    actual, losses = np.where(counts, actual, 0), {}
    print(f"\n{title}: {len(sales)} series, {len(origins)} origins, {counts.sum()} forecasts")
    print("| Forecast | Error | Pinball | Bias | At most the quantile | CPU ms a series |")
    for name in (name for name in names if data.items or name not in FOR_PANELS):
        jobs = itertools.product([name], [data], origins, [horizon], [every])
        found, seconds = zip(*pool.map(run, jobs), strict=True)
        mean, high = np.moveaxis(found, -1, 0) * counts
        pinball = np.maximum(SHARE * (actual - high), (1 - SHARE) * (high - actual))
        losses[name] = np.array([np.abs(actual - mean), pinball]).sum(axis=1) / actual.sum()
        gaps = losses[name] - losses[names[0]]
        margins = 1.96 * gaps.std(axis=1) * np.sqrt(gaps.shape[1])
        cells = [
            f"{loss:.4f}" + (f" ({gap:+.4f} ± {margin:.4f})" if margin else "")
            for loss, gap, margin in zip(losses[name].sum(1), gaps.sum(1), margins, strict=True)
        ]
        cells += [f"{mean.sum() / actual.sum() - 1:+.1%}", f"{(actual <= high)[counts].mean():.1%}"]
        print(f"| {name} | {' | '.join(cells)} | {1000 * np.median(seconds):.1f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vn2", type=Path, help="the folder with the contest's files")
    parser.add_argument("--orange-juice", type=Path, help="orangeJuice.rda of R's bayesm")
    parser.add_argument("--every", type=int, help="1 scores all series")
    parser.add_argument("--no-m3", action="store_true")
    parser.add_argument("--earlier", action="store_true", help="the origins to develop on")
    parser.add_argument("--only", nargs="+", choices=FORECASTERS, default=list(FORECASTERS))
    options = parser.parse_args()
    sets = {
        "VN2": options.vn2 and sales_data.vn2(options.vn2),
        "Orange juice": options.orange_juice and sales_data.orange_juice(options.orange_juice),
        "M3 monthly": not options.no_m3 and sales_data.m3(),
    }
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for title, data in sets.items():
            if data:
                score(
                    title, data, options.earlier, options.only, options.every or EVERY[title], pool
                )


if __name__ == "__main__":
    main()
