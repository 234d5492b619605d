import re
import shutil
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from browser import drawn
from running import Workflow, compute, small_study
from scipy import stats

from robustock import InputError
from robustock.report.charts import Canvas, Levels, Measure, lines
from robustock.report.drawing import specify
from robustock.report.vega import render_svg
from robustock.study.jobs.report import report
from robustock.study.tables.findings import compare
from robustock.study.tables.stored import TABLE

HOSTILE = "=</script><b>a.b' $(touch x) {y}"


def test_a_study_with_an_infeasible_variant_and_hostile_names(tmp_path):
    study = small_study(
        methods=["aarc", "grc"], alphas={HOSTILE: 1, "harsh": {"holding": 0, "backlog": 0}}
    )
    study["chain"]["nodes"] = {HOSTILE: study["chain"]["nodes"]["shop"]}
    study |= {
        "normal_ranges": {HOSTILE: {}, "half": {"scale": 0.5}},
        "batch_size": 6,
        "distributions": {HOSTILE: {}},
    }
    workflow = Workflow(tmp_path)
    compute(plan := workflow.plan(study))
    report(plan)

    summary = workflow.summary()
    harsh = summary.filter(alpha="harsh").row(0, named=True)
    assert (harsh["status"], harsh["mean_cost"]) == ("infeasible", None)
    assert "alpha on holding; alpha on backlog" in harsh["message"]
    assert set(summary["distribution"]) == {HOSTILE}
    assert set(pl.read_csv(workflow.results / "summary.csv")["distribution"]) == {"'" + HOSTILE}

    page = (workflow.results / "report.html").read_text()
    best = summary.sort("mean_cost", nulls_last=True)["policy"][0]
    assert (
        pl.read_parquet(workflow.results / "tables" / "findings.parquet")["policy"].item() == best
    )
    assert harsh["message"] in page
    assert page.count("<script") == page.count("</script") == 3  # the data, Vega and our own
    page = re.sub('<script type="module" id="vega">.*?</script>', "", page, flags=re.DOTALL)
    assert not any(text in page for text in ("<b>", "src=", 'href="http'))
    plots = list((workflow.results / "plots").glob("*.svg"))
    assert len(plots) == page.count("<svg") >= 9
    assert all(ET.parse(plot).getroot().tag.endswith("svg") for plot in plots)

    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed, so the page was not opened")
    hover = """for (const mark of document.querySelectorAll("#cost-by-range .mark-symbol path"))
        mark.dispatchEvent(new PointerEvent("pointermove", {bubbles: true}));"""
    shown = drawn(workflow.results / "report.html", hover)
    assert shown.count("<figcaption>") == len(plots)
    assert "&lt;/script&gt;&lt;b&gt;a.b" in shown.partition('id="vg-tooltip-element"')[2]
    assert "<b>a.b" not in re.sub(r'="[^"]*"', "", shown)


@pytest.mark.parametrize("shift", [0.1, 0.5])
def test_the_verdict_is_a_paired_t_test(shift):
    rng = np.random.default_rng(2)
    first = rng.normal(100, 30, 60)
    second = first + rng.normal(shift, 1, 60)
    verdict = compare({"mean_cost": 100, "runs": first}, {"runs": second}, lambda row: row["runs"])
    test = stats.ttest_rel(second, first)
    assert verdict["gap"] + verdict["gap_margin"] == pytest.approx(test.confidence_interval().high)
    assert (verdict["verdict"] == "beyond the noise") == (test.pvalue < 0.05)


@pytest.mark.parametrize("name", ["constructor", "toString", "valueOf", "__proto__"])
def test_a_name_that_javascript_knows_stays_text(name):
    table = pl.DataFrame({"name": [name, "b"], "y": [1.0, 2.0]})
    levels = Levels.of(table, "name", "Name")
    svg = render_svg(specify(lines(Canvas(table, name), levels, Measure("y", "y"), levels, levels)))
    assert svg.count(f">{name}<") == 5  # the title, a panel's, the legend and two axes


def test_a_missing_table_is_an_error(tmp_path):
    compute(plan := Workflow(tmp_path).plan(small_study()))
    plan.path("tables", "local.parquet").unlink()
    with pytest.raises(InputError, match=r"local\.parquet"):
        report(plan)


def test_a_summary_of_format_1_opens_and_its_columns_stay_in_place(tmp_path):
    released = pl.DataFrame(TABLE.read(Path(__file__).with_name("v1-summary.parquet")).table)
    assert released.filter(control="AARC")["guaranteed_cost"].item() == 1410
    compute(Workflow(tmp_path).plan(small_study()))
    assert Workflow(tmp_path).summary()[:, : released.width].schema == released.schema
