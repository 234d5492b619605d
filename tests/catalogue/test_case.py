"""The comparison with the planner's present rule."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from catalogue.plans import PLACES, Folder, poisson, week

from robustock.backtest.forward import WalkForward
from robustock.backtest.items import Score
from robustock.catalogue.case import Case
from robustock.catalogue.order_list import OrderList
from robustock.policies.projected.batch import Setting

KEYS = {"shortage": "lost_sales", "method": "base_stock", "forecast": "smoothing"}
LEVELS = {"current_levels": "item,min,max\nitem 0,30,70\n"}


def total(folder, rule):
    return folder.table("backtest").filter("is_total", rule=rule).row(0, named=True)


def findings(folder):
    return " ".join(OrderList.gather(folder.plan).backtest_findings())


@pytest.mark.parametrize("is_cover", [False, True])
def test_the_present_rule_is_played_as_a_spreadsheet_would(tmp_path, is_cover):
    sales, given = poisson(1, 30), {"current_cover": 2.5} if is_cover else {}
    folder = Folder(tmp_path).write(sales, {} if is_cover else LEVELS, **KEYS, **given)
    folder.run()
    # The backtest starts empty after a third of the sales, and leaves out two periods.
    (past,), stock, coming, counted = sales.values(), 0, 0, []
    for period in range(10, 30):
        level = 2.5 * past[max(period - 13, 0) : period].mean() if is_cover else 70
        position = stock + coming
        coming = np.ceil(level - position) if position <= (level if is_cover else 30) else 0
        stock = max(position - past[period], 0)
        counted.append((stock, max(past[period] - position, 0), past[period]))
    held, missed, demand = np.sum(counted[2:], axis=0)
    row = total(folder, "current")
    assert (row["from"], row["to"]) == (str(week(12)), str(week(29)))
    assert (row["missed"], row["cost"]) == (missed, held + 9 * missed)
    assert (row["stock"], row["fill_rate"]) == pytest.approx(
        (held / 18, 1 - missed / demand), abs=1e-4
    )
    assert "Your present rule served" in findings(folder)


def test_a_block_never_chooses_its_own_setting():
    settings = [Setting(caution) for caution in (0.5, 1.0, 2.0)]
    # The lowest caution is cheapest in the first block, and the highest from then on.
    cost = np.array([[1.0, 5, 9], [90, 50, 10], [9, 5, 1], [1, 500, 900]])
    scores = [Score(None, False, 1, cost + n, 0 * cost, np.ones(4), 0) for n in range(30)]
    outcomes = WalkForward(scores, settings).outcomes(None, cost[None])
    assert outcomes[0, :, 0].tolist() == [5, 90, 1, 900]
    assert outcomes[0, 0, 1:].tolist() == list(range(1, 10))


def case(ours, theirs, curve):
    rows = [("robustock", *ours), ("current", *theirs), *(("robustock curve", *p) for p in curve)]
    same = {"from": "a", "to": "b", "is_total": True}
    table = [dict(zip(("rule", "fill_rate", "stock"), row, strict=True)) | same for row in rows]
    return " ".join(Case(rows=table, items=1, periods=52).findings("week"))


def test_a_loss_is_told_as_plainly_as_a_win():
    curve = [(0.9, 100), (0.98, 200)]
    assert "needs 25% less stock than your rule" in case((0.9, 100), (0.94, 200), curve)
    assert "needs 50% more stock than your rule" in case((0.9, 100), (0.94, 100), curve)
    assert "No setting of robustock reached" in case((0.9, 100), (0.99, 100), curve)


def test_the_comparison_is_kept_with_the_settings(tmp_path):
    folder = Folder(tmp_path).write(poisson(2, 24), **KEYS)
    folder.run()
    table = folder.table("backtest")
    assert set(table["rule"]) == {"robustock", "robustock curve", "cover curve"}
    for _, curve in table.filter(pl.col("rule").str.ends_with("curve")).group_by("rule"):
        assert curve["stock"].is_sorted() and curve["fill_rate"].is_sorted()
    stretches = table.filter(~pl.col("is_total"))
    assert stretches["missed"].sum() == pytest.approx(
        total(folder, "robustock")["missed"], abs=1e-3
    )

    assert "replay" in folder.write(None, LEVELS, **KEYS).run()
    assert "lacks a line of 1 item" in findings(folder)
    table, other = folder.table("backtest"), {"current_levels": "item,min,max\nitem 0,30,90\n"}
    assert "replay" not in folder.write(None, other, **KEYS).run()
    assert folder.table("backtest").equals(table)
    assert "have changed since" in findings(folder)

    (folder.results / "backtest.json").unlink()  # as after an earlier release
    folder.run()
    assert "--retune makes one" in findings(folder)


@pytest.mark.slow
def test_daily_sales_are_compared_over_a_year(tmp_path):
    days = pl.date_range(date(2024, 5, 1), date(2025, 12, 31), eager=True)
    sold = np.random.default_rng(0).poisson(20, len(days))
    sales = pl.DataFrame({"date": days, "item": "item 0", "qty": sold}).write_csv()
    tables = LEVELS | {"sales": sales, "stock": "item,stock\nitem 0,20\n"}
    folder = Folder(tmp_path).write(None, tables, **KEYS)
    folder.run()
    for rule in ("robustock", "current"):
        row = total(folder, rule)
        assert (row["from"], row["to"]) == ("2025-01-01", "2025-12-31")


def test_fixed_settings_say_why_there_is_no_comparison(tmp_path):
    folder = Folder(tmp_path).write(poisson(1, 24), LEVELS, caution=1, places=PLACES)
    folder.run()
    assert folder.table("backtest").is_empty()
    assert "your present rule is not compared" in " ".join(OrderList.gather(folder.plan).warnings())
