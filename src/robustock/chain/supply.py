"""This module names the terms of supply that go beyond the paper, and says which of them cannot
work.
"""

from collections.abc import Iterator
from typing import Literal, get_args

import numpy as np

from robustock.arrays import Array
from robustock.chain.network import Chain, Lane
from robustock.errors import Invalid

Term = Literal[
    "fixed_cost",
    "a random lead_time",
    "shelf_life",
    "components",
    "transit_holding_cost",
    "salvage_value",
]
TERMS: tuple[Term, ...] = get_args(Term)


def terms_of(chain: Chain) -> list[Term]:
    """Return the terms that this chain uses."""
    used = (
        any(lane.fixed_cost.any() for lane in chain.lanes),
        bool(chain.random_lanes),
        bool(chain.perishable),
        any(lane.components for lane in chain.lanes),
        any(lane.transit_holding_cost.any() for lane in chain.lanes),
        any(node.salvage_value for node in chain.nodes),
    )
    return [term for term, is_used in zip(TERMS, used, strict=True) if is_used]


def transit_costs(chain: Chain, lane: Lane) -> Array:
    """Return what a piece that is ordered in each period pays on its way, within the horizon."""
    paid, placed = np.append(0, lane.transit_holding_cost.cumsum()), np.arange(chain.horizon)
    leaves, arrives = (
        np.minimum(placed + delay, chain.horizon)
        for delay in (chain.departure_delay(lane), chain.arrival_delay(lane))
    )
    return paid[arrives] - paid[leaves]


def check_terms(chain: Chain) -> None:
    for node in chain.nodes:
        if node.shelf_life and (node.records.delay or node.records.error):
            cause = "cannot be combined with records that are late or wrong, which hide the waste"
            raise Invalid(cause, "nodes", node.name, "shelf_life")
    for lane, gain in _salvage_gains(chain):
        node = chain.nodes[lane.node]
        raise Invalid(
            f"is so high that it would pay to {'ship' if lane.takes else 'buy'} goods on "
            f"{chain.lane_label(lane)} just to salvage them; it can be "
            f"{node.salvage_value - gain:g} at most",
            *("nodes", node.name, "salvage_value"),
        )


def _salvage_gains(chain: Chain) -> Iterator[tuple[Lane, float]]:
    """Yield the lanes on which a piece that is never sold earns more than it costs."""
    if not any(node.salvage_value for node in chain.nodes):
        return
    n = chain.horizon
    kept = chain.node_values("holding_cost")[:, ::-1].cumsum(axis=1)[:, ::-1]
    for lane in chain.lanes:
        fastest = int(np.argmax(np.array(lane.lead_time_weights) > 0)) if lane.is_random else None
        leaves = np.arange(n) + chain.departure_delay(lane)
        arrives = leaves + (lane.lead_time if fastest is None else fastest)
        if not (usable := (arrives < n) & (lane.max_order > 0)).any():
            continue
        cost = (lane.order_cost + transit_costs(chain, lane))[usable]
        cost += kept[lane.node, arrives[usable]]
        value = chain.nodes[lane.node].salvage_value
        for source, pieces in lane.takes:
            cost -= pieces * kept[source, leaves[usable]]
            value -= pieces * chain.nodes[source].salvage_value
        # A shipment that saves holding costs pays with or without salvage.
        if (gain := value - max(cost.min(), 0)) > 1e-9 * chain.cost_unit:
            yield lane, gain
