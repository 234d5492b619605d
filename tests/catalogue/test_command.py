"""Two weeks of a planner's life, through the command."""

import shutil

import polars as pl
import pytest
from browser import drawn
from catalogue.plans import Folder, steady
from running import command, needs_chromium

from robustock.catalogue.order_list import OrderList
from robustock.catalogue.page import write_page


@pytest.mark.slow
def test_a_weekly_cycle(tmp_path):
    folder = tmp_path / "my shop"
    command("init", "--catalogue", folder)
    first = command("plan", folder / "plan.yaml", "--cores", 2)
    assert "steps done" in first.stderr
    assert "run out before the next delivery for 'Black tea at centre'" in first.stderr
    orders = (folder / "results" / "orders.csv").read_text()
    assert "Nothing to be done" in command("plan", folder / "plan.yaml").stderr

    shutil.rmtree(folder / ".snakemake")
    shutil.rmtree(folder / "results" / "work")
    assert command("plan", folder / "plan.yaml", "--cores", 1).returncode == 0
    assert (folder / "results" / "orders.csv").read_text() == orders

    sales = pl.read_csv(folder / "sales.csv")
    sales.with_columns(pl.col("2026-12-07").alias("2026-12-14")).write_csv(folder / "sales.csv")
    stopped = command("plan", folder / "plan.yaml")
    assert (stopped.returncode, "steps done" in stopped.stderr) == (2, False)
    assert "stock.csv: the stock is as it was in the last run" in stopped.stderr
    with (folder / "plan.yaml").open("a") as file:
        file.write(stopped.stderr.partition("add to the plan: ")[2])
    dry = command("plan", folder / "plan.yaml", "--dry-run")
    assert "publish" in dry.stdout
    assert "replay" not in dry.stdout
    assert "replay" in command("plan", folder / "plan.yaml", "--retune", "--dry-run").stdout
    assert "For the week from 2026-12-21" in command("plan", folder / "plan.yaml").stderr
    assert (folder / "results" / "archive" / "orders-2026-12-14.csv").read_text() == orders

    (folder / "stock.csv").write_text("item,node,price\nMug,centre,1\n")
    refused = command("plan", folder / "plan.yaml")
    assert (refused.returncode, "Traceback" in refused.stderr) == (2, False)
    assert "stock.csv: found no column of stock" in refused.stderr


@pytest.mark.slow
@needs_chromium
def test_the_page_finds_one_line_among_ten_thousand_and_keeps_its_name_as_text(tmp_path):
    name = "</script><img src=x onerror=document.title=1>"
    folder = Folder(tmp_path).write({(name, "shop"): [5] * 12} | steady(tea_shop=7))
    folder.run()
    found = OrderList.gather(folder.plan)
    many = pl.concat([found.orders, *[found.orders.tail(1)] * 9_998])
    lines = found.lines + found.lines[-1:] * 9_998
    write_page(
        page := tmp_path / "page.html", OrderList(folder.plan, lines, many, found.exceptions)
    )
    assert "100 of 10,000 are shown" in drawn(page, "")
    script = """
        const box = document.getElementById("search");
        box.value = "ONERROR";
        box.dispatchEvent(new Event("input"));
        document.querySelector("#orders td button").click();
    """
    dom = drawn(page, script)
    assert "are shown" not in dom
    assert "<img" not in dom
    assert "<h2>&lt;/script&gt;&lt;img src=x onerror=document.title=1&gt; at shop</h2>" in dom
    assert "Order 10 from outside on 2025-03-31, to arrive on 2025-04-07." in dom
    assert dom.count("<svg") == 2
