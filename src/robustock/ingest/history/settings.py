"""This module defines what the user can say about a sales export.

Whatever is left out is found from the file.
"""

from datetime import date
from os import PathLike
from typing import Annotated, Any, Literal

from robustock.files.schema import Name, checked, name
from robustock.ingest.tabular.settings import DateOrder, Period, TableSettings

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


def _text(value: Any) -> str:
    """From Python, a path, a date or a truth value stands for its text."""
    return name(str(value) if isinstance(value, PathLike | date | bool) else value)


def _several(value: Any) -> list[Any]:
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    return list(value) if isinstance(value, list | tuple | range) else [value]


def _texts(value: Any) -> list[str]:
    return [_text(entry) for entry in _several(value)]


def _cells(value: Any) -> list[str]:
    return ["" if entry in (None, "") else _text(entry) for entry in _several(value)]


_Cell = str | float | bool | None
Cells = Annotated[list[str], checked(_cells, _Cell | list[_Cell])]
Texts = Annotated[list[str], checked(_texts, str | int | list[str | int])]
ColumnOrFile = Annotated[str, checked(_text, str)]


class HistorySettings(TableSettings):
    """These settings say how to read a sales export."""

    period: Period | None = None
    """The sales are summed to this period. By default it is the spacing of the dates."""
    date: Name | None = None
    """This names the column of dates, or its parts as in `Year + Month`."""
    place: Name | None = None
    """This names the column of places. With `none`, all places are summed to one series."""
    quantity: Name | None = None
    """This names the column of quantities. With `rows`, each row counts as one piece."""
    item_column: Name | None = None
    """This names the column of items."""
    item: Name | None = None
    """Only this item is read. By default all items are summed."""
    by_item: bool = False
    """Read a series for each item and place, named `ITEM / PLACE`."""
    group: Name | None = None
    """This names the column that gives the group of each item or place."""
    where: dict[Name, Cells] | None = None
    """This gives, by column, the value or values that a row must have."""
    where_not: dict[Name, Cells] | None = None
    """This gives, by column, the value or values that leave a row out."""
    cancelled: Literal["skip", "keep"] = "skip"
    """This says what to do with rows that are marked as cancelled or voided."""
    sign: Literal["positive", "negative"] | None = None
    """This is the sign of a sale. Stock movements have `negative`, and receipts are ignored."""
    layout: Literal["long", "wide"] | None = None
    """`long` has one column of quantities; `wide` has one for each place."""
    date_order: DateOrder | None = None
    """This is the order of day, month and year in dates such as 01/02/24."""
    row_period: Period | None = None
    """One quantity covers this time, which is `day` for transactions. By default the dates tell."""
    week_start: Weekday | None = None
    """A week starts on this day. By default it is Monday, or as weekly totals are dated."""
    returns: Literal["net", "ignore"] = "net"
    """`net` subtracts negative quantities in their period, down to zero; `ignore` skips them."""
    partial: Literal["drop", "keep"] = "drop"
    """This says what to do with a first or last period that the data covers only in part."""
    missing: Literal["zero", "unobserved"] = "zero"
    """This says what an empty cell or a period without rows means."""
    in_stock: ColumnOrFile | None = None
    """This column or file is false or 0 where stock had run out."""
    out_of_stock: ColumnOrFile | None = None
    """This column or file is true where stock had run out, or lists those dates."""
    exclude: Texts | None = None
    """These periods show no normal demand. Give dates, ranges (2023-09..2023-11) or columns of
    flags."""

    @property
    def stock(self) -> dict[str, str]:
        """This gives, by setting, the column or file that tells about stock."""
        given = {"in_stock": self.in_stock, "out_of_stock": self.out_of_stock}
        return {key: name for key, name in given.items() if name}

    @property
    def masks(self) -> list[str]:
        """These columns, files and dates mark demand as unobserved."""
        return [*self.stock.values(), *(self.exclude or [])]
