"""What the user can say about a sales export. Whatever is left out is found from the file."""

from typing import Literal

from robustock.files.schema import Name
from robustock.files.tabular.settings import DateOrder, Period, TableSettings

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


class HistorySettings(TableSettings):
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
