"""What the user can say about a sales export. Whatever is left out is found from the file."""

from typing import Literal

from robustock.files.schema import Count, Name, Strict

Period = Literal["day", "week", "month"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


class HistorySettings(Strict):
    """How to read a sales export."""

    period: Period | None = None
    """The period to sum to. Default: the spacing of the dates."""
    date: Name | None = None
    """The column of dates."""
    place: Name | None = None
    """The column of places, or `none` to sum all places to one series."""
    quantity: Name | None = None
    """The column of quantities."""
    item_column: Name | None = None
    """The column of items."""
    item: Name | None = None
    """The one item to read. Default: the sum of all items."""
    layout: Literal["long", "wide"] | None = None
    """`long` has one column of quantities; `wide` has one for each place."""
    sheet: Name | None = None
    """The sheet of a workbook. Default: the only one with a table."""
    header_line: Count | None = None
    """The line, or the row of a sheet, that holds the column names."""
    encoding: Name | None = None
    """The encoding of a text file, such as cp1251. Default: Unicode, else Windows-1252."""
    date_order: DateOrder | None = None
    """The order of day, month and year in dates such as 01/02/24."""
    decimal: DecimalMark | None = None
    """The decimal mark, which decides numbers such as 1,250."""
    row_period: Period | None = None
    """The time that one quantity covers; `day` for transactions. Default: from the dates."""
    week_start: Weekday | None = None
    """The first day of a week. Default: Monday, or as weekly totals are dated."""
    returns: Literal["net", "ignore"] = "net"
    """`net` subtracts negative quantities in their period, down to zero; `ignore` skips them."""
    partial: Literal["drop", "keep"] = "drop"
    """What to do with a first or last period that the data covers only in part."""


def setting(key: str) -> str:
    """A setting as a message names it: its key in a file, and its flag."""
    return f"{key} (--{key.replace('_', '-')})"
