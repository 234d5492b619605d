"""Random networks that have a policy, and advisors that try to break its guard."""

import numpy as np
import truth

import robustock
from robustock.policies.rule import Script

MODES = ["borrow", "ration", "lost_sales"]
SETS = ["box", "box", {"budget": 1.5}, {"ellipsoid": 1.2}]


def varied(network, seed, shortage):
    """With a set and carryover. Without borrowing, suppliers get stock enough to have a chance."""
    rng = np.random.default_rng([seed, 1])
    network["uncertainty"] = SETS[seed % 4]
    suppliers = {name for lane in truth.lanes_of(network).values() for name in truth.sources(lane)}
    for name, node in network["nodes"].items():
        if shortage != "borrow":
            shift = 2 + 6 * (name in suppliers and "demand" in node)
            node["initial_stock"] = {k: v + shift for k, v in node["initial_stock"].items()}
        if "demand" in node and rng.random() < 0.3:
            node["demand"] |= {key: [d + 2 for d in node["demand"][key]] for key in ("low", "high")}
            node["demand"]["carryover"] = [0.5, 0]
        if rng.random() < 0.3:
            node["max_stock"] = node["initial_stock"]["high"] + int(rng.integers(3, 10))
        if rng.random() < 0.15:
            node["min_stock"] = [-9] * (network["horizon"] - 1) + [1]
    return network


def solved(make, seed, shortage):
    """The first of some random networks that has a policy."""
    for attempt in range(100):
        network = varied(make([seed, attempt]), seed, shortage)
        method, alpha = [("aarc", None), ("aarc", None), ("grc", 6), ("rc", None), ("aarc", None)][
            seed % 5
        ]
        refine = seed % 3 > 0
        settings = {"alpha": alpha, "refine": refine, "slack": 0.1 * (seed % 3 == 2)}
        policy = robustock.solve(
            robustock.load_chain(network), method, shortage=shortage, **settings
        )
        assert policy.status in ("optimal", "infeasible"), policy.message
        if policy.rule:
            return network, policy
    raise AssertionError("none has a policy")


def hostile_advisors(chain, rng, runs):
    shape = len(chain.lanes), chain.horizon, runs
    yield Script(np.zeros(shape))
    yield Script(np.full(shape, 1e4))
    yield Script(rng.uniform(-2, 12, shape))
    yield Script(rng.choice([0.0, 40.0], shape))
