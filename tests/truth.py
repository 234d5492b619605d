"""Slow, literal versions of the model, written apart from the package to check it.

They read a chain file's mapping, not the package's `Chain`.
"""

import itertools

import numpy as np
from scipy.optimize import linprog


def per_period(value, horizon):
    return np.broadcast_to(np.asarray(value, dtype=float), horizon)


def lanes_of(network):
    """In the package's order for these tests' names: by node, then by lane name."""
    return {
        (name, lane.get("name", lane.get("from"))): lane
        for name, node in network["nodes"].items()
        for lane in node["suppliers"]
    }


def sources(lane):
    return lane.get("components") or ({lane["from"]: 1} if "from" in lane else {})


def departure(network, lane):
    delays = [network["nodes"][name].get("manufacturing_delay", 0) for name in sources(lane)]
    return lane.get("info_delay", 0) + max(delays, default=0)


def lane_cost(network, lane, orders, one=1.0):
    """The price of these orders, and the holding of all that is on the way at a period's end."""
    n, late = network["horizon"], departure(network, lane)
    total = per_period(lane["order_cost"], n) @ orders
    for t, rate in enumerate(per_period(lane.get("transit_holding_cost", 0), n)):
        total = total + rate * sum(lane.get("in_transit", [])[t + 1 :]) * one
        for placed in range(n):
            if placed + late <= t < placed + late + lane["lead_time"]:
                total = total + rate * orders[placed]
    return total


def stocks(network, initial, demand, orders, one=1.0):
    """Each node's stock by period. Values may be numbers or rows of LP coefficients."""
    n, nodes = network["horizon"], network["nodes"]
    change = {name: [0 * one for _ in range(n + 9)] for name in nodes}
    for (name, lane_name), lane in lanes_of(network).items():
        for t, amount in enumerate(lane.get("in_transit", [])):
            change[name][t] = change[name][t] + amount * one
        for t in range(n):
            order, leaves = orders[name, lane_name][t], t + departure(network, lane)
            for source, pieces in sources(lane).items():
                change[source][leaves] = change[source][leaves] - pieces * order
            arrives = leaves + lane["lead_time"]
            change[name][arrives] = change[name][arrives] + order
    for name, series in demand.items():
        for t in range(n):
            change[name][t + due(nodes[name])] = (
                change[name][t + due(nodes[name])] - series[t] * one
            )
    return {name: initial[name] * one + np.cumsum(change[name][:n], axis=0) for name in nodes}


def due(node):
    return node["demand"].get("info_delay", 0) + node.get("manufacturing_delay", 0)


def cost(network, initial, demand, orders, shortage="borrow"):
    """The cost where no supplier runs short, which it checks unless they may borrow."""
    n, total = network["horizon"], 0.0
    suppliers = {name for lane in lanes_of(network).values() for name in sources(lane)}
    for key, lane in lanes_of(network).items():
        total += lane_cost(network, lane, orders[key])
    for name, books in stocks(network, initial, demand, orders).items():
        assert shortage == "borrow" or name not in suppliers or books.min() > -1e-4
        h, p = (per_period(network["nodes"][name].get(k, 0), n) for k in RATES)
        lost = 0.0
        for t in range(n):
            stock = books[t] + lost
            total += max(h[t] * stock, -p[t] * stock)
            lost += max(-stock, 0) if shortage == "lost_sales" else 0
        total -= network["nodes"][name].get("salvage_value", 0) * max(stock, 0)
    return total


RATES = ("holding_cost", "backlog_cost")


def intervals(network):
    """(node, period or None for the initial stock) to its low and high."""
    found = {}
    for name, node in network["nodes"].items():
        found[name, None] = node["initial_stock"]["low"], node["initial_stock"]["high"]
        if "demand" in node:
            for t in range(network["horizon"]):
                found[name, t] = node["demand"]["low"][t], node["demand"]["high"][t]
    return found


def corners(network):
    ranges = intervals(network)
    for corner in itertools.product(*(sorted(set(pair)) for pair in ranges.values())):
        yield dict(zip(ranges, corner, strict=True))


def split(network, point):
    initial = {name: value for (name, t), value in point.items() if t is None}
    demand = {
        name: [point[name, t] for t in range(network["horizon"])]
        for name, node in network["nodes"].items()
        if "demand" in node
    }
    return initial, demand


def seen(network, point, period):
    return {
        (name, t): value
        for (name, t), value in point.items()
        if t is None or t + due(network["nodes"][name]) < period
    }


def min_max_cost(network, points, rule):
    """The least worst cost over the points, or None. `rule` is rc, aarc or free.

    A free rule may be any function of what has been seen.
    """
    n, nodes, lanes = network["horizon"], network["nodes"], lanes_of(network)
    columns = {"one": 0, "worst": 1}
    size = 2 + n * (len(nodes) + len(lanes)) * (len(points[0]) + 1 + len(points) * (rule == "free"))

    def variable(key):
        return np.eye(1, size, columns.setdefault(key, len(columns)))[0]

    def decision(key, known):
        if rule == "free":
            return variable((key, tuple(known.items())))
        return variable(key) + sum(value * variable((key, k)) for k, value in known.items())

    one, rows = variable("one"), []
    for point in points:
        x = {
            key: np.array(
                [
                    decision((key, t), {} if rule == "rc" else seen(network, point, t))
                    for t in range(n)
                ]
            )
            for key in lanes
        }
        total = 0 * one
        for key, lane in lanes.items():
            total = total + lane_cost(network, lane, x[key], one)
            rows += [*-x[key], *(x[key] - np.outer(per_period(lane.get("max_order", 1e6), n), one))]
            rows.append(x[key].sum(axis=0) - lane.get("max_total_order", 1e6) * one)
        for name, y in stocks(network, *split(network, point), x, one).items():
            h, p = (per_period(nodes[name].get(k, 0), n) for k in RATES)
            for t in range(n):
                known = point
                if network["cost_bound"] == "paper" and rule != "free":
                    known = {k: v for k, v in point.items() if k[1] is None or k[1] < t}
                    known = {} if rule == "rc" else known
                w = decision(("w", name, t), known)
                total = total + w
                # This is the cost only if the salvage is at most h + p.
                earned = nodes[name].get("salvage_value", 0) * (t == n - 1)
                rows += [(h[t] - earned) * y[t] - w, -p[t] * y[t] - w]
                rows.append(per_period(nodes[name].get("min_stock", -1e6), n)[t] * one - y[t])
                rows.append(y[t] - per_period(nodes[name].get("max_stock", 1e6), n)[t] * one)
        rows.append(total - variable("worst"))
    matrix = np.array(rows)
    result = linprog(variable("worst")[1:], matrix[:, 1:], -matrix[:, 0], bounds=(None, None))
    return result.fun if result.status == 0 else None
