"""Fixed costs, shelf lives and random lead times, from the plan file to the order list."""

from datetime import timedelta

import pytest
from catalogue.plans import PLACES, Folder, poisson, steady, week

from robustock.errors import InputError

LATE = {"values": [1, 3], "weights": [3, 1]}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def test_delays_shift_a_random_lead_time(folder):
    places = PLACES | {"lead_time": LATE | {"values": ["7 days", 3]}, "info_delay": 1}
    (own,) = folder.write(steady(tea_shop=10), places=places).read().items
    (lane,) = own.item.net_chain.lanes
    assert (lane.lead_time, lane.lead_time_weights) == (3, (0, 0, 0.75, 0, 0.25))


def test_the_items_table_gives_the_terms(folder):
    items = "item,fixed_cost,Shelf life (days),waste_cost,order_cost\ntea,40,20,1,2\nsalt,,0,,\n"
    keys = {"places": PLACES | {"supplier": "hub"}, "nodes": {"hub": {"holding_cost": 1}}}
    stock = "item,node,stock\ntea,shop,0\ntea,hub,0\nsalt,shop,0\nsalt,hub,0\n"
    folder.write(steady(tea_shop=10, salt_shop=5), {"items": items, "stock": stock}, **keys)
    salt, tea = (own.item.net_chain for own in folder.read().items)
    assert tea.lane_values("fixed_cost").ravel().tolist() == [40, 0]
    assert [(node.shelf_life, *node.waste_cost) for node in tea.nodes] == [(2, 3), (2, 3)]
    assert not salt.perishable


def test_a_shelf_life_that_may_count_for_too_long_is_named(folder):
    folder.write(steady(tea_shop=10), {"items": "item,Shelf life\ntea,3 days\n"}, caution=1).run()
    assert "under a week" in folder.exceptions("mismatch")["tea"]
    assert "counts weeks" not in str(folder.plan.warnings)
    folder.write(None, {"items": "item,Shelf life\ntea,14\n"}, caution=1).run()
    assert "'Shelf life' counts weeks" in str(folder.plan.warnings)


def test_holding_in_transit_is_saved_by_a_lost_sale_and_lost_with_waste(folder):
    places = PLACES | {"lead_time": LATE, "transit_holding_cost": 2, "order_cost": 1}
    (own,) = folder.write(steady(tea_shop=10), places=places, shortage="lost_sales").read().items
    (node,) = own.item.net_chain.nodes
    assert (*own.item.prices, *node.backlog_cost, *node.waste_cost) == (1, 9 - 4, 4)


@pytest.mark.parametrize(
    ("places", "keys", "said"),
    [
        ({"salvage_value": 1}, {}, "salvage_value.*no last period"),
        ({"shelf_life": 3}, {"method": "guarded"}, "guarded .* shelf_life"),
        ({"lead_time": LATE}, {"method": "guarded"}, "guarded .* random lead_time"),
        ({"fixed_cost": 3}, {"method": "guarded"}, "guarded .* fixed_cost"),
        ({"fixed_cost": 3, "holding_cost": 0, "fill_rate": 0.9}, {}, "needs a holding_cost"),
    ],
)
def test_what_cannot_work_is_refused_by_name(folder, places, keys, said):
    with pytest.raises(InputError, match=said):
        folder.write(steady(tea_shop=10), places=PLACES | places, **keys).run()


def line_of(folder, node="shop"):
    """Run the plan, and return a line whose reasons add up."""
    folder.run()
    (line,) = folder.table().filter(node=node).to_dicts()
    added = sum(line[key] for key in ("forecast", "safety_stock", "surplus", "rounding", "limit"))
    assert added - line["stock"] - line["on_order"] == pytest.approx(line["quantity"], abs=1e-3)
    return line


def lots(*amounts, node="shop"):
    """Each is the pieces, and the coming weeks through which they keep."""
    ends = [(n, week(12 + weeks) - timedelta(1) if weeks else "") for n, weeks in amounts]
    return "item,node,stock,best before\n" + "".join(f"tea,{node},{n},{end}\n" for n, end in ends)


def test_an_economic_lot_is_explained_and_neither_held_nor_overstocked(folder):
    """It is sqrt(2 * 180 * 10 / 0.01) = 600, which lasts for over a year."""
    places = PLACES | {"lead_time": 0, "fixed_cost": 180, "holding_cost": 0.01}
    line = line_of(folder.write(steady(tea_shop=10), places=places, caution=1))
    assert (line["quantity"], line["held"]) == (pytest.approx(600, rel=0.01), False)
    assert line["economic_lot"] == pytest.approx(590, rel=0.01)
    stock = {"stock": "item,stock\ntea,590\n"}
    line = line_of(folder.write(steady(13, tea_shop=10), stock, places=places, caution=1))
    assert (line["quantity"], line["economic_lot"]) == (0, 0)
    assert folder.table("exceptions").is_empty()


@pytest.mark.parametrize(
    ("stock", "order", "waste", "within"),
    [
        ([(50, 1)], 10, 40, "1 week"),
        ([(30, 2), (40, 4), (5, None)], 0, 10 + 20, "2 weeks"),
        ([(500, 30)], 0, 200, "30 weeks"),  # far beyond the forecast
        ([(15, 2)], 5, 0, None),
    ],
)
def test_dated_lots_expire_without_a_shelf_life(folder, stock, order, waste, within):
    places = PLACES | {"order_cost": 2, "waste_cost": 1}
    line = line_of(folder.write(steady(tea_shop=10), {"stock": lots(*stock)}, places=places))
    assert (line["quantity"], line["waste"]) == pytest.approx((order, waste), abs=0.5)
    listed = folder.table("exceptions").filter(kind="waste")
    assert listed["money"].to_list() == pytest.approx([3 * waste] * bool(waste), abs=1.5)
    assert all(f"within {within}" in detail for detail in listed["detail"])


def test_a_warehouses_lots_go_to_its_shops_until_they_expire(folder):
    keys = {"places": PLACES | {"supplier": "hub"}, "nodes": {"hub": {"lead_time": 3}}}
    stock = {"stock": lots((100, 2), node="hub") + "tea,shop,10,\n"}
    line = line_of(folder.write(steady(tea_shop=10), stock, upstream=0, caution=1, **keys), "hub")
    assert (line["quantity"], line["expiring"], line["waste"]) == pytest.approx((20, 80, 80), abs=1)


def test_a_pack_that_outlasts_its_shelf_life_is_listed_as_waste(folder):
    places = {"lead_time": 1, "fill_rate": 0.9, "shelf_life": 2, "min_order": 35}
    line = line_of(folder.write(steady(tea_shop=10), places=places, shortage="lost_sales"))
    assert (line["quantity"], line["waste"]) == pytest.approx((35, 15), abs=0.5)
    assert "within 3 weeks" in folder.exceptions("waste")["tea"]


def test_stock_that_has_expired_since_the_last_run_holds_no_line(folder):
    folder.write(steady(tea_shop=10), {"stock": lots((200, 1))}, caution=1).run()
    stock = {"stock": "item,stock\ntea,0\n", "on_order": "item,quantity,arrives\ntea,10,1\n"}
    line = line_of(folder.write(steady(13, tea_shop=10), stock, caution=1))
    assert (line["quantity"], line["held"]) == (10, False)


def test_there_is_no_ceiling_while_a_lot_may_expire(folder):
    keys = {"method": "guarded", "caution": 1}
    line = line_of(folder.write(steady(tea_shop=10), {"stock": lots((15, 50))}, **keys))
    assert line["ceiling"] is not None
    line = line_of(folder.write(steady(tea_shop=10), {"stock": lots((15, 2))}, **keys))
    assert line["ceiling"] is None
    assert "expires" in folder.exceptions("mismatch")["tea"]


def test_expiry_dates_may_be_a_spreadsheets_numbers(folder):
    stock = {"stock": "item,stock,best before\ntea,50,45753\n"}  # the end of the coming week
    assert line_of(folder.write(steady(tea_shop=10), stock, caution=1))["waste"] == 40


def test_an_expiry_date_that_cannot_be_read_is_named(folder):
    cells = ["2025-05-20", "2025-06-20", "2025-07-20", "2025-08-20", "", "0000-00-00", "2025-04-31"]
    stock = "item,stock,expiry\n" + "".join(f"tea,5,{cell}\n" for cell in cells)
    folder.write(steady(tea_shop=10), {"stock": stock}, caution=1).run()
    assert "no date in 1 row (first: '2025-04-31', line 8)" in " ".join(folder.plan.warnings)


def test_expiry_dates_in_an_unclear_order_count_as_the_later_day(folder):
    stock = {"stock": "item,stock,expiry\ntea,500,06/11/2025\n"}
    line = line_of(folder.write(steady(tea_shop=10), stock, caution=1))
    assert line["waste"] == pytest.approx(500 - 310, abs=1)  # 31 whole weeks from March 31
    assert any("date_order" in warning for warning in folder.plan.warnings)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("aim", [{"backlog_cost": 20}, {"fill_rate": 0.98}])
def test_all_terms_together_are_tuned_without_the_guard_and_the_page_shows_waste(folder, aim):
    places = {"holding_cost": 0.1, "lead_time": LATE, "shelf_life": 2, "fixed_cost": 5} | aim
    assert "try_guard" not in folder.write(poisson(3, 40), places=places).run()
    assert "What expired was" in (folder.results / "report.html").read_text()


def test_the_backtest_gives_waste_and_fixed_costs(folder):
    """A lot of 30 comes every other week and 10 of it expire, at a cost of 20 + 20 + 10."""
    places = PLACES | {"lead_time": 0, "backlog_cost": 999, "shelf_life": 2, "waste_cost": 1}
    folder.write(steady(60, tea_shop=10), places=places | {"min_order": 30, "fixed_cost": 20}).run()
    (choice,) = folder.plan.settings.choices
    assert (choice.waste, choice.fixed_share) == pytest.approx((0.5, 0.4), abs=0.02)
    page = (folder.results / "report.html").read_text()
    assert "What expired was 5" in page
    assert "Fixed costs were 4" in page
