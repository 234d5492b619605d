from dataclasses import replace

import pytest
from networks import reference_chain, tiny_network, vertices
from running import SHOP

import robustock
from robustock.chain.uncertainty import Uncertainty
from robustock.operate.stress import proven_ceiling, search_worst_path
from robustock.simulation.play import play, total_cost


@pytest.mark.parametrize("method", ["love", "base_stock"])
@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_the_worst_corner_or_worse(seed, method):
    chain, mode = (
        robustock.load_chain(tiny_network(seed)),
        ["borrow", "ration", "lost_sales"][seed % 3],
    )
    policy = robustock.solve(
        chain, method, options={"training_runs": 5} if method != "love" else None
    )
    uncertainty = Uncertainty(chain)
    corners = total_cost(
        chain, play(chain, policy.rule, uncertainty.realize(vertices(uncertainty)), mode)
    )
    cost, deviations = search_worst_path(policy, chain, mode)
    assert cost >= corners.max() * (1 - 1e-9)
    assert uncertainty.contains(deviations[:, None]).all()


@pytest.mark.parametrize("name", ["test-case", "budget", "distribution"])
def test_the_search_comes_close_to_the_exact_worst_case(name):
    policy = robustock.solve(reference_chain(name))
    exact = robustock.worst_case(policy).worst_cost
    assert exact * 0.99 < search_worst_path(policy, policy.chain, "borrow")[0] < exact * (1 + 1e-5)


def test_a_narrow_guarantee_says_nothing_of_a_wide_range():
    narrow, wide = reference_chain("test-case-6-8"), reference_chain("test-case")
    policy = robustock.solve(narrow)
    assert proven_ceiling(policy, wide, "borrow") is None
    assert search_worst_path(policy, wide, "borrow")[0] > 1.8 * policy.guaranteed_cost


def test_when_a_guarantee_covers_another_range():
    def chain(low=4, high=10, **keys):
        shop = SHOP | {"demand": {"low": low, "high": high}}
        return robustock.load_chain({"horizon": 4, "nodes": {"shop": shop}, **keys})

    def covers(policy, other, mode="borrow"):
        return proven_ceiling(policy, other, mode) == policy.guaranteed_cost

    box, budget = robustock.solve(chain()), robustock.solve(chain(uncertainty={"budget": 2}))
    assert covers(box, chain()) and covers(box, chain(4, 6)) and covers(box, budget.chain)
    assert not covers(box, chain(5, 11)) and not covers(box, chain(), "lost_sales")
    assert covers(budget, replace(chain(5, 9), budget=1))
    assert not covers(budget, chain(5, 9)) and not covers(budget, replace(chain(), budget=3))
    assert not covers(budget, replace(chain(8, 10), budget=2))
    assert covers(robustock.solve(chain(), shortage="ration"), chain())
