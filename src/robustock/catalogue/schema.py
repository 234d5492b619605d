"""The keys of a plan file."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from robustock.catalogue.closed import Closures
from robustock.catalogue.release import Releases
from robustock.catalogue.settings import MethodName
from robustock.chain.hints import Hinted
from robustock.chain.schema import Components, LeadTime
from robustock.chain.shortage import Shortage
from robustock.errors import Invalid, at
from robustock.files.schema import (
    Amount,
    Capacity,
    Interval,
    Life,
    Name,
    Number,
    Positive,
    Share,
    Strict,
    Time,
    checked,
    lower_limit,
    name,
    positive,
    whole,
)
from robustock.forecast.forecasters import ForecastName
from robustock.forecast.schema import HistoryFile, file_or_name
from robustock.ingest.durations import only_unit, split_time
from robustock.ingest.tables.settings import (
    ComponentTable,
    ForecastTable,
    ItemMaster,
    LevelTable,
    OrderTable,
    OverrideTable,
    PromotionTable,
    ReceiptTable,
    StockTable,
    SupplierTable,
)
from robustock.policies.projected.batch import Safety

_ELSEWHERE = {
    "initial_stock": "today's stock comes from the table `stock`",
    "in_transit": "open orders come from the table `on_order`",
    "demand": "demand comes from `sales`",
    "records": "a plan takes the stock as counted",
    "max_total_order": "a plan has no last period to count up to; use max_order",
    "salvage_value": "a plan has no last period at which stock is left over; leave it out",
}
# Where these keys are not used they are left out, so that the hashes which users keep still hold.
RARE_KEYS = ("fixed_cost", "transit_holding_cost", "shelf_life", "waste_cost", "components")


_MOST_PROJECTED = 400  # periods, so that a year of days fits
Cover = float | str | dict[str, float | str]


def _cover(value: Any, is_of_node: bool = False) -> Any:
    """A time with a unit stays text until the length of a period is known."""
    if isinstance(value, Mapping) and not is_of_node:
        found = {}
        for node, own in value.items():
            with at(str(node)):
                found[name(node)] = _cover(own, is_of_node=True)
        return found
    count, unit = (isinstance(value, str) and split_time(value)) or (value, "periods")
    if unit in ("period", "periods"):
        return positive(count)
    if not only_unit(unit):
        raise Invalid(f"'{unit[:40]}' is no unit of time; write days, weeks, months or periods")
    return f"{positive(count)} {unit}"


def _address(value: Any) -> str:
    """An address may be written in several lines, which are joined by commas."""
    if isinstance(value, str):
        value = ", ".join(filter(None, (line.strip(" ,") for line in value.splitlines())))
    return name(value)


Address = Annotated[str, checked(_address, str)]


class PlaceSpec(Hinted):
    """These are the keys of a chain's node, with one value for all periods."""

    supplier: Name | None = None
    """This is the node that supplies this one, or the name of a supplier outside."""
    components: Components | None = None
    """In place of a supplier, an order takes the stock of these nodes, so many pieces of each."""
    lead_time: LeadTime = 0
    info_delay: Time = 0
    manufacturing_delay: Time = 0
    review_period: Interval = 1
    holding_cost: Amount = 0.0
    backlog_cost: Amount = 0.0
    fill_rate: Share = None
    """This service level is the share of demand to serve on time. It replaces a backlog_cost."""
    order_cost: Amount = 0.0
    order_multiple: Amount = 0.0
    min_order: Amount = 0.0
    max_order: Capacity = float("inf")
    min_stock: Annotated[float, checked(lower_limit, float | None)] = float("-inf")
    max_stock: Capacity = float("inf")
    fixed_cost: Amount = 0.0
    """Each order of an item costs so much, whatever its size."""
    transit_holding_cost: Amount = 0.0
    shelf_life: Life = None
    """A piece can be sold for so many periods from its arrival at this node."""
    waste_cost: Amount = 0.0
    """A piece that expires costs so much, beyond the loss of its price."""
    load: Amount | None = None
    """A piece takes up so much of its supplier's `max_load`, such as its weight or volume."""

    @model_validator(mode="before")
    @classmethod
    def _one_lane(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        for key in data.keys() & _ELSEWHERE.keys():
            raise Invalid(_ELSEWHERE[key], key)
        data = dict(data)
        if data.get("components") and (data.get("supplier") or data.get("suppliers")):
            raise Invalid("stands in place of a supplier, so give only one of them", "components")
        if (lanes := data.pop("suppliers", None)) is None:
            return data
        if not isinstance(lanes, list) or len(lanes) != 1:
            raise Invalid("a plan takes one supplier for each node and item", "suppliers")
        lane = dict(lanes[0]) if isinstance(lanes[0], Mapping) else {"from": lanes[0]}
        names = lane.pop("from", None), lane.pop("name", None)
        return data | lane | {"supplier": names[0] or names[1]}


class PlanSpec(Strict):
    """This period's orders for many items on one network."""

    sales: Annotated[HistoryFile, file_or_name(HistoryFile)]
    """This table holds the past sales, with date, item, place and quantity."""
    in_stock: Name | None = None
    """This file, or column of the sales, is false or 0 where the sales understate demand."""
    stock: Annotated[StockTable, file_or_name(StockTable)]
    """This table gives today's stock, with item, node and stock."""
    on_order: Annotated[OrderTable, file_or_name(OrderTable)] | None = None
    """This table lists the open orders, with item, node, quantity and arrives."""
    items: Annotated[ItemMaster, file_or_name(ItemMaster)] | None = None
    """This table has item, perhaps node, and then any key of `places`. It may also give an item's
    group, its description and its supplier_code."""
    promotions: Annotated[PromotionTable, file_or_name(PromotionTable)] | None = None
    """This table lists past and planned promotions, with item, start, and perhaps node, end and
    price."""
    components: Annotated[ComponentTable, file_or_name(ComponentTable)] | None = None
    """This table is the bill of materials, with product, component and pieces."""
    receipts: Annotated[ReceiptTable, file_or_name(ReceiptTable)] | None = None
    """This table lists past orders, with item or supplier, and the dates of order and receipt."""
    suppliers: Annotated[SupplierTable, file_or_name(SupplierTable)] | None = None
    """This table gives each supplier's min_order_value, max_load, fixed_cost and order_days, and
    the address and currency for its purchase orders. Any of these may be left out."""
    overrides: Annotated[OverrideTable, file_or_name(OverrideTable)] | None = None
    """This table has item, node and period, and then a forecast that replaces Robustock's, or a
    booked order that comes on top of it."""
    outside_forecast: Annotated[ForecastTable, file_or_name(ForecastTable)] | None = None
    """This table holds a whole forecast from elsewhere, with item, node, period and forecast, or
    with a column for each period. A row of `overrides` wins over it."""
    current_levels: Annotated[LevelTable, file_or_name(LevelTable)] | None = None
    """This table has item, node, and the min and max or the cover by which you order today. The
    backtest compares Robustock with them, and no order depends on them."""
    current_cover: Annotated[Cover, checked(_cover, Cover)] | None = None
    """Today you order up to so many periods of average sales, counting stock and open orders. Give
    one value such as `4 weeks`, or one for each node. A row of `current_levels` wins over it."""
    closed: Closures = Field(default_factory=list)
    """With daily sales, these weekdays and dates have no sales. Give them for all places, or by
    place."""
    shortage: Shortage = "ration"
    places: PlaceSpec = Field(default_factory=PlaceSpec)
    """These keys hold for each place in the sales."""
    nodes: dict[Name, PlaceSpec] = Field(default_factory=dict)
    """These are further nodes, such as a warehouse, and exceptions for single places."""
    budget: Amount | None = None
    """This period's purchases may be worth at most so much, at their `order_cost`."""
    projection: Annotated[
        int, checked(partial(whole, least=1, most=_MOST_PROJECTED), int | str)
    ] = 13
    """The plan over time shows so many periods, today's included. It may be a time such as
    `26 weeks`, and is at most 400 periods."""
    buyer: Address | None = None
    """This is your firm's name and address, for the head of a purchase order."""
    addresses: dict[Name, Address] = Field(default_factory=dict)
    """These are, by node, the addresses of delivery that purchase orders give."""
    currency: Name | None = None
    """A purchase order names this currency, unless its supplier has one of its own."""
    results: Name = "results"
    """The orders and all other results go into this folder."""
    method: Annotated[Literal["auto", MethodName], BeforeValidator(str)] = "auto"
    caution: Positive | None = None
    """This multiplies the cost of a shortage, or divides the share of demand that a service level
    lets go unserved."""
    safety_factor: Number | None = None
    """This adds to the safety stock for a fill rate, or takes from it. By default a backtest
    chooses it."""
    upstream: Number | None = None
    """This is a warehouse's safety stock, in standard deviations. By default a backtest chooses
    it."""
    safety: Annotated[Literal["auto", Safety], BeforeValidator(str)] = "auto"
    """This says what the safety stock for a fill rate goes by. By default a backtest chooses it."""
    forecast: Annotated[Literal["auto", ForecastName], BeforeValidator(str)] = "auto"
    """The forecast is either a level with a spread, or stretches of the past. By default a backtest
    chooses."""
    censored: bool | None = None
    """With lost sales, this says whether the sales stop at an empty shelf. By default it is judged
    from the sales."""
    steer: bool = True
    """Make up for a fill rate that has come out below its target, or above it."""
    retune: bool = False
    """Choose the settings by a new backtest, as --retune does."""
    release: Releases = Field(default_factory=list)
    """This lists held lines to order all the same, and tables to accept despite a warning."""

    @property
    def fixes_settings(self) -> bool:
        """With either of these keys there is no backtest."""
        return self.caution is not None or self.safety_factor is not None
