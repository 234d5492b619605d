"""Small catalogues, planned in this process."""

from datetime import date, timedelta
from importlib import import_module

import numpy as np
import polars as pl
import yaml

from robustock.catalogue.jobs.publish import publish
from robustock.catalogue.planning import load_catalogue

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


class Folder:
    def __init__(self, path):
        self.path, self.results = path, path / "results"

    def write(self, sales=None, tables=None, **keys):
        """A table is the text of its file. Without one of stock, every series has none."""
        tables = dict(tables or {})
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

    def orders(self):
        self.run()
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
