"""What a study advises, and in which shortage mode."""

from dataclasses import replace

import polars as pl
import pytest
from running import SHOP, Workflow, compute, small_study, write_sales

import robustock
from robustock.report.sections.headline import headline_section
from robustock.study.jobs.report import report
from robustock.study.tables.stored import read_tables

FEW = {"training_runs": 40}
METHODS = {"methods": ["aarc", "guarded", "base_stock"], "guarded": FEW, "base_stock": FEW}


def studied(folder, **keys):
    study = {
        key: value for key, value in small_study(**keys).items() if key not in ("alphas", "refine")
    }
    compute(plan := Workflow(folder).plan(study))
    return read_tables(plan)


def test_worst_costs_are_over_the_chains_own_range(tmp_path):
    ranges = {"own": {}, "narrow": {"scale": 0.2}}
    laws = {"inside": {}, "outside": {"demand": {"low": 11, "high": 12}}}
    study = studied(tmp_path, **METHODS, normal_ranges=ranges, distributions=laws, replications=400)
    rows = study.summary.filter(distribution="inside")
    own, narrow = (
        rows.filter(method="aarc", normal_range=name).row(0, named=True) for name in ranges
    )
    assert narrow["guaranteed_cost"] < own["guaranteed_cost"] == own["common_worst_cost"]
    assert narrow["common_worst_cost"] > own["common_worst_cost"]
    assert rows.filter("common_worst_proven")["policy"].to_list() == [
        "Guarded, range narrow",  # by its prices
        "AARC, range own",
        "Guarded, range own",
    ]
    assert (rows["worst_cost"] <= rows["common_worst_cost"]).all()

    section = headline_section(study)
    assert section.lead.startswith("For a proven ceiling, pick Guarded, range ")
    assert "Cheapest under inside: " in section.lead
    assert "Safest: Guarded, range own" in section.lead and "Safety costs" in section.lead
    assert section.leads["inside"] == section.lead
    assert "Cheapest under outside: " in section.leads["outside"]
    assert "Safest" not in section.leads["outside"]
    inside, outside = section.blocks[1].rows
    assert "proven" in " ".join(inside) and "proven" not in " ".join(outside)


def test_no_guarantee_is_a_reason_where_its_range_misses_the_runs(tmp_path):
    study = studied(
        tmp_path, methods=["aarc"], distributions={"high": {"demand": {"low": 11, "high": 12}}}
    )
    lead = headline_section(study).lead
    assert "holds 0% of the runs" in lead and "at most" not in lead


def test_a_users_own_method_is_a_family_of_its_own(tmp_path):
    study = studied(tmp_path, methods=["aarc"])
    study = replace(study, summary=study.summary.with_columns(method=pl.lit("my rule")))
    chart = headline_section(study).blocks[0].chart
    assert chart.data["family"].to_list() == ["my rule"]
    assert chart.to_dict()["layer"][1]["encoding"]["color"]["scale"]["domain"] == ["my rule"]


def test_policies_are_planned_for_the_mildest_mode_of_the_study(tmp_path):
    methods = METHODS | {"methods": [*METHODS["methods"], "local_theoretical"]}
    study = studied(tmp_path, **methods, shortage=["lost_sales", "ration"])
    rows = study.summary.filter(shortage="ration")
    assert dict(rows.select("method", "planned_for").rows()) == {
        "base_stock": "ration",
        "local_theoretical": "borrow",
        "aarc": "ration",
        "guarded": "ration",
    }
    assert rows.filter("common_worst_proven")["method"].to_list() == ["aarc", "guarded"]
    assert study.summary.filter(shortage="lost_sales")["common_worst_cost"].is_null().all()
    assert "as if it could borrow" in study.warnings[0]


def test_guarded_takes_the_alphas_only_if_asked(tmp_path):
    study = small_study(methods=["guarded"], alphas=[2], refine=True)
    plan = Workflow(tmp_path).plan(study)
    assert [variant.title() for variant in plan.variants] == ["Guarded"]
    assert "alphas: has no effect" in plan.warnings[0]
    plan = Workflow(tmp_path).plan(study | {"guarded": {"with_alphas": True}})
    assert [variant.title() for variant in plan.variants] == ["Guarded alpha 2", "Guarded"]
    assert not plan.warnings
    with pytest.raises(robustock.InputError, match="guarded needs exact stock records"):
        Workflow(tmp_path).plan(study | {"records": {"late": {"delay": 1}}})


@pytest.mark.slow
def test_the_mode_reaches_the_backtest_and_the_recommendation(tmp_path):
    """Nothing arrives within the horizon, so each missing piece is charged once or to the end."""
    write_sales(tmp_path, 50)
    shop = SHOP | {"lead_time": 3, "initial_stock": 0, "demand": {"history": "sales.csv"}}
    study = {
        "chain": {"horizon": 3, "nodes": {"shop": shop}},
        "shortage": "lost_sales",
        "replications": 30,
    }
    study["backtest"] = {"early_origins": 1, "later_origins": 1, "lookaheads": [2]}
    compute(plan := Workflow(tmp_path).plan(study | METHODS))
    report(plan)
    sold = pl.read_csv(tmp_path / "sales.csv")["sold"][-3:].sum()
    assert read_tables(plan).backtest["later_mean_cost"].to_list() == pytest.approx([4 * sold] * 4)
    assert (
        robustock.load_policy(plan.path("recommended.parquet")).facts()["planned_for"]
        == "lost_sales"
    )
