import json

import pytest
from networks import REFERENCE, reference_chain

import robustock

CASES = json.loads((REFERENCE / "guarantees.json").read_text())


@pytest.mark.parametrize(
    "case", CASES, ids=lambda c: f"{c['chain']}-{c['method']}-{c.get('alpha')}"
)
def test_reference_guarantee(case):
    policy = robustock.solve(
        reference_chain(case["chain"]), case["method"], alpha=case.get("alpha")
    )
    if case["guaranteed_cost"] == "infeasible":
        assert (policy.status, policy.guaranteed_cost) == ("infeasible", None)
    else:
        assert policy.guaranteed_cost == pytest.approx(case["guaranteed_cost"], rel=1e-5)
        assert policy.refined
        assert policy.proven_optimal


@pytest.mark.parametrize(
    ("name", "guarantee", "most"), [("test-case", 1410, 910), ("step", 14975, 13350)]
)
def test_refined_mean_does_not_depend_on_the_algorithm(name, guarantee, most):
    means = []
    for algorithm in ("dual_simplex", "primal_simplex", "interior_point"):
        policy = robustock.solve(reference_chain(name), solver={"algorithm": algorithm})
        summary = robustock.simulate(policy, replications=20_000, utopian=False).summary
        assert policy.guaranteed_cost == pytest.approx(guarantee, rel=1e-9)
        assert summary["cut_order_share"] == 0
        means.append(summary["mean_cost"])
    assert max(means) <= most
    assert max(means) / min(means) - 1 < 1e-3


def test_slack_buys_a_lower_mean():
    policy = robustock.solve(reference_chain("test-case"), slack=0.05)
    summary = robustock.simulate(policy, replications=20_000, utopian=False).summary
    assert policy.guaranteed_cost == pytest.approx(1410 * 1.05)
    assert summary["mean_cost"] == pytest.approx(866, abs=2)


def test_three_factories_at_the_centre():
    policy = robustock.solve(reference_chain("three-factories"))
    result = robustock.simulate(policy, {"kind": "fixed"}, replications=1)
    assert result.summary["mean_cost"] == pytest.approx(35_076.737, rel=1e-6)


@pytest.mark.parametrize(("piece", "rate"), [(1e6, 1e-3), (1e-4, 1e5), (1e9, 1e4)])
def test_units_do_not_matter(piece, rate):
    def solved(piece, rate):
        node = {"lead_time": 2, "initial_stock": {"low": 10 * piece, "high": 14 * piece}}
        node |= {"order_cost": 2 * rate, "holding_cost": rate, "backlog_cost": 3 * rate}
        shop = {"supplier": "a", "demand": {"low": 4 * piece, "high": 10 * piece}}
        chain = robustock.load_chain(
            {"horizon": 10, "defaults": node, "nodes": {"a": {}, "b": shop}}
        )
        alpha = {"order_nonneg": 2, "cost_nonneg": 2 * rate}
        return robustock.simulate(
            robustock.solve(chain, "grc", alpha=alpha), replications=300
        ).summary

    plain, scaled = solved(1, 1), solved(piece, rate)
    assert scaled["refined"]
    assert scaled["cut_order_share"] == 0
    for key in ("guaranteed_cost", "mean_cost", "mean_utopian_cost"):
        assert scaled[key] / (piece * rate) == pytest.approx(plain[key], rel=1e-5)


def test_a_huge_limit_changes_nothing():
    shop = {"lead_time": 1, "holding_cost": 1, "backlog_cost": 4, "demand": {"low": 2, "high": 9}}
    free, capped = (
        robustock.solve(robustock.load_chain({"horizon": 8, "nodes": {"shop": shop | limit}}))
        for limit in ({}, {"max_order": 1e12, "max_stock": 1e15})
    )
    assert capped.refined
    assert capped.guaranteed_cost == pytest.approx(free.guaranteed_cost)


def test_infeasibility_names_only_the_limits_in_conflict():
    shop = {"max_order": 5, "min_stock": 0, "max_stock": 500, "demand": {"low": 4, "high": 8}}
    chain = robustock.load_chain({"horizon": 6, "nodes": {"shop": shop | {"initial_stock": 9}}})
    message = robustock.solve(chain, "grc", alpha=3).message
    assert message.endswith("min_stock of shop; max_order of outside → shop")


def test_sizes_that_differ_a_millionfold_within_one_chain():
    def shop(size, **keys):
        costs = {"order_cost": 1, "holding_cost": 2, "backlog_cost": 8, "lead_time": 1}
        return (
            costs
            | {"initial_stock": 12 * size, "demand": {"low": 4 * size, "high": 10 * size}}
            | keys
        )

    def solved(method="aarc", **nodes):
        return robustock.solve(robustock.load_chain({"horizon": 12, "nodes": nodes}), method)

    def measured(policy, key):
        return robustock.simulate(policy, replications=300, utopian=False).summary[key]

    hub = {"lead_time": 2, "order_cost": 1, "holding_cost": 1, "initial_stock": 30}
    priced, barred = (
        solved(hub=hub | rule, a=shop(1, supplier="hub"))
        for rule in ({"backlog_cost": 1e6}, {"min_stock": 0})
    )
    assert priced.refined
    assert measured(priced, "mean_cost") == pytest.approx(measured(barred, "mean_cost"), rel=0.01)

    hub |= {"initial_stock": 2e7, "backlog_cost": 4}
    mixed = solved(hub=hub, a=shop(1e6, supplier="hub"), b=shop(1, supplier="hub", min_stock=0))
    assert mixed.refined
    assert measured(mixed, "stock_violation_share") == 0

    alone, beside = (
        solved("love", b=shop(1, min_stock=0), **more) for more in ({}, {"a": shop(1e9)})
    )
    assert measured(alone, "stock_violation_share") == measured(beside, "stock_violation_share") > 0
