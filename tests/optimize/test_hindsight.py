"""The best cost in hindsight without borrowing, against every plan of whole pieces."""

import itertools

import numpy as np
import pytest
from guards import MODES, hostile_advisors
from networks import random_network, with_linear_terms

import robustock
from robustock.chain.dynamics import Realizations
from robustock.optimize.utopian import UtopianPlanner
from robustock.policies.rule import Script
from robustock.simulation.distributions import DistributionSpec, resolve
from robustock.simulation.play import play, total_cost
from robustock.simulation.sampling import realizations


@pytest.mark.parametrize("shortage", MODES)
@pytest.mark.parametrize("seed", range(8))
def test_in_a_serial_chain_it_is_the_cheapest_of_all_plans(seed, shortage):
    rng = np.random.default_rng(seed)

    def node(**keys):
        prices = {"order_cost": rng.integers(0, 4, 3).tolist(), "holding_cost": rng.random()}
        return prices | {"lead_time": int(rng.integers(2)), "max_order": 4} | keys

    hub = node(backlog_cost=float(rng.choice([0, 0.5, 3])))
    shop = node(supplier="hub", backlog_cost=6, demand={"low": 0, "high": 3})
    chain = robustock.load_chain({"horizon": 3, "nodes": {"hub": hub, "shop": shop}})
    plans = np.array(list(itertools.product(range(5), repeat=6)), dtype=float).T.reshape(2, 3, -1)
    # Only the shop may start with a backlog, so that no node has a choice of whom to serve.
    stock, demand = rng.integers([[0], [-1]], 3) * 1.0, rng.integers(0, 4, (1, 3, 1)) * 1.0
    same = Realizations(*(each.repeat(plans.shape[-1], axis=-1) for each in (stock, demand)))
    least = total_cost(chain, play(chain, Script(plans), same, shortage)).min()
    assert UtopianPlanner(chain, shortage).costs(Realizations(stock, demand)) == pytest.approx(
        least
    )


@pytest.mark.parametrize("shortage", MODES)
@pytest.mark.parametrize("seed", range(8))
def test_so_it_is_with_components_transit_and_salvage(seed, shortage):
    rng = np.random.default_rng(seed)

    def node(**keys):
        rates = {"holding_cost": rng.random(), "transit_holding_cost": rng.random(2).tolist()}
        return rates | {"order_cost": 4, "lead_time": int(rng.integers(2)), "max_order": 4} | keys

    parts = {name: node(backlog_cost=rng.choice([0.5, 9]), salvage_value=4) for name in "ab"}
    shop = node(components={"a": 1, "b": 1}, backlog_cost=rng.choice([2, 30]), salvage_value=8)
    shop |= {"demand": {"low": 0, "high": 2}, "in_transit": [0, 1]}
    chain = robustock.load_chain({"horizon": 2, "nodes": parts | {"shop": shop}})
    plans = np.array(list(itertools.product(range(5), repeat=6)), dtype=float).T.reshape(3, 2, -1)
    stock, demand = rng.integers(0, 3, (3, 1)) * 1.0, rng.integers(1, 3, (1, 2, 1)) * 1.0
    same = Realizations(*(each.repeat(plans.shape[-1], axis=-1) for each in (stock, demand)))
    least = total_cost(chain, play(chain, Script(plans), same, shortage)).min()
    best = UtopianPlanner(chain, shortage).costs(Realizations(stock, demand))[0]
    # Without borrowing, hindsight may also hold goods back, which no plan of orders can.
    assert best == pytest.approx(least) if shortage == "borrow" else best <= least + 1e-9


def test_a_part_that_waits_for_another_is_no_shortage():
    nodes = {
        "a": {"initial_stock": 2, "holding_cost": 1, "backlog_cost": 50, "max_order": 0},
        "b": {"lead_time": 1, "backlog_cost": 1},
        "shop": {"components": {"a": 1, "b": 1}, "max_order": [2, 0], "backlog_cost": 100},
    }
    nodes["shop"]["demand"] = {"low": [0, 2], "high": [0, 2]}
    chain = robustock.load_chain({"horizon": 2, "nodes": nodes})
    draws = Realizations(np.array([[2.0], [0], [0]]), np.array([[[0.0], [2]]]))
    # The assembly must be ordered at once. For a period, 2 of a are held and 2 of b are short.
    assert UtopianPlanner(chain, "ration").costs(draws) == pytest.approx(2 * 1 + 2 * 1)


@pytest.mark.parametrize("shortage", MODES[1:])
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("has_terms", [False, True])
def test_in_any_network_no_plan_costs_less(seed, shortage, has_terms):
    network = random_network(seed, nodes=3, horizon=5, limits=False)
    chain = robustock.load_chain(with_linear_terms(network, seed) if has_terms else network)
    draws = next(realizations(chain, resolve(DistributionSpec(), chain), 60, seed))
    planner = UtopianPlanner(chain, shortage)
    best = planner.costs(draws)
    runs = [Realizations(draws.initial_stock[:, [r]], draws.demand[..., [r]]) for r in (20, 59)]
    alone = [UtopianPlanner(chain, shortage).costs(run)[0] for run in runs]
    assert best[[20, 59]] == pytest.approx(alone)
    plans = [Script(each.orders(draws)) for each in (planner, UtopianPlanner(chain))]
    for rule in [*plans, *hostile_advisors(chain, np.random.default_rng(seed), draws.runs)]:
        assert np.all(best <= total_cost(chain, play(chain, rule, draws, shortage)) + 1e-6)
