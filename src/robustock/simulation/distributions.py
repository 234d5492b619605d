"""How a user describes a distribution, and what it means for each node of a chain."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from robustock.chain.file import compact
from robustock.chain.network import Chain, Demand, Node
from robustock.errors import Invalid, at, unknown
from robustock.files.schema import (
    Amount,
    Amounts,
    Name,
    Number,
    Series,
    SeriesValue,
    Strict,
    check_order,
    expand,
)
from robustock.files.storage import plain
from robustock.ingest.tabular.settings import TableFile, TableSettings
from robustock.simulation.given_paths import laws_of_data, laws_of_file

_PARAMETERS = {
    "uniform": ("low", "high"),
    "normal": ("mean", "std"),
    "lognormal": ("mean", "std"),
    "poisson": ("mean",),
    "gamma": ("mean", "std"),
    "autocorrelated": ("mean", "std", "correlation"),
    "fixed": ("path",),
    "bootstrap": ("mean", "std"),
    "discrete": ("values", "weights"),
    "negative_binomial": ("mean", "std"),
    "paths": (),
}
Kind: TypeAlias = Literal[*_PARAMETERS, "forecast"]  # type: ignore[valid-type]

# Plain data, so that it can be hashed and handed to a job: quantity -> node -> kind, parameters.
Distribution = dict[str, dict[str, dict[str, Any]]]


class DemandLaw(Strict):
    low: Series | None = None
    high: Series | None = None
    mean: Series | None = None
    std: Series | None = None
    correlation: Number | None = None
    """Between one period and the next."""
    path: Series | None = None
    values: Amounts | None = None
    """The demands that can occur, in any period."""
    weights: Amounts | None = None
    """How likely each is, in any unit. Default: all equal."""


class StockLaw(Strict):
    low: Number | None = None
    high: Number | None = None
    mean: Number | None = None
    std: Amount | None = None


def _path(value: Any) -> Any:
    is_steps = isinstance(value, Mapping) and any(str(key).isdecimal() for key in list(value)[:1])
    return {"path": value} if is_steps or not isinstance(value, Mapping) else value


def _known_stock(value: Any) -> Any:
    return value if isinstance(value, Mapping) else {"low": value, "high": value}


class Laws(Strict):
    demand: (
        Annotated[DemandLaw, BeforeValidator(_path, json_schema_input_type=DemandLaw | SeriesValue)]
        | None
    ) = None
    initial_stock: (
        Annotated[StockLaw, BeforeValidator(_known_stock, json_schema_input_type=StockLaw | float)]
        | None
    ) = None


class DistributionSpec(TableSettings, Laws):
    """Whatever is left out is taken from the chain's intervals."""

    kind: Annotated[Kind, BeforeValidator(lambda kind: str(kind).lower())] = "uniform"
    nodes: dict[Name, Laws] = Field(default_factory=dict)
    """Values for single nodes."""
    cross_correlation: Number = 0.0
    """Between the demands of any two nodes in one period."""
    file: Name | None = None
    """For the kind paths: a table with the columns run, period, node and demand."""

    @model_validator(mode="before")
    @classmethod
    def _under_demand(cls, data: Any) -> Any:
        for key in DemandLaw.model_fields if isinstance(data, Mapping) else ():
            if key in data:
                raise Invalid(f"this key belongs under demand, as in demand: {{{key}: ...}}", key)
        return data

    def beside(self, folder: Path) -> "DistributionSpec":
        """Return the same, with its file taken to be relative to this folder."""
        file = self.file and str(folder / Path(self.file).expanduser())
        return self.model_copy(update={"file": file})


def check_nodes(chain: Chain, nodes: Mapping[str, Any]) -> None:
    """Values given node by node must name nodes, and demand only those that have some."""
    for name, values in nodes.items():
        if name not in chain.names:
            raise Invalid(unknown("node", name, chain.names), "nodes", name)
        if (
            getattr(values, "demand", None) is not None
            and chain.names.index(name) not in chain.demands
        ):
            raise Invalid("this node has no demand in the chain", "nodes", name, "demand")


def described(given: Any, chain: Chain) -> tuple[DistributionSpec, Distribution]:
    """Read a distribution as the API takes it: the keys of a study's, or the paths themselves."""
    if given is None or isinstance(given, Mapping | str):
        spec = DistributionSpec.parse(given).beside(Path())
        return spec, resolve(spec, chain)
    stocks = resolve(DistributionSpec(kind="fixed"), chain)
    return DistributionSpec(kind="paths"), stocks | {"demand": plain(laws_of_data(given, chain))}


def path_count(distribution: Distribution) -> int | None:
    """Return how many runs there are, if the user has given them."""
    return next((law.get("runs") for law in distribution["demand"].values()), None)


def resolve(spec: DistributionSpec, chain: Chain) -> Distribution:
    check_nodes(chain, spec.nodes)
    distribution: Distribution = {"initial_stock": {}, "demand": {}}
    for node in chain.nodes:
        own = spec.nodes.get(node.name, Laws())
        with at(*(("nodes", node.name) if own.initial_stock else ()), "initial_stock"):
            given = _given(spec.initial_stock, own.initial_stock)
            distribution["initial_stock"][node.name] = _stock_law(spec.kind, given, node)
        if node.demand:
            with at(*(("nodes", node.name) if own.demand else ()), "demand"):
                given = _given(spec.demand, own.demand)
                if own.demand and own.demand.values:  # weights belong to their values
                    given["weights"] = own.demand.weights
                kind = _own_kind(node.demand) if spec.kind == "forecast" else spec.kind
                distribution["demand"][node.name] = _demand_law(kind, given, node.demand)
    if spec.kind == "bootstrap":
        _align_errors(chain, distribution["demand"])
    table = spec.model_dump(include=set(TableFile.model_fields), exclude_none=True)
    if spec.kind == "paths":
        distribution["demand"] = laws_of_file(TableFile.parse(table), chain)
    elif table:
        raise Invalid("only the kind paths reads a table", min(table))
    if spec.cross_correlation:
        with at("cross_correlation"):
            _correlate(distribution["demand"], spec.cross_correlation)
    return plain(distribution)


def _correlate(laws: dict[str, dict[str, Any]], correlation: float) -> None:
    least = -1 / max(len(laws) - 1, 1)
    if not least <= correlation <= 1:
        raise Invalid(f"must be from {least:.3g} to 1, with {len(laws)} nodes that have demand")
    for law in laws.values():
        if law["kind"] in ("fixed", "bootstrap", "paths"):
            raise Invalid(f"does not go with the kind {law['kind']}, which brings its own")
        if len(laws) > 1:
            law["cross_correlation"] = correlation


def _own_kind(demand: Demand) -> str:
    """What the chain itself says of a demand, and what the refinement assumes too."""
    if demand.deviation is None and demand.mean is None:
        return demand.distribution or "uniform"
    return demand.distribution or "normal"


def doubt_distribution(spec: DistributionSpec, chain: Chain) -> str | None:
    """Uniform draws from a lopsided range lie far above the forecast."""
    if spec.kind != "uniform" or spec.demand or spec.nodes:
        return None
    for node, demand in chain.demands.items():
        drawn, expected = demand.centre.mean(), demand.expected.mean()
        if abs(drawn - expected) > 0.1 * expected:
            return (
                f"uniform draws from the range of {chain.names[node]} average {drawn:.3g}, but its "
                f"forecast is {expected:.3g}; the distribution {{kind: forecast}} follows that"
            )
    return None


def _align_errors(chain: Chain, laws: dict[str, dict[str, Any]]) -> None:
    """Each node's standardised errors, over the past periods that all nodes share."""
    for node, demand in chain.demands.items():
        if not demand.past_errors:
            raise Invalid(
                f"bootstrap needs a history or past_errors at {chain.names[node]}", "kind"
            )
    shared = min((len(demand.past_errors) for demand in chain.demands.values()), default=0)
    for node, demand in chain.demands.items():
        errors = np.array(demand.past_errors[-shared:])
        laws[chain.names[node]]["errors"] = (errors - errors.mean()) / (errors.std() or 1)


def _given(*laws: Strict | None) -> dict[str, Any]:
    return {key: value for law in laws if law for key, value in law if value is not None}


def _stock_law(kind: str, given: dict[str, Any], node: Node) -> dict[str, Any]:
    middle, radius = (node.stock_low + node.stock_high) / 2, (node.stock_high - node.stock_low) / 2
    bounded, bell = bool(given.keys() & {"low", "high"}), bool(given.keys() & {"mean", "std"})
    if bounded and bell:
        raise Invalid("give low and high, or mean and std, not both")
    if bell or (not bounded and kind in ("normal", "autocorrelated")):
        return {"kind": "normal", "mean": middle, "std": radius / 3} | given
    if kind in ("fixed", "paths") and not given:
        given = {"low": middle, "high": middle}
    law = {"low": node.stock_low, "high": node.stock_high} | given
    check_order(law["low"], law["high"], ("low", "high"))
    return {"kind": "uniform"} | law


def _demand_law(kind: str, given: dict[str, Any], demand: Demand) -> dict[str, Any]:
    takes, horizon = _PARAMETERS[kind], demand.low.size
    if key := min(given.keys() - set(takes), default=None):
        raise Invalid(f"kind {kind} takes {' and '.join(takes) or 'a file'}, not {key}", key)
    defaults = {
        "low": demand.low,
        "high": demand.high,
        "mean": demand.expected,
        "path": demand.expected,
        # As in the paper's tables, the range is three standard deviations to each side.
        "std": demand.radius / 3 if demand.deviation is None else demand.deviation,
    }
    if kind == "bootstrap" and demand.deviation is None and demand.past_errors:
        defaults["std"] = np.full(horizon, np.std(demand.past_errors))
    law: dict[str, Any] = {
        key: expand(given[key], horizon, key) if key in given else defaults[key]
        for key in takes
        if key in defaults
    }
    if kind == "uniform":
        check_order(law["low"], law["high"], ("low", "high"))
    if kind in ("lognormal", "gamma", "negative_binomial") and np.any(
        (law["mean"] == 0) & (law["std"] > 0)
    ):
        raise Invalid(f"a {kind} demand with mean 0 must have std 0", "std")
    if demand.carryover and kind != "fixed":
        law |= {"centre": demand.expected, "carryover": demand.carryover}
    law = {key: compact(values) for key, values in law.items()}
    if kind == "discrete":
        law |= _discrete_law(given.get("values"), given.get("weights"))
    if kind == "autocorrelated":
        if not -1 <= given.get("correlation", np.nan) <= 1:
            raise Invalid("kind autocorrelated needs a correlation from -1 to 1", "correlation")
        law["correlation"] = given["correlation"]
    return {"kind": kind} | law


def _discrete_law(
    values: tuple[float, ...] | None, weights: tuple[float, ...] | None
) -> dict[str, Any]:
    if not values:
        raise Invalid("kind discrete needs the values that demand can take", "values")
    weights = (1.0,) * len(values) if weights is None else weights
    if len(weights) != len(values):
        raise Invalid(f"has {len(weights)} weights for {len(values)} values", "weights")
    if not any(weights):
        raise Invalid("all weights are 0", "weights")
    return {"values": values, "weights": np.array(weights) / sum(weights)}
