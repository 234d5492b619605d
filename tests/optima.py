"""Base stock on the problems of reference/optima/, whose best long-run cost is known."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import robustock
from robustock.engine.costs import costs
from robustock.engine.terms import Terms
from robustock.simulation.distributions import DistributionSpec, resolve
from robustock.simulation.play import play
from robustock.simulation.sampling import realizations

TABLES = ("backlog", "lost-sales", "serial", "dual-sourcing", "one-warehouse")
TERMS = ("fixed-cost", "random-lead-time", "perishable", "assembly")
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


def rows(table):
    with (Path(__file__).parent / "reference" / "optima" / f"{table}.csv").open() as file:
        return list(csv.DictReader(file))


def problems(table):
    if table in TERMS:
        build = _fixed_cost, _random_lead_time, _perishable, _assembly
        yield from filter(None, map(build[TERMS.index(table)], rows(table)))
        return
    for row in rows(table):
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
    for store in rows("one-warehouse-stores")[:count]:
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


def _numbers(cell):
    return [float(each) for each in cell.split()]


def _poisson_shop(row, lead_time=0):
    mean = float(row["mean"])
    demand = {"low": 0, "high": 2 * mean, "deviation": mean**0.5}
    costs = {"holding_cost": float(row.get("holding", 1)), "backlog_cost": float(row.get("p", 9))}
    return stage(lead_time, mean) | costs | {"demand": demand}


def _fixed_cost(row):
    """Stock starts anywhere in a cycle, so that the measured periods hold all its phases alike."""
    shop = _poisson_shop(row) | {"fixed_cost": 64}
    shop["initial_stock"] = {"low": 0, "high": 80}
    name = f"fixed-cost mean{row['mean']}"
    return Problem(name, {"shop": shop}, {"kind": "poisson"}, "borrow", float(row["cost"]))


def _random_lead_time(row):
    weights = _numbers(row["lead_time_probabilities"])
    shop = _poisson_shop(row, 2)
    shop["lead_time"] = {"values": list(range(len(weights))), "weights": weights}
    name, cost = f"random-lead-time {row['lead_time_probabilities']}", float(row["crossing_cost"])
    return Problem(name, {"shop": shop}, {"kind": "poisson"}, "borrow", cost)


def _perishable(row):
    if row["issue"] != "fifo":
        return None
    shop, demand = _poisson_shop(row | {"mean": 4}, int(row["L"])), {"kind": "poisson"}
    shop |= {"shelf_life": row["lifetime"], "waste_cost": row["waste"], "order_cost": row["price"]}
    if row["demand"] != "poisson":
        weights = [float(each[row["demand"]]) for each in rows("perishable-demand")]
        values = list(range(len(weights)))
        demand = {"kind": "discrete", "demand": {"values": values, "weights": weights}}
        shop["demand"]["deviation"] = {"sd3": 3, "sd4": 4, "gamma": 2}[row["demand"]]
    name = f"perishable {row['demand']} life{row['lifetime']} L{row['L']}"
    return Problem(name, {"shop": shop}, demand, "lost_sales", float(row["cost"]))


def _assembly(row):
    terms = zip(
        _numbers(row["component_lead_times"]), _numbers(row["component_holding"]), strict=True
    )
    nodes = {
        f"part {number}": stage(int(lead_time), float(row["mean"])) | {"holding_cost": holding}
        for number, (lead_time, holding) in enumerate(terms, 1)
    }
    nodes["product"] = _poisson_shop(row, int(row["L"])) | {"components": list(nodes)}
    name = f"assembly {row['component_lead_times']}"
    return Problem(name, nodes, {"kind": "poisson"}, "ration", float(row["cost"]))


def excess(problem, runs, method="base_stock"):
    """A method's cost a period as a share above the optimum, and its standard error."""
    chain = robustock.load_chain({"horizon": HORIZON, "nodes": problem.nodes})
    options = {"train_on": problem.demand}
    policy = robustock.solve(chain, method, shortage=problem.shortage, options=options)
    distribution, means = resolve(DistributionSpec.parse(problem.demand), chain), []
    for draws in realizations(chain, distribution, runs, 1):
        paths = play(chain, policy.rule, draws, problem.shortage)
        paid = costs(Terms([chain]), paths.orders, paths.stock, paths.lost, MEASURED, paths.further)
        means.append(sum(paid.values()).sum(axis=0) / (MEASURED.stop - MEASURED.start))
    shares = np.concatenate(means) / problem.optimum - 1
    return shares.mean(), shares.std() / np.sqrt(runs)
