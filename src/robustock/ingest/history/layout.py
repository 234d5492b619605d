"""This module finds which columns hold the dates, places, items and quantities."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from robustock.errors import InputError
from robustock.ingest.columns import ITEMS, Columns
from robustock.ingest.findings import Findings
from robustock.ingest.history import label_columns, quantity_columns
from robustock.ingest.history.date_order import NUMBERED
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.history.timing import Timing, find_timing, named_dates
from robustock.ingest.tabular.cells import Table
from robustock.ingest.tabular.dates import looks_like_date
from robustock.ingest.tabular.settings import setting
from robustock.ingest.tabular.words import fold, listing
from robustock.ingest.units import UNIT
from robustock.ingest.vocabulary import PLACE, says


@dataclass(frozen=True)
class Layout:
    shape: Literal["long", "wide", "across"]
    """A wide table has a column for each place, and one that runs across has one for each date."""
    quantities: list[str]
    """This is empty if each row is one piece."""
    timing: Timing
    place: str | None
    item: str | None
    unit: str | None

    def describe(self, header: Sequence[str], also_used: Sequence[str]) -> list[str]:
        what = {
            "long": "Long layout: quantities in" if self.quantities else "Each row is one piece",
            "wide": "Wide layout: a column for each of the places",
            "across": "Wide layout: a column for each of the dates",
        }[self.shape]
        roles = {"dates": self.timing.date, "places": self.place, "items": self.item}
        roles["units"] = self.unit
        parts = [f"{role} in '{column}'" for role, column in roles.items() if column]
        notes = ["; ".join([f"{what} {listing(self.quantities)}".strip(), *parts]) + "."]
        used = {*self.quantities, *roles.values(), *also_used}
        if unused := [column for column in header if column not in used]:
            notes.append(f"Columns not used: {listing(unused, 20)}.")
        if self.shape != "wide" and self.place is None:
            notes.append(f"Places are not told apart; {setting('place')} names a column of them.")
        return notes


def flag_columns(table: Table, names: Sequence[str | None]) -> list[str]:
    # In a table with dates across, a date to exclude is also the name of a column.
    return [c for name in names if name and not is_period(name) and (c := table.find(name))]


def is_period(text: str) -> bool:
    ends = [end.strip() for end in text.split("..")]
    return len(ends) > 1 or looks_like_date(text) or re.fullmatch(NUMBERED, text) is not None


def selecting_columns(table: Table, settings: HistorySettings) -> list[str]:
    names = [*(settings.where or {}), *(settings.where_not or {}), settings.group]
    return [table.column(name) for name in names if name]


def sums_places(settings: HistorySettings) -> bool:
    return fold(settings.place or "") == "none"


def find_layout(
    table: Table, settings: HistorySettings, findings: Findings, needs_items: bool = True
) -> tuple[Table, Layout]:
    """Return the layout, and the table with its dates in one column if they were in several."""
    no_place = sums_places(settings)
    counts_rows = fold(settings.quantity or "") == "rows" and not table.find("rows")
    names = [None if no_place else settings.place, None if counts_rows else settings.quantity]
    place, quantity, item = [n and table.column(n) for n in [*names, settings.item_column]]
    dates = named_dates(table, settings.date)
    given = [*dates, place, quantity, item]
    for column in filter(None, given):
        if given.count(column) > 1:
            raise InputError(f"{table.source}: column '{column}' is named by two settings")
    if settings.layout == "wide" and (settings.quantity or place):
        raise InputError(f"{table.source}: 'quantity' and 'place' name columns of a long layout")
    columns = Columns(table, findings)
    columns.take(*given, *flag_columns(table, settings.masks))
    selecting = selecting_columns(table, settings)

    timing = find_timing(columns, dates, may_be_across=not settings.quantity)
    date, quantity = timing.date, quantity or timing.stacked
    item = item or label_columns.item(columns, date, settings)
    # A column that selects or groups rows may name places, but is no quantity.
    columns.take(*(c for c in selecting if not says(c, PLACE)))

    def layout(
        shape: Literal["long", "wide", "across"], quantities: list[str], place: str | None
    ) -> tuple[Table, Layout]:
        items = item or label_columns.likely_item(columns, [place, *quantities])
        if items is None and (settings.item is not None or (settings.by_item and needs_items)):
            columns.ask_for(ITEMS)
        unit = next((column for column in columns.best(UNIT) if column != place), None)
        place = None if no_place else place
        return columns.table, Layout(shape, quantities, timing, place, items, unit)

    if date and not quantity and settings.layout == "wide":
        return layout("wide", quantity_columns.all_places(columns), None)
    if date and not quantity and not counts_rows:
        quantity = quantity_columns.named(columns)
    codes = quantity is not None or counts_rows
    place = place or label_columns.place(columns, date, codes, lenient=no_place)
    if date and not quantity and not counts_rows:
        amounts = quantity_columns.amounts(columns)
        keys = columns.table.cells[[date, item] if item else [date]]
        if amounts and not place and settings.layout is None and not keys.is_duplicated().any():
            quantity_columns.check_places(columns, amounts, item)
            return layout("wide", amounts, None)
        has_items = bool(item or label_columns.likely_item(columns, []))
        quantity = quantity_columns.guessed(columns, amounts, has_items)
    if not place and not no_place:
        place = label_columns.unnamed_place(columns, None if timing.stacked else date, item)
    if timing.across:
        return layout("across", timing.across, place)
    return layout("long", [quantity] if quantity else [], place)
