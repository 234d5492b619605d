"""Studies of chains whose terms void the guarantee, or make costs negative."""

import polars as pl
import pytest
from running import SHOP, Workflow, compute, write_sales

from robustock.study.jobs.report import report

PROVEN = ("guaranteed_cost", "mean_ceiling", "lower_bound", "mean_utopian_cost")
RANDOM = {"lead_time": {"values": [0, 2]}}


def finished(folder, shop, **keys):
    workflow = Workflow(folder)
    study = {"chain": {"horizon": 4, "nodes": {"shop": SHOP | shop}}, "replications": 20}
    study |= {"methods": ["aarc", "guarded"], "explain": {"lower_bound": True}}
    compute(plan := workflow.plan(study | keys))
    report(plan)
    return workflow.summary(), workflow.results


@pytest.mark.slow
@pytest.mark.parametrize(
    "term, shop", [("shelf_life", {"shelf_life": 2}), ("random lead_time", RANDOM)]
)
def test_a_study_shows_nothing_as_proven_and_goes_on_after_a_refusal(term, shop, tmp_path):
    write_sales(tmp_path, 50)
    shop = shop | {"demand": {"history": "sales.csv"}}
    summary, results = finished(tmp_path, shop, backtest={"lookaheads": [3]})
    assert dict(summary.select("method", "status").rows()) == {
        "base_stock": "optimal",  # a backtest adds it as the rival
        "aarc": "optimal",
        "guarded": "refused",
    }
    assert summary["message"].str.contains(term).sum() == 2
    assert summary.select(*PROVEN).null_count().row(0) == (3,) * len(PROVEN)
    assert not summary["common_worst_proven"].any()
    assert "(proven)" not in (results / "report.html").read_text()


@pytest.mark.slow
def test_a_study_ranks_negative_costs(tmp_path):
    shop = {"order_cost": 5, "salvage_value": 5, "backlog_cost": 20, "initial_stock": 300}
    ranges = {"own": {}, "auto": "auto"}
    summary, results = finished(tmp_path, shop | {"holding_cost": 0.1}, normal_ranges=ranges)
    assert (summary["guaranteed_cost"] < 0).all() and summary["ceiling_held_share"].min() == 1
    pick = pl.read_parquet(results / "tables" / "findings.parquet").row(0, named=True)
    assert pick["mean_cost"] == pytest.approx(summary["mean_cost"].min(), rel=1e-5)
