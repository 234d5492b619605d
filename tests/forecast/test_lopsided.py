"""A mean off the middle of its range: guarantees cover the range, and averages follow the mean."""

import itertools

import numpy as np
import pytest
from forecast.series import shop

import robustock
from robustock.chain.uncertainty import Uncertainty
from robustock.operate.folding import FoldingRule
from robustock.simulation.distributions import DistributionSpec, resolve
from robustock.simulation.play import costs, play
from robustock.simulation.sampling import realizations
from robustock.study.planning.ranges import RangeSpec, apply_range

SKEWED = {"low": 4, "high": 30, "mean": 10, "deviation": 3, "distribution": "gamma"}


def test_the_range_bounds_the_mean_plus_each_shock():
    chain = robustock.load_chain(shop(SKEWED | {"carryover": 0.5}, horizon=3))
    uncertainty = Uncertainty(chain)
    paths = uncertainty.realize(np.outer(uncertainty.radius, [-1, 1])).demand[0].T
    assert paths.tolist() == [[4, 1, -2], [30, 40, 50]]
    assert uncertainty.realize(uncertainty.lean[:, None]).demand.ravel().tolist() == [10] * 3


def test_the_guarantee_is_the_cost_of_the_worst_corner():
    chain = robustock.load_chain(
        shop(SKEWED | {"low": 7, "carryover": 0.3}, horizon=4, lead_time=1)
    )
    policy, uncertainty = robustock.solve(chain), Uncertainty(chain)
    corners = np.array(list(itertools.product([0], *[[-1, 1]] * 4))).T * uncertainty.radius[:, None]
    paid = sum(costs(chain, play(chain, policy.rule, uncertainty.realize(corners))).values())
    assert paid.sum(axis=0).max() == pytest.approx(policy.guaranteed_cost, rel=1e-5)


@pytest.mark.parametrize("method", ["aarc", "base_stock"])
@pytest.mark.parametrize("carryover", [0, 0.2])
def test_rules_aim_at_the_mean(method, carryover):
    """With equal costs and nearly no noise, the best order is the mean, far below the middle."""
    demand = SKEWED | {"low": 9, "deviation": 0.2, "carryover": carryover}
    chain = robustock.load_chain(shop(demand, backlog_cost=1))
    policy = robustock.solve(chain, method, slack=3 * (method == "aarc"))
    assert robustock.nominal_orders(policy)["outside → shop"] == pytest.approx([10] * 6, abs=0.15)


def test_planning_anew_expects_the_mean():
    demand = SKEWED | {"low": 9, "deviation": 0.2, "carryover": 0.4}
    chain = robustock.load_chain(shop(demand, horizon=4, backlog_cost=1))
    rule = FoldingRule(chain, robustock.solve(chain, slack=3).settings, 3)
    draws = next(realizations(chain, resolve(DistributionSpec(kind="fixed"), chain), 1, 1))
    assert play(chain, rule, draws).orders.ravel() == pytest.approx([10] * 4, abs=0.05)


@pytest.mark.parametrize(
    ("family", "mean", "std"), [("gamma", 10, 6), ("negative_binomial", 0.5, 1.2)]
)
def test_the_kind_forecast_draws_from_each_nodes_own_distribution(family, mean, std):
    demand = {"low": 0, "high": 30, "mean": mean, "deviation": std, "distribution": family}
    chain = robustock.load_chain(shop(demand))
    drawn = next(
        realizations(chain, resolve(DistributionSpec(kind="forecast"), chain), 9000, 1)
    ).demand
    assert (drawn.mean(), drawn.std()) == pytest.approx((mean, std), rel=0.04)
    assert (drawn % 1 == 0).all() == (family == "negative_binomial")


def test_a_studys_ranges_keep_the_mean():
    chain = robustock.load_chain(shop(SKEWED))
    half, wide, given = (
        apply_range(chain, RangeSpec.parse(spec)).demands[0]
        for spec in ({"scale": 0.5}, {"width": 2}, {"demand": {"low": 1, "high": 3}})
    )
    assert (half.low[0], half.expected[0], half.high[0]) == (7, 10, 20)
    draws = np.random.default_rng(1).gamma(100 / 9, 0.9, 400_000)
    assert [wide.low[0], wide.high[0]] == pytest.approx(
        np.quantile(draws, [0.02275, 0.97725]), rel=0.01
    )
    assert given.expected[0] == 2


def test_warnings_where_the_middle_misleads(caplog):
    policy = robustock.solve(robustock.load_chain(shop(SKEWED) | {"uncertainty": {"budget": 2}}))
    assert "alone uses 3.23 of the budget" in caplog.text
    robustock.simulate(policy, replications=5, utopian=False)
    assert "average 17, but its forecast is 10" in caplog.text


def test_a_mean_outside_its_range_is_refused():
    with pytest.raises(robustock.InputError, match=r"mean \(40\) is above high \(30\)"):
        robustock.load_chain(shop(SKEWED | {"mean": 40}))
