"""Small catalogues, planned in this process."""

from datetime import date, timedelta
from importlib import import_module

import numpy as np
import polars as pl
import yaml

from robustock.backtest.items import Score
from robustock.catalogue.jobs.publish import publish
from robustock.catalogue.planning import load_catalogue
from robustock.catalogue.reading import read_plan
from robustock.policies.projected.batch import Setting

PLACES = {"lead_time": 1, "holding_cost": 1, "backlog_cost": 9}
MONDAY = date(2025, 1, 6)


def week(number):
    return MONDAY + timedelta(weeks=number)


def sales_csv(series):
    """By item and place, the weekly sales."""
    rows = [
        (week(number), item, place, str(amount))
        for (item, place), amounts in series.items()
        for number, amount in enumerate(amounts)
    ]
    return pl.DataFrame(rows, ["date", "item", "store", "qty"], orient="row").write_csv()


def steady(weeks=12, **amounts):
    """Such as tea_north=10, for sales that never vary."""
    return {tuple(name.split("_")): [amount] * weeks for name, amount in amounts.items()}


def poisson(items, weeks, mean=20):
    stream = np.random.default_rng(1)
    return {(f"item {n}", "shop"): stream.poisson(mean, 200)[:weeks] for n in range(items)}


def factors(**setting):
    """Three safety factors, as a backtest tries them for a target."""
    return [Setting(safety_factor=factor, **setting) for factor in (-1, 0, 1)]


def target_score(cost, served):
    """Of an item with a target of 95%. `served` is of 100 pieces, by trial or by block too."""
    served = np.atleast_2d(served)
    return Score(None, True, 1, cost, served, np.full(len(served), 100), 95 * len(served))


def pasted(detail):
    """Return the keys that a message asks to add to the plan."""
    return yaml.safe_load(detail.partition("add to the plan: ")[2])


class Folder:
    def __init__(self, path):
        self.path, self.results = path, path / "results"

    def write(self, sales=None, tables=None, **keys):
        """A table is the text of its file. Without one of stock, every series has none."""
        tables = dict(tables or {})
        self.path.mkdir(exist_ok=True)
        if sales:
            tables["sales"] = sales_csv(sales)
            empty = pl.DataFrame(
                [(*key, 0) for key in sales], ["item", "node", "stock"], orient="row"
            )
            tables.setdefault("stock", empty.write_csv())
        for name, content in tables.items():
            (self.path / f"{name}.csv").write_bytes(
                content.encode() if isinstance(content, str) else content
            )
        files = {file.stem: file.name for file in self.path.glob("*.csv")}
        plan = files | {"places": PLACES, "results": str(self.results)} | keys
        (self.path / "plan.yaml").write_text(yaml.safe_dump(plan))
        return self

    def exports(self):
        keys = yaml.safe_load((self.path / "plan.yaml").read_text())
        return read_plan(keys, self.path)[1]

    def run(self, **overrides):
        """The rules of the tasks that had to be done."""
        self.plan, done = load_catalogue([self.path / "plan.yaml"], overrides), []
        self.plan.save(file := self.plan.path("work", "plan.json"))
        plan = type(self.plan).load(file)
        for task in plan.tasks.values():
            if not plan.file(task).exists():
                getattr(import_module(f"{plan.jobs}.{task.job}"), task.rule)(plan, [task])
                done.append(task.rule)
        publish(plan)
        return done

    def read(self):
        return read_plan(yaml.safe_load((self.path / "plan.yaml").read_text()), self.path)[1]

    def orders(self, **overrides):
        self.run(**overrides)
        return {
            (item, node): float(q)
            for item, node, q in self.table().select("item", "node", "quantity").rows()
        }

    def table(self, name="orders"):
        return pl.read_csv(
            self.results / f"{name}.csv", schema_overrides={"item": pl.String, "node": pl.String}
        )

    def exceptions(self, kind):
        return dict(self.table("exceptions").filter(kind=kind).select("item", "detail").rows())


def play(folder, demand, export=lambda asked, there: asked, past=None, **keys):
    """Weekly runs with lost sales and lead time 1, after `past` or 30 weeks of Poisson sales.

    Returns what was missed by item and week, and the texts that settings.json had.
    """
    past = poisson(len(demand), 30).values() if past is None else past
    sales = {(f"item {n}", "shop"): list(own) for n, own in enumerate(past)}
    left, coming, missed, kept = np.zeros(len(demand)), np.full(len(demand), 20), [], set()
    for asked in demand.T:
        tables = {
            "stock": "item,stock\n" + "".join(f"item {n},{q}\n" for n, q in enumerate(left)),
            "on_order": "item,quantity,arrives\n"
            + "".join(f"item {n},{q},1\n" for n, q in enumerate(coming)),
        }
        orders = folder.write(sales, tables, shortage="lost_sales", **keys).orders()
        kept.add((folder.results / "settings.json").read_text())
        there, coming = left + coming, np.array([orders[key] for key in sales])
        for own, *pair in zip(sales.values(), asked, there.astype(int), strict=True):
            own.append(export(*pair))
        missed.append((asked - there).clip(min=0))
        left = (there - asked).clip(min=0)
    return np.array(missed).T, kept
