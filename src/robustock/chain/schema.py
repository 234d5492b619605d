"""This module holds the keys of a chain file."""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, SerializeAsAny, create_model, model_validator

from robustock import limits
from robustock.chain.fields import Key, marked
from robustock.chain.hints import Hinted
from robustock.chain.network import CostBound, Family, Lane, Node
from robustock.errors import Invalid
from robustock.files.schema import (
    Amount,
    Interval,
    Name,
    Number,
    Positive,
    Series,
    Strict,
    Time,
    check_order,
    checked,
    listed,
    name,
    number,
    whole,
)


class StockRange(Strict):
    low: Number
    """The stock at the start is at least this much."""
    high: Number
    """The stock at the start is at most this much."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        check_order(self.low, self.high, ("low", "high"))
        return self


def _stock_range(value: Any) -> Any:
    if isinstance(value, Mapping | StockRange):
        return value
    if isinstance(value, list):
        raise Invalid("expected a number or {low: ..., high: ...}, not a list")
    return {"low": number(value), "high": number(value)}


InitialStock = Annotated[
    StockRange, BeforeValidator(_stock_range, json_schema_input_type=float | StockRange)
]


class DemandRange(Strict):
    low: Series
    """The normal range of each period's demand starts here."""
    high: Series
    """The normal range of each period's demand ends here."""


class DemandSpec(DemandRange):
    info_delay: Time = 0
    """The node learns of a demand this many periods late."""
    carryover: Annotated[list[Number], BeforeValidator(listed, Number | list[Number])] = Field(
        default_factory=list
    )
    """These shares of a surprise in demand return 1, 2, ... periods later. The last value holds on,
    so `0.3` is simple exponential smoothing, and `[0.5, 0]` lasts one period. `low` and `high` then
    bound the mean plus the period's own shock. Shocks add up, so on a long horizon the range can
    reach negative demand. The guarantee still holds, but is needlessly high, and a `max_stock` may
    become infeasible; narrow the range or set a budget.
    """
    deviation: Series | None = None
    """The refinement assumes this standard deviation. By default it takes that of a uniform draw
    from the range.
    """
    past_errors: list[Number] = []
    """The distribution `bootstrap` draws from these one-step forecast errors, which are listed
    oldest first.
    """
    mean: Series | None = None
    """This is the expected demand, where the range is lopsided. By default it is the middle between
    `low` and `high`.
    """
    distribution: Family | None = None
    """Tuned rules assume this distribution, with `mean` and `deviation`. By default it is
    normal.
    """
    warnings: list[str] = []
    """Every command repeats these warnings about the demand's numbers."""


class RecordsSpec(Strict):
    scale: Positive = 1.0
    """The node reports its stock times this known factor. That alone costs nothing; it only changes
    how much an error weighs.
    """
    delay: Time = 0
    """A report of the stock comes this many periods late."""
    error: Amount = 0.0
    """A report is off by at most this many pieces, anew in each period."""


class LeadTimes(Strict):
    """This is a lead time that is drawn for each order anew."""

    values: list[Time] = Field(min_length=1)
    """Each period's shipment draws one of these lead times, so one may overtake another. All
    policies meet the same draws, and no rule sees them. Whatever needs one number takes the rounded
    mean.
    """
    weights: list[Amount] | None = None
    """These are the chances of the values, or how often each was seen. By default all are equally
    likely.
    """

    @model_validator(mode="after")
    def _a_weight_for_each(self) -> Self:
        if self.weights is not None and len(self.weights) != len(self.values):
            cause = f"has {len(self.weights)} entries, but values has {len(self.values)}"
            raise Invalid(cause, "weights")
        if self.weights is not None and not any(self.weights):
            raise Invalid("must not all be 0", "weights")
        return self


def _lead_time(value: Any) -> int | LeadTimes:
    is_random = isinstance(value, Mapping | LeadTimes)
    return LeadTimes.parse(value) if is_random else whole(value, most=limits.HORIZON)


def _components(value: Any) -> Any:
    """A list of names takes one piece of each."""
    names = listed(value)
    return Counter(map(name, names)) if isinstance(names, list) else value


LeadTime = Annotated[int | LeadTimes, checked(_lead_time, int | str | LeadTimes), SerializeAsAny()]
Components = Annotated[
    dict[Name, Positive],
    Field(min_length=1),
    BeforeValidator(_components, dict[Name, Positive] | list[Name]),
]


def _keys(kind: type, base: type[Strict]) -> Any:
    """Return a model of the keys that the fields of a node or lane declare."""
    keys: dict[str, Any] = {}
    for field, key in marked(kind, Key).items():
        keys[field] = (
            LeadTime if field == "lead_time" else key.written_as,
            Field(key.default, description=key.meaning),
        )
    return create_model(f"{kind.__name__}Keys", __base__=base, **keys)


LaneKeys = _keys(Lane, Hinted)
NodeKeys = _keys(Node, LaneKeys)  # a node's lanes inherit from it


class LaneSpec(LaneKeys):  # type: ignore[misc,valid-type]
    supplier: Name | None = Field(None, alias="from")
    """This node supplies the lane. Without it, the supplier is outside and has unlimited stock."""
    name: Name | None = None
    """Results and factors call the lane by this name."""
    components: Components | None = None
    """An order takes these pieces from the stock of each named node. Give it in place of `from`, to
    choose between making and buying.
    """

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.supplier is not None and self.components:
            raise Invalid("give from or components, not both", "components")
        return self

    @property
    def sources(self) -> list[str]:
        return list(self.components or filter(None, [self.supplier]))


def _lane(value: Any) -> Any:
    return {"from": value} if isinstance(value, str) else value


class NodeSpec(NodeKeys):  # type: ignore[misc,valid-type]
    initial_stock: InitialStock = Field(default_factory=lambda: StockRange(low=0, high=0))
    """The node starts with this stock, which is 0 by default. An interval becomes part of the
    normal range.
    """
    demand: DemandSpec | None = None
    """Outside customers take this demand from the node's stock."""
    records: RecordsSpec = RecordsSpec()
    """The node's stock records are late or wrong in this way; by default they are exact. Rules then
    see only the reports, less the known effect of their own orders, and the errors join the
    uncertain values.
    """
    supplier: Name | None = None
    """This node supplies it. Without a supplier, a node buys from outside, where stock is
    unlimited.
    """
    suppliers: list[Annotated[LaneSpec, BeforeValidator(_lane)]] | None = None
    """The node has these lanes of supply, in place of one `supplier`. Each lane inherits the node's
    values for the keys that it leaves out, so put `in_transit` on the lane that carries it.
    """
    components: Components | None = None
    """The node assembles its goods, in place of having a supplier: an order takes these pieces from
    the stock of each named node, as in `{wheel: 2, frame: 1}`. `lead_time` is the time to assemble
    them. Parts may be shared, sold, or assembled themselves.
    """

    @model_validator(mode="after")
    def _one_way_to_name_suppliers(self) -> Self:
        if self.supplier is not None and self.suppliers is not None:
            raise Invalid("give supplier or suppliers, not both", "suppliers")
        if self.components and (self.supplier is not None or self.suppliers is not None):
            cause = "stands in place of a supplier; to make or buy, put it into one of suppliers"
            raise Invalid(cause, "components")
        return self


class UncertaintySpec(Strict):
    budget: Amount | None = None
    """The demands' distances from the middle of their intervals, each as a share of the half-width,
    add up to at most this much.
    """
    ellipsoid: Amount | None = None
    """The Euclidean norm of those shares is at most this much."""

    @model_validator(mode="after")
    def _one_set(self) -> Self:
        if self.budget is not None and self.ellipsoid is not None:
            raise Invalid("give budget or ellipsoid, not both")
        return self


UncertaintySet = Annotated[
    UncertaintySpec,
    BeforeValidator(
        lambda value: {} if value == "box" else value,
        json_schema_input_type=UncertaintySpec | Literal["box"],
    ),
]


def _day(value: Any) -> str:
    try:
        return date.fromisoformat(str(value)).isoformat()
    except ValueError:
        raise Invalid(f"expected a date such as 2025-03-31, not '{str(value)[:40]}'") from None


class ChainSpec(Hinted):
    """This is a supply network over a planning horizon."""

    horizon: Interval
    """The plan covers this many periods. Nothing has a value after them, so policies run stock down
    towards the end: plan further than you intend to follow the plan.
    """
    nodes: dict[Name, NodeSpec] = Field(min_length=1)
    """These are the warehouses and shops, each under its name."""
    defaults: NodeSpec = Field(default_factory=NodeSpec)
    """Every node takes these values for the keys that it does not set."""
    cost_bound: CostBound = "tight"
    """The guarantee bounds each period's stock cost by an affine function. With `paper`, that
    function sees only earlier demand, and is a constant for `rc`. With `tight` it sees everything,
    which gives a lower guarantee that is just as valid. A small alpha also limits that function, so
    under `tight` its guarantee can be above that of `rc`.
    """
    uncertainty: UncertaintySet = Field(default_factory=UncertaintySpec)
    """With `box`, the default, all demands can be at the ends of their intervals at once. A budget
    or an ellipsoid rules that out, and the guarantee then covers only the paths inside it. Where a
    range is lopsided, the expected demand already uses some of the limit; above half, you get a
    warning.
    """
    dates: list[Annotated[str, checked(_day, str)]] = []
    """These are the first days of the periods, such as 2025-03-31. A sales history fills
    them in.
    """

    @model_validator(mode="after")
    def _a_date_for_each_period(self) -> Self:
        if self.dates and len(self.dates) != self.horizon:
            cause = f"has {len(self.dates)} dates, but the horizon has {self.horizon} periods"
            raise Invalid(cause, "dates")
        if self.dates != sorted(set(self.dates)):
            raise Invalid("each date must be later than the one before", "dates")
        return self
