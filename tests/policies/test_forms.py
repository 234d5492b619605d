"""Proposition 2.1."""

import numpy as np
import pytest
from networks import random_network, reference_chain

import robustock
from robustock.chain.uncertainty import Uncertainty
from robustock.simulation.play import play


@pytest.mark.parametrize("case", ["test-case", "delays", "distribution", *range(8)])
def test_all_forms_give_the_same_paths(case, tmp_path):
    if isinstance(case, str):
        chain = reference_chain(case)
    else:
        network = random_network(case, horizon=7, limits=False)
        list(network["nodes"].values())[-1]["demand"]["carryover"] = [0.4 * (case % 2), 0]
        chain = robustock.load_chain(network)
    policy, uncertainty = robustock.solve(chain), Uncertainty(chain)
    shares = np.random.default_rng(0).uniform(-1, 1, (uncertainty.size, 30))
    draws = uncertainty.realize(shares * uncertainty.radius[:, None])
    expected, converted = play(chain, policy.rule, draws), policy
    for form in ("purified", "stock", "demand", "stock", "purified", "demand"):
        robustock.save_policy(robustock.convert(converted, form), tmp_path / "policy")
        converted = robustock.load_policy(tmp_path / "policy")
        assert converted.rule.form == form
        paths = play(chain, converted.rule, draws)
        assert np.abs(paths.wanted - expected.wanted).max() < 1e-6
        assert np.abs(paths.stock - expected.stock).max() < 1e-6
    assert abs(converted.rule.order.slopes - policy.rule.order.slopes).max() < 1e-7


def test_replacing_what_was_sold_is_order_up_to_on_stock():
    shop = {"holding_cost": 1, "backlog_cost": 3, "demand": {"low": 4, "high": 10}}
    policy = robustock.solve(robustock.load_chain({"horizon": 4, "nodes": {"shop": shop}}))
    gains = robustock.convert(policy, "stock").rule.order.slopes.toarray()
    assert gains[1:, 1:] == pytest.approx(-np.eye(3, 4), abs=1e-4)
