"""This module finds the path in the normal range on which an affine policy costs most.

Inside the range no order is cut, so the cost is convex in the path: an affine part, plus
(h + p) * max(y, 0) for each stock y. A MILP maximises it, with a binary for each sign of y.
"""

import time
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from robustock.arrays import Array
from robustock.chain.linear import concave_nodes, linear_chain
from robustock.chain.shortage import never_short
from robustock.chain.uncertainty import Uncertainty
from robustock.engine.costs import is_placed
from robustock.errors import SolverError
from robustock.optimize import highs
from robustock.policies.affine import AffineRule
from robustock.policies.certificate import stocks
from robustock.policies.forms import to_form
from robustock.policies.policy import Policy

_GAP = 1e-6


@dataclass(frozen=True)
class WorstPath:
    """No path costs more than `bound`. The status is optimal if this path reaches it."""

    status: str
    deviations: Array
    cost: float
    bound: float


class _Cost:
    """The cost is constant + linear @ deviations + the sum of max(offsets + kinks @
    deviations, 0).
    """

    def __init__(self, policy: Policy, uncertainty: Uncertainty) -> None:
        chain = linear_chain(policy.chain)
        self.uncertainty = uncertainty
        order = to_form(chain, policy.require_affine_rule(), "demand").order
        c = chain.lane_values("order_cost").ravel()
        self.constant = float(c @ order.nominal.ravel()) + chain.sunk_cost
        # An order that is 0 on some path of the range is placed on the paths next to it.
        self._order = order.through(uncertainty.signals)
        self._pays = is_placed(chain, order.nominal) & (chain.lane_values("fixed_cost") > 0)
        self.constant += chain.lane_values("fixed_cost")[self._pays].sum()
        self.linear = c @ order.slopes @ uncertainty.signals
        offsets, kinks, reaches = [], [], []
        for index, periods, y0, y in stocks(uncertainty, order):
            node = chain.nodes[index]
            h, p = node.holding_cost[periods], node.backlog_cost[periods]
            p, reach = np.maximum(p, -h), uncertainty.spread(y)
            rate = np.where(y0 >= reach, h, -p)
            self.constant += float(rate @ y0)
            self.linear += rate @ y
            either = (np.abs(y0) < reach) & (h + p > 0)
            offsets.append(((h + p) * y0)[either])
            reaches.append(((h + p) * reach)[either])
            kinks.append(sparse.csr_array(((h + p)[:, None] * y)[either]))
        self.offsets, self.reach = np.concatenate(offsets), np.concatenate(reaches)
        self.kinks = sparse.vstack(kinks, format="csr")

    def __call__(self, deviations: Array) -> float:
        kinked = (self.offsets + self.kinks @ deviations).clip(min=0).sum()
        return float(self.constant + self.linear @ deviations + kinked)

    def paying_all(self, deviations: Array) -> Array:
        """Return the nearest path towards the centre on which no fixed cost is saved."""
        nominal = self._order.nominal
        moves = (self._order.slopes @ deviations).reshape(nominal.shape)
        for share in 1 - np.append(0, np.logspace(-7, 0, 15)):
            # With half of each order, no rounding can decide whether it is placed.
            if is_placed(self.uncertainty.chain, (nominal + share * moves) / 2)[self._pays].all():
                break
        return share * deviations

    def gradient(self, deviations: Array) -> Array:
        return self.linear + (self.offsets + self.kinks @ deviations > 0) @ self.kinks

    def climb(self, deviations: Array) -> Array:
        """Climb from any path to a locally worst one in the normal range."""
        best = self.uncertainty.worst_deviations(self.gradient(deviations)[None])[0]
        while True:
            step = self.uncertainty.worst_deviations(self.gradient(best)[None])[0]
            if self(step) <= self(best):
                return best
            best = step


def has_convex_cost(policy: Policy) -> bool:
    rule = policy.require_rule()
    concave = set(concave_nodes(policy.chain))
    concave -= set(never_short(policy.chain, policy.settings.shortage))
    if policy.guaranteed_cost is None or concave:
        return False
    return isinstance(rule, AffineRule) and rule.cost_bound is not None and rule.lost_sales is None


def find_worst_path(policy: Policy, time_limit: float) -> WorstPath:
    assert has_convex_cost(policy) and policy.guaranteed_cost is not None
    deadline, uncertainty = time.monotonic() + time_limit, Uncertainty(policy.chain)
    cost = _Cost(policy, uncertainty)
    starts = np.random.default_rng(0).choice([-1.0, 1.0], (20, uncertainty.size))
    starts[:2] = [[1], [-1]]
    best = max((cost.climb(start * uncertainty.radius) for start in starts), key=cost)
    bound, status = policy.guaranteed_cost, "optimal"
    search = _Search(
        cost, unit=max(abs(cost(best)), 1e-6 * policy.chain.quantity_unit * policy.chain.cost_unit)
    )
    # One round settles a box or a budget. An ellipsoid is approached from outside, by cuts.
    while bound - cost(best) > 10 * _GAP * search.unit and status == "optimal":
        status, found, proven = search.run(best, deadline)
        bound = min(bound, proven)
        if found is not None:
            best = max(best, cost.climb(found), key=cost)
            if policy.chain.ellipsoid is None:
                break
            search.cut(found)
    bound, best = max(bound, cost(best)), cost.paying_all(best)
    return WorstPath(status, best, cost(best), bound)


class _Search:
    """This is the MILP. Its variables are the rises and falls of the values, as shares of their
    radii, then each kink's share of its largest value, then its binary.
    """

    def __init__(self, cost: _Cost, unit: float) -> None:
        uncertainty, self.cost, self.unit = cost.uncertainty, cost, unit
        self.radius = uncertainty.radius
        # A kink of the size of solver noise is bounded by its chord, and needs no binary.
        highest, lowest = cost.offsets + cost.reach, cost.offsets - cost.reach
        error = -highest * lowest / (2 * cost.reach)
        ranked = np.argsort(error)
        self.kept = np.sort(ranked[np.cumsum(error[ranked]) > _GAP * unit])
        chord = highest / (2 * cost.reach)
        chord[self.kept] = 0
        self.constant = cost.constant - chord @ lowest + chord @ cost.offsets
        linear = (cost.linear + chord @ cost.kinks) * self.radius

        self.highest, lowest, count = highest[self.kept], lowest[self.kept], self.kept.size
        width = 2 * cost.reach[self.kept]
        moves = (
            sparse.diags_array(1 / width) @ cost.kinks[self.kept] @ sparse.diags_array(self.radius)
        )
        eye, diagonal = sparse.eye_array(count), sparse.diags_array
        shares = sparse.csr_array(uncertainty.is_demand[None].astype(float))
        matrix = sparse.block_array(
            [
                [None, None, eye, -eye],
                [-moves, moves, diagonal(self.highest / width), diagonal(-lowest / width)],
                [shares, shares, None, None],
            ]
        )
        budget = np.inf if uncertainty.chain.budget is None else uncertainty.chain.budget
        upper = np.concatenate([np.zeros(count), np.full(count, 0.5), [budget]])
        gains = np.concatenate([linear, -linear, self.highest, np.zeros(count)]) / unit
        most = np.ones(gains.size)
        self.model = highs.load(
            matrix, -gains, (0 * most, most), (np.full(upper.size, -np.inf), upper)
        )
        binaries = np.arange(gains.size - count, gains.size, dtype=np.int32)
        self.model.changeColsIntegrality(count, binaries, np.ones(count, dtype=np.uint8))
        # Misled by slopes of the size of solver noise, presolve can cut off the worst path.
        self.model.setOptionValue("presolve", "off")
        self.model.setOptionValue("mip_rel_gap", 0.0)
        self.model.setOptionValue("mip_abs_gap", _GAP)

    def run(self, start: Array, deadline: float) -> tuple[str, Array | None, float]:
        """Return the status, the best path found, and a bound on all paths."""
        shares = start / np.where(self.radius > 0, self.radius, 1)
        kinks = (self.cost.offsets + self.cost.kinks @ start)[self.kept].clip(min=0) / self.highest
        solution = highspy.HighsSolution()
        solution.col_value = np.concatenate(
            [shares.clip(min=0), -shares.clip(max=0), kinks, kinks > 0]
        )
        self.model.setSolution(solution)
        status = highs.run(self.model, deadline)
        if status not in ("optimal", "time_limit"):
            raise SolverError(f"the search for the worst case ended as {status}")
        info = self.model.getInfo()
        if not info.valid or info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return status, None, np.inf
        least = info.mip_dual_bound if self.kept.size else info.objective_function_value
        if status != "optimal" and not self.kept.size:
            least = -np.inf
        rises, falls = np.reshape(self.model.getSolution().col_value[: 2 * start.size], (2, -1))
        return status, (rises - falls) * self.radius, self.constant - least * self.unit

    def cut(self, outside: Array) -> None:
        """Add two tangents to the normal range: one against this path, and one against its cost."""
        uncertainty = self.cost.uncertainty
        towards = outside / np.where(self.radius > 0, self.radius, 1) ** 2 * uncertainty.is_demand
        for direction in (towards, self.cost.gradient(outside) * uncertainty.is_demand):
            if (size := np.abs(direction * self.radius).max()) > 0:
                row = np.concatenate([direction * self.radius, -direction * self.radius]) / size
                limit = uncertainty.spread(direction[None])[0] / size
                self.model.addRow(
                    -np.inf, limit, row.size, np.arange(row.size, dtype=np.int32), row
                )
