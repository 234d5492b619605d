"""The manual agrees with the source. `make docs` checks its links."""

import re
import subprocess
import sys
from dataclasses import fields

import pytest
from networks import ROOT
from running import Workflow, compute, small_study
from tutorials import PAGES

import robustock
from robustock.catalogue.columns import COLUMNS
from robustock.report.page import write_page
from robustock.report.tables import Tables
from robustock.study.columns import SUMMARY
from robustock.study.tables.stored import read_tables


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)[1]


def test_the_example_of_a_forecast():
    names = {"robustock": robustock}
    exec(example("docs/forecast.md", "python"), names)
    assert names["forecast"].table["mean"].to_list() == pytest.approx([10.5] * 6, abs=0.6)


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
    assert [name for name in COLUMNS if f"`{name}`" not in written["plan-results.md"]] == []
    assert [t.name for t in fields(Tables) if f"`{t.name}`" not in written["results.md"]] == []


def test_the_files_and_targets_that_pages_and_code_name_exist():
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    for page in PAGES:
        assert set(re.findall(r"`make ([a-z][\w-]*)", page.read_text())) <= set(targets), page
    for file in [*ROOT.glob("src/**/*.py"), *ROOT.glob("config/**/*.yaml"), ROOT / "Snakefile"]:
        for name in re.findall(r"docs/[\w/-]+\.md", file.read_text()):
            assert (ROOT / name).exists(), (file, name)


def test_the_model_names_real_functions():
    page = (ROOT / "docs" / "model.md").read_text()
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
