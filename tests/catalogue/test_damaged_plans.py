"""A clean plan is damaged at random. Each order must be the clean one, or none with the cause."""

import re
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from catalogue.plans import Folder, week

from robustock import InputError

WEEKS = 40
KEYS = {"places": {"lead_time": 2, "fill_rate": 0.95}, "caution": 1}


def clean_tables(stream):
    count = stream.integers(3, 7)
    items = [str(4_012_345_000_000 + code) for code in stream.choice(9999, count, replace=False)]
    means, leads = stream.integers(2, 12, count) * 12, stream.integers(2, 5, count)
    sales = [
        (week(number), item, int(stream.poisson(mean)))
        for number in range(WEEKS)
        for item, mean in zip(items, means, strict=True)
    ]
    return {
        "sales": pl.DataFrame(sales, ["date", "item", "quantity"], orient="row"),
        "stock": pl.DataFrame({"item": items, "stock": means}),
        "on_order": pl.DataFrame(
            {"item": items, "quantity": means * (leads - 1), "arrives": week(WEEKS + 1)}
        ),
        "items": pl.DataFrame({"item": items, "lead_time": leads, "order_cost": 2.5}),
    }


def only(item, column, changed):
    return pl.when(pl.col("item") == item).then(changed).otherwise(column).alias(column)


def pasted_sales(tables, item, stream):
    since = week(int(stream.integers(WEEKS - 3)))
    again = tables["sales"].filter(pl.col("date") >= since)
    return {"sales": pl.concat([tables["sales"], again])}, "twice"


def pasted_row(tables, item, stream):
    name = stream.choice(["stock", "on_order"])
    return {name: pl.concat([tables[name], tables[name].filter(item=item)])}, "repeats line"


def late_sale(tables, item, stream):
    day = week(WEEKS) + timedelta(int(stream.integers(30, 800)))
    row = tables["sales"].filter(item=item).tail(1).with_columns(date=day)
    return {"sales": pl.concat([tables["sales"], row])}, str(day)


def old_sales(tables, item, stream):
    sales = tables["sales"].filter(pl.col("date") < week(WEEKS - int(stream.integers(2, 9))))
    stock = tables["stock"].with_columns(pl.lit(week(WEEKS)).alias("As of"))
    return {"sales": sales, "stock": stock}, "older"


def transfers(tables, item, stream):
    sales = tables["sales"].with_columns(Kind=pl.lit("Sale"))
    moved = sales.sample(30, seed=1).with_columns(
        quantity=pl.col("quantity") * 9, Kind=pl.lit(stream.choice(["Transfer", "Adjustment"]))
    )
    return {"sales": pl.concat([sales, moved])}, None


def order_in_cases(tables, item, stream):
    unit = stream.choice(["case of 12", "dozen", "CS12", "case", "carton"])
    orders = tables["on_order"].with_columns(Unit=pl.lit("each"))
    cases = only(item, "quantity", pl.col("quantity") // 12), only(item, "Unit", pl.lit(unit))
    return {"on_order": orders.with_columns(*cases)}, "how many pieces"


def lead_time_with_unit(tables, item, stream):
    name = stream.choice(["Lead time (days)", "lead_time_days", "Lieferzeit Tage"])
    days = tables["items"].with_columns(pl.col("lead_time") * 7).rename({"lead_time": name})
    return {"items": days}, None


def rounded_codes(tables, item, stream):
    name = stream.choice(["sales", "stock", "on_order", "items"])
    rounded = pl.lit(f"{int(item):.5E}")
    changed = only(item, "item", rounded) if stream.random() < 0.5 else rounded.alias("item")
    return {name: tables[name].with_columns(changed)}, r"E\+12|no row for it"


def mistyped_arrival(tables, item, stream):
    day = week(WEEKS + 1) + timedelta(int(stream.choice([-365, 365, 3650])))
    return {"on_order": tables["on_order"].with_columns(only(item, "arrives", day))}, "overdue|year"


def committed_stock(tables, item, stream):
    name, more = stream.choice(["Committed", "Reserved qty", "Damaged"]), int(stream.integers(500))
    return {"stock": tables["stock"].with_columns(pl.col("stock") + more, **{name: more})}, None


def cancelled_orders(tables, item, stream):
    orders = tables["on_order"].with_columns(Status=pl.lit("Open"))
    ended = orders.with_columns(Status=pl.lit(stream.choice(["Cancelled", "annulé", "storniert"])))
    return {"on_order": pl.concat([orders, ended])}, None


def prices_with_signs(tables, item, stream):
    price = stream.choice(["$2.50", "2.50 €", "EUR 2.50", "£2.5"])
    return {"items": tables["items"].with_columns(order_cost=pl.lit(price))}, None


def further_columns(tables, item, stream):
    names = ["Expected unit price", "Stock value", "Line no", "Weight", "Reorder point", "Avg qty"]
    changed = {}
    for key in ("stock", "on_order", "items"):
        table = tables[key]
        more = {name: stream.integers(2, 60, table.height) for name in stream.choice(names, 3)}
        table = table.with_columns(**more)
        changed[key] = table[list(stream.permutation(table.columns))]
    return changed, None


def planned(path, tables):
    path.mkdir()
    folder = Folder(path).write(None, {k: v.write_csv() for k, v in tables.items()}, **KEYS)
    return folder, {item: quantity for (item, _), quantity in folder.orders().items()}


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 12))]
)
def test_the_clean_order_or_a_named_cause(tmp_path, seed):
    stream = np.random.default_rng(seed)
    tables = clean_tables(stream)
    folder, clean = planned(tmp_path / "clean", tables)
    assert all(clean.values())
    assert folder.exceptions("held") == {}
    for damage in (
        *(pasted_sales, pasted_row, late_sale, old_sales, transfers, order_in_cases),
        *(lead_time_with_unit, rounded_codes, mistyped_arrival, committed_stock),
        *(cancelled_orders, prices_with_signs, further_columns),
    ):
        changed, cause = damage(tables, stream.choice(list(clean)), stream)
        try:
            folder, orders = planned(tmp_path / damage.__name__, tables | changed)
            said = " ".join(folder.table("exceptions")["detail"])
        except InputError as error:
            orders, said = {}, str(error)
        # Items are forecast together, so the loss of one moves the others a little.
        slack = 0 if all(map(orders.get, clean)) else 0.03
        expected = {item: pytest.approx(own, rel=slack) for item, own in clean.items()}
        for item in (item for item in clean if orders.get(item) != expected[item]):
            assert (orders.get(item, 0), cause is None) == (0, False), (damage.__name__, changed)
            assert re.search(cause, said), (damage.__name__, said)
