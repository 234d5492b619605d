"""One-off sales in a catalogue's orders and backtest."""

import pytest
from catalogue.plans import Folder, poisson, steady, week

from robustock import InputError
from robustock.catalogue.service import Tally


def with_bulk_order(period):
    sales = poisson(3, 40)
    sales["item 0", "shop"][period] = 9000
    return sales


@pytest.mark.parametrize("forecast", ["smoothing", "bootstrap"])
def test_a_bulk_order_is_named_and_not_ordered_for(tmp_path, forecast):
    folder, keys = Folder(tmp_path), {"caution": 1, "forecast": forecast}
    clean = folder.write(poisson(3, 40), **keys).orders()
    assert folder.write(with_bulk_order(39), **keys).orders() == pytest.approx(clean, abs=2)
    (detail,) = folder.exceptions("odd history").values()
    assert all(each in detail for each in ("9,000", str(week(39)), "one-off", '["item 0"]'))


@pytest.mark.slow
def test_a_bulk_order_chooses_no_setting_unless_it_is_kept(tmp_path):
    folder, choices = Folder(tmp_path), []
    places = {"lead_time": 1, "holding_cost": 1, "fill_rate": 0.95}
    for sales in (poisson(3, 40), with_bulk_order(30)):
        folder.write(sales, places=places).run(retune=True)
        choices += folder.plan.settings.choices
    clean, chosen = choices
    assert chosen.fill_rate == pytest.approx(0.95)
    assert chosen.safety_factor == pytest.approx(clean.safety_factor, abs=0.1)

    assert "tune" in folder.run(sales={"file": str(tmp_path / "sales.csv"), "keep_one_offs": True})
    assert folder.plan.settings.choices[0].misses_target


def test_one_item_can_keep_its_one_offs_while_another_does_not(tmp_path):
    sales = with_bulk_order(39)
    sales["item 1", "shop"][37] = 9000
    folder, keys = Folder(tmp_path), {"file": "sales.csv", "keep_one_offs": ["Item 1", 417]}
    folder.write(sales, caution=1).run(sales=keys)
    dropped, kept, _ = folder.table().sort("item")["forecast"]
    assert dropped == pytest.approx(40, rel=0.1)
    assert kept > 200
    with pytest.raises(InputError, match=r"keep_one_offs.*true, false or a list of items"):
        folder.run(sales=keys | {"keep_one_offs": "item 1"})


def test_a_bulk_order_in_one_shop_raises_no_order_of_its_warehouse(tmp_path):
    sales = steady(30, tea_north=10, tea_south=20, tea_west=30)
    keys = {"caution": 1, "upstream": 0.5, "nodes": {"depot": {"lead_time": 2, "holding_cost": 1}}}
    keys["places"] = {"supplier": "depot", "lead_time": 1, "holding_cost": 2, "backlog_cost": 9}
    stock = {"stock": "item,node,stock\ntea,depot,60\ntea,north,0\ntea,south,0\ntea,west,0\n"}
    clean = Folder(tmp_path).write(sales, stock, **keys).orders()
    sales["tea", "south"][-1] = 2000
    folder = Folder(tmp_path).write(sales, stock, **keys)
    assert clean["tea", "depot"] > 0
    assert folder.orders() == pytest.approx(clean, abs=1)
    assert folder.table("exceptions").filter(kind="odd history")["node"].to_list() == ["south"]


@pytest.mark.parametrize(("left", "counted"), [(10, (10, 10)), (-4980, (5000, 20))])
def test_the_fill_rate_counts_a_missed_bulk_order_but_no_slip(tmp_path, left, counted):
    places = {"lead_time": 1, "holding_cost": 1, "fill_rate": 0.9}
    keys = {"places": places, "shortage": "ration" if left < 0 else "lost_sales"}
    folder = Folder(tmp_path)
    for last, stock in (([], 20), ([5000], left)):
        tables = {"stock": f"item,stock\ntea,{stock}\n"}
        folder.write({("tea", "shop"): [10] * 12 + last}, tables, **keys).run()
    total = sum((each.tally for each in folder.plan.accounts[str(week(12))]), Tally())
    assert (total.demand, total.served) == counted
