import numpy as np
import pytest
from networks import random_network, reference_chain

import robustock
from robustock.chain.uncertainty import Uncertainty
from robustock.optimize import windows
from robustock.optimize.model import Model
from robustock.optimize.support import Window
from robustock.policies.settings import Settings


def solved(chain, alpha=None, **solver):
    return robustock.solve(
        chain, "aarc" if alpha is None else "grc", alpha=alpha, refine=False, solver=solver
    )


@pytest.mark.parametrize("alpha", [None, 3, {"total_cost": 9, "max_total_order": 1, "holding": 40}])
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_the_full_lp_lies_between_relaxation_and_window(seed, alpha):
    chain = robustock.load_chain(random_network(seed, horizon=12))
    full = solved(chain, alpha).guaranteed_cost or np.inf
    model = Model(chain, Settings(method="aarc" if alpha is None else "grc", alpha=alpha))
    path = (
        np.random.default_rng(seed).uniform(-1, 1, model.uncertainty.size)
        * model.uncertainty.radius
    )
    for periods in (2, 5):
        windowed = solved(chain, alpha, window=periods)
        cost = windowed.guaranteed_cost or np.inf
        assert cost >= full * (1 - 1e-7)
        assert not windowed.proven_optimal or cost == pytest.approx(full, rel=1e-6)
        floor = windows._solved(model, model.relaxation(Window(periods), path), Window(periods))
        assert floor.guarantee * model.cost_unit <= full * (1 + 1e-7)
    assert (solved(chain, alpha, window=2, exact=True).guaranteed_cost or np.inf) == pytest.approx(
        full
    )


def test_a_narrow_window_says_that_it_is_not_proven():
    policy = solved(reference_chain("test-case"), window=7)
    assert policy.guaranteed_cost > 1411
    assert (policy.window, policy.proven_optimal) == (7, False)


def test_an_infeasible_window_is_widened(monkeypatch):
    monkeypatch.setattr(windows, "_SMALL", 0)
    chain = reference_chain("test-case")
    assert "window of 16" in solved(chain, 0.5, window=16).message
    assert solved(chain, 0.5).guaranteed_cost == pytest.approx(2006.875)


def test_a_window_in_space_is_valid_and_exact_mode_leaves_it(monkeypatch):
    monkeypatch.setattr(windows, "_SMALL", 0)
    monkeypatch.setattr(windows, "_AFFORDABLE", 0)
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

    def then_out_of_time(model):
        found = windows.best_guarantee(model)
        model.deadline = 0
        return found

    monkeypatch.setattr("robustock.optimize.solve.best_guarantee", then_out_of_time)
    policy = robustock.solve(chain, solver={"time_limit": 600})
    assert (policy.status, policy.refined) == ("time_limit", False)
    assert policy.guaranteed_cost == pytest.approx(968.2143)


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
    monkeypatch.setattr(windows, "_AFFORDABLE", 0)
    chain = reference_chain("test-case-tight")
    quick, exact = (
        robustock.solve(chain, "rc", solver={"exact": exact}) for exact in (False, True)
    )
    assert (quick.proven_optimal, exact.proven_optimal) == (False, True)
    assert exact.guaranteed_cost == pytest.approx(1790.469)
    assert exact.guaranteed_cost < quick.guaranteed_cost < 2137
