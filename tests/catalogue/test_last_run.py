"""Exports that do not follow from those of the last run, and advice that has been entered."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from catalogue.plans import PLACES, Folder, pasted, steady, week

from robustock.catalogue import reading
from robustock.catalogue.order_list import OrderList
from robustock.errors import InputError

ITEMS = ("jam", "mug", "oil", "tea")
ON_ORDER = "item,node,quantity,arrives\n"


def run(tmp_path, weeks, stock, orders, sales=None, lead_time=4, review_period=1, **keys):
    """Each item sells 10 a week. `stock` and `orders` are by item, with None for the rest."""
    tables = {
        "stock": "item,stock\n" + "".join(f"{i},{stock.get(i, stock[None])}\n" for i in ITEMS),
        "on_order": ON_ORDER
        + "".join(
            f"{item},shop,{amount},{when}\n"
            for item in ITEMS
            for when, amount in orders.get(item, orders[None]).items()
        ),
    }
    sold = steady(weeks, **{f"{item}_shop": 10 for item in ITEMS}) | (sales or {})
    places = PLACES | {"lead_time": lead_time, "review_period": review_period}
    folder = Folder(tmp_path).write(sold, tables, caution=1, places=places, **keys)
    return {item: amount for (item, _), amount in folder.orders().items()}, folder


@pytest.fixture
def next_week(tmp_path):
    """A week ago, each item had 15 in stock and 25 due in the fourth week, and ordered 10."""
    assert run(tmp_path, 20, {None: 15}, {None: {4: 25}})[0]["tea"] == 10

    def again(stock=None, orders=None, weeks=21, **keys):
        stock, orders = {None: 5} | (stock or {}), {None: {3: 25, 4: 10}} | (orders or {})
        return run(tmp_path, weeks, stock, orders, **keys)

    return again


@pytest.mark.parametrize(
    ("stock", "orders", "order"),
    [
        (5, {3: 25, 4: 10}, 10),
        (5, {3: 25}, 20),  # the advice was not followed
        (30, {4: 10}, 10),  # the delivery came early
        (5, {4: 35}, 10),  # or was put off
        (0, {3: 25, 4: 10}, 15),  # a few were written off
    ],
)
def test_an_ordinary_week_raises_no_doubt(next_week, stock, orders, order):
    found, folder = next_week({None: stock}, {None: orders})
    assert found == dict.fromkeys(ITEMS, order)
    assert not folder.exceptions("mismatch")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"orders": {"tea": {}}}, "25 to be still due, of which 25 are now neither on order"),
        ({"stock": {"tea": -40}}, "the sales leave 35 of that unexplained"),
        ({"sales": {("tea", "shop"): [20] * 21}}, "read sales of 80 in 8 weeks, for which the"),
    ],
)
def test_one_line_that_does_not_follow_is_held(next_week, fault, cause):
    found, folder = next_week(**fault)
    assert found == dict.fromkeys(ITEMS, 10) | {"tea": 0}
    assert cause in (detail := folder.exceptions("held")["tea"])
    assert next_week(**fault, **pasted(detail))[0]["tea"] > 30


def test_a_line_stays_held_while_its_open_orders_stay_away(next_week):
    next_week(orders={"tea": {}})
    found, _ = next_week({None: -5}, {None: {2: 25, 3: 10, 4: 10}, "tea": {}}, weeks=22)
    assert found == dict.fromkeys(ITEMS, 10) | {"tea": 0}


def test_open_orders_that_vanish_between_reviews_hold_the_next_order(tmp_path):
    def tea(weeks, stock, due):
        orders = {None: {due: 30}} | ({"tea": {}} if weeks > 20 else {})
        return run(tmp_path, weeks, {None: stock}, orders, review_period=2)

    tea(20, 30, 4)
    assert "30 to be still due" in tea(21, 20, 3)[1].exceptions("mismatch")["tea"]
    assert tea(22, 10, 2)[0] == dict.fromkeys(ITEMS, 20) | {"tea": 0}


def test_a_stock_that_jumps_up_is_named(next_week):
    assert "are now 535" in next_week({"tea": 500})[1].exceptions("mismatch")["tea"]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"orders": {None: {}}}, "on_order.csv: open orders that were still due"),
        ({"orders": {None: {}}, "weeks": 20}, "on_order.csv: open orders that were still due"),
        ({"stock": {None: 15}}, "stock.csv: the stock is as it was in the last run"),
        ({"stock": {None: -40}}, "stock.csv: the stock has changed by far more"),
        ({"sales": {(item, "shop"): [20] * 21 for item in ITEMS}}, "sales.csv: the sales of past"),
    ],
)
def test_a_table_that_does_not_follow_stops_the_run(tmp_path, next_week, fault, message):
    before = (tmp_path / "results" / "orders.csv").read_text()
    with pytest.raises(InputError, match=message) as error:
        next_week(**fault)
    assert (tmp_path / "results" / "orders.csv").read_text() == before
    _, folder = next_week(**fault, **pasted(str(error.value)))
    assert not folder.exceptions("held") | folder.exceptions("mismatch")


def test_an_empty_table_also_lacks_the_last_advice(tmp_path):
    run(tmp_path, 20, {None: 0}, {None: {1: 10}}, lead_time=1)
    with pytest.raises(InputError, match="expected 10 to be still due"):
        run(tmp_path, 21, {None: 0}, {None: {}}, lead_time=1)


def test_an_order_that_jumps_with_its_lead_time_is_held(tmp_path):
    run(tmp_path, 20, {None: 10}, {None: {}}, lead_time=1)
    found, folder = run(tmp_path, 21, {None: 0}, {None: {1: 10}}, lead_time=7)
    assert not any(found.values())
    assert "over 3 times the 20 of the run for" in folder.exceptions("held")["tea"]


@pytest.mark.parametrize(
    ("weeks", "north", "south", "coming", "old"),
    [
        (13, 50, 26, 0, {"north"}),
        (14, 30, 30, 0, {"south"}),  # a week without a run
        (13, 40, 26, 0, set()),
        (13, 50, 26, 10, set()),  # as much came as was sold
        (12, 50, 30, 0, set()),  # the same week again
    ],
)
def test_the_old_count_of_one_place_is_named(tmp_path, weeks, north, south, coming, old):
    def named(weeks, north, south, coming):
        tables = {
            "stock": f"item,north,south\ntea,{north},{south}\nmug,{north},{south}\n",
            "on_order": f"{ON_ORDER}tea,north,{coming},1\nmug,north,{coming},1\n",
        }
        sales = steady(weeks, tea_north=10, mug_north=10, tea_south=4, mug_south=4)
        (folder := Folder(tmp_path)).write(sales, tables, caution=1).run()
        rows = folder.table("exceptions")["node", "detail"].rows()
        return {node for node, text in rows if f"as it was in the run for {week(12)}" in text}

    assert not named(12, 50, 30, coming)
    assert named(weeks, north, south, 0) == old


def network(tmp_path, depot, entered=None, north=0, south=0, weeks=12, **places):
    """Return the orders above 0. `entered` holds open orders by node, due after its lead time."""
    rows = (f"tea,{node},{amount},2\n" for node, amount in (entered or {}).items())
    tables = {
        "stock": f"item,node,stock\ntea,depot,{depot}\ntea,north,{north}\ntea,south,{south}\n",
        "on_order": ON_ORDER + "".join(rows),
    }
    keys = {"places": PLACES | {"supplier": "depot"} | places, "nodes": {"depot": {"lead_time": 1}}}
    folder = Folder(tmp_path).write(
        steady(weeks, tea_north=10, tea_south=30), tables, caution=1, **keys
    )
    return {node: amount for (_, node), amount in folder.orders().items() if amount}


@pytest.mark.parametrize("is_picked", [False, True])
@pytest.mark.parametrize(("depot", "places"), [(50, {}), (100, {}), (100, {"max_order": 15})])
def test_advice_that_is_entered_is_not_given_again(tmp_path, depot, places, is_picked):
    advice = network(tmp_path, depot, **places)
    left = depot - is_picked * (advice["north"] + advice["south"])
    for _ in range(2):
        assert network(tmp_path, left, advice, **places) == {}


def test_shipments_that_were_entered_explain_the_next_count_of_their_supplier(tmp_path):
    advice = network(tmp_path, 150, north=-20)
    assert (advice["north"], advice["south"]) == (40, 60)
    network(tmp_path, 150, advice, north=-20)
    assert network(tmp_path, 50, advice, north=-30, weeks=13, south=-30)["depot"]


def test_what_is_not_entered_yet_is_advised_as_before(tmp_path):
    advice = network(tmp_path, 50)
    entered = {"south": advice.pop("south")}
    assert network(tmp_path, 50, entered) == pytest.approx(advice)


def test_a_count_that_is_corrected_after_the_entry_gets_the_difference(tmp_path):
    advice = network(tmp_path, 500, north=8)
    assert network(tmp_path, 500, advice, north=3) == {"north": 5}


def test_the_headline_counts_the_entered_lines_and_a_third_run_has_nothing_to_do(tmp_path):
    run(tmp_path, 20, {None: 15}, {None: {4: 25}})
    _, folder = run(tmp_path, 20, {None: 15}, {None: {4: 25, 5: 10}})
    assert "nothing to buy, beside 4 lines that you" in OrderList.gather(folder.plan).headline()
    name = folder.plan.name
    assert (folder.run(), folder.plan.name) == ([], name)


def test_the_columns_are_told_once_and_again_when_they_change(tmp_path, monkeypatch):
    read, folder = reading.read_exports, Folder(tmp_path).write(steady(tea_shop=10), caution=1)

    def told(*columns):
        monkeypatch.setattr(
            reading, "read_exports", lambda *given: replace(read(*given), columns=list(columns))
        )
        folder.run()
        record = json.loads((folder.results / "work" / "report.json").read_text())
        return record["finding"].partition("For the week")[0].splitlines()

    assert told("sales: a", "stock: b") == ["sales: a", "stock: b"]
    assert told("sales: a", "stock: b") == []
    assert told("sales: a", "stock: c") == ["stock: c"]


def test_a_damaged_record_of_advice_is_named(tmp_path):
    (folder := Folder(tmp_path)).write(steady(tea_shop=10), caution=1).run()
    (folder.results / "advice.json").write_text("{")
    with pytest.raises(InputError, match=r"advice\.json.*compared with no earlier one"):
        folder.run()


def test_the_advice_of_format_version_1_is_compared_with(tmp_path):
    folder = Folder(tmp_path).write(steady(13, tea_shop=10), caution=1)
    folder.results.mkdir()
    shutil.copy(
        Path(__file__).with_name("stored") / "v1-advice.json", folder.results / "advice.json"
    )
    folder.run()
    # That run saw 80 on order, and advised 10 more.
    assert "the run for 2025-03-31 expected 90 to be still due" in folder.exceptions("held")["tea"]
