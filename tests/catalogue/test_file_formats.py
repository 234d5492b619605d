"""A plan whose tables are Parquet folders or workbooks."""

import polars as pl
import pytest
from catalogue.plans import Folder, sales_csv, steady
from history.test_workbooks import written

from robustock.errors import InputError

SALES = steady(tea_shop=10, mug_shop=5)


def test_a_changed_part_of_a_folder_changes_the_order(tmp_path):
    def write_part(item, amount):
        (part := tmp_path / "sold" / f"item={item}").mkdir(parents=True, exist_ok=True)
        rows = pl.read_csv(sales_csv(steady(**{f"{item}_shop": amount})).encode())
        rows.drop("item").write_parquet(part / "part-0.parquet")

    folder = Folder(tmp_path).write(SALES, caution=1)
    plan = tmp_path / "plan.yaml"
    plan.write_text(plan.read_text().replace("sales.csv", "sold"))
    write_part("tea", 10)
    write_part("mug", 5)
    assert folder.orders() == {("tea", "shop"): 20, ("mug", "shop"): 10}
    write_part("mug", 6)
    assert folder.orders() == {("tea", "shop"): 20, ("mug", "shop"): 12}


def test_an_exponent_is_no_unit(tmp_path):
    stock = "item,stock\ntea,1.2E+01\nmug,3e0\n"
    orders = Folder(tmp_path).write(SALES, {"stock": stock}, caution=1).orders()
    assert orders == {("tea", "shop"): 8, ("mug", "shop"): 7}


def test_a_merged_lead_time_holds_for_both_items(tmp_path):
    items = written([("item", "lead_time"), ("tea", 2), ["mug"]], ["B2:B3"])
    orders = Folder(tmp_path).write(SALES, {"items": items}, caution=1).orders()
    assert orders == {("tea", "shop"): 30, ("mug", "shop"): 15}


def test_a_merged_open_quantity_never_counts_twice(tmp_path):
    rows = [("item", "quantity", "arrives", "remark"), ("tea", 4, 1, "a"), (None, None, None, "b")]
    tables = {"on_order": written(rows, ["A2:A3", "B2:B3", "C2:C3"])}
    folder = Folder(tmp_path).write(SALES, tables, caution=1)
    assert folder.orders() == {("mug", "shop"): 10}
    assert "row 3: column 'quantity' needs a quantity" in folder.exceptions("failed")["tea"]


@pytest.mark.parametrize(
    "tables",
    [
        {"stock": [("item", "stock"), ("tea", "=2*3"), ("mug", 1)]},
        {"items": [("item", "supplier", "lead_time"), ("tea", "=Z1", 1), ("mug", "Kiln", 1)]},
        {"on_order": [("item", "quantity", "arrives"), ("tea", 5, "=TODAY()")]},
        {"on_order": [("item", "quantity", "arrives"), ("=Z1", 5, 1)]},
    ],
)
def test_uncalculated_formulas_stop_the_plan(tmp_path, tables):
    folder = Folder(tmp_path).write(SALES, {name: written(rows) for name, rows in tables.items()})
    with pytest.raises(InputError, match="never calculated"):
        folder.run()
