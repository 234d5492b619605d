"""This program renews what the manual takes from the product: its output and its pictures.

With the names of pages as arguments, it renews only the output on those.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from browser import photograph
from idea_pictures import draw_ideas
from tutorials import PAGES, ROOT, follow

DOCS = ROOT / "docs"
PICTURES = DOCS / "pictures"
OPEN_A_SUPPLIER = 'document.querySelector("#suppliers td a").click();'
OPEN_AN_ITEM = """
[...document.querySelectorAll("#suppliers td a")].findLast((a) => a.href.includes("=ship")).click();
document.querySelector("#order td button").click();
"""
OPEN_THE_COMPARISON = """document.querySelector("nav a[href$=comparison]").click();"""


def renew_output(pages, folder):
    for page in pages:
        page.write_text(follow(page.read_text(), folder / page.resolve().relative_to(ROOT)))


def main(folder):
    if missing := [tool for tool in ("chromium", "dot") if not shutil.which(tool)]:
        sys.exit(f"The pictures need Chromium and Graphviz; not found: {', '.join(missing)}")
    renew_output(PAGES, folder)
    draw_ideas(PICTURES, ROOT / "config" / "chains" / "test-case.yaml")
    # The tutorials go on to edit their files, and these pictures are of the first run.
    for name in ("first-study.md", "weekly-plan.md"):
        follow((DOCS / name).read_text().partition("\n![")[0], folder / name)
    default = [sys.executable, "-m", "robustock", "run", ROOT / "config" / "config.yaml"]
    subprocess.run([*default, "--directory", folder], check=True)
    graph = ["dot", "-Tsvg", "-Grankdir=LR", "-o", PICTURES / "first-study-rules.svg"]
    rules = (folder / "docs/first-study.md/rules.dot").read_text()
    rules = rules.replace("fontname=sans", "fontname=Helvetica")
    subprocess.run(graph, input=rules, text=True, check=True)
    copies = {
        "mean-against-worst.svg": folder / "results/plots/mean-against-worst.svg",
        "weekly-plan-forecast.svg": folder / "docs/forecast.md/tea.svg",
    }
    for name, source in copies.items():
        shutil.copy(source, PICTURES / name)
    study = folder / "first-study.md/bikes/results/report.html"
    plan = folder / "weekly-plan.md/shop/results/report.html"
    photograph(study, PICTURES / "first-study-report.png", 1200, 700)
    photograph(plan, PICTURES / "weekly-plan.png", 1100, 640)
    photograph(plan, PICTURES / "weekly-plan-supplier.png", 1100, 560, OPEN_A_SUPPLIER)
    photograph(plan, PICTURES / "weekly-plan-item.png", 1000, 1100, OPEN_AN_ITEM)
    photograph(plan, PICTURES / "weekly-plan-comparison.png", 1100, 900, OPEN_THE_COMPARISON)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if pages := list(map(Path, sys.argv[1:])):
            renew_output(pages, Path(scratch))
        else:
            main(Path(scratch))
