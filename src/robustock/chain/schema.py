"""The keys of a chain file."""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, SerializeAsAny, create_model, model_validator

from robustock import limits
from robustock.chain.fields import Key, Unit, marked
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
    high: Number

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
    high: Series


class DemandSpec(DemandRange):
    info_delay: Time = 0
    """Periods until the node learns of a demand."""
    carryover: Annotated[list[Number], BeforeValidator(listed, Number | list[Number])] = Field(
        default_factory=list
    )
    """The share of a shock that returns 1, 2, ... periods later. The last value holds on."""
    deviation: Series | None = None
    """Standard deviation that the refinement assumes. Default: uniform in the range."""
    past_errors: list[Number] = []
    """One-step forecast errors, oldest first, for the distribution bootstrap."""
    mean: Series | None = None
    """The expected demand, between low and high. Default: the middle."""
    distribution: Family | None = None
    """What tuned rules assume, with mean and deviation. Default: normal."""
    warnings: list[str] = []
    """Doubts about these numbers, which every command repeats."""


class RecordsSpec(Strict):
    scale: Positive = 1.0
    """The known factor between the true and the reported stock."""
    delay: Time = 0
    """Periods by which a report is late."""
    error: Amount = 0.0
    """The most by which a report is off, in each period anew."""


class LeadTimes(Strict):
    """A lead time that is drawn for each order anew."""

    values: list[Time] = Field(min_length=1)
    weights: list[Amount] | None = None
    """Their chances, or how often each was seen. Default: all alike."""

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
    """A model of the keys that the fields of a node or lane declare."""
    keys: dict[str, Any] = {}
    for field, key in marked(kind, Key).items():
        unit = marked(kind, Unit)[field]
        other = ", or as in 14 days" if unit is Unit.PERIODS else ""
        meaning = f"{key.meaning} Unit: {unit.value}{other}."
        keys[field] = (
            LeadTime if field == "lead_time" else key.written_as,
            Field(key.default, description=meaning),
        )
    return create_model(f"{kind.__name__}Keys", __base__=base, **keys)


LaneKeys = _keys(Lane, Hinted)
NodeKeys = _keys(Node, LaneKeys)  # a node's lanes inherit from it


class LaneSpec(LaneKeys):  # type: ignore[misc,valid-type]
    supplier: Name | None = Field(None, alias="from")
    """The supplying node. Without it the supplier is outside and has unlimited stock."""
    name: Name | None = None
    components: Components | None = None
    """In place of a supplier: the nodes whose stock an order takes, with the pieces of each."""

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
    demand: DemandSpec | None = None
    records: RecordsSpec = RecordsSpec()
    supplier: Name | None = None
    suppliers: list[Annotated[LaneSpec, BeforeValidator(_lane)]] | None = None
    components: Components | None = None
    """In place of a supplier: the nodes whose stock an order takes, with the pieces of each."""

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
    """Limit on the sum of the demands' deviations, each as a share of its half-width."""
    ellipsoid: Amount | None = None
    """Limit on the Euclidean norm of those shares."""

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
    """A supply network over a planning horizon."""

    horizon: Interval
    nodes: dict[Name, NodeSpec] = Field(min_length=1)
    defaults: NodeSpec = Field(default_factory=NodeSpec)
    """Node keys for every node that does not set them."""
    cost_bound: CostBound = "tight"
    uncertainty: UncertaintySet = Field(default_factory=UncertaintySpec)
    dates: list[Annotated[str, checked(_day, str)]] = []
    """The first day of each period. A history fills them in."""

    @model_validator(mode="after")
    def _a_date_for_each_period(self) -> Self:
        if self.dates and len(self.dates) != self.horizon:
            cause = f"has {len(self.dates)} dates, but the horizon has {self.horizon} periods"
            raise Invalid(cause, "dates")
        if self.dates != sorted(set(self.dates)):
            raise Invalid("each date must be later than the one before", "dates")
        return self
