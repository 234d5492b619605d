"""Two weeks of a planner's life, through the command."""

import shutil

import polars as pl
import pytest
from running import command


@pytest.mark.slow
def test_a_weekly_cycle(tmp_path):
    folder = tmp_path / "my shop"
    command("init", "--catalogue", folder)
    first = command("plan", folder / "plan.yaml", "--cores", 2)
    assert "steps done" in first.stderr
    assert "is likely to run out for 'Black tea at centre'" in first.stderr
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
