"""mpc and saa against LPs that are written out apart from the package."""

import numpy as np
import polars as pl
import pytest
import truth
from networks import as_orders, as_point, random_network, reference_chain
from running import SHOP
from scipy.optimize import linprog

import robustock
from robustock.methods.training import training_draws
from robustock.simulation.distributions import described
from robustock.simulation.play import play, total_cost
from robustock.simulation.sampling import realizations


def least_mean_cost(network, points, orders_on, size):
    """`orders_on` gives each order on a path as a row of coefficients, of which the last is 1's."""
    horizon, one = network["horizon"], np.eye(size + 1)[-1]
    direct, kinks, floors = 0 * one, [], []
    for point in points:
        orders = orders_on(point)
        for key, lane in truth.lanes_of(network).items():
            direct += truth.per_period(lane["order_cost"], horizon) @ np.array(orders[key])
            floors += list(orders[key])
        for name, stocks in truth.stocks(
            network, *truth.split(network, point), orders, one
        ).items():
            h, p = (
                truth.per_period(network["nodes"][name].get(k, 0), horizon) for k in truth.RATES
            )
            kinks += [(h[t] * stocks[t], -p[t] * stocks[t]) for t in range(horizon)]
    rows = np.vstack([*np.swapaxes(kinks, 0, 1), -np.array(floors)])
    bounds = np.vstack([-np.eye(len(kinks))] * 2 + [np.zeros((len(floors), len(kinks)))])
    costs = np.append(direct[:-1], np.ones(len(kinks)))
    found = linprog(
        costs, np.hstack([rows[:, :-1], bounds]), 1e-9 - rows[:, -1], bounds=(None, None)
    )
    return (found.fun + direct[-1]) / len(points)


@pytest.mark.parametrize("seed", range(8))
def test_no_affine_rule_costs_less_than_saa_on_its_training_runs(seed):
    network = random_network(seed, limits=False)
    chain = robustock.load_chain(network)
    policy = robustock.solve(chain, "saa", options={"training_runs": 25})
    draws = training_draws(chain, policy.settings)
    points = [as_point(chain, draws, run) for run in range(25)]
    terms = [
        (lane, t, value)
        for lane in truth.lanes_of(network)
        for t in range(chain.horizon)
        for value in ("one", *truth.seen(network, points[0], t))
    ]

    def orders_on(point):
        orders = {
            lane: np.zeros((chain.horizon, len(terms) + 1)) for lane in truth.lanes_of(network)
        }
        for column, (lane, t, value) in enumerate(terms):
            orders[lane][t, column] = point.get(value, 1)
        return orders

    played = total_cost(chain, play(chain, policy.rule, draws)).mean()
    assert played == pytest.approx(least_mean_cost(network, points, orders_on, len(terms)), 1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_each_order_of_mpc_begins_a_cheapest_plan_for_the_forecast(seed):
    network = random_network(seed, limits=False)
    chain, middle = robustock.load_chain(network), truth.intervals(network)
    draws = next(realizations(chain, described({"kind": "gamma"}, chain)[1], 60, 1))
    paths = play(chain, robustock.solve(chain, "mpc").rule, draws)
    point, placed = as_point(chain, draws, 59), as_orders(chain, paths.orders[:, :, 59])
    size, lanes = len(placed) * chain.horizon, list(placed)
    for now in range(chain.horizon):
        forecast = {key: np.mean(ends) for key, ends in middle.items()}
        forecast |= truth.seen(network, point, now)
        costs = []
        for settled in (now, now + 1):
            rows = np.eye(size, size + 1).reshape(len(lanes), chain.horizon, -1)
            rows[:, :settled] = 0
            rows[:, :settled, -1] = [placed[lane][:settled] for lane in lanes]
            orders = dict(zip(lanes, rows, strict=True))
            costs.append(least_mean_cost(network, [forecast], lambda _, x=orders: x, size))
        assert costs[1] == pytest.approx(costs[0], rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("shortage", ["borrow", "ration", "lost_sales"])
@pytest.mark.parametrize("method", ["mpc", "saa"])
def test_a_known_demand_gets_the_best_plan_within_all_limits(method, shortage, tmp_path):
    demand = [3, 9, 14, 2, 12, 6]
    depot = {"order_cost": 1, "holding_cost": 0.2, "max_order": 9, "max_total_order": 40}
    shop = {"supplier": "depot", "holding_cost": 1, "backlog_cost": 6, "max_stock": 3}
    shop |= {"lead_time": 1, "initial_stock": 4, "demand": {"low": demand, "high": demand}}
    chain = robustock.load_chain(
        {"horizon": 6, "nodes": {"depot": depot | {"backlog_cost": 9}, "shop": shop}}
    )
    options = {"training_runs": 2} if method == "saa" else {}
    policy = robustock.solve(chain, method, shortage=shortage, options=options)
    robustock.save_policy(policy, tmp_path / "policy.parquet")
    result = robustock.simulate(robustock.load_policy(tmp_path / "policy.parquet"), replications=1)
    assert result.summary["mean_cost"] == pytest.approx(result.summary["mean_utopian_cost"], 1e-5)
    assert result.summary["stock_violation_share"] == 0


def test_mpc_orders_the_same_in_a_run_whatever_the_others_are_and_as_in_operation():
    chain = reference_chain("three-factories")
    policy = robustock.solve(chain, "mpc")
    many = robustock.simulate(policy, {"kind": "gamma"}, replications=40, utopian=False).paths
    last = many.filter(run=40)
    alone = robustock.simulate(policy, last, utopian=False).paths
    assert alone["order"].to_list() == pytest.approx(last["order"].to_list(), abs=1e-5)
    seen = last.filter(pl.col("period") <= 5).select("period", "node", "demand")
    today = robustock.todays_orders(policy, seen).table["order"].sum()
    assert today == pytest.approx(last.filter(period=6)["order"].sum(), abs=1e-5)


def test_mpc_goes_on_after_a_surprise_has_broken_a_limit():
    shop = SHOP | {"min_stock": 0, "max_order": 8, "initial_stock": 7, "backlog_cost": 0}
    policy = robustock.solve(robustock.load_chain({"horizon": 5, "nodes": {"shop": shop}}), "mpc")
    paths = robustock.simulate(policy, [[30, 7, 7, 7, 7]], utopian=False).paths
    assert paths["order"].to_list() == pytest.approx([7, 8, 8, 8, 0])


def test_saa_refuses_an_lp_that_would_not_fit():
    with pytest.raises(robustock.InputError, match=r"over the limit.*lower training_runs"):
        robustock.solve(reference_chain("seasonal-3x365"), "saa")
