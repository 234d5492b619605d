"""Policy files of earlier releases open, whole."""

import json
from pathlib import Path

import pytest

import robustock

STORED = Path(__file__).parent / "stored"
COSTS = json.loads((STORED / "costs.json").read_text())


@pytest.mark.parametrize("name", COSTS)
def test_a_stored_policy_costs_what_it_did_when_it_was_stored(name):
    path = {"kind": "fixed", "demand": [4, 9, 6, 10], "initial_stock": 9}
    result = robustock.simulate(robustock.load_policy(STORED / name), path, replications=1)
    assert result.summary["mean_cost"] == pytest.approx(COSTS[name], rel=1e-9)
