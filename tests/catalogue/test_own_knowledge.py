"""What overrides and booked orders do to the orders, and how they are scored afterwards."""

import pytest
from catalogue.plans import PLACES, Folder, poisson, steady, week

from robustock.catalogue.order_list import OrderList
from robustock.errors import InputError

TARGET = {"lead_time": 1, "fill_rate": 0.95}


def overrides(*rows):
    lines = (
        f"{item},{week(number)},{forecast},{booked}\n" for item, number, forecast, booked in rows
    )
    return {"overrides": "item,period,forecast,booked\n" + "".join(lines)}


@pytest.mark.parametrize(
    ("row", "order"), [((13, 45, ""), 55), ((13, 0, ""), 10), ((12, 4, 7), 21), ((14, 45, 9), 20)]
)
def test_an_override_replaces_the_forecast_and_a_booked_order_adds_to_it(tmp_path, row, order):
    folder = Folder(tmp_path).write(steady(tea_shop=10), overrides(("tea", *row)), caution=1)
    assert folder.orders() == {("tea", "shop"): order}
    (own,) = folder.table("projection").filter(date=str(week(row[0]))).to_dicts()
    assert (own["override"], own["statistical_forecast"]) == (row[1], 10)
    assert (own["forecast"], own["booked"]) == (row[1] + (row[2] or 0), row[2] or 0)


@pytest.mark.parametrize("places", [PLACES, TARGET])
@pytest.mark.parametrize("shortage", ["ration", "lost_sales"])
def test_a_booked_order_is_bought_whole_and_without_safety_stock(tmp_path, places, shortage):
    keys = {"places": places, "shortage": shortage, "caution": 1}
    folder = Folder(tmp_path).write(poisson(1, 40), **keys)
    (before,) = folder.orders().values()
    folder.write(None, overrides(("item 0", 41, "", 5000)), **keys)
    assert folder.orders() == {("item 0", "shop"): before + 5000}
    assert folder.table()["booked", "held"].rows() == [(5000, False)]


@pytest.mark.parametrize("row", [(900, ""), ("", 890)])
def test_a_warehouse_buys_in_time_for_what_the_planner_knows(tmp_path, row):
    tables = overrides(("tea", 15, *row)) | {"stock": "item,node,stock\ntea,shop,10\ntea,hub,20\n"}
    keys = {"places": PLACES | {"supplier": "hub"}, "nodes": {"hub": {"lead_time": 2}}}
    folder = Folder(tmp_path).write(steady(tea_shop=10), tables, caution=1, **keys)
    assert folder.orders() == {("tea", "hub"): 900, ("tea", "shop"): 10}
    assert folder.table("projection")["short"].sum() == 0


def test_an_override_does_not_excuse_another_fault(tmp_path):
    tables = overrides(("tea", 13, 12, "")) | {"stock": "item,stock\ntea,-5000\n"}
    folder = Folder(tmp_path).write(steady(tea_shop=10), tables, caution=1)
    assert folder.orders() == {("tea", "shop"): 0}
    assert "tea" in folder.exceptions("held")


def test_an_item_that_has_stopped_selling_gets_its_override(tmp_path):
    sales = {("tea", "shop"): [3, 0, 1, *[0] * 40]}
    folder = Folder(tmp_path).write(sales, overrides(("tea", 44, 100, "")), caution=1)
    assert 100 <= folder.orders()["tea", "shop"] < 200


def test_a_later_run_says_which_forecast_was_nearer(tmp_path):
    known = overrides(("tea", 12, 16, ""), ("mug", 12, 20, 50), ("tea", 13, 30, ""))
    folder = Folder(tmp_path).write(steady(tea_shop=10, mug_shop=10), known, caution=1)
    folder.run()
    assert folder.table("past-overrides").is_empty()

    # The planner has removed the old rows, and the booked order is among the sales.
    sales = {("tea", "shop"): [10] * 12 + [15], ("mug", "shop"): [10] * 12 + [61]}
    keys = {"caution": 1, "release": ["stock", "on_order"]}
    for _ in range(2):
        folder.write(sales, overrides(), **keys).run()
        assert folder.table("past-overrides").drop("node", "date").rows() == [
            ("mug", 20, 10, 11, "statistical forecast"),
            ("tea", 16, 10, 15, "override"),
        ]
    assert OrderList.gather(folder.plan).overrides_finding() == (
        "Of 2 past overrides, 1 came nearer to the sales than the statistical forecast. In all, "
        "the overrides were off by 10 pieces, and the statistical forecast by 6."
    )

    # A run on old exports forgets nothing, and an override that was withdrawn is not scored.
    folder.write(steady(tea_shop=10, mug_shop=10), overrides(), **keys).run()
    folder.write({key: [*own, 10] for key, own in sales.items()}, overrides(), **keys).run()
    assert folder.table("past-overrides")["date"].to_list() == [str(week(12))] * 2


def test_a_damaged_record_is_named_and_kept(tmp_path):
    folder = Folder(tmp_path).write(steady(tea_shop=10), caution=1)
    folder.run()
    (record := folder.results / "override-record.parquet").write_text("cut")
    with pytest.raises(InputError, match=r"override-record\.parquet: not a Parquet file"):
        folder.run()
    assert record.read_text() == "cut"


def test_a_booked_order_explains_a_slow_items_large_pack(tmp_path):
    sales = {("tea", "shop"): [int(number % 5 == 0) for number in range(60)]}
    tables = overrides(("tea", 61, "", 240)) | {"items": "item,order_multiple\ntea,24\n"}
    assert Folder(tmp_path).write(sales, tables, caution=1).orders()["tea", "shop"] >= 240
