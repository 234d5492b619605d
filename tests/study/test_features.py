"""Every optional part of a study, switched on at once."""

import csv

import polars as pl
import pytest
import yaml
from running import SHOP, Workflow, command, compute, small_study

from robustock.comparison.file import Claim
from robustock.comparison.schema import Published
from robustock.comparison.verdicts import judge
from robustock.report.sections.refinement import refinement_section
from robustock.study.jobs.report import report
from robustock.study.tables.results import Results
from robustock.study.tables.stored import read_tables

CHAIN = {"horizon": 4, "nodes": {"hub": {"holding_cost": 0.5, "backlog_cost": 4, "lead_time": 1}}}
CHAIN["nodes"]["shop"] = SHOP | {"supplier": "hub"}


@pytest.mark.slow
def test_all_sections_appear_and_their_numbers_fit_together(tmp_path):
    workflow = Workflow(tmp_path)
    study = {
        "chain": CHAIN,
        "replications": 40,
        "methods": ["aarc", "love", "local_theoretical"],
        "slack": [0, 0.1],
        "records": {"late": {"delay": 1}, "exact": {}},
        "uncertainty": {"b": {"budget": 1}, "box": "box"},
        "shortage": ["ration", "borrow"],
        "explain": {"lower_bound": True, "paths": 8},
        "report": {"bullwhip": "uniform"},
        "batch_size": 50,
    }
    compute(plan := workflow.plan(study))
    report(plan)
    page, summary = (workflow.results / "report.html").read_text(), workflow.summary()
    for title in (
        "What a lower guarantee costs",
        "The guarantee explained",
        "Budget and ellipsoid",
        "Bullwhip",
    ):
        assert f"<h2>{title}</h2>" in page
    assert "What accurate records are worth" in page
    assert "planned for the mode borrow, and a guarantee covers only that one" in page
    explained = summary.drop_nulls("exact_worst_cost")
    assert len(explained) == 8
    for bound, worst, guarantee in explained.select(
        "lower_bound", "exact_worst_cost", "guaranteed_cost"
    ).rows():
        assert bound - 1e-3 <= worst <= guarantee + 1e-3
    pick = pl.read_parquet(workflow.results / "tables" / "findings.parquet").row(0, named=True)
    assert (pick["records"], pick["shortage"]) == ("exact", "borrow")

    local = pl.read_parquet(workflow.results / "tables" / "local.parquet").drop_nulls("node")
    assert local["transfer"].sum() == pytest.approx(0, abs=1e-9)
    after = local["mean_cost"] - (local["central_cost"] - local["transfer"])
    assert after.to_list() == pytest.approx(local["gain"].to_list())


@pytest.mark.slow
def test_a_comparison_computes_its_verdicts(tmp_path):
    """The fixed plan orders 8.5 for a demand from 4 to 10: at worst 4.5, and 2.25 on average."""
    shop = {"holding_cost": 1, "backlog_cost": 3, "demand": {"low": 4, "high": 10}}
    study = {"chain": {"horizon": 1, "nodes": {"shop": shop}}, "methods": ["rc", "grc"]}
    study |= {
        "alphas": {"a": {"guarantee": 4.5}, "auto": "auto"},
        "alpha_steps": 2,
        "batch_size": 9,
    }
    study |= {"refine": False}
    part = {"title": "All", "study": "s", "sources": ["T"], "show": [{"what": "inputs"}]}
    comparison = {"title": "t", "results": "both", "published": "p.csv", "published_runs": 50}
    comparison |= {"studies": {"s": "study.yaml"}, "parts": [part]}
    claims = {
        "RC,guaranteed_cost,4.50": "exact",
        "RC,guaranteed_cost,4.51": "differs",
        "GRC alpha a (fitted),guaranteed_cost,4.5": "fitted",
        "GRC alpha auto 2 of 2,guaranteed_cost,4.50": "exact",
        "RC,mean_cost,2.45": "agrees within sampling error",
        "RC,mean_cost,2.85": "differs",
        "RC,worst_cost,4.40": "agrees within sampling error",
        "RC,negative_order_share,0.02": "differs",
    }
    Workflow(tmp_path).write(study)
    (tmp_path / "c.yaml").write_text(yaml.safe_dump(comparison))
    (tmp_path / "p.csv").write_text(
        "\n".join(["source,policy,measure,value", *(f"T,{c}" for c in claims)])
    )
    assert command("compare", "c.yaml", "-np", cwd=tmp_path).returncode == 0
    assert not (tmp_path / "both").exists()
    result = command("compare", "c.yaml", "results/summary.csv", "--cores", 2, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    rows = csv.DictReader((tmp_path / "both" / "comparison.csv").read_text().splitlines())
    assert [row["verdict_unrefined"] for row in rows] == list(claims.values())
    (tmp_path / "both" / "report.html").unlink()
    assert command("compare", "c.yaml", "-np", cwd=tmp_path).returncode == 0
    assert not (tmp_path / "both" / "report.html").exists()


def test_unrefined_rows_are_found_by_their_column(tmp_path):
    """Their titles end in the set's name here, and not in "unrefined"."""
    study = small_study(methods=["aarc", "grc"], alphas={"1, unrefined": 1}, refine=[True, False])
    compute(plan := Workflow(tmp_path).plan(study | {"uncertainty": {"b": {"budget": 1}}}))
    tables = read_tables(plan)
    assert tables.summary["refine"].to_list() == [True, False, True, False]
    for title, method in (("AARC, set b", "aarc"), ("GRC alpha 1, unrefined, set b", "grc")):
        published = Published(source="T", policy=title, measure="mean_cost", value=1)
        verdicts = judge(Claim(published, "1", ""), tables, Results(plan, *plan.instances), 50)
        expected = tables.summary.filter(method=method).select(~pl.col("refine"), "mean_cost")
        assert [(row["unrefined"], row["ours"]) for row in verdicts] == expected.rows()
    chart = refinement_section(tables).blocks[1].chart
    assert chart.data.group_by("family").len()["len"].to_list() == [2, 2]
