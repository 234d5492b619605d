"""An order, a lot or a lead time that the sales do not explain is held, but no ordinary one."""

from dataclasses import replace

import pytest
from catalogue.plans import PLACES, Folder, pasted, steady, week

from robustock.catalogue import today
from robustock.catalogue.typical import TypicalDemand
from robustock.errors import InputError

SALES = steady(40, tea_shop=10, mug_shop=20, jam_shop=5, oil_shop=8)
STOCK = "item,stock\ntea,10\nmug,20\njam,5\noil,8\n"


def held(tmp_path, tables, sales=SALES, **keys):
    folder = Folder(tmp_path).write(sales, {"stock": STOCK} | tables, caution=1, **keys)
    folder.run()
    lines = folder.table().filter("held")
    assert lines["quantity"].sum() == 0
    return folder, dict(lines["item", "held_because"].rows())


@pytest.mark.parametrize(("factor", "is_held"), [(5, False), (7, True)])
def test_a_wild_order_is_held_whatever_made_it(tmp_path, monkeypatch, factor, is_held):
    """Tea needs 10, and its busiest two weeks sold 20."""
    replenish = today.replenish

    def gone_wrong(*given):
        found = replenish(*given)
        return replace(found, orders=found.orders * factor)

    monkeypatch.setattr(today, "replenish", gone_wrong)
    folder, found = held(tmp_path, {})
    assert ("tea" in found) == is_held
    if is_held:
        assert "over 3 times the 20 that the busiest 2 weeks sold" in found["tea"]
        assert "the typical demand of 7 weeks" in folder.exceptions("held")["tea"]


@pytest.mark.parametrize(
    ("large", "busiest"),
    [
        ({30: 5000}, 20),
        ({30: 5000, 31: 900, 70: 400}, 20),
        ({10: 90, 30: 90, 55: 90, 70: 90}, 100),  # too many to be unusual
        ({20: 300, 73: 200}, 310),  # a year apart
    ],
)
def test_a_few_large_sales_are_no_yardstick_unless_they_recur(tmp_path, large, busiest):
    sales = {("tea", "shop"): [large.get(number, 10) for number in range(110)]}
    exports = Folder(tmp_path).write(sales).exports()
    (typical,) = TypicalDemand(exports.sales, "week").by_node(exports.items[0].item)
    assert typical.busiest(2) == busiest


@pytest.mark.parametrize(("places", "busiest"), [(2, 20), (3, 310)])
def test_a_peak_that_several_places_share_is_a_yardstick(tmp_path, places, busiest):
    sales = {("tea", f"shop {n}"): [10] * 30 + [300] + [10] * 9 for n in range(places)}
    exports = Folder(tmp_path).write(sales).exports()
    found = TypicalDemand(exports.sales, "week").by_node(exports.items[0].item)
    assert [typical.busiest(2) for typical in found] == [busiest] * places


def test_a_first_promotion_may_order_as_much_as_those_of_other_items(tmp_path):
    past = range(3, 40, 6)
    sales = SALES | {("mug", "shop"): [200 if number in past else 20 for number in range(40)]}
    rows = [*(f"mug,{week(number)}" for number in past), f"tea,{week(41)}"]
    folder, found = held(tmp_path, {"promotions": "\n".join(["item,start", *rows])}, sales)
    assert not found
    assert folder.orders()["tea", "shop"] > 3 * 20


@pytest.mark.parametrize(("stock", "order"), [(-50, 70), (-5000, 0)])
def test_a_backlog_counts_only_as_far_as_sales_could_have_built_it(tmp_path, stock, order):
    folder, found = held(tmp_path, {"stock": STOCK.replace("tea,10", f"tea,{stock}")})
    assert folder.orders()["tea", "shop"] == order
    assert order or "customers wait for 5,000" in found["tea"]


@pytest.mark.parametrize(
    ("key", "fine", "doubted"),
    [
        ("min_order", 250, 270),
        ("order_multiple", 250, 270),
        ("min_stock", 250, 270),
        ("review_period", 26, 28),
    ],
)
def test_a_term_that_makes_an_order_last_half_a_year_is_named(tmp_path, key, fine, doubted):
    def run(value, **keys):
        items = {"items": f"item,{key}\ntea,{value}\nmug,\njam,\noil,\n"}
        places = {"lead_time": 1, "fill_rate": 0.95}
        return held(tmp_path / str(value), items, places=places, **keys)

    assert not run(fine)[1]
    folder, found = run(doubted)
    assert list(found) == ["tea"]
    assert found["tea"].startswith(f"its {key} of {doubted} ")
    entry = pasted(folder.exceptions("held")["tea"])
    assert "period" not in entry["release"][0]
    figure = folder.table().filter(item="tea")["held_quantity"].item()
    assert run(doubted, **entry)[0].orders()["tea", "shop"] == figure > 260


def test_a_small_pack_of_a_slow_item_is_ordered(tmp_path):
    sales = SALES | {("tea", "shop"): [1, *[0] * 9] * 4}
    tables = {"stock": STOCK.replace("tea,10", "tea,-1")}
    folder, _ = held(
        tmp_path, tables, sales, places=PLACES | {"order_multiple": 12, "holding_cost": 0.01}
    )
    assert folder.orders()["tea", "shop"] == 12


def lead_times(tea, others, suppliers="AAAA"):
    rows = zip(("tea", "mug", "jam", "oil"), (tea, *others), suppliers, strict=True)
    return {"items": "item,lead_time,supplier\n" + "".join("{},{},{}\n".format(*r) for r in rows)}


@pytest.mark.parametrize(
    ("items", "stock", "cause"),
    [
        (lead_times(60, [2, 2, 2]), 300, "is over a year"),
        (lead_times(14, [2, 2, 2]), 100, "is far above the 2 of the other items"),
        (lead_times(14, [2, 2, 2], "BAAA"), 100, "is far above the 2 of the other items"),
        (lead_times(14, [4, 4, 4]), 20, "is far longer than its stock and open orders last"),
        (lead_times(14, [4, 4, 4]), 100, None),
        (lead_times(8, [1, 1, 1]), 0, None),
    ],
)
def test_a_lead_time_that_is_out_of_line(tmp_path, items, stock, cause):
    _, found = held(tmp_path, items | {"stock": STOCK.replace("tea,10", f"tea,{stock}")})
    assert list(found) == ["tea"] * bool(cause)
    assert not cause or f"weeks {cause}" in found["tea"]


def test_a_lead_time_that_was_given_in_days_gets_no_other_figure_in_days(tmp_path):
    cause = held(tmp_path, lead_times("700 days", [2, 2, 2]))[1]["tea"]
    assert "100 weeks is over a year; a time counts weeks unless it names a unit" in cause
    assert "100 days" not in cause


def test_a_lead_time_is_borne_out_by_its_supplier_or_by_open_orders(tmp_path):
    stock = {"stock": "item,stock\ntea,100\nmug,200\njam,5\noil,8\n"}
    assert not held(tmp_path / "far", stock | lead_times(14, [14, 1, 1], "BBAA"))[1]
    on_order = {"on_order": "item,quantity,arrives\ntea,10,12\n"}
    assert not held(tmp_path / "due", on_order | lead_times(14, [1, 1, 1]))[1]


def test_lead_times_that_are_all_in_days_stop_the_run(tmp_path):
    with pytest.raises(InputError, match=r"items\.csv: the lead time .* in 4 of 4 lines") as error:
        held(tmp_path, lead_times(14, [14, 21, 28]))
    assert not (tmp_path / "results").exists()
    folder, found = held(tmp_path, {}, **pasted(str(error.value)))
    assert (found, folder.orders()["tea", "shop"]) == ({}, 140)
