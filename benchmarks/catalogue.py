"""`robustock plan`, run week after week on public sales, against a simulator of its own.

vn2: the VN2 contest by its rules. juice: one warehouse and 83 stores, for the last 26 weeks.
speed: first and weekly runs of several sizes, also as a ratio to those of another commit.
"""

import argparse
import itertools
import os
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import psutil
import sales_data
import yaml
from speed import release

VN2 = {"lead_time": 2, "holding_cost": 0.2, "backlog_cost": 1, "order_multiple": 1}
STORE = {"supplier": "warehouse", "lead_time": 1, "holding_cost": 0.1}
WAREHOUSE = {"lead_time": 2, "holding_cost": 0.05}
CARTON = 64  # ounces; the juice is counted in cartons of this size
PLANNED = 6  # weeks for which prices and promotions are known ahead
# The moving average's weeks of cover in a store and in the warehouse, and its window.
RIVALS = list(
    itertools.product(
        np.arange(2, 6.1, 0.5).tolist(), np.arange(0, 4.1, 0.5).tolist(), (4, 8, 13, 26, 52)
    )
)


class Planner:
    """A folder in which the exports are replaced each week."""

    def __init__(self, folder, keys, first_week, promotions=None, **plan):
        self.folder, self.keys, self.first_week = Path(folder), keys, first_week
        self.step = timedelta(weeks=1)  # from one period to the next
        self.variables = {}  # of the environment
        self.promotions = promotions  # by column, an array by series and week
        files = {"sales": "sales.csv", "stock": "stock.csv", "on_order": "on-order.csv"}
        if promotions:
            files["promotions"] = "promotions.csv"
        (self.folder / "plan.yaml").write_text(
            yaml.safe_dump(files | plan | {"shortage": "lost_sales"})
        )

    def orders(self, sales, stock, arriving):
        """Arrays are by the rows of `keys`, of which those with `sales` come first."""
        weeks = [str(self.first_week + n * self.step) for n in range(sales.shape[1])]
        table = self.keys.head(len(sales)).hstack(
            pl.DataFrame(sales, weeks, orient="row").fill_nan(None)
        )
        table.write_csv(self.folder / "sales.csv", null_value="NA")
        self.keys.with_columns(stock=stock).write_csv(self.folder / "stock.csv")
        coming = [
            self.keys.with_columns(quantity=q, arrives=n) for n, q in enumerate(arriving.T, 1)
        ]
        pl.concat(coming).filter(pl.col("quantity") > 0).write_csv(self.folder / "on-order.csv")
        if self.promotions:
            self.write_promotions(len(sales), sales.shape[1] + PLANNED)
        self.run()
        found = self.keys.join(
            self.table("orders"), ["item", "node"], "left", maintain_order="left"
        )
        return found["quantity"].cast(float).to_numpy(writable=True)

    def table(self, name):
        return pl.read_csv(self.folder / "results" / f"{name}.csv", infer_schema=False)

    def write_promotions(self, series, weeks):
        tables = [
            self.keys.head(series).with_columns(
                week=self.first_week + timedelta(weeks=week),
                **{name: values[:, week] for name, values in self.promotions.items()},
            )
            for week in range(min(weeks, self.promotions["price"].shape[1]))
        ]
        pl.concat(tables).write_csv(self.folder / "promotions.csv")

    def run(self):
        command = [sys.executable, "-m", "robustock", "plan", "plan.yaml", "--quiet", "all"]
        start, before, self.megabytes = time.monotonic(), os.times(), 0
        variables = os.environ | self.variables
        process = psutil.Popen(command, cwd=self.folder, stderr=subprocess.PIPE, env=variables)
        while process.poll() is None:
            try:
                together = sum(p.memory_info().rss for p in process.children(recursive=True))
                self.megabytes = max(self.megabytes, together / 1e6)
            except psutil.Error:
                pass
            time.sleep(0.1)
        assert process.returncode == 0, process.stderr.read().decode()
        self.seconds, after = time.monotonic() - start, os.times()
        self.cpu_seconds = sum(after[2:4]) - sum(before[2:4])  # of the children

    def settings(self):
        return yaml.safe_load((self.folder / "results" / "settings.json").read_text())["settings"]


def at_the_till(order):
    """The rule then sees what its own shelves have sold, in place of the demand."""
    shelves = {}

    def seeing_less(sales, stock, arriving):
        seen = sales.copy()
        for week, shelf in shelves.items():
            seen[:, week] = np.minimum(seen[:, week], shelf)
        shelves[sales.shape[1]] = (stock + arriving[:, 0])[: len(sales)]
        return order(seen, stock, arriving)

    return seeing_less


def vn2_tables(folder):
    def read(name):
        return pl.read_csv(folder / name, infer_schema_length=None).sort("Store", "Product")

    sales, start = (
        read("Week 8 - 2024-06-03 - Sales.csv"),
        read("Week 0 - 2024-04-08 - Initial State.csv"),
    )
    demand = sales.drop("Store", "Product").to_numpy().astype(float)
    observed = np.hstack([sales_data.vn2(folder).sales, demand[:, 157:]])
    keys = sales.select(item=pl.col("Product").cast(str), node=pl.col("Store").cast(str))
    state = start.select("End Inventory", "In Transit W+1", "In Transit W+2").to_numpy() * 1.0
    return keys, demand, observed, state


def official_benchmark(sales, stock, arriving):
    """Up to four weeks of a 13-week average, with one season for all series."""
    weeks, average = sales.shape[1], np.nanmean(sales, axis=0)
    season = np.array([average[week::52].mean() for week in range(52)])
    recent = (sales / season[np.arange(weeks) % 52])[:, -13:]
    level = np.nansum(recent, axis=1) / (~np.isnan(recent)).sum(axis=1).clip(min=1)
    wanted = level * season[np.arange(weeks, weeks + 4) % 52].sum()
    return (wanted - stock - arriving.sum(axis=1)).clip(min=0).round()


def contest(order, demand, observed, origin, state, weeks=8, orders=6):
    """The cost of each week, and the state after them."""
    stock, arriving, costs = state[:, 0], state[:, 1:], []
    for week in range(origin, origin + weeks):
        placed = order(observed[:, :week], stock, arriving) if week < origin + orders else 0 * stock
        left = stock + arriving[:, 0] - demand[:, week]
        costs.append(0.2 * left.clip(min=0).sum() - left.clip(max=0).sum())
        stock, arriving = left.clip(min=0), np.column_stack([arriving[:, 1], placed])
    return costs, np.column_stack([stock, arriving])


def vn2(options):
    """An earlier origin starts as eight weeks of the official benchmark leave it."""
    keys, demand, observed, state = vn2_tables(options.data)
    for back in options.weeks_back:
        origin = 157 - back
        start = (
            contest(official_benchmark, demand, observed, origin - 8, 0 * state, 8, 8)[1]
            if back
            else state
        )
        with tempfile.TemporaryDirectory() as folder:
            planner = Planner(
                folder, keys, date(2021, 4, 12), places=VN2, forecast=options.forecast
            )
            ours = at_the_till(planner.orders) if options.till else planner.orders
            ours, rival = (
                contest(order, demand, observed, origin, start)[0]
                for order in (ours, official_benchmark)
            )
            print(
                f"{back} weeks back: {sum(ours[2:]):,.1f}; the benchmark {sum(rival[2:]):,.1f}; "
                f"weeks 1 and 2 {sum(ours[:2]):,.1f}; {planner.settings()}",
                flush=True,
            )


def regression_lift(sales, brands, promotions):
    """By series and week: least squares for each brand, of log sales on log price and the flags."""
    terms = np.stack([np.log(promotions["price"]), promotions["deal"], promotions["feature"]], 2)
    logs, weeks, lift = np.log(sales.clip(min=1)), sales.shape[1], np.ones(terms.shape[:2])
    logs -= np.nanmean(logs, axis=1, keepdims=True)
    terms -= terms[:, :weeks].mean(axis=1, keepdims=True)
    for own in brands == np.unique(brands)[:, None]:
        seen = ~np.isnan(logs[own])
        effects = np.linalg.lstsq(terms[own, :weeks][seen], logs[own][seen])[0]
        lift[own] = np.exp(terms[own] @ effects)
    return lift


def moving_average(brands, lift, store_cover, warehouse_cover, window):
    """Up to so many weeks of a moving average. A short warehouse shares in proportion."""

    def order(sales, stock, arriving):
        recent, (count, week) = sales[:, -window:], sales.shape
        exposure = (lift[:, :week][:, -window:] * ~np.isnan(recent)).sum(axis=1)
        level = np.nansum(recent, axis=1) / np.where(exposure > 0, exposure, 1)
        near, far = (level * lift[:, week:][:, :weeks].mean(axis=1) for weeks in (2, 4))
        position = stock + arriving.sum(axis=1)
        asked = (store_cover * near - position[:count]).clip(min=0).round()
        free = stock[count:] + arriving[count:, 0]
        share = np.minimum(free / np.bincount(brands, asked).clip(min=1), 1)
        lacking = np.bincount(brands, (store_cover + warehouse_cover) * far - position[:count])
        return np.append(
            np.floor(asked * share[brands]), (lacking - position[count:]).clip(min=0).round()
        )

    return order


def network(order, sales, brands, weeks, state):
    """Cost, fill rate and the state after these weeks. A week without a record has no demand."""
    count, cost, lost = len(sales), 0.0, 0.0
    stock, arriving = state[:, 0].copy(), state[:, 1:].copy()
    for week in weeks:
        placed, demand = order(sales[:, :week], stock, arriving), np.nan_to_num(sales[:, week])
        stock += arriving[:, 0] - np.append(demand, np.bincount(brands, placed[:count]))
        assert stock[count:].min() >= 0, "the warehouse shipped more than it had"
        lost, stock = lost - stock.clip(max=0).sum(), stock.clip(min=0)
        cost += (
            STORE["holding_cost"] * stock[:count].sum()
            + WAREHOUSE["holding_cost"] * stock[count:].sum()
        )
        arriving = np.column_stack(
            [np.append(placed[:count], arriving[count:, 1]), np.append(0 * demand, placed[count:])]
        )
    return cost + lost, 1 - lost / np.nansum(sales[:, weeks]), np.column_stack([stock, arriving])


def tuned_rival(sales, brands, origin, lift):
    """The best setting on the 52 weeks before, its rule, and the state that it leaves."""
    rules = {setting: moving_average(brands, lift, *setting) for setting in RIVALS}
    weeks, empty = range(origin - 52, origin), np.zeros((len(sales) + brands.max() + 1, 3))
    tried = {setting: network(rules[setting], sales, brands, weeks, empty) for setting in rules}
    best = min(tried, key=lambda setting: tried[setting][0])
    return best, rules[best], tried[best][2]


def in_hindsight(sales, brands, weeks, start):
    """The moving average's cost on these weeks, by brand and setting."""
    for brand in range(brands.max() + 1):
        own, single = sales[brands == brand], brands[brands == brand] * 0
        state = np.vstack([start[: len(sales)][brands == brand], start[len(sales) + brand]])
        rules = (moving_average(single, np.ones_like(own), *setting) for setting in RIVALS)
        yield [network(rule, own, single, weeks, state)[0] for rule in rules]


def juice(options):
    """A lost sale costs 1. Every rule starts from the stock that the moving average leaves."""
    data = sales_data.orange_juice(options.data)
    sales, (names, brands) = (
        (data.sales / CARTON).round(),
        np.unique(data.items, return_inverse=True),
    )
    stores = [f"store {row // len(names)}" for row in range(len(sales))]
    keys = pl.DataFrame(
        {"item": [*data.items, *names], "node": stores + ["warehouse"] * len(names)}
    )
    origin = sales.shape[1] - 26 - options.weeks_back[0]
    weeks, promotions = range(origin, origin + 26), None
    setting, rule, start = tuned_rival(sales, brands, origin, np.ones_like(sales))
    rival, fill, _ = network(rule, sales, brands, weeks, start)
    print(f"Moving average {setting}: {rival:,.0f}, fill rate {fill:.1%}")
    if options.hindsight:
        costs = np.array(list(in_hindsight(sales, brands, weeks, start)))
        for what, cost in (("all", costs.sum(axis=0).min()), ("each", costs.min(axis=1).sum())):
            print(f"Best in hindsight for {what}: {cost:,.0f} ({cost / rival - 1:+.1%})")
    if options.promotions:
        promotions = sales_data.juice_promotions(options.data)
        lift = regression_lift(sales[:, :origin], brands, promotions)
        setting, rule, _ = tuned_rival(sales, brands, origin, lift)
        cost, fill, _ = network(rule, sales, brands, weeks, start)
        print(f"With a regression {setting}: {cost:,.0f}, fill rate {fill:.1%}", flush=True)
    for rule in options.rules:
        aim = {"backlog_cost": 1} if rule == "costs" else {"fill_rate": 0.95}
        with tempfile.TemporaryDirectory() as folder:
            lots = {"order_multiple": 1}
            places, nodes = STORE | lots | aim, {"warehouse": WAREHOUSE | lots}
            planner = Planner(
                folder,
                keys,
                date(1990, 6, 14),
                promotions,
                places=places,
                nodes=nodes,
                steer=rule != "unsteered",
                safety=options.safety,
                forecast=options.forecast,
            )
            ours = at_the_till(planner.orders) if options.till else planner.orders
            cost, fill, _ = network(ours, sales, brands, weeks, start)
            print(
                f"{rule}: {cost:,.0f} ({cost / rival - 1:+.1%}), fill rate {fill:.1%}",
                planner.settings(),
                flush=True,
            )


def vn2_copies(folder, copies):
    """The keys, sales, state and plan file of a case of `speed`."""
    keys, _, observed, state = vn2_tables(folder)
    names = pl.concat([keys.with_columns(item=pl.col("item") + f"-{n}") for n in range(copies)])
    sales, start = np.tile(observed[:, :157], (copies, 1)), np.tile(state, (copies, 1))
    return names, sales, start, {"places": VN2}


def grocer(aim, items=288, stores=3, weeks=135):
    """Made-up sales with a season, in stores that one warehouse supplies."""
    stream = np.random.default_rng(0)
    level = stream.lognormal(2.5, 1, (items, 1, 1)) * stream.lognormal(0, 0.4, (items, stores, 1))
    phase, swing = stream.random((2, items, 1, 1))
    mean = level * (1 + 0.4 * swing * np.sin(2 * np.pi * (np.arange(weeks) / 52 + phase)))
    sales = stream.negative_binomial(8, 8 / (8 + mean)).reshape(-1, weeks) * 1.0
    names = [f"item {n}" for n in range(items)]
    pairs = [(name, f"store {n}") for name in names for n in range(stores)]
    keys = pl.DataFrame(pairs + [(n, "warehouse") for n in names], ["item", "node"], orient="row")
    state = np.append(level, level.sum(axis=1)).round()[:, None].repeat(2, axis=1)
    lots = {"order_multiple": 1}
    plan = {"places": STORE | lots | aim, "nodes": {"warehouse": WAREHOUSE | lots}}
    return keys, sales, state, plan


def timed(title, case, variables):
    """Print and return a first run on all weeks but the last, and then a weekly one."""
    keys, sales, state, plan = case
    with tempfile.TemporaryDirectory() as folder:
        planner, figures = Planner(folder, keys, date(2021, 4, 12), **plan), []
        planner.variables = variables
        for run, past in (("first", sales[:, :-1]), ("weekly", sales)):
            if run == "weekly":  # it has the same stock and open orders, which looks like a slip
                with (planner.folder / "plan.yaml").open("a") as file:
                    file.write("release: [stock, on_order]\n")
            planner.orders(past, state[:, 0], state[:, 1:])
            figures.append(np.array([planner.seconds, planner.cpu_seconds, planner.megabytes]))
            shown = "{:.0f} s, {:.0f} s of CPU time, {:,.0f} MB".format(*figures[-1])
            print(f"{title}, {run} run: {shown}", flush=True)
    return np.array(figures)


def speed(options):
    cases = {
        "vn2": lambda: vn2_copies(options.data, 1),
        "grocer": lambda: grocer({"backlog_cost": 1}),
        "grocer-target": lambda: grocer({"fill_rate": 0.95}),
        "large": lambda: vn2_copies(options.data, 10),
    }
    for name in options.sizes:
        case = cases[name]()
        ours = timed(name, case, {})
        if options.against:
            with release(options.against) as variables:
                theirs = timed(f"{name} in {options.against}", case, variables)
            shares = "{:.2f} of the time, {:.2f} of the CPU time, {:.2f} of the memory"
            for run, ratios in zip(("first", "weekly"), ours / theirs, strict=True):
                print(f"{name}, {run} run: {shares.format(*ratios)}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=["vn2", "juice", "speed"])
    parser.add_argument("data", type=Path, help="VN2's folder, or orangeJuice.rda of R's bayesm")
    parser.add_argument("--weeks-back", type=int, nargs="+", default=[0], help="earlier origins")
    rules = ["costs", "target", "unsteered"]
    parser.add_argument("--rules", nargs="*", choices=rules, default=rules, help="for juice")
    parser.add_argument("--till", action="store_true", help="export sales in place of demand")
    parser.add_argument("--promotions", action="store_true", help="export juice's promotions too")
    parser.add_argument("--hindsight", action="store_true", help="tune juice's rival afterwards")
    parser.add_argument("--safety", default="auto", help="the plan file's key, for juice")
    parser.add_argument("--forecast", default="auto", help="the plan file's key")
    sizes = ["vn2", "grocer", "grocer-target", "large"]
    parser.add_argument("--sizes", nargs="+", choices=sizes, default=sizes, help="for speed")
    parser.add_argument("--against", metavar="COMMIT", help="for speed")
    options = parser.parse_args()
    {"vn2": vn2, "juice": juice, "speed": speed}[options.case](options)
