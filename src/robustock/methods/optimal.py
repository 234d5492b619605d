"""This module finds the policy with the least expected cost, for the chains where that is known to
be base stock.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from robustock import limits
from robustock.arrays import Array
from robustock.chain.linear import linear_chain
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.chain.targets import targets
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import InputError
from robustock.methods.base_stock import read_base_stock
from robustock.methods.method import Method
from robustock.methods.training import TrainedSettings, training_distribution
from robustock.optimize.clark_scarf import best_levels
from robustock.policies.affine import Coefficients
from robustock.policies.base_stock import BaseStockRule
from robustock.policies.policy import Policy
from robustock.simulation.marginals import in_period, quantiles, share_up_to


def _find(chain: Chain, settings: TrainedSettings) -> Policy:
    laws = training_distribution(chain, settings)
    linear = linear_chain(chain)
    if obstacle := next(_obstacles(linear, settings.shortage, laws["demand"]), None):
        raise InputError(f"no optimal policy is known here, since {obstacle}")
    (law,), late = laws["demand"].values(), chain.demand_delay(len(chain.nodes) - 1)

    def due_up_to(period: int, amounts: Array) -> Array:
        if period < late:
            return np.ones_like(amounts)
        return share_up_to(in_period(law, period - late), amounts)

    ends = [quantiles(in_period(law, t), np.array([0.05, 0.95])) for t in range(chain.horizon)]
    low, high = np.mean(np.clip(ends, 0, None), axis=0)
    levels = best_levels(linear, due_up_to, high or chain.quantity_unit, (high - low) / 3)
    pays, none = levels > -np.inf, sparse.csr_array((levels.size, Uncertainty(chain).size))
    rule = BaseStockRule(
        chain,
        Coefficients(np.where(pays, levels.clip(max=limits.NUMBER), 0), none),
        Coefficients(np.full_like(levels, np.inf), none),
        may_order=pays.astype(float),
        may_borrow=np.zeros_like(levels),
        prefers_speed=np.ones_like(levels),
        counts_late_goods=np.zeros_like(levels),
    )
    return Policy(chain, settings, "optimal", rule=rule)


def _obstacles(chain: Chain, shortage: Shortage, laws: dict[str, Any]) -> Iterator[str]:
    """Yield what breaks Clark and Scarf's proof."""
    count = len(chain.nodes)
    in_a_row = [(node, node - 1 if node else None) for node in range(count)]
    if [(lane.node, lane.supplier) for lane in chain.lanes] != in_a_row:
        yield "the chain is not serial: each node must have one supplier and at most one customer"
    if list(chain.demands) != [count - 1]:
        yield "the last node must have demand, and no other"
    if shortage == "lost_sales":
        yield "sales are lost; demand must wait, under borrow or ration"
    if any(law["kind"] in ("autocorrelated", "paths") for law in laws.values()) or any(
        demand.carryover for demand in chain.demands.values()
    ):
        yield "the demands of different periods must be drawn independently"
    if chain.has_lots or targets(chain) or not chain.has_exact_records:
        yield "the chain has lots, a fill-rate target, or late or wrong stock records"
    for node, lane in zip(chain.nodes, chain.lanes, strict=True):
        supplies, is_supplied = node is not chain.nodes[-1], lane.supplier is not None
        if supplies and shortage == "borrow" and node.min_stock.min() < 0:
            yield f"{node.name} may borrow; set shortage to ration"
        least = 0 if supplies else -np.inf
        if node.max_stock.min() < np.inf or node.min_stock.max() > least or node.stock_low < least:
            yield f"{node.name} has a stock limit, or is a supplier that starts with a backlog"
        if lane.max_total_order < np.inf or (is_supplied and lane.max_order.min() < np.inf):
            yield f"the orders of {node.name} are limited; only the first node may have a max_order"
        if is_supplied and (chain.departure_delay(lane) or np.any(np.diff(lane.order_cost) > 0)):
            yield f"the orders of {node.name} leave its supplier late, or get dearer over time"
        if any(lane.in_transit[chain.arrival_delay(lane) + 1 :]):
            yield f"goods in transit to {node.name} would be overtaken by its first order"


METHODS = [
    Method(
        name="optimal",
        title="Optimal",
        description="The least expected cost of any policy, for a known distribution: dynamic "
        "programming for one node, and Clark and Scarf's levels for a serial chain.",
        rank=95,
        find=_find,
        read_rule=read_base_stock,
        settings=TrainedSettings,
        trains_on="each_distribution",
        terms=["transit_holding_cost"],
        is_single=True,
        is_optimum=True,
    )
]
