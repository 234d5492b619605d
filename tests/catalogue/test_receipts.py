"""Lead times that are estimated from past orders and their receipts."""

from datetime import timedelta

import pytest
from catalogue.plans import PLACES, Folder, poisson, steady, week

from robustock.errors import InputError

SALES = steady(40, tea_shop=10, rice_shop=10, salt_shop=10)
ITEMS = "item,supplier,lead_time\ntea,Leaf,1\nrice,Leaf,3\nsalt,Mine,2\n"
HEADER = "item,ordered,received\n"


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def rows(name, days, written=str):
    """An order in each week, which took so many days."""
    dates = ((week(n), week(n) + timedelta(each)) for n, each in enumerate(days))
    return "".join(f"{name},{written(placed)},{written(came)}\n" for placed, came in dates)


def chances(exports):
    """By item and node with an estimate, the chance of each lead time."""
    found = {}
    for own in exports.items:
        for node in own.estimates:
            lane = own.item.chain.lanes[node]
            weights = dict(enumerate(lane.lead_time_weights)) or {lane.lead_time: 1}
            found[own.item.label(node)] = {k: round(v, 9) for k, v in weights.items() if v}
    return found


def read(folder, receipts, sales=SALES, **tables):
    exports = folder.write(sales, {"items": ITEMS, "receipts": receipts} | tables).read()
    return {item: own for (item, _), own in chances(exports).items()}, exports


def test_the_order_goes_by_the_estimate_which_stands_beside_the_promise(folder, tmp_path):
    receipts = HEADER + rows("tea", [7, 6, 20, 7, 15] * 2)
    estimated = folder.write(SALES, {"items": ITEMS, "receipts": receipts}, caution=1).orders()
    columns = "promised_lead_time", "estimated_lead_time", "lead_time_chances", "own_receipts"
    shown = {item: own for item, *own in folder.table()["item", *columns].rows()}
    assert shown["tea"] == [1, 1.8, "1: 60%, 3: 40%", 10]
    assert shown["rice"] == [3, 3.8, "3: 60%, 5: 40%", 0]
    assert shown["salt"] == [None] * 4
    assert "1: 60%, 3: 40%" in (folder.results / "report.html").read_text()

    (other := tmp_path / "other").mkdir()
    places = PLACES | {"lead_time": {"values": [1, 3], "weights": [6, 4]}}
    written = Folder(other).write(steady(40, tea_shop=10), places=places, caution=1).orders()
    assert estimated["tea", "shop"] == written["tea", "shop"] > 20


def test_few_orders_are_made_up_to_ten_by_the_suppliers_delays(folder):
    receipts = HEADER + rows("tea", [7, 14] * 10) + rows("rice", [7] * 4) + rows("salt", [70] * 2)
    assert read(folder, receipts)[0] == {
        "tea": {1: 0.5, 2: 0.5},
        "rice": {1: 0.4, 3: 0.3, 4: 0.3},
    }


def test_rows_of_a_supplier_alone_count_as_they_are(folder):
    found, exports = read(folder, "Vendor,PO date,Date received\n" + rows("LEAF", [14, 14, 28, 14]))
    assert found == {name: {2: 0.75, 4: 0.25} for name in ("tea", "rice")}
    assert not exports.problems


def test_a_former_suppliers_orders_do_not_count_for_the_item(folder):
    receipts = "item,supplier,ordered,received\n" + rows("tea,Mine", [35] * 3)
    found, exports = read(folder, receipts)
    assert found == {"salt": {5: 1}}
    assert any("orders 'tea from Mine'" in each for each in exports.warnings)


def test_a_split_delivery_is_one_order_and_counts_by_its_quantities(folder):
    receipts = (
        "PO number,SKU,Order date,Promised date,Goods receipt,Qty received,Status\n"
        "1,salt,2025-02-03,2025-02-17,2025-02-17,75,closed\n"
        "1,salt,2025-02-03,2025-02-17,2025-03-03,25,closed\n"
        "2,salt,2025-02-03,2025-02-17,2025-02-17,1000,closed\n"
        "3,salt,2025-03-03,2025-03-17,2025-03-17,5,closed\n"
        "4,salt,2025-04-07,2025-04-21,2025-04-21,5,closed\n"
        "5,salt,2025-04-07,2025-04-21,2025-06-02,5,cancelled\n"
    )
    assert read(folder, receipts)[0] == {"salt": {2: 3.75 / 4, 4: 0.25 / 4}}


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        ("Artikel,Bestelldatum,Wareneingang", "%d.%m.%Y"),
        ("Artikel,Bestellt am,Lieferdatum", "%Y%m%d"),
        ("Article,Date de commande,Date de réception", "%d/%m/%Y"),
        ("Producto,Fecha de pedido,Fecha de recepción", "%d-%m-%Y"),
        ("item,Purchase date,Actual delivery", "%m/%d/%Y 08:30"),
        ("sku,order_date,receipt_date", "%d %b %Y"),
    ],
)
def test_the_table_is_read_as_systems_export_it(folder, header, spelling):
    receipts = f"{header}\n" + rows("salt", [14, 21] * 2, lambda day: day.strftime(spelling))
    assert read(folder, receipts)[0] == {"salt": {2: 0.5, 3: 0.5}}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2025-03-10,2025-03-03", "before its order"),
        ("2025-03-10,2027-03-17", "after the coming period"),
        ("2024-03-10,2025-03-17", "Is a year mistyped?"),
        ("2025-03-10,2025-02-30", "'2025-02-30' in column 'received' is no date"),
        (",2025-03-17", "in column 'ordered' is no date"),
        ("2025-08-04,", "not received after 10 periods"),
        ("2025-08-04,1900-01-01", "not received after 10 periods"),
        (f"{week(39)},", None),
    ],
)
def test_a_row_without_a_possible_lead_time_is_left_out_and_named(folder, row, cause):
    found, exports = read(folder, HEADER + rows("salt", [14] * 3) + f"salt,{row}\n")
    assert found == {"salt": {2: 1}}
    named = [(each.kind, each.item, cause in each.detail) for each in exports.problems]
    assert named == [("mismatch", "salt", True)] * bool(cause)


def test_orders_that_are_still_out_keep_the_estimate_from_being_too_short(folder):
    # Every other order takes 8 weeks, so the last four of those have not come.
    receipts = HEADER + "".join(
        f"salt,{week(n)},{week(due) if (due := n + (8 if n % 2 else 1)) < 40 else ''}\n"
        for n in range(20, 39)
    )
    found, exports = read(folder, receipts)
    assert found["salt"] == pytest.approx({1: 10 / 19, 8: 9 / 19})
    assert not exports.problems


def test_returns_and_orders_that_were_entered_on_arrival_do_not_count(folder):
    receipts = (
        "item,Document type,qty,ordered,received\n"
        + rows("salt,Receipt,10", [14, 14, 14, 0, 0])
        + rows("salt,Receipt,-2", [70])
        + rows("salt,Receipt,0", [63])
        + rows("salt,Return,2", [77])
    )
    found, exports = read(folder, receipts)
    assert (found, exports.problems) == ({"salt": {2: 1}}, [])
    assert any("line 5: an order that was received on the day" in each for each in exports.warnings)


def test_open_orders_are_as_late_or_early_as_the_receipts(folder):
    # Tea is promised in 1 week and takes 6, and rice is promised in 3 and takes 1.
    receipts = HEADER + rows("tea", [42] * 10) + rows("rice", [7] * 10)
    coming = [("tea", placed + 1) for placed in range(34, 40)] + [("rice", 39 + 3)]
    tables = {
        "items": ITEMS,
        "receipts": receipts,
        "on_order": "item,quantity,arrives\n" + "".join(f"{k},10,{week(n)}\n" for k, n in coming),
    }
    found = folder.write(SALES, tables, caution=1).orders()
    assert (found["tea", "shop"], found["rice", "shop"]) == (10, 10)
    assert set(folder.table("exceptions")["item"]) <= {"salt"}


def test_a_long_lead_time_that_the_receipts_bear_out_holds_no_line(folder):
    tables = {"items": ITEMS, "receipts": HEADER + rows("salt", [30 * 7] * 3)}
    assert folder.write(SALES, tables, caution=1).orders()["salt", "shop"] == 31 * 10


def test_the_guard_is_refused_where_the_receipts_vary(folder):
    tables = {"items": ITEMS, "receipts": HEADER + rows("salt", [14, 21, 35])}
    folder.write(SALES, tables, method="guarded", caution=1)
    with pytest.raises(InputError, match=r"guarded .* random lead_time"):
        folder.run()


def test_a_promised_date_is_not_taken_for_the_receipt(folder):
    with pytest.raises(InputError, match="found no column of receipt dates"):
        read(folder, "item,ordered,expected delivery\n" + rows("salt", [14] * 3))


def test_a_delivery_date_yields_to_the_receipt_and_is_doubted_beside_another_date(folder):
    def found(heading):
        table = "".join(f"salt,{week(n)},{week(n + 2)},{week(n + 3)}\n" for n in range(3))
        return read(folder, f"item,PO date,Delivery date,{heading}\n{table}")[0]["salt"]

    assert (found("GR date"), found("Invoice received")) == ({3: 1}, {2: 1})
    with pytest.raises(InputError, match="'Delivery date', 'Booked' for the receipt dates"):
        found("Booked")


def test_a_row_is_for_its_node_or_else_for_the_one_that_buys(folder):
    tables = {
        "stock": "item,node,stock\ntea,hub,0\ntea,north,0\ntea,south,0\n",
        "receipts": "item,node,ordered,received\n"
        + rows("tea,", [28] * 3)
        + rows("tea,north", [14] * 3),
    }
    keys = {"places": PLACES | {"supplier": "hub"}, "nodes": {"hub": {"lead_time": 2}}}
    exports = folder.write(steady(40, tea_north=5, tea_south=5), tables, **keys).read()
    expected = {("tea", "hub"): {4: 1}, ("tea", "north"): {2: 1}, ("tea", "south"): {2: 1}}
    assert chances(exports) == expected


def test_numbered_periods_are_subtracted(folder):
    tables = {
        "sales": "period,qty\n" + "".join(f"{n},10\n" for n in range(1, 21)),
        "stock": "stock\n0\n",
        "receipts": "ordered,received\n1,3\n5,7\n9,12\n11,13\n",
    }
    assert chances(folder.write(None, tables).read()) == {("item", "shop"): {2: 0.75, 3: 0.25}}


def test_a_parts_estimate_reaches_its_order(folder):
    tables = {
        "stock": "item,stock\nbike,10\nwheel,20\n",
        "components": "product,component,pieces\nbike,wheel,2\n",
        "receipts": HEADER + rows("wheel", [21] * 3),
    }
    found = folder.write(steady(40, bike_shop=10), tables, caution=1).orders()
    assert found["wheel", "shop"] == 3 * 20
    assert folder.table().filter(item="wheel")["promised_lead_time"].item() == 1


@pytest.mark.slow
def test_new_receipts_start_no_backtest(folder):
    def run(days):
        receipts = HEADER + "".join(rows(f"item {n}", days) for n in range(2))
        return folder.write(poisson(2, 40), {"receipts": receipts}).run()

    assert "replay" in run([7, 14, 7])
    assert "replay" not in run([7, 14, 7, 35, 35])
    assert folder.table()["estimated_lead_time"].to_list() == [2.8, 2.8]
