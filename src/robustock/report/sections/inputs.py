"""This section shows the numbers that went into a study."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from robustock.chain.network import Lane
from robustock.files.text import figure
from robustock.report.content import Block, Listing, percent, thinned
from robustock.report.tables import StudyTables

_PARAMETERS = ("runs", "mean", "std", "correlation", "cross_correlation", "path")


def spell(series: Any) -> str:
    """Describe a series in a few words."""
    values = np.atleast_1d(series).astype(float)
    words = [figure(value) if np.isfinite(value) else "none" for value in values]
    steps = np.flatnonzero(values[1:] != values[:-1]) + 1
    if steps.size <= 2:
        return words[0] + "".join(f" ({words[step]} from period {step + 1})" for step in steps)
    if values.size <= 24:
        return ", ".join(words)
    return f"between {words[values.argmin()]} and {words[values.argmax()]}"


def _interval(low: Any, high: Any) -> str:
    return spell(low) if np.array_equal(low, high) else f"{spell(low)} to {spell(high)}"


def _law(laws: dict[str, dict[str, Any]]) -> str:
    def words(law: dict[str, Any]) -> str:
        if law["kind"] == "uniform":
            interval = _interval(law["low"], law["high"])
            return interval if law["low"] == law["high"] else f"uniform, {interval}"
        if law["kind"] == "discrete":
            return f"discrete, {_chances(list(zip(law['values'], law['weights'], strict=True)))}"
        shown = [key for key in _PARAMETERS if key in law]
        return ", ".join([law["kind"], *(f"{key} {spell(law[key])}" for key in shown)])

    by_node = {node: words(law) for node, law in laws.items()}
    if len(set(by_node.values())) == 1:
        return next(iter(by_node.values()))
    listed = [f"{node}: {text}" for node, text in by_node.items()]
    return "; ".join(listed if len(listed) <= 4 else [*listed[:4], "..."])


def _lead_time(lane: Lane) -> str:
    chances = [(value, share) for value, share in enumerate(lane.lead_time_weights) if share]
    return _chances(chances) if chances else spell(lane.lead_time)


def _chances(chances: Sequence[tuple[float, float]]) -> str:
    text = ", ".join(f"{figure(value)} ({percent(share)})" for value, share in chances[:12])
    return f"{text}{', ...' if len(chances) > 12 else ''}"


def _add_used(header: list[str], rows: list[list[str]], parts: Sequence[Any], *keys: str) -> None:
    """Add a column for each of these keys that any node or lane uses."""
    for key in (key for key in keys if any(np.any(getattr(part, key)) for part in parts)):
        header.append(key.replace("_", " ").capitalize())
        for row, part in zip(rows, thinned(parts, 60), strict=True):
            row.append(spell(getattr(part, key)))


def input_tables(study: StudyTables) -> list[Block]:
    chain = study.chain
    nodes = [
        [
            node.name,
            _interval(node.stock_low, node.stock_high),
            _interval(node.demand.low, node.demand.high) if node.demand else "none",
            *map(spell, (node.holding_cost, node.backlog_cost, node.min_stock, node.max_stock)),
            spell(node.manufacturing_delay),
        ]
        for node in thinned(chain.nodes, 60)
    ]
    lanes = [
        [
            chain.lane_label(lane),
            _lead_time(lane),
            *map(spell, (lane.info_delay, lane.order_cost)),
            *map(spell, (lane.max_order, lane.max_total_order)),
        ]
        for lane in thinned(chain.lanes, 60)
    ]
    laws = [
        [name, _law(study.laws[name]["demand"]), _law(study.laws[name]["initial_stock"])]
        for name in thinned(list(study.distributions), 60)
    ]
    node_header = ["Node", "Initial stock", "Demand", "Holding cost", "Backlog cost"]
    lane_header = ["Lane", "Lead time", "Information delay", "Order cost", "Most a period"]
    node_header += ["Least stock", "Most stock", "Manufacturing delay"]
    lane_header += ["Most in all"]
    _add_used(
        node_header, nodes, chain.nodes, "fill_rate", "shelf_life", "waste_cost", "salvage_value"
    )
    _add_used(lane_header, lanes, chain.lanes, "fixed_cost", "transit_holding_cost")
    if chain.parts:
        lane_header += ["Components"]
        for row, lane in zip(lanes, thinned(chain.lanes, 60), strict=True):
            row += [
                ", ".join(f"{figure(n)} {chain.names[k]}" for k, n in lane.components) or "none"
            ]
    if chain.has_lots or chain.longest_wait:
        lane_header += ["Multiple", "Least order", "Review period"]
        for row, lane in zip(lanes, thinned(chain.lanes, 60), strict=True):
            row += map(spell, (lane.order_multiple, lane.min_order, lane.review_period))
    return [
        Listing(node_header, nodes),
        Listing(lane_header, lanes),
        Listing(["Distribution", "Demand", "Initial stock"], laws),
    ]
