import numpy as np
import pytest
from networks import random_network, reference_chain, tiny_network, vertices

import robustock
from robustock.chain.uncertainty import Uncertainty
from robustock.methods.registry import method_named
from robustock.simulation.play import play, total_cost

LOVE = {"kind": "fixed", "demand": [6] * 8 + [7, 8, 9, 10, 9, 8, 7, 6, 5, 4, 5, 6]}
INPUTS = [
    *(
        {"demand": {"low": 4 - i, "high": 10 + i}, "initial_stock": {"low": 10 - i, "high": 14 + i}}
        for i in range(3)
    ),
    *(
        {"kind": "normal", "demand": {"std": demand}, "initial_stock": {"std": stock}}
        for demand, stock in ((1, 2 / 3), (1.5, 1), (2, 2))
    ),
]
RIVALS = ["love", "improved_love", "base_stock", "local_theoretical", "local_actual"]


def mean_cost(policy, distribution=None, runs=4000):
    return robustock.simulate(policy, distribution, replications=runs, utopian=False).costs.mean()


def test_loves_example():
    result = robustock.simulate(
        robustock.solve(reference_chain("test-case"), "love"), LOVE, replications=1
    )
    assert result.summary["mean_cost"] == 4218.625
    assert result.summary["mean_utopian_cost"] == pytest.approx(648)
    assert (result.nodes[0]["lowest_stock"], result.nodes[0]["highest_stock"]) == (-68.25, 142.125)


def test_improved_love():
    common, each = (
        robustock.solve(
            reference_chain("test-case"),
            "improved_love",
            options={"train_on": LOVE, "training_runs": 1, "targets": targets},
        )
        for targets in ("common", "each_node")
    )
    assert not common.rule.target_stock.any()
    assert mean_cost(common, LOVE, 1) == pytest.approx(2686.797, abs=5e-4)
    assert mean_cost(each, LOVE, 1) <= 2554


def test_base_stock_is_a_fair_rival_on_the_test_case():
    policy = robustock.solve(reference_chain("test-case"), "base_stock")
    assert mean_cost(policy) <= 935
    for orders, lead in zip(robustock.nominal_orders(policy).values(), (6, 4, 2), strict=True):
        assert not any(orders[-lead:])


def test_base_stock_finds_the_newsvendor_level_and_follows_a_step():
    demand = {"low": {1: 0, 7: 20}, "high": {1: 10, 7: 30}}
    shop = {"holding_cost": 1, "backlog_cost": 4, "demand": demand}
    policy = robustock.solve(
        robustock.load_chain({"horizon": 12, "nodes": {"shop": shop}}), "base_stock"
    )
    assert policy.rule.base_stock_level.nominal[0] == pytest.approx([8] * 6 + [28] * 6, abs=0.4)


@pytest.mark.slow
def test_central_control_is_cheaper_than_local_on_all_six_inputs():
    chain = reference_chain("test-case")
    central, derived = robustock.solve(chain), robustock.solve(chain, "local_theoretical")
    for distribution in INPUTS:
        options = {"train_on": distribution, "training_runs": 50}
        observed = robustock.solve(chain, "local_actual", options=options)
        costs = [mean_cost(policy, distribution) for policy in (central, derived, observed)]
        assert costs[0] < min(costs[1:])


@pytest.mark.parametrize("seed", range(10))
def test_local_guarantees_add_up_to_a_true_one(seed):
    chain = robustock.load_chain(tiny_network(seed, nodes=2, limits=False))
    policy, uncertainty = robustock.solve(chain, "local_theoretical"), Uncertainty(chain)
    paths = play(chain, policy.rule, uncertainty.realize(vertices(uncertainty)))
    assert paths.wanted.min() > -1e-6
    assert total_cost(chain, paths).max() <= policy.guaranteed_cost * (1 + 1e-6)


@pytest.mark.parametrize("method", RIVALS)
def test_every_rival_survives_its_file_on_a_general_network(method, tmp_path):
    chain = robustock.load_chain(random_network(3, nodes=4, horizon=6, limits=False))
    options = {"training_runs": 20} if method_named(method).trains_on else None
    policy = robustock.solve(chain, method, options=options)
    robustock.save_policy(policy, tmp_path / "policy")
    costs = [
        robustock.simulate(each, replications=20, utopian=False).costs
        for each in (policy, robustock.load_policy(tmp_path / "policy"))
    ]
    assert np.allclose(*costs, rtol=1e-12)


@pytest.mark.parametrize(
    "slow",
    [{"lead_time": 5}, {"lead_time": 5, "order_cost": 0.9}, {"lead_time": 40, "order_cost": 0}],
)
def test_a_second_supplier_does_not_spoil_base_stock(slow):
    shop = {
        "lead_time": 1,
        "order_cost": 1,
        "holding_cost": 2,
        "backlog_cost": 8,
        "initial_stock": 12,
    }
    shop |= {"demand": {"low": 4, "high": 10}}
    one, two = (
        robustock.solve(
            robustock.load_chain({"horizon": 12, "nodes": {"a": shop | {"suppliers": lanes}}}),
            "base_stock",
        )
        for lanes in ([{"name": "air"}], [{"name": "air"}, {"name": "ship"} | slow])
    )
    assert mean_cost(two) <= 1.01 * mean_cost(one)


def test_local_control_reports_a_time_out():
    policy = robustock.solve(
        reference_chain("step"), "local_theoretical", solver={"time_limit": 1e-9}
    )
    assert (policy.status, policy.message) == (
        "time_limit",
        "retailer on its own: the time limit was reached",
    )
