"""Daily sales of places that are closed on some days. Steady sales make each order exact."""

from datetime import date, timedelta

import numpy as np
import pytest
from catalogue.plans import MONDAY, PLACES, Folder

from robustock import InputError
from robustock.catalogue.order_list import OrderList

MON, TUE, WED, THU, FRI, SAT, SUN = range(70, 77)  # the days of the eleventh week


def day(number):
    return str(MONDAY + timedelta(number))


def shut(*weekdays, dates=()):
    return lambda n: 0 if n % 7 in [each % 7 for each in weekdays] or n in dates else 10


def write(tmp_path, until, shops, stock=0, counted=None, zeros=False, tables=None, **keys):
    """The sales end with the day `until`. Each shop is a function from a day to its sales."""
    rows = [(n, name, sold(n)) for n in range(until + 1) for name, sold in shops.items()]
    sales = "".join(f"{day(n)},tea,{name},{sold}\n" for n, name, sold in rows if sold or zeros)
    counts = "".join(f"tea,{name},{stock},{day(counted or until)}\n" for name in shops)
    tables = {
        "sales": f"date,item,store,qty\n{sales}",
        "stock": f"item,node,stock,date\n{counts}",
    } | (tables or {})
    return Folder(tmp_path).write(None, tables, **{"caution": 1} | keys)


def line(folder, node="shop"):
    folder.run()
    return folder.table().filter(node=node).select("order_date", "quantity").row(0)


@pytest.mark.parametrize(
    ("until", "counted", "zeros"),
    [(SAT, SAT, False), (SAT, SUN, False), (SAT, SUN + 1, False), (SUN, SAT, True)],
)
def test_sales_that_end_on_saturday_plan_monday(tmp_path, until, counted, zeros):
    folder = write(tmp_path, until, {"shop": shut(SUN)}, 3, counted, zeros)
    assert line(folder) == (day(SUN + 1), 17)
    assert any("Sundays have no sales" in note for note in folder.plan.notes)
    assert not folder.table("exceptions").filter(kind="odd history").height


@pytest.mark.parametrize(
    ("closed", "until", "lead_time", "open_days"),
    [
        ([SUN], THU, 1, 2),  # Friday and Saturday
        ([SUN], FRI, 1, 2),  # Saturday and Monday, since Monday's order comes on Tuesday
        ([SUN], THU, 3, 3),  # Friday, Saturday and Monday
        ([SAT, SUN], THU, 0, 1),
        ([SAT, SUN], THU, 2, 3),  # Friday, Monday and Tuesday
        ([WED], MON, 1, 2),
        ([SAT, SUN], WED, 7, 6),
    ],
)
def test_an_order_lasts_until_the_next_can_arrive(tmp_path, closed, until, lead_time, open_days):
    folder = write(
        tmp_path, until, {"shop": shut(*closed)}, places=PLACES | {"lead_time": lead_time}
    )
    assert line(folder) == (day(until + 1), 10 * open_days)


def test_a_warehouse_provides_for_the_order_before_a_closure(tmp_path):
    keys = {"places": PLACES | {"supplier": "hub"}, "nodes": {"hub": {"lead_time": 2}}}
    tables = {"stock": "item,node,stock\ntea,shop,10\ntea,hub,10\n"}
    folder = write(tmp_path, WED, {"shop": shut(SUN)}, tables=tables, **keys)
    # It comes on Saturday, and must serve the shop's sales up to Monday. Two days are in stock.
    assert line(folder, "hub") == (day(THU), 20)


def test_holidays_neither_lower_the_level_nor_are_planned_for(tmp_path):
    shop = {"shop": shut(SUN, dates=[WED, THU])}
    closed = [f"{day(WED)}..{day(THU)}", date.fromisoformat(day(SUN + 1))]
    assert line(write(tmp_path, SAT, shop, 0, SUN + 2, closed=closed)) == (day(SUN + 2), 20)
    with pytest.raises(InputError, match="list the days between under `closed`"):
        write(tmp_path, SAT, shop, 0, SUN + 2).run()


def test_the_order_before_a_long_closure(tmp_path):
    keys = {"closed": f"{day(WED)}..{day(WED + 20)}", "places": PLACES | {"backlog_cost": 99}}
    folder = write(tmp_path, MON, {"shop": shut()}, **keys)
    assert line(folder) == (day(TUE), 20)
    assert folder.table()["periods_covered"][0] == 23


@pytest.mark.parametrize("days_open", [0, 1, 2])
def test_the_orders_after_a_long_closure(tmp_path, days_open):
    shop = {"shop": shut(dates=range(WED, WED + 35))}
    today = WED + 35 + days_open
    folder = write(tmp_path, today - 1, shop, 0, today, closed=f"{day(WED)}..{day(WED + 34)}")
    assert line(folder) == (day(today), 20)
    if days_open:  # a few days after a gap that is not explained look like mistyped dates
        with pytest.raises(InputError, match="all but end"):
            folder.write(closed=f"{day(WED)}..{day(WED + 30)}", caution=1).run()


def test_one_place_is_closed_while_another_is_open(tmp_path):
    shops = {"north": shut(SUN, MON), "south": shut(SUN), "east": shut(SUN)}
    folder = write(tmp_path, SAT, shops, closed={"East": ["mon", day(SUN + 2)]})
    assert folder.orders() == {("tea", "north"): 10, ("tea", "south"): 20, ("tea", "east"): 0}
    assert set(folder.table()["order_date"]) == {day(SUN + 1)}
    assert not folder.table("exceptions").filter(kind="odd history").height


def test_a_weekly_review_moves_past_a_holiday(tmp_path):
    def order(until):
        keys = {"places": PLACES | {"review_period": 7}, "shortage": "lost_sales"}
        keys["release"] = "stock"  # which is 10 in every run
        closed = day(MON + 7)
        return line(write(tmp_path, until, {"shop": shut(SUN)}, 10, closed=closed, **keys))

    assert order(MON - 2) == (day(MON), 60)  # Tuesday to Saturday, and the next Tuesday
    assert order(MON) == (day(TUE), 0)
    assert order(SAT) == (day(TUE + 7), 50)  # Wednesday to Saturday, and Monday
    assert order(TUE + 7) == (day(WED + 7), 0)


def test_goods_that_were_due_on_sunday_are_not_overdue(tmp_path):
    tables = {"on_order": f"item,quantity,arrives\ntea,15,{day(SUN)}\n"}
    folder = write(tmp_path, SAT, {"shop": shut(SUN)}, tables=tables)
    assert line(folder) == (day(SUN + 1), 5)
    assert not folder.exceptions("mismatch")


def test_saturdays_service_is_counted_on_monday(tmp_path):
    keys = {"places": {"lead_time": 1, "fill_rate": 0.9}}
    write(tmp_path, FRI, {"shop": shut(SUN)}, 30, **keys).run()
    (folder := write(tmp_path, SAT, {"shop": shut(SUN)}, 20, **keys)).run()
    (account,) = folder.plan.accounts[day(SAT)]
    assert (account.tally.demand, account.tally.served) == (10, 10)
    assert "had no run" not in " ".join(OrderList.gather(folder.plan).plan_warnings())


def test_none_takes_every_day_as_open(tmp_path):
    assert line(write(tmp_path, SAT, {"shop": shut(SUN)}, closed="none"))[0] == day(SUN)


def test_chance_closes_no_weekday_of_a_slow_shop(tmp_path):
    sold = np.random.default_rng(1).poisson(0.15, (40, SUN + 1))
    assert sum(not own.reshape(-1, 7).any(axis=0).all() for own in sold) > 20
    shops = {f"shop {n}": own.__getitem__ for n, own in enumerate(sold)}
    assert not any(own.closed for own in write(tmp_path, SUN, shops).read().sales.values())


@pytest.mark.parametrize(
    ("closed", "cause"),
    [
        (["sunday", "25.12."], r"closed\[2\]: expected a weekday"),
        ("2025-05-02..2025-05-01", "ends before it starts"),
        ({"shpo": "monday"}, "closed.shpo: is no place in the sales .*did you mean 'shop'"),
        ("2025-03-01..2030-01-01", "no place open for over a year"),
    ],
)
def test_refusals(tmp_path, closed, cause):
    with pytest.raises(InputError, match=cause):
        write(tmp_path, SAT, {"shop": shut(SUN)}, closed=closed).run()


def test_weeks_have_no_closed_days(tmp_path):
    sales = {"file": "sales.csv", "period": "week"}
    folder = write(tmp_path, SAT, {"shop": shut(SUN)}, closed="sunday")
    with pytest.raises(InputError, match="closed: needs daily sales"):
        folder.run(sales=sales)


@pytest.mark.parametrize("aim", [{"backlog_cost": 9}, {"fill_rate": 0.99}])
@pytest.mark.parametrize("lead_time", [1, {"values": [1, 2], "weights": [3, 1]}])
def test_saturdays_order_of_bread_comes_fresh_on_monday(tmp_path, aim, lead_time):
    places = {"lead_time": lead_time, "holding_cost": 1, "shelf_life": 1} | aim
    folder = write(tmp_path, FRI, {"shop": shut(SUN)}, 10, places=places, shortage="lost_sales")
    assert line(folder) == (day(SAT), 10)
    assert folder.table().select("arrives", "waste").row(0) == (day(SUN + 1), 0)
    on_order = {"on_order": f"item,quantity,arrives\ntea,6,{day(SUN)}\n"}
    again = write(tmp_path / "again", FRI, {"shop": shut(SUN)}, 10, tables=on_order, places=places)
    assert line(again) == (day(SAT), 4)


def test_a_warehouse_orders_no_more_for_a_delivery_that_waits_for_monday(tmp_path):
    stock = {"stock": "item,node,stock\ntea,shop,10\ntea,hub,10\n"}
    keys = {"nodes": {"hub": {"lead_time": 2}}, "upstream": 0, "tables": stock}
    for name, life in {"lasting": {}, "fresh": {"shelf_life": 1}}.items():
        places = PLACES | {"supplier": "hub"} | life
        folder = write(tmp_path / name, FRI, {"shop": shut(SUN)}, places=places, **keys)
        assert line(folder, "hub") == (day(SAT), 20)  # to be sold on Tuesday and Wednesday


def test_the_backtest_counts_what_expires_on_a_closed_day(tmp_path):
    """Packs of 30 come on Monday, Wednesday and Friday. The last leaves 20 on Saturday."""
    places = PLACES | {"lead_time": 0, "backlog_cost": 999, "shelf_life": 2, "min_order": 30}
    folder = write(tmp_path, SAT, {"shop": shut(SAT, SUN)}, places=places, caution=None)
    folder.run()
    assert folder.plan.settings.choices[0].waste == pytest.approx(40 / 50, abs=0.05)
