"""Ceilings and the range `auto` in a study and its report."""

import polars as pl
import pytest
from running import SHOP, Workflow, compute, small_study, write_sales

import robustock
from robustock.study.jobs.report import report
from robustock.study.tables.stored import read_tables

FEW = {"training_runs": 40}
WILD = {"calm": {}, "wild": {"kind": "gamma", "demand": {"std": 6}}}


def planned(folder, **keys):
    study = small_study(normal_ranges={"best": "auto"}, guarded=FEW, refine=True) | keys
    return Workflow(folder).plan(study)


def studied(folder, **keys):
    compute(plan := planned(folder, **keys))
    return plan, read_tables(plan)


def stored(plan, row):
    return robustock.load_policy(plan.path("policies", f"{row['policy_id']}.parquet"))


@pytest.mark.slow
def test_every_method_takes_the_chosen_range_and_the_report_shows_the_promise(tmp_path):
    plan, study = studied(
        tmp_path,
        methods=["aarc", "grc", "guarded", "base_stock"],
        alphas=[0.3, 1],
        normal_ranges={"own": {}, "best": "Auto"},
        distributions=WILD,
    )
    options = FEW | {"normal_range": "auto"}
    alone = robustock.solve(plan.chain(), "guarded", options=options)
    rows = study.summary.filter(normal_range="best", distribution="calm")
    assert rows["method"].to_list() == ["grc", "grc", "aarc", "guarded"]
    assert set(rows["range_scale"]) == {alone.range_choice.scale}
    assert rows["guaranteed_cost"].to_list()[2:] == [alone.guaranteed_cost] * 2
    for row in rows.to_dicts():
        again = robustock.simulate(stored(plan, row), replications=50).summary
        assert (again["mean_cost"], again["mean_ceiling"]) == (
            row["mean_cost"],
            row["mean_ceiling"],
        )
    assert study.widths.filter("chosen")["scale"].to_list() == [alone.range_choice.scale]
    bounded = study.summary.filter(method="grc").drop_nulls("max_negative_order_rate")
    assert bounded["max_negative_order_rate"].max() > 0
    assert (bounded["max_negative_order_rate"] <= bounded["alpha_value"]).all()
    priced = study.runs.drop_nulls("ceiling")
    assert set(priced["control"]) == {"Guarded"} and (priced["cost"] <= priced["ceiling"]).all()

    report(plan)
    page, pick = plan.path("report.html").read_text(), rows.row(-1, named=True)
    assert f"pick Guarded, range best. It costs at most {pick['guaranteed_cost']:.4g} in" in page
    charts = {file.stem for file in plan.path("plots").iterdir()}
    assert {"cost-by-distance", "cost-by-width", "violation-by-alpha"} <= charts


@pytest.mark.slow
@pytest.mark.parametrize(("alphas", "count"), [([0.3, 2], 2), ("auto", 3)])
def test_guarded_with_alphas_chooses_both(alphas, count, tmp_path):
    keys = {"methods": ["grc", "guarded"], "guarded": FEW | {"with_alphas": True}}
    plan, study = studied(tmp_path, **keys, alphas=alphas, alpha_steps=3)
    row = study.summary.filter(control="Guarded alpha chosen").row(0, named=True)
    tried = study.widths.filter(control="Guarded alpha chosen")
    best = tried.sort("objective").row(0, named=True)
    assert tried["alpha"].n_unique() == count
    assert (row["alpha"], row["range_scale"]) == (best["alpha"], best["scale"])
    assert study.summary["status"].to_list() == ["optimal"] * (count + 2)
    report(plan)
    assert f"own width, and alpha {best['alpha']}." in plan.path("report.html").read_text()


def test_only_the_range_auto_is_redone_for_another_weight(tmp_path):
    keys = {"methods": ["aarc", "guarded"], "normal_ranges": {"own": {}, "best": "auto"}}
    before, after = (
        {each.name for each in planned(tmp_path, **keys, guarded=guarded).variants}
        for guarded in ({}, {"ceiling_weight": 0.9})
    )
    assert {name.split("_")[1] for name in before ^ after} == {"best"} and len(before & after) == 2


def test_an_infinite_ceiling_and_hindsight_without_borrowing(tmp_path):
    hub = {"lead_time": 1, "initial_stock": 10, "holding_cost": 0.5}
    chain = {"horizon": 5, "nodes": {"hub": hub, "shop": SHOP | {"supplier": "hub"}}}
    laws = {"calm": {}, "short": {"nodes": {"hub": {"initial_stock": 4}}}}
    modes = ["ration", "lost_sales"]
    plan, study = studied(
        tmp_path, chain=chain, methods=["guarded"], distributions=laws, shortage=modes
    )
    ceilings = study.summary["mean_ceiling"].to_list()
    assert ceilings[0] < 1000 and ceilings[1:] == [None, float("inf"), None]
    assert study.findings["promise_policy"].to_list() == ["Guarded", None]
    assert (study.summary["mean_utopian_cost"] < study.summary["mean_cost"]).all()
    assert study.summary["mean_utopian_cost"].n_unique() == 4
    report(plan)
    assert "none for some runs" in plan.path("report.html").read_text()


@pytest.mark.slow
def test_a_backtest_chooses_the_range_at_each_origin(tmp_path):
    write_sales(tmp_path, 50)
    shop = SHOP | {"initial_stock": 60, "demand": {"history": "sales.csv"}}
    keys = {"chain": {"horizon": 3, "nodes": {"shop": shop}}, "methods": ["aarc", "guarded"]}
    keys["normal_ranges"] = "auto"
    _, study = studied(tmp_path, **keys, backtest={"early_origins": 1, "later_origins": 1})
    rows = study.backtest_origins.filter(pl.col("method") != "base_stock")
    guarantees = rows["guaranteed_cost"].to_list()
    assert guarantees[:2] == guarantees[2:] and guarantees[0] != guarantees[1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"normal_ranges": {"best": "atuo"}}, "normal_ranges.best: expected auto, or keys"),
        ({"normal_ranges": {"best": {"scal": 1}}}, "did you mean 'scale'"),
        ({"guarded": {"ceiling_weight": 50}}, "expected a weight from 0 to 1"),
        (
            {"chain": {"horizon": 3, "nodes": {"shop": SHOP | {"records": {"delay": 1}}}}},
            "normal_ranges.best: auto is chosen by a guarded policy, but guarded needs exact",
        ),
    ],
)
def test_what_is_refused(keys, message, tmp_path):
    with pytest.raises(robustock.InputError, match=message):
        planned(tmp_path, **keys)
