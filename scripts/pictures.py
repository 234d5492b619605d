"""Renews what the manual takes from the product: output, pictures and the glossary."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from browser import photograph
from tutorials import TUTORIALS, follow

from robustock.methods.registry import all_methods
from robustock.report.sections.terms import glossary

DOCS = Path(__file__).resolve().parents[1] / "docs"
PICTURES = DOCS / "pictures"
OPEN_A_SUPPLIER = 'document.querySelector("#suppliers td a").click();'
OPEN_AN_ITEM = """
[...document.querySelectorAll("#suppliers td a")].findLast((a) => a.href.includes("=ship")).click();
document.querySelector("#order td button").click();
"""
OPEN_THE_COMPARISON = """document.querySelector("nav a[href$=comparison]").click();"""


def with_glossary(page):
    terms = glossary([method.name for method in all_methods()])
    rows = "".join(f"| {term} | {terms[term]} |\n" for term in sorted(terms, key=str.lower))
    return re.match(r".*## Glossary\n\n.*?\|---\|---\|\n", page, re.DOTALL)[0] + rows


def main(folder):
    if missing := [tool for tool in ("chromium", "dot") if not shutil.which(tool)]:
        sys.exit(f"The pictures need Chromium and Graphviz; not found: {', '.join(missing)}")
    PICTURES.mkdir(exist_ok=True)
    (DOCS / "model.md").write_text(with_glossary((DOCS / "model.md").read_text()))
    for name in TUTORIALS:
        (DOCS / name).write_text(follow((DOCS / name).read_text(), folder))
    # The tutorials go on to edit their files, and these pictures are of the first run.
    first = folder / "first"
    first.mkdir()
    for name in TUTORIALS:
        follow((DOCS / name).read_text().partition("\n![")[0], first)
    default = [sys.executable, "-m", "robustock", "run", DOCS.parent / "config" / "config.yaml"]
    subprocess.run([*default, "--directory", folder], check=True)
    graph = ["dot", "-Tsvg", "-Grankdir=LR", "-o", PICTURES / "first-study-rules.svg"]
    rules = (folder / "rules.dot").read_text().replace("fontname=sans", "fontname=Helvetica")
    subprocess.run(graph, input=rules, text=True, check=True)
    copies = {
        "mean-against-worst.svg": folder / "results/plots/mean-against-worst.svg",
        "first-study-alpha.svg": first / "bikes/results/plots/guarantee-by-alpha.svg",
        "weekly-plan-forecast.svg": folder / "tea.svg",
    }
    for name, source in copies.items():
        shutil.copy(source, PICTURES / name)
    study, plan = (first / name / "results" / "report.html" for name in ("bikes", "shop"))
    photograph(study, PICTURES / "first-study-report.png", 1200, 700)
    photograph(plan, PICTURES / "weekly-plan.png", 1100, 640)
    photograph(plan, PICTURES / "weekly-plan-supplier.png", 1100, 560, OPEN_A_SUPPLIER)
    photograph(plan, PICTURES / "weekly-plan-item.png", 1000, 1100, OPEN_AN_ITEM)
    photograph(plan, PICTURES / "weekly-plan-comparison.png", 1100, 800, OPEN_THE_COMPARISON)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
