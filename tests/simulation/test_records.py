from dataclasses import replace

import numpy as np
import pytest
from networks import random_network, vertices

import robustock
from robustock.chain.uncertainty import Uncertainty
from robustock.simulation.play import play, total_cost


def with_records(network, **records):
    return robustock.load_chain(network | {"defaults": {"records": records}})


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_worse_records_never_lower_the_guarantee(seed):
    network = random_network(seed, horizon=5, limits=False)

    def guarantee(method="aarc", **records):
        return robustock.solve(
            with_records(network, **records), method, refine=False
        ).guaranteed_cost

    errors = [guarantee(error=error) for error in (0, 1e-6, 0.5, 2, 1000)]
    assert errors[:2] == pytest.approx([guarantee()] * 2, rel=1e-5)
    assert np.all(np.diff(errors) >= -1e-6)
    assert np.all(np.diff([guarantee(delay=delay) for delay in (0, 1, 2, 5)]) >= -1e-6)
    assert guarantee(scale=0.5) == pytest.approx(guarantee())
    assert guarantee(scale=0.5, error=1) == pytest.approx(errors[3])


@pytest.mark.parametrize(
    "records", [{"error": 1}, {"delay": 1}, {"error": 0.5, "delay": 1, "scale": 0.8}]
)
@pytest.mark.parametrize("seed", range(6))
def test_the_guarantee_holds_when_the_rule_is_fed_reports(seed, records, tmp_path):
    chain = with_records(random_network(seed, nodes=2, horizon=3, limits=False), **records)
    robustock.save_policy(robustock.solve(chain), tmp_path / "policy")
    policy, uncertainty = robustock.load_policy(tmp_path / "policy"), Uncertainty(chain)
    paths = play(chain, policy.rule, uncertainty.realize(vertices(uncertainty)))
    assert paths.wanted.min() > -1e-6
    assert total_cost(chain, paths).max() <= policy.guaranteed_cost * (1 + 1e-6)
    assert robustock.worst_case(policy).worst_cost == pytest.approx(
        total_cost(chain, paths).max(), rel=2e-5
    )


@pytest.mark.parametrize("method", ["aarc", "love"])
def test_runs_with_the_same_reports_get_the_same_orders(method):
    shop = {"holding_cost": 1, "backlog_cost": 3, "demand": {"low": 4, "high": 10}}
    chain = with_records({"horizon": 3, "nodes": {"shop": shop}}, error=1)
    draws = Uncertainty(chain).realize(np.zeros((7, 3)))
    # Run 1 sells one more, which its records hide. Run 2 has only the wrong records.
    demand, errors = draws.demand.copy(), draws.record_error.copy()
    demand[0, 0, 1], errors[0, 1:, 1:] = 8, 1
    rule = robustock.solve(chain, method).rule
    orders = play(chain, rule, replace(draws, demand=demand, record_error=errors)).orders[0]
    assert orders[:, 1] == pytest.approx(orders[:, 0])
    assert orders[1, 2] < orders[1, 0] - 0.1
