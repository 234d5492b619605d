"""Order lists of any size for the page, with figures that are made up and not planned."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import polars as pl
from catalogue.plans import Folder, poisson

from robustock.catalogue.columns import COLUMNS
from robustock.catalogue.order_list import OrderList
from robustock.chain.supplier import Supplier

PERIODS = 13


def seed(path):
    """Plan one line with two years of sales, for others to be copied from."""
    folder = Folder(path).write(poisson(1, 110), caution=1)
    folder.run()
    return OrderList.gather(folder.plan)


def order_list(planned, changes, **more):
    """Each line is the planned one with some changes. `more` replaces the list's other parts."""
    lines = [planned.lines[0] | own for own in changes]
    for line in lines:
        line["value"] = line["price"] and line["price"] * line["quantity"]
        line["order_quantity"] = line["quantity"] / line["pieces_in_unit"]
    orders = pl.DataFrame({key: [line.get(key) for line in lines] for key in COLUMNS}, COLUMNS)
    periods = pl.DataFrame({"date": planned.plan.ahead[:PERIODS]})
    projection = orders.select("item", "node", "supplier").join(
        periods, how="cross", maintain_order="left_right"
    )
    stream, size = np.random.default_rng(1), len(projection)
    projection = projection.with_columns(
        **{key: stream.uniform(15, 25, size) for key in ("forecast", "stock", "spend")},
        **{key: 6.0 * stream.integers(0, 7, size) for key in ("arrivals", "planned_order")},
        **dict.fromkeys(("booked", "short", "waste"), 0.0),
        **dict.fromkeys(("override", "statistical_forecast"), pl.lit(None, pl.Float64)),
    )
    parts = {
        "plan": planned.plan,
        "lines": lines,
        "orders": orders,
        "exceptions": planned.exceptions.clear(),
        "projection": projection,
        "spend": projection.group_by("supplier", "date").agg(pl.sum("spend")),
        "levels": orders.select("item", "node", reorder_point=41.0, order_up_to=59.0),
        **dict.fromkeys(("open_orders", "overrides", "backtest"), pl.DataFrame()),
        "supplier_notes": {},
        "entered": {},
        "headline": lambda: "These figures are made up.",
        "plan_warnings": list,
        "overrides_finding": lambda: None,
        "backtest_findings": list,
    }
    return SimpleNamespace(**parts | more)


def many(planned, count):
    return order_list(
        planned,
        (
            {"item": f"item {n // 4}", "node": f"shop {n % 4}", "supplier": f"maker {n // 4 % 50}"}
            | {"quantity": 6.0 * (n % 7), "price": 1 + n % 90 / 10, "order_multiple": 6.0}
            for n in range(count)
        ),
    )


def shop(planned, odd="Mug"):
    """This has a bit of all that the page shows. `odd` names an item and its supplier."""
    ahead, case = planned.plan.ahead, {"order_unit": "case", "pieces_in_unit": 6.0}
    leaf = {"node": "warehouse", "supplier": "Leaf", "piece_load": 2.0, "order_multiple": 6.0}
    shipped = {"supplier": "warehouse", "is_purchase": False, "price": 2.0}
    changes = [
        leaf
        | case
        | {"item": "Tea", "quantity": 60.0, "price": 2.0, "stock": 50.0, "series": ""}
        | {"supplier_code": "007", "description": "Assam, 250 g", "safety_stock": -4.0}
        | {"limit": 12.0, "limited_by": "the supplier's minimum order"},
        leaf | {"item": "Chai", "quantity": 30.0, "price": 3.0025, "min_order": 12.0},
        leaf | {"item": "Mate", "quantity": 0.0, "price": 5.0},
        leaf
        | {"item": "Rooibos", "quantity": 0.0, "price": 1.0, "held": True, "held_quantity": 18.0}
        | {"held_because": "its stock fell from 90 to 0"},
        {"item": odd, "node": "north", "supplier": odd, "quantity": 10.0, "price": 4.0},
        {"item": "Lid", "node": "north", "supplier": odd, "quantity": 5.0, "price": None},
        {"item": "Sugar", "node": "north", "supplier": "Cane", "quantity": 0.0, "price": 1.0},
        {"item": "Gift box", "node": "north", "supplier": "assembly", "is_purchase": False}
        | {"quantity": 4.0, "parts": "'Tea' (2)"},
        *(shipped | {"item": "Tea", "node": f"shop {n}", "quantity": 1.0} for n in range(30)),
    ]
    plan = replace(
        planned.plan,
        suppliers={"Leaf": Supplier("Leaf", 200, 220, 15, [0, 3], "3 Quay\nBristol", "GBP")},
        budget=320,
        buyer="Corner Shop\n1 High Street",
        addresses={"warehouse": "2 Dock Road\nLeeds"},
        currency="GBP",
    )
    chai = {"item": "Chai", "node": "warehouse"}
    span = {"from": "2026-02-16", "to": "2027-02-08", "is_total": True}
    points = [("robustock", None, 0.96, 300), ("current", "min and max", 0.97, 280)]
    points += [
        ("robustock curve", f"factor {n}", 0.99 - 0.08 / 2**n, 200 + 70 * n) for n in range(4)
    ]
    points += [
        ("cover curve", f"{n + 1} weeks", 0.99 - 0.12 / 2**n, 190 + 90 * n) for n in range(4)
    ]
    backtest = [
        span | {"rule": rule, "setting": setting, "fill_rate": fill, "stock": float(stock)}
        for rule, setting, fill, stock in points
    ]
    found = order_list(
        planned,
        changes,
        plan=plan,
        exceptions=pl.DataFrame(
            [
                {"kind": "runs out", "item": "Tea", "node": f"shop {n}", "money": 30.0 - n}
                | {"detail": f"likely out from {ahead[0]}, and about 9 short before {ahead[2]}"}
                for n in range(30)
            ]
        ),
        open_orders=pl.DataFrame(
            [
                chai
                | {"action": "put off", "supplier": "Leaf", "quantity": 24.0, "arrives": ahead[1]}
                | {"needed": ahead[4], "value": 72.0, "worth": 8.5}
            ]
        ),
        overrides=pl.DataFrame(
            [
                chai
                | {"date": "2027-02-01", "override": 45.0, "statistical_forecast": 20.5}
                | {"sales": 22.0, "nearer": "statistical forecast"}
            ]
        ),
        overrides_finding=lambda: "The statistical forecast was nearer.",
        backtest=pl.DataFrame(
            backtest + [row | {"to": "2026-05-11", "is_total": False} for row in backtest[:2]]
        ),
        backtest_findings=lambda: ["Your present rule did better."],
        supplier_notes={"Cane": "Its order waits, since that is cheaper than to fill the minimum."},
        entered={"Leaf": (20.0, 10.0, 5)},
    )
    is_overridden = (pl.col("item") == "Chai") & (pl.col("date") == ahead[2])
    found.projection = found.projection.with_columns(
        override=pl.when(is_overridden).then(55.0),
        statistical_forecast=pl.when(is_overridden).then(19.5),
        arrivals=pl.col("arrivals") * (pl.col("date") != ahead[0]),
    )
    return found
