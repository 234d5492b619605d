"""This module defines the keys of a plan file."""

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
    """This is the node that supplies this one, or the name of a supplier outside. A node has one
    supplier for each item."""
    components: Components | None = None
    """In place of a supplier, an order takes the stock of these nodes, so many pieces of each."""
    lead_time: LeadTime = 0
    """An order arrives after so many periods, or after a time such as `14 days`. With 0, it arrives
    in the coming period. If the time varies, the safety stock covers late deliveries, and `arrives`
    goes by the rounded mean."""
    info_delay: Time = 0
    """An order takes so long to reach the supplier. This adds to the lead time."""
    manufacturing_delay: Time = 0
    """This adds to the lead time of the nodes that this one supplies. Put an outside supplier's
    delay into `lead_time`."""
    review_period: Interval = 1
    """The node orders in the period of the first plan, and every so many periods from then."""
    holding_cost: Amount = 0.0
    """It costs so much to keep a piece for one period. It is needed beside a `backlog_cost` or a
    fixed cost, but not beside a `fill_rate`."""
    backlog_cost: Amount = 0.0
    """A piece that is short costs so much: in each period if customers wait, and once if the sale
    is lost. For a lost sale, include the lost revenue. A node that sells needs this key or
    `fill_rate`."""
    fill_rate: Share = None
    """This service level is the share of demand to serve on time. It wins if it is given together
    with a `backlog_cost`, but a `backlog_cost` replaces an inherited one."""
    order_cost: Amount = 0.0
    """A piece costs so much on this step, and the steps on its way add up. Give the purchase price
    in `items`, or on the node that buys from outside."""
    order_multiple: Amount = 0.0
    """Orders are multiples of this pack size. An item whose sales are whole numbers is ordered in
    whole pieces, unless you write 0."""
    min_order: Amount = 0.0
    """This is the minimum order quantity (MOQ) of one item. An order is either nothing or at least
    so much."""
    max_order: Capacity = float("inf")
    """No order is larger than this. With 0, the item is being sold off, and running out is no
    exception. A limit that is below the demand is named."""
    min_stock: Annotated[float, checked(lower_limit, float | None)] = float("-inf")
    """The stock that is expected when an order comes is kept at this or above. It is a floor for
    the safety stock, and not a bound on the worst case."""
    max_stock: Capacity = float("inf")
    """The stock that is expected when an order has come is kept at this or below. What goes
    straight to waiting customers takes no room. A smallest order that would not fit is named."""
    fixed_cost: Amount = 0.0
    """Each order of one item at this node costs so much, whatever its size. The node then waits for
    its reorder point, and orders about the economic order quantity, as far as that keeps. A cost
    that items share belongs in the table `suppliers`."""
    transit_holding_cost: Amount = 0.0
    """Each piece pays this for each period of its mean lead time. It adds to what a lost sale saves
    and to what waste loses, but not to an order's `value`."""
    shelf_life: Life = None
    """A piece can be sold for so many periods from its arrival at this node, and the oldest is sold
    first. The time starts anew at each node, so split it between a warehouse and its shops. An
    order replaces what will expire, and under a `backlog_cost` it weighs a shortage against
    waste."""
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
    """This table holds the past sales, with date, item, place and quantity; see docs/history.md.
    The coming period is the one after they end."""
    in_stock: Name | None = None
    """This file, or column of the sales, is false or 0 where the sales understate demand."""
    stock: Annotated[StockTable, file_or_name(StockTable)]
    """This table gives the stock at the start of the coming period, with item, node and stock; see
    docs/tables.md."""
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
    """This table has item, node and period, and then a forecast that replaces robustock's, or a
    booked order that comes on top of it; see docs/buying.md."""
    outside_forecast: Annotated[ForecastTable, file_or_name(ForecastTable)] | None = None
    """This table holds a whole forecast from elsewhere, with item, node, period and forecast, or
    with a column for each period. A row of `overrides` wins over it."""
    current_levels: Annotated[LevelTable, file_or_name(LevelTable)] | None = None
    """This table has item, node, and the min and max or the cover by which you order today. The
    backtest compares robustock with them, and no order depends on them. Min and max win over a
    cover, a max alone serves as the min too, and 0 and 0 mean that none is set."""
    current_cover: Annotated[Cover, checked(_cover, Cover)] | None = None
    """Today you order up to so many periods of average sales, counting stock and open orders. Give
    one value such as `4 weeks`, or one for each node. A row of `current_levels` wins over it."""
    closed: Closures = Field(default_factory=list)
    """With daily sales, nothing is sold on these weekdays, dates and ranges of dates. Give them for
    all places, or under a place's name. By default, a weekday is closed at a place that sold
    nothing on it in the last 26 weeks, if the chance of that is under 1 in 1,000. The entry `none`
    switches that off. A past day on which a place did sell counts as open."""
    shortage: Shortage = "ration"
    """With `lost_sales`, customers who find no stock leave. With `ration`, they wait. `borrow`
    counts as `ration`, since the rule asks no supplier for more than it has."""
    places: PlaceSpec = Field(default_factory=PlaceSpec)
    """These keys hold for each place in the sales."""
    nodes: dict[Name, PlaceSpec] = Field(default_factory=dict)
    """These are further nodes, such as a warehouse, and exceptions for single places. They override
    `places`, and an item's row in `items` overrides both."""
    budget: Amount | None = None
    """This period's purchases may be worth at most so much, at their `order_cost` and without fixed
    costs. Orders that you have entered in this period count against it. A purchase without a price
    is held."""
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
    """`base_stock` has no guarantee. `guarded` keeps an order's worst case within 10% of that of
    the best affine rule, in a range of two standard deviations, and then rounds it. It gives each
    item a `ceiling`, and takes half a minute for one with 80 places. It is refused with an item's
    `fixed_cost`, a `shelf_life` or a lead time that varies. With `auto`, the backtest tries it on
    about 50 places, of items with backlog costs and at most 12 places, and takes it only if it is
    cheaper with 95% confidence."""
    caution: Positive | None = None
    """This is the shortage cost multiplier. Under a `fill_rate`, it divides the share of demand
    that may go unserved. By default the backtest chooses it, and if you give it, there is no
    backtest. Under a `fill_rate` and without a `safety_factor`, a value above 2 counts as 2, with a
    safety factor of a quarter for each further 1."""
    safety_factor: Number | None = None
    """This adds to the safety stock for a `fill_rate`, or takes from it. Its unit is the geometric
    mean of a period's demand and its standard deviation, so 2 adds 100 pieces where those are 100
    and 25. By default the backtest chooses it, and if you give it, there is no backtest."""
    upstream: Number | None = None
    """This is a warehouse's safety stock, in standard deviations. Below 0, the warehouse leaves a
    part of its shops' orders to their own safety stock. By default the backtest chooses it, and
    without one it is 0.5."""
    safety: Annotated[Literal["auto", Safety], BeforeValidator(str)] = "auto"
    """This is the service level by which the safety stock for a `fill_rate` is sized. `fill_rate`
    goes by the share of pieces that is served. `cycle_service` goes by the share of order cycles
    with demand that do not run out, and lets twice the allowed share do so. It ignores how large
    rare spikes are, so it can need less stock, but serves erratic items worse. Write `fill_rate` if
    single items matter more than the total."""
    forecast: Annotated[Literal["auto", ForecastName], BeforeValidator(str)] = "auto"
    """With `smoothing`, demand scatters around a level. With `bootstrap`, it repeats stretches of
    its own past, which suits rare spikes; see docs/forecast.md. By default the backtest chooses."""
    censored: bool | None = None
    """With lost sales, write `true` if the sales stop at an empty shelf, as a till's do, and
    `false` if they hold the whole demand. By default they count as the whole demand if they exceed
    the stock at least a quarter as often as that would, and a warning then asks for this key."""
    steer: bool = True
    """The safety stock makes up for a fill rate that has come out below its target, or above it.
    Write `false` to keep it steady."""
    retune: bool = False
    """A new backtest chooses the settings, as with `--retune`."""
    release: Releases = Field(default_factory=list)
    """This lists held lines to order all the same, and tables to accept despite a warning."""

    @property
    def fixes_settings(self) -> bool:
        """With either of these keys there is no backtest."""
        return self.caution is not None or self.safety_factor is not None
