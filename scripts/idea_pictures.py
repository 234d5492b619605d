"""This module draws the pictures of docs/ideas.md from what the product computes."""

import altair as alt
import numpy as np
import polars as pl

import robustock
from robustock.policies.table import rule_table
from robustock.report.drawing import write_chart

LOW, USUAL, HIGH, WEEKS = 10, 20, 30, 12
SHOP = {"lead_time": 1, "order_cost": 2, "holding_cost": 1, "backlog_cost": 8, "initial_stock": 30}
SHOP["demand"] = {"low": LOW, "high": HIGH}
WILD = {"kind": "gamma", "demand": {"std": 12}}
SIZE = {"width": 480, "height": 200}


def _shop(horizon=WEEKS, **keys):
    return robustock.load_chain({"horizon": horizon, "nodes": {"shop": SHOP | keys}})


def _lines(series, title, unit):
    rows = [(name, week, y) for name, values in series.items() for week, y in enumerate(values, 1)]
    return (
        alt.Chart(pl.DataFrame(rows, ["name", "week", "y"], orient="row"), title=title, **SIZE)
        .mark_line()
        .encode(
            alt.X("week:Q", title="Week").scale(nice=False, zero=False).axis(tickMinStep=1),
            alt.Y("y:Q", title=unit),
            alt.Color("name:N", title=None, sort=list(series)),
        )
    )


def base_stock():
    policy = robustock.solve(_shop(40, fixed_cost=100), "base_stock")
    run = robustock.simulate(policy, replications=1, utopian=False).paths.head(24)
    table = pl.DataFrame(rule_table(policy.chain, policy.rule)).filter(pl.col("period") <= 24)
    # With a lead time of 1, only last week's order is still open.
    before = (run["stock"] + run["order"]).shift(fill_value=SHOP["initial_stock"])
    levels = {
        "Order-up-to level": table.filter(quantity="base_stock_level")["coefficient"],
        "Reorder point": table.filter(quantity="reorder_point")["coefficient"],
    }
    position = pl.DataFrame(
        {
            "week": np.repeat(run["period"], 2),
            "y": np.column_stack([before, before + run["order"]]).ravel(),
            "name": "Inventory position",
        }
    )
    lines = _lines(levels, "Base stock with a fixed cost for each order", "Pieces")
    return lines.mark_line(strokeDash=[5, 3]) + lines.properties(data=position)


def normal_range():
    inside = np.random.default_rng(0).uniform(LOW, HIGH, WEEKS)
    doubled = np.where(np.isin(np.arange(1, WEEKS + 1), (5, 6, 7, 8)), 2.0 * USUAL, USUAL)
    band = alt.Chart(pl.DataFrame({"y": LOW, "y2": HIGH})).mark_rect(color="#e8eef4")
    series = {"The guarantee holds": inside, "It does not": doubled}
    return band.encode(y="y:Q", y2="y2:Q") + _lines(series, "Demand and its normal range", "Pieces")


def response():
    chain, demand = _shop(), np.full((2, WEEKS), USUAL)
    demand[1, 3] = HIGH
    policies = {
        "AARC": robustock.solve(chain),
        "GRC, alpha 0.5": robustock.solve(chain, "grc", alpha=0.5),
        "RC": robustock.solve(chain, "rc"),
    }
    series = {}
    for name, policy in policies.items():
        orders = robustock.simulate(policy, demand, utopian=False).paths["order"].to_numpy()
        series[name] = (orders[WEEKS:] - orders[:WEEKS]).cumsum()
    title = f"The response to {HIGH - USUAL} more pieces of demand in week 4"
    return _lines(series, title, "Extra pieces ordered so far")


def alpha(test_case):
    rows = []
    for value in (0, 0.5, 1, 2, 3, 4, 5, 6):
        policy = robustock.solve(test_case, "grc", alpha=value)
        wild = robustock.simulate(policy, {"kind": "gamma", "demand": {"std": 7}}, utopian=False)
        rows.append((value, policy.guaranteed_cost, wild.summary["mean_negative_order"]))
    table = pl.DataFrame(rows, dict.fromkeys(("alpha", "cost", "pieces"), float), orient="row")
    chart = alt.Chart(table, width=260, height=200).mark_line(point=True).encode(alt.X("alpha:Q"))
    return alt.hconcat(
        chart.encode(alt.Y("cost:Q", title="Guarantee")).properties(title="Inside the range"),
        chart.encode(alt.Y("pieces:Q", title="Negative orders in a run")).properties(
            title="Under demand that often leaves it"
        ),
    )


def guard(test_case):
    series = {}
    for name, method in {"Base stock": "base_stock", "Guarded": "guarded"}.items():
        policy = robustock.solve(test_case, method)
        paths = robustock.simulate(policy, np.full((1, 20), 10), utopian=False).paths
        series[name] = paths.filter(node="manufacturer")["order"]
    return _lines(series, "Orders if demand stays at the top of its range", "Pieces")


def window(periods=24, width=6):
    rows = [
        (seen, order, "In the window" if order - seen <= width else "Only in the full LP")
        for order in range(1, periods + 1)
        for seen in range(1, order)
    ]
    ticks = {"values": [6, 12, 18], "labelAngle": 0}
    return (
        alt.Chart(pl.DataFrame(rows, ["x", "y", "kind"], orient="row"), width=260, height=240)
        .mark_rect(stroke="white")
        .encode(
            alt.X("x:O", title="Period of the demand").axis(**ticks),
            alt.Y("y:O", title="Period of the order").axis(**ticks),
            alt.Color("kind:N", title=None).scale(range=["#4c78a8", "#ccc"]),
        )
        .properties(title=f"Which order may respond to which demand, with a window of {width}")
    )


def ceiling():
    policy = robustock.solve(_shop(), "guarded")
    runs = robustock.simulate(policy, WILD, replications=150, utopian=False)
    table = pl.DataFrame({"x": runs.distances, "Ceiling": runs.ceilings, "Cost": runs.costs})
    title = f"150 runs of a guarded policy with a guarantee of {policy.guaranteed_cost:.0f}"
    return (
        alt.Chart(table.unpivot(index="x"), title=title, **SIZE)
        .mark_circle()
        .encode(
            alt.X("x:Q", title="Pieces outside the normal range"),
            alt.Y("value:Q", title="Cost"),
            alt.Color("variable:N", title=None),
        )
    )


def draw_ideas(folder, chain_file):
    test_case = robustock.load_chain(chain_file)
    charts = {
        "base-stock": base_stock(),
        "range": normal_range(),
        "response": response(),
        "alpha": alpha(test_case),
        "guard": guard(test_case),
        "window": window(),
        "ceiling": ceiling(),
    }
    for name, chart in charts.items():
        write_chart(folder / f"ideas-{name}.svg", chart)
