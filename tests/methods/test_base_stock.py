import numpy as np
import pytest
from networks import random_network
from optima import TABLES, TERMS, excess, problems

import robustock

PROBLEMS = {problem.name: problem for table in TABLES + TERMS for problem in problems(table)}


@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("backlog L4 p9", 0.01),
        ("lost-sales L3 p9", 0.02),
        ("dual-sourcing demand_max4 b495 lr3 ce10", 0.03),
        pytest.param("dual-sourcing demand_max8 b95 lr2 ce20", 0.03, marks=pytest.mark.slow),
        pytest.param("lost-sales L4 p39", 0.02, marks=pytest.mark.slow),
        ("fixed-cost mean22", 0.01),
        pytest.param("fixed-cost mean63", 0.01, marks=pytest.mark.slow),
        pytest.param("random-lead-time 0.2 0.2 0.2 0.2 0.2", 0.01, marks=pytest.mark.slow),
        pytest.param("perishable poisson life2 L2", 0.02, marks=pytest.mark.slow),
        pytest.param("assembly 2 6", 0.01, marks=pytest.mark.slow),
        pytest.param("serial L2 p9", 0.01, marks=pytest.mark.slow),
    ],
)
def test_it_is_close_to_the_best_possible_cost(name, most):
    share, error = excess(PROBLEMS[name], 20_000)
    assert -4 * error - 0.001 < share < most  # the optima are rounded


@pytest.mark.slow
def test_a_warehouse_with_lost_sales_is_close_to_the_best_known_cost(monkeypatch):
    monkeypatch.setattr("optima.HORIZON", 60)  # tuning the usual 100 periods takes too long
    monkeypatch.setattr("optima.MEASURED", slice(24, 45))
    share, _ = excess(PROBLEMS["one-warehouse stores5"], 40_000)
    assert 0 < share < 0.015


@pytest.mark.parametrize(
    "shortage", ["borrow", "ration", pytest.param("lost_sales", marks=pytest.mark.slow)]
)
@pytest.mark.slow
def test_tuning_shops_together_is_as_good_as_one_by_one(shortage, monkeypatch):
    rng, nodes = np.random.default_rng(4), {}
    for shop in "abcdefgh":
        size = rng.uniform(3, 40)
        nodes[shop] = {"supplier": "hub", "lead_time": int(rng.integers(0, 3))}
        nodes[shop] |= {"holding_cost": rng.uniform(0.6, 3), "backlog_cost": rng.uniform(3, 40)}
        nodes[shop] |= {"initial_stock": 2 * size, "demand": {"low": size / 2, "high": 1.5 * size}}
    stock = sum(node["initial_stock"] for node in nodes.values())
    nodes["hub"] = {"lead_time": 2, "holding_cost": 0.5, "backlog_cost": 8}
    nodes["hub"] |= {"initial_stock": stock, "max_order": 0.53 * stock}
    chain, means = robustock.load_chain({"horizon": 10, "nodes": nodes}), []
    for few in (3, 100):
        monkeypatch.setattr("robustock.methods.levels._FEW", few)
        policy = robustock.solve(
            chain, "base_stock", shortage=shortage, options={"training_runs": 100}
        )
        means.append(robustock.simulate(policy, replications=2000, utopian=False).costs.mean())
    assert means[0] == pytest.approx(means[1], rel=0.005)


def test_goods_that_come_too_late_do_not_count():
    shop = {"holding_cost": 1, "backlog_cost": 15, "lead_time": 1, "initial_stock": 20}
    shop |= {"in_transit": [0, 0, 0, 0, 0, 90], "demand": {"low": 19, "high": 21}}
    policy = robustock.solve(
        robustock.load_chain({"horizon": 8, "nodes": {"shop": shop}}), "base_stock"
    )
    (orders,) = robustock.nominal_orders(policy).values()
    assert orders == pytest.approx([20] * 4 + [0] * 4, abs=1.5)


def test_a_dear_lane_takes_what_a_cheap_one_has_no_room_for():
    lanes = [{"name": "cheap", "order_cost": 1, "max_order": 6}, {"name": "dear", "order_cost": 2}]
    shop = {
        "holding_cost": 1,
        "backlog_cost": 20,
        "suppliers": lanes,
        "demand": {"low": 10, "high": 10},
    }
    policy = robustock.solve(
        robustock.load_chain({"horizon": 4, "nodes": {"shop": shop}}), "base_stock"
    )
    assert np.allclose(list(robustock.nominal_orders(policy).values()), [[6], [4]], atol=0.2)


@pytest.mark.parametrize("method", ["base_stock", "guarded", "aarc", "rc"])
@pytest.mark.parametrize("shortage", ["borrow", "ration", "lost_sales"])
def test_a_policy_for_any_mode_survives_its_file(method, shortage, tmp_path):
    network = random_network(3, nodes=3, horizon=5, limits=False)
    for node in network["nodes"].values():
        node["initial_stock"] = {"low": 9, "high": 11}
    options = {"training_runs": 10} if method in ("base_stock", "guarded") else None
    policy = robustock.solve(
        robustock.load_chain(network), method, shortage=shortage, options=options
    )
    robustock.save_policy(policy, tmp_path / "policy")
    before, after = (
        robustock.simulate(each, {"kind": "poisson"}, replications=30, utopian=False)
        for each in (policy, robustock.load_policy(tmp_path / "policy"))
    )
    assert after.summary["shortage"] == after.summary["planned_for"] == shortage
    assert np.allclose(before.costs, after.costs, rtol=1e-9)
