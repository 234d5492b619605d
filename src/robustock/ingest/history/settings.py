"""What the user can say about a sales export. Whatever is left out is found from the file."""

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
    """How to read a sales export."""

    period: Period | None = None
    """The period to sum to. Default: the spacing of the dates."""
    date: Name | None = None
    """The column of dates, or its parts as in `Year + Month`."""
    place: Name | None = None
    """The column of places, or `none` to sum all places to one series."""
    quantity: Name | None = None
    """The column of quantities, or `rows` to count each row as one piece."""
    item_column: Name | None = None
    """The column of items."""
    item: Name | None = None
    """The one item to read. Default: the sum of all items."""
    by_item: bool = False
    """Read a series for each item and place, named `ITEM / PLACE`."""
    group: Name | None = None
    """The column that names the group of each item or place."""
    where: dict[Name, Cells] | None = None
    """By column, the value or values that a row must have."""
    where_not: dict[Name, Cells] | None = None
    """By column, the value or values that leave a row out."""
    cancelled: Literal["skip", "keep"] = "skip"
    """What to do with rows that are marked as cancelled or voided."""
    sign: Literal["positive", "negative"] | None = None
    """The sign of a sale. Stock movements have `negative`; their receipts are ignored."""
    layout: Literal["long", "wide"] | None = None
    """`long` has one column of quantities; `wide` has one for each place."""
    date_order: DateOrder | None = None
    """The order of day, month and year in dates such as 01/02/24."""
    row_period: Period | None = None
    """The time that one quantity covers; `day` for transactions. Default: from the dates."""
    week_start: Weekday | None = None
    """The first day of a week. Default: Monday, or as weekly totals are dated."""
    returns: Literal["net", "ignore"] = "net"
    """`net` subtracts negative quantities in their period, down to zero; `ignore` skips them."""
    partial: Literal["drop", "keep"] = "drop"
    """What to do with a first or last period that the data covers only in part."""
    missing: Literal["zero", "unobserved"] = "zero"
    """What an empty cell or a period without rows means."""
    in_stock: ColumnOrFile | None = None
    """A column or a file that is false or 0 where stock had run out."""
    out_of_stock: ColumnOrFile | None = None
    """A column or a file that is true where stock had run out, or that lists those dates."""
    exclude: Texts | None = None
    """Periods that show no normal demand: dates, ranges (2023-09..2023-11) or columns of flags."""

    @property
    def stock(self) -> dict[str, str]:
        """By setting, the column or file that tells about stock."""
        given = {"in_stock": self.in_stock, "out_of_stock": self.out_of_stock}
        return {key: name for key, name in given.items() if name}

    @property
    def masks(self) -> list[str]:
        """The columns, files and dates that mark demand as unobserved."""
        return [*self.stock.values(), *(self.exclude or [])]
