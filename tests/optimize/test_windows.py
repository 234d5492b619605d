import re
from dataclasses import replace

import numpy as np
import pytest
from networks import long_network, random_network, reference_chain, with_linear_terms

import robustock
from robustock.chain.uncertainty import Uncertainty
from robustock.optimize import search, widening
from robustock.optimize.extraction import extract_rule
from robustock.optimize.model import Model
from robustock.optimize.refinement import expected_cost_bound
from robustock.optimize.solve import _solved
from robustock.optimize.window import Window
from robustock.policies.certificate import stocks
from robustock.policies.settings import Settings


def solved(chain, alpha=None, **solver):
    return robustock.solve(
        chain, "aarc" if alpha is None else "grc", alpha=alpha, refine=False, solver=solver
    )


@pytest.mark.parametrize("alpha", [None, 3, {"total_cost": 9, "max_total_order": 1, "holding": 40}])
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("has_terms", [False, True])
@pytest.mark.slow
def test_the_full_lp_lies_between_relaxation_and_window(seed, alpha, has_terms):
    network = random_network(seed, horizon=12)
    chain = robustock.load_chain(with_linear_terms(network, seed) if has_terms else network)
    full = solved(chain, alpha).guaranteed_cost or np.inf
    model = Model(chain, Settings(method="aarc" if alpha is None else "grc", alpha=alpha))
    shares = np.random.default_rng(seed).uniform(-1, 1, model.uncertainty.size)
    for periods in (2, 5):
        windowed = solved(chain, alpha, window=periods)
        cost = windowed.guaranteed_cost or np.inf
        assert cost >= full * (1 - 1e-7 * np.sign(full))
        assert not windowed.proven_optimal or cost == pytest.approx(full, rel=1e-6)
        for window in (Window(periods), Window(periods, "open")):
            floor = search._solved(model, model.relaxation(window, shares), window)
            assert floor.value * model.cost_unit <= full * (1 + 1e-7 * np.sign(full))
    assert (solved(chain, alpha, window=2, exact=True).guaranteed_cost or np.inf) == pytest.approx(
        full
    )


def test_a_narrow_window_says_that_it_is_not_proven():
    policy = solved(reference_chain("test-case"), window=7)
    assert policy.guaranteed_cost > 1411
    assert (policy.window, policy.proven_optimal) == (7, False)


ALPHAS = [None, 1, 2, 4, {"order_nonneg": 1}, {"holding": 30, "max_order": 1.5}, 0.3]


@pytest.mark.parametrize(
    "seed", [*range(7), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(7, 35))]
)
def test_the_automatic_path_equals_the_full_lp(seed, monkeypatch, caplog):
    monkeypatch.setattr(widening, "_SMALL", 0)
    monkeypatch.setattr(widening, "_MODERATE", 0)
    monkeypatch.setattr(widening, "_LEAST_PERIODS", 6)
    chain, alpha = robustock.load_chain(long_network(seed)), ALPHAS[seed % len(ALPHAS)]
    with caplog.at_level("INFO", "robustock"):
        automatic = solved(chain, alpha)
    assert "relaxation" in caplog.text
    assert automatic.proven_optimal
    full = solved(chain, alpha, window=chain.horizon)
    assert automatic.guaranteed_cost == pytest.approx(full.guaranteed_cost, rel=1e-6)


@pytest.mark.parametrize(
    "window", [Window(2, "open"), Window(3, "open", True, 1), Window(3, "pooled")], ids=str
)
@pytest.mark.parametrize("seed", range(6))
def test_every_tail_gives_a_rule_that_passes_the_check(seed, window):
    network = long_network(seed, horizon=12)
    for node in network["nodes"].values():
        node.pop("max_stock", None)
        node |= {"holding_cost": 1, "backlog_cost": 4, "min_stock": -400}
        if "demand" in node:
            node["demand"]["carryover"] = 0.03
    chain, alpha = robustock.load_chain(network), {"order_nonneg": 2, "backlog": 60}
    policy = _solved(chain, Settings(method="grc", alpha=alpha, window=window.periods), window)
    assert policy.refined
    assert policy.solver["restriction"]["tail"] == window.tail
    assert policy.guaranteed_cost >= solved(chain, alpha).guaranteed_cost * (1 - 1e-7)


@pytest.mark.parametrize("is_lopsided", [False, True])
def test_the_refinement_sees_the_whole_open_tail(is_lopsided):
    network = long_network(3, horizon=14)
    demand = list(network["nodes"].values())[-1]["demand"]
    demand["carryover"] = [0.3, 0.2, 0.1, 0.1, 0.1]
    if is_lopsided:
        demand["mean"] = demand["low"]
    model = Model(robustock.load_chain(network), Settings(method="grc", alpha=0.7))
    counterpart = model.counterpart(Window(3, "open"))
    objective = expected_cost_bound(counterpart)
    x = next(model.answers(counterpart.program, objective)).x
    rule, chain = extract_rule(counterpart, x, model.uncertainty, 0), model.uncertainty.chain
    lean = model.uncertainty.lean
    orders = rule.order.nominal.ravel() + rule.order.slopes @ lean
    scarf = (chain.lane_values("order_cost").ravel() + 1e-5) @ orders
    for node, _, nominal, slopes in stocks(model.uncertainty, rule.order):
        mean = nominal + slopes @ lean
        h, p = chain.nodes[node].holding_cost, chain.nodes[node].backlog_cost
        spread = np.sqrt(mean**2 + slopes**2 @ model.uncertainty.std**2)
        scarf += ((h - p) * mean + (h + p) * spread).sum() / 2
    assert counterpart.program.value(objective, x)[0] == pytest.approx(scarf, rel=1e-5)


def swinging_prices():
    price = (2 + 1.9 * np.sin(np.arange(40) / 3)).tolist()
    node = {"lead_time": 1, "order_cost": price, "holding_cost": 0.1, "backlog_cost": 3}
    nodes = {"depot": {}, "shop": {"supplier": "depot", "demand": {"low": 4, "high": 10}}}
    return robustock.load_chain({"horizon": 40, "defaults": node, "nodes": nodes})


def test_a_window_that_costs_guarantee_is_widened_or_owned_up_to(monkeypatch):
    monkeypatch.setattr(widening, "_SMALL", 0)
    chain = swinging_prices()
    best, narrow = solved(chain, 2, window=40).guaranteed_cost, solved(chain, 2, window=12)
    assert narrow.guaranteed_cost > 1.002 * best
    stated = float(re.search(r"up to (.*)% above the best", narrow.message)[1])
    assert narrow.guaranteed_cost <= best * (1 + (stated + 0.05) / 100)
    assert solved(chain, 2).guaranteed_cost == pytest.approx(best)


def test_an_infeasible_window_is_widened(monkeypatch):
    monkeypatch.setattr(widening, "_SMALL", 0)
    shop = {"holding_cost": 1, "backlog_cost": 4, "min_stock": -8, "max_stock": 60}
    shop |= {"max_order": [20, 20] + [0] * 14 + [20] * 8, "initial_stock": 20}
    shop["demand"] = {"low": [1] * 16 + [9] * 8, "high": [3] * 16 + [13] * 8}
    chain = robustock.load_chain({"horizon": 24, "nodes": {"shop": shop}})
    chain = replace(chain, budget=20.0)
    assert "window of 12" in solved(chain, window=12).message
    assert solved(chain).guaranteed_cost == pytest.approx(solved(chain, window=24).guaranteed_cost)


def test_many_shops_share_their_slopes_and_say_so(monkeypatch):
    monkeypatch.setattr(widening, "_AFFORDABLE", 0)
    shop = {"supplier": "hub", "lead_time": 1, "holding_cost": 2, "backlog_cost": 8}
    shop |= {"initial_stock": 12, "demand": {"low": 3, "high": 9}}
    hub = {"lead_time": 1, "holding_cost": 1, "backlog_cost": 8, "initial_stock": 40}
    chain = robustock.load_chain(
        {"horizon": 22, "nodes": {"hub": hub} | dict.fromkeys("abc", shop)}
    )
    policy = robustock.solve(chain)
    assert policy.refined
    assert not policy.proven_optimal
    assert "a lower one may exist" in policy.message
    best = solved(chain, window=22).guaranteed_cost
    assert policy.guaranteed_cost == pytest.approx(best, rel=1e-3)


def test_a_window_in_space_is_valid_and_exact_mode_leaves_it(monkeypatch):
    monkeypatch.setattr(widening, "_SMALL", 0)
    monkeypatch.setattr(widening, "_AFFORDABLE", 0)
    shop = {"supplier": "hub", "lead_time": 1, "holding_cost": 2, "backlog_cost": 8}
    shop |= {"demand": {"low": 3, "high": 9}}
    hub = {"lead_time": 2, "holding_cost": 1, "backlog_cost": 8, "max_order": 30}
    chain = robustock.load_chain(
        {"horizon": 10, "nodes": {"hub": hub} | dict.fromkeys("abcd", shop)}
    )
    narrow, exact, full = solved(chain), solved(chain, exact=True), solved(chain, window=10)
    assert (narrow.solver["restriction"]["upstream_only"], narrow.proven_optimal) == (True, False)
    assert narrow.guaranteed_cost >= full.guaranteed_cost * (1 - 1e-9)
    assert exact.guaranteed_cost == pytest.approx(full.guaranteed_cost)


@pytest.mark.slow
def test_a_year_of_days_gives_a_sparse_rule():
    policy = solved(reference_chain("seasonal-3x365"))
    assert policy.guaranteed_cost == pytest.approx(23_864.114, rel=1e-7)
    assert policy.rule.order.slopes.nnz < 3 * 365 * 16


def test_lookback_limits_what_an_order_uses():
    chain = reference_chain("delays")
    policy = solved(chain, lookback=2)
    used = policy.rule.order.slopes.tocoo()
    assert set(used.row % chain.horizon - Uncertainty(chain).seen_from[used.col]) == {0, 1}
    assert 968.2143 - 1e-3 <= policy.guaranteed_cost < 1426.3333


def test_a_time_limit_gives_an_honest_status(monkeypatch):
    chain = reference_chain("delays")
    policy = solved(chain, time_limit=1e-9)
    assert (policy.status, policy.guaranteed_cost, policy.rule) == ("time_limit", None, None)

    def then_out_of_time(model, first):
        found = search.find_best(model, first)
        model.deadline = 0
        return found

    monkeypatch.setattr("robustock.optimize.solve.find_best", then_out_of_time)
    policy = robustock.solve(chain, solver={"time_limit": 600})
    assert (policy.status, policy.refined) == ("time_limit", False)
    assert policy.guaranteed_cost == pytest.approx(968.2143)


@pytest.mark.parametrize(("method", "best"), [("aarc", 1392), ("rc", 1790.469)])
def test_a_cheap_policy_is_in_hand_before_the_time_runs_out(method, best, monkeypatch):
    monkeypatch.setattr(widening, "_SMALL", 0)
    minimize = Model.minimize

    def only_once(model, counterpart, window):
        outcome, model.deadline = minimize(model, counterpart, window), 0
        return outcome

    monkeypatch.setattr(Model, "minimize", only_once)
    policy = robustock.solve(reference_chain("test-case-tight"), method, solver={"time_limit": 600})
    assert (policy.status, policy.proven_optimal) == ("time_limit", False)
    assert policy.solver["restriction"]["tail"] == "open"
    assert best * (1 - 1e-6) <= policy.guaranteed_cost <= 2137 * (1 + 1e-6)
    assert robustock.worst_case(policy).worst_cost <= policy.guaranteed_cost * (1 + 1e-6)


def test_other_solvers_through_cvxpy():
    shop = {"lead_time": 1, "holding_cost": 1, "backlog_cost": 4, "demand": {"low": 2, "high": 9}}
    chain = robustock.load_chain({"horizon": 5, "nodes": {"shop": shop}})
    ours = robustock.solve(chain)
    assert robustock.nominal_orders(ours)["outside → shop"][-1] == 0  # it would come too late
    for solver in ({"lp_solver": "scipy"}, {"lp_solver": "clarabel"}, {"cone_solver": "scs"}):
        theirs = robustock.solve(chain, solver=solver)
        assert theirs.refined
        assert theirs.guaranteed_cost == pytest.approx(ours.guaranteed_cost)
        assert theirs.rule.order.nominal == pytest.approx(ours.rule.order.nominal, abs=0.02)
    with pytest.raises(robustock.InputError, match="did you mean 'CLARABEL'"):
        robustock.solve(chain, solver={"cone_solver": "clarable"})


def test_too_large_a_program_is_refused_with_its_size():
    nodes = {f"shop {i}": {"demand": {"low": 1, "high": 2}} for i in range(3)}
    with pytest.raises(robustock.InputError, match=r"37,5\d\d,\d+ slopes"):
        robustock.solve(robustock.load_chain({"horizon": 5000, "nodes": nodes}), "rc")


def test_a_long_fixed_plan_takes_a_valid_shortcut(monkeypatch):
    monkeypatch.setattr(widening, "_AFFORDABLE", 0)
    chain = reference_chain("test-case-tight")
    quick, exact = (
        robustock.solve(chain, "rc", solver={"exact": exact}) for exact in (False, True)
    )
    assert (quick.proven_optimal, exact.proven_optimal) == (False, True)
    assert exact.guaranteed_cost == pytest.approx(1790.469)
    assert exact.guaranteed_cost < quick.guaranteed_cost < 2137
