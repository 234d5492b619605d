"""A line in doubt gets no quantity, says why, and is released by one entry."""

from dataclasses import replace

import fastexcel
import pytest
from catalogue.plans import PLACES, Folder, pasted, steady, week

from robustock.catalogue import reading
from robustock.catalogue.item import Problem
from robustock.catalogue.order_list import OrderList
from robustock.errors import InputError
from robustock.files.document import parse_document

NETWORK = {"places": PLACES | {"supplier": "depot"}, "nodes": {"depot": {"lead_time": 1}}}
SHOPS = steady(tea_north=10, tea_south=30)


@pytest.fixture
def change(monkeypatch):
    """Lets a test change what the readers have found."""
    read = reading.read_exports

    def patch(function):
        monkeypatch.setattr(reading, "read_exports", lambda *given: function(read(*given)))

    return patch


@pytest.fixture
def doubt(change):
    def add(item, node):
        problem = Problem("held", item, node, "a row looks wrong")
        change(lambda exports: replace(exports, problems=[*exports.problems, problem]))

    return add


def test_a_held_line_is_in_no_total_until_its_entry_is_pasted(tmp_path, doubt):
    doubt("no", "shop")  # a name that YAML would read as false
    folder = Folder(tmp_path).write(steady(no_shop=10, mug_shop=5), caution=1)
    assert folder.orders() == {("no", "shop"): 0, ("mug", "shop"): 10}
    assert folder.table()["held", "held_quantity"].rows() == [(False, 0), (True, 20)]
    found = OrderList.gather(folder.plan)
    assert found.headline().startswith("1 line is held back")
    assert "buy 10 pieces in 1 line" in found.headline()
    assert found.warnings()[0].startswith("held: 'no' at shop: 20 not ordered: a row looks wrong")
    book = fastexcel.read_excel(folder.results / "orders.xlsx")
    assert book.sheet_names == ["Held", "outside", "Exceptions"]
    assert book.load_sheet("outside").to_polars()["item"].to_list() == ["mug"]

    folder.write(caution=1, **pasted(folder.exceptions("held")["no"]))
    assert folder.orders()["no", "shop"] == 20
    assert not folder.exceptions("held")
    assert not folder.exceptions("mismatch")


@pytest.mark.parametrize(
    ("entry", "order"),
    [
        ("tea", 20),
        ({"item": "tea", "up_to": 19}, 0),
        ({"item": "tea", "period": week(11)}, 0),
        ({"item": "tea", "node": "elsewhere"}, 0),
        ("tae", 0),
    ],
)
def test_an_entry_releases_only_what_it_names(tmp_path, doubt, entry, order):
    doubt("tea", None)
    folder = Folder(tmp_path).write(steady(tea_shop=10), caution=1, release=[entry])
    assert folder.orders()["tea", "shop"] == order
    is_unknown = "tae" in str(entry) or "elsewhere" in str(entry)
    assert any(text.startswith("release: ") for text in folder.plan.warnings) == is_unknown


@pytest.mark.parametrize("item", ["tea", "unknown"])
def test_a_doubt_that_holds_nothing_is_still_named(tmp_path, doubt, item):
    doubt(item, None)
    folder = Folder(tmp_path).write(steady(tea_shop=10), {"stock": "item,stock\ntea,25\n"})
    folder.run()
    assert not folder.table()["held"].any()
    assert folder.exceptions("mismatch") == {item: "a row looks wrong"}


def network(tmp_path, depot, sales=SHOPS, **keys):
    stock = "".join(f"tea,{node},0\n" for _, node in sales)
    tables = {"stock": f"item,node,stock\ntea,depot,{depot}\n{stock}"}
    return Folder(tmp_path).write(sales, tables, caution=1, **NETWORK | keys)


def test_a_supplier_neither_buys_nor_keeps_stock_for_a_held_shop(tmp_path, doubt):
    alone = network(tmp_path / "alone", 25, steady(tea_north=10)).orders()
    doubt("tea", "south")
    assert network(tmp_path / "both", 25).orders() == alone | {("tea", "south"): 0}


def test_shops_get_what_a_held_supplier_has_but_not_what_it_would_buy(tmp_path, doubt):
    doubt("tea", "depot")
    orders = network(tmp_path, 25, nodes={"depot": {"lead_time": 0}}).orders()
    assert orders["tea", "depot"] == 0
    assert sum(orders.values()) == pytest.approx(25)


def test_one_entry_releases_all_lines_of_an_item(tmp_path, doubt):
    clean = network(tmp_path, 90).orders()
    doubt("tea", None)
    assert not any((folder := network(tmp_path, 90)).orders().values())
    assert folder.table()["held_quantity"].to_list() == list(clean.values())
    assert network(tmp_path, 90, **pasted(folder.exceptions("held")["tea"])).orders() == clean


def test_an_order_is_also_given_in_the_unit_of_its_supplier(tmp_path, change):
    def in_cases(exports):
        mug, tea = exports.items
        return replace(exports, items=[mug, replace(tea, supplier_units={0: ("case", 4)})])

    change(in_cases)
    (folder := Folder(tmp_path)).write(steady(tea_shop=10, mug_shop=5), caution=1).run()
    rows = folder.table()["quantity", "order_quantity", "order_unit"].rows()
    assert rows == [(10, 10, None), (20, 5, "case")]


def test_the_name_of_a_sheet_is_cut_as_excel_counts(tmp_path):
    items = f"item,supplier\ntea,{'🍵' * 20}a\nmug,{'🍵' * 20}b\n"
    Folder(tmp_path).write(steady(tea_shop=10, mug_shop=5), {"items": items}, caution=1).run()
    names = fastexcel.read_excel(tmp_path / "results" / "orders.xlsx").sheet_names
    assert names[:2] == ["🍵" * 15, f"{'🍵' * 12} (2)"]


def test_two_pasted_releases_are_told_to_become_one_list():
    with pytest.raises(InputError, match=r"line 2: release: duplicate .* one list, as in release:"):
        parse_document("release: [{item: tea}]\nrelease: [{item: mug}]\n", "plan.yaml")
