"""Policy files of earlier releases open, whole."""

import json
from pathlib import Path

import pytest

import robustock
from robustock.ingest.tabular.settings import TableFile
from robustock.operate.observed import read_observed
from robustock.operate.orders import advise

STORED = Path(__file__).parent / "stored"
COSTS = json.loads((STORED / "costs.json").read_text())


@pytest.mark.parametrize("name", COSTS)
def test_a_stored_policy_costs_what_it_did_when_it_was_stored(name):
    # Outside its range, a guarded policy of version 2 now plays by its prices.
    stock = {} if name.startswith("v2-guarded") else {"initial_stock": 9}
    path = {"kind": "fixed", "demand": [4, 9, 6, 10], **stock}
    result = robustock.simulate(robustock.load_policy(STORED / name), path, replications=1)
    assert result.summary["mean_cost"] == pytest.approx(COSTS[name], rel=1e-9)


@pytest.mark.parametrize(
    ("name", "guarantee"), [("v2-guarded", 62.297142857), ("v2-guarded-lost_sales", 61.794545455)]
)
def test_an_earlier_guarded_file_keeps_its_guarantee_and_gets_prices(name, guarantee):
    policy = robustock.load_policy(STORED / f"{name}.parquet")
    wild = robustock.simulate(policy, {"kind": "lognormal", "demand": {"std": 20}}, utopian=False)
    assert policy.guaranteed_cost == guarantee < wild.summary["worst_cost"]
    assert wild.summary["ceiling_held_share"] == 1 and wild.summary["mean_ceiling"] < 1000


def test_every_released_method_has_a_fixture():
    methods = {robustock.load_policy(STORED / name).settings.method for name in COSTS}
    rivals = {"love", "improved_love", "base_stock", "local_theoretical", "local_actual"}
    assert methods == {"rc", "aarc", "grc", "guarded", *rivals}


def test_a_stored_policy_keeps_its_options():
    love = robustock.load_policy(STORED / "v1-improved_love.parquet").settings
    local = robustock.load_policy(STORED / "v1-local_actual.parquet").settings
    assert (love.targets, love.training_runs) == ("each_node", 20)
    assert {law["kind"] for law in local.train_on["demand"].values()} == {"normal"}


@pytest.mark.parametrize(
    ("method", "anew", "order"),
    [
        ("aarc", False, 183.24846),
        ("aarc", True, 182.68157),
        ("base_stock", False, 183.81545),
        ("base_stock", True, 184.50166),
    ],
)
def test_a_stored_forecast_orders_and_plans_anew_as_its_release_did(method, anew, order, tmp_path):
    policy = robustock.load_policy(STORED / f"v1-fitted-{method}.parquet")
    (file := tmp_path / "seen.csv").write_text("period,stock,demand\n0,110,\n1,,95\n2,,130\n")
    observed = read_observed(TableFile(file=str(file)), policy.chain)
    assert advise(policy, observed, anew=anew, lookahead=None).orders == pytest.approx([order])
