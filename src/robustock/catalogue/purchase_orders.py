"""This module writes a purchase order for each outside supplier, which can be sent as it is.

The page writes the same workbook with the buyer's edits. It takes `LAYOUT`, `heading` and
`order_lines` from here, and page/downloads.js mirrors `_rows`.
"""

import base64
import hashlib
import io
import math
import re
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from typing import Any
from unicodedata import category

import polars as pl
import xlsxwriter

from robustock.catalogue.order_list import OrderList
from robustock.catalogue.plan import Catalogue
from robustock.catalogue.workbook import write_words
from robustock.chain.supplier import Supplier
from robustock.errors import RobustockError
from robustock.files.storage import keep, write_bytes

FOLDER = "purchase-orders"
_CELL = {"valign": "top", "bottom": 4}
LAYOUT: dict[str, Any] = {
    "title": "Purchase order",
    # A fact without a value is left out, and so is a column.
    "facts": [
        ("Order number", "number", "plain"),
        ("Date", "date", "plain day"),
        ("Buyer", "buyer", "plain"),
        ("Supplier", "supplier", "plain"),
        ("Deliver to", "places", "plain"),
        ("Currency", "currency", "plain"),
        ("Note", "note", "plain"),
    ],
    "columns": [
        ("Line", "line", "text", 6),
        ("Item", "item", "text", 20),
        ("Supplier's code", "supplier_code", "text", 16),
        ("Description", "description", "text", 28),
        ("Deliver to", "node", "text", 14),
        ("Delivery date", "arrives", "day", 14),
        ("Quantity", "units", "number", 10),
        ("Unit", "order_unit", "text", 11),
        ("Pack size", "pack_size", "number", 9),
        ("Unit price", "unit_price", "price", 15),
        ("Amount", "amount", "money", 16),
    ],
    "total": "Total",
    "subtotal": "Subtotal of the lines that have a price",
    "unpriced": "to be confirmed",
    # The keys are XlsxWriter's. page/xlsx.js knows those that are used here.
    "styles": {
        "title": {"bold": True, "font_size": 18},
        "label": {"bold": True},
        "plain": {},
        "plain day": {"align": "left", "num_format": "yyyy-mm-dd"},
        "head left": {"bold": True, "bottom": 1, "align": "left", "indent": 1},
        "head right": {"bold": True, "bottom": 1, "align": "right"},
        "text": _CELL | {"align": "left", "indent": 1, "text_wrap": True},
        "day": _CELL | {"align": "left", "indent": 1, "num_format": "yyyy-mm-dd"},
        "number": _CELL | {"align": "right"},
        "price": _CELL | {"align": "right", "num_format": "#,##0.00####"},
        "money": _CELL | {"align": "right", "num_format": "#,##0.00"},
        "total": {"bold": True, "align": "right", "num_format": "#,##0.00"},
    },
}
_OF_LIST = ("supplier", "item", "node", "quantity", "order_unit", "order_date", "arrives")
_TERMS = {
    **dict.fromkeys(("supplier_code", "description"), pl.String()),
    "pieces_in_unit": pl.Float64(),
}
_ADDS = "This adds to our last order."
_NAME_BYTES = 80  # of the supplier in a file's name, so that whole paths stay short
_OURS = re.compile(r"[^~.]+ PO-\d+-[A-Z2-7]{8}\.xlsx")
Cell = tuple[str | float | None, str]  # a value and the name of its style


def write_purchase_orders(orders: OrderList) -> list[Path]:
    """Make the folder hold today's orders. Those that it held before go to the archive."""
    plan, books = orders.plan, {}
    bought = order_lines(orders).filter("is_purchase", pl.col("quantity") > 0).sort("position")
    bought = bought.select(*_OF_LIST, "price", *_TERMS)
    for (supplier,), lines in bought.partition_by("supplier", as_dict=True).items():
        facts = heading(orders, supplier)
        books[plan.path(FOLDER, facts["file"])] = _workbook(*_rows(plan, facts, lines.to_dicts()))
    for file in sorted(plan.path(FOLDER).glob("*.xlsx")):
        if _OURS.fullmatch(file.name) and file.is_file():
            _retire(file, books.get(file), plan.path("archive", FOLDER, file.name))
    for file, content in books.items():
        if not file.is_file():
            write_bytes(file, content)
    return list(books)


def order_lines(orders: OrderList) -> pl.DataFrame:
    """Return the order list with the terms of purchase, and each line's `position` on an order."""
    terms = pl.DataFrame({key: [line[key] for line in orders.lines] for key in _TERMS}, _TERMS)
    return orders.orders.with_columns(
        *terms, position=pl.struct("node", "arrives", "item").rank("ordinal")
    )


def heading(orders: OrderList, supplier: str) -> dict[str, Any]:
    """Return what stands above a supplier's lines whatever they are, and the file's name."""
    plan, number = orders.plan, order_number("PO", orders, supplier)
    terms = plan.suppliers.get(supplier, Supplier(supplier))
    return {
        "file": f"{_safe(supplier)} {number}.xlsx",
        "number": number,
        "buyer": plan.buyer,
        "supplier": "\n".join(filter(None, [supplier, terms.address])),
        "currency": terms.currency or plan.currency,
        "note": _ADDS if supplier in orders.entered else None,
    }


def _safe(supplier: str) -> str:
    """Keep what any system allows in a file's name. The order number tells like names apart."""
    kept = (each if category(each)[0] in "LMN" or each in "&-_" else " " for each in supplier)
    name = " ".join("".join(kept).split()).encode()[:_NAME_BYTES].decode(errors="ignore")
    return name.strip(" &-") or "Supplier"


def order_number(prefix: str, orders: OrderList, supplier: str) -> str:
    """The number depends on the period and the supplier, and has at most 20 characters.

    An order that follows one which has been entered gets another, or it would pass for a copy.
    """
    name = f"{supplier}\0{own[2]:g}" if (own := orders.entered.get(supplier)) else supplier
    mark = base64.b32encode(hashlib.sha256(name.encode()).digest()[:5]).decode()
    return f"{prefix}-{orders.plan.ahead[0].replace('-', '')}-{mark}"


def places(plan: Catalogue) -> dict[str, str]:
    """Return the line that names each place of delivery that has an address."""
    return {
        place: f"{place}: {', '.join(address.splitlines())}"
        for place, address in plan.addresses.items()
    }


def _rounded(value: float, digits: int) -> float:
    """A half is rounded up, as on an invoice."""
    return math.floor(value * 10**digits + 0.500001) / 10**digits


def _rows(
    plan: Catalogue, facts: dict[str, Any], lines: list[dict[str, Any]]
) -> tuple[list[list[Cell]], int, list[int]]:
    """Return the sheet's rows, the index of the row of headings, and the columns' widths."""
    for number, line in enumerate(lines, 1):
        price, size = line["price"], line["pieces_in_unit"]
        line |= {
            "line": number,
            "units": _rounded(line["quantity"] / size, 6),
            "pack_size": None if size == 1 else size,
            "unit_price": _rounded(price * size, 6) if price else LAYOUT["unpriced"],
            "amount": _rounded(price * line["quantity"], 2) if price else LAYOUT["unpriced"],
        }
    named, nodes = places(plan), dict.fromkeys(line["node"] for line in lines)
    facts = facts | {
        "date": min(line["order_date"] for line in lines),
        "places": "\n".join(named.get(node, node) for node in nodes),
    }
    rows: list[list[Cell]] = [[(LAYOUT["title"], "title")], []]
    for label, key, style in LAYOUT["facts"]:
        for index, text in enumerate(filter(None, re.split(r"[\r\n]", facts[key] or ""))):
            rows.append([(None if index else label, "label"), (None, "plain"), (text, style)])
    used = {key for line in lines for key, value in line.items() if value is not None}
    columns = [each for each in LAYOUT["columns"] if each[1] in used]
    titles: list[Cell] = [
        (title, f"head {LAYOUT['styles'][style]['align']}") for title, _, style, _ in columns
    ]
    body = [[(line[key], style) for _, key, style, _ in columns] for line in lines]
    gap: list[Cell] = [(None, "plain")] * (len(columns) - 2)
    totals = [[*gap, (label, "total"), (value, "total")] for label, value in _totals(lines)]
    return [*rows, [], titles, *body, *totals], len(rows) + 1, [each[3] for each in columns]


def _totals(lines: list[dict[str, Any]]) -> Iterator[tuple[str, str | float]]:
    amounts = [line["amount"] for line in lines if line["price"]]
    total, is_whole = _rounded(sum(amounts), 2), len(amounts) == len(lines)
    if amounts and not is_whole:
        yield LAYOUT["subtotal"], total
    yield LAYOUT["total"], total if is_whole else LAYOUT["unpriced"]


def _workbook(rows: list[list[Cell]], titles: int, widths: list[int]) -> bytes:
    """Each cell is written by its type, so that no name is taken for a formula, number or link."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        # With a fixed time, the same order gives the same bytes.
        book.set_properties({"created": datetime(2000, 1, 1)})
        sheet = book.add_worksheet(LAYOUT["title"])
        styles = {name: book.add_format(style) for name, style in LAYOUT["styles"].items()}
        for row, cells in enumerate(rows):
            for column, (value, style) in enumerate(cells):
                if value is None:
                    sheet.write_blank(row, column, None, styles[style])
                elif not isinstance(value, str):
                    sheet.write_number(row, column, value, styles[style])
                elif style.endswith("day") and "-" in value:
                    sheet.write_datetime(row, column, date.fromisoformat(value), styles[style])
                else:
                    write_words(sheet, row, column, value, styles[style])
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_margins(left=0.4, right=0.4)
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(titles)
        sheet.set_footer("&R&P / &N")
    return file.getvalue()


def _retire(file: Path, content: bytes | None, copy: Path) -> None:
    """Move an order to the archive unless it is today's. It may have been edited, or sent."""
    try:
        if (found := file.read_bytes()) != content:
            keep(copy, found)
            file.unlink()
    except OSError as error:
        raise RobustockError(
            f"{file}: this order is out of date, and cannot be moved to the archive: "
            f"{(error.strerror or str(error)).lower()}. Close it if it is open, and run again"
        ) from None
