"""A study's normal range gives a chain other intervals."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field

from robustock.chain.file import demand_range, natural_order
from robustock.chain.network import Chain, Node, Records
from robustock.chain.ranges import scaled
from robustock.chain.schema import DemandRange, InitialStock
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import Invalid, at
from robustock.files.schema import Amount, Name, Strict, checked
from robustock.forecast.normal_range import around
from robustock.simulation.distributions import check_nodes


class Intervals(Strict):
    demand: DemandRange | None = None
    """This interval replaces that of the demand."""
    initial_stock: InitialStock | None = None
    """This number or interval replaces the initial stock."""
    scale: Amount | None = None
    """The width of each interval is multiplied by this, about its mean and after the other keys.
    Demand stays at or above 0.
    """
    width: Amount | None = None
    """The range around a forecast is this many standard deviations wide, to each side."""


class RangeSpec(Intervals):
    """These keys replace the chain's intervals. `demand` applies to every node that has demand."""

    nodes: dict[Name, Intervals] = Field(default_factory=dict)
    """Single nodes take these values instead."""


class AutoSpec(RangeSpec):
    """The word `auto` keeps the chain's own intervals, at a width that the guard's training
    chooses.
    """


def _range(value: Any) -> RangeSpec:
    if not isinstance(value, str):
        return RangeSpec.parse(value)
    if value.strip().lower() != "auto":
        raise Invalid(f"expected auto, or keys such as scale and demand, not '{value}'")
    return AutoSpec()


RangeField = Annotated[RangeSpec, checked(_range, Literal["auto"] | RangeSpec)]


def normal_ranges(specs: dict[str, RangeSpec], chain: Chain) -> dict[str, Chain]:
    """Return them with `auto` first, and then from narrow to wide."""
    ranges = {}
    for name, overrides in specs.items():
        with at("normal_ranges", name):
            ranges[name] = apply_range(chain, overrides)
    widths = {
        name: -1 if isinstance(specs[name], AutoSpec) else Uncertainty(ranged).radius.sum()
        for name, ranged in ranges.items()
    }
    return dict(sorted(ranges.items(), key=lambda item: (widths[item[0]], natural_order(item[0]))))


def apply_range(chain: Chain, spec: RangeSpec) -> Chain:
    check_nodes(chain, spec.nodes)
    nodes = []
    for node in chain.nodes:
        own = spec.nodes.get(node.name, Intervals())
        node = _override(node, spec)
        with at("nodes", node.name):
            node = _override(node, own)
        scale = spec.scale if own.scale is None else own.scale
        nodes.append(node if scale in (None, 1) else scaled(node, scale or 0))
    return replace(chain, nodes=tuple(nodes))


def apply_changes(chain: Chain, changes: dict[str, Any]) -> Chain:
    """Give the chain another uncertainty set, or other stock records."""
    if records := changes.get("records"):
        nodes = tuple(replace(node, records=Records(**records[node.name])) for node in chain.nodes)
        chain = replace(chain, nodes=nodes)
    return replace(chain, **changes.get("set", {}))


def _override(node: Node, given: Intervals) -> Node:
    if given.initial_stock:
        node = replace(node, stock_low=given.initial_stock.low, stock_high=given.initial_stock.high)
    if given.demand and node.demand:
        with at("demand"):
            low, high = demand_range(given.demand, node.demand.low.size)
        node = replace(node, demand=replace(node.demand, low=low, high=high, mean=None))
    if given.width is not None and node.demand:
        if node.demand.deviation is None:
            raise Invalid(
                f"{node.name} has no history, forecast or deviation to measure it in", "width"
            )
        demand = around(node.demand, node.demand.expected, node.demand.deviation, given.width)
        node = replace(node, demand=demand)
    return node
