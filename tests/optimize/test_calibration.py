import pytest
from networks import reference_chain

import robustock
from robustock.optimize.calibration import alpha_ladder
from robustock.optimize.model import Model
from robustock.optimize.search import solve_window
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
