"""The plan's page as a buyer uses it, with a real pointer and keyboard."""

import csv
import io
import json
import zipfile

import openpyxl
import polars as pl
import pytest
from browser import browsing
from catalogue import made_up
from catalogue.plans import Folder, steady
from running import needs_chromium

from robustock.catalogue.page import write_page
from robustock.catalogue.purchase_orders import write_purchase_orders

pytestmark = [pytest.mark.slow, needs_chromium]

ODD = "=1</script><img src=x onerror=errors.push(1)> \"&'_x0041_ 茶"
LEAF = "?view=supplier&kind=buy&name=Leaf"
WIDTHS = 1280, 390
HELPERS = """
window.errors = [];
addEventListener("error", (event) => errors.push(event.message));
window.top_ = () => document.querySelector("dialog[open]") ?? document.body;
window.each = (selector) => [...top_().querySelectorAll(selector)];
window.named = (text) => each("a, button, label").find((e) => e.textContent.includes(text));
window.labelled = (text) => each("input").find((e) => e.ariaLabel === text);
window.travel = (steps) => new Promise((done) => (onpopstate = done, history.go(steps)));
"""


class Buyer:
    def __init__(self, tab, file):
        self.tab, self.file = tab, file

    def open(self, orders=None, address="", width=1280):
        if orders:
            write_page(self.file, orders)
        self.tab.resize(width, 700)
        self.tab.open(self.file.as_uri() + address)

    def click(self, text):
        self.tab.click(f"named({json.dumps(text)})")

    def enter(self, label, text):
        self.tab.click(f"labelled({json.dumps(label)})")
        self.tab.ask("document.activeElement.select();")
        self.tab.press("Backspace")
        self.tab.type(str(text))

    def order(self, item, quantity, place="warehouse"):
        self.enter(f"Order of {item} at {place}", quantity)

    def text(self, selector="main"):
        found = self.tab.ask(f"return document.querySelector({json.dumps(selector)})?.innerText;")
        return " ".join((found or "").split())

    def column(self, table, title):
        cells = json.dumps(f'#{table} tbody td[data-label="{title}"]')
        shown = "e.querySelector('input')?.value ?? e.firstChild?.textContent ?? ''"
        return self.tab.ask(f"return each({cells}).map((e) => {shown});")

    def download(self, text):
        return self.tab.download(f"named({json.dumps(text)}).click();")

    def approved(self):
        self.click("Suppliers")
        content = self.download("approved orders")[1].decode("utf-8-sig")
        return list(csv.DictReader(io.StringIO(content)))


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    return made_up.seed(tmp_path_factory.mktemp("seed"))


@pytest.fixture(scope="module")
def tab():
    with browsing() as tab:
        tab.before_each_page(HELPERS)
        yield tab


@pytest.fixture
def buyer(tab, tmp_path):
    yield Buyer(tab, tmp_path / "report.html")
    assert tab.ask("localStorage.clear(); return errors;") == []


@pytest.mark.parametrize("width", WIDTHS)
def test_totals_and_warnings_follow_the_edits(buyer, planned, width):
    """Leaf has a minimum of 200 and a load of 220. An order of 20 with a load of 10 is entered."""
    buyer.open(made_up.shop(planned), width=width)
    buyer.click("Start with Leaf")
    assert "210.08 GBP 2 lines Minimum order Reached" in buyer.text(".totals")
    assert not buyer.text("main .warning")

    buyer.order("Tea", 30)
    assert buyer.text("main .warning") == "The order is 49.93 GBP below the minimum of 200.00 GBP."
    assert "5 \u00d7 case" in buyer.column("order", "In units")
    buyer.tab.press("ArrowUp")
    assert "162.08 GBP" in buyer.text(".totals")

    buyer.order("Tea", 91)
    assert "The load is 32 over the limit of 220." in buyer.text("main .warning")
    assert "12.08 GBP over the budget of 320.00 GBP" in buyer.text("main .warning")
    assert "no multiple of 6; take 90 or 96" in buyer.text("#order")
    buyer.tab.press("Enter")
    assert buyer.tab.ask("return document.activeElement.ariaLabel;") == "Order of Chai at warehouse"
    buyer.order("Tea", -6)
    assert "Load 252" in buyer.text(".totals")
    buyer.click("Back to 60")
    buyer.order("Chai", 6)
    assert "below the line's minimum of 12" in buyer.text("#order")

    buyer.click("Also show 1 other line")
    buyer.order("Mate", 12)
    buyer.click("Release 18")
    assert buyer.column("order", "Order") == ["18", "60", "6", "12"]
    assert "216.02 GBP 4 lines" in buyer.text(".totals")
    buyer.click("Hold again")
    assert "198.02 GBP 3 lines" in buyer.text(".totals")

    buyer.open(address="?view=supplier&kind=ship&name=warehouse", width=width)
    buyer.order("Tea", 22, "shop 29")
    assert "take 51, but warehouse has only 50" in buyer.text("#order")
    assert 0 <= buyer.tab.ask("return each('.totals')[0].getBoundingClientRect().top;") < 20


def test_a_slip_of_the_keyboard_is_named_in_its_row(buyer, planned):
    buyer.open(made_up.shop(planned), LEAF)
    buyer.order("Tea", 600)
    assert "a year's demand" not in buyer.text("#order")
    buyer.order("Tea", 6000)
    assert "more than a year's demand, which is about 1,0" in buyer.text("#order")
    buyer.order("Chai", -5)
    buyer.tab.press("Enter")
    assert "Enter a number of 0 or more. The order stays at 30." in buyer.text("#order")
    buyer.order("Chai", 36)
    assert "Enter a number" not in buyer.text("#order")


def test_an_item_follows_its_release(buyer, planned):
    orders = made_up.shop(planned)
    held = {"kind": "held", "item": "Rooibos", "node": "warehouse", "detail": "18 not ordered"}
    orders.exceptions = pl.DataFrame([held | {"money": 18.0}])
    buyer.open(orders, "?item=Rooibos&place=warehouse")
    assert "An order of 18 is held back. Held: 18 not ordered" in buyer.text("dialog")
    buyer.click("Release 18")
    assert "You have released this line, with an order of 18." in (text := buyer.text("dialog"))
    assert "held back" not in text and "not ordered" not in text
    assert "Less the stock" in text


def test_only_what_was_approved_as_it_stands_is_exported(buyer, planned):
    buyer.open(made_up.shop(planned, ODD), LEAF)
    buyer.order("Tea", 66)
    buyer.click("Approve without 1 held line")
    buyer.click("Next:")
    assert buyer.text("main h2") == ODD
    buyer.click("Approve")
    buyer.click("Next: assembly")
    buyer.click("Approve")
    buyer.tab.reload()
    rows = buyer.approved()
    assert [(row["item"], row["quantity"], row["amount"], row["kind"]) for row in rows] == [
        ("Chai", "30", "90.08", "buy"),
        ("Tea", "66", "132", "buy"),
        (f"'{ODD}", "10", "40", "buy"),
        ("Lid", "5", "", "buy"),
        ("Gift box", "4", "", "assemble"),
    ]
    assert [rows[1][key] for key in ("order_quantity", "order_unit", "unit_price")] == [
        "11",
        "case",
        "12",
    ]
    assert len({row["order_number"] for row in rows}) == 3

    buyer.click("Release 18")
    buyer.tab.reload()
    assert buyer.column("suppliers", "Status")[:2] == ["Changed since approval", "Approved"]
    assert "Leaf" not in {row["supplier"] for row in buyer.approved()}


def described(content):
    """Return all that a reader or a printer sees of a purchase order."""
    assert zipfile.ZipFile(io.BytesIO(content)).testzip() is None
    (sheet,) = openpyxl.load_workbook(io.BytesIO(content)).worksheets
    cells = {
        cell.coordinate: (
            cell.value.replace("_x005F_", "_") if cell.data_type == "s" else cell.value,
            *(cell.data_type, cell.number_format, cell.font.b, cell.font.sz),
            *(cell.border.bottom.style, bool(cell.alignment.wrap_text), cell.alignment.indent),
        )
        for row in sheet
        for cell in row
        if cell.value is not None
    }
    setup, fit = sheet.page_setup, sheet.sheet_properties.pageSetUpPr.fitToPage
    return cells, sheet.title, sheet.print_title_rows, setup.orientation, setup.fitToHeight, fit


def test_a_downloaded_order_is_the_file_with_the_edits(buyer, planned):
    buyer.open(orders := made_up.shop(planned, ODD), LEAF)
    buyer.order("Tea", 72)
    buyer.order("Chai", 0)
    buyer.click("Release 18")
    found = dict([buyer.download("Download the purchase order")])
    buyer.click("Next:")
    found |= [buyer.download("Download the purchase order")]
    edited = {"Tea": 72, "Chai": 0, "Rooibos": 18}
    quantity = pl.col("item").replace_strict(edited, default=pl.col("quantity"))
    orders.orders = orders.orders.with_columns(quantity=quantity)
    files = {file.name: described(file.read_bytes()) for file in write_purchase_orders(orders)}
    assert {name: described(content) for name, content in found.items()} == files
    assert len(files) == 2


def test_edits_of_another_list_are_neither_applied_nor_lost(buyer, planned, tmp_path):
    buyer.open(first := made_up.shop(planned), LEAF)
    buyer.order("Tea", 66)
    buyer.order("Chai", 24)
    buyer.click("Approve")
    copy = Buyer(buyer.tab, tmp_path / "what-if.html")
    copy.open(first)
    assert "a copy of this page in another place" in copy.text("#earlier")
    assert copy.column("suppliers", "Value")[0] == "210.08"

    second = made_up.shop(planned)
    second.orders[1, "quantity"] = 36
    buyer.open(second)
    assert "you edited 2 lines and approved 1 order (Leaf)" in buyer.text("#earlier")
    assert buyer.column("suppliers", "Value")[0] == "228.09"
    buyer.open(first)
    assert buyer.column("suppliers", "Status")[0] == "Approved"
    buyer.open(second)
    buyer.click("Apply 1 edit")
    assert buyer.column("suppliers", "Value")[0] == "240.09"
    assert buyer.column("suppliers", "Status")[0] == "To approve"
    assert buyer.download("Download them")[1].endswith(b'"Chai","warehouse","Leaf",30,24\r\n')
    buyer.click("Discard them")
    buyer.tab.reload()
    assert not buyer.text("#earlier")

    buyer.tab.ask("""const [key] = Object.keys(localStorage);
        localStorage[key] = localStorage[key].replace('version":1', 'version":2');""")
    buyer.tab.reload()
    assert "cannot read" in buyer.text("#earlier")
    assert buyer.column("suppliers", "Value")[0] == "228.09"
    assert json.loads(buyer.download("Download them")[1])["edits"][0]["quantity"] == 66


def test_a_second_tab_ends_an_approval_in_the_first(buyer, planned):
    buyer.open(made_up.shop(planned), LEAF)
    buyer.click("Approve")
    buyer.tab.ask(
        """window.told = new Promise((done) =>
        addEventListener("storage", (event) => /changed/.test(event.newValue) && done()));"""
    )
    with buyer.tab.another() as tab:
        tab.before_each_page(HELPERS)
        (other := Buyer(tab, buyer.file)).open(address=LEAF)
        other.click("Release 18")
    buyer.tab.ask("await told;")
    assert "Changed since approval" in buyer.text(".totals")


def test_the_page_works_without_storage_and_says_so(planned, tmp_path):
    with browsing() as tab:
        refuse = "get() { throw new DOMException('denied', 'SecurityError'); }"
        tab.before_each_page(
            f"{HELPERS} Object.defineProperty(window, 'localStorage', {{{refuse}}});"
        )
        (buyer := Buyer(tab, tmp_path / "report.html")).open(made_up.shop(planned), LEAF)
        assert "does not keep your edits" in buyer.text("#storage")
        buyer.order("Tea", 66)
        buyer.click("Approve")
        assert [row["quantity"] for row in buyer.approved()] == ["30", "66"]


@pytest.mark.parametrize("width", WIDTHS)
def test_going_back_from_an_item_gives_the_same_place_in_the_list(buyer, planned, width):
    buyer.open(made_up.shop(planned), "?view=exceptions", width)
    buyer.click("show more")
    place = "return [scrollY, each('tbody tr').length, location.search];"
    last = "each('tbody button').at(-1)"
    before = buyer.tab.ask(f"{last}.scrollIntoView(); {place}")
    assert before[0] > 100
    buyer.tab.click(last)
    assert buyer.text("#item") == "Tea at shop 29"
    buyer.tab.ask("await travel(-1);")
    assert buyer.tab.ask(place) == before
    buyer.tab.ask("await travel(1);")
    assert buyer.text("#item") == "Tea at shop 29"
    buyer.tab.ask("window.left = new Promise((done) => (onpopstate = done));")
    buyer.tab.press("Escape")
    assert buyer.tab.ask(f"await left; {place}") == before
    buyer.tab.ask("named('Settings').click(); await travel(-1);")
    assert buyer.tab.ask(place) == before


def test_a_filter_goes_by_its_column_and_keeps_the_order(buyer, planned):
    buyer.open(made_up.shop(planned), "?view=lines")
    buyer.tab.click("each('th button').find((e) => e.textContent === 'Item')")
    buyer.enter("Filter by place", "warehouse")
    for _ in range(2):
        assert buyer.column("orders", "Item") == ["Chai", "Mate", "Rooibos", "Tea"]
        buyer.tab.reload()
    buyer.enter("Filter by item", "ssam")
    assert buyer.column("orders", "Item") == ["Tea"]
    buyer.enter("Filter by item", "")
    buyer.enter("Filter by place", "shop 2")
    assert buyer.column("orders", "Place") == ["shop 2"]


@pytest.mark.parametrize("width", WIDTHS)
def test_each_view_says_its_part_and_fits_the_window(buyer, planned, width):
    views = {
        "": "Its order waits",
        LEAF: "Changed by the supplier's minimum order (+12)",
        "?view=lines": "Reorder point",
        "?view=exceptions": "Likely to run out: 30",
        "?view=open": "put off",
        "?view=spend": "does not follow your edits",
        "?view=overrides": "The statistical forecast was nearer.",
        "?view=comparison": "Your present rule did better.",
        "?view=settings": "Shortage cost multiplier (caution in the plan file)",
        "?item=Tea&place=warehouse": "The safety stock is negative, so",
        "?item=Chai&place=warehouse": "reorder point (min) is 41",
    }
    write_page(buyer.file, made_up.shop(planned, ODD + "x" * 80))
    too_wide = """return [document.documentElement, top_(), ...each(".table")]
        .filter((e) => e.scrollWidth > e.clientWidth + 1).length + errors.length;"""
    for address, words in views.items():
        buyer.open(address=address, width=width)
        assert words in (text := buyer.text("body"))
        assert not {"undefined", "NaN", "null", "false"} & set(text.split())
        assert not buyer.tab.ask(too_wide), address
        assert not buyer.tab.ask("return each('img').length;")
    assert buyer.column("item-projection", "Your override")[:4] == ["", "", "55", ""]
    assert buyer.column("item-projection", "Statistical forecast")[2] == "19.5"
    buyer.open(address="?view=comparison", width=width)
    tips = buyer.tab.ask("return each('figure circle title').map((e) => e.textContent);")
    assert len(tips) == 10
    assert "Your present rule, min and max: stock 280, fill rate 97.0%" in tips


def test_a_real_plan_shows_the_figures_of_its_files(buyer, tmp_path):
    items = {"items": "item,supplier,order_cost\ntea,Leaf,2\nmug,Clay,3\n"}
    folder = Folder(tmp_path).write(steady(tea_shop=7, mug_shop=5), items, caution=1)
    folder.run()
    buyer.file = folder.results / "report.html"
    buyer.open(address="?item=tea&place=shop")
    assert "Order 14 from Leaf on 2025-03-31, to arrive on 2025-04-07." in buyer.text("dialog")
    projection = folder.table("projection").filter(item="tea")
    for title, key in (("Planned order", "planned_order"), ("Stock", "stock"), ("Spend", "spend")):
        shown = [float(text or 0) for text in buyer.column("item-projection", title)]
        assert shown == pytest.approx(projection[key].to_list(), abs=0.05)
    buyer.open(address="?view=spend")
    assert buyer.column("spend", "2025-03-31") == ["30", "28"]
    for view in ("All lines", "Exceptions", "Orders to move", "Comparison"):
        buyer.click(view)
        assert buyer.text()


def test_periods_without_dates_and_a_list_without_orders(buyer, tmp_path):
    sales = "period,item,qty\n" + "".join(f"{n},tea,5\n" for n in range(1, 13))
    tables = {"sales": sales, "stock": "item,stock\ntea,900\n"}
    (folder := Folder(tmp_path)).write(None, tables, caution=1).run()
    assert not list(folder.results.glob("purchase-orders/*"))
    buyer.file = folder.results / "report.html"
    buyer.open()
    for view in ("All lines", "Exceptions", "Orders to move", "Spend", "Comparison", "Suppliers"):
        buyer.click(view)
        assert buyer.text()
    buyer.click("outside")
    buyer.order("tea", 7, folder.table()["node"][0])
    sheet = openpyxl.load_workbook(io.BytesIO(buyer.download("purchase order")[1])).active
    assert (sheet["C3"].value[:6], sheet["C4"].value) == ("PO-13-", "13")
    assert list(sheet.values)[-2][3:] == ("14", 7, "to be confirmed", "to be confirmed")


def test_twenty_thousand_lines(buyer, planned):
    buyer.open(made_up.many(planned, 20_000), "?view=lines")
    assert "100 of 20,000 are shown" in buyer.text()
    buyer.enter("Filter by item", "item 4999")
    assert sorted(buyer.column("orders", "Place")) == [f"shop {n}" for n in range(4)]
    buyer.click("maker 49")
    buyer.enter("Filter by item", "4999")
    buyer.order("item 4999", 600, "shop 1")
    buyer.click("Approve")
    own = [n for n in range(20_000) if n // 4 % 50 == 49 and n != 19_997]
    assert sum(int(row["quantity"]) for row in buyer.approved()) == 600 + sum(
        n % 7 * 6 for n in own
    )
