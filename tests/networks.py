"""Chains for tests: the reference files and seeded random networks."""

import contextlib
import itertools
from pathlib import Path

import numpy as np
from truth import corners

from robustock import InputError, load_chain
from robustock.chain.linear import check_salvage

REFERENCE = Path(__file__).parent / "reference"
ROOT = Path(__file__).parents[1]


def reference_chain(name):
    return load_chain(REFERENCE / "chains" / f"{name}.yaml")


def random_network(seed, *, nodes=None, horizon=None, limits=True):
    """A chain file as a mapping. By default it has few enough vertices to list them all."""
    rng = np.random.default_rng(seed)
    count = nodes or int(rng.integers(1, 4))
    horizon = horizon or int(rng.integers(3, 5))

    def series(low, high):
        values = rng.uniform(low, high, horizon).round(2)
        return values.tolist() if rng.random() < 0.5 else float(values[0])

    def sometimes(chance, **keys):
        return keys if rng.random() < chance else {}

    def lane(supplier):
        return {
            **supplier,
            "lead_time": int(rng.integers(0, 2)),
            "order_cost": series(0, 2),
            **sometimes(0.2, info_delay=1),
            **sometimes(0.3, in_transit=[int(rng.integers(0, 8))]),
            **sometimes(0.3 * limits, max_order=series(5, 15)),
            **sometimes(0.2 * limits, max_total_order=float(rng.uniform(4, 10) * horizon)),
        }

    network = {}
    for index in range(count):
        sources = [{"from": f"n{other}"} for other in range(index)] + [{"name": "outside"}]
        chosen = rng.permutation(len(sources))[: int(rng.integers(1, 3))]
        stock = float(rng.integers(-2, 12))
        node = {
            "suppliers": [lane(sources[source]) for source in chosen],
            "initial_stock": {"low": stock, "high": stock + float(rng.integers(0, 4))},
            **sometimes(0.9, holding_cost=series(0.2, 2)),
            **sometimes(0.85, backlog_cost=series(2, 8)),
            **sometimes(0.2, manufacturing_delay=1),
            **sometimes(0.2 * limits, min_stock=series(-25, -8)),
            **sometimes(0.2 * limits, max_stock=series(20, 30)),
        }
        if index == count - 1 or (index >= count - 1 - count // 2 and rng.random() < 0.5):
            low = rng.integers(1, 6, horizon)
            high = low + rng.integers(0, 6, horizon)
            node["demand"] = {
                "low": low.tolist(),
                "high": high.tolist(),
                **sometimes(0.2, info_delay=1),
            }
        network[f"n{index}"] = node
    return {"horizon": horizon, "nodes": network, "cost_bound": str(rng.choice(["tight", "paper"]))}


def with_linear_terms(network, seed, *, convex=False):
    """Add assemblies, holding in transit, and salvage values that pay for no order of their own.

    With `convex`, none is above the node's last holding and backlog cost together.
    """
    rng, names = np.random.default_rng([*np.ravel(seed), 3]), list(network["nodes"])
    for index, node in enumerate(network["nodes"].values()):
        if index and rng.random() < 0.8:
            parts = rng.permutation(names[:index])[: rng.choice([1, 2, 2, 3])].tolist()
            pieces = {name: float(rng.choice([0.5, 1, 2, 3])) for name in parts}
            node["suppliers"][0].pop("from", None)
            node["suppliers"][0] |= {"name": "assembly", "components": pieces}
            for name in parts:
                network["nodes"][name].pop("manufacturing_delay", None)
        for lane in (lane for lane in node["suppliers"] if rng.random() < 0.6):
            lane["transit_holding_cost"] = rng.uniform(0, 2, network["horizon"]).round(2).tolist()
            lane["in_transit"] = [*lane.get("in_transit", []), *rng.integers(0, 5, 2).tolist()]
            lane["lead_time"] += int(rng.integers(2))
    for node in network["nodes"].values():
        rates = sum(np.ravel(node.get(key, 0))[-1] for key in ("holding_cost", "backlog_cost"))
        for value in 12 * rng.random() * 0.7 ** np.arange(12):
            node["salvage_value"] = float(min(value, rates) if convex else value)
            with contextlib.suppress(InputError):
                check_salvage(load_chain(network), may_borrow=True)
                break
            del node["salvage_value"]
    return network


def long_network(seed, horizon=26):
    """Long enough for windows, with seasons, and by chance capacities, prices and carryover."""
    rng = np.random.default_rng(seed)

    def wave(mean, swing):
        turns = np.arange(horizon) / rng.uniform(6, horizon) + rng.random()
        return (mean * (1 + swing * np.sin(2 * np.pi * turns))).round(2)

    def price(low, high):
        mean = round(rng.uniform(low, high), 2)
        return wave(mean, 0.9).tolist() if swings and rng.random() < 0.6 else mean

    swings, count = rng.random() < 0.4, int(rng.integers(1, 4))
    forks = count == 3 and rng.random() < 0.5
    nodes = {}
    for index in range(count):
        nodes[f"n{index}"] = node = {
            "lead_time": int(rng.integers(0, 3)),
            "order_cost": price(0.2, 4),
            "holding_cost": price(0.2, 2),
            "backlog_cost": price(2, 8),
            "initial_stock": {"low": 12, "high": 12 + int(rng.integers(0, 5))},
        }
        if index:
            node["supplier"] = "n0" if forks else f"n{index - 1}"
        if rng.random() < 0.4:
            node["max_order"] = round(rng.uniform(8, 13) * (2 if forks and not index else 1), 1)
        if rng.random() < 0.15:
            node["max_stock"] = round(rng.uniform(30, 90), 1)
        if index == count - 1 or (forks and index):
            centre = wave(7, rng.uniform(0, 0.4))
            node["demand"] = {"low": (0.6 * centre).tolist(), "high": (1.4 * centre).tolist()}
            if rng.random() < 0.3:
                node["demand"]["carryover"] = [0.04, 0.02, [0.5, -0.2]][rng.integers(3)]
    return {"horizon": horizon, "nodes": nodes, "cost_bound": str(rng.choice(["tight", "paper"]))}


def vertices(uncertainty):
    """The deviations at every corner of the box, by value and corner."""
    sides = [(-radius, radius) if radius else (0.0,) for radius in uncertainty.radius]
    return np.array(list(itertools.product(*sides))).T


def tiny_network(seed, **keys):
    """With at most 128 corners."""
    networks = (random_network([seed, attempt], **keys) for attempt in itertools.count())
    return next(network for network in networks if sum(1 for _ in corners(network)) <= 128)


def as_point(chain, draws, run):
    """One run in the words of `truth`."""
    point = {(name, None): draws.initial_stock[i, run] for i, name in enumerate(chain.names)}
    for series, node in zip(draws.demand[:, :, run], chain.demands, strict=True):
        point |= {(chain.names[node], t): value for t, value in enumerate(series)}
    return point


def as_orders(chain, orders):
    return {(chain.names[lane.node], lane.name): orders[i] for i, lane in enumerate(chain.lanes)}
