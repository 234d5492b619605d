"""This module turns a chain file into a `Chain`, and back."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from graphlib import CycleError, TopologicalSorter
from typing import Any, get_type_hints

import numpy as np

from robustock import limits
from robustock.arrays import Array
from robustock.chain.fields import Key, Unit, marked
from robustock.chain.network import Chain, Demand, Lane, Node, Records
from robustock.chain.schema import ChainSpec, DemandRange, LaneSpec, LeadTimes
from robustock.chain.supply import check_terms
from robustock.errors import Invalid, KeyPath, at, unknown
from robustock.files.schema import Strict, check_order, expand
from robustock.files.storage import plain

OUTSIDE = "outside"  # the name of a supplier that has none
ASSEMBLY = "assembly"  # and that of a lane with components


def parse_chain(description: Mapping[str, Any]) -> Chain:
    """Build the chain that a mapping describes. This is the inverse of `describe_chain`."""
    return build_chain(ChainSpec.parse(description))


def natural_order(name: str) -> tuple[list[str | int], str]:
    """Return a sort key that puts shop-2 before shop-10."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


class _Inherited:
    """This looks a key up in a lane, then its node, then the defaults, and knows where it stood."""

    def __init__(self, horizon: int, *levels: tuple[KeyPath, Strict]) -> None:
        self.horizon, self.levels = horizon, levels

    def find(self, *keys: str) -> tuple[KeyPath, Any]:
        given = (level for level in self.levels if level[1].model_fields_set & set(keys))
        return next(given, self.levels[0])

    def value(self, key: str) -> Any:
        return getattr(self.find(key)[1], key)

    def fields(self, kind: type) -> dict[str, Any]:
        """Return the values of a node's or lane's declared keys, with each series spelled out."""
        values = {key: self.value(key) for key in marked(kind, Key)}
        for key in _series_keys(kind):
            values[key] = expand(values[key], self.horizon, *self.find(key)[0], key)
        return values


def build_chain(spec: ChainSpec) -> Chain:
    if len(spec.nodes) > limits.NODES:
        raise Invalid(f"{len(spec.nodes):,} nodes are over the limit of {limits.NODES:,}", "nodes")
    keys = {
        name: _Inherited(spec.horizon, (("nodes", name), node), (("defaults",), spec.defaults))
        for name, node in spec.nodes.items()
    }
    supply = {name: _supply(keys[name], list(keys)) for name in keys}
    names = _upstream_first(supply)
    lanes, numbers = [], {name: index for index, name in enumerate(names)}
    for index, name in enumerate(names):
        for lane_name in sorted(supply[name], key=natural_order):
            path, lane = supply[name][lane_name]
            lane_keys = _Inherited(spec.horizon, (path, lane), *keys[name].levels)
            sources = _sources(lane.supplier, lane.components, numbers)
            lanes.append(_lane(lane_name, index, sources, lane_keys))
    if not lanes:
        raise Invalid("no node has a supplier, so there is nothing to order", "nodes")
    chain = Chain(
        horizon=spec.horizon,
        nodes=tuple(_node(name, keys[name]) for name in names),
        lanes=tuple(lanes),
        cost_bound=spec.cost_bound,
        budget=spec.uncertainty.budget,
        ellipsoid=spec.uncertainty.ellipsoid,
        dates=tuple(spec.dates),
    )
    check_terms(chain)
    return chain


def _sources(
    supplier: str | None, components: Mapping[str, float] | None, numbers: Mapping[str, int]
) -> dict[str, Any]:
    """Return a lane's fields that say whose stock it takes."""
    parts = tuple(sorted((numbers[name], pieces) for name, pieces in (components or {}).items()))
    return {"supplier": parts[0][0] if parts else numbers.get(supplier or ""), "components": parts}


def lead_time_fields(given: int | LeadTimes) -> dict[str, Any]:
    if not isinstance(given, LeadTimes):
        return {"lead_time": given}
    weights = np.trim_zeros(np.bincount(given.values, given.weights), "b")
    # Chances that add up to 1 stay as they are, so that a stored chain loads as the same.
    weights = weights / (1 if abs(weights.sum() - 1) < 1e-12 else weights.sum())
    chances = tuple(weights.tolist()) if np.count_nonzero(weights) > 1 else ()
    return {"lead_time": int(weights @ np.arange(weights.size) + 0.5), "lead_time_weights": chances}


def constant_chain(nodes: Mapping[str, Mapping[str, Any]]) -> Chain:
    """Build a chain of one period, without stock or demand, from keys that are already checked.

    Suppliers must stand before their customers. A supplier that is no node is outside.
    """
    numbers, made, lanes = {name: index for index, name in enumerate(nodes)}, [], []
    for name, keys in nodes.items():
        node, lane = (_constant(kind, keys) for kind in (Node, Lane))
        supplier = ASSEMBLY if keys.get("components") else keys.get("supplier") or OUTSIDE
        lane |= _sources(supplier, keys.get("components"), numbers)
        lane["lead_time_weights"] = tuple(keys.get("lead_time_weights", ()))
        made.append(Node(name, stock_low=0, stock_high=0, demand=None, **node))
        lanes.append(Lane(supplier, numbers[name], **lane))
    return Chain(1, tuple(made), tuple(lanes))


def _constant(kind: type, keys: Mapping[str, Any]) -> dict[str, Any]:
    values = {key: keys.get(key, default) for key, default in _defaults(kind).items()}
    return values | {key: np.full(1, values[key], float) for key in _series_keys(kind)}


@cache
def _defaults(kind: type) -> dict[str, Any]:
    return {key: declared.default for key, declared in marked(kind, Key).items()}


@cache
def _series_keys(kind: type) -> list[str]:
    """Return the keys of a node or lane that have a value for each period."""
    hints = get_type_hints(kind)
    return [key for key in _defaults(kind) if hints[key] == Array]


def _lane(name: str, node: int, sources: dict[str, Any], keys: _Inherited) -> Lane:
    values = keys.fields(Lane)
    lane = Lane(name, node, **sources | values | lead_time_fields(values["lead_time"]))
    is_open = np.arange(keys.horizon) % lane.review_period == 0
    most = np.where(is_open, lane.max_order, 0)
    smallest = max(lane.min_order, lane.order_multiple)
    if lane.order_multiple:
        smallest = np.ceil(smallest / lane.order_multiple - 1e-9) * lane.order_multiple
    for key, limit in (("max_order", most.max()), ("max_total_order", lane.max_total_order)):
        if 0 < limit < smallest * (1 - 1e-9):
            cause = f"{limit:g} allows no order, since the smallest lot is {smallest:g}"
            raise Invalid(cause, *keys.find(key)[0], key)
    return replace(lane, max_order=most)


_Supply = dict[str, tuple[KeyPath, LaneSpec]]


def _supply(keys: _Inherited, nodes: list[str]) -> _Supply:
    path, node = keys.find("supplier", "suppliers", "components")
    if node.components:
        given = [((*path, "components"), LaneSpec.parse({"components": node.components}))]
    elif node.suppliers is None:
        given = [((*path, "supplier"), LaneSpec.parse({"from": node.supplier}))]
    else:
        given = [((*path, "suppliers", index), lane) for index, lane in enumerate(node.suppliers)]
    lanes: _Supply = {}
    for place, lane in given:
        for source in (source for source in lane.sources if source not in nodes):
            what = "component" if lane.components else "supplier"
            raise Invalid(unknown(what, source, nodes), *place)
        name = lane.name or lane.supplier or (ASSEMBLY if lane.components else OUTSIDE)
        if name in lanes:
            raise Invalid(f"two lanes are called '{name}'; give each its own name", *place)
        lanes[name] = place, lane
    return lanes


def _upstream_first(supply: dict[str, _Supply]) -> list[str]:
    """Sort by echelon, then by name, so that the order of keys in the file changes nothing."""
    sorter = TopologicalSorter(
        {
            name: [source for _, lane in lanes.values() for source in lane.sources]
            for name, lanes in supply.items()
        }
    )
    try:
        sorter.prepare()
    except CycleError as error:
        cycle = error.args[1]
        place = next(path for path, lane in supply[cycle[1]].values() if cycle[0] in lane.sources)
        raise Invalid(f"the suppliers form a cycle: {' → '.join(cycle)}", *place) from None
    names: list[str] = []
    while sorter.is_active():
        echelon = sorted(sorter.get_ready(), key=natural_order)
        sorter.done(*echelon)
        names += echelon
    return names


def demand_range(spec: DemandRange, horizon: int) -> tuple[Array, Array]:
    low, high = expand(spec.low, horizon, "low"), expand(spec.high, horizon, "high")
    check_order(low, high, ("low", "high"))
    return low, high


def _demand(keys: _Inherited) -> Demand | None:
    spec, horizon = keys.value("demand"), keys.horizon
    if spec is None:
        return None
    with at(*keys.find("demand")[0], "demand"):
        low, high = demand_range(spec, horizon)
        deviation, mean = (
            None if (given := getattr(spec, key)) is None else expand(given, horizon, key)
            for key in ("deviation", "mean")
        )
        if mean is not None:
            check_order(low, mean, ("low", "mean"))
            check_order(mean, high, ("mean", "high"))
    carryover = (spec.carryover + spec.carryover[-1:] * horizon)[: horizon - 1]
    return Demand(
        low,
        high,
        spec.info_delay,
        tuple(carryover) if any(carryover) else (),
        deviation,
        tuple(spec.past_errors),
        mean,
        spec.distribution,
        tuple(spec.warnings),
    )


def _node(name: str, keys: _Inherited) -> Node:
    values, stock = keys.fields(Node), keys.value("initial_stock")
    with at(*keys.find("min_stock", "max_stock")[0]):
        check_order(values["min_stock"], values["max_stock"], ("min_stock", "max_stock"))
    if values["fill_rate"] and keys.value("demand") is None:
        if (place := keys.find("fill_rate")[0]) != ("defaults",):
            raise Invalid("only a node with a demand has a fill rate", *place, "fill_rate")
        values["fill_rate"] = None
    return Node(
        name,
        stock_low=stock.low,
        stock_high=stock.high,
        demand=_demand(keys),
        records=Records(**dict(keys.value("records"))),
        **values,
    )


def compact(values: Any) -> Any:
    """Return a series in its shortest spelling. Any other value stays as it is."""
    return values[0] if isinstance(values, np.ndarray) and (values == values[0]).all() else values


def describe_chain(chain: Chain) -> dict[str, Any]:
    """Return the chain as a chain file with everything spelled out.

    Equal chains give equal mappings.
    """
    nodes: dict[str, Any] = {
        node.name: {
            **_spelled(node, Key),
            "initial_stock": {"low": node.stock_low, "high": node.stock_high},
            "demand": node.demand and describe_demand(node.demand),
            "records": _spelled(node.records, Unit),
            "suppliers": [],
        }
        for node in chain.nodes
    }
    for lane in chain.lanes:
        supplier = None if lane.supplier is None else chain.names[lane.supplier]
        described = {"name": lane.name, "from": supplier, **_spelled(lane, Key)}
        if lane.components:
            parts = {chain.names[source]: pieces for source, pieces in lane.components}
            described |= {"from": None, "components": parts}
        if weights := lane.lead_time_weights:
            described["lead_time"] = {"values": list(range(len(weights))), "weights": weights}
        nodes[chain.names[lane.node]]["suppliers"].append(described)
    description = {"horizon": chain.horizon, "nodes": nodes, "cost_bound": chain.cost_bound}
    uncertainty = {"budget": chain.budget, "ellipsoid": chain.ellipsoid}
    dates = {"dates": chain.dates} if chain.dates else {}
    return plain(description | {"uncertainty": uncertainty} | dates)


def describe_demand(demand: Demand) -> dict[str, Any]:
    return plain(_spelled(demand, Unit))


def _spelled(part: Any, mark: type) -> dict[str, Any]:
    return {
        name: compact(getattr(part, name))
        for name, key in marked(type(part), mark).items()
        if not (isinstance(key, Key) and key.is_rare) or np.any(getattr(part, name))
    }
