import json
from dataclasses import replace

import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pytest
from networks import reference_chain
from running import SHOP

import robustock
from robustock.chain.file import describe_chain
from robustock.chain.uncertainty import Uncertainty
from robustock.policies.certificate import find_faults
from robustock.simulation.play import play


@pytest.fixture(scope="module")
def policy():
    return robustock.solve(reference_chain("delays"), "grc", alpha=2)


@pytest.fixture
def stored(policy, tmp_path):
    robustock.save_policy(policy, tmp_path / "d[1].parquet")
    return tmp_path / "d[1].parquet"


def test_the_file_alone_is_enough_to_simulate(policy, stored):
    loaded = robustock.load_policy(stored)
    assert describe_chain(loaded.chain) == describe_chain(policy.chain)
    assert loaded.settings == policy.settings
    first, second = (robustock.simulate(p, replications=50) for p in (policy, loaded))
    assert first.summary == second.summary


def test_polars_alone_gives_the_orders(policy, stored):
    """The recipe of the manual, for a run with every value one above its centre."""
    table = pl.read_parquet(stored, glob=False).filter(quantity="order", node="plant")
    orders = table.group_by("period").agg(pl.col("coefficient").sum()).sort("period")
    uncertainty = Uncertainty(policy.chain)
    paths = play(policy.chain, policy.rule, uncertainty.realize(np.ones((uncertainty.size, 1))))
    assert orders["coefficient"].to_numpy() == pytest.approx(paths.wanted[0, :, 0])
    metadata = json.loads(pq.read_metadata(stored).metadata[b"robustock"])
    assert (metadata["format_version"], metadata["status"]) == (3, "optimal")
    assert metadata["versions"].keys() >= {"highspy", "cvxpy", "robustock"}


def test_a_truncated_file_is_named(stored):
    stored.write_bytes(stored.read_bytes()[:-40])
    with pytest.raises(robustock.InputError, match=r"d\[1\].parquet: .*cut short"):
        robustock.load_policy(stored)


def test_other_parquet_files_and_later_formats_are_refused(stored):
    table = pq.read_table(stored)
    pq.write_table(table.slice(5), stored)
    with pytest.raises(robustock.InputError, match="damaged"):
        robustock.load_policy(stored)
    header = json.dumps({"format": "policy", "format_version": 99})
    pq.write_table(table.replace_schema_metadata({"robustock": header}), stored)
    with pytest.raises(robustock.InputError, match="format version 99"):
        robustock.load_policy(stored)
    pq.write_table(table.replace_schema_metadata({}), stored)
    with pytest.raises(robustock.InputError, match="not a robustock policy"):
        robustock.load_policy(stored)


def test_the_check_finds_each_kind_of_fault(policy):
    chain, rule, guarantee = policy.chain, policy.rule, policy.guaranteed_cost

    def faults(guarantee=guarantee, alpha=2.0, **order):
        changed = replace(rule, order=replace(rule.order, **order))
        return " ".join(find_faults(chain, changed, guarantee, alpha))

    peeking = rule.order.slopes.tolil()
    peeking[0, -1] = 1e-9
    assert faults() == ""
    assert "total_cost" in faults(guarantee=guarantee * 0.9999)
    assert "alpha on" in faults(alpha=1.99)
    assert "order_nonneg" in faults(nominal=rule.order.nominal - 0.01)
    assert "max_order" in faults(nominal=rule.order.nominal + 14)
    assert "not been seen" in faults(slopes=peeking.tocsr())


@pytest.mark.parametrize("shortage", ["borrow", "lost_sales"])
def test_prices_are_stored_and_a_false_one_is_refused(shortage, tmp_path, monkeypatch):
    shop = SHOP | {"demand": SHOP["demand"] | {"carryover": [0.5, 0]}}
    chain, file = robustock.load_chain({"horizon": 5, "nodes": {"shop": shop}}), tmp_path / "p"
    policy = robustock.solve(chain, "guarded", shortage=shortage, options={"training_runs": 20})
    robustock.save_policy(policy, file)
    monkeypatch.delattr("robustock.methods.guarded.find_prices")
    loaded, wild = robustock.load_policy(file), {"kind": "gamma", "demand": {"std": 9}}
    assert robustock.excess_prices(loaded).equals(robustock.excess_prices(policy))
    costs = [robustock.simulate(each, wild, utopian=False).costs for each in (policy, loaded)]
    assert np.array_equal(*costs)

    table = pq.read_table(file)
    halved = np.where(np.array(table["quantity"]) == "price_above", 0.5, 1) * table["coefficient"]
    pq.write_table(table.set_column(8, "coefficient", [halved]), file)
    with pytest.raises(robustock.InputError, match="damaged: a response costs more than its price"):
        robustock.load_policy(file)
