"""The examples in the manual run, and its links lead somewhere."""

import re
import shutil
import subprocess
import sys
from dataclasses import fields

import pytest
import yaml
from networks import ROOT
from pictures import with_glossary
from running import Workflow, compute, small_study

import robustock
from robustock.report.page import write_page
from robustock.report.tables import Tables
from robustock.study.columns import SUMMARY
from robustock.study.planning.file import load_study
from robustock.study.tables.stored import read_tables


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)[1]


def test_the_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "config", "config")
    names = {}
    exec(example("README.md", "python") + example("docs/policy-file.md", "python"), names)
    assert names["policy"].guaranteed_cost == pytest.approx(1681.5)
    exec(example("docs/guard.md", "python"), names)
    assert names["result"].summary["overruled_share"] > 0
    assert len(names["orders"]) == 3 * 20
    exec(example("docs/forecast.md", "python"), names)
    assert names["forecast"].table["mean"].to_list() == pytest.approx([10.5] * 6, abs=0.6)
    assert robustock.solve(
        robustock.load_chain(yaml.safe_load(example("docs/chain.md", "yaml")))
    ).refined
    (tmp_path / "config" / "mine.yaml").write_text(example("docs/study.md", "yaml"))
    assert len(load_study([tmp_path / "config" / "mine.yaml"]).variants) == 14
    (tmp_path / "config" / "mine.yaml").write_text(example("docs/experiments.md", "yaml"))
    plan = load_study([tmp_path / "config" / "mine.yaml"])
    assert (len(plan.variants), plan.warnings) == (8 * 4, [])
    exec(example("docs/experiments.md", "python"), names)
    assert names["reward"](names["best"]) > names["reward"](0 * names["best"])


@pytest.mark.slow
def test_the_reference_is_current_and_every_key_is_described(tmp_path):
    """`make schemas` renews it."""
    subprocess.run([sys.executable, ROOT / "scripts" / "reference.py", tmp_path], check=True)
    written, stored = (
        {page.name: page.read_text() for page in folder.iterdir()}
        for folder in (tmp_path, ROOT / "docs" / "reference")
    )
    assert written == stored
    assert [name for name in SUMMARY if f"`{name}`" not in written["results.md"]] == []
    assert [t.name for t in fields(Tables) if f"`{t.name}`" not in written["results.md"]] == []


def test_links():
    for page in [ROOT / "README.md", ROOT / "config" / "README.md", *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            if file.startswith("https:") or file.endswith(".png"):
                assert file.startswith("https:") or (page.parent / file).exists(), (page, file)
                continue
            text = (page.parent / file if file else page).read_text().lower()
            assert not anchor or f"# {anchor.replace('-', ' ')}\n" in text, (page, anchor)


def test_the_model_names_real_functions_and_has_the_reports_terms():
    page = (ROOT / "docs" / "model.md").read_text()
    assert page == with_glossary(page)
    links = re.findall(r"\[`(\w+)`\]\((\.\./src/.*?)\)", page)
    assert len(links) >= 8
    for name, file in links:
        assert re.search(rf"(def|class) {name}\b", (ROOT / "docs" / file).read_text()), name


def test_the_example_of_a_report_section(tmp_path):
    names = {}
    exec(example("docs/development.md", "python"), names)
    compute(plan := Workflow(tmp_path).plan(small_study()))
    write_page(tmp_path, "A title", [names["fill_rate_section"](read_tables(plan))])
    assert "Fill rate of each policy" in (tmp_path / "plots" / "fill-rate.svg").read_text()
