"""This module defines what a plan can say about its tables.

A column that it gives as `none` is not looked for.
"""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from robustock.files.schema import Name, listed
from robustock.ingest.durations import TimeUnit
from robustock.ingest.history.settings import Cells
from robustock.ingest.tabular.settings import DateOrder, Period, TableFile


class ItemTable(TableFile):
    """Whatever is left out is found from the file."""

    item_column: Name | None = None
    """This names the column of items. Any column that you give as `none` is not looked for."""
    place: Name | None = None
    """This names the column of nodes."""
    date_order: DateOrder | None = None
    """This is the order of day, month and year in dates such as 01/02/24."""
    where: dict[Name, Cells] | None = None
    """This gives, by column, the value or values that a row must have."""
    where_not: dict[Name, Cells] | None = None
    """This gives, by column, the value or values that leave a row out."""


class QuantityTable(ItemTable):
    quantity: Name | None = None
    """This names the column of quantities."""
    unit: Name | None = None
    """This names the column of units. With `none`, all quantities are in the unit of the sales."""
    pack_size: Name | None = None
    """This names the column that says how many pieces a pack holds."""
    status: Name | None = None
    """This names the column of statuses."""


class StockTable(QuantityTable):
    committed: Name | None = None
    """This names the column of stock that is promised to customers, such as `Reserved`. It is
    subtracted, and so is stock that is damaged, blocked or in quarantine."""
    backordered: Name | None = None
    """This names the column of what customers wait for. It is subtracted once, also if the stock is
    negative or the same pieces are committed."""
    expiry: Name | None = None
    """This names the column with the last day on which a lot can be sold. Lots that expire before
    the coming period do not count. Any other is sold, the earliest first, through the last whole
    period up to its date, and at least in the coming one. A lot without a date counts as fresh."""
    date: Name | None = None
    """This names the column with the day of the count, which must lie in the last period of the
    sales or in the coming one."""
    quantity: Name | None = None
    """This names the column of stock, in which a backlog is negative. If you name it, all of it is
    for sale, unless you name `committed` or `status` too."""
    status: Name | None = None
    """This names the column of statuses. Rows that are blocked or committed do not count."""


class OrderTable(QuantityTable):
    received: Name | None = None
    """This names the column of what has come already. It is subtracted, as are cancelled pieces,
    unless the quantity is named as open. From a `quantity` that you name, it is subtracted only if
    that is headed as ordered or you name this column too."""
    arrives: Name | None = None
    """This names the column that says when an order is due: a date, a week, a number of days, or 1
    for the coming period. If the table has only the dates of the orders, each takes its lead
    time."""
    quantity: Name | None = None
    """This names the column of quantities. By default, what is still open wins over what was
    ordered."""
    status: Name | None = None
    """This names the column of statuses. Closed, received, cancelled and rejected rows are skipped,
    and so are rows that are flagged as such."""


class ItemMaster(ItemTable):
    columns: dict[Name, Name] = Field(default_factory=dict)
    """This names the column that holds a key, as in `{lead_time: PLT}`. Usual headings such as
    `MOQ` or `Lieferzeit` need no entry. If most items have 0 under a heading such as `Maximum order
    quantity`, that means no limit."""
    time_unit: TimeUnit | Literal["periods"] | None = None
    """Times whose cells and headings name no unit have this one. Without it, a bare number counts
    periods under a key's own name. Under another heading, it does so only if the column's median is
    between half and twice the plan file's longest lead time, and else the run asks."""


class ComponentTable(ItemTable):
    component: Name | None = None
    """This names the column of parts. Several rows of a product for one part are added up, and an
    empty product repeats the one above it."""
    quantity: Name | None = None
    """This names the column of the pieces that a product takes, with any scrap. A part that is
    taken in fractions is ordered in fractions, unless it has an `order_multiple`."""
    yields: Name | None = None
    """This column says how many products those pieces make. Without it, they make one."""
    unit: Name | None = None
    """This names the column of units. Without it, a quantity is in the unit of the part's stock."""
    pack_size: Name | None = None
    """This names the column that says how many pieces a pack holds."""
    place: Name | None = None
    """This names the column of the node that makes the product from its own stock of parts. Without
    it, a product is made wherever it would be bought from outside."""


class ReceiptTable(ItemTable):
    ordered: Name | None = None
    """This names the column with the day of the order, or with its period's number if the sales
    have no dates."""
    received: Name | None = None
    """This names the column with the day of the receipt. A promised or due date is not taken for
    it, and a `Delivery date` only if no other column fits."""
    supplier: Name | None = None
    """This names the column of suppliers, which can stand in for that of items. A row from another
    supplier than the item's counts only for that supplier."""
    order: Name | None = None
    """This names the column of order numbers. Rows with the same item, node, supplier, order date
    and number are the parts of one split delivery."""
    quantity: Name | None = None
    """This names the column by which the parts of a split delivery are weighted. Without it, they
    count equally."""
    status: Name | None = None
    """This names the column of statuses. Cancelled and rejected rows are skipped, and so are
    returns."""
    place: Name | None = None
    """This names the column of the node that received the goods. Without it, a row holds wherever
    the item comes from that supplier, or else from outside."""


class PromotionTable(ItemTable):
    start: Name | None = None
    """This names the column with a promotion's first date, week, month or period. Each row counts,
    unless its status is cancelled, or its only driver is a promotion or discount of no or 0."""
    end: Name | None = None
    """This names the column with the last day, which may lie in 9999. A period that is half covered
    gets the root of the lift. Without the column, a row holds for its whole period, or for one day
    if most periods have several dates."""
    price: Name | None = None
    """This names the column of selling prices. List the reduced ones, or all. With prices for nine
    tenths of the last 26 periods, a day without one has their upper quartile. Where rows overlap,
    the lowest counts."""
    drivers: Annotated[list[Name], BeforeValidator(listed)] | None = None
    """These further columns move demand. By default they are those named with discount, display,
    feature, ad, flyer, promo, deal, offer, event, holiday or type. They hold numbers, yes and no,
    or up to 8 kinds with an effect each. An empty cell is 0, and of rows that overlap, the highest
    value counts. Use only what is known ahead, and so no units sold."""
    place: Name | None = None
    """This names the column of places. A row without one holds wherever no row names the place for
    that day."""


class SupplierTable(ItemTable):
    columns: dict[Name, Name] = Field(default_factory=dict)
    """This names the column of a key, as in `{min_order_value: MOV}`. The keys are supplier,
    min_order_value, max_load, fixed_cost, order_days, address and currency. An empty cell sets
    nothing. A bad cell or two rows that conflict stop the run, and a row that matches no supplier
    gets a warning."""


class _Figures(ItemTable):
    unit: Name | None = None
    """This names the column of units. With `none`, all figures are in the unit of the sales."""
    pack_size: Name | None = None
    """This names the column that says how many pieces a pack holds."""


class ForecastTable(_Figures):
    period: Name | None = None
    """This names the column with the date, week or month that a row is for. Forecasts for different
    dates of one period add up. A week or month is spread over its open days, and a period that is
    at least half covered gets the same daily rate for its other days."""
    forecast: Name | None = None
    """This names the column of forecasts."""
    row_period: Period | None = None
    """This says whether the date of a forecast stands for a day, a week, a month or a quarter. The
    run asks for it if the dates lie further apart than the periods."""


class OverrideTable(ForecastTable):
    booked: Name | None = None
    """This names the column of booked orders, which come on top of the forecast and add up. One in
    a past period is taken out of that period's sales, if they were at least as large."""


class LevelTable(_Figures):
    reorder_point: Name | None = None
    """This names the column of the min, at or below which you order."""
    order_up_to: Name | None = None
    """This names the column of the max, up to which you order."""
    cover: Name | None = None
    """This names the column with the periods of average sales up to which you order."""
