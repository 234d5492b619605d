"""The chains that benchmarks solve. Uses only what every release offers."""

from pathlib import Path

import numpy as np
import yaml

import robustock

FILES = Path(__file__).parents[1] / "tests" / "reference" / "chains"


def chain_named(name: str) -> robustock.Chain:
    """A reference chain, shops-Nx52, or carryover-3x104 with its carryover, as in `...@0.05`."""
    if name.startswith("shops-"):
        return robustock.load_chain(_shops(int(name.removeprefix("shops-").removesuffix("x52"))))
    if name.startswith("carryover-3x104@"):
        network = yaml.safe_load((FILES / "seasonal-3x104.yaml").read_text())
        network["nodes"]["stage-3"]["demand"]["carryover"] = float(name.partition("@")[2])
        return robustock.load_chain(network)
    return robustock.load_chain(FILES / f"{name}.yaml")


def _shops(count: int) -> dict:
    warehouse = {"lead_time": 2, "holding_cost": 0.5}
    nodes = {"warehouse": warehouse | {"initial_stock": 25 * count, "max_order": 12 * count}}
    for shop in range(count):
        season = 1 + 0.3 * np.sin(2 * np.pi * (np.arange(52) + 3 * shop) / 52)
        nodes[f"shop-{shop}"] = {
            "supplier": "warehouse",
            "lead_time": 1 + shop % 2,
            "initial_stock": {"low": 14, "high": 18},
            "demand": {"low": (5 * season).round(3), "high": (11 * season).round(3)},
        }
    costs = {"order_cost": 1, "holding_cost": 2, "backlog_cost": 8}
    return {"horizon": 52, "defaults": costs, "nodes": nodes}
