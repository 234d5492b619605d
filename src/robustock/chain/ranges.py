"""This module makes a chain's normal range wider or narrower."""

from dataclasses import replace

import numpy as np

from robustock.chain.network import Chain, Demand, Node


def scaled(node: Node, scale: float) -> Node:
    """Multiply the width of each interval, about its mean. Demand stays at or above 0."""
    demand = node.demand and scaled_demand(node.demand, scale)
    return replace(with_scaled_stock(node, scale), demand=demand)


def with_scaled_stock(node: Node, scale: float) -> Node:
    middle = (node.stock_low + node.stock_high) / 2
    radius = scale * (node.stock_high - node.stock_low) / 2
    return replace(node, stock_low=middle - radius, stock_high=middle + radius)


def scaled_demand(demand: Demand, scale: float) -> Demand:
    low = np.maximum(demand.expected - scale * (demand.radius + demand.lean), 0)
    return replace(demand, low=low, high=demand.expected + scale * (demand.radius - demand.lean))


def with_range_of(chain: Chain, other: Chain) -> Chain:
    nodes = (
        replace(node, stock_low=own.stock_low, stock_high=own.stock_high, demand=own.demand)
        for node, own in zip(chain.nodes, other.nodes, strict=True)
    )
    return replace(chain, nodes=tuple(nodes))
