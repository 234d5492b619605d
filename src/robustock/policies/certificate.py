"""Check a rule from its coefficients alone. Shares no code with the program that found it."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.files.schema import Array
from robustock.policies.affine import AffineRule, Coefficients
from robustock.policies.alpha import COST_FAMILIES, Alpha, alpha_bounds

TOLERANCE = 1e-6


def stocks(uncertainty: Uncertainty, order: Coefficients) -> Iterator[tuple[Array, Array]]:
    """For each node, its nominal stock by period and its slopes by period and uncertain value."""
    chain = uncertainty.chain
    flow = dynamics.order_flow(chain)
    outside = dynamics.outside_flow(chain, dynamics.centre(chain))[:, :, 0]
    change = Coefficients(
        outside + (flow @ order.nominal.ravel()).reshape(outside.shape),
        (flow @ order.slopes + uncertainty.flow).tocsr(),
    )
    for node in range(len(chain.nodes)):
        yield change.nominal[node].cumsum(), change.dense_slopes(node).cumsum(axis=0)


class _Audit:
    def __init__(self, chain: Chain) -> None:
        self.uncertainty = Uncertainty(chain)
        self.sensitivity: dict[str, Array] = defaultdict(lambda: np.zeros(self.uncertainty.size))
        self.faults: list[str] = []

    def unit(self, family: str) -> float:
        return self.uncertainty.chain.cost_unit if family in COST_FAMILIES else 1.0

    def at_most(self, family: str, owner: str, nominal: Array, slopes: Array, limit: Array) -> None:
        """nominal + slopes @ deviations <= limit, row by row, over the normal range."""
        rows = np.isfinite(limit)
        nominal, slopes, limit = nominal[rows], slopes[rows], limit[rows]
        self.sensitivity[family] += np.abs(slopes).sum(axis=0)
        excess = nominal + self.uncertainty.spread(slopes) - limit
        size = np.maximum(np.abs(limit), self.unit(family) * self.uncertainty.chain.quantity_unit)
        if not np.all(excess <= TOLERANCE * size):
            self.faults.append(f"{family} of {owner} is exceeded by {excess.max():.3g}")


def find_faults(chain: Chain, rule: AffineRule, guarantee: float, alpha: Alpha | None) -> list[str]:
    """Every way in which the rule misses its constraints, alpha bounds or guarantee."""
    assert rule.form == "demand" and rule.cost_bound is not None
    audit = _Audit(chain)
    uncertainty, zero = audit.uncertainty, np.zeros(chain.horizon)
    total, total_slopes = np.zeros(1), np.zeros((1, uncertainty.size))

    used = rule.order.slopes.tocoo()
    if np.any(used.row % chain.horizon < uncertainty.seen_from[used.col]):
        audit.faults.append("an order depends on demand that has not been seen")

    for index, lane in enumerate(chain.lanes):
        label = chain.lane_label(lane)
        x0, x = rule.order.nominal[index], rule.order.dense_slopes(index)
        audit.at_most("order_nonneg", label, -x0, -x, zero)
        audit.at_most("max_order", label, x0, x, lane.max_order)
        sums = x0.sum(keepdims=True), x.sum(axis=0, keepdims=True)
        audit.at_most("max_total_order", label, *sums, np.array([lane.max_total_order]))
        total += lane.order_cost @ x0
        total_slopes += lane.order_cost @ x

    for index, (y0, y) in enumerate(stocks(uncertainty, rule.order)):
        node = chain.nodes[index]
        w0, w = rule.cost_bound.nominal[index], rule.cost_bound.dense_slopes(index)
        h, p = node.holding_cost, node.backlog_cost
        audit.at_most("holding", node.name, h * y0, h[:, None] * y - w, w0)
        audit.at_most("backlog", node.name, -p * y0, -p[:, None] * y - w, w0)
        audit.at_most("cost_nonneg", node.name, zero, -w, w0)
        audit.at_most("min_stock", node.name, -y0, -y, -node.min_stock)
        audit.at_most("max_stock", node.name, y0, y, node.max_stock)
        total += w0.sum()
        total_slopes += w.sum(axis=0)

    audit.at_most("total_cost", "the chain", total, total_slopes, np.array([guarantee]))

    for family, bound in alpha_bounds(alpha, uncertainty).items():
        margin = TOLERANCE * np.maximum(bound, audit.unit(family))
        if not np.all(audit.sensitivity[family] <= bound + margin):
            excess = (audit.sensitivity[family] - bound).max()
            audit.faults.append(f"alpha on {family} is exceeded by {excess:.3g}")
    return audit.faults
