import polars as pl
import pytest
from running import Workflow, write_sales

import robustock
from robustock.backtest.scores import TRIAL_COLUMNS, score_settings
from robustock.study.planning.file import load_study

SHOP = {"lead_time": 1, "holding_cost": 1, "backlog_cost": 5, "initial_stock": 55}
STUDY = {
    "chain": {"horizon": 3, "nodes": {"shop": SHOP | {"demand": {"history": "sales.csv"}}}},
    "methods": ["aarc"],
    "replications": 30,
    "base_stock": {"training_runs": 30},
    "backtest": {"early_origins": 1, "later_origins": 1, "lookaheads": [2]},
}


@pytest.mark.slow
def test_a_backtest_recommends_and_never_looks_ahead(tmp_path):
    workflow = Workflow(tmp_path)
    write_sales(tmp_path, 50)
    assert workflow.run(STUDY, cores=2)["backtest"] == 3
    scores = pl.read_parquet(workflow.results / "tables" / "backtest.parquet")
    recommended = robustock.load_policy(workflow.results / "recommended.parquet")
    assert recommended.settings.method == scores.sort("early_mean_cost")["method"][0]
    assert f"use {scores['setting'][0]}." in (workflow.results / "report.html").read_text()

    # Another last month changes today's policies and the scoring, but no origin's forecast.
    write_sales(tmp_path, 90)
    jobs = workflow.run(None, "--dry-run")
    assert (jobs["forecast"], jobs["solve"], jobs["backtest"]) == (0, 2, 3)
    write_sales(tmp_path, 50)
    assert workflow.run() == {}


def test_a_history_that_is_too_short_is_refused(tmp_path):
    write_sales(tmp_path, 50)
    Workflow(tmp_path).write(STUDY | {"backtest": {"early_origins": 30}})
    with pytest.raises(robustock.InputError, match=r"backtest: .*need 43 periods .* share 24"):
        load_study([tmp_path / "study.yaml"])


def test_the_choice_ignores_later_origins_and_settings_that_failed():
    costs = {"a": (5, 5, 9), "b": (6, 6, 1), "c": (1, None, 1), "base": (4, 7, 2)}
    rows = [
        {"setting": name, "method": "base_stock" if name == "base" else "aarc"}
        | {"early": origin < 2, "cost": cost, "stock_violation": 0}
        for name, row in costs.items()
        for origin, cost in enumerate(row)
    ]
    trials = pl.DataFrame(rows, schema=TRIAL_COLUMNS)
    assert score_settings(trials, unusable=["a"]).filter("chosen")["setting"].to_list() == [
        "base",
        "b",
    ]
    scores = score_settings(trials).filter("chosen")
    assert scores.select("setting", "early_mean_cost", "later_mean_cost").rows() == [
        ("a", 5, 9),
        ("base", 5.5, 2),
    ]
