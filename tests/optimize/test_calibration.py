from dataclasses import replace

import pytest
from networks import reference_chain

import robustock
from robustock.optimize.calibration import alpha_ladder
from robustock.optimize.model import Model
from robustock.optimize.search import find_best, solve_window
from robustock.policies.settings import Settings


def guarantee(chain, alpha):
    return robustock.solve(chain, "grc", alpha=alpha, refine=False).guaranteed_cost


def test_an_alpha_is_found_from_its_guarantee():
    chain = reference_chain("test-case")
    policy = robustock.solve(chain, "grc", alpha={"guarantee": 1681.5}, refine=False)
    assert policy.alpha_fitted
    assert policy.settings.alpha == pytest.approx(2)
    assert policy.guaranteed_cost == pytest.approx(1681.5)
    assert robustock.solve(chain, "grc", alpha={"guarantee": 1400}).status == "infeasible"


def test_a_fit_keeps_to_the_window_that_is_asked_for():
    chain, asked = reference_chain("test-case"), {"guarantee": 1800}
    policy = robustock.solve(chain, "grc", alpha=asked, refine=False, solver={"window": 8})
    assert (policy.window, policy.guaranteed_cost) == (8, pytest.approx(1800))


def test_a_fit_whose_proof_runs_out_of_time_still_gives_its_policy(monkeypatch):
    def cut_short(model):
        return replace(find_best(model), cut_short=True)

    monkeypatch.setattr("robustock.optimize.calibration.find_best", cut_short)
    chain = reference_chain("test-case")
    policy = robustock.solve(chain, "grc", alpha={"guarantee": 1800}, refine=False)
    assert (policy.status, policy.guaranteed_cost) == ("time_limit", pytest.approx(1800))
    assert "a smaller alpha may do" in policy.message


def test_a_fit_names_limits_that_conflict_for_every_alpha():
    shop = {"max_order": 5, "min_stock": 0, "demand": {"low": 4, "high": 8}}
    chain = robustock.load_chain({"horizon": 6, "nodes": {"shop": shop}})
    assert "min_stock of shop" in robustock.solve(chain, "grc", alpha={"guarantee": 1e9}).message


def test_alpha_is_found_in_a_window_on_a_long_horizon():
    chain = reference_chain("seasonal-3x52")
    policy = robustock.solve(chain, "grc", alpha={"guarantee": 5912.3375}, refine=False)
    assert policy.settings.alpha == pytest.approx(2)
    assert policy.guaranteed_cost == pytest.approx(5912.3375)
    assert (policy.window, policy.proven_optimal) == (12, True)


@pytest.mark.slow
def test_a_long_horizons_ladder_is_that_of_the_full_lp():
    chain = reference_chain("seasonal-3x52")
    model = Model(chain, Settings(alpha=1.0), fit_to=3572.5175)
    most = solve_window(model, model.full).value
    assert alpha_ladder(chain, Settings(), 3) == pytest.approx([0, most / 2, most], rel=1e-3)


def test_the_ladder_ends_where_alpha_turns_infeasible_and_where_it_turns_free():
    shop = {"holding_cost": 1, "backlog_cost": 3, "lead_time": 1, "initial_stock": 10}
    shop |= {"min_stock": -5, "max_stock": 14, "demand": {"low": 4, "high": 10}}
    chain = robustock.load_chain({"horizon": 8, "nodes": {"shop": shop}})
    ladder, best = alpha_ladder(chain, Settings(), 4), robustock.solve(chain).guaranteed_cost
    assert guarantee(chain, ladder[0] * 0.995) is None
    assert guarantee(chain, ladder[0]) > guarantee(chain, ladder[1]) > best
    assert guarantee(chain, ladder[-1]) == pytest.approx(best, rel=1e-8)
    assert guarantee(chain, ladder[-1] * 0.995) > best * (1 + 1e-7)
