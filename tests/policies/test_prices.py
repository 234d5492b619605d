"""The ceiling on every path, against wild demand and advisors that order at random."""

from dataclasses import replace

import numpy as np
import pytest
from guards import MODES, hostile_advisors, solved
from networks import long_network, random_network, reference_chain, with_linear_terms
from scipy import sparse

import robustock
from robustock.chain.dynamics import Realizations
from robustock.chain.excess import excess_of
from robustock.chain.shortage import guarded_chain, shops
from robustock.chain.uncertainty import Uncertainty
from robustock.methods.guarded import guarded
from robustock.optimize.responses import find_prices
from robustock.policies.guard.price_check import price_faults
from robustock.policies.guard.prices import Prices
from robustock.simulation.play import play, total_cost

SHOP = {"holding_cost": 1, "backlog_cost": 5, "demand": {"low": 4, "high": 10}}


def with_reviews(network, seed):
    rng = np.random.default_rng([*seed, 2])
    for node in network["nodes"].values():
        for lane in node.get("suppliers", [node]):
            if rng.random() < 0.15:
                lane["review_period"] = int(rng.choice([2, 3, 13]))
    return network


def network_for(seed):
    """Some are longer than the guard's view. These have a box, which is quick to solve."""
    horizon = 22 if seed % 20 in (0, 1) else [4, 6, 8][seed % 3]
    return lambda key: with_reviews(random_network(key, horizon=horizon), key)


def wild_paths(policy, rng, runs=80):
    """Each value is on the edge of its range, or by a chance that differs by run far beyond it."""
    uncertainty = Uncertainty(policy.chain)
    edge = uncertainty.worst_deviations(rng.normal(size=(runs, uncertainty.size))).T
    wild = rng.standard_t(1.2, edge.shape) * (rng.random(edge.shape) < rng.random(runs) ** 3)
    # Most runs avoid the infinite prices, under which there would be nothing to check.
    is_unpriced = np.isinf(policy.rule.prices.amounts).reshape(2, -1).any(axis=0)
    wild[is_unpriced, runs // 8 :] = 0
    draws = uncertainty.realize(edge + 3 * wild)
    return replace(draws, demand=draws.demand.clip(min=0))


def check_ceilings(policy, shortage, rng):
    chain, priced = policy.chain, robustock.guard(policy, print)
    draws, uncertainty = wild_paths(priced, rng), Uncertainty(chain)
    excess = excess_of(uncertainty, uncertainty.deviations(draws))
    ceilings = policy.guaranteed_cost + priced.rule.prices.of(excess)
    moves = uncertainty.flow.toarray().reshape(len(chain.nodes), chain.horizon, -1).cumsum(axis=1)
    moved = np.abs(moves).max(axis=1) @ np.abs(excess) + np.where(np.isinf(ceilings), np.inf, 1e-3)
    limits = [chain.node_values(key)[:, :, None] for key in ("min_stock", "max_stock")]
    for advisor in hostile_advisors(chain, rng, draws.runs):
        rule = guarded(priced, advisor).rule
        guard = rule.start(draws.runs)
        paths = play(chain, guard, draws, shortage)
        assert np.all(total_cost(chain, paths) <= ceilings + 1e-6 * abs(ceilings) + 1e-6)
        # The guard never found itself without a plan within the ceiling.
        assert np.all(guard.allowed <= ceilings + 1e-5 * abs(ceilings) + 1e-5)
        assert np.abs(paths.wanted - paths.orders).max() < 1e-4
        assert np.all(np.abs(paths.stock - paths.stock.clip(*limits)).max(axis=1) <= moved)
    return robustock.excess_prices(priced), ceilings


@pytest.mark.parametrize("shortage", MODES)
@pytest.mark.parametrize(
    "seed",
    [pytest.param(n, marks=[pytest.mark.slow] * bool(n % 19 or n > 100)) for n in range(200)],
)
def test_no_run_is_above_its_ceiling(seed, shortage):
    _, policy = solved(network_for(seed), seed, shortage)
    check_all_is_priced(policy, shortage, seed)


def check_all_is_priced(policy, shortage, seed):
    """Without borrowing, that holds only for the demand at shops."""
    prices, _ = check_ceilings(policy, shortage, np.random.default_rng(seed))
    if shortage != "borrow":
        names = [policy.chain.names[node] for node in shops(policy.chain)]
        prices = prices.filter(prices["node"].is_in(names), value="demand")
    assert np.isfinite(prices.select("above", "below").to_numpy()).all()


@pytest.mark.parametrize("shortage", MODES)
@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.slow] * bool(n)) for n in range(8)]
)
def test_nor_where_shocks_and_responses_outlast_the_guards_view(seed, shortage):
    for attempt in range(100):
        network = with_reviews(long_network([seed, attempt], 30), [seed, attempt])
        for index, node in enumerate(network["nodes"].values()):
            node["in_transit"] = [12] * node["lead_time"]
            if "demand" in node:
                node["demand"]["carryover"] = [0.03, [0.2] * 3 + [-0.02] * 26][(seed + index) % 2]
        policy = robustock.solve(robustock.load_chain(network), shortage=shortage, refine=False)
        if policy.rule:
            break
    _, ceilings = check_ceilings(policy, shortage, np.random.default_rng(seed))
    assert np.isfinite(ceilings).mean() > 0.8


@pytest.mark.parametrize("shortage", MODES)
@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.slow] * (n not in (2, 3))) for n in range(40)]
)
def test_nor_with_components_transit_and_salvage(seed, shortage):
    def network(key):
        horizon = 26 if seed % 12 in (0, 1) else [4, 6, 8][seed % 3]
        return with_linear_terms(random_network(key, nodes=2 + seed % 3, horizon=horizon), key)

    _, policy = solved(network, seed, shortage)
    check_all_is_priced(policy, shortage, seed)


def test_the_prices_of_the_test_case_worked_by_hand():
    """A missing piece costs 3 orders and 7 periods of backlog. A spare one is held to the end."""
    policy = robustock.guard(robustock.solve(reference_chain("test-case")), print)
    prices = robustock.excess_prices(policy)
    demand, stock = prices.filter(value="demand"), prices.filter(value="initial_stock")
    assert demand["period"].to_list() == list(range(1, 21))
    assert demand["above"].to_list() == [27] * 12 + list(range(24, 0, -3))
    assert demand["below"].to_list() == list(range(20, 0, -1))
    assert stock.select("period", "above", "below").rows() == [(0, 20, 8), (0, 20, 16), (0, 20, 24)]
    assert prices["reason"].null_count() == len(prices)


def test_a_runs_ceiling_is_the_guarantee_plus_its_priced_excess():
    chain = robustock.load_chain({"horizon": 3, "nodes": {"shop": SHOP | {"order_cost": 2}}})
    policy = robustock.solve(chain, "guarded")
    result = robustock.simulate(policy, {"kind": "fixed", "demand": [13, 2, 11]}, replications=2)
    # A period's backlog and an order; two periods in stock; and a last period's backlog.
    assert result.ceilings == pytest.approx([policy.guaranteed_cost + 3 * 7 + 2 * 2 + 1 * 5] * 2)
    assert result.distances == pytest.approx([6, 6])
    assert result.summary["mean_ceiling"] == pytest.approx(result.ceilings[0])
    assert (result.summary["ceiling_held_share"], result.summary["highest_price"]) == (1, 7)


@pytest.mark.parametrize(
    ("uncertainty", "excess"),
    [({"budget": 1.5}, [1, -1.5, 1]), ({"ellipsoid": 1.25}, [1, -0.75, 1]), ("box", [1, 0, 0])],
)
def test_each_demand_is_clipped_to_what_is_left_of_the_set(uncertainty, excess):
    network = {"horizon": 3, "nodes": {"shop": SHOP}, "uncertainty": uncertainty}
    uncertain = Uncertainty(robustock.load_chain(network))
    path = Realizations(np.zeros((1, 1)), np.array([[[11.0], [4.0], [8.0]]]))
    assert excess_of(uncertain, uncertain.deviations(path))[1:, 0] == pytest.approx(excess)


def test_a_path_that_overspends_a_budget_pays_for_it():
    policy = robustock.solve(reference_chain("budget"), "guarded")
    result = robustock.simulate(policy, {"kind": "fixed", "demand": 10}, replications=1)
    assert policy.guaranteed_cost < result.costs[0] <= result.ceilings[0]


def test_an_infinite_price_has_its_reason():
    nodes = {"hub": {"lead_time": 1, "initial_stock": 10}, "shop": SHOP | {"supplier": "hub"}}
    chain = robustock.load_chain({"horizon": 4, "nodes": nodes})
    policy = robustock.solve(chain, "guarded", shortage="ration")
    (row,) = robustock.excess_prices(policy).drop_nulls("reason").to_dicts()
    assert (row["node"], row["value"], row["below"]) == ("hub", "initial_stock", np.inf)
    assert "hub could run short" in row["reason"]
    short = robustock.simulate(policy, {"nodes": {"hub": {"initial_stock": 9}}}, replications=3)
    assert short.summary["mean_ceiling"] == np.inf
    assert robustock.simulate(policy, shortage="borrow", replications=3).ceilings is not None
    assert robustock.simulate(policy, shortage="lost_sales", replications=3).ceilings is None


@pytest.mark.parametrize(
    ("method", "keys", "reason"),
    [("aarc", {}, "only a guarded"), ("guarded", {"order_multiple": 5}, "lots")],
)
def test_other_policies_have_no_ceiling(method, keys, reason):
    chain = robustock.load_chain({"horizon": 3, "nodes": {"shop": SHOP | keys}})
    policy = robustock.solve(chain, method)
    prices, result = robustock.excess_prices(policy), robustock.simulate(policy, replications=3)
    assert prices["above"].is_infinite().all() and reason in prices["reason"][0]
    assert result.ceilings is result.summary["mean_ceiling"] is None


def test_a_response_does_not_borrow_from_a_node_that_may_not_run_short():
    """Borrowing from the hub would be free, and save the shop a period of backlog."""
    hub = {"lead_time": 1, "initial_stock": 10, "min_stock": 0}
    nodes = {"hub": hub, "shop": SHOP | {"supplier": "hub"}}
    policy = robustock.solve(robustock.load_chain({"horizon": 6, "nodes": nodes}), "guarded")
    assert robustock.excess_prices(policy).filter(period=1)["above"][0] == 10
    wild = robustock.simulate(policy, {"kind": "gamma", "demand": {"std": 9}}, utopian=False)
    assert wild.summary["stock_violation_share"] == 0


@pytest.mark.parametrize(
    ("shortage", "order", "price", "fault"),
    [
        ("borrow", None, 9.9, "costs more than its price"),
        ("borrow", (0, 1, -1.0), 99, "orders less than nothing"),
        ("borrow", (0, 0, 1.0), 99, "orders before its excess is seen"),
        ("borrow", (0, 2, 1.0), 99, "orders on a lane with a limit"),
        ("ration", (1, 1, 1.0), 99, "leaves a node short that may not borrow"),
    ],
)
def test_the_check_finds_a_false_price(shortage, order, price, fault):
    hub = {"max_order": [np.inf, np.inf, 20], "initial_stock": 30}
    nodes = {"hub": hub, "shop": SHOP | {"supplier": "hub"}}
    chain = guarded_chain(robustock.load_chain({"horizon": 3, "nodes": nodes}), shortage)
    unknown, first_demand = Prices.unknown(chain), 2
    responses, amounts = sparse.lil_array(unknown.responses), unknown.amounts.copy()
    amounts[first_demand] = price
    if order:
        responses[3 * order[0] + order[1], first_demand] = order[2]
    assert price_faults(chain, shortage, unknown) == []
    found = price_faults(chain, shortage, Prices(responses.tocsc(), amounts))
    assert found == [f"a response {fault}"]


@pytest.mark.parametrize("shortage", MODES)
@pytest.mark.parametrize("carryover", [1e-8, [(-0.6) ** lag for lag in range(1, 60)]])
def test_shocks_that_fade_to_almost_nothing_have_prices(carryover, shortage):
    demand = {"low": 4e6, "high": 1e7, "carryover": carryover}
    shop = SHOP | {"supplier": "hub", "lead_time": 1, "demand": demand}
    nodes = {"hub": {"lead_time": 2, "order_cost": 1e-5}, "shop": shop}
    prices = find_prices(robustock.load_chain({"horizon": 60, "nodes": nodes}), shortage)
    assert np.isfinite(prices.amounts.reshape(2, -1)[:, len(nodes) :]).all()
