"""Sales that are 10, and 30 under a promotion, so that each right order is known."""

from datetime import timedelta

import numpy as np
import pytest
from catalogue.plans import Folder, week

from robustock import InputError

WEEKS, PAST = 30, (4, 11, 17, 24)
SALES = [30 if number in PAST else 10 for number in range(WEEKS)]
PLACES = {"lead_time": 0, "holding_cost": 1, "backlog_cost": 9, "order_multiple": 1}


def table(header, line, numbers=(*PAST, WEEKS)):
    lines = (
        line.format(start=week(n), end=week(n) + timedelta(days=6), number=n + 1) for n in numbers
    )
    return "\n".join([header, *lines]) + "\n"


def planned(path, text, sales=None, **keys):
    sales = sales or {("tea", "north"): SALES}
    return Folder(path).write(
        sales, {"promotions": text}, **{"places": PLACES, "caution": 1} | keys
    )


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("item,start", "tea,{start}"),
        ("item,date", "TEA,{end}"),
        ("item,week", "tea,{start:%G-W%V}"),
        ("SKU,Store,Valid from,Valid to", "tea,north,{start},{end}"),
        ("item,node,start,end,price", "tea,,{start},{end},$1.99"),
        ("Artikel;Von;Bis;Preis", "tea;{start:%d.%m.%Y};{end:%d.%m.%Y};1,99 €"),
        ("item,Promo start,Promo end,Discount", "tea,{start:%m/%d/%Y},{end:%m/%d/%Y},20%"),
        ("item,start,Regular price,Promo price,Promo ID,Display", "tea,{start},3,2,P{number},yes"),
        ("item,start,Promotion name", "tea,{start},Sale {number}"),
    ],
)
def test_a_planned_promotion_is_ordered_for_however_it_is_written(tmp_path, header, line):
    folder = planned(tmp_path, table(header, line))
    assert folder.orders() == {("tea", "north"): 30}
    assert folder.exceptions("odd history") == {}


def test_past_promotions_raise_neither_the_level_nor_the_safety_stock(tmp_path):
    folder = planned(tmp_path, table("item,start", "tea,{start}", PAST))
    assert folder.orders() == {("tea", "north"): 10}
    assert folder.plan.warnings == []
    (tmp_path / "promotions.csv").unlink()
    assert folder.write(places=PLACES, caution=1).orders()["tea", "north"] > 15


def test_a_list_of_all_prices_gives_the_order_at_a_new_price(tmp_path):
    prices = [*np.random.default_rng(1).choice([2, 2, 1.6, 1], WEEKS), 1.25]
    text = "item,week,price\n" + "".join(f"tea,{week(n)},{p}\n" for n, p in enumerate(prices))
    sales = {("tea", "north"): [1600 / price**2 for price in prices[:-1]]}
    assert planned(tmp_path, text, sales).orders()["tea", "north"] == pytest.approx(1024, rel=0.01)


def test_each_kind_has_its_own_effect(tmp_path):
    kinds = {3: "flyer", 8: "TV", 13: "Flyer", 18: "tv", 22: "flyer", 26: "tv", WEEKS: "tv"}
    text = "item,start,type\n" + "".join(f"tea,{week(n)},{kind}\n" for n, kind in kinds.items())
    sold = [{"flyer": 200, "tv": 500, "": 100}[kinds.get(n, "").lower()] for n in range(WEEKS)]
    orders = planned(tmp_path, text, {("tea", "north"): sold}).orders()
    assert orders["tea", "north"] == pytest.approx(500, rel=0.02)


def test_a_row_without_a_node_holds_where_no_other_row_does(tmp_path):
    text = table("item,node,start,display", "tea,,{start},yes")
    text += "".join(f"tea,,{week(n)},no\n" for n in (8, 20)) + f"tea,south,{week(WEEKS)},no\n"
    sales = {("tea", "north"): SALES, ("tea", "south"): SALES, ("jam", "north"): [10] * WEEKS}
    orders = planned(tmp_path, text, sales).orders()
    assert orders == {("tea", "north"): 30, ("tea", "south"): 10, ("jam", "north"): 10}


def test_a_promotion_on_some_days_of_a_week_lifts_it_in_part(tmp_path):
    text = table("item,start,end", "tea,{start},{end}", PAST)
    days = [week(WEEKS) + timedelta(days=n) for n in (3, 4, 5, 6)]
    orders = planned(tmp_path, f"{text}tea,{days[0]},{days[-1]}\n").orders()
    assert orders["tea", "north"] == round(10 * 3 ** (4 / 7))
    days += [week(n) + timedelta(days=day) for n in PAST for day in range(7)]
    assert planned(tmp_path, "item,day\n" + "".join(f"tea,{d}\n" for d in days)).orders() == orders


def test_numbered_periods(tmp_path):
    sales = "period,item,qty\n" + "".join(f"{n},tea,{q}\n" for n, q in enumerate(SALES, 1))
    tables = {
        "sales": sales,
        "stock": "item,stock\ntea,0\n",
        "promotions": table("item,period", "tea,{number}"),
    }
    folder = Folder(tmp_path).write(None, tables, places=PLACES, caution=1)
    assert folder.orders() == {("tea", "shop"): 30}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("jam,soon,2025-08-10,2", "'soon' in column 'start' is not a date"),
        ("jam,2025-08-04,,2", "'' in column 'end' is not a date like the others; give the last"),
        ("jam,2025-08-04,2025-08-03,2", "'2025-08-03' in column 'end' is before the start"),
        ("jam,2025-08-04,2025-08-10,0", "'0' in column 'price' is no price above 0"),
        ("jam,2025-08-04,2025-08-10,half", "'half' in column 'price' is not a number"),
    ],
)
def test_a_bad_row_fails_its_own_item(tmp_path, line, cause):
    text = table("item,start,end,price", "tea,{start},{end},2") + line
    folder = planned(tmp_path, text, {("tea", "north"): SALES, ("jam", "north"): SALES})
    assert folder.orders() == {("tea", "north"): 30}
    assert f"promotions.csv, line 7: {cause}" in folder.exceptions("failed")["jam"]


def test_an_unknown_item_or_place_is_named_once(tmp_path):
    text = table("item,node,start", "tea,,{start}\ncoffee,,{start}\ntea,west,{start}")
    folder = planned(tmp_path, text)
    assert folder.orders() == {("tea", "north"): 30}
    coffee, west = folder.table("exceptions").filter(kind="mismatch").sort("item")["detail"]
    assert "line 3: 'coffee' has no sales" in coffee
    assert "line 4: not counted: unknown node 'west'" in west


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("item,price\ntea,2\n", "found no column of dates"),
        ("item,start\ntea,soon\n", "line 2: 'soon' in column 'start' is not a date"),
        ("item,start\ntea,03/02/2025\ntea,04/08/2025\n", "may be 2025-02-03 or 2025-03-02"),
    ],
)
def test_a_table_that_cannot_be_understood(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        planned(tmp_path, text).run()


def test_a_column_that_is_not_known_ahead_is_named_and_not_used(tmp_path):
    text = (
        table("item,start,promo units,gondola", "tea,{start},30,1", PAST) + f"tea,{week(WEEKS)},,1"
    )
    folder = planned(tmp_path, text)
    assert folder.orders() == {("tea", "north"): 30}
    assert "not used: 'promo units', 'gondola'" in folder.plan.warnings[0]
    folder = planned(tmp_path, text, promotions={"file": "promotions.csv", "drivers": "gondola"})
    assert folder.orders() == {("tea", "north"): 30}
    assert folder.plan.warnings == []


def test_a_promotion_with_nothing_to_learn_from_is_warned_of(tmp_path):
    folder = planned(tmp_path, table("item,start", "tea,{start}", [WEEKS]))
    folder.run()
    assert "none raises an order. Add the past ones" in folder.plan.warnings[0]
    details = folder.table("exceptions").filter(kind="odd history")["detail"]
    assert any(f"no price or promotion like that from {week(WEEKS)}" in each for each in details)


def test_a_table_that_is_out_of_date_is_warned_of(tmp_path):
    folder = planned(tmp_path, table("item,week,price", "tea,{start},2", range(WEEKS)))
    folder.run()
    assert f"has no row after the period from {week(WEEKS - 1)}" in folder.plan.warnings[0]


def test_a_slip_in_a_price_is_capped_named_and_held(tmp_path):
    prices = [1.5 if number in PAST else 2 for number in range(WEEKS)] + [0.15]
    text = "item,week,price\n" + "".join(f"tea,{week(n)},{p}\n" for n, p in enumerate(prices))
    folder = planned(tmp_path, text)
    assert folder.orders()["tea", "north"] == 0
    assert folder.table()["held_quantity"][0] == pytest.approx(4 * 30, rel=0.03)
    assert "and none so far by more than 3" in folder.exceptions("odd history")["tea"]


def test_the_settings_are_chosen_anew_for_a_new_table_and_kept_when_it_changes(tmp_path):
    folder = Folder(tmp_path).write({("tea", "north"): SALES}, places=PLACES, method="base_stock")
    folder.run()
    for numbers, is_tuned in ((PAST, True), ((*PAST, WEEKS), False)):
        tables = {"promotions": table("item,start", "tea,{start}", numbers)}
        done = folder.write(None, tables, places=PLACES, method="base_stock").run()
        assert ("tune" in done) == is_tuned
    assert folder.orders() == {("tea", "north"): 30}


@pytest.mark.parametrize(
    ("column", "past", "coming", "order", "is_warned"),
    [
        ("price", "1.99", "1.98", 30, False),
        ("price", "1.99", "1.49", 30, True),
        ("discount", "20%", "20", 30, False),
        ("discount", "20%", "0%", 10, False),
        ("discount", "20", "0.2", pytest.approx(10 * 3**0.5, abs=1), True),
        ("promo", "yes", "no", 10, False),
        ("status", "closed", "cancelled", 10, False),
    ],
)
def test_a_planned_row_that_differs_from_all_past_ones(
    tmp_path, column, past, coming, order, is_warned
):
    text = table(f"item,week,{column}", f"tea,{{start}},{past}", PAST)
    folder = planned(tmp_path, f"{text}tea,{week(WEEKS)},{coming}\n")
    assert folder.orders() == {("tea", "north"): order}
    assert ("is a guess" in folder.exceptions("odd history").get("tea", "")) == is_warned


@pytest.mark.parametrize("regular", ["2", ""])
def test_a_row_for_every_week_and_none_for_the_coming_one_is_no_promotion(tmp_path, regular):
    lines = (f"tea,{week(n)},{1.2 if n in PAST else regular}\n" for n in range(WEEKS))
    assert planned(tmp_path, "item,week,price\n" + "".join(lines)).orders() == {
        ("tea", "north"): 10
    }


def test_a_price_without_an_end_holds_for_good_only_if_the_table_says_so(tmp_path):
    text = (
        table("item,from,to,price", "tea,{start},{end},1.5", PAST) + f"tea,{week(0)},9999-12-31,2\n"
    )
    folder = planned(tmp_path, f"{text}tea,{week(WEEKS)},9999-12-31,1.5\n")
    assert (folder.orders(), folder.plan.warnings) == ({("tea", "north"): 30}, [])
    (folder := planned(tmp_path, table("item,valid from,price", "tea,{start},1.5"))).run()
    assert "each price holds for one week at most" in folder.plan.warnings[0]
