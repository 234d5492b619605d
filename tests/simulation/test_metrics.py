import numpy as np
import pytest
from networks import reference_chain

import robustock
from robustock.chain.dynamics import Realizations
from robustock.policies.rule import Script
from robustock.policies.settings import Settings
from robustock.simulation.distributions import DistributionSpec, resolve
from robustock.simulation.metrics import EXCESS_MEASURES, MEASURES, TERM_MEASURES, evaluate
from robustock.simulation.sampling import realizations


def test_three_runs_worked_by_hand():
    shop = {"order_cost": 2, "holding_cost": 1, "backlog_cost": 3, "max_order": 6, "min_stock": -3}
    shop |= {"max_total_order": 10, "demand": {"low": 2, "high": 4}}
    chain = robustock.load_chain({"horizon": 2, "nodes": {"shop": shop}})
    # Cut to (3, 3), (0, 4) and (6, 4); the stocks are (0, 0), (-4, -5) and (4, 6).
    rule = Script(np.array([[[3, -1, 9], [3, 4, 6]]]))
    draws = Realizations(np.zeros((1, 3)), np.array([[[3.0, 4, 2], [3, 5, 2]]]))
    policy = robustock.Policy(chain, Settings(), "optimal", guaranteed_cost=30, rule=rule)
    result = evaluate(policy, [draws], np.array([12, np.nan, 0]))
    assert result.costs.tolist() == [12, 35, 30]
    expected = {
        "mean_cost": 77 / 3,
        "mean_cost_se": np.std([12, 35, 30], ddof=1) / np.sqrt(3),
        "cost_q50": 30,
        "worst_cost": 35,
        "mean_order_cost": 40 / 3,
        "mean_holding_cost": 10 / 3,
        "mean_backlog_cost": 9,
        "mean_deviation_ratio": 0,
        "undefined_ratio_share": 2 / 3,
        "guarantee_held_share": 2 / 3,
        "in_range_share": 2 / 3,
        "negative_order_share": 1 / 3,
        "cut_order_share": 2 / 3,
        "multiple_cut_order_share": 1 / 3,
        "stock_violation_share": 1 / 3,
        "fill_rate": 1 - 9 / 19,
        "mean_distance": 1 / 3,
        "max_bullwhip_ratio": (6 + 2 / 9) / (2 / 3 + 14 / 9),
    }
    assert {key: result.summary[key] for key in expected} == pytest.approx(expected)
    sizes = [result.summary[key] for key in ("mean_negative_order", "max_negative_order_rate")]
    assert sizes == pytest.approx([1 / 3, 1], abs=1e-4)
    assert result.summary.keys() == {
        *MEASURES,
        *EXCESS_MEASURES,
        *TERM_MEASURES,
        *policy.facts(),
        "replications",
        "overruled_share",
        "missed_fill_rate",
    }
    over_time = np.var([3, 0, 6, 3, 4, 4]) / np.var(draws.demand)
    assert result.nodes[0]["bullwhip_ratio_over_time"] == pytest.approx(over_time)


def test_results_do_not_depend_on_chunking():
    chain = reference_chain("distribution")
    policy = robustock.solve(chain)
    law = resolve(DistributionSpec.parse({"kind": "gamma", "demand": {"std": 5}}), chain)
    whole, pieces = (
        evaluate(policy, realizations(chain, law, 500, 3, chunk=chunk), None) for chunk in (500, 37)
    )
    assert pieces.costs == pytest.approx(whole.costs, rel=1e-13)
    for measure in (*MEASURES, *EXCESS_MEASURES):
        expected = whole.summary[measure]
        assert pieces.summary[measure] == (expected and pytest.approx(expected, rel=1e-11))


def test_the_utopian_mean_agrees_with_the_paper():
    policy = robustock.solve(reference_chain("test-case"), "rc")
    summary = robustock.simulate(policy, replications=3000).summary
    assert summary["mean_utopian_cost"] == pytest.approx(1183 / 1.62, rel=0.01)  # Table 9
