"""This module checks a rule from its coefficients alone.

It shares no code with the program that found the rule.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.policies.affine import AffineRule, Coefficients
from robustock.policies.alpha import COST_FAMILIES, Alpha, alpha_bounds

TOLERANCE = 1e-6


def stocks(
    uncertainty: Uncertainty, order: Coefficients
) -> Iterator[tuple[int, slice, Array, Array]]:
    """Return the stocks under a rule's orders, in the form of `Coefficients.pieces`."""
    chain = uncertainty.chain
    flow = dynamics.order_flow(chain)
    outside = dynamics.outside_flow(chain, dynamics.centre(chain))[:, :, 0]
    levels = (outside + (flow @ order.nominal.ravel()).reshape(outside.shape)).cumsum(axis=1)
    changes = (flow @ order.slopes @ uncertainty.signals + uncertainty.flow).tocsr()
    before = np.zeros(uncertainty.size)
    for node, periods, nominal, change in Coefficients(levels, changes).pieces():
        slopes = change.cumsum(axis=0) + before * bool(periods.start)
        before = slopes[-1]
        yield node, periods, nominal, slopes


class _Audit:
    def __init__(self, chain: Chain) -> None:
        self.uncertainty = Uncertainty(chain)
        self.sensitivity: dict[str, Array] = defaultdict(lambda: np.zeros(self.uncertainty.size))
        self.faults: list[str] = []

    def unit(self, family: str) -> float:
        return self.uncertainty.chain.cost_unit if family in COST_FAMILIES else 1.0

    def at_most(self, family: str, owner: str, nominal: Array, slopes: Array, limit: Array) -> None:
        """Check nominal + slopes @ deviations <= limit, row by row, over the normal range."""
        rows = np.isfinite(limit)
        nominal, slopes, limit = nominal[rows], slopes[rows], limit[rows]
        self.sensitivity[family] += np.abs(slopes).sum(axis=0)
        excess = nominal + self.uncertainty.spread(slopes) - limit
        size = np.maximum(np.abs(limit), self.unit(family) * self.uncertainty.chain.quantity_unit)
        if not np.all(excess <= TOLERANCE * size):
            self.faults.append(f"{family} of {owner} is exceeded by {excess.max():.3g}")


def find_faults(chain: Chain, rule: AffineRule, guarantee: float, alpha: Alpha | None) -> list[str]:
    """Return every way in which the rule misses its constraints, alpha bounds or guarantee."""
    assert rule.form == "demand" and rule.cost_bound is not None
    audit = _Audit(chain)
    uncertainty = audit.uncertainty
    used = rule.order.slopes.tocoo()
    early = used.row % chain.horizon < uncertainty.usable_from(used.col, used.row // chain.horizon)
    if np.any(early | uncertainty.is_hidden[used.col]):
        audit.faults.append("an order depends on a value that has not been seen")

    order = rule.order.through(uncertainty.signals)
    for index, periods, x0, x in order.pieces():
        lane = chain.lanes[index]
        audit.at_most("order_nonneg", chain.lane_label(lane), -x0, -x, 0 * x0)
        audit.at_most("max_order", chain.lane_label(lane), x0, x, lane.max_order[periods])
    totals = order.nominal.sum(axis=1), dynamics.lane_totals(chain) @ order.slopes
    for index, lane in enumerate(chain.lanes):
        total = totals[0][[index]], totals[1][[index]].toarray()
        audit.at_most(
            "max_total_order", chain.lane_label(lane), *total, np.array([lane.max_total_order])
        )

    for index, periods, y0, y in stocks(uncertainty, rule.order):
        node = chain.nodes[index]
        w0 = rule.cost_bound.nominal[index, periods]
        w = rule.cost_bound.dense_slopes(index, periods)
        h, p = node.holding_cost[periods], node.backlog_cost[periods]
        audit.at_most("holding", node.name, h * y0, h[:, None] * y - w, w0)
        audit.at_most("backlog", node.name, -p * y0, -p[:, None] * y - w, w0)
        audit.at_most("cost_nonneg", node.name, 0 * w0, -w, np.where(h < 0, np.inf, w0))
        audit.at_most("min_stock", node.name, -y0, -y, -node.min_stock[periods])
        audit.at_most("max_stock", node.name, y0, y, node.max_stock[periods])

    c = chain.lane_values("order_cost").reshape(1, -1)
    cost = c @ order.nominal.ravel() + rule.cost_bound.nominal.sum() + chain.sunk_cost
    is_placed = (order.nominal.ravel() != 0) | (abs(order.slopes).sum(axis=1) > 0)
    cost += chain.lane_values("fixed_cost").ravel() @ is_placed
    cost_slopes = c @ order.slopes + rule.cost_bound.slopes.sum(axis=0)
    audit.at_most("total_cost", "the chain", cost, cost_slopes, np.array([guarantee]))

    for family, bound in alpha_bounds(alpha, uncertainty).items():
        margin = TOLERANCE * np.maximum(bound, audit.unit(family))
        if not np.all(audit.sensitivity[family] <= bound + margin):
            excess = (audit.sensitivity[family] - bound).max()
            audit.faults.append(f"alpha on {family} is exceeded by {excess:.3g}")
    return audit.faults
