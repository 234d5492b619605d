"""Fixed costs on the robust side, against published plans and against trying all order periods."""

import copy
import csv
import itertools
import json
from dataclasses import replace

import highspy
import numpy as np
import polars as pl
import pytest
import truth
from guards import MODES, hostile_advisors, varied
from networks import (
    REFERENCE,
    as_orders,
    as_point,
    random_network,
    tiny_network,
    vertices,
    with_linear_terms,
)
from running import Workflow, command, compute, small_study

import robustock
from robustock.chain.excess import excess_of
from robustock.chain.shortage import planned_chain
from robustock.chain.uncertainty import Uncertainty
from robustock.methods.guarded import guarded
from robustock.optimize import order_periods
from robustock.optimize.calibration import alpha_ladder
from robustock.optimize.utopian import UtopianPlanner
from robustock.policies.certificate import find_faults
from robustock.policies.settings import Settings
from robustock.simulation.play import play, total_cost
from robustock.study.jobs.report import report

with (REFERENCE / "optima" / "lot-sizing.csv").open() as file:
    LOT_SIZING = list(csv.DictReader(file))


def seeds(quick, count):
    return [*range(quick), *(pytest.param(k, marks=pytest.mark.slow) for k in range(quick, count))]


def shop(horizon=8, uncertainty="box", **keys):
    node = {"holding_cost": 1, "backlog_cost": 9, "fixed_cost": 40, "order_cost": 1}
    node |= {"demand": {"low": 4, "high": 10}} | keys
    network = {"horizon": horizon, "uncertainty": uncertainty, "nodes": {"shop": node}}
    return robustock.load_chain(network)


def with_fixed_costs(network, seed, most=5):
    """At most so many pairs of a lane and a period get one, so that all choices can be tried."""
    rng, lanes, n = (
        np.random.default_rng([*np.ravel(seed), 7]),
        truth.lanes_of(network),
        network["horizon"],
    )
    costs = rng.uniform(1, 25, (len(lanes), n)).round(1)
    costs.flat[rng.permutation(costs.size)[most:]] = 0
    for lane, own in zip(lanes.values(), costs, strict=True):
        lane["fixed_cost"] = own.tolist()
    return network


def closings(network):
    """Yield the chain without fixed costs for each choice of order periods, and what these cost."""
    fixed = np.array([lane["fixed_cost"] for lane in truth.lanes_of(network).values()])
    for choice in itertools.product((False, True), repeat=np.count_nonzero(fixed)):
        is_open, closed = fixed == 0, copy.deepcopy(network)
        is_open[fixed > 0] = choice
        for lane, own in zip(truth.lanes_of(closed).values(), is_open, strict=True):
            del lane["fixed_cost"]
            lane["max_order"] = np.where(own, lane.get("max_order", 1e6), 0).tolist()
        yield closed, fixed[is_open].sum()


def least(costs):
    return min((cost + paid for cost, paid in costs if cost is not None), default=None)


def by_trying_all(network, points, rule):
    return least((truth.min_max_cost(own, points, rule), paid) for own, paid in closings(network))


def assert_is_best(policy, best):
    if best is None:
        assert policy.status == "infeasible"
    else:
        assert policy.guaranteed_cost == pytest.approx(best, rel=1e-5, abs=1e-5)
        assert policy.proven_optimal


def literal_cost(network, chain, draws, orders, run, shortage):
    own = as_orders(chain, orders[:, :, run])
    paid = sum(
        np.array(lane["fixed_cost"]) @ (own[key] > 1e-5)
        for key, lane in truth.lanes_of(network).items()
    )
    return paid + truth.cost(
        network, *truth.split(network, as_point(chain, draws, run)), own, shortage
    )


def known_demand(demand, holding, fixed, price=0):
    keys = {"holding_cost": holding, "fixed_cost": fixed, "order_cost": price, "min_stock": 0}
    return shop(len(demand), demand={"low": demand, "high": demand}, **keys)


@pytest.mark.parametrize("method", ["rc", "aarc", "guarded"])
@pytest.mark.parametrize("row", LOT_SIZING, ids=lambda row: row["name"])
def test_known_demand_gives_the_plan_of_wagner_and_whitin(row, method):
    given = {key: [float(x) for x in text.split()] for key, text in row.items() if key != "name"}
    prices = (np.resize(given[key], len(given["demand"])) for key in ("holding", "fixed", "price"))
    chain = known_demand(given["demand"], *(each.tolist() for each in prices))
    policy = robustock.solve(chain, method)
    assert policy.proven_optimal
    assert policy.guaranteed_cost == pytest.approx(given["cost"][0], rel=1e-9)
    draws = Uncertainty(chain).realize(vertices(Uncertainty(chain)))
    paths = play(chain, policy.rule, draws)
    assert paths.orders.ravel() == pytest.approx(given["orders"], abs=1e-4)
    assert total_cost(chain, paths) == pytest.approx(given["cost"])
    assert UtopianPlanner(chain).costs(draws) == pytest.approx(given["cost"])


@pytest.mark.slow
def test_the_command_line_gives_that_plan_too(tmp_path):
    node = {"holding_cost": 2, "fixed_cost": 500, "min_stock": 0}
    node["demand"] = dict.fromkeys(("low", "high"), (90, 120, 80, 70))
    (tmp_path / "chain.yaml").write_text(json.dumps({"horizon": 4, "nodes": {"shop": node}}))
    answer = json.loads(command("solve", tmp_path / "chain.yaml", "--json").stdout)
    assert answer["guaranteed_cost"] == pytest.approx(1380)


def test_a_long_horizon_of_known_demand_is_solved_exactly():
    rng = np.random.default_rng(0)
    demand, fixed = rng.integers(1, 90, 150), rng.integers(100, 600, 150)
    best = [0.0]
    for end in range(1, 151):
        lots = (fixed[t] + np.arange(end - t) @ demand[t:end] for t in range(end))
        best.append(min(before + lot for before, lot in zip(best, lots, strict=True)))
    policy = robustock.solve(known_demand(demand.tolist(), 1, fixed.tolist()))
    assert policy.proven_optimal and policy.guaranteed_cost == pytest.approx(best[-1])


@pytest.mark.parametrize("seed", seeds(2, 24))
def test_the_guarantee_is_the_least_over_all_order_periods(seed):
    network = tiny_network(seed, nodes=1 + seed % 3, horizon=3 if seed % 3 else 4)
    for node in list(network["nodes"].values())[1:]:  # fewer corners
        node["initial_stock"]["high"] = node["initial_stock"]["low"]
    if seed % 2:
        network = with_linear_terms(network, seed, convex=True)
    network, method = with_fixed_costs(network, seed), "rc" if seed % 4 == 2 else "aarc"
    best = by_trying_all(network, list(truth.corners(network)), method)
    policy = robustock.solve(robustock.load_chain(network), method)
    assert_is_best(policy, best)


@pytest.mark.parametrize("seed", seeds(1, 24))
def test_with_alpha_a_budget_or_lost_sales_no_other_periods_are_better(seed):
    """Each choice is judged by the LP without fixed costs, which other tests check."""
    network = random_network(seed, nodes=1 + seed % 2)
    if seed >= 12:
        network = with_linear_terms(network, seed, convex=True)
    network = with_fixed_costs(network, seed, most=4)
    network = varied(network, 2 * (seed % 4 == 3), shortage := MODES[seed // 4 % 3])
    alpha = [0.4, {"backlog": 12, "order_nonneg": 1.5}, {"holding": 3}][seed % 3]

    def solve(own):
        chain = robustock.load_chain(own)
        return robustock.solve(chain, "grc", alpha=alpha, shortage=shortage, refine=False)

    best = least((solve(own).guaranteed_cost, paid) for own, paid in closings(network))
    policy = solve(network)
    assert_is_best(policy, best)


@pytest.mark.parametrize("holding", [0, 1e-7])
@pytest.mark.parametrize("unit", [1e-4, 1e7])
def test_free_surplus_and_odd_units_let_no_order_pass_unpaid(holding, unit):
    demand = {"low": 4 * unit, "high": 10 * unit}
    keys = {"holding_cost": holding / unit, "backlog_cost": 9 / unit, "order_cost": 0}
    policy = robustock.solve(shop(5, demand=demand, **keys))
    assert policy.guaranteed_cost == pytest.approx(40, rel=1e-5) and policy.proven_optimal
    assert policy.rule.order_periods.tolist() == [[True, False, False, False, False]]


def some_policy(seed, shortage):
    for attempt in range(100):
        network = random_network([seed, attempt], horizon=5 + 12 * (seed % 6 == 5), limits=seed % 2)
        if seed % 4 > 1:
            network = with_linear_terms(network, seed)
        network = varied(with_fixed_costs(network, seed, most=99), seed % 3, shortage)
        method, alpha = [("aarc", None), ("grc", 6), ("rc", None)][seed // 2 % 3]
        try:
            chain = robustock.load_chain(network)
        except robustock.InputError:  # a new limit can make the salvage value too high
            continue
        policy = robustock.solve(chain, method, alpha=alpha, shortage=shortage)
        assert policy.status in ("optimal", "infeasible"), policy.message
        if policy.rule:
            return network, policy
    raise AssertionError("none has a policy")


@pytest.mark.parametrize("shortage", MODES)
@pytest.mark.parametrize("seed", seeds(1, 12))
def test_costs_keep_the_guarantee_inside_the_range_and_the_ceiling_outside(seed, shortage):
    network, policy = some_policy(seed, shortage)
    chain, rng, runs = policy.chain, np.random.default_rng(seed), 40
    uncertainty, noise = Uncertainty(chain), 1e-5 * (abs(policy.guaranteed_cost) + 1)
    inside = uncertainty.worst_deviations(rng.normal(size=(runs, uncertainty.size))).T
    inside[:, ::2] *= rng.random((uncertainty.size, runs // 2))
    draws = uncertainty.realize(inside)
    paths = play(chain, policy.rule, draws, shortage)
    assert total_cost(chain, paths).max() <= policy.guaranteed_cost + noise
    assert (
        literal_cost(network, chain, draws, paths.orders, 0, shortage)
        <= policy.guaranteed_cost + noise
    )

    jumps = rng.uniform(-1, 8, inside.shape) * (rng.random(inside.shape) < 0.3)
    deviations = np.where(np.arange(runs) < 15, inside, inside + jumps)
    draws = uncertainty.realize(deviations)
    is_possible = (draws.demand >= 0).all(axis=(0, 1))
    hindsight = UtopianPlanner(chain, shortage).costs(draws)
    prices = None
    for advisor in hostile_advisors(chain, rng, runs):
        rule = guarded(policy, advisor, prices).rule
        prices, paths = rule.prices, play(chain, rule, draws, shortage)
        ceilings = policy.guaranteed_cost + prices.of(excess_of(uncertainty, deviations))
        assert np.all((total_cost(chain, paths) <= ceilings + noise)[is_possible])
        assert not np.any((total_cost(chain, paths) < hindsight - noise)[:15])
        assert not paths.orders[~policy.rule.order_periods].any()


@pytest.mark.parametrize("seed", seeds(4, 30))
def test_the_hindsight_cost_is_exact_for_one_node_and_else_a_lower_bound(seed):
    network = random_network(seed, nodes=1 + (seed % 3 == 2), limits=seed % 2)
    network = with_fixed_costs(with_linear_terms(network, seed, convex=True), seed)
    chain = robustock.load_chain(network | {"cost_bound": "tight"})
    uncertainty = Uncertainty(chain)
    draws = uncertainty.realize(np.random.default_rng(seed).uniform(-1, 5, (uncertainty.size, 2)))
    limited = any({"max_order", "max_total_order"} & {*k} for k in truth.lanes_of(network).values())
    for run, cost in enumerate(UtopianPlanner(chain).costs(draws)):
        best = by_trying_all(network, [as_point(chain, draws, run)], "rc")
        if best is None:
            assert np.isnan(cost)
        elif len(chain.nodes) == 1 and not limited:
            assert cost == pytest.approx(best)
        else:
            assert cost <= best + 1e-6


def test_in_hindsight_a_small_demand_is_better_lost_than_ordered():
    chain = shop(3, demand={"low": [20, 0, 2], "high": [20, 0, 2]}, holding_cost=5)
    draws = Uncertainty(chain).realize(vertices(Uncertainty(chain)))
    assert UtopianPlanner(chain, "lost_sales").costs(draws) == pytest.approx(40 + 20 + 2 * 9)


def test_the_certificate_charges_each_period_with_an_order(tmp_path):
    robustock.save_policy(robustock.solve(shop()), tmp_path / "policy.parquet")
    policy = robustock.load_policy(tmp_path / "policy.parquet")
    chain, rule, guarantee = (
        planned_chain(policy.chain, "borrow"),
        policy.rule,
        policy.guaranteed_cost,
    )
    assert 1 < rule.order_periods.sum() < 8 and not find_faults(chain, rule, guarantee, None)
    assert find_faults(chain, rule, guarantee - 1, None)
    more = replace(rule.order, nominal=np.maximum(rule.order.nominal, 1e-12))
    assert "total_cost" in find_faults(chain, replace(rule, order=more), guarantee, None)[0]


@pytest.mark.parametrize(
    "options", [{}, pytest.param({"normal_range": "auto"}, marks=pytest.mark.slow)]
)
def test_a_stored_guarded_policy_keeps_its_periods_and_its_ceilings(options, tmp_path):
    policy = robustock.solve(shop(), "guarded", options={"training_runs": 50} | options)
    robustock.save_policy(policy, tmp_path / "policy.parquet")
    demand = np.random.default_rng(0).uniform(0, 20, (200, 8))
    first, second = (
        robustock.simulate(each, demand)
        for each in (policy, robustock.load_policy(tmp_path / "policy.parquet"))
    )
    assert second.costs == pytest.approx(first.costs)
    assert np.all(np.isfinite(second.ceilings) & (second.costs <= second.ceilings + 1e-4))


def test_excess_waits_for_the_next_period_with_an_order():
    policy = robustock.solve(shop(5, fixed_cost=[1, 999, 999, 1, 999]), "guarded")
    prices = robustock.excess_prices(policy).filter(value="demand")
    # A piece is short until period 4, when it is bought. After that it stays short.
    assert prices["above"].to_list() == pytest.approx([28, 19, 10, 18, 9])


def test_the_worst_case_pays_for_an_order_that_nearly_vanishes():
    chain = shop(
        3, fixed_cost=1, order_cost=0, holding_cost=[5, 5, 9], demand={"low": 0, "high": 9}
    )
    for policy in (robustock.solve(chain), robustock.solve(shop(4))):
        uncertainty = Uncertainty(policy.chain)
        draws = uncertainty.realize((1 - 1e-6) * vertices(uncertainty))
        costs = total_cost(policy.chain, play(policy.chain, policy.rule, draws))
        assert robustock.worst_case(policy).worst_cost == pytest.approx(costs.max(), rel=1e-5)


def test_the_model_file_and_the_shadow_prices_are_those_of_the_chosen_periods(tmp_path):
    policy = robustock.solve(shop(max_order=17))
    robustock.write_model(policy, tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.silent(), highs.readModel(str(tmp_path / "model.mps")), highs.run()
    assert highs.getObjectiveValue() == pytest.approx(policy.guaranteed_cost)
    saved = policy.guaranteed_cost - robustock.solve(shop(max_order=17.01)).guaranteed_cost
    assert saved > 0
    assert robustock.shadow_prices(policy)["shadow_price"][0] == pytest.approx(
        saved / 0.01, rel=1e-4
    )


def test_the_top_of_a_ladder_and_a_fitted_alpha_cost_no_guarantee():
    chain = shop(6)
    guarantee, ladder = robustock.solve(chain).guaranteed_cost, alpha_ladder(chain, Settings(), 2)
    low, high = (robustock.solve(chain, "grc", alpha=alpha).guaranteed_cost for alpha in ladder)
    assert low > guarantee == pytest.approx(high)
    fitted = robustock.solve(chain, "grc", alpha={"guarantee": guarantee + 1})
    assert fitted.guaranteed_cost == pytest.approx(guarantee + 1) and not fitted.proven_optimal


def test_a_search_that_is_not_finished_says_so(monkeypatch):
    monkeypatch.setattr(order_periods, "_LARGEST_MILP", 0)
    policy, exact = robustock.solve(shop()), robustock.solve(shop(), solver={"exact": True})
    assert (policy.status, policy.proven_optimal) == ("optimal", False)
    assert "others may give a lower guarantee" in policy.message
    assert exact.proven_optimal and exact.guaranteed_cost <= policy.guaranteed_cost + 1e-6


@pytest.mark.slow
def test_at_the_time_limit_the_best_periods_so_far_are_kept():
    policy = robustock.solve(shop(40), solver={"exact": True, "time_limit": 12}, refine=False)
    assert (policy.status, policy.proven_optimal) == ("time_limit", False)
    assert policy.settings.time_limit == 12 and policy.rule.order_periods.sum() < 40
    assert not find_faults(policy.chain, policy.rule, policy.guaranteed_cost, None)


@pytest.mark.parametrize("method", ["aarc", "guarded"])
def test_lots_are_ordered_in_the_chosen_periods_and_void_the_guarantee(method):
    policy = robustock.solve(shop(6, order_multiple=8), method)
    free = robustock.solve(shop(6))
    assert policy.guaranteed_cost is None
    assert policy.unrounded_guarantee == pytest.approx(free.guaranteed_cost)
    draws = Uncertainty(policy.chain).realize(vertices(Uncertainty(policy.chain)))
    orders = play(policy.chain, policy.rule, draws).orders
    assert (orders.any(axis=2) == free.rule.order_periods).all() and not (orders % 8).any()


def after(*demand):
    return pl.DataFrame({"period": range(1, len(demand) + 1), "demand": demand})


@pytest.mark.parametrize("method", ["aarc", "guarded"])
def test_an_empty_shop_is_told_why_it_orders_nothing_and_a_new_plan_orders(method):
    policy = robustock.solve(shop(6), method)
    assert policy.solver["order_periods"] == [[1, 3, 5]]
    kept, anew = (robustock.todays_orders(policy, after(60), replan=k) for k in (False, True))
    assert kept.table["order"][0] == 0 and "the next is in period 3" in kept.assumptions[-1]
    assert anew.table["order"][0] > 30 and "fixed cost" not in "".join(anew.assumptions)


@pytest.mark.parametrize(("today", "order"), [(1, 30), (2, 5), (4, 0), (4, 25)])
def test_the_ceiling_of_another_order_counts_its_fixed_cost(today, order):
    """With known demand, and no period with an order left after it, that ceiling is the cost."""
    fixed = [40, 50, 999, 10 if today == 4 else 999]
    chain = shop(4, fixed_cost=fixed, demand={"low": 7, "high": 7})
    policy = robustock.solve(chain, "guarded")
    seen = after(*[7] * (today - 1)) if today > 1 else pl.DataFrame({"period": 0, "stock": 0})
    draws = Uncertainty(chain).realize(vertices(Uncertainty(chain)))
    placed = np.where(np.arange(4) == today - 1, order, np.nan)[None]
    cost = total_cost(chain, play(chain, policy.rule, draws, placed=placed))[0]
    priced = robustock.todays_orders(policy, seen, instead={"shop": order}).ceiling_instead
    assert priced == pytest.approx(cost)


def test_a_lookahead_shorter_than_a_lot_lasts_is_warned_of():
    for fixed in (0, 400):
        policy = robustock.solve(shop(12, fixed_cost=fixed), "rc")
        warnings = robustock.todays_orders(policy, after(7), lookahead=6).warnings
        assert any("runs stock down" in text for text in warnings) == bool(fixed)


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, {"max_order": 99}])
def test_the_report_says_where_the_cost_in_hindsight_is_only_a_bound(keys, tmp_path):
    study = small_study(methods=["aarc"], explain={"lower_bound": True})
    del study["alphas"]
    study["chain"]["nodes"]["shop"] |= {"fixed_cost": 40} | keys
    compute(plan := Workflow(tmp_path).plan(study))
    report(plan)
    page = plan.path("report.html").read_text()
    assert ("only a lower bound" in page) == bool(keys)
    assert "Fixed costs" in page and "Pieces wasted" not in page


def test_a_fill_rate_target_is_met():
    policy = robustock.solve(shop(6, backlog_cost=0, fill_rate=0.95))
    assert robustock.simulate(policy).summary["fill_rate"] >= 0.95
    assert policy.rule.order_periods.sum() < 6


def test_what_cannot_plan_for_fixed_costs_says_so():
    with pytest.raises(robustock.InputError, match="fixed_cost cannot be combined with an ellip"):
        robustock.solve(shop(uncertainty={"ellipsoid": 1}))
    with pytest.raises(robustock.InputError, match=r"no lower bound .* fixed_cost"):
        robustock.lower_bound(shop())
    for method in ("mpc", "saa"):
        assert "as if there were no fixed_cost" in robustock.solve(shop(3), method).message
