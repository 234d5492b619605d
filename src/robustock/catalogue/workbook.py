"""This module writes the order list as a workbook for your own use, with the reasons and a sheet
for each supplier.
"""

import re
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter

from robustock.catalogue.columns import REASONS
from robustock.catalogue.order_list import OrderList
from robustock.files.storage import atomic

_LONGEST_NAME = 31
_INTERNAL = "For internal use"
_WHY = "This workbook holds our reasons. The orders to send are in the folder purchase-orders."
_SHOWN = (
    "item",
    "node",
    "supplier",
    "quantity",
    "value",
    "order_date",
    "arrives",
    *REASONS,
    "limited_by",
    "order_quantity",
    "order_unit",
)


def write_workbook(path: Path, orders: OrderList) -> None:
    taken = {"history", "exceptions"}  # Excel keeps the first for itself
    with atomic(path) as temporary, xlsxwriter.Workbook(temporary, {"in_memory": True}) as book:
        book.set_properties({"title": _INTERNAL, "comments": _WHY})
        if len(orders.held):
            held = orders.held.join(orders.orders, ["item", "node"], maintain_order="left")
            rows = held.select("item", "node", "supplier", "held_quantity", "money", "detail")
            _write_sheet(book, _sheet_name("Held", taken), rows)
        for supplier in orders.by_supplier()["supplier"].unique(maintain_order=True):
            rows = orders.placed.filter(supplier=supplier).select(_SHOWN)
            _write_sheet(book, _sheet_name(supplier, taken), rows)
        _write_sheet(book, "Exceptions", orders.exceptions)


def write_words(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Write a text. XlsxWriter would take one in <r> and </r> for its own XML, so that is split."""
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, *text[:2], text[2:], *filter(None, [style]))
    else:
        sheet.write_string(row, column, text, style)


def _sheet_name(supplier: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", "_", supplier)
    name, number = _cut(stem, _LONGEST_NAME).strip("' ") or "_", 1
    while name.lower() in taken:
        number += 1
        name = f"{_cut(stem, _LONGEST_NAME - 7).strip(chr(39))} ({number})"
    taken.add(name.lower())
    return name


def _cut(text: str, units: int) -> str:
    """Excel counts in UTF-16 units, of which an emoji takes two. Half of one is dropped."""
    return text.encode("utf-16-le")[: 2 * units].decode("utf-16-le", "ignore")


def _write_sheet(book: Any, name: str, table: pl.DataFrame) -> None:
    """Each cell is written by its type, so that no name is taken for a formula, number or link."""
    sheet = book.add_worksheet(name)
    bold, day, amount = (
        book.add_format(style)
        for style in ({"bold": True}, {"num_format": "yyyy-mm-dd"}, {"num_format": "#,##0.00"})
    )
    for column, series in enumerate(table):
        sheet.write_string(0, column, series.name, bold)
        for row, value in enumerate(series, 1):
            if series.name in ("order_date", "arrives") and "-" in value:
                sheet.write_datetime(row, column, date.fromisoformat(value), day)
            elif isinstance(value, str):
                write_words(sheet, row, column, value)
            elif value is not None:
                is_exact = series.name.endswith(("quantity", "on_order")) or series.name == "stock"
                sheet.write_number(row, column, value, None if is_exact else amount)
        longest = max([len(series.name) + 2, *(len(str(value)) for value in series.head(500))])
        sheet.set_column(column, column, min(longest + 2, 90))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), table.width - 1)
    # A note shows when the sheet is opened or printed. It takes no cell, as programs read these.
    note = {"validate": "any", "input_title": _INTERNAL, "input_message": _WHY}
    sheet.data_validation(0, 0, 0, table.width - 1, note)
    sheet.set_header(f"&L{_INTERNAL}. {_WHY}")
