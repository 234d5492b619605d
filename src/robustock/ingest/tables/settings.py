"""What a plan can say about its tables. A column that it gives as `none` is not looked for."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from robustock.files.schema import Name, listed
from robustock.ingest.durations import TimeUnit
from robustock.ingest.history.settings import Cells
from robustock.ingest.tabular.settings import DateOrder, Period, TableFile


class ItemTable(TableFile):
    """Whatever is left out is found from the file."""

    item_column: Name | None = None
    place: Name | None = None
    """This names the column of nodes."""
    date_order: DateOrder | None = None
    where: dict[Name, Cells] | None = None
    """This gives, by column, the value or values that a row must have."""
    where_not: dict[Name, Cells] | None = None
    """This gives, by column, the value or values that leave a row out."""


class QuantityTable(ItemTable):
    quantity: Name | None = None
    unit: Name | None = None
    """This names the column of units. With `none`, all quantities are in the unit of the sales."""
    pack_size: Name | None = None
    """This names the column that says how many pieces a pack holds."""
    status: Name | None = None


class StockTable(QuantityTable):
    committed: Name | None = None
    """This names the column of stock that is promised to customers."""
    backordered: Name | None = None
    """This names the column of what customers wait for."""
    expiry: Name | None = None
    """This names the column with the last day on which a lot can be sold."""
    date: Name | None = None
    """This names the column with the day of the count."""


class OrderTable(QuantityTable):
    received: Name | None = None
    """This names the column to subtract from the quantity."""
    arrives: Name | None = None


class ItemMaster(ItemTable):
    columns: dict[Name, Name] = Field(default_factory=dict)
    """This names the column that holds a key such as lead_time."""
    time_unit: TimeUnit | Literal["periods"] | None = None
    """Times whose cells and headings name no unit have this one."""


class ComponentTable(ItemTable):
    component: Name | None = None
    quantity: Name | None = None
    """This names the column of the pieces that a product takes."""
    yields: Name | None = None
    """This column says how many products those pieces make. Without it, they make one."""
    unit: Name | None = None
    pack_size: Name | None = None


class ReceiptTable(ItemTable):
    ordered: Name | None = None
    """This names the column with the day of the order."""
    received: Name | None = None
    """This names the column with the day of the receipt."""
    supplier: Name | None = None
    order: Name | None = None
    """This names the column of order numbers."""
    quantity: Name | None = None
    """This names the column by which the parts of a split delivery are weighted."""
    status: Name | None = None


class PromotionTable(ItemTable):
    start: Name | None = None
    end: Name | None = None
    price: Name | None = None
    drivers: Annotated[list[Name], BeforeValidator(listed)] | None = None
    """These further columns move demand. By default they are those named like discount or
    display."""


class SupplierTable(ItemTable):
    columns: dict[Name, Name] = Field(default_factory=dict)
    """This names the column of a key such as min_order_value, if its heading is not understood."""


class _Figures(ItemTable):
    unit: Name | None = None
    """This names the column of units. With `none`, all figures are in the unit of the sales."""
    pack_size: Name | None = None
    """This names the column that says how many pieces a pack holds."""


class ForecastTable(_Figures):
    period: Name | None = None
    """This names the column with the date, week or month that a row is for."""
    forecast: Name | None = None
    """This names the column of forecasts."""
    row_period: Period | None = None
    """This says whether the date of a forecast stands for a day, a week, a month or a quarter."""


class OverrideTable(ForecastTable):
    booked: Name | None = None
    """This names the column of booked orders, which come on top of the forecast."""


class LevelTable(_Figures):
    reorder_point: Name | None = None
    """This names the column of the min, at or below which you order."""
    order_up_to: Name | None = None
    """This names the column of the max, up to which you order."""
    cover: Name | None = None
    """This names the column with the periods of average sales up to which you order."""
