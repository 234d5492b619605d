"""Today's orders and new plans under the terms of supply."""

import numpy as np
import polars as pl
import pytest

import robustock

SHOP = {"order_cost": 5, "holding_cost": 1, "backlog_cost": 20, "demand": {"low": 4, "high": 10}}
RANDOM = {"lead_time": {"values": [0, 2], "weights": [1, 1]}, "initial_stock": 15}


def chain_of(horizon=6, parts=(), **keys):
    return robustock.load_chain({"horizon": horizon, "nodes": dict(parts) | {"shop": SHOP | keys}})


def table(**columns):
    return pl.DataFrame({"period": [1, 2], "node": "shop", "demand": [7, 7]} | columns)


def assembly(demand):
    part = {"order_cost": 1, "holding_cost": 0.2, "backlog_cost": 30, "lead_time": 2}
    part |= {"transit_holding_cost": 0.4, "in_transit": [14, 14, 0, 3], "salvage_value": 1}
    keys = {"components": {"a": 2, "b": 1}, "salvage_value": 6, "demand": demand}
    return chain_of(7, {"a": part, "b": part}, lead_time=1, transit_holding_cost=1, **keys)


@pytest.mark.parametrize("shortage", ["borrow", "ration", "lost_sales"])
def test_with_known_demand_a_new_plan_guarantees_the_rest_of_the_cost(shortage):
    policy = robustock.solve(assembly({"low": 7, "high": 7}), shortage=shortage, refine=False)
    paths = robustock.simulate(policy, replications=1).paths
    anew = robustock.todays_orders(policy, table(), replan=True)
    assert anew.guaranteed_cost == pytest.approx(paths.filter(pl.col("period") > 2)["cost"].sum())


def test_a_stated_pipeline_pays_transit_until_it_arrives():
    observed = pl.DataFrame({"period": [0, 3], "stock": [0, None], "arriving": [None, 7]})
    policies = (
        robustock.solve(chain_of(3, lead_time=4, transit_holding_cost=rate)) for rate in (0, 2)
    )
    free, paid = (robustock.todays_orders(each, observed, replan=True) for each in policies)
    assert paid.guaranteed_cost - free.guaranteed_cost == pytest.approx(7 * 2 * 2)


def test_only_a_plan_that_reaches_the_end_earns_salvage():
    def guarantee(lookahead, value):
        policy = robustock.solve(chain_of(initial_stock=100, salvage_value=value))
        return robustock.todays_orders(policy, table(), lookahead=lookahead).guaranteed_cost

    assert guarantee(3, 0.5) == pytest.approx(guarantee(3, 0))
    assert guarantee(4, 0.5) == pytest.approx(guarantee(4, 0) - 0.5 * (100 - 14 - 16))


def test_todays_ceiling_covers_the_rest_of_the_range():
    policy = robustock.solve(assembly(SHOP["demand"]), "guarded", options={"training_runs": 30})
    today = robustock.todays_orders(policy, table(demand=[7, 16]))
    rest = np.random.default_rng(0).choice([4, 10], (60, 5))
    costs = robustock.simulate(policy, np.hstack([np.tile([7, 16], (60, 1)), rest])).costs
    assert costs.max() <= policy.guaranteed_cost + today.priced_excess + 1e-3
    assert today.ceiling <= policy.guaranteed_cost + today.priced_excess + 1e-3


def test_a_late_order_is_not_taken_for_lost_goods():
    policy = robustock.solve(chain_of(**RANDOM), "mpc")
    late, by_books = (
        robustock.todays_orders(policy, table(order=[2, 2], **counts))
        for counts in ({"stock": [8, 1]}, {})
    )
    # Stock and pipeline are 15 + 4 - 14, and must cover two periods.
    assert [each.table["order"][0] for each in (late, by_books)] == pytest.approx([9, 9])
    assert any("counts there were not used" in note for note in late.assumptions)


def test_what_the_table_cannot_tell_is_refused_by_name():
    losing = robustock.solve(chain_of(**RANDOM), "mpc", shortage="lost_sales")
    with pytest.raises(robustock.InputError, match="random lead_time, and under lost_sales"):
        robustock.todays_orders(losing, table())
    policy = robustock.solve(chain_of(**RANDOM))
    with pytest.raises(robustock.InputError, match=r"random lead_time, .* column arriving"):
        robustock.todays_orders(policy, table(), replan=True)
    coming = pl.DataFrame({"period": [3], "node": "shop", "arriving": 14})
    stated = pl.concat([table(stock=[8, 1]), coming], how="diagonal")
    anew = robustock.todays_orders(policy, stated, replan=True)
    assert anew.guaranteed_cost is None and "no guarantee holds" in anew.warnings[-1]
