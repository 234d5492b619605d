"""Base stock on the problems of reference/optima/, whose best long-run cost is known."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import robustock
from robustock.simulation.distributions import DistributionSpec, resolve
from robustock.simulation.play import play
from robustock.simulation.sampling import realizations

TABLES = ("backlog", "lost-sales", "serial", "dual-sourcing", "one-warehouse")
# The cost is taken between these periods, clear of the start and of the horizon's end.
HORIZON, MEASURED = 100, slice(40, 75)


@dataclass(frozen=True)
class Problem:
    name: str
    nodes: dict
    demand: dict
    shortage: str
    optimum: float


def stage(lead_time, mean=5):
    """With a period's mean demand due in each period of its lead time."""
    return {"lead_time": lead_time, "in_transit": [mean] * lead_time}


def _rows(table):
    with (Path(__file__).parent / "reference" / "optima" / f"{table}.csv").open() as file:
        return list(csv.DictReader(file))


def problems(table):
    for row in _rows(table):
        if table == "one-warehouse":
            yield _one_warehouse(row)
            continue
        given = {key: int(row.pop(key)) for key in ("L", "demand_max", "b", "lr") if key in row}
        for column, optimum in row.items():
            name = " ".join([table, *(f"{key}{value}" for key, value in given.items()), column])
            price = float(column.lstrip("pce"))
            setting = (
                _two_lanes(price, **given) if "lr" in given else _one_lane(table, price, given["L"])
            )
            yield Problem(name, *setting, float(optimum))


def _one_lane(table, backlog_cost, lead_time):
    std = {"backlog": 1.6, "serial": 2, "lost-sales": 5**0.5}[table]
    shop = stage(lead_time) | {"holding_cost": 1, "backlog_cost": backlog_cost}
    shop["demand"] = {"low": 0, "high": 10, "deviation": std}
    if table == "backlog":
        return {"shop": shop}, {"kind": "normal"}, "borrow"
    if table == "lost-sales":
        return {"shop": shop}, {"kind": "poisson"}, "lost_sales"
    nodes = {
        "a": stage(2) | {"holding_cost": 0.1},
        "b": stage(4) | {"holding_cost": 0.2, "supplier": "a"},
        "c": stage(3) | {"holding_cost": 0.5, "supplier": "b"},
        "shop": shop | {"supplier": "c"},
    }
    return nodes, {"kind": "normal"}, "ration"


def _two_lanes(premium, demand_max, b, lr):
    lanes = [
        {"name": "regular"} | stage(lr, demand_max / 2),
        {"name": "express", "order_cost": premium},
    ]
    shop = {"holding_cost": 5, "backlog_cost": b, "suppliers": lanes}
    shop |= {"demand": {"low": 0, "high": demand_max}, "initial_stock": demand_max / 2}
    return (
        {"shop": shop},
        {"kind": "discrete", "demand": {"values": list(range(demand_max + 1))}},
        "borrow",
    )


def _one_warehouse(row):
    """The table's cost is the best known, not an optimum, and is divided by the stores."""
    count, nodes, total = int(row["stores"]), {}, 0
    for store in _rows("one-warehouse-stores")[:count]:
        mean = float(store["mean"])
        total += mean
        nodes[f"store-{store['store']}"] = stage(int(store["L"]), mean) | {
            "supplier": "warehouse",
            "holding_cost": float(store["holding"]),
            "backlog_cost": float(store["p"]),
            "demand": {"low": 0, "high": 2 * mean, "deviation": float(store["sd"])},
        }
    nodes["warehouse"] = stage(int(row["warehouse_L"]), total)
    nodes["warehouse"]["holding_cost"] = float(row["warehouse_holding"])
    demand = {"kind": "normal", "cross_correlation": float(row["correlation"])}
    cost = count * float(row["best_known_cost"])
    return Problem(f"one-warehouse stores{count}", nodes, demand, "lost_sales", cost)


def excess(problem, runs, method="base_stock"):
    """A method's cost a period as a share above the optimum, and its standard error."""
    chain = robustock.load_chain({"horizon": HORIZON, "nodes": problem.nodes})
    options = {"train_on": problem.demand}
    policy = robustock.solve(chain, method, shortage=problem.shortage, options=options)
    price = chain.lane_values("order_cost")[:, :, None]
    holding, backlog = (
        chain.node_values(f"{key}_cost")[:, :, None] for key in ("holding", "backlog")
    )
    costs = []
    for draws in realizations(
        chain, resolve(DistributionSpec.parse(problem.demand), chain), runs, 1
    ):
        paths = play(chain, policy.rule, draws, problem.shortage)
        stock = np.maximum(holding * paths.stock, -backlog * paths.stock) + backlog * paths.lost
        costs.append(
            (stock.sum(axis=0) + (price * paths.orders).sum(axis=0))[MEASURED].mean(axis=0)
        )
    shares = np.concatenate(costs) / problem.optimum - 1
    return shares.mean(), shares.std() / np.sqrt(runs)
