"""Nominal orders show no noise of the solver, and keep what the user has stated exactly."""

import pytest

import robustock


def orders_of(unit, **keys):
    shop = {"holding_cost": 1, "backlog_cost": 3, "order_cost": 1}
    shop["demand"] = {"low": 6 * unit, "high": 12 * unit}
    chain = robustock.load_chain({"horizon": 12, "nodes": {"shop": shop | keys}})
    return robustock.nominal_orders(robustock.solve(chain, slack=0.05))["outside → shop"]


@pytest.mark.parametrize("power", [-6, -1, 0, 3, 7])
def test_in_mid_horizon_the_order_is_the_mean_demand(power):
    assert orders_of(10.0**power)[3:8] == [float(f"9e{power}")] * 5


def test_a_limit_and_a_lot_keep_all_their_digits():
    assert orders_of(1e5, max_order=712_345.5)[:5] == [712_345.5] * 5
    assert {order % 123_457 for order in orders_of(1e5, order_multiple=123_457)} == {0}
    assert min(filter(None, orders_of(1e5, min_order=2_345_678))) == 2_345_678
