"""Which columns hold the dates, places, items and quantities."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from robustock.errors import InputError
from robustock.files.tabular import words as vocabulary
from robustock.files.tabular.cells import Table
from robustock.files.tabular.dates import looks_like_date
from robustock.files.tabular.header import Kind, kind
from robustock.files.tabular.settings import setting
from robustock.files.tabular.words import Tiers, fold, listing, mentions, words
from robustock.history.settings import HistorySettings

_SAMPLE_CELLS = 60
_NO_VALUE = re.compile(r"n/?a|nan|null|#\D.*", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    shape: Literal["long", "wide", "across"]
    """Wide has a column of quantities for each place, across has one for each date."""
    quantities: list[str]
    date: str | None
    place: str | None
    item: str | None

    def describe(self, header: Sequence[str]) -> list[str]:
        what = {
            "long": "Long layout: quantities in",
            "wide": "Wide layout: a column for each of the places",
            "across": "Wide layout: a column for each of the dates",
        }[self.shape]
        roles = {"dates": self.date, "places": self.place, "items": self.item}
        parts = [f"{role} in '{column}'" for role, column in roles.items() if column]
        notes = ["; ".join([f"{what} {listing(self.quantities)}", *parts]) + "."]
        used = {*self.quantities, *roles.values()}
        if unused := [column for column in header if column not in used]:
            notes.append(f"Columns not used: {listing(unused, 20)}.")
        if self.shape != "wide" and self.place is None:
            notes.append(f"All rows form one series; {setting('place')} names a column of places.")
        return notes


def find_layout(table: Table, settings: HistorySettings) -> Layout:
    no_place = settings.place is not None and fold(settings.place) == "none"
    names = [settings.date, None if no_place else settings.place]
    names += [settings.quantity, settings.item_column]
    date, place, quantity, item = given = [name and table.column(name) for name in names]
    for column in filter(None, given):
        if given.count(column) > 1:
            raise InputError(f"{table.source}: column '{column}' is named by two settings")
    if settings.layout == "wide" and (quantity or place):
        raise InputError(f"{table.source}: 'quantity' and 'place' name columns of a long layout")
    columns = _Columns(table, [column for column in table.header if column not in given])

    across = [column for column in columns.free if kind(column) == "date"]
    if date or quantity or len(across) < 2:
        across, date = [], date or columns.date()
    columns.take(*across)
    item = item or columns.label(vocabulary.ITEM, "item_column", date, settings.item is not None)
    if settings.item is not None and item is None:
        raise columns.missing("items", "item_column")
    if not across and settings.layout == "wide":
        return Layout(
            "wide", columns.amounts(_is_no_place) or columns.no_amounts(), date, None, item
        )
    if not across:
        quantity = quantity or columns.quantity()
    if not place:
        place = columns.label(vocabulary.PLACE, "place", date, quantity is not None, no_place)
    if across:
        place = place or columns.unnamed_place(None)
        return Layout("across", across, None, None if no_place else place, item)

    assert date is not None
    if not quantity:
        amounts = columns.amounts(_is_other) or columns.no_amounts()
        one_row_a_date = not table.cells[[date, item] if item else [date]].is_duplicated().any()
        if one_row_a_date and not place and settings.layout is None:
            return Layout("wide", amounts, date, None, item)
        if len(amounts) > 1:
            raise InputError(
                f"{table.source}: {listing(amounts)} all hold numbers; set {setting('quantity')}, "
                f"or set {setting('layout')} to wide if each is a place"
            )
        quantity = columns.take(*amounts)
    place = None if no_place else place or columns.unnamed_place(date)
    return Layout("long", [quantity], date, place, item)


class _Columns:
    """The columns that have no role yet."""

    def __init__(self, table: Table, free: list[str]) -> None:
        self.table = table
        self.free = free
        self.samples = {column: self._sample(column) for column in free}
        self.kinds = {column: _usual_kind(cells) for column, cells in self.samples.items()}

    def _sample(self, column: str) -> list[str]:
        cells = self.table.cells[column]
        cells = cells.filter(cells != "").replace("-", "0")
        return cells.gather_every(len(cells) // _SAMPLE_CELLS + 1).to_list()

    def take(self, *columns: str) -> str:
        self.free = [column for column in self.free if column not in columns]
        return columns[0] if columns else ""

    def missing(self, what: str, key: str) -> InputError:
        return InputError(
            f"{self.table.source}: found no column of {what} among "
            f"{listing(self.table.header, 20)}; set {setting(key)}"
        )

    def _one(self, columns: list[str], key: str) -> str:
        if len(columns) > 1:
            wide = f", or set {setting('layout')} to wide" if key == "quantity" else ""
            raise InputError(
                f"{self.table.source}: cannot choose among the columns {listing(columns)}; "
                f"set {setting(key)}{wide}"
            )
        return self.take(*columns)

    def date(self) -> str:
        dated = [column for column in self.free if self.kinds[column] == "date"]
        # 45356 and 202403 are dates only under a name that says so, or failing all else.
        numeric = [
            column
            for column in self.free
            if self.kinds[column] == "number"
            and 2 * sum(map(looks_like_date, self.samples[column])) > len(self.samples[column])
        ]
        found = (
            _best_named(dated + numeric, vocabulary.DATE)
            or dated
            or [column for column in numeric if all(len(c) == 8 for c in self.samples[column])]
            or _best_named(self.free, vocabulary.DATE)[:1]
        )
        if not found:
            raise self.missing("dates", "date")
        return self._one(found, "date")

    def quantity(self) -> str | None:
        columns = [column for column in self.free if not mentions(column, vocabulary.OTHER)]
        if len(self.amounts(_is_other)) > 1:
            # Beside a column for each place, 'Total units' is their sum.
            columns = [column for column in columns if not _is_sum(column)]
        numeric = [column for column in columns if self.kinds[column] == "number"]
        found = _best_named(numeric, vocabulary.QUANTITY) or _best_named(
            columns, vocabulary.QUANTITY
        )
        found = found or [c for c in numeric if "".join(words(c)) in vocabulary.VAGUE_QUANTITY]
        return self._one(found, "quantity") if found else None

    def label(
        self, tiers: Tiers, key: str, date: str | None, codes: bool, lenient: bool = False
    ) -> str | None:
        """A named column of places or items. Unless `codes`, numbers may be a place's sales."""
        columns = [
            column
            for column in self.free
            if self.samples[column]
            and not mentions(column, vocabulary.OTHER, *vocabulary.QUANTITY)
            and (self.kinds[column] == "text" or codes or self._is_code(column, tiers, date))
        ]
        found = _best_named(columns, tiers)
        if not found:
            return None
        # A code and a name for the same thing are no conflict.
        cells = self.table.cells[found]
        if lenient or all(column.n_unique() == cells.n_unique() for column in cells):
            return self.take(*found)
        return self._one(found, key)

    def _is_code(self, column: str, tiers: Tiers, date: str | None) -> bool:
        named = set(words(column)) <= {"id", "no", "nr", "number", "code"}.union(*tiers)
        return named and (date is None or self.table.cells[date].is_duplicated().any())

    def amounts(self, excluded: Callable[[str], bool]) -> list[str]:
        """The columns of numbers that may be demand. A totals column counts only if alone."""
        found = [
            column
            for column in self.free
            if self.kinds[column] == "number" and not excluded(column)
        ]
        return [column for column in found if not _is_sum(column)] or found

    def no_amounts(self) -> list[str]:
        raise self.missing("quantities", "quantity")

    def unnamed_place(self, date: str | None) -> str | None:
        """The only column of text, if it is mostly filled and tells the rows of a date apart."""
        found = [
            column
            for column in self.free
            if self.kinds[column] == "text"
            and (not _is_other(column) or mentions(column, ["unnamed"]))
            and (self.table.cells[column] != "").sum() > 0.9 * self.table.cells.height
        ]
        if len(found) != 1 or date is None:
            return found[0] if len(found) == 1 else None
        cells = self.table.cells[[date, found[0]]]
        recurs = 2 * cells[found[0]].n_unique() <= cells.height
        return found[0] if recurs and cells.n_unique() > cells[date].n_unique() else None


def _best_named(columns: Sequence[str], tiers: Tiers) -> list[str]:
    """The columns named by the best tier; a whole name wins over a word in a name."""
    for tier in tiers:
        whole = [column for column in columns if "".join(words(column)) in tier]
        if found := whole or [column for column in columns if mentions(column, tier)]:
            return found
    return []


def _usual_kind(cells: list[str]) -> Kind:
    cells = [cell for cell in cells if not _NO_VALUE.fullmatch(cell)]
    # Leading zeros make a code of 007.
    kinds = ["text" if re.fullmatch(r"0\d+", cell) else kind(cell) for cell in cells]
    choices: tuple[Kind, ...] = ("date", "number", "text")
    return max(choices, key=kinds.count) if kinds else "text"


def _is_other(column: str) -> bool:
    return mentions(column, vocabulary.OTHER) or _is_no_place(column)


def _is_no_place(column: str) -> bool:
    """True for `Unit price` and `Year`, but not for `Holiday Park`."""
    others = vocabulary.OTHER.union(vocabulary.OTHER_NAMES, *vocabulary.DATE)
    named = set(words(column))
    return "unnamed" in named or (bool(named) and named <= others)


def _is_sum(column: str) -> bool:
    return vocabulary.is_total(column) or (
        mentions(column, vocabulary.TOTAL) and mentions(column, *vocabulary.QUANTITY)
    )
