"""A fill-rate target in place of a backlog cost."""

import polars as pl
import pytest

import robustock
from robustock.backtest.scores import TRIAL_COLUMNS, score_settings
from robustock.chain.warnings import chain_warnings
from robustock.report.tables import missed_in_backtest
from robustock.study.tables.findings import find_picks

SHOP = {"holding_cost": 1, "fill_rate": 0.95, "demand": {"low": 0, "high": 20}}


def chain_of(horizon=4, **keys):
    return robustock.load_chain({"horizon": horizon, "nodes": {"shop": SHOP | keys}})


def test_the_level_and_the_price_are_the_newsvendors():
    # At the level S, (20 - S)^2 / 40 of 10 pieces are short; 5% gives S = 15.53, and p = 3.47.
    policy = robustock.solve(chain_of(), "base_stock", options={"training_runs": 2000})
    assert 15.4 < robustock.nominal_orders(policy)["outside → shop"][0] < 16.1
    assert 3.2 < policy.chain.nodes[0].implied_backlog_cost < 4.3
    summary = robustock.simulate(policy, replications=5000).summary
    assert 0.95 < summary["fill_rate"] < 0.963
    assert (summary["mean_backlog_cost"], summary["missed_fill_rate"]) == (0, None)


@pytest.mark.parametrize(("method", "shortage"), [("aarc", "borrow"), ("guarded", "lost_sales")])
def test_a_stored_policy_meets_the_target_and_keeps_its_guarantee(tmp_path, method, shortage):
    chain = chain_of(order_cost=2)
    assert chain_warnings(chain, shortage) == []
    policy = robustock.solve(chain, method, shortage=shortage)
    robustock.save_policy(policy, tmp_path / "p")
    summary = robustock.simulate(robustock.load_policy(tmp_path / "p")).summary
    assert summary == robustock.simulate(policy).summary
    assert summary["fill_rate"] > 0.95
    assert summary["guarantee_held_share"] == 1


def test_a_backlog_cost_that_is_enough_is_left_alone():
    both = robustock.solve(chain_of(backlog_cost=30))
    assert both.chain.nodes[0].implied_backlog_cost == 0
    alone = robustock.solve(chain_of(backlog_cost=30, fill_rate=None))
    assert both.guaranteed_cost == alone.guaranteed_cost


def test_a_miss_is_said_first():
    policy = robustock.solve(chain_of(lead_time=1))  # nothing can arrive in period 1
    assert policy.message.startswith("it misses the fill-rate target")
    assert "instead of 95% at shop" in policy.message
    assert robustock.simulate(policy).summary["fill_rate_gap"] > 0.19


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"fill_rate": 95}, "for 95% write 0.95"),
        ({"fill_rate": "97.5%"}, "write 0.975"),
        ({"fill_rate": 1}, "below 1"),
        ({"demand": None}, "only a node with a demand"),
    ],
)
def test_a_wrong_target_is_refused(keys, cause):
    with pytest.raises(robustock.InputError, match=f"shop.fill_rate: .*{cause}"):
        chain_of(**keys)


@pytest.mark.parametrize(("gaps", "best"), [((0.3, -0.01, -0.02), "b"), ((0.3, 0.1, 0.02), "c")])
def test_missing_the_target_is_no_way_to_win(gaps, best):
    rows = [
        {"setting": name, "method": "aarc", "early": True, "cost": cost, "fill_rate_gap": gap}
        for name, cost, gap in zip("abc", (1.0, 2.0, 3.0), gaps, strict=True)
    ]
    first = score_settings(pl.DataFrame(rows, schema=TRIAL_COLUMNS)).row(0, named=True)
    assert first["setting"] == best
    assert bool(missed_in_backtest(first)) == (best == "c")
    summary = pl.DataFrame(rows).with_columns(
        **dict.fromkeys(("policy", "policy_id"), pl.col("setting")),
        **dict.fromkeys(("mean_cost", "common_worst_cost", "guaranteed_cost"), pl.col("cost")),
        scenario_id=1,
        mean_ceiling=None,
        stock_violation_share=0,
        common_worst_proven=True,
    )
    [pick] = find_picks(summary, lambda row: pl.Series([row["cost"]]).to_numpy(), 0.5)
    assert pick["policy"] == pick["safe_policy"] == best
