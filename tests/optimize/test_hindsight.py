"""The best cost in hindsight without borrowing, against every plan of whole pieces."""

import itertools

import numpy as np
import pytest
from guards import MODES, hostile_advisors
from networks import random_network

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


@pytest.mark.parametrize("shortage", MODES[1:])
@pytest.mark.parametrize("seed", range(10))
def test_in_any_network_no_plan_costs_less(seed, shortage):
    chain = robustock.load_chain(random_network(seed, nodes=3, horizon=5, limits=False))
    draws = next(realizations(chain, resolve(DistributionSpec(), chain), 60, seed))
    planner = UtopianPlanner(chain, shortage)
    best = planner.costs(draws)
    runs = [Realizations(draws.initial_stock[:, [r]], draws.demand[..., [r]]) for r in (20, 59)]
    alone = [UtopianPlanner(chain, shortage).costs(run)[0] for run in runs]
    assert best[[20, 59]] == pytest.approx(alone)
    plans = [Script(each.orders(draws)) for each in (planner, UtopianPlanner(chain))]
    for rule in [*plans, *hostile_advisors(chain, np.random.default_rng(seed), draws.runs)]:
        assert np.all(best <= total_cost(chain, play(chain, rule, draws, shortage)) + 1e-6)
