"""This module defines the keys of a chain file whose demand may come from other files."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from robustock.chain.schema import ChainSpec, DemandSpec, NodeSpec
from robustock.errors import Invalid
from robustock.files.schema import (
    Amount,
    Count,
    Delay,
    Horizon,
    Name,
    Series,
    Strict,
    checked,
    name,
)
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.tabular.settings import Period, TableFile


def _all_or_some(value: Any) -> bool | list[str]:
    if isinstance(value, list):
        return [name(each) for each in value]
    if not isinstance(value, bool):
        raise Invalid("expected true, false or a list of items, such as [tea, honey]")
    return value


class ForecastSettings(Strict):
    season: Count | None = None
    """A season has so many periods, and 1 means that there is none. By default it is a year, and
    for daily sales also a week. Numbered periods have none."""
    late_start: Literal["trim", "keep"] = "trim"
    """`trim` leaves out the time before a series opened, and `keep` counts it as no demand. A
    series opened with its first sale if the silence before that is over twice as long as any gap
    since, and it has sold three times or been open for 8 periods."""
    keep_one_offs: Annotated[bool | list[Name], checked(_all_or_some, bool | list[str | int])] = (
        False
    )
    """One-off sales, such as a bulk order, count as demand for these items, or with `true` for all;
    see docs/forecast.md."""
    pool: bool = True
    """Related series lend each other their season and smoothing. With `false`, each is fitted
    alone."""


class ForecastRequest(ForecastSettings):
    horizon: Horizon
    lead_time: Delay = 0
    width: Amount = 1.0


class HistoryFile(HistorySettings, ForecastSettings):
    file: Name
    """This is the sales export, relative to the file that names it."""


def file_or_name(kind: Any) -> Any:
    return BeforeValidator(
        lambda value: {"file": value} if isinstance(value, str) else value,
        json_schema_input_type=kind | str,
    )


class DemandSource(DemandSpec):
    """Give low and high, or history, or forecast."""

    low: Series = 0.0
    high: Series = 0.0
    history: Annotated[HistoryFile, file_or_name(HistoryFile)] | None = None
    """Demand is forecast from this sales file; see docs/forecast.md."""
    forecast: Annotated[TableFile, file_or_name(TableFile)] | None = None
    """Demand follows this table of your own, with period, node, mean and std."""
    series: Name | None = None
    """This names the place in that file. By default it is the node's name, or the only place."""
    width: Amount = 1.0
    """The normal range leaves out as much as so many standard deviations of a normal would."""
    shocks: bool = True
    """A surprise shifts later demand, as the fitted model says. With `false`, later periods get a
    wider range instead."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.history:
            allowed, kind = {"history", "series", "width", "shocks"}, "history"
        elif self.forecast:
            allowed, kind = {"forecast", "series", "width", "carryover", "distribution"}, "forecast"
        else:
            allowed, kind = set(DemandSpec.model_fields), "low and high"
            if missing := {"low", "high"} - self.model_fields_set:
                cause = "this key is required, unless history or forecast is given"
                raise Invalid(cause, max(missing))
        if extra := self.model_fields_set - allowed - {"info_delay"}:
            raise Invalid(f"does not go with {kind}", min(extra))
        return self


class SourcedNode(NodeSpec):
    demand: DemandSource | None = None


class ChainFile(ChainSpec):
    """A chain file describes a supply network over a planning horizon."""

    nodes: dict[Name, SourcedNode] = Field(min_length=1)
    defaults: SourcedNode = Field(default_factory=SourcedNode)
    """These keys hold for every node that does not set them."""
    period: Period | None = None
    """This is the length of a period, for times such as `14 days`. By default it is that of the
    history."""
