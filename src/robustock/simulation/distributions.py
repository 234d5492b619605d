"""This module says how a user describes a distribution, and what it means for each node."""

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
    """The kind `uniform` draws from here up. By default it takes the chain's interval."""
    high: Series | None = None
    """The kind `uniform` draws up to here."""
    mean: Series | None = None
    """Demand has this mean, which by default is the chain's. All kinds take it but `uniform`,
    `fixed`, `discrete` and `paths`.
    """
    std: Series | None = None
    """Demand has this standard deviation, for the same kinds except `poisson`. By default it is the
    chain's `deviation`, or else a third of the half-width. `negative_binomial` scatters at least as
    much as `poisson`.
    """
    correlation: Number | None = None
    """The kind `autocorrelated` needs this correlation between one period and the next."""
    path: Series | None = None
    """The kind `fixed` plays this demand, which by default is the mean."""
    values: Amounts | None = None
    """The kind `discrete` draws one of these demands in each period."""
    weights: Amounts | None = None
    """These say how likely each value is, in any unit. By default all are equally likely."""


class StockLaw(Strict):
    low: Number | None = None
    """A uniform initial stock is drawn from here up."""
    high: Number | None = None
    """A uniform initial stock is drawn up to here."""
    mean: Number | None = None
    """A normal initial stock has this mean."""
    std: Amount | None = None
    """A normal initial stock has this standard deviation."""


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
    """Demand is drawn with these parameters, and a plain series stands for `path`. A negative draw
    counts as zero, which raises the mean; `negative_draw_share` says how often.
    """
    initial_stock: (
        Annotated[StockLaw, BeforeValidator(_known_stock, json_schema_input_type=StockLaw | float)]
        | None
    ) = None
    """The initial stock is this number, or is drawn like this. By default it is normal for the
    kinds `normal` and `autocorrelated`, the centre for `fixed` and `paths`, and uniform otherwise.
    Errors of stock records are always uniform.
    """


class DistributionSpec(TableSettings, Laws):
    """Whatever is left out is taken from the chain's intervals."""

    kind: Annotated[Kind, BeforeValidator(lambda kind: str(kind).lower())] = "uniform"
    """Demand is drawn from this kind of distribution. `forecast` takes each node's own
    `distribution`; or else `normal` where the node has a `deviation` or `mean`, and `uniform`
    otherwise. `bootstrap` resamples the centred past forecast errors, and takes the same past
    period for all places, which keeps their correlation. Use one of these two for demand from a
    history, since uniform draws from a lopsided range lie above its mean; a gap of over 10% gets a
    warning. With `carryover`, every kind but `fixed` and `paths` draws the shocks.
    """
    nodes: dict[Name, Laws] = Field(default_factory=dict)
    """Single nodes take these values instead."""
    cross_correlation: Number = 0.0
    """The demands of any two nodes in one period have this correlation. With n nodes it can be as
    low as -1 / (n - 1). Kinds other than `normal` are joined by a normal copula, so their
    correlation comes out a little weaker. `fixed`, `bootstrap` and `paths` do not take it.
    """
    file: Name | None = None
    """The kind `paths` plays each run of this table once, whatever `replications` says. It is
    relative to the study file, and can be CSV, Excel, ods or Parquet, with the columns `run`,
    `period`, `node` and `demand`.
    """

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
    """Return what the chain itself says of a demand, and what the refinement assumes too."""
    if demand.deviation is None and demand.mean is None:
        return demand.distribution or "uniform"
    return demand.distribution or "normal"


def distribution_warning(spec: DistributionSpec, chain: Chain) -> str | None:
    """Warn of uniform draws from a lopsided range, which lie far above the forecast."""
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
    """Standardise each node's errors, over the past periods that all nodes share."""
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
