import numpy as np
import pytest
from scipy import stats

import robustock
from robustock.simulation.distributions import DistributionSpec, resolve
from robustock.simulation.sampling import realizations

SHOP = {"initial_stock": {"low": 10, "high": 16}, "demand": {"low": 14, "high": 26}}
CHAIN = robustock.load_chain({"horizon": 4, "nodes": {"a": SHOP, "b": SHOP}})
KINDS = [
    *({"kind": kind} for kind in ("uniform", "normal", "lognormal", "poisson", "gamma", "fixed")),
    {"kind": "autocorrelated", "demand": {"correlation": 0.7}},
]


def draw(spec, runs=20_000, chain=CHAIN, **options):
    distribution = resolve(DistributionSpec.parse(spec), chain)
    chunks = list(realizations(chain, distribution, runs, 1, **options))
    return [
        np.concatenate([getattr(c, key) for c in chunks], -1) for key in ("initial_stock", "demand")
    ]


@pytest.mark.parametrize(
    ("kind", "law"),
    [
        ("uniform", stats.uniform(14, 12)),
        ("normal", stats.norm(20, 2)),
        ("gamma", stats.gamma(100, scale=0.2)),
        ("lognormal", stats.lognorm(np.sqrt(np.log(1.01)), scale=20 / np.sqrt(1.01))),
    ],
)
def test_draws_follow_their_law(kind, law):
    assert stats.kstest(draw({"kind": kind})[1].ravel(), law.cdf).pvalue > 0.001


def test_poisson_and_autocorrelation():
    counts = draw({"kind": "poisson", "demand": {"mean": 3}})[1]
    assert (counts == 0).mean() == pytest.approx(np.exp(-3), abs=0.003)
    demand = draw(KINDS[-1])[1]
    assert demand.std(axis=2) == pytest.approx(2, rel=0.02)
    assert np.corrcoef(demand[0])[0] == pytest.approx(0.7 ** np.arange(4), abs=0.02)
    assert np.corrcoef(demand[:, 0])[0, 1] == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("spec", KINDS, ids=lambda spec: spec["kind"])
def test_a_run_does_not_depend_on_chunks_count_or_other_nodes(spec):
    alone = robustock.load_chain({"horizon": 4, "nodes": {"b": SHOP}})
    for many, few in zip(draw(spec, 100), draw(spec, 40, alone, chunk=7), strict=True):
        assert np.array_equal(many[1:, ..., :40], few)


def test_training_draws_are_not_the_evaluation_draws():
    assert not np.isin(draw({}, 50)[1], draw({}, 50, purpose="training")[1]).any()


def test_values_node_by_node():
    spec = {
        "kind": "fixed",
        "demand": 5,
        "nodes": {"b": {"demand": {1: 1, 3: 2}, "initial_stock": 0}},
    }
    stock, demand = draw(spec, 1)
    assert stock.ravel().tolist() == [13, 0]
    assert demand[:, :, 0].tolist() == [[5, 5, 5, 5], [1, 1, 2, 2]]


def test_negative_draws_count_as_zero_and_are_reported():
    spec = {"kind": "normal", "demand": {"mean": 1, "std": 1}}
    assert draw(spec)[1].min() == 0
    summary = robustock.simulate(robustock.solve(CHAIN, refine=False), spec, utopian=False).summary
    assert summary["negative_draw_share"] == pytest.approx(stats.norm.cdf(-1), abs=0.01)


def test_a_discrete_demand_takes_its_values_as_often_as_their_weights_say():
    spec = {"kind": "discrete", "demand": {"values": [0, 2.5, 9], "weights": [1, 0, 3]}}
    spec["nodes"] = {"b": {"demand": {"values": [1, 2]}}}
    a, b = draw(spec)[1]
    assert (set(a.ravel()), set(b.ravel())) == ({0, 9}, {1, 2})
    assert (np.mean(a == 9), np.mean(b == 2)) == pytest.approx((0.75, 0.5), abs=0.01)
    assert np.array_equal(draw(spec, 100, chunk=7)[1][0], a[:, :100])


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ({}, "values: kind discrete needs"),
        ({"values": [1, 2], "weights": [1]}, "1 weights for 2 values"),
        ({"values": [1], "weights": [0]}, "all weights are 0"),
        ({"values": [-1]}, "values"),
        ({"values": [1], "mean": 2}, "takes values and weights, not mean"),
    ],
)
def test_a_wrong_discrete_demand_is_refused(demand, message):
    with pytest.raises(robustock.InputError, match=message):
        draw({"kind": "discrete", "demand": demand})
